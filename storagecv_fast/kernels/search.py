"""The bracketed search behind calibration, ELCC, ECP and EFC: the largest x at which a rising risk is within a limit.

Probes lie on whole multiples of `grain`, and the search ends when none is left inside the bracket. The answer is
therefore the one that bisection would give, whatever guess it starts from, and it never stops on the metric. Probes
are secant steps on log(risk), which is nearly straight; it bisects where those leave the bracket or make slow work.

The caller owns the loop, so one search serves kernels and Python alike:

    while is_open(bracket):
        x = probe(bracket)
        bracket = narrow(bracket, x, risk(x))
"""

from typing import NamedTuple

import numpy as np

from .arrays import SLACK
from .jit import kernel

SECANT_PROBES = 8  # after these, every other probe bisects


class Bracket(NamedTuple):
    low: float  # meets the limit
    high: float  # does not
    limit: float
    grain: float
    last: float  # the latest point
    gap: float  # log(risk / limit) there
    slope: float  # of the gap
    guess: float  # the next probe
    streak: float  # probes in a row on one side: negative below the crossing
    probes: float


@kernel
def meets(risk: float, limit: float) -> bool:
    return risk <= limit * (1.0 + SLACK)


@kernel
def grain_for(size_mw: float) -> float:
    """1/128 MW, or finer for a small resource so that its percentage keeps two decimals. Always a power of two."""
    grain = 2.0**-7
    while grain * 8192.0 > size_mw and grain > 2.0**-40:
        grain *= 0.5
    return grain


@kernel
def open_bracket(
    low: float, high: float, limit: float, grain: float, seen: float, risk: float, guess: float, slope: float
) -> Bracket:
    """`risk` is that at the point `seen`. The first probe, `guess`, and the slope of log(risk) may be NaN."""
    return Bracket(
        low, high, limit, grain, seen if np.isnan(slope) else np.nan, np.log(risk / limit), slope, guess, 0.0, 0.0
    )


@kernel
def is_open(b: Bracket) -> bool:
    return (np.floor(b.low / b.grain) + 1.0) * b.grain < b.high


@kernel
def probe(b: Bracket) -> float:
    slow = b.probes >= SECANT_PROBES and b.probes % 2.0 == 0.0
    x = b.guess if b.low - b.grain <= b.guess <= b.high + b.grain and not slow else 0.5 * (b.low + b.high)
    return min(max(np.rint(x / b.grain), np.floor(b.low / b.grain) + 1.0), np.ceil(b.high / b.grain) - 1.0) * b.grain


@kernel
def narrow(b: Bracket, x: float, risk: float) -> Bracket:
    gap, met = np.log(risk / b.limit), meets(risk, b.limit)
    slope = (gap - b.gap) / (x - b.last)
    if not 0.0 < slope < np.inf or (abs(x - b.last) < 32.0 * b.grain and b.slope > 0.0):  # too near: only steps show
        slope = b.slope
    streak = min(b.streak, 0.0) - 1.0 if met else max(b.streak, 0.0) + 1.0
    stride = 1.0 if abs(streak) < 3.0 else 2.0 * abs(streak) - 4.0  # overshoot a plateau
    low, high = x if met else b.low, b.high if met else x
    return Bracket(low, high, b.limit, b.grain, x, gap, slope, x - stride * gap / slope, streak, b.probes + 1.0)
