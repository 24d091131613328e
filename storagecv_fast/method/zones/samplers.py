"""A network's two samplers: rare events, and whole years. Neither stores histories, since a key gives each again."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...kernels.arrays import ENERGY, LOSS_DAYS, Floats, Ints, Records, records
from ...kernels.parallel import launch, workers
from ...kernels.sampled import streams
from ...kernels.sampled.anchors import WORD
from ...kernels.sampled.whole_years import YEAR
from ...kernels.zones import losses, tilting
from ...kernels.zones.histories import SAMPLE, Samples
from ...settings import Settings
from ..curves import Estimate
from ..engines import SAMPLES_A_YEAR
from ..sampled.rare_events import LONGEST_MEAN_WINDOW, MEMORY, WindowsStayOpen
from .mixture import View, components_of, is_affordable, mixture_of
from .network import Network
from .readings import Readings
from .resources import NetworkWithStores
from .zone_sets import ZoneSets

PILOT_ANCHORS, PILOT_YEARS, FEWEST_YEARS = 4096, 512, 64
BATCH = 65_536  # anchors in one kernel call, which Ctrl-C cannot interrupt
ZONE_HOURS_AT_ONCE = 200_000_000  # of whole years, likewise
SHORTEST_TRACE_H = 30 * 24  # with stores, a window is not much shorter than a trace under this


def _no_samples(network: Network, count: int, anchored: bool) -> Samples:
    words = -(-int(network.layout.unit_count.max()) // WORD)
    return Samples(
        records(SAMPLE, count),
        np.zeros((count, len(network), words * anchored), np.uint64),
        np.zeros((count, len(network) * anchored), np.int32),
        np.zeros((count, len(network.layout.lines) * anchored), bool),
    )


def _joined(parts: Sequence[Samples]) -> Samples:
    each, *states = (np.concatenate(column) for column in zip(*parts))
    return Samples(each.astype(SAMPLE).view(np.recarray), *states)


class NetworkSampler:
    """`shape` is what 1 MW of added load is in each zone, or in each zone and hour."""

    is_pilot = False

    def __init__(self, network: Network, shape: Floats, purpose: str) -> None:
        self.network, self.shape, self.size = network, shape, 0
        self.seed = network.bus.seed(network.settings.seed, purpose)
        self.samples = _no_samples(network, 0, False)
        self._readings: dict[tuple[NetworkWithStores, int], Readings] = {}

    def _values(
        self, subject: NetworkWithStores, metric: int, added_mw: float, is_binary: bool, run: Callable[[Ints], Floats]
    ) -> Floats:
        """Each sample's, of which `run` finds those that earlier readings do not settle."""
        is_rising = subject.is_monotone and not subject.devices.load_can_help and self.shape.min() >= 0
        readings = self._readings.setdefault((subject, metric), Readings(is_rising, is_binary))
        values = readings.known(added_mw, len(self.samples.each))
        for (other, counted), own in self._readings.items():
            if other is subject and (counted == LOSS_DAYS or metric != LOSS_DAYS or not is_binary):
                values[own.losing_nothing(added_mw)] = 0.0  # but an anchor that loses nothing may be in a day that does
        if len(unknown := np.flatnonzero(np.isnan(values))):
            values[unknown] = run(unknown)
        readings.add(added_mw, values)
        return values

    def values(self, subject: NetworkWithStores, metric: int, added_mw: float) -> Floats:
        raise NotImplementedError

    def read(self, subject: NetworkWithStores, metric: int, added_mw: float) -> Estimate:
        raise NotImplementedError

    def variance(self, draws: Floats) -> float:
        raise NotImplementedError

    def grow(self, factor: float, draws: Floats, added_mw: float, start_mw: float) -> bool:
        raise NotImplementedError


