"""Where a device's missing value went, in total and hour by hour.

A device that is never empty is worth its net power. One that only ever follows its plan is worth less, by what it had
already sold. The rest of the way down to the ELCC is what earlier shortages drained, and the device's own outages.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..kernels import search
from ..kernels.arrays import DAYS, ENERGY, HOURS, LOSS_DAYS, Floats
from ..kernels.sampled import trial_runs, whole_years
from ..model import Paths, Resource
from .curves import Curve, Estimate, crossing
from .devices import dispatcher_of
from .elcc_ecp import Values
from .engines import is_exact
from .exact.drained import Drained
from .models import Model
from .resources import SystemWithStores
from .sampled.whole_years import WholeYears
from .system import System
from .valuer import Valuer

MOST_BATCHES, TALLY_HOURS = 64, 2_000_000  # errors come from the spread between batches of simulated years


class Attribution(NamedTuple):
    values: Values
    sold_mw: float
    drained_mw: float
    outage_mw: float
    reliable_se_mw: float  # of the ELCC that it would have with no outages of its own
    hourly: dict[str, Floats]
    lost: Floats  # [batch, hour]: the risk that remains; an exact result is one batch
    lost_empty: Floats  # the part of it in hours that begin empty
    paths: Paths


def by_hour(system: System, values: Floats) -> Floats:
    """The mean over the steps of load uncertainty, year after year."""
    chances = system.hours.weight.reshape(len(system.cases), -1).sum(axis=0)
    years = np.split(values, system.hours.trace_start[len(chances) : -1 : len(chances)])
    return np.concatenate([chances @ year.reshape(len(chances), -1) for year in years])


def tally_batches(system: System) -> int:
    return 2 ** int(np.log2(np.clip(TALLY_HOURS / len(system.hours.net_load_mw), 4, MOST_BATCHES)))


def _empty_and_risk(valuer: Valuer, subject: SystemWithStores, model: Model) -> Floats:
    """At the base load, for each batch and hour: the chance that it begins empty, its risk, and that risk if empty."""
    system, devices, settings, energy = subject.system, subject.devices, valuer.settings, model.metric == ENERGY
    if is_exact(subject, model._replace(metric=HOURS)):
        (risk, empty), counted = Drained(system, devices.members[0], 0.0).hourly(0.0, energy), system.hour_weight > 0
        batches = np.array([[empty, risk * counted, empty * system.hourly_risk(0.0, energy) * counted]])
    else:
        units = valuer.samplers.units(system, model.outages)
        simulator = WholeYears(system, units, devices.most_charging_mw, settings.seed, settings.simulated_years)
        simulator.extend(settings.simulated_years)
        count = tally_batches(system)
        tally = simulator.replay(devices, ENERGY if energy else HOURS, 0.0, count)[1] * (count / simulator.size)
        tally[:, whole_years.EXTRA_EMPTY] += devices.stores.limits.plan < 1e-9
        batches = tally[:, [whole_years.EXTRA_EMPTY, whole_years.LOST, whole_years.LOST_EMPTY]]
    return batches


def ratio(above: Floats, below: Floats) -> tuple[Floats, Floats]:
    """The ratio of two means over batches, which are the first axis, and its standard error. NaN where both are 0."""
    with np.errstate(invalid="ignore", divide="ignore"):
        value = above.mean(axis=0) / below.mean(axis=0)
        residual = np.square(above - value * below).sum(axis=0) / (len(above) * max(len(above) - 1, 1))
        return value, np.sqrt(residual) / below.mean(axis=0) * (len(above) > 1)


def chance_when_lost(lost_empty: Floats, lost: Floats) -> tuple[Floats, Floats]:
    """As `ratio`, with an error that allows for few losses, which may agree by accident.

    With n losses the relative variance of `lost` is about 1 / n, and one more could move the chance by half of that.
    """
    chance, error = ratio(lost_empty, lost)
    mean, spread = ratio(lost, np.ones((len(lost),) + (1,) * (lost.ndim - 1)))
    with np.errstate(invalid="ignore", divide="ignore"):
        return chance, np.hypot(error, 0.5 * np.square(spread / mean))


def _paths(subject: SystemWithStores, full_mwh: float) -> Paths:
    hours, stores, cases = subject.system.hours, subject.devices.stores, subject.system.cases
    dawns = np.append(np.flatnonzero(subject.system.dawn), len(hours.net_load_mw))
    day = np.argmax(np.add.reduceat(subject.system.hourly_risk() * subject.system.hour_weight, dawns[:-1]))
    first, trace = dawns[day], np.searchsorted(hours.trace_start, dawns[day], side="right") - 1
    levels = np.empty((dawns[day + 1] - first + 1,) * 2)
    trial_runs.paths_after_shortages(dispatcher_of(stores), first, levels)
    levels *= full_mwh / stores.each.full[0]
    hour = int(cases[trace * len(cases) // len(hours.weight)].timestamps[first - hours.trace_start[trace]])
    return Paths(str(np.datetime64(hour // 24, "D")), hour % 24, levels[-1], levels[:-1])


def attribute(valuer: Valuer, resource: Resource, model: Model) -> Attribution:
    assert resource.storage is not None
    system, net_mw = valuer.system, resource.storage.net_mw
    values, subject = valuer.value([resource], model, elcc_only=True), valuer.additions.add([resource], model.dispatch)
    faultless = values
    if resource.storage.efor:
        faultless = valuer.value(
            [replace(resource, storage=replace(resource.storage, efor=0.0))], model, elcc_only=True
        )
    reliable = max(faultless.elcc, values.elcc)
    # No table gives days with any loss when outages last, so there the plan is valued by daily peaks.
    metric = DAYS if (model.metric, model.outages) == (LOSS_DAYS, "persistent") else model.metric
    planned = Curve(lambda added_mw: Estimate(system.risk(metric, added_mw, subject.devices.planned_offer_mw)))
    on_plan = max(crossing(planned, system.risk(metric), 0.0, net_mw, search.grain_for(net_mw)), reliable)
    return attribution_of(subject, values, faultless, on_plan, _empty_and_risk(valuer, subject, model))


def attribution_of(
    subject: SystemWithStores, values: Values, faultless: Values, on_plan: float, batches: Floats
) -> Attribution:
    """`on_plan` is the ELCC if the device never left its plan, and `batches` are as from `_empty_and_risk`."""
    system, storage, reliable = subject.system, subject.devices.members[0].storage, max(faultless.elcc, values.elcc)
    empty, lost, lost_empty = np.array([[by_hour(system, own) for own in batch] for batch in batches]).swapaxes(0, 1)
    # Each year's share of the risk is by its weight in the pool.
    weight = np.concatenate([np.full(case.hours, case.weight) for case in system.cases])
    lost, lost_empty = lost * weight, lost_empty * weight
    chance, chance_se = ratio(empty, np.ones((len(empty), 1)))
    share, share_se = np.nan_to_num(ratio(lost, lost.sum(axis=1, keepdims=True)))
    when_lost, when_lost_se = chance_when_lost(lost_empty, lost)
    full_mwh, stores = storage.power_mw * storage.duration_h, subject.devices.stores
    hourly = {
        "net_load_mw": by_hour(system, system.hours.net_load_mw),
        "lolp": by_hour(system, system.hourly_risk()),
        "planned_level_mwh": by_hour(system, stores.limits.plan / stores.each.full[0] * full_mwh),
        "empty_probability": np.clip(chance, 0, 1),
        "risk_share": share,
        "empty_when_lost": when_lost,
    }
    if len(empty) > 1:
        hourly |= {"empty_probability_se": chance_se, "risk_share_se": share_se, "empty_when_lost_se": when_lost_se}
    losses = storage.net_mw - on_plan, on_plan - reliable, reliable - values.elcc
    return Attribution(values, *losses, faultless.elcc_se, hourly, lost, lost_empty, _paths(subject, full_mwh))
