"""The whole-year simulator. A sample is every trace of a system from its first hour, with no conditioning.

Each is drawn once and only its tight hours are kept: those whose margin is small enough to affect a device. A replay
at any added load steps the devices hour by hour, and jumps to the next tight hour whenever all are back on plan.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, ENERGY, Copts, Floats, Hours, Int32s, Ints, Records, Stores, Units, Words, as_bool
from ..exact.loss_of_load import copt_at, short
from ..jit import inline, kernel
from .dispatch_rules import (
    Dispatcher,
    is_on_plan,
    limits_of,
    offer_mw,
    operate,
    set_levels,
    set_on_plan,
)
from .quiet_hours import outages_keep_plan
from .store_outages import find_outages, step_outages
from .streams import FRESH, branch, trace_key, uniform
from .unit_chains import fresh_capacity, persistent_history

EXTRA_RISK, LOST, LOST_EMPTY, EXTRA_EMPTY, TALLIES = range(5)
# Of one trace of one sample. An event is a run of consecutive hours of loss, and its depth is its largest loss.
YEAR = np.dtype([(name, float) for name in ("hours", "days", "energy_mwh", "events", "depths_mw")])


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
                persistent_history(units, hours, a, none, trace_key(key, j), a, capacity)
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
    first_sample: int
    added_mw: float
    metric: int  # of the tallies
    weight: Floats  # per hour: 0 outside the season
    purchase_mw: Floats  # per hour: with at least this margin, stores on plan stay on it
    planned_offer_mw: Floats
    years: Records  # [sample, trace] of YEAR, which starts at zero
    tally: Floats  # [batch, TALLIES, hour] sums over the batch's samples; no hours if not wanted


@inline
def _tally(copts: Copts, hours: Hours, fleet: Dispatcher, t: int, job: Replay, out: Floats) -> bool:
    """Against the plan: the extra chance of a loss given the levels (for independent hours), and of being empty.

    Returns whether the hour begins empty.
    """
    held = planned = 0.0
    for d in range(len(fleet.states)):
        held, planned = held + fleet.states[d].level, planned + limits_of(fleet.stores, d, t).plan
    copt, load_mw = copt_at(copts, hours.copt[t]), hours.net_load_mw[t] + job.added_mw
    out[EXTRA_RISK, t] += short(copt, load_mw - offer_mw(fleet, t)) - short(copt, load_mw - job.planned_offer_mw[t])
    out[EXTRA_EMPTY, t] += 1.0 * (held < 1e-9) - 1.0 * (planned < 1e-9)
    return held < 1e-9


@inline
def count_loss(year: Records, t: int, dawn: int, lost_mw: float, last_loss: int, depth_mw: float) -> float:
    """`depth_mw` is that of the event which holds the last loss. Returns that of the one which holds this."""
    year.hours += 1.0
    year.energy_mwh += lost_mw
    year.days += last_loss < dawn
    if last_loss != t - 1:
        year.events, depth_mw = year.events + 1.0, 0.0
    year.depths_mw += max(lost_mw - depth_mw, 0.0)
    return max(lost_mw, depth_mw)


@kernel
def _replay(
    copts: Copts, hours: Hours, fleet: Dispatcher, tight: TightHours, job: Replay, sample: int, tally: Floats
) -> None:
    key, stores, tallied = branch(job.seed, job.first_sample + sample), fleet.stores, tally.shape[1] > 0
    i, last = tight.first_cell[sample], tight.first_cell[sample + 1]
    can_skip = outages_keep_plan(stores)
    for store in stores.each:  # a tally needs every hour in which a store is out
        can_skip &= not tallied or store.efor == 0.0
    for j in range(len(hours.weight)):
        first, end = hours.trace_start[j], hours.trace_start[j + 1]
        t, last_loss, depth_mw = first, first - 100, 0.0
        set_levels(fleet, t, first, as_bool(True))
        find_outages(stores, t, first, key, fleet.states)
        while t < end:
            if can_skip and is_on_plan(fleet, t):
                while (
                    i < last
                    and tight.hour[i] < end
                    and tight.margin_mw[i] - job.added_mw >= job.purchase_mw[tight.hour[i]]
                ):
                    i += 1
                if i == last or tight.hour[i] >= end:
                    break
                if tight.hour[i] > t:
                    t = tight.hour[i]
                    find_outages(stores, t, first, key, fleet.states)
                set_on_plan(fleet, t)
            margin_mw = np.inf
            if i < last and tight.hour[i] == t:
                margin_mw = tight.margin_mw[i] - job.added_mw
                i += 1
            is_empty = tallied and _tally(copts, hours, fleet, t, job, tally)
            lost_mw = operate(fleet, t, margin_mw)
            if lost_mw > DUST and job.weight[t] > 0.0:
                depth_mw = count_loss(job.years[sample, j], t, t - hours.hour_of_day[t], lost_mw, last_loss, depth_mw)
                last_loss, amount = t, lost_mw if job.metric == ENERGY else 1.0
                if tallied:
                    tally[LOST, t] += amount
                    tally[LOST_EMPTY, t] += amount * is_empty
            t += 1
            step_outages(stores, t, key, fleet.states)


@kernel
def replay(
    worker: int,
    workers: int,
    copts: Copts,
    hours: Hours,
    stores: Stores,
    tight: TightHours,
    job: Replay,
    states: Records,
    bids: Records,
) -> None:
    """Count every sample's losses. Batches are runs of samples of equal length, each tallied by one worker."""
    fleet = Dispatcher(stores, states[worker, : len(stores.each)], bids[worker])
    batches, samples = len(job.tally), len(job.years)
    for batch in range(worker, batches, workers):
        for s in range(samples * batch // batches, samples * (batch + 1) // batches):
            _replay(copts, hours, fleet, tight, job, s, job.tally[batch])
