"""One series as its publisher lays it out: each value in our unit, with its time on the file's own clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, some
from ...model import Floats
from ..formats import dates, numbers, time_columns
from ..formats.find_table import read_frames
from ..formats.frame import Frame, Reading, join
from ..formats.headers import OWN_NAMES, Found
from ..formats.time_columns import Timeline
from ..inputs import cautions
from ..inputs.hourly_cautions import FILLED
from . import series_columns, stated_clock, totals, undated, units
from .findings import Findings
from .publishers.operators import Layout, recognise
from .series_columns import NOT_SUMMED
from .units import Unit


@dataclass(frozen=True)
class SeriesOptions:
    role: str
    reading: Reading
    years: Sequence[int] | None = None
    column: Sequence[str] = ()
    where: Sequence[str] = ()
    time_column: Sequence[str] = ()
    sum_by: str | None = None
    clock: str | None = None
    stamp: str | None = None
    layout: str | None = None
    unit: str | None = None


class RawSeries(NamedTuple):
    """A file's values, before they are put on the system's clock."""

    frame: Frame
    options: SeriesOptions
    line: Timeline
    values: Floats
    row: NDArray[np.int64]  # of the frame, for each value
    columns: list[int]  # that hold the values
    units: list[Unit | None]  # of those columns; None where nothing says
    what: str  # the values, in words
    timezone: str | None = None  # that the file suggests for the system

    def take(self, picks: NDArray[np.int64], line: Timeline | None = None) -> "RawSeries":
        return self._replace(line=line or self.line.take(picks), values=self.values[picks], row=self.row[picks])


def _unit(frame: Frame, header: str, options: SeriesOptions, layout: Layout, findings: Findings) -> Unit | None:
    role = options.role
    if options.unit:
        return units.given(options.unit, role)
    if unit := units.stated(frame, header, role):
        return unit
    if role in layout.units:
        return units.given(layout.units[role], role)
    if role != "price":  # whose scale changes no capacity value
        findings.caution(f"taken to be in {units.ours(role).name}", role)
    return None


def _values(frame: Frame, column: int, unit: Unit | None, options: SeriesOptions, findings: Findings) -> Floats:
    frame, words = numbers.without_words(frame, column)
    if words:
        findings.say(f"{frame.name}: read {some(map(repr, words))} as no value.")
    unit = unit or units.ours(options.role)
    values = numbers.read(frame, Found(column, unit.factor, unit.offset), options.reading)
    frame.refuse(np.isinf(values), column, "{} is infinite; correct it.")
    return values


def _wide(frame: Frame, options: SeriesOptions, chosen: Sequence[int], layout: Layout, findings: Findings) -> RawSeries:
    hours = series_columns.hour_columns(frame)
    if not hours:
        raise InputError(
            f"{frame.name}: --layout wide needs a column for each hour, headed 1 to 24, HE01 or hour01; rename them."
        )
    days, used = time_columns.read_days(frame, options.reading, chosen)
    unit, columns = _unit(frame, "", options, layout, findings), [place for place, _, _ in hours]
    grid = np.column_stack([_values(frame, place, unit, options, findings) for place in columns])
    period = np.array([number for _, number, _ in hours]) - min(number for _, number, _ in hours)
    repeated = np.array([again for _, _, again in hours])
    zero = round(unit.offset, 9) if unit else 0
    grid[(grid == zero) & (repeated | (period == 24))] = np.nan  # a zero pads the extra hour on ordinary days
    if layout.zero_days_unfiled and (unfiled := ~np.nan_to_num(grid).any(axis=1)).any():
        grid[unfiled] = np.nan
        first, last = (dates.hour_text(wall // 3600)[:10] for wall in days.wall[unfiled][[0, -1]])
        findings.warn(
            f"{frame.name}: {int(unfiled.sum()):,} days from {first} to {last} are all zeros, and are taken as not "
            "filed."
        )
    if options.clock is None and stated_clock.daylight_in_zone_column(frame):
        options = replace(options, clock="local")
    row, slot = np.indices(grid.shape).reshape(2, -1)
    stamps = dates.naive(days.wall[row] // dates.DAY * dates.DAY)._replace(repeated=repeated[slot])
    line = time_columns.numbered(stamps, period[slot], 1, used)
    return RawSeries(frame, options, line, grid.ravel(), row, columns, [unit], "a row for each day")


def _check_for_total(
    frame: Frame, columns: Sequence[int], parts: Floats, options: SeriesOptions, findings: Findings
) -> None:
    names, role = [frame.headers[place] for place in columns], options.role
    if found := totals.among(names, parts):
        total, finding = found
        if any(
            series_columns.named_columns(frame, name, "--column", columns) == [columns[names.index(total)]]
            for name in options.column
        ):
            findings.warn(f"{frame.name}: {finding}, and is added to them as --column asks.")
            findings.caution(f"may count {total!r} twice", role)
        else:
            findings.ask(
                f"{frame.name}: the column {finding}, so adding it would count them twice. Take it alone with "
                f"--column '{role}:{total}', or give --column for each column to add, this one too if it is no total."
            )


def _long(frame: Frame, options: SeriesOptions, chosen: Sequence[int], layout: Layout, findings: Findings) -> RawSeries:
    role, ending = options.role, {"ending": True, "beginning": False}.get(options.stamp or "")
    if counted := undated.counted_hours(frame, options.reading, chosen, options.years):
        line, row = counted
        findings.caution("had no dates and counts its hours from 1 January", role)
    else:
        line, row = time_columns.read_timeline(frame, options.reading, chosen, ending), np.arange(len(frame))
    times = [*line.columns, *time_columns.date_columns(frame)]
    columns = series_columns.value_columns(frame, role, options.column, times, options.reading, findings)
    if len(columns) > 1 and role in NOT_SUMMED:
        raise InputError(f"{frame.name}: a {role} cannot be a sum of {len(columns)} columns; choose one with --column.")
    own = [_unit(frame, frame.headers[place], options, layout, findings) for place in columns]
    parts = np.array([_values(frame, place, unit, options, findings) for place, unit in zip(columns, own)])
    if len(columns) > 1:
        _check_for_total(frame, columns, parts, options, findings)
    named = [
        repr(frame.headers[place]) + (f" in {unit.name}" if unit else f", taken as {units.ours(role).name}")
        for place, unit in zip(columns, own)
    ]
    what = " + ".join(named[:12]) + (f" and {len(named) - 12} more" if len(named) > 12 else "")
    return RawSeries(frame, options, line, parts.sum(axis=0)[row], row, columns, own, what)


def _with_stated_clock(raw: RawSeries, layout: Layout) -> RawSeries:
    """Add what the rest of the file says about its clock, and about the system's zone."""
    frame, line = raw.frame, raw.line
    if line.clock in (None, "standard") and line.columns:
        elsewhere = stated_clock.in_zone_column(frame) or stated_clock.in_value_headers(frame, raw.columns)
        line = line._replace(clock=elsewhere or stated_clock.in_titles(frame, line, raw.values) or line.clock)
    hints = (
        layout.timezone,
        stated_clock.daylight_in_zone_column(frame),
        line.stamps.zone,
        *stated_clock.zones_of_date_columns(frame),
        raw.options.clock,
        line.clock,
    )
    timezone = next((hint for hint in hints if hint and hint.upper() not in ("UTC", "LOCAL", "STANDARD")), None)
    return raw._replace(line=line, timezone=timezone)


