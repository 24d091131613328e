"""A table as an Excel workbook, with its units, notes and settings on sheets of their own; and a result back again."""

import datetime
import hashlib
import io
import tempfile
import traceback
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyarrow as pa

from ... import activity
from ...errors import InputError, log
from ...settings import options_of
from ..formats import arrow
from ..formats.containers import Sheet
from ..formats.own_workbooks import HEADERS, LONG_TEXTS, NOTES, SETTINGS, TABLE, UNITS, of_kind
from ..inputs import cautions
from . import sheets
from .meanings import unit_and_meaning
from .record import KEY, TEXT_COLUMNS, WHOLE_COLUMNS, record_in
from .sheets import Book, Sheets

CREATED = datetime.datetime(2000, 1, 1)  # not the time of writing, so that the same run gives the same bytes
BATCH_ROWS = 2000
WIDTHS = {UNITS: (26, 26, 100), NOTES: (120, 14, 14), SETTINGS: (24, 40, 90), LONG_TEXTS: (12, 10, 10, 100)}
RECORD, CHECKSUM = "record", "checksum"
BLANKS = (
    "A blank cell is a value that does not exist, and is not zero. Excel has no infinity or NaN, so those are text."
)


class _Checksum:
    """Of a table's numbers in their places. A spreadsheet is easily edited, and its record would then be untrue."""

    def __init__(self) -> None:
        self._digests: dict[str, Any] = {}

    def add(self, table: pa.Table | pa.RecordBatch) -> None:
        for name, column in zip(table.schema.names, table.columns):
            if name not in TEXT_COLUMNS and arrow.is_number(column.type):
                values = arrow.to_floats(column) + 0.0  # Excel has no negative zero
                self._digests.setdefault(name, hashlib.sha256()).update(np.where(np.isnan(values), np.nan, values).data)

    def __str__(self) -> str:
        return hashlib.sha256(b"".join(digest.digest() for digest in self._digests.values())).hexdigest()


