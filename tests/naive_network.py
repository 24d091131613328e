"""Slow, obvious twins of the network's kernels. `limits[a, b]` is the most that can flow from zone a to zone b."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

PLENTY = 1e6


def sets_of(zones):
    return [np.array(members) for members in product([False, True], repeat=zones)]


def unserved_by_cuts(margins, limits):
    return max(-margins[inside].sum() - limits[~inside][:, inside].sum() for inside in sets_of(len(margins)))


def unserved_by_linear_program(margins, limits):
    """The variables are each zone's lost load, and then the flows."""
    zones = len(margins)
    inflow = np.kron(np.ones(zones), np.eye(zones)) - np.kron(np.eye(zones), np.ones(zones))
    bounds = [(0, None)] * zones + [(0, limit) for limit in limits.ravel()]
    return linprog([1] * zones + [0] * zones**2, -np.hstack([np.eye(zones), inflow]), margins, bounds=bounds).fun


def level_out(zone, height, most, weight, room):
    """Lower one water line until a set of zones has no `room` left; its bids stay there, and the rest go on."""
    sets = [(inside[zone], room(inside)) for inside in sets_of(room.zones)]
    given, moving = np.zeros(len(zone)), np.ones(len(zone), bool)

    def at(line):
        return np.where(moving, np.clip(height - line, 0, most), given)

    def over(line):
        return [
            bids for bids, limit in sets if (bids & moving).any() and (at(line) * weight)[bids].sum() > limit + 1e-9
        ]

    while moving.any():
        low, high = (height - most).min() - 1, height.max() + 1
        if not over(low):
            return at(low)
        for _ in range(60):
            low, high = ((low + high) / 2, high) if over((low + high) / 2) else (low, (low + high) / 2)
        given, moving = at(high), moving & ~np.any(over(low), axis=0)
    return given


class Room:
    """What a set of zones can usefully give; or with `way` -1, what it can take without raising the unserved load."""

    def __init__(self, margins, limits, way):
        self.margins, self.limits, self.way, self.zones = margins, limits, way, len(margins)

    def __call__(self, inside):
        change = unserved_by_cuts(self.margins + self.way * PLENTY * inside, self.limits)
        change -= unserved_by_cuts(self.margins, self.limits)
        return -change if self.way > 0 else PLENTY * inside.sum() - change


def losses_by_zone(margins, limits):
    """Each zone serves itself first, and the shares of their deficits that zones lose are as level as can be."""
    deficits, zones = np.maximum(-margins, 0), np.arange(len(margins))
    served = level_out(zones, 0.0 * zones, 1.0 + 0 * zones, deficits, Room(np.maximum(margins, 0), limits, -1))
    return deficits * (1 - served)


def run_batteries(margins, limits, zone, power, hours, efficiency, initial=1.0):
    """`margins` is [hour, zone], and so are the losses that it returns. Levels are in hours left."""
    left, lost = hours * initial, []
    for own in margins:
        given = level_out(zone, left, np.minimum(left, 1), power, Room(own, limits, 1))
        wanted = np.minimum(hours - left, efficiency)
        taken = level_out(zone, -left, wanted, power / efficiency, Room(own, limits, -1))
        left = left - given + taken
        lost.append(losses_by_zone(own + np.bincount(zone, given * power, len(own)), limits))
    return np.array(lost)
