"""What all the devices of a system share, computed once: its risk, its ranked hours and its firm curve."""

from typing import NamedTuple

import numpy as np

from ..arrays import DAYS, ENERGY, HOURS, Copts, Floats, Hours, Int32s, Ints, Words, as_bool, as_int
from ..jit import inline, kernel
from .firm_curve import tabulate
from .loss_of_load import hourly_risk, traces, yearly
from .ranking import Ranked, rank


class BaseRisk(NamedTuple):
    first_trace: Ints  # system s is the traces first_trace[s]:first_trace[s + 1]
    ranked: Ranked  # every system's, in the place of its hours
    lolp: Floats
    risk: Floats  # [system, metric]
    riskless_fall_mw: Floats  # [system] a fall in load that leaves no risk
    firm_curve: Floats  # [system, ...]


@inline
def ranked_between(r: Ranked, a: int, b: int) -> Ranked:
    return Ranked(r.hour[a:b], r.net_load_mw[a:b], r.weight[a:b], r.copt[a:b], r.end[a:b], r.peaks[a:b])


@inline
def _riskless_fall_mw(copts: Copts, ranked: Ranked) -> float:
    """From the peak under each COPT down to the least capacity that it holds."""
    fall_mw, i = 0.0, 0
    while i < len(ranked.end):
        fall_mw = max(fall_mw, np.ceil(ranked.net_load_mw[i] - copts.floor[ranked.copt[i]] * copts.step_mw))
        i = ranked.end[i]
    return fall_mw


@kernel
def find_base_risk(
    worker: int, workers: int, copts: Copts, hours: Hours, keys: Words, orders: Int32s, counts: Ints, out: BaseRisk
) -> None:
    """Scratch has a row for each worker, as `ranking.rank` needs it."""
    for s in range(worker, len(out.risk), workers):
        own = traces(hours, out.first_trace[s], out.first_trace[s + 1])
        a, b = own.trace_start[0], own.trace_start[-1]
        ranked, hourly = ranked_between(out.ranked, a, b), out.lolp[a:b]
        if len(copts.unserved_mwh):
            hourly_risk(copts, own, hours.net_load_mw[a:b], 0.0, as_bool(True), hourly)
            out.risk[s, ENERGY] = yearly(own, hourly, as_int(ENERGY))
        hourly_risk(copts, own, hours.net_load_mw[a:b], 0.0, as_bool(False), hourly)
        out.risk[s, HOURS], out.risk[s, DAYS] = yearly(own, hourly, as_int(HOURS)), yearly(own, hourly, as_int(DAYS))
        rank(own, len(copts.start), keys[worker], orders[worker, 0], orders[worker, 1], counts[worker], ranked)
        out.riskless_fall_mw[s] = _riskless_fall_mw(copts, ranked)
        if out.firm_curve.shape[1] > 1:
            tabulate(copts, ranked.net_load_mw, ranked.weight, ranked.copt, out.firm_curve[s])
