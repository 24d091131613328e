"""Find the table in a file: its sheet, its header under any titles, and its end above any footers."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatch
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from ... import activity, limits
from ...errors import InputError, log, some
from . import arrow, headers, own_workbooks, sizes
from .containers import Sheet, first_rows, open_sheets
from .frame import Frame, Reading, from_table, join

Row = tuple[int, list[str]]
# Given a sheet's first rows: which is the header, and which the first of the data. None if it holds no such table.
HeaderFinder = Callable[[Sequence[list[str]]], tuple[int, int] | None]

SEARCHED_ROWS = 200
BATCH_CELLS = 3000  # few enough rows that they die young, and never burden the garbage collector
TOTAL = r"(grand |sub-?)?(totals?|sum|summe|gesamt|average|mean)"
_FOOTER = re.compile(
    rf"(?i)(({TOTAL}|max(imum)?|min(imum)?|count|end|eof)\W*$"
    r"|(sources?|notes?|total|rows)\s*:|(generated|exported|downloaded|printed|copyright|end of) |[©*#]+\s)"
)


def by_schema(schema: Mapping[str, headers.Column]) -> HeaderFinder:
    def find(rows: Sequence[list[str]]) -> tuple[int, int] | None:
        for i, cells in enumerate(rows):
            if sum(map(bool, cells)) > 1 and headers.has_columns(cells, schema):
                return i, i + 1
        return None

    return find


def in_memory(source: Any, name: str) -> pa.Table:
    """Any Arrow, pandas or polars table, or a dict of columns."""
    try:
        table = source if isinstance(source, pa.Table) else pa.table(source)
    except (TypeError, ValueError, AttributeError, pa.ArrowException) as error:
        raise InputError(f"{name}: give a path, or an Arrow, pandas or polars table ({str(error)[:200]}).") from None
    names = ["timestamp" if _is_unnamed_times(table, item) else item.name for item in table.schema]
    return table if names == table.schema.names else table.rename_columns(names)


def _is_unnamed_times(table: pa.Table, item: pa.Field) -> bool:
    """A pandas DatetimeIndex that has no name."""
    return (
        item.name == "__index_level_0__" and pa.types.is_timestamp(item.type) and "timestamp" not in table.schema.names
    )


def _is_footer(cells: list[str], set_apart: bool) -> bool:
    filled = [cell for cell in cells if cell]
    if _FOOTER.match(filled[0]) or filled[0] == "T":  # ISO New England closes its files with a "T" row
        return True
    return len(filled) == 1 and not filled[0][0].isdigit() and (set_apart or len(filled[0].split()) > 2)


def _could_be_data(frame: Frame, row: int, cells: list[str]) -> bool:
    """Whether a row that begins like a footer is rather a unit or utility with such a name, as Max or T."""
    place = next(place for place, cell in enumerate(cells) if cell)
    names = frame.columns[place][: row + 1][-100:].to_pylist()
    if names[0][:1].isdigit() or sum(cell[:1].isdigit() for cell in cells) < 2:
        return False
    return names.count(cells[place]) > 1 or not re.fullmatch(rf"(?i){TOTAL}\W*", cells[place])


def _text_columns(name: str, rows: Iterable[Row], width: int, most_rows: int) -> tuple[list[pa.Array], np.ndarray]:
    import pyarrow.compute as pc

    pieces: list[list[pa.Array]] = [[arrow.strings([])] for _ in range(width)]
    numbers: list[np.ndarray] = [np.empty(0, np.int64)]
    rows = (row for row in rows if "".join(row[1]).strip())
    count = padding = 0
    while batch := list(islice(rows, max(BATCH_CELLS // width, 100))):
        count, padding = count + len(batch), padding + sum(width - len(cells) for _, cells in batch)
        sizes.check_rows(name, count, most_rows)
        activity.advance(activity.ROWS_READ, len(batch))
        if padding > limits.SHEET_CELLS:
            raise InputError(
                f"{name}: its rows are so much shorter than its header that they are past the limit of "
                f"{limits.SHEET_CELLS:,} missing cells; keep only the columns that you need."
            )
        for number, cells in batch:
            if len(cells) > width and "".join(cells[width:]).strip():
                if not _is_footer([cell.strip() for cell in cells], False):
                    raise InputError(
                        f"{name}, row {number}: it has {len(cells)} cells under a header of {width}. "
                        "Put quotation marks round any cell that holds the separator, such as a number with commas."
                    )
                del cells[width:]
        columns = zip_longest([""] * width, *(cells for _, cells in batch), fillvalue="")
        for piece, texts in zip(pieces, columns):
            piece.append(pa.array(texts[1:], pa.string()))
        numbers.append(np.array([number for number, _ in batch]))
    return [pc.utf8_trim_whitespace(pa.concat_arrays(piece)) for piece in pieces], np.concatenate(numbers)


def _without_margins(frame: Frame) -> Frame:
    """Leave out footers, and headers that stand again where files were pasted together."""
    import pyarrow.compute as pc

    keep = np.ones(len(frame), bool)
    for header, column in zip(frame.headers, frame.columns):
        keep &= pc.equal(column, header).to_numpy(zero_copy_only=False)
    keep = ~keep
    gaps = np.flatnonzero(np.diff(frame.rows[-30:]) > 1) + max(len(frame) - 30, 0)
    for row in range(len(frame) - 1, max(len(frame) - 30, 0), -1):
        cells = [column[row].as_py() for column in frame.columns]
        if not _is_footer(cells, bool((gaps < row).any())) or _could_be_data(frame, row, cells):
            break
        keep[row] = False
    if keep.all():
        return frame
    log.info(f"{frame.name}: left out row {some(frame.rows[~keep])} as a footer or a repeated header.")
    return frame.take(np.flatnonzero(keep))


def _holds_a_unit(cell: str) -> bool:
    return headers.is_unit(cell) or any(len(word) > 1 and headers.is_unit(word) for word in headers.words(cell))


def _is_row_of_units(cells: Sequence[str], is_unit: Callable[[str], bool] = headers.is_unit) -> bool:
    """It has units, or only dashes, and no number. One letter in the first cell is rather a name."""
    units = [cell for place, cell in enumerate(cells) if (place or len(cell) > 1) and is_unit(cell)]
    digits = any(re.search(r"\d", cell) for cell in cells if cell not in units and cell.strip("()[]") != "0-1")
    only_dashes = any(cells) and not "".join(cells).strip("-[]()")
    return bool(units or "$" in cells or only_dashes) and not digits


def _with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    padded = chain(units, [""] * len(names))
    return [f"{name} ({unit.strip('()[]')})" if _holds_a_unit(unit) else name for name, unit in zip(names, padded)]


def _typed_frame(name: str, table: pa.Table) -> Frame:
    """A typed table may have been a spreadsheet once, and still hold its empty rows and its row of units."""
    frame = from_table(name, table)
    empty = np.full(len(frame), bool(frame.columns))
    for column in frame.columns:
        if empty.any():
            empty &= arrow.blanks(column)
    first = [column[0].as_py() if len(frame) else None for column in frame.columns]
    if all(cell is None or isinstance(cell, str) for cell in first):
        cells = [(cell or "").strip() for cell in first]
        if _is_row_of_units(cells):
            frame, empty[0] = replace(frame, headers=_with_units(frame.headers, cells)), True
    return frame.take(np.flatnonzero(~empty)) if empty.any() else frame


def frame_of(
    sheet: Sheet, find: HeaderFinder, header_row: int | None = None, most_rows: int = limits.WHOLE_ROWS
) -> Frame | None:
    """The sheet's table, or None if it has no header that `find` accepts."""
    if sheet.table is not None:
        return _typed_frame(sheet.name, in_memory(sheet.table(most_rows), sheet.name))
    assert sheet.rows is not None
    rows = sheet.rows()
    top = first_rows(rows, SEARCHED_ROWS)
    if any(len(cells) > limits.COLUMNS for _, cells in top):
        raise InputError(f"{sheet.name}: it is past the limit of {limits.COLUMNS:,} columns; keep only those you need.")
    if header_row is None:
        found = find([cells for _, cells in top])
    else:
        found = next(((i, i + 1) for i, (number, _) in enumerate(top) if number == header_row), None)
    if found is None:
        return None
    at, first = found
    names = [" ".join(cell.split()) for cell in top[at][1]]
    below = top[at + 1][1] if at + 1 < len(top) else []
    is_no_data = first > at + 1 or below[:1] == [""]  # so `thousand kW` in it is a unit too, and is never passed over
    if _is_row_of_units(below) or (is_no_data and _is_row_of_units(below, _holds_a_unit)):
        names, first = _with_units(names, below), max(first, at + 2)
    columns, numbers = _text_columns(sheet.name, chain(top[first:], rows), len(names), most_rows)
    titles = [sheet.delimiter.join(filter(None, cells)) for _, cells in top[:at]]
    return _without_margins(Frame(sheet.name, names, columns, numbers, delimiter=sheet.delimiter, titles=titles))


