"""Series that belong to no year: counted hours, dates with no year, and typical years. `--year` places them."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError, some
from ...years import month_start
from ..formats import arrow, dates, numbers, time_columns, time_zones
from ..formats.dates import DAY
from ..formats.frame import Frame, Reading
from ..formats.headers import squashed
from ..formats.time_columns import Timeline, named

Ints = NDArray[np.int64]
ANY_LEAP_YEAR = 2000  # stands in for the year until the dates are read
HOURS_BEFORE_29_FEBRUARY = 59 * 24
_COUNTER = (
    r"(hours?|hr|he|h|t|time|stunde|heure|hora|snapshot|period|step|index)"
    r"(of|in)?(the)?(year|index|step|id|number|no|ending)?|hoy"
)
_DAY = "day(ofyear)?|doy"
_NO_YEAR = re.compile(
    r"(\d\d?/\d\d?|\d\d?-\d\d?|\d\d?\.\d\d?\.|[A-Za-z]{3,9}[ -]\d\d?|\d\d?[ -][A-Za-z]{3,9})(,?\s+\d\d?\s*[:aApP].*)?"
)


def _needed(years: Sequence[int] | None, frame: Frame, problem: str) -> Sequence[int]:
    if years is None:
        raise InputError(f"{frame.name}: {problem}; say which year to put it on with --year, such as --year 2019.")
    if years[-1] - years[0] >= limits.SPAN_YEARS:
        raise InputError(f"--year: it spans more than the limit of {limits.SPAN_YEARS} years; give fewer.")
    return years


def _counted_from_zero(frame: Frame, column: int | None, reading: Reading) -> Ints | None:
    """The column's numbers, if they are whole, begin at 0 or 1, and leave few out."""
    try:
        count = np.empty(0) if column is None else numbers.parse(frame, column, reading)
    except InputError:
        return None
    if not len(count) or (count % 1 != 0).any() or count.min() not in (0, 1) or count.max() > 2 * len(np.unique(count)):
        return None
    return (count - count.min()).astype(np.int64)


def _hour_counter(frame: Frame, reading: Reading, chosen: Sequence[int]) -> tuple[Ints, list[int]] | None:
    """Each row's hour from 0, and the columns that give it: hours, days and hours, or just the rows of a whole year."""
    places = chosen or [i for i, header in enumerate(frame.headers) if re.fullmatch(_COUNTER, squashed(header))]
    counters = [(count, [i]) for i in places if (count := _counted_from_zero(frame, i, reading)) is not None]
    has_months = named(frame.headers, "month") is not None
    if has_months and not any(count.max() >= 31 * 24 for count, _ in counters):
        return None
    if not counters and places and any(cell.isdecimal() for cell in frame.coded(places[0])[0]):
        count = time_columns.whole_numbers(frame, places[0], reading, 0, limits.SPAN_YEARS * 8784)
        raise frame.error(
            int(count.argmin()), places[0], "with no dates, hours must be counted from 0 or 1; add dates."
        )
    if not counters:
        return (np.arange(len(frame)), []) if not places and len(frame) in (8760, 8784) else None
    hour, used = max(counters, key=lambda counter: counter[0].max())
    column = named(frame.headers, _DAY)
    if hour.max() < 24 and column is not None:
        day = _counted_from_zero(frame, column, reading)
        return None if day is None else (day * 24 + hour, [*used, column])
    return hour, used


def _hours_in(years: Sequence[int], hour: Ints, frame: Frame) -> Ints:
    """Counted hours as hours since 1970. Years of exactly 8,760 of them have no 29 February."""
    count, room = int(hour.max()) + 1, month_start(years[-1] + 1) - month_start(years[0])
    if count > room or years[-1] - years[0] >= len(years):
        cure = "a leap year" if count == 8784 else f"a range of {-(-count // 8784)} years, or give the file timestamps"
        raise InputError(f"{frame.name}: its {count:,} hours do not fit in {some(years)}; give --year {cure}.")
    if count != 8760 * len(years):
        return month_start(years[0]) + hour
    year, within = np.divmod(hour, 8760)
    starts, leap = np.array([(month_start(each), calendar.isleap(each)) for each in years])[year].T
    return starts + within + 24 * leap * (within >= HOURS_BEFORE_29_FEBRUARY)


