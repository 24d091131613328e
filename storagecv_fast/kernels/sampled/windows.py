"""The rare-event sampler's windows: stretches of history around anchors, and what the stores make of them.

Dispatch is monotone in the levels, so runs from empty and from the highest possible levels bound the truth. When both
lose the same load, that loss is exact; when they differ the window is lengthened (coupling from the past).

A sample's value is only what the COPT cannot give. The COPT already counts every deficit beyond the most that the
stores could offer in the hour.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import (
    DUST,
    ENERGY,
    HOURS,
    LOSS_DAYS,
    Copts,
    Floats,
    Hours,
    Int32s,
    Ints,
    Records,
    Stores,
    Units,
    as_bool,
    as_int,
)
from ..jit import inline, kernel
from .anchors import Anchors
from .dispatch_rules import Dispatcher, operate, set_levels
from .quiet_hours import first_hour_to_run, next_hour_to_run
from .unit_chains import fresh_capacity, persistent_history

FIRST_WINDOW_H, GROWTH = 12, 3
CHUNK = 64  # samples that a worker takes in a row


class Windows(NamedTuple):
    """Sample s has the capacity of hours `first[s]:end[s]` at `capacity[offset[s]:]`, in grid steps."""

    trace_start: Ints  # of the anchor's trace
    first: Ints
    end: Ints
    offset: Ints
    capacity: Int32s


class Query(NamedTuple):
    samples: Ints
    most_offer_mw: Floats  # per hour
    purchase_mw: Floats  # per hour: with at least this margin, stores on plan stay on it
    banded_load_mw: Floats  # per hour: the net load, less any cover, that the bands count their deficits from
    last_certain_hour: Ints  # per hour: the last at which every level is the same in all histories
    # Per stored sample, from earlier queries. More load never helps, so most probes of a search need no dispatch.
    safe_up_to_mw: Floats  # the most added load that has lost nothing
    loses_from_mw: Floats  # the least that has lost some
    step_mw: float
    added_mw: float
    metric: int


class Sample(NamedTuple):
    number: int
    anchor: int
    deficit_mw: float  # at the anchor, with the added load
    key: np.uint64


class Reader(NamedTuple):
    """What one worker reads its samples with. `margin_mw` is scratch."""

    hours: Hours
    fleet: Dispatcher
    windows: Windows
    query: Query
    margin_mw: Floats


@kernel
def write_windows(
    worker: int, workers: int, copts: Copts, hours: Hours, units: Units, a: Anchors, w: Windows, samples: Ints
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
                    out[i] = fresh_capacity(copts, hours, a.key[s], first + i)
                out[a.hour[s] - first] = a.capacity[s]


@inline
def _cells(w: Windows, s: int, first: int, end: int) -> slice:
    """Where sample s has the capacity of these hours."""
    return slice(w.offset[s] - w.first[s] + first, w.offset[s] - w.first[s] + end)


@inline
def _run_stores(reader: Reader, sample: Sample, start: int, judged: int, end: int, from_highest: bool) -> float:
    """Dispatch through the hours `start:end`; return the most MW lost in any hour from `judged` on."""
    fleet, trace_start, worst_mw = reader.fleet, reader.windows.trace_start[sample.number], 0.0
    set_levels(fleet, start, trace_start, from_highest)
    t = first_hour_to_run(fleet, start, end, reader.margin_mw, reader.query.purchase_mw, trace_start, sample.key)
    while t < end:
        lost_mw = operate(fleet, t, reader.margin_mw[t - start])
        worst_mw = max(worst_mw, lost_mw) if t >= judged else 0.0
        t = next_hour_to_run(
            fleet, t, end, reader.margin_mw[t + 1 - start :], reader.query.purchase_mw, trace_start, sample.key
        )
    return worst_mw if worst_mw > DUST else 0.0


@kernel
def _coupled_loss(
    reader: Reader, sample: Sample, judged: int, end: int, sure_mw: float, by_amount: bool
) -> tuple[float, int]:
    """The most MW lost in the hours `judged:end`, and the hours of history that it took; NaN if more than are stored.

    At least `sure_mw` is lost. Unless `by_amount`, the two runs need only agree on whether anything is.
    """
    query, length_h = reader.query, FIRST_WINDOW_H
    while True:
        start = max(judged - length_h, query.last_certain_hour[judged])
        if start < reader.windows.first[sample.number]:
            return np.nan, sample.anchor - start
        capacity = reader.windows.capacity[_cells(reader.windows, sample.number, start, end)]
        load_mw = reader.hours.net_load_mw[start:end]
        for i in range(end - start):
            reader.margin_mw[i] = capacity[i] * query.step_mw - (load_mw[i] + query.added_mw)
        is_certain = start == query.last_certain_hour[judged]
        most_mw = _run_stores(reader, sample, start, judged, end, is_certain)
        if not is_certain and most_mw > (sure_mw + 1e-9 if by_amount else 0.0):
            least_mw = _run_stores(reader, sample, start, judged, end, as_bool(True))
            if least_mw < most_mw - 1e-9 if by_amount else least_mw == 0.0:
                length_h *= GROWTH
                continue
        (query.loses_from_mw if most_mw > 0.0 else query.safe_up_to_mw)[sample.number] = query.added_mw
        return most_mw, sample.anchor - start


@inline
def _as_count(lost_mw: float) -> float:
    return lost_mw if np.isnan(lost_mw) else 1.0 * (lost_mw > 0.0)


@inline
def _hour_lost(reader: Reader, sample: Sample) -> tuple[float, int]:
    """1 if load is lost at the anchor although its deficit is within the most that the stores could offer."""
    offer_mw = reader.query.most_offer_mw[sample.anchor]
    if offer_mw == 0.0 or sample.deficit_mw - offer_mw > DUST:
        return 0.0, as_int(0)
    if reader.query.added_mw >= reader.query.loses_from_mw[sample.number]:
        return 1.0, as_int(0)
    lost_mw, length_h = _coupled_loss(reader, sample, sample.anchor, sample.anchor + 1, np.float64(0), as_bool(False))
    return _as_count(lost_mw), length_h


@inline
def _energy_lost(reader: Reader, sample: Sample) -> tuple[float, int]:
    """What is unserved at the anchor beyond its deficit less the most that the stores could offer."""
    offer_mw = reader.query.most_offer_mw[sample.anchor]
    if offer_mw == 0.0:
        return 0.0, as_int(0)
    sure_mw = max(sample.deficit_mw - offer_mw, 0.0)
    lost_mw, length_h = _coupled_loss(reader, sample, sample.anchor, sample.anchor + 1, sure_mw, as_bool(True))
    return lost_mw if np.isnan(lost_mw) else max(lost_mw - sure_mw, 0.0), length_h


@inline
def _is_worst_hour(reader: Reader, sample: Sample, dawn: int, dusk: int) -> bool:
    """By the bands' own measure, and of a day that has a shortage."""
    query, capacity = reader.query, reader.windows.capacity[_cells(reader.windows, sample.number, dawn, dusk)]
    own_mw, is_short = query.banded_load_mw[sample.anchor] - capacity[sample.anchor - dawn] * query.step_mw, False
    for t in range(dawn, dusk):
        other_mw = query.banded_load_mw[t] - capacity[t - dawn] * query.step_mw
        if other_mw > own_mw or (other_mw == own_mw and t < sample.anchor):
            return False
        is_short |= reader.hours.net_load_mw[t] + query.added_mw - capacity[t - dawn] * query.step_mw > DUST
    return is_short


