"""What `accredit` rates, laid out for `kernels.sampled.marginal`.

Every store is in one fleet. A duration class or a candidate is there at a size too small to change anything, so it is
dispatched beside the others and shows what a little of it would do.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import Floats, Ints, Units
from ..kernels.sampled import marginal
from ..model import EXISTING_PROFILES, Case, Label, Resource, in_zone
from . import grid
from .devices import Device, Devices, as_fleet
from .resources import output_range_mw
from .system import System

TRACE_MW = 1e-12  # the size of a class or a candidate in the fleet, far under `marginal.HAIR_MW`


class Entry(NamedTuple):
    """A row of the result."""

    label: Label
    size_mw: float
    column: int  # of the kernel's result, which alike stores share
    share: float = 1.0  # of its size that is always there, for a fleet of many devices


class ZoneUnits(NamedTuple):
    """The units of a zone, or of the one bus, in each case."""

    cases: Sequence[Case]
    fleets: Sequence[grid.Epochs]


class Site(NamedTuple):
    """Where resources are rated: one bus, or a network."""

    system: System  # as one bus
    devices: Devices  # that are in place
    device: Callable[[Resource], Device]  # makes one more
    units: Units
    zones: Sequence[ZoneUnits]  # in the order of `units`
    summer_months: tuple[int, ...]

    @property
    def is_network(self) -> bool:
        return bool(self.system.cases[0].zones)


class Roster:
    """`entries` in the result's order, and `devices` and `arrays` for the kernel.

    In a network, the first columns are perfect capacity in each zone.
    """

    def __init__(
        self,
        site: Site,
        classes: Sequence[Resource],
        candidates: Sequence[Resource],
        existing: Sequence[Resource] | None,
    ) -> None:
        """With None for `existing`, only the classes and candidates are rated."""
        self.site, self.system = site, site.system
        self._members: list[Device] = list(site.devices.members)
        self._sizes = [1.0] * len(self._members)
        self._columns: list[tuple[int, float, int]] = []  # store, its scale for 1 MW, and profile
        self._profiles: list[Floats] = []
        self.perfect: dict[str, int] = {}  # the column of each zone
        if site.is_network:
            self._profiles.append(np.ones(len(self.system.hours.net_load_mw)))
            self._columns += [(-1, 0.0, 0)] * len(site.zones)
            self.perfect = {own.cases[0].zone: marginal.FIRST_RATED + z for z, own in enumerate(site.zones)}
        self.entries = [*map(self._class, classes), *map(self._candidate, candidates)]
        self.new = len(self.entries)  # the entries whose errors decide how long sampling goes on
        if existing is not None:
            self.entries += self._existing(existing)
            self.entries += [
                self._profile(Label("supply", name, "", case.zone), self.system.column(in_zone(name, case.zone)), None)
                for case in (own.cases[0] for own in site.zones)
                for name in case.supplies
                if name != EXISTING_PROFILES
            ]
            self.entries += self._units()
        else:
            self.width, self._shares = marginal.FIRST_RATED + len(self._columns), site.units
            self._unit_column = np.full(site.units.loss.shape[:2], -1, np.int32)
        self.devices = Devices(self._members, self.system.hours, sizes=self._sizes)

    def _column(self, store: int, size_mw: float, profile_mw: Floats | None = None) -> int:
        per_mw = 1 / size_mw if size_mw else 0.0
        if profile_mw is not None:
            self._profiles.append(profile_mw * per_mw)
        self._columns.append((store, per_mw, -1 if profile_mw is None else len(self._profiles) - 1))
        return marginal.FIRST_RATED + len(self._columns) - 1

    def _trace_of(self, resource: Resource, size_mw: float) -> int:
        self._members.append(self.site.device(resource))
        self._sizes.append(TRACE_MW / size_mw)
        return len(self._members) - 1

    def _plant_mw(self, resource: Resource) -> Floats | None:
        return np.asarray(resource.plant_output_mw(self.system.column)) if resource.profile else None

    def _size_mw(self, resource: Resource) -> float:
        return output_range_mw(self.system, [resource])[1]

    def _profile(self, label: Label, output_mw: Floats, capacity_mw: float | None) -> Entry:
        size_mw = capacity_mw or max(float(output_mw.max()), 0.0)
        return Entry(label, size_mw, self._column(-1, size_mw, output_mw))

    def _class(self, resource: Resource) -> Entry:
        """A class is many devices, so its outage rate takes a share of it and never all."""
        storage, label = resource.storage, Label("class", resource.name, "", resource.zone)
        assert storage is not None
        store = self._trace_of(replace(resource, storage=replace(storage, efor=0.0, mttr_h=None)), storage.net_mw)
        return Entry(label, storage.net_mw, self._column(store, storage.net_mw), 1 - storage.efor)

    def _candidate(self, resource: Resource) -> Entry:
        label = Label("candidate", resource.name, resource.technology, resource.zone)
        plant_mw, perfect = self._plant_mw(resource), self.perfect.get(resource.zone, marginal.PERFECT)
        if resource.unit:  # a little of a new unit is up as often in a shortage as at any other time
            return Entry(label, resource.unit.capacity_mw, perfect, 1 - resource.unit.efor)
        if plant_mw is not None and not resource.storage:
            return self._profile(label, plant_mw, resource.capacity_mw)
        size_mw = self._size_mw(resource)
        return Entry(label, size_mw, self._column(self._trace_of(resource, size_mw), size_mw, plant_mw))

    def _existing(self, resources: Sequence[Resource]) -> list[Entry]:
        """But for units, which are in the fleet."""
        columns: dict[str, int] = {}
        for store, (merged, parts) in enumerate(as_fleet(resources)):
            column = self._column(store, self._size_mw(merged), self._plant_mw(merged))
            columns |= {part.name: column for part in parts}
        entries = []
        for resource in resources:
            label = Label("existing", resource.name, resource.technology, resource.zone)
            plant_mw = self._plant_mw(resource)
            if resource.storage:
                entries.append(
                    Entry(
                        label._replace(technology=label.technology or resource.kind),
                        self._size_mw(resource),
                        columns[resource.name],
                    )
                )
            elif plant_mw is not None:
                entries.append(self._profile(label, plant_mw, resource.capacity_mw))
        return entries

    def _units(self) -> list[Entry]:
        """Pooled years' units are the same unit where they have the same name and technology."""
        keys_of = cache(_keys_of)
        cases, years = [case for own in self.site.zones for case in own.cases], len(self.system.cases)
        keys = [keys_of(case.fleet.labels, tuple(case.fleet.summer_mw.tolist())) for case in cases]
        firsts = [keys[place - place % years] for place in range(len(keys))]
        self.fleet_changes = any(own is not first and set(own) != set(first) for own, first in zip(keys, firsts))
        sizes_mw: dict[tuple[Label, int], float] = {}
        for case, own in zip(cases, keys):
            fleet = case.fleet
            for key, size_mw in zip(own, np.where(fleet.summer_mw > 0, fleet.summer_mw, fleet.winter_mw).tolist()):
                sizes_mw[key] = max(sizes_mw.get(key, 0.0), size_mw)
        firm_mw = _outside_the_copts(self.system, cases, keys)
        entries = {
            key: Entry(key[0], sizes_mw[key], self._column(-1, sizes_mw[key], own)) for key, own in firm_mw.items()
        }
        first = marginal.FIRST_RATED + len(self._columns)
        in_copts = {key: first + place for place, key in enumerate(key for key in sizes_mw if key not in firm_mw)}
        entries |= {key: Entry(key[0], sizes_mw[key], column) for key, column in in_copts.items()}
        self.width = first + len(in_copts)
        columns = [np.array([in_copts.get(key, -1) for key in own], int) for own in keys]
        sizes = [np.array([sizes_mw[key] or math.inf for key in own]) for own in keys]
        self._shares, self._unit_column = _unit_shares(self.site, columns, sizes)
        return sorted((entries[key] for key in sizes_mw), key=lambda entry: entry.label.role == "unit")

    def arrays(self, increment_mw: float, with_units: bool = True) -> marginal.Rated:
        store, per_mw, profile = np.array(self._columns, float).reshape(-1, 3).T
        place = np.append(np.argsort(self.devices.in_call_order), -1)
        return marginal.Rated(
            store=place[store.astype(np.int64)],
            store_share=per_mw.copy(),
            profile=profile.astype(np.int64),
            profile_mw=np.array(self._profiles).reshape(-1, len(self.system.hours.net_load_mw)),
            shares=self._shares,
            unit_column=self._unit_column if with_units else np.full_like(self._unit_column, -1),
            increment_mw=float(increment_mw),
        )

    def sizes_with(self, increment_mw: float) -> Floats:
        """The stores' sizes, with each larger by the increment."""
        sizes = self.devices.sizes.copy()
        for store, per_mw, _ in self._columns:
            if store >= 0:
                sizes[store] += increment_mw * per_mw
        return sizes

    def zones(self) -> tuple[Ints, Ints]:
        """In a network: the place of each store's zone, and of that of each of the first few columns."""
        of_column = {column: column for column in self.perfect.values()}
        of_column |= {entry.column: self.perfect[entry.label.zone] for entry in self.entries}
        of_store = [self.perfect[each.zone] for each in self.site.devices.resources]
        of_store += [0] * (len(self._members) - len(of_store))
        columns = [of_column[marginal.FIRST_RATED + place] for place in range(len(self._columns))]
        for (store, _, _), perfect in zip(self._columns, columns):
            if store >= 0:
                of_store[store] = perfect
        return np.array(of_store, np.int64) - marginal.FIRST_RATED, np.array(columns, np.int64) - marginal.FIRST_RATED


