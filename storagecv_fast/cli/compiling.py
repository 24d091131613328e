"""Show compilation as a stage of progress. Numba's documented events tell of each function that it compiles."""

from contextlib import ExitStack
from functools import cache
from typing import Any

from numba.core.event import Listener, register

from .. import activity


class _Compilations(Listener):
    """Numba compiles on one thread at a time, and a function's callees within it. Loading cached code is no event."""

    def __init__(self) -> None:
        self.depth = self.finished = 0
        self.shown = ExitStack()

    def on_start(self, _: Any) -> None:
        if not self.depth:
            self.stage = self.shown.enter_context(activity.stage(activity.COMPILING, "functions", done=self.finished))
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth, self.finished = self.depth - 1, self.finished + 1
        self.stage.done = self.finished
        if not self.depth:
            self.shown.close()


@cache
def show_compilation() -> None:
    register("numba:compile", _Compilations())
