"""Stepping through a stretch of history past its quiet hours: those in which stores on plan stay on it.

`margin_mw` counts from the first hour that may be run next. `purchase_mw` is what the plans buy in each of the system's
hours. Both functions leave the fleet ready for the hour that they return, or return `end`.
"""

import numpy as np

from ..arrays import Floats, Stores
from ..jit import inline, kernel
from .dispatch_rules import Dispatcher, is_on_plan, set_on_plan
from .store_outages import find_outages, step_outages


@inline
def outages_keep_plan(stores: Stores) -> bool:
    """Whether no outage can take a store off its plan, as none can for one that just stays full."""
    keep = True
    for store in stores.each:
        keep &= store.efor == 0.0 or (store.stride == 0 and store.retention == 1.0)
    return keep


@inline
def _past_quiet_hours(fleet: Dispatcher, first: int, end: int, margin_mw: Floats, purchase_mw: Floats) -> int:
    t = first
    if t < end and margin_mw[0] >= purchase_mw[t] and is_on_plan(fleet, t) and outages_keep_plan(fleet.stores):
        while t < end and margin_mw[t - first] >= purchase_mw[t]:
            t += 1
        set_on_plan(fleet, min(t, end - 1))
    return t


@kernel
def first_hour_to_run(
    fleet: Dispatcher, start: int, end: int, margin_mw: Floats, purchase_mw: Floats, trace_start: int, key: np.uint64
) -> int:
    t = _past_quiet_hours(fleet, start, end, margin_mw, purchase_mw)
    find_outages(fleet.stores, t, trace_start, key, fleet.states)
    return t


@inline
def next_hour_to_run(
    fleet: Dispatcher, ran: int, end: int, margin_mw: Floats, purchase_mw: Floats, trace_start: int, key: np.uint64
) -> int:
    t = _past_quiet_hours(fleet, ran + 1, end, margin_mw, purchase_mw)
    if t == ran + 1:
        step_outages(fleet.stores, t, key, fleet.states)
    elif t < end:
        find_outages(fleet.stores, t, trace_start, key, fleet.states)
    return t
