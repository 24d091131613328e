"""Anchors of the rare-event sampler: an hour, its capacity and each unit's state, given a band of deficit.

Band j holds the deficits (net load less capacity) in (bounds_mw[j], bounds_mw[j + 1]]. Its probability in each hour
is exact, from the COPT.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Copts, Floats, Hours, Int32s, Ints, Words, as_int
from ..exact.copt import add_unit
from ..exact.loss_of_load import capacity_at, cell, copt_at, short
from ..jit import kernel
from .streams import CAPACITY, HOUR, STATES, branch, uniform

WORD = 32  # units in one word of states, and between two checkpoints of the convolution
GOLDEN = 0.6180339887498949
# Errors are estimated from differences between neighbouring samples, which count a jump from one hour to the next as
# the noise of three evenly spread sequences. With that many, the estimate is neither too high nor too low.
SEQUENCES = 3


class Anchors(NamedTuple):
    key: Words
    hour: Ints
    capacity: Ints  # grid steps
    states: Words  # [sample, word]


@kernel
def band_masses(copts: Copts, hours: Hours, order: Ints, weight: Floats, bounds_mw: Floats, out: Floats) -> None:
    """`out[j, i]`: the expected hours a year in band j, up to and with the hour `order[i]`."""
    for i, t in enumerate(order):
        copt = copt_at(copts, hours.copt[t])
        above = short(copt, hours.net_load_mw[t] - bounds_mw[0])
        for band in range(len(out)):
            deeper = short(copt, hours.net_load_mw[t] - bounds_mw[band + 1]) if above > 0.0 else 0.0
            out[band, i] = (out[band, i - 1] if i else 0.0) + weight[t] * (above - deeper)
            above = deeper


@kernel
def draw_anchors(
    worker: int,
    workers: int,
    copts: Copts,
    hours: Hours,
    order: Ints,
    bounds_mw: Floats,
    masses: Floats,
    seed: np.uint64,
    band: Ints,
    index: Ints,
    out: Anchors,
) -> None:
    """Sample `index[s]` of band `band[s]`. Golden-ratio steps from random starts spread any prefix over the hours."""
    for s in range(len(band) * worker // workers, len(band) * (worker + 1) // workers):
        j = band[s]
        stream, mass = branch(seed, j), masses[j]
        out.key[s] = key = branch(branch(stream, CAPACITY), index[s])
        turn, sequence = divmod(index[s], SEQUENCES)
        spot = min((uniform(branch(stream, HOUR), sequence) + turn * GOLDEN) % 1.0, 1.0 - 1e-15) * mass[-1]
        before, t = -1, len(mass) - 1
        while t - before > 1:
            middle = (before + t) >> 1
            reached = mass[middle] > spot
            before, t = before if reached else middle, middle if reached else t
        t = order[t]
        copt = copt_at(copts, hours.copt[t])
        low, high = (
            as_int(cell(copt, hours.net_load_mw[t] - bounds_mw[j + 1])),
            as_int(cell(copt, hours.net_load_mw[t] - bounds_mw[j])),
        )
        quantile = copt.cdf[low] + min(uniform(key, CAPACITY), 1.0 - 1e-9) * (copt.cdf[high] - copt.cdf[low])
        out.hour[s], out.capacity[s] = t, capacity_at(copt, quantile, low, high)


@kernel
def partial_copts(loss: Int32s, chance: Floats, rows: Floats, supports: Ints) -> None:
    """Row i + 1 is row i with unit i added; row 0 and its support are given."""
    for i in range(len(loss)):
        low, high = add_unit(rows[i], rows[i + 1], supports[i, 0], supports[i, 1], loss[i], chance[i])
        supports[i + 1, 0], supports[i + 1, 1] = low, high


@kernel
def draw_states(
    worker: int,
    workers: int,
    loss: Int32s,
    chance: Floats,
    rows: Floats,
    supports: Ints,
    word: int,
    key: Words,
    left: Ints,
    out: Words,
) -> None:
    """Draw one word of unit states, last unit first, given the outage `left` (a cell of the last row) to explain."""
    a, b = len(key) * worker // workers, len(key) * (worker + 1) // workers
    key, left, out = key[a:b], left[a:b], out[a:b]
    out[:] = 0
    for i in range(len(loss) - 1, -1, -1):
        before, after, low, high = rows[i], rows[i + 1], supports[i, 0], supports[i, 1]
        for s in range(len(key)):
            spot = uniform(branch(key[s], STATES), word * WORD + i) * after[np.uint64(left[s])]
            for state in range(loss.shape[1]):
                rest = left[s] - loss[i, state]
                spot -= chance[i, state] * before[np.uint64(rest)] if low <= rest < high else 0.0
                if spot < 0.0:
                    left[s] = rest
                    out[s] |= np.uint64(state + 1) << np.uint64(2 * i)
                    break
            left[s] = min(max(left[s], low), high - 1)  # only the cut tails can put it outside