def counted_hours(
    frame: Frame, reading: Reading, chosen: Sequence[int], years: Sequence[int] | None
) -> tuple[Timeline, Ints] | None:
    """For hours counted from 1 January: their times, and the row of each. A year or less is repeated on every year."""
    if time_columns.date_columns(frame) or named(frame.headers, ".*(date|datum|stamp).*") is not None:
        return None
    if len(chosen) > 1 or (counter := _hour_counter(frame, reading, chosen)) is None:
        return None
    (hour, used), every_row = counter, np.arange(len(frame))
    if (column := named(frame.headers, "(weather)?year")) is not None:
        year, used = time_columns.whole_numbers(frame, column, reading, 1000, 9000), [*used, column]
        pieces = [([each], np.flatnonzero(year == each)) for each in np.unique(year).tolist()]
    else:
        years = _needed(years, frame, f"it has {int(hour.max()) + 1:,} hours and no dates")
        pieces = [([each], every_row) for each in years] if hour.max() < 8784 else [(list(years), every_row)]
    wall = 3600 * np.concatenate([_hours_in(own, hour[rows], frame) for own, rows in pieces])
    clock = (time_zones.named_in(frame.headers[used[0]]) if used else None) or "standard"
    return Timeline(dates.naive(wall)._replace(ending=False), used, clock), np.concatenate([rows for _, rows in pieces])


def with_any_year(frame: Frame, reading: Reading) -> Frame | None:
    """If its dates have a month and a day but no year, the frame with a year that has room for them all."""
    if time_columns.date_columns(frame) or named(frame.headers, "year") is not None:
        return None
    if named(frame.headers, "month") is not None and named(frame.headers, "day") is not None:
        year = arrow.integers(np.full(len(frame), ANY_LEAP_YEAR))
        return replace(frame, headers=[*frame.headers, "year"], columns=[*frame.columns, year])
    if (
        (place := named(frame.headers, _DAY)) is not None
        and (day := _counted_from_zero(frame, place, reading)) is not None
        and day.max() < 366
    ):
        day += (day.max() < 365) & (day * 24 >= HOURS_BEFORE_29_FEBRUARY)
        return frame.with_column(place, arrow.timestamps(month_start(ANY_LEAP_YEAR) + 24 * day))
    for place, column in enumerate(frame.columns):
        if _NO_YEAR.fullmatch(str(column[0].as_py())) and re.search(
            "date|time|day|hour", squashed(frame.headers[place])
        ):
            cells, codes = frame.coded(place)
            dated = [
                _NO_YEAR.sub(lambda found: f"{found[1].rstrip('.')}/{ANY_LEAP_YEAR}{found[2] or ''}", cell, 1)
                for cell in cells
            ]
            return frame.with_column(place, arrow.strings(dated, codes))
    return None


def _calendar(line: Timeline) -> tuple[Ints, Ints, Ints]:
    """Each time's year, its month from 0, and its seconds from the start of that month."""
    wall = line.stamps.wall
    month = (wall - bool(line.stamps.ending)).astype("datetime64[s]").astype("datetime64[M]")
    year, number = np.divmod(month.astype(np.int64), 12)
    return year + 1970, number, wall - month.astype("datetime64[s]").astype(np.int64)


def is_typical_year(line: Timeline) -> bool:
    """Whether the months run on while the years jump, and no time of the year comes twice."""
    year, month, second = _calendar(line)
    time_of_year = month * 32 * DAY + second
    jumps = (np.diff(year) != 0) & np.isin(np.diff(month), (0, 1)) & (np.abs(np.diff(time_of_year)) < 6 * DAY)
    return bool(jumps.any()) and len(np.unique(time_of_year)) == len(np.unique(line.stamps.wall))


def on_years(line: Timeline, years: Sequence[int] | None, frame: Frame, problem: str) -> tuple[Timeline, Ints]:
    """The same days and times in each year, and the place in `line` of each. 29 February needs a leap year."""
    _, month, second = _calendar(line)
    is_29_february = (month == 1) & (second - bool(line.stamps.ending) >= 28 * DAY)
    years = _needed(years, frame, problem)
    picks = [np.flatnonzero(~is_29_february | calendar.isleap(year)) for year in years]
    rows = np.concatenate(picks)
    months = (np.repeat(years, list(map(len, picks))) - 1970) * 12 + month[rows]
    wall = months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64) + second[rows]
    moved = line.take(rows)
    return moved._replace(stamps=moved.stamps._replace(wall=wall)), rows
