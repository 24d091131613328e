"""What the package is doing just now, for the command line to show as progress.

Work only keeps this record, which costs next to nothing. Whoever shows it looks from another thread, so it goes on
moving while a kernel runs. Stages hold no user's text.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
ROWS, ROWS_READ, ROWS_WRITTEN = "rows", "rows read", "rows written"  # the first are those of a result, once computed
READINGS = "readings of risk"  # each at one load, in a search for a value
COMPILING = "compiling"  # a stage whose time says nothing of the pace of the work


@dataclass(eq=False)
class Stage:
    doing: str  # such as "reading the inputs"
    unit: str = ""  # what it counts, in the plural
    total: float | None = None
    done: float = 0


_open: list[Stage] = []


def stages() -> list[Stage]:
    """Those under way, each within the one before."""
    return _open.copy()


@contextmanager
def stage(doing: str, unit: str = "", total: float | None = None, done: float = 0) -> Iterator[Stage]:
    _open.append(own := Stage(doing, unit, total, done))
    try:
        yield own
    finally:
        _open.remove(own)


def advance(unit: str, count: float = 1) -> None:
    """Add to the innermost stage that counts in this unit, if there is one."""
    for own in reversed(stages()):
        if own.unit == unit:
            own.done += count
            return


def counted(doing: str, unit: str, items: Sequence[Item]) -> Iterator[Item]:
    """The items, as a stage that counts them."""
    with stage(doing, unit, len(items)) as own:
        for item in items:
            yield item
            own.done += 1