class _Notes:
    """Each note of a table once, with the rows that have it."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.first_rows: dict[str, int] = {}
        self.rows = 0

    def add(self, batch: pa.RecordBatch) -> None:
        for name in (name for name in ("note", cautions.COLUMN) if name in batch.schema.names):
            for row, text in enumerate(batch[name].to_pylist(), self.rows + 2):  # as Excel numbers them
                for note in str(text).split(cautions.SEPARATOR) if text else ():
                    # `prepare` gives a caution in one row for all of a utility's, so those are not counted.
                    self.counts[note] += name == "note"
                    self.first_rows.setdefault(note, row)
        self.rows += len(batch)

    def listed(self) -> list[Sequence[Any]]:
        return [(note, count or None, self.first_rows[note]) for note, count in self.counts.most_common()]


def _typed(value: Any) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _setting(value: Any) -> Any:
    """A list as it would be typed."""
    if not isinstance(value, list):
        return value
    if len(value) == 1 and not isinstance(value[0], list):
        return value[0]
    return ",".join("=".join(map(_typed, each)) if isinstance(each, list) else _typed(each) for each in value)


def _settings(schema: pa.Schema, checksum: _Checksum) -> Iterator[Sequence[Any]]:
    record = record_in(schema, "the table")
    if record is None:
        yield None, None, "This table is not the result of a study, or has lost the record of its run."
        return
    yield "command", record["command"], "What made this table."
    yield "package_version", record["package_version"], "The version of storagecv-fast."
    for name, source in record["inputs"].items():
        yield name, source["path"] or "a table in memory", f"An input, whose SHA-256 is {source['sha256']}."
    meanings = {item.name: item.metadata["help"] for item in options_of(record["command"])}
    yield from ((name, _setting(value), meanings.get(name)) for name, value in record["settings"].items())
    yield RECORD, schema.metadata[KEY].decode(), "All of this as JSON, for `storagecv report` and `storagecv study`."
    yield CHECKSUM, str(checksum), "Of the table's numbers. The record holds only while they are as they were written."


def _fill(book: Book, tables: Iterator[pa.Table]) -> None:
    schema, notes, checksum = (first := next(tables)).schema, _Notes(), _Checksum()
    if len(schema) > sheets.MOST_COLUMNS:
        raise InputError(f"The table is past Excel's limit of {sheets.MOST_COLUMNS:,} columns; write .parquet or .csv.")
    widths = [max(len(item.name) + 2, 12 if arrow.is_number(item.type) else 17) for item in schema]
    rows = Sheets(book, TABLE, schema.names, widths)
    for batch in (batch for table in chain([first], tables) for batch in table.to_batches(BATCH_ROWS)):
        for values in zip(*(column.to_pylist() for column in batch.columns)):
            rows.add(values)
        notes.add(batch)
        checksum.add(batch)
        activity.advance(activity.ROWS_WRITTEN, len(batch))
    remarks = [BLANKS]
    if rows.count > 1:
        remarks.insert(
            0, f"The table's {notes.rows:,} rows are more than one sheet holds, so they take {rows.count} sheets."
        )
        log.warning(remarks[0])

    def add(kind: str, lines: Iterable[Sequence[Any]]) -> None:
        own = Sheets(book, kind, HEADERS[kind], WIDTHS[kind])
        for line in lines:
            own.add(line)

    add(UNITS, ((name, *unit_and_meaning(name)) for name in schema.names))
    add(NOTES, [*notes.listed(), *([remark] for remark in remarks)])
    add(SETTINGS, _settings(schema, checksum))
    if book.long_texts:
        add(LONG_TEXTS, book.long_texts)


def write_workbook(file: IO[bytes], tables: Iterable[pa.Table], scratch: Path | None = None) -> None:
    """Tables of the same columns, as one. Its sheets wait in a folder within `scratch`, and not in memory."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with tempfile.TemporaryDirectory(".partial", ".sheets.", scratch, ignore_cleanup_errors=True) as folder:
        packed = io.BytesIO()
        workbook = Workbook(packed, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        workbook.set_properties({"created": CREATED})
        _fill(Book(workbook), iter(tables))
        try:
            with activity.stage("packing the workbook"):
                workbook.close()
        except FileCreateError as error:  # which wraps an OSError, such as a full disk
            traceback.clear_frames(error.args[0].__traceback__)  # closes the archive that XlsxWriter left open
            raise error.args[0] from None
    file.write(packed.getbuffer())


def _rows_of(book: Sequence[Sheet], kind: str, long_texts: Mapping[tuple[str, ...], str]) -> list[list[str]]:
    """The header, and then the rows of every sheet of this kind."""
    found: list[list[str]] = []
    for sheet in of_kind(book, kind):
        assert sheet.rows is not None
        for number, cells in sheet.rows():
            while sheets.TOO_LONG in cells:
                column = cells.index(sheets.TOO_LONG)
                if (place := (sheet.titles[-1], str(number), str(column + 1))) not in long_texts:
                    raise InputError(
                        f"{sheet.name}, row {number}: the sheet {LONG_TEXTS!r} no longer has this row's text; give the "
                        "workbook as it was written."
                    )
                cells[column] = long_texts[place]
            if any(cells) and (number > 1 or not found):
                found.append(cells)
    return found


def _column(path: str, name: str, cells: Sequence[str]) -> pa.Array:
    if name in TEXT_COLUMNS:
        return arrow.strings([cell or None for cell in cells])
    try:
        return (arrow.integers if name in WHOLE_COLUMNS else arrow.floats)([float(cell or "nan") for cell in cells])
    except ValueError:
        raise InputError(
            f"{path}, column {name!r}: it has a cell that is not a number; give the workbook as it was written."
        ) from None


def read_workbook(path: str, book: Sequence[Sheet]) -> pa.Table | None:
    """The result in one of our workbooks, with its record unless it was edited. None if its table is no result."""
    long_texts: dict[tuple[str, ...], str] = {}
    for *place, piece in _rows_of(book, LONG_TEXTS, {})[1:]:
        long_texts[tuple(place)] = long_texts.get(tuple(place), "") + piece
    columns = {name: cells for name, *cells in zip(*_rows_of(book, TABLE, long_texts))}
    if not columns.keys() >= {"utility", "note"}:
        return None
    table, checksum = arrow.table({name: _column(path, name, cells) for name, cells in columns.items()}), _Checksum()
    checksum.add(table)
    settings = {cells[0]: cells[1] for cells in _rows_of(book, SETTINGS, long_texts) if len(cells) > 1}
    if RECORD not in settings:
        return table
    if settings.get(CHECKSUM) != str(checksum):
        log.warning(
            f"{path}: its numbers or their order have changed since it was written, so its settings are not used."
        )
        return table
    table = table.replace_schema_metadata({KEY: settings[RECORD].encode()})
    record_in(table.schema, path)
    return table
