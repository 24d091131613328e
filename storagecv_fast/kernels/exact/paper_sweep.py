"""The paper's method for systems x devices x metrics, as one parallel kernel.

A task is one system with one duration and efficiency. Its policy, plan and xi do not depend on power, so each further
power costs only its searches, and those start from what the powers before it found.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DAYS, ENERGY, HOURS, NO_RISK, Floats, Hours, Int32s, Ints, Tables, as_bool, as_int
from ..jit import inline, kernel
from ..search import grain_for, is_open, meets, narrow, open_bracket, probe
from .base_risk import DEEPEST, Survey, ranked_between
from .dynamic_program import follow, thresholds
from .firm_curve import tabulated
from .loss_of_load import hourly_risk, traces, yearly
from .ranking import Ranked, ranked_risk
from .xi_recursion import empty_chance

# The last axis of the result. One column for each count of top hours follows these.
LOLE_WITH, ELCC, ECP, EFC, PROFIT, CHARGING_RISK, CHARGES_EVER, EARLY_RISK, LATE_RISK, MAXGEN = range(10)
# Rows of scratch. ABSENT, PRESENT and CHARGES are weights of the ranked hours; the other hourly rows follow time.
EMPTY, ABSENT, PRESENT, CHARGES, ALONE, HELPED, SHIFTED, LEVELS, WHEN_ABSENT, FLOAT_ROWS = range(10)
FILL, DRAIN, PLAN, CELLS, INT_ROWS = range(5)


class Job(NamedTuple):
    price: Floats
    duration: Ints  # per policy
    initial: Ints
    efficiency: Floats
    edge: Ints  # policy p has the devices edge[p]:edge[p + 1], by rising power, so workers share no cache line
    power: Floats  # per device
    metrics: Ints
    top_hours: Ints
    benchmark_efor: float
    ties: int
    feedback: bool


class Task(NamedTuple):
    tables: Tables
    hours: Hours
    ranked: Ranked
    curve: Floats
    floats: Floats
    ints: Int32s
    duration: int
    initial: int


@inline
def _empty_chance(task: Task, lolp: Floats, empty: Floats) -> None:
    edge, xi = task.hours.edge, task.floats[LEVELS][: task.duration + 2]
    for j in range(len(edge) - 1):
        a, b = edge[j] - edge[0], edge[j + 1] - edge[0]
        empty_chance(task.ints[FILL][a:], task.ints[DRAIN][a:], lolp[a:b], task.initial, xi, empty[a:])


@kernel
def _in_time_order(task: Task, added: float, power: float, metric: int, feedback: bool) -> float:
    """Risk with a device of net power `power`, for what cannot be summed in any order: days, and feedback."""
    tables, hours = task.tables, task.hours
    net = hours.net[hours.edge[0] : hours.edge[-1]]
    alone, helped, empty = task.floats[ALONE], task.floats[HELPED], task.floats[SHIFTED if feedback else EMPTY]
    if feedback:
        hourly_risk(tables, hours, net, added, as_bool(False), alone)
        _empty_chance(task, alone, empty)
    hourly_risk(tables, hours, net, added, metric == ENERGY, alone)
    hourly_risk(tables, hours, net, added - power, metric == ENERGY, helped)
    for t in range(len(net)):
        helped[t] += empty[t] * (alone[t] - helped[t])
    return yearly(hours, helped, metric)


@inline
def _sum(task: Task, weight: Floats, added: float, metric: int, allowance: float, share: float) -> tuple[float, float]:
    return ranked_risk(task.tables, task.ranked, weight, added, metric == ENERGY, allowance, share, task.ints[CELLS])


@inline
def _risk(task: Task, added: float, power: float, metric: int, feedback: bool, level: float) -> float:
    """Risk with a device of net power `power` (0: none), exact enough to tell whether it meets `level`."""
    if metric == DAYS or feedback:
        return _in_time_order(task, added, power, metric, feedback)
    risk, allowance = tabulated(task.curve, added) if metric == HOURS and not power else np.nan, 1e-5 * level
    while np.isnan(risk):
        risk, skipped = _sum(task, task.floats[ABSENT] if power else task.ranked.weight, added, metric, allowance, 0.0)
        if power:
            helped, more = _sum(task, task.floats[PRESENT], added - power, metric, allowance, 0.0)
            risk, skipped = risk + helped, skipped + more
        if meets(risk, level) != meets(risk + skipped, level):
            risk, allowance = np.nan, 1e-3 * allowance
    return risk


@kernel
def _largest(
    task: Task,
    ends: tuple[float, float],
    power: float,
    metric: int,
    feedback: bool,
    level: float,
    grain: float,
    start: tuple[float, float, float],
) -> tuple[float, float]:
    """The crossing between `ends`, and the slope there. `start` is the risk at no added load, a guess and a slope."""
    bracket = open_bracket(ends[0], ends[1], level, grain, 0.0, start[0], start[1], start[2])
    while is_open(bracket):
        added = probe(bracket)
        bracket = narrow(bracket, added, _risk(task, min(added, power), power, metric, feedback, level))
    return min(bracket.low, power), bracket.slope


@kernel
def _helped(task: Task, power: float, metric: int) -> float:
    """Risk at the base load with the device: never too low, and too high by at most a relative 1e-9 for each table."""
    if metric == DAYS:
        return _in_time_order(task, 0.0, power, metric, as_bool(False))
    when_absent = task.floats[WHEN_ABSENT, metric]
    risk, skipped = _sum(task, task.floats[PRESENT], -power, metric, 1e-9 * when_absent, 1e-9)
    return when_absent + risk + skipped


@kernel
def _values(task: Task, job: Job, p: int, m: int, base: Floats, out: Floats) -> None:
    """The searches of policy p's devices for metric number m."""
    metric, hours, q, no = job.metrics[m], as_int(HOURS), job.benchmark_efor, as_bool(False)
    level, charges = base[metric], task.floats[CHARGES]
    slope, ratio, drift = np.nan, 1.0, 0.0  # of the last device: ELCC over EFC, and how that changed
    for d in range(job.edge[p], job.edge[p + 1]):
        row, net = out[d, m], job.power[d] * job.efficiency[p]
        row[LOLE_WITH] = _helped(task, net, hours)
        if base[HOURS] < NO_RISK:
            continue
        helped, grain = row[LOLE_WITH] if metric == HOURS else _helped(task, net, metric), grain_for(net)
        guess, column = 0.7 * net, EFC
        while column >= ECP:  # a perfect unit is a fall in load
            wanted = helped if column == EFC else (helped - q * level) / (1.0 - q)
            if meets(level, wanted):
                row[column] = guess = 0.0
            elif wanted >= 0.0:
                ends = (-base[DEEPEST] - grain, 0.0)
                row[column] = 0.0 - _largest(task, ends, 0.0, metric, no, wanted, grain, (level, -guess, np.nan))[0]
                guess = row[column] / (1.0 - q)
            column -= 1
        # The bracket ends one probe past net power, and `_largest` reads that probe as net power itself.
        ends, guess = (0.0, (np.ceil(net / grain) + 1.0) * grain), min(row[EFC] * (ratio + drift), net)
        added, slope = _largest(task, ends, net, metric, job.feedback, level, grain, (helped, guess, slope))
        if added > 0.0 and row[EFC] > 0.0:
            ratio, drift = added / row[EFC], added / row[EFC] - ratio
        loaded, skipped = _sum(task, charges, added + job.power[d], hours, 0.02 * base[HOURS], 0.02)
        if loaded + skipped > 0.1 * base[HOURS]:  # only then can the difference matter
            loaded -= _sum(task, charges, added, hours, 0.02 * base[HOURS], 0.02)[0]
        row[ELCC], row[CHARGING_RISK] = added, loaded


