"""Sharing a deficit or a surplus among stores so that their hours left become as level as they can.

With no recharge this leaves the least unserved energy of any rule (Evans, Tindemans and Angeli, 2019). It is monotone:
a store that begins the hour fuller leaves no store emptier.
"""

from ..arrays import Floats
from ..jit import inline, kernel


@kernel
def _water_line(height_h: Floats, steps_per_h: Floats, step_mw: Floats, steps: Floats, wanted_mw: float) -> float:
    """The line z at which the stores move `wanted_mw`, which is less than they could.

    What they move is piecewise linear in z, so Newton's step is exact once z is on the right piece. Each pass that is
    not the last rules out its own piece.
    """
    low, high = 1e300, -1e300
    for d in range(len(steps)):
        if steps[d] > 0.0:
            low, high = min(low, height_h[d] - steps[d] / steps_per_h[d]), max(high, height_h[d])
    line = 0.5 * (low + high)
    while low < line < high:
        excess_mw, slope, piece_low, piece_high = -wanted_mw, 0.0, low, high
        for d in range(len(steps)):
            full, bottom = height_h[d], height_h[d] - steps[d] / steps_per_h[d]
            if steps[d] <= 0.0:
                continue
            if line >= full:
                piece_low = max(piece_low, full)
            elif line < bottom:
                excess_mw += steps[d] * step_mw[d]
                piece_high = min(piece_high, bottom)
            else:
                excess_mw += (full - line) * steps_per_h[d] * step_mw[d]
                slope += steps_per_h[d] * step_mw[d]
                piece_low, piece_high = max(piece_low, bottom), min(piece_high, full)
        newton = line + excess_mw / slope if excess_mw else line
        if piece_low <= newton <= piece_high:
            return newton
        low, high = (piece_high, high) if excess_mw > 0.0 else (low, piece_low)
        line = newton if low < newton < high else 0.5 * (low + high)
    return line


@inline
def share_out(height_h: Floats, steps_per_h: Floats, step_mw: Floats, steps: Floats, wanted_mw: float) -> None:
    """Cut `steps`, the most that each store can move, to what lies above one line, so that together they move
    `wanted_mw`. A store's height is its hours left when discharging, and minus that when charging."""
    if len(steps) == 1:
        steps[0] = wanted_mw / step_mw[0]
        return
    line = _water_line(height_h, steps_per_h, step_mw, steps, wanted_mw)
    for d in range(len(steps)):
        steps[d] = min(max((height_h[d] - line) * steps_per_h[d], 0.0), steps[d])
