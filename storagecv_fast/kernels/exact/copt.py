"""The capacity outage probability table (COPT), by convolution. It gives the LOLP of the paper's equation 1.

`pmf[i]` is the probability that i - pad grid steps are out; only its support, `low:high`, is kept. A pass mixes four
shifted copies, so it adds two two-state units or one unit with derated states, which halves the memory traffic. Cells
under CUT at either end are dropped: less than CUT per grid step of fleet in all, and the loops never meet a denormal.
"""

from ..arrays import Copts, Floats, Int32s, Ints
from ..jit import inline, kernel

CUT = 1e-30


@inline
def _mix(
    source: Floats, target: Floats, low: int, high: int, shift: tuple[int, int, int], share: tuple[float, float, float]
) -> tuple[int, int]:
    reach = max(shift[0], shift[1], shift[2])
    low_aligned = low & ~7  # whole cache lines for the stores
    source[low_aligned - reach : low] = 0.0
    source[high : high + reach] = 0.0
    low, high = low_aligned, high + reach
    rest = max(1.0 - share[0] - share[1] - share[2], 0.0)
    out, same = target[low:high], source[low:high]
    a, b, c = source[low - shift[0] :], source[low - shift[1] :], source[low - shift[2] :]
    for i in range(high - low):
        out[i] = (rest * same[i] + share[0] * a[i]) + (share[1] * b[i] + share[2] * c[i])
    while target[high - 1] < CUT:
        high -= 1
    while target[low] < CUT:
        low += 1
    return low, high


@kernel
def add_unit(source: Floats, target: Floats, low: int, high: int, loss: Int32s, chance: Floats) -> tuple[int, int]:
    """Write `source` convolved with one unit of up to three outage states into `target`; return its support."""
    last = len(loss) - 1
    second = min(1, last)
    shift = (loss[0] + 0, loss[second] + 0, loss[last] + 0)
    share = (chance[0], chance[second] if last > 0 else 0.0, chance[last] if last > 1 else 0.0)
    return _mix(source, target, low, high, shift, share)


@kernel
def convolve(buffers: Floats, low: int, high: int, loss: Int32s, chance: Floats) -> tuple[int, int, int]:
    """Add units [unit, state] to the pmf in `buffers[0]`; return the row that holds the result, and its support.

    Both rows need a pad of twice the largest unit plus 8 cells before the first cell, and room for every unit after.
    """
    row, unit = 0, 0
    while unit < len(loss):
        if loss.shape[1] == 1 and unit + 1 < len(loss):
            a, b = loss[unit, 0] + 0, loss[unit + 1, 0] + 0
            p, q = chance[unit, 0], chance[unit + 1, 0]
            low, high = _mix(buffers[row], buffers[1 - row], low, high, (a, b, a + b), (p - p * q, q - p * q, p * q))
            unit += 2
        else:
            low, high = add_unit(buffers[row], buffers[1 - row], low, high, loss[unit], chance[unit])
            unit += 1
        row = 1 - row
    return row, low, high


@kernel
def accumulate(pmf: Floats, most_available: int, copts: Copts, k: int) -> None:
    """Fill COPT k from a pmf over outages whose first cell leaves `most_available` grid steps."""
    cells = len(pmf)
    copts.size[k] = cells + 1
    copts.floor[k] = most_available - cells + 1
    cdf = copts.cdf[copts.start[k] :]
    total = 0.0
    for i in range(cells):  # from the deep tail, so small probabilities keep their digits
        cdf[i] = min(total, 1.0)
        total += pmf[cells - 1 - i]
    cdf[cells] = 1.0
    if len(copts.unserved_mwh):
        unserved_mwh = copts.unserved_mwh[copts.start[k] :]
        total = 0.0
        for i in range(cells + 1):
            unserved_mwh[i] = total
            total += copts.step_mw * cdf[i]


@kernel
def build_copts(
    worker: int,
    workers: int,
    loss: Int32s,
    chance: Floats,
    first_unit: Ints,
    total: Ints,
    pad: int,
    scratch: Floats,
    copts: Copts,
) -> None:
    """COPT k from the units `first_unit[k]:first_unit[k + 1]`, which have `total[k]` grid steps."""
    buffers = scratch[worker]
    for k in range(worker, len(total), workers):
        buffers[0, pad] = 1.0
        units = slice(first_unit[k], first_unit[k + 1])
        row, low, high = convolve(buffers, pad, pad + 1, loss[units], chance[units])
        accumulate(buffers[row, low:high], total[k] - (low - pad), copts, k)
