"""Any list of units with a technology and MW. Those with no outage rate of their own take their class's."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .... import limits
from ....errors import InputError, log, some
from ...formats import headers
from ...formats.frame import Reading
from ...formats.headers import POWER, SHARE, Column
from ...inputs import fleet, statuses, technologies
from ...inputs.checked_table import Rows
from ...inputs.total_rows import LARGEST_UNIT_MW, refuse_totals
from .. import inventory
from ..inventory import ListedUnit
from . import gads

CAPACITY = fleet.SCHEMA["capacity_mw"]
SCHEMA = fleet.SCHEMA | {
    "technology": Column(
        "tech technologytype unittype planttype resourcetype generatortype type category carrier fueltype fuel "
        "primaryfuel energysource primemover",
        required=True,
        label=True,
    ),
    "fuel": Column("fueltype primaryfuel fueltype1 fuel1 energysource energysource1 energysourcecode", label=True),
    "prime_mover": Column("primemover primemovercode", label=True),
    "status": Column("operatingstatus unitstatus", label=True),
    "capacity_mw": CAPACITY._replace(
        synonyms=f"{CAPACITY.synonyms} existingcap existingcapacity pnom nameplaterating power"
    ),
    "efor": fleet.EFOR,
    "energy_mwh": Column("energycapacity storagecapacity nameplateenergycapacity", POWER),
}


def _schema_for(names: list[str]) -> dict[str, Column]:
    """A column that has to serve as the technology is not read again as the fuel or the prime mover."""
    own = headers.match("", names, {"technology": SCHEMA["technology"]}, quiet=True)["technology"].place
    twins = [
        key
        for key in ("fuel", "prime_mover")
        if headers.has_columns([names[own]], {key: SCHEMA[key]._replace(required=True)})
    ]
    return {key: column for key, column in SCHEMA.items() if key not in twins}


def _read(path: str, reading: Reading) -> Rows:
    try:
        names = list(Rows(path, path, {"technology": SCHEMA["technology"]}, reading, quiet=True).frame.headers)
    except headers.MissingColumn as error:
        raise InputError(
            f"{error} It is not a generator sheet of EIA-860 or 860M, so it needs technology and capacity_mw."
        ) from None
    rows = Rows(path, path, _schema_for(names), reading)
    if "capacity_mw" not in rows and "summer_mw" not in rows:
        raise headers.missing(rows.name, "capacity_mw", names)
    return rows


def _cells(rows: Rows) -> dict[str, list[Any]]:
    """The fleet table's columns that the list has."""
    columns: dict[str, list[Any]] = {}
    for name, column in fleet.SCHEMA.items():
        if name in rows or name in ("name", "capacity_mw", "efor"):
            most = 1 if column.units is SHARE else limits.MEGAWATTS
            columns[name] = rows.numbers(name, 0, most).tolist() if column.units else rows.texts(name)
    capacity = np.where(np.isnan(columns["capacity_mw"]), rows.numbers("summer_mw"), columns["capacity_mw"])
    rows.refuse(
        np.isnan(capacity), "capacity_mw" if "capacity_mw" in rows else "summer_mw", "it is blank; give the unit's MW."
    )
    columns["capacity_mw"] = capacity.tolist()
    columns["name"] = [name or f"row {number}" for name, number in zip(columns["name"], rows.frame.rows)]
    if "year" in columns:
        columns["year"] = [None if math.isnan(year) else int(year) for year in columns["year"]]
    return columns


def _rate(
    rates: gads.Rates, technology: str, fuel: str, prime_mover: str, capacity_mw: float
) -> tuple[str, float] | None:
    """A class named as the list names the technology comes first."""
    if technology.casefold() not in rates:
        technology = technologies.eia_name(technology, prime_mover) or technologies.eia_name(fuel, prime_mover)
    return gads.rate_of(rates, technology, prime_mover, capacity_mw)


def _prime_mover_codes(rows: Rows) -> list[str]:
    """To EIA, CT is part of a combined cycle. In a list with none of its other turbine codes, it is a gas turbine."""
    serves = headers.split_unit(rows.frame.headers[rows.found["technology"].place])[0] == "primemover"
    codes = rows.texts("technology" if serves else "prime_mover")
    return codes if {"GT", "CA"} & set(codes) else ["GT" if code == "CT" else code for code in codes]


