"""Power in a pipe network, for one hour.

A **link** is all the lines between two zones, and an **arc** is one way along a link. Arcs 2k and 2k + 1 are the two
ways along link k. The most power is carried from zones that have some to spare to zones that lack it, by augmenting
paths.

Stores level their hours left as on one bus, as far as the lines allow. Where they do not, the zones are split at the
full lines, and each side is levelled by itself (the decomposition of Fujishige, 1980). Zones that end on one water line
are a **pool**.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, Ints, Records, as_int
from ..jit import inline, kernel
from ..sampled.levelling import share_out

TRICKLE = 1e-9  # MW: any less is not carried
STUCK = 1e-8  # MW: so little may be left over from rounding when stores level
FORWARDS, BACKWARDS = 0, 1  # along the arcs; to share a surplus among stores, they are followed backwards
NO_POOL = 0
ZONE = np.dtype(
    [
        ("first_arc", np.int64),  # of those into it, or -1
        ("spare_mw", float),  # below 0 for a need
        ("is_cut_off", bool),  # it has a need that nothing can reach, or could send power to a zone that has
        ("group", np.int64),  # power moves only within a group
        ("pool", np.int64),
        # For `dispatch`:
        ("is_short", bool),  # cut off before any store discharges
        ("is_losing", bool),  # and after all have
        ("own_mw", float),  # its margin, with its own stores' output
        ("surplus_mw", float),
        ("lost_mw", float),
        # For the search:
        ("via", np.int64),
        ("queued", np.int64),  # the zone at this place in the queue
    ],
    align=True,
)
ARC = np.dtype(
    [
        ("tail", np.int64),  # the zone that it leaves
        ("next", np.int64),  # the next arc into the same zone, or -1
        ("limit_mw", float),
        ("room_mw", float),  # its limit, less the flow along it or plus the flow against it
    ],
    align=True,
)


class Flows(NamedTuple):
    """One worker's network. The last two are scratch, with room for two bids from each store and one from each zone."""

    zones: Records
    arcs: Records
    bid_zone: Ints
    trial: Records  # of BID


@inline
def _nearest_spare(flows: Flows, needy: int, way: int) -> int:
    """The nearest zone that can send power to this one. If there is none it gives -1, and marks who is cut off."""
    zones, arcs, group = flows.zones, flows.arcs, flows.zones[needy].group
    zones[0].queued, zones[needy].is_cut_off, searched, count, found = needy, True, 0, 1, -1
    while searched < count and found < 0:
        a = zones[zones[searched].queued].first_arc
        searched += 1
        while a >= 0 and found < 0:
            other = zones[arcs[a].tail]
            if arcs[a ^ way].room_mw > TRICKLE and other.group == group and not other.is_cut_off:
                other.is_cut_off, other.via, zones[count].queued = True, a, arcs[a].tail
                count += 1
                found = arcs[a].tail if other.spare_mw > TRICKLE else -1
            a = arcs[a].next
    for i in range(count if found >= 0 else 0):
        zones[zones[i].queued].is_cut_off = False
    return found


@inline
def _send(flows: Flows, source: int, needy: int, way: int) -> None:
    """As much as can go along the path that the search found."""
    zones, arcs = flows.zones, flows.arcs
    sent_mw, z = min(zones[source].spare_mw, -zones[needy].spare_mw), source
    while z != needy:
        sent_mw, z = min(sent_mw, arcs[zones[z].via ^ way].room_mw), arcs[zones[z].via ^ 1].tail
    z = source
    while z != needy:
        a = zones[z].via
        arcs[a ^ way].room_mw -= sent_mw
        arcs[a ^ way ^ 1].room_mw += sent_mw
        z = arcs[a ^ 1].tail
    zones[source].spare_mw -= sent_mw
    zones[needy].spare_mw += sent_mw


@kernel
def _carry(flows: Flows, group: int, way: int) -> float:
    """Meet as much of one group's needs as can be met. Returns the MW that are still needed."""
    needed_mw = 0.0
    for zone in flows.zones:
        zone.is_cut_off &= zone.group != group
    for z, zone in enumerate(flows.zones):
        if zone.group == group and zone.spare_mw < -TRICKLE:
            while zone.spare_mw < -TRICKLE and not zone.is_cut_off:
                source = _nearest_spare(flows, z, way)
                if source >= 0:
                    _send(flows, source, z, way)
            needed_mw -= zone.spare_mw
    return needed_mw


