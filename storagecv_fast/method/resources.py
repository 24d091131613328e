"""A base system with resources added: units go into its COPT, profiles come off its load, and stores are dispatched."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..kernels import search
from ..kernels.arrays import HOURS
from ..model import Dispatch, Resource
from ..settings import Settings
from . import grid
from .curves import Curve, Estimate, crossing
from .devices import Device, Devices, as_fleet, build_device, shape_of
from .recent import Recent
from .store_limits import has_steady_limits
from .system import System, build


class SystemWithStores(NamedTuple):
    system: System
    devices: Devices
    carried_mw: float = 0.0  # the load that its added units and profiles carry, at the base risk


def output_range_mw(system: System, resources: Sequence[Resource]) -> tuple[float, float]:
    """The least and the most that the resources can add in any hour."""
    low = high = 0.0
    for resource in resources:
        plant_mw = np.atleast_1d(resource.plant_output_mw(system.column))
        most_mw = max(plant_mw.max(), 0.0) + (resource.storage.net_mw if resource.storage else 0.0)
        unit_mw = resource.unit.capacity_mw if resource.unit else 0.0
        low, high = low + min(plant_mw.min(), 0.0), high + min(most_mw, resource.interconnection_mw) + unit_mw
    return float(low), float(high)


def with_supplies(system: System, settings: Settings, resources: Sequence[Resource]) -> System:
    """The system with the resources' units and profiles."""
    output_mw = sum(each.plant_output_mw(system.column) for each in resources)
    if units := tuple(resource.unit for resource in resources if resource.unit):
        cases = [replace(case, added_units=units) for case in system.cases]
        parts = grid.refinement_for(units, system.copts.step_mw, max(case.fleet.most_mw for case in cases))
        system = build([cases], settings, np.array([system.load_scale]), True, parts)[0]
        output_mw += sum(grid.off_grid_mw(unit, system.copts.step_mw) for unit in units)
    return system.with_net_load(system.hours.net_load_mw - output_mw)


class Additions:
    """Adds resources to one base system, beside those that exist."""

    def __init__(self, base: System, settings: Settings, existing: Sequence[Resource]) -> None:
        self.base, self.settings, self.existing = base, settings, existing
        self._systems, self._policies = Recent[tuple[System, float]](2), Recent[Device](3)

    def _supplied(self, supplies: Sequence[Resource]) -> tuple[System, float]:
        system, (low, high) = with_supplies(self.base, self.settings, supplies), output_range_mw(self.base, supplies)
        curve = Curve(lambda added_mw: Estimate(system.risk(HOURS, added_mw)))
        return system, crossing(curve, self.base.lole, low, high, search.grain_for(max(high - low, 1e-3)))

    def device(
        self, store: Resource, dispatch: Dispatch, system: System, carried_mw: float = 0.0, one_of_many: bool = False
    ) -> Device:
        assert store.storage is not None
        shape, steady = shape_of(store) or store, one_of_many and has_steady_limits(store, dispatch)
        make = partial(build_device, system, shape, dispatch, carried_mw, steady)
        return self._policies.get((system, shape, dispatch, steady), make).resized(store.storage)

    def keep_policies(self, count: int) -> None:
        self._policies.most = max(self._policies.most, count)

    def supplied(self, resources: Sequence[Resource]) -> tuple[System, float]:
        """The system with the resources' units and profiles, and the load that those carry."""
        supplies = tuple(resource for resource in resources if resource.profile or resource.unit)
        return self._systems.get(supplies, lambda: self._supplied(supplies)) if supplies else (self.base, 0.0)

    def add(self, resources: Sequence[Resource], dispatch: Dispatch) -> SystemWithStores:
        system, carried_mw = self.supplied(resources)
        stores = [store for store, _ in as_fleet(self.existing, resources)]
        self.keep_policies(len(stores) + 2)
        devices = [self.device(each, dispatch, system, carried_mw, len(stores) > 1) for each in stores]
        return SystemWithStores(system, Devices(devices, system.hours, stores), carried_mw)
