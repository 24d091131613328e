"""Zones: which ones the hourly table has, that other tables name no others, and their series as one bus."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ... import limits
from ...errors import InputError, some, suggestion
from ...model import SUPPLY_COLUMNS, Floats
from ..formats.dates import spans_text
from .planning_years import Span

Spans = Mapping[str, Sequence[Span]]  # one system's hours, by zone


def in_order(names: Collection[str]) -> list[str]:
    """With zone 2 before zone 10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name))


def overlap(spans: Spans) -> bool:
    """Whether any two zones have the same hour."""
    every = sorted(span for own in spans.values() for span in own)
    return any(later.first < earlier.end for earlier, later in pairwise(every))


def _hours(spans: Sequence[Span]) -> np.ndarray:
    return np.concatenate([np.arange(*span) for span in spans])


def checked(table: str, system: tuple[str, str], spans: Spans) -> list[str]:
    """The zones of one utility and scenario, which must all have the same hours."""
    names, place = in_order(spans), ", ".join(filter(None, (table, *system)))
    if len(names) > limits.ZONES:
        raise InputError(f"{place}: {len(names):,} zones is past the limit of {limits.ZONES}; merge neighbouring ones.")
    if len(names) > 1 and "" in names:
        raise InputError(
            f"{place}, column 'zone': some rows have none, beside {some(names[1:], 3)}; name it in every row."
        )
    for name in names[1:]:
        if list(spans[name]) != list(spans[names[0]]):
            for lacking, having in ((name, names[0]), (names[0], name)):
                if len(missing := np.setdiff1d(_hours(spans[having]), _hours(spans[lacking]))):
                    raise InputError(
                        f"{place}: zones must have the same hours, but zone {lacking!r} lacks {len(missing):,} that "
                        f"zone {having!r} has: {spans_text(missing)}. Add them, or remove them from every zone."
                    )
    return names


def unknown(zone: str, known: Sequence[str], hourly: str) -> str:
    """The end of an error, for a zone that another table or an option names."""
    if list(known) == [""]:
        return f"{hourly} has no zone column, so zone {zone!r} has no hours; add that column, with a row for each zone."
    return (
        f"zone {zone!r} has no hours in {hourly}, which has {some(map(repr, known), 12)}; correct the name, or add the "
        f"zone's hours, with a load of 0 if it has none.{suggestion(zone, known)}"
    )


def totals(zones: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
    """Load and supplies summed, and any other series that is the same in every zone that has it."""
    found = {}
    for name in dict.fromkeys(name for zone in zones for name in zone):
        [first, *others] = own = [zone[name] for zone in zones if name in zone]
        if name in ("load_mw", *SUPPLY_COLUMNS):
            found[name] = np.sum(own, axis=0)
        elif all(np.array_equal(first, other) for other in others):
            found[name] = first
    return found


def mean_by_load(zones: Sequence[Mapping[str, Floats]], name: str) -> Floats:
    """Over the zones that have the series, each weighted by its yearly load."""
    having = [zone for zone in zones if name in zone]
    weights = np.array([max(zone["load_mw"].sum(), 1e-300) for zone in having])
    return np.average([zone[name] for zone in having], axis=0, weights=weights / weights.max())
