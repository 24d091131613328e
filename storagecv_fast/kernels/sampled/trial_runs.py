"""Runs of the stores through made-up histories, in which none is out. They plan, explain and place samples."""

import numpy as np

from ..arrays import Floats, Ints, as_bool
from ..jit import kernel
from .dispatch_rules import Dispatcher, is_on_plan, offer_mw, operate, set_levels, set_on_plan


@kernel
def fill_plan(fleet: Dispatcher, trace_start: Ints) -> None:
    """The plan of one store under reliability dispatch: it fills, and stays as full as it can."""
    for j in range(len(trace_start) - 1):
        set_levels(fleet, trace_start[j], trace_start[j], as_bool(True))
        for t in range(trace_start[j], trace_start[j + 1]):
            fleet.stores.limits[t].plan = fleet.states[0].level
            operate(fleet, t, np.float64(np.inf))


@kernel
def paths_after_shortages(fleet: Dispatcher, first: int, out: Floats) -> None:
    """`out[i, j]`: one store's level j hours after `first`, with a deep shortage in hour i. The last row has none."""
    for i in range(len(out)):
        set_on_plan(fleet, first)
        out[i, 0] = fleet.states[0].level
        for j in range(len(out) - 1):
            operate(fleet, first + j, -np.inf if j == i else np.inf)
            out[i, j + 1] = fleet.states[0].level


@kernel
def hours_remembered(low: Dispatcher, high: Dispatcher, trace_start: Ints, out: Ints) -> None:
    """Raise `out[j]` to the time that one store takes in trace j to come to the same level from empty as from full."""
    full = low.stores.each[0].full
    for j in range(len(out)):
        low.states[0].level, high.states[0].level, t = 0.0, full, trace_start[j]
        low.states[0].mode = high.states[0].mode = 0
        while t < trace_start[j + 1] and abs(high.states[0].level - low.states[0].level) > 1e-3 * full:
            operate(low, t, np.float64(np.inf))
            operate(high, t, np.float64(np.inf))
            t += 1
        out[j] = max(out[j], t - trace_start[j])


@kernel
def offers_at_steady_capacity(
    fleet: Dispatcher,
    trace_start: Ints,
    margin_mw: Floats,
    purchase_mw: Floats,
    added_mw: float,
    doubt_mw: float,
    out: Floats,
) -> None:
    """What the stores can deliver in each hour, given these margins less `added_mw`.

    `out` comes in as what the plan offers, which buys `purchase_mw`. A deficit under `doubt_mw` is taken as none.
    """
    for j in range(len(trace_start) - 1):
        set_levels(fleet, trace_start[j], trace_start[j], as_bool(True))
        on_plan = is_on_plan(fleet, trace_start[j])
        for t in range(trace_start[j], trace_start[j + 1]):
            own_mw = margin_mw[t] - added_mw
            if on_plan and own_mw >= purchase_mw[t]:
                continue
            if on_plan:
                set_on_plan(fleet, t)
            out[t] = offer_mw(fleet, t)
            operate(fleet, t, max(own_mw, 0.0) if own_mw > -doubt_mw else own_mw)
            on_plan = is_on_plan(fleet, min(t + 1, trace_start[j + 1] - 1))
