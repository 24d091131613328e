"""Where a device's missing value went, in a network."""

import math
from dataclasses import replace

import numpy as np

from ...kernels.arrays import ENERGY, HOURS, Floats
from ...kernels.zones import losses
from ...model import Resource
from ..attribution import Attribution, attribution_of, tally_batches
from ..models import Model
from ..resources import SystemWithStores
from .resources import NetworkWithStores
from .samplers import WholeYears
from .valuer import NetworkValuer


def _empty_and_risk(valuer: NetworkValuer, subject: NetworkWithStores, model: Model) -> Floats:
    count, years = tally_batches(valuer.system), valuer.settings.simulated_years
    simulator = WholeYears(valuer.network, np.zeros((1, 1)), False, max(years, count * len(valuer.system.hours.weight)))
    simulator.extend(simulator.most)
    draws, traces = simulator.size - simulator.size % count, len(simulator.weight)
    # Samples are dealt into the batches in turn, so each trace's draws go together.
    chosen = np.arange(draws * traces).reshape(draws, traces).T.ravel()
    sums = np.zeros((count, losses.TALLIES, subject.net_load_mw.shape[1]))
    simulator.count_losses(subject, 0.0, chosen, losses.Tally(ENERGY if model.metric == ENERGY else HOURS, sums))
    sums *= count / draws
    sums[:, losses.EXTRA_EMPTY] += subject.devices.stores.limits.plan < 1e-9
    return sums


def attribute(valuer: NetworkValuer, resource: Resource, model: Model) -> Attribution:
    """Its hourly LOLP and net load are those of the zones around it, as one bus.

    A device whose zone has no bearing on the risk is taken to carry its net power there, none of it to any purpose.
    """
    assert resource.storage is not None
    additions, net_mw = valuer.base(model.dispatch)[0], resource.storage.net_mw
    values, subject = valuer.value([resource], model, elcc_only=True), additions.add([resource], model.dispatch)
    faultless, on_plan_mw = values, net_mw
    if math.isnan(values.elcc):
        faultless = values = replace(values, elcc=net_mw, elcc_se=0.0)
    else:
        if resource.storage.efor:
            storage = replace(resource.storage, efor=0.0)
            faultless = valuer.value([replace(resource, storage=storage)], model, elcc_only=True)
        planned = valuer.value_of_output(subject.devices.planned_offer_mw, resource.zone, model, net_mw)
        on_plan_mw = min(max(faultless.elcc, values.elcc, planned.elcc), net_mw)
    around = SystemWithStores(additions.around(resource.zone), subject.devices)
    return attribution_of(around, values, faultless, on_plan_mw, _empty_and_risk(valuer, subject, model))
