"""From published series to the hourly table. What was understood goes to the log."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ... import parsers
from ...errors import InputError, some, suggestion
from ...parsers import checked
from ...settings import DATE_ORDER, DECIMAL, SHARE, YEARS, dashed
from ...years import month_start
from ..formats import arrow, time_zones
from ..formats.dates import hour_text
from ..formats.frame import Reading
from ..formats.headers import MOST_NAMED, OWN_NAMES
from ..inputs import cautions, clock_evidence
from ..inputs.clock_evidence import Doubt
from ..inputs.hourly_cautions import FILLED
from . import gaps, quantities
from .findings import Findings
from .place_series import PlacedSeries, to_series
from .read_series import RawSeries, SeriesOptions, read_raw_series, unused_columns
from .series import Series, filled
from .series_columns import NoSuchColumn
from .warning_signs import describe, is_not_celsius, warning_signs

LISTS = ("column", "where", "time_column")
READING: dict[str, parsers.Parser] = {
    "sheet": str,
    "encoding": str,
    "decimal": DECIMAL,
    "date_order": DATE_ORDER,
    "header_row": parsers.number(1, 200, whole=True),
}
SINGLE: dict[str, parsers.Parser] = {
    "sum_by": str,
    "clock": lambda text: (
        text.lower() if text.lower() in ("local", "standard") else "UTC" if text.lower() == "utc" else text
    ),
    "stamp": parsers.choice("beginning", "ending"),
    "layout": parsers.choice("long", "wide"),
    "unit": str,
}


def listed(value: Any) -> list[str]:
    if value is None:
        return []
    if isinstance(value, Mapping):
        return [f"{role}:{item}" for role, items in value.items() for item in listed(items)]
    return [str(value)] if isinstance(value, str | int | os.PathLike) else [str(item) for item in value]


def _options_of(
    role: str, options: Mapping[str, Any], roles: Mapping[str, Any], years: Sequence[int] | None
) -> SeriesOptions:
    """A value such as `price:HB_NORTH` is for that series alone, and replaces any that is for all."""
    own: dict[str, Any] = {}
    for name, given in options.items():
        if name not in (*LISTS, *READING, *SINGLE):
            raise InputError(f"prepare has no option {name!r}.{suggestion(name, [*LISTS, *READING, *SINGLE])}")
        scoped: dict[str, list[str]] = defaultdict(list)
        for item in listed(given):
            prefix, _, rest = item.partition(":")
            if prefix in OWN_NAMES and rest and prefix not in roles:
                raise InputError(f"{dashed(name)} {item}: no --{prefix} file is given; add one, or leave this out.")
            scoped[prefix if prefix in OWN_NAMES and rest else ""].append(
                rest if prefix in OWN_NAMES and rest else item
            )
        if values := scoped[role] or scoped[""]:
            if name not in LISTS and len(values) > 1:
                raise InputError(
                    f"{dashed(name)}: the {role} is given {some(values)}; give one, as in {dashed(name)} "
                    f"{role}:{values[0]}."
                )
            own[name] = values if name in LISTS else checked(dashed(name), (READING | SINGLE)[name], values[0])
    return SeriesOptions(role, Reading(**{name: own.pop(name) for name in READING if name in own}), years, **own)


def _read(
    files: Mapping[str, list[str]], options: Mapping[str, Any], years: Sequence[int] | None, findings: Findings
) -> dict[str, list[RawSeries]]:
    raws = {}
    for role, paths in files.items():
        try:
            raws[role] = read_raw_series(paths, _options_of(role, options, files, years), findings)
        except NoSuchColumn as error:
            given = listed(options.get(error.option.removeprefix("--").replace("-", "_")))
            unscoped = [item for item in given if item.partition(":")[0] not in OWN_NAMES]
            others = [other for other in files if other != role]
            if not (unscoped and others):
                raise
            raise InputError(
                f"{error} If it is meant for the {others[0]} alone, write {error.option} '{others[0]}:{unscoped[0]}'."
            ) from None
    return raws


def _shared_hours(
    series: Mapping[str, Series], years: Sequence[int] | None, findings: Findings
) -> list[tuple[int, int]]:
    """The runs of hours to write: where every series has begun and none has ended, within the years asked for."""
    start, end = max(each.start for each in series.values()), min(each.end for each in series.values())
    spans = some(f"{role} {hour_text(each.start)} to {hour_text(each.end - 1)}" for role, each in series.items())
    runs = [(start, end)]
    if years is not None:
        firsts, lasts = [y for y in years if y - 1 not in years], [y for y in years if y + 1 not in years]
        runs = [(month_start(first), month_start(last + 1)) for first, last in zip(firsts, lasts)]
        if absent := [year for year in years if month_start(year) >= end or month_start(year + 1) <= start]:
            raise InputError(
                f"--year: the files do not all cover {some(absent)} ({spans}); choose other years or files."
            )
    elif start >= end:
        raise InputError(f"The files have no hour in common ({spans}); give files for the same time.")
    for role, each in series.items():
        own = sum(min(b, each.end) - max(a, each.start) for a, b in runs) if years else len(each.values)
        if outside := own - sum(min(b, end) - max(a, start) for a, b in runs):
            findings.warn(f"{role}: {outside:,} hours are left out, which another series does not cover ({spans}).")
            if role == "load":  # it is load that carries risk
                findings.caution(f"left out in {outside:,} h that another series does not cover", role)
    return [(max(a, start), min(b, end)) for a, b in runs]


def _without_leap_days(
    series: Mapping[str, Series], hours: np.ndarray, fill: str | None, findings: Findings
) -> np.ndarray:
    """A 29 February that the first series leaves out stays out. One that only another lacks may be filled instead."""
    for role, each in list(series.items())[: 1 if fill else None]:
        if (absent := gaps.absent_leap_days(each, hours)).any():
            years = some(hour_text(hour)[:4] for hour in hours[absent][::24])
            findings.warn(f"{role} has no 29 February in {years}, so that day is left out of the table.")
            findings.caution(f"has no 29 February in {years}, so that day is left out", role)
            hours = hours[~absent]
    return hours


def _with_load_and_lag_as_one(doubts: Iterable[Doubt]) -> list[Doubt]:
    """Load with an odd trough that is also hours off its prices is one fault, and more likely the load's."""
    by_roles = {doubt.roles: doubt for doubt in doubts}
    if ("load",) in by_roles and ("load", "price") in by_roles:
        trough, lag = by_roles.pop(("load",)), by_roles.pop(("load", "price"))
        return [Doubt(("price", "load"), f"{trough.sign}, and {lag.sign}", lag.strong), *by_roles.values()]
    return list(by_roles.values())


