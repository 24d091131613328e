"""One hour of a fleet of stores in a sampled history. Levels are continuous.

A store's own outages are a two-state chain: each hour its state is drawn afresh with probability `renewal`, and
otherwise stays as it was. So its state in any hour can be found by looking back to the last renewal.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, Floats, Ints, Stores, as_int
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
def _outage_draw(stores: Stores, d: int, t: int, key: np.uint64) -> float:
    return uniform(branch(key, DEVICE + stores.stream[d]), t)


@inline
def find_outages(stores: Stores, t: int, first_hour: int, key: np.uint64, state: State) -> None:
    """Which stores are out in hour t of a trace that begins at `first_hour`."""
    for d in range(len(stores.full)):
        state.out[d] = 0.0
        if stores.efor[d] > 0.0:
            renewal, hour, draw = stores.renewal[d], t, _outage_draw(stores, d, t, key)
            while draw >= renewal and hour > first_hour:
                hour -= 1
                draw = _outage_draw(stores, d, hour, key)
            state.out[d] = (draw / renewal if draw < renewal else (draw - renewal) / (1.0 - renewal)) < stores.efor[d]


@inline
def step_outages(stores: Stores, t: int, key: np.uint64, state: State) -> None:
    """Which stores are out in hour t, given the hour before."""
    for d in range(len(stores.full)):
        if stores.efor[d] > 0.0:
            draw = _outage_draw(stores, d, t, key)
            if draw < stores.renewal[d]:
                state.out[d] = draw / stores.renewal[d] < stores.efor[d]


@inline
def _settle(stores: Stores, d: int, level: float, move: float, state: State) -> None:
    state.level[d] = min(max(level, 0.0), stores.full[d]) * stores.retention[d]
    if stores.modes[d] > 1 and not state.out[d]:
        state.mode[d] = mode_of(move)


@inline
def _discharge(stores: Stores, hour: np.uint64, deficit_mw: float, state: State) -> float:
    """Every store drops its plan. Returns the MW still missing."""
    offer_mw = 0.0
    for d in range(len(stores.full)):
        state.steps[d] = 0.0 if state.out[d] else min(state.level[d], stores.max_discharge[d, hour])
        state.height_h[d] = state.level[d] / stores.steps_per_h[d]
        offer_mw += state.steps[d] * stores.delivered_mwh[d]
    if offer_mw > deficit_mw and stores.only_needed[0]:
        share_out(state.height_h, stores.steps_per_h, stores.delivered_mwh, state.steps, deficit_mw)
    for d in range(len(stores.full)):
        _settle(
            stores,
            d,
            state.level[d] - state.steps[d] + (0.0 if state.out[d] else stores.clipped[d, hour]),
            -state.steps[d],
            state,
        )
    return max(deficit_mw - offer_mw, 0.0)


@inline
def _planned_move(stores: Stores, d: int, t: int, state: State) -> float:
    modes = stores.modes[d]
    if state.out[d]:
        return 0.0
    if modes == 0:
        return min(stores.max_charge[d, np.uint64(t)], stores.full[d] - state.level[d])
    row = np.uint64(stores.offset[d] + (t * modes + as_int(state.mode[d])) * (as_int(stores.full[d]) + 1))
    return planned_move(stores.policy[row:], state.level[d])


@inline
def _follow_plans(stores: Stores, t: int, surplus_mw: float, state: State) -> None:
    """Every store makes its planned move, with purchases cut to the surplus where they are limited."""
    hour, bought_mw = np.uint64(t), 0.0
    for d in range(len(stores.full)):
        state.move[d] = _planned_move(stores, d, t, state)
        state.steps[d] = max(state.move[d] - stores.clipped[d, hour], 0.0)
        bought_mw += state.steps[d] * stores.bought_mwh[d]
    if bought_mw > surplus_mw and stores.surplus_only[0]:
        for d in range(len(stores.full)):
            state.move[d] = min(state.move[d], stores.clipped[d, hour])
            state.height_h[d] = -(state.level[d] + state.move[d]) / stores.steps_per_h[d]
        share_out(state.height_h, stores.steps_per_h, stores.bought_mwh, state.steps, surplus_mw)
        for d in range(len(stores.full)):
            state.move[d] += state.steps[d]
    for d in range(len(stores.full)):
        _settle(stores, d, state.level[d] + state.move[d], state.move[d], state)


@inline
def operate(stores: Stores, t: int, margin_mw: float, state: State) -> float:
    """Run hour t, in which capacity exceeds load by `margin_mw`. Returns the MW of load that are lost."""
    if margin_mw < -DUST:
        return _discharge(stores, np.uint64(t), -margin_mw, state)
    _follow_plans(stores, t, max(margin_mw, 0.0), state)
    return 0.0


@inline
def is_on_plan(stores: Stores, t: int, state: State) -> bool:
    same = True
    for d in range(len(stores.full)):
        same &= abs(state.level[d] - stores.plan[d, t]) < 1e-12 and state.mode[d] == stores.plan_mode[d, t]
    return same


@kernel
def fill_plan(stores: Stores, first: int, end: int) -> None:
    """The plan of device 0 under reliability dispatch: it fills, and stays full."""
    level = stores.initial[0]
    for t in range(first, end):
        stores.plan[0, t] = level
        level = min(level + min(stores.max_charge[0, t], stores.full[0] - level), stores.full[0]) * stores.retention[0]


@kernel
def paths_after_shortages(stores: Stores, first: int, rows: Floats, out: Floats) -> None:
    """`out[i, j]`: device 0's level j hours after `first`, with a deep shortage in hour i. The last row has none."""
    state = state_in(rows, as_int(1))
    for i in range(len(out)):
        state.level[0], state.mode[0], state.out[0] = stores.plan[0, first], stores.plan_mode[0, first], 0.0
        out[i, 0] = state.level[0]
        for j in range(len(out) - 1):
            operate(stores, first + j, -np.inf if j == i else np.inf, state)
            out[i, j + 1] = state.level[0]


@kernel
def hours_remembered(stores: Stores, first: int, end: int, rows: Floats) -> int:
    """How long device 0, with no shortages, takes to come to the same level from empty as from full."""
    low, high = state_in(rows[0], as_int(1)), state_in(rows[1], as_int(1))
    low.level[0], high.level[0] = 0.0, stores.full[0]
    low.mode[0] = high.mode[0] = low.out[0] = high.out[0] = 0.0
    t = first
    while t < end and abs(high.level[0] - low.level[0]) > 1e-3 * stores.full[0]:
        _follow_plans(stores, t, np.float64(np.inf), low)
        _follow_plans(stores, t, np.float64(np.inf), high)
        t += 1
    return t - first


@kernel
def offers_at_steady_capacity(
    stores: Stores,
    trace_start: Ints,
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
    state = state_in(rows, len(stores.full))
    for j in range(len(trace_start) - 1):
        on_plan = True
        for t in range(trace_start[j], trace_start[j + 1]):
            margin = margin_mw[t] - added_mw
            if on_plan and margin >= purchase_mw[t]:
                continue
            offer_mw[t] = 0.0
            for d in range(len(stores.full)):
                if on_plan:
                    state.level[d], state.mode[d] = stores.plan[d, t], stores.plan_mode[d, t]
                offer_mw[t] += min(state.level[d], stores.max_discharge[d, t]) * stores.delivered_mwh[d]
            operate(stores, t, max(margin, 0.0) if margin > -doubt_mw else margin, state)
            on_plan = is_on_plan(stores, min(t + 1, trace_start[j + 1] - 1), state)
