"""The terminal summary of `sweep`. A mean is over one utility's cases in one zone: others' values are not alike."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa

from ..io.formats import arrow
from .results import Results
from .tables import ERROR, NULL, TextTable, cell, left_out_text, sweep_tables
from .terminal import NAMING, fitted, wrapped

MOST_TABLES, MOST_LINES = 6, 60
MOST_VALUES = {"power_mw": 3, "efficiency": 2, "duration_h": 24}
STAR = "* Cases with no value are left out of this mean."


def _zones(results: Results) -> tuple[str, ...]:
    return ("zone",) if "zone" in results else ()


def _count_cases(rows: Results) -> int:
    return len(set(rows.narrowed(*rows.seasons).cases()))


def _title(rows: Results) -> str:
    """Of one utility's rows."""
    if (cases := _count_cases(rows)) > 1:
        return f"{rows['utility'][0]}: mean (range) over {cases:,} cases"
    only = Results({name: column[:1] for name, column in rows.columns.items() if name != "season"})
    return only.cases()[0]


def _caption(rows: Results) -> str:
    """The words of Table II for the first row's device and model, which are the same in every zone."""
    first = Results({name: column[:1] for name, column in rows.columns.items() if name != "zone"})
    return next(sweep_tables(first)).caption


def _mean_cell(rows: Results, name: str) -> str:
    known = len(rows.known(name))
    return cell(rows.mean(name), ".1f") + "*" * (0 < known < len(rows))


def _value_cells(rows: Results, is_sampled: bool) -> list[str]:
    return [_mean_cell(rows, "elcc_pct"), *([cell(rows.error_of_mean_pct(), ".2f")] if is_sampled else [])]


def _weight_cells(rows: Results) -> list[str]:
    """A case's devices share its weight, so each case counts once."""
    cases = rows.take(list(dict(zip(rows.cases(), range(len(rows)))).values()))
    errors = cases.known("zone_weight_se_pct")
    error = math.hypot(*errors) / len(errors) if len(errors) else math.nan
    return [_mean_cell(cases, "zone_weight_pct"), cell(error, ".1f")]


def _place_table(rows: Results) -> TextTable:
    """Of one device and model: the ELCC on a line for each utility and zone, or for each named device there."""
    is_named, is_weighted = "name" in rows, "zone_weight_pct" in rows
    is_sampled, has_means = (
        bool(np.nan_to_num(rows["elcc_se_mw"]).any()),
        _count_cases(rows) > len(rows.distinct("utility")),
    )
    durations, errors = [] if is_named else rows.distinct("duration_h"), [ERROR] * is_sampled
    header = ["utility" if has_means else "case", *_zones(rows), *["device", "delivers"] * is_named]
    header += [*["cases"] * has_means, *["zone weight %", ERROR] * is_weighted]
    header += [each for heading in [f"{hours:g} h" for hours in durations] or ["ELCC"] for each in (heading, *errors)]
    lines = []
    for key, own in islice(rows.groups("utility", *_zones(rows), *["name"] * is_named), MOST_LINES + 1):
        line = [key[0] if has_means else _title(own), *(name or NULL for name in key[1:])]
        line += [f"{own['net_mw'][0]:,g} MW for {own['duration_h'][0]:g} h"] if is_named else []
        line += [f"{_count_cases(own):,}"] if has_means else []
        line += _weight_cells(own) if is_weighted else []
        for part in [own.where(duration_h=hours) for hours in durations] or [own]:
            line += _value_cells(part, is_sampled)
        lines.append(line)
    return TextTable(f"{rows['outages'][0].capitalize()} outages", header, lines)


def _devices_and_models(results: Results) -> Iterator[Results]:
    sizes = () if "name" in results else ("power_mw", "efficiency")
    return (rows for _, rows in results.groups(*results.seasons, *sizes, "dispatch", "metric"))


def _tables_by_place(rows: Results) -> list[TextTable]:
    return [_place_table(own) for _, own in rows.groups("outages")]


def _tables_in_full(rows: Results) -> list[TextTable]:
    """The paper's Table II, for each utility by itself."""
    return [next(sweep_tables(own))._replace(caption=_title(own)) for _, own in rows.groups("utility")]


def _has_star(table: TextTable) -> bool:
    """On a value; a name may have one of its own."""
    values = [place for place, heading in enumerate(table.header) if place and heading not in NAMING]
    return any("*" in row[place] for row in table.rows for place in values)


class SweepSummary:
    """It keeps every case of the first few sizes, so that no mean is of a part."""

    def __init__(self) -> None:
        self.shown: dict[str, list[float]] = {name: [] for name in MOST_VALUES}
        self.is_cut = False

    def to_keep(self, part: pa.Table) -> np.ndarray:
        keep = np.ones(len(part), bool)
        for name, most in MOST_VALUES.items():
            values, shown = arrow.to_floats(part[name]), self.shown[name]
            room = (MOST_LINES if "name" in part.schema.names else most) - len(shown)
            shown += np.setdiff1d(values, shown)[:room].tolist() if room else []
            keep &= np.isin(values, shown)
        return keep

    def lines(self, kept: Results) -> list[str]:
        results, left_out = kept.comparable()
        parts, utilities = list(islice(_devices_and_models(results), MOST_TABLES + 1)), len(results.distinct("utility"))
        self.is_cut, parts = len(parts) > MOST_TABLES, parts[:MOST_TABLES]
        if not _zones(results) and utilities * len(parts) <= MOST_TABLES:
            heading, tables_of = "Capacity value in per cent of net power.", _tables_in_full
        else:
            means = ", as the mean over each line's cases" if _count_cases(results) > utilities else ""
            heading, tables_of = (
                f"ELCC in per cent of net power{means}. --out writes ECP and EFC too.",
                _tables_by_place,
            )
        lines, is_starred = wrapped(heading), False
        for rows in parts:
            lines += ["", *wrapped(_caption(rows))]
            for table in tables_of(rows):
                self.is_cut |= len(table.rows) > MOST_LINES
                is_starred |= _has_star(table)
                lines += ["", *fitted(table._replace(rows=table.rows[:MOST_LINES]))]
        remarks = [*left_out_text(left_out), *[STAR] * is_starred]
        return lines + [""] * bool(remarks) + [line for remark in remarks for line in wrapped(remark)]
