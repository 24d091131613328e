"""One chunk of `saturation`: average and marginal ELCC as a fleet of like devices grows."""

import math
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pyarrow as pa

from ..method.elcc_ecp import Values
from ..method.engines import is_exact
from ..method.models import Model, models_of
from ..method.valuer import Valuer
from ..model import Resource, Storage
from .chunks import Chunk
from .columns import BaseSystems
from .inputs import storage_of
from .threads import spread

STEPS_OF_PRECISION = 2  # a marginal value is a difference, so each point's error is held to this many steps' worth


def _as_many_devices(storage: Storage) -> Resource:
    """A fleet never trips whole: with an outage rate f, 1 - f of it is always there."""
    return Resource(storage=replace(storage, power_mw=storage.power_mw * (1 - storage.efor), efor=0.0, mttr_h=None))


def _values(valuer: Valuer, model: Model, size: float, stores: list[Storage]) -> list[Values]:
    return [valuer.value([_as_many_devices(each)], model, min(size, each.net_mw), elcc_only=True) for each in stores]


def _curve(valuer: Valuer, model: Model, stores: list[Storage]) -> list[Values]:
    """Exact points run side by side; sampled ones are parallel within."""
    value = partial(_values, valuer, model, STEPS_OF_PRECISION * stores[-1].net_mw / len(stores))
    if not is_exact(valuer.additions.add([_as_many_devices(stores[0])], model.dispatch), model):
        return value(stores)
    return [values for [values] in spread(value, [[each] for each in stores])]


def run(chunk: Chunk) -> pa.Table:
    settings, bases, rows = chunk.settings, BaseSystems(chunk), []
    for s, duration, efficiency, (names, model) in product(
        range(len(chunk.groups)), settings.duration, settings.efficiency, models_of(settings)
    ):
        valuer = bases.valuer(s, model.outages, feedback=True)
        peak = valuer.system.peak_load_mw
        powers = settings.power or np.maximum(
            peak * settings.max_share * np.arange(1, settings.points + 1) / settings.points, 1e-3
        )
        stores = [storage_of(settings, power, duration, efficiency) for power in powers]
        before, net_before = Values(0.0, 0.0), 0.0
        for storage, values in zip(stores, _curve(valuer, model, stores)):
            step = (storage.net_mw - net_before) or math.nan
            rows.append(
                {"system": s, "power_mw": storage.power_mw, "duration_h": duration, "efficiency": efficiency}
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
                    "note": values.notes,
                }
            )
            before, net_before = values, storage.net_mw
    return bases.table(rows)
