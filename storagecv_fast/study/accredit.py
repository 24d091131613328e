"""One chunk of `accredit`: a rating for every class, candidate, existing resource, supply and unit."""

import math
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from ..method import accreditation, cautions
from ..method.in_place import InPlace, Sampled
from ..method.models import dispatch_of
from ..method.rated import Roster
from ..model import Storage
from ..settings import Settings
from .chunks import Chunk
from .columns import BaseSystems
from .inputs import storage_of

CLASS_MW = 1.0  # a class has no size of its own, so its row is for 1 MW


def classes_of(settings: Settings) -> list[tuple[str, Storage]]:
    return [
        (
            f"{duration:g} h" + (f" at {100 * efficiency:g} %" if len(settings.efficiency) > 1 else ""),
            storage_of(
                settings, CLASS_MW / (efficiency if settings.losses == "discharge" else 1), duration, efficiency
            ),
        )
        for duration, efficiency in product(settings.duration, settings.efficiency)
    ]


def _percentages(shares: np.ndarray) -> str | None:
    """In one cell of text, so that CSV holds them too. `-` stands for no value."""
    if np.isnan(shares).all():
        return None
    return " ".join("-" if math.isnan(share) else f"{round(100 * share, 3):zg}" for share in shares.ravel().tolist())


def _rated(roster: Roster, calibrated: Sampled | None, classes: int, notes: list[str]) -> list[dict[str, Any]]:
    found = accreditation.rate(roster, calibrated, classes)
    system, rows = roster.place.system, []
    shared = {"load_scale": system.load_scale, "load_scale_se": system.load_scale_se} | found.indices
    shared |= {"increment_mw": found.increment_mw, "samples": found.samples}
    notes = notes + found.notes + (cautions.of_far_tail(shared["lole_h"]) if roster.place.devices.members else [])
    for number, (entry, rating, error) in enumerate(zip(roster.entries, found.rating, found.error)):
        rating, error = (rating, error) if entry.size_mw else (math.nan, math.nan)
        rows.append(
            {**entry.label._asdict(), "technology": entry.label.technology or None, "size_mw": entry.size_mw}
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


def _rows(chunk: Chunk, bases: BaseSystems, s: int, rule: str, outages: str) -> list[dict[str, Any]]:
    settings, dispatch, classes = chunk.settings, dispatch_of(rule, chunk.settings), classes_of(chunk.settings)
    place = InPlace(bases.system(s, outages), settings, chunk.existing_stores, dispatch, outages)
    calibrated = place.calibrate()
    # Shifted load needs whole years and an increment, which a mere candidate should not force on the other rows.
    apart = {number: each for number, each in enumerate(chunk.resources, len(classes)) if each.payback_h}
    roster = Roster(place, dispatch, classes, [each for each in chunk.resources if not each.payback_h], chunk.existing)
    notes = bases.notes_on(place.system, bool(place.devices.members)) + place.notes
    notes += cautions.of_stores_in_place(place.system, place.devices, roster.devices, outages)
    notes += [cautions.CHANGING_FLEET] if roster.fleet_changes else []
    rows = _rated(roster, calibrated, len(classes), notes)
    if apart:
        for number, row in zip(apart, _rated(Roster(place, dispatch, [], list(apart.values()), None), None, 0, notes)):
            rows.insert(number, row)
    return [{"system": s, "dispatch": rule, "outages": outages} | row for row in rows]


def run(chunk: Chunk) -> pa.Table:
    settings, bases = chunk.settings, BaseSystems(chunk, to_be_rescaled=bool(chunk.existing_stores))
    models = product(range(len(chunk.groups)), settings.dispatch, settings.outages)
    return bases.table([row for model in models for row in _rows(chunk, bases, *model)], noted=True)
