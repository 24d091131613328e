"""One trader as independent shortages drain it, and the system's exact risk with it (equations 21 to 24)."""

from itertools import pairwise

import numpy as np

from ...kernels.arrays import Floats, Records
from ...kernels.exact import atom_recursion
from ...kernels.exact.low_levels import ATOM, LowLevels
from ...years import LONGEST_CASE_H
from ..devices import Device
from ..system import System
from . import xi_recursion


def room_for_atoms(*shape: int) -> Records:
    return np.empty(shape, ATOM).view(np.recarray)


def _low_levels(system: System, device: Device, lolp: Floats) -> LowLevels:
    assert device.trader is not None
    empty, first, atoms, stores = np.empty(len(lolp)), np.zeros(len(lolp) + 1, np.int64), [], device.stores
    work, room = (
        room_for_atoms(*atom_recursion.WORK_SHAPE),
        room_for_atoms(atom_recursion.MOST_LOW_ATOMS * LONGEST_CASE_H),
    )
    for a, b in pairwise(system.hours.trace_start):
        own = LowLevels(empty[a:b], np.zeros(b - a + 1, np.int64), room)
        atom_recursion.evolve(
            device.trader._replace(limits=stores.limits[a:b]), stores.thresholds[a:b], lolp[a:b], work, own
        )
        first[a : b + 1] = first[a] + own.first
        atoms.append(np.array(room[: own.first[-1]]))
    return LowLevels(empty, first, np.concatenate(atoms).view(np.recarray))


class Drained:
    """By the shortages that come with `draining_mw` of added load.

    Its level is a few atoms if it charges as planned and gives all it can. Otherwise the margin decides how far it
    moves, and its level is on a grid.
    """

    def __init__(self, system: System, device: Device, draining_mw: float) -> None:
        self.system, self.device, self.draining_mw = system, device, float(draining_mw)
        self.lolp, store = system.hourly_risk(draining_mw), device.stores.each[0]
        in_atoms = store.has_thresholds and not (store.surplus_only or store.only_needed)
        self.low = _low_levels(system, device, self.lolp) if in_atoms else None

    def hourly(self, added_mw: float, energy: bool) -> tuple[Floats, Floats]:
        """Each hour's risk with this added load, and its chance of beginning empty."""
        copts, hours, device = self.system.copts, self.system.hours, self.device
        if self.low is None or device.trader is None:
            loads_mw = self.draining_mw, added_mw
            risk, xi = xi_recursion.evolve(copts, hours, device.stores, self.lolp, loads_mw, energy, levels=1)
            return risk, xi[:, 0]
        risk = np.empty(len(self.lolp))
        atom_recursion.hourly_risk(copts, hours, device.trader, self.low, device.step_mw, float(added_mw), energy, risk)
        return risk, self.low.empty