@inline
def _day_lost(reader: Reader, sample: Sample) -> tuple[float, int]:
    """1 if the anchor is its day's worst hour, and the day loses load. No COPT gives any of this metric."""
    query, anchor = reader.query, sample.anchor
    if query.added_mw >= query.loses_from_mw[sample.number]:
        return 1.0, as_int(0)
    dawn = max(anchor - reader.hours.hour_of_day[anchor], reader.windows.trace_start[sample.number])
    dusk = reader.windows.end[sample.number]
    if not _is_worst_hour(reader, sample, dawn, dusk):
        return 0.0, as_int(0)
    if sample.deficit_mw - query.most_offer_mw[anchor] > DUST:
        return 1.0, as_int(0)
    lost_mw, length_h = _coupled_loss(reader, sample, dawn, dusk, np.float64(0), as_bool(False))
    return _as_count(lost_mw), length_h


@kernel
def read_windows(
    worker: int,
    workers: int,
    hours: Hours,
    stores: Stores,
    anchors: Anchors,
    windows: Windows,
    query: Query,
    margin_mw: Floats,
    states: Records,
    bids: Records,
    values: Floats,
    lengths_h: Ints,
) -> None:
    """Each sample's value and the hours of history it took; NaN if it needs more of them than are stored."""
    fleet = Dispatcher(stores, states[worker, : len(stores.each)], bids[worker])
    reader = Reader(hours, fleet, windows, query, margin_mw[worker])
    for start in range(worker * CHUNK, len(values), workers * CHUNK):
        for i in range(start, min(start + CHUNK, len(values))):
            s = query.samples[i]
            anchor = anchors.hour[s]
            deficit_mw = hours.net_load_mw[anchor] + query.added_mw - anchors.capacity[s] * query.step_mw
            sample = Sample(s, anchor, deficit_mw, anchors.key[s])
            if (deficit_mw <= DUST and query.metric != LOSS_DAYS) or query.added_mw <= query.safe_up_to_mw[s]:
                values[i], lengths_h[i] = 0.0, 0
            elif query.metric == HOURS:
                values[i], lengths_h[i] = _hour_lost(reader, sample)
            elif query.metric == ENERGY:
                values[i], lengths_h[i] = _energy_lost(reader, sample)
            else:
                values[i], lengths_h[i] = _day_lost(reader, sample)
