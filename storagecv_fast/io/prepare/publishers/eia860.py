"""Fleets from EIA's generator inventories: the monthly 860M workbook, and the annual 860 archive or its workbooks."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....errors import InputError, log, some
from ...formats import headers, numbers
from ...formats.containers import Sheet, open_sheets
from ...formats.find_table import by_schema, frame_of
from ...formats.frame import Frame, Reading
from ...formats.headers import POWER, Column
from ...inputs.technologies import eia_name
from .. import inventory
from ..inventory import ListedUnit
from . import gads

NUMBER = {"": 1.0}
PLANT = Column("plantcode", required=True)
AUTHORITY = Column("balancingauthoritycode")
SCHEMA = {
    "entity_id": Column("utilityid", required=True),
    "entity_name": Column("utilityname"),
    "plant_id": PLANT,
    "plant_name": Column(),
    "generator_id": Column(required=True),
    "state": Column("plantstate"),
    "authority": AUTHORITY,
    "technology": Column(),
    "prime_mover": Column("primemovercode"),
    "fuel": Column("energysource1 energysourcecode energysource", label=True),
    "multiple_fuels": Column(),
    "status": Column(),
    "energy_mwh": Column("nameplateenergycapacity", POWER),
    "nameplate_mw": Column("nameplatecapacity", POWER),
    "summer_mw": Column("netsummercapacity summercapacity", POWER, True),
    "winter_mw": Column("netwintercapacity wintercapacity", POWER),
    "operating_year": Column("", NUMBER, True),
    "operating_month": Column("", NUMBER),
    "retirement_year": Column("", NUMBER),
    "retirement_month": Column("", NUMBER),
    "planned_retirement_year": Column("", NUMBER),
    "planned_retirement_month": Column("", NUMBER),
}
PLANTS = {"plant_id": PLANT, "authority": AUTHORITY._replace(required=True)}
RETIRED = {"retirement_year": Column(required=True)}
JULY = 7
# Schedules 3.2 to 3.5 list some of schedule 3.1's units again. Each is known by its title, its file's name or a column.
PARTS = {
    "wind": (r"wind technology data|3_2_wind|^wind_?y\d", "numberofturbines"),
    "solar": (r"solar technology data|3_3_solar|^solar_?y\d", "singleaxistracking"),
    "storage": (r"energy storage data|energy_storage", "storagetechnology1"),
    "multifuel": (r"multi-?fuel", "cofireenergysource1"),
}
Record = dict[str, Any]


class Inventory(NamedTuple):
    units: list[Record]
    storage_only: bool  # it is the storage schedule, with no generator sheet


def _records(frame: Frame, schema: Mapping[str, Column], keep: Mapping[str, set[str]]) -> Iterator[Record]:
    """The rows that pass the filters, where `entity` is an ID or a name."""
    found = headers.match(frame.name, frame.headers, schema, quiet=True)
    chosen = np.ones(len(frame), bool)
    for key, wanted in keep.items():
        columns = [name for name in found if name.startswith(key)]
        if not columns:
            raise InputError(
                f"{frame.name}: it has no {key} column. Choose by --entity or --state; or add EIA-860's plant file, "
                "2___Plant, or use a later 860M, which give balancing authorities."
            )
        coded = (frame.coded(found[name].place) for name in columns)
        chosen &= np.any(
            [np.array([word.casefold() in wanted for word in words], bool)[codes] for words, codes in coded], axis=0
        )
    if not chosen.any():
        return
    frame = frame.take(np.flatnonzero(chosen))
    cells = {
        name: numbers.read(frame, at, Reading()).tolist() if schema[name].units else frame.texts(at.place)
        for name, at in found.items()
    }
    blank = {name: np.nan if column.units else "" for name, column in schema.items()}
    for row in range(len(frame)):
        yield blank | {name: column[row] for name, column in cells.items()}


def _frames(sheets: Sequence[Sheet], schema: Mapping[str, Column]) -> list[Frame]:
    return [frame for sheet in sheets if (frame := frame_of(sheet, by_schema(schema))) is not None]


def _part_of(frame: Frame) -> str | None:
    """Which of the `PARTS` a sheet is. A title that calls it the generators settles that it is none."""
    titles, file = (
        " ".join(frame.titles).lower(),
        re.split(r"[/\\']", frame.name.partition(", sheet")[0].rstrip("'"))[-1].lower(),
    )
    if re.search("generator data|inventory of", titles):
        return None
    columns = set(map(headers.squashed, frame.headers))
    for part, (title, column) in PARTS.items():
        if re.search(title, titles) or re.search(title, file) or (column in columns and "generator" not in file):
            return part
    return None


def _by_plant(sheets: Sequence[Sheet], first: Frame, filters: Mapping[str, set[str]]) -> Mapping[str, set[str]]:
    """The filters, with a balancing authority as its plants. The annual form keeps those in a file of their own."""
    if "authority" not in filters or headers.has_columns(first.headers, PLANTS):
        return filters
    named = [sheet for sheet in sheets if re.search("(?i)plant", sheet.titles[-1] if sheet.titles else "")]
    plants = _frames(named or [sheet for sheet in sheets if len(sheet.titles) < 2 or "lant" in sheet.name], PLANTS)
    if not plants:
        return filters
    wanted = {"authority": filters["authority"]}
    ids = {row["plant_id"].casefold() for frame in plants for row in _records(frame, PLANTS, wanted)}
    return {key: values for key, values in filters.items() if key != "authority"} | {"plant_id": ids}


def _with_energies(units: Sequence[Record], schedule: Sequence[Frame], keep: Mapping[str, set[str]]) -> None:
    """Give the generators their energies from the storage schedule."""
    if "authority" in keep:  # which the schedule does not have
        keep = {"plant_id": {unit["plant_id"].casefold() for unit in units}}
    stores = {
        (own["plant_id"], own["generator_id"]): own for frame in schedule for own in _records(frame, SCHEMA, keep)
    }
    for unit in units:
        store = stores.pop((unit["plant_id"], unit["generator_id"]), None)
        if store and not unit["energy_mwh"] > 0:
            unit["energy_mwh"] = store["energy_mwh"]
    if strays := [own["plant_name"] for own in stores.values() if _is_running(own) and not own["retirement_year"] > 0]:
        log.warning(
            f"{len(strays):,} units of the storage schedule ({some(strays, 3)}) are not among the generators, and are "
            "left out. Give files of one year, or prepare the storage schedule on its own."
        )


def _are_all_retired(frames: Sequence[Frame]) -> bool:
    return all(
        not _is_running(unit) or unit["retirement_year"] > 0 for frame in frames for unit in _records(frame, SCHEMA, {})
    )


def read_inventory(paths: Sequence[str], filters: Mapping[str, set[str]], encoding: str | None) -> Inventory | None:
    """Generators that run or have run; None if the files are not EIA's."""
    sheets = [sheet for path in paths for sheet in open_sheets(path, encoding)]
    # Of an archive's many workbooks, only these two are opened.
    wanted = [
        sheet for sheet in sheets if len(sheet.titles) < 2 or re.search("(?i)generator|storage", sheet.titles[-2])
    ]
    parts: dict[str | None, list[Frame]] = {}
    for frame in _frames(wanted, SCHEMA):
        parts.setdefault(_part_of(frame), []).append(frame)
    if not parts:
        return None
    generators = parts.get(None) or parts.get("storage")
    others = [part for part in parts if part not in (None, "storage")]
    if others and None not in parts:
        raise InputError(
            f"{parts[others[0]][0].name}: it is EIA-860's {others[0]} schedule, which lists only some of the units. "
            "Give the generator schedule, 3_1_Generator, or the whole archive. To take these units alone, list them in "
            "a table of name, technology and capacity_mw."
        )
    assert generators
    if others:
        log.info(f"{some(paths)}: passed over the {some(others)} schedule, whose units are among the generators.")
    if not filters:
        raise InputError(
            f"{some(paths)}: say whose fleet to take from an EIA inventory, with --entity, --balancing-authority or "
            "--state."
        )
    if all(headers.has_columns(frame.headers, RETIRED) for frame in generators) and _are_all_retired(generators):
        raise InputError(f"{some(paths)}: it lists only retired units; give the sheet of operating ones with it.")
    keep = _by_plant(sheets, generators[0], filters)
    units = [unit for frame in generators for unit in _records(frame, SCHEMA, keep)]
    if (
        len({(unit["plant_id"], unit["generator_id"], unit["retirement_year"] > 0) for unit in units})
        < len(units) * 0.9
    ):
        raise InputError(
            f"{some(paths)}: the same generators stand in it more than once; give one inventory at a time."
        )
    if not units:
        asked = " and ".join(f"{key} {some(sorted(wanted))}" for key, wanted in filters.items())
        raise InputError(f"{some(paths)}: no generator has {asked}; check the ID, name or code against the file.")
    kind = "generator inventory" if None in parts else "storage schedule"
    log.info(
        f"{some(paths)}: EIA {kind}; {len(units):,} generators of "
        f"{some(sorted({unit['entity_name'] for unit in units}), 3)}."
    )
    _with_energies(units, parts.get("storage", ()) if None in parts else (), keep)
    return Inventory(units, None not in parts)


