"""Where a network's risk lies: each zone's loss and weight, the lines that are then full, and marginal values."""

import json
import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels.arrays import HOURS, Floats
from ...kernels.parallel import launch, workers
from ...kernels.sampled.marginal import FIRST_RATED, Rated
from ...kernels.zones import marginal
from ...kernels.zones.marginal import ENERGY_LOST, HOURS_LOST, Totals
from ..accreditation import BATCHES
from ..attribution import ratio
from ..sampled.rare_events import WindowsStayOpen
from .in_place import NetworkInPlace, sample_down_to
from .resources import NetworkWithStores
from .samplers import BATCH, NetworkSampler, RareEvents, WholeYears

ROUNDING = 1e-10  # of the most that a perfect MW saves in any zone


class Job(NamedTuple):
    """What is rated: perfect capacity in each zone, and then anything else."""

    subject: NetworkWithStores  # with a trace of each class and candidate among its stores
    rated: Rated
    zones: np.ndarray  # of each of the first few resources
    width: int
    followed: int = 0  # the first so many get their output by the hour of the day
    purchase_mw: Floats | None = None  # if an increment can raise it


def increment_for(subject: NetworkWithStores, given_mw: float) -> float:
    """Dispatch that jumps as a shortage begins has no derivative."""
    if given_mw or all(device.monotone and not device.trades for device in subject.devices.members):
        return given_mw
    return float(f"{subject.network.spread_mw / math.sqrt(len(subject.network)) / 10:.1g}")


def perfect_capacity(subject: NetworkWithStores) -> Job:
    network, none = subject.network, np.full(len(subject.network), -1)
    units, always = network.layout.units, np.ones((1, network.load_mw.shape[1]))
    no_columns = np.full(units.loss.shape[:2], -1, np.int32)
    rated = Rated(none, 0.0 * none, 0 * none, always, units, no_columns, increment_for(subject, 0.0))
    return Job(subject, rated, np.arange(len(network)), FIRST_RATED + len(network))


def totals_of(
    job: Job,
    sampler: NetworkSampler,
    losing: np.ndarray,
    added_mw: float,
    batches: int = BATCHES,
    so_far: Totals | None = None,
) -> Totals:
    """Sums over those of the `losing` samples that are in the first so many batches, added to any `so_far`."""
    subject, network, each = job.subject, job.subject.network, sampler.samples.each
    arrays, runners = subject.arrays(added_mw * sampler.shape), subject.runners(recorded=True)
    arrays = arrays if job.purchase_mw is None else arrays._replace(purchase_mw=job.purchase_mw)
    shape, pools = runners.slack_mw.shape, (len(np.unique(arrays.stores.each.call_order)) + 2) * (2 * len(network) + 2)
    scratch = marginal.Scratch(
        weight=np.empty((workers(), len(network), shape[1])),
        kept_mw=np.empty(shape),
        share=np.empty(shape),
        lost_share=np.empty(shape, np.int32),
        worth=np.zeros((workers(), len(subject.zones) + 8)),
        pools=np.zeros((workers(), pools, 2)),
        values=np.empty((workers(), 2, job.width)),
    )
    shapes = (job.width,), (288,), (job.followed, 24), (2, len(network) + 1), (len(network.tails),)
    sums = [np.zeros((batches, *own)) for own in shapes]
    totals = so_far or Totals(sums[0], sums[1], sums[2], sums[3], sums[4], np.zeros(batches, np.int64))
    months = network.bus.timestamps.astype("datetime64[h]").astype("datetime64[M]").astype(np.int64) % 12
    cell = (24 * months + network.bus.hours.hour_of_day).astype(np.int32)
    can_narrow = not any(device.trades for device in subject.devices.members)
    at_once = BATCH if isinstance(sampler, RareEvents) else 4 * BATCHES
    for part in (losing[first : first + at_once] for first in range(0, len(losing), at_once)):
        batch = each.draw[part] % BATCHES
        order = np.argsort(batch, kind="stable")
        work = marginal.Job(
            job.rated, job.zones, part[order], np.searchsorted(batch[order], np.arange(BATCHES + 1)), cell, can_narrow
        )
        launch(marginal.survey, network.layout, arrays, sampler.samples, work, runners, scratch, totals)
    # Worth that is added and taken back leaves rounding, which must not pass for a zone's weight.
    perfect = totals.values[:, FIRST_RATED : FIRST_RATED + len(network)]
    perfect[np.abs(perfect) < ROUNDING * np.abs(perfect).max(axis=1, keepdims=True)] = 0.0
    return totals


