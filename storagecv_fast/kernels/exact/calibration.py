"""Load calibration: the largest k at which `k * load_mw - supply` meets a reliability target."""

from typing import NamedTuple

import numpy as np

from ..arrays import ENERGY, Copts, Floats, Hours, Ints
from ..jit import kernel
from ..search import is_open, meets, narrow, open_bracket, probe
from .loss_of_load import hourly_risk, traces, yearly

NEVER_MET, ALWAYS_MET = -1.0, -2.0


class Standard(NamedTuple):
    metric: int
    limit: Floats  # per system
    per_load: bool  # the limit is that at k = 1, and grows with k: unserved energy as a share of load


@kernel
def _risk(
    copts: Copts, hours: Hours, load_mw: Floats, supply: Floats, scale: float, standard: Standard, work: Floats
) -> float:
    net_load_mw = hours.net_load_mw[hours.trace_start[0] : hours.trace_start[-1]]
    for t in range(len(net_load_mw)):
        net_load_mw[t] = scale * load_mw[t] - supply[t]
    hourly_risk(copts, hours, net_load_mw, 0.0, standard.metric == ENERGY, work)
    return yearly(hours, work, standard.metric) / (scale if standard.per_load else 1.0)


@kernel
def _scale(
    copts: Copts, hours: Hours, load_mw: Floats, supply: Floats, standard: Standard, limit: float, work: Floats
) -> float:
    peak = 0.0
    for t in range(len(load_mw)):
        peak = max(peak, load_mw[t])
    if peak == 0.0:
        return ALWAYS_MET
    k = hours.copt[hours.trace_start[0]]
    low = high = 2.0 ** np.rint(np.log2(max(copts.floor[k] + copts.size[k], 1) * copts.step_mw / peak))
    low_risk = high_risk = _risk(copts, hours, load_mw, supply, low, standard, work)
    while meets(high_risk, limit):
        if high * peak > 1e12:
            return ALWAYS_MET
        low, low_risk, high = high, high_risk, 2.0 * high
        high_risk = _risk(copts, hours, load_mw, supply, high, standard, work)
    while not meets(low_risk, limit):
        if low * peak < copts.step_mw:  # a peak under one grid step is no system at all
            return NEVER_MET
        high, high_risk, low = low, low_risk, 0.5 * low
        low_risk = _risk(copts, hours, load_mw, supply, low, standard, work)
    bracket = open_bracket(low, high, limit, low * 2.0**-27, high, high_risk, np.nan, np.nan)
    while is_open(bracket):
        scale = probe(bracket)
        bracket = narrow(bracket, scale, _risk(copts, hours, load_mw, supply, scale, standard, work))
    _risk(copts, hours, load_mw, supply, bracket.low, standard, work)
    return bracket.low


@kernel
def calibrate(
    worker: int,
    workers: int,
    copts: Copts,
    hours: Hours,
    first: Ints,
    load_mw: Floats,
    supply: Floats,
    standard: Standard,
    scratch: Floats,
    scale: Floats,
) -> None:
    """For system s, the traces `first[s]:first[s + 1]`, set `scale[s]` (or a status code) and its net load."""
    for s in range(worker, len(scale), workers):
        system = traces(hours, first[s], first[s + 1])
        a, b = system.trace_start[0], system.trace_start[-1]
        scale[s] = _scale(
            copts, system, load_mw[a:b], supply[a:b], standard, standard.limit[s], scratch[worker, : b - a]
        )
