"""Arrow's fast path: Parquet, Arrow and plain CSV, in batches, so that a large table is never held whole."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ...errors import InputError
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
        return pa.input_stream(path, compression="gzip" if compressed else None)

    try:
        with stream() as text:
            first = text.read(1 << 16).splitlines()[0]
        # In Arrow's own memory: a reading thread that lets go of Python's while the process exits aborts it.
        header = pa.BufferOutputStream()
        header.write(first + b"\n")
        wanted = _wanted(types, csv.read_csv(pa.BufferReader(header.getvalue())).schema.names)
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


def batches(source: Any, name: str, types: Types) -> tuple[Iterator[pa.RecordBatch], int]:
    """The wanted columns in batches, and the number of the first row. Raises NotClean, at once or part way."""
    if not isinstance(source, str):
        table = in_memory(source, name)
        return iter(table.select(list(_wanted(types, table.schema.names))).to_batches(BATCH_ROWS * 4)), 1
    with readable(source), open(source, "rb") as file:
        if not file.seekable():
            raise NotClean
        mark = file.read(8)
    if not mark.startswith((PARQUET, ARROW)):
        return _csv(source, mark.startswith(GZIP), types), 2

    def typed() -> Iterator[pa.RecordBatch]:
        import pyarrow.parquet as pq

        with readable(source):
            if mark.startswith(ARROW):
                with pa.OSFile(source) as file, pa.ipc.open_file(file) as reader:
                    names = list(_wanted(types, reader.schema.names))
                    yield from (reader.get_batch(i).select(names) for i in range(reader.num_record_batches))
                return
            with pq.ParquetFile(source) as file:
                wanted = _wanted(types, file.schema_arrow.names)
            texts = [name for name, kind in wanted.items() if pa.types.is_dictionary(kind)]
            with pq.ParquetFile(source, read_dictionary=texts, pre_buffer=False, buffer_size=1 << 20) as file:
                for group in range(file.num_row_groups):
                    yield from file.iter_batches(BATCH_ROWS, [group], columns=list(wanted))

    return typed(), 1
