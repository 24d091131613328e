"""One hour of stores in a network, by the rules of `sampled.dispatch_rules`.

Inflow and generators' surplus are carried first. A zone is then **short** if more power there would lower the unserved
load. Stores in short zones discharge, and the others follow their plans with the surplus that can reach them. No line
has room from the second kind of zone to the first, so the two never compete, and dispatch stays monotone in the levels.
"""

from ..arrays import DUST, Ints, as_int
from ..jit import inline, kernel
from ..sampled.dispatch_rules import (
    Dispatcher,
    accept,
    accept_charges,
    available_steps,
    begin_hour,
    bid_to_charge,
    end_hour,
    limits_of,
    place_bid,
    take_discharge,
)
from .flows import BACKWARDS, FORWARDS, NO_POOL, Flows, carry_everywhere, share_out_by_pool, unserved


@inline
def _give_all(fleet: Dispatcher, zone_of: Ints, flows: Flows, t: int) -> None:
    """Traders that follow the paper give all they can. What cannot reach a need is wasted."""
    gave = False
    for d, state in enumerate(fleet.states):
        store, zone = fleet.stores.each[d], flows.zones[zone_of[d]]
        if zone.is_short and not store.only_needed and not state.is_out:
            state.move, gave = -available_steps(store, limits_of(fleet.stores, d, t), state.level), True
            state.output_mw -= state.move * store.delivered_mwh * state.scale
            zone.spare_mw -= state.move * store.delivered_mwh * state.scale
    if gave:
        carry_everywhere(flows, FORWARDS)


@inline
def _discharge(fleet: Dispatcher, zone_of: Ints, flows: Flows, t: int) -> tuple[float, int]:
    """Stores in short zones drop their plans. Returns the MW still missing, and the last pool's number."""
    stores, states, count, last_pool = fleet.stores, fleet.states, as_int(0), as_int(NO_POOL)
    _give_all(fleet, zone_of, flows, t)
    for d, state in enumerate(states):
        store = stores.each[d]
        if flows.zones[zone_of[d]].is_cut_off and store.only_needed and not state.is_out:
            steps = available_steps(store, limits_of(stores, d, t), state.level)
            place_bid(fleet.bids[count], d, store, steps, state.level, store.delivered_mwh * state.scale)
            flows.bid_zone[count] = zone_of[d]
            count += steps > 0.0
        if count and (d + 1 == len(states) or stores.each[d + 1].call_order != store.call_order):
            last_pool = share_out_by_pool(flows, fleet.bids[:count], FORWARDS, last_pool)
            accept(fleet.bids[:count], states, -1.0)
            count = as_int(0)
    missing_mw = 0.0
    for zone in flows.zones:
        zone.is_losing = zone.is_cut_off
        missing_mw -= zone.spare_mw if zone.is_losing else 0.0
    for d, state in enumerate(states):
        if flows.zones[zone_of[d]].is_short:
            take_discharge(stores, d, t, state, flows.zones[zone_of[d]].is_losing)
    return missing_mw, last_pool


@inline
def _charge(fleet: Dispatcher, zone_of: Ints, flows: Flows, t: int, repaying: bool, last_pool: int) -> int:
    """The planned moves of shifted load, or of all else, outside the short zones. A surplus is a need, backwards."""
    count = as_int(0)
    for d, state in enumerate(fleet.states):
        is_due = (fleet.stores.each[d].payback_h > 0) == repaying
        if is_due and not state.is_out and not flows.zones[zone_of[d]].is_short:
            first, count = count, bid_to_charge(fleet, d, t, count)
            flows.bid_zone[first:count] = zone_of[d]
    if count:
        for zone in flows.zones:
            zone.spare_mw = -zone.surplus_mw
        for b in range(count):
            flows.zones[flows.bid_zone[b]].spare_mw += fleet.bids[b].steps * fleet.bids[b].step_mw
        is_local = True  # every zone's own surplus is enough, as it mostly is
        for zone in flows.zones:
            is_local &= zone.spare_mw <= 0.0
        if not is_local:
            for zone in flows.zones:
                zone.spare_mw = -zone.surplus_mw
            carry_everywhere(flows, BACKWARDS)
            last_pool = share_out_by_pool(flows, fleet.bids[:count], BACKWARDS, last_pool)
        for zone in flows.zones:
            zone.surplus_mw = max(-zone.spare_mw, 0.0)
        accept_charges(fleet, t, count)
    return last_pool


@kernel
def operate(fleet: Dispatcher, zone_of: Ints, flows: Flows, t: int) -> float:
    """Run hour t, from each zone's margin in `own_mw` and each arc's limit. Returns the MW of load that are lost.

    It leaves in `lost_mw` only the shifted load that was not repaid: `share_losses` adds the rest.
    """
    stores, states, zones, owes = fleet.stores, fleet.states, flows.zones, False
    for zone in zones:
        zone.spare_mw = zone.own_mw
    for d, state in enumerate(states):
        begin_hour(stores, d, t, state)
        zones[zone_of[d]].spare_mw += state.output_mw
        owes |= state.hours_to_repay > 0
    lost_mw, last_pool = unserved(flows), as_int(NO_POOL)
    for zone in zones:
        zone.is_short, zone.is_losing = zone.is_cut_off and lost_mw > DUST, False
        zone.surplus_mw, zone.lost_mw, zone.pool = max(zone.spare_mw, 0.0), 0.0, NO_POOL
    if lost_mw > DUST:
        lost_mw, last_pool = _discharge(fleet, zone_of, flows, t)
    for d, state in enumerate(states):
        zones[zone_of[d]].own_mw += state.output_mw
    for stage in range(0 if owes else 1, 2):
        last_pool = _charge(fleet, zone_of, flows, t, stage == 0, last_pool)
    for d, state in enumerate(states):
        zone = zones[zone_of[d]]
        state.level += 0.0 if zone.is_short else state.move
        unpaid_mw = end_hour(stores.each[d], limits_of(stores, d, t), state)
        zone.lost_mw, lost_mw = zone.lost_mw + unpaid_mw, lost_mw + unpaid_mw
    return lost_mw
