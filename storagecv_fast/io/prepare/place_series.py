"""From a file's values to one hourly series in the system's standard time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError, some
from ...years import year_of
from ..formats import clock, dates, time_zones
from ..formats.headers import OWN_NAMES
from ..formats.time_columns import Timeline
from . import quantities, series_columns, stated_clock, summer_time, totals
from .findings import Findings
from .read_series import RawSeries
from .series import Series, combined, end_to_end, hourly_means
from .series_columns import NOT_SUMMED


class PlacedSeries(NamedTuple):
    series: Series
    clock_assumed: bool  # neither the user nor the file said which clock it is on


def _ending_by_its_span(line: Timeline) -> Timeline:
    """Stamps that run from just after one midnight up to another end their intervals."""
    wall = np.unique(line.stamps.wall)
    if (
        line.stamps.ending is not None
        or len(wall) < 24
        or wall[-1] % dates.DAY
        or wall[0] % dates.DAY != wall[1] - wall[0]
    ):
        return line
    return line._replace(stamps=line.stamps._replace(ending=True))


def _two_values(raw: RawSeries, first: int, second: int) -> str:
    frame, when = raw.frame, dates.hour_text(raw.line.stamps.wall[first] // 3600)
    return f"{frame.place(raw.row[first])} and row {frame.rows[raw.row[second]]}: two values for {when}"


def _check_hour_column(raw: RawSeries, others: Sequence[int], problem: str) -> None:
    """Dates that each stand in a day's worth of rows have their hour in a column that was not recognised."""
    frame, line, role = raw.frame, raw.line, raw.options.role
    if (line.stamps.wall % dates.DAY).any() or len(line.columns) > 1:
        return
    if hours := [place for place in others if 23 <= len(frame.coded(place)[0]) <= 300]:
        raise InputError(
            f"{problem}. Its dates have no time of day; name the hour's column too, as in --time-column "
            f"'{role}:{frame.headers[line.columns[0]]}' --time-column '{role}:{frame.headers[hours[0]]}'."
        )


