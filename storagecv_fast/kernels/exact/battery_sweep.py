"""The paper's method for devices on a continuous level, over systems x devices x metrics, as one parallel kernel.

A level step is an hour at net power.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import HOURS, Copts, Floats, Hours, Int32s, Ints, Records, as_int
from ..jit import inline, kernel
from .atom_recursion import MOST_LOW_ATOMS, evolve
from .base_risk import BaseRisk
from .concave_program import SAME_LEVEL, Trader, follow, next_level, solve, threshold_move
from .device_risk import Feedback, Task
from .loss_of_load import copt_at, short
from .low_levels import LowLevels
from .sweep_values import CHARGING_RISK, ELCC, Job, Plan, base_of, task_in, value_policy

FORGOTTEN = 1e-3  # of full: plans this close have met


class Policies(NamedTuple):
    price: Floats  # by hour: the one that policies are optimised on
    actual: Floats
    limits: Records  # by policy
    duration_h: Floats
    initial_level: Floats
    efficiency: Floats
    tie: Floats
    retention: float
    cycling_cost: float


class Room(NamedTuple):
    """Scratch, with a row for each worker."""

    pieces: Records
    thresholds: Records  # for one trace
    work: Records  # for `evolve`
    first: Ints  # these two are a system's `LowLevels`
    atoms: Records
    is_too_small: np.ndarray  # set if `atoms` is, and then the result is not whole


@inline
def _trader(policies: Policies, p: int) -> Trader:
    levels = policies.duration_h[p], policies.initial_level[p], policies.retention
    costs = policies.efficiency[p], policies.cycling_cost, policies.tie[p]
    return Trader(policies.limits[p : p + 1], *levels, 0.0, 1.0, *costs)


@inline
def _early_risk(trader: Trader, policy: Records, lolp: Floats) -> float:
    risk, t, low, high, limits = 0.0, 0, 0.0, trader.full, trader.limits[0]
    while t < len(lolp) and high - low > FORGOTTEN * trader.full:
        low, high = next_level(trader, policy[t], limits, low), next_level(trader, policy[t], limits, high)
        risk, t = risk + lolp[t], t + 1
    return risk


@inline
def _dispatch(task: Task, policies: Policies, trader: Trader, ties: int, room: Room, worker: int) -> Plan:
    """Fill the device's plan and xi, trace by trace."""
    device, hours, policy, limits = task.device, task.base.hours, room.thresholds[worker], trader.limits[0]
    starts, low, profit, early = hours.trace_start, device.low, 0.0, 0.0
    low.first[0] = 0
    for j in range(len(starts) - 1):
        a, b = starts[j] - starts[0], starts[j + 1] - starts[0]
        price, actual = policies.price[starts[j] : starts[j + 1]], policies.actual[starts[j] : starts[j + 1]]
        if low.first[a] + MOST_LOW_ATOMS * len(price) > len(low.atoms):
            room.is_too_small[worker] = True
            break
        solve(trader, price, price[:0], ties, room.pieces[worker], policy)
        level, charge, lolp = device.planned_offer[a:b], device.planned_charge[a:b], task.base.lolp[a:b]
        profit += hours.weight[j] * follow(trader, price, actual, policy, level)
        early += hours.weight[j] * _early_risk(trader, policy, lolp)
        for t in range(len(price)):
            move = threshold_move(policy[t], limits, level[t])
            level[t], charge[t] = min(level[t], 1.0), move / limits.max_charge if move > SAME_LEVEL else 0.0
        evolve(trader, policy, lolp, room.work[worker], LowLevels(low.empty[a:], low.first[a:], low.atoms))
    return Plan(profit * trader.efficiency / limits.max_charge, early, as_int(np.ceil(trader.full)))


@inline
def _risk_of_charging(task: Task, added_mw: float, charge_mw: float) -> float:
    """Exactly, since some hours charge at less than full power."""
    ranked, risk = task.base.ranked, 0.0
    for i in range(len(ranked.hour)):
        copt, load_mw = copt_at(task.base.copts, ranked.copt[i]), ranked.net_load_mw[i] + added_mw
        charging_mw = charge_mw * task.device.planned_charge[ranked.hour[i]]
        risk += ranked.weight[i] * (short(copt, load_mw + charging_mw) - short(copt, load_mw))
    return risk


@kernel
def sweep(
    worker: int,
    workers: int,
    copts: Copts,
    hours: Hours,
    bases: BaseRisk,
    job: Job,
    policies: Policies,
    room: Room,
    floats: Floats,
    cells: Int32s,
    out: Floats,
) -> None:
    """As `paper_sweep.sweep`, with no feedback."""
    low, none = LowLevels(floats[worker, 0], room.first[worker], room.atoms[worker]), cells[worker, :0]
    for s in range(len(out)):
        base, unused = base_of(copts, hours, bases, s), Feedback(as_int(0), as_int(0), none, none)
        task = task_in(floats[worker], cells[worker], base, low, unused)
        for p in range((worker + s) % workers, len(policies.duration_h), workers):
            plan = _dispatch(task, policies, _trader(policies, p), job.ties, room, worker)
            if room.is_too_small[worker]:
                return
            value_policy(task, job, p, plan, bases, s, out)
            for m in range(len(job.metrics)):
                for d in range(job.first_device[p], job.first_device[p + 1]):
                    row = out[s, m, d]
                    if row[CHARGING_RISK] > 0.1 * bases.risk[s, HOURS]:
                        row[CHARGING_RISK] = _risk_of_charging(task, row[ELCC], job.charge_mw[d])
