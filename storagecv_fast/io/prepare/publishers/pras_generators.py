"""PRAS's generators as rows of the fleet table, or as hourly supplies."""

import re
from typing import Any

from ....errors import log, some
from ....model import Floats
from .pras_conversion import NO_STARTING_STATE, Asset, Conversion, varies
from .pras_file import LONGEST_REPAIR_H, Outages, PrasFile

GENERATOR = "generator"
NO_UNIT = {"name": "no unit", "technology": "none", "capacity_mw": 0.0, "efor": 0.0, "mttr_h": 1.0}


def _supply_column(label: str) -> str:
    label = label.lower()
    return "wind_mw" if "wind" in label else "solar_mw" if re.search("solar|pv", label) else "must_run_mw"


def _outage_cells(conversion: Conversion, asset: Asset, outages: Outages, i: int) -> dict[str, Any]:
    chance = outages.chance[:, i]
    efor = float(chance.mean() if varies(chance) else chance[0])
    cells: dict[str, Any] = {"efor": efor}
    if varies(chance):
        cells["efor_column"] = conversion.column(asset.zone, "efor", chance)
    if outages.changes[i]:
        conversion.depart(asset, "the chance of an outage is PRAS's in each hour, but its length is approximate")
    # The shortest repair time that an hourly chain can have: see `unit_chains.units_of`.
    shortest_h = max(1.0, (1.0 if varies(chance) else efor) / (1 - efor)) if efor < 1 else 1.0
    if efor and outages.mttr_h[i] < shortest_h * (1 - 1e-9):
        conversion.depart(asset, "the repair time is raised to the shortest that hourly steps allow")
    return cells | {"mttr_h": min(max(outages.mttr_h[i], shortest_h), LONGEST_REPAIR_H)}


def fleet_rows(file: PrasFile, conversion: Conversion, capacity_mw: Floats) -> list[dict[str, Any]]:
    """`capacity_mw` is [hour, generator]. One that varies and never fails goes into a supply column instead.

    The fleet table cannot be empty, so a system with no other generator gets a unit of 0 MW.
    """
    names, categories = file.labels("generators"), file.labels("generators", "category")
    no_unit = [Asset(GENERATOR, "", 0.0, next(iter(conversion.hourly))).zone_cell | NO_UNIT]
    if not names:
        return no_unit
    outages, units, supplies = file.outages("generators"), [], dict[str, list[Asset]]()
    for i, (name, category, zone) in enumerate(zip(names, categories, conversion.zones("generators"))):
        rating_mw = capacity_mw[:, i]
        asset = Asset(GENERATOR, name, float(rating_mw.max()), zone)
        if outages.is_undefined[i]:
            conversion.depart(asset, NO_STARTING_STATE)
        if varies(rating_mw) and not outages.chance[:, i].any():
            conversion.add_supply(asset.zone, column := _supply_column(f"{category} {name}"), rating_mw)
            supplies.setdefault(column, []).append(asset)
            continue
        unit = {**asset.zone_cell, "name": name, "technology": category, "capacity_mw": asset.mw}
        unit |= _outage_cells(conversion, asset, outages, i)
        if varies(rating_mw):
            unit["capacity_column"] = conversion.column(asset.zone, "rating", rating_mw)
        units.append(unit)
    for column, assets in supplies.items():
        log.info(
            f"{file.path}: {column} is the sum of generators that vary and never fail, "
            f"{sum(each.mw for each in assets):,g} MW in all: {some((each.name for each in assets), 4)}."
        )
    return units or no_unit
