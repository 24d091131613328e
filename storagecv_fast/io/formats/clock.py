"""From the clock of a file to local standard time: UTC, stated offsets, and skipped and repeated hours."""

from collections.abc import Callable
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..prepare import summer_time
from . import time_zones
from .dates import DAY, hour_text
from .time_columns import Timeline

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Placed(NamedTuple):
    inside: Ints  # for each row, a second within its interval, in local standard time
    exists: Mask  # False for a row in an hour that the clock skipped
    how: str  # the clock, in words
    standard_offset: int | None  # None if nothing says what zone this is
    doubt: str = ""
    assumed: bool = False  # to be standard time, though nothing says or shows so


def _later_pass(moments: Ints, among: Mask, backwards: bool) -> Mask:
    """The rows, of those in `among`, whose moment has come up before in the file's order of time."""
    rows = np.flatnonzero(among)[:: -1 if backwards else 1]
    later = np.zeros(len(moments), bool)
    later[rows] = True
    later[rows[np.unique(moments[rows], return_index=True)[1]]] = False
    return later


def _relabel(zone: tzinfo, line: Timeline, inside: Ints, values: np.ndarray) -> tuple[Ints, Mask]:
    """Numbered intervals on a day of 23 or 25 hours may count the hours that passed, not the clock's."""
    assert line.period is not None
    inside, repeated = inside.copy(), line.stamps.repeated.copy()
    day, hour = (inside - line.period * (3600 // line.per_hour)) // DAY, line.period // line.per_hour
    skipped, twice = summer_time.changes(zone, inside)
    for change in skipped:
        today, at = day == change // 24, change % 24
        if (today & (hour == at - 1)).any() and (today & (hour == at)).any() and not (today & (hour == 23)).any():
            inside[today & (hour >= at)] += 3600
    for change in twice:
        today, at = day == change // 24, change % 24
        if (today & (hour == 24)).any():
            inside[today & (hour > at)] -= 3600
            repeated |= today & (hour == at + 1)
    return inside, repeated


def _with_real_spring_hour(zone: tzinfo, inside: Ints, values: np.ndarray) -> Ints:
    """A file with 24 rows on the short day may make up the hour before the change, and put the real one after it."""
    inside = inside.copy()
    for change in summer_time.changes(zone, inside)[0]:
        rows = [np.flatnonzero(inside // 3600 == change + step) for step in (-2, -1, 0, 1)]
        if all(len(own) == 1 for own in rows):
            around = np.concatenate(rows)
            before_is_mean, skipped_is_mean = summer_time.is_mean_of_neighbours(values[around])
            if before_is_mean and not skipped_is_mean and values[around[2]] != 0:
                inside[around[1:3]] = inside[around[2:0:-1]]
    return inside


def _local_to_utc(zone: tzinfo, line: Timeline, inside: Ints, values: np.ndarray) -> tuple[Ints, Mask]:
    repeated, backwards = line.stamps.repeated, len(inside) > 1 and np.median(np.diff(inside)) < 0
    if line.period is not None:
        inside, repeated = _relabel(zone, line, inside, values)
    inside = _with_real_spring_hour(zone, inside, values)
    first, second = time_zones.offsets(zone, inside)
    # Some files end the interval before a change with what the clock shows after it: 03:00 in spring, 01:00 in autumn.
    moved = (first < second) & ~np.isin(inside - (second - first), inside) & (values != 0)
    inside = inside - moved * (second - first)
    if line.stamps.ending:
        before, after = time_zones.offsets(zone, inside + 1)
        inside = inside + _later_pass(inside, (before > after) & (first == second), backwards) * (before - after)
    first, second = time_zones.offsets(zone, inside)
    twice = first > second
    again = repeated & twice if (repeated & twice).any() else _later_pass(inside, twice, backwards)
    return inside - np.where(again, second, first), first >= second


def _stated(line: Timeline, inside: Ints, system: tzinfo | None, source: str) -> Placed:
    offset = line.stamps.offset
    if np.isnan(offset).any():
        example = hour_text(inside[np.isnan(offset)][0] // 3600)
        raise InputError(
            f"{source}: some times state their zone and others, such as {example}, do not; write them alike."
        )
    utc = inside - offset.astype(np.int64)
    if system is None and line.stamps.zone:
        system = time_zones.get(line.stamps.zone)
    standard = int(offset.min()) if system is None else time_zones.standard_offset(system, utc)
    doubt = ""
    if system is None and np.ptp(offset) == 0:
        doubt = f"{time_zones.describe(standard)} is taken as local standard time; if it is not, give --timezone"
    return Placed(
        utc + standard, np.ones(len(utc), bool), "with their zone stated" if offset.any() else "in UTC", standard, doubt
    )


def _refuse(question: str) -> None:
    raise InputError(question)


def place(
    line: Timeline,
    values: np.ndarray,
    timezone: str | None,
    clock: str | None,
    source: str,
    ask: Callable[[str], None] = _refuse,
) -> Placed:
    """Put one series in the standard time of the system's `timezone`.

    `clock` is the file's: local, standard, a zone, or None to tell from its header and its stamps. If that cannot be
    told, `ask` is given the question.
    """
    assumed = clock is None and line.clock in (None, "standard")
    inside = line.stamps.wall - bool(line.stamps.ending)
    system, everywhere = time_zones.get(timezone) if timezone else None, np.ones(len(inside), bool)
    clock, stated = clock or line.clock, ~np.isnan(line.stamps.offset)
    if stated.all() or (stated.any() and clock in (None, "UTC", "standard")):
        return _stated(line, inside, system, source)
    if stated.any():  # a file on a known clock may name the zone only where the clocks change
        second_pass = line.stamps.offset == np.nanmin(line.stamps.offset)
        line = line._replace(
            stamps=line.stamps._replace(repeated=second_pass & (np.ptp(line.stamps.offset[stated]) > 0))
        )
    if clock in (None, "local", "standard"):
        if system is None:
            if clock == "local":
                raise InputError(f"{source}: its times are clock times; give the system's zone with --timezone.")
            return Placed(inside, everywhere, "as written, taken as standard time", None, assumed=assumed)
        zone = system
    else:
        zone = time_zones.get(clock, "--clock")
    standard, doubt = time_zones.standard_offset(system or zone, inside), ""
    if clock is None and (time_zones.offsets(zone, inside)[0] != standard).any():
        long_day = line.period is not None and line.period.max() >= 24 * line.per_hour
        shown = long_day or summer_time.skips_or_repeats(zone, inside, values, line.period is not None)
        if shown is None:
            ask(
                f"{source}: its times are in {timezone}'s summer and cross no change of the clocks, so they could be "
                "clock time or standard time. Say which with `storagecv prepare hourly --clock local` or `--clock "
                "standard`."
            )
        assumed = not shown
        if not shown:
            clock, doubt = (
                "standard",
                "no hour is skipped or repeated, so it is read as standard time; --clock local overrides",
            )
    if clock == "standard":
        return Placed(inside, everywhere, "in standard time", standard, doubt, assumed)
    if system is None and clock == "UTC":
        doubt = "UTC is taken as local standard time; if it is not, give --timezone"
    utc, exists = _local_to_utc(zone, line, inside, values)
    how = f"in {zone}{' clock time' * (zone.utcoffset(None) is None)}"
    return Placed(utc + standard, exists, how, standard, doubt, assumed)
