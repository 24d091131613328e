"""What the values of a series say about its clock. Each piece of evidence is one function.

Series are hourly and have no gaps; `start` is the first hour, counted from 1970 on the clock that is in question.
Each function is silent where the data are too short, flat or noisy to tell.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...model import Floats

# Hours of the day in standard time: the range that is usual, and the wider one that some real system reaches.
LOWEST_LOAD = {"usual": (0.0, 6.0), "possible": (-1.0, 7.0)}
SOLAR_NOON = {"usual": (11.0, 13.75), "possible": (9.5, 14.75)}
HOURS = np.arange(24)
SOLAR_DIP = (8, 16)  # where load that is net of solar may be lowest
# Where the night's trough falls in UTC. Between the two, it is as likely that of a load that is highest at night.
LOWEST_LOAD_UTC = {"the Americas": (8, 13), "Asia and Australia": (16, 22)}
LEAST_DAILY_SWING = 0.05  # of the mean load
ROUNDING = 1e-6  # a smaller change in load or price is none
LONGEST_LAG_H = 14
LEAST_LAG_H = 2  # real prices lead or follow their load by up to an hour


class Doubt(NamedTuple):
    roles: tuple[str, ...]  # the series whose clock may be wrong
    sign: str  # what shows it, as a clause
    strong: bool  # enough to stop for, if the clock was only assumed


def _within(hour: float, span: tuple[float, float]) -> bool:
    return (hour - span[0]) % 24 <= span[1] - span[0]


def _utc_explains(hour: float, ranges: Mapping[str, tuple[float, float]], utc_offset_h: float | None) -> bool:
    """Whether something seen at this hour would be at a usual one, were the times UTC."""
    return utc_offset_h is not None and _within(hour + utc_offset_h, ranges["usual"])


def _days(values: Floats) -> Floats:
    return values[: len(values) // 24 * 24].reshape(-1, 24)


def _by_hour(start: int, day: Floats) -> Floats:
    """24 values that begin at `start`, in order from midnight."""
    return day[(HOURS - start) % 24]


def _daily_shape(start: int, load: Floats) -> Floats | None:
    """Mean load by hour of the day, less any trend. None unless the days have a marked shape in common."""
    days = _days(load)
    if len(days) < 2:
        return None
    rise_an_hour = (days[-1] - days[0]).sum() / 24 / (24 * (len(days) - 1))
    shape = _by_hour(start, days.sum(axis=0) / len(days) - rise_an_hour * HOURS)
    return shape if shape.max() - shape.min() > LEAST_DAILY_SWING * abs(shape.sum()) / 24 else None


def _is_shared_by_the_days(shape: Floats, load: Floats) -> bool:
    """Of the variance within days, noise alone would give the mean shape one part in the number of days."""
    days = _days(load)
    return bool(shape.var() > (0.15 + 1.4 / len(days)) * days.var(axis=1).mean())


def _has_night_trough(height: Floats) -> bool:
    """`height` is the daily shape, from 0 to 1. A dip near the top is rather the lull between two daytime peaks."""
    dips = [hour for hour in range(6) if height[hour] <= height[np.arange(hour - 2, hour + 3)].min() + 0.01]
    return bool(np.ptp(height[:5]) < 0.02) or any(hour > 1 or height[hour] < 0.7 for hour in dips)


def lowest_load(start: int, load: Floats, utc_offset_h: float | None = None) -> Doubt | None:
    """Load is lowest in the small hours. Net of solar it may be lower at midday, but still has a trough at night."""
    shape = _daily_shape(start, load)
    if shape is None or _within(lowest := int(shape.argmin()), LOWEST_LOAD["usual"]):
        return None
    explained = _utc_explains(lowest, LOWEST_LOAD, utc_offset_h)
    height = (shape - shape.min()) / np.ptp(shape)
    if (
        (_within(lowest, LOWEST_LOAD["possible"]) and not explained and (utc_offset_h is not None or lowest == 23))
        or (_within(lowest, SOLAR_DIP) and _has_night_trough(height))
        or height[:5].min() < 0.05
        or not _is_shared_by_the_days(shape, load)
    ):
        return None
    fits_some_zone = any(_within(lowest, span) for span in LOWEST_LOAD_UTC.values()) and len(load) >= 7 * 24
    sign = f"load is lowest at {lowest:02}:00 and highest at {shape.argmax():02}:00"
    return Doubt(("load",), sign, explained or (utc_offset_h is None and fits_some_zone))


def solar_noon(start: int, solar: Floats, utc_offset_h: float | None = None) -> Doubt | None:
    """Solar output is centred on noon."""
    output = np.maximum(_by_hour(start, _days(solar).sum(axis=0)), 0)
    centre = output @ np.exp(2j * np.pi * (HOURS + 0.5) / 24)
    if abs(centre) <= 0.5 * output.sum():  # spread round the clock, so it is not sunshine alone
        return None
    noon = float(np.angle(centre) * 12 / np.pi % 24)
    if _within(noon, SOLAR_NOON["usual"]):
        return None
    if _within(noon, SOLAR_NOON["possible"]) and not _utc_explains(noon, SOLAR_NOON, utc_offset_h):
        return None
    return Doubt(("solar",), f"solar output is centred on {int(noon):02}:{int(noon % 1 * 60):02}", True)


def _surprises(values: Floats) -> Floats:
    """Whether each hour rose by more or by less than that hour of the day before. A price spike then counts once."""
    rises = values[1:] - values[:-1]
    change = rises[24:] - rises[:-24]
    return np.subtract(change > ROUNDING, change < -ROUNDING, dtype=np.float32)


def price_lag(load: Floats, price: Floats) -> Doubt | None:
    """Price answers load within the hour. Their usual daily shapes may differ, so only departures from them count."""
    if len(load) < 7 * 24:
        return None
    most = LONGEST_LAG_H
    of_load, of_price = _surprises(load)[most:-most], _surprises(price)
    agreement = np.correlate(of_price, of_load)  # for lags from -most to most
    best, near = int(agreement.argmax()), agreement[most - LEAST_LAG_H + 1 : most + LEAST_LAG_H].max()
    by_chance = np.sqrt(len(of_load))
    if agreement[best] < max(5 * by_chance, near + 3.5 * by_chance):
        return None
    order = "follows" if best > most else "leads"
    return Doubt(("load", "price"), f"price {order} load by {abs(best - most)} hours", True)


def doubts(start: int, series: Mapping[str, Floats], utc_offset_h: float | None = None) -> Iterator[Doubt]:
    """All the evidence in series that cover the same hours, by their roles: load, price and solar."""
    found = (
        lowest_load(start, series["load"], utc_offset_h) if "load" in series else None,
        solar_noon(start, series["solar"], utc_offset_h) if "solar" in series else None,
        price_lag(series["load"], series["price"]) if "load" in series and "price" in series else None,
    )
    return filter(None, found)
