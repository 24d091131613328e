"""Where a network's samples lose load, which lines are then full, and what a little more of each resource would save.

This is `sampled.marginal` with a weight for each zone in each hour. It is 1 in zones that could send power to lost
load. Elsewhere one more MW lifts the water line of the zone's pool. The first columns that are rated are perfect
capacity in each zone.
"""

from typing import NamedTuple

from ..arrays import DUST, Floats, Int32s, Ints, as_bool, as_int
from ..jit import inline, kernel
from ..sampled import marginal
from ..sampled.dispatch_rules import CARRIED
from ..sampled.marginal import AFTER_LOSS_H, FIRST_RATED, HAIR_MW, PERFECT, UNSERVED, Episode, Rated, UnitScratch
from .histories import Layout, Samples, draw_history, has_anchors, zone_key
from .runs import GROWTH, Runner, Stretch, Subject, own_runner, run

FIRST_WINDOW_H = 24
HOURS_LOST, ENERGY_LOST = range(2)


class Job(NamedTuple):
    rated: Rated
    zone: Ints  # of each of the first few resources
    episodes: Ints  # samples, by batch
    batch_start: Ints
    cell: Int32s  # per hour: its month and hour of the day, 0 to 287
    can_narrow: bool  # no store trades


class Scratch(NamedTuple):
    """Arrays over hours count from the start of the trace."""

    weight: Floats  # [zone, hour]
    kept_mw: Floats  # a zone's capacity, while more is tried
    share: Floats
    lost_share: Int32s
    worth: Floats  # per store
    pools: Floats  # [pool, 2]: what lifting its line is worth, and what that takes
    values: Floats  # [2, column]: from the lowest levels, and from the highest


class Totals(NamedTuple):
    """Each has a first axis of batches."""

    values: Floats  # [column]; PERFECT is perfect capacity in each hour's best zone
    by_cell: Floats  # [month and hour]: of those weights
    output: Floats  # [one of the first few resources, hour of the day]: of its output times its zone's weights
    by_zone: Floats  # [HOURS_LOST or ENERGY_LOST, zone, and last the system]
    hours_full: Floats  # [arc]: hours in which it leads into zones that lose load
    losing: Ints  # episodes


@inline
def _weigh_hours(subject: Subject, runner: Runner, e: Stretch, count: int, work: Scratch) -> None:
    """Go back through the hours that were dispatched, carrying what one more level step in each store is worth."""
    record, stores = runner.record, subject.stores.each
    work.weight[:, e.start - e.trace_start : e.end - e.trace_start] = 0.0
    for i in range(count - 1, -1, -1):
        zones, follows_on = record.zone_steps[i], i + 1 < count and record.hour[i + 1] == record.hour[i] + 1
        for zone in zones:
            work.pools[zone.pool] = 0.0
        for d, step in enumerate(record.steps[i]):
            work.worth[d] = work.worth[d] * stores[d].retention if follows_on and not step.is_reset else 0.0
            if step.is_on_line:
                work.pools[zones[subject.zone_of[d]].pool, 0] += stores[d].steps_per_h * work.worth[d]
                work.pools[zones[subject.zone_of[d]].pool, 1] += stores[d].steps_per_h * step.saves_mw
        weight = work.weight[:, record.hour[i] - e.trace_start]
        for z, zone in enumerate(zones):
            lifted, cost_mw = work.pools[zone.pool, 0], work.pools[zone.pool, 1]
            weight[z] = 1.0 if zone.is_losing else lifted / cost_mw if cost_mw > 0.0 else 0.0
        for d, step in enumerate(record.steps[i]):
            if step.saves_mw != CARRIED:
                work.worth[d] = weight[subject.zone_of[d]] * step.saves_mw


@inline
def _output_mw(runner: Runner, rated: Rated, r: int, i: int) -> float:
    """Of 1 MW of resource r, in the i-th hour that was dispatched."""
    d, profile = rated.store[r], rated.profile[r]
    output_mw = rated.profile_mw[profile, runner.record.hour[i]] if profile >= 0 else 0.0
    if d >= 0:
        output_mw += runner.record.steps[i, d].output_mw / runner.states[d].scale * rated.store_share[r]
    return output_mw


@inline
def _best_weight(work: Scratch, i: int) -> float:
    best = 0.0
    for weight in work.weight[:, i]:
        best = max(best, weight)
    return best


@inline
def _derivatives(runner: Runner, job: Job, e: Stretch, count: int, work: Scratch, out: Floats) -> None:
    for i in range(count):
        hour = runner.record.hour[i] - e.trace_start
        if _best_weight(work, hour) > 0.0:
            out[PERFECT] += _best_weight(work, hour)
            for r, z in enumerate(job.zone):
                out[FIRST_RATED + r] += work.weight[z, hour] * _output_mw(runner, job.rated, r, i)


