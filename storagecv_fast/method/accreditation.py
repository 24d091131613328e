"""Marginal ratings of everything in a system, from one set of samples.

    rating = (fall in EUE from a little more of the resource) / (fall in EUE from as much perfect capacity)

Samples are dealt into batches, each of which is spread over all hours and bands. Errors come from the spread between
batches, and from how far the ratings move within the error of the load scale.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..kernels.arrays import DUST, ENERGY, Floats, Ints, records
from ..kernels.parallel import launch, workers
from ..kernels.sampled import marginal, streams
from ..years import LONGEST_CASE_H
from . import cautions
from .attribution import ratio
from .elcc_ecp import MOST_GROWTH
from .in_place import InPlace, Sampled
from .rated import Roster
from .sampled.rare_events import RareEvents, WindowsStayOpen
from .sampled.whole_years import PILOT, WholeYears
from .system import System

BATCHES = 64
MOST_FOLLOWED = 64  # columns whose errors come from each sample, which is tighter than from the batches
SCALE_BATCHES = 16  # that show how ratings move with the load scale
FEWEST_LOSSES = 2000  # episodes, so that existing resources and units have errors of about a point or less
MARGIN = 1.1  # on the samples that seem to be needed; so many episodes show that well
TYPICAL_MISS = 0.25  # of one episode's rating from the mean; the sampler counts an unseen loss as 1
UNSURE_SCALE = "the error of the load scale keeps some ratings short of --precision: see the standard errors"
NO_LOSS = "no ratings: no sample lost load, so there is no risk to reduce"


@dataclass
class Ratings:
    """Of the roster's entries, as shares of their sizes; NaN if no sample lost load."""

    rating: Floats
    error: Floats
    indices: dict[str, float]
    samples: int
    increment_mw: float
    critical: Floats  # [month, hour of the day]: shares of the hours' weights
    output: Floats  # [class, hour of the day]: mean share of its power that it gives in the critical hours
    notes: list[str] = field(default_factory=list)


class _Losses(NamedTuple):
    """The episodes, and which of the sampler's draws each belongs to."""

    episodes: marginal.Episodes
    draw: Ints
    share: Floats | float  # of its draw: a trace's weight in a whole-year sample


def _in_batches(draws: Ints) -> tuple[Ints, Ints]:
    """An order of the draws that puts each batch's together, and where each batch begins."""
    order = np.argsort(draws % BATCHES, kind="stable")
    return order, np.searchsorted(draws[order] % BATCHES, np.arange(BATCHES + 1))


def _windows(place: InPlace, sampler: RareEvents, added_mw: float) -> _Losses:
    anchors, samples, devices = sampler.histories.anchors, sampler.samples, place.devices
    hour = anchors.hour[samples]
    deficit_mw = place.system.hours.net_load_mw[hour] - anchors.capacity[samples] * place.system.copts.step_mw
    loses = deficit_mw > DUST
    if not devices.load_can_help:  # otherwise more capacity could bring a loss to any short hour
        beyond_offer_mwh = sampler.read(devices, ENERGY, added_mw).draws[sampler]
        loses &= (beyond_offer_mwh > 0) | (deficit_mw > devices.most_offer_mw[hour] + DUST)
    order, batch_start = _in_batches(draw := np.flatnonzero(loses))
    draw = draw[order]
    own = samples[draw]
    starts, keys = sampler.histories.windows.trace_start[own], anchors.key[own]
    weight = sampler.weight[draw] * BATCHES
    episodes = (starts, hour[draw], hour[draw] + 1, anchors.states[own], keys, keys, weight, batch_start, False)
    return _Losses(marginal.Episodes(*episodes), draw, 1.0)


def _years(place: InPlace, sampler: WholeYears, added_mw: float, trades: bool) -> _Losses:
    hours, years = place.system.hours, sampler.count_losses(sampler.tight, 0, place.devices, added_mw)[0]
    draw, trace = np.nonzero((years.hours > 0) | place.devices.load_can_help)
    order, batch_start = _in_batches(draw)
    draw, trace = draw[order], trace[order]
    store_key, unit_key = np.empty((2, len(draw)), np.uint64)
    streams.year_keys(sampler.seed, draw, trace, store_key, unit_key)
    starts, no_states = hours.trace_start[trace], np.empty((len(draw), 0), np.uint64)
    weight = hours.weight[trace] * BATCHES / sampler.size
    episodes = (starts, starts, hours.trace_start[trace + 1], no_states, unit_key, store_key, weight, batch_start)
    return _Losses(marginal.Episodes(*episodes, not trades), draw, hours.weight[trace])


def _losses(place: InPlace, roster: Roster, sampled: Sampled) -> _Losses:
    sampler, added_mw, _ = sampled
    if isinstance(sampler, RareEvents):
        return _windows(place, sampler, added_mw)
    return _years(place, sampler, added_mw, any(device.trades for device in roster.devices.members))


