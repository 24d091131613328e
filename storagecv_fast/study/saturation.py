"""One chunk of `saturation`: average and marginal ELCC as a fleet of like devices grows."""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pyarrow as pa

from .. import activity
from ..method.elcc_ecp import Values
from ..method.engines import is_exact
from ..method.models import Model, models_of
from ..method.system import System
from ..method.valuer import Valuer
from ..model import Resource, Storage, in_zone
from .chunks import Chunk
from .columns import AnyValuer, bases_of
from .inputs import storage_of
from .threads import spread

STEPS_OF_PRECISION = 2  # a marginal value is a difference, so each point's error is held to this many steps' worth


def _as_many_devices(storage: Storage, zone: str) -> Resource:
    """A fleet never trips whole: with an outage rate f, 1 - f of it is always there."""
    there = replace(storage, power_mw=storage.power_mw * (1 - storage.efor), efor=0.0, mttr_h=None)
    return Resource(storage=there, zone=zone)


def _values(valuer: AnyValuer, model: Model, size: float, zone: str, stores: list[Storage]) -> list[Values]:
    found = []
    for each in stores:
        found.append(valuer.value([_as_many_devices(each, zone)], model, min(size, each.net_mw), True))
        activity.advance(activity.ROWS)
    return found


def _curve(valuer: AnyValuer, model: Model, zone: str, stores: list[Storage]) -> list[Values]:
    """Exact points run side by side; sampled ones are parallel within."""
    value, first = (
        partial(_values, valuer, model, STEPS_OF_PRECISION * stores[-1].net_mw / len(stores), zone),
        stores[0],
    )
    if not isinstance(valuer, Valuer) or not is_exact(
        valuer.additions.add([_as_many_devices(first, zone)], model.dispatch), model
    ):
        return value(stores)
    return [values for [values] in spread(value, [[each] for each in stores])]


def _peak_load_mw(system: System, zone: str) -> float:
    """In a network, the curve runs to a share of the zone's own peak, or of the system's if the zone has no load."""
    own_mw = max(float(case.columns[in_zone("load_mw", zone)].max()) for case in system.cases)
    return system.load_scale * own_mw if own_mw > 0 else system.peak_load_mw


def run(chunk: Chunk) -> pa.Table:
    settings, bases, rows = chunk.settings, bases_of(chunk), []
    for s, zone, duration, efficiency, (names, model) in product(
        range(len(chunk.groups)), chunk.zones or [""], settings.duration, settings.efficiency, models_of(settings)
    ):
        valuer = bases.valuer(s, model.outages, feedback=True)
        peak = _peak_load_mw(valuer.system, zone if chunk.is_network else "")
        is_first = (zone, duration, efficiency) == (
            *(chunk.zones[:1] or [""]),
            settings.duration[0],
            settings.efficiency[0],
        )
        powers = settings.power or np.maximum(
            peak * settings.max_share * np.arange(1, settings.points + 1) / settings.points, 1e-3
        )
        stores = [storage_of(settings, power, duration, efficiency) for power in powers]
        before, net_before = Values(0.0, 0.0), 0.0
        for storage, values in zip(stores, _curve(valuer, model, zone, stores)):
            step = (storage.net_mw - net_before) or math.nan
            rows.append(
                {"system": s}
                | ({"zone": zone} if zone else {})
                | {"power_mw": storage.power_mw, "duration_h": duration, "efficiency": efficiency}
                | dict(zip(("dispatch", "outages", "metric"), names))
                | {
                    "net_mw": storage.net_mw,
                    "power_pct_of_peak": 100 * storage.power_mw / peak if peak else math.nan,
                    **bases.scale_columns(s, model.outages),
                    "lole_base_h": values.lole_base,
                    "elcc_mw": values.elcc,
                    "elcc_pct": 100 * values.elcc / storage.net_mw,
                    "elcc_se_mw": values.elcc_se,
                    "marginal_elcc_pct": 100 * (values.elcc - before.elcc) / step,
                    "marginal_elcc_se_pct": 100 * math.hypot(values.elcc_se, before.elcc_se) / step,
                    "elcc_se_pct": 100 * values.elcc_se / storage.net_mw,
                    "lole_base_h_se": values.lole_base_se,
                    **bases.zone_columns(s, model, zone, is_first and storage is stores[0]),
                    "note": values.notes,
                }
            )
            before, net_before = values, storage.net_mw
    return bases.table(rows)
