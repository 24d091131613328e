"""The tables and figures behind the answers of `sweep`, `saturation`, `portfolio` and `adequacy`."""

from collections.abc import Callable
from functools import partial
from itertools import islice

from . import adequacy_answer, markup, portfolio_answer, result_figures, saturation_answer, sweep_answer, tables
from .answer import MOST_LINES, Answer
from .results import Results
from .sections import Page
from .subject import Subject, varying
from .tables import TextTable

MOST_TABLES, MOST_LISTED_ROWS, MOST_UTILITIES_DRAWN = 12, 1000, 6
TABLE_II = (
    "This is Table II of the paper that is cited at the end. ECP, the equivalent conventional power, is the size of a "
    "conventional unit that would help as much. That unit can fail, so ECP can exceed 100 %. s.e. is the standard "
    "error of a sampled ELCC."
)
# The tables of `adequacy`: each one's caption, and its columns' headings.
INDICES = {
    "Hours and days": {"lole_h": "LOLE h", "loss_days": "days with loss", "lole_days": "daily LOLE d"},
    "Unserved energy; ppm is parts per million of load": {"eue_mwh": "EUE MWh", "eue_ppm": "EUE ppm"},
    "Events, which are runs of hours with loss: their number, and the mean event": {
        "events_per_year": "a year",
        "event_duration_h": "lasting h",
        "event_depth_mw": "depth MW",
    },
    "The unserved energy of bad years": {
        "eue_p95_mwh": "95th percentile MWh",
        "eue_cvar95_mwh": "mean of the worst 5 % MWh",
    },
}
NO_SYSTEMS_VALUE = "A mean over several utilities sums up the study, and is the value in none of them."


def _listed(rows: Results, table_of: Callable[[Results], TextTable]) -> list[str]:
    parts = [markup.table(table_of(rows.first(MOST_LISTED_ROWS)))]
    if len(rows) > MOST_LISTED_ROWS:
        said = f"Only the first {MOST_LISTED_ROWS:,} of {len(rows):,} rows are shown; the results have them all."
        parts.insert(0, markup.paragraph(said, "caution"))
    return parts


def _each_system(page: Page, subject: Subject, answer: Answer) -> None:
    """Whatever the first page had no room for."""
    parts, every = [], subject.relied_on
    if answer.table and (len(answer.table.rows) < len(answer.rows) or len(answer.rows) > MOST_LINES):
        caption = f"{sweep_answer.caption_of(subject, answer.rows)}, with {subject.outages} outages"
        parts += _listed(answer.rows, lambda rows: sweep_answer.values_table(subject, rows, caption))
    if "name" not in every and varying(every, "duration_h") and not varying(answer.rows, "duration_h"):
        table = sweep_answer.by_duration_table(subject)
        parts.append(markup.table(table._replace(rows=table.rows[:MOST_LISTED_ROWS])))
    if len(answer.rows) < len(every):
        listed = _listed(every, lambda rows: sweep_answer.values_table(subject, rows, ""))
        parts.append(markup.folded(f"Every device and model, with {subject.outages} outages", "".join(listed)))
    if parts:
        page.add("Each system's values", *parts)


def _table_ii(page: Page, subject: Subject) -> None:
    rows, left_out = subject.rows.comparable()
    shown = list(islice(tables.sweep_tables(rows), MOST_TABLES + 1))
    said = [tables.sweep_heading(rows), TABLE_II, *tables.left_out_text(left_out)]
    said += [NO_SYSTEMS_VALUE] if varying(rows, "utility") else []
    if any("*" in cell for table in shown for row in table.rows for cell in row[1:]):
        said.append("A star marks a mean that leaves out cases with no value.")
    if len(shown) > MOST_TABLES:
        said.append(f"Only the first {MOST_TABLES} tables are shown.")
    if 1 < len(rows.distinct("utility")) < MOST_TABLES / len(shown):
        shown = [table._replace(caption=f"All utilities. {table.caption}") for table in shown] + [
            table._replace(caption=f"{utility}. {table.caption}")
            for (utility,), own in rows.groups("utility")
            for table in tables.sweep_tables(own)
        ]
    page.add("Capacity values", markup.paragraph(" ".join(said)), *map(markup.table, shown[:MOST_TABLES]))


