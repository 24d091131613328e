"""What each setting's value means, in a sentence for a reader who has never run the program."""

import calendar
from collections.abc import Callable, Sequence
from typing import Any

from .. import parsers
from ..errors import some

OUTAGES = {
    "independent": "are drawn afresh each hour (independent)",
    "persistent": "last until repair (persistent)",
}
DISPATCH = {
    "arbitrage": "trades on prices, and discharges in a shortage if it has energy (arbitrage)",
    "reliability": "is kept full for shortages, and never trades (reliability)",
    "shortage-aware": "trades on prices, but holds energy back for likely shortages (shortage-aware)",
}
METRICS = {
    "hours": "expected hours with loss of load",
    "days": "expected days with loss of load",
    "loss-days": "expected days with any loss of load",
    "energy": "expected unserved energy",
}
TARGETS = {
    "hours": "{:,g} expected hours a year of lost load (LOLE)",
    "days": "a daily-peak LOLE of {:,g} days a year",
    "loss-days": "{:,g} days a year with any loss of load",
    "energy": "{:,g} MWh of expected unserved energy a year",
    "ppm": "expected unserved energy of {:,g} parts per million of load",
}


def _numbers(values: Sequence[float], factor: float = 1) -> str:
    if len(values) > 8:
        return f"{len(values):,} values from {factor * min(values):,g} to {factor * max(values):,g}"
    return ", ".join(f"{factor * each:,g}" for each in values)


def _months(months: Sequence[Any]) -> str:
    return ", ".join(calendar.month_abbr[int(month)] for month in months)


def _seasons(seasons: Sequence[str]) -> str:
    return "; ".join(f"{name} is {_months(own.split(','))}" for name, own in (each.rsplit("=", 1) for each in seasons))


def standard_text(target: parsers.Target, per_season: bool = False) -> str:
    text = TARGETS[target.metric].format(target.limit)
    return f"{text.replace(' a year', '')} in each season" if per_season else text


def target_text(text: str, per_season: bool = False) -> str:
    target = parsers.target(text)
    if target is None:
        return "Load is as given, and is not scaled to a reliability target."
    return f"Load is scaled until the system has {standard_text(target, per_season)}."


def _either(meanings: dict[str, str], chosen: Sequence[str]) -> str:
    return ", or for comparison ".join(meanings[each] for each in chosen)


def _on_or_off(on: str, off: str) -> Callable[[bool], str]:
    return lambda value: on if value else off


