"""The paper's dynamic program, its equations 10 to 19: the most profitable move from every level 0..h in every hour.

    V_t(l) = max over charging, staying and discharging of  the hour's earnings + V_{t+1}(the next level)

V is concave, so it is carried as its slopes s[l] = V(l + 1) - V(l), a falling list. Each hour merges the price of
buying and the price of selling into that list and drops its two ends. The best move from every level is then two
thresholds: charge below `charge_below[t]`, and discharge above `discharge_above[t]`.
"""

import numpy as np

from ..arrays import HIGH, LOW, TIE, Floats, Int32s, as_int
from ..jit import kernel


@kernel
def thresholds(
    price: Floats, efficiency: float, ties: int, slopes: Floats, charge_below: Int32s, discharge_above: Int32s
) -> None:
    """Backward induction for a device of `len(slopes) - 1` hours; `slopes` is scratch."""
    duration = len(slopes) - 1
    slopes[:] = 0.0
    slopes[duration] = -np.inf
    charge_margin = -TIE if ties == HIGH else TIE
    discharge_margin = -TIE if ties == LOW else TIE
    for back in range(len(price)):
        t = np.uint64(len(price) - 1 - back)
        # At a negative price staying level also earns, which swaps the two.
        buy, sell = max(price[t], efficiency * price[t]), min(price[t], efficiency * price[t])
        worth_buying, worth_keeping = buy + charge_margin, sell - discharge_margin
        charged = kept = level = 0
        below, here = np.inf, slopes[0]
        while level < duration:
            above = slopes[np.uint64(level + 1)]
            charged += here > worth_buying
            kept += here >= worth_keeping
            slopes[np.uint64(level)] = max(above, min(here, buy), min(below, sell))
            below, here = here, above
            level += 1
        charge_below[t], discharge_above[t] = charged, kept


@kernel
def follow(
    price: Floats, efficiency: float, charge_below: Int32s, discharge_above: Int32s, level: int, plan: Int32s
) -> float:
    """Write the level at which each hour begins when there is no shortage; return the profit per MW of power."""
    profit = 0.0
    for t in range(len(price)):
        plan[t] = level
        charges, discharges = level < charge_below[t], level > discharge_above[t]
        both = price[t] < 0.0 and not (charges | discharges)
        profit += price[t] * (efficiency * (discharges | both) - (charges | both))
        level += as_int(charges) - as_int(discharges)
    return profit