def _check_clocks(
    placed: Mapping[str, PlacedSeries], runs: Sequence[tuple[int, int]], timezone: str | None, findings: Findings
) -> None:
    """Ask where the values contradict a clock that was only assumed. Where the clock was stated, warn."""
    start, end = max(runs, key=lambda run: run[1] - run[0])
    values = {role: filled(each.series.over(start, end), "linear") for role, each in placed.items()}
    offset = (
        None
        if timezone is None
        else time_zones.standard_offset(time_zones.get(timezone), np.array([start * 3600])) / 3600
    )
    complete = {role: own for role, own in values.items() if np.isfinite(own).all()}
    for doubt in _with_load_and_lag_as_one(clock_evidence.doubts(start, complete, offset)):
        assumed = [role for role in doubt.roles if placed[role].clock_assumed]
        roles = assumed or doubt.roles
        role, either = roles[-1], f" (or the same for the {roles[0]})" * (len(roles) > 1)
        zone = " and the system's --timezone" * (timezone is None)
        cure = (
            f"As read, {doubt.sign}, so the times of the {' or the '.join(roles)} may be hours off. If they are UTC, "
            f"give --clock {role}:UTC{either}{zone}, and --stamp {role}:ending if each marks the end of its hour, as "
            "in EIA-930. For another zone, give that as --clock."
        )
        if assumed and doubt.strong:
            insist = " ".join(f"--clock {each}:standard" for each in assumed)
            findings.ask(f"{cure} If they are right as they stand, give {insist}.")
        else:
            findings.warn(cure)
            findings.caution(f"the clock may be wrong, since {doubt.sign}")


def _check_temperature_unit(
    raws: Mapping[str, list[RawSeries]], series: Mapping[str, Series], timezone: str | None, findings: Findings
) -> None:
    """Ask about a temperature with no unit that cannot be in Celsius."""
    unstated = any(None in raw.units for raw in raws.get("temperature", ()))
    if unstated and is_not_celsius(series["temperature"], timezone):
        values = series["temperature"].values
        findings.ask(
            f"{raws['temperature'][0].frame.name}: its temperatures run from {np.nanmin(values):g} to "
            f"{np.nanmax(values):g}, too high for Celsius; give --unit temperature:F (or K, or C to insist)."
        )


