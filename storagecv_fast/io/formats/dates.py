"""Dates and times as people write them. Each distinct date and each distinct time of day is parsed once."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...errors import InputError, log
from . import arrow, time_zones
from .frame import Frame, Reading
from .numbers import as_text

DAY = 86_400
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_1970 = 25_569
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FILLER = r"(?i)\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(at|of|he)\b|(?<=\d)[th]|[年月日]"
_TIME = re.compile(
    r"(?i)(?P<h>\d{1,2})(?:[:.h](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?)?\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<rest>.*)"
)
_SPLIT = r"(?i)^(?P<date>.*?\d.*?)[T\s\x{a0},_]+(?P<time>\d{1,2}(?::\d\d|[\s\x{202f}]*[ap]\.?\s?m\b).*)$"
HELP = "write it like 2021-07-31 16:00"


class Stamps(NamedTuple):
    """Moments as a file gives them."""

    wall: NDArray[np.int64]  # seconds since 1970 on the file's clock
    offset: NDArray[np.float64]  # seconds east of UTC, or NaN where the stamp does not say
    repeated: NDArray[np.bool_]  # marked as the second pass through an autumn hour
    ending: bool | None = None  # whether the stamps show that they end their intervals
    zone: str | None = None  # that they name
    clock: str | None = None  # that every one of them is said to be on, as in `02:00 (CET/CEST)`

    def take(self, rows: np.ndarray) -> "Stamps":
        return self._replace(wall=self.wall[rows], offset=self.offset[rows], repeated=self.repeated[rows])


class Time(NamedTuple):
    seconds: int = 0
    offset: float = np.nan
    repeated: bool = False
    zone: str | None = None


def naive(wall: NDArray[np.int64]) -> Stamps:
    return Stamps(wall, np.full(len(wall), np.nan), np.zeros(len(wall), bool))


def parse_time(text: str) -> Time | None:
    """`16:00`, `4 p.m. PDT`, `24:00`, `02:00 DST`, `16:00:00-07:00`."""
    if not text:
        return Time()
    if not (found := _TIME.fullmatch(text)):
        return None
    hour, minute, second = int(found["h"]), int(found["m"] or 0), float((found["s"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    seconds, rest = round(hour * 3600 + minute * 60 + second), found["rest"].strip("() ").upper()
    if minute > 59 or second >= 60 or seconds > DAY:
        return None
    if rest in ("", "DST", "*", "X"):
        return Time(seconds, repeated=bool(rest))
    offset = time_zones.fixed_offset(rest)
    return None if offset is None else Time(seconds, offset, zone=time_zones.zone_of_abbreviation(rest))


def _day(year: int, month: int, day: int) -> int | None:
    try:
        return datetime.date(year + (0 if year > 99 else 2000 if year < 69 else 1900), month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None


def _readings(text: str) -> tuple[dict[str, int | None], Time | None]:
    """The day that a date is in each order of day, month and year, and any time of day left in the text."""
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _:]?(\d\d)(\d\d)?(\d\d)?\s*(\D.*)?)?", text):
        year, month, day, hour, minute, second, rest = compact.groups("")
        clock = hour and f"{hour}:{minute or '00'}:{second or '00'}{rest}"
        return dict.fromkeys(("mdy", "dmy", "ymd"), _day(int(year), int(month), int(day))), parse_time(clock)
    if re.fullmatch(r"\d{5}([.,]\d+)?|\d{9,10}|\d{12,13}", text):  # a spreadsheet's serial, or Unix time
        value = float(text.replace(",", "."))
        unix = value > 1e6
        seconds = round(value / (1000 if value > 1e11 else 1)) if unix else round((value - _EXCEL_1970) * 1440) * 60
        return dict.fromkeys(("mdy", "dmy", "ymd"), seconds // DAY), Time(seconds % DAY, 0 if unix else np.nan)
    parts = re.fullmatch(r"\W*(\d+|[^\W\d]+)\W*(\d+|[^\W\d]+)\W*(\d+)[\s,:]*(.*)", re.sub(_FILLER, " ", text))
    if not parts or not re.search(r"\D", text):
        return {}, None
    a, b, c, rest = parts.groups()
    if max(map(len, (a, b, c))) > 40:  # Python refuses to read a very long whole number
        return {}, None
    named = [i for i, part in enumerate((a, b)) if not part.isdecimal()]
    if len(named) > 1 or (named and (a, b)[named[0]][:3].lower() not in MONTHS):
        return {}, None
    x, y, z = (int(part) if part.isdecimal() else MONTHS.index(part[:3].lower()) + 1 for part in (a, b, c))
    days = {"mdy": _day(z, x, y), "dmy": _day(z, y, x), "ymd": _day(x, y, z) if len(c) <= 2 and len(a) > 1 else None}
    certain = "ymd" if len(a) == 4 and a.isdecimal() else ("mdy", "dmy")[named[0]] if named else None
    return dict.fromkeys(days, days[certain]) if certain else days, parse_time(rest.strip())


def _settle_order(
    frame: Frame, column: int, dates: Sequence[dict[str, int | None]], codes: np.ndarray, given: str | None
) -> list[int]:
    """The days, in the one order that fits the whole column."""
    orders = {order: [date.get(order) for date in dates] for order in ([given] if given else ["mdy", "dmy", "ymd"])}
    valid = {order: [day for day in days if day is not None] for order, days in orders.items()}
    best = max(valid, key=lambda order: len(valid[order]))
    unread = np.array([day is None for day in orders[best]])[codes]
    frame.refuse(unread, column, f"{{}} is not a date{f' in {given} order' if given else ' like the others'}; {HELP}.")
    rivals = {tuple(days): order for order, days in valid.items() if len(days) == len(dates)}
    if len(rivals) > 1:  # a series has no months of holes, which settles a few days' worth of dates
        unbroken = [days for days in rivals if max(days) - min(days) < 1.5 * len(set(days))]
        if len(unbroken) != 1:
            first, second = list(rivals)[:2]
            differs = (np.array(first) != np.array(second))[codes]
            frame.refuse(differs, column, f"{{}} could be {' or '.join(rivals.values())}; give --date-order.")
        best = rivals[unbroken[0]]
        log.info(f"{frame.name}: dates read in {best} order, the only one in which they run on; --date-order sets it.")
    return valid[best]


def _typed(frame: Frame, column: int) -> Stamps:
    data = frame.columns[column]
    frame.refuse(arrow.nulls(data), column, f"the time is blank; {HELP}.")
    if pa.types.is_date(data.type):
        data = data.cast(pa.timestamp("s"))
    stamps = naive(whole_seconds(data))
    if outside_years(stamps.wall).any():
        raise InputError(
            f"{frame.name}, column {frame.headers[column]!r}: it has times outside the years 1000 to 9000; correct "
            "them."
        )
    if data.type.tz is None:
        return stamps
    return stamps._replace(offset=np.zeros(len(data)), zone=data.type.tz)


def whole_seconds(times: pa.Array) -> NDArray[np.int64]:
    """An Arrow timestamp column, to the nearest second since 1970."""
    ticks = _TICKS[times.type.unit]
    return (arrow.raw_values(times) + ticks // 2) // ticks


def outside_years(seconds: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which moments are not within about the years 1000 to 9000."""
    return (seconds <= -3.06e10) | (seconds >= 2.2e11)


