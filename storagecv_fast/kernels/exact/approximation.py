"""The maximum-generation approximation in the compiled sweeps: the paper's equations 8, 9 and 20.

The device counts for what it could deliver as each hour of its plan begins. That is averaged over the hours of highest
net load, weighted by their LOLP. Equation 20 prints the level of the hour before; the paper's example uses the hour's
own.
"""

import numpy as np

from ..arrays import Floats
from ..jit import inline
from .device_risk import Base


@inline
def offered_share(base: Base, planned_offer: Floats, top_hours: int) -> float:
    """Of net power, over each trace's top hours."""
    starts = base.hours.trace_start
    offered = total = 0.0
    for j in range(len(starts) - 1):
        for t in base.ranked.peaks[starts[j] - starts[0] : min(starts[j] + top_hours, starts[j + 1]) - starts[0]]:
            weight = base.hours.weight[j] * base.lolp[np.uint32(t)]
            offered += weight * planned_offer[np.uint32(t)]
            total += weight
    return offered / total
