"""The stores of a network, run through a stretch of one sample's history."""

from typing import NamedTuple

import numpy as np

from ..arrays import DUST, Floats, Ints, Records, Stores, as_bool
from ..jit import inline, kernel
from ..sampled.dispatch_rules import Dispatcher, set_levels
from ..sampled.quiet_hours import first_hour_to_run, next_hour_to_run
from .dispatch import operate
from .flows import Flows, share_losses
from .histories import Bools, History, Layout, set_limits

FIRST_WINDOW_H, GROWTH = 12, 3
STEP = np.dtype(  # what a store did in one hour, from what level
    [("level", float), ("output_mw", float), ("saves_mw", float), ("is_on_line", bool), ("is_reset", bool)], align=True
)
ZONE_STEP = np.dtype([("lost_mw", float), ("pool", np.int32), ("is_losing", bool)], align=True)


class Subject(NamedTuple):
    """A network's loads and stores."""

    load_mw: Floats  # [zone, hour], net of supplies
    stores: Stores
    zone_of: Ints  # of each store
    purchase_mw: Floats  # [zone, hour]: with at least these margins, stores on plan stay on it
    most_offer_mw: Floats  # [zone, hour]
    no_purchase_mw: Floats  # zeros, for each hour


class Stretch(NamedTuple):
    """The hours `start:end` are run, and loss counts from `judged` on."""

    trace_start: int
    start: int
    judged: int
    end: int
    key: np.uint64


class Record(NamedTuple):
    """Of the hours that were dispatched, in order. `steps` and `zone_steps` are kept only where they have any width."""

    hour: Ints
    lost_mw: Floats
    steps: Records  # [hour, store]
    zone_steps: Records  # [hour, zone]


class Runner(NamedTuple):
    """One worker's state and scratch. Python makes one whose arrays have a first axis of workers."""

    states: Records
    bids: Records
    flows: Flows
    history: History
    slack_mw: Floats  # per hour of the trace
    record: Record


@inline
def own_runner(every: Runner, w: int) -> Runner:
    flows, history, record = every.flows, every.history, every.record
    return Runner(
        every.states[w],
        every.bids[w],
        Flows(flows.zones[w], flows.arcs[w], flows.bid_zone[w], flows.trial[w]),
        History(history.changes[w], history.capacity_mw[w], history.line_out[w]),
        every.slack_mw[w],
        Record(record.hour[w], record.lost_mw[w], record.steps[w], record.zone_steps[w]),
    )


@inline
def fleet_of(subject: Subject, runner: Runner) -> Dispatcher:
    return Dispatcher(subject.stores, runner.states[: len(subject.zone_of)], runner.bids)


@inline
def _find_slack(subject: Subject, e: Stretch, capacity_mw: Floats, out: Floats) -> None:
    """In each hour, the least that any zone has beyond its load and its stores' planned purchases."""
    out[:] = np.inf
    for z in range(len(capacity_mw)):
        own_mw = capacity_mw[z, e.start - e.trace_start :]
        load_mw, purchase_mw = subject.load_mw[z, e.start :], subject.purchase_mw[z, e.start :]
        for i in range(len(out)):
            out[i] = min(out[i], own_mw[i] - load_mw[i] - purchase_mw[i])


@inline
def _record_hour(fleet: Dispatcher, runner: Runner, count: int, lost_mw: float) -> None:
    steps, zone_steps, flows = runner.record.steps[count], runner.record.zone_steps[count], runner.flows
    for step, state in zip(steps, fleet.states):
        step.output_mw, step.saves_mw = state.output_mw, state.saves_mw
        step.is_on_line, step.is_reset = state.is_on_line, state.is_reset
    for step, zone in zip(zone_steps, flows.zones):
        step.pool, step.is_losing, step.lost_mw = zone.pool, zone.is_losing and lost_mw > 0.0, 0.0
    if lost_mw > 0.0 and len(zone_steps):
        share_losses(flows, fleet.bids)
        for step, zone in zip(zone_steps, flows.zones):
            step.lost_mw = zone.lost_mw


@kernel
def _run(layout: Layout, subject: Subject, runner: Runner, e: Stretch, from_highest: bool) -> tuple[float, int]:
    fleet, flows, record, history = fleet_of(subject, runner), runner.flows, runner.record, runner.history
    slack_mw, none_mw, total_mwh, count = runner.slack_mw[: e.end - e.start], subject.no_purchase_mw, 0.0, 0
    _find_slack(subject, e, history.capacity_mw, slack_mw)
    set_levels(fleet, e.start, e.trace_start, from_highest)
    t = first_hour_to_run(fleet, e.start, e.end, slack_mw, none_mw, e.trace_start, e.key)
    while t < e.end:
        line_out: Bools = history.line_out[t - e.trace_start]
        set_limits(layout, t, line_out, flows)
        for z, zone in enumerate(flows.zones):
            zone.own_mw = history.capacity_mw[z, t - e.trace_start] - subject.load_mw[z, t]
        for step, state in zip(record.steps[count], fleet.states):
            step.level = state.level
        lost_mw = operate(fleet, subject.zone_of, flows, t)
        lost_mw = lost_mw if lost_mw > DUST and t >= e.judged and layout.counted[t] > 0.0 else 0.0
        record.hour[count], record.lost_mw[count], total_mwh = t, lost_mw, total_mwh + lost_mw
        _record_hour(fleet, runner, count, lost_mw)
        t = next_hour_to_run(fleet, t, e.end, slack_mw[t + 1 - e.start :], none_mw, e.trace_start, e.key)
        count += 1
    return total_mwh, count


@inline
def run(layout: Layout, subject: Subject, runner: Runner, e: Stretch, from_highest: bool) -> tuple[float, int]:
    """Through the history that the runner holds. Returns the MWh lost, and how many hours were dispatched."""
    return _run(layout, subject, runner, e, as_bool(from_highest))
