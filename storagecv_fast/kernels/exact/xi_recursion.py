"""The xi recursion, the paper's equations 21 to 24: the distribution of the state of charge under shortages.

xi[l] is the probability that the hour begins at level l. A shortage moves a share p of it one level down, or leaves it
at empty (the term that equation 24 lacks as printed); the rest follows the policy. Mass is moved, never rescaled.
"""

import numpy as np

from ..arrays import Floats, Int32s, as_int
from ..jit import kernel

NEGLIGIBLE = 1e-30


@kernel
def empty_chance(
    charge_below: Int32s, discharge_above: Int32s, lolp: Floats, initial: int, xi: Floats, empty: Floats
) -> None:
    """Write xi_t(0) for every hour. `xi` has h + 2 cells, and ends as the distribution after the last hour."""
    for level in range(len(xi)):
        xi[level] = level == initial
    low = high = initial
    for t in range(len(lolp)):
        empty[t] = xi[0]
        q, rises_below, falls_above = 1.0 - lolp[t], charge_below[t], discharge_above[t]
        p = 1.0 - q  # so that the two shares sum to exactly 1
        below = here = 0.0  # what the level under this one, and this one, have received so far
        level = low
        if low == 0:
            mass = xi[0]
            below, here = (p * mass, q * mass) if rises_below > 0 else (mass, 0.0)
            level = 1
        while level <= high:
            mass = xi[np.uint64(level)]
            rises, falls = level < rises_below, level > falls_above
            xi[np.uint64(level - 1)] = below + (1.0 if falls else p) * mass
            below, here = here + (0.0 if rises | falls else q) * mass, (q if rises else 0.0) * mass
            level += 1
        xi[np.uint64(high)], xi[np.uint64(high + 1)] = below, here
        high += as_int(high < rises_below) - as_int(high > falls_above)  # the top follows the plan
        low = max(low - 1, 0)
        while low + 4 < high and xi[np.uint64(low)] < NEGLIGIBLE:  # keeps long devices quick, and denormals out
            xi[np.uint64(low + 1)] += xi[np.uint64(low)]
            xi[np.uint64(low)] = 0.0
            low += 1
