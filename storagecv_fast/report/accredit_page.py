"""The evidence of `accredit`: all the ratings, what was computed, and figures for each system."""

import calendar
import math

import numpy as np

from ..errors import some
from . import accredit_figures, accredit_tables, markup
from .accredit_systems import critical_hours_pct, in_place, names_of, systems_of
from .answer import Answer
from .results import Results
from .sections import Page
from .subject import Subject
from .tables import TextTable, estimate_cells

MOST_COMPARED, MOST_TABULATED, MOST_DRAWN = 400, 60, 6  # systems
MOST_CANDIDATES, MOST_RESOURCES = 400, 10_000  # rows of one system
MOST_WEIGHT_PCT = 90
COMPUTED = (
    "Outages are sampled, and storage is dispatched through them hour by hour. Every rating of a system comes from "
    "the same samples, with everything existing in place. A class is storage of that duration, rated in per cent of "
    "the power that it delivers."
)
OTHER_PRACTICES = "These options move the calculation towards some operators' practices."
PRACTICES = {
    "Rating a block of a stated size, not the derivative": "--increment MW",
    "Ratings for each season": "--season NAME=MONTHS",
    "A reliability target for each season": "--target-per-season",
    "Another reliability standard, or load as forecast": "--target 2.4h, 20ppm or none",
    "A rating for each weather year": "--each-year",
    "Outages that depend on the temperature": "--temperature-rates FILE",
    "Error in the load forecast": "--load-uncertainty STEPS",
    "Storage that trades, and is not held for shortages": "--dispatch arbitrage",
    "Classes derated for their own outages": "--device-efor SHARE",
    "Average, first-in or last-in ELCC": "the saturation and portfolio commands",
}
CRITICAL = (
    "An hour's critical weight is the fall in unserved energy from one more MW in it. So the critical hours are those "
    "that lose load, and also those before a loss in which stores are being drained or are short of charge."
)
CRITICAL_WITH_INCREMENT = (
    "With an increment, the critical hours are just those that lose load. Each class's output in them is not "
    "recorded, so its rating is not split by hour."
)
WHY = (
    "Grey is each hour's share of the critical weight, all of which perfect capacity covers. Blue is that share times "
    "the part of its power that the class gives then, on average, so blue sums to the rating. Where grey shows, the "
    "class is empty, holding back or unavailable. Blue below zero is charging."
)


def _studied(system: Results) -> str:
    scale, error = estimate_cells(system["load_scale"][0], system["load_scale_se"][0])
    years = f"Years pooled: {some(system['years'][0].split(','), 50)}. " if "years" in system else ""
    scaled = f"Load scale: {scale} (s.e. {error}). " if system["load_scale_se"][0] > 0 else f"Load scale: {scale}. "
    return years + (scaled if system["load_scale"][0] != 1 else "") + accredit_tables.system_text(system)


def _peak_text(system: Results) -> str:
    shares_pct = critical_hours_pct(system)
    if shares_pct is None or math.isnan(shares_pct.sum()):
        return ""
    by_month, by_hour = shares_pct.sum(axis=1), shares_pct.sum(axis=0)
    month = int(np.argmax(by_month))
    hours = 1 + int(np.count_nonzero(np.cumsum(np.sort(by_hour)[::-1]) < MOST_WEIGHT_PCT))
    return (
        f" The month with the most weight is {calendar.month_name[month + 1]} ({by_month[month]:.1f} %). It takes "
        f"{hours} of the day's 24 hours to hold {MOST_WEIGHT_PCT} % of the weight."
    )


def _ratings(system: Results) -> str:
    tables = map(markup.table, accredit_tables.system_tables(system, MOST_CANDIDATES))
    return markup.section(accredit_tables.system_title(system), markup.paragraph(_studied(system)), *tables)


def _evidence(page: Page, system: Results, file_suffix: str, heading_suffix: str) -> None:
    critical = (CRITICAL_WITH_INCREMENT if system["increment_mw"][0] else CRITICAL) + _peak_text(system)
    for heading, shows, draw in (
        ("Ratings by class", "The storage classes' ratings, from the table.", accredit_figures.class_ratings),
        ("When the critical hours fall", critical, accredit_figures.critical_hours),
        ("Why each class rates as it does", WHY, accredit_figures.class_output),
        ("Accredited MW by technology", "Each bar is labelled with its rating.", accredit_figures.technology_totals),
    ):
        page.draw(system, draw.__name__ + file_suffix, heading + heading_suffix, shows, draw)


def _every_resource(name: str, system: Results) -> str:
    resources = in_place(system)
    shown = min(len(resources), MOST_RESOURCES)
    table = accredit_tables.resource_table("", resources.first(shown))
    part = f"the first {shown:,} of " if shown < len(resources) else ""
    return markup.folded(f"{name}: {part}{len(resources):,} resources", markup.table(table))


def _how_much_is_shown(systems: int) -> list[str]:
    limits = {"compares": MOST_COMPARED, "gives totals for": MOST_TABULATED, "draws and lists resources of": MOST_DRAWN}
    said = [f"{does} the first {most}" for does, most in limits.items() if systems > most]
    return [markup.paragraph(f"Of {systems:,} systems, this page {', and '.join(said)}.", "caution")] if said else []


def of_accreditation(page: Page, subject: Subject, answer: Answer) -> None:
    """The systems under the model to rely on come first."""
    results = subject.rows
    systems = sorted(systems_of(results), key=lambda system: system["outages"][0] != subject.outages)
    named, several = list(zip(names_of(systems), systems)), len(systems) > 1
    compared = [markup.table(accredit_tables.comparison_table(systems[:MOST_COMPARED]))] if several else []
    notes = markup.bullets(accredit_tables.reading_notes(results))
    page.add("All the ratings", *_how_much_is_shown(len(systems)), notes, *compared)
    page.parts += map(_ratings, systems[:MOST_TABULATED])
    practices = TextTable("", ["practice", "option"], list(map(list, PRACTICES.items())))
    page.parts.append(
        markup.section(
            "What is computed", *map(markup.paragraph, (COMPUTED, OTHER_PRACTICES)), markup.table(practices, "words")
        )
    )
    for number, (name, system) in enumerate(named[:MOST_DRAWN], 1):
        _evidence(page, system, f"_{number}" if several else "", f": {name}" if several else "")
    if lists := [_every_resource(name, system) for name, system in named[:MOST_DRAWN] if len(in_place(system))]:
        page.parts.append(markup.section("Each resource", *lists))
