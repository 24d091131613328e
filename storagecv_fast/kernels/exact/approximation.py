"""The maximum-generation approximation for the paper's device: its equations 8, 9 and 20.

The device counts in full in each hour that its plan begins above empty. That is averaged over the hours of highest net
load, weighted by their LOLP. Equation 20 prints the level of the hour before; the paper's example uses the hour's own.
"""

import numpy as np

from ..arrays import Int32s
from ..jit import inline
from .device_risk import Base


@inline
def offered_share(base: Base, plan: Int32s, top_hours: int) -> float:
    """Of net power, over each trace's top hours."""
    starts = base.hours.trace_start
    offered = total = 0.0
    for j in range(len(starts) - 1):
        for t in base.ranked.peaks[starts[j] - starts[0] : min(starts[j] + top_hours, starts[j + 1]) - starts[0]]:
            weight = base.hours.weight[j] * base.lolp[np.uint32(t)]
            offered += weight * (plan[np.uint32(t)] > 0)
            total += weight
    return offered / total