@inline
def carry_everywhere(flows: Flows, way: int) -> float:
    for zone in flows.zones:
        zone.group = NO_POOL
    return _carry(flows, as_int(NO_POOL), as_int(way))


@kernel
def unserved(flows: Flows) -> float:
    """From each zone's margin in `spare_mw` and each arc's limit: the load that is lost with no store."""
    for arc in flows.arcs:
        arc.room_mw = arc.limit_mw
    lost_mw = carry_everywhere(flows, FORWARDS)
    return lost_mw if lost_mw > DUST else 0.0


@inline
def _try_one_line(flows: Flows, bids: Records, group: int, way: int) -> tuple[int, bool, bool]:
    """Level a group's bids as on one bus, into `trial`, and carry what they give.

    Returns their count, whether they would meet every need, and whether the lines hold some of it back.
    """
    zones, trial, count, needed_mw = flows.zones, flows.trial, as_int(0), 0.0
    for zone in zones:
        needed_mw -= zone.spare_mw if zone.group == group else 0.0
    for b in range(len(bids)):
        if zones[flows.bid_zone[b]].group == group:
            trial[count] = bids[b]
            trial[count].store = b
            count += 1
    is_enough = share_out(trial[:count], max(needed_mw, 0.0)) == 0.0
    for bid in trial[:count]:
        zones[flows.bid_zone[bid.store]].spare_mw += bid.steps * bid.step_mw
    _carry(flows, group, way)
    stuck_mw, any_cut_off = 0.0, False
    for zone in zones:
        any_cut_off |= zone.group == group and zone.is_cut_off
        stuck_mw += zone.spare_mw if zone.group == group and not zone.is_cut_off else 0.0
    return count, is_enough, any_cut_off and stuck_mw > STUCK


@kernel
def _share_out_by_pool(flows: Flows, bids: Records, way: int, last_pool: int) -> int:
    zones, group = flows.zones, last_pool + 1
    last_pool = group
    for zone in zones:
        zone.group = group if zone.is_cut_off else NO_POOL
    for b in range(len(bids)):
        if zones[flows.bid_zone[b]].group == NO_POOL:
            bids[b].steps = 0.0
    while group <= last_pool:
        count, is_enough, is_held_back = _try_one_line(flows, bids, group, way)
        for bid in flows.trial[:count]:
            if is_held_back:
                zones[flows.bid_zone[bid.store]].spare_mw -= bid.steps * bid.step_mw
            else:
                bids[bid.store].steps, bids[bid.store].is_cut = bid.steps, bid.is_cut
        for zone in zones:
            if zone.group == group and is_held_back:
                zone.group = last_pool + 1 + zone.is_cut_off
            elif zone.group == group:
                zone.pool, zone.spare_mw = group, 0.0 if is_enough else min(zone.spare_mw, 0.0)
                zone.is_cut_off &= not is_enough
        group, last_pool = group + 1, last_pool + 2 * is_held_back
    return last_pool


@inline
def share_out_by_pool(flows: Flows, bids: Records, way: int, last_pool: int) -> int:
    """Cut the bids, which stand in `bid_zone`, to what meets the needs of the zones that are cut off.

    Pools are numbered on from `last_pool`. Returns the last number that was used.
    """
    return _share_out_by_pool(flows, bids, as_int(way), as_int(last_pool))


@kernel
def share_losses(flows: Flows, bids: Records) -> None:
    """Add to each zone's `lost_mw` its part of the unserved power, from the margins in `own_mw`.

    A zone serves itself first. Those that still lack power are left the same share of their deficits, as far as the
    lines allow.
    """
    count = 0
    for arc in flows.arcs:
        arc.room_mw = arc.limit_mw
    for z, zone in enumerate(flows.zones):
        zone.spare_mw = -max(zone.own_mw, 0.0)
        if zone.own_mw < 0.0:
            bid, flows.bid_zone[count] = bids[count], z
            bid.steps, bid.height_h, bid.steps_per_h, bid.step_mw = 1.0, 0.0, 1.0, -zone.own_mw
            count += 1
    carry_everywhere(flows, BACKWARDS)
    share_out_by_pool(flows, bids[:count], BACKWARDS, NO_POOL)
    for b in range(count):
        flows.zones[flows.bid_zone[b]].lost_mw += (1.0 - bids[b].steps) * bids[b].step_mw