def _keep_earlier_cautions(frame: Frame, role: str, findings: Findings) -> None:
    """Of a table that has been prepared before."""
    for clauses in cautions.carried_by(frame).values():
        for clause in clauses:
            findings.caution(clause)
    if FILLED in frame.headers:
        marks, codes = frame.coded(frame.headers.index(FILLED))
        if count := np.array([OWN_NAMES[role] in mark.split() for mark in marks])[codes].sum():
            findings.caution(f"was filled in {count:,} h when it was first prepared", role)


def _raw_series(frame: Frame, options: SeriesOptions, findings: Findings) -> RawSeries:
    layout = recognise(frame.headers)
    options = replace(
        options,
        column=options.column or layout.column,
        clock=options.clock or layout.clock,
        stamp=options.stamp or layout.stamp,
    )
    frame = series_columns.filtered(frame, options.where)
    _keep_earlier_cautions(frame, options.role, findings)
    chosen = [series_columns.named_columns(frame, name, "--time-column")[0] for name in options.time_column]
    yearless = undated.with_any_year(frame, options.reading)
    if yearless is not None and len(yearless.headers) > len(frame.headers) and len(chosen) == 3:
        chosen = [len(frame.headers), *chosen]  # month, day and hour, after the year that was added
    frame = frame if yearless is None else yearless
    is_wide = options.layout == "wide" or (options.layout is None and series_columns.hour_columns(frame))
    raw = (_wide if is_wide else _long)(frame, options, chosen, layout, findings)
    if yearless is not None or undated.is_typical_year(raw.line):
        kind = "is a typical year, of months from different years" if yearless is None else "has dates with no year"
        line, picks = undated.on_years(raw.line, options.years, frame, f"it {kind}")
        lost = ", without its 29 February" * (len(np.unique(picks)) < len(raw.row))
        findings.say(f"{frame.name}: it {kind}, and is put on {some(options.years or ())}{lost}.")
        findings.caution(f"{kind}, and was put on the year given{lost}", options.role)
        raw = raw.take(picks, line)
    raw = _with_stated_clock(raw, layout)
    return raw._replace(what=f"{layout.title}, {raw.what}") if layout.title else raw


def read_raw_series(paths: Sequence[str], options: SeriesOptions, findings: Findings) -> list[RawSeries]:
    """Files with the same headers are read as one, so that all of them settle the order of dates and the clock."""
    alike: dict[tuple[str, ...], list[Frame]] = {}
    wanted = "dates or hours and numbers below it (see --header-row)"
    finders = (series_columns.dated_header, series_columns.undated_header)
    for path in paths:
        for frame in read_frames(path, options.reading, finders, wanted, True):
            alike.setdefault(tuple(frame.headers), []).append(frame)
    return [_raw_series(join(some(paths, 2), frames), options, findings) for frames in alike.values()]


def unused_columns(raws: Sequence[RawSeries]) -> dict[str, list[str]]:
    """By file: the headers that no series took its times, values, unit or choice of rows from."""
    used: dict[str, set[str]] = {}
    for raw in raws:
        frame, options = raw.frame, raw.options
        places = [*raw.line.columns, *raw.columns, *units.unit_columns(frame)]
        places += [column for column, _ in series_columns.conditions(frame, options.where)]
        places += series_columns.named_columns(frame, options.sum_by, "--sum-by") if options.sum_by else []
        places += [place] if (place := time_columns.zone_column(frame.headers)) is not None else []
        used.setdefault(frame.name, {"", FILLED, cautions.COLUMN}).update(frame.headers[place] for place in places)
    unused: dict[str, dict[str, None]] = {}
    for raw in raws:
        left = (header for header in raw.frame.headers if header not in used[raw.frame.name])
        unused.setdefault(raw.frame.name, {}).update(dict.fromkeys(left))
    return {name: list(headers) for name, headers in unused.items() if headers}