@kernel
def _dispatch(task: Task, price: Floats, lolp: Floats, efficiency: float, ties: int) -> float:
    """Fill the task's policy, plan, xi(0) and weights; return the mean yearly profit per MW."""
    edge, r, profit = task.hours.edge, task.ranked, 0.0
    fill, drain, plan = task.ints[FILL], task.ints[DRAIN], task.ints[PLAN]
    for j in range(len(edge) - 1):
        a, prices = edge[j] - edge[0], price[edge[j] : edge[j + 1]]
        thresholds(prices, efficiency, ties, task.floats[LEVELS][: task.duration + 1], fill[a:], drain[a:])
        profit += task.hours.weight[j] * follow(prices, efficiency, fill[a:], drain[a:], task.initial, plan[a:])
    empty, absent, present, charges = (
        task.floats[EMPTY],
        task.floats[ABSENT],
        task.floats[PRESENT],
        task.floats[CHARGES],
    )
    _empty_chance(task, lolp, empty)
    for i in range(len(r.hour)):
        t, weight = np.uint32(r.hour[i]), r.weight[i]
        absent[i] = weight * min(empty[t], 1.0)
        present[i], charges[i] = weight - absent[i], weight * (plan[t] < fill[t])
    for metric in range(0, ENERGY + 1 if len(task.tables.area) else 1, ENERGY):
        risk, skipped = _sum(task, absent, 0.0, metric, 0.0, 1e-13)
        task.floats[WHEN_ABSENT, metric] = risk + skipped
    return profit


