"""The load that a network's samples lose.

As on one bus, an anchor's window is run from empty and from the highest levels, and lengthened until the two agree.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import ENERGY, HOURS, LOSS_DAYS, Floats, Ints, Records
from ..jit import inline, kernel
from ..sampled.whole_years import count_loss
from .flows import unserved
from .histories import Layout, Samples, draw_history, set_limits
from .runs import FIRST_WINDOW_H, GROWTH, Runner, Stretch, Subject, own_runner, run
from .tilting import Mixture, likelihood_if_short

CHUNK = 64  # samples that a worker takes in a row
EXTRA_EMPTY, LOST, LOST_EMPTY, TALLIES = range(4)


class Tally(NamedTuple):
    """Of the first store, against its plan."""

    metric: int
    sums: Floats  # [batch, TALLIES, hour]; no hours if it is not wanted


@inline
def _lost_at_anchor(layout: Layout, subject: Subject, samples: Samples, s: int, runner: Runner, share: float) -> float:
    """If the stores gave this share of the most that they could."""
    t = samples.each[s].anchor
    set_limits(layout, t, samples.line_out[s], runner.flows)
    for z, zone in enumerate(runner.flows.zones):
        capacity_mw = samples.capacity[s, z] * layout.step_mw[z]
        zone.spare_mw = capacity_mw - subject.load_mw[z, t] + share * subject.most_offer_mw[z, t]
    return unserved(runner.flows)


@inline
def _coupled_loss(
    layout: Layout, subject: Subject, samples: Samples, s: int, runner: Runner, metric: int, sure_mw: float
) -> tuple[float, Stretch]:
    """The MWh lost at the anchor, or in its day, of which `sure_mw` are known; and the stretch that it took."""
    sample, length_h = samples.each[s], FIRST_WINDOW_H * (len(subject.zone_of) > 0)
    judged, end = sample.anchor, sample.anchor + 1
    if metric == LOSS_DAYS:
        dawn = sample.anchor - layout.hours.hour_of_day[sample.anchor]
        judged, end = max(dawn, sample.trace_start), min(dawn + 24, sample.trace_end)
    while True:
        e = Stretch(sample.trace_start, max(judged - length_h, sample.trace_start), judged, end, sample.key)
        draw_history(layout, samples, s, e.start, e.end, runner.history)
        most_mwh = run(layout, subject, runner, e, False)[0]
        if e.start == e.trace_start or length_h == 0 or most_mwh <= sure_mw + 1e-9:
            return most_mwh, e
        least_mwh = run(layout, subject, runner, e, True)[0]
        if least_mwh >= most_mwh - 1e-7 if metric == ENERGY else least_mwh > 0.0:
            return most_mwh, e
        length_h *= GROWTH


@inline
def _day_weight(layout: Layout, mixture: Mixture, runner: Runner, e: Stretch) -> float:
    """Any of the day's short hours could have been its anchor."""
    total = 0.0
    for t in range(e.judged, e.end):
        for z, zone in enumerate(runner.flows.zones):
            zone.own_mw = runner.history.capacity_mw[z, t - e.trace_start]
        total += likelihood_if_short(layout, mixture, runner.flows, t, runner.history.line_out[t - e.trace_start])
    return layout.counted[e.judged] / total


@kernel
def read_anchors(
    worker: int,
    workers: int,
    layout: Layout,
    subject: Subject,
    mixture: Mixture,
    samples: Samples,
    chosen: Ints,
    metric: int,
    every: Runner,
    values: Floats,
    lengths_h: Ints,
) -> None:
    """For each chosen sample: 1 or 0, or by energy its MWh; and the hours of history that this took."""
    runner = own_runner(every, worker)
    for first in range(worker * CHUNK, len(chosen), workers * CHUNK):
        for i in range(first, min(first + CHUNK, len(chosen))):
            s, least_mw, most_mw = chosen[i], 0.0, np.inf
            if metric != LOSS_DAYS:
                least_mw = most_mw = _lost_at_anchor(layout, subject, samples, s, runner, 0.0)
                if most_mw > 0.0 and len(subject.zone_of):
                    least_mw = _lost_at_anchor(layout, subject, samples, s, runner, 1.0)
            lengths_h[i] = 0
            if least_mw < most_mw and not (metric == HOURS and least_mw > 0.0):
                least_mw, e = _coupled_loss(layout, subject, samples, s, runner, metric, least_mw)
                lengths_h[i] = e.end - e.start
                if metric == LOSS_DAYS and least_mw > 0.0 and np.isnan(samples.each[s].day_weight):
                    samples.each[s].day_weight = _day_weight(layout, mixture, runner, e)
            values[i] = least_mw if metric == ENERGY else 1.0 * (least_mw > 0.0)


@inline
def _add_to_tally(subject: Subject, runner: Runner, count: int, metric: int, out: Floats) -> None:
    record, store = runner.record, subject.stores.each[0]
    for i in range(count):
        t, is_empty = record.hour[i], record.steps[i, 0].level < 1e-9
        amount = record.lost_mw[i] if metric == ENERGY else 1.0 * (record.lost_mw[i] > 0.0)
        out[EXTRA_EMPTY, t] += 1.0 * is_empty - 1.0 * (subject.stores.limits[t * store.stride].plan < 1e-9)
        out[LOST, t] += amount
        out[LOST_EMPTY, t] += amount * is_empty


@kernel
def read_years(
    worker: int,
    workers: int,
    layout: Layout,
    subject: Subject,
    samples: Samples,
    chosen: Ints,
    every: Runner,
    years: Records,
    tally: Tally,
) -> None:
    """Count each chosen trace's losses into `years`. They are dealt into the tally's batches in turn."""
    runner, batches = own_runner(every, worker), len(tally.sums)
    for batch in range(worker, batches, workers):
        for i in range(batch, len(chosen), batches):
            sample = samples.each[chosen[i]]
            e = Stretch(sample.trace_start, sample.trace_start, sample.trace_start, sample.trace_end, sample.key)
            draw_history(layout, samples, chosen[i], e.start, e.end, runner.history)
            count, last_loss, depth_mw = run(layout, subject, runner, e, True)[1], e.start - 100, 0.0
            for t, lost_mw in zip(runner.record.hour[:count], runner.record.lost_mw):
                if lost_mw > 0.0:
                    depth_mw = count_loss(years[i], t, t - layout.hours.hour_of_day[t], lost_mw, last_loss, depth_mw)
                    last_loss = t
            if tally.sums.shape[2]:
                _add_to_tally(subject, runner, count, tally.metric, tally.sums[batch])
