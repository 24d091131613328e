"""Risk with one trader in the system, as the searches for ELCC and ECP read it.

The device is a unit of its net power that is out in hour t with probability xi_t(0), so with x MW of added load

    risk(x) = sum over t of  xi_t(0) * F_t(L_t + x)  +  (1 - xi_t(0)) * F_t(L_t + x - net power)

where F is the LOLP, or for energy the expected unserved load. A device on a continuous level can also hold part of an
hour, which adds a term for each such level.

Hours and energy are sums in any order, so they are taken over the ranked hours and stop where the rest cannot matter,
which makes a search several times as fast. Days, and any metric with feedback, go through the hours in order.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DAYS, ENERGY, HOURS, Copts, Floats, Hours, Int32s, as_bool
from ..jit import inline, kernel
from ..search import meets
from .firm_curve import tabulated
from .loss_of_load import copt_at, hourly_risk, risk_at, yearly
from .low_levels import LowLevels, risk_of_part_offers
from .ranking import Ranked, ranked_risk
from .xi_recursion import empty_chance


class Base(NamedTuple):
    """One system with no device."""

    copts: Copts
    hours: Hours
    ranked: Ranked
    lolp: Floats
    firm_curve: Floats


class Feedback(NamedTuple):
    """The policy of the paper's device, with which its xi is found again at another load."""

    duration_h: int
    initial_level: int
    charge_below: Int32s
    discharge_above: Int32s


class Device(NamedTuple):
    """A policy, dispatched in one system. Nothing here depends on power."""

    low: LowLevels  # a level step is an hour at net power
    feedback: Feedback
    # By hour, when there is no shortage:
    planned_offer: Floats  # as a share of net power
    planned_charge: Floats  # as a share of charging power
    # By ranked hour, each times the hour's weight:
    weight_empty: Floats
    weight_available: Floats
    weight_charging: Floats
    # By metric:
    risk_when_empty: Floats  # at the base load


class Scratch(NamedTuple):
    levels: Floats
    alone: Floats
    helped: Floats
    empty: Floats
    cells: Int32s


class Task(NamedTuple):
    base: Base
    device: Device
    scratch: Scratch


@inline
def find_empty_chance(task: Task, lolp: Floats, empty: Floats) -> None:
    """Run the xi recursion through each trace."""
    device, starts = task.device.feedback, task.base.hours.trace_start
    xi = task.scratch.levels[: device.duration_h + 2]
    for j in range(len(starts) - 1):
        a, b = starts[j] - starts[0], starts[j + 1] - starts[0]
        empty_chance(
            device.charge_below[a:], device.discharge_above[a:], lolp[a:b], device.initial_level, xi, empty[a:]
        )


@kernel
def _risk_in_order(task: Task, added_mw: float, net_mw: float, metric: int, feedback: bool) -> float:
    copts, hours, alone, helped = task.base.copts, task.base.hours, task.scratch.alone, task.scratch.helped
    load_mw, empty = hours.net_load_mw[hours.trace_start[0] : hours.trace_start[-1]], task.device.low.empty
    if feedback:
        empty = task.scratch.empty
        hourly_risk(copts, hours, load_mw, added_mw, as_bool(False), alone)
        find_empty_chance(task, alone, empty)
    hourly_risk(copts, hours, load_mw, added_mw, metric == ENERGY, alone)
    hourly_risk(copts, hours, load_mw, added_mw - net_mw, metric == ENERGY, helped)
    for t in range(len(load_mw)):
        alone[t] = helped[t] + empty[t] * (alone[t] - helped[t])
    for t in range(len(load_mw) if len(task.device.low.first) else 0):
        copt, low = copt_at(copts, hours.copt[hours.trace_start[0] + t]), task.device.low
        alone[t] += risk_of_part_offers(low, t, copt, load_mw[t] + added_mw, net_mw, helped[t], metric == ENERGY)
    return yearly(hours, alone, metric)


@kernel
def _of_part_offers(task: Task, added_mw: float, net_mw: float, energy: bool, allowance: float) -> tuple[float, float]:
    """What levels between empty and an hour add to the risk, and a bound on what was left out, as in `ranked_risk`."""
    ranked, low, risk, left_out, i = task.base.ranked, task.device.low, 0.0, 0.0, 0
    while i < (len(ranked.hour) if len(low.first) else 0):
        copt, end = copt_at(task.base.copts, ranked.copt[i]), ranked.end[i] + 0
        while i < end:
            t, load_mw = ranked.hour[i], ranked.net_load_mw[i] + added_mw
            if low.first[t] < low.first[t + 1]:
                bound = (end - i) * risk_at(copt, load_mw, energy)
                if bound <= allowance:
                    left_out += bound
                    break
                at_full_rate = risk_at(copt, load_mw - net_mw, energy)
                risk += ranked.weight[i] * risk_of_part_offers(low, t, copt, load_mw, net_mw, at_full_rate, energy)
            i += 1
        i = end
    return risk, left_out


@inline
def weighted_risk(
    task: Task, weight: Floats, added_mw: float, metric: int, allowance: float, share: float
) -> tuple[float, float]:
    """`ranking.ranked_risk` in the task's system: a sum, and a bound on what was left out of it."""
    base = task.base
    return ranked_risk(
        base.copts, base.ranked, weight, added_mw, metric == ENERGY, allowance, share, task.scratch.cells
    )


@inline
def risk_against(task: Task, limit: float, added_mw: float, net_mw: float, metric: int, feedback: bool) -> float:
    """Risk with a device of this net power (0: none), exact enough to tell whether it meets `limit`."""
    if metric == DAYS or feedback:
        return _risk_in_order(task, added_mw, net_mw, metric, feedback)
    risk = tabulated(task.base.firm_curve, added_mw) if metric == HOURS and not net_mw else np.nan
    unhelped, allowance = task.device.weight_empty if net_mw else task.base.ranked.weight, 1e-5 * limit
    while np.isnan(risk):
        risk, left_out = weighted_risk(task, unhelped, added_mw, metric, allowance, 0.0)
        if net_mw:
            helped, more = weighted_risk(task, task.device.weight_available, added_mw - net_mw, metric, allowance, 0.0)
            part, of_part = _of_part_offers(task, added_mw, net_mw, metric == ENERGY, allowance)
            risk, left_out = risk + helped + part, left_out + more + of_part
        if meets(risk, limit) != meets(risk + left_out, limit):
            risk, allowance = np.nan, 1e-3 * allowance
    return risk


@kernel
def risk_with_device(task: Task, net_mw: float, metric: int) -> float:
    """At the base load: never too low, and too high by at most a relative 2e-9 for each COPT."""
    if metric == DAYS:
        return _risk_in_order(task, 0.0, net_mw, metric, as_bool(False))
    when_empty = task.device.risk_when_empty[metric]
    risk, left_out = weighted_risk(task, task.device.weight_available, -net_mw, metric, 1e-9 * when_empty, 1e-9)
    part, of_part = _of_part_offers(task, np.float64(0.0), net_mw, metric == ENERGY, 1e-9 * (when_empty + risk))
    return when_empty + risk + left_out + part + of_part
