"""The rare-event sampler's histories: anchors by band of deficit, and the window of history around each.

Sample i of band j is a pure function of the seed, j and i, and a longer window begins with the shorter one. Rows can
therefore share them, and no row's result depends on what the others drew.
"""

import numpy as np

from ...kernels.arrays import Floats, Hours, Ints, Units, Words
from ...kernels.parallel import launch, workers
from ...kernels.sampled import anchors, windows
from ...kernels.sampled.anchors import WORD, Anchors
from ...kernels.sampled.windows import Windows
from ...years import LONGEST_CASE_H
from ..devices import Devices
from ..exact.copt import buffers
from ..system import System
from .bands import Bands

BATCH = 16_384  # samples in one kernel call, which Ctrl-C cannot interrupt
FIRST_STORED = windows.FIRST_WINDOW_H * windows.GROWTH


def draw_unit_states(units: Units, k: int, key: Words, capacity: Ints) -> Words:
    """States [sample, word] of COPT k's units, given their total. Partial COPTs are rebuilt from checkpoints."""
    loss, chance = units.loss[k], units.chance[k]
    words = -(-len(loss) // WORD)
    rows, pad = buffers((WORD + 1,), loss.max(), int(units.total[k]))
    supports = np.empty((WORD + 1, 2), np.int64)

    def rebuild(word: int) -> tuple[np.ndarray, Floats]:
        low, pmf = checkpoints[word]
        supports[0], rows[0, low : low + len(pmf)] = (low, low + len(pmf)), pmf
        block = loss[word * WORD :][:WORD], chance[word * WORD :][:WORD]
        anchors.partial_copts(*block, rows, supports)
        return block

    checkpoints = [(pad, np.ones(1))]
    for word in range(words - 1):
        rebuild(word)
        checkpoints.append((int(supports[WORD, 0]), rows[WORD, supports[WORD, 0] : supports[WORD, 1]].copy()))
    left, states = pad + units.total[k] - capacity, np.empty((words, len(key)), np.uint64)
    for word in reversed(range(words)):
        block = rebuild(word)
        low, high = supports[len(block[0])]
        np.clip(left, low, high - 1, out=left)
        launch(anchors.draw_states, *block, rows, supports, word, key, left, states[word])
    return states.T


def nothing_learned(samples: int) -> Floats:
    return np.tile([[-np.inf], [np.inf]], samples)


class Histories:
    def __init__(
        self, system: System, units: Units, bands: Bands, whole_days: bool, seed: int, purpose: str = "windows"
    ) -> None:
        self.system, self.units, self.bands, self.whole_days = system, units, bands, whole_days
        self.bounds_mw = bounds_mw = np.array(bands.bounds_mw)
        self.banded = system.hours._replace(
            net_load_mw=system.hours.net_load_mw - (0.0 if bands.cover_mw is None else bands.cover_mw)
        )
        self.seed = system.seed(seed, purpose)
        self.masses = np.empty((len(bounds_mw) - 1, len(system.hours.net_load_mw)))
        # Samples are spread over the hours in this order, in which neighbours are the same hour of adjacent days.
        self.order = np.argsort(system.hours.hour_of_day, kind="stable")
        self.rank = np.argsort(self.order, kind="stable")
        anchors.band_masses(system.copts, self.banded, self.order, system.hour_weight, bounds_mw, self.masses)
        self.places = [np.empty(0, np.int64) for _ in self.masses]  # in the arrays, of each band's samples
        self.anchors = self._new_anchors(0)
        nothing = np.empty(0, np.int64)
        self.windows = Windows(nothing, nothing, nothing, nothing, np.empty(0, np.int32))
        self.cells = 0

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.anchors, *self.windows))

    def _new_anchors(self, count: int) -> Anchors:
        states = np.zeros((count, -(-self.units.loss.shape[1] // WORD)), np.uint64)
        return Anchors(np.empty(count, np.uint64), np.empty(count, np.int64), np.empty(count, np.int64), states)

    def take(self, skipped: Ints, counts: Ints) -> Ints:
        """From each band, `counts[j]` samples after the first `skipped[j]`, by band and then in the order of hours."""
        held = np.array([len(places) for places in self.places])
        if (skipped + counts > held).any():
            self._draw(held, np.maximum(skipped + counts - held, 0))
        chosen = [places[skip : skip + count] for places, skip, count in zip(self.places, skipped, counts)]
        return np.concatenate(
            [places[np.argsort(self.rank[self.anchors.hour[places]] << 32 | places)] for places in chosen]
        )

    def _draw(self, held: Ints, more: Ints) -> None:
        hours, stored = self.system.hours, len(self.anchors.hour)
        band = np.repeat(np.arange(len(more)), more)
        index = np.concatenate([np.arange(have, have + count) for have, count in zip(held, more)])
        new = self._new_anchors(len(band))
        launch(
            anchors.draw_anchors,
            self.system.copts,
            self.banded,
            self.order,
            self.bounds_mw,
            self.masses,
            self.seed,
            band,
            index,
            new,
        )
        table = hours.copt[new.hour]
        for k in np.unique(table) if len(self.units.total) else ():
            rows = np.flatnonzero(table == k)
            new.states[rows] = draw_unit_states(self.units, k, new.key[rows], new.capacity[rows])
        trace = np.searchsorted(hours.trace_start, new.hour, side="right")
        end, length = new.hour + 1, np.full(len(band), FIRST_STORED)
        if self.whole_days:
            end = np.minimum(new.hour + 24 - hours.hour_of_day[new.hour], hours.trace_start[trace])
            length += hours.hour_of_day[new.hour]
        self.anchors = Anchors(*(np.concatenate(pair) for pair in zip(self.anchors, new)))
        w, joined = self.windows, np.append  # the new windows are empty until they are lengthened
        opening = joined(w.trace_start, hours.trace_start[trace - 1])
        self.windows = Windows(opening, joined(w.first, end), joined(w.end, end), joined(w.offset, end), w.capacity)
        samples = stored + np.arange(len(band))
        self.places = [np.concatenate(pair) for pair in zip(self.places, np.split(samples, np.cumsum(more)[:-1]))]
        self.lengthen(samples, length)

    def lengthen(self, samples: Ints, length: Ints) -> None:
        """Store at least `length` hours before each sample's anchor."""
        w = self.windows
        w.first[samples] = np.maximum(self.anchors.hour[samples] - length, w.trace_start[samples])
        sizes = w.end[samples] - w.first[samples]
        w.offset[samples] = self.cells + np.cumsum(sizes) - sizes
        needed = self.cells + int(sizes.sum())
        if needed > len(w.capacity):
            self.windows = w._replace(capacity=np.empty(needed + needed // 2, np.int32))
            self.windows.capacity[: self.cells] = w.capacity[: self.cells]
        self.cells = needed
        arguments = (self.system.copts, self.system.hours, self.units, self.anchors, self.windows)
        for first in range(0, len(samples), BATCH):
            launch(windows.write_windows, *arguments, samples[first : first + BATCH])

    def query(self, devices: Devices, metric: int, added_mw: float, samples: Ints, learned: Floats) -> windows.Query:
        """`learned` is what earlier queries showed of each stored sample: where it is safe, and where it loses."""
        return windows.Query(
            samples,
            devices.most_offer_mw,
            devices.planned_purchase_mw,
            self.banded.net_load_mw,
            devices.last_certain_hour,
            learned[0],
            learned[1],
            self.system.copts.step_mw,
            float(added_mw),
            metric,
        )

    def read(self, hours: Hours, devices: Devices, query: windows.Query) -> tuple[Floats, Ints]:
        """Each sample's value and the hours of history it took, lengthening windows until every one closes."""
        values, lengths = np.empty(len(query.samples)), np.empty(len(query.samples), np.int64)
        scratch = np.empty((workers(), LONGEST_CASE_H)), *devices.scratch(workers())
        for first in range(0, len(values), 8 * BATCH):
            part = slice(first, first + 8 * BATCH)
            arguments = (
                devices.stores,
                self.anchors,
                self.windows,
                query._replace(samples=query.samples[part]),
                *scratch,
            )
            launch(
                windows.read_windows,
                hours,
                *arguments,
                values[part],
                lengths[part],
            )
        unclosed = np.flatnonzero(np.isnan(values))
        if len(unclosed):
            self.lengthen(query.samples[unclosed], lengths[unclosed])
            values[unclosed], lengths[unclosed] = self.read(
                hours, devices, query._replace(samples=query.samples[unclosed])
            )
        return values, lengths
