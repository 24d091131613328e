"""Calendar arithmetic on hours counted from 1970-01-01 00:00, local standard time."""

from calendar import isleap

import numpy as np
from numpy.typing import NDArray

HOURS_A_YEAR = 8760
LEAP_YEAR_HOURS = 8784
LONGEST_CASE_H = LEAP_YEAR_HOURS + 24  # a last day that runs over is kept with its year
_JANUARY_AND_FEBRUARY_H = 59 * 24


def year_of(hour: int) -> int:
    return int(np.datetime64(int(hour), "h").astype("datetime64[Y]").astype(np.int64)) + 1970


def month_start(year: int, month: int = 1) -> int:
    return int(np.datetime64((year - 1970) * 12 + month - 1, "M").astype("datetime64[h]").astype(np.int64))


def months_of(hours: NDArray[np.int64]) -> NDArray[np.int64]:
    """1 to 12, for hours in order."""
    days = np.arange(hours[0] // 24, hours[-1] // 24 + 1).astype("datetime64[D]")
    return (days.astype("datetime64[M]").astype(np.int64) % 12 + 1)[hours // 24 - hours[0] // 24]


def anniversary(hour: int, years: int) -> int:
    """The same date and time so many years on. That of 29 February is 1 March."""
    month = np.datetime64(int(hour), "h").astype("datetime64[M]")
    into_month = hour - month.astype("datetime64[h]").astype(np.int64)
    return int((month + 12 * years).astype("datetime64[h]").astype(np.int64) + into_month)


def is_leap_day(first: int, end: int) -> bool:
    """Whether the hours `first:end` are one whole 29 February."""
    year = year_of(first)
    return end - first == 24 and isleap(year) and end == month_start(year, 3)


def hour_of_year(hour: int) -> int:
    """Its place in a year of 365 days, where 29 February shares that of 28 February."""
    year = year_of(hour)
    place = hour - month_start(year)
    return place - 24 * (isleap(year) and place >= _JANUARY_AND_FEBRUARY_H)
