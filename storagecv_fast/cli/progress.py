"""What a run is doing: one line that is redrawn on a terminal, or a plain line now and then in a log."""

import math
from collections.abc import Sequence

from ..activity import COMPILING, Stage
from .streams import status_line

QUIET_SECONDS = 2.0  # a shorter run shows no progress
LOGGED_SECONDS = 10.0  # between two lines of a log, at least
LOGGED_SHARE = 0.1  # and of the time so far, so that a run of hours leaves a short log
PACE_SECONDS = 2.0  # of work seen, before the time left is estimated from it
BAR_COLUMNS = 12
SPINNER = "|/-\\"


def _time_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def _has_parts(stage: Stage) -> bool:
    """A count of "0 of 1" would tell nothing."""
    return (stage.total or 0) > 1


def _stage_text(stage: Stage) -> str:
    done = math.floor(stage.done + 1e-9)
    if _has_parts(stage):
        return f"{stage.doing}: {done:,} of {stage.total:,.0f} {stage.unit}"
    return f"{stage.doing}: {done:,} {stage.unit}" if stage.total is None and done > 1 else stage.doing


class _Pace:
    """How fast a stage has gone since it was first seen, or since it last waited for the compiler."""

    def __init__(self, stage: Stage, now: float) -> None:
        self.stage, self.first, self.last = stage, (now, stage.done), (now, stage.done)

    def seconds_left(self, now: float) -> float | None:
        if self.stage.done != self.last[1]:
            self.last = (now, self.stage.done)
        seconds, done = self.last[0] - self.first[0], self.last[1] - self.first[1]
        if seconds < PACE_SECONDS or done <= 0:
            return None
        left = seconds / done * ((self.stage.total or 0) - self.stage.done) - (now - self.last[0])
        return left if left >= 1 else None


class Progress:
    def __init__(self, began: float) -> None:
        self.began, self.next_logged, self.drawings = began, began, 0
        self.pace: _Pace | None = None

    def _seconds_left(self, counting: Stage | None, stages: Sequence[Stage], now: float) -> float | None:
        if counting is None:
            return None
        if self.pace is None or self.pace.stage is not counting or stages[-1].doing == COMPILING:
            self.pace = _Pace(counting, now)
        return self.pace.seconds_left(now)

    def show(self, stages: Sequence[Stage], now: float) -> None:
        """Call it several times a second."""
        counting = next(filter(_has_parts, stages), None)
        left, elapsed = self._seconds_left(counting, stages, now), now - self.began
        if elapsed < QUIET_SECONDS:
            return
        doing = "; ".join(map(_stage_text, stages)) or "working"
        text = f"{doing[0].upper()}{doing[1:]} ({_time_text(elapsed)}"
        text += ")" if left is None else f", about {_time_text(left)} left)"
        if status_line.is_on_a_terminal():
            self.drawings += 1
            filled = int(BAR_COLUMNS * counting.done / counting.total) if counting and counting.total else 0
            bar = f" [{'#' * filled:-<{BAR_COLUMNS}}]" if counting else ""
            status_line.draw(f"{SPINNER[self.drawings % len(SPINNER)]} {text}{bar}")
        elif now >= self.next_logged:
            self.next_logged = now + max(LOGGED_SECONDS, LOGGED_SHARE * elapsed)
            status_line.log(text)
