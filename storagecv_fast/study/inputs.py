"""A study's inputs, read and checked in full before any work begins."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from ..errors import InputError, log, some, suggestion
from ..io.fleet import FleetTable
from ..io.frame import Reading, cell_text
from ..io.hourly import Key, read_hourly
from ..io.resources import read_resources
from ..io.variation import Variation
from ..method.grid import check_size
from ..model import SUPPLY_COLUMNS, Case, Resource, Storage
from ..settings import Settings


def storage_of(settings: Settings, power_mw: float, duration_h: float, efficiency: float) -> Storage:
    """A device of this size, with the settings' other properties."""
    s = settings
    own = (s.losses, s.charge_power, s.self_discharge, s.initial_level, s.device_efor, s.cycling_cost, s.startup_cost)
    return Storage(float(power_mw), float(duration_h), float(efficiency), *own)


class Inputs:
    """`groups` lists the systems, each as the keys of its cases; `cases` loads one."""

    def __init__(self, sources: Mapping[str, Any], settings: Settings) -> None:
        self.settings = settings
        plain = Reading(None, settings.encoding, settings.decimal, settings.date_order, settings.timezone)
        self.fleet = FleetTable(
            sources["fleet"], replace(plain, sheet=settings.fleet_sheet, sheet_option="--fleet-sheet"), settings.mttr
        )
        self.variation = Variation(self.fleet, settings.maintenance, settings.temperature_rates, plain)

        def resources(title: str) -> list[Resource]:
            if title not in sources:
                return []
            return read_resources(sources[title], title, plain, storage_of(settings, 1, 1, 1), settings.mttr)

        self.resources, self.existing = resources("resources") + resources("devices"), resources("existing")
        self.profiles = sorted({resource.profile for resource in self.resources if resource.profile})
        self._check_resources()
        series = [*self.variation.series, *self.profiles]
        if settings.uses_prices and (
            settings.command != "portfolio" or any(r.storage for r in self.resources + self.existing)
        ):
            series += ["price", *filter(None, [settings.forecast])]
        self.hourly = read_hourly(sources["hourly"], series, replace(plain, sheet=settings.sheet))
        self.hourly.cut(settings.year_starts, self.fleet.years)
        self._held: dict[Key, Case] = {}
        keys = self._select()
        self.groups = (
            [list(own) for _, own in groupby(keys, lambda key: key.utility)]
            if settings.pool_years
            else [[key] for key in keys]
        )
        self.hours: dict[Key, int] = {}
        self.varies = False
        partial = []
        for key in keys:
            case = self._load(key)
            self.hours[key], self.varies = case.hours, self.varies or case.fleet.varies
            if self.hourly.is_held:
                self._held[key] = case
            if case.hours < case.hours_in_year:
                partial.append(f"{case.label} ({case.hours:,} h)")
        if partial:
            log.warning(
                f"Not a whole year: {some(partial)}. Risk, targets and profit are for those hours, not scaled up."
            )

    def _check_resources(self) -> None:
        for resource in self.resources:
            if (
                resource.unit
                and resource.unit.efor
                and "persistent" in self.settings.outages
                and not resource.unit.mttr_h >= 1
            ):
                raise InputError(
                    f"The unit {resource.name!r} has no mttr_h, which persistent outages need; add it, or give --mttr."
                )
            if resource.profile in SUPPLY_COLUMNS:
                log.info(f"{resource.profile} is being valued, so it is not part of the base system.")

    def _select(self) -> list[Key]:
        keys, name = list(self.hourly.cases), self.hourly.name
        known = sorted({key.utility for key in keys})
        pool = self.fleet.utilities if known == [""] else known
        given = map(cell_text, self.settings.utility or ())
        wanted = {part.strip() for each in given for part in ([each] if each in pool else each.split(","))}
        self._unnamed = ""
        if known == [""]:
            self._unnamed = min(wanted) if len(wanted) == 1 else self.fleet.name_for_unnamed(name)
            known = [self._unnamed]
        if not wanted:
            self.fleet.warn_of_strangers(known, name)
        for utility in sorted(wanted - set(known)):
            raise InputError(
                f"--utility: {name} has no utility {utility!r}; it has {some(known)}.{suggestion(utility, known)}"
            )
        keys = [key for key in keys if not wanted or (key.utility or self._unnamed) in wanted]
        if self.settings.year is None:
            return keys
        years = sorted({key.year for key in keys})
        absent = sorted(set(self.settings.year) - set(years))
        if len(absent) == len(self.settings.year):
            raise InputError(f"--year: {name} has no hours in {some(absent)}; choose from {some(years, 30)}.")
        if absent:
            log.warning(f"--year: {name} has no hours in {some(absent)}.")
        return [key for key in keys if key.year in self.settings.year]

    def _load(self, key: Key) -> Case:
        utility, year = key.utility or self._unnamed, key.year
        rows = self.fleet.rows_of(utility, year)
        fleet = self.fleet.fleet(rows)
        check_size(
            len(rows),
            max(fleet.summer_mw.sum(), fleet.winter_mw.sum()),
            self.settings.step,
            f"{self.fleet.name}, {utility} {year}",
        )
        start, columns, leap_day_at = self.hourly.load(key)
        supplies = tuple(name for name in SUPPLY_COLUMNS if name in columns and name not in self.profiles)
        weight = float(columns.pop("scenario_weight", [1.0])[0])
        case = Case(utility, year, start, columns, fleet, supplies, (), key.scenario, weight, leap_day_at)
        case = self.variation.applied(case, rows, f"{self.hourly.name}, {case.label}")
        if "persistent" in self.settings.outages:
            series = case.fleet.efor_series
            self.fleet.require_repair_times(rows, series is not None and series >= 0)
        return case

    def cases(self, group: Sequence[Key]) -> list[Case]:
        return [self._held.get(key) or self._load(key) for key in group]
