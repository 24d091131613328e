"""PRAS's lines and interfaces as rows of the lines table."""

from typing import Any

import numpy as np

from ....model import Floats
from ...inputs.lines import OF_INTERFACES, OF_LINES
from .pras_conversion import NO_STARTING_STATE, Asset, Conversion, varies
from .pras_file import PrasFile

LINE = "line"
WAYS = ("forwardcapacity", "backwardcapacity")
Ends = tuple[str, str]


def _ends(conversion: Conversion, group: str) -> list[Ends]:
    return list(zip(conversion.zones(group, "region_from"), conversion.zones(group, "region_to")))


def _by_way(file: PrasFile, group: str, ends: list[Ends]) -> list[dict[Ends, Floats]]:
    """Each asset's MW in each hour, by the zones that it leads from and to."""
    forward, backward = (file.mw(group, way).T for way in WAYS) if ends else ((), ())
    return [{own: there, own[::-1]: back} for own, there, back in zip(ends, forward, backward)]


def _limit_cells(conversion: Conversion, zone: str, names: tuple[str, str], limit_mw: Floats) -> dict[str, Any]:
    by_hour = {names[1]: conversion.column(zone, "limit", limit_mw)} if varies(limit_mw) else {}
    return {names[0]: float(limit_mw.max())} | by_hour


def line_rows(file: PrasFile, conversion: Conversion) -> list[dict[str, Any]]:
    """An interface is written only where it is less than the sum of its lines.

    The table cannot be empty, so regions with no lines get one of 0 MW.
    """
    ends, of_interfaces = _ends(conversion, "lines"), dict[Ends, Floats]()
    if not ends:
        first, second, *_ = conversion.hourly
        return [{"name": "no line", "from": first, "to": second, "capacity_mw": 0.0}]
    for ways in _by_way(file, "interfaces", _ends(conversion, "interfaces")):
        of_interfaces |= ways
    of_lines, sums_mw = _by_way(file, "lines", ends), dict[Ends, Any]()
    for way, limit_mw in (item for ways in of_lines for item in ways.items()):
        sums_mw[way] = sums_mw.get(way, 0.0) + limit_mw
    outages, rows = file.outages("lines"), []
    for i, (name, own, ways) in enumerate(zip(file.labels("lines"), ends, of_lines)):
        asset = Asset(LINE, name, float(np.max(list(ways.values()))))
        row: dict[str, Any] = {"name": name, "from": own[0], "to": own[1]}
        for way, names in zip(ways, OF_LINES):
            row |= _limit_cells(conversion, own[0], names, ways[way])
        efor = float(outages.chance[:, i].mean())
        shortest_h = max(1.0, efor / (1 - efor)) if efor < 1 else 1.0
        row |= {"efor": efor, "mttr_h": max(float(outages.mttr_h[i]), shortest_h)}
        if any(np.any(of_interfaces.get(way, np.inf) < sums_mw[way]) for way in ways):
            for way, names in zip(ways, OF_INTERFACES):
                row |= _limit_cells(conversion, own[0], names, np.minimum(of_interfaces[way], sums_mw[way]))
        if outages.is_undefined[i]:
            conversion.depart(asset, NO_STARTING_STATE)
        if outages.changes[i]:
            conversion.depart(asset, "the outage rate or repair time changes over time, and its mean is used")
        if efor and outages.mttr_h[i] < shortest_h * (1 - 1e-9):
            conversion.depart(asset, "the repair time is raised to the shortest that hourly steps allow")
        rows.append(row)
    return rows
