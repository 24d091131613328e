"""One hour of a fleet of stores in a sampled history. Levels are continuous.

Inflow serves load first. In a shortage, stores are then called in order, and those with the same call order level
their hours left. A surplus repays shifted load, and then raises the lowest hours left.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, Records, Stores, as_int
from ..exact.concave_program import threshold_move
from ..exact.general_dynamic_program import mode_of, planned_move
from ..jit import inline, kernel
from .levelling import share_out

CARRIED = -1.0
STATE = np.dtype(
    [
        # As the hour begins:
        ("level", float),
        ("mode", np.int64),
        ("hours_to_repay", np.int64),  # 0 with no debt
        ("scale", float),  # of its size
        ("is_out", bool),
        # What it did in the hour. `marginal` follows these back from a loss.
        ("move", float),
        ("output_mw", float),  # to the grid, net
        # If the move ended at empty, at full or on the line, the MW that one more level step would have saved in the
        # hour. Otherwise CARRIED, since that step is still there afterwards.
        ("saves_mw", float),
        ("is_on_line", bool),
        ("is_reset", bool),  # by a refill or a spill, so that the level no longer depends on the move
    ],
    align=True,
)


class Dispatcher(NamedTuple):
    """One worker's stores and their states. `bids` is scratch, with room for two from each store."""

    stores: Stores
    states: Records
    bids: Records


@inline
def limits_of(stores: Stores, d: int, t: int) -> Records:
    store = stores.each[d]
    return stores.limits[np.uint64(store.limits_start + t * store.stride)]


@inline
def available_steps(store: Records, limits: Records, level: float) -> float:
    """The most that it can discharge from this level."""
    usable = level - (store.full - limits.ceiling) if store.payback_h else level
    return max(min(usable, limits.max_discharge), 0.0)


@inline
def place_bid(bid: Records, d: int, store: Records, steps: float, height: float, step_mw: float) -> None:
    bid.store, bid.steps, bid.step_mw, bid.is_cut = d, steps, step_mw, False
    bid.height_h, bid.steps_per_h = height / store.steps_per_h, store.steps_per_h


@inline
def accept(bids: Records, states: Records, way: float) -> None:
    """Make the moves: down if `way` is -1, and up if it is 1."""
    for bid in bids:
        state = states[bid.store]
        state.move += way * bid.steps
        state.output_mw -= way * bid.steps * bid.step_mw
        if bid.is_cut:
            state.saves_mw, state.is_on_line = bid.step_mw, True


@inline
def take_discharge(stores: Stores, d: int, t: int, state: Records, is_still_short: bool) -> None:
    """Move the level by what a shortage took."""
    if state.level + state.move <= 0.0 and not state.is_out and (state.move < 0.0 or is_still_short):
        state.saves_mw = stores.each[d].delivered_mwh * state.scale
    state.level += state.move + (0.0 if state.is_out else limits_of(stores, d, t).clipped)


@inline
def _discharge(fleet: Dispatcher, t: int, deficit_mw: float) -> float:
    """Every store drops its plan. Returns the MW still missing."""
    stores, states, count = fleet.stores, fleet.states, as_int(0)
    for d in range(len(states)):
        store, state = stores.each[d], states[d]
        if not store.only_needed and not state.is_out:
            state.move = -available_steps(store, limits_of(stores, d, t), state.level)
            deficit_mw = max(deficit_mw + state.move * store.delivered_mwh * state.scale, 0.0)
    for d in range(len(states)):
        store, state = stores.each[d], states[d]
        steps = available_steps(store, limits_of(stores, d, t), state.level)
        if store.only_needed and not state.is_out and steps > 0.0:
            place_bid(fleet.bids[count], d, store, steps, state.level, store.delivered_mwh * state.scale)
            count += 1
        if d + 1 == len(states) or stores.each[d + 1].call_order != store.call_order:
            deficit_mw = share_out(fleet.bids[:count], deficit_mw)
            accept(fleet.bids[:count], states, -1.0)
            count = as_int(0)
    for d in range(len(states)):
        take_discharge(stores, d, t, states[d], deficit_mw > 0.0)
    return deficit_mw


@inline
def _planned_move(stores: Stores, d: int, t: int, state: Records) -> float:
    store, limits = stores.each[d], limits_of(stores, d, t)
    if store.modes == 0:
        return min(limits.max_charge, max((store.full if store.payback_h else limits.ceiling) - state.level, 0.0))
    if store.has_thresholds:
        return threshold_move(stores.thresholds[np.uint64(store.policy_start + t)], limits, state.level)
    row = np.uint64(store.policy_start + (t * store.modes + state.mode) * (as_int(store.full) + 1))
    return planned_move(stores.policy[row:], state.level)


@inline
def bid_to_charge(fleet: Dispatcher, d: int, t: int, count: int) -> int:
    """Make the part of store d's planned move that needs no surplus, and bid for the rest. Returns the bids' count."""
    store, state, limits = fleet.stores.each[d], fleet.states[d], limits_of(fleet.stores, d, t)
    wanted = _planned_move(fleet.stores, d, t, state)
    state.move = min(wanted, limits.clipped) if store.surplus_only else wanted
    withheld = min(wanted - state.move, limits.direct * store.delivered_mwh / store.withheld_mwh)
    bought = wanted - state.move - withheld
    if withheld > 0.0:
        place_bid(fleet.bids[count], d, store, withheld, -state.level - state.move, store.withheld_mwh * state.scale)
        count += 1
    if bought > 0.0:
        height = -state.level - state.move - withheld
        place_bid(fleet.bids[count], d, store, bought, height, store.bought_mwh * state.scale)
        count += 1
    state.is_reset = store.modes == 0 and wanted < limits.clipped
    return count