def losing_samples(sampler: NetworkSampler, subject: NetworkWithStores, added_mw: float) -> np.ndarray:
    """Where more capacity can bring a loss, any sample may matter."""
    if subject.devices.load_can_help:
        return np.arange(len(sampler.samples.each))
    return np.flatnonzero(sampler.values(subject, HOURS, added_mw))


class Survey(NamedTuple):
    """Each field is a value and its standard error. Of zones, the last is the whole network."""

    lole_h: tuple[Floats, Floats]
    eue_mwh: tuple[Floats, Floats]
    weight: tuple[Floats, Floats]  # what a perfect MW saves in each zone, as a share of the most
    full: tuple[
        Floats, Floats
    ]  # of each arc: the share of the hours of loss in which it leads into zones that lose load

    @staticmethod
    def of(totals: Totals, draws: int, is_certain: bool) -> "Survey":
        def estimate(above: Floats, below: Floats) -> tuple[Floats, Floats]:
            value, error = ratio(above, below)
            return value, error * (not is_certain)

        zones, each = totals.by_zone.shape[2] - 1, np.full((BATCHES, 1), draws / BATCHES)
        saved = totals.values[:, FIRST_RATED : FIRST_RATED + zones]
        best = saved.sum(axis=0).argmax()
        weight, weight_se = estimate(saved, saved[:, best, None])
        weight, weight_se[best] = weight / weight[best], 0 * weight_se[best]  # exactly 1, or NaN if nothing is saved
        return Survey(
            estimate(totals.by_zone[:, HOURS_LOST], each),
            estimate(totals.by_zone[:, ENERGY_LOST], each),
            (weight, weight_se),
            estimate(totals.hours_full, totals.by_zone[:, HOURS_LOST, -1:]),
        )

    def weight_columns(self, z: int) -> dict[str, float]:
        return {"zone_weight_pct": 100 * self.weight[0][z], "zone_weight_se_pct": 100 * self.weight[1][z]}

    def as_text(self, place: NetworkInPlace) -> str:
        return json.dumps(self.described(place), ensure_ascii=False)

    def described(self, place: NetworkInPlace) -> dict[str, Any]:
        """For the `network` column; docs/results.md has its layout."""

        def rounded(**figures: float) -> dict[str, float | None]:
            return {name: None if math.isnan(value) else float(f"{value:.6g}") for name, value in figures.items()}

        network, names = place.network, place.network.names
        zones = [
            {"name": name}
            | rounded(
                peak_load_mw=place.scale * max(case.columns["load_mw"].max() for case in network.cases[z]),
                capacity_mw=max(case.fleet.summer_mw.sum() for case in network.cases[z]),
                lole_h=self.lole_h[0][z],
                lole_h_se=self.lole_h[1][z],
                eue_mwh=self.eue_mwh[0][z],
                eue_mwh_se=self.eue_mwh[1][z],
                weight_pct=100 * self.weight[0][z],
                weight_se_pct=100 * self.weight[1][z],
            )
            for z, name in enumerate(names)
        ]
        lines = [
            {"from": names[tail], "to": names[head]}
            | rounded(capacity_mw=most_mw, full_pct=100 * share, full_se_pct=100 * error)
            for tail, head, most_mw, share, error in zip(
                network.tails, network.heads, network.limit_mw.max(axis=0), *self.full
            )
        ]
        return {"zones": zones, "lines": lines}


def survey_of(place: NetworkInPlace, rare_events_error: float, whole_years_error: float, most_years: int) -> Survey:
    """Sampled until LOLE has that error, as a share of itself."""
    sampler = place.sampler
    try:
        if isinstance(sampler, WholeYears):
            sampler.most = min(sampler.most, max(most_years // len(sampler.weight), sampler.size))
        error = rare_events_error if isinstance(sampler, RareEvents) else whole_years_error
        sample_down_to(sampler, place.sampled, HOURS, place.added_mw, error)
    except WindowsStayOpen:
        place.fall_back_to_whole_years()
        return survey_of(place, rare_events_error, whole_years_error, most_years)
    losing = losing_samples(sampler, place.sampled, place.added_mw)
    totals = totals_of(perfect_capacity(place.sampled), sampler, losing, place.added_mw)
    return Survey.of(totals, sampler.size, place.subject.is_certain)
