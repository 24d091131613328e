"""Which cases cover the same part of the year, and so can be pooled or averaged."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from ..years import HOURS_A_YEAR, hour_of_year

Key = TypeVar("Key")
MOST_APART_H, MOST_APART_SHARE = 72, 0.05  # years of 52 weeks, or summers shifted by a leap day, are still alike


def odd_ones(spans: Mapping[Key, tuple[int, int]]) -> list[Key]:
    """The cases, each given by its first hour and its end, that are unlike those with most of the hours."""
    parts = {key: (hour_of_year(first), min(end - first, HOURS_A_YEAR)) for key, (first, end) in spans.items()}
    kinds = list(dict.fromkeys(parts.values()))
    if len(kinds) < 2:
        return []
    covered = np.array([np.roll(np.arange(HOURS_A_YEAR) < hours, first) for first, hours in kinds])
    hours = covered.sum(axis=1)

    def alike(kind: int) -> np.ndarray:
        apart_h = (covered != covered[kind]).sum(axis=1)
        return apart_h <= np.minimum(MOST_APART_H, MOST_APART_SHARE * np.maximum(hours, hours[kind]))

    place = {kind: number for number, kind in enumerate(kinds)}
    held_h = np.bincount([place[part] for part in parts.values()]) * hours
    usual = max(map(alike, range(len(kinds))), key=lambda members: held_h[members].sum())
    return [key for key, part in parts.items() if not usual[place[part]]]
