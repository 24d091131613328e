"""The pieces of the HTML page. Every piece of text goes through `text`, so a name is never markup."""

import base64
import html
import re
from collections.abc import Iterable
from itertools import groupby

from ..errors import printable
from .tables import TextTable

STYLE = """
body { font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 58rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.7em; margin: 0; }
h2 { font-size: 1.15em; margin: 1.4em 0 .4em; border-bottom: 1px solid #ccc; break-after: avoid; }
h2 + p, p:has(+ ul), p:has(+ .scroll), .part, thead { break-after: avoid; }
.whole { white-space: nowrap; }
p, ul { margin: .45em 0; }
ul { padding-left: 1.3em; }
.part { font-size: 1.45em; font-weight: 700; margin-top: 2em; }
.lead { font-size: 1.1em; font-weight: 600; border-left: 4px solid #0072B2; padding-left: .7em; }
.caution { border-left: 4px solid #D55E00; padding-left: .77em; }
.small { font-size: .86em; color: #444; }
.scroll { overflow-x: auto; margin: .7em 0; }
.halves { display: flex; flex-wrap: wrap; column-gap: 1.5em; }
.halves .scroll { margin: 0 0 .4em; }
table { border-collapse: collapse; font-size: .88em; font-variant-numeric: tabular-nums; }
.caption { font-size: .88em; font-weight: 600; margin-bottom: .1em; break-after: avoid; }
th, td { padding: .18em .6em; text-align: right; border-bottom: 1px solid #e2e2e2; white-space: nowrap; }
th { border-bottom-color: #777; white-space: normal; vertical-align: bottom; }
th[colspan] { text-align: center; border-left: 6px solid #fff; }
th:first-child, td:first-child, .words td, .words th { text-align: left; }
td.long, .words td { white-space: normal; overflow-wrap: anywhere; min-width: 9em; text-align: left; }
.words td:first-child { white-space: nowrap; min-width: 0; }
summary { cursor: pointer; margin: .4em 0; }
figure { margin: 1em 0; break-inside: avoid; }
img { width: 100%; max-width: 48rem; }
tr, li, p, .short, section:has(> p + figure) { break-inside: avoid; }
@page { margin: 14mm 15mm; @bottom-right { content: counter(page) " of " counter(pages); font: 8pt sans-serif; } }
@media print {
  body { margin: 0; padding: 0; max-width: none; font-size: 9pt; line-height: 1.28; }
  h2 { margin-top: .9em; }
  th, td { padding: .1em .55em; }
  .scroll { overflow: visible; }
  .halves { flex-wrap: nowrap; column-gap: 1em; font-size: .88em; }
  .halves th, .halves td { padding: .05em .4em; }
  .halves td:first-child { white-space: normal; }
  .front { min-height: 98vh; }
  .part { margin-top: 1em; }
  img { max-width: 165mm; }
  details:not([open]) summary::after { content: " (opens in the HTML page)"; }
}
"""
SHORT_TABLE = 30  # rows; it is printed on one page
LONG_CELL = 30  # letters; a longer cell may wrap


def text(value: object) -> str:
    return html.escape(printable(value))


def paragraph(words: str, kind: str = "") -> str:
    return f'<p class="{kind}">{text(words)}</p>' if kind else f"<p>{text(words)}</p>"


def lead(sentences: Iterable[str]) -> str:
    """A number is kept on one line with its unit."""
    paragraphs = "\n".join(paragraph(each, "lead") for each in sentences)
    return re.sub(r"-?\d[\d.,]* (%|MWh|MW|h\b)", r'<span class="whole">\g<0></span>', paragraphs)


def front(*sections: str) -> str:
    """In print, the evidence never shares the first page with these."""
    return '<div class="front">' + "\n".join(sections) + "</div>"


def labelled(label: str, words: str) -> str:
    return f"<p><strong>{text(label)}</strong> {text(words)}</p>"


def bullets(items: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{text(item)}</li>' for item in items)}</ul>"


def section(title: str, *parts: str) -> str:
    return f"<section><h2>{text(title)}</h2>\n" + "\n".join(parts) + "</section>"


def folded(title: str, inside: str) -> str:
    """Shut until it is clicked, and so left out of print."""
    return f"<details><summary>{text(title)}</summary>{inside}</details>"


def _cell(words: str) -> str:
    return f'<td class="long">{text(words)}</td>' if len(words) > LONG_CELL else f"<td>{text(words)}</td>"


def table(content: TextTable, kind: str = "numbers") -> str:
    above = "".join(f'<th colspan="{len(list(group))}">{text(title)}</th>' for title, group in groupby(content.above))
    header = "".join(f'<th scope="col">{text(name)}</th>' for name in content.header)
    rows = "\n".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in content.rows)
    head = f"<thead>{above and f'<tr>{above}</tr>'}<tr>{header}</tr></thead>"
    caption = content.caption and paragraph(content.caption, "caption")  # a <caption> wraps at a narrow table's width
    frame = "scroll short" if len(content.rows) <= SHORT_TABLE else "scroll"
    return f'<div class="{frame}">{caption}<table class="{kind}">{head}<tbody>{rows}</tbody></table></div>'


def in_halves(content: TextTable) -> str:
    """A long and narrow table as two, side by side."""
    middle = (len(content.rows) + 1) // 2
    halves = (table(content._replace(caption="", rows=rows)) for rows in (content.rows[:middle], content.rows[middle:]))
    return f'{paragraph(content.caption, "caption")}<div class="halves">{"".join(halves)}</div>'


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
