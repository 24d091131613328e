"""The capacity value of any set of resources in one system: exact where a recursion exists, sampled otherwise."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..kernels import search
from ..kernels.arrays import DAYS, ENERGY, HOURS, LOSS_DAYS, NO_RISK, Units
from ..model import Dispatch, Resource
from ..parsers import METRICS
from ..settings import Settings
from . import cautions, grid
from .curves import Curve, Reading, Sampler, crossing
from .devices import Device, Devices, as_fleet, build_device, plant_output
from .elcc_ecp import Values, add_benchmarks, add_lole, carried_load, without_risk
from .exact import xi_recursion
from .sampled import unit_chains
from .sampled.bands import Bands, band_edges, beyond_cover, is_large
from .sampled.histories import Histories
from .sampled.rare_events import MEMORY, RareEvents, WindowsStayOpen
from .sampled.whole_years import WholeYears
from .system import System, build

Kept = TypeVar("Kept")
SAMPLES_A_YEAR = 10  # what a simulated year counts for against the sample limit
COVERED_BY_EXISTING = "no values: with the existing storage, the base system lost no load in any sample"


class Model(NamedTuple):
    """One way of asking the question."""

    dispatch: Dispatch
    outages: str
    metric: int


def dispatch_of(rule: str, settings: Settings) -> Dispatch:
    if rule == "reliability":
        return Dispatch(rule, limited=True)
    voll = settings.voll if rule == "shortage-aware" else None
    price, limited = settings.forecast or "price", settings.charging == "surplus"
    needed, steps = settings.shortage_discharge == "needed", settings.level_steps
    return Dispatch(rule, voll or 0.0, settings.capacity_payment, price, limited, needed, level_steps=steps)


def _counted(metric: int, outages: str) -> int:
    """Under persistent outages, days are always days with any loss."""
    return LOSS_DAYS if metric == DAYS and outages == "persistent" else metric


def models_of(settings: Settings) -> list[tuple[tuple[str, str, str], Model]]:
    """Every (dispatch, outages, metric) that the settings ask for, in the order of the result's rows."""
    return [
        ((rule, outages, metric), Model(dispatch_of(rule, settings), outages, _counted(METRICS.index(metric), outages)))
        for rule in settings.dispatch
        for outages in settings.outages
        for metric in settings.metric
    ]


class Side(NamedTuple):
    """The system with or without the resources."""

    system: System
    devices: Devices
    centre: float  # the load that it carries without storage, at the base risk


def is_exact(side: Side, model: Model) -> bool:
    """Whether a table or the recursion gives the side's risk, with no sampling."""
    if not side.devices.members:
        return model.outages == "independent" or model.metric != LOSS_DAYS
    [device, *others] = side.devices.members
    hours_are_independent = model.outages == "independent" and not (device.storage.efor and device.storage.mttr_h)
    if others or not hours_are_independent or model.dispatch.rule == "reliability" or model.metric == LOSS_DAYS:
        return False
    # Giving only what is needed lands between levels. The recursion blurs that by up to a level step, which does not
    # show where capacity itself is spread wider.
    return not model.dispatch.needed or device.stack.gives[0] <= side.system.capacity_spread_mw


