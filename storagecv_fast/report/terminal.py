"""Tables and sentences laid out as lines for a terminal."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from ..errors import printable
from .tables import ERROR, TextTable

COLUMNS = 100
GAP = 2  # between two columns of a table
NAME_COLUMNS = 24  # a longer name goes on over further lines, if its table needs the room
NAMING = ("zone", "device")  # a column that helps the first to name a row


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(letter) else 1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text
    )


def wrapped(text: str, columns: int = COLUMNS) -> list[str]:
    """Broken between words where it can be. Unlike `textwrap`, this counts a wide letter as two columns."""
    text, lines = printable(text), [""]
    if width_of(text) <= columns:
        return [text]
    for word in re.split(" (?!%)", text):  # a per cent sign stays with its number
        if lines[-1] and width_of(f"{lines[-1]} {word}") > columns:
            lines.append("")
        for letter in f" {word}" if lines[-1] else word:
            if width_of(lines[-1] + letter) > columns:
                lines.append("")
            lines[-1] += letter
    return lines


def hanging(text: str, columns: int = COLUMNS) -> list[str]:
    """Wrapped, with its own indent kept and its further lines set in."""
    if len(lines := wrapped(text, columns)) == 1:
        return lines
    indent = " " * min(len(text) - len(text.lstrip(" ")), GAP)
    first, *further = wrapped(text, columns - len(indent) - GAP)
    return [indent + first, *(indent + " " * GAP + line for line in further)]


def _span(widths: Sequence[int]) -> int:
    return sum(GAP + width for width in widths)


def _render(rows: Sequence[Sequence[str]], above: Sequence[str], names: int) -> list[str]:
    """The first `names` columns are aligned left, and the others right."""
    widths = [max(map(width_of, column)) for column in zip(*rows)]
    titles, place = [], 0
    for title, group in groupby(above):
        end = place + len(list(group))
        widths[place] += max(len(title) + GAP - _span(widths[place:end]), 0)
        titles.append(title.rjust(_span(widths[place:end]) - GAP))
        place = end

    def aligned(row: Sequence[str]) -> Iterator[str]:
        for place, (cell, width) in enumerate(zip(row, widths)):
            pad = " " * (width - width_of(cell))
            yield cell + pad if place < names else pad + cell

    return [(" " * GAP).join(cells).rstrip() for cells in [*([titles] if any(above) else []), *map(aligned, rows)]]


def _runs(table: TextTable, widths: Sequence[int], names: int, room: int) -> Iterator[list[int]]:
    """The columns that stay together: those under one title if they fit the room, and always a value and its error."""
    places = range(names, len(table.header))
    for title, group in groupby(places, lambda place: table.above[place] if table.above else ""):
        own = list(group)
        if title and _span(widths[own[0] : own[-1] + 1]) <= room:
            yield own
        else:
            starts = [place for place in own if table.header[place] != ERROR]
            yield from (list(range(start, end)) for start, end in zip(starts, [*starts[1:], own[-1] + 1]))


def _blocks(table: TextTable, widths: Sequence[int], names: int, room: int) -> Iterator[list[int]]:
    """The columns after the names, in blocks that fit the room."""
    block: list[int] = []
    for run in _runs(table, widths, names, room):
        if block and _span(widths[block[0] : run[-1] + 1]) > room:
            yield block
            block = []
        block += run
    yield block


def _shared_out(widths: Sequence[int], room: int) -> list[int]:
    """The widest columns give way until all fit."""
    most = next(most for most in range(room, 0, -1) if _span([min(each, most) for each in widths]) - GAP <= room)
    return [min(each, most) for each in widths]


def fitted(table: TextTable) -> list[str]:
    """Within `COLUMNS`, and with nothing cut: long names wrap, and columns that do not fit follow below."""
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(width_of, column)) for column in zip(*rows)]
    names = next((place for place, heading in enumerate(table.header) if place and heading not in NAMING), 1)
    above = table.above or ("",) * len(widths)
    for title, group in groupby(range(len(widths)), above.__getitem__):
        own = list(group)
        widths[own[0]] += max(len(title) + GAP - _span([widths[place] for place in own]), 0)
    least = min(_span([min(width, NAME_COLUMNS) for width in widths[:names]]) - GAP, COLUMNS // 2)
    lines = wrapped(table.caption) if table.caption else []
    for number, block in enumerate(_blocks(table, widths, names, COLUMNS - least)):
        rooms, shown = _shared_out(widths[:names], COLUMNS - _span([widths[place] for place in block])), []
        for row in rows:
            pieces = [hanging(cell, room) for cell, room in zip(row, rooms)] + [[row[place]] for place in block]
            shown += list(zip_longest(*pieces, fillvalue=""))
        lines += [""] * bool(number) + _render(shown, [*above[:names], *(above[place] for place in block)], names)
    return lines
