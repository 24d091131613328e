"""A study's zones: where its devices stand, and each case put together from its zones."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, some, warn_of_note
from ..io.inputs import zones
from ..io.inputs.fleet import FleetTable
from ..io.inputs.hourly import Hourly, Key
from ..io.inputs.lines import LineTable
from ..io.inputs.resources import Resources
from ..model import Case, Floats, Resource, in_zone
from ..settings import Settings


class Zoning:
    """`chosen` are the zones in which a device is valued; there are none unless the result has a zone column."""

    def __init__(
        self, hourly: Hourly, fleet: FleetTable, lines: LineTable | None, settings: Settings, keys: Sequence[Key]
    ) -> None:
        self.hourly, self.fleet, self.lines, self.settings = hourly, fleet, lines, settings
        self._of_cases = {key: hourly.zones[key.utility, key.scenario] for key in keys}
        self.has_zones = any(own != [""] for own in self._of_cases.values())
        self.notes: list[str] = []
        if lines is not None:
            every = zones.in_order({zone for own in hourly.zones.values() for zone in own})
            named = {utility for utility, _ in hourly.zones}
            lines.check_zones(every, [*named, *(lines.utilities if named == {""} else ())], hourly.name)
            self._check_pools()
        elif (count := max(*map(len, self._of_cases.values()), len(set(fleet.rows.coded("zone")[0]) - {""}))) > 1:
            self.notes.append(f"its {count} zones are one bus, so risk may be understated: give --lines")
            warn_of_note(
                "Without --lines, all zones are one bus, with no limit on what flows between them.", self.notes[-1]
            )
        self.chosen: tuple[str, ...] = ()
        if settings.command != "adequacy" and (lines is not None or settings.zone):
            self.chosen = self._choose()

    def _check_pools(self) -> None:
        first: dict[str, Key] = {}
        for key, own in self._of_cases.items() if self.settings.pool_years else ():
            if differ := set(own) ^ set(self._of_cases[other := first.setdefault(key.utility, key)]):
                raise InputError(
                    f"--pool-years: in {self.hourly.name}, only one of {other} and {key} has the zones "
                    f"{some(sorted(differ))}; give both the same zones, or choose with --scenario."
                )

    def _require(self, zone: str, place: str) -> None:
        for key, own in self._of_cases.items():
            if zone not in own:
                differ = len(set(map(tuple, self._of_cases.values()))) > 1
                table = f"{self.hourly.name} for {key}" if differ else self.hourly.name
                cure = " Cases with other zones need runs of their own: choose with --utility." * differ
                raise InputError(f"{place}: {zones.unknown(zone, own, table)}{cure}")

    def _choose(self) -> tuple[str, ...]:
        known = next(iter(self._of_cases.values()))
        given = (
            part.strip() for each in self.settings.zone or () for part in ([each] if each in known else each.split(","))
        )
        chosen = tuple(dict.fromkeys(given)) or tuple(known)
        for zone in chosen:
            self._require(zone, "--zone")
        return chosen

    def placed(self, resources: Resources, in_each_zone: bool, existing: bool = False) -> list[Resource]:
        """Rows with no zone stand where --zone says. If they may be `in_each_zone` of several, they are repeated."""
        if not self.has_zones:
            return [replace(each, zone="") for each in resources]
        found = []
        for resource, place in zip(resources, resources.places):
            own = (resource.zone,) if resource.zone else () if existing else self.chosen
            if (len(own) > 1 and not in_each_zone) or (not own and self.lines is not None):
                cure = "give it one in a column zone" + ("" if existing else ", or name one with --zone")
                raise InputError(f"{place}: {resource.name!r} has no zone; {cure}.")
            for zone in own:
                self._require(zone, f"{place}, column 'zone'")
            found += [resource.placed(zone) for zone in own] or [resource]
        return found

    def rows_by_zone(self, key: Key, rows: NDArray[np.int64]) -> dict[str, NDArray[np.int64]]:
        """The fleet's rows in each zone. On one bus, some may have none, and are under ""."""
        names, of_row, table = self._of_cases[key], self.fleet.zones[rows], self.fleet.rows
        found = {zone: rows[of_row == zone] for zone in names}
        if len(names) == 1 and self.lines is None:
            return {names[0]: rows}
        for row, zone in zip(rows, of_row):
            if zone and zone not in found:
                raise table.frame.error(row, table.found["zone"].place, zones.unknown(zone, names, self.hourly.name))
            if not zone and self.lines is not None:
                raise InputError(f"{table.frame.place(row)}: the unit has no zone; give it one in a column zone.")
        return found if self.lines is not None else found | {"": rows[of_row == ""]}

    def require_columns(self, case: Case, names: Iterable[str], user: str) -> None:
        for name in sorted(set(names) - case.columns.keys()):
            own = f" in zone {case.zone!r}" * bool(case.zone)
            fault, cure = "is blank", "fill it in"
            if not case.zone and any(other.startswith(in_zone(name, "?")[:-2]) for other in case.columns):
                fault, cure = "differs between zones", "give it a zone"
            raise InputError(
                f"{self.hourly.name}, {case.label}: {user} follows the column {name!r}, which {fault}{own}; {cure}."
            )

    def joined(self, parts: Mapping[str, Case], series: Mapping[str, Mapping[str, Floats]]) -> Case:
        """One case from those of its zones. Beside the totals, it has every zone's own series."""
        case, every = Case.joined(list(parts.values())), list(series.values())
        columns = zones.totals(every) | dict(case.columns)
        columns |= {in_zone(name, zone): own for zone, each in series.items() for name, own in each.items()}
        notes = []
        for name in ("price", self.settings.forecast or "price"):
            if name not in columns and any(name in each for each in every):
                columns[name] = zones.mean_by_load(every, name)
                notes += ["a trader with no zone follows the zones' mean price, by load"] * (not self.chosen)
        case = replace(case, columns=columns, notes=(*case.notes, *dict.fromkeys(notes)))
        if self.lines is None:
            return case
        lines = self.lines.of_case(case.utility, case.year, series, f"{self.hourly.name} for {case.label}")
        joined_up = set(lines.ends[lines.limit_mw.any(axis=(0, 2))].ravel().tolist())
        alone = [zone for place, zone in enumerate(series) if place not in joined_up]
        notes = [f"no line reaches the zone{'s' * (len(alone) > 1)} {some(alone)}"] if alone else []
        return replace(case, zones=tuple(parts.values()), lines=lines, notes=(*case.notes, *notes))
