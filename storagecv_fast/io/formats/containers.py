"""Open a file by what it holds, not by its name: text, workbook, Parquet or Arrow, bare or in gzip or zip."""

import codecs
import csv
import datetime
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from ... import limits
from ...errors import InputError, log
from . import arrow, sizes, workbook_errors

Rows = Iterator[tuple[int, list[str]]]  # each row's number and cells
PARQUET, ARROW, ARROW_STREAM = b"PAR1", b"ARROW1", b"\xff\xff\xff\xff"
GZIP, ZIP, OLD_EXCEL, HDF5 = b"\x1f\x8b", b"PK", b"\xd0\xcf\x11\xe0", b"\x89HDF"
TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".parquet",
    ".arrow",
    ".feather",
    ".gz",
    ".zip",
)
DEEPEST_ARCHIVE = 3


@dataclass(frozen=True)
class Sheet:
    """One grid of cells, or one typed table. Nothing is parsed until it is asked for."""

    name: str  # for messages
    titles: tuple[str, ...]  # of the archive member and the sheet, for --sheet
    rows: Callable[[], Rows] | None = None
    table: Callable[[int], pa.Table] | None = None  # given the most rows that it may have
    delimiter: str = ","


@contextmanager
def readable(name: str) -> Iterator[None]:
    """Turn a failure to read into an error that says what to do."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file; check the path.") from None
    except (IsADirectoryError, PermissionError) as error:
        raise InputError(f"{name}: {error.strerror}; give a file that can be read.") from None
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile, pa.ArrowException, csv.Error) as error:
        raise InputError(
            f"{name}: it is damaged or cut short ({str(error)[:200]}); save or download it again."
        ) from None


def _decode(name: str, data: bytes, encoding: str | None) -> str:
    """The text's encoding: what its mark or bytes show, else the one given, else Windows-1252."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        found = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        found = ["utf-16"]
    elif data[:400].count(0) > len(data[:400]) // 4:
        found = ["utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"]
    else:
        # Text that is partly UTF-8 is damaged, not in a code page.
        mixed = not encoding and not data.isascii() and re.search(rb"[\xc2-\xc5][\x80-\xbf]|\xef\xbb\xbf", data)
        found = ["utf-8-sig"] if mixed else ["utf-8-sig", encoding or "cp1252"]
    for candidate in found:
        try:
            if "\x00" in data.decode(candidate):
                raise InputError(f"{name}: it is not a table that can be read; save it as CSV, xlsx or Parquet.")
        except LookupError:
            raise InputError(f"--encoding: {candidate!r} is not known; try cp1252, cp1250 or shift_jis.") from None
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            continue
        if candidate == "cp1252" and not encoding:
            log.warning(f"{name}: it is not UTF-8, and was read as Windows-1252. If names look wrong, give --encoding.")
        return candidate
    raise InputError(
        f"{name}, row {line}: it is not {found[-1].removesuffix('-sig')} text; retype that row, or give the code page "
        "with --encoding."
    )


def _text_rows(name: str, data: bytes, encoding: str, delimiter: str) -> Rows:
    reader = csv.reader(
        io.TextIOWrapper(io.BytesIO(data), encoding, newline=""), delimiter=delimiter, skipinitialspace=True
    )
    line = 0
    unclosed = "{}, row {}: a quotation mark opens a cell that swallows the next rows; close it or remove it."
    try:
        for cells in reader:
            if reader.line_num > line + 1 and any(delimiter in cell.partition("\n")[2] for cell in cells):
                raise InputError(unclosed.format(name, line + 1))
            yield line + 1, cells
            line = reader.line_num
    except csv.Error:
        raise InputError(unclosed.format(name, line + 1)) from None


def _text_sheet(name: str, titles: tuple[str, ...], data: bytes, encoding: str | None) -> Sheet:
    encoding = _decode(name, data, encoding)
    start = re.sub(r'"[^"]*"', "x", data[:200_000].decode(encoding, "ignore"))
    lines = [line for line in start.splitlines() if line.strip()][:300]

    def longest_run(delimiter: str) -> int:
        """Of lines that it splits alike. The true separator's run takes in the header; a mark inside cells does not."""
        widths = (line.count(delimiter) for line in lines)
        return max((len(list(run)) for width, run in groupby(widths) if width), default=0)

    delimiter = max("\t;,|", key=longest_run) if any(map(longest_run, "\t;,|")) else ","
    return Sheet(name, titles, partial(_text_rows, name, data, encoding, delimiter), delimiter=delimiter)


def _workbook_cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        # 1.234 in a cell is a number, whatever it might mean as text.
        return text[:-2] if text.endswith(".0") else text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value)


