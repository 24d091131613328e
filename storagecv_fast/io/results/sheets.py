"""Rows onto a workbook's sheets, so that no cell changes its meaning and none of Excel's limits loses anything."""

import datetime
import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from ..formats.own_workbooks import LONG_TEXTS, title_of

MOST_ROWS = 1_048_575  # under a header
MOST_COLUMNS = 16_384
MOST_LETTERS = 32_767  # in a cell, counted in UTF-16
PIECE_LETTERS = 16_000  # even if each takes two of those
TOO_LONG = f"(too long for a cell: see the sheet '{LONG_TEXTS}')"
EXACT_WHOLE_NUMBERS = 10**15  # Excel shows 15 digits
FIRST_YEAR = 1901  # Excel has no dates before 1900, and takes that for a leap year


class _InFull(float):
    """XlsxWriter formats a number to 16 digits, and some need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self)


def as_cell(value: Any) -> Any:
    """None, text, a float, a bool or a time. What Excel could not hold truly, such as infinity, becomes text."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value).replace("nan", "NaN")
    if isinstance(value, int | Decimal):
        return float(value) if abs(float(value)) < EXACT_WHOLE_NUMBERS else str(value)
    if isinstance(value, datetime.datetime) and value.tzinfo is None and value.year >= FIRST_YEAR:
        return value
    return str(value)


class Book:
    """An XlsxWriter workbook, with the texts that were too long for their cells."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.bold = workbook.add_format({"bold": True})
        self.time = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self.text = workbook.add_format({"num_format": "@"})  # or editing the cell would turn 007 into 7
        self.long_texts: list[tuple[str, int, int, str]] = []  # sheet, row, column and piece


class Sheets:
    """One list of rows under a header. Past the last row of a sheet, it goes on in another."""

    def __init__(self, book: Book, kind: str, header: Sequence[str], widths: Sequence[int]) -> None:
        self.book, self.kind, self.header, self.widths = book, kind, header, widths
        self.count = 0
        self._begin_sheet()

    def _begin_sheet(self) -> None:
        self.count, self.row = self.count + 1, 0
        self.sheet = self.book.workbook.add_worksheet(title_of(self.kind, self.count))
        self.sheet.freeze_panes(1, 0)
        for column, (heading, width) in enumerate(zip(self.header, self.widths)):
            self.sheet.set_column(column, column, width)
            self._write_text(column, heading, self.book.bold)

    def _write_text(self, column: int, text: str, form: Any) -> None:
        if len(text) > PIECE_LETTERS and len(text.encode("utf-16-le")) > 2 * MOST_LETTERS:
            pieces = (text[start : start + PIECE_LETTERS] for start in range(0, len(text), PIECE_LETTERS))
            self.book.long_texts += [(self.sheet.name, self.row + 1, column + 1, piece) for piece in pieces]
            text = TOO_LONG
        self.sheet.write_string(self.row, column, text, form)

    def add(self, values: Sequence[Any]) -> None:
        if self.row == MOST_ROWS:
            self._begin_sheet()
        self.row += 1
        for column, cell in enumerate(map(as_cell, values)):
            if isinstance(cell, float):
                self.sheet.write_number(self.row, column, _InFull(cell))
            elif isinstance(cell, str):
                # Old releases of Excel show a long cell that is formatted as text as ####.
                self._write_text(column, cell, self.book.text if len(cell) < 256 else None)
            elif isinstance(cell, bool):
                self.sheet.write_boolean(self.row, column, cell)
            elif cell is not None:
                self.sheet.write_datetime(self.row, column, cell, self.book.time)
