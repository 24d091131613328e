"""Tables and sentences laid out as lines for a terminal."""

import unicodedata
from itertools import groupby

from ..errors import printable
from .tables import TextTable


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