def _keys_of(labels: Sequence[Label], sizes_mw: Sequence[float]) -> list[tuple[Label, int]]:
    """Each unit's label, and its rank by size among those with that label."""
    seen, keys = Counter[Label](), [(label, 0) for label in labels]
    for unit in np.argsort(np.negative(sizes_mw), kind="stable").tolist():
        keys[unit] = labels[unit], seen[labels[unit]]
        seen[labels[unit]] += 1
    return keys


def _outside_the_copts(
    system: System, cases: Sequence[Case], keys: Sequence[Sequence[tuple[Label, int]]]
) -> dict[tuple[Label, int], Floats]:
    """The hourly output of each unit that never fails and so comes off the load, as a profile does."""
    multipliers, output_mw = len(system.hours.weight) // len(system.cases), dict[tuple[Label, int], Floats]()
    for c, (case, own) in enumerate(zip(cases, keys)):
        c %= len(system.cases)
        hours = slice(*system.hours.trace_start[[c * multipliers, (c + 1) * multipliers]])
        for unit in np.flatnonzero(grid.never_fail(case.fleet)).tolist():
            series = output_mw.setdefault(own[unit], np.zeros(len(system.hours.net_load_mw)))
            series[hours] = np.tile(grid.hourly_rating_mw(case.fleet, unit), multipliers)
    return output_mw


def _unit_shares(site: Site, columns: Sequence[np.ndarray], sizes_mw: Sequence[Floats]) -> tuple[Units, np.ndarray]:
    """The chains with each unit's own ratings, not rounded to the grid, as parts of its size; and its column."""
    units, fleets = site.units, (pair for own in site.zones for pair in zip(*own))
    loss, column, k = np.zeros_like(units.loss), np.full(units.loss.shape[:2], -1, np.int32), 0
    for (case, epochs), own, size_mw in zip(fleets, columns, sizes_mw):
        order, cells = epochs.order, np.s_[k : k + len(epochs.loss), : len(epochs.order)]
        lost_mw = grid.unrounded_loss_mw(case, epochs, site.summer_months)
        loss[cells], column[cells] = (
            np.rint(np.minimum(lost_mw / size_mw[order, None], 1000) * marginal.WHOLE),
            own[order],
        )
        k += len(epochs.loss)
    return units._replace(loss=loss), column
