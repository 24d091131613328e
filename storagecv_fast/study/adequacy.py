"""One chunk of `adequacy`: the base systems' reliability indices."""

import math
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from ..kernels.arrays import DAYS, ENERGY, LOSS_DAYS
from ..method import cautions
from ..method.devices import Devices
from ..method.in_place import InPlace
from ..method.models import dispatch_of
from ..method.sampled import events, unit_chains
from ..method.system import System
from ..settings import Settings
from .chunks import Chunk
from .columns import BaseSystems

NO_EVENTS = "no event statistics: no simulated year lost load, so raise --simulated-years"
NO_DAILY_PEAKS = "no lole_days: with stores there is no exact hourly LOLP, so see loss_days"


def described(system: System, settings: Settings) -> dict[str, float]:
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


def _row(chunk: Chunk, bases: BaseSystems, s: int, outages: str) -> dict[str, Any]:
    settings, system, notes = chunk.settings, bases.system(s, outages), list[str]()
    devices, scale = Devices([], system.hours), bases.scale_columns(s, outages)
    if chunk.existing_stores:
        place = InPlace(system, settings, chunk.existing_stores, dispatch_of("reliability", settings), outages)
        place.calibrate()
        system, devices = place.system, place.devices
        scale = {"load_scale": system.load_scale} | ({"load_scale_se": system.load_scale_se} if settings.target else {})
        notes = [*place.notes, NO_DAILY_PEAKS, *cautions.of_stores_in_place(system, devices, devices, outages)]
    row: dict[str, Any] = {
        "system": s,
        "lole_h": system.lole,
        "lole_days": system.risk(DAYS),
        "eue_mwh": system.risk(ENERGY),
    }
    row |= {"outages": outages} | scale | described(system, settings)
    if settings.events or "persistent" in settings.outages or chunk.existing:
        units = unit_chains.units_of(system) if outages == "persistent" else unit_chains.no_units()
        indices, others = events.event_statistics(system, devices, units, settings.simulated_years, settings.seed)
        row |= others
        if chunk.existing:
            row |= (indices | {"lole_days": math.nan}) if devices.members else {"lole_h_se": 0.0, "eue_mwh_se": 0.0}
        if math.isnan(row["event_duration_h"]) and not system.is_certain:
            notes.append(NO_EVENTS)
    elif settings.target is not None and settings.target.metric == "loss-days":
        row |= {"loss_days": system.risk(LOSS_DAYS), "loss_days_se": 0.0}
    load_mwh = system.load_scale * system.yearly(system.unscaled_load(settings), ENERGY)
    per_mwh = 1e6 / load_mwh if load_mwh > 0 else math.nan
    row |= {"eue_ppm": row["eue_mwh"] * per_mwh} | (
        {"eue_ppm_se": row["eue_mwh_se"] * per_mwh} if chunk.existing else {}
    )
    return row | {"note": bases.notes_on(system, bool(devices.members)) + notes}


def run(chunk: Chunk) -> pa.Table:
    if chunk.is_network:
        from . import zonal_adequacy

        return zonal_adequacy.run(chunk)
    bases = BaseSystems(chunk, to_be_rescaled=bool(chunk.existing_stores))
    models = product(range(len(chunk.groups)), chunk.settings.outages)
    return bases.table([_row(chunk, bases, s, outages) for s, outages in models], noted=True)