def _totals(
    place: InPlace,
    roster: Roster,
    system: System,
    losses: _Losses,
    rated: marginal.Rated,
    classes: int,
    batches: int = BATCHES,
) -> marginal.Totals:
    """The kernel's totals at this system's load, over the first so many batches."""
    devices = roster.devices
    months = system.timestamps.astype("datetime64[h]").astype("datetime64[M]").astype(np.int64) % 12
    setting = marginal.Setting(
        hours=system.hours,
        units=place.units,
        step_mw=system.copts.step_mw,
        counted=np.sign(system.hour_weight),
        purchase_mw=devices.purchase_mw(roster.sizes_with(rated.increment_mw)),
        cell=(24 * months + system.hours.hour_of_day).astype(np.int32),
    )
    shape, stores = (workers(), LONGEST_CASE_H), len(devices.members)
    scratch = marginal.Scratch(
        capacity=np.empty(shape, np.int32),
        lost_share=np.empty(shape, np.int32),
        margin_mw=np.empty(shape),
        extra_mw=np.empty(shape),
        changed_margin_mw=np.empty(shape),
        hour_weight=np.empty(shape),
        ran=np.empty(shape, np.int64),
        lost_mw=np.empty(shape),
        steps=records(marginal.STEP, *shape, 0 if rated.increment_mw else stores),
        worth=np.zeros((workers(), stores + 8)),
        values=np.empty((workers(), 2, roster.width)),
    )
    sums = np.zeros((batches, roster.width)), np.zeros((batches, 288)), np.zeros((batches, classes, 24))
    followed = min(1 + max(marginal.PERFECT, *(entry.column for entry in roster.entries[: roster.new])), MOST_FOLLOWED)
    totals = marginal.Totals(*sums, np.zeros((len(losses.draw), followed)))
    launch(marginal.rate, setting, devices.stores, rated, losses.episodes, *devices.scratch(workers()), scratch, totals)
    return totals


def _ratings(totals: marginal.Totals) -> tuple[Floats, Floats]:
    """Of each column."""
    return ratio(totals.values, totals.values[:, marginal.PERFECT, None])


def increment_note(increment_mw: float) -> str:
    return f"ratings are for an increment of {increment_mw:g} MW, since traders and shifted load have no derivative"


def increment_for(place: InPlace, roster: Roster) -> tuple[float, list[str]]:
    """The option's, unless dispatch jumps as a shortage begins, which a derivative would miss."""
    increment_mw = place.settings.increment
    if increment_mw or all(device.monotone and not device.trades for device in roster.devices.members):
        return increment_mw, []
    increment_mw = float(f"{place.spread_mw / 10:.1g}")
    return increment_mw, [increment_note(increment_mw)]


class _Found(NamedTuple):
    sampled: Sampled
    losses: _Losses
    totals: marginal.Totals
    rating: Floats  # of each column
    error: Floats
    notes: list[str]

    @property
    def perfect(self) -> Floats:
        """What a perfect MW saves in each episode."""
        return self.totals.each[:, marginal.PERFECT]

    @property
    def fall(self) -> float:
        """The fall in risk for a perfect MW, over the batches."""
        return float(self.totals.values[:, marginal.PERFECT].mean())

    @property
    def losing(self) -> int:
        """How many episodes lose load."""
        return int(np.count_nonzero(self.perfect))


def _tighten_errors(found: _Found, columns: list[int]) -> Floats:
    """Take the followed columns' errors from each sample. Returns the draws of the noisiest of `columns`."""
    sampler, losses, totals, error = found.sampled.sampler, found.losses, found.totals, found.error
    perfect, fall = found.perfect, found.fall
    noisiest = np.bincount(losses.draw, perfect * losses.share, sampler.size) / (fall or 1.0) * 0.1
    for column in range(marginal.FIRST_RATED, totals.each.shape[1] if fall else 0):
        residual = (totals.each[:, column] - found.rating[column] * perfect) * losses.share / fall
        draws = np.bincount(losses.draw, residual, sampler.size).astype(float)
        error[column] = math.sqrt(sampler.variance(draws))
        noisiest = draws if column in columns and error[column] ** 2 > sampler.variance(noisiest) else noisiest
    error[marginal.FIRST_RATED :] = np.hypot(error[marginal.FIRST_RATED :], 1 / max(found.losing, 1))  # one more
    return noisiest


def _grow(found: _Found, excess: float, noisiest: Floats) -> bool:
    """To cut errors by the factor `excess`, and to see enough episodes. False if the limit allows no more."""
    sampler, added_mw, _ = found.sampled
    factor = min(MARGIN * max(excess**2, FEWEST_LOSSES / max(found.losing, 1)), MOST_GROWTH)
    typical = TYPICAL_MISS * found.perfect.sum() / found.losing / found.fall if found.losing else 1.0
    return sampler.grow(factor, noisiest / typical, added_mw, added_mw)


