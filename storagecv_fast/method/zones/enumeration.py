"""The exact indices of a small network with no stores."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from ...kernels.arrays import DAYS, ENERGY, HOURS, LOSS_DAYS, Copts
from ...kernels.parallel import launch, workers
from ...kernels.zones import enumeration
from ..grid import step_for
from ..system import build
from .network import Network, with_a_unit

MOST_STEPS = 4e8  # hours x states x sets of zones
MOST_ZONES, MOST_LINE_STATES = 10, 256


def _states(copts: Copts) -> enumeration.States:
    chances = [np.diff(copts.cdf[first : first + size]) for first, size in zip(copts.start, copts.size)]
    cells = [np.flatnonzero(chance) for chance in chances]
    return enumeration.States(
        np.concatenate([(floor + own) * copts.step_mw for floor, own in zip(copts.floor, cells)]),
        np.concatenate([chance[own] for chance, own in zip(chances, cells)]),
        np.cumsum([0, *map(len, cells)]),
    )


def _most_states(network: Network, z: int) -> float:
    """In any of zone z's COPTs."""
    by_units = (
        ((fleet.chance > 0).sum(axis=2) + 1.0).prod(axis=1, where=fleet.loss[:, :, 0] > 0, dtype=float).max()
        if fleet.loss.shape[1] < 500
        else math.inf
        for fleet in network.fleets[z]
    )
    by_grid = (case.fleet.most_mw / step_for(case.fleet, network.settings.step) + 1 for case in network.cases[z])
    return min(max(by_units), max(by_grid))


def exact_indices(network: Network, scale: float) -> dict[str, float] | None:
    """As result columns; None if there are too many states, or units that a COPT would round.

    `loss_days` is that of independent outages.
    """
    layout, failing = network.layout, np.flatnonzero(network.layout.lines.efor)
    if len(network) > MOST_ZONES or 2 ** len(failing) > MOST_LINE_STATES:
        return None
    order = sorted(range(len(network)), key=lambda z: _most_states(network, z))
    states = math.prod(_most_states(network, z) for z in order[:-1]) * 2 ** len(failing)
    if len(layout.rating) * states * 2 ** len(network) > MOST_STEPS:
        return None
    step_mw = min(step_for(case.fleet, network.settings.step) for own in network.cases for case in own)
    if max(case.fleet.most_mw for own in network.cases for case in own) > 100_000 * step_mw:
        return None
    zones = [list(map(with_a_unit, network.cases[z])) for z in order]
    systems = build(zones, replace(network.settings, step=step_mw), np.full(len(network), scale), True)
    if any(fleet.rounding_mw for own in systems.fleets for fleet in own):
        return None
    copt, atoms = systems.hours.copt.reshape(len(network), -1).T.copy(), _states(systems.copts)
    members = np.zeros((2 ** len(network), len(network)), bool)
    members[:, order] = np.arange(len(members))[:, None] >> np.arange(len(network)) & 1
    inward = members[:, network.heads] & ~members[:, network.tails]
    net_load_mw = network.net_load_mw(scale)
    load_mw = np.stack([net_load_mw[own].sum(axis=0) for own in members], axis=1)
    scratch = np.zeros((workers(), len(network) + 16), np.int64), np.zeros((workers(), len(members) + 16))
    risk, own = np.zeros((len(copt), 2)), np.empty((len(copt), 2))
    for outages in product((False, True), repeat=len(failing)):
        is_out = np.zeros(len(layout.lines), bool)
        is_out[failing] = outages
        limit_mw = np.minimum(network.arc_mw(layout.line_mw * ~is_out[:, None]), layout.interface_mw)
        import_mw = np.stack([limit_mw[:, arcs].sum(axis=1) for arcs in inward], axis=1)
        launch(enumeration.hourly_risk, systems.copts, atoms, copt, load_mw - import_mw[layout.rating], *scratch, own)
        risk += np.where(is_out, layout.lines.efor, 1 - layout.lines.efor).prod() * own
    lolp, unserved_mwh = risk.T.copy()
    found = {name: network.bus.yearly(lolp, metric) for name, metric in _BY_LOLP.items()}
    return found | {"eue_mwh": network.bus.yearly(unserved_mwh, ENERGY)}


_BY_LOLP = {"lole_h": HOURS, "lole_days": DAYS, "loss_days": LOSS_DAYS}
