"""One chunk of `accredit`: a rating for every class, candidate, existing resource, supply and unit."""

import math
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from ..method import accreditation, cautions
from ..method.in_place import InPlace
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


def _rows(chunk: Chunk, bases: BaseSystems, s: int, rule: str, outages: str) -> list[dict[str, Any]]:
    settings, dispatch, classes = chunk.settings, dispatch_of(rule, chunk.settings), classes_of(chunk.settings)
    place = InPlace(bases.system(s, outages), settings, chunk.existing_stores, dispatch, outages)
    calibrated = place.calibrate()
    roster = Roster(place, dispatch, classes, chunk.resources, chunk.existing)
    found = accreditation.rate(roster, calibrated, len(classes))
    shared = {"load_scale": place.system.load_scale, "load_scale_se": place.system.load_scale_se} | found.indices
    shared |= {"increment_mw": found.increment_mw, "samples": found.samples}
    notes = (
        bases.notes_on(place.system, bool(place.devices.members))
        + place.notes
        + found.notes
        + cautions.of_stores_in_place(place.system, place.devices, roster.devices, outages)
        + (cautions.of_far_tail(found.indices["lole_h"]) if place.devices.members else [])
        + ([cautions.CHANGING_FLEET] if roster.fleet_changes else [])
    )
    rows = []
    for number, (entry, rating, error) in enumerate(zip(roster.entries, found.rating, found.error)):
        rating, error = (rating, error) if entry.size_mw else (math.nan, math.nan)
        rows.append(
            {"system": s, "dispatch": rule, "outages": outages, **entry.label._asdict(), "size_mw": entry.size_mw}
            | {"technology": entry.label.technology or None}
            | {"rating_pct": 100 * rating, "rating_se_pct": 100 * error}
            | {
                "accredited_mw": entry.size_mw and rating * entry.size_mw,
                "accredited_se_mw": entry.size_mw and error * entry.size_mw,
            }
            | shared
            | {
                "critical_hours_pct": None if number else _percentages(found.critical),
                "critical_output_pct": _percentages(found.output[number]) if number < len(classes) else None,
                "note": notes if entry.size_mw else [*notes, "no rating: it has no output"],
            }
        )
    return rows


def run(chunk: Chunk) -> pa.Table:
    settings, bases = chunk.settings, BaseSystems(chunk, to_be_rescaled=bool(chunk.existing_stores))
    models = product(range(len(chunk.groups)), settings.dispatch, settings.outages)
    return bases.table([row for model in models for row in _rows(chunk, bases, *model)], noted=True)