def cautions_of(units: Sequence[Record], years: Sequence[int] | None) -> list[str]:
    """Signs that the inventory is not the whole fleet of these years, or does not say what its units are."""
    clauses = []
    if len(units) > 2 and all(unit["multiple_fuels"] == "Y" for unit in units):
        clauses.append("every unit burns several fuels, so the inventory may be only EIA-860's multifuel schedule")
    newest = np.nanmax([0, *(unit["operating_year"] for unit in units)])
    if years and min(years) < newest and not any(unit["retirement_year"] > 0 for unit in units):
        clauses.append(f"the inventory lists no retired units, so any that ran in {min(years)} are missing")
    if any(unit["prime_mover"] == "ST" and not unit["technology"] and not unit["fuel"] for unit in units):
        clauses.append("steam units with no technology or fuel are rated as fossil, though some may be nuclear")
    for clause in clauses:
        log.warning(f"{clause[0].upper()}{clause[1:]}.")
    return clauses


def _is_running(unit: Mapping[str, Any]) -> bool:
    return bool(unit["operating_year"] > 0 or unit["status"].lstrip("(")[:2] in ("OP", "SB", "OA", "OS"))


def _month(unit: Mapping[str, Any], event: str) -> float:
    """Months since year 0; NaN if it has not happened. EIA writes 88 or 99 for a month that it does not know."""
    month = unit[f"{event}_month"]
    return float(unit[f"{event}_year"] * 12 + (month if 1 <= month <= 12 else 1))


