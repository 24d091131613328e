"""One hour of a fleet of stores in a sampled history. Levels are continuous.

A store's own outages are a two-state chain: each hour its state is drawn afresh with probability `renewal`, and
otherwise stays as it was. So its state in any hour can be found by looking back to the last renewal.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, Floats, Ints, Stack, as_int
from ..exact.general_dynamic_program import mode_of, planned_move
from ..jit import inline, kernel
from .levelling import share_out
from .streams import DEVICE, branch, uniform


class State(NamedTuple):
    """Of each store, as an hour begins. The last three are scratch."""

    level: Floats
    mode: Floats
    out: Floats  # 1 while it is out of service
    move: Floats
    height_h: Floats
    steps: Floats


STATE_ROWS = len(State._fields)


@inline
def state_in(rows: Floats, count: int) -> State:
    return State(rows[0, :count], rows[1, :count], rows[2, :count], rows[3, :count], rows[4, :count], rows[5, :count])


@inline
def _outage_draw(s: Stack, d: int, t: int, key: np.uint64) -> float:
    return uniform(branch(key, DEVICE + s.stream[d]), t)


@inline
def find_outages(s: Stack, t: int, first_hour: int, key: np.uint64, x: State) -> None:
    """Which stores are out in hour t of a trace that begins at `first_hour`."""
    for d in range(len(s.top)):
        x.out[d] = 0.0
        if s.efor[d] > 0.0:
            renewal, hour, draw = s.renewal[d], t, _outage_draw(s, d, t, key)
            while draw >= renewal and hour > first_hour:
                hour -= 1
                draw = _outage_draw(s, d, hour, key)
            x.out[d] = (draw / renewal if draw < renewal else (draw - renewal) / (1.0 - renewal)) < s.efor[d]


@inline
def step_outages(s: Stack, t: int, key: np.uint64, x: State) -> None:
    """Which stores are out in hour t, given the hour before."""
    for d in range(len(s.top)):
        if s.efor[d] > 0.0:
            draw = _outage_draw(s, d, t, key)
            if draw < s.renewal[d]:
                x.out[d] = draw / s.renewal[d] < s.efor[d]


@inline
def _settle(s: Stack, d: int, level: float, move: float, x: State) -> None:
    x.level[d] = min(max(level, 0.0), s.top[d]) * s.keep[d]
    if s.modes[d] > 1 and not x.out[d]:
        x.mode[d] = mode_of(move)


@inline
def _discharge(s: Stack, hour: np.uint64, deficit_mw: float, x: State) -> float:
    """Every store drops its plan. Returns the MW still missing."""
    offer_mw = 0.0
    for d in range(len(s.top)):
        x.steps[d] = 0.0 if x.out[d] else min(x.level[d], s.down[d, hour])
        x.height_h[d] = x.level[d] / s.per_hour[d]
        offer_mw += x.steps[d] * s.gives[d]
    if offer_mw > deficit_mw and s.needed[0]:
        share_out(x.height_h, s.per_hour, s.gives, x.steps, deficit_mw)
    for d in range(len(s.top)):
        _settle(s, d, x.level[d] - x.steps[d] + (0.0 if x.out[d] else s.free[d, hour]), -x.steps[d], x)
    return max(deficit_mw - offer_mw, 0.0)


@inline
def _planned_move(s: Stack, d: int, t: int, x: State) -> float:
    modes = s.modes[d]
    if x.out[d]:
        return 0.0
    if modes == 0:
        return min(s.up[d, np.uint64(t)], s.top[d] - x.level[d])
    row = np.uint64(s.offset[d] + (t * modes + as_int(x.mode[d])) * (as_int(s.top[d]) + 1))
    return planned_move(s.policy[row:], x.level[d])


@inline
def _follow_plans(s: Stack, t: int, surplus_mw: float, x: State) -> None:
    """Every store makes its planned move, with purchases cut to the surplus where they are limited."""
    hour, bought_mw = np.uint64(t), 0.0
    for d in range(len(s.top)):
        x.move[d] = _planned_move(s, d, t, x)
        x.steps[d] = max(x.move[d] - s.free[d, hour], 0.0)
        bought_mw += x.steps[d] * s.takes[d]
    if bought_mw > surplus_mw and s.limited[0]:
        for d in range(len(s.top)):
            x.move[d] = min(x.move[d], s.free[d, hour])
            x.height_h[d] = -(x.level[d] + x.move[d]) / s.per_hour[d]
        share_out(x.height_h, s.per_hour, s.takes, x.steps, surplus_mw)
        for d in range(len(s.top)):
            x.move[d] += x.steps[d]
    for d in range(len(s.top)):
        _settle(s, d, x.level[d] + x.move[d], x.move[d], x)


@inline
def operate(s: Stack, t: int, margin_mw: float, x: State) -> float:
    """Run hour t, in which capacity exceeds load by `margin_mw`. Returns the MW of load that are lost."""
    if margin_mw < -DUST:
        return _discharge(s, np.uint64(t), -margin_mw, x)
    _follow_plans(s, t, max(margin_mw, 0.0), x)
    return 0.0


@inline
def is_on_plan(s: Stack, t: int, x: State) -> bool:
    same = True
    for d in range(len(s.top)):
        same &= abs(x.level[d] - s.plan[d, t]) < 1e-12 and x.mode[d] == s.plan_mode[d, t]
    return same


@kernel
def fill_plan(s: Stack, first: int, end: int) -> None:
    """The plan of device 0 under reliability dispatch: it fills, and stays full."""
    level = s.initial[0]
    for t in range(first, end):
        s.plan[0, t] = level
        level = min(level + min(s.up[0, t], s.top[0] - level), s.top[0]) * s.keep[0]


@kernel
def paths_after_shortages(s: Stack, first: int, rows: Floats, out: Floats) -> None:
    """`out[i, j]`: device 0's level j hours after `first`, with a deep shortage in hour i. The last row has none."""
    x = state_in(rows, as_int(1))
    for i in range(len(out)):
        x.level[0], x.mode[0], x.out[0] = s.plan[0, first], s.plan_mode[0, first], 0.0
        out[i, 0] = x.level[0]
        for j in range(len(out) - 1):
            operate(s, first + j, -np.inf if j == i else np.inf, x)
            out[i, j + 1] = x.level[0]


