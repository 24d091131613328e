"""Helpers to write an HTML report and read it back."""

import html
import re

import pyarrow as pa

import storagecv_fast as scv


def page(results, tmp_path):
    table = pa.Table.from_pylist(results) if isinstance(results, list) else results
    return scv.write_report(table, tmp_path / "report.html")[0].read_text(encoding="utf-8")


def words(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


def headings(markup):
    return list(map(words, re.findall("<h2>(.*?)</h2>", markup)))


def section(markup, heading):
    return markup.split(f"<h2>{heading}</h2>")[1].split("</section>")[0]


def tables_in(markup):
    """Each table's caption, and its lines by heading. An interval is named for the column before it, as `LOLE h ±`."""
    found = []
    for caption, table in re.findall('(?:<p class="caption">([^<]*)</p>)?<table(.*?)</table>', markup, re.DOTALL):
        header = list(map(words, re.findall('<th scope="col">(.*?)</th>', table)))
        header = [f"{header[place - 1]} ±" if name == "95 % interval" else name for place, name in enumerate(header)]
        lines = (re.findall("<td[^>]*>(.*?)</td>", line) for line in table.split("<tbody>")[1].splitlines())
        found.append((words(caption), [dict(zip(header, map(words, line))) for line in lines]))
    return found


def lines_under(markup, heading):
    """Of all the tables of a section."""
    return [line for _, lines in tables_in(section(markup, heading)) for line in lines]


def interval(value, error, form=".1f"):
    return f"{value - 1.96 * error:{form}} to {value + 1.96 * error:{form}}"
