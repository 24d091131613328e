"""Writing files so that an earlier one is never lost and a partial one never passes for whole."""

import io
import os
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from ... import activity
from ...errors import InputError
from ..formats import arrow
from ..formats.frame import FORMULA_START
from ..inputs import cautions
from . import sheets

TABLE_SUFFIXES = (".parquet", ".csv", ".xlsx")
PAGE_SUFFIXES = (".html", ".htm")


def check_destination(path: str | Path, suffixes: tuple[str, ...], inputs: Iterable[Any] = ()) -> Path:
    """Refuse a bad destination before the work that would fill it."""
    out = Path(path)
    if out.suffix.lower() not in suffixes:
        raise InputError(f"{out}: the name must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}; choose another.")
    if out.is_dir() or not out.parent.is_dir() or not os.access(out.parent, os.W_OK):
        raise InputError(
            f"{out}: it is a folder, or its folder is missing or read-only; make the folder, or choose another name."
        )
    for source in inputs:
        if isinstance(source, str) and out.exists() and os.path.exists(source) and out.samefile(source):
            raise InputError(f"{out}: it is an input of this run, and would be lost; choose another name.")
    return out


def check_rows(path: str | Path, rows: int) -> None:
    """Refuse, before the work, a result that one sheet cannot hold."""
    if Path(path).suffix.lower() == ".xlsx" and rows > sheets.MOST_ROWS:
        raise InputError(
            f"{path}: the result has {rows:,} rows, past Excel's limit of {sheets.MOST_ROWS:,} under a header; "
            "write .parquet or .csv, or give fewer sizes."
        )


@contextmanager
def atomic(path: Path, folder: Path | None = None) -> Iterator[IO[bytes]]:
    """Write to a hidden file in `folder` (default: beside `path`), which takes the name only once it is whole."""
    path = Path(os.path.realpath(path))
    partial = (folder or path.parent) / f".{path.name[:100]}.{secrets.token_hex(4)}.partial"
    try:
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            os.chmod(partial, path.stat().st_mode)
        try:
            os.replace(partial, path)
        except PermissionError:  # on Windows, whenever a spreadsheet has it open
            raise PermissionError(f"{path} cannot be replaced; close any program that has it open") from None
    finally:
        partial.unlink(missing_ok=True)


def _as_text(word: Any) -> Any:
    """A spreadsheet shows a cell that begins with a quote as text, never as a formula."""
    return f"'{word}" if word and re.match(f"[{re.escape(FORMULA_START)}]", word) else word


def _holds_text(kind: pa.DataType) -> bool:
    """In any of the forms that pandas and polars give it."""
    return (kind.value_type if pa.types.is_dictionary(kind) else kind) in (
        pa.string(),
        pa.large_string(),
        pa.string_view(),
    )


def _guarded(table: pa.Table) -> pa.Table:
    columns = []
    for column in table.columns:
        if _holds_text(column.type):
            words, codes = arrow.coded(column)
            guarded = [_as_text(word) for word in words]
            column = column if guarded == words and column.type == pa.string() else arrow.strings(guarded, codes)
        columns.append(column)
    return pa.Table.from_arrays(columns, [_as_text(name) for name in table.schema.names])


def write_tables(
    file: IO[bytes],
    tables: Iterable[pa.Table],
    suffix: str,
    metadata: dict[bytes, bytes] | None = None,
    header: bool = True,
    scratch: Path | None = None,
) -> None:
    """Write one or more tables of the same columns as one file, holding only one at a time."""
    if suffix.lower() == ".xlsx":
        from .workbook import write_workbook

        write_workbook(file, (table.replace_schema_metadata(metadata) for table in tables), scratch)
        return
    writer = None
    try:
        for table in tables:
            table = _guarded(table) if suffix.lower() == ".csv" else table.replace_schema_metadata(metadata)
            if writer is None and suffix.lower() == ".csv":
                from pyarrow import csv

                writer = csv.CSVWriter(file, table.schema, write_options=csv.WriteOptions(include_header=header))
            elif writer is None:
                import pyarrow.parquet as pq

                repetitive = [item.name for item in table.schema if not item.name.endswith(("_mw", "_pct", "_profit"))]
                writer = pq.ParquetWriter(file, table.schema, use_dictionary=repetitive)
            writer.write_table(table)
            activity.advance(activity.ROWS_WRITTEN, len(table))
    finally:
        if writer is not None:
            writer.close()


def write_table(table: pa.Table, path: str | Path) -> None:
    """Save a table as Parquet, CSV or an Excel workbook, by the path's ending."""
    out = check_destination(path, TABLE_SUFFIXES)
    with activity.stage("writing", activity.ROWS_WRITTEN, len(table)), atomic(out) as file:
        written = table if out.suffix.lower() == ".parquet" else cautions.with_column(table)
        write_tables(file, [written], out.suffix, table.schema.metadata)


def make_folder(path: str | os.PathLike[str]) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: it cannot be made a folder ({error.strerror}); choose another name.") from None
    return Path(path)


def write_templates(tables: Mapping[str, pa.Table], folder: str | os.PathLike[str]) -> list[Path]:
    """Write tables under names that the user did not choose, so never over a file that differs."""
    contents = {Path(folder, name): io.BytesIO() for name in tables}
    for (path, content), table in zip(contents.items(), tables.values()):
        write_tables(content, [table], path.suffix)
        if path.exists() and (path.is_dir() or path.read_bytes() != content.getvalue()):
            raise InputError(
                f"{path}: it exists with other contents, which would be lost; move it, or choose another folder."
            )
    make_folder(folder)
    for path, content in contents.items():
        with atomic(path) as file:
            file.write(content.getvalue())
    return list(contents)
