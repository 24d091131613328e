"""One chunk of `accredit`: a rating for every class, candidate, existing resource, supply and unit."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from ..method import accreditation, cautions
from ..method.accreditation import Ratings
from ..method.in_place import InPlace
from ..method.models import dispatch_of
from ..method.rated import Roster, Site
from ..model import Dispatch, Resource
from ..settings import Settings
from .chunks import Chunk
from .columns import BaseSystems, bases_of
from .inputs import storage_of

CLASS_MW = 1.0  # a class has no size of its own, so its row is for 1 MW
USUAL_PRECISION = 0.0025  # of ratings; the error allowed in the load scale is in proportion to theirs
NO_WEIGHT = "no rating: a perfect MW in its zone saved nothing in any sample"
LITTLE_WEIGHT = "its zone has little weight, so few losses of load decide this rating: see its standard error"


def classes_of(settings: Settings, zones: Sequence[str]) -> list[Resource]:
    return [
        Resource(
            f"{duration:g} h" + (f" at {100 * efficiency:g} %" if len(settings.efficiency) > 1 else ""),
            storage_of(
                settings, CLASS_MW / (efficiency if settings.losses == "discharge" else 1), duration, efficiency
            ),
            zone=zone,
        )
        for zone, duration, efficiency in product(zones or [""], settings.duration, settings.efficiency)
    ]


def _percentages(shares: np.ndarray) -> str | None:
    """In one cell of text, so that CSV holds them too. `-` stands for no value."""
    if np.isnan(shares).all():
        return None
    return " ".join("-" if math.isnan(share) else f"{round(100 * share, 3):zg}" for share in shares.ravel().tolist())


def _rated(roster: Roster, found: Ratings, classes: int, notes: list[str]) -> list[dict[str, Any]]:
    system, rows = roster.system, []
    shared = {"load_scale": system.load_scale, "load_scale_se": system.load_scale_se} | found.indices
    shared |= {"increment_mw": found.increment_mw, "samples": found.samples}
    is_sampled = roster.site.devices.members or roster.site.is_network
    notes = notes + found.notes + (cautions.of_far_tail(shared["lole_h"]) if is_sampled else [])
    for number, (entry, rating, error) in enumerate(zip(roster.entries, found.rating, found.error)):
        rating, error = (rating, error) if entry.size_mw else (math.nan, math.nan)
        rows.append(
            {"zone": entry.label.zone or None, "role": entry.label.role, "name": entry.label.name}
            | {"technology": entry.label.technology or None, "size_mw": entry.size_mw}
            | {"rating_pct": 100 * rating, "rating_se_pct": 100 * error}
            | {
                "accredited_mw": entry.size_mw and rating * entry.size_mw,
                "accredited_se_mw": entry.size_mw and error * entry.size_mw,
            }
            | shared
            | {
                "critical_hours_pct": _percentages(found.critical) if classes and not number else None,
                "critical_output_pct": _percentages(found.output[number]) if number < classes else None,
                "note": notes if entry.size_mw else [*notes, "no rating: it has no output"],
            }
        )
    return rows


class _OnOneBus:
    """A system at its target, with all that exists in place."""

    def __init__(self, bases: BaseSystems, s: int, dispatch: Dispatch, outages: str) -> None:
        system, looseness = bases.system(s, outages), bases.settings.precision / USUAL_PRECISION
        self.place = InPlace(system, bases.settings, bases.chunk.existing_stores, dispatch, outages, looseness)
        self.calibrated = self.place.calibrate()
        self.notes = self.place.notes

    @property
    def site(self) -> Site:
        return self.place.site

    def rows(self, roster: Roster, classes: int, notes: list[str]) -> list[dict[str, Any]]:
        found, self.calibrated = accreditation.rate(self.place, roster, self.calibrated, classes), None
        roster.system = self.place.system  # more samples may have moved its scale
        return _rated(roster, found, classes, notes)


class _InANetwork:
    def __init__(self, bases: BaseSystems, s: int, dispatch: Dispatch, outages: str) -> None:
        from ..method.zones import accreditation, in_place, network

        system, looseness = BaseSystems.system(bases, s, outages), bases.settings.precision / USUAL_PRECISION
        own = network.Network(system, bases.settings, outages)
        self.place = in_place.NetworkInPlace(own, bases.chunk.existing_stores, dispatch, min(looseness, 3.0))
        self.site, self.notes, self._rate = accreditation.site_of(self.place), self.place.notes, accreditation.rate

    def rows(self, roster: Roster, classes: int, notes: list[str]) -> list[dict[str, Any]]:
        found, survey = self._rate(self.place, roster, classes)
        rows, precision = _rated(roster, found, classes, notes), 100 * self.place.settings.precision
        for number, row in enumerate(rows):
            row |= survey.weight_columns(self.place.network.names.index(row["zone"]))
            row["network"] = survey.as_text(self.place) if classes and not number else None
            if row["zone_weight_pct"] == 0:
                row["note"] = [*row["note"], NO_WEIGHT]
            elif number < roster.new and row["rating_se_pct"] > 2 * precision and row["zone_weight_pct"] < 50:
                row["note"] = [*row["note"], LITTLE_WEIGHT]
        return rows


def _rows(chunk: Chunk, bases: BaseSystems, s: int, rule: str, outages: str) -> list[dict[str, Any]]:
    classes, dispatch = classes_of(chunk.settings, chunk.zones), dispatch_of(rule, chunk.settings)
    rater = (_InANetwork if chunk.is_network else _OnOneBus)(bases, s, dispatch, outages)
    # Shifted load needs whole years and an increment, which a mere candidate should not force on the other rows.
    apart = {number: each for number, each in enumerate(chunk.resources, len(classes)) if each.payback_h}
    site = rater.site
    roster = Roster(site, classes, [each for each in chunk.resources if not each.payback_h], chunk.existing)
    notes = bases.notes_on(site.system, bool(site.devices.members)) + rater.notes
    notes += cautions.of_stores_in_place(site.system, site.devices, roster.devices, outages)
    notes += [cautions.CHANGING_FLEET] if roster.fleet_changes else []
    rows = rater.rows(roster, len(classes), notes)
    if apart:
        for number, row in zip(apart, rater.rows(Roster(rater.site, [], list(apart.values()), None), 0, notes)):
            rows.insert(number, row)
    for row in () if chunk.zones else rows:
        del row["zone"]
    return [{"system": s, "dispatch": rule, "outages": outages} | row for row in rows]


def run(chunk: Chunk) -> pa.Table:
    settings, bases = chunk.settings, bases_of(chunk, to_be_rescaled=bool(chunk.existing_stores))
    models = product(range(len(chunk.groups)), settings.dispatch, settings.outages)
    return bases.table([row for model in models for row in _rows(chunk, bases, *model)], noted=True)