@inline
def _for_units(layout: Layout, samples: Samples, s: int, e: Stretch, z: int, work: Scratch) -> tuple:
    """Zone z's part of the stretch, as `sampled.marginal` takes it."""
    shift, key = z * len(layout.rating), zone_key(e.key, z)
    hours = shift + e.trace_start, shift + e.start, shift + samples.each[s].anchor, shift + e.end
    episode = Episode(hours[0], hours[1], hours[2], hours[3], key, key, samples.states[s, z])
    return episode, UnitScratch(work.lost_share, work.share, work.weight[z, e.start - e.trace_start :])


@inline
def _lost_with(
    layout: Layout, subject: Subject, runner: Runner, e: Stretch, from_highest: bool, z: int, work: Scratch
) -> float:
    """With `work.share` more MW in each of zone z's hours."""
    capacity_mw = runner.history.capacity_mw[z, e.start - e.trace_start : e.end - e.trace_start]
    for i in range(len(capacity_mw)):
        work.kept_mw[i], capacity_mw[i] = capacity_mw[i], capacity_mw[i] + work.share[i]
    lost_mwh = run(layout, subject, runner, e, from_highest)[0]
    for i in range(len(capacity_mw)):
        capacity_mw[i] = work.kept_mw[i]
    return lost_mwh


@kernel
def _differences(
    layout: Layout,
    subject: Subject,
    samples: Samples,
    s: int,
    runner: Runner,
    job: Job,
    e: Stretch,
    from_highest: bool,
    work: Scratch,
    out: Floats,
) -> None:
    """The fall in unserved energy for each MW of the increment."""
    rated, extra_mw = job.rated, work.share[: e.end - e.start]
    for r, z in enumerate(job.zone):
        d, profile = rated.store[r], rated.profile[r]
        for i in range(len(extra_mw)):
            extra_mw[i] = rated.increment_mw * rated.profile_mw[profile, e.start + i] if profile >= 0 else 0.0
        state = runner.states[max(d, 0)]
        size = state.scale
        state.scale += rated.increment_mw * rated.store_share[r] * (d >= 0)
        lost_mwh = _lost_with(layout, subject, runner, e, from_highest, z, work)
        state.scale, out[FIRST_RATED + r] = size, (out[UNSERVED] - lost_mwh) / rated.increment_mw
    for z in range(len(layout.unit_count)):
        out[PERFECT] = max(out[PERFECT], out[FIRST_RATED + z])
        episode, scratch = _for_units(layout, samples, s, e, z, work)
        for unit, column in enumerate(rated.unit_column[layout.hours.copt[episode.anchor]]):
            if column >= 0 and out[FIRST_RATED + z] != 0.0:
                marginal.share_in_service(rated, layout.hours, unit, episode, scratch)
                is_perfect = True
                for i in range(len(extra_mw)):
                    is_perfect, extra_mw[i] = is_perfect and extra_mw[i] == 1.0, extra_mw[i] * rated.increment_mw
                if is_perfect:  # as most are, which spares the run
                    out[column] += out[FIRST_RATED + z]
                else:
                    lost_mwh = _lost_with(layout, subject, runner, e, from_highest, z, work)
                    out[column] += (out[UNSERVED] - lost_mwh) / rated.increment_mw


@kernel
def _values(
    layout: Layout,
    subject: Subject,
    samples: Samples,
    s: int,
    runner: Runner,
    job: Job,
    e: Stretch,
    from_highest: bool,
    work: Scratch,
    out: Floats,
) -> int:
    """Fill the columns, but for units' derivatives. The base run's record and weights are left; returns its hours."""
    out[:] = 0.0
    out[UNSERVED], count = run(layout, subject, runner, e, from_highest)
    if job.rated.increment_mw > 0.0:
        _differences(layout, subject, samples, s, runner, job, e, from_highest, work, out)
        count = run(layout, subject, runner, e, from_highest)[1]
    _weigh_hours(subject, runner, e, count, work)
    if job.rated.increment_mw == 0.0:
        _derivatives(runner, job, e, count, work, out)
    return count


