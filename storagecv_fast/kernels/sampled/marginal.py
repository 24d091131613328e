"""Marginal ratings: how much unserved energy falls with a little more of each resource, from one set of episodes.

An **episode** is a stretch of one history that loses load: a rare-event sample's window, or a whole simulated year.

The derivative is carried back through the dispatch. That gives each hour a **weight**: the fall in unserved energy from
one more MW in that hour. It is 1 where load is lost, and above 0 wherever stores were drained or short of charge
before a loss. A little more of anything is then worth the sum of its output times these weights.

With an increment, or where dispatch jumps, the episode is instead run again for each resource.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, Floats, Hours, Int32s, Ints, Records, Stores, Units, Words, as_bool, as_int
from ..jit import inline, kernel
from .dispatch_rules import CARRIED, Dispatcher, operate, set_levels
from .quiet_hours import first_hour_to_run, next_hour_to_run
from .unit_chains import add_unit, persistent_history

FIRST_WINDOW_H, GROWTH = 36, 3
AFTER_LOSS_H = 48  # more capacity can put off shifted load's countdown, and so its loss
HAIR_MW = 1e-7  # added to every margin, so that where risk has a kink the derivative is the one upwards
WHOLE = 2**20  # a unit's size, in the `loss` of `Rated.shares`
PERFECT, UNSERVED, FIRST_RATED = range(3)  # columns of the result
STEP = np.dtype(  # what a store did in one hour
    [("output_mw", float), ("saves_mw", float), ("is_on_line", bool), ("is_reset", bool)], align=True
)


class Episodes(NamedTuple):
    """Loss counts in the hours `anchor:end`. With no `states`, the anchor starts its trace, and they are drawn."""

    trace_start: Ints
    anchor: Ints
    end: Ints
    states: Words  # [episode, word] of the units at the anchor
    unit_key: Words
    store_key: Words
    weight: Floats
    batch_start: Ints  # batch b is the episodes batch_start[b]:batch_start[b + 1]
    can_narrow: bool  # they are whole years, and no store trades


class Rated(NamedTuple):
    """Columns of the result. Each of the first few is a store, a profile, or both as one plant; units follow."""

    store: Ints  # or -1
    store_share: Floats  # the `scale` of that store that makes 1 MW of the resource
    profile: Ints  # or -1
    profile_mw: Floats  # [profile, hour] for 1 MW of the resource
    shares: Units  # the chains again, with losses as parts of WHOLE of each unit's size
    unit_column: Int32s  # [COPT, unit], or -1
    increment_mw: float  # 0: the derivative


class Setting(NamedTuple):
    hours: Hours
    units: Units
    step_mw: float
    counted: Floats  # per hour: 1, or 0 outside the season
    purchase_mw: Floats  # per hour: with at least this margin, stores on plan stay on it
    cell: Int32s  # per hour: its month and hour of the day, 0 to 287


class Scratch(NamedTuple):
    """Arrays over an episode's hours count from its first."""

    capacity: Int32s
    lost_share: Int32s
    margin_mw: Floats
    extra_mw: Floats
    changed_margin_mw: Floats  # with the extra
    hour_weight: Floats
    ran: Ints  # the hours that were dispatched
    lost_mw: Floats  # in each of those
    steps: Records  # [hour that was dispatched, store]
    worth: Floats  # per store
    values: Floats  # [2, column]: from the lowest levels, and from the highest


class UnitScratch(NamedTuple):
    """Over an episode's hours."""

    lost_share: Int32s
    extra_mw: Floats
    hour_weight: Floats


class Totals(NamedTuple):
    values: Floats  # [batch, column]
    by_cell: Floats  # [batch, month and hour]: of the hours' weights
    output: Floats  # [batch, one of the first few resources, hour of the day]: of its output times the weights
    each: Floats  # [episode, one of the first few columns]


class Episode(NamedTuple):
    trace_start: int
    start: int
    anchor: int
    end: int
    store_key: np.uint64
    unit_key: np.uint64
    states: Words


@inline
def _between(e: Episode, start: int, end: int) -> Episode:
    return Episode(e.trace_start, start, e.anchor, end, e.store_key, e.unit_key, e.states)


