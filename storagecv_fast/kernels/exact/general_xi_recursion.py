"""The state-of-charge recursion for any one device with a policy, under independent outages.

Mass that lands between two levels is split between them so that its mean is kept. When charging is limited to the
surplus, the share that gets through each step of a planned charge is the mean of P(G >= load) over that step. When a
device gives only what is needed, the share that goes through each step of a discharge is the mean of P(G < load).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Hours, Stack, Tables
from ..jit import inline, kernel
from .general_dynamic_program import mode_of
from .loss_of_load import Table, risk_at, short, table_at, unserved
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
def _surplus_shares(table: Table, load: float, takes: float, steps: float, through: Floats) -> None:
    below = unserved(table, load)
    for j in range(int(np.ceil(steps))):
        above = unserved(table, load + (j + 1) * takes)
        through[j] = max(1.0 - (above - below) / takes, 0.0)
        below = above


@inline
def _deficit_shares(table: Table, load: float, gives: float, steps: float, through: Floats) -> None:
    above = unserved(table, load)
    for j in range(int(np.ceil(steps))):
        below = unserved(table, load - (j + 1) * gives)
        through[j] = (above - below) / gives
        above = below


@inline
def _hour_risk(
    table: Table, load: float, energy: bool, s: Stack, down: float, xi: Floats, low: int, high: int
) -> float:
    alone = risk_at(table, load, energy)
    if alone == 0.0:
        return 0.0
    full, risk = risk_at(table, load - down * s.gives[0], energy), 0.0
    for level in range(low, min(high + 1, int(np.ceil(down)))):
        beyond = risk_at(table, load - level * s.gives[0], energy) - full
        for mode in range(len(xi)):
            risk += xi[mode, level] * beyond
    return s.efor[0] * alone + (1.0 - s.efor[0]) * (full + risk)


@kernel
def evolve(
    tables: Tables,
    hours: Hours,
    s: Stack,
    lolp: Floats,
    drained_at: float,
    added: float,
    energy: bool,
    work: Floats,
    out: Trajectory,
) -> None:
    """Run xi for device 0 with the shortage chances `lolp`, those of the added load `drained_at`.

    Risk is taken at `added`. `work` is [4, modes, K + 2].
    """
    modes, top, keep, efor = s.modes[0], s.top[0], s.keep[0], s.efor[0]
    levels, through, drawn = int(top) + 1, work[2, 0], work[3, 0]
    for j in range(len(hours.weight)):
        now, later = work[0], work[1]
        now[:] = 0.0
        later[:] = 0.0
        _deposit(now[0], s.initial[0], 1.0)
        low, high = int(s.initial[0]), int(np.ceil(s.initial[0]))
        for t in range(hours.edge[j], hours.edge[j + 1]):
            table, p = table_at(tables, hours.table[t]), lolp[t]
            up, down, free, load = min(s.up[0, t], top), s.down[0, t], s.free[0, t], hours.net[t] + drained_at
            out.risk[t] = _hour_risk(table, hours.net[t] + added, energy, s, down, now, low, high)
            for level in range(out.xi.shape[1]):
                out.xi[t, level] = 0.0
                for mode in range(modes):
                    out.xi[t, level] += now[mode, level]
            tight = s.limited[0] and short(table, load + up * s.takes[0]) > 1e-16
            if tight:
                _surplus_shares(table, load, s.takes[0], up, through)
            partial = s.needed[0] and p > UNSEEN
            if partial:
                _deficit_shares(table, load, s.gives[0], min(down, top), drawn)
            lowest, highest = top, 0.0
            for mode in range(modes):
                moves = s.policy[(t * modes + mode) * levels :]
                for level in range(low, high + 1):
                    mass = now[mode, level]
                    if mass == 0.0:
                        continue
                    now[mode, level] = 0.0
                    if efor > 0.0:
                        working = mass - efor * mass
                        _deposit(later[mode], level * keep, mass - working)
                        lowest, highest, mass = min(lowest, level), max(highest, level), working
                    # A vanishing mass goes with the plan: splitting it further would only breed denormals.
                    rest = mass - p * mass if mass > NEGLIGIBLE else mass
                    if rest < mass:
                        offer, short_mass = min(level, down), mass - rest
                        after = later[mode_of(-offer) if modes > 1 else 0]
                        for k in range(int(np.ceil(offer)) if partial and short_mass > UNSEEN else 0):
                            goes_on = min(mass * drawn[k], short_mass)
                            _deposit(after, min(level - k + free, top) * keep, short_mass - goes_on)
                            short_mass = goes_on
                        drained = min(level - offer + free, top)
                        _deposit(after, drained * keep, short_mass)
                        lowest, highest = (
                            min(lowest, drained),
                            max(highest, min(level + free, top) if partial else drained),
                        )
                    move = np.float64(moves[level])
                    target, after = min(max(level + move, 0.0), top), later[mode_of(move) if modes > 1 else 0]
                    if tight and move > free and mass > NEGLIGIBLE:
                        lowest = min(lowest, level)
                        for k in range(int(np.ceil(min(move, up) - free))):
                            goes_on = min(mass * through[k], rest)
                            _deposit(after, min(level + free + k, top) * keep, rest - goes_on)
                            rest = goes_on
                    _deposit(after, target * keep, rest)
                    lowest, highest = min(lowest, target), max(highest, target)
            now, later = later, now
            low, high = int(lowest * keep), int(np.ceil(highest * keep))
            while modes == 1 and low < high and now[0, high] < NEGLIGIBLE:
                now[0, high - 1] += now[0, high]
                now[0, high] = 0.0
                high -= 1
            while modes == 1 and low < high and now[0, low] < NEGLIGIBLE:
                now[0, low + 1] += now[0, low]
                now[0, low] = 0.0
                low += 1
