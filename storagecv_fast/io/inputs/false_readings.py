"""Hours whose values are likely no readings at all. Each piece of evidence is one function.

`sweep` runs these on every case, so each first takes a quick look that nearly all real data pass.
"""

import numpy as np
from numpy.typing import NDArray

from ...model import Floats

Mask = NDArray[np.bool_]
MISSING_CODES = (-99999, -9999, -999.9, -999, -99.9, 999.9, 9999, 9999.9, 99999, 999999)
LEAST_JUMP = 0.3  # of the mean load, from one hour to the next
LEAST_JUMP_IN_RAMPS = 3.0  # times the change that one hour in ten exceeds
DAILY_SHARE = 0.2  # a jump at the same hour on this share of the days is the load's habit
LONGEST_AT_THE_START_H = 24


def missing_codes(values: Floats) -> Mask:
    """A code such as 9999 as the highest or lowest value, where it is repeated or stands clear of the rest."""
    flags = np.zeros(len(values), bool)
    for extreme in (np.fmax.reduce(values), np.fmin.reduce(values)):
        if extreme in MISSING_CODES and len(rest := values[(values != extreme) & ~np.isnan(values)]):
            is_repeated = (values == extreme).sum() > 2
            if is_repeated or np.abs(rest - extreme).min() > 0.2 * abs(extreme):
                flags |= values == extreme
    return flags


def _jumps(load: Floats) -> NDArray[np.int64]:
    """The hours that load enters by a change far beyond its own ramps, and not as it does day after day."""
    ramps = np.abs(load[1:] - load[:-1])
    least = LEAST_JUMP * np.abs(load).mean()
    if len(load) < 5 or ramps.max() <= least:
        return np.zeros(0, np.int64)
    usual_ramp = np.quantile(ramps, 0.9, method="lower")
    hours = np.flatnonzero(ramps > max(least, LEAST_JUMP_IN_RAMPS * usual_ramp)) + 1
    days_with_it = np.bincount(hours % 24, minlength=24)[hours % 24]
    return hours[days_with_it < max(3, DAILY_SHARE * len(load) / 24)]


def _stays_away(stretch: Floats, beside: float, jump: float) -> bool:
    """Whether no hour comes back near the value beside the stretch."""
    return bool(((stretch - beside) / jump > 0.25).all())


def spikes(load: Floats) -> Mask:
    """Stretches that load jumps into and back out of, or that begin or end it with a jump. It must have no gaps."""
    flags, jumps = np.zeros(len(load), bool), _jumps(load)
    sizes, last_end = load[jumps] - load[jumps - 1], 0
    for first, size in zip(jumps, sizes):
        if first <= last_end:
            continue
        returns = jumps[(jumps > first) & (sizes * size < 0)]
        end = returns[0] if len(returns) else len(load)
        is_early = first <= min(LONGEST_AT_THE_START_H, len(load) // 2)
        returns_soon = len(returns) and end - first <= LONGEST_AT_THE_START_H
        if is_early and not returns_soon and _stays_away(load[:first], load[first], -size):
            flags[:first] = True
        elif _stays_away(load[first:end], load[first - 1], size):
            flags[first:end], last_end = True, end
    return flags
