"""The part of xi that risk depends on: the levels from which a device cannot discharge at its full rate."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Records
from ..jit import inline
from .loss_of_load import Copt, risk_at

ATOM = np.dtype([("level", float), ("mass", float)])


class LowLevels(NamedTuple):
    empty: Floats  # by hour: xi(0)
    first: Ints  # hour t's others are `atoms[first[t] : first[t + 1]]`. It has no cells if the device has no others.
    atoms: Records


@inline
def risk_of_part_offers(
    low: LowLevels, t: int, copt: Copt, load_mw: float, step_mw: float, at_full_rate: float, energy: bool
) -> float:
    """What hour t's low levels, apart from empty, add to its risk `at_full_rate`. One level step delivers `step_mw`."""
    risk = 0.0
    for atom in low.atoms[low.first[t] : low.first[t + 1]]:
        risk += atom.mass * (risk_at(copt, load_mw - atom.level * step_mw, energy) - at_full_rate)
    return risk
