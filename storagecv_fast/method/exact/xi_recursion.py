"""Exact risk with one device that follows a policy, by the xi recursion (equations 21 to 24)."""

import numpy as np

from ...kernels.arrays import Copts, Floats, Hours, Stores
from ...kernels.exact import general_xi_recursion


def evolve(
    copts: Copts, hours: Hours, stores: Stores, lolp: Floats, loads: tuple[float, float], energy: bool, levels: int = 0
) -> general_xi_recursion.Trajectory:
    """Hourly risk, and xi for the first `levels` levels.

    `loads` is the added load that `lolp` belongs to, which drains the device, and the one at which risk is taken.
    """
    out = general_xi_recursion.Trajectory(np.empty(len(lolp)), np.empty((len(lolp), levels)))
    work = np.empty((4, stores.each.modes[0], int(stores.each.full[0]) + 2))
    general_xi_recursion.evolve(copts, hours, stores, lolp, float(loads[0]), float(loads[1]), energy, work, out)
    return out
