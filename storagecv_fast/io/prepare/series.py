"""Hourly series: averaged from shorter intervals, laid side by side, and filled where that is asked for."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError
from ...model import Floats
from ..formats.dates import DAY, hour_text


class Series(NamedTuple):
    start: int  # hours since 1970, local standard time
    values: Floats  # NaN where there is no value
    partial: NDArray[np.bool_]  # hours that lack some of their intervals

    @property
    def end(self) -> int:
        return self.start + len(self.values)

    @property
    def gaps(self) -> NDArray[np.bool_]:
        return np.isnan(self.values) | self.partial

    def over(self, start: int, end: int) -> "Series":
        """Cut or padded to these hours."""
        values, partial = np.full(end - start, np.nan), np.zeros(end - start, bool)
        first, last = max(start, self.start), min(end, self.end)
        if first < last:
            for new, old in ((values, self.values), (partial, self.partial)):
                new[first - start : last - start] = old[first - self.start : last - self.start]
        return Series(start, values, partial)

    def only(self, hours: NDArray[np.int64]) -> "Series":
        """With no value in any other hour."""
        return self._replace(values=np.where(np.isin(np.arange(self.start, self.end), hours), self.values, np.nan))


def check_span(hours: int, source: str) -> None:
    if hours > limits.SPAN_YEARS * 8784:
        raise InputError(
            f"{source}: its times span more than the limit of {limits.SPAN_YEARS} years; look for a mistyped year."
        )


def hourly_means(inside: NDArray[np.int64], values: Floats, source: str, is_energy: bool = False) -> tuple[Series, int]:
    """The series of intervals that hold the sorted, distinct seconds `inside`, and their usual length in seconds.

    Each day's usual spacing says how many intervals its hours should have, so a file may change resolution.
    Energy in each interval adds up to the hour's mean power.
    """
    hour = inside // 3600 - inside[0] // 3600
    check_span(hour[-1], source)
    count = np.bincount(hour)
    means = np.bincount(hour, values) / np.where(count > 0, count, np.nan)
    spacing, expected = np.diff(inside), np.ones(len(count))
    usual = int(np.median(spacing)) if len(spacing) else 3600
    if usual > 3600:
        raise InputError(
            f"{source}: its values are {usual / 3600:g} hours apart; give hourly or finer data, or name the hour with "
            "--time-column."
        )
    if count.max() > 1 or usual < 3600:
        for rows in np.split(np.arange(len(spacing)), np.flatnonzero(np.diff(inside[:-1] // DAY)) + 1):
            own = np.median(spacing[rows])
            expected[hour[rows]] = 3600 // (own if own <= 3600 else usual)
        expected[-1] = expected[hour[-2]]
    if is_energy:
        means *= np.maximum(count, expected)
    return Series(int(inside[0] // 3600), means, (count > 0) & (count < expected)), usual


def combined(parts: Sequence[Series], merge: Callable[[Floats], Floats], source: str) -> Series:
    """Series on one span. `merge` reduces their values [part, hour]."""
    start, end = min(part.start for part in parts), max(part.end for part in parts)
    check_span(end - start, source)
    padded = [part.over(start, end) for part in parts]
    return Series(
        start, merge(np.array([part.values for part in padded])), np.any([part.partial for part in padded], axis=0)
    )


def end_to_end(parts: Sequence[Series], source: str) -> Series:
    def merge(values: Floats) -> Floats:
        twice = np.fmax.reduce(values) > np.fmin.reduce(values)
        if twice.any():
            hour = hour_text(min(part.start for part in parts) + int(np.argmax(twice)))
            raise InputError(f"{source}: the files give different values for {hour}; give files that do not overlap.")
        return np.fmax.reduce(values)

    return combined(parts, merge, source)


def filled(series: Series, method: str) -> Floats:
    """An hour with some of its intervals keeps their mean. `daily` interpolates between the same hour of other days."""
    values = series.values.copy()
    stride = 24 if method == "daily" else 1
    for lane in (values[first::stride] for first in range(stride)):
        has_value = ~np.isnan(lane)
        if has_value.any():
            lane[~has_value] = np.interp(np.flatnonzero(~has_value), np.flatnonzero(has_value), lane[has_value])
    return values