@kernel
def hours_remembered(s: Stack, first: int, end: int, rows: Floats) -> int:
    """How long device 0, with no shortages, takes to come to the same level from empty as from full."""
    low, high = state_in(rows[0], as_int(1)), state_in(rows[1], as_int(1))
    low.level[0], high.level[0] = 0.0, s.top[0]
    low.mode[0] = high.mode[0] = low.out[0] = high.out[0] = 0.0
    t = first
    while t < end and abs(high.level[0] - low.level[0]) > 1e-3 * s.top[0]:
        _follow_plans(s, t, np.float64(np.inf), low)
        _follow_plans(s, t, np.float64(np.inf), high)
        t += 1
    return t - first


@kernel
def offers_at_steady_capacity(
    s: Stack,
    edge: Ints,
    margin_mw: Floats,
    purchase_mw: Floats,
    rows: Floats,
    added_mw: float,
    doubt_mw: float,
    offer_mw: Floats,
) -> None:
    """What the stores can deliver in each hour of one history, in which none is out.

    `offer_mw` comes in as that of the plan, which buys `purchase_mw`. A deficit under `doubt_mw` is taken as none.
    """
    x = state_in(rows, len(s.top))
    for j in range(len(edge) - 1):
        on_plan = True
        for t in range(edge[j], edge[j + 1]):
            margin = margin_mw[t] - added_mw
            if on_plan and margin >= purchase_mw[t]:
                continue
            offer_mw[t] = 0.0
            for d in range(len(s.top)):
                if on_plan:
                    x.level[d], x.mode[d] = s.plan[d, t], s.plan_mode[d, t]
                offer_mw[t] += min(x.level[d], s.down[d, t]) * s.gives[d]
            operate(s, t, max(margin, 0.0) if margin > -doubt_mw else margin, x)
            on_plan = is_on_plan(s, min(t + 1, edge[j + 1] - 1), x)
