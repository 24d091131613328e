"""Anchors of the network's rare-event sampler, by exponential tilting.

Load is lost when some set of zones is short: when its units and the lines into it come to less than its load. A
**cell** is such a set in one hour. In a cell, every unit and line of the set is made likelier to be out, by a factor
exp(theta * its MW), with theta such that the set is only just short on average. The chance of a state is then its true
chance times exp(-theta * the set's supply - cumulant), where the cumulant is log E[exp(-theta * supply)].

An anchor is drawn from the mixture of all cells, and weighted by its true chance over its chance in that mixture. So
the estimate is unbiased whatever cells there are, since each hour also has one with no tilt.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Int32s, Ints, Records, Words
from ..jit import inline, kernel
from ..sampled.streams import HOUR, STATES, branch, uniform
from .flows import Flows, unserved
from .histories import Bools, Layout, Samples, set_limits, zone_key

CELL = np.dtype(
    [("hour", np.int64), ("set", np.int64), ("theta", float), ("cumulant", float), ("chance", float)], align=True
)


class Mixture(NamedTuple):
    cells: Records  # in order of their hours
    running_chance: Floats
    first_cell: Ints  # hour t has the cells first_cell[t]:first_cell[t + 1]
    members: Bools  # [set, zone]
    tilted_mw: Floats  # [rating, line, way]: a line's limit, less its share of what the interface cuts off
    most_load_mw: Floats  # [zone, hour]: an anchor that is not short at this load cannot matter


@kernel
def best_tilts(thetas: Floats, cumulants: Floats, period: Int32s, load_mw: Floats, best: Ints, chance: Floats) -> None:
    """For one set, in each hour: the theta with the least Chernoff bound on being short, and about that chance.

    `cumulants` is [period, theta]. The bound is convex in theta, so the search goes on from the hour before.
    """
    k = 0
    for t in range(len(load_mw)):
        own, load = cumulants[period[t]], load_mw[t]
        while k + 1 < len(thetas) and thetas[k + 1] * load + own[k + 1] < thetas[k] * load + own[k]:
            k += 1
        while k > 0 and thetas[k - 1] * load + own[k - 1] <= thetas[k] * load + own[k]:
            k -= 1
        exponent = -min(thetas[k] * load + own[k], 0.0)
        best[t], chance[t] = k, 0.5 * math.erfc(math.sqrt(exponent)) if exponent < 60.0 else 0.0


@inline
def _inward_mw(layout: Layout, mixture: Mixture, flows: Flows, members: Bools, t: int, n: int) -> float:
    """What line n can bring into the set."""
    arc = layout.lines[n].arc
    has_tail, has_head = members[flows.arcs[arc].tail], members[flows.arcs[arc + 1].tail]
    return 0.0 if has_tail == has_head else mixture.tilted_mw[layout.rating[t], n, 1 if has_tail else 0]


@kernel
def _likelihood(layout: Layout, mixture: Mixture, flows: Flows, t: int, line_out: Bools) -> float:
    total, supply_mw, last_set = 0.0, 0.0, -1
    for cell in mixture.cells[mixture.first_cell[t] : mixture.first_cell[t + 1]]:
        if cell.set != last_set:
            members, supply_mw, last_set = mixture.members[cell.set], 0.0, cell.set
            for z, zone in enumerate(flows.zones):
                supply_mw += zone.own_mw if members[z] else 0.0
            for n in range(len(line_out)):
                supply_mw += 0.0 if line_out[n] else _inward_mw(layout, mixture, flows, members, t, n)
        total += cell.chance * np.exp(-cell.theta * supply_mw - cell.cumulant)
    return total


@inline
def likelihood_if_short(layout: Layout, mixture: Mixture, flows: Flows, t: int, line_out: Bools) -> float:
    """The mixture's chance of hour t and this state, over the state's true chance; 0 if it cannot matter.

    Each zone's capacity is in `own_mw`.
    """
    set_limits(layout, t, line_out, flows)
    for z, zone in enumerate(flows.zones):
        zone.spare_mw = zone.own_mw - mixture.most_load_mw[z, t]
    return _likelihood(layout, mixture, flows, t, line_out) if unserved(flows) > 0.0 else 0.0


@inline
def _tilted_state(loss: Int32s, chance: Floats, theta: float, u: float) -> int:
    """Of a unit with derated states: 0 for up. `theta` is per grid step."""
    up, deepest = 1.0, 0
    for state in range(len(loss)):
        up, deepest = up - chance[state], max(deepest, loss[state] if chance[state] > 0.0 else 0)
    total = up = max(up, 0.0) * np.exp(-theta * deepest)
    for state in range(len(loss)):
        total += chance[state] * np.exp(theta * min(loss[state] - deepest, 0))
    left = u * total - up
    for state in range(len(loss)):
        if left < 0.0:
            return state
        left -= chance[state] * np.exp(theta * min(loss[state] - deepest, 0))
    return len(loss)


@inline
def _tilted_rate(efor: float, exponent: float) -> float:
    return efor if exponent == 0.0 or efor == 0.0 else efor / (efor + (1.0 - efor) * np.exp(-exponent))


@inline
def _draw_zone(layout: Layout, z: int, t: int, theta: float, key: np.uint64, states: Words) -> int:
    """Its units' states; returns its capacity in grid steps."""
    k = layout.hours.copt[z * len(layout.rating) + t]
    loss, chance, capacity = layout.units.loss[k], layout.units.chance[k], layout.units.total[k]
    theta, rate = theta * layout.step_mw[z], 0.0
    states[:] = 0
    for unit in range(layout.unit_count[z]):
        if loss.shape[1] > 1:
            state = _tilted_state(loss[unit], chance[unit], theta, uniform(key, unit))
        else:  # like units are neighbours, and share their rate
            if unit == 0 or loss[unit, 0] != loss[unit - 1, 0] or chance[unit, 0] != chance[unit - 1, 0]:
                rate = _tilted_rate(chance[unit, 0], theta * loss[unit, 0])
            state = 1 if uniform(key, unit) < rate else 0
        capacity -= loss[unit, max(state - 1, 0)] * (state > 0)
        states[unit >> 5] |= np.uint64(state) << np.uint64(2 * (unit & 31))
    return capacity


