"""Hours that a series lacks: which are gaps, and how many of them `--fill` may invent."""

from calendar import isleap

import numpy as np
from numpy.typing import NDArray

from ...years import month_start, year_of
from ..formats.dates import spans_text
from .findings import Findings
from .series import Series, filled

FILL_LIMIT = 0.05  # the share of each calendar year's hours that may be invented
ALWAYS_FILLED_H = 3  # however short the table
LARGEST_SHIFT_H = 12  # between a file's clock and the system's
Ints = NDArray[np.int64]


def _years(hours: Ints) -> Ints:
    return hours.astype("datetime64[h]").astype("datetime64[Y]").astype(np.int64) + 1970


def with_leap_days_aligned(series: Series) -> Series:
    """A file's missing 29 February, moved by a change of clock, is put back on that date.

    The few hours that stood on it go to the same time on the day before or after, as in a year of 365 days.
    """
    values, partial = series.values.copy(), series.partial.copy()
    for year in filter(isleap, range(year_of(series.start), year_of(series.end) + 1)):
        day = month_start(year, 3) - 24 - series.start
        if not LARGEST_SHIFT_H < day < len(values) - 24 - LARGEST_SHIFT_H:
            continue
        near = np.arange(day - LARGEST_SHIFT_H - 1, day + 25 + LARGEST_SHIFT_H)
        hole = near[np.isnan(values[near])]
        if len(hole) == 24 and hole[-1] - hole[0] == 23:
            vacant = hole[(hole < day) | (hole >= day + 24)]
            stray = np.where(vacant < day, vacant + 24, vacant - 24)
            values[vacant], partial[vacant] = values[stray], partial[stray]
            values[stray], partial[stray] = np.nan, False
    return Series(series.start, values, partial)


def absent_leap_days(series: Series, hours: Ints) -> NDArray[np.bool_]:
    """Which of these hours are on a 29 February that the series leaves out whole, and not as part of a longer gap."""
    days = hours.astype("datetime64[h]").astype("datetime64[D]")
    absent = days - days.astype("datetime64[Y]") == np.timedelta64(59, "D")
    absent &= days.astype("datetime64[M]").astype(np.int64) % 12 == 1
    for day in np.unique(hours[absent] // 24).tolist():
        missing = np.isnan(series.over(day * 24 - 24, day * 24 + 48).values).reshape(3, 24).all(axis=1)
        if missing.tolist() != [False, True, False]:
            absent &= hours // 24 != day
    return absent


def _too_many(hours: Ints, empty: NDArray[np.bool_], limit: float) -> str:
    """What to tell the user if some year has more empty hours than may be filled."""
    years, of_hour = np.unique(_years(hours), return_inverse=True)
    missing, present = np.bincount(of_hour, empty), np.bincount(of_hour)
    share = np.where((missing > ALWAYS_FILLED_H) | (missing == present), missing / present, 0)
    if share.max() <= limit and not empty.all():
        return ""
    insist = f", or insist with --fill linear --fill-limit {np.ceil(share.max() * 100):.0f}%" * (not empty.all())
    return (
        f"That is {share.max():.1%} of the hours of {years[share.argmax()]}, and --fill invents no more than "
        f"{limit * 100:g}% of a year's. Find the missing data, or choose other years with --year{insist}."
    )


def completed(role: str, whole: Series, hours: Ints, fill: str | None, limit: float, findings: Findings) -> Series:
    """The series with a value for each of these hours. It asks unless `fill` may supply those that are missing."""
    gaps, empty = whole.gaps[hours - whole.start], np.isnan(whole.values[hours - whole.start])
    if not gaps.any():
        return whole
    partly = f" and {int((gaps & ~empty).sum()):,} lack some of their intervals" * bool((gaps & ~empty).any())
    named = f"{role}: {int(empty.sum()):,} hours are missing{partly}: {spans_text(hours[gaps], 12)}"
    values = filled(whole, fill or "linear")
    if excess := _too_many(hours, empty, limit):
        findings.ask(f"{named}. {excess}")
    elif fill is None:
        findings.ask(
            f"{named}. Give --fill linear (or daily, for whole days) to fill and mark them, or choose other years with "
            "--year. If they fall where the clocks change, check --timezone and --clock."
        )
    elif np.isnan(values[hours - whole.start]).any():
        findings.ask(f"{named}. No other day has those hours to fill them from; give --fill linear.")
    findings.warn(f"{named}; filled ({fill}) and marked in the column 'filled'.")
    return whole._replace(values=values)
