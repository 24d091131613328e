"""The base system's LOLE after any fall in load, tabulated once for the ECP and EFC of all its devices.

Moving load by a fraction of a grid step changes only the hours that cross into another cell. Hours are therefore
grouped by their *phase*, how many grains they lie under the next cell, and each adds one contiguous run of its COPT to
its phase's row. Running sums over the phases then give the LOLE at every grain.
"""

import numpy as np

from ..arrays import DUST, Copts, Floats, Int32s, as_int
from ..jit import inline, kernel
from .loss_of_load import copt_at

GRAINS_PER_MW = 128


@kernel
def tabulate(copts: Copts, net_load_mw: Floats, weight: Floats, copt_of: Int32s, curve: Floats) -> None:
    """Fill `curve[phases + 1, steps + 2]` for falls of up to `steps` grid steps; a step has `phases` grains."""
    phases, width = curve.shape[0] - 1, curve.shape[1]
    for row in curve:
        for k in range(width):
            row[k] = 0.0
    for i in range(len(net_load_mw)):
        copt, grains = copt_at(copts, copt_of[i]), as_int(np.ceil((net_load_mw[i] - DUST) * GRAINS_PER_MW))
        cell_above = -(-grains // phases)
        first = cell_above - as_int(copt.floor) - (width - 2)  # the cell that the row's first entry reads
        start, end = min(max(-first, 0), width), min(max(len(copt.cdf) - first, 0), width)
        row, share = curve[cell_above * phases - grains + 1], weight[i]
        inside, cdf = row[start:end], copt.cdf[max(first, 0) :]
        for k in range(len(inside)):
            inside[k] += share * cdf[k]
        while end < width:  # above all capacity
            row[np.uint64(end)] += share
            end += 1
    for phase in range(phases):
        row, below = curve[phase + 1], curve[phase]
        for k in range(width):
            row[k] += below[k]


@inline
def tabulated(curve: Floats, added_mw: float) -> float:
    """LOLE at an added load of zero or less; NaN if that is not in the COPT."""
    phases = curve.shape[0] - 1
    grains = added_mw * GRAINS_PER_MW + (curve.shape[1] - 2) * phases
    if phases == 0 or grains < 0.0 or grains != np.floor(grains):
        return np.nan
    k, phase = divmod(as_int(grains), phases)
    return (curve[phases, k] - curve[phase, k]) + curve[phase, k + 1]
