"""The pieces of the HTML page. Every piece of text goes through `text`, so a name is never markup."""

import base64
import html
from collections.abc import Iterable
from itertools import groupby

from ..errors import printable
from .tables import TextTable

STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 58rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; margin-bottom: .2rem; }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ccc; break-after: avoid; }
h2 + p { break-after: avoid; }
.lead { font-size: 1.08rem; border-left: 4px solid #0072B2; padding-left: .8rem; }
.caution { border-left: 4px solid #D55E00; padding-left: .8rem; }
.scroll { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: .86rem; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; padding-bottom: .3rem; }
th, td { padding: .18rem .55rem; text-align: right; border-bottom: 1px solid #e2e2e2; white-space: nowrap; }
th { border-bottom-color: #777; white-space: normal; overflow-wrap: normal; }
th[colspan] { text-align: center; border-left: 6px solid #fff; }
th:first-child, td:first-child, .words td, .words th { text-align: left; }
td:first-child, .words td { white-space: normal; min-width: 3.5rem; }
.words td:first-child { min-width: 10rem; }
figure { margin: 1rem 0; break-inside: avoid; }
img { width: 100%; max-width: 48rem; }
tr, section:has(figure) { break-inside: avoid; }
@media print { body { margin: 0; font-size: 10.5pt; } table { font-size: 8pt; } .scroll { overflow: visible; } }
"""


def text(value: object) -> str:
    return html.escape(printable(value))


def paragraph(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{text(words)}</p>' if kind else f"<p>{text(words)}</p>"


def bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{text(item)}</li>' for item in items)}</ul>"


def section(title: str, *parts: str) -> str:
    return f"<section><h2>{text(title)}</h2>\n" + "\n".join(parts) + "</section>"


def folded(title: str, inside: str) -> str:
    """Shut until it is clicked, and so left out of print."""
    return f"<details><summary>{text(title)}</summary>{inside}</details>"


def table(content: TextTable, kind: str = "numbers") -> str:
    above = "".join(f'<th colspan="{len(list(group))}">{text(title)}</th>' for title, group in groupby(content.above))
    header = "".join(f'<th scope="col">{text(name)}</th>' for name in content.header)
    rows = "\n".join(f"<tr>{''.join(f'<td>{text(cell)}</td>' for cell in row)}</tr>" for row in content.rows)
    head = f"<thead>{above and f'<tr>{above}</tr>'}<tr>{header}</tr></thead>"
    inside = f"<caption>{text(content.caption)}</caption>{head}<tbody>{rows}</tbody>"
    return f'<div class="scroll"><table class="{kind}">{inside}</table></div>'


def figure(svg: bytes, description: str) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return f'<figure><img alt="{text(description)}" src="{source}"></figure>'


def document(title: str, parts: Iterable[str]) -> str:
    """The policy in its head stops a browser from fetching or running anything."""
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; style-src '
        "'unsafe-inline'\">\n"
        f"<title>{text(title)}</title><style>{STYLE}</style></head>\n<body><h1>{text(title)}</h1>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