class Valuer:
    """Keeps the policies and samples that a system's rows can share. No result depends on what is kept."""

    def __init__(self, system: System, settings: Settings, existing: Sequence[Resource] = ()) -> None:
        self.system, self.settings, self.existing = system, settings, tuple(existing)
        self.feedback = settings.feedback or bool(existing) or settings.command in ("saturation", "portfolio")
        self._kept: dict[str, dict[Any, Any]] = {}
        self._most_devices = 1  # in any one side so far
        self._lock = threading.RLock()

    def _keep(self, kind: str, key: Any, make: Callable[[], Kept], most: int = 2) -> Kept:
        with self._lock:
            kept = self._kept.setdefault(kind, {})
            kept[key] = kept.pop(key) if key in kept else make()
            if len(kept) > most:
                del kept[next(iter(kept))]
            return kept[key]

    def span(self, resources: Sequence[Resource]) -> tuple[float, float]:
        """The least and the most that the resources can add in any hour, in MW."""
        low = high = 0.0
        for resource in resources:
            plant = plant_output(self.system, resource)
            most = max(plant.max(), 0.0) + (resource.storage.net_mw if resource.storage else 0.0)
            unit = resource.unit.capacity_mw if resource.unit else 0.0
            low, high = low + min(plant.min(), 0.0), high + min(most, resource.interconnection_mw) + unit
        return float(low), float(high)

    def _widened(self, resources: Sequence[Resource]) -> tuple[System, float]:
        """The system with the resources' units and profiles, and the load that those carry."""
        system, units = self.system, tuple(resource.unit for resource in resources if resource.unit)
        output = np.sum([np.minimum(plant_output(system, each), each.interconnection_mw) for each in resources], axis=0)
        if units:
            cases = [replace(case, added_units=units) for case in system.cases]
            parts = grid.refinement_for(units, system.tables.step, max(case.fleet.most_mw for case in cases))
            system = build([cases], self.settings, np.array([system.load_scale]), True, parts)[0]
            output += sum(grid.off_grid_mw(unit, system.tables.step) for unit in units)
        system = replace(system, hours=system.hours._replace(net=system.hours.net - output))
        low, high = self.span(resources)
        curve = Curve(lambda added: Reading(system.risk(HOURS, added)))
        return system, crossing(curve, self.system.lole, low, high, search.grain_for(max(high - low, 1e-3)))

    def device(
        self, resource: Resource, dispatch: Dispatch, system: System | None = None, centre: float = 0.0
    ) -> Device:
        system, storage, most = system or self.system, resource.storage, self._most_devices + 2
        assert storage is not None
        shape = resource
        if resource == Resource(storage=storage) and storage.charge_power_mw is None:  # power only scales it
            shape = Resource(storage=replace(storage, power_mw=1.0))
        device = self._keep(
            "device", (system, shape, dispatch), lambda: build_device(system, shape, dispatch, centre), most
        )
        return device.resized(storage)

    def side(self, resources: Sequence[Resource], dispatch: Dispatch) -> Side:
        system, centre = self.system, 0.0
        if supplies := tuple(resource for resource in resources if resource.profile or resource.unit):
            system, centre = self._keep("system", supplies, lambda: self._widened(supplies))
        stores = as_fleet(self.existing, resources)
        self._most_devices = max(self._most_devices, len(stores))
        return Side(
            system,
            Devices([self.device(each, dispatch, system, centre) for each in stores], system.hours, stores),
            centre,
        )

    def units(self, system: System, outages: str) -> Units:
        return (
            self._keep("units", system, lambda: unit_chains.units_of(system))
            if outages == "persistent"
            else unit_chains.no_units()
        )

    def _sampler(
        self, side: Side, model: Model, size: float, loads: tuple[float | None, float], guide: Devices | None
    ) -> Sampler:
        """`loads` are the added load that matters most, if it is known, and the most that will be read.

        `guide` is the storage that places a rare-event sampler's samples. Without one, it is whole years.
        """
        settings, system, units = self.settings, side.system, self.units(side.system, model.outages)
        (usual_mw, most_added), days = loads, model.metric == LOSS_DAYS
        if guide is None:
            reach = most_added + side.devices.most_charging_mw
            return WholeYears(system, units, reach, settings.seed, settings.max_samples // SAMPLES_A_YEAR)
        power = side.devices.net_mw or size
        stores = self._kept.get("histories", {})
        if sum(store.nbytes for store in stores.values()) > MEMORY / 2:
            stores.clear()
        key: tuple
        if is_large(system, guide):
            most_added = 2.0 ** math.ceil(math.log2(max(most_added, power)))
            metric = ENERGY if model.metric == ENERGY else HOURS
            bands = partial(
                beyond_cover, system, guide, model.outages, (metric, self.system.risk(metric)), usual_mw, most_added
            )
            key = (guide.resources, model, usual_mw, most_added)
        else:
            key = band_edges(power, side.centre, most_added)
            bands = partial(Bands, key)
        key = (system, model.outages, days, key)
        histories = self._keep("histories", key, lambda: Histories(system, units, bands(), days, settings.seed), 4)
        return RareEvents(histories, model.metric, power, settings.max_samples)

    def curve(self, side: Side, metric: int, sampler: Sampler | None = None) -> Curve:
        system, devices = side.system, side.devices
        if sampler is not None and (devices.members or metric == LOSS_DAYS or isinstance(sampler, WholeYears)):
            return Curve(lambda added: sampler.read(devices, metric, added))
        if not devices.members:
            return Curve(lambda added: Reading(system.risk(metric, added)))

        def read(added: float) -> Reading:
            drains = added if self.feedback else 0.0
            lolp, energy = system.hourly_risk(drains), metric == ENERGY
            hourly = xi_recursion.evolve(system.tables, system.hours, devices.stack, lolp, (drains, added), energy).risk
            return Reading(system.yearly(hourly, metric))

        return Curve(read)

    def _compare(
        self, new: Side, old: Side, model: Model, start: float, span: tuple[float, float], tolerance: float, full: bool
    ) -> Values:
        """Try the rare-event sampler where it applies, and fall back on whole years."""
        fits = all(device.monotone for device in new.devices.members + old.devices.members)
        fits &= self.settings.sampler == "auto" and model.metric != DAYS and not new.system.is_certain
        size, most_added = span[1] - span[0], start + span[1]
        # A small addition to large existing storage is read on the samples of that storage, which both sides share.
        is_marginal = old.system is new.system and size < old.devices.net_mw / 2 and is_large(old.system, old.devices)
        for whole_years in (False, True) if fits else (True,):
            ours = theirs = None
            apart = old.system is not new.system or (
                is_large(new.system, new.devices) and not whole_years and not is_marginal
            )
            if not is_exact(new, model):
                guide = None if whole_years else old.devices if is_marginal else new.devices
                usual_mw = start if is_marginal else None
                ours = theirs = self._sampler(new, model, size, (usual_mw, most_added), guide)
            if apart or (ours is None and not is_exact(old, model)):
                guide = None if whole_years else old.devices
                theirs = None if is_exact(old, model) else self._sampler(old, model, size, (start, start), guide)
            base = self.curve(old, model.metric, theirs)
            curve = self.curve(new, model.metric, ours)
            try:
                values = carried_load(curve, base, start, span, tolerance)
                hours = self.curve(old, HOURS, theirs), self.curve(new, HOURS, ours)
                if full or old.devices.members:
                    add_lole(
                        values, hours[0](start), hours[1](start), None if old.devices.members else self.system.lole
                    )
                else:
                    values.lole_base, values.lole_base_se = self.system.lole, 0.0
                if full:
                    add_benchmarks(values, curve, base, start, size, self.settings.benchmark_efor)
            except WindowsStayOpen:
                continue
            if whole_years and values.samples:
                values.samples *= len(new.system.hours.weight)
                values.notes.append("sampled as whole years")
            break
        return values

    def start(self, model: Model) -> float:
        """The flat load that brings the base system, with its existing storage, back to the target."""
        target = self.settings.target
        if not self.existing or target is None:
            return 0.0

        def find() -> float:
            if self.system.in_season is not None and not self.settings.target_per_season:
                return Valuer(self.system.whole_year, self.settings, self.existing).start(model)
            bare, span = Side(self.system, Devices([], self.system.hours), 0.0), self.span(self.existing)
            side, tolerance = self.side((), model.dispatch), self.settings.precision * span[1] / 2
            return self._compare(side, bare, at_target, 0.0, span, tolerance, False).elcc

        at_target = model._replace(metric=_counted(target.code, model.outages))
        return self._keep("start", at_target, find, 32)

    def value(
        self, resources: Sequence[Resource], model: Model, size: float | None = None, full: bool = True
    ) -> Values:
        """The resources' values, to a standard error of the settings' precision times `size` (default: their own).

        Unless `full`, only the ELCC.
        """
        span = self.span(resources)
        if self.system.lole < NO_RISK:
            return without_risk(self.system.lole)
        if span[0] == span[1]:
            return Values(0.0, 0.0) if self.existing else Values(0.0, 0.0, lole_base=self.system.lole, lole_base_se=0.0)
        new, old, start = self.side(resources, model.dispatch), self.side((), model.dispatch), self.start(model)
        values = self._compare(
            new, old, model, start, span, self.settings.precision * (size or span[1] - span[0]), full
        )
        if values.lole_base == 0:
            return replace(without_risk(0.0), notes=[COVERED_BY_EXISTING], lole_base_se=values.lole_base_se)
        if full and math.isnan(values.ecp):
            values.notes.append(cautions.NO_ECP)
        elif full and self.settings.benchmark_efor and (old.devices.members or model.metric == LOSS_DAYS):
            values.notes.append(cautions.BENCHMARK_BY_YEAR)
        if start:
            values.notes.append(
                f"existing storage carries {start:,.1f} MW of flat load, added to keep the base at its target"
            )
        units = [resource.unit for resource in resources if resource.unit]
        if (share := grid.rounding_share(units, new.system.tables.step)) > 10 * grid.VALUED_UNIT_ERROR:
            values.notes.append(f"a unit's outage is rounded to the finest grid allowed, by {share:.1%} of its value")
        if cautions.is_stepped(self.system, model.metric, span[1] - span[0]):
            values.notes.append(cautions.STEPPED)
        values.notes += self._cautions_on_stores(new, model, start + values.elcc)
        return values

    def _cautions_on_stores(self, side: Side, model: Model, added_mw: float) -> list[str]:
        system, devices, trades = side.system, side.devices, model.dispatch.rule != "reliability"
        if not devices.members:
            return []
        stores = [device.storage for device in devices.members]
        charging_risk = 0.0
        if not devices.stack.limited.all():
            charging_risk = system.risk(HOURS, added_mw, -devices.planned_purchase_mw) - system.risk(HOURS, added_mw)
        selling_out_h = math.ceil(max(each.duration_h for each in stores)) * trades
        early, late = cautions.risk_share(self.system, devices.hours_remembered(), selling_out_h)
        large = devices.net_mw > cautions.LARGE_SHARE * system.peak_load_mw
        applies = {
            cautions.CHARGING: charging_risk > cautions.CHARGING_SHARE * self.system.lole,
            cautions.NEVER_TRADES: trades and not all(device.ever_charges for device in devices.members),
            cautions.EARLY_RISK: early > cautions.ENDS_SHARE,
            cautions.LATE_RISK: late > cautions.ENDS_SHARE,
            cautions.LARGE_TRADER: large and not devices.stack.needed.all(),
        }
        return [note for note, holds in applies.items() if holds] + cautions.of_outages(system, stores, model.outages)