@inline
def _narrowed(layout: Layout, subject: Subject, runner: Runner, e: Stretch) -> Stretch:
    """A whole trace, cut to run from the stores' last hour on plan before its first loss until after its last."""
    start, end, left_plan, hour = e.end, e.start, e.start, runner.record.hour
    for i in range(run(layout, subject, runner, e, True)[1]):
        left_plan = hour[i] if i == 0 or hour[i] > hour[i - 1] + 1 else left_plan
        if runner.record.lost_mw[i] > 0.0:
            start, end = min(start, left_plan), hour[i] + 1 + AFTER_LOSS_H
    return Stretch(e.trace_start, start, e.judged, min(end, e.end), e.key) if start < end else e


@inline
def _close(
    layout: Layout, subject: Subject, samples: Samples, s: int, runner: Runner, job: Job, work: Scratch
) -> tuple[Stretch, int]:
    """Lengthen an episode until runs from the lowest and the highest levels agree; `values[1]` then holds its own."""
    sample, length_h = samples.each[s], FIRST_WINDOW_H * (len(subject.zone_of) > 0)
    end = sample.anchor + 1 if has_anchors(samples) else sample.trace_end
    while True:
        e = Stretch(
            sample.trace_start, max(sample.anchor - length_h, sample.trace_start), sample.anchor, end, sample.key
        )
        is_certain = e.start == e.trace_start or length_h == 0
        draw_history(layout, samples, s, e.start, e.end, runner.history)
        for capacity_mw in runner.history.capacity_mw:
            for i in range(e.start - e.trace_start, e.end - e.trace_start):
                capacity_mw[i] += HAIR_MW
        if job.can_narrow and job.rated.increment_mw > 0.0 and not has_anchors(samples):
            e = _narrowed(layout, subject, runner, e)
        count = 0
        for side in range(1 if is_certain else 0, 2):
            count = _values(layout, subject, samples, s, runner, job, e, as_bool(side), work, work.values[side])
        if is_certain or marginal.agree(work.values):
            return e, count
        length_h *= GROWTH


@inline
def _add_hours(runner: Runner, job: Job, e: Stretch, count: int, work: Scratch, weight: float, out: Totals) -> None:
    """`out` has one batch's totals."""
    record, arcs = runner.record, runner.flows.arcs
    for i in range(count):
        hour, cell, zones = record.hour[i] - e.trace_start, job.cell[record.hour[i]], record.zone_steps[i]
        if _best_weight(work, hour) > 0.0:
            out.by_cell[cell] += weight * _best_weight(work, hour)
            for r in range(len(out.output)):
                out.output[r, cell % 24] += (
                    weight * work.weight[job.zone[r], hour] * _output_mw(runner, job.rated, r, i)
                )
        if record.lost_mw[i] > 0.0:
            out.by_zone[HOURS_LOST, -1] += weight
            out.by_zone[ENERGY_LOST, -1] += weight * record.lost_mw[i]
            for z, zone in enumerate(zones):
                out.by_zone[HOURS_LOST, z] += weight * (zone.lost_mw > DUST / len(zones))
                out.by_zone[ENERGY_LOST, z] += weight * zone.lost_mw * (zone.lost_mw > DUST / len(zones))
            for a in range(len(arcs)):
                out.hours_full[a] += weight * (zones[arcs[a ^ 1].tail].is_losing and not zones[arcs[a].tail].is_losing)


@kernel
def survey(
    worker: int,
    workers: int,
    layout: Layout,
    subject: Subject,
    samples: Samples,
    job: Job,
    runners: Runner,
    every: Scratch,
    out: Totals,
) -> None:
    """Add each episode's weighted values to its batch. Scratch has a first axis of workers."""
    w, runner = worker, own_runner(runners, worker)
    work = Scratch(
        every.weight[w],
        every.kept_mw[w],
        every.share[w],
        every.lost_share[w],
        every.worth[w],
        every.pools[w],
        every.values[w],
    )
    for b in range(worker, len(out.values), workers):
        batch = Totals(out.values[b], out.by_cell[b], out.output[b], out.by_zone[b], out.hours_full[b], out.losing)
        for s in job.episodes[job.batch_start[b] : job.batch_start[b + 1]]:
            e, count = _close(layout, subject, samples, as_int(s), runner, job, work)
            values, weight = work.values[1], samples.each[s].weight
            _add_hours(runner, job, e, count, work, weight, batch)
            out.losing[b] += values[UNSERVED] > 0.0
            has_units = job.rated.increment_mw == 0.0 and len(values) > FIRST_RATED + len(job.zone)
            for z in range(len(layout.unit_count) if has_units else 0):
                if values[FIRST_RATED + z] > 0.0:
                    episode, scratch = _for_units(layout, samples, s, e, z, work)
                    marginal.unit_derivatives(job.rated, layout.hours, episode, scratch, values)
            for column in range(len(values)):
                batch.values[column] += weight * values[column]
