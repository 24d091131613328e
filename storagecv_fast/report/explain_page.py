"""The answer and the evidence of `explain`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..model import Explanation
from . import explain_figures, markup
from .answer import ELCC, Answer
from .intervals import Estimate, Worth, columns_of, worth_columns
from .results import MODEL, Results
from .sections import Page
from .subject import CASE, Subject, place_of, table_of
from .sweep_answer import NET_POWER, device_text

NO_VALUES = "no values:"
LOSSES = (
    "Already sold is what it would lose if it always followed its trading plan, and drained is the further loss "
    "because earlier shortages took its energy."
)
SAMPLED_DAYS = (
    "The days are the riskiest in the simulated years, so a share with a wide interval is likely to be too high: more "
    "--simulated-years settle them."
)
SPLIT_IN_A_NETWORK = "In a network the split between those two is sampled, and its error is not estimated."


def subject_of(explanation: Explanation, record: Mapping[str, Any] | None) -> Subject:
    """As if it were one row of a sweep."""
    storage, described = explanation.storage, (record or {}).get("systems", {})
    row: dict[str, Any] = {"utility": explanation.case, "year": np.nan}
    row |= {name: described[name][0] for name in (*CASE, "years") if name in described}
    row |= dict(zip(MODEL, explanation.model)) | {"note": "; ".join(explanation.notes)}
    row |= {name: getattr(storage, name) for name in ("power_mw", "duration_h", "efficiency", "net_mw")}
    row |= {name: getattr(explanation, name) for name in ("load_scale", "lole_base_h", "lole_base_h_se")}
    row |= {"zone": explanation.zone} if explanation.zone else {}
    row |= {"zone_weight_pct": explanation.zone_weight_pct} if explanation.network else {}
    columns = {name: np.array([cell], object if isinstance(cell, str) else float) for name, cell in row.items()}
    return Subject.of("explain", Results(columns), record)


def answer_of(subject: Subject, explanation: Explanation) -> Answer:
    found, net_mw = explanation, explanation.storage.net_mw
    if any(note.startswith(NO_VALUES) for note in found.notes):  # its ELCC then only stands in for the arithmetic
        said = f"In {place_of(subject.rows)}, {device_text(subject.rows)} has no capacity value: see the cautions."
        return Answer([said], None, [ELCC], subject.rows, is_sampled=True)
    worth = Worth.of_store(found.elcc_mw, found.elcc_se_mw, net_mw, subject.outages == "persistent")
    sentences = [f"In {place_of(subject.rows)}, {device_text(subject.rows)} is worth {worth.with_interval()}."]
    plan_se_mw = np.nan if found.network else 0.0  # a network samples the value of the plan too, and keeps no error
    # Where nothing is drained, the plan's value was raised to the sampled one, and has its error.
    sold_se_mw = plan_se_mw + (0.0 if found.drained_mw else found.drained_se_mw)
    parts = {
        "Its ELCC": worth,
        "Lost: energy already sold": Worth.of_loss(found.sold_mw, sold_se_mw, net_mw),
        "Lost: drained by shortages": Worth.of_loss(found.drained_mw, found.drained_se_mw + plan_se_mw, net_mw),
    }
    if found.storage.efor:
        parts["Lost: out of service"] = Worth.of_loss(found.outage_mw, found.outage_se_mw, net_mw)
    if found.network:
        undelivered = Worth.of_loss(found.undelivered_mw, found.undelivered_se_mw, net_mw)
        parts["Of its ELCC: not delivered"] = undelivered
        sentences.append(
            f"That is for load in its own zone, where a perfect MW does {found.zone_weight_pct:.1f} % of what it does "
            f"in the best zone. So {undelivered.mw.in_words('MW')} of that ELCC could not be delivered to the zones "
            "that need it. The ELCC is its worth to a load in that zone; the system as a whole gains only the rest."
        )
    table = table_of(f"Where its {net_mw:,g} MW go", [("", list(parts)), *worth_columns("", parts.values())])
    meanings = [ELCC, NET_POWER, LOSSES, *([SPLIT_IN_A_NETWORK] if found.network else [])]
    return Answer(sentences, table, meanings, subject.rows, worth.mw.is_sampled)


def _days(page: Page, explanation: Explanation) -> None:
    if not explanation.days:
        page.add("The days that matter", markup.paragraph("No simulated year lost load with the device in place."))
        return
    dates, shares, chances = zip(*explanation.days)
    share_errors, errors = explanation.errors_of_days
    overall = Estimate.of_share(100 * explanation.empty_when_lost, 100 * explanation.empty_when_lost_se, 0)
    said = f"When load is still lost, the chance that the device began the hour empty is {overall.in_words('%')}."
    risk = (Estimate.of_share(100 * share, 100 * error) for share, error in zip(shares, share_errors))
    columns = [("day", list(dates)), *columns_of("% of the remaining risk", risk)]
    empty = (Estimate.of_share(100 * chance, 100 * error, 0) for chance, error in zip(chances, errors))
    columns += columns_of("% empty when load is lost", empty)
    said += f" {SAMPLED_DAYS}" if any(share_errors) else ""
    page.add("The days that matter", markup.paragraph(said), markup.table(table_of("", columns)))


def add_evidence(page: Page, explanation: Explanation) -> None:
    storage = explanation.storage
    _days(page, explanation)
    shows = "A shortage takes energy that the plan meant to keep. The policy then goes on from the lower level."
    if storage.net_mw != storage.power_mw:
        shows += (
            f" Full, it can deliver {storage.net_mw * storage.duration_h:,g} MWh; the hourly table's planned_level_mwh "
            f"is before the losses on discharge, and so runs to {storage.power_mw * storage.duration_h:,g}."
        )
    page.draw(
        explanation, "shortage_paths", "The plan, and the paths after a shortage", shows, explain_figures.shortage_paths
    )
    around = " LOLP is that of the zones around it that are likeliest to be short, as one bus." * bool(
        explanation.network
    )
    years = explain_figures.worst_and_best_year(explanation)
    for year, which in zip(years, (", the worst year", ", the best year") if len(years) > 1 else ("",)):
        shows = (
            "The device counts for little where the chance of being empty is high in the same hours as the LOLP, the "
            f"chance of losing load without it.{around}"
        )
        draw = partial(explain_figures.riskiest_day, year=year)
        page.draw(explanation, f"riskiest_day_{year}", f"The riskiest day of {year}{which}", shows, draw)
    shows = f"Each map sums to 100 %.{around}"
    page.draw(explanation, "risk_map", "Risk by month and hour", shows, explain_figures.risk_map)
