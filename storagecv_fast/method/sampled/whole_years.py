"""The whole-year simulator: the rare-event sampler's check and fallback, and the source of event statistics."""

import math

import numpy as np

from ...kernels.arrays import DAYS, ENERGY, LOSS_DAYS, Floats, Records, Units, records
from ...kernels.parallel import launch, workers
from ...kernels.sampled import whole_years
from ...kernels.sampled.whole_years import TightHours
from ...years import LONGEST_CASE_H
from ..curves import Estimate
from ..devices import Devices
from ..system import System

PILOT = 512
BATCHES = 64
CHUNK_HOURS = 2_000_000  # drawn in one kernel call
MOST_TIGHT_HOURS = 20_000_000


class WholeYears:
    """Samples of every trace of a system. Hours with a margin of `reach_mw` or more must not affect the devices."""

    is_pilot = False
    load_shape: Floats | None = None

    def __init__(self, system: System, units: Units, reach_mw: float, seed: int, most_years: int) -> None:
        self.system, self.units, self.reach_mw = system, units, reach_mw + 1e-3
        self.seed = system.seed(seed, "years")
        self.most = max(most_years // len(system.hours.weight), BATCHES)
        self.tight = TightHours(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0))

    @property
    def size(self) -> int:
        return len(self.tight.first_cell) - 1

    def draw(self, first: int, count: int) -> TightHours:
        """The samples from number `first`."""
        system, hours = self.system, len(self.system.hours.net_load_mw)
        chance, chunk = system.hourly_risk(self.reach_mw + 1e-3), max(CHUNK_HOURS // hours, workers())
        hour, margin = np.empty(chunk * hours, np.int32), np.empty(chunk * hours)
        work, no_states = np.empty((workers(), LONGEST_CASE_H), np.int32), np.empty(0, np.uint64)
        parts = []
        for start in range(first, first + count, chunk):
            out = TightHours(np.empty(min(chunk, first + count - start), np.int64), hour, margin)
            arguments = (
                system.copts,
                system.hours,
                self.units,
                self.seed,
                start,
                self.reach_mw,
                chance,
                no_states,
                work,
            )
            launch(whole_years.draw_years, *arguments, out)
            kept = whole_years.close_gaps(out, hours)
            parts.append((out.first_cell, hour[:kept].copy(), margin[:kept].copy()))
        counts, hour, margin = map(np.concatenate, zip(*parts))
        return TightHours(np.concatenate([[0], np.cumsum(counts)]), hour, margin)

    def extend(self, size: int) -> bool:
        """Hold `size` samples, or as many as the limits allow; False if that is no more than now."""
        old = self.tight
        expected = self.system.hourly_risk(self.reach_mw).sum()
        size = min(size, self.most, max(int(MOST_TIGHT_HOURS / max(expected, 1.0)), BATCHES))
        size -= size % BATCHES
        if size <= self.size:
            return False
        new = self.draw(self.size, size - self.size)
        first_cell = np.concatenate([old.first_cell, old.first_cell[-1] + new.first_cell[1:]])
        self.tight = TightHours(
            first_cell, np.concatenate([old.hour, new.hour]), np.concatenate([old.margin_mw, new.margin_mw])
        )
        return True

    def count_losses(
        self, tight: TightHours, first: int, devices: Devices, added_mw: float, metric: int = ENERGY, tallied: int = 0
    ) -> tuple[Records, Floats]:
        """The losses [sample, trace] of the samples from number `first`, and in `tallied` batches, hourly tallies."""
        system = self.system
        if self.load_shape is not None:
            tight = tight._replace(margin_mw=tight.margin_mw - added_mw * (self.load_shape - 1)[tight.hour])
        job = whole_years.Replay(
            seed=self.seed,
            first_sample=first,
            added_mw=float(added_mw),
            metric=metric,
            weight=system.hour_weight,
            purchase_mw=devices.planned_purchase_mw,
            planned_offer_mw=devices.planned_offer_mw,
            years=records(whole_years.YEAR, len(tight.first_cell) - 1, len(system.hours.weight)),
            tally=np.zeros((tallied or BATCHES, whole_years.TALLIES, len(system.hours.net_load_mw) if tallied else 0)),
        )
        launch(whole_years.replay, system.copts, system.hours, devices.stores, tight, job, *devices.scratch(workers()))
        return job.years, job.tally

    def replay(self, devices: Devices, metric: int, added_mw: float, tallied: int = 0) -> tuple[Floats, Floats]:
        """Each held sample's yearly metric, and the tallies."""
        years, tally = self.count_losses(self.tight, 0, devices, added_mw, metric, tallied)
        counted = years.energy_mwh if metric == ENERGY else years.days if metric == LOSS_DAYS else years.hours
        return (counted * self.system.hours.weight).sum(axis=1), tally

    def read(self, devices: Devices, metric: int, added_mw: float) -> Estimate:
        if not self.size:
            self.extend(PILOT)
        if metric == DAYS:
            return self._daily_peaks(devices, added_mw)
        values = self.replay(devices, metric, added_mw)[0]
        if self.system.is_certain and not devices.stores.each.efor.any():
            return Estimate(float(values[0]))
        event = self.system.hours.weight.max() * (devices.net_mw if metric == ENERGY else 1.0)
        return Estimate(float(values.mean()), {self: values}, event / self.size)

    def _daily_peaks(self, devices: Devices, added_mw: float) -> Estimate:
        """Daily LOLE as independent outages define it: the sum of each day's largest chance of a loss."""
        extra = self.replay(devices, DAYS, added_mw, BATCHES)[1][:, whole_years.EXTRA_RISK] * (BATCHES / self.size)
        lolp = self.system.hourly_risk(added_mw, offer=devices.planned_offer_mw) + extra.mean(axis=0)
        dawn = self.system.dawn
        worst = np.lexsort((-lolp, np.cumsum(dawn)))[dawn]
        weight = self.system.hour_weight[worst]
        return Estimate(self.system.yearly(lolp, DAYS), {self: (extra[:, worst] * weight).sum(axis=1)})

    def variance(self, draws: Floats) -> float:
        return float(draws.var(ddof=1)) / len(draws)

    def grow(self, factor: float, draws: Floats, added_mw: float, start_mw: float) -> bool:
        return self.extend(math.ceil(self.size * factor) + BATCHES)
