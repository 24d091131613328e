"""Sharing a deficit or a surplus among stores so that their hours left become as level as they can.

With no recharge this leaves the least unserved energy of any rule (Evans, Tindemans and Angeli, 2019). It is monotone:
a store that begins the hour fuller leaves no store emptier.
"""

import numpy as np

from ..arrays import Records
from ..jit import inline, kernel

# A move that a store would make if it had the deficit or the surplus to itself.
BID = np.dtype(
    [
        ("store", np.int64),
        ("steps", float),
        ("height_h", float),  # hours left before the move, when discharging; minus that, when charging
        ("steps_per_h", float),
        ("step_mw", float),
        ("is_cut", bool),  # it ends on the line: it got some of its steps, and not all
    ],
    align=True,
)


@kernel
def _water_line(bids: Records, wanted_mw: float) -> float:
    """The line z at which the bids move `wanted_mw`, which is less than they could.

    What they move is piecewise linear in z, so Newton's step is exact once z is on the right piece. Each pass that is
    not the last rules out its own piece.
    """
    low, high = 1e300, -1e300
    for bid in bids:
        low, high = min(low, bid.height_h - bid.steps / bid.steps_per_h), max(high, bid.height_h)
    line = 0.5 * (low + high)
    while low < line < high:
        excess_mw, slope, piece_low, piece_high = -wanted_mw, 0.0, low, high
        for bid in bids:
            top, bottom = bid.height_h, bid.height_h - bid.steps / bid.steps_per_h
            if line >= top:
                piece_low = max(piece_low, top)
            elif line < bottom:
                excess_mw += bid.steps * bid.step_mw
                piece_high = min(piece_high, bottom)
            else:
                excess_mw += (top - line) * bid.steps_per_h * bid.step_mw
                slope += bid.steps_per_h * bid.step_mw
                piece_low, piece_high = max(piece_low, bottom), min(piece_high, top)
        newton = line + excess_mw / slope if excess_mw else line
        if piece_low <= newton <= piece_high:
            return newton
        low, high = (piece_high, high) if excess_mw > 0.0 else (low, piece_low)
        line = newton if low < newton < high else 0.5 * (low + high)
    return line


@inline
def share_out(bids: Records, wanted_mw: float) -> float:
    """Cut the bids to what lies above one line, so that they move at most `wanted_mw`; return what is left of that."""
    total_mw = 0.0
    for bid in bids:
        total_mw += bid.steps * bid.step_mw
    if total_mw <= wanted_mw:
        return wanted_mw - total_mw
    if len(bids) == 1 or wanted_mw == 0.0:
        for bid in bids:
            bid.steps, bid.is_cut = wanted_mw / bid.step_mw, wanted_mw > 0.0
        return 0.0
    line = _water_line(bids, wanted_mw)
    for bid in bids:
        above = (bid.height_h - line) * bid.steps_per_h
        bid.steps, bid.is_cut = min(max(above, 0.0), bid.steps), 0.0 < above < bid.steps
    return 0.0
