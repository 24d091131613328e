"""The paper's method for systems x devices x metrics, as one parallel kernel.

For each system and each duration and efficiency, it runs the dynamic program and the xi recursion once, since neither
depends on power. Each power then costs only its searches for ELCC and ECP.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ENERGY, HOURS, NO_RISK, Copts, Floats, Hours, Int32s, Ints, as_int
from ..jit import inline, kernel
from .approximation import offered_share
from .base_risk import BaseRisk, ranked_between
from .device_risk import Base, Device, Scratch, Task, find_empty_chance, risk_with_device, weighted_risk
from .dynamic_program import follow, thresholds
from .elcc_ecp import Question, ecp, elcc
from .loss_of_load import traces

# The last axis of the result. One column for each count of top hours follows these.
LOLE_WITH, ELCC, ECP, EFC, PROFIT, CHARGING_RISK, CHARGES_EVER, EARLY_RISK, LATE_RISK, MAXGEN = range(10)
FLOAT_ROWS, INT_ROWS = 9, 4  # of a worker's scratch, which `_task_in` names


class Job(NamedTuple):
    price: Floats
    duration_h: Ints  # per policy
    initial_level: Ints
    efficiency: Floats
    first_device: Ints  # policy p has the devices first_device[p]:first_device[p + 1], by rising power
    power_mw: Floats  # per device
    metrics: Ints
    top_hours: Ints
    benchmark_efor: float
    ties: int
    feedback: bool


@inline
def _task_in(floats: Floats, ints: Int32s, base: Base, duration_h: int, initial_level: int) -> Task:
    device = Device(
        duration_h,
        initial_level,
        charge_below=ints[0],
        discharge_above=ints[1],
        plan=ints[2],
        empty=floats[0],
        weight_empty=floats[1],
        weight_available=floats[2],
        weight_charging=floats[3],
        risk_when_empty=floats[4],
    )
    return Task(base, device, Scratch(floats[5], floats[6], floats[7], floats[8], ints[3]))


@kernel
def _dispatch(task: Task, price: Floats, efficiency: float, ties: int) -> float:
    """Fill the device's policy and plan; return the mean yearly profit per MW."""
    device, hours, profit = task.device, task.base.hours, 0.0
    starts, slopes = hours.trace_start, task.scratch.levels[: device.duration_h + 1]
    for j in range(len(starts) - 1):
        a, prices = starts[j] - starts[0], price[starts[j] : starts[j + 1]]
        below, above = device.charge_below[a:], device.discharge_above[a:]
        thresholds(prices, efficiency, ties, slopes, below, above)
        profit += hours.weight[j] * follow(prices, efficiency, below, above, device.initial_level, device.plan[a:])
    return profit


@kernel
def _weigh_hours(task: Task) -> None:
    """Fill xi(0), and the weights that the searches sum over."""
    device, ranked = task.device, task.base.ranked
    find_empty_chance(task, task.base.lolp, device.empty)
    for i in range(len(ranked.hour)):
        t, weight = np.uint32(ranked.hour[i]), ranked.weight[i]
        device.weight_empty[i] = weight * min(device.empty[t], 1.0)
        device.weight_available[i] = weight - device.weight_empty[i]
        device.weight_charging[i] = weight * (device.plan[t] < device.charge_below[t])
    last_metric = ENERGY if len(task.base.copts.unserved_mwh) else HOURS
    for metric in range(HOURS, last_metric + 1, ENERGY - HOURS):
        risk, left_out = weighted_risk(task, device.weight_empty, 0.0, metric, 0.0, 1e-13)
        device.risk_when_empty[metric] = risk + left_out


@inline
def _risk_of_charging(task: Task, added_mw: float, power_mw: float, lole_h: float) -> float:
    """The LOLE that planned charging would add if it counted as load; roughly, and too high where that is small."""
    weight, hours = task.device.weight_charging, as_int(HOURS)
    risk, left_out = weighted_risk(task, weight, added_mw + power_mw, hours, 0.02 * lole_h, 0.02)
    if risk + left_out > 0.1 * lole_h:
        risk -= weighted_risk(task, weight, added_mw, hours, 0.02 * lole_h, 0.02)[0]
    return risk


