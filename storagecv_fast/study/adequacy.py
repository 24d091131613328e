"""One chunk of `adequacy`: the base systems' reliability indices."""

import math
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from ..kernels.arrays import DAYS, ENERGY, LOSS_DAYS
from ..method.sampled import events, unit_chains
from ..method.system import System
from ..settings import Settings
from .chunks import Chunk
from .columns import BaseSystems


def _described(system: System, settings: Settings) -> dict[str, float]:
    """Load and hours are those of the season, if there is one."""
    steps = len(settings.load_uncertainty)
    counted = np.ones(len(system.hours.net_load_mw), bool) if system.in_season is None else system.in_season > 0
    load_mw = system.load_scale * system.column("load_mw")[counted]
    return {
        "peak_load_mw": load_mw.max() if len(load_mw) else math.nan,
        "capacity_mw": max(case.fleet.summer_mw.sum() for case in system.cases),
        "units": max(len(case.fleet.efor) for case in system.cases),
        "hours": len(load_mw) // steps,
    }


def run(chunk: Chunk) -> pa.Table:
    settings, bases, rows = chunk.settings, BaseSystems(chunk), []
    for s, outages in product(range(len(chunk.groups)), settings.outages):
        system = bases.system(s, outages)
        eue_mwh, load_mwh = (
            system.risk(ENERGY),
            system.load_scale * system.yearly(system.unscaled_load(settings), ENERGY),
        )
        row: dict[str, Any] = {"system": s, "lole_h": system.lole, "lole_days": system.risk(DAYS), "eue_mwh": eue_mwh}
        row |= {"outages": outages} | bases.scale_columns(s, outages) | _described(system, settings) | {"note": []}
        if settings.events or "persistent" in settings.outages:
            units = unit_chains.units_of(system) if outages == "persistent" else unit_chains.no_units()
            row |= events.event_statistics(system, units, settings.simulated_years, settings.seed)
            if math.isnan(row["event_duration_h"]):
                row["note"].append("no event statistics: no simulated year lost load, so raise --simulated-years")
        elif settings.target is not None and settings.target.metric == "loss-days":
            row |= {"loss_days": system.risk(LOSS_DAYS), "loss_days_se": 0.0}
        rows.append(row | {"eue_ppm": 1e6 * eue_mwh / load_mwh if load_mwh > 0 else math.nan})
    return bases.table(rows)