@kernel
def _run(fleet: Dispatcher, setting: Setting, e: Episode, from_highest: bool, work: Scratch) -> tuple[float, int]:
    """Dispatch the episode with its extra MW. Returns the MWh lost, and the number of hours that were dispatched."""
    set_levels(fleet, e.start, e.trace_start, from_highest)
    margin_mw, purchase_mw, total_mwh, count = work.changed_margin_mw, setting.purchase_mw, 0.0, 0
    for i in range(e.end - e.start):
        margin_mw[i] = work.margin_mw[i] + work.extra_mw[i]
    t = first_hour_to_run(fleet, e.start, e.end, margin_mw, purchase_mw, e.trace_start, e.store_key)
    while t < e.end:
        lost_mw = operate(fleet, t, margin_mw[t - e.start])
        lost_mw = lost_mw * setting.counted[t] if lost_mw > DUST and t >= e.anchor else 0.0
        work.ran[count], work.lost_mw[count], total_mwh = t, lost_mw, total_mwh + lost_mw
        for d in range(work.steps.shape[1]):
            step, state = work.steps[count, d], fleet.states[d]
            step.output_mw, step.saves_mw = state.output_mw, state.saves_mw
            step.is_on_line, step.is_reset = state.is_on_line, state.is_reset
        t = next_hour_to_run(fleet, t, e.end, margin_mw[t + 1 - e.start :], purchase_mw, e.trace_start, e.store_key)
        count += 1
    return total_mwh, count


@kernel
def _weigh_hours(stores: Stores, e: Episode, count: int, work: Scratch) -> None:
    """Go back through the hours that were dispatched, carrying what one more level step in each store is worth.

    Where the stores that end on the line met the margin, one more MW lifts the line, and so all of them. Where none
    did, it changes only that hour's loss.
    """
    work.hour_weight[: e.end - e.start] = 0.0
    for i in range(count - 1, -1, -1):
        lifted = cost_mw = 0.0
        follows_on = i + 1 < count and work.ran[i + 1] == work.ran[i] + 1
        for d in range(len(stores.each)):
            step, store = work.steps[i, d], stores.each[d]
            work.worth[d] = work.worth[d] * store.retention if follows_on and not step.is_reset else 0.0
            if step.is_on_line:
                lifted, cost_mw = (
                    lifted + store.steps_per_h * work.worth[d],
                    cost_mw + store.steps_per_h * step.saves_mw,
                )
        weight = 1.0 if work.lost_mw[i] > 0.0 else lifted / cost_mw if cost_mw > 0.0 else 0.0
        work.hour_weight[work.ran[i] - e.start] = weight
        for d in range(len(stores.each)):
            if work.steps[i, d].saves_mw != CARRIED:
                work.worth[d] = weight * work.steps[i, d].saves_mw


@inline
def _output_mw(fleet: Dispatcher, rated: Rated, r: int, i: int, work: Scratch) -> float:
    """Of 1 MW of resource r, in the i-th hour that was dispatched."""
    d, output_mw = rated.store[r], rated.profile_mw[rated.profile[r], work.ran[i]] if rated.profile[r] >= 0 else 0.0
    return output_mw + (work.steps[i, d].output_mw / fleet.states[d].scale * rated.store_share[r] if d >= 0 else 0.0)


@inline
def _derivatives(fleet: Dispatcher, rated: Rated, e: Episode, count: int, work: Scratch, out: Floats) -> None:
    _weigh_hours(fleet.stores, e, count, work)
    for i in range(count):
        weight = work.hour_weight[work.ran[i] - e.start]
        if weight != 0.0:
            out[PERFECT] += weight
            for r in range(len(rated.store)):
                out[FIRST_RATED + r] += weight * _output_mw(fleet, rated, r, i, work)


@inline
def _for_units(work: Scratch) -> UnitScratch:
    return UnitScratch(work.lost_share, work.extra_mw, work.hour_weight)


@inline
def share_in_service(rated: Rated, hours: Hours, unit: int, e: Episode, work: UnitScratch) -> None:
    """Write the share of its size that a unit has in each of the episode's hours into `extra_mw`."""
    lost = work.lost_share[: e.end - e.start]
    lost[:] = 0
    add_unit(rated.shares, hours, unit, e.anchor, e.states, e.unit_key, e.start, lost)
    change = 0
    for i in range(len(lost)):
        change += lost[i]
        work.extra_mw[i] = (rated.shares.loss[hours.copt[e.start + i], unit, 0] + change) / WHOLE