def _one_value_a_time(raw: RawSeries, findings: Findings) -> RawSeries:
    """Ask which rows are meant, if more times stand twice than the clocks going back can explain."""
    frame, role, wall = raw.frame, raw.options.role, raw.line.stamps.wall
    _, moment, copies = np.unique(wall, return_inverse=True, return_counts=True)
    repeated_hours = len(np.unique(wall[copies[moment] > 1] // 3600))
    autumns = 1 + np.ptp(wall) // (300 * dates.DAY)
    if repeated_hours <= 2 * autumns and copies.max() <= 2 and copies.min() == 1:
        return raw
    pair = np.flatnonzero(moment == np.argmax(copies > 1))[:2]
    problem = _two_values(raw, *pair)
    others = [place for place in range(len(frame.headers)) if place not in (*raw.line.columns, *raw.columns)]
    if copies.max() >= 23:
        _check_hour_column(raw, others, problem)
    label = series_columns.label_column(frame, others, raw.row, moment)
    if label is None:
        return raw
    (choices, codes), header = frame.coded(label), frame.headers[label]
    summed = "" if role in NOT_SUMMED or raw.options.sum_by else f", or add them with --sum-by '{role}:{header}'"
    findings.ask(f"{problem}. Choose with --where '{role}:{header}=VALUE' from {some(choices, 40)}{summed}.")
    return _one_value_a_time(raw.take(np.flatnonzero(codes[raw.row] == codes[raw.row[pair[0]]])), findings)


def _check_second_time_column(raw: RawSeries, timezone: str | None, findings: Findings) -> None:
    frame, line, options = raw.frame, raw.line, raw.options
    if options.clock or options.time_column or line.clock or not np.isnan(line.stamps.offset).all():
        return
    if len(raw.row) == len(frame) and (
        other := stated_clock.disagreeing_column(frame, line, options.reading, timezone)
    ):
        own, second, role = frame.headers[line.columns[0]], frame.headers[other[0]], options.role
        findings.ask(
            f"{frame.name}: the time columns {own!r} and {second!r} differ by {other[1]}. If {own!r} is UTC, give "
            f"--clock {role}:UTC and the system's --timezone; otherwise name the local one with --time-column "
            f"'{role}:NAME'.",
            guessing=True,
        )


def _placed(raw: RawSeries, timezone: str | None, findings: Findings) -> clock.Placed:
    """Ask where the stamps show summer time that nothing accounts for, or need a zone that is not given."""
    name, line, role = raw.frame.name, raw.line, raw.options.role
    placed = clock.place(line, raw.values, timezone, raw.options.clock, name, findings.ask)
    if timezone is None and placed.doubt.startswith("UTC is"):
        findings.ask(
            f"{name}: its times are in UTC; give the system's zone, such as --timezone America/Denver (or UTC).",
            guessing=True,
        )
    if not placed.assumed or line.clock:
        return placed
    inside = line.stamps.wall - bool(line.stamps.ending)
    insist = f"if they are standard time, give --clock {role}:standard"
    if timezone is None and (hole := summer_time.spring_hole(inside, raw.values, line.period is not None)):
        timezone = hole[0]
        findings.ask(
            f"{name}: it has no value for {dates.hour_text(hole[1])}, as the clocks went forward in "
            f"{summer_time.RULES[timezone]}, so its times look like clock time. Give the system's zone, such as "
            f"--timezone {timezone}; {insist}."
        )
    elif timezone and (hour := summer_time.made_up_hour(time_zones.get(timezone), inside, raw.values)):
        findings.ask(
            f"{name}: its value for {dates.hour_text(hour)}, as the clocks went forward, is made from its neighbours, "
            f"so its times look like clock time with 24 rows forced on each day. Give --clock {role}:local; {insist}."
        )
    else:
        return placed
    return clock.place(line, raw.values, timezone, "local", name)


def _check_on_the_hour(raw: RawSeries, inside: np.ndarray, findings: Findings) -> None:
    """Hourly readings that the file itself takes past the hour count for the hour that they fall in."""
    line, role = raw.line, raw.options.role
    past = (inside + bool(line.stamps.ending)) % 3600
    if not past.any() or (np.diff(inside) < 3600).any():
        return
    if line.stamps.ending and (line.stamps.wall % 3600).all():
        cure = f"to count each for the hour that it falls in, give --stamp {role}:beginning"
    elif not np.ptp(past) and (line.stamps.wall % 3600).all():
        reading = f"readings at {past[0] // 60} minutes past count for the hour that they fall in"
        findings.say(f"{role}: {reading}.")
        return findings.caution(reading, role)
    elif np.ptp(past):
        cure = "correct the time"
    else:
        cure = "check --timezone, or keep the file's hours whole with one such as --timezone +05:00"
    odd = raw.row[np.argmax(past > 0)]
    raise InputError(f"{raw.frame.place(odd)}: its hours do not begin on the hour in local standard time; {cure}.")


def _report(raw: RawSeries, placed: clock.Placed, interval_s: int, by_span: bool, findings: Findings) -> None:
    frame, line, role = raw.frame, raw.line, raw.options.role
    headers = [frame.headers[place] for place in (*line.columns, *raw.columns)]
    is_ours = headers == ["timestamp", OWN_NAMES[role]]  # whose clock is laid down, and needs no assuming
    stamped = "the ends of intervals" if line.stamps.ending else "the beginnings of intervals"
    if line.period is not None:
        stamped = "numbered hours"
    elif by_span:
        stamped += " (since they run from just after a midnight up to one; see --stamp)"
        findings.caution("times taken to end their intervals", role)
    elif line.stamps.ending is None and not is_ours:
        stamped += " (assumed; see --stamp)"
        findings.caution("times taken to begin their intervals", role)
    if placed.assumed and not is_ours:
        findings.caution("times taken as local standard time", role)
    merged = f", {'added up' if _is_energy(raw) else 'averaged'} from {interval_s / 60:g}-minute values" * (
        interval_s < 3600
    )
    zone = "" if placed.standard_offset is None else f"; written as {time_zones.describe(placed.standard_offset)}"
    findings.say(f"{role}: {frame.name}: {raw.what}{merged}; times are {stamped}, {placed.how}{zone}.")
    if placed.doubt:
        findings.warn(f"{frame.name}: {placed.doubt}.")
        if not placed.assumed and placed.standard_offset is not None:
            findings.caution(
                f"times in {time_zones.describe(placed.standard_offset)} taken as local standard time", role
            )


def _is_energy(raw: RawSeries) -> bool:
    return any(unit and unit.per_interval for unit in raw.units)


def _on_clock(raw: RawSeries, timezone: str | None, by_span: bool, findings: Findings) -> PlacedSeries:
    frame, role = raw.frame, raw.options.role
    placed = _placed(raw, timezone, findings)
    if (unreal := ~placed.exists & (raw.values != 0)).any():
        hours = some(dict.fromkeys(map(dates.hour_text, raw.line.stamps.wall[unreal] // 3600)), 3)
        findings.warn(f"{frame.name}: left out the values of {hours}: they stand for hours that the clocks skipped.")
        years = {year_of(second // 3600) for second in raw.line.stamps.wall[unreal]}
        if years & set(raw.options.years or years):
            findings.caution("values left out where the clocks skipped an hour", role)
    keep = np.flatnonzero(placed.exists)
    keep = keep[np.argsort(placed.inside[keep], kind="stable")]
    raw, inside = raw.take(keep), placed.inside[keep]
    if (twice := np.flatnonzero(np.diff(inside) == 0)).size:
        zone = "--timezone" if timezone is None else f"--clock {role}:local"
        findings.ask(
            f"{_two_values(raw, twice[0], twice[0] + 1)}. Remove one, or choose a sheet with --sheet. If the clocks "
            f"went back then, give {zone}."
        )
        raise InputError(findings.questions[-1])
    series, interval_s = hourly_means(inside, raw.values, frame.name, _is_energy(raw))
    if interval_s < 3600 and _is_energy(raw) and not all(unit and unit.per_interval for unit in raw.units):
        raise InputError(f"{frame.name}: {raw.what} adds energy to power; choose columns of one kind with --column.")
    quantities.check_energy(raw, interval_s, findings)
    if interval_s == 3600:
        _check_on_the_hour(raw, inside, findings)
    _report(raw, placed, interval_s, by_span, findings)
    return PlacedSeries(series, placed.assumed)


def _zones_apart(raw: RawSeries, findings: Findings) -> dict[str, RawSeries]:
    """The rows that have values: together, or for each zone that --sum-by names."""
    frame, options = raw.frame, raw.options
    with_value = np.flatnonzero(~np.isnan(raw.values))
    if not len(with_value):
        raise InputError(f"{frame.name}: {raw.what} has no numbers; choose another with --column.")
    if not options.sum_by:
        return {"": raw.take(with_value)}
    if options.role in NOT_SUMMED:
        raise InputError(
            f"--sum-by: a {options.role} cannot be summed; write --sum-by 'load:{options.sum_by}', and choose with "
            "--where."
        )
    names, codes = frame.labels(series_columns.named_columns(frame, options.sum_by, "--sum-by")[0])
    raw, zone = raw._replace(what=f"{raw.what} summed over {some(names, 30)}"), codes[raw.row]
    with_value = with_value[np.argsort(zone[with_value], kind="stable")]
    groups = np.split(with_value, np.flatnonzero(np.diff(zone[with_value])) + 1)
    apart = {names[zone[rows[0]]]: raw.take(rows) for rows in groups}
    if blank := [name for name in names if name not in apart]:
        findings.warn(f"{frame.name}: {some(blank)} has no values, and is left out of the sum.")
        findings.caution(f"leaves out {some(blank, 3)}, which had no values", options.role)
    return apart


def _check_for_total(raw: RawSeries, parts: dict[str, Series], findings: Findings) -> None:
    frame, role = raw.frame, raw.options.role
    start, end = min(part.start for part in parts.values()), max(part.end for part in parts.values())
    if not (found := totals.among(list(parts), np.array([part.over(start, end).values for part in parts.values()]))):
        return
    total, finding = found
    column = series_columns.named_columns(frame, raw.options.sum_by or "", "--sum-by")[0]
    if (column, False) in series_columns.conditions(frame, raw.options.where):
        findings.warn(f"{frame.name}: {finding}, and is added to them as --where asks.")
        findings.caution(f"may count {total!r} twice", role)
    else:
        where = f"--where '{role}:{frame.headers[column]}"
        findings.ask(
            f"{frame.name}: {finding}, so --sum-by would count them twice. Take it alone with {where}={total}', or "
            f"leave it out with {where}!={total}'. If it is no total, give {where}=VALUE' for each one to add."
        )


def to_series(raws: Sequence[RawSeries], timezone: str | None, findings: Findings) -> PlacedSeries:
    pieces, assumed = [], False
    for raw in raws:
        quantities.check_headers(raw, findings)
        _check_second_time_column(raw, timezone, findings)
        line = _ending_by_its_span(raw.line)
        by_span, raw = line.stamps.ending != raw.line.stamps.ending, raw._replace(line=line)
        parts = {}
        for name, own in _zones_apart(raw, findings).items():
            parts[name], own_assumed = _on_clock(_one_value_a_time(own, findings), timezone, by_span, findings)
            assumed |= own_assumed
        pieces.append(combined(list(parts.values()), lambda values: values.sum(axis=0), raw.frame.name))
        if len(parts) > 1:
            _check_for_total(raw, parts, findings)
    return PlacedSeries(end_to_end(pieces, raws[0].frame.name), assumed)