@kernel
def draw_anchors(
    worker: int,
    workers: int,
    layout: Layout,
    mixture: Mixture,
    every: Flows,
    seed: np.uint64,
    out: Samples,
    drawn_from: Ints,
) -> None:
    """Fill in each sample from its `draw`, with its cell in `drawn_from`. One that cannot matter has a weight of 0."""
    flows = Flows(every.zones[worker], every.arcs[worker], every.bid_zone[worker], every.trial[worker])
    for s in range(len(drawn_from) * worker // workers, len(drawn_from) * (worker + 1) // workers):
        sample = out.each[s]
        sample.key = key = branch(seed, sample.draw)
        spot, before, c = uniform(key, HOUR) * mixture.running_chance[-1], -1, len(mixture.cells) - 1
        while c - before > 1:
            middle = (before + c) >> 1
            reached = mixture.running_chance[middle] > spot
            before, c = before if reached else middle, middle if reached else c
        cell, drawn_from[s] = mixture.cells[c], c
        t, members = cell.hour, mixture.members[cell.set]
        for z, zone in enumerate(flows.zones):
            theta, own_key = cell.theta * members[z], branch(zone_key(key, z), STATES)
            out.capacity[s, z] = _draw_zone(layout, z, t, theta, own_key, out.states[s, z])
            zone.own_mw = out.capacity[s, z] * layout.step_mw[z]
        for n, line in enumerate(layout.lines):
            rate = _tilted_rate(line.efor, cell.theta * _inward_mw(layout, mixture, flows, members, t, n))
            out.line_out[s, n] = uniform(branch(zone_key(key, -1), STATES), n) < rate
        likelihood = likelihood_if_short(layout, mixture, flows, t, out.line_out[s])
        sample.anchor, sample.weight = t, layout.counted[t] / likelihood if likelihood > 0.0 else 0.0
