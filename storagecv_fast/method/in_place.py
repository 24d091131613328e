"""A system with all its stores in place: its load scaled to the target, and the samples that give its risk."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..kernels.arrays import DAYS, ENERGY, HOURS, LOSS_DAYS, Units
from ..model import Dispatch, Resource
from ..parsers import Target
from ..settings import Settings
from .curves import Curve, Estimate
from .devices import Devices
from .elcc_ecp import carried_load
from .engines import SAMPLES_A_YEAR
from .rated import Site, ZoneUnits
from .resources import Additions
from .sampled import unit_chains
from .sampled.bands import Bands, band_bounds, beyond_cover, is_large, spread_of
from .sampled.histories import Histories
from .sampled.rare_events import RareEvents, WindowsStayOpen
from .sampled.whole_years import WholeYears
from .system import System, label_of

# The error of the load that meets the target, in standard deviations of capacity or as a share of the risk: at a
# looseness of 1, and at the most.
SCALE_ERROR, MOST_SCALE_ERROR = 0.03, 0.1
HOURS_A_LOSS_DAY = 3  # only for a first guess
MOST_ROUNDS = 12
DAYS_WITH_STORES = "with stores in place, a target in days is met in days with any loss"


class Sampled(NamedTuple):
    """A sampler of the system at `added_mw` more load, in the sampler's shape."""

    sampler: RareEvents | WholeYears
    added_mw: float = 0.0
    added_se_mw: float = 0.0


class _Search(NamedTuple):
    """Samples of a system, in which to look for the load that meets a target."""

    system: System
    target: Target
    sampler: RareEvents | WholeYears
    typical_mw: float  # the unscaled load that 1 MW of added load is of
    reach_mw: float  # the added load, either way, that the samples can serve