def parse_times(frame: Frame, column: int, text: pa.Array) -> tuple[list[Time], NDArray[np.int64]]:
    """The distinct times of day in `text`, which is all or part of a column, and each row's place among them."""
    words, codes = arrow.coded(text)
    times = [parse_time(str(word)) for word in words]
    frame.refuse(
        np.array([time is None for time in times])[codes], column, f"{{}} has no time of day that can be read; {HELP}."
    )
    return [time for time in times if time is not None], codes


def with_times(stamps: Stamps, times: Sequence[Time], codes: NDArray[np.int64]) -> Stamps:
    seconds, offset, repeated = (np.array([time[i] for time in times])[codes] for i in range(3))
    zone = next((time.zone for time in times if time.zone), stamps.zone)
    ending = True if any(time.seconds == DAY for time in times) else stamps.ending
    offset, repeated = np.fmax(stamps.offset, offset), stamps.repeated | repeated
    return Stamps(stamps.wall + seconds, offset, repeated, ending, zone, stamps.clock)


def without_clock(text: pa.Array) -> tuple[pa.Array, str | None]:
    """Cells that all end by naming a clock, without that name; and the clock. A time's own offset stays with it."""
    import pyarrow.compute as pc

    first = text[0].as_py() if len(text) else ""
    tail = re.search(r"\s*[(\[]?\b((?:UTC|GMT)[+-][\d:]+|(?![AP]M\b)[A-Z][A-Za-z_/ -]+)[)\]]?$", first)
    if not tail or not (clock := time_zones.named_in(tail[1])) or not pc.all(pc.ends_with(text, tail[0])).as_py():
        return text, None
    is_interval = re.search(r":\d\d\s*(-|\u2013|to)\s.*\d:\d\d", first)
    if not is_interval and time_zones.fixed_offset(tail[1]) is not None:
        return text, None
    return pc.utf8_slice_codeunits(text, 0, -len(tail[0])), clock