def _prime_mover(technology: str, code: str, fuel: str) -> str:
    """EIA's code, where the list gives one that its technology and fuel do not contradict."""
    if not re.fullmatch("[A-Z]{2}", code):
        return technologies.prime_mover_of(f"{technology} {code}", fuel)
    if code == "ST":  # as EIA lists solar thermal plant
        code = technologies.as_its_fuel_allows(code, technology)
    return technologies.as_its_fuel_allows(code, fuel)


def _in_service(status: str, answers: Mapping[str, bool]) -> bool | None:
    return answers.get(status.casefold(), statuses.is_in_service(status))


def _ask_about_statuses(rows: Rows, units: list[ListedUnit], answers: Mapping[str, bool]) -> None:
    """Wind and solar are left out whatever their status, so theirs does not matter."""
    unsettled: dict[str, int] = {}  # each status, and its first row
    for row, (unit, status) in enumerate(zip(units, rows.texts("status"))):
        if _in_service(status, answers) is None and unit.reason != inventory.WIND_OR_SOLAR:
            unsettled.setdefault(status, row)
    if unsettled:
        status, row = next(iter(unsettled.items()))
        raise InputError(
            f"{rows.frame.place(row)}: is a unit in service if its status is {some(map(repr, unsettled), 20)}? For "
            f"each status, give --in-service {status!r} to count its units, or --not-in-service {status!r} to leave "
            "them out."
        )


def _units(rows: Rows, rates: gads.Rates, answers: Mapping[str, bool]) -> Iterator[ListedUnit]:
    columns, energies = _cells(rows), rows.numbers("energy_mwh", 0).tolist()
    codes = _prime_mover_codes(rows)
    for values, fuel, code, status, energy_mwh in zip(
        zip(*columns.values()), rows.texts("fuel"), codes, rows.texts("status"), energies
    ):
        cells = dict(zip(columns, values))
        prime_mover = _prime_mover(cells["technology"], code, fuel)
        reason = inventory.not_firm(prime_mover)
        if _in_service(status, answers) is False:
            reason = f"{inventory.BY_STATUS} {status}"
        elif reason is None and not cells["capacity_mw"] > 0 and not cells.get("winter_mw", 0) > 0:
            reason = "no capacity"
        cells["efor_class"] = ""
        if reason is None and math.isnan(cells["efor"]):
            rate = _rate(rates, cells["technology"], fuel, prime_mover, cells["capacity_mw"])
            cells["efor_class"], cells["efor"] = rate or ("", math.nan)
            reason = None if rate else inventory.NO_CLASS
        yield ListedUnit(cells, prime_mover, reason, energy_mwh=energy_mwh)


def read_units(path: str, reading: Reading, rates: gads.Rates, answers: Mapping[str, bool]) -> list[ListedUnit]:
    """The list is the user's own, so a unit whose class cannot be told is asked about, and never just left out.

    `answers` holds the statuses, in lower case, that the user has said to be in service or not.
    """
    rows = _read(path, reading)
    units = list(_units(rows, rates, answers))
    refuse_totals(rows, np.array([unit.capacity_mw for unit in units]))
    _ask_about_statuses(rows, units, answers)
    if unknown := [row for row, unit in enumerate(units) if unit.reason == inventory.NO_CLASS]:
        names = some(dict.fromkeys(repr(units[row].cells["technology"]) for row in unknown), 20)
        raise InputError(
            f"{rows.frame.place(unknown[0])}: no outage class is known for {names}. Say what kind of plant each is, "
            "such as gas turbine, combined cycle, gas steam or coal; or give those units an efor column; or give "
            "--more-rates a table of category and eford."
        )
    classes = {unit.cells["technology"]: unit.cells["efor_class"] for unit in units if unit.cells["efor_class"]}
    matches = some((f"{technology!r} as {name}" for technology, name in classes.items()), 40)
    log.info(f"{rows.name}: a list of {len(units):,} units{f'; read {matches}' * bool(classes)}.")
    if large := [unit.name for unit in units if not unit.reason and unit.capacity_mw > LARGEST_UNIT_MW]:
        log.warning(
            f"{rows.name}: {some(large)} is above {LARGEST_UNIT_MW:,.0f} MW, and will fail as one machine. If it is "
            "several units, give each a row."
        )
    return units
