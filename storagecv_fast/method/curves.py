"""Risk as a function of added load, exact or sampled, and where it crosses a limit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .. import activity
from ..kernels import search
from ..kernels.arrays import Floats
from .devices import Devices


class Samples(Protocol):
    """A growing set of samples of one system. Estimates made between two calls of `grow` share their samples."""

    is_pilot: bool  # its present samples serve only to plan the real ones

    @property
    def size(self) -> int: ...

    def variance(self, draws: Floats) -> float:
        """Of the estimate that these per-sample values give."""

    def grow(self, factor: float, draws: Floats, added_mw: float, start_mw: float) -> bool:
        """Take about `factor` times the samples, placed to suit `draws`; False if a limit allows no more."""


class Sampler(Samples, Protocol):
    """Of one bus."""

    load_shape: Floats | None  # what 1 MW of added load is in each hour; None: flat

    def read(self, devices: Devices, metric: int, added_mw: float) -> "Estimate": ...


@dataclass(frozen=True, eq=False)
class Estimate:
    """A risk, with the per-sample values behind it, so that a difference keeps the benefit of shared samples."""

    value: float
    draws: Mapping[Samples, Floats] = field(default_factory=dict)
    unseen: float = 0.0  # the weight of one event that the samples may have missed; it keeps an error from being 0

    def plus(self, factor: float, other: "Estimate") -> "Estimate":
        draws = dict(self.draws)
        for sampler, values in other.draws.items():
            draws[sampler] = draws[sampler] + factor * values if sampler in draws else factor * values
        return Estimate(self.value + factor * other.value, draws, max(self.unseen, other.unseen))

    @property
    def error(self) -> float:
        return math.sqrt(sum(sampler.variance(values) for sampler, values in self.draws.items()) + self.unseen**2)


class Curve:
    """Remembers what it has read, so that later searches start from a narrow bracket."""

    def __init__(self, read: Callable[[float], Estimate]) -> None:
        self._read = read
        self._estimates: dict[float, Estimate] = {}
        self.values: dict[float, float] = {}

    def __call__(self, added_mw: float) -> Estimate:
        if added_mw not in self._estimates:
            if len(self._estimates) > 8:
                del self._estimates[next(iter(self._estimates))]
            self._estimates[added_mw] = self._read(added_mw)
            self.values[added_mw] = self._estimates[added_mw].value
            activity.advance(activity.READINGS)
        return self._estimates[added_mw]

    def value(self, added_mw: float) -> float:
        return self.values[added_mw] if added_mw in self.values else self(added_mw).value

    def forget(self) -> None:
        self._estimates.clear()
        self.values.clear()


def _bracket(curve: Curve, limit: float, low: float, high: float) -> tuple[float, float]:
    """The closest points already read that lie on either side of the limit."""
    high = min(
        (x for x, risk in curve.values.items() if low < x < high and not search.meets(risk, limit)), default=high
    )
    return max((x for x in curve.values if low < x < high), default=low), high


def crossing(curve: Curve, limit: float, low: float, high: float, grain: float) -> float:
    """The largest x in [low, high] at which the curve is at most `limit`; `low` if there is none."""
    low, high = _bracket(curve, limit, low, high)
    if not search.meets(curve.value(low), limit):
        return low
    if search.meets(curve.value(high), limit):
        return high
    with np.errstate(all="ignore"):
        below, above = np.log(np.array([curve.value(low), curve.value(high)]) / limit)
        guess = low + (high - low) * below / (below - above)
    seen = low if -below < above else high
    bracket = search.open_bracket(low, high, limit, grain, seen, curve.value(seen), float(guess), math.nan)
    while search.is_open(bracket):
        added_mw = search.probe(bracket)
        bracket = search.narrow(bracket, added_mw, curve.value(added_mw))
    return bracket.low


def crossing_error(curve: Curve, limit: Estimate, at: float, low: float, high: float, grain: float) -> float:
    """The standard error in MW of the crossing `at`, from where the curve crosses the limit two errors either way.

    Unlike an error divided by a slope, this holds where the curve is a staircase. There the two ways differ, and the
    longer is taken, so that an interval of two errors holds both.
    """
    error = curve(at).plus(-1.0, limit).error
    if error == 0:
        return 0.0
    reach = grain
    for way, end in ((-1.0, low), (1.0, high)):
        shifted = limit.value + way * 2 * error
        while True:
            a, b = _bracket(curve, shifted, low, high)
            risk_a, risk_b = curve.value(a), curve.value(b)
            if not risk_a <= shifted < risk_b:
                found = end
                break
            found = a + (b - a) * (shifted - risk_a) / (risk_b - risk_a)
            distance = max(abs(found - at), grain)
            if b - a <= 2 * distance:
                break
            # Read just past the estimate, or halve a bracket that a jump keeps wide.
            curve.value(float(np.clip(at + way * 1.5 * distance, a + (b - a) / 64, b - (b - a) / 64)))
        reach = max(reach, abs(found - at))
    return reach / 2