@inline
def _offered_share(task: Task, lolp: Floats, top_hours: int) -> float:
    """The maximum-generation approximation, as a share of net power."""
    edge, plan = task.hours.edge, task.ints[PLAN]
    offered = total = 0.0
    for j in range(len(edge) - 1):
        for t in task.ranked.peaks[edge[j] - edge[0] : min(edge[j] + top_hours, edge[j + 1]) - edge[0]]:
            weight = task.hours.weight[j] * lolp[np.uint32(t)]
            offered += weight * (plan[np.uint32(t)] > 0)
            total += weight
    return offered / total


@inline
def _risk_at_the_ends(task: Task, lolp: Floats) -> tuple[float, float]:
    """LOLE before the plans from empty and from full have met, and in the last hours, which it takes to sell out."""
    edge, fill, drain = task.hours.edge, task.ints[FILL], task.ints[DRAIN]
    early = late = 0.0
    for j in range(len(edge) - 1):
        first, end, weight = edge[j] - edge[0], edge[j + 1] - edge[0], task.hours.weight[j]
        t, low, high = first, 0, task.duration
        while t < end and low != high:
            early += weight * lolp[t]
            low += as_int(low < fill[t]) - as_int(low > drain[t])
            high += as_int(high < fill[t]) - as_int(high > drain[t])
            t += 1
        for t in range(max(end - task.duration, first), end):
            late += weight * lolp[t]
    return early, late


@inline
def _ever_charges(task: Task, hours: int) -> bool:
    t = 0
    while t < hours and task.ints[PLAN][t] >= task.ints[FILL][t]:
        t += 1
    return t < hours


@kernel
def sweep(
    worker: int,
    workers: int,
    tables: Tables,
    hours: Hours,
    known: Survey,
    job: Job,
    floats: Floats,
    ints: Int32s,
    out: Floats,
) -> None:
    """Fill `out[system, device, metric, column]`, which starts as NaN.

    A row of scratch has room for a system's hours, a device's levels and a block of `ranking`.
    """
    for s in range(len(out)):
        system = traces(hours, known.first[s], known.first[s + 1])
        a, b = system.edge[0], system.edge[-1]
        own, lolp, rows = ranked_between(known.ranked, a, b), known.lolp[a:b], out[s]
        for p in range((worker + s) % workers, len(job.duration), workers):
            task = Task(
                tables, system, own, known.curve[s], floats[worker], ints[worker], job.duration[p], job.initial[p]
            )
            efficiency = job.efficiency[p]
            profit = _dispatch(task, job.price, lolp, efficiency, job.ties)
            (early, late), charges = _risk_at_the_ends(task, lolp), _ever_charges(task, b - a)
            for m in range(len(job.metrics)):
                _values(task, job, p, m, known.base[s], rows)
                for d in range(job.edge[p], job.edge[p + 1]):
                    rows[d, m, CHARGES_EVER], rows[d, m, EARLY_RISK], rows[d, m, LATE_RISK] = charges, early, late
                for n in range(len(job.top_hours)):
                    share = _offered_share(task, lolp, job.top_hours[n])
                    for d in range(job.edge[p], job.edge[p + 1]):
                        row = rows[d, m]
                        row[PROFIT], row[MAXGEN + n] = profit * job.power[d], share * (job.power[d] * efficiency)
