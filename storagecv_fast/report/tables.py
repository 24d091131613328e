"""The tables that the terminal and the HTML page both show, as cells of text."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..errors import some
from ..model import Storage
from .results import Results

NULL = "-"
ERROR = "s.e."
INDEPENDENT_CAUTION = (
    "Independent hourly outages overstate short durations; check with --outages independent,persistent (and --mttr)."
)


class TextTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[str]]
    above: tuple[str, ...] = ()  # a heading over each column, where columns are grouped


def cell(value: Any, form: str) -> str:
    if isinstance(value, str) or value != value:
        return value if isinstance(value, str) else NULL
    return format(value, ",.0f" if abs(value) >= 1e5 else f"z{form}")


def three_digits(value: float) -> str:
    """Or all of a whole number that has more, which would otherwise get an exponent."""
    return cell(value, ",.0f" if value >= 100 else ".3g")


def estimate_cells(value: float, error: float) -> tuple[str, str]:
    """A value and its standard error, to the error's second digit. An exact value gets four digits."""
    is_sampled = error > 1e-9 * abs(value)
    leading, digits = (error, 2) if is_sampled else (abs(value), 4)
    decimals = max(digits - 1 - math.floor(math.log10(leading)), 0) if leading > 0 else 0
    form = f",.{decimals}f" if decimals <= 8 else f".{digits}g"
    return cell(value, form), cell(error, form if is_sampled else ".0f")


def _spread(rows: Results, name: str) -> str:
    """The mean over cases, and their range. A star marks a mean that leaves out cases with no value."""
    values = rows.known(name)
    if not len(values):
        return NULL
    mean = f"{values.mean():.1f}{'*' * (len(values) < len(rows))}"
    return f"{mean} ({values.min():.1f}-{values.max():.1f})" if len(rows) > 1 else mean


def device_of(rows: Results) -> Storage:
    power, duration, efficiency, net = (rows[name][0] for name in ("power_mw", "duration_h", "efficiency", "net_mw"))
    return Storage(power, duration, efficiency, "charge" if net == power and efficiency < 1 else "discharge")


def _block(caption: str, results: Results, by: str) -> TextTable:
    results, tops = results.with_approximation_pct()
    tops = [top for top in tops if len(results.known(top))]
    models, named = results.distinct("outages"), by == "name"
    header, above, lines = [*(["device", "delivers"] if named else ["hours"])], [""] * (1 + named), []
    sampled = {model: bool(np.nan_to_num(results.where(outages=model)["elcc_se_mw"]).any()) for model in models}
    for model in models:
        own = [
            "ECP",
            "ELCC",
            *(["s.e."] if sampled[model] else []),
            *(["tie range"] if "elcc_low_mw" in results else []),
        ]
        header, above = header + own, above + [f"{model} outages"] * len(own)
    for (key,), rows in results.groups(by):
        line = [cell(key, "g"), *([f"{rows['net_mw'][0]:,g} MW for {rows['duration_h'][0]:g} h"] if named else [])]
        for model in models:
            part = rows.where(outages=model)
            line += [
                _spread(part, "ecp_pct"),
                _spread(part, "elcc_pct"),
                *([cell(part.error_of_mean_pct(), ".2f")] if sampled[model] else []),
            ]
            if "elcc_low_mw" in part:
                line.append(
                    "-".join(
                        cell(100 * part.mean(end) / rows["net_mw"][0], ".1f") for end in ("elcc_low_mw", "elcc_high_mw")
                    )
                )
        lines.append(line + [cell(rows.mean(top), ".1f") for top in tops])
    return TextTable(caption, header + tops, lines, (*above, *["approximation"] * len(tops)))


def metric_text(rows: Results) -> str:
    """What the first row holds equal. Days mean one thing under each outage model, so it says which."""
    meanings = {"independent": "daily peaks", "persistent": "days with any loss"}
    if rows["metric"][0] != "days":
        return str(rows["metric"][0]).replace("loss-days", meanings["persistent"])
    models = rows.distinct("outages")
    return f"days ({', but '.join(meanings[model] + f' if {model}' * (len(models) > 1) for model in models)})"


def left_out_text(cases: list[str]) -> list[str]:
    return [f"Means leave out what covers another part of the year: {some(cases, 4)}."] if cases else []


def sweep_tables(results: Results) -> Iterator[TextTable]:
    """The paper's Table II, once for each device and model, with the outage models side by side."""
    sizes = () if "name" in results else ("power_mw", "efficiency")
    for _, rows in results.groups(*results.seasons, *sizes, "dispatch", "metric", *results.zones):
        device, caption = device_of(rows), f"{rows['dispatch'][0].capitalize()} dispatch, by {metric_text(rows)}."
        caption += f" Season: {rows['season'][0]}." if results.seasons else ""
        caption += f" Zone: {rows['zone'][0]}." if results.zones else ""
        if sizes:
            losses = f" with losses on {device.losses}" if device.efficiency < 1 else ""
            size = f"{device.power_mw:,g} MW at {100 * device.efficiency:g} %{losses}"
            caption = f"{size} delivers {device.net_mw:,g} MW for the hours shown. {caption}"
        yield _block(caption, rows, "duration_h" if sizes else "name")


def sweep_heading(results: Results) -> str:
    cases = len(set(results.narrowed(*results.seasons).cases()))
    return "Capacity value in per cent of net power" + (f": mean (range) over {cases:,} cases." if cases > 1 else ".")
