"""The rare-event sampler: how many samples each band of deficit gets, and the estimate and error that they give."""

import numpy as np

from ...kernels.arrays import ENERGY, HOURS, LOSS_DAYS, Floats, Ints
from ..curves import Estimate
from ..devices import Devices
from ..recent import Recent
from .histories import Histories, nothing_learned

PILOT, FEWEST = 96, 8  # samples in a band that matters, and in any other
DOUBTED_LOSSES = 2  # added to those seen in a band, for an upper estimate of its chance
RARE, STEEPER = 0.03, 2  # how much faster loss fades below a band where it is that rare, as in a bell curve's tail
MEMORY = 250e6  # bytes of history for one row
LONGEST_MEAN_WINDOW = 1000  # hours; beyond this, whole years are cheaper


class WindowsStayOpen(Exception):
    """The devices remember so long that the whole-year simulator should take over."""


class RareEvents:
    """One row's share of some histories."""

    load_shape: Floats | None = None

    def __init__(self, histories: Histories, metric: int, power_mw: float, most_samples: int) -> None:
        self.histories, self.metric, self.power_mw, self.most_samples = histories, metric, power_mw, most_samples
        self.mass = histories.masses[:, -1]
        self.mean_window = 0.0
        self.learned: dict[tuple[Devices, bool], Floats] = {}
        widths = np.diff(histories.bounds_mw)
        matters = (widths <= widths.min()) | ((metric != HOURS) & (histories.bounds_mw[:-1] >= 0))
        matters |= histories.bands.cover_mw is not None
        self.is_pilot, self.skipped = True, np.zeros(len(widths), np.int64)
        self._allocate(np.where(matters, min(PILOT, most_samples // (2 * len(widths))), FEWEST))

    @property
    def size(self) -> int:
        return len(self.samples)

    def _allocate(self, counts: Ints) -> None:
        self.counts = np.where(self.mass > 0, counts, 0)
        self._readings = Recent[tuple[float, Floats]](3)
        self.samples = self.histories.take(self.skipped, self.counts)
        self.band = np.repeat(np.arange(len(counts)), self.counts)
        self.band_weight = self.mass / np.maximum(self.counts, 1)
        self.weight = self.band_weight[self.band]
        pairs = self.band_weight**2 * self.counts / (2.0 * np.maximum(self.counts - 1, 1))
        self.pair_weight = pairs[self.band[1:]] * (self.band[1:] == self.band[:-1])

    def _chance_of_loss(self, metric: int, added_mw: float, draws: Floats) -> Floats:
        """The most that can be expected of a sample in each band, whatever its own samples showed.

        Short of the cover, loss fades from each band to those below, so one that seldom loses bounds them all.
        """
        bounds_mw, bands = self.histories.bounds_mw, self.histories.bands
        within_power = (metric == ENERGY) | (bounds_mw[:-1] < self.power_mw - added_mw)
        if bands.cover_mw is None:
            return np.where((bounds_mw[1:] > -added_mw) & within_power, 1.0, 0.0)
        log_chance = np.minimum(bounds_mw[1:] + added_mw, 0.0) / bands.fading_mw
        seen = (np.bincount(self.band, draws != 0, len(self.counts)) + DOUBTED_LOSSES) / np.maximum(self.counts, 1)
        rarity = np.where((log_chance < 0) & (seen < RARE), np.log(seen) - STEEPER * log_chance, np.inf)
        from_above = np.append(np.minimum.accumulate(rarity[:0:-1])[::-1], np.inf) + STEEPER * log_chance
        return np.exp(np.minimum(log_chance, from_above)) * within_power

    def _one_event(self, metric: int, added_mw: float, draws: Floats, share: float = 1.0) -> Floats:
        """What one more loss would add in each band, or less where not even one is to be expected."""
        expected = np.minimum(share * self._chance_of_loss(metric, added_mw, draws) * np.maximum(self.counts, 1), 1.0)
        depth_mw = np.maximum(self.histories.bounds_mw[1:] + added_mw, self.histories.bands.fading_mw)
        return self.band_weight * np.sqrt(expected) * (np.minimum(depth_mw, self.power_mw) if metric == ENERGY else 1.0)

    def _learned_about(self, devices: Devices, days: bool) -> Floats:
        """What earlier readings showed of each stored sample, so that a search runs it only once or twice."""
        learned = self.learned.get((devices, days), np.empty((2, 0)))[:, : 0 if devices.load_can_help else None]
        if new := len(self.histories.anchors.hour) - learned.shape[1]:
            learned = self.learned[devices, days] = np.hstack([learned, nothing_learned(new)])
        return learned

    def read(self, devices: Devices, metric: int, added_mw: float) -> Estimate:
        risk, values = self._readings.get((devices, metric, added_mw), lambda: self._read(devices, metric, added_mw))
        return Estimate(risk, {self: values}, self.unseen(metric, added_mw, values))

    def unseen(self, metric: int, added_mw: float, draws: Floats, share: float = 1.0) -> float:
        """The most that one loss which the samples missed would add, if only this share of losses counts."""
        return float(self._one_event(metric, added_mw, draws, share).max())

    def _read(self, devices: Devices, metric: int, added_mw: float) -> tuple[float, Floats]:
        system = self.histories.system
        if self.load_shape is not None:
            system = system.with_net_load(system.hours.net_load_mw + added_mw * (self.load_shape - 1))
        learned = self._learned_about(devices, metric == LOSS_DAYS)
        query = self.histories.query(devices, metric, added_mw, self.samples, learned)
        values, lengths = self.histories.read(system.hours, devices, query)
        self.mean_window = max(self.mean_window, lengths.sum() / max(self.size, 1))
        if self.mean_window > LONGEST_MEAN_WINDOW:
            raise WindowsStayOpen
        exact = 0.0 if metric == LOSS_DAYS else system.risk(metric, added_mw, devices.most_offer_mw)
        return exact + float((values * self.weight).sum()), values

    def _pair_variances(self, draws: Floats) -> Floats:
        """Samples are spread evenly over the hours, so only differences between neighbours are noise."""
        return np.square(draws[1:] - draws[:-1]) * self.pair_weight

    def variance(self, draws: Floats) -> float:
        return float(self._pair_variances(draws).sum())

    def grow(self, factor: float, draws: Floats, added_mw: float, start_mw: float) -> bool:
        """Neyman's allocation, blended with a smooth one so that a lucky pilot cannot starve a band.

        The smooth one also covers the bands that ECP and EFC read, at the load `start_mw`.
        """
        each = 8 * (self.mean_window + 40) + self.histories.units.loss.shape[1] / 2
        room = int(min(self.most_samples, MEMORY / each)) - self.size
        if not self.size or (room < len(self.counts) and not self.is_pilot):
            self.is_pilot = False
            return False
        # Base risk in days is sampled too, and ECP reads it somewhat beyond the device's power.
        deepest = start_mw - (self.power_mw / 4 if self.metric == LOSS_DAYS else 0.0)
        loads = (added_mw, start_mw, deepest)
        event = np.max([self._one_event(self.metric, load, draws) for load in loads], axis=0)
        variances = np.bincount(self.band[1:], self._pair_variances(draws), len(self.counts)) + event**2
        spread = np.sqrt(variances * self.counts)
        losing = self.mass * np.max([self._chance_of_loss(self.metric, load, draws) for load in loads], axis=0)
        smooth = np.sqrt(self.mass * np.minimum(losing, self.histories.system.lole))
        share = 0.75 * spread / max(spread.sum(), 1e-300) + 0.25 * smooth / max(smooth.sum(), 1e-300)
        blended = (spread**2 / np.maximum(share, 1e-300)).sum()  # the variance that this split gives, times its size
        total = blended / max(variances.sum() / factor, 1e-300)
        total = max(total, 2 * self.size * self.is_pilot)
        more = np.maximum(np.ceil(share * total) - self.counts, 0)
        if more.sum() < self.size / 8:
            more = np.ceil(share * self.size / 8)
        more = (more * min(1.0, max(room, 0) / max(more.sum(), 1))).astype(np.int64)
        grown = self.is_pilot or bool(more.any())
        if self.is_pilot:  # samples that chose how many to take would bias the estimate, so it starts afresh
            self.is_pilot, self.skipped = False, self.counts
        self._allocate(self.counts + more)
        return grown
