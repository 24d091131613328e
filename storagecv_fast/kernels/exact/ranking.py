"""Hours in order of net load, so that a sum of risk can stop where the rest provably does not matter."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Hours, Int32s, Ints, Tables, Words
from ..jit import inline, kernel
from .loss_of_load import cell, risk_at, table_at, unserved

BLOCK = 256
RADIX = 2048


class Ranked(NamedTuple):
    """A system's hours, counted from its first, grouped by table and by falling net load within each."""

    hour: Int32s
    net: Floats
    weight: Floats
    table: Int32s
    end: Int32s  # where this table's group ends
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
    """Rank one system. `counts` has room for RADIX cells, for every trace, and twice for each of `kinds` tables."""
    a, b = hours.edge[0], hours.edge[-1]
    net, table = hours.net[a:b], hours.table[a:b]
    _sort_falling(net, keys, order, trace, counts[:RADIX])
    j = 0
    for t in range(len(net)):
        j += a + t == hours.edge[np.uint64(j + 1)]
        trace[t], counts[np.uint64(j)] = j, hours.edge[np.uint64(j)] - a
    for i in range(len(net)):
        own = np.uint32(trace[np.uint32(order[i])])
        r.peaks[np.uint64(counts[own])] = order[i]
        counts[own] += 1
    starts, ends = counts[:kinds], counts[kinds : 2 * kinds]
    for k in range(kinds):
        starts[k] = ends[k] = 0
    for t in range(len(net)):
        starts[np.uint32(table[t])] += 1
        ends[np.uint32(table[t])] += 1
    _bucket_starts(starts)
    for k in range(kinds):
        ends[k] += starts[k]
    for i in range(len(net)):
        hour = np.uint32(order[i])
        kind = np.uint32(table[hour])
        place = np.uint64(starts[kind])
        starts[kind] += 1
        r.hour[place], r.net[place], r.weight[place] = hour, net[hour], hours.weight[np.uint32(trace[hour])]
        r.table[place], r.end[place] = kind, ends[kind]


@kernel
def ranked_risk(
    tables: Tables, r: Ranked, weight: Floats, added: float, energy: bool, allowance: float, share: float, cells: Int32s
) -> tuple[float, float]:
    """The sum of `weight * risk(net + added)` over the hours, and a bound on what was left out of it.

    A table's remaining hours are left out once their number times the risk of the highest is at most `allowance`
    plus `share` of the sum so far. No weight may exceed 1. `cells` is scratch for one block.
    """
    a = b = c = d = skipped = 0.0
    i = 0
    while i < len(r.net):
        table, end = table_at(tables, r.table[i]), r.end[i] + 0
        while i < end:
            bound = (end - i) * risk_at(table, r.net[i] + added, energy)
            if bound <= allowance + share * a:
                skipped += bound
                break
            stop = min(i + BLOCK, end)
            net, own, cdf = r.net[i:stop], weight[i:stop], table.cdf
            whole = 0 if energy else len(net) >> 2
            for j in range(4 * whole):  # cells are found in vector instructions, then read in four scalar chains
                cells[j] = cell(table, net[j] + added)
            for j in range(whole):
                a += own[4 * j] * cdf[np.uint32(cells[4 * j])]
                b += own[4 * j + 1] * cdf[np.uint32(cells[4 * j + 1])]
                c += own[4 * j + 2] * cdf[np.uint32(cells[4 * j + 2])]
                d += own[4 * j + 3] * cdf[np.uint32(cells[4 * j + 3])]
            for j in range(4 * whole, len(net)):
                load = net[np.uint64(j)] + added
                a += own[np.uint64(j)] * (unserved(table, load) if energy else cdf[cell(table, load)])
            i = stop
        i = end
    return (a + b) + (c + d), skipped
