"""Finding a total among the parts that are about to be added up."""

import re
from collections.abc import Sequence

import numpy as np

from ...errors import some
from ...model import Floats
from ..formats.headers import words

TOLERANCE = 0.01  # publishers' totals differ from their parts by rounding
# A total may also include losses, or leave them out. These are shares of it.
USUAL_LOSSES, MOST_LOSSES, LOSSES_VARY_BY = 0.05, 0.12, 0.03
ROUNDING = 1e-3
MOST_HOURS = 2000  # compared; more would add time and no certainty
_TOTAL_WORDS = r"(sub|grand)?totals?|sum|summe|gesamt|rto|all|system(wide)?"


def _spread(ratio: Floats) -> float:
    """How far from its usual value a ratio strays in all but a few hours, as a share of that value."""
    usual = np.median(ratio)
    return float(np.quantile(np.abs(ratio / usual - 1), 0.95)) if usual else np.inf


def _is_sum_with_losses(whole: Floats, parts: Floats) -> bool:
    """Whether the whole is a steady few per cent off the sum of the parts.

    Zones that share their weather also move together. So unless it is close and very steady, it must follow the
    sum far better than it follows any part.
    """
    shares = parts[:, whole != 0] / whole[whole != 0]
    gap, spread = abs(np.median(shares.sum(axis=0)) - 1), _spread(shares.sum(axis=0))
    if gap > MOST_LOSSES or spread > LOSSES_VARY_BY:
        return False
    if gap <= USUAL_LOSSES and spread <= TOLERANCE:
        return True
    spread_of_parts = min(map(_spread, shares))
    return spread_of_parts > ROUNDING and spread < 0.4 * spread_of_parts


def _is_sum(whole: Floats, parts: Floats) -> bool:
    close = np.abs(parts.sum(axis=0) - whole) <= TOLERANCE * np.abs(whole)
    return len(parts) > 1 and (bool(close[whole != 0].mean() >= 0.95) or _is_sum_with_losses(whole, parts))


def _parts_of(whole: Floats, smaller: Floats) -> np.ndarray | None:
    """Which of the smaller series add up to the whole: all of them, or those to which least squares gives weight 1."""
    if _is_sum(whole, smaller):
        return np.ones(len(smaller), bool)
    if not 2 < len(smaller) < len(whole) / 2:
        return None
    weights = np.linalg.lstsq(smaller.T, whole)[0]
    chosen = weights > 0.5
    return chosen if np.abs(weights - chosen).max() < 0.35 and _is_sum(whole, smaller[chosen]) else None


def by_its_values(names: Sequence[str], values: Floats) -> tuple[str, str] | None:
    """The largest series of `values` [part, hour] that is the sum of two or more others, and that finding in words."""
    values = values[:, ~np.isnan(values).any(axis=0)]
    values = values[:, :: max(values.shape[1] // MOST_HOURS, 1) | 1]
    sizes = np.abs(values).sum(axis=1)
    order = [part for part in np.argsort(-sizes, kind="stable") if sizes[part] > 0]
    for rank, whole in enumerate(order[:20]):
        # A copy of a series, with some far smaller one, is no total.
        smaller = np.array([part for part in order[rank + 1 :] if sizes[part] < (1 - TOLERANCE) * sizes[whole]], int)
        if len(smaller) > 1 and (chosen := _parts_of(values[whole], values[smaller])) is not None:
            ratio = sizes[whole] / sizes[smaller[chosen]].sum()
            times = f"{ratio:.3f} times " * bool(abs(ratio - 1) > TOLERANCE)
            parts = some((names[i] for i in sorted(smaller[chosen])), 6)
            return names[whole], f"{names[whole]!r} is {times}the sum of {parts}"
    return None


def by_its_name(names: Sequence[str], values: Floats) -> tuple[str, str] | None:
    """A series that is called a total, where the others are not, and is at least as large as all of them together."""
    called = [i for i, name in enumerate(names) if any(re.fullmatch(_TOTAL_WORDS, word) for word in words(name))]
    if len(called) != 1 or len(names) < 2:
        return None
    sizes = np.nansum(values, axis=1) / np.maximum((~np.isnan(values)).sum(axis=1), 1)
    if 2 * sizes[called[0]] < 0.97 * sizes.sum():
        return None
    return names[called[0]], f"{names[called[0]]!r} is named as a total, and is as large as all the others together"


def among(names: Sequence[str], values: Floats) -> tuple[str, str] | None:
    return by_its_values(names, values) or by_its_name(names, values)
