"""How every command talks to the terminal: notes, progress, errors, exit codes and Ctrl-C."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer

from .. import activity
from ..errors import InputError, log
from .progress import Progress
from .streams import remark, status_line

# Exit 0 means that every output was written. The last two are what shells give for SIGINT and SIGPIPE.
FAILED, BAD_INPUT, INTERRUPTED, READER_LEFT = 1, 2, 130, 141
LOOK_SECONDS = 0.2  # between two looks at what a command is doing

on_interrupt: list[Callable[[], None]] = []  # what to do when a command is cut short
warned: list[str] = []  # words of each note that this command has given as a warning


def say(*lines: object) -> None:
    """Print lines to standard error."""
    remark(sys.stderr, *lines)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if words := getattr(record, "words_of_note", None):
            warned.append(words)
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def exit_code(failure: BaseException) -> int:
    """Say what went wrong. A failure that no user can mend is raised again."""
    if isinstance(failure, InputError):
        say(f"Error: {failure}")
        return BAD_INPUT
    if isinstance(failure, BrokenPipeError):
        return READER_LEFT
    if not isinstance(failure, OSError | MemoryError):
        raise failure
    say(f"Error: {str(failure) or 'out of memory'}. Any earlier output is intact.")
    for step in on_interrupt:
        step()
    return FAILED


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Run a command on a second thread, so that progress moves and Ctrl-C is heard inside a kernel or a compilation.

    Output is written so that the process may die at any moment, which is how it then stops.
    """

    @wraps(command)
    def run(**options: Any) -> None:
        failures: list[BaseException] = []

        def work() -> None:
            try:
                command(**options)
            except BaseException as failure:
                failures.append(failure)

        handler, thread, level = _Notes(), threading.Thread(target=work, daemon=True), log.level
        on_interrupt.clear()
        warned.clear()
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            progress = Progress(time.monotonic())
            thread.start()
            thread.join(LOOK_SECONDS)
            while thread.is_alive():
                progress.show(activity.stages(), time.monotonic())
                thread.join(LOOK_SECONDS)
        except KeyboardInterrupt:
            say("Interrupted. Any earlier output is intact.")
            for step in on_interrupt:
                step()
            os._exit(INTERRUPTED)
        finally:
            status_line.clear()
            log.removeHandler(handler)
            log.setLevel(level)
        if failures:
            raise typer.Exit(exit_code(failures[0]))

    return run
