"""What the two compiled sweeps share: from one policy's xi to the rows of all its powers.

Neither the dynamic program nor the xi recursion depends on power, so each power costs only its searches for ELCC and
ECP.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ENERGY, HOURS, NO_RISK, Copts, Floats, Hours, Int32s, Ints, as_int
from ..jit import inline, kernel
from .approximation import offered_share
from .base_risk import BaseRisk, ranked_between
from .device_risk import Base, Device, Feedback, Scratch, Task, risk_with_device, weighted_risk
from .elcc_ecp import Question, ecp, elcc
from .loss_of_load import traces
from .low_levels import LowLevels

# The last axis of the result. One column for each count of top hours follows these.
LOLE_WITH, ELCC, ECP, EFC, PROFIT, CHARGING_RISK, CHARGES_EVER, EARLY_RISK, LATE_RISK, MAXGEN = range(10)
FLOAT_ROWS = 11  # of a worker's scratch; `task_in` names all but the first, which is the caller's xi(0)


class Job(NamedTuple):
    first_device: Ints  # policy p has the devices first_device[p]:first_device[p + 1], by rising power
    net_mw: Floats  # per device
    charge_mw: Floats  # the most that it draws
    metrics: Ints
    top_hours: Ints
    benchmark_efor: float
    ties: int
    feedback: bool


class Plan(NamedTuple):
    """What a policy does when nothing goes wrong, for a row's profit and cautions."""

    profit_per_mw: float  # of charging power
    early_risk: float  # LOLE before the plans from empty and from full have met
    selling_out_h: int


@inline
def base_of(copts: Copts, hours: Hours, bases: BaseRisk, s: int) -> Base:
    own = traces(hours, bases.first_trace[s], bases.first_trace[s + 1])
    a, b = own.trace_start[0], own.trace_start[-1]
    return Base(copts, own, ranked_between(bases.ranked, a, b), bases.lolp[a:b], bases.firm_curve[s])


@inline
def task_in(floats: Floats, cells: Int32s, base: Base, low: LowLevels, feedback: Feedback) -> Task:
    device = Device(
        low,
        feedback,
        planned_offer=floats[1],
        planned_charge=floats[2],
        weight_empty=floats[3],
        weight_available=floats[4],
        weight_charging=floats[5],
        risk_when_empty=floats[6],
    )
    return Task(base, device, Scratch(floats[7], floats[8], floats[9], floats[10], cells))


@inline
def _weigh_hours(task: Task) -> None:
    """Fill the weights that the searches sum over."""
    device, ranked = task.device, task.base.ranked
    for i in range(len(ranked.hour)):
        t, weight = np.uint32(ranked.hour[i]), ranked.weight[i]
        device.weight_empty[i] = weight * min(device.low.empty[t], 1.0)
        device.weight_available[i] = weight - device.weight_empty[i]
        device.weight_charging[i] = weight * (device.planned_charge[t] > 0.0)
    last_metric = ENERGY if len(task.base.copts.unserved_mwh) else HOURS
    for metric in range(HOURS, last_metric + 1, ENERGY - HOURS):
        risk, left_out = weighted_risk(task, device.weight_empty, 0.0, metric, 0.0, 1e-13)
        device.risk_when_empty[metric] = risk + left_out


@inline
def _risk_of_charging(task: Task, added_mw: float, power_mw: float, lole_h: float) -> float:
    """The LOLE that planned charging would add as load at its full power; roughly, and too high where that is small."""
    weight, hours = task.device.weight_charging, as_int(HOURS)
    risk, left_out = weighted_risk(task, weight, added_mw + power_mw, hours, 0.02 * lole_h, 0.02)
    if risk + left_out > 0.1 * lole_h:
        risk -= weighted_risk(task, weight, added_mw, hours, 0.02 * lole_h, 0.02)[0]
    return risk


@inline
def _capacity_values(task: Task, job: Job, p: int, metric: int, base_risk: Floats, fall_mw: float, out: Floats) -> None:
    """Fill `out[device, column]` for policy p's devices.

    Each ELCC is guessed from the last power's ratio of ELCC to EFC and its trend, which saves about half the probes.
    """
    slope, ratio, trend = np.nan, 1.0, 0.0
    for d in range(job.first_device[p], job.first_device[p + 1]):
        row, net_mw = out[d], job.net_mw[d]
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
        row[CHARGING_RISK] = _risk_of_charging(task, row[ELCC], job.charge_mw[d], base_risk[HOURS])


@inline
def _late_risk(base: Base, last_hours: int) -> float:
    starts, risk = base.hours.trace_start, 0.0
    for j in range(len(starts) - 1):
        for t in range(max(starts[j + 1] - last_hours, starts[j]), starts[j + 1]):
            risk += base.hours.weight[j] * base.lolp[t - starts[0]]
    return risk


@inline
def _ever_charges(device: Device, hours: int) -> bool:
    t = 0
    while t < hours and device.planned_charge[t] == 0.0:
        t += 1
    return t < hours


@inline
def _describe_plan(task: Task, job: Job, p: int, plan: Plan, out: Floats) -> None:
    """Fill the columns of `out[device, column]` that do not depend on the metric."""
    devices = range(job.first_device[p], job.first_device[p + 1])
    late, charges = _late_risk(task.base, plan.selling_out_h), _ever_charges(task.device, len(task.base.lolp))
    for d in devices:
        out[d, PROFIT], out[d, CHARGES_EVER] = plan.profit_per_mw * job.charge_mw[d], charges
        out[d, EARLY_RISK], out[d, LATE_RISK] = plan.early_risk, late
    for n in range(len(job.top_hours)):
        share = offered_share(task.base, task.device.planned_offer, job.top_hours[n])
        for d in devices:
            out[d, MAXGEN + n] = share * job.net_mw[d]


@kernel
def _value(task: Task, job: Job, p: int, plan: Plan, base_risk: Floats, fall_mw: float, out: Floats) -> None:
    _weigh_hours(task)
    for m in range(len(job.metrics)):
        _capacity_values(task, job, p, job.metrics[m], base_risk, fall_mw, out[m])
        _describe_plan(task, job, p, plan, out[m])


@inline
def value_policy(task: Task, job: Job, p: int, plan: Plan, bases: BaseRisk, s: int, out: Floats) -> None:
    """Fill `out[system, metric, device, column]` for system s and policy p, given the device's xi and plan."""
    _value(task, job, p, plan, bases.risk[s], bases.riskless_fall_mw[s], out[s])