@kernel
def _capacity_values(task: Task, job: Job, p: int, metric: int, base_risk: Floats, fall_mw: float, out: Floats) -> None:
    """Fill `out[device, column]` for policy p's devices.

    Each ELCC is guessed from the last power's ratio of ELCC to EFC and its trend, which saves about half the probes.
    """
    slope, ratio, trend = np.nan, 1.0, 0.0
    for d in range(job.first_device[p], job.first_device[p + 1]):
        row, net_mw = out[d], job.power_mw[d] * job.efficiency[p]
        row[LOLE_WITH] = risk_with_device(task, net_mw, as_int(HOURS))
        if base_risk[HOURS] < NO_RISK:
            continue
        helped = row[LOLE_WITH] if metric == HOURS else risk_with_device(task, net_mw, metric)
        asked = Question(net_mw, metric, base_risk[metric], helped, fall_mw)
        row[EFC] = ecp(task, asked, np.float64(0.0), 0.7 * net_mw)
        row[ECP] = ecp(task, asked, job.benchmark_efor, row[EFC] / (1.0 - job.benchmark_efor))
        row[ELCC], slope = elcc(task, asked, job.feedback, min(row[EFC] * (ratio + trend), net_mw), slope)
        if row[ELCC] > 0.0 and row[EFC] > 0.0:
            ratio, trend = row[ELCC] / row[EFC], row[ELCC] / row[EFC] - ratio
        row[CHARGING_RISK] = _risk_of_charging(task, row[ELCC], job.power_mw[d], base_risk[HOURS])


@inline
def _risk_at_the_ends(base: Base, device: Device) -> tuple[float, float]:
    """LOLE before the plans from empty and from full have met, and in the last hours, which it takes to sell out."""
    starts, below, above = base.hours.trace_start, device.charge_below, device.discharge_above
    early = late = 0.0
    for j in range(len(starts) - 1):
        first, end, weight = starts[j] - starts[0], starts[j + 1] - starts[0], base.hours.weight[j]
        t, low, high = first, 0, device.duration_h
        while t < end and low != high:
            early += weight * base.lolp[t]
            low += as_int(low < below[t]) - as_int(low > above[t])
            high += as_int(high < below[t]) - as_int(high > above[t])
            t += 1
        for t in range(max(end - device.duration_h, first), end):
            late += weight * base.lolp[t]
    return early, late


@inline
def _ever_charges(device: Device, hours: int) -> bool:
    t = 0
    while t < hours and device.plan[t] >= device.charge_below[t]:
        t += 1
    return t < hours


@kernel
def _describe_plan(task: Task, job: Job, p: int, profit_per_mw: float, out: Floats) -> None:
    """Fill the columns of `out[device, column]` that do not depend on the metric."""
    devices = range(job.first_device[p], job.first_device[p + 1])
    early, late = _risk_at_the_ends(task.base, task.device)
    charges = _ever_charges(task.device, len(task.base.lolp))
    for d in devices:
        out[d, PROFIT], out[d, CHARGES_EVER] = profit_per_mw * job.power_mw[d], charges
        out[d, EARLY_RISK], out[d, LATE_RISK] = early, late
    for n in range(len(job.top_hours)):
        share = offered_share(task.base, task.device.plan, job.top_hours[n])
        for d in devices:
            out[d, MAXGEN + n] = share * (job.power_mw[d] * job.efficiency[p])


@kernel
def sweep(
    worker: int,
    workers: int,
    copts: Copts,
    hours: Hours,
    bases: BaseRisk,
    job: Job,
    floats: Floats,
    ints: Int32s,
    out: Floats,
) -> None:
    """Fill `out[system, metric, device, column]`, which starts as NaN.

    A row of scratch has room for a system's hours, a device's levels and a block of `ranking`.
    """
    for s in range(len(out)):
        own = traces(hours, bases.first_trace[s], bases.first_trace[s + 1])
        a, b = own.trace_start[0], own.trace_start[-1]
        base = Base(copts, own, ranked_between(bases.ranked, a, b), bases.lolp[a:b], bases.firm_curve[s])
        for p in range((worker + s) % workers, len(job.duration_h), workers):
            task = _task_in(floats[worker], ints[worker], base, job.duration_h[p], job.initial_level[p])
            profit_per_mw = _dispatch(task, job.price, job.efficiency[p], job.ties)
            _weigh_hours(task)
            for m in range(len(job.metrics)):
                _capacity_values(task, job, p, job.metrics[m], bases.risk[s], bases.riskless_fall_mw[s], out[s, m])
                _describe_plan(task, job, p, profit_per_mw, out[s, m])
