"""One chunk of `adequacy` with lines: a row for each network, and then one for each of its zones."""

import math
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from ..kernels.arrays import ENERGY, LOSS_DAYS
from ..method import cautions
from ..method.models import dispatch_of
from ..method.sampled.events import statistics_of
from ..method.zones.enumeration import exact_indices
from ..method.zones.in_place import NetworkInPlace
from ..method.zones.samplers import WholeYears
from ..method.zones.survey import Survey, survey_of
from .adequacy import NO_EVENTS, described
from .chunks import Chunk
from .networks import BaseNetworks

RARE_EVENTS_ERROR, WHOLE_YEARS_ERROR = 0.003, 0.01  # of LOLE, as shares of it
FULL_ENOUGH = 0.005  # of the hours of loss, for a line to be named
NO_DAILY_PEAKS = "no lole_days: this network has no exact hourly LOLP, so see loss_days, which --events adds"
NO_LOSS = "no sample lost load, so the indices are only known to be small"
ZONE_RULE = (
    "a zone serves itself first, and those still short lose the same share of their deficits as far as lines allow; "
    "days and events are the whole system's"
)


def _events(place: NetworkInPlace) -> dict[str, float]:
    settings, weight, is_certain = place.settings, place.system.hours.weight, place.subject.is_certain
    years = 2 if is_certain else max(math.ceil(settings.simulated_years / len(weight)), 2)
    simulator = WholeYears(place.network, np.zeros((1, 1)), False, years * len(weight))
    simulator.extend(years)
    return statistics_of(simulator.count_losses(place.subject, 0.0).reshape(years, -1), weight, is_certain)[1]


def _full_lines(place: NetworkInPlace, survey: Survey, into: int | None) -> str | None:
    """Most often full first, each with its share of the system's hours of loss."""
    network, shares = place.network, survey.full[0]
    named = (
        f"{network.names[network.tails[arc]]} to {network.names[network.heads[arc]]}: {100 * shares[arc]:.0f} %"
        for arc in np.argsort(-shares, kind="stable")
        if shares[arc] >= FULL_ENOUGH and network.limit_mw[:, arc].any() and into in (None, network.heads[arc])
    )
    return "; ".join(named) or None


def _indices(survey: Survey, exact: dict[str, float] | None) -> list[dict[str, float]]:
    """Of each zone and then the system. Where the system's are exact, the zones' are their sampled shares of them."""
    found = {"lole_h": survey.lole_h, "eue_mwh": survey.eue_mwh}
    for name, (value, error) in found.items():
        if exact is not None:
            factor = exact[name] / value[-1] if value[-1] else 1.0
            found[name] = np.append(value[:-1] * factor, exact[name]), np.append(error[:-1] * factor, 0.0)
    columns = {name + suffix: own for name, pair in found.items() for suffix, own in zip(("", "_se"), pair)}
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def _rows(chunk: Chunk, bases: BaseNetworks, s: int, outages: str) -> list[dict[str, Any]]:
    settings, network = chunk.settings, bases.network(s, outages)
    place = NetworkInPlace(network, chunk.existing_stores, dispatch_of("reliability", settings))
    system, devices = place.system, place.subject.devices
    exact = None if devices.members else exact_indices(network, place.scale)
    survey = survey_of(place, RARE_EVENTS_ERROR, WHOLE_YEARS_ERROR, settings.simulated_years * _brevity(place))
    *of_zones, of_system = _indices(survey, exact)
    notes = bases.notes_on(system) + place.notes + ([] if exact else [NO_DAILY_PEAKS])
    notes += cautions.of_stores_in_place(system, devices, devices, outages) if devices.members else []
    if not place.subject.is_certain:
        notes += [cautions.WHOLE_YEARS] if isinstance(place.sampler, WholeYears) else []
        notes += [] if survey.lole_h[0][-1] or exact else [NO_LOSS]
    of_all: dict[str, Any] = {"lole_days": exact["lole_days"] if exact else math.nan}
    if settings.events or "persistent" in settings.outages or chunk.existing:
        of_all |= _events(place)
        notes += [NO_EVENTS] if math.isnan(of_all["event_duration_h"]) and not place.subject.is_certain else []
    elif settings.target is not None and settings.target.metric in ("days", "loss-days"):
        days = place.sampler.read(place.sampled, LOSS_DAYS, place.added_mw)
        of_all |= {"loss_days": days.value, "loss_days_se": days.error}
    scale = {"load_scale": place.scale} | ({"load_scale_se": place.scale_se} if settings.target else {})

    def row(z: int | None, indices: dict[str, float]) -> dict[str, Any]:
        cases = system.cases if z is None else [replace(c, season=system.cases[0].season) for c in network.cases[z]]
        load_mwh = place.scale * system.yearly(network.load_mw.sum(axis=0) if z is None else network.load_mw[z], ENERGY)
        per_mwh = 1e6 / load_mwh if load_mwh > 0 else math.nan
        weight = survey.weight_columns(z or 0)
        return (
            {"system": s, "zone": None if z is None else network.names[z], "lole_h": 0.0, "lole_days": 0.0}
            | {"eue_mwh": 0.0, "outages": outages, **scale, **described(replace(system, cases=cases), settings)}
            | indices
            | (of_all if z is None else dict.fromkeys(of_all, math.nan))
            | {"eue_ppm": indices["eue_mwh"] * per_mwh, "eue_ppm_se": indices["eue_mwh_se"] * per_mwh}
            | (dict.fromkeys(weight, math.nan) if z is None else weight)
            | {"full_lines": _full_lines(place, survey, z), "network": survey.as_text(place) if z is None else None}
            | {"note": notes if z is None else [*notes, ZONE_RULE]}
        )

    return [row(None, of_system), *(row(z, own) for z, own in enumerate(of_zones))]


def _brevity(place: NetworkInPlace) -> int:
    """A case of a few days is cheap, so it is drawn this many times for each of --simulated-years."""
    return min(max(8760 // int(np.diff(place.system.hours.trace_start).max()) // 10, 1), 100)


def run(chunk: Chunk) -> pa.Table:
    bases, models = BaseNetworks(chunk), product(range(len(chunk.groups)), chunk.settings.outages)
    return bases.table([row for s, outages in models for row in _rows(chunk, bases, s, outages)], noted=True)
