"""Where a device's missing value went, in total and hour by hour.

A device that is never empty is worth its net power. One that only ever follows its plan is worth less, by what it had
already sold. The rest of the way down to the ELCC is what earlier shortages drained, and the device's own outages.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kernels import operation, search, years
from ..kernels.arrays import ENERGY, HOURS, Floats
from ..model import Paths, Resource
from . import recursion
from .curves import Curve, Reading, crossing
from .system import System
from .valuer import Model, Side, Valuer, is_exact
from .values import Values
from .whole_years import WholeYears

BATCHES = 4


class Attribution(NamedTuple):
    values: Values
    sold_mw: float
    drained_mw: float
    outage_mw: float
    hourly: dict[str, Floats]
    paths: Paths


def _by_hour(system: System, values: Floats) -> Floats:
    """The mean over the steps of load uncertainty, year after year."""
    hours, steps = system.hours, len(system.hours.weight) // len(system.cases)
    traces = [
        weight * values[a:b] for weight, a, b in zip(hours.weight * len(system.cases), hours.edge, hours.edge[1:])
    ]
    return np.concatenate([np.sum(traces[first : first + steps], axis=0) for first in range(0, len(traces), steps)])


def _empty_and_risk(assess: Valuer, side: Side, model: Model) -> tuple[Floats, Floats]:
    """At the base load: the chance that each hour begins empty, and the risk left in it."""
    system, devices, settings = side.system, side.devices, assess.settings
    if is_exact(devices, model):
        found = recursion.evolve(
            system.tables, system.hours, devices.stack, system.hourly_risk(), (0, 0), model.metric == ENERGY, 1
        )
        return found.xi[:, 0], found.risk
    units = assess.units(system, model.outages)
    simulator = WholeYears(system, units, devices.most_charging_mw, settings.seed, settings.simulated_years)
    simulator.extend(settings.simulated_years)
    tally = (
        simulator.replay(devices, ENERGY if model.metric == ENERGY else HOURS, 0.0, BATCHES)[1].sum(axis=0)
        / simulator.size
    )
    return np.clip((devices.stack.plan[0] < 1e-9) + tally[years.EXTRA_EMPTY], 0, 1), tally[years.LOST]


def _paths(side: Side, full_mwh: float) -> Paths:
    hours, stack, cases = side.system.hours, side.devices.stack, side.system.cases
    edges = np.append(np.flatnonzero(side.system.dawn), len(hours.net))
    day = np.argmax(np.add.reduceat(side.system.hourly_risk() * side.system.hour_weight, edges[:-1]))
    first, trace = edges[day], np.searchsorted(hours.edge, edges[day], side="right") - 1
    levels = np.empty((edges[day + 1] - first + 1,) * 2)
    operation.paths_after_shortages(stack._replace(efor=0 * stack.efor), first, levels)
    levels *= full_mwh / stack.top[0]
    hour = int(cases[trace * len(cases) // len(hours.weight)].timestamps[first - hours.edge[trace]])
    return Paths(str(np.datetime64(hour // 24, "D")), hour % 24, levels[-1], levels[:-1])


def attribute(assess: Valuer, resource: Resource, model: Model) -> Attribution:
    assert resource.storage is not None
    system, net = assess.system, resource.storage.net_mw
    values, side = assess.value([resource], model, full=False), assess.side([resource], model.dispatch)
    reliable = values.elcc
    if resource.storage.efor:
        reliable = max(
            assess.value([replace(resource, storage=replace(resource.storage, efor=0.0))], model, full=False).elcc,
            reliable,
        )
    planned = Curve(lambda added: Reading(system.risk(model.metric, added, side.devices.planned_offer)))
    on_plan = max(crossing(planned, system.risk(model.metric), 0.0, net, search.grain_for(net)), reliable)
    empty, risk = _empty_and_risk(assess, side, model)
    full_mwh = resource.storage.power_mw * resource.storage.duration_h
    stack, left = side.devices.stack, _by_hour(system, risk)
    hourly = {
        "net_load_mw": _by_hour(system, system.hours.net),
        "lolp": _by_hour(system, system.hourly_risk()),
        "planned_level_mwh": _by_hour(system, stack.plan[0] / stack.top[0] * full_mwh),
        "empty_probability": _by_hour(system, empty),
        "risk_share": left / left.sum() if left.any() else left,
    }
    return Attribution(
        values, net - on_plan, on_plan - reliable, reliable - values.elcc, hourly, _paths(side, full_mwh)
    )