def _workbook_sheets(name: str, titles: tuple[str, ...], data: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    def damaged(error: Exception) -> InputError:
        return InputError(f"{name}: the workbook cannot be read ({error}); save it again, without a password.")

    def rows(title: str) -> Rows:
        try:
            grid = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            if data.startswith(OLD_EXCEL):
                errors = workbook_errors.in_xls(data, book.sheet_names.index(title))
            else:
                errors = workbook_errors.in_xlsx(data, title)
        except (CalamineError, KeyError, SyntaxError) as error:  # the last two from a workbook's damaged index
            raise damaged(error) from None
        for (row, column), text in errors.items():
            if row < len(grid) and column < len(grid[row]) and grid[row][column] == "":
                grid[row][column] = text
            elif text == workbook_errors.UNCALCULATED and grid:  # such cells do not count towards a sheet's size
                grid += [[] for _ in range(row + 1 - len(grid))]
                grid[row] += [""] * (column - len(grid[row])) + [text] * (column >= len(grid[row]))
        for number, cells in enumerate(grid, 1):
            yield number, [cell if type(cell) is str else _workbook_cell(cell) for cell in cells]

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError as error:
        raise damaged(error) from None
    for title in book.sheet_names:
        label = f"{name}, sheet {title!r}" if len(book.sheet_names) > 1 else name
        yield Sheet(label, (*titles, title), partial(rows, title))


def _check_sheet_sizes(name: str, archive: zipfile.ZipFile) -> None:
    """A workbook reader lays out every cell up to the furthest one, however few are filled."""
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            with archive.open(member) as xml:
                corner = re.search(rb'<dimension ref="(?:\w+:)?([A-Z]{1,3})(\d+)"', xml.read(4096))
            width = workbook_errors.column_number(corner[1]) if corner else 0
            if corner and width * int(corner[2]) > limits.SHEET_CELLS:
                raise InputError(
                    f"{name}: a sheet reaches cell {(corner[1] + corner[2]).decode()}, past the limit of "
                    f"{limits.SHEET_CELLS:,} cells; delete its unused rows and columns, or save it as CSV."
                )


def _typed_table(name: str, data: bytes, room: sizes.Room, most_rows: int) -> pa.Table:
    import pyarrow.parquet as pq

    with readable(name):
        stored = arrow.reader_of(data)
        if not data.startswith(PARQUET):
            room.require(name, sizes.of_arrow_file(data))
            table = (pa.ipc.open_file if data.startswith(ARROW) else pa.ipc.open_stream)(stored).read_all()
            sizes.check_rows(name, len(table), most_rows)
            room.require(name, sizes.of_table(table))
            return table
        file = pq.ParquetFile(stored)
        sizes.check_rows(name, file.metadata.num_rows, most_rows)
        room.require(name, sizes.of_parquet_file(file.metadata))
        # A long text may be stored once and stand in every row, so texts are measured before they are written out.
        texts = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
        room.require(name, sizes.of_table(pq.ParquetFile(stored, read_dictionary=texts).read(texts)))
        return file.read()


class _Opener:
    """Walks one file, and keeps count of the bytes that it unpacks."""

    def __init__(self, encoding: str | None, room: sizes.Room) -> None:
        self.encoding, self.room = encoding, room

    def sheets(self, name: str, titles: tuple[str, ...], data: bytes, depth: int) -> Iterator[Sheet]:
        if depth > DEEPEST_ARCHIVE:
            raise InputError(f"{name}: archives are nested past the limit of {DEEPEST_ARCHIVE}; unpack it first.")
        if data.startswith((PARQUET, ARROW, ARROW_STREAM)):
            yield Sheet(name, titles, table=partial(_typed_table, name, data, self.room))
        elif data.startswith(GZIP):
            with readable(name), gzip.open(io.BytesIO(data)) as stream:
                for block in iter(partial(stream.read, 1 << 24), b""):  # measure it before keeping any of it
                    self.room.spend(name, len(block))
                data = gzip.decompress(data)
            yield from self.sheets(name, titles, data, depth + 1)
        elif data.startswith((ZIP + b"\x03\x04", ZIP + b"\x05\x06")):
            yield from self._archive(name, titles, data, depth)
        elif data.startswith(OLD_EXCEL):
            yield from _workbook_sheets(name, titles, data)
        elif data.startswith(HDF5):
            raise InputError(
                f"{name}: it is an HDF5 file. If it is a PRAS system, convert it with `storagecv prepare pras`."
            )
        else:
            yield _text_sheet(name, titles, data, self.encoding)

    def _archive(self, name: str, titles: tuple[str, ...], data: bytes, depth: int) -> Iterator[Sheet]:
        with readable(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [item for item in archive.infolist() if not item.is_dir() and "__MACOSX" not in item.filename]
            if len(members) > limits.ARCHIVE_MEMBERS:
                raise InputError(f"{name}: it is past the limit of {limits.ARCHIVE_MEMBERS:,} members; split it.")
            self.room.spend(name, sum(item.file_size for item in members))
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                _check_sheet_sizes(name, archive)
                yield from _workbook_sheets(name, titles, data)
                return
            tables = [item for item in members if item.filename.lower().endswith(TABLE_SUFFIXES)] or members
            for item in sorted(tables, key=lambda item: item.filename):
                with archive.open(item) as member:
                    content = member.read(item.file_size)
                label = f"{name}, member {item.filename!r}" if len(tables) > 1 else name
                yield from self.sheets(label, (*titles, item.filename), content, depth + 1)


def open_sheets(path: str, encoding: str | None = None) -> list[Sheet]:
    with readable(path):
        if Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir()):
            raise InputError(f"{path}: it is a pipe or a device, and input is read twice; save it to a file first.")
        room = sizes.Room(size := Path(path).stat().st_size)
        room.require(path, size)
        data = Path(path).read_bytes()
    return list(_Opener(encoding, room).sheets(path, (), data, 0))


def first_rows(rows: Rows, count: int) -> list[tuple[int, list[str]]]:
    """The next rows that have anything in them, trimmed."""
    trimmed = ((number, [cell.strip() for cell in cells]) for number, cells in rows)
    return list(islice((row for row in trimmed if any(row[1])), count))
