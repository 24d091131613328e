"""Exact risk with one device that follows a policy, under independent outages."""

import numpy as np

from ...kernels.arrays import Floats, Hours, Stack, Tables
from ...kernels.exact import general_xi_recursion


def evolve(
    tables: Tables, hours: Hours, stack: Stack, lolp: Floats, loads: tuple[float, float], energy: bool, levels: int = 0
) -> general_xi_recursion.Trajectory:
    """Hourly risk, and xi for the first `levels` levels.

    `loads` is the added load that `lolp` belongs to, which drains the device, and the one at which risk is taken.
    """
    out = general_xi_recursion.Trajectory(np.empty(len(lolp)), np.empty((len(lolp), levels)))
    work = np.empty((4, stack.modes[0], int(stack.top[0]) + 2))
    general_xi_recursion.evolve(tables, hours, stack, lolp, float(loads[0]), float(loads[1]), energy, work, out)
    return out