WORDS: dict[str, Callable[[Any], str]] = {
    "power": lambda v: f"Power: {_numbers(v)} MW.",
    "duration": lambda v: f"Hours of duration: {_numbers(v)}.",
    "efficiency": lambda v: (
        f"Round trips: {_numbers(v, 100)} %." if len(v) > 1 else f"Storage has a round trip of {100 * v[0]:g} %."
    ),
    "points": lambda v: f"A curve has {v:,} points.",
    "max_share": lambda v: f"A curve runs to {100 * v:g} % of peak load.",
    "losses": lambda v: (
        "Losses are on charge, so storage delivers its full stated power, as on a data sheet."
        if v == "charge"
        else "Losses are on discharge, so storage delivers only its stated power times its round trip."
    ),
    "charge_power": lambda v: f"Storage charges at up to {v:,g} MW.",
    "self_discharge": lambda v: f"Storage loses {100 * v:g} % of its energy each hour.",
    "initial_level": lambda v: f"Storage starts each year {f'{100 * v:g} % full' if v else 'empty'}.",
    "device_efor": lambda v: (
        f"Storage is itself out of service {100 * v:g} % of the time." if v else "Storage never fails."
    ),
    "device_mttr": lambda v: f"An outage of storage lasts {v:,g} hours on average.",
    "cycling_cost": lambda v: f"Each MWh that storage delivers costs it {v:,g}.",
    "startup_cost": lambda v: f"Each start of charging or discharging costs {v:,g} per MW.",
    "utility": lambda v: f"Utilities chosen: {some(v, 12)}.",
    "year": lambda v: f"Years chosen: {some(v, 30)}.",
    "scenario": lambda v: f"Scenarios chosen: {some(v, 12)}.",
    "year_starts": lambda v: f"A planning year starts in {calendar.month_name[v]}.",
    "target": target_text,
    "season": lambda v: f"A value counts only the risk in its season: {_seasons(v)}.",
    "target_per_season": _on_or_off(
        "Load is scaled to the target in each season.", "Any target is for the whole year."
    ),
    "pool_years": _on_or_off(
        "A utility's years are pooled, with one load scale and one value.", "Each year is studied by itself."
    ),
    "each_year": _on_or_off("Each year is scaled and rated by itself.", "Years are rated together."),
    "summer_months": lambda v: f"Units have their summer ratings in {_months(v)}.",
    "step": lambda v: f"Units' sizes are rounded to a grid of {v:,g} MW.",
    "load_uncertainty": lambda v: (
        "Load is uncertain: it is multiplied by "
        f"{some(f'{factor:g} with chance {chance:.3g}' for factor, chance in v)}."
        if v != [[1, 1]]
        else "Load has no forecast error."
    ),
    "zone": lambda v: f"Zones chosen for the storage, each by itself: {some(v, 12)}.",
    "increment": lambda v: f"Ratings are for {f'{v:,g} MW' if v else 'a very little'} more of each resource.",
    "outages": lambda v: f"Units' outages {_either(OUTAGES, sorted(v, reverse=True))}.",
    "mttr": lambda v: f"A unit with no repair time of its own takes {v:,g} hours to repair, on average.",
    "dispatch": lambda v: f"Storage {_either(DISPATCH, v)}.",
    "metric": lambda v: f"“As reliable” means the same {_either(METRICS, v)}.",
    "voll": lambda v: f"Shortage-aware dispatch values lost load at {v:,g} per MWh.",
    "capacity_payment": lambda v: f"A trader is paid {v:,g} per net MW and year, shared among hours by their risk.",
    "forecast": lambda v: f"A trader plans on the forecast prices in the column {v}, not on the true ones.",
    "charging": lambda v: (
        "Storage charges no more than the system's surplus."
        if v == "surplus"
        else "A trader charges as planned, whatever the system's surplus."
    ),
    "shortage_discharge": lambda v: (
        "In a shortage a trader gives only what is missing."
        if v == "needed"
        else "In any shortage a trader gives its full power."
    ),
    "feedback": _on_or_off(
        "The load that is added for the device also brings shortages that drain it.",
        "The load that is added for the device drains it only if outages are sampled, or beside existing storage.",
    ),
    "tie_range": _on_or_off(
        "ELCC is also given as a range over equally profitable ways to trade.",
        "One of the most profitable ways to trade is valued.",
    ),
    "benchmark_efor": lambda v: f"The conventional unit that ECP compares with is out {100 * v:g} % of the time.",
    "top_hours": lambda v: f"The approximation uses the top {_numbers(v)} hours.",
    "level_steps": lambda v: f"Stored energy is followed in {v:,} steps for each hour of duration.",
    "seed": lambda v: f"Sampling starts from the seed {v}.",
    "precision": lambda v: f"Sampling aims at a standard error of {100 * v:g} % of net power.",
    "max_samples": lambda v: f"Sampling stops at {v:,} samples for a value.",
    "sampler": lambda v: (
        "Whole years are simulated."
        if v == "whole-year"
        else "Any sampling is of the hours around shortages, where it can be."
    ),
    "events": _on_or_off(
        "Years are simulated for statistics of events.",
        "Statistics of events are given only where years are simulated anyway.",
    ),
    "simulated_years": lambda v: f"Any simulation of whole years runs {v:,} of them.",
    "timezone": lambda v: f"Timestamps are converted to standard time in {v}.",
    "date_order": lambda v: f"Dates are read in the order {v}.",
    "decimal": lambda v: f"Numbers are read with a decimal {v}.",
    "encoding": lambda v: f"Text files are read as {v}.",
    "sheet": lambda v: f"The hourly table is read from the sheet {v}.",
    "fleet_sheet": lambda v: f"The fleet is read from the sheet {v}.",
}