def _describe(series: Mapping[str, Series], runs: Sequence[tuple[int, int]], findings: Findings) -> None:
    peaks: dict[str, float] = {}
    for role, whole in series.items():
        for part in (whole.over(*run) for run in runs):
            peaks[role] = max(peaks.get(role, -np.inf), np.nanmax(part.values))
            for line in describe(role, part):
                findings.say(line)
            for clause, detail in warning_signs(role, part):
                findings.warn(f"{role} {clause}{detail}.")
                if (role, clause) != ("price", "has spikes"):  # real prices do
                    findings.caution(clause, role)
    for role in ("wind", "solar"):
        if role in peaks and "load" in peaks and not peaks["load"] / 2e4 < peaks[role] < 10 * peaks["load"]:
            findings.warn(
                f"{role} peaks at {peaks[role]:,.4g} MW against a load of {peaks['load']:,.4g}; if one is in kW, give "
                "--unit."
            )
            findings.caution("is out of scale with load", role)


def _filled_column(series: Mapping[str, Series], hours: np.ndarray) -> pa.Array:
    """For each hour, the columns in which it was filled."""
    marks = sum(each.gaps[hours - each.start].astype(int) << bit for bit, each in enumerate(series.values()))
    names = [
        " ".join(OWN_NAMES[role] for bit, role in enumerate(series) if mark >> bit & 1)
        for mark in range(1 << len(series))
    ]
    return arrow.strings([name or None for name in names], marks)


def prepare_hourly(
    load: Any = None,
    price: Any = None,
    wind: Any = None,
    solar: Any = None,
    temperature: Any = None,
    *,
    utility: str | None = None,
    timezone: str | None = None,
    year: Any = None,
    fill: str | None = None,
    fill_limit: float | str | None = None,
    **options: Any,
) -> pa.Table:
    """Join published series, each one path or several, into the hourly table.

    The other options are those of `storagecv prepare hourly`. Give one for a single series as `"price:HB_NORTH"` or
    as `{"price": "HB_NORTH"}`. What had to be assumed, filled or left out is in the table's metadata.
    """
    files = {
        role: paths
        for role, given in zip(OWN_NAMES, (load, price, wind, solar, temperature))
        if (paths := listed(given))
    }
    if not files:
        raise InputError("There is nothing to prepare; give --load, and --price if dispatch should follow prices.")
    years = None if year is None else checked("--year", YEARS, year)
    method = fill and checked("--fill", parsers.choice("linear", "daily"), fill)
    limit = gaps.FILL_LIMIT if fill_limit is None else checked("--fill-limit", SHARE, fill_limit)
    findings = Findings()
    with findings.asking():
        raws = _read(files, options, years, findings)
        every_raw = [raw for own in raws.values() for raw in own]
        if timezone is None and (timezone := next(filter(None, (each.timezone for each in every_raw)), None)):
            findings.say(f"The system's zone is taken to be {timezone}, from the files; --timezone sets it.")
        placed = {role: to_series(own, timezone, findings) for role, own in raws.items()}
        series = {role: each.series for role, each in placed.items()}
        lead = next(iter(series))
        series |= {
            role: gaps.with_leap_days_aligned(each) for role, each in series.items() if role == lead or not method
        }
        runs = _shared_hours(series, years, findings)
        hours = _without_leap_days(series, np.concatenate([np.arange(*run) for run in runs]), method, findings)
        if not findings.guessing:
            _check_clocks(placed, runs, timezone, findings)
        _check_temperature_unit(raws, series, timezone, findings)
        quantities.check_scale(raws, series, findings)
        whole = {role: gaps.completed(role, each, hours, method, limit, findings) for role, each in series.items()}
    for name, headers in unused_columns(every_raw).items():
        findings.say(f"{name}: did not use {some(map(repr, headers), MOST_NAMED)}.")
    _describe({role: each.only(hours) for role, each in whole.items()}, runs, findings)
    columns = {} if utility is None else {"utility": arrow.strings([utility], 0 * hours)}
    columns["timestamp"] = arrow.timestamps(hours)
    columns |= {OWN_NAMES[role]: arrow.floats(each.values[hours - each.start]) for role, each in whole.items()}
    if method:
        columns[FILLED] = _filled_column(series, hours)
    if "load" not in series:
        findings.warn("There is no --load file, so `storagecv sweep` cannot use this table yet.")
    return cautions.attached(arrow.table(columns), utility, findings.cautions)