def _sample(place: InPlace, roster: Roster, sampled: Sampled, increment_mw: float, classes: int) -> _Found:
    """Until the classes and candidates are as precise as was asked, and enough episodes are seen."""
    sampler, precision = sampled.sampler, place.settings.precision
    columns = [entry.column for entry in roster.entries[: roster.new]]
    if isinstance(sampler, WholeYears) and not sampler.size:
        sampler.extend(BATCHES if place.system.is_certain else PILOT)
    if isinstance(sampler, RareEvents) and sampler.is_pilot:
        draws = sampler.read(place.devices, ENERGY, sampled.added_mw).draws[sampler]
        sampler.grow(4.0, draws, sampled.added_mw, sampled.added_mw)
    is_certain = place.system.is_certain and not roster.devices.stores.each.efor.any()
    while True:
        losses = _losses(place, roster, sampled)
        totals = _totals(place, roster, place.system, losses, roster.arrays(increment_mw), classes)
        rating, error = _ratings(totals)
        found = _Found(sampled, losses, totals, rating, 0 * error if is_certain else error, [])
        if is_certain:
            return found
        noisiest = _tighten_errors(found, columns)
        worst = float(np.nan_to_num(error[columns]).max(initial=0.0))
        if worst <= precision and found.losing >= FEWEST_LOSSES:
            error[:] = np.hypot(error, _scale_error(place, roster, found, increment_mw))
            if (worst := float(error[columns].max(initial=0.0))) <= precision:
                return found
            if not sampled.added_se_mw:  # other samples gave the scale, so more of these would not help
                return found._replace(notes=[UNSURE_SCALE])
        if not _grow(found, worst / precision, noisiest):
            said = f"the sample limit stopped it after {found.losing:,} losses of load: see the standard errors"
            error[:] = np.hypot(error, _scale_error(place, roster, found, increment_mw))
            return found._replace(notes=[said])
        sampled = place.refine(sampled)


def _scale_error(place: InPlace, roster: Roster, found: _Found, increment_mw: float) -> Floats:
    """How far each column's rating moves within the error of the load scale. Units' hardly do, and are left out.

    It is tried at less load, where no other samples lose any.
    """
    totals, scale_se = found.totals, place.system.load_scale_se
    if not scale_se:
        return np.zeros(roster.width)
    less, rated = 2 * max(scale_se, place.spread_mw / 10 / place.load_mw.max()), roster.arrays(increment_mw, False)
    system = place.at_scale(place.system, place.system.load_scale - less)
    lower = _totals(place, roster, system, found.losses, rated, 0, SCALE_BATCHES)
    moved = np.nan_to_num(_ratings(lower)[0] - _ratings(totals._replace(values=totals.values[:SCALE_BATCHES]))[0])
    moved[marginal.FIRST_RATED + len(rated.store) :] = 0.0
    return np.abs(moved) * scale_se / less


def rate(place: InPlace, roster: Roster, calibrated: Sampled | None, classes: int) -> Ratings:
    """The first `classes` entries also get their output by the hour of the day."""
    increment_mw, notes = increment_for(place, roster)
    if not place.by_whole_years and not all(device.monotone for device in roster.devices.members):
        place.by_whole_years, calibrated = True, None
    try:
        sampled = calibrated or Sampled(place.sampler(place.system))
        found = _sample(place, roster, sampled, increment_mw, classes)
    except WindowsStayOpen:
        place.by_whole_years = True
        return rate(place, roster, None, classes)
    sampled, _, totals, rating, error, limited = found
    columns, shares = np.array([(entry.column, entry.share) for entry in roster.entries]).T
    by_cell = totals.by_cell.sum(axis=0).reshape(12, 24)
    with np.errstate(invalid="ignore"):
        critical, output = by_cell / by_cell.sum(), totals.output.sum(axis=0) / by_cell.sum(axis=0)
    by_years = isinstance(sampled.sampler, WholeYears)
    notes += [cautions.WHOLE_YEARS] * (by_years and not place.system.is_certain)
    notes += limited if found.losing else [NO_LOSS]
    saved = totals.values[:, marginal.PERFECT]
    saved_se = saved.std(ddof=1) / math.sqrt(BATCHES) if error.any() else 0.0
    return Ratings(
        rating=rating[columns.astype(int)] * shares,
        error=error[columns.astype(int)] * shares,
        indices=place.indices(sampled) | {"eue_fall_mwh_per_mw": found.fall, "eue_fall_mwh_per_mw_se": saved_se},
        samples=sampled.sampler.size * (len(place.system.hours.weight) if by_years else 1),
        increment_mw=increment_mw,
        critical=critical,
        output=output * shares[:classes, None] if not increment_mw else math.nan * output,
        notes=notes,
    )
