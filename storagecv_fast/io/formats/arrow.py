"""NumPy to Arrow and back, through buffers.

pyarrow's own converters import pandas when it is installed, which takes longer than a whole sweep.
"""

import os
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray


def open_file(path: str) -> pa.NativeFile:
    """Given the path itself, Arrow would refuse a name that is not UTF-8, and take some others for URLs."""
    return pa.OSFile(os.fsencode(path))


def reader_of(data: bytes) -> pa.NativeFile:
    """A copy in Arrow's own memory: a reading thread that lets go of Python's while the process exits aborts it."""
    copy = pa.allocate_buffer(len(data))
    pa.FixedSizeBufferWriter(copy).write(data)
    return pa.BufferReader(copy)


def _valid_bits(valid: NDArray[np.bool_]) -> pa.Buffer | None:
    return None if valid.all() else pa.py_buffer(np.packbits(valid, bitorder="little"))


def floats(values: ArrayLike) -> pa.Array:
    """NaN becomes null."""
    data = np.ascontiguousarray(values, np.float64).ravel()
    return pa.Array.from_buffers(pa.float64(), len(data), [_valid_bits(~np.isnan(data)), pa.py_buffer(data)])


def integers(values: ArrayLike) -> pa.Array:
    """NaN becomes null."""
    data = np.asarray(values, np.float64).ravel()
    whole = np.nan_to_num(data).astype(np.int64)
    return pa.Array.from_buffers(pa.int64(), len(data), [_valid_bits(~np.isnan(data)), pa.py_buffer(whole)])


def timestamps(hours: ArrayLike) -> pa.Array:
    """From hours since 1970."""
    return integers(np.asarray(hours) * 3600).view(pa.timestamp("s"))


def strings(words: Sequence[str | None], codes: ArrayLike | None = None) -> pa.Array:
    """`words`, or `words[code]` for each code."""
    picks = np.arange(len(words)) if codes is None else np.ravel(codes)
    encoded = [(word or "").encode(errors="backslashreplace") for word in words]
    offsets = np.zeros(len(picks) + 1, np.int32)
    np.cumsum(np.array([len(word) for word in encoded], np.int32)[picks], out=offsets[1:])
    valid = np.array([word is not None for word in words], bool)[picks]
    starts = np.flatnonzero(np.diff(picks, prepend=-1))  # results repeat each word many times in a row
    data = b"".join(
        map(
            bytes.__mul__, map(encoded.__getitem__, picks[starts].tolist()), np.diff(starts, append=len(picks)).tolist()
        )
    )
    return pa.Array.from_buffers(
        pa.string(), len(picks), [_valid_bits(valid), pa.py_buffer(offsets), pa.py_buffer(data)]
    )


def _without_views(column: pa.Array) -> pa.Array:
    """Polars' Categorical and Enum are dictionaries of string views, on which Arrow can do next to nothing."""
    if pa.types.is_dictionary(column.type) and pa.types.is_string_view(column.type.value_type):
        return pa.DictionaryArray.from_arrays(column.indices, column.dictionary.cast(pa.string()))
    return column


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    """The column in one piece, and of a type that Arrow can compute on."""
    if not isinstance(column, pa.ChunkedArray):
        return _without_views(column)
    pieces = list(map(_without_views, column.chunks))
    return pieces[0] if len(pieces) == 1 else pa.concat_arrays(pieces) if pieces else column.combine_chunks()


def is_number(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or kind in (pa.float64(), pa.float32())


def nulls(column: pa.Array) -> NDArray[np.bool_]:
    if not column.null_count:
        return np.zeros(len(column), bool)
    bits = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return bits[column.offset : column.offset + len(column)] == 0


def blanks(column: pa.Array) -> NDArray[np.bool_]:
    """Null, NaN, or text with nothing in it."""
    if is_number(column.type) or pa.types.is_null(column.type):
        return np.isnan(to_floats(column))
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type) or pa.types.is_dictionary(column.type):
        words, codes = coded(column)
        return np.array([word is None or not str(word).strip() for word in words], bool)[codes]
    return nulls(column)


def raw_values(column: pa.Array) -> np.ndarray:
    """The values of a column of numbers or timestamps, not copied; those of nulls mean nothing."""
    kind = "f" if pa.types.is_floating(column.type) else "u" if pa.types.is_unsigned_integer(column.type) else "i"
    data = np.frombuffer(column.buffers()[1] or b"", f"{kind}{column.type.byte_width}", column.offset + len(column))
    return data[column.offset :]


def to_floats(column: pa.Array | pa.ChunkedArray) -> NDArray[np.float64]:
    """Null becomes NaN."""
    column = whole(column)
    if pa.types.is_null(column.type):
        return np.full(len(column), np.nan)
    values = raw_values(column).astype(np.float64, copy=False)
    return np.where(nulls(column), np.nan, values) if column.null_count else values


def coded(column: pa.Array | pa.ChunkedArray) -> tuple[list[object], NDArray[np.int64]]:
    """A column's distinct values, and each row's place among them. Null is None."""
    column = whole(column)
    if not pa.types.is_dictionary(column.type):
        column = (column.cast(pa.string()) if pa.types.is_null(column.type) else column).dictionary_encode()
    words, codes = column.dictionary.to_pylist(), raw_values(column.indices).astype(np.int64)
    if column.null_count:
        codes[nulls(column.indices)] = len(words)
        words.append(None)
    return words, codes


def table(columns: Mapping[str, pa.Array], metadata: dict[bytes, bytes] | None = None) -> pa.Table:
    return pa.Table.from_arrays(list(columns.values()), list(columns), metadata=metadata)


def from_rows(rows: Sequence[Mapping[str, Any]], whole_numbers: Collection[str] = ()) -> pa.Table:
    """A table of text and number columns. A cell that a row lacks is null."""
    columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [row.get(name) for row in rows]
        is_text = any(isinstance(cell, str) for cell in cells)
        columns[name] = (
            strings(cells) if is_text else (integers if name in whole_numbers else floats)(np.array(cells, float))
        )
    return table(columns)
