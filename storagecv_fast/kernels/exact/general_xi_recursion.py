"""The xi recursion of equations 21 to 24, extended to any one device with a policy, under independent outages.

Mass that lands between two levels is split between them so that its mean is kept. When charging is limited to the
surplus, the share that gets through each step of a planned charge is the mean of P(G >= load) over that step. When a
device gives only what is needed, the share that goes through each step of a discharge is the mean of P(G < load).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Copts, Floats, Hours, Records, Stores
from ..jit import inline, kernel
from .concave_program import threshold_move
from .general_dynamic_program import mode_of
from .loss_of_load import Copt, copt_at, risk_at, short, unserved
from .xi_recursion import NEGLIGIBLE

UNSEEN = 1e-12  # a shortage less likely than this takes the whole offer, which spares splitting it


class Trajectory(NamedTuple):
    risk: Floats  # F or U in each hour, with the device
    xi: Floats  # [hour, level]: the first few levels, or none


@inline
def _deposit(xi: Floats, level: float, mass: float) -> None:
    i = int(level)
    above = mass * (level - i)
    xi[i] += mass - above
    xi[i + 1] += above


@inline
def _surplus_shares(copt: Copt, load_mw: float, bought_mwh: float, steps: float, through: Floats) -> None:
    below = unserved(copt, load_mw)
    for j in range(int(np.ceil(steps))):
        above = unserved(copt, load_mw + (j + 1) * bought_mwh)
        through[j] = max(1.0 - (above - below) / bought_mwh, 0.0)
        below = above


@inline
def _deficit_shares(copt: Copt, load_mw: float, delivered_mwh: float, steps: float, through: Floats) -> None:
    above = unserved(copt, load_mw)
    for j in range(int(np.ceil(steps))):
        below = unserved(copt, load_mw - (j + 1) * delivered_mwh)
        through[j] = (above - below) / delivered_mwh
        above = below


@inline
def _hour_risk(
    copt: Copt, load_mw: float, energy: bool, store: Records, max_discharge: float, xi: Floats, low: int, high: int
) -> float:
    alone = risk_at(copt, load_mw, energy)
    if alone == 0.0:
        return 0.0
    full, risk = risk_at(copt, load_mw - max_discharge * store.delivered_mwh, energy), 0.0
    for level in range(low, min(high + 1, int(np.ceil(max_discharge)))):
        beyond = risk_at(copt, load_mw - level * store.delivered_mwh, energy) - full
        for mode in range(len(xi)):
            risk += xi[mode, level] * beyond
    return store.efor * alone + (1.0 - store.efor) * (full + risk)


@kernel
def evolve(
    copts: Copts,
    hours: Hours,
    stores: Stores,
    lolp: Floats,
    drained_at: float,
    added_mw: float,
    energy: bool,
    work: Floats,
    out: Trajectory,
) -> None:
    """Run xi for device 0 with the shortage chances `lolp`, those of the added load `drained_at`.

    Risk is taken at `added_mw`. `work` is [4, modes, K + 2].
    """
    store = stores.each[0]
    modes, full, retention, efor = store.modes, store.full, store.retention, store.efor
    levels, through, drawn = int(full) + 1, work[2, 0], work[3, 0]
    for j in range(len(hours.weight)):
        now, later = work[0], work[1]
        now[:] = 0.0
        later[:] = 0.0
        _deposit(now[0], store.initial, 1.0)
        low, high = int(store.initial), int(np.ceil(store.initial))
        for t in range(hours.trace_start[j], hours.trace_start[j + 1]):
            copt, p, limits = copt_at(copts, hours.copt[t]), lolp[t], stores.limits[t]
            max_charge, max_discharge, clipped, load_mw = (
                min(limits.max_charge, full),
                limits.max_discharge,
                limits.clipped,
                hours.net_load_mw[t] + drained_at,
            )
            out.risk[t] = _hour_risk(
                copt, hours.net_load_mw[t] + added_mw, energy, store, max_discharge, now, low, high
            )
            for level in range(out.xi.shape[1]):
                out.xi[t, level] = 0.0
                for mode in range(modes):
                    out.xi[t, level] += now[mode, level]
            tight = store.surplus_only and short(copt, load_mw + max_charge * store.bought_mwh) > 1e-16
            if tight:
                _surplus_shares(copt, load_mw, store.bought_mwh, max_charge, through)
            partial = store.only_needed and p > UNSEEN
            if partial:
                _deficit_shares(copt, load_mw, store.delivered_mwh, min(max_discharge, full), drawn)
            lowest, highest = full, 0.0
            for mode in range(modes):
                moves = stores.policy[(t * modes + mode) * levels :]
                for level in range(low, high + 1):
                    mass = now[mode, level]
                    if mass == 0.0:
                        continue
                    now[mode, level] = 0.0
                    if efor > 0.0:
                        working = mass - efor * mass
                        _deposit(later[mode], level * retention, mass - working)
                        lowest, highest, mass = min(lowest, level), max(highest, level), working
                    # A vanishing mass goes with the plan: splitting it further would only breed denormals.
                    rest = mass - p * mass if mass > NEGLIGIBLE else mass
                    if rest < mass:
                        offer, short_mass = min(level, max_discharge), mass - rest
                        after = later[mode_of(-offer) if modes > 1 else 0]
                        for k in range(int(np.ceil(offer)) if partial else 0):
                            if short_mass <= UNSEEN:
                                break
                            goes_on = min(mass * drawn[k], short_mass)
                            _deposit(after, min(level - k + clipped, full) * retention, short_mass - goes_on)
                            short_mass = goes_on
                        drained = min(level - offer + clipped, full)
                        _deposit(after, drained * retention, short_mass)
                        lowest, highest = (
                            min(lowest, drained),
                            max(highest, min(level + clipped, full) if partial else drained),
                        )
                    if store.has_thresholds:
                        move = threshold_move(stores.thresholds[t], limits, np.float64(level))
                    else:
                        move = np.float64(moves[level])
                    target, after = min(max(level + move, 0.0), full), later[mode_of(move) if modes > 1 else 0]
                    if tight and move > clipped and mass > (UNSEEN if store.only_needed else NEGLIGIBLE):
                        lowest = min(lowest, level)
                        for k in range(int(np.ceil(min(move, max_charge) - clipped))):
                            goes_on = min(mass * through[k], rest)
                            _deposit(after, min(level + clipped + k, full) * retention, rest - goes_on)
                            rest = goes_on
                    _deposit(after, target * retention, rest)
                    lowest, highest = min(lowest, target), max(highest, target)
            now, later = later, now
            low, high = int(lowest * retention), int(np.ceil(highest * retention))
            while modes == 1 and low < high and now[0, high] < NEGLIGIBLE:
                now[0, high - 1] += now[0, high]
                now[0, high] = 0.0
                high -= 1
            while modes == 1 and low < high and now[0, low] < NEGLIGIBLE:
                now[0, low + 1] += now[0, low]
                now[0, low] = 0.0
                low += 1
