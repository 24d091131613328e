"""Which columns of a table give the time, and what they say together."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...errors import InputError, some
from . import arrow, dates, numbers, time_zones
from .dates import DAY, Stamps
from .frame import Frame, Reading
from .headers import split_unit, squashed, words

_HOUR = (
    r"(delivery|opr|trading|settlement|local)?(hour|hr|he|hb|period|time|uhrzeit|stunde|heures?|hora|ora|uur)"
    r"(end|ending|beginning|start|number|ofday)?"
)
_DATE = r"date|time|stamp|datum|^mtu|^day$|^dt$|^ts$|^period$|interval|^hour"
_PERIODS_AN_HOUR = {48: 2, 50: 2, 96: 4, 100: 4, 288: 12, 300: 12}


class Timeline(NamedTuple):
    stamps: Stamps
    columns: list[int]  # that were used
    clock: str | None = None  # that the header names
    period: NDArray[np.int64] | None = None  # where intervals are numbered through the day: from 0
    per_hour: int = 1

    def take(self, rows: np.ndarray) -> "Timeline":
        return self._replace(stamps=self.stamps.take(rows), period=None if self.period is None else self.period[rows])


def named(headers: Sequence[str], pattern: str) -> int | None:
    return next((i for i, header in enumerate(headers) if re.fullmatch(pattern, split_unit(header)[0])), None)


def zone_column(headers: Sequence[str]) -> int | None:
    return named(headers, "timezone|tz")


def _says_ending(header: str) -> bool | None:
    name = squashed(header)
    if re.search("ending|end$|endtime|intervalend|^he$|settlementdate", name) or {"end", "bis"} & set(words(header)):
        return True
    return False if re.search("beginning|start|^hb$", name) or {"from", "von"} & set(words(header)) else None


def looks_like_date(cell: str) -> bool:
    return bool(
        re.search(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d\W?[A-Za-z]{3}\w*\W+\d|[A-Za-z]{3}\w*\W+\d\d?\w*,? \d{4}", cell)
    )


def _holds_dates(frame: Frame, column: int) -> bool:
    data = frame.columns[column]
    if pa.types.is_timestamp(data.type) or pa.types.is_date(data.type):
        return True
    cells = [str(cell) for cell in data[:20].to_pylist()]
    serial = re.search(_DATE, squashed(frame.headers[column])) and any(re.match(r"\d{5}", cell) for cell in cells)
    return bool(serial) or any(map(looks_like_date, cells))


def _holds_times_of_day(frame: Frame, column: int) -> bool:
    cells = [str(cell) for cell in frame.columns[column][:200].to_pylist()]
    return len(set(cells)) > 1 and all(re.match(r"\d\d?:\d\d", cell) for cell in cells)


def date_columns(frame: Frame) -> list[int]:
    """Best first: one named timestamp, then UTC, which has no repeated hour, then by name."""

    def rank(column: int) -> tuple[bool, ...]:
        header = frame.headers[column]
        return (
            squashed(header) != "timestamp",
            time_zones.named_in(header) != "UTC",
            not re.search(_DATE, squashed(header)),
            bool(_says_ending(header)),
        )

    exact = [column for column, header in enumerate(frame.headers) if header == "timestamp"]
    return exact or sorted((column for column in range(len(frame.headers)) if _holds_dates(frame, column)), key=rank)


def whole_numbers(frame: Frame, column: int, reading: Reading, low: int, high: int) -> NDArray[np.int64]:
    values = numbers.parse(frame, column, reading)
    frame.refuse(
        ~((values >= low) & (values <= high) & (values % 1 == 0)),
        column,
        f"{{}} must be a whole number from {low} to {high}.",
    )
    return values.astype(np.int64)


def _months(frame: Frame, column: int, reading: Reading) -> NDArray[np.int64]:
    """From 1, whether they are numbers or English names."""
    names, codes = frame.coded(column)
    if all(name[:3].lower() in dates.MONTHS for name in names):
        return np.array([dates.MONTHS.index(name[:3].lower()) + 1 for name in names])[codes]
    return whole_numbers(frame, column, reading, 1, 12)


def _from_parts(frame: Frame, parts: Sequence[int], reading: Reading) -> Stamps:
    year, month = whole_numbers(frame, parts[0], reading, 1000, 9000), _months(frame, parts[1], reading)
    day = whole_numbers(frame, parts[2], reading, 1, 31)
    first = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = first.astype("datetime64[D]") + (day - 1)
    frame.refuse(days.astype("datetime64[M]") != first, parts[2], "the month has no day {}; correct the date.")
    return dates.naive(days.astype(np.int64) * DAY)


def read_days(frame: Frame, reading: Reading, chosen: Sequence[int] = ()) -> tuple[Stamps, list[int]]:
    """The date, perhaps with its time: from one column, or from year, month and day."""
    parts = [named(frame.headers, name) for name in ("year", "month", "day")]
    found = list(chosen[:3] if len(chosen) > 2 else chosen[:1]) or date_columns(frame)[:1]
    found = found or ([] if None in parts else [part for part in parts if part is not None])
    if not found:
        likely = [i for i, header in enumerate(frame.headers) if re.search(_DATE, squashed(header))]
        if not likely:
            raise InputError(
                f"{frame.name}: there is no column timestamp, nor any with dates. It has "
                f"{some(map(repr, frame.headers), 12)}; "
                "add or rename one."
            )
        found = likely[:1]
    return (
        _from_parts(frame, found, reading) if len(found) == 3 else dates.parse_stamps(frame, found[0], reading)
    ), found


def numbered(days: Stamps, period: NDArray[np.int64], per_hour: int, columns: list[int]) -> Timeline:
    stamps = days._replace(wall=days.wall + period * (3600 // per_hour), ending=False)
    return Timeline(stamps, columns, period=period, per_hour=per_hour)


def _with_hours(
    frame: Frame, days: Stamps, used: list[int], column: int, reading: Reading, ending: bool | None
) -> Timeline:
    """Add a column of times of day, or of hour or period numbers."""
    text, clock = dates.without_clock(numbers.as_text(frame.columns[column]))
    days, used = days._replace(clock=clock or days.clock), [*used, column]
    labels, codes = arrow.coded(text)
    counted = [re.fullmatch(r"(?i)(?:he?\s*)?(\d{1,3})(?:\.0)?\s*([x*b]?)a?", str(label)) for label in labels]
    if not all(counted):
        starts = arrow.strings([re.sub(r"(:\d\d)\s*-\s+\d.*", r"\1", str(label)) for label in labels], codes)
        stamps = dates.with_times(days, *dates.parse_times(frame, column, starts))
        return Timeline(stamps if starts.equals(text) else stamps._replace(ending=False), used)
    number = np.array([int(found[1]) for found in counted if found])[codes]
    days = days._replace(repeated=np.array([bool(found[2]) for found in counted if found])[codes])
    per_hour = _PERIODS_AN_HOUR.get(int(number.max()), 1)
    frame.refuse(number > 25 * per_hour, column, "{} is no hour of a day; number the hours 0 to 23 or 1 to 24.")
    ending = _says_ending(frame.headers[column]) if ending is None else ending
    from_one = number.min() > 0 and (ending is not False or number.max() >= 24)
    period = number - from_one - (bool(ending) and not from_one)
    if (minute := named(frame.headers, "minutes?")) is not None and per_hour == 1:
        minutes = whole_numbers(frame, minute, reading, 0, 59)
        return Timeline(days._replace(wall=days.wall + period * 3600 + minutes * 60, ending=False), [*used, minute])
    if (interval := named(frame.headers, "(delivery|opr)?interval")) is not None and per_hour == 1:
        within = whole_numbers(frame, interval, reading, 0, 12)
        if within.min() == 1 and within.max() in (2, 4, 12):
            per_hour, period, used = int(within.max()), period * within.max() + within - 1, [*used, interval]
    return numbered(days, period, per_hour, used)


def _with_markers(frame: Frame, line: Timeline) -> Timeline:
    """Add a column of zone abbreviations, and one that flags the repeated hour."""
    stamps, used = line.stamps, list(line.columns)
    if (column := zone_column(frame.headers)) is not None:
        names, codes = frame.coded(column)
        offset = np.array([time_zones.fixed_offset(name) for name in names], float)[codes]
        if not np.isnan(offset).any() and line.period is None:
            stamps = stamps._replace(offset=offset, zone=time_zones.zone_of_abbreviation(names[0]))
        used.append(column)
    if (column := named(frame.headers, "repeatedhour(flag)?|dstflag")) is not None:
        flags, codes = frame.coded(column)
        stamps = stamps._replace(
            repeated=stamps.repeated | np.array([flag.upper() in ("Y", "TRUE") for flag in flags])[codes]
        )
        used.append(column)
    return line._replace(stamps=stamps, columns=used)


def read_timeline(frame: Frame, reading: Reading, chosen: Sequence[int] = (), ending: bool | None = None) -> Timeline:
    """`chosen` is a timestamp; a date and an hour; or year, month, day and an hour. `ending` overrides the file."""
    stamps, used = read_days(frame, reading, chosen)
    line = Timeline(stamps, used)
    hours = [
        i for i, header in enumerate(frame.headers) if i not in used and re.fullmatch(_HOUR, split_unit(header)[0])
    ]
    hours = list(chosen[len(used) :]) or hours
    if not hours and len(np.unique(stamps.wall)) < len(frame):
        hours = [i for i in range(len(frame.headers)) if i not in used and _holds_times_of_day(frame, i)]
    if hours and not (stamps.wall % DAY).any():
        line = _with_hours(frame, stamps, used, hours[0], reading, ending)
    headers = [frame.headers[column] for column in line.columns]
    if line.period is None:
        said = (ending, *map(_says_ending, reversed(headers)), line.stamps.ending)
        line = line._replace(
            stamps=line.stamps._replace(ending=next((each for each in said if each is not None), None))
        )
    clock = next(filter(None, (line.stamps.clock, *map(time_zones.named_in, headers))), None)
    return _with_markers(frame, line._replace(clock=clock))
