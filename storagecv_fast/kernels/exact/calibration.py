"""Load calibration: the largest k at which `k * load - supply` meets a reliability target."""

from typing import NamedTuple

import numpy as np

from ..arrays import ENERGY, Floats, Hours, Ints, Tables
from ..jit import kernel
from ..search import is_open, meets, narrow, open_bracket, probe
from .loss_of_load import hourly_risk, traces, yearly

NEVER_MET, ALWAYS_MET = -1.0, -2.0


class Standard(NamedTuple):
    metric: int
    level: Floats  # per system
    per_load: bool  # the level is that at k = 1, and grows with k: unserved energy as a share of load


@kernel
def _risk(
    tables: Tables, hours: Hours, load: Floats, supply: Floats, scale: float, standard: Standard, work: Floats
) -> float:
    net = hours.net[hours.edge[0] : hours.edge[-1]]
    for t in range(len(net)):
        net[t] = scale * load[t] - supply[t]
    hourly_risk(tables, hours, net, 0.0, standard.metric == ENERGY, work)
    return yearly(hours, work, standard.metric) / (scale if standard.per_load else 1.0)


@kernel
def _scale(
    tables: Tables, hours: Hours, load: Floats, supply: Floats, standard: Standard, level: float, work: Floats
) -> float:
    peak = 0.0
    for t in range(len(load)):
        peak = max(peak, load[t])
    if peak == 0.0:
        return ALWAYS_MET
    k = hours.table[hours.edge[0]]
    low = high = 2.0 ** np.rint(np.log2(max(tables.floor[k] + tables.size[k], 1) * tables.step / peak))
    low_risk = high_risk = _risk(tables, hours, load, supply, low, standard, work)
    while meets(high_risk, level):
        if high * peak > 1e12:
            return ALWAYS_MET
        low, low_risk, high = high, high_risk, 2.0 * high
        high_risk = _risk(tables, hours, load, supply, high, standard, work)
    while not meets(low_risk, level):
        if low * peak < tables.step:  # a peak under one grid step is no system at all
            return NEVER_MET
        high, high_risk, low = low, low_risk, 0.5 * low
        low_risk = _risk(tables, hours, load, supply, low, standard, work)
    bracket = open_bracket(low, high, level, low * 2.0**-27, high, high_risk, np.nan, np.nan)
    while is_open(bracket):
        scale = probe(bracket)
        bracket = narrow(bracket, scale, _risk(tables, hours, load, supply, scale, standard, work))
    _risk(tables, hours, load, supply, bracket.low, standard, work)
    return bracket.low


@kernel
def calibrate(
    worker: int,
    workers: int,
    tables: Tables,
    hours: Hours,
    first: Ints,
    load: Floats,
    supply: Floats,
    standard: Standard,
    scratch: Floats,
    scale: Floats,
) -> None:
    """For system s, the traces `first[s]:first[s + 1]`, set `scale[s]` (or a status code) and its net load."""
    for s in range(worker, len(scale), workers):
        system = traces(hours, first[s], first[s + 1])
        a, b = system.edge[0], system.edge[-1]
        scale[s] = _scale(tables, system, load[a:b], supply[a:b], standard, standard.level[s], scratch[worker, : b - a])
