"""One self-contained HTML page from results or from an explanation. It shows the sections that they support."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import groupby, islice
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pyarrow as pa
from matplotlib.figure import Figure

from ..errors import InputError, some
from ..io.formats import arrow
from ..io.results import provenance
from ..io.results.output import PAGE_SUFFIXES, atomic, check_destination, make_folder
from ..model import Explanation
from ..parsers import checked
from ..settings import FIGURE_FORMAT
from ..wording import decimals_for, scale_text
from . import accredit_page, drawing, explain_figures, markup, result_figures, tables
from .adequacy_tables import adequacy_tables
from .results import Results, kind_of
from .sections import CAUTION, Page
from .tables import TextTable

MOST_TABLES, MOST_LISTED_ROWS, MOST_ROWS = 12, 400, 200_000
THINNED_TO = {"power_mw": 12, "efficiency": 2, "duration_h": 12}
MEANINGS = (
    "ELCC, the effective load-carrying capability, is the load that the system can add with the resource and stay as "
    "reliable.",
    "ECP, the equivalent conventional power, is the size of a conventional unit that would help as much. That unit "
    "can fail, so ECP can exceed 100 %.",
    "Per cent is of net power: what the device delivers after losses. s.e. is the standard error of a sampled ELCC.",
)
METHOD = (
    "The method is that of R. Sioshansi, S. H. Madaeni and P. Denholm, “A Dynamic Programming Approach to Estimate the "
    "Capacity Value of Energy Storage”, IEEE Transactions on Power Systems 29(1), 2014, with its state-of-charge "
    "recursion "
    "corrected to conserve probability. The system is one bus, with no transmission limits."
)
Drawn = tuple[str, str, str, Callable[[Any], Figure]]  # file name, heading, what it shows, and how to draw it
OF_RESULTS: tuple[Drawn, ...] = (
    (
        "value_by_duration",
        "Value against duration",
        "Each utility's mean over its years, and the range over all cases.",
        result_figures.value_by_duration,
    ),
    (
        "spread_between_years",
        "The spread between years",
        "One year's value can be far from another's, because it turns on a few days.",
        result_figures.spread_between_years,
    ),
    (
        "approximation",
        "The approximation against the method",
        "The approximation counts the device whenever its plan has energy in the hours of highest net load. It "
        "ignores shortages that drain it.",
        result_figures.approximation,
    ),
    (
        "outage_models",
        "Independent against persistent outages",
        "Outages that last bring shortages in runs, which empty a short device. The base system's risk is the same "
        "under both.",
        result_figures.outage_models,
    ),
    (
        "saturation_curve",
        "Saturation",
        "As storage grows it flattens the peak that it serves, so each further megawatt is worth less. Bars, if any, "
        "are 95 % intervals.",
        result_figures.saturation_curve,
    ),
    (
        "resource_values",
        "Value by resource",
        "The firm megawatts of each named resource.",
        result_figures.resource_values,
    ),
)
TITLES = {"adequacy": "System adequacy", "accredit": "Marginal capacity accreditation"}
ONLY_FIGURE = {"saturation": "saturation_curve", "portfolio": "resource_values"}


def _thinned(results: Any) -> tuple[pa.Table, int]:
    """The rows to show, and how many there are in all. A sweep too large to draw keeps sizes spread over its axes."""
    sizes = provenance.read_results(results, [*THINNED_TO, "ecp_pct"])
    if "note" in sizes.schema.names:  # only Parquet is read by column; a CSV is now whole, and need not be read again
        results = sizes
    if len(sizes) <= MOST_ROWS or "ecp_pct" not in sizes.schema.names:
        return provenance.read_results(results), len(sizes)
    axes = {name: np.unique(arrow.to_floats(sizes[name])) for name in THINNED_TO}
    shown = {
        name: axis[np.linspace(0, len(axis) - 1, THINNED_TO[name]).round().astype(int)] for name, axis in axes.items()
    }
    parts = []
    for part in provenance.result_parts(results):
        keep = np.all([np.isin(arrow.to_floats(part[name]), values) for name, values in shown.items()], axis=0)
        parts.append(part.take(arrow.integers(np.flatnonzero(keep))))
    return pa.concat_tables(parts), len(sizes)


def _headlines(results: Results) -> Iterator[str]:
    usual = results.narrowed("dispatch", "metric")
    devices = (
        islice(usual.groups("name"), 5)
        if "name" in results
        else [(("",), usual.narrowed("power_mw", "efficiency", "duration_h"))]
    )
    for (name,), rows in devices:
        worth, mw = [], f",.{decimals_for(rows['net_mw'][0])}f"
        for (outages,), own in rows.groups("outages"):
            values = own.known("elcc_mw")
            if len(values):
                spread = (
                    f" on average, from {values.min():{mw}} to {values.max():{mw}} MW over {len(values):,} cases"
                    if len(values) > 1
                    else ""
                )
                error = (
                    f", standard error {own.error_of_mean_pct() * own['net_mw'][0] / 100:.2g} MW"
                    if own.error_of_mean_pct()
                    else ""
                )
                worth.append(
                    f"{values.mean():{mw}} firm MW ({own.mean('elcc_pct'):.1f} %{spread}{error}) with {outages} outages"
                )
        value = (
            f"By ELCC it is worth {', and '.join(worth)}" if worth else "It has no capacity value here: see the notes"
        )
        model = f"under {rows['dispatch'][0]} dispatch, by {tables.metric_text(rows)}"
        model += f", in the season {rows['season'][0]}" if rows.seasons else ""
        yield f"{name or 'The device'}: {tables.device_of(rows)}. {value}, {model}."


def _of_results(page: Page, results: Results, kind: str) -> None:
    cases = set(results.cases())
    page.parts.append(
        markup.paragraph(f"{len(cases):,} case{'s' * (len(cases) > 1)}: {some(results.distinct('utility'), 6)}.")
    )
    every_row, left_out = results, list[str]()
    if kind == "sweep":
        results, left_out = results.comparable()
        for _, rows in results.groups(*results.seasons):
            page.parts += [markup.paragraph(line, "lead") for line in _headlines(rows)]
    scaled = scale_text(every_row["load_scale"].min(), every_row["load_scale"].max())
    page.parts += map(markup.paragraph, [scaled, *tables.left_out_text(left_out)])
    if kind != "adequacy":
        page.parts.append(markup.bullets(MEANINGS if kind == "sweep" else MEANINGS[::2]))
        page.parts += [markup.paragraph(CAUTION, "caution")] if results.distinct("outages") == ["independent"] else []
    if kind == "sweep":
        shown = list(islice(tables.sweep_tables(results), MOST_TABLES + 1))
        starred = any("*" in cell for table in shown for row in table.rows for cell in row[1:])
        heading = tables.sweep_heading(results) + (
            " A star marks a mean that leaves out cases with no value." if starred else ""
        )
        more = f"Only the first {MOST_TABLES} devices and models are shown." if len(shown) > MOST_TABLES else ""
    else:
        listed, heading = results.take(np.arange(min(len(results), MOST_LISTED_ROWS))), ""
        shown = adequacy_tables(listed) if kind == "adequacy" else [tables.listing(listed, kind)]
        more = (
            f"Only the first {MOST_LISTED_ROWS} of {len(results):,} rows are shown."
            if len(results) > MOST_LISTED_ROWS
            else ""
        )
    lead = [markup.paragraph(words) for words in (heading, more) if words]
    page.parts.append(
        markup.section(
            "Reliability" if kind == "adequacy" else "Capacity values", *lead, *map(markup.table, shown[:MOST_TABLES])
        )
    )
    for drawn in OF_RESULTS:
        if kind == "sweep" or drawn[0] == ONLY_FIGURE.get(kind):
            page.draw(results, *drawn)
    page.list_notes(every_row)


def _of_explanation(page: Page, explanation: Explanation) -> None:
    lines = explanation.lines()
    page.parts.append(markup.paragraph(" ".join(lines[:2]), "lead"))
    for indented, group in groupby(lines[2:], lambda line: line.startswith(" ")):
        own = list(group)
        page.parts += [markup.bullets(own)] if indented else map(markup.paragraph, own)
    shows = "A shortage takes energy that the plan meant to keep. The policy then goes on from the lower level."
    page.draw(
        explanation, "shortage_paths", "The plan, and the paths after a shortage", shows, explain_figures.shortage_paths
    )
    years = explain_figures.worst_and_best_year(explanation)
    for year, which in zip(years, (", the worst year", ", the best year") if len(years) > 1 else ("",)):
        shows = "The device counts for little where the chance of being empty is high in the same hours as the LOLP."
        draw = partial(explain_figures.riskiest_day, year=year)
        page.draw(explanation, f"riskiest_day_{year}", f"The riskiest day of {year}{which}", shows, draw)
    page.draw(explanation, "risk_map", "Risk by month and hour", "Each map sums to 100 %.", explain_figures.risk_map)


def _provenance(record: Mapping[str, Any] | None, method: str) -> str:
    if record is None:
        said = "These results carry no record of their settings and inputs. Results written as Parquet do."
        return markup.section("Settings and inputs", markup.paragraph(method), markup.paragraph(said, "caution"))
    inputs = [
        [name, PureWindowsPath(each["path"] or "a table in memory").name, each["sha256"]]
        for name, each in record["inputs"].items()
    ]
    settings = [
        f"{name} = {some(value, 12) if isinstance(value, list) else value}"
        for name, value in record["settings"].items()
        if value is not None
    ]
    made = f"Made by storagecv-fast {record['package_version']}, command {record['command']}. {method}"
    hashes = markup.table(TextTable("Inputs", ["table", "file", "SHA-256"], inputs), "words")
    return markup.section(
        "Settings and inputs", markup.paragraph(made), hashes, markup.paragraph(f"Settings: {'; '.join(settings)}.")
    )


def write_report(
    results: Any,
    out: str | os.PathLike[str] | None = "report.html",
    figures: str | os.PathLike[str] | None = None,
    figure_format: str = "png",
) -> list[Path]:
    """Write the page for a result file, a result table or an `Explanation`, and return the paths written.

    With `figures`, also save each figure in that folder, as png or svg. With `out=None`, save only those.
    """
    name = os.fspath(results) if isinstance(results, str | os.PathLike) else "the results"
    suffix = checked("--figure-format", FIGURE_FORMAT, figure_format)
    written = [] if out is None else [check_destination(os.fspath(out), PAGE_SUFFIXES, [name])]
    page, method = Page(), METHOD
    if isinstance(results, Explanation):
        table, title = results.hourly, "Why this device is worth what it is"
        _of_explanation(page, results)
    else:
        table, rows = _thinned(results)
        kind = kind_of(table.schema.names, name)
        if not len(table):
            raise InputError(f"{name}: it has no rows; give results with at least one.")
        title = TITLES.get(kind, "Capacity value of energy storage")
        if len(table) < rows:
            page.parts.append(
                markup.paragraph(
                    f"This page shows {len(table):,} of the {rows:,} rows, spread over the sizes.", "caution"
                )
            )
        if kind == "accredit":
            method = accredit_page.METHOD
            accredit_page.of_accreditation(page, Results.of(table), provenance.record_in(table.schema, name))
        else:
            _of_results(page, Results.of(table), kind)
    page.parts.append(_provenance(provenance.record_in(table.schema, name), method))
    folder = None if figures is None else make_folder(figures)
    for path in written:
        with atomic(path) as file:
            file.write(markup.document(title, page.parts).encode())
    for stem, figure in page.figures.items():
        if folder:
            written.append(folder / f"{stem}.{suffix}")
            drawing.save(figure, written[-1])
    return written
