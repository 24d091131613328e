"""Standard output and standard error, either of which may be closed, full, or a pipe whose reader has left.

A remark that cannot be printed never stops the work. A result that cannot be printed fails the command.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from ..errors import printable


def reserve_descriptors() -> None:
    """Were a standard stream closed, the next file opened would take its number, and with it any library's prints."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


def abandon(stream: TextIO | None) -> None:
    """Send what is left in its buffer nowhere; otherwise Python fails at exit as it tries again."""
    if stream is not None:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def _print(stream: TextIO, lines: Iterable[object]) -> None:
    text, encoding = "\n".join(map(printable, lines)), stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def remark(stream: TextIO | None, *lines: object) -> None:
    """Print lines, which may hold users' text, if they can be printed."""
    if stream is not None:
        try:
            _print(stream, lines)
        except OSError:
            abandon(stream)


@contextmanager
def standard_output() -> Iterator[TextIO]:
    """For a command's result."""
    if sys.stdout is None:
        raise OSError("standard output is closed, so the result has nowhere to go; open it, or give --out a file")
    try:
        yield sys.stdout
        sys.stdout.flush()
    except OSError:
        abandon(sys.stdout)
        raise


def summarise(lines: Iterable[str], out: str | None) -> None:
    """Print a summary. With no other output it is the result; beside the output `out` it is a remark."""
    if out is None:
        with standard_output() as stream:
            _print(stream, lines)
    else:
        remark(sys.stderr if out == "-" else sys.stdout, *lines)
