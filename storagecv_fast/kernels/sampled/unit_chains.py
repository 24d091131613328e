"""Outage histories: available capacity hour by hour, around an hour whose unit states may be given.

A plain unit is the two-state chain, run by geometric jumps. A unit with derated states or a changing outage rate holds
a uniform number that is redrawn at the chain's mixing rate, and is in the state that this number picks from the hour's
probabilities; it is *exposed* while the number is low enough to pick an outage in some hour. Both kinds keep the
COPT's probabilities in every hour and are reversible, so one walk serves both directions of time.

Each unit has its own stream, so a longer history begins with the shorter one.
"""

import numpy as np

from ..arrays import Copts, Hours, Int32s, Units, Words, as_int
from ..exact.loss_of_load import capacity_at, copt_at
from ..jit import inline, kernel
from .streams import BACKWARD, FORWARD, FRESH, LATENT, branch, uniform


@inline
def spell(u: float, scale: float) -> int:
    """Its length in hours, from a uniform number and 1 / log(1 - the hourly chance that it ends)."""
    return int(min(np.log(u) * scale, 1e9)) + 1


@inline
def _subtract(units: Units, hours: Hours, unit: int, number: float, a: int, b: int, first: int, steps: Int32s) -> None:
    """Take the unit's loss in hours a:b out of `steps`, the hour-to-hour differences of capacity from hour `first`."""
    a, b = max(a, first), min(b, first + len(steps))
    while a < b:
        k, stop = hours.copt[a], min(b, a + hours.run_h[a])
        left = number
        for state in range(units.loss.shape[2]):
            left -= units.chance[k, unit, state]
            if left < 0.0:
                steps[a - first] -= units.loss[k, unit, state]
                if stop - first < len(steps):
                    steps[stop - first] += units.loss[k, unit, state]
                break
        a = stop


@inline
def _walk(
    units: Units, hours: Hours, unit: int, number: float, anchor: int, way: int, key: np.uint64, first: int, out: Int32s
) -> bool:
    """One unit from the anchor hour: forwards (way 1) with that hour, or backwards (way -1) without it.

    Returns False if it surely stayed up.
    """
    k = hours.copt[anchor]
    length = first + len(out) - anchor if way > 0 else anchor - first + 1
    exposed, done, draw = units.exposed[k, unit], 0, 0
    while done < length:
        u = uniform(key, draw)
        draw += 2
        if number >= exposed:
            if 1.0 - u > units.enter[k, unit] * (length - done):  # surely no failure in reach: spare the logarithm
                return draw > 2
            done += spell(u, units.enter_scale[k, unit])
            number = 0.0 if units.plain[k, unit] else exposed * uniform(key, draw - 1)
            continue
        stop = min(length, done + spell(u, units.leave_scale[k, unit]))
        if way > 0:
            _subtract(units, hours, unit, number, anchor + done, anchor + stop, first, out)
        else:
            _subtract(units, hours, unit, number, anchor - stop + 1, anchor - max(done, 1) + 1, first, out)
        done, number = stop, 1.0 if units.plain[k, unit] else uniform(key, draw - 1)
    return True


@inline
def _number_in_state(units: Units, k: int, unit: int, state: int, key: np.uint64) -> float:
    """A unit's uniform number, given its state (0: up)."""
    if units.plain[k, unit]:
        return 0.0 if state else 1.0
    below = 0.0
    for earlier in range(state - 1 if state else units.chance.shape[2]):
        below += units.chance[k, unit, earlier]
    return below + uniform(key, unit) * (units.chance[k, unit, state - 1] if state else 1.0 - below)


@inline
def add_unit(
    units: Units, hours: Hours, unit: int, anchor: int, states: Words, key: np.uint64, first: int, out: Int32s
) -> bool:
    """Add the hour-to-hour changes in what one unit's outages take. Returns False if there surely are none."""
    k, latent, failed = hours.copt[anchor], branch(key, LATENT), False
    if len(states):
        state = as_int((states[unit >> 5] >> np.uint64(2 * (unit & 31))) & np.uint64(3))
        number = _number_in_state(units, k, unit, state, latent)
    else:
        number = uniform(latent, unit)
    if first < anchor:
        failed |= _walk(units, hours, unit, number, anchor, as_int(-1), branch(branch(key, BACKWARD), unit), first, out)
    if first + len(out) > anchor + 1 or number < units.exposed[k, unit]:
        failed |= _walk(units, hours, unit, number, anchor, as_int(1), branch(branch(key, FORWARD), unit), first, out)
    return failed


@kernel
def persistent_history(
    units: Units, hours: Hours, anchor: int, states: Words, key: np.uint64, first: int, out: Int32s
) -> None:
    """Capacity in grid steps for the hours from `first`. `states` has two bits a unit, or is empty to draw them."""
    out[:] = 0
    for unit in range(units.loss.shape[1]):
        add_unit(units, hours, unit, anchor, states, key, first, out)
    change, copt = 0, hours.copt[first : first + len(out)]
    for i in range(len(out)):
        change += out[i]
        out[i] = units.total[np.uint32(copt[i])] + change


@inline
def fresh_capacity(copts: Copts, hours: Hours, key: np.uint64, t: int) -> int:
    """Hour t's capacity in grid steps under independent outages."""
    copt = copt_at(copts, hours.copt[t])
    return capacity_at(copt, uniform(branch(key, FRESH), t), as_int(0), len(copt.cdf) - 1)
