"""The rare-event sampler's windows: histories around anchors, and what the devices make of them.

Dispatch is monotone in the level, so runs from empty and from the ceiling bound the truth. When both lose the same
load, that loss is exact; when they differ the window is lengthened (coupling from the past).

Each sample's value is only what the outage table cannot give. With `offer` the most the devices can deliver:

    HOURS      1 if load is lost although the deficit is within the offer
    ENERGY     what is unserved beyond the deficit less the offer
    LOSS_DAYS  1 if the anchor is its day's worst hour and the day loses load (all of this metric is sampled)
"""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, ENERGY, HOURS, LOSS_DAYS, Floats, Hours, Int32s, Ints, Stack, Tables, Units, as_bool, as_int
from ..jit import inline, kernel
from .anchors import Anchors
from .dispatch_rules import State, find_outages, operate, state_in, step_outages
from .unit_chains import fresh_capacity, persistent_history

FIRST_WINDOW, GROWTH = 12, 3
CHUNK = 64  # samples that a worker takes in a row


class Windows(NamedTuple):
    """Sample s has the capacity of hours `first[s]:end[s]` at `capacity[offset[s]:]`."""

    opening: Ints  # first hour of the anchor's trace
    first: Ints
    end: Ints
    offset: Ints
    capacity: Int32s


class Query(NamedTuple):
    samples: Ints
    offer: Floats  # per hour, MW
    known: Ints  # per hour: the last hour at which every level is known, whatever the history
    learned: Floats  # [sample, 2]: the most added load known to lose nothing, and the least known to lose some
    step: float
    added: float
    metric: int


@kernel
def write_windows(
    worker: int, workers: int, tables: Tables, hours: Hours, units: Units, a: Anchors, w: Windows, samples: Ints
) -> None:
    """Draw the histories of `samples`; `units` is empty for independent outages."""
    for start in range(worker * CHUNK, len(samples), workers * CHUNK):
        for s in samples[start : start + CHUNK]:
            first = w.first[s]
            out = w.capacity[w.offset[s] : w.offset[s] + w.end[s] - first]
            if len(units.total):
                persistent_history(units, hours, a.hour[s], a.states[s], a.key[s], first, out)
            else:
                for i in range(len(out)):
                    out[i] = fresh_capacity(tables, hours, a.key[s], first + i)
                out[a.hour[s] - first] = a.capacity[s]


@inline
def _missing(
    s: Stack, opening: int, start: int, judged: int, ceiling: bool, margin: Floats, key: np.uint64, x: State
) -> float:
    """Run the devices over the margins from hour `start`; return the most MW missing in any hour from `judged` on."""
    for d in range(len(s.top)):
        x.level[d], x.mode[d] = s.ceiling[d, start] if ceiling else 0.0, 0.0
    find_outages(s, start, opening, key, x)
    worst = 0.0
    for i in range(len(margin)):
        missing = operate(s, start + i, margin[i], x)
        worst = max(worst, missing) if start + i >= judged else 0.0
        step_outages(s, start + i + 1, key, x)
    return worst if worst > DUST else 0.0


@inline
def _is_worst_hour(hours: Hours, capacity: Int32s, step: float, dawn: int, anchor: int) -> bool:
    deficit = hours.net[anchor] - capacity[anchor - dawn] * step
    for i in range(len(capacity)):
        other = hours.net[dawn + i] - capacity[i] * step
        if other > deficit or (other == deficit and dawn + i < anchor):
            return False
    return True


@inline
def _value(
    hours: Hours, stack: Stack, a: Anchors, w: Windows, q: Query, s: int, work: Floats, x: State
) -> tuple[float, int]:
    """The sample's value and the hours of history it took; NaN if it needs more of them than are stored."""
    anchor = a.hour[s]
    deficit = hours.net[anchor] + q.added - a.capacity[s] * q.step
    certain = max(deficit - q.offer[anchor], 0.0)
    if deficit <= DUST or (q.metric == HOURS and certain > DUST) or (q.metric != LOSS_DAYS and q.offer[anchor] == 0.0):
        return 0.0, 0
    if q.added <= q.learned[s, 0] or (q.added >= q.learned[s, 1] and q.metric != ENERGY):  # more load never helps
        return 1.0 * (q.added >= q.learned[s, 1]), 0
    base, judged, end = w.offset[s] - w.first[s], anchor, anchor + 1
    if q.metric == LOSS_DAYS:
        judged, end = max(anchor - hours.clock[anchor], w.opening[s]), w.end[s]
        if not _is_worst_hour(hours, w.capacity[base + judged : base + end], q.step, judged, anchor):
            return 0.0, 0
        if certain > DUST:
            return 1.0, 0
    length = FIRST_WINDOW
    while True:
        start = max(judged - length, q.known[judged])
        if start < w.first[s]:
            return np.nan, anchor - start
        margin = work[: end - start]
        capacity, net = w.capacity[base + start : base + end], hours.net[start:end]
        for i in range(len(margin)):
            margin[i] = capacity[i] * q.step - (net[i] + q.added)
        known = start == q.known[judged]
        most = _missing(stack, w.opening[s], start, judged, known, margin, a.key[s], x)
        if not known and most > (certain + 1e-9 if q.metric == ENERGY else 0.0):
            least = _missing(stack, w.opening[s], start, judged, as_bool(True), margin, a.key[s], x)
            if least < most - 1e-9 if q.metric == ENERGY else least == 0.0:
                length *= GROWTH
                continue
        q.learned[s, as_int(most > 0.0)] = q.added
        return max(most - certain, 0.0) if q.metric == ENERGY else 1.0 * (most > 0.0), anchor - start


@kernel
def read_windows(
    worker: int,
    workers: int,
    hours: Hours,
    stack: Stack,
    a: Anchors,
    w: Windows,
    q: Query,
    work: Floats,
    state: Floats,
    values: Floats,
    lengths: Ints,
) -> None:
    x = state_in(state[worker], len(stack.top))
    for start in range(worker * CHUNK, len(values), workers * CHUNK):
        for i in range(start, min(start + CHUNK, len(values))):
            values[i], lengths[i] = _value(hours, stack, a, w, q, q.samples[i], work[worker], x)
