"""Where else a file may say which clock it is on, besides its time column. Each place is one function."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...errors import InputError
from ..formats import dates, time_columns, time_zones
from ..formats.frame import Frame, Reading
from ..formats.headers import squashed, words
from ..formats.time_columns import Timeline
from . import summer_time

_ABOUT_TIMES = (
    r"(?i)\b(?:times?|time ?zone|timestamps?|hours?|hours?.ending|dates?)\b\s*(?:(?:are|is|in)\b\s*|[:=,;(]\s*)+"
)
_OTHER_EVENTS = "publi|creat|updat|issu|run|forecast|modif|retriev|download|vintage|asof|lastchanged"


def said_of(frame: Frame, header: str) -> str:
    """What the lines above the header say a column is in: `time in UTC, electricity in kW`."""
    found = header and re.search(rf"(?i)(?<!\w){re.escape(header)} in ([^,;\n]+)", "\n".join(frame.titles))
    return found[1] if found else ""


def in_titles(frame: Frame, line: Timeline, values: np.ndarray) -> str | None:
    """`time in UTC`, `Time zone: America/Denver`, `All hours are EST`."""
    if own := time_zones.named_in(said_of(frame, frame.headers[line.columns[0]])):
        return own
    if len(time_columns.date_columns(frame)) > 1:
        return None
    remarks = (re.split(_ABOUT_TIMES, title)[1:] for title in frame.titles)
    named = {time_zones.named_in(text) for texts in remarks for text in texts if not text[:1].isdigit()} - {None}
    clock = named.pop() if len(named) == 1 else None
    if clock and (
        zone := time_zones.zone_of_abbreviation(clock)
    ):  # people write EST for Eastern time, summer and winter
        has_value = ~np.isnan(values)
        inside = line.stamps.wall[has_value] - bool(line.stamps.ending)
        if summer_time.spring_hole(inside, values[has_value], line.period is not None):
            return zone
    return clock


def _zone_cells(frame: Frame) -> list[str]:
    place = time_columns.zone_column(frame.headers)
    return [] if place is None else frame.coded(place)[0]


def in_zone_column(frame: Frame) -> str | None:
    """One zone's full name, or UTC, in every row."""
    cells = _zone_cells(frame)
    is_full_name = len(cells) == 1 and (cells[0].upper() in ("UTC", "GMT") or time_zones.fixed_offset(cells[0]) is None)
    return time_zones.named_in(cells[0]) if is_full_name else None


def daylight_in_zone_column(frame: Frame) -> str | None:
    """The zone that a column of abbreviations names, if it ever shows daylight time."""
    daylight = [name for name in _zone_cells(frame) if name.upper().endswith("DT")]
    return next(filter(None, map(time_zones.zone_of_abbreviation, daylight)), None)


def in_value_headers(frame: Frame, columns: Sequence[int]) -> str | None:
    """`Load (MW, UTC)`. Here only UTC counts, since `Eastern` or `est` may mean something else."""
    headers = (frame.headers[place] for place in columns)
    return next((time_zones.named_in(header) for header in headers if {"utc", "gmt"} & set(words(header))), None)


def zones_of_date_columns(frame: Frame) -> Iterator[str | None]:
    for place in time_columns.date_columns(frame):
        yield time_zones.named_in(frame.headers[place]) or time_zones.named_in(said_of(frame, frame.headers[place]))


def disagreeing_column(frame: Frame, line: Timeline, reading: Reading, timezone: str | None) -> tuple[int, str] | None:
    """A second time column that is some hours off the one in use, and by how much.

    The end of the same interval does not disagree, nor does UTC beside times that are known to be local.
    """
    wall = line.stamps.wall
    if len(wall) < 2 or "local" in squashed(frame.headers[line.columns[0]]):
        return None
    interval_s = np.diff(np.unique(wall)).min(initial=3600)
    for place in time_columns.date_columns(frame):
        header = frame.headers[place]
        if place in line.columns or re.search(_OTHER_EVENTS, squashed(header)):
            continue
        try:
            other = dates.parse_stamps(frame, place, reading)
        except InputError:
            continue
        ahead = other.wall - wall
        usual = int(np.median(ahead))
        is_a_clock = (
            (other.wall % dates.DAY).any() and np.ptp(ahead) <= 7200 and 1800 <= np.abs(ahead).max() <= 15 * 3600
        )
        is_local = "local" in squashed(header) or time_zones.named_in(header) or not np.isnan(other.offset).all()
        is_the_end = usual == interval_s and np.mean(ahead == interval_s) > 0.9 and not is_local
        is_unlike = np.mean(ahead != 0) > 0.1
        is_utc = timezone is not None and np.mean(ahead == -time_zones.offsets(time_zones.get(timezone), wall)[0]) > 0.9
        if is_a_clock and is_unlike and not is_the_end and not is_utc:
            return place, f"{np.abs(ahead).max() / 3600:g} h"
    return None
