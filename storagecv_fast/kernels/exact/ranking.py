"""Hours in order of net load, so that a sum of risk can stop where the rest provably does not matter."""

from typing import NamedTuple

import numpy as np

from ..arrays import Copts, Floats, Hours, Int32s, Ints, Words
from ..jit import inline, kernel
from .loss_of_load import cell, copt_at, risk_at, unserved

BLOCK = 256
RADIX = 2048


class Ranked(NamedTuple):
    """A system's hours, counted from its first, grouped by COPT and by falling net load within each."""

    hour: Int32s
    net_load_mw: Floats
    weight: Floats
    copt: Int32s
    end: Int32s  # where this COPT's group ends
    peaks: Int32s  # in each trace's own place: its hours by falling net load, the earlier first on a tie


@inline
def _bucket_starts(counts: Ints) -> None:
    total = i = 0
    while i < len(counts):
        total, counts[np.uint64(i)] = total + counts[np.uint64(i)], total
        i += 1


@kernel
def _sort_falling(values: Floats, keys: Words, order: Int32s, spare: Int32s, counts: Ints) -> None:
    """A stable radix sort on the bits of the floats: six passes of 11 bits, so the result lands in `order`."""
    for t in range(len(values)):
        bits = np.float64(values[t] + 0.0).view(np.uint64)
        keys[t] = bits if bits >> np.uint64(63) else ~bits & np.uint64(2**63 - 1)
        order[t] = t
    mask, shift = np.uint64(RADIX - 1), np.uint64(0)
    while shift < np.uint64(64):
        for i in range(RADIX):
            counts[i] = 0
        for t in range(len(values)):
            counts[(keys[t] >> shift) & mask] += 1
        _bucket_starts(counts)
        for i in range(len(values)):
            bucket = (keys[np.uint32(order[i])] >> shift) & mask
            spare[np.uint64(counts[bucket])] = order[i]
            counts[bucket] += 1
        order, spare, shift = spare, order, shift + np.uint64(11)


@kernel
def rank(hours: Hours, kinds: int, keys: Words, order: Int32s, trace: Int32s, counts: Ints, r: Ranked) -> None:
    """Rank one system. `counts` has room for RADIX cells, for every trace, and twice for each of `kinds` COPTs."""
    a, b = hours.trace_start[0], hours.trace_start[-1]
    net_load_mw, copt = hours.net_load_mw[a:b], hours.copt[a:b]
    _sort_falling(net_load_mw, keys, order, trace, counts[:RADIX])
    j = 0
    for t in range(len(net_load_mw)):
        j += a + t == hours.trace_start[np.uint64(j + 1)]
        trace[t], counts[np.uint64(j)] = j, hours.trace_start[np.uint64(j)] - a
    for i in range(len(net_load_mw)):
        own = np.uint32(trace[np.uint32(order[i])])
        r.peaks[np.uint64(counts[own])] = order[i]
        counts[own] += 1
    starts, ends = counts[:kinds], counts[kinds : 2 * kinds]
    for k in range(kinds):
        starts[k] = ends[k] = 0
    for t in range(len(net_load_mw)):
        starts[np.uint32(copt[t])] += 1
        ends[np.uint32(copt[t])] += 1
    _bucket_starts(starts)
    for k in range(kinds):
        ends[k] += starts[k]
    for i in range(len(net_load_mw)):
        hour = np.uint32(order[i])
        kind = np.uint32(copt[hour])
        place = np.uint64(starts[kind])
        starts[kind] += 1
        r.hour[place], r.net_load_mw[place], r.weight[place] = (
            hour,
            net_load_mw[hour],
            hours.weight[np.uint32(trace[hour])],
        )
        r.copt[place], r.end[place] = kind, ends[kind]


@kernel
def ranked_risk(
    copts: Copts,
    r: Ranked,
    weight: Floats,
    added_mw: float,
    energy: bool,
    allowance: float,
    share: float,
    cells: Int32s,
) -> tuple[float, float]:
    """The sum of `weight * risk(net_load_mw + added_mw)` over the hours, and a bound on what was left out of it.

    A table's remaining hours are left out once their number times the risk of the highest is at most `allowance`
    plus `share` of the sum so far. No weight may exceed 1. `cells` is scratch for one block.
    """
    a = b = c = d = skipped = 0.0
    i = 0
    while i < len(r.net_load_mw):
        copt, end = copt_at(copts, r.copt[i]), r.end[i] + 0
        while i < end:
            bound = (end - i) * risk_at(copt, r.net_load_mw[i] + added_mw, energy)
            if bound <= allowance + share * a:
                skipped += bound
                break
            stop = min(i + BLOCK, end)
            net_load_mw, own, cdf = r.net_load_mw[i:stop], weight[i:stop], copt.cdf
            whole = 0 if energy else len(net_load_mw) >> 2
            for j in range(4 * whole):  # cells are found in vector instructions, then read in four scalar chains
                cells[j] = cell(copt, net_load_mw[j] + added_mw)
            for j in range(whole):
                a += own[4 * j] * cdf[np.uint32(cells[4 * j])]
                b += own[4 * j + 1] * cdf[np.uint32(cells[4 * j + 1])]
                c += own[4 * j + 2] * cdf[np.uint32(cells[4 * j + 2])]
                d += own[4 * j + 3] * cdf[np.uint32(cells[4 * j + 3])]
            for j in range(4 * whole, len(net_load_mw)):
                load_mw = net_load_mw[np.uint64(j)] + added_mw
                a += own[np.uint64(j)] * (unserved(copt, load_mw) if energy else cdf[cell(copt, load_mw)])
            i = stop
        i = end
    return (a + b) + (c + d), skipped
