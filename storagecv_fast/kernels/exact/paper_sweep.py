"""The paper's method for its own device, over systems x devices x metrics, as one parallel kernel."""

from typing import NamedTuple

from ..arrays import Copts, Floats, Hours, Int32s, Ints, Records, as_int
from ..jit import inline, kernel
from .base_risk import BaseRisk
from .device_risk import Feedback, Task, find_empty_chance
from .dynamic_program import follow, thresholds
from .low_levels import LowLevels
from .sweep_values import Job, Plan, base_of, task_in, value_policy

INT_ROWS = 4  # of a worker's scratch


class Policies(NamedTuple):
    price: Floats  # by hour; the rest is by policy
    duration_h: Ints
    initial_level: Ints
    efficiency: Floats
    no_atoms: Records


@inline
def _early_risk(device: Feedback, first: int, lolp: Floats) -> float:
    """In one trace, which begins at the hour `first`."""
    risk, t, low, high = 0.0, 0, 0, device.duration_h
    while t < len(lolp) and low != high:
        risk, below, above = risk + lolp[t], device.charge_below[first + t], device.discharge_above[first + t]
        low += as_int(low < below) - as_int(low > above)
        high += as_int(high < below) - as_int(high > above)
        t += 1
    return risk


@inline
def _dispatch(task: Task, price: Floats, efficiency: float, ties: int, levels: Int32s) -> Plan:
    """Fill the device's policy and plan; `levels` is scratch."""
    device, hours, profit, early = task.device.feedback, task.base.hours, 0.0, 0.0
    starts, slopes = hours.trace_start, task.scratch.levels[: device.duration_h + 1]
    for j in range(len(starts) - 1):
        a, prices = starts[j] - starts[0], price[starts[j] : starts[j + 1]]
        below, above = device.charge_below[a:], device.discharge_above[a:]
        thresholds(prices, efficiency, ties, slopes, below, above)
        profit += hours.weight[j] * follow(prices, efficiency, below, above, device.initial_level, levels[a:])
        early += hours.weight[j] * _early_risk(device, a, task.base.lolp[a : a + len(prices)])
    offer, charge, below = task.device.planned_offer, task.device.planned_charge, device.charge_below
    for t in range(len(task.base.lolp)):
        offer[t], charge[t] = levels[t] > 0, levels[t] < below[t]
    return Plan(profit, early, device.duration_h)


@kernel
def sweep(
    worker: int,
    workers: int,
    copts: Copts,
    hours: Hours,
    bases: BaseRisk,
    job: Job,
    policies: Policies,
    floats: Floats,
    ints: Int32s,
    out: Floats,
) -> None:
    """Fill `out[system, metric, device, column]`, which starts as NaN.

    A row of scratch has room for a system's hours, a device's levels and a block of `ranking`.
    """
    own, low = ints[worker], LowLevels(floats[worker, 0], job.first_device[:0], policies.no_atoms)
    for s in range(len(out)):
        base = base_of(copts, hours, bases, s)
        for p in range((worker + s) % workers, len(policies.duration_h), workers):
            policy = Feedback(policies.duration_h[p], policies.initial_level[p], own[1], own[2])
            task = task_in(floats[worker], own[0], base, low, policy)
            plan = _dispatch(task, policies.price, policies.efficiency[p], job.ties, own[3])
            find_empty_chance(task, base.lolp, low.empty)
            value_policy(task, job, p, plan, bases, s, out)
