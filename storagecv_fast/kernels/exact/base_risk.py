"""What all the devices of a system share, computed once: its risk, its ranked hours and its firm curve."""

from typing import NamedTuple

import numpy as np

from ..arrays import DAYS, ENERGY, Floats, Hours, Int32s, Ints, Tables, Words
from ..jit import inline, kernel
from .firm_curve import tabulate
from .loss_of_load import hourly_risk, traces, yearly
from .ranking import Ranked, rank

DEEPEST = 3  # after the codes of the three exact metrics: a fall in load, in MW, that leaves no risk


class Survey(NamedTuple):
    first: Ints  # system s is the traces first[s]:first[s + 1]
    ranked: Ranked  # every system's, in the place of its hours
    lolp: Floats
    base: Floats  # [system, metric code or DEEPEST]
    curve: Floats  # [system, ...]: see `firm_curve`


@inline
def ranked_between(r: Ranked, a: int, b: int) -> Ranked:
    return Ranked(r.hour[a:b], r.net[a:b], r.weight[a:b], r.table[a:b], r.end[a:b], r.peaks[a:b])


@kernel
def survey(
    worker: int, workers: int, tables: Tables, hours: Hours, keys: Words, orders: Int32s, counts: Ints, out: Survey
) -> None:
    """Scratch has a row for each worker, as `ranking.rank` needs it."""
    for s in range(worker, len(out.base), workers):
        system = traces(hours, out.first[s], out.first[s + 1])
        a, b = system.edge[0], system.edge[-1]
        own, lolp = ranked_between(out.ranked, a, b), out.lolp[a:b]
        metric = ENERGY if len(tables.area) else DAYS
        while metric >= 0:  # downwards, which leaves the LOLP in place
            if metric >= DAYS:
                hourly_risk(tables, system, hours.net[a:b], 0.0, metric == ENERGY, lolp)
            out.base[s, metric] = yearly(system, lolp, metric)
            metric -= 1
        rank(system, len(tables.start), keys[worker], orders[worker, 0], orders[worker, 1], counts[worker], own)
        deepest, i = 0.0, 0
        while i < b - a:
            deepest = max(deepest, np.ceil(own.net[i] - tables.floor[own.table[i]] * tables.step))
            i = own.end[i]
        out.base[s, DEEPEST] = deepest
        if out.curve.shape[1] > 1:
            tabulate(tables, own.net, own.weight, own.table, out.curve[s])