class InPlace:
    """`system` starts at the scale that meets the target without the stores, and `calibrate` moves it."""

    def __init__(
        self,
        system: System,
        settings: Settings,
        stores: Sequence[Resource],
        dispatch: Dispatch,
        outages: str,
        looseness: float = 1.0,
    ) -> None:
        self.scale_error = min(SCALE_ERROR * looseness, MOST_SCALE_ERROR)
        self.system, self.settings, self.outages, self.notes = system, settings, outages, list[str]()
        self.dispatch, self.additions = dispatch, Additions(system, settings, stores)
        self.devices: Devices = self.additions.add((), dispatch).devices
        self.units: Units = unit_chains.units_of(system, outages)
        self.by_whole_years = settings.sampler == "whole-year" or system.is_certain
        self.by_whole_years |= not all(device.monotone for device in self.devices.members)
        self.load_mw = system.unscaled_load(settings)
        self._search: _Search | None = None  # that gave the scale

    @cached_property
    def spread_mw(self) -> float:
        """Of capacity; for a fleet that hardly fails, a share of the peak."""
        return max(
            spread_of(self.system, self.devices), 1e-3 * self.system.load_scale * float(self.load_mw.max()), 1e-6
        )

    @property
    def site(self) -> Site:
        system, months = self.system, self.settings.summer_months
        device = partial(self.additions.device, dispatch=self.dispatch, system=system, one_of_many=True)
        return Site(system, self.devices, device, self.units, [ZoneUnits(system.cases, system.fleets)], months)

    def at_scale(self, system: System, scale: float, scale_se: float = 0.0) -> System:
        moved = system.with_net_load(system.hours.net_load_mw + (scale - system.load_scale) * self.load_mw)
        return replace(moved, load_scale=scale, load_scale_se=scale_se)

    def sampler(self, system: System, most_added_mw: float = 0.0) -> RareEvents | WholeYears:
        settings, devices, power_mw = self.settings, self.devices, max(self.devices.net_mw, self.spread_mw)
        if self.by_whole_years:
            reach_mw = most_added_mw + devices.most_charging_mw
            return WholeYears(system, self.units, reach_mw, settings.seed, settings.max_samples // SAMPLES_A_YEAR)
        bands = Bands(band_bounds(power_mw, 0.0, most_added_mw))
        if is_large(system, devices):
            bands = beyond_cover(system, devices, self.outages, (HOURS, 0.0), 0.0, most_added_mw)
        histories = Histories(system, self.units, bands, True, settings.seed)
        return RareEvents(histories, LOSS_DAYS, power_mw, settings.max_samples)

    def _typical_load_mw(self, system: System) -> float:
        """Unscaled, in the hours of risk. Any positive number would do, and a good one saves rounds."""
        risk = system.hourly_risk(self.spread_mw) * system.hour_weight
        typical_mw = float(risk @ self.load_mw / risk.sum()) if risk.any() else 0.0
        return typical_mw if typical_mw > 0.1 * self.load_mw.max() else float(self.load_mw.max())

    def _limit(self, system: System, target: Target) -> float:
        load_mwh = system.load_scale * system.yearly(self.load_mw, ENERGY)
        return target.limit * (1e-6 * load_mwh if target.metric == "ppm" else 1.0)

    def _first_guess(self, system: System, target: Target) -> System:
        """From what large storage would cover if capacity stayed where it is."""
        for _ in range(2 if is_large(system, self.devices) else 0):
            in_days = target.code in (DAYS, LOSS_DAYS)
            risk = (
                HOURS if in_days else target.code,
                self._limit(system, target) * (HOURS_A_LOSS_DAY if in_days else 1),
            )
            bands = beyond_cover(system, self.devices, self.outages, risk, None, self.devices.net_mw)
            system = self.at_scale(system, system.load_scale + bands.centre_mw / self._typical_load_mw(system))
        return system

    def _meet_target(self, search: _Search, around_mw: float, reach_mw: float) -> Sampled:
        """The added load that meets the target, within `reach_mw` either way."""
        system, target, sampler, typical_mw, _ = search
        limit, metric = self._limit(system, target), LOSS_DAYS if target.code == DAYS else target.code

        def risk(added_mw: float) -> Estimate:
            more_load = added_mw / typical_mw / system.load_scale * (target.metric == "ppm")
            return sampler.read(self.devices, metric, added_mw).plus(-1.0, Estimate(limit * more_load))

        range_mw = (-min(reach_mw, around_mw + 0.9 * system.load_scale * typical_mw), reach_mw)
        curves = Curve(risk), Curve(lambda _: Estimate(limit))
        tolerances = self.scale_error * self.spread_mw, self.scale_error * limit
        found = carried_load(*curves, around_mw, range_mw, *tolerances)
        self._search_notes = [f"load scale: {note}" for note in found.notes]
        return Sampled(sampler, around_mw + found.elcc, found.elcc_se)

    def _take_scale(self, search: _Search, found: Sampled) -> None:
        scale = search.system.load_scale + found.added_mw / search.typical_mw
        self.system, self._search = self.at_scale(self.system, scale, found.added_se_mw / search.typical_mw), search

    def refine(self, sampled: Sampled) -> Sampled:
        """If these samples scaled the load and have grown since, scale it again."""
        if self._search is None or self._search.sampler is not sampled.sampler or not sampled.added_se_mw:
            return sampled
        reach_mw = min(4 * sampled.added_se_mw, self._search.reach_mw - abs(sampled.added_mw))
        found = self._meet_target(self._search, sampled.added_mw, reach_mw)
        if abs(found.added_mw - sampled.added_mw) > 0.99 * reach_mw:
            found = self._meet_target(self._search, 0.0, self._search.reach_mw)
        self._take_scale(self._search, found)
        return found

    def _calibrated(self, target: Target) -> Sampled:
        system = self.system if self.settings.target_per_season else self.system.whole_year
        system = self._first_guess(system, target)
        is_placed = is_large(system, self.devices) and not self.by_whole_years  # such samples suit one load alone
        reach_mw = 2 * self.spread_mw if is_large(system, self.devices) else self.devices.net_mw + self.spread_mw
        for _ in range(MOST_ROUNDS):
            typical_mw = self._typical_load_mw(system)
            sampler = self.sampler(system, reach_mw * float(np.abs(self.load_mw).max()) / typical_mw)
            sampler.load_shape = self.load_mw / typical_mw
            found = self._meet_target(search := _Search(system, target, sampler, typical_mw, reach_mw), 0.0, reach_mw)
            if abs(found.added_mw) < (0.5 if is_placed else 0.99) * reach_mw:
                self._take_scale(search, found)
                self.notes += self._search_notes + ([DAYS_WITH_STORES] if target.code == DAYS else [])
                return found
            system = self.at_scale(system, scale := system.load_scale + found.added_mw / typical_mw)
        raise InputError(
            f"{label_of(system.cases)}: with its stores in place, no load near a scale of {scale:.4g} just meets the "
            f"target {target}; give another --target, or --target none."
        )

    def calibrate(self) -> Sampled | None:
        """Scale `system`. Returns the samples that did so, where they can serve its risk too."""
        if self.settings.target is None or not self.devices.members:
            return None
        try:
            found = self._calibrated(self.settings.target)
        except WindowsStayOpen:
            self.by_whole_years = True
            found = self._calibrated(self.settings.target)
        return found if self.system.in_season is None or self.settings.target_per_season else None

    def indices(self, sampled: Sampled) -> dict[str, float]:
        """LOLE, days with any loss and EUE, each with its standard error, as result columns."""
        found: dict[str, float] = {}
        for name, metric in (("lole_h", HOURS), ("loss_days", LOSS_DAYS), ("eue_mwh", ENERGY)):
            if not self.devices.members and (metric != LOSS_DAYS or self.outages == "independent"):
                estimate = Estimate(self.system.risk(metric))
            else:
                estimate = sampled.sampler.read(self.devices, metric, sampled.added_mw)
            found |= {name: estimate.value, f"{name}_se": estimate.error if estimate.value else math.nan}
        return found
