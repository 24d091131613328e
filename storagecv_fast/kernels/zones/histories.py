"""A network's outages over a stretch of one trace: each zone's margin, and which lines are out.

Units follow `sampled.unit_chains`, and lines the same two-state chain. A **sample** is a whole trace, or an anchor hour
with given states, from which the chains run both ways. Scratch arrays over hours count from the start of the trace.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Hours, Int32s, Ints, Records, Units, Words
from ..jit import inline, kernel
from ..sampled.streams import BACKWARD, FORWARD, LATENT, branch, uniform
from ..sampled.unit_chains import add_unit, spell
from .flows import Flows

Bools = NDArray[np.bool_]
LINE = np.dtype(
    [
        ("arc", np.int64),  # the even one of its link's two
        ("efor", float),
        ("fail_scale", float),  # 1 / log(1 - the hourly chance of failing)
        ("repair_scale", float),
    ],
    align=True,
)
SAMPLE = np.dtype(
    [
        ("key", np.uint64),
        ("draw", np.int64),  # its number; the traces of a whole simulated year share one
        ("anchor", np.int64),
        ("trace_start", np.int64),
        ("trace_end", np.int64),
        ("weight", float),  # in the sum over samples that, divided by the draws, estimates a yearly risk
        ("day_weight", float),  # the same for days with any loss; NaN until it is needed
    ],
    align=True,
)


class Layout(NamedTuple):
    """`hours` has the zones end to end: zone z's hour t is at `z * len(rating) + t`. Its COPT numbers index `units`."""

    hours: Hours
    units: Units
    unit_count: Ints  # per zone; the rest of a row of `units` is padding
    step_mw: Floats  # per zone
    lines: Records
    line_mw: Floats  # [rating, line, way]
    interface_mw: Floats  # [rating, arc]: a limit on the sum of a link's lines
    rating: Int32s  # per hour
    counted: Floats  # per hour: its trace's weight, or 0 outside the season


class Samples(NamedTuple):
    """The state at each anchor. For whole traces, the last axis of each has no length."""

    each: Records
    states: Words  # [sample, zone, word], as `unit_chains` takes them
    capacity: Int32s  # [sample, zone]
    line_out: Bools  # [sample, line]


class History(NamedTuple):
    changes: Int32s  # per hour
    capacity_mw: Floats  # [zone, hour]
    line_out: Bools  # [hour, line]


@inline
def has_anchors(samples: Samples) -> bool:
    return samples.capacity.shape[1] > 0


@inline
def zone_key(key: np.uint64, z: int) -> np.uint64:
    """Of a zone's units. Lines have that of zone -1."""
    return branch(key, -4 - z)


@inline
def _walk_line(line: Records, is_out: bool, key: np.uint64, anchor: int, way: int, length: int, out: Bools) -> None:
    done = draw = 0
    while done < length:
        stop = min(length, done + spell(uniform(key, draw), line.repair_scale if is_out else line.fail_scale))
        for i in range(done, stop if is_out else done):
            out[anchor + way * i] = True
        done, draw, is_out = stop, draw + 1, not is_out


@kernel
def _draw_history(layout: Layout, samples: Samples, s: int, start: int, end: int, out: History) -> None:
    sample, changes = samples.each[s], out.changes[: end - start]
    first, anchor = start - sample.trace_start, sample.anchor - sample.trace_start
    for z in range(len(layout.unit_count)):
        shift, key, states = z * len(layout.rating), zone_key(sample.key, z), samples.states[s, z]
        changes[:] = 0
        for unit in range(layout.unit_count[z]):
            add_unit(layout.units, layout.hours, unit, shift + sample.anchor, states, key, shift + start, changes)
        lost, copt, capacity_mw = 0, layout.hours.copt[shift + start : shift + end], out.capacity_mw[z, first:]
        for i in range(len(changes)):
            lost += changes[i]
            capacity_mw[i] = (layout.units.total[np.uint32(copt[i])] + lost) * layout.step_mw[z]
    key = zone_key(sample.key, -1)
    out.line_out[first : first + len(changes)] = False
    for n, line in enumerate(layout.lines):
        if line.efor > 0.0:
            is_out = samples.line_out[s, n] if has_anchors(samples) else uniform(branch(key, LATENT), n) < line.efor
            before, after, own = sample.anchor - start + 1, end - sample.anchor, out.line_out[:, n]
            _walk_line(line, is_out, branch(branch(key, BACKWARD), n), anchor, -1, before, own)
            _walk_line(line, is_out, branch(branch(key, FORWARD), n), anchor, 1, after, own)


@inline
def draw_history(layout: Layout, samples: Samples, s: int, start: int, end: int, out: History) -> None:
    """Of the hours `start:end`, which hold the anchor. A longer history begins with the shorter one."""
    _draw_history(layout, samples, s, start, end, out)


@inline
def set_limits(layout: Layout, t: int, line_out: Bools, flows: Flows) -> None:
    rating = layout.rating[t]
    for arc in flows.arcs:
        arc.limit_mw = 0.0
    for n, line in enumerate(layout.lines):
        if not line_out[n]:
            flows.arcs[line.arc].limit_mw += layout.line_mw[rating, n, 0]
            flows.arcs[line.arc + 1].limit_mw += layout.line_mw[rating, n, 1]
    for a, arc in enumerate(flows.arcs):
        arc.limit_mw = min(arc.limit_mw, layout.interface_mw[rating, a])
