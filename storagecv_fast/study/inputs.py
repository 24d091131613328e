"""A study's inputs, read and checked in full before any work begins."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from .. import activity
from ..errors import InputError, log, some, suggestion, warn_of_note
from ..io.formats.dates import hour_text
from ..io.formats.frame import Reading, cell_text
from ..io.inputs import zones
from ..io.inputs.changing_fleet import Variation
from ..io.inputs.fleet import FleetTable
from ..io.inputs.hourly import Key, read_hourly
from ..io.inputs.lines import LineTable
from ..io.inputs.named_series import NamedSeries
from ..io.inputs.resources import Resources, read_resources
from ..method.grid import check_size, step_for
from ..model import EXISTING_PROFILES, ODD_CASE, SUPPLY_COLUMNS, Case, Floats, Resource, Storage, in_zone
from ..parsers import Season
from ..settings import Settings
from ..years import months_of, year_of
from .coverage import odd_ones
from .described import Size, size_of
from .zoning import Zoning

PASSING_THROUGH = "reservoirs count only as the inflow that they pass through: give their table as --existing"


def storage_of(settings: Settings, power_mw: float, duration_h: float, efficiency: float) -> Storage:
    """A device of this size, with the settings' other properties."""
    s = settings
    own = (s.losses, s.charge_power, s.self_discharge, s.initial_level, s.device_efor, s.cycling_cost, s.startup_cost)
    return Storage(float(power_mw), float(duration_h), float(efficiency), *own, s.device_mttr)


def _among(given: Sequence[str], known: Collection[str]) -> set[str]:
    """Names split at commas, unless one with its commas is known."""
    return {part.strip() for each in map(cell_text, given) for part in ([each] if each in known else each.split(","))}


class Group(NamedTuple):
    """One system: a case, or a utility's pooled cases."""

    keys: Sequence[Key]
    season: Season | None
    step_mw: float