@inline
def _add_stretch(rated: Rated, hours: Hours, e: Episode, weight: Floats, work: UnitScratch, out: Floats) -> None:
    """Add each unit's weighted share in service: its rating, less what its outages take."""
    changes, from_here_on = work.lost_share[: len(weight)], work.extra_mw[: len(weight)]
    columns, total, counted = rated.unit_column[hours.copt[e.anchor]], 0.0, 0.0
    for i in range(len(weight) - 1, -1, -1):
        total = from_here_on[i] = total + weight[i] / WHOLE
        if i == 0 or hours.copt[e.start + i] != hours.copt[e.start + i - 1]:
            for unit, column in enumerate(columns):
                if column >= 0:
                    out[column] += (total - counted) * rated.shares.loss[hours.copt[e.start + i], unit, 0]
            counted = total
    changes[:] = 0
    for unit, column in enumerate(columns):
        if column >= 0 and add_unit(rated.shares, hours, unit, e.anchor, e.states, e.unit_key, e.start, changes):
            for i in range(len(changes)):
                out[column] += changes[i] * from_here_on[i]
                changes[i] = 0


@inline
def unit_derivatives(rated: Rated, hours: Hours, e: Episode, work: UnitScratch, out: Floats) -> None:
    """Units are walked only through the stretches that have weight, which end at a day with none."""
    first = 0
    while first < e.end - e.start:
        end = i = first
        while i < min(end + 24, e.end - e.start) and work.hour_weight[first] > 0.0:
            end, i = i + 1 if work.hour_weight[i] > 0.0 else end, i + 1
        if end > first:
            stretch = _between(e, e.start + first, e.start + end)
            _add_stretch(rated, hours, stretch, work.hour_weight[first:end], work, out)
        first = max(end, first + 1)


@kernel
def _differences(
    fleet: Dispatcher, setting: Setting, rated: Rated, e: Episode, from_highest: bool, work: Scratch, out: Floats
) -> None:
    """The fall in unserved energy for each MW of the increment."""
    increment_mw, extra_mw = rated.increment_mw, work.extra_mw[: e.end - e.start]
    extra_mw[:] = increment_mw
    out[PERFECT] = (out[UNSERVED] - _run(fleet, setting, e, from_highest, work)[0]) / increment_mw
    for r in range(len(rated.store)):
        for i in range(len(extra_mw)):
            extra_mw[i] = (
                increment_mw * rated.profile_mw[rated.profile[r], e.start + i] if rated.profile[r] >= 0 else 0.0
            )
        d = rated.store[r]
        size = fleet.states[d].scale if d >= 0 else 0.0
        if d >= 0:
            fleet.states[d].scale = size + increment_mw * rated.store_share[r]
        out[FIRST_RATED + r] = (out[UNSERVED] - _run(fleet, setting, e, from_highest, work)[0]) / increment_mw
        if d >= 0:
            fleet.states[d].scale = size
    for unit, column in enumerate(rated.unit_column[setting.hours.copt[e.anchor]]):
        if column >= 0:
            share_in_service(rated, setting.hours, unit, e, _for_units(work))
            is_perfect = True
            for i in range(len(extra_mw)):
                is_perfect, extra_mw[i] = is_perfect and extra_mw[i] == 1.0, extra_mw[i] * increment_mw
            if is_perfect:  # as most are, which spares the run
                out[column] += out[PERFECT]
            else:
                out[column] += (out[UNSERVED] - _run(fleet, setting, e, from_highest, work)[0]) / increment_mw


@kernel
def _values(
    fleet: Dispatcher, setting: Setting, rated: Rated, e: Episode, from_highest: bool, work: Scratch, out: Floats
) -> int:
    """Fill the columns, but for units' derivatives. The base run's hours and weights are left in `work`."""
    out[:] = 0.0
    work.extra_mw[: e.end - e.start] = 0.0
    out[UNSERVED], count = _run(fleet, setting, e, from_highest, work)
    if rated.increment_mw == 0.0:
        _derivatives(fleet, rated, e, count, work, out)
        return count
    work.hour_weight[: e.end - e.start] = 0.0
    for i in range(count):  # with no derivative, an hour's weight is whether it loses load
        work.hour_weight[work.ran[i] - e.start] = work.lost_mw[i] > 0.0
    _differences(fleet, setting, rated, e, from_highest, work, out)
    return 0


@inline
def agree(values: Floats) -> bool:
    for column in range(values.shape[1]):
        if abs(values[0, column] - values[1, column]) > 1e-6 * (1.0 + abs(values[1, column])):
            return False
    return True


