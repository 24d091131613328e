"""The table of named resources, which `--devices`, `--existing`, `--candidates` and `portfolio` all read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ... import limits, parsers, settings
from ...errors import InputError, some, warn_of_note
from ...model import Resource, Storage, Unit
from ..formats.frame import Reading
from ..formats.headers import POWER, PRICE, SHARE, TIME, Column, squashed
from .cautions import Cautions, add
from .checked_table import Rows
from .fleet import EFOR, MTTR, NAME

_TEXT = (Column(), str)
# Each column: how its header may be written, and the parser of its cells.
_COLUMNS: dict[str, tuple[Column, parsers.Parser]] = {
    "technology": _TEXT,
    "zone": _TEXT,
    "power_mw": (Column("dischargepower", POWER), settings.POWER),
    "duration_h": (Column("hours", TIME), parsers.number(0, math.inf)),
    "energy_mwh": (Column("energycapacity", POWER), parsers.number(0, math.inf)),
    "efficiency": (Column("roundtripefficiency rte", SHARE), settings.EFFICIENCY),
    "losses": (Column(), settings.LOSSES),
    "charge_power_mw": (Column("chargingpower charge", POWER), parsers.number(0, limits.MEGAWATTS)),
    "self_discharge": (Column("", SHARE), settings.RATE),
    "initial_level": (Column("", SHARE), settings.SHARE),
    "cycling_cost": (Column("", PRICE), settings.MONEY),
    "startup_cost": (Column("", PRICE), settings.MONEY),
    "profile": _TEXT,
    "profile_scale": (Column("", {"": 1.0}), parsers.number(0, 1e6)),
    "interconnection_mw": (Column("", POWER), settings.POWER),
    "grid_charging": (
        Column(),
        lambda cell: parsers.choice("yes", "no", "true", "false", "1", "0")(cell) in ("yes", "true", "1"),
    ),
    "capacity_mw": (Column("", POWER), settings.POWER),
    "efor": (EFOR, settings.RATE),
    "mttr_h": (MTTR, settings.MTTR),
    "inflow": _TEXT,
    "inflow_efficiency": (Column("", SHARE), settings.EFFICIENCY),
    "fill_power_mw": (Column("", POWER), parsers.number(0, limits.MEGAWATTS)),
    "refill": (Column(), parsers.choice("day", "week", "month", "year")),
    "payback_h": (Column("", TIME), parsers.number(1, 1e6, whole=True)),
    "call_order": (Column("", {"": 1.0}), parsers.number(-1000, 1000, whole=True)),
    "power_column": _TEXT,
    "charge_power_column": _TEXT,
    "energy_column": _TEXT,
}
SCHEMA = {"name": NAME._replace(required=True)} | {name: column for name, (column, _) in _COLUMNS.items()}
MOST_ROWS = {
    "devices": limits.AXIS_VALUES,
    "existing": limits.EXISTING_RESOURCES,
    "candidates": limits.EXISTING_RESOURCES,
    "resources": limits.RESOURCES,
}

_ANY_STORE = {"power_mw", "duration_h", "energy_mwh", "efor", "mttr_h", "call_order", "power_column", "energy_column"}
_CHARGING = {"efficiency", "charge_power_mw", "charge_power_column"}
_HOLDING = {"self_discharge", "initial_level", "losses", "interconnection_mw", "grid_charging"}
_PLANT = {"profile", "profile_scale", "interconnection_mw", "grid_charging"}
# The columns that each kind may fill, besides its technology and zone.
_KINDS = {
    "storage": _ANY_STORE | _CHARGING | _HOLDING - {"grid_charging"} | {"cycling_cost", "startup_cost"},
    "hybrid": _ANY_STORE | _CHARGING | _HOLDING | _PLANT | {"cycling_cost", "startup_cost"},
    "reservoir": _ANY_STORE | _CHARGING | _HOLDING | {"inflow", "inflow_efficiency", "fill_power_mw"},
    "budget": _ANY_STORE | {"refill"},
    "shifted load": _ANY_STORE | _CHARGING | {"payback_h"},
    "profile": _PLANT | {"capacity_mw"},
    "unit": {"capacity_mw", "efor", "mttr_h"},
}
_FOR_UNITS_ALONE = ("utility", "year", "inservice", "retired")
_MARKS = {"inflow": "reservoir", "refill": "budget", "payback_h": "shifted load", "profile": "hybrid"}


class Resources(list[Resource]):
    """The table's rows."""

    cautions: Cautions  # what `prepare` noted of the table, all under ""
    places: Sequence[str] = ()  # of each row, for a message


