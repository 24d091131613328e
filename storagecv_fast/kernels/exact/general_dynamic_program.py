"""The dynamic program of equations 10 to 19, extended to any device and objective, on levels 0..K.

Values are money per MW of net power. A move goes to any level in reach, or at the full rate to a point between two
levels, where the value function is interpolated; self-discharge is interpolated too. Per hour:

    V(l) = payment * offer(l) + p * (voll * offer(l) + V'(l drained)) + (1 - p) * max over moves of (earnings + V')
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import CHARGING, DISCHARGING, HIGH, IDLE, LOW, Floats, as_int
from ..jit import inline, kernel


class Market(NamedTuple):
    """One trace as a device sees it. Rates are in level steps an hour."""

    price: Floats  # that the policy is optimised on
    actual: Floats  # that profit is counted at
    payment: Floats  # per net MW offered in the hour
    lolp: Floats  # zero unless dispatch is shortage-aware
    max_charge: Floats
    max_discharge: Floats
    clipped: Floats
    step_h: float  # hours at net power in one level step
    efficiency: float
    retention: float
    voll: float
    cycling_cost: float
    startup_cost: float
    tie: float


@inline
def between(values: Floats, level: float) -> float:
    i = min(int(level), len(values) - 1)
    return values[i] if level <= i or i + 1 == len(values) else values[i] + (level - i) * (values[i + 1] - values[i])


@inline
def mode_of(move: float) -> int:
    return CHARGING if move > 1e-9 else DISCHARGING if move < -1e-9 else IDLE


@inline
def _cash(market: Market, t: int, move: float, discharge: float, price: float) -> float:
    bought = max(move + discharge - market.clipped[t], 0.0) / market.efficiency
    return market.step_h * ((price - market.cycling_cost) * discharge - price * bought)


@inline
def _earnings(market: Market, t: int, move: float, mode: int, price: float) -> float:
    """The hour's money. As in the paper, it may charge and discharge at once, which pays at negative prices."""
    least, most = max(-move, 0.0), min(market.max_discharge[t], market.max_charge[t] - move)
    burns = _cash(market, t, move, most, market.price[t]) > _cash(market, t, move, least, market.price[t])
    starts = mode_of(move) != IDLE and mode_of(move) != mode
    return _cash(market, t, move, most if burns else least, price) - market.startup_cost * starts


@kernel
def _list_moves(max_charge: float, max_discharge: float, clipped: float, ties: int, moves: Floats) -> int:
    """The hour's moves, the one that wins a tie first."""
    rises, falls = int(np.ceil(max_charge)), int(np.ceil(max_discharge))
    for i in range(rises + falls + 1):
        if ties == LOW:
            move = i - falls
        elif ties == HIGH:
            move = rises - i
        else:
            move = i if i <= rises else rises - i
        moves[i] = min(max(move, -max_discharge), max_charge)
    moves[rises + falls + 1] = min(clipped, max_charge)  # taking just what is free may fall between two levels
    return rises + falls + 1 + (clipped > 0.0)


@inline
def _try_move(move: float, earned: float, tie: float, later: Floats, best: Floats, chosen: Floats) -> None:
    whole = int(np.floor(move))
    part = move - whole
    first, end = max(0, -whole), min(len(later), len(later) - int(np.ceil(move)))
    near, far = later[first + whole :], later[first + whole + (part > 0.0) :]
    values, moves = best[first:end], chosen[first:end]
    for i in range(end - first):
        value = earned + (near[i] + part * (far[i] - near[i]))
        better = value > values[i] + tie
        values[i] = value if better else values[i]
        moves[i] = move if better else moves[i]


@kernel
def solve(market: Market, ties: int, work: Floats, moves: Floats, policy: NDArray[np.float32]) -> None:
    """Fill `policy[hour, mode, level]`. `work` is [7, K + 1]; `moves` has 2 K + 2 cells."""
    modes, levels = policy.shape[1], policy.shape[2]
    full, value, later, chosen = levels - 1.0, work[:3], work[3:6], work[6]
    value[:] = 0.0
    for t in range(len(market.price) - 1, -1, -1):
        for mode in range(modes):
            for level in range(levels):
                later[mode, level] = (
                    value[mode, level] if market.retention == 1.0 else between(value[mode], level * market.retention)
                )
        count = _list_moves(
            min(market.max_charge[t], full), min(market.max_discharge[t], full), market.clipped[t], ties, moves
        )
        p, pays = market.lolp[t], market.step_h * (market.payment[t] + market.lolp[t] * market.voll)
        for mode in range(modes):
            best = value[mode]
            best[:] = -np.inf
            for move in moves[:count]:
                after = later[mode_of(move) if modes > 1 else 0]
                _try_move(move, _earnings(market, t, move, mode, market.price[t]), market.tie, after, best, chosen)
            for level in range(levels):
                policy[t, mode, level] = chosen[level]
            if p > 0.0 or pays > 0.0:
                for level in range(levels):
                    offer = min(level, market.max_discharge[t])
                    after = later[mode_of(-offer) if modes > 1 else 0]
                    drained = between(after, min(level - offer + market.clipped[t], full))
                    best[level] = pays * offer + p * drained + (1.0 - p) * best[level]


@kernel
def follow(
    market: Market, policy: NDArray[np.float32], level: float, plan: Floats, plan_mode: NDArray[np.int8]
) -> float:
    """Write the level and mode in which each hour begins when nothing goes wrong; return profit per net MW."""
    modes, full = policy.shape[1], policy.shape[2] - 1.0
    profit, mode = 0.0, 0
    for t in range(len(plan)):
        plan[t], plan_mode[t] = level, mode
        move = planned_move(policy[t, mode], level)
        profit += _earnings(market, t, move, mode, market.actual[t])
        level, mode = min(max(level + move, 0.0), full) * market.retention, mode_of(move) if modes > 1 else 0
    return profit


@inline
def planned_move(moves: NDArray[np.float32], level: float) -> float:
    """Between two levels a device blends their moves, which is always feasible."""
    i = np.uint64(as_int(level))
    move = np.float64(moves[i])
    return move if level == i else move + (level - i) * (moves[i + np.uint64(1)] - move)


@kernel
def is_monotone(policy: NDArray[np.float32]) -> bool:
    """Whether a higher level always ends the hour no lower, and charges no more: what coupling from the past needs."""
    wrong = 0
    for t in range(len(policy)):
        moves = policy[t, 0]
        for level in range(len(moves) - 1):
            wrong += (moves[level + 1] < moves[level] - 1.0001) | (moves[level + 1] > max(moves[level], 0.0) + 0.0001)
    return wrong == 0 and policy.shape[1] == 1
