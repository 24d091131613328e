"""From published series to the hourly table. What was understood goes to the log."""

import os
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from .. import parsers
from ..errors import InputError, log, some, suggestion
from ..parsers import checked
from ..settings import DATE_ORDER, DECIMAL, YEARS, dashed
from ..years import month_start
from . import arrow
from .dates import hour_text, spans_text
from .frame import Reading
from .read_series import SeriesOptions, read_tables, to_series
from .series import Series, filled
from .warning_signs import describe, warning_signs

COLUMNS = {"load": "load_mw", "price": "price", "wind": "wind_mw", "solar": "solar_mw", "temperature": "temperature_c"}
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


def _options_of(role: str, options: Mapping[str, Any], roles: Mapping[str, Any]) -> SeriesOptions:
    """A value such as `price:HB_NORTH` is for that series alone, and replaces any that is for all."""
    own: dict[str, Any] = {}
    for name, given in options.items():
        if name not in (*LISTS, *READING, *SINGLE):
            raise InputError(f"prepare has no option {name!r}.{suggestion(name, [*LISTS, *READING, *SINGLE])}")
        scoped: dict[str, list[str]] = defaultdict(list)
        for item in listed(given):
            prefix, _, rest = item.partition(":")
            if prefix in COLUMNS and rest and prefix not in roles:
                raise InputError(f"{dashed(name)} {item}: no --{prefix} file is given; add one, or leave this out.")
            scoped[prefix if prefix in COLUMNS and rest else ""].append(rest if prefix in COLUMNS and rest else item)
        if values := scoped[role] or scoped[""]:
            if name not in LISTS and len(values) > 1:
                raise InputError(
                    f"{dashed(name)}: the {role} is given {some(values)}; give one, as in {dashed(name)} "
                    f"{role}:{values[0]}."
                )
            own[name] = values if name in LISTS else checked(dashed(name), (READING | SINGLE)[name], values[0])
    return SeriesOptions(role, Reading(**{name: own.pop(name) for name in READING if name in own}), **own)


def _shared_hours(series: Mapping[str, Series], years: tuple[int, ...] | None) -> list[tuple[int, int]]:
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
            log.warning(f"{role}: {outside:,} hours are left out, which another series does not cover ({spans}).")
    return [(max(a, start), min(b, end)) for a, b in runs]


def _complete(role: str, whole: Series, runs: list[tuple[int, int]], fill: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The values in these runs of hours, and which of them were filled."""
    parts = [whole.over(*run) for run in runs]
    hours = np.concatenate([np.arange(*run) for run in runs])
    gaps, empty = np.concatenate([part.gaps for part in parts]), sum(int(np.isnan(part.values).sum()) for part in parts)
    if gaps.any():
        partly = f" and {int(gaps.sum()) - empty:,} lack some of their intervals" if int(gaps.sum()) > empty else ""
        named = f"{role}: {empty:,} hours are missing{partly}: {spans_text(hours[gaps], 12)}"
        if fill is None or empty == len(gaps):
            raise InputError(
                f"{named}. Give --fill linear (or daily, for whole days) to fill and mark them, or choose other years "
                "with "
                "--year. If they fall where the clocks change, check --timezone and --clock."
            )
        log.warning(f"{named}; filled ({fill}) and marked in the column 'filled'.")
        parts = [whole._replace(values=filled(whole, fill)).over(*run) for run in runs]
    for part in parts:
        for line in describe(role, part):
            log.info(line)
        for sign in warning_signs(role, part):
            log.warning(sign)
    return np.concatenate([part.values for part in parts]), gaps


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
    **options: Any,
) -> pa.Table:
    """Join published series, each one path or several, into the hourly table.

    The other options are those of `storagecv prepare hourly`. Give one for a single series as `"price:HB_NORTH"` or
    as `{"price": "HB_NORTH"}`.
    """
    files = {
        role: paths for role, given in zip(COLUMNS, (load, price, wind, solar, temperature)) if (paths := listed(given))
    }
    if not files:
        raise InputError("There is nothing to prepare; give --load, and --price if dispatch should follow prices.")
    years = None if year is None else checked("--year", YEARS, year)
    method = fill and checked("--fill", parsers.choice("linear", "daily"), fill)
    tables = {role: read_tables(paths, _options_of(role, options, files)) for role, paths in files.items()}
    if timezone is None and (
        timezone := next((each.timezone for own in tables.values() for each in own if each.timezone), None)
    ):
        log.info(f"The system's zone is taken to be {timezone}, from the files; --timezone sets it.")
    series = {role: to_series(own, timezone) for role, own in tables.items()}
    runs = _shared_hours(series, years)
    hours = np.concatenate([np.arange(*run) for run in runs])
    columns = {} if utility is None else {"utility": arrow.strings([utility], 0 * hours)}
    columns["timestamp"], marks, peaks = arrow.timestamps(hours), 0 * hours, {}
    for bit, (role, whole) in enumerate(series.items()):
        values, gaps = _complete(role, whole, runs, method)
        columns[COLUMNS[role]], marks, peaks[role] = arrow.floats(values), marks | gaps << bit, values.max()
    for role in ("wind", "solar"):
        if role in peaks and "load" in peaks and not peaks["load"] / 2e4 < peaks[role] < 10 * peaks["load"]:
            log.warning(
                f"{role} peaks at {peaks[role]:,.4g} MW against a load of {peaks['load']:,.4g}; if one is in kW, give "
                "--unit."
            )
    if method:
        names = [
            " ".join(COLUMNS[role] for bit, role in enumerate(series) if mark >> bit & 1)
            for mark in range(1 << len(series))
        ]
        columns["filled"] = arrow.strings([name or None for name in names], marks)
    if "load" not in series:
        log.warning("There is no --load file, so `storagecv sweep` cannot use this table yet.")
    return arrow.table(columns)
