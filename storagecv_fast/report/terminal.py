"""Tables and sentences laid out as lines for a terminal."""

import unicodedata
from collections.abc import Iterator
from itertools import groupby

from ..errors import printable
from .tables import ERROR, TextTable

COLUMNS = 100
GAP = 2  # between two columns of a table
NAME_COLUMNS = 30  # a longer name goes on over further lines, if its table needs the room


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text
    )


def render(table: TextTable) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(_width, column)) for column in zip(*rows)]
    above, place = [], 0
    for title, group in groupby(table.above):
        count = len(list(group))
        widths[place] += max(len(title) - sum(widths[place : place + count]) - 2 * (count - 1), 0)
        above.append(title.rjust(sum(widths[place : place + count]) + 2 * (count - 1)))
        place += count

    def aligned(row: list[str]) -> str:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths)]
        return "  ".join([row[0] + pads[0], *(pad + cell for pad, cell in zip(pads[1:], row[1:]))])

    return [*filter(None, (printable(table.caption), "  ".join(above))), *map(aligned, rows)]


def wrapped(text: str, columns: int = COLUMNS) -> list[str]:
    """Broken between words where it can be. Unlike `textwrap`, this counts a wide letter as two columns."""
    lines = [""]
    for word in printable(text).split(" "):
        if lines[-1] and _width(f"{lines[-1]} {word}") > columns:
            lines.append("")
        for letter in f" {word}" if lines[-1] else word:
            if _width(lines[-1] + letter) > columns:
                lines.append("")
            lines[-1] += letter
    return lines


def _blocks(header: list[str], widths: list[int], room: int) -> Iterator[list[int]]:
    """The columns after the first, in runs that fit the room. An error stays beside its value."""
    starts = [place for place in range(1, len(header)) if header[place] != ERROR]
    block: list[int] = []
    for start, end in zip(starts, [*starts[1:], len(header)]):
        if block and sum(GAP + width for width in widths[block[0] : end]) > room:
            yield block
            block = []
        block += range(start, end)
    yield block


def fitted(table: TextTable) -> list[str]:
    """Within `COLUMNS`, and with nothing cut: long names wrap, and columns that do not fit follow below."""
    widths = [max(_width(printable(cell)) for cell in column) for column in zip(table.header, *table.rows)]
    lines = wrapped(table.caption) if table.caption else []
    for number, block in enumerate(_blocks(table.header, widths, COLUMNS - min(widths[0], NAME_COLUMNS))):
        name_room, rows = COLUMNS - sum(GAP + widths[place] for place in block), []
        for row in (table.header, *table.rows):
            first, *further = wrapped(row[0], name_room)
            if further:
                first, *further = wrapped(row[0], name_room - GAP)
            rows.append([first, *(row[place] for place in block)])
            rows += [[" " * GAP + rest, *[""] * len(block)] for rest in further]
        lines += [""] * bool(number) + [line.rstrip() for line in render(TextTable("", rows[0], rows[1:]))]
    return lines
