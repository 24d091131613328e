"""Risk read from outage tables: F(z) = P(G < z - DUST), U(z) = E[max(z - G, 0)], and their sums over hours."""

from typing import NamedTuple

import numpy as np

from ..arrays import DAYS, DUST, LOSS_DAYS, Floats, Hours, Tables
from ..jit import inline, kernel


class Table(NamedTuple):
    """One table of `Tables`, with what a look-up needs already in floating point."""

    cdf: Floats
    area: Floats
    floor: float
    last: float
    step: float
    per_mw: float


@inline
def table_at(tables: Tables, k: int) -> Table:
    cells = slice(tables.start[k], tables.start[k] + tables.size[k])
    floor, last = float(tables.floor[k]), float(tables.size[k] - 1)
    return Table(tables.cdf[cells], tables.area[cells], floor, last, tables.step, 1.0 / tables.step)


@inline
def _place(table: Table, load: float) -> float:
    return min(max(np.ceil((load - DUST) * table.per_mw) - table.floor, 0.0), table.last)


@inline
def cell(table: Table, load: float) -> np.uint32:
    return np.uint32(np.int32(_place(table, load)))


@inline
def short(table: Table, load: float) -> float:
    return table.cdf[cell(table, load)]


@inline
def unserved(table: Table, load: float) -> float:
    i = cell(table, load)
    return table.area[i] + (load - (table.floor + i - 1.0) * table.step) * table.cdf[i]


@inline
def risk_at(table: Table, load: float, energy: bool) -> float:
    return unserved(table, load) if energy else short(table, load)


@inline
def capacity_at(table: Table, probability: float, low: int, high: int) -> int:
    """The capacity, in grid steps, at a quantile known to lie in `cdf[low] <= probability < cdf[high]`."""
    while high - low > 1:
        middle = (low + high) >> 1
        below = table.cdf[middle] <= probability
        low = middle if below else low
        high = high if below else middle
    return int(table.floor) + low


@kernel
def hourly_risk(tables: Tables, hours: Hours, load: Floats, added: float, energy: bool, out: Floats) -> None:
    """F or U at `load + added` in every hour. `load` and `out` count from the first hour of `hours`."""
    first, t = hours.edge[0], 0
    while t < len(load):
        table, run = table_at(tables, hours.table[first + t]), hours.stay[first + t]
        source, target = load[t : t + run], out[t : t + run]
        if energy:
            for i in range(run):
                target[i] = unserved(table, source[i] + added)
        else:
            for i in range(run):  # apart from the reads, so that it compiles to vector instructions
                target[i] = _place(table, source[i] + added)
            for i in range(run):
                target[i] = table.cdf[np.uint32(np.int32(target[i]))]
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
    first, total = hours.edge[0], 0.0
    for j in range(len(hours.weight)):
        t, end = hours.edge[j] - first, hours.edge[j + 1] - first
        if metric != DAYS and metric != LOSS_DAYS:
            total += hours.weight[j] * fixed_sum(values[t:end])
            continue
        while t < end:
            midnight = min(end, t + 24 - hours.clock[first + t])
            worst = 0.0
            for value in values[t:midnight]:
                worst = max(worst, value) if metric == DAYS else worst + value * (1.0 - worst)
            total += hours.weight[j] * worst
            t = midnight
    return total


@inline
def traces(hours: Hours, first: int, end: int) -> Hours:
    """The traces `first:end`, which are one system. Its hourly arrays keep their place: index them from `edge[0]`."""
    return Hours(hours.net, hours.table, hours.stay, hours.clock, hours.edge[first : end + 1], hours.weight[first:end])
