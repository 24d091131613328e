"""The table of named resources, which `--devices`, `--existing` and `portfolio` all read."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ... import limits, parsers, settings
from ...errors import InputError, some
from ...model import Resource, Storage, Unit
from ..formats.frame import Reading
from ..formats.headers import POWER, PRICE, SHARE, TIME, Column
from .cautions import Cautions
from .checked_table import Rows
from .fleet import EFOR, MTTR, NAME

SCHEMA = {
    "name": NAME._replace(required=True),
    "technology": Column(),  # it only describes
    "power_mw": Column("dischargepower", POWER),
    "duration_h": Column("hours", TIME),
    "energy_mwh": Column("energycapacity", POWER),
    "efficiency": Column("roundtripefficiency rte", SHARE),
    "losses": Column(),
    "charge_power_mw": Column("chargingpower charge", POWER),
    "self_discharge": Column("", SHARE),
    "initial_level": Column("", SHARE),
    "cycling_cost": Column("", PRICE),
    "startup_cost": Column("", PRICE),
    "profile": Column(),
    "profile_scale": Column("", {"": 1.0}),
    "interconnection_mw": Column("", POWER),
    "grid_charging": Column(),
    "capacity_mw": Column("", POWER),
    "efor": EFOR,
    "mttr_h": MTTR,
}
MOST_ROWS = {"devices": limits.AXIS_VALUES, "existing": limits.RESOURCES, "resources": limits.RESOURCES}
_PARSERS = {
    **dict.fromkeys(("power_mw", "charge_power_mw", "interconnection_mw", "capacity_mw"), settings.POWER),
    **dict.fromkeys(("self_discharge", "efor"), settings.RATE),
    **dict.fromkeys(("cycling_cost", "startup_cost"), settings.MONEY),
    "duration_h": settings.DURATION,
    "energy_mwh": parsers.number(0, math.inf, above=True),
    "efficiency": settings.EFFICIENCY,
    "losses": settings.LOSSES,
    "initial_level": settings.SHARE,
    "profile": str,
    "profile_scale": parsers.number(0, 1e6),
    "grid_charging": lambda cell: parsers.choice("yes", "no", "true", "false", "1", "0")(cell) in ("yes", "true", "1"),
    "mttr_h": settings.MTTR,
}
_STORAGE = (
    "power_mw",
    "duration_h",
    "efficiency",
    "losses",
    "charge_power_mw",
    "self_discharge",
    "initial_level",
    "efor",
    "cycling_cost",
    "startup_cost",
    "mttr_h",
)
_PLANT = ("profile", "profile_scale", "interconnection_mw", "grid_charging")


class Resources(list[Resource]):
    """The table's rows."""

    cautions: Cautions  # what `prepare` noted of the table, all under ""


def _resource(name: str, cells: dict[str, Any], defaults: Storage, mttr_h: float | None) -> Resource:
    """`cells` are the row's filled ones. Raises an error with no place in it."""
    resource, given = Resource(name), set(cells)
    if "power_mw" in cells:
        if "energy_mwh" in cells:
            hours = settings.DURATION(cells["energy_mwh"] / cells["power_mw"])
            if not math.isclose(cells.setdefault("duration_h", hours), hours, rel_tol=1e-3):
                raise InputError("energy_mwh is not power_mw times duration_h; give only one of the two")
        if lacking := {"duration_h", "efficiency"} - cells.keys():
            raise InputError(f"storage needs {' and '.join(sorted(lacking))}; fill that in")
        resource = replace(resource, storage=replace(defaults, **{key: cells[key] for key in _STORAGE if key in cells}))
        given -= {*_STORAGE, "energy_mwh", "interconnection_mw"}
    elif "capacity_mw" in cells and "profile" not in cells:
        if "efor" not in cells:
            raise InputError("a conventional unit needs its efor (for storage, name the column power_mw); fill that in")
        resource = replace(
            resource, unit=Unit(cells["capacity_mw"], cells["efor"], cells.get("mttr_h", mttr_h or math.nan))
        )
        given -= {"capacity_mw", "efor", "mttr_h"}
    elif "profile" not in cells:
        raise InputError("give power_mw for storage, profile for an hourly series, or capacity_mw for a unit")
    if "profile" in cells:
        given -= set(_PLANT)
    if given:
        raise InputError(
            f"{some(sorted(given))} has no meaning for this kind of resource; blank it, or use another row"
        )
    return replace(resource, **{key: cells[key] for key in _PLANT if key in cells})


def read_resources(source: Any, title: str, reading: Reading, defaults: Storage, mttr_h: float | None) -> Resources:
    """A blank cell of a storage row takes the value of the matching option, which `defaults` holds."""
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
    columns = {key: rows.parsed(key, parse) for key, parse in _PARSERS.items() if key in rows}
    resources = Resources()
    resources.cautions = rows.carried_cautions()
    for row, code in enumerate(codes):
        cells = {key: column[row] for key, column in columns.items() if column[row] is not None}
        try:
            resources.append(_resource(names[code], cells, defaults, mttr_h))
            if title != "resources" and (resources[-1].storage is None or resources[-1].profile):
                raise InputError(f"--{title} takes storage alone; value other resources with `storagecv portfolio`")
        except InputError as error:
            raise InputError(f"{rows.frame.place(row)}: {error}.") from None
    return resources
