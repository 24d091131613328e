"""Marginal ratings of everything in a network, each against perfect capacity in its own zone."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...kernels.arrays import ENERGY, Floats
from ...kernels.sampled.marginal import FIRST_RATED
from ...kernels.zones.marginal import Totals
from .. import cautions
from ..accreditation import BATCHES, FEWEST_LOSSES, MARGIN, NO_LOSS, SCALE_BATCHES, Ratings, increment_note
from ..attribution import ratio
from ..devices import Devices
from ..elcc_ecp import MOST_GROWTH
from ..rated import Roster, Site, ZoneUnits
from ..sampled.rare_events import WindowsStayOpen
from .in_place import NetworkInPlace
from .resources import NetworkWithStores
from .samplers import WholeYears
from .survey import Job, Survey, increment_for, losing_samples, totals_of


def site_of(place: NetworkInPlace) -> Site:
    network, device = place.network, partial(place.additions.device, dispatch=place.dispatch, one_of_many=True)
    zones = list(map(ZoneUnits, network.cases, network.fleets))
    return Site(place.system, place.subject.devices, device, network.layout.units, zones, place.settings.summer_months)


def _job(place: NetworkInPlace, roster: Roster, classes: int) -> Job:
    of_stores, of_columns = roster.zones()
    subject = NetworkWithStores(place.network, place.sampled.net_load_mw, roster.devices, of_stores)
    increment_mw = increment_for(subject, place.settings.increment)
    larger = Devices(roster.devices.members, roster.devices.hours, sizes=roster.sizes_with(increment_mw).tolist())
    purchase_mw = NetworkWithStores(place.network, subject.net_load_mw, larger, of_stores).by_zone(
        "planned_purchase_mw"
    )
    return Job(
        subject, roster.arrays(increment_mw), of_columns, roster.width, len(place.network) + classes, purchase_mw
    )


def _ratings(roster: Roster, totals: Totals, batches: int = BATCHES) -> tuple[Floats, Floats]:
    """Of each entry."""
    columns = [entry.column for entry in roster.entries]
    perfect = [roster.perfect[entry.label.zone] for entry in roster.entries]
    saved = totals.values[:batches, perfect]
    return ratio(np.where(saved.any(axis=0), totals.values[:batches, columns], math.nan), saved)


def _scale_error(place: NetworkInPlace, roster: Roster, job: Job, totals: Totals, losing: np.ndarray) -> Floats:
    """How far each rating moves within the error of the load scale. It is tried at less load, where no others lose."""
    network = place.network
    if not place.scale_se:
        return np.zeros(len(roster.entries))
    less = 2 * max(place.scale_se, network.spread_mw / 10 / network.load_mw.sum(axis=0).max())
    subject = job.subject
    lower = replace(subject, net_load_mw=subject.net_load_mw - less * network.load_mw)
    moved = totals_of(job._replace(subject=lower), place.sampler, losing, place.added_mw, SCALE_BATCHES)
    return (
        np.abs(np.nan_to_num(_ratings(roster, moved)[0] - _ratings(roster, totals, SCALE_BATCHES)[0]))
        * place.scale_se
        / less
    )


def _sample(place: NetworkInPlace, roster: Roster, classes: int) -> tuple[Job, Totals, Floats, Floats, list[str]]:
    """Until the classes and candidates are as precise as was asked, in what they save against the best zone."""
    sampler, precision = place.sampler, place.settings.precision
    job, zones = (
        _job(place, roster, classes),
        [roster.perfect[entry.label.zone] - FIRST_RATED for entry in roster.entries],
    )
    is_certain, done, totals = job.subject.is_certain, 0, None
    while True:
        draws = sampler.read(place.sampled, ENERGY, place.added_mw).draws.get(sampler, np.empty(0))
        if sampler.is_pilot:
            sampler.grow(8.0, draws, place.added_mw, place.added_mw)
            continue
        losing = losing_samples(
            sampler, job.subject if job.subject.devices.load_can_help else place.sampled, place.added_mw
        )
        totals = totals_of(job, sampler, losing[losing >= done], place.added_mw, so_far=totals)
        done = len(sampler.samples.each)
        rating, error = _ratings(roster, totals)
        if is_certain:
            return job, totals, rating, 0 * error, []
        weight, losses = Survey.of(totals, sampler.size, is_certain).weight[0][zones], int(totals.losing.sum())
        with np.errstate(divide="ignore", invalid="ignore"):
            error = np.hypot(error, np.minimum(1 / (np.abs(weight) * losses), 1.0))  # one more episode in its zone
        worst = float(np.nan_to_num(error * weight)[: roster.new].max(initial=0.0))
        factor = max((worst / precision) ** 2, FEWEST_LOSSES / max(losses, 1))
        if factor <= 1 or not sampler.grow(min(MARGIN * factor, MOST_GROWTH), draws, place.added_mw, place.added_mw):
            said = f"the sample limit stopped it after {losses:,} losses of load: see the standard errors"
            return (
                job,
                totals,
                rating,
                np.hypot(error, _scale_error(place, roster, job, totals, losing)),
                [said] * (factor > 1),
            )


def rate(place: NetworkInPlace, roster: Roster, classes: int) -> tuple[Ratings, Survey]:
    """The first `classes` entries also get their output by the hour of the day."""
    if not all(device.monotone for device in roster.devices.members) and not isinstance(place.sampler, WholeYears):
        place.fall_back_to_whole_years()
    try:
        job, totals, rating, error, notes = _sample(place, roster, classes)
        indices = place.indices()
    except WindowsStayOpen:
        place.fall_back_to_whole_years()
        return rate(place, roster, classes)
    sampler, increment_mw, is_certain = place.sampler, job.rated.increment_mw, job.subject.is_certain
    by_years, shares = isinstance(sampler, WholeYears), np.array([entry.share for entry in roster.entries])
    notes = [increment_note(increment_mw)] * (increment_mw != place.settings.increment) + (
        [cautions.WHOLE_YEARS] * (by_years and not is_certain) + (notes if totals.losing.any() else [NO_LOSS])
    )
    saved = totals.values[:, FIRST_RATED : FIRST_RATED + len(place.network)]
    saved = saved[:, saved.sum(axis=0).argmax()] * BATCHES / sampler.size
    saved_se = 0.0 if is_certain else saved.std(ddof=1) / math.sqrt(BATCHES)
    by_cell, by_hour, first = totals.by_cell.sum(axis=0).reshape(12, 24), totals.output.sum(axis=0), len(place.network)
    with np.errstate(invalid="ignore", divide="ignore"):
        critical, output = by_cell / by_cell.sum(), by_hour[first:] / by_hour[job.zones[first : first + classes]]
    ratings = Ratings(
        rating=rating * shares,
        error=error * shares,
        indices=indices | {"eue_fall_mwh_per_mw": saved.mean(), "eue_fall_mwh_per_mw_se": saved_se},
        samples=sampler.size * (len(place.system.hours.weight) if by_years else 1),
        increment_mw=increment_mw,
        critical=critical,
        output=output * shares[:classes, None] if not increment_mw else math.nan * output,
        notes=notes,
    )
    return ratings, Survey.of(totals, sampler.size, is_certain)
