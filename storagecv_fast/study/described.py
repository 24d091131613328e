"""What a result's record says of the systems and resources that were studied. It is known before any work."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ..model import Case, Resource, Storage
from ..parsers import Season
from ..years import months_of

MOST_DESCRIBED = 1000  # systems or resources: as many as a report lists


class Size(NamedTuple):
    """Of one case, with its load as given."""

    utility: str
    peak_load_mw: Mapping[Season | None, float | None]  # None in a season that has no hours
    capacity_mw: float
    units: int
    supply_mw: float
    weight: float


def size_of(case: Case, seasons: Sequence[Season] | None) -> Size:
    load_mw = case.columns["load_mw"]
    peaks: dict[Season | None, float | None] = {None: float(load_mw.max())}
    for season in seasons or ():
        own_mw = load_mw[np.isin(months_of(case.timestamps), season.months)]
        peaks[season] = float(own_mw.max()) if len(own_mw) else None
    supply_mw = float(np.max(sum(case.columns[name] for name in case.supplies)))
    return Size(case.utility, peaks, float(case.fleet.summer_mw.sum()), len(case.fleet.efor), supply_mw, case.weight)


def _largest(values: Sequence[float | None]) -> float | None:
    return max((float(f"{value:.7g}") for value in values if value is not None), default=None)


def _shares(keys: Sequence[Any], own: Sequence[Size]) -> dict[str, float] | None:
    """Of a pool, by scenario, or else by year. None if it is only years of equal weight."""
    if not keys[0].scenario and len({each.weight for each in own}) == 1:
        return None
    shares, total = defaultdict[str, float](float), sum(each.weight for each in own)
    for key, size in zip(keys, own):
        shares[key.scenario or str(key.year)] += size.weight / total
    return {name: float(f"{share:.7g}") for name, share in shares.items()}


def systems_in_record(groups: Sequence[Any], sizes: Mapping[Any, Size], pooled: bool) -> dict[str, list[Any]]:
    """A list for each property, which is shorter than an object for each system. A pool has its cases' largest."""
    rows = []
    for keys, season, _ in groups[:MOST_DESCRIBED]:
        own = [sizes[key] for key in keys]
        rows.append(
            {
                "utility": own[0].utility,
                "year": None if pooled else int(keys[0].year),
                "years": ",".join(dict.fromkeys(str(key.year) for key in keys)) if pooled else None,
                "scenario": None if pooled else keys[0].scenario or None,
                "shares": _shares(keys, own) if pooled else None,
                "season": season and season.name,
                "peak_load_mw": _largest([each.peak_load_mw[season] for each in own]),
                "capacity_mw": _largest([each.capacity_mw for each in own]),
                "units": max(each.units for each in own),
                "supply_mw": _largest([each.supply_mw for each in own]) or None,
            }
        )
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}


def existing_in_record(existing: Sequence[Resource]) -> dict[str, Any]:
    net_mw = [each.storage.net_mw for each in existing if each.storage]
    kinds = sorted({each.kind for each in existing if each.storage})
    stores = {"count": len(net_mw), "net_mw": float(sum(net_mw)), "kinds": kinds}
    return {"existing_stores": stores, "existing_units": sum(each.unit is not None for each in existing)}


def _properties(resource: Resource) -> dict[str, Any]:
    """By the columns of a resources table. Those that are 0, unlimited or not of its kind are left out."""
    own, plain = asdict(resource), asdict(Resource()) | asdict(Storage(0, 0, 0, losses=""))
    store, unit = own.pop("storage") or {}, own.pop("unit")
    every = {"kind": resource.kind} | own | store | (unit._asdict() if unit else {})
    return {name: value for name, value in every.items() if value != plain.get(name) and value == value}


def resources_in_record(resources: Sequence[Resource]) -> list[dict[str, Any]]:
    """Those that are valued, as they were modelled: with the options in place of blank cells."""
    return [_properties(each) for each in resources[:MOST_DESCRIBED]]