def _reason_to_leave_out(unit: Mapping[str, Any], year: int | None) -> str | None:
    begins, ends = _month(unit, "operating"), _month(unit, "retirement")
    if not _is_running(unit) and np.isnan(ends):
        return "never in service"
    if year is None:
        if not np.isnan(ends):
            return "retired"
    elif begins >= year * 12 + JULY or ends < year * 12 + JULY or _month(unit, "planned_retirement") < year * 12 + JULY:
        return "not in service on 1 July"
    if re.search("wind|solar", unit["technology"].lower()):
        return inventory.WIND_OR_SOLAR
    if re.search("batter|flywheel", unit["technology"].lower()):
        return inventory.STORAGE
    if reason := inventory.not_firm(unit["prime_mover"]):
        return reason
    if _is_out_of_service(unit):
        return inventory.OUT_OF_SERVICE
    return None if unit["summer_mw"] > 0 else "no summer capacity"


def _is_out_of_service(unit: Mapping[str, Any]) -> bool:
    return bool(unit["status"].lstrip("(").startswith("OS"))


def listed_units(units: Sequence[Record], years: Sequence[int | None], rates: gads.Rates) -> Iterator[ListedUnit]:
    """Every unit in every year. Earlier years of the form have no technology, so fuel and prime mover then give it."""
    for year in years:
        for record in units:
            unit: Record = record | {
                "technology": record["technology"] or eia_name(record["fuel"], record["prime_mover"])
            }
            reason = _reason_to_leave_out(unit, year)
            rate = None if reason else gads.rate_of(rates, unit["technology"], unit["prime_mover"], unit["summer_mw"])
            cells = {
                "year": year,
                "name": f"{unit['plant_name']} {unit['generator_id']} ({unit['plant_id']})",
                "technology": unit["technology"] or f"prime mover {unit['prime_mover']}",
                "capacity_mw": unit["summer_mw"],
                "winter_mw": unit["winter_mw"] if unit["winter_mw"] >= 0 else np.nan,
                "efor": rate[1] if rate else np.nan,
                "efor_class": rate[0] if rate else "",
            }
            reason = reason or (None if rate else inventory.NO_CLASS)
            remarks = ["storage that EIA lists as out of service is counted"] * _is_out_of_service(unit)
            yield ListedUnit(cells, unit["prime_mover"], reason, unit["nameplate_mw"], unit["energy_mwh"], remarks)
