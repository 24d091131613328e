"""How every command talks to the terminal: notes, errors, exit codes and Ctrl-C."""

import logging
import os
import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer

from ..errors import InputError, log
from .progress import clear_bar
from .streams import remark

# Exit 0 means that every output was written. The last two are what shells give for SIGINT and SIGPIPE.
FAILED, BAD_INPUT, INTERRUPTED, READER_LEFT = 1, 2, 130, 141

on_interrupt: list[Callable[[], None]] = []  # what to do when a command is cut short


def say(*lines: object) -> None:
    """Print lines to standard error."""
    clear_bar()
    remark(sys.stderr, *lines)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(("Warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def exit_code(failure: BaseException) -> int:
    """Say what went wrong. A failure that no user can mend is raised again."""
    clear_bar()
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
    """Run a command on a second thread, so that Ctrl-C is heard even inside a kernel or a compilation.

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
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            thread.start()
            while thread.is_alive():
                thread.join(0.2)
        except KeyboardInterrupt:
            say("Interrupted. Any earlier output is intact.")
            for step in on_interrupt:
                step()
            os._exit(INTERRUPTED)
        finally:
            log.removeHandler(handler)
            log.setLevel(level)
        if failures:
            raise typer.Exit(exit_code(failures[0]))

    return run