def chosen_sheets(path: str, reading: Reading) -> list[Sheet]:
    sheets = open_sheets(path, reading.encoding)
    if reading.sheet is None or not any(sheet.titles for sheet in sheets):
        return own_workbooks.without_companions(sheets)
    wanted = reading.sheet.casefold()
    chosen = [
        sheet for sheet in sheets if any(wanted == t.casefold() or fnmatch(t.casefold(), wanted) for t in sheet.titles)
    ]
    if not chosen:
        known = some(repr(sheet.titles[-1]) for sheet in sheets)
        raise InputError(f"{path}: it has no sheet {reading.sheet!r}; give {reading.sheet_option} one of {known}.")
    return chosen


def read_frames(path: str, reading: Reading, finders: Sequence[HeaderFinder], wanted: str, joins: bool) -> list[Frame]:
    """The file's tables, by the first finder that finds any. Several need `joins`, and the same headers."""
    sheets = chosen_sheets(path, reading)
    for find in finders:
        found = [(sheet, frame_of(sheet, find, reading.header_row, reading.most_rows)) for sheet in sheets]
        if frames := [frame for _, frame in found if frame is not None]:
            break
    if not frames:
        top = first_rows(sheets[0].rows(), 1) if sheets and sheets[0].rows else []
        begins = f"Its first row is {some(map(repr, top[0][1]), 12)}" if top else "It is empty"
        raise headers.MissingColumn(
            f"{path}: there is no header row with {wanted}. {begins}; add or rename the columns."
        )
    if len(frames) > 1 and (not joins or len({tuple(frame.headers) for frame in frames}) > 1):
        titles = some(repr(sheet.titles[-1]) for sheet, frame in found if frame is not None)
        raise InputError(f"{path}: it holds several tables ({titles}); choose one with {reading.sheet_option}.")
    if len(sheets) > 1:
        used = some(repr(sheet.titles[-1]) for sheet, frame in found if frame is not None)
        log.info(f"{path}: read {used}, of its {len(sheets)} sheets or members.")
    return frames


def read_table(
    source: Any, name: str, schema: Mapping[str, headers.Column], reading: Reading, joins: bool = False
) -> Frame:
    """A path or a table in memory, which `name` stands for in messages."""
    if isinstance(source, str):
        wanted = " and ".join(key for key, column in schema.items() if column.required)
        frame = join(source, read_frames(source, reading, [by_schema(schema)], wanted, joins))
    else:
        table = in_memory(source, name)
        sizes.check_rows(name, len(table), reading.most_rows)
        frame = _typed_frame(name, table)
    if not len(frame):
        raise InputError(f"{frame.name}: it has no rows; give a table with data under its header.")
    return frame
