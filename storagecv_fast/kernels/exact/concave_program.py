"""The dynamic program of equations 10 to 19 on a continuous level, for any device whose costs are linear.

The value V of the level is then concave and piecewise linear: a short list of *pieces* by falling slope. An hour has
two ways to end higher than a full discharge would leave it:

    keep   energy that it holds, or clipped output   at the price less the cycling cost, or for nothing
    buy    from the grid                             at the price over the efficiency

The hour merges those two into the list, and drops its ends. Each is worth taking up to the level where V's slope falls
to its cost, so the policy is two thresholds an hour. A third says whether a tie is taken.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import HIGH, LOW, Floats, Records, as_int
from ..jit import inline, kernel

SAME_LEVEL = 1e-9  # level steps
PIECE = np.dtype([("slope", float), ("end", float)])  # money per MWh delivered, up to this level
PIECES_AN_HOUR = 3  # the most that an hour adds


class Trader(NamedTuple):
    """One device in one trace. Levels are in level steps."""

    limits: Records  # of LIMITS: one for each hour, or one for all. No hour has both discharge and clipped output.
    full: float
    initial: float
    retention: float
    efor: float
    step_h: float  # hours at net power in one level step
    efficiency: float
    cycling_cost: float
    tie: float  # money per MWh delivered


class Source(NamedTuple):
    cost: float  # per MWh delivered
    steps: float


@inline
def limits_in(trader: Trader, t: int) -> Records:
    return trader.limits[np.uint64(min(t, len(trader.limits) - 1))]


@inline
def threshold_move(thresholds: Records, limits: Records, level: float) -> float:
    """The planned change of level."""
    return max(
        max(-limits.max_discharge, min(thresholds.low - level, limits.max_charge)),
        min(thresholds.middle - level, max(thresholds.turn, 0.0)),
        min(thresholds.high - level, min(thresholds.turn, 0.0)),
    )


@inline
def next_level(trader: Trader, thresholds: Records, limits: Records, level: float) -> float:
    """As the next hour begins, if this one has no shortage."""
    return min(max(level + threshold_move(thresholds, limits, level), 0.0), trader.full) * trader.retention


@inline
def _sources(trader: Trader, limits: Records, price: float) -> tuple[Source, Source]:
    """Keeping, and buying."""
    kept = Source(0.0 if limits.clipped else price - trader.cycling_cost, limits.max_discharge + limits.clipped)
    return kept, Source(price / trader.efficiency, limits.max_charge - limits.clipped)


@inline
def _append(pieces: Records, count: int, slope: float, end: float) -> int:
    """Returns the new count. `pieces[0]` ends at level 0, and is not counted."""
    last = pieces[np.uint64(count)]
    if end > last.end + SAME_LEVEL:
        count += slope != last.slope
        pieces[np.uint64(count)].slope, pieces[np.uint64(count)].end = slope, end
    return count


@kernel
def _add_payment(value: Records, count: int, payment: float, offer: float, out: Records) -> int:
    """Each level step that the device can offer earns the payment."""
    paid = as_int(0)
    for piece in value[1 : count + 1]:
        paid = _append(out, paid, piece.slope + payment, min(piece.end, offer))
        paid = _append(out, paid, piece.slope, piece.end)
    return paid


@kernel
def solve(trader: Trader, price: Floats, payment: Floats, ties: int, pieces: Records, policy: Records) -> None:
    """Fill `policy`, a record of THRESHOLDS for each hour. `payment` is per net MW offered, and may be empty.

    `pieces` is scratch: two rows, each with PIECES_AN_HOUR for every hour and two more.
    """
    full, retention, value, earlier = trader.full, trader.retention, pieces[0], pieces[1]
    value[0].slope = earlier[0].slope = np.inf
    value[0].end = earlier[0].end = value[1].slope = 0.0
    count, stretch = as_int(1), 1.0 / retention
    # What a move must gain, if it leads down and if it leads up.
    down_margin, up_margin = trader.tie if ties == LOW else -trader.tie, -trader.tie if ties == HIGH else trader.tie
    for t in range(len(price) - 1, -1, -1):
        value[count].end, limits, thresholds = full, limits_in(trader, t), policy[t]
        kept, bought = _sources(trader, limits, price[t])
        cheap, dear = (bought, kept) if bought.cost < kept.cost else (kept, bought)  # a negative price swaps them
        turn = cheap.steps - limits.max_discharge
        middle_cost = dear.cost + down_margin if turn < 0.0 else cheap.cost + up_margin
        low = middle = high = start = 0.0
        merged, waiting, shift = as_int(0), 2, -limits.max_charge
        for k in range(1, count + 2):
            piece = value[np.uint64(min(k, count))]
            slope, end = piece.slope * retention if k <= count else -np.inf, min(piece.end * stretch, full)
            low = end if slope > dear.cost + up_margin else low
            middle = end if slope > middle_cost else middle
            high = end if slope > cheap.cost + down_margin else high
            while waiting and (dear if waiting == 2 else cheap).cost > slope:
                source = dear if waiting == 2 else cheap
                waiting, shift = waiting - 1, shift + source.steps
                merged = _append(earlier, merged, source.cost, min(start + shift, full))
            merged, start = _append(earlier, merged, slope, min(end + shift, full)), end
        thresholds.low, thresholds.middle, thresholds.high, thresholds.turn = low, middle, high, turn
        if len(payment):
            count = _add_payment(earlier, merged, payment[t], limits.max_discharge, value)
        else:
            value, earlier, count = earlier, value, merged


@kernel
def follow(trader: Trader, price: Floats, actual: Floats, policy: Records, plan: Floats) -> float:
    """Write the level at which each hour begins when nothing goes wrong; return the profit per net MW at `actual`."""
    level, profit = trader.initial, 0.0
    for t in range(len(price)):
        plan[t], limits = level, limits_in(trader, t)
        steps = threshold_move(policy[t], limits, level) + limits.max_discharge  # above a full discharge
        kept, bought = _sources(trader, limits, price[t])
        steps_kept = max(steps - bought.steps, 0.0) if bought.cost < kept.cost else min(steps, kept.steps)
        kept, bought = _sources(trader, limits, actual[t])
        profit += kept.cost * (limits.max_discharge - steps_kept) - bought.cost * (steps - steps_kept)
        level = next_level(trader, policy[t], limits, level)
    return profit * trader.step_h
