"""What `prepare` says about a series: what it is, and what in it looks wrong."""

import re
from collections.abc import Iterator

import numpy as np

from ...model import Floats
from ..formats.dates import hour_text, spans_text
from ..inputs import false_readings
from ..inputs.false_readings import MISSING_CODES, Mask
from .series import Series, filled

LARGEST_SYSTEM_MW = 1e6
PHYSICAL_RANGE = {"price": (-1e5, 1e6), "temperature": (-90.0, 57.0)}
NORTHERN_ZONES = "Europe/|US/|Canada/|America/(New_York|Toronto|Chicago|Denver|Phoenix|Los_Angeles)|[ECMP]ST"
WARMEST_NORTHERN_WINTER_C = 28.0  # as a mean over days and nights
ZERO_RUN_H = {"load": 1, "price": 6, "wind": 48, "solar": 48}


def _figures(start: int, values: np.ndarray) -> str:
    style = ",.2f" if np.nanmax(np.abs(values)) >= 0.1 else ".3g"
    peak = f"{np.nanmax(values):{style}} at {hour_text(start + int(np.nanargmax(values)))}"
    return f"{int((~np.isnan(values)).sum()):,} h, mean {np.nanmean(values):{style}}, peak {peak}"


def describe(role: str, series: Series) -> list[str]:
    """The span, mean and peak, and the same for each year if there are several."""
    lines = [
        f"{role}: {hour_text(series.start)} to {hour_text(series.end - 1)}, {_figures(series.start, series.values)}"
    ]
    years = np.arange(series.start, series.end).astype("datetime64[h]").astype("datetime64[Y]")
    distinct, firsts = np.unique(years, return_index=True)
    for year, first, values in zip(distinct, firsts, np.split(series.values, firsts[1:])):
        if len(distinct) > 1 and not np.isnan(values).all():
            lines.append(f"  {year}: {_figures(series.start + first, values)}")
    return lines


def _in_runs(flags: np.ndarray, least: int) -> np.ndarray:
    run = np.cumsum(~flags)
    return flags & (np.bincount(run, flags)[run] >= least)


def _missing_codes(values: Floats) -> Mask:
    """Besides a code that is the highest or the lowest value, any that is far above the usual size."""
    codes = false_readings.missing_codes(values)
    others = np.isin(values, MISSING_CODES) & (np.abs(values) > 3 * np.nanmedian(np.abs(values)))
    return codes | (others & (values != 9999))  # which real wind and solar pass through


def _spikes(role: str, series: Series) -> Mask:
    values = series.values
    if role == "load":
        return false_readings.spikes(filled(series, "linear")) & ~np.isnan(values)
    if role != "price" or len(values) < 5:
        return np.zeros(len(values), bool)
    around = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(values, 2, "reflect"), 5), axis=1)
    return np.abs(values - around) > 100 * max(np.nanmedian(np.abs(values)), 1.0)


def warning_signs(role: str, series: Series) -> Iterator[tuple[str, str]]:
    """What looks wrong: each as a clause about the series, and the rest of a sentence that says where."""
    values, hours = series.values, np.arange(series.start, series.end)

    def where(flags: np.ndarray) -> str:
        return f" in {int(flags.sum()):,} hours: {spans_text(hours[flags], 3)}"

    if role in ZERO_RUN_H and (zeros := _in_runs(values == 0, ZERO_RUN_H[role])).any():
        yield "has runs of zeros", f", which may be missing data,{where(zeros)}"
    low, high = PHYSICAL_RANGE.get(role, (-LARGEST_SYSTEM_MW, LARGEST_SYSTEM_MW))
    if role not in PHYSICAL_RANGE and np.nanmedian(values[values != 0] if values.any() else values) > high:
        yield "looks like kW", f", since it peaks at {np.nanmax(values):,.0f} MW; if so, give --unit {role}:kW"
    elif (outside := (values < low) | (values > high)).any():
        yield f"is outside {low:,.0f} to {high:,.0f}", f"{where(outside)}; check those cells, and --unit"
    if role != "price" and (codes := _missing_codes(values)).any():
        yield f"has {values[codes][0]:g}, which may stand for no value", f",{where(codes)}; if so, clear those cells"
    # A plant draws a little power while it is idle.
    least = {"load": 0.0, "wind": -0.1 * np.nanmax(values), "solar": -0.1 * np.nanmax(values)}.get(role, -np.inf)
    if (values < min(least, 0)).any():
        yield "is negative at times", "," + where(values < min(least, 0))
    if (spikes := _spikes(role, series) & (values != 0)).any():
        yield "has spikes", f", far from the hours around them,{where(spikes)}"
    if role == "solar":
        midnight = np.isin(hours % 24, (23, 0, 1)) & (values > 0.05 * np.nanmax(values))
        if midnight.any():
            yield "is producing around midnight", f", so its clock may be wrong (see --clock),{where(midnight)}"


def is_not_celsius(series: Series, timezone: str | None) -> bool:
    """Too hot for weather on Earth, or for a winter north of the tropics."""
    has_value = ~np.isnan(series.values) & ~np.isin(series.values, MISSING_CODES)
    month = np.arange(series.start, series.end).astype("datetime64[h]").astype("datetime64[M]").astype(int) % 12 + 1
    winter = series.values[has_value & np.isin(month, (12, 1, 2))]
    if re.match(NORTHERN_ZONES, timezone or "") and len(winter) >= 24 and winter.mean() > WARMEST_NORTHERN_WINTER_C:
        return True
    return bool(has_value.any() and np.mean(series.values[has_value] > PHYSICAL_RANGE["temperature"][1]) > 0.01)
