"""The tables of `adequacy`. An index that is sampled stands beside its error."""

import json
from collections.abc import Iterator, Mapping

import numpy as np

from .results import Results
from .tables import ERROR, TextTable, cell, estimate_cells

MOST_FULL_LINES = 20  # of each system
FULL_ENOUGH_PCT = 0.5
# The headings of each table's columns.
RELIABILITY = {
    "lole_h": "LOLE h",
    "lole_days": "daily LOLE d",
    "eue_mwh": "EUE MWh",
    "eue_ppm": "EUE ppm",
    "loss_days": "days with loss",
    "load_scale": "load scale",
}
EVENTS = {"events_per_year": "a year", "event_duration_h": "lasting h", "event_depth_mw": "depth MW"}
BAD_YEARS = {"eue_p95_mwh": "95th pct MWh", "eue_cvar95_mwh": "CVaR MWh"}
OF_ZONES = {"lole_h": "LOLE h", "eue_mwh": "EUE MWh", "eue_ppm": "EUE ppm", "zone_weight_pct": "zone weight %"}


def _names(results: Results) -> list[str]:
    """A heading, and what tells each row's system and model from the others'."""
    if len(results.distinct("outages")) == 1:
        return ["case", *results.cases()]
    return ["case, outages", *(f"{case}, {outages}" for case, outages in zip(results.cases(), results["outages"]))]


def _caption(title: str, results: Results) -> str:
    models = results.distinct("outages")
    return title + (f" ({models[0]} outages)." if len(models) == 1 else ".")


def _index_columns(results: Results, name: str, heading: str) -> list[list[str]]:
    error = "zone_weight_se_pct" if name == "zone_weight_pct" else f"{name}_se"
    if error not in results or not results[error].any():
        form = {"load_scale": ".4f", "zone_weight_pct": ".1f"}.get(name, ",.6g")
        return [[heading, *(cell(value, form) for value in results[name])]]
    value_cells, error_cells = zip(*map(estimate_cells, results[name], results[error]))
    return [[heading, *value_cells], [ERROR, *error_cells]]


def _indices(title: str, results: Results, headings: Mapping[str, str], *more_names: list[str]) -> Iterator[TextTable]:
    """An index that no row has is left out, and so is the error of one that is exact in every row."""
    known = [name for name in headings if name in results and len(results.known(name))]
    if known:
        columns = [column for name in known for column in _index_columns(results, name, headings[name])]
        header, *rows = map(list, zip(_names(results), *more_names, *columns))
        yield TextTable(_caption(title, results), header, rows)


def _full_lines(systems: Results) -> Iterator[TextTable]:
    for name, network in zip(_names(systems)[1:], systems["network"]):
        lines = [line for line in json.loads(network)["lines"] if line["capacity_mw"] != 0]
        full = sorted(
            (line for line in lines if (line["full_pct"] or 0) >= FULL_ENOUGH_PCT), key=lambda line: -line["full_pct"]
        )
        part = f" These are the first {MOST_FULL_LINES} of {len(full):,}." if len(full) > MOST_FULL_LINES else ""
        rows = [
            [f"{line['from']} to {line['to']}", cell(line["full_pct"], ".1f"), cell(line["full_se_pct"], ".1f")]
            for line in full[:MOST_FULL_LINES]
        ]
        caption = f"Lines of {name} that were full, or out, and led into zones that lost load.{part}"
        if rows:
            yield TextTable(caption, ["line", "% of hours of loss", ERROR], rows)


def adequacy_tables(results: Results) -> list[TextTable]:
    """A network's zones have a table of their own: they are parts of a case, and their LOLE does not add."""
    is_zone = results["zone"] != "" if "zone" in results else np.zeros(len(results), bool)
    systems, zones = results.take(~is_zone), results.take(is_zone)
    title = "Reliability of the whole system" if len(zones) else "Reliability"
    if "lole_h_se" in results and not len(zones):  # on one bus, nothing else gives LOLE an error
        title += ", with the existing resources in place"
    wanted = {  # the summary's closing words give a load scale that all share
        "load_scale": len(systems.distinct("load_scale")) > 1 or np.any(systems.columns.get("load_scale_se", 0)),
        "eue_ppm": "eue_ppm_se" in systems,
    }
    headings = {name: heading for name, heading in RELIABILITY.items() if wanted.get(name, True)}
    tables = list(_indices(title, systems, headings))
    if len(zones):
        tables += [*_indices("Risk by zone", zones, OF_ZONES, ["zone", *zones["zone"]]), *_full_lines(systems)]
    return [
        *tables,
        *_indices("Events", systems, EVENTS),
        *_indices("Unserved energy of bad years", systems, BAD_YEARS),
    ]
