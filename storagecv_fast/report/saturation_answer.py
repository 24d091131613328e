"""The answer of `saturation`, and the table of its points."""

import numpy as np

from . import answer
from .answer import ELCC, FEW_LINES, MOST_SENTENCES, Answer
from .intervals import Estimate, columns_of, how_sure, span, worth_columns
from .results import MODEL, Results
from .subject import Subject, case_columns, label_columns, place_of, table_of, varying
from .sweep_answer import NET_POWER, is_sampled, worths
from .tables import TextTable, cell

CURVE = ("zone", "duration_h", "efficiency", *MODEL)
MARGINAL = (
    "ELCC and its per cent are of all the storage at that point. The marginal value is that of the step from the "
    "point before. Size is before losses."
)


def _curves(rows: Results) -> list[Results]:
    return [own for _, own in rows.groups(*case_columns(rows), *varying(rows, *CURVE))]


def _storage_text(curve: Results) -> str:
    return f"{curve['duration_h'][0]:g} h storage with a round trip of {100 * curve['efficiency'][0]:g} %"


def _curve_sentence(subject: Subject, curve: Results) -> str:
    where, known = place_of(curve) + answer.model_text(subject, curve), curve.take(~np.isnan(curve["elcc_mw"]))
    if not len(known):
        return f"In {where}, storage has no capacity value: see the cautions."
    found, net_mw = worths(known), [Estimate.of_power(each, 0, each) for each in known["net_mw"]]
    begins = f"In {where}, {_storage_text(curve)}"
    if len(known) == 1:
        return f"{begins} that delivers {net_mw[0]} MW is worth {found[0].with_interval()}."
    return (
        f"{begins} is worth {found[0]} when it delivers {net_mw[0]} MW, and {found[-1]} when it delivers {net_mw[-1]} "
        f"MW. {how_sure([found[0].mw, found[-1].mw], 'MW')}"
    )


def values_table(rows: Results, caption: str) -> TextTable:
    peak = "% of zone's peak" if "zone_weight_pct" in rows else "% of peak"
    columns = label_columns(rows, *CURVE)
    columns += columns_of("size MW", (Estimate.of_power(each, 0, each) for each in rows["power_mw"]))
    columns.append((peak, [cell(each, ".1f") for each in rows["power_pct_of_peak"]]))
    columns += columns_of("delivers MW", (Estimate.of_power(each, 0, each) for each in rows["net_mw"]))
    columns += worth_columns("ELCC", worths(rows))
    columns += columns_of("marginal %", map(Estimate, rows["marginal_elcc_pct"], rows["marginal_elcc_se_pct"]))
    return table_of(caption, columns)


def answer_of(subject: Subject) -> Answer:
    rows = subject.relied_on
    for name in ("efficiency", "metric", "dispatch", "duration_h"):
        rows = rows.narrowed(name) if len(_curves(rows)) > MOST_SENTENCES else rows
    curves, meanings = _curves(rows), [ELCC, NET_POWER, MARGINAL]
    if len(curves) <= MOST_SENTENCES:
        sentences = [_curve_sentence(subject, curve) for curve in curves]
    else:
        first, last = (span(np.array([each["elcc_pct"][end] for each in curves]), "z.1f") for end in (0, -1))
        sure = how_sure((worths(each)[end].pct for each in curves for end in (0, -1)), "points")
        sentences = [
            f"In {len(curves):,} cases, {_storage_text(rows)} is worth {first} % of what it delivers at the smallest "
            f"size, and {last} % at the largest{answer.model_text(subject, rows)}. {sure}"
        ]
    points = max(FEW_LINES // len(curves), 2)
    kept = [each["row"][np.linspace(0, len(each) - 1, points).round().astype(int)] for each in curves]
    rows = rows.take(np.isin(rows["row"], np.concatenate(kept)))
    meanings += ["The evidence has every point."] if len(rows) < len(subject.relied_on) else []
    caption = "ELCC" + ("" if varying(rows, "duration_h", "efficiency") else f" of {_storage_text(rows)}")
    return Answer(sentences, values_table(rows, caption), meanings, rows, is_sampled(rows))