class RareEvents(NetworkSampler):
    """`views` gives the loads to suit, for an added load. Only anchors that are short at `most_load_mw` are kept."""

    def __init__(
        self,
        sets: ZoneSets,
        shape: Floats,
        views: Callable[[float], Sequence[View]],
        at_mw: float,
        most_load_mw: Floats,
    ) -> None:
        super().__init__(sets.network, shape, "anchors")
        self.sets, self.most_load_mw, self.views, self.at_mw = sets, most_load_mw, views, at_mw
        self.focus = np.abs(shape).sum(axis=1) > 0
        self.components = components_of(sets, views(at_mw), self.focus)
        self.shares, self.is_pilot, self.skipped = np.array([each.share for each in self.components]), True, 0
        self._start(PILOT_ANCHORS)

    def _start(self, size: int) -> None:
        self.mixture, self._component_of = mixture_of(self.sets, self.components, self.shares, self.most_load_mw)
        self.samples, self.component = _no_samples(self.network, 0, True), np.empty(0, np.int64)
        self.skipped, self.size = self.skipped + self.size, 0
        self._readings.clear()
        self._extend(min(size, self.network.settings.max_samples))

    def _extend(self, size: int) -> None:
        network, parts, components = self.network, [self.samples], [self.component]
        flows, starts = network.flows(0), network.bus.hours.trace_start
        for first in range(self.size, size if len(self.mixture.cells) else 0, BATCH):
            new, cell = (
                _no_samples(network, min(BATCH, size - first), True),
                np.empty(min(BATCH, size - first), np.int64),
            )
            new.each.draw = self.skipped + first + np.arange(len(cell))
            launch(tilting.draw_anchors, network.layout, self.mixture, flows, self.seed, new, cell)
            kept = np.flatnonzero(new.each.weight)
            parts.append(new := Samples._make(column[kept] for column in new))
            trace = np.searchsorted(starts, new.each.anchor, side="right")
            new.each.trace_start, new.each.trace_end, new.each.day_weight = starts[trace - 1], starts[trace], np.nan
            components.append(self._component_of[cell[kept]])
        self.samples, self.component, self.size = _joined(parts), np.concatenate(components), size
        self.weight = np.array(self.samples.each.weight)
        in_focus = self.weight[np.array([each.is_in_focus for each in self.components])[self.component]]
        self._one_event = float(np.median(in_focus[:PILOT_ANCHORS])) / size if len(in_focus) else 0.0
        if not self.sets.is_complete and len(self.weight):  # a set with no tilt of its own shows only in untilted draws
            untilted, hours = self.components[0], self.samples.each.anchor[:PILOT_ANCHORS]
            chance = untilted.share * untilted.cells.chance[np.searchsorted(untilted.cells.hour, hours)]
            self._one_event = float(np.median(network.layout.counted[hours] / chance)) / size

    def values(self, subject: NetworkWithStores, metric: int, added_mw: float) -> Floats:
        def run(chosen: Ints) -> Floats:
            values, lengths_h = np.empty(len(chosen)), np.empty(len(chosen), np.int64)
            shared = self.network.layout, subject.arrays(added_mw * self.shape), self.mixture, self.samples
            for part in (slice(first, first + BATCH) for first in range(0, len(chosen), BATCH)):
                launch(
                    losses.read_anchors, *shared, chosen[part], metric, subject.runners(), values[part], lengths_h[part]
                )
                if lengths_h[part].sum() > LONGEST_MEAN_WINDOW * max(len(lengths_h[part]), PILOT_ANCHORS / 2):
                    raise WindowsStayOpen
            return values

        return self._values(subject, metric, added_mw, metric != ENERGY, run)

    def read(self, subject: NetworkWithStores, metric: int, added_mw: float) -> Estimate:
        values = self.values(subject, metric, added_mw)
        draws = values * (np.nan_to_num(self.samples.each.day_weight) if metric == LOSS_DAYS else self.weight)
        depth = min(subject.devices.net_mw, self.network.spread_mw) if metric == ENERGY else 1.0
        return Estimate(float(draws.sum()) / self.size, {self: draws}, self._one_event * depth)

    def variance(self, draws: Floats) -> float:
        """Anchors that were not kept are draws of 0."""
        return max(float(np.square(draws).sum()) - float(draws.sum()) ** 2 / self.size, 0.0) / self.size**2

    def _adapt(self, draws: Floats, added_mw: float) -> None:
        """Towards the components whose draws were large, or else to a new load if the pilot found it far off."""
        if abs(added_mw - self.at_mw) > self.network.spread_mw / 2:
            self.components, self.at_mw = components_of(self.sets, self.views(added_mw), self.focus), added_mw
            self.shares = np.array([each.share for each in self.components])
        elif np.count_nonzero(draws[self.component > 0]) >= 30:
            prior = self.shares / self.shares.sum()
            seen = np.sqrt(prior * np.bincount(self.component, np.square(draws), len(prior)))
            self.shares = 0.35 * prior + 0.65 * seen / seen.sum()

    def grow(self, factor: float, draws: Floats, added_mw: float, start_mw: float) -> bool:
        each = sum(column.nbytes for column in self.samples) + 100 * len(self.weight) + 1
        size = min(
            math.ceil(self.size * max(factor, 1.125)), self.network.settings.max_samples, int(MEMORY / each * self.size)
        )
        if self.is_pilot:  # samples that chose the mixture and its size would bias the estimate, so it starts afresh
            self._adapt(draws, added_mw)
            self.is_pilot = False
            self._start(max(size // 2, PILOT_ANCHORS))
            return True
        if size > self.size:
            self._extend(size)
            return True
        return False


class WholeYears(NetworkSampler):
    """A draw is every trace of the network, from its first hour."""

    def __init__(self, network: Network, shape: Floats, is_certain: bool, most_years: int | None = None) -> None:
        super().__init__(network, shape, "years")
        self.weight, self.is_certain = network.bus.hours.weight, is_certain
        most_years = most_years or network.settings.max_samples // SAMPLES_A_YEAR
        self.most = 1 if is_certain else max(most_years // len(self.weight), 2)
        self.extend(max(PILOT_YEARS // len(self.weight), FEWEST_YEARS))

    def extend(self, size: int) -> bool:
        """False if the limit allows no more."""
        if (size := min(size, self.most)) <= self.size:
            return False
        starts = self.network.bus.hours.trace_start
        self.samples, self.size = _no_samples(self.network, size * len(self.weight), False), size
        draw, trace = np.divmod(np.arange(len(self.samples.each)), len(self.weight))
        each, keys = self.samples.each, np.empty((2, len(draw)), np.uint64)
        streams.year_keys(self.seed, draw, trace, *keys)
        each.key, each.draw, each.weight = keys[1], draw, self.weight[trace]
        each.anchor, each.trace_start, each.trace_end = starts[trace], starts[trace], starts[trace + 1]
        return True

    def count_losses(
        self, subject: NetworkWithStores, added_mw: float, chosen: Ints | None = None, tally: losses.Tally | None = None
    ) -> Records:
        """Of the chosen samples, or of all."""
        chosen = np.arange(len(self.samples.each)) if chosen is None else chosen
        years, runners = records(YEAR, len(chosen)), subject.runners(recorded=tally is not None)
        tally = tally or losses.Tally(ENERGY, np.zeros((workers(), losses.TALLIES, 0)))
        batch = len(tally.sums) * max(ZONE_HOURS_AT_ONCE // runners.history.capacity_mw[0].size // len(tally.sums), 1)
        shared = self.network.layout, subject.arrays(added_mw * self.shape), self.samples
        for part in (slice(first, first + batch) for first in range(0, len(chosen), batch)):
            launch(losses.read_years, *shared, chosen[part], runners, years[part], tally)
        return years

    def values(self, subject: NetworkWithStores, metric: int, added_mw: float) -> Floats:
        name = {ENERGY: "energy_mwh", LOSS_DAYS: "days"}.get(metric, "hours")
        return self._values(
            subject, metric, added_mw, False, lambda own: self.count_losses(subject, added_mw, own)[name]
        )

    def read(self, subject: NetworkWithStores, metric: int, added_mw: float) -> Estimate:
        draws = (self.values(subject, metric, added_mw).reshape(self.size, -1) * self.weight).sum(axis=1)
        if self.is_certain:
            return Estimate(float(draws[0]))
        event = self.weight.max() * (min(subject.devices.net_mw, self.network.spread_mw) if metric == ENERGY else 1.0)
        return Estimate(float(draws.mean()), {self: draws}, event / self.size)

    def variance(self, draws: Floats) -> float:
        return float(draws.var(ddof=1)) / len(draws)

    def grow(self, factor: float, draws: Floats, added_mw: float, start_mw: float) -> bool:
        return self.extend(math.ceil(self.size * factor) + FEWEST_YEARS)


def rare_events_apply(sets: ZoneSets, subjects: Sequence[NetworkWithStores], settings: Settings) -> bool:
    """Coupling from the past needs monotone dispatch, and hours to spare before the anchor."""
    has_stores = any(len(each.zones) for each in subjects)
    is_brief = has_stores and np.diff(sets.network.bus.hours.trace_start).max() < SHORTEST_TRACE_H
    suits = all(each.is_monotone and is_affordable(sets, each) for each in subjects)
    return settings.sampler == "auto" and sets.can_tilt and suits and not is_brief and not sets.network.is_certain