def _kind(cells: dict[str, Any]) -> str:
    if "power_mw" in cells:
        return next((kind for column, kind in _MARKS.items() if column in cells), "storage")
    if "profile" in cells or "capacity_mw" in cells:
        return "profile" if "profile" in cells else "unit"
    raise InputError("give power_mw for a store, profile for an hourly series, or capacity_mw for a unit")


def _storage(kind: str, cells: dict[str, Any], options: Storage) -> Storage:
    """A battery's blank cells take the options' values. Other stores lose nothing and never fail unless they say so."""
    if "energy_mwh" in cells:
        hours = cells["energy_mwh"] / cells["power_mw"]
        if not math.isclose(cells.setdefault("duration_h", hours), hours, rel_tol=1e-3):
            raise InputError("energy_mwh is not power_mw times duration_h; give only one of the two")
    is_battery = kind in ("storage", "hybrid")
    if lacking := ({"duration_h", "efficiency"} if is_battery else {"duration_h"}) - cells.keys():
        raise InputError(f"{kind} needs {' and '.join(sorted(lacking))}; fill that in")
    duration = settings.DURATION if is_battery else parsers.number(0, limits.RESERVOIR_DURATION_H)
    try:
        duration(cells["duration_h"])
    except InputError as error:
        raise InputError(f"its duration in hours: {error}") from None
    usual = options
    if not is_battery:
        usual = Storage(1, 1, 1.0, "charge", initial_level=options.initial_level if kind == "reservoir" else 1.0)
    return replace(usual, **{item.name: cells[item.name] for item in fields(Storage) if item.name in cells})


def _resource(name: str, cells: dict[str, Any], options: Storage, mttr_h: float | None) -> Resource:
    """`cells` are the row's filled ones. Raises an error with no place in it."""
    kind = _kind(cells)
    if kind == "unit" and "efor" not in cells:
        raise InputError("a conventional unit needs its efor (for storage, name the column power_mw); fill that in")
    if strangers := cells.keys() - _KINDS[kind] - {"technology", "zone"}:
        raise InputError(
            f"{some(sorted(strangers))} has no meaning for this kind of resource ({kind}); blank it, or use another row"
        )
    if kind == "unit":
        unit = Unit(cells["capacity_mw"], cells["efor"], cells.get("mttr_h", mttr_h or math.nan))
        return Resource(name, unit=unit, technology=cells.get("technology", ""), zone=cells.get("zone", ""))
    pumps = bool(cells.get("charge_power_mw") or cells.get("charge_power_column"))
    given: dict[str, Any] = {"grid_charging": kind != "reservoir" or pumps, "call_order": int(kind == "shifted load")}
    given |= {item.name: cells[item.name] for item in fields(Resource) if item.name in cells}
    return Resource(name, None if kind == "profile" else _storage(kind, cells, options), **given)


def _unheeded(rows: Rows, title: str) -> Iterator[str]:
    """On columns that would choose a unit's cases in the fleet table, unless all rows are for one utility or year."""
    for place, header in enumerate(rows.frame.headers):
        cells = set(rows.frame.texts(place)) if squashed(header) in _FOR_UNITS_ALONE else set()
        if len(cells) > 1 or (any(cells) and squashed(header) not in ("utility", "year")):
            said = f"every row of the {title} table is in every case and hour, whatever its column {header!r} says"
            warn_of_note(f"{rows.name}: {said}; to keep to it, give each case a run and a table of its own.", said)
            yield said


def read_resources(source: Any, title: str, reading: Reading, options: Storage, mttr_h: float | None) -> Resources:
    """`options` holds the values of the options that describe a device."""
    rows = Rows(source, f"the {title} table", SCHEMA, reading)
    if len(rows) > (most := MOST_ROWS[title]):
        raise InputError(f"{rows.name}: {len(rows):,} rows is past the limit of {most:,}; merge similar resources.")
    names, codes = rows.coded("name")
    repeated = np.ones(len(rows), bool)
    repeated[np.unique(codes, return_index=True)[1]] = False
    rows.refuse(
        repeated | np.array([not name for name in names])[codes],
        "name",
        "{} is blank or used twice; give each row its own name.",
    )
    columns = {key: rows.parsed(key, parse) for key, (_, parse) in _COLUMNS.items() if key in rows}
    resources = Resources()
    resources.cautions, resources.places = rows.carried_cautions(), list(map(rows.frame.place, range(len(rows))))
    add(resources.cautions, "", _unheeded(rows, title))
    for row, code in enumerate(codes):
        cells = {key: column[row] for key, column in columns.items() if column[row] is not None}
        try:
            resources.append(_resource(names[code], cells, options, mttr_h))
            if title == "devices" and resources[-1].kind != "storage":
                raise InputError("--devices takes storage alone; value other resources with `storagecv portfolio`")
        except InputError as error:
            raise InputError(f"{rows.frame.place(row)}: {error}.") from None
    return resources
