"""The whole-year simulator. A sample is every trace of a system from its first hour, with no conditioning.

Each is drawn once and only its tight hours are kept: those whose margin is small enough to affect a device. A replay
at any added load steps the devices hour by hour, and jumps to the next tight hour whenever all are back on plan.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, ENERGY, LOSS_DAYS, Copts, Floats, Hours, Int32s, Ints, Stores, Units, Words
from ..exact.loss_of_load import copt_at, short
from ..jit import inline, kernel
from .dispatch_rules import State, find_outages, is_on_plan, operate, state_in, step_outages
from .streams import FRESH, branch, uniform
from .unit_chains import fresh_capacity, persistent_history

EXTRA_RISK, LOST, LOST_EMPTY, EXTRA_EMPTY, TALLIES = range(5)


class TightHours(NamedTuple):
    """Sample s has the tight hours `first_cell[s]:first_cell[s + 1]`."""

    first_cell: Ints
    hour: Int32s
    margin_mw: Floats


@kernel
def draw_years(
    worker: int,
    workers: int,
    copts: Copts,
    hours: Hours,
    units: Units,
    seed: np.uint64,
    first: int,
    reach_mw: float,
    chance: Floats,
    none: Words,
    work: Int32s,
    out: TightHours,
) -> None:
    """Draw the samples from number `first`, keeping margins under `reach_mw`, which have probability `chance`.

    Sample s writes from cell s * hours, and its count into `first_cell[s]`. `units` is empty for independent outages.
    """
    for s in range(worker, len(out.first_cell), workers):
        key = branch(seed, first + s)
        kept = s * len(hours.net_load_mw)
        for j in range(len(hours.weight)):
            a, b = hours.trace_start[j], hours.trace_start[j + 1]
            capacity, net_load_mw = work[worker, : b - a], hours.net_load_mw[a:b]
            if len(units.total):
                persistent_history(units, hours, a, none, branch(key, -2 - j), a, capacity)
            else:
                fresh = branch(key, FRESH)
                for i in range(b - a):
                    tight = uniform(fresh, a + i) < chance[a + i]
                    capacity[i] = fresh_capacity(copts, hours, key, a + i) if tight else 2**31 - 1
            for i in range(b - a):
                margin_mw = capacity[i] * copts.step_mw - net_load_mw[i]
                if margin_mw < reach_mw:
                    out.hour[kept], out.margin_mw[kept] = a + i, margin_mw
                    kept += 1
        out.first_cell[s] = kept - s * len(hours.net_load_mw)


@kernel
def close_gaps(out: TightHours, stride: int) -> int:
    """Move what `draw_years` kept to the front; return how much it is."""
    total = 0
    for s in range(len(out.first_cell)):
        for i in range(s * stride, s * stride + out.first_cell[s]):
            out.hour[total], out.margin_mw[total] = out.hour[i], out.margin_mw[i]
            total += 1
    return total


class Replay(NamedTuple):
    seed: np.uint64
    added_mw: float
    metric: int
    weight: Floats  # per hour: its trace's, or 0 outside the season
    values: Floats  # per sample
    tally: Floats  # [batch, TALLIES, hour] sums over the batch's samples; no hours if not wanted


@inline
def _tally(copts: Copts, hours: Hours, s: Stores, t: int, r: Replay, x: State, out: Floats) -> bool:
    """Against the plan: the extra chance of a loss given the levels (for independent hours), and of being empty.

    Returns whether the hour begins empty.
    """
    offer = planned = held = meant = 0.0
    for d in range(len(s.full)):
        offer += 0.0 if x.out[d] else min(x.level[d], s.max_discharge[d, t]) * s.delivered_mwh[d]
        planned += min(s.plan[d, t], s.max_discharge[d, t]) * s.delivered_mwh[d]
        held, meant = held + x.level[d], meant + s.plan[d, t]
    copt, load_mw = copt_at(copts, hours.copt[t]), hours.net_load_mw[t] + r.added_mw
    out[EXTRA_RISK, t] += short(copt, load_mw - offer) - short(copt, load_mw - planned)
    out[EXTRA_EMPTY, t] += 1.0 * (held < 1e-9) - 1.0 * (meant < 1e-9)
    return held < 1e-9


@kernel
def _replay(
    copts: Copts, hours: Hours, s: Stores, tight: TightHours, r: Replay, sample: int, state: Floats, tally: Floats
) -> float:
    key, total, x = branch(r.seed, sample), 0.0, state_in(state, len(s.full))
    i, last = tight.first_cell[sample], tight.first_cell[sample + 1]
    for j in range(len(hours.weight)):
        t, end, counted_day, on_plan = hours.trace_start[j], hours.trace_start[j + 1], -100, True
        reliable = True
        for d in range(len(s.full)):
            x.level[d], x.mode[d] = s.initial[d], 0.0
            reliable &= s.efor[d] == 0.0
        find_outages(s, t, t, key, x)
        while t < end:
            if on_plan and reliable:
                if i == last or tight.hour[i] >= end:
                    break
                t = tight.hour[i]
                for d in range(len(s.full)):
                    x.level[d], x.mode[d] = s.plan[d, t], s.plan_mode[d, t]
            margin_mw = np.inf
            if i < last and tight.hour[i] == t:
                margin_mw = tight.margin_mw[i] - r.added_mw
                i += 1
            empty = tally.shape[1] > 0 and _tally(copts, hours, s, t, r, x, tally)
            lost_mw = operate(s, t, margin_mw, x)
            on_plan = is_on_plan(s, min(t + 1, end - 1), x)
            if lost_mw > DUST and r.weight[t] > 0.0:
                day, lost = t - hours.hour_of_day[t], lost_mw if r.metric == ENERGY else 1.0
                if r.metric != LOSS_DAYS or day != counted_day:
                    total += r.weight[t] * lost
                    if tally.shape[1]:
                        tally[LOST, t] += lost
                        tally[LOST_EMPTY, t] += lost * empty
                counted_day = day
            t += 1
            step_outages(s, t, key, x)
    return total


@kernel
def replay(
    worker: int, workers: int, copts: Copts, hours: Hours, stores: Stores, tight: TightHours, r: Replay, state: Floats
) -> None:
    """The yearly metric of every sample. Batches are runs of samples of equal length, each tallied by one worker."""
    batches, samples = len(r.tally), len(r.values)
    for batch in range(worker, batches, workers):
        for s in range(samples * batch // batches, samples * (batch + 1) // batches):
            r.values[s] = _replay(copts, hours, stores, tight, r, s, state[worker], r.tally[batch])
