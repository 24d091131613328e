"""What a file would take once unpacked, found and refused before the memory is spent."""

from typing import Any

import numpy as np
import pyarrow as pa

from ... import limits
from ...errors import InputError
from . import arrow

CELL_BYTES = 8
FRAME_MARKS = (0x184D2204, 0xFD2FB528)  # with which LZ4 and Zstandard begin


def check_rows(name: str, rows: int, most: int) -> None:
    if rows > most:
        raise InputError(f"{name}: it is past the limit of {most:,} rows; remove any that repeat, or split it.")


class Room:
    """The bytes that a file of this size may still unpack to."""

    def __init__(self, file_bytes: int) -> None:
        self.most = min(max(limits.UNPACKED_RATIO * file_bytes, limits.UNPACKED_FREELY), limits.UNPACKED_BYTES)
        self.spent = 0

    def require(self, name: str, size: int) -> None:
        if self.spent + size <= self.most:
            return
        if self.most < limits.UNPACKED_BYTES:
            raise InputError(
                f"{name}: unpacked, it is past the limit of {limits.UNPACKED_RATIO} times its size, so nearly all of "
                "it repeats. Remove the repeats; or, if they are meant, save it as plain CSV."
            )
        raise InputError(
            f"{name}: unpacked, it is past the limit of {limits.UNPACKED_BYTES / 1e9:g} GB for a file that is read "
            "whole. Split it, or save it as plain CSV or Parquet with the standard column names, which are read in "
            "pieces."
        )

    def spend(self, name: str, size: int) -> None:
        self.require(name, size)
        self.spent += size


def of_parquet_file(metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    columns = (group.column(i) for group in groups for i in range(group.num_columns))
    return sum(max(CELL_BYTES * column.num_values, column.total_uncompressed_size) for column in columns)


def of_arrow_file(data: bytes) -> int:
    """Of its compressed buffers, which pyarrow cannot tell without unpacking them.

    Each lies on an 8-byte boundary, and is its unpacked length followed by an LZ4 or Zstandard frame.
    """
    words = np.frombuffer(data, "<i8", len(data) // 8)
    lengths = words[:-1][np.isin(words[1:].view("<u4")[::2], FRAME_MARKS)]
    return int(lengths[(lengths > 0) & (lengths < 1 << 48)].sum())  # the others are data that only look like a mark


def of_table(table: pa.Table) -> int:
    """Of the texts that it holds as dictionaries, once each is written out in every row that has it."""
    size = 0
    for column in table.columns:
        for piece in column.chunks if pa.types.is_dictionary(column.type) else ():
            words, codes = arrow.coded(piece)
            size += int(np.array([len(str(word)) for word in words], np.int64)[codes].sum())
    return size
