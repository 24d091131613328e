"""Standard output and standard error, either of which may be closed, full, or a pipe whose reader has left.

A remark that cannot be printed never stops the work. A result that cannot be printed fails the command.
"""

import os
import sys
import threading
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


class StatusLine:
    """Progress on standard error. It needs no escape codes, so it suits every terminal, and it makes way for text."""

    def __init__(self) -> None:
        self._lock = threading.RLock()  # progress comes from one thread, and text from others
        self._drawn = self._writers = 0  # columns on the screen; threads that are printing text

    @staticmethod
    def is_on_a_terminal() -> bool:
        return sys.stderr is not None and sys.stderr.isatty()

    def _write(self, text: str) -> None:
        if sys.stderr is not None:
            try:
                print(text, end="", file=sys.stderr, flush=True)
            except OSError:
                abandon(sys.stderr)

    def draw(self, text: str) -> None:
        """It stops short of the last column, since a line that wrapped could not be drawn over."""
        columns = 0
        with suppress(OSError):
            columns = os.get_terminal_size(sys.stderr.fileno()).columns
        with self._lock:
            if not self._writers:
                shown = text.ljust(self._drawn)[: (columns or 80) - 1]
                self._drawn = len(shown)
                self._write(f"\r{shown}")

    def log(self, text: str) -> None:
        with self._lock:
            if not self._writers:
                self._write(f"{text}\n")

    def clear(self) -> None:
        with self._lock:
            if self._drawn:
                self._write(f"\r{' ' * self._drawn}\r")
                self._drawn = 0

    @contextmanager
    def hidden(self) -> Iterator[None]:
        with self._lock:
            self.clear()
            self._writers += 1
        try:
            yield
        finally:
            with self._lock:
                self._writers -= 1


status_line = StatusLine()


def remark(stream: TextIO | None, *lines: object) -> None:
    """Print lines, which may hold users' text, if they can be printed."""
    if stream is not None:
        try:
            with status_line.hidden():
                _print(stream, lines)
        except OSError:
            abandon(stream)


def require_standard_output() -> None:
    if sys.stdout is None:
        raise OSError("standard output is closed, so the result has nowhere to go; open it, or give --out a file")


@contextmanager
def standard_output() -> Iterator[TextIO]:
    """For a command's result."""
    require_standard_output()
    try:
        with status_line.hidden():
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
