"""Signs that a file keeps clock time where nothing says so. Each piece of evidence is one function.

`inside` is a second within each row's interval, on the file's own clock.
"""

import math
from datetime import tzinfo

import numpy as np
from numpy.typing import NDArray

from ...model import Floats
from ..formats import time_zones
from ..formats.dates import DAY

Ints = NDArray[np.int64]
# One zone for each rule of changing the clocks.
RULES = {
    "America/New_York": "North America",
    "Europe/Berlin": "Europe",
    "Europe/London": "Britain, Ireland and Portugal",
    "Europe/Athens": "eastern Europe",
    "Australia/Sydney": "Australia",
    "Pacific/Auckland": "New Zealand",
}
BY_CHANCE = 0.02  # a sign counts only if it is less likely than this to be an accident


def changes(zone: tzinfo, wall: Ints) -> tuple[Ints, Ints]:
    """The clock hours, counted from 1970, that were skipped and that were repeated on the days of these readings."""
    hours = (np.unique(wall // DAY)[:, None] * 24 + np.arange(24)).ravel()
    first, second = time_zones.offsets(zone, hours * 3600 + 900)
    return hours[first < second], hours[first > second]


def skips_or_repeats(zone: tzinfo, inside: Ints, values: Floats, numbered: bool) -> bool | None:
    """True if the stamps skip or repeat an hour where the clock did; False if they run straight through; else None."""
    skipped, repeated = changes(zone, inside)
    hour, verdict = inside // 3600, None
    for change in (*skipped, *repeated):
        near = np.abs(hour - change) <= 24
        present, nonzero, moments = set(hour[near]), set(hour[near & (values != 0)]), inside[near]
        if not {change - 2, change + 1} <= present:
            continue
        if change in skipped:
            last = change // 24 * 24 + 23
            if not {change - 1, change} <= present or ({change - 1, change + 1} <= nonzero and change not in nonzero):
                return True
            if numbered and last not in present and {last - 1, last + 1} <= present:
                return True
        elif len(set(moments)) < len(moments):
            return True
        verdict = False
    return verdict


def spring_hole(inside: Ints, values: Floats, numbered: bool) -> tuple[str, int] | None:
    """A zone at whose spring changes the series has an hour missing or zero, and the first such hour."""
    hours = np.unique(inside[values != 0] // 3600)
    holes = hours[:-1][np.diff(hours) == 2] + 1
    best: tuple[int, str, int] | None = None
    for name in RULES if len(holes) else ():
        springs = [hour for hour in changes(time_zones.get(name), inside)[0] if hours[0] < hour < hours[-1]]
        # A file may drop the hour before the change instead, or the last of a day's numbered hours.
        places = [[hour, hour - 1, *[hour // 24 * 24 + 23] * numbered] for hour in springs]
        shown = [next((hour for hour in own if hour in holes), None) for own in places]
        found = [hour for hour in shown if hour is not None]
        expected = sum(map(len, places)) * (len(holes) - len(found)) / len(hours)
        chance = len(RULES) * expected ** len(found) / math.factorial(len(found))
        exact = len(set(found) & set(springs))
        if 3 * len(found) > len(springs) and chance < BY_CHANCE and (best is None or exact > best[0]):
            best = exact, name, found[0]
    return best and best[1:]


def is_mean_of_neighbours(values: Floats) -> NDArray[np.bool_]:
    """For each value but the first and the last, as far as rounding lets one tell."""
    rounding = next((10.0**-digits for digits in range(4) if (np.round(values, digits) == values).all()), 1e-4)
    return np.abs(values[1:-1] - (values[:-2] + values[2:]) / 2) <= 0.51 * rounding


def made_up_hour(zone: tzinfo, inside: Ints, values: Floats) -> int | None:
    """The hour that was invented, as a copy or a mean of its neighbours, to give every spring's short day 24 rows."""
    order = np.argsort(inside)
    hours, values = inside[order][1:-1] // 3600, values[order]
    if len(hours) < 24 or (np.diff(hours) == 0).any():
        return None
    invented = is_mean_of_neighbours(values) | (values[1:-1] == values[:-2])
    springs = [hour for hour in changes(zone, inside)[0] if hours[0] < hour < hours[-1]]
    found = [hours[invented & np.isin(hours, (hour - 1, hour))] for hour in springs]
    if not found or not all(map(len, found)):
        return None
    at_night = invented[np.isin(hours % 24, (1, 2, 3))]
    chance = (2 * (at_night.sum() - len(found) + 0.5) / len(at_night)) ** len(found)
    return int(found[0][0]) if chance < BY_CHANCE else None