@inline
def _draw_margins(setting: Setting, e: Episode, work: Scratch) -> None:
    capacity = work.capacity[: e.end - e.start]
    persistent_history(setting.units, setting.hours, e.anchor, e.states, e.unit_key, e.start, capacity)
    for i in range(len(capacity)):
        work.margin_mw[i] = capacity[i] * setting.step_mw - setting.hours.net_load_mw[e.start + i] + HAIR_MW


@inline
def _narrowed(fleet: Dispatcher, setting: Setting, e: Episode, work: Scratch) -> Episode:
    """A whole year, cut to run from the stores' last hour on plan before its first loss until after its last."""
    work.extra_mw[: e.end - e.start] = 0.0
    start, end, left_plan = e.end, e.start, e.start
    for i in range(_run(fleet, setting, e, as_bool(True), work)[1]):
        left_plan = work.ran[i] if i == 0 or work.ran[i] > work.ran[i - 1] + 1 else left_plan
        if work.lost_mw[i] > 0.0:
            start, end = min(start, left_plan), work.ran[i] + 1 + AFTER_LOSS_H
    return _between(e, start, min(end, e.end)) if start < end else e


@kernel
def _close(
    fleet: Dispatcher, setting: Setting, rated: Rated, episodes: Episodes, s: int, work: Scratch
) -> tuple[Episode, int]:
    """Lengthen an episode until runs from the lowest and the highest levels agree; `values[1]` then holds its own."""
    trace_start, anchor, length_h = episodes.trace_start[s], episodes.anchor[s], FIRST_WINDOW_H
    while True:
        start = max(anchor - length_h, trace_start)
        keys = episodes.store_key[s], episodes.unit_key[s]
        e = Episode(trace_start, start, anchor, episodes.end[s], keys[0], keys[1], episodes.states[s])
        _draw_margins(setting, e, work)
        if episodes.can_narrow:
            e = _narrowed(fleet, setting, e, work)
            _draw_margins(setting, e, work)
        elif start > trace_start:
            _values(fleet, setting, rated, e, as_bool(False), work, work.values[0])
        count = _values(fleet, setting, rated, e, as_bool(True), work, work.values[1])
        if start == trace_start or agree(work.values):
            return e, count
        length_h *= GROWTH


@inline
def _add_by_hour(
    fleet: Dispatcher,
    setting: Setting,
    rated: Rated,
    e: Episode,
    count: int,
    work: Scratch,
    weight: float,
    out: Totals,
    b: int,
) -> None:
    for t in range(e.start, e.end):
        out.by_cell[b, setting.cell[t]] += weight * work.hour_weight[t - e.start]
    for i in range(count):
        t = work.ran[i]
        for r in range(out.output.shape[1] if work.hour_weight[t - e.start] else 0):
            output_mw = _output_mw(fleet, rated, r, i, work)
            out.output[b, r, setting.cell[t] % 24] += weight * work.hour_weight[t - e.start] * output_mw


@kernel
def rate(
    worker: int,
    workers: int,
    setting: Setting,
    stores: Stores,
    rated: Rated,
    episodes: Episodes,
    states: Records,
    bids: Records,
    every: Scratch,
    out: Totals,
) -> None:
    """Add each episode's weighted values to its batch. Scratch has a first axis of workers."""
    fleet, w = Dispatcher(stores, states[worker, : len(stores.each)], bids[worker]), worker
    work = Scratch(
        every.capacity[w],
        every.lost_share[w],
        every.margin_mw[w],
        every.extra_mw[w],
        every.changed_margin_mw[w],
        every.hour_weight[w],
        every.ran[w],
        every.lost_mw[w],
        every.steps[w],
        every.worth[w],
        every.values[w],
    )
    for b in range(worker, len(out.values), workers):
        for s in range(episodes.batch_start[b], episodes.batch_start[b + 1]):
            e, count = _close(fleet, setting, rated, episodes, as_int(s), work)
            values, weight = work.values[1], episodes.weight[s]
            _add_by_hour(fleet, setting, rated, e, count, work, weight, out, b)
            if rated.increment_mw == 0.0 and values[PERFECT] > 0.0:
                unit_derivatives(rated, setting.hours, e, _for_units(work), values)
            for column in range(out.each.shape[1]):
                out.each[s, column] = values[column]
            for column in range(len(values)):
                out.values[b, column] += weight * values[column]