def _resource_figures(page: Page, rows: Results) -> None:
    utilities = list(rows.groups("utility"))
    shows = "The firm megawatts of each named resource."
    if len(utilities) > MOST_UTILITIES_DRAWN:
        shows += f" Only the first {MOST_UTILITIES_DRAWN} utilities are drawn."
    for number, ((utility,), own) in enumerate(utilities[:MOST_UTILITIES_DRAWN], 1):
        file, of = (f"_{number}", f": {utility}") if len(utilities) > 1 else ("", "")
        page.draw(own, f"resource_values{file}", f"Value by resource{of}", shows, result_figures.resource_values)


def _saturation_figure(page: Page, rows: Results) -> None:
    shows = (
        "As storage grows it flattens the peak that it serves, so each further megawatt is worth less. Bars, if any, "
        "are 95 % intervals."
    )
    page.draw(rows, "saturation_curve", "Saturation", shows, result_figures.saturation_curve)


def _figures_to_rely_on(page: Page, subject: Subject, lines: str) -> None:
    every, relied_on = subject.rows, subject.relied_on
    if varying(every, "duration_h"):
        shows = f"With {subject.outages} outages.{lines} Bars, if any, are 95 % intervals of sampling error."
        draw = partial(result_figures.value_by_duration, value="elcc")
        page.draw(relied_on, "elcc_by_duration", "ELCC against duration", shows, draw)
    if not varying(every, "duration_h") or varying(every, "utility", "zone"):
        shows = "Each point is one case, for the device named above the figure."
        page.draw(every, "value_by_system", "ELCC in each system", shows, result_figures.value_by_system)
    shows = "One year's value can be far from another's, because it turns on a few days. That is not sampling error."
    page.draw(relied_on, "spread_between_years", "The spread between years", shows, result_figures.spread_between_years)
    _saturation_figure(page, every)
    _resource_figures(page, every)


def _comparisons(page: Page, subject: Subject, lines: str) -> None:
    """The paper's table and figures, and its outage model against ours. One duration makes a figure of one point."""
    every, folded = subject.rows, not varying(subject.rows, "duration_h")
    means = f" {NO_SYSTEMS_VALUE}" if varying(every, "utility") else ""
    _table_ii(page, subject)
    shows = f"Outages that last bring shortages in runs, which empty a short device.{means}"
    page.draw(
        every, "outage_models", "Independent against persistent outages", shows, result_figures.outage_models, folded
    )
    shows = f"The paper's figure 2.{lines}"
    if varying(every, "outages"):
        shows += " Like the paper's, it is for independent outages, which overstate short storage."
        every = every.where(outages="independent")
    page.draw(every, "value_by_duration", "ECP against duration", shows, result_figures.value_by_duration, folded)
    shows = (
        "The approximation counts the device whenever its plan has energy in the hours of highest net load. It "
        f"ignores shortages that drain it.{means}"
    )
    page.draw(
        every, "approximation", "The approximation against the method", shows, result_figures.approximation, folded
    )


def of_sweep(page: Page, subject: Subject, answer: Answer) -> None:
    lines = " A line is one utility's mean over its own years." * subject.has_years
    if len(subject.rows.distinct("utility")) > result_figures.MOST_NAMED and not varying(subject.rows, "zone"):
        lines += f" {NO_SYSTEMS_VALUE}"
    _each_system(page, subject, answer)
    _figures_to_rely_on(page, subject, lines)
    _comparisons(page, subject, lines)


def _is_whole(answer: Answer, subject: Subject) -> bool:
    return len(answer.rows) == len(subject.rows) <= MOST_LINES


def of_saturation(page: Page, subject: Subject, answer: Answer) -> None:
    _saturation_figure(page, subject.rows)
    if not _is_whole(answer, subject):
        page.add("Capacity values", *_listed(subject.rows, partial(saturation_answer.values_table, caption="")))


def of_portfolio(page: Page, subject: Subject, answer: Answer) -> None:
    _resource_figures(page, subject.relied_on)
    if not _is_whole(answer, subject):
        page.add("Capacity values", *_listed(subject.rows, partial(portfolio_answer.values_table, caption="")))


def of_adequacy(page: Page, subject: Subject, answer: Answer) -> None:
    """Its zones' rows are shown with their network."""
    rows = subject.rows.where(zone="") if "zone" in subject.rows else subject.rows
    parts = []
    for caption, indices in INDICES.items():
        if any(name in rows and len(rows.known(name)) for name in indices):
            parts += _listed(rows, partial(adequacy_answer.risk_table, indices=indices, caption=caption))
    page.add("Reliability", *parts)
