"""A bar on a terminal, or a line now and then in a log."""

import sys
import time
from contextlib import suppress
from typing import Any

from .streams import remark

QUIET_SECONDS = 2.0  # a shorter run shows no progress, and so does not wait for rich to be imported
DRAWN_SECONDS = 0.1  # between two drawings of the bar
LOGGED_SECONDS = 10.0  # between two lines, where standard error is not a terminal

_bars: list[Any] = []  # the one on the screen, if any


def clear_bar() -> None:
    """Make room for a line of text. The next report of progress draws the bar again."""
    with suppress(IndexError, OSError):  # there is none, or the terminal has gone
        _bars.pop().stop()


def _draw_bar(done: int, total: int, text: str) -> None:
    from rich import console, progress

    if not _bars:
        columns = progress.BarColumn(30), progress.TextColumn("{task.description}")
        terminal = console.Console(stderr=True)
        bar = progress.Progress(
            *columns, console=terminal, transient=True, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
        )
        bar.add_task(text, total=total, completed=done)
        bar.start()
        terminal.show_cursor()  # a run that is killed could not bring it back
        _bars.append(bar)
    for bar in _bars:
        bar.update(bar.task_ids[0], completed=done, description=text, refresh=True)


class Progress:
    def __init__(self) -> None:
        self.began = self.shown = time.monotonic()
        self.first: int | None = None

    def __call__(self, done: int, total: int) -> None:
        now, terminal = time.monotonic(), sys.stderr is not None and sys.stderr.isatty()
        if self.first is None:
            self.first, self.began = done, now
        if done == total:
            clear_bar()
        if (
            done in (self.first, total)
            or now - self.began < QUIET_SECONDS
            or now - self.shown < (DRAWN_SECONDS if terminal else LOGGED_SECONDS)
        ):
            return
        self.shown, left = now, (now - self.began) / (done - self.first) * (total - done)
        text = f"{done / total:4.0%}  {done:,} of {total:,} chunks, about {left:,.0f} s left"
        if terminal:
            with suppress(OSError):
                _draw_bar(done, total, text)
        else:
            remark(sys.stderr, f"[{'#' * (30 * done // total):-<30}] {text}")
