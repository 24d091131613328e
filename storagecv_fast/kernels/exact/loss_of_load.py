"""LOLP and LOLE, the paper's equations 1 and 2, and unserved energy, read from COPTs.

At a load z, F(z) = P(G < z - DUST) is the LOLP, and U(z) = E[max(z - G, 0)] the expected unserved load.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DAYS, DUST, LOSS_DAYS, Copts, Floats, Hours
from ..jit import inline, kernel


class Copt(NamedTuple):
    """One of `Copts`, with what a look-up needs already in floating point."""

    cdf: Floats
    unserved_mwh: Floats
    floor: float
    last: float
    step_mw: float
    per_mw: float


@inline
def copt_at(copts: Copts, k: int) -> Copt:
    cells = slice(copts.start[k], copts.start[k] + copts.size[k])
    floor, last = float(copts.floor[k]), float(copts.size[k] - 1)
    return Copt(copts.cdf[cells], copts.unserved_mwh[cells], floor, last, copts.step_mw, 1.0 / copts.step_mw)


@inline
def _place(copt: Copt, load_mw: float) -> float:
    return min(max(np.ceil((load_mw - DUST) * copt.per_mw) - copt.floor, 0.0), copt.last)


@inline
def cell(copt: Copt, load_mw: float) -> np.uint32:
    return np.uint32(np.int32(_place(copt, load_mw)))


@inline
def short(copt: Copt, load_mw: float) -> float:
    return copt.cdf[cell(copt, load_mw)]


@inline
def unserved(copt: Copt, load_mw: float) -> float:
    i = cell(copt, load_mw)
    return copt.unserved_mwh[i] + (load_mw - (copt.floor + i - 1.0) * copt.step_mw) * copt.cdf[i]


@inline
def risk_at(copt: Copt, load_mw: float, energy: bool) -> float:
    return unserved(copt, load_mw) if energy else short(copt, load_mw)


@inline
def capacity_at(copt: Copt, probability: float, low: int, high: int) -> int:
    """The capacity, in grid steps, at a quantile known to lie in `cdf[low] <= probability < cdf[high]`."""
    while high - low > 1:
        middle = (low + high) >> 1
        below = copt.cdf[middle] <= probability
        low = middle if below else low
        high = high if below else middle
    return int(copt.floor) + low


@kernel
def hourly_risk(copts: Copts, hours: Hours, load_mw: Floats, added_mw: float, energy: bool, out: Floats) -> None:
    """F or U at `load_mw + added_mw` in every hour. `load_mw` and `out` count from the first hour of `hours`."""
    first, t = hours.trace_start[0], 0
    while t < len(load_mw):
        copt, run = copt_at(copts, hours.copt[first + t]), hours.run_h[first + t]
        source, target = load_mw[t : t + run], out[t : t + run]
        if energy:
            for i in range(run):
                target[i] = unserved(copt, source[i] + added_mw)
        else:
            for i in range(run):  # apart from the reads, so that it compiles to vector instructions
                target[i] = _place(copt, source[i] + added_mw)
            for i in range(run):
                target[i] = copt.cdf[np.uint32(np.int32(target[i]))]
        t += run


@inline
def fixed_sum(values: Floats) -> float:
    """A sum in four chains: as fast as a reordered one, and the same on every machine."""
    a = b = c = d = 0.0
    whole = len(values) // 4
    for i in range(whole):
        a += values[4 * i]
        b += values[4 * i + 1]
        c += values[4 * i + 2]
        d += values[4 * i + 3]
    for i in range(4 * whole, len(values)):
        a += values[i]
    return (a + b) + (c + d)


@kernel
def yearly(hours: Hours, values: Floats, metric: int) -> float:
    """The weighted mean over traces of the sum of hourly values.

    DAYS sums each day's largest instead, and LOSS_DAYS each day's chance of any loss if its hours are independent.
    """
    first, total = hours.trace_start[0], 0.0
    for j in range(len(hours.weight)):
        t, end = hours.trace_start[j] - first, hours.trace_start[j + 1] - first
        if metric != DAYS and metric != LOSS_DAYS:
            total += hours.weight[j] * fixed_sum(values[t:end])
            continue
        while t < end:
            midnight = min(end, t + 24 - hours.hour_of_day[first + t])
            worst = 0.0
            for value in values[t:midnight]:
                worst = max(worst, value) if metric == DAYS else worst + value * (1.0 - worst)
            total += hours.weight[j] * worst
            t = midnight
    return total


@inline
def traces(hours: Hours, first: int, end: int) -> Hours:
    """The traces `first:end`, which are one system. Its hourly arrays keep their place."""
    return Hours(
        hours.net_load_mw,
        hours.copt,
        hours.run_h,
        hours.hour_of_day,
        hours.trace_start[first : end + 1],
        hours.weight[first:end],
    )