@inline
def accept_charges(fleet: Dispatcher, t: int, count: int) -> None:
    accept(fleet.bids[:count], fleet.states, 1.0)
    for bid in fleet.bids[:count]:
        state = fleet.states[bid.store]
        if state.level + state.move >= limits_of(fleet.stores, bid.store, t).ceiling * (1.0 - 1e-12):
            state.saves_mw = bid.step_mw


@inline
def _charge(fleet: Dispatcher, t: int, surplus_mw: float, repaying: bool) -> float:
    """The planned moves of shifted load, or of all else, with purchases cut to the surplus. Returns what is left."""
    count = as_int(0)
    for d in range(len(fleet.states)):
        if not fleet.states[d].is_out and (fleet.stores.each[d].payback_h > 0) == repaying:
            count = bid_to_charge(fleet, d, t, count)
    surplus_mw = share_out(fleet.bids[:count], surplus_mw)
    accept_charges(fleet, t, count)
    return surplus_mw


@inline
def begin_hour(stores: Stores, d: int, t: int, state: Records) -> None:
    """Its output begins as the inflow that goes straight to the grid."""
    state.move, state.saves_mw, state.is_on_line, state.is_reset = 0.0, CARRIED, False, False
    state.output_mw = (
        0.0 if state.is_out else limits_of(stores, d, t).direct * stores.each[d].delivered_mwh * state.scale
    )


@inline
def end_hour(store: Records, limits: Records, state: Records) -> float:
    """End the hour. Returns the MW of shifted load that were not repaid in time."""
    unpaid_mw = 0.0
    if store.payback_h:
        debt = store.full - state.level
        state.hours_to_repay = state.hours_to_repay - 1 if state.hours_to_repay else store.payback_h
        if debt < 1e-9 or state.hours_to_repay == 0 or limits.floor > 0.0:
            unpaid_mw, state.level, state.hours_to_repay = debt * store.delivered_mwh * state.scale, store.full, 0
    elif limits.floor > 0.0 or state.level > limits.ceiling:
        state.is_reset |= limits.floor > 0.0 or state.level > limits.ceiling * (1.0 + 1e-12)
        state.level = limits.floor if limits.floor > 0.0 else limits.ceiling
    state.level = max(state.level, 0.0) * store.retention
    if store.modes > 1 and not state.is_out:
        state.mode = mode_of(state.move)
    return unpaid_mw


@kernel
def operate(fleet: Dispatcher, t: int, margin_mw: float) -> float:
    """Run hour t, in which capacity exceeds load by `margin_mw`. Returns the MW of load that are lost."""
    stores, states, owes = fleet.stores, fleet.states, False
    for d in range(len(states)):
        state = states[d]
        begin_hour(stores, d, t, state)
        margin_mw, owes = margin_mw + state.output_mw, owes or state.hours_to_repay > 0
    lost_mw = 0.0
    if margin_mw < -DUST:
        lost_mw = _discharge(fleet, t, -margin_mw)
    else:
        surplus_mw = max(margin_mw, 0.0)
        for stage in range(0 if owes else 1, 2):
            surplus_mw = _charge(fleet, t, surplus_mw, stage == 0)
        for state in states:
            state.level += state.move
    for d in range(len(states)):
        lost_mw += end_hour(stores.each[d], limits_of(stores, d, t), states[d])
    return lost_mw


@inline
def is_on_plan(fleet: Dispatcher, t: int) -> bool:
    for d in range(len(fleet.states)):
        state, limits = fleet.states[d], limits_of(fleet.stores, d, t)
        if abs(state.level - limits.plan) >= 1e-12 or state.mode != limits.plan_mode:
            return False
    return True


@inline
def set_on_plan(fleet: Dispatcher, t: int) -> None:
    for d in range(len(fleet.states)):
        state, limits = fleet.states[d], limits_of(fleet.stores, d, t)
        state.level, state.mode, state.hours_to_repay = limits.plan, limits.plan_mode, 0


@inline
def set_levels(fleet: Dispatcher, t: int, trace_start: int, highest: bool) -> None:
    """As a trace begins, to the initial levels. Later, to the highest that any history can have, or to empty."""
    for d in range(len(fleet.states)):
        store, state, limits = fleet.stores.each[d], fleet.states[d], limits_of(fleet.stores, d, t)
        level = limits.highest if highest else 0.0
        if t == trace_start:
            level = store.initial if store.payback_h else min(store.initial, limits.ceiling)
        state.level, state.mode, state.hours_to_repay = level, 0, 0


@inline
def offer_mw(fleet: Dispatcher, t: int) -> float:
    """What the stores could deliver in hour t, as they stand."""
    total_mw = 0.0
    for d in range(len(fleet.states)):
        store, state, limits = fleet.stores.each[d], fleet.states[d], limits_of(fleet.stores, d, t)
        steps = 0.0 if state.is_out else available_steps(store, limits, state.level) + limits.direct
        total_mw += steps * store.delivered_mwh * state.scale
    return total_mw
