"""From a generator inventory to the fleet table and the storage table. What was understood goes to the log."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ...errors import InputError, log, some
from ...parsers import checked, source
from ...settings import DECIMAL, DURATION, MTTR, YEARS
from ..formats import arrow
from ..formats.frame import Reading
from ..inputs import cautions
from ..inputs.technologies import PUMPED_STORAGE
from . import inventory, storage
from .hourly import listed
from .inventory import ListedUnit
from .publishers import eia860, gads, rts_gmlc, unit_list

LEFT_OUT_COLUMNS = ("year", "name", "technology", "capacity_mw", "reason")
# The reasons for leaving a unit out that a reader of the results should know of, and what to call those units.
_TOLD_IN_RESULTS = {
    inventory.WIND_OR_SOLAR: "wind and solar",
    inventory.STORAGE: "storage",
    inventory.NO_ENERGY: "storage of unknown energy",
    inventory.NO_CLASS: "units with no outage class",
}


class _FleetAndLeftOut(NamedTuple):
    fleet: pa.Table
    left_out: pa.Table  # each unit that is not in the fleet, and why


class PreparedFleet(_FleetAndLeftOut):
    """It unpacks as `fleet, left_out`."""

    storage: pa.Table  # those of the units left out that `--existing` can take


class _Inventory(NamedTuple):
    units: list[ListedUnit]
    cautions: Sequence[str] = ()
    storage_only: bool = False


def _total(units: Sequence[ListedUnit]) -> str:
    return f"{len(units):,} units, {np.nansum([unit.capacity_mw for unit in units]):,.1f} MW"


def _by_year(units: Sequence[ListedUnit]) -> dict[int | None, list[ListedUnit]]:
    years: dict[int | None, list[ListedUnit]] = {}
    for unit in units:
        years.setdefault(unit.year, []).append(unit)
    return years


def _report(units: Sequence[ListedUnit], storage_only: bool) -> None:
    years = _by_year(units)
    for year, own in years.items():
        kept = [unit for unit in own if unit.reason == (inventory.STORAGE if storage_only else None)]
        if not kept:
            reasons = some(dict.fromkeys(unit.reason for unit in own))
            raise InputError(
                f"No unit is left{f' in {year}' if year else ''} ({reasons}); choose another --year or other units."
            )
        if not storage_only:
            log.info(f"{year or 'Fleet'}: {_total(kept)} in summer.")
    for reason in dict.fromkeys(unit.reason for unit in units if unit.reason):
        left = list({unit.name: unit for unit in units if unit.reason == reason}.values())
        if not (storage_only and reason == inventory.STORAGE):
            (log.warning if reason in (inventory.NO_CLASS, inventory.NO_ENERGY) else log.info)(
                f"Left out{' of some or all years' * (len(years) > 1)}, {reason}: {_total(left)}: "
                f"{some((unit.name for unit in left), 3)}."
            )


def _cautions(units: Sequence[ListedUnit], rates_source: str) -> Iterator[str]:
    years = _by_year(units).values()

    def megawatts(counts: Callable[[ListedUnit], bool]) -> str:
        totals = {round(float(np.nansum([unit.capacity_mw for unit in own if counts(unit)])), 1) for own in years}
        return f"{'up to ' * (len(totals) > 1)}{max(totals):,.1f} MW" if max(totals) else ""

    if any(unit.cells.get("efor_class") and not unit.reason for unit in units):
        yield f"outage rates are by class, from {rates_source}"
    left_out = {name: megawatts(lambda unit: unit.reason == reason) for reason, name in _TOLD_IN_RESULTS.items()}  # noqa: B023
    left_out["units not in service"] = megawatts(lambda unit: (unit.reason or "").startswith(inventory.BY_STATUS))
    if parts := [f"{size} of {name}" for name, size in left_out.items() if size]:
        yield f"the fleet table leaves out {', '.join(parts)}"
    if pumped := megawatts(lambda unit: unit.prime_mover == PUMPED_STORAGE and not unit.reason):
        log.info(f"{pumped} of pumped storage counts as firm; --pumped-hours moves it to the storage table.")
        yield f"{pumped} of pumped storage counts as firm"


def _status_answers(in_service: Any, not_in_service: Any) -> dict[str, bool]:
    kept, left = ({status.strip().casefold() for status in listed(given)} for given in (in_service, not_in_service))
    if both := sorted(kept & left):
        raise InputError(f"--in-service and --not-in-service both name {some(map(repr, both))}; give each to one.")
    return dict.fromkeys(kept, True) | dict.fromkeys(left, False)


def _refuse_status_answers(path: str, answers: Mapping[str, bool]) -> None:
    if answers:
        raise InputError(f"{path}: its publisher says what is in service; leave out --in-service and --not-in-service.")


def _read(
    paths: Sequence[str],
    reading: Reading,
    filters: Mapping[str, set[str]],
    years: Sequence[int] | None,
    rates: gads.Rates,
    answers: Mapping[str, bool],
) -> _Inventory:
    if len(paths) == 1 and rts_gmlc.is_generator_table(paths[0], reading.encoding):
        if filters or years or rates != gads.BUILT_IN:
            raise InputError(
                f"{paths[0]}: RTS-GMLC is one fleet with its own rates; leave out the filters, --year and --rates."
            )
        _refuse_status_answers(paths[0], answers)
        return _Inventory(list(rts_gmlc.read_units(paths[0], reading)))
    if eia := eia860.read_inventory(paths, filters, reading.encoding):
        if reading.sheet:
            raise InputError(f"{paths[0]}: all the sheets of an EIA inventory are read; leave out --sheet.")
        _refuse_status_answers(paths[0], answers)
        units = list(eia860.listed_units(eia.units, years or [None], rates))
        return _Inventory(units, eia860.cautions_of(eia.units, years), eia.storage_only)
    units = [unit for path in paths for unit in unit_list.read_units(path, reading, rates, answers)]
    if filters or years:
        raise InputError(
            f"{some(paths)}: it is a list of units and not an EIA inventory, so all of it is taken; leave out "
            "--entity, --balancing-authority, --state and --year."
        )
    return _Inventory(units)


def _fleet_table(units: Sequence[ListedUnit], utility: str | None, mttr_h: float | None) -> pa.Table:
    rows = [dict(unit.cells) for unit in units if not unit.reason]
    if utility is not None:
        if len(owners := sorted({row.get("utility", "") for row in rows} - {""})) > 1:
            raise InputError(f"--utility: the list already names the utilities {some(owners)}; leave the option out.")
        rows = [{"utility": utility} | row | {"utility": utility} for row in rows]
    for row in rows:
        if row.get("year") is None:
            row.pop("year", None)
        if mttr_h is not None and np.isnan(row.get("mttr_h", np.nan)):
            row["mttr_h"] = mttr_h
    return arrow.from_rows(rows, ("year",))


def _left_out_table(units: Sequence[ListedUnit]) -> pa.Table:
    rows = [
        {key: unit.cells.get(key) for key in LEFT_OUT_COLUMNS} | {"reason": unit.reason}
        for unit in units
        if unit.reason
    ]
    return (
        arrow.from_rows(rows, ("year",))
        if rows
        else arrow.table({name: arrow.strings([]) for name in LEFT_OUT_COLUMNS})
    )


def prepare_fleet(
    files: Any,
    *,
    entity: Any = None,
    balancing_authority: Any = None,
    state: Any = None,
    year: Any = None,
    utility: str | None = None,
    rates: Any = None,
    more_rates: Any = None,
    mttr: float | None = None,
    battery_hours: float | None = None,
    pumped_hours: float | None = None,
    in_service: Any = None,
    not_in_service: Any = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> PreparedFleet:
    """A fleet from EIA-860, EIA-860M, RTS-GMLC's gen.csv, or any list of units with a technology and MW.

    An EIA unit must pass every filter that is given. From EIA's storage schedule alone, the fleet has no rows.
    """
    paths, given = listed(files), {"entity": entity, "authority": balancing_authority, "state": state}
    if not paths:
        raise InputError("There is nothing to prepare; give an inventory or a list of units.")
    # A name may hold a comma, so a value stands both whole and split.
    filters = {
        key: {part.strip().casefold() for item in listed(value) for part in (item, *item.split(","))}
        for key, value in given.items()
        if listed(value)
    }
    years = None if year is None else checked("--year", YEARS, year)
    mttr_h = None if mttr is None else checked("--mttr", MTTR, mttr)
    battery_h = None if battery_hours is None else checked("--battery-hours", DURATION, battery_hours)
    pumped_h = None if pumped_hours is None else checked("--pumped-hours", DURATION, pumped_hours)
    reading = Reading(sheet, encoding, None if decimal is None else checked("--decimal", DECIMAL, decimal))
    of_rates = replace(reading, sheet=None, sheet_option="a file that holds it alone")
    classes = gads.BUILT_IN if rates is None else gads.read_rates(source(rates), of_rates)
    classes = classes if more_rates is None else classes | gads.read_rates(source(more_rates), of_rates)
    rates_source = (
        "the user's table" if rates is not None else gads.SOURCE + " and the user's table" * (more_rates is not None)
    )

    units, own_cautions, storage_only = _read(
        paths, reading, filters, years, classes, _status_answers(in_service, not_in_service)
    )
    storage.set_apart(units, battery_h, pumped_h)
    if any(unit.cells.get("efor_class") for unit in units):
        log.info(f"Outage rates: {rates_source}, by technology and size; --rates replaces them.")
    _report(units, storage_only)
    clauses = [] if storage_only else [*_cautions(units, rates_source), *own_cautions]
    fleet = cautions.attached(_fleet_table(units, utility, mttr_h), utility, clauses)
    prepared = PreparedFleet(fleet, _left_out_table(units))
    prepared.storage = storage.storage_table(units)
    return prepared
