"""Arrow's fast path: Parquet, Arrow and plain CSV, in batches, so that a large table is never held whole."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from ... import limits
from ...errors import InputError
from . import arrow, sizes
from .containers import ARROW, GZIP, PARQUET, readable
from .find_table import in_memory

BATCH_ROWS = 1 << 18
# Given the headers, the type that each wanted column must have.
Types = Callable[[Sequence[str]], Mapping[str, pa.DataType]]


class NotClean(Exception):
    """The file needs the general reader."""


def _wanted(types: Types, names: Sequence[str]) -> Mapping[str, pa.DataType]:
    try:
        wanted = types(names)
    except InputError:
        raise NotClean from None
    if any(names.count(name) > 1 for name in wanted):
        raise NotClean
    return wanted


def _line_count(text: pa.NativeFile) -> int:
    """Up to the last line with anything in it."""
    breaks = trailing = 0
    while block := text.read(1 << 22):
        filled = block.rstrip()
        breaks += block.count(b"\n")
        trailing = block.count(b"\n", len(filled)) + (0 if filled else trailing)
    return breaks - trailing + 1


def _csv(path: str, compressed: bool, types: Types) -> Iterator[pa.RecordBatch]:
    from pyarrow import csv

    def stream() -> pa.NativeFile:
        return pa.input_stream(arrow.open_file(path), compression="gzip" if compressed else None)

    try:
        with stream() as text:
            first = text.read(1 << 16).splitlines()[0]
        wanted = _wanted(types, csv.read_csv(arrow.reader_of(first + b"\n")).schema.names)
        convert = csv.ConvertOptions(column_types=wanted, include_columns=list(wanted), null_values=[""])
        with (
            stream() as text,
            csv.open_csv(text, csv.ReadOptions(block_size=1 << 22), convert_options=convert) as reader,
        ):
            rows = 0
            for batch in reader:
                rows += len(batch)
                yield batch
        # Arrow skips blank lines, which puts row numbers out, and lets an unclosed quotation mark swallow rows.
        with stream() as text:
            if _line_count(text) != rows + 1:
                raise NotClean
    except (pa.ArrowException, OSError, IndexError, UnicodeDecodeError):
        raise NotClean from None


def _arrow(path: str, types: Types) -> Iterator[pa.RecordBatch]:
    size = os.path.getsize(path)
    if size * limits.UNPACKED_RATIO < limits.UNPACKED_BYTES:  # one batch, which is read whole, may be all of it
        sizes.Room(size).require(path, sizes.of_arrow_file(Path(path).read_bytes()))
    with readable(path), arrow.open_file(path) as file, pa.ipc.open_file(file) as reader:
        names = list(_wanted(types, reader.schema.names))
        yield from (reader.get_batch(i).select(names) for i in range(reader.num_record_batches))


def _parquet(path: str, types: Types, most_rows: int) -> Iterator[pa.RecordBatch]:
    import pyarrow.parquet as pq

    with readable(path), arrow.open_file(path) as stored:
        file = pq.ParquetFile(stored)
        sizes.check_rows(path, file.metadata.num_rows, most_rows)
        wanted = _wanted(types, file.schema_arrow.names)
        if any(pa.types.is_nested(file.schema_arrow.field(name).type) for name in wanted):
            raise NotClean
        texts = [name for name, kind in wanted.items() if pa.types.is_dictionary(kind)]
        file = pq.ParquetFile(stored, read_dictionary=texts, pre_buffer=False, buffer_size=1 << 20)
        for group in range(file.num_row_groups):
            yield from file.iter_batches(BATCH_ROWS, [group], columns=list(wanted))


def _counted(read: Iterator[pa.RecordBatch], name: str, most_rows: int) -> Iterator[pa.RecordBatch]:
    rows = 0
    for batch in read:
        rows += len(batch)
        sizes.check_rows(name, rows, most_rows)
        yield batch


def batches(source: Any, name: str, types: Types, most_rows: int) -> tuple[Iterator[pa.RecordBatch], int]:
    """The wanted columns in batches, and the number of the first row. Raises NotClean, at once or part way."""
    if not isinstance(source, str):
        table = in_memory(source, name)
        sizes.check_rows(name, len(table), most_rows)
        return iter(table.select(list(_wanted(types, table.schema.names))).to_batches(BATCH_ROWS * 4)), 1
    with readable(source), open(source, "rb") as file:
        if not file.seekable():
            raise NotClean
        mark = file.read(8)
    if mark.startswith(PARQUET):
        return _parquet(source, types, most_rows), 1
    if mark.startswith(ARROW):
        return _counted(_arrow(source, types), name, most_rows), 1
    return _counted(_csv(source, mark.startswith(GZIP), types), name, most_rows), 2
