"""A table as it was read, which still knows where each row came from."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from . import arrow

FORMULA_START = "=+-@\t\r"
# What a spreadsheet shows for a formula that failed, in any language: #REF!, #NAME?, #N/A, #BEZUG!, Err:502, ####.
SPREADSHEET_ERROR = r"^(#[A-Z¡¿][A-Z/0_]+[!?]|#N/[AD]|#NV|Err:\d+|###+)$"
ERROR_CURE = "{} is a spreadsheet's error, not a value; mend the formula or recalculate it, or clear the cell."


@dataclass(frozen=True)
class Reading:
    """What settles a file that could be read in more than one way."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    header_row: int | None = None
    sheet_option: str = "--sheet"  # for messages
    most_rows: int = limits.WHOLE_ROWS


def cell_text(value: object) -> str:
    """A name as text: trimmed, a whole number without its point, and without the quote that guards a formula."""
    if value is None or value != value:
        return ""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
    text = text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return text[1:] if len(text) > 1 and text[0] == "'" and text[1] in FORMULA_START else text


@dataclass(frozen=True, eq=False)
class Frame:
    name: str
    headers: Sequence[str]
    columns: Sequence[pa.Array]  # typed, or text
    rows: NDArray[np.int64]  # each row's number in its file or sheet
    parts: Sequence[str] = ()  # if several files or sheets were joined
    part: NDArray[np.int64] | None = None
    delimiter: str = ","
    titles: Sequence[str] = ()  # the lines above the header
    metadata: Mapping[bytes, bytes] | None = None  # of a typed table

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, row: int) -> str:
        return f"{self.name if self.part is None else self.parts[self.part[row]]}, row {self.rows[row]}"

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(f"{self.place(row)}, column {self.headers[column]!r}: {problem}")

    def refuse(self, bad: NDArray[np.bool_], column: int, problem: str) -> None:
        """Raise for the first bad row; `{}` in `problem` stands for its cell."""
        if bad.any():
            row, count = int(np.argmax(bad)), int(bad.sum())
            value = self.columns[column][row].as_py()
            shown = "a blank" if value in (None, "") else repr(value[:60]) if isinstance(value, str) else str(value)
            others = f" {count - 1:,} more rows have this fault." if count > 1 else ""
            raise self.error(row, column, problem.replace("{}", shown) + others)

    def coded(self, column: int) -> tuple[list[str], NDArray[np.int64]]:
        """A column's distinct texts, and each row's place among them."""
        try:
            values, codes = arrow.coded(self.columns[column])
        except pa.ArrowException:
            raise InputError(f"{self.name}, column {self.headers[column]!r}: save it as text or numbers.") from None
        places: dict[str, int] = {}
        merged = [places.setdefault(cell_text(value), len(places)) for value in values]
        return list(places), codes if len(places) == len(values) else np.array(merged, np.int64)[codes]

    def labels(self, column: int) -> tuple[list[str], NDArray[np.int64]]:
        """As `coded`, for a column whose texts count: a spreadsheet's error is refused."""
        words, codes = self.coded(column)
        if failed := [i for i, word in enumerate(words) if word[:1] in "#E" and re.match(SPREADSHEET_ERROR, word)]:
            self.refuse(np.isin(codes, failed), column, ERROR_CURE)
        return words, codes

    def texts(self, column: int) -> list[str]:
        words, codes = self.labels(column)
        return [words[code] for code in codes.tolist()]

    def with_column(self, place: int, column: pa.Array) -> "Frame":
        return replace(self, columns=[*self.columns[:place], column, *self.columns[place + 1 :]])

    def take(self, rows: NDArray[np.int64]) -> "Frame":
        picks = arrow.integers(rows)
        part = None if self.part is None else self.part[rows]
        return replace(self, columns=[column.take(picks) for column in self.columns], rows=self.rows[rows], part=part)


def from_table(name: str, table: pa.Table | pa.RecordBatch, first_row: int = 1) -> Frame:
    columns = [arrow.whole(column) for column in table.columns]
    rows = np.arange(first_row, first_row + table.num_rows)
    return Frame(name, table.schema.names, columns, rows, metadata=table.schema.metadata)


def join(name: str, frames: Sequence[Frame]) -> Frame:
    """Frames with the same headers, end to end."""
    if len(frames) == 1:
        return frames[0]
    columns = []
    for pieces in zip(*(frame.columns for frame in frames)):
        mixed = len({piece.type for piece in pieces}) > 1
        columns.append(pa.concat_arrays([piece.cast(pa.string()) if mixed else piece for piece in pieces]))
    rows = np.concatenate([frame.rows for frame in frames])
    part = np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])
    return replace(frames[0], name=name, columns=columns, rows=rows, parts=[frame.name for frame in frames], part=part)
