"""COPTs for many fleets at once. Equal fleets share one; a changing fleet shares partial convolutions."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ... import limits
from ...kernels.arrays import Copts, Floats, Int32s, Ints
from ...kernels.exact import copt
from ...kernels.parallel import launch, workers
from ..grid import Epochs, too_varied

SEASONS = 2  # a fleet with more epochs than this is built by `_shared_convolutions`


def buffers(rows: tuple[int, ...], largest: int, total: int) -> tuple[Floats, int]:
    """Aligned scratch for convolving units of up to `largest` grid steps, and the pad before its first cell."""
    pad = (2 * int(largest) + 15) & ~7
    width = (pad + total + 16) & ~7
    cells = math.prod(rows) * width
    raw = np.empty(cells + 8)
    skip = -raw.__array_interface__["data"][0] % 64 // 8
    return raw[skip : skip + cells].reshape(*rows, width), pad


def empty_copts(cells: Sequence[int], step_mw: float, energy: bool) -> Copts:
    *start, total = accumulate(cells, initial=0)
    places = np.array(start, np.int64), np.empty(len(start), np.int64), np.empty(len(start), np.int64)
    return Copts(np.empty(total), np.empty(total if energy else 0), *places, float(step_mw))


def _shared_convolutions(fleet: Epochs) -> Iterator[tuple[Floats, int]]:
    """Each epoch's pmf, and the grid steps available in its first cell.

    The epochs are halved again and again, and a unit is convolved as soon as it is the same throughout a half. A unit
    that never changes is convolved once; one that changes k times, about k log(epochs) times.
    """
    totals = fleet.loss[:, :, 0].sum(axis=1)
    scratch, pad = buffers((2,), fleet.loss.max(), int(fleet.loss.max(axis=(0, 2)).sum()))
    changed = np.zeros(fleet.loss.shape[:2], np.int32)
    differs = (np.diff(fleet.loss, axis=0) != 0) | (np.diff(fleet.chance, axis=0) != 0)
    np.cumsum(differs.any(axis=2), axis=0, out=changed[1:])

    def descend(pmf: Floats, low: int, first: int, end: int, pending: Ints) -> Iterator[tuple[Floats, int]]:
        same = changed[first, pending] == changed[end - 1, pending]
        if same.any():
            scratch[0, low : low + len(pmf)] = pmf
            now = pending[same]
            row, low, high = copt.convolve(
                scratch, low, low + len(pmf), fleet.loss[first, now], fleet.chance[first, now]
            )
            pmf = scratch[row, low:high].copy()
        if end - first == 1:
            yield pmf, int(totals[first]) - (low - pad)
        else:
            middle = (first + end) // 2
            yield from descend(pmf, low, first, middle, pending[~same])
            yield from descend(pmf, low, middle, end, pending[~same])

    return descend(np.ones(1), pad, 0, len(totals), np.arange(fleet.loss.shape[1]))


def build(fleets: Sequence[Epochs], step_mw: float, energy: bool, label: str) -> Copts:
    """One table for every epoch of every fleet, in order. `energy` adds what unserved energy needs."""
    distinct: dict[tuple[int, bytes, bytes], int] = {}
    units: list[tuple[Int32s, Floats]] = []
    pmfs: list[tuple[Floats, int]] = []
    place = []  # in `units`, or counted back from the end for `pmfs`
    cells = 0
    for fleet in fleets:
        if len(fleet.loss) > SEASONS:
            for pmf in _shared_convolutions(fleet):
                pmfs.append(pmf)
                place.append(-len(pmfs))
                cells += len(pmf[0])
                if cells > limits.TABLE_CELLS:
                    raise too_varied(label, len(fleet.loss))
            continue
        for loss, chance in zip(fleet.loss, fleet.chance):
            place.append(distinct.setdefault((len(loss), loss.tobytes(), chance.tobytes()), len(units)))
            if place[-1] == len(units):
                units.append((loss[loss[:, 0] > 0], chance[loss[:, 0] > 0]))
    totals = np.array([loss[:, 0].sum() for loss, _ in units], np.int64)
    copts = empty_copts([*(totals + 2), *(len(pmf) + 1 for pmf, _ in reversed(pmfs))], step_mw, energy)
    if units:
        losses, chances = (np.concatenate(column) for column in zip(*units))
        first_unit = np.cumsum([0] + [len(loss) for loss, _ in units])
        scratch, pad = buffers((workers(), 2), losses.max(initial=0), int(totals.max()))
        launch(copt.build_copts, losses, chances, first_unit, totals, pad, scratch, copts)
    while pmfs:  # each is freed as its table fills
        k = len(copts.start) - len(pmfs)
        copt.accumulate(*pmfs.pop(), copts, k)
    return copts._replace(start=copts.start[place], size=copts.size[place], floor=copts.floor[place])