class Inputs:
    """`groups` lists the systems; `cases` loads one."""

    def __init__(self, sources: Mapping[str, Any], settings: Settings) -> None:
        self.settings = settings
        plain = Reading(None, settings.encoding, settings.decimal, settings.date_order, settings.timezone)
        self.fleet = FleetTable(
            sources["fleet"], replace(plain, sheet=settings.fleet_sheet, sheet_option="--fleet-sheet"), settings.mttr
        )
        self.variation = Variation(self.fleet, settings.maintenance, settings.temperature_rates, plain)

        self._cautions = [self.fleet.cautions]  # of each table, by utility

        def resources(title: str) -> Resources:
            if title not in sources:
                return Resources()
            read = read_resources(sources[title], title, plain, storage_of(settings, 1, 1, 1), settings.mttr)
            self._cautions.append(read.cautions)
            return read

        valued = resources(next((title for title in ("resources", "devices") if title in sources), "candidates"))
        existing, lines = resources("existing"), None
        if "lines" in sources:
            lines = LineTable(sources["lines"], plain, settings.mttr, "persistent" in settings.outages)
            self._cautions.append(lines.cautions)
        self.resources: list[Resource] = valued
        self.existing: list[Resource] = existing
        if settings.command == "adequacy" and any(each.storage for each in self.existing):
            log.info(
                f"Stores whose rows do not say otherwise have --losses {settings.losses} and --initial-level "
                f"{settings.initial_level:g}; `accredit` defaults to charge and 1."
            )
        every = self.resources + self.existing
        profiles = sorted({resource.profile for resource in every if resource.profile})
        limit_columns = sorted({name for resource in every for name in resource.limit_columns})
        # A supply column that a resource stands for is counted once, as that resource.
        # A candidate is more of it, and takes nothing out of the system.
        in_the_system = self.existing if settings.command == "accredit" else every
        named = (name for each in in_the_system for name in (each.profile, each.inflow) if name)
        self._not_supplies = {*named, *self.fleet.ratings.columns}
        in_megawatts = [*self.fleet.ratings.columns, *profiles, *limit_columns]
        only_candidates = set(in_megawatts) - self._not_supplies
        in_megawatts += lines.columns if lines else []
        self._not_supplies |= {"pass_through_mw"} if any(each.inflow for each in in_the_system) else set()
        self._check_resources(in_the_system)
        series = [*self.variation.series, *in_megawatts]
        if settings.uses_prices and (settings.command != "portfolio" or any(each.can_trade for each in every)):
            series += ["price", *filter(None, [settings.forecast])]
        self.hourly = read_hourly(sources["hourly"], series, replace(plain, sheet=settings.sheet))
        scaled = [each.profile for each in every if each.profile and each.profile_scale != 1]
        self._named = NamedSeries(self.hourly, in_megawatts, scaled, only_candidates)
        self._cautions.append({"": self._named.notes})
        for name in sorted(self._not_supplies & set(SUPPLY_COLUMNS) & self.hourly.headers.keys()):
            log.info(f"{name} is what a resource stands for, so it counts as that alone, and not as a supply as well.")
        self.hourly.cut(settings.year_starts, self.fleet.years, lines is not None or bool(settings.zone))
        self._held: dict[Key, Case] = {}
        keys = self._select()
        self.zoning = Zoning(self.hourly, self.fleet, lines, settings, keys)
        self._cautions.append({"": self.zoning.notes})
        self.resources = self.zoning.placed(valued, in_each_zone=settings.command != "portfolio")
        self.existing = self.zoning.placed(existing, in_each_zone=False, existing=True)
        utilities = [list(own) for _, own in groupby(keys, lambda key: key.utility)]
        self._odd = {key for own in utilities for key in self._odd_ones(own)}
        self.hours: dict[Key, int] = {}
        self.sizes: dict[Key, Size] = {}
        self.varies = False
        steps, weights, partial = {}, {}, []
        for key in activity.counted("checking", "cases", keys):
            case = self._load(key)
            self._check_seasons(case)
            self.hours[key], self.varies = case.hours, self.varies or case.fleet.varies
            steps[key], weights[key] = step_for(case.fleet, settings.step), case.weight
            self.sizes[key] = size_of(case, settings.season)
            if self.hourly.is_held:
                self._held[key] = case
            if case.hours < case.hours_in_year:
                partial.append(f"{case.label} ({case.hours:,} h)")
        if partial:
            warn_of_note(
                f"Not a whole year: {some(partial)}. Risk, targets and profit are for those hours, not scaled up.",
                "not a whole year:",
            )
        self._check_weights(utilities, weights)
        self._cautions.append(self.hourly.cautions)
        self.groups = [
            Group(own, season, min(steps[key] for key in own))
            for own in (utilities if settings.pool_years else [[key] for key in keys])
            for season in settings.season or [None]
        ]

    def _odd_ones(self, keys: Sequence[Key]) -> list[Key]:
        odd = odd_ones({key: self.hourly.cases[key] for key in keys})
        if odd and self.settings.pool_years:
            usual = next(key for key in keys if key not in odd)
            spans = [
                f"{key} is {hour_text(first)} to {hour_text(end - 1)}"
                for key in (usual, *odd)
                for first, end in [self.hourly.cases[key]]
            ]
            raise InputError(
                f"--pool-years: the cases of {self.hourly.name} cover different parts of the year, so their mean is "
                f"no year's risk: {some(spans, 4)}. Keep those that are alike with --year, set where years begin with "
                "--year-starts, or leave out --pool-years."
            )
        return odd

    def _check_weights(self, utilities: Sequence[Sequence[Key]], weights: Mapping[Key, float]) -> None:
        if not self.settings.pool_years and len(set(weights.values())) > 1:
            log.warning(
                f"{self.hourly.name}: scenario_weight counts only with --pool-years; means here are unweighted."
            )
        for keys in utilities if self.settings.pool_years else ():
            if not any(weights[key] for key in keys):
                raise InputError(f"{self.hourly.name}: every scenario_weight of {some(keys)} is 0; raise at least one.")

    def _check_seasons(self, case: Case) -> None:
        for season in (self.settings.season or ()) if self.settings.target_per_season else ():
            if not set(season.months) & set(months_of(case.timestamps).tolist()):
                raise InputError(
                    f"--target-per-season: {case.label} has no hours in the season {season.name!r}, so its load cannot "
                    "be scaled there; leave out that season, or the case with --year."
                )

    def _check_resources(self, in_the_system: Sequence[Resource]) -> None:
        for resource in in_the_system:
            if (
                resource.unit
                and resource.unit.efor
                and "persistent" in self.settings.outages
                and not resource.unit.mttr_h >= 1
            ):
                raise InputError(
                    f"The unit {resource.name!r} has no mttr_h, which persistent outages need; add it, or give --mttr."
                )

    def _select(self) -> list[Key]:
        keys, name = list(self.hourly.cases), self.hourly.name
        known = sorted({key.utility for key in keys})
        pool = self.fleet.utilities if known == [""] else known
        wanted = _among(self.settings.utility or (), pool)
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
        if self.settings.scenario is not None:
            present = sorted({key.scenario for key in keys})
            chosen = _among(self.settings.scenario, present)
            for scenario in sorted(chosen - set(present)):
                raise InputError(f"--scenario: {name} has no scenario {scenario!r}; it has {some(present) or 'none'}.")
            keys = [key for key in keys if key.scenario in chosen]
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
        rows = self.fleet.ratings.in_service(self.fleet.rows_of(utility, year), *self.hourly.cases[key])
        if not len(rows):
            raise InputError(
                f"{self.fleet.name}: no unit is in service in {utility} {year}; check in_service and retired, or leave "
                "the case out with --year."
            )
        hours = self.hourly.load(key)
        series = {zone: self._named.applied(own.columns) for zone, own in hours.items()}
        weight = max(float(own.pop("scenario_weight", [1.0])[0]) for own in series.values())  # all are the same
        start, _, leap_day_at = next(iter(hours.values()))
        notes = [ODD_CASE] if key in self._odd else []
        if (later := year_of(self.hourly.cases[key].end - 25)) > year and later in self.fleet.years:
            notes.append("a year that runs on through New Year keeps the fleet of the year in which it starts")
        bare = Case(utility, year, start, {}, self.fleet.fleet(rows), (), (), key.scenario, weight, leap_day_at)
        bare = replace(bare, notes=tuple(notes))
        if "" in series:
            case = self._with_fleet(replace(bare, columns=series[""]), rows, self._not_supplies, self.existing)
        else:
            case = self._of_zones(key, bare, rows, series)
        for name in sorted({name for each in (*self.resources, *self.existing) for name in each.limit_columns}):
            if case.columns[name].min() < 0:
                raise InputError(
                    f"{self.hourly.name}, {case.label}, column {name!r}: it falls to {case.columns[name].min():g}, and "
                    "an inflow or a limit cannot be below 0; correct it."
                )
        step_mw = step_for(case.fleet, self.settings.step)
        check_size(len(case.fleet.efor), case.fleet.most_mw, step_mw, f"{self.fleet.name}, {utility} {year}")
        return case

    def _require_followed(self, case: Case) -> None:
        """A zone need not have every series, but it must have those that something in it follows."""
        prices = ["price", *filter(None, [self.settings.forecast])] if "price" in self.hourly.headers else []
        for each in (*self.resources, *self.existing):
            traded = [in_zone(name, each.zone) for name in prices if each.can_trade]
            followed = [*each.limit_columns, *filter(None, [each.profile]), *traded]
            self.zoning.require_columns(case, followed, repr(each.name))
        if self.settings.command not in ("sweep", "portfolio") or not self.resources:
            traded = [in_zone(name, zone) for zone in self.zoning.chosen or [""] for name in prices]
            self.zoning.require_columns(case, traded, "the device")

    def _of_zones(self, key: Key, bare: Case, rows: np.ndarray, series: Mapping[str, Mapping[str, Floats]]) -> Case:
        own_series = {in_zone(name, zone): own for zone, each in series.items() for name, own in each.items()}
        totals = zones.totals(list(series.values()))
        means = {
            name: totals["load_mw"] for name in ("price", self.settings.forecast or "") if name in self.hourly.headers
        }
        self._require_followed(replace(bare, columns=own_series | means | totals))
        in_the_system = self.existing if self.settings.command == "accredit" else self.resources + self.existing
        standing_for = {name for each in in_the_system for name in (each.profile, each.inflow)}
        parts = {}
        for zone, own_rows in self.zoning.rows_by_zone(key, rows).items():
            columns = series[zone] if zone else totals | {"load_mw": 0 * totals["load_mw"]}
            part = replace(bare, columns=own_series | dict(columns), fleet=self.fleet.fleet(own_rows), zone=zone)
            followed = self.fleet.followed_columns(own_rows)
            by_temperature = ["temperature_c"] if self.variation.temperature and len(own_rows) else []
            self.zoning.require_columns(part, [*followed, *by_temperature], f"a unit of {self.fleet.name}")
            unzoned = self.fleet.followed_columns(rows[self.fleet.zones[rows] == ""])
            not_supplies = {name for name in SUPPLY_COLUMNS if not zone or {name, in_zone(name, zone)} & standing_for}
            not_supplies |= followed | unzoned | (self._not_supplies & {"pass_through_mw"})
            existing = [each for each in self.existing if each.zone == zone or len(series) == 1]
            parts[zone] = self._with_fleet(part, own_rows, not_supplies, existing)
        return self.zoning.joined(parts, series)

    def _with_fleet(
        self, case: Case, rows: np.ndarray, not_supplies: Collection[str], existing: Sequence[Resource]
    ) -> Case:
        """A case or one of its zones, with its supplies named and its fleet as it changes by the hour.

        Existing units join the fleet, and existing profiles the supplies. Stores are left to be dispatched.
        """
        supplies = tuple(name for name in SUPPLY_COLUMNS if name in case.columns and name not in not_supplies)
        case = replace(case, supplies=supplies, notes=case.notes + (PASSING_THROUGH,) * ("pass_through_mw" in supplies))
        if self.settings.command == "accredit":
            case = replace(case, fleet=replace(case.fleet, labels=self.fleet.labels(rows, case.zone)))
        case = self.fleet.ratings.applied(self.variation.applied(case, rows, f"{self.hourly.name}, {case.label}"), rows)
        if "persistent" in self.settings.outages:
            series = case.fleet.efor_series
            self.fleet.require_repair_times(rows, series is not None and series >= 0)
        case = replace(case, fleet=case.fleet.with_units(existing))
        if not any(each.profile for each in existing):
            return case
        output_mw = sum((each.plant_output_mw(case.columns.__getitem__) for each in existing), np.zeros(case.hours))
        columns = {**case.columns, EXISTING_PROFILES: np.asarray(output_mw)}
        return replace(case, columns=columns, supplies=(*case.supplies, EXISTING_PROFILES))

    def cases(self, group: Group) -> list[Case]:
        cases = [self._held.get(key) or self._load(key) for key in group.keys]
        owners = dict.fromkeys(("", cases[0].utility))
        notes = tuple(note for table in self._cautions for owner in owners for note in table.get(owner, ()))
        return [replace(case, season=group.season, notes=case.notes + notes) for case in cases]