def parse_stamps(frame: Frame, column: int, reading: Reading) -> Stamps:
    """A column of dates, with or without times of day."""
    if pa.types.is_timestamp(frame.columns[column].type) or pa.types.is_date(frame.columns[column].type):
        return _typed(frame, column)
    import pyarrow.compute as pc

    try:
        written, clock = without_clock(as_text(frame.columns[column]))
    except pa.ArrowException:
        raise InputError(f"{frame.name}, column {frame.headers[column]!r}: it holds no dates; {HELP}.") from None
    text = pc.replace_substring_regex(written, r"(:\d\d[^:]*?)\s+(-|\x{2013}|to)\s+.*\d:\d\d.*$", r"\1")  # an interval
    ending = None if text.equals(written) else False
    text = pc.replace_substring_regex(text, r"^(.*) (\d\d:\d\d:\d\d(?: [A-Z]+)?) (\d{4})$", r"\1 \3 \2")  # year last
    parts = pc.extract_regex(text, _SPLIT)
    words, codes = arrow.coded(pc.if_else(parts.is_valid(), parts.field("date"), text))
    dates, leftovers = zip(*(_readings(str(word)) for word in words))
    frame.refuse(np.array([time is None for time in leftovers])[codes], column, f"{{}} is not a date and time; {HELP}.")
    days = np.array(_settle_order(frame, column, dates, codes, reading.date_order), np.int64)
    stamps = with_times(naive(days[codes] * DAY)._replace(ending=ending, clock=clock), leftovers, codes)
    frame.refuse(outside_years(stamps.wall), column, f"{{}} is outside the years 1000 to 9000; {HELP}.")
    return with_times(stamps, *parse_times(frame, column, pc.if_else(parts.is_valid(), parts.field("time"), "")))


def hour_text(hour: int) -> str:
    """An hour counted from 1970, for a message."""
    return str(np.datetime64(int(hour), "h").astype("datetime64[m]")).replace("T", " ")


def spans_text(hours: np.ndarray, most: int = 6) -> str:
    """Sorted hours as runs, for a message."""
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1)[:most] + 1)
    named = [hour_text(run[0]) + (f" to {hour_text(run[-1])}" if len(run) > 1 else "") for run in runs[:most]]
    return ", ".join(named) + (f" and {len(runs[most]):,} more hours" if len(runs) > most else "")
