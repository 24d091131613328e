"""The answer of `accredit`: what each storage class is accredited, and each candidate and existing resource if few."""

import numpy as np

from ..wording import decimals_for
from . import answer
from .answer import FEW_LINES, MOST_SENTENCES, Answer
from .intervals import Estimate, columns_of, how_sure
from .results import Results
from .subject import Subject, label_columns, place_of, table_of, varying

USUAL_CLASS, CLASS_DECIMALS = "4 h", 3
ROLES = ("class", "candidate", "existing")  # the last give way first, if the answer would be long
KEYS = ("zone", "role", "name", "dispatch")
RATING = (
    "A rating is marginal: the fall in expected unserved energy from a little more of a resource, in per cent of the "
    "fall from as much perfect capacity{}. It does not hold for an addition that is large for the system. A class is "
    "storage of that duration, and its line is for 1 MW that it delivers."
)


def _usual(classes: Results) -> Results:
    names = classes.distinct("name")
    return classes.where(name=next((name for name in names if name.startswith(USUAL_CLASS)), names[0]))


def _sentences(subject: Subject, classes: Results) -> list[str]:
    if not len(classes.known("rating_pct")):
        return ["In these results there are no class ratings; see the cautions."]
    usual = _usual(classes.take(~np.isnan(classes["rating_pct"])))
    usual = usual.narrowed("dispatch") if len(usual) > MOST_SENTENCES else usual
    name, ratings = usual["name"][0], list(map(Estimate.of_samples, usual["rating_pct"], usual["rating_se_pct"]))
    if len(usual) > MOST_SENTENCES:
        values = answer.lowest_to_highest(usual, "rating_pct", lambda row: f"{ratings[row]} %")
        return [
            f"Against perfect capacity{' in its own zone' * subject.is_network}, storage of {name} rates {values}"
            f"{answer.model_text(subject, usual)}. {how_sure(ratings, 'points')}"
        ]
    return [
        f"In {place_of(usual, row)}{answer.model_text(subject, usual.take([row]))}, storage of {name} rates "
        f"{rating.in_words('%')} of perfect capacity{' in that zone' * subject.is_network}, so each MW of it is "
        f"accredited {rating.value / 100:z.{CLASS_DECIMALS}f} MW."
        for row, rating in enumerate(ratings)
    ]


def answer_of(subject: Subject) -> Answer:
    every = subject.relied_on
    classes = every.where(role="class")
    choices = (every.take(np.isin(every["role"], ROLES[:count])) for count in range(len(ROLES), 0, -1))
    rows = next((each for each in choices if len(each) <= FEW_LINES), None)
    if rows is None:
        rows = classes if len(_usual(classes)) == 1 else _usual(classes)
    columns, caption = label_columns(rows, "zone", "name", "dispatch"), "Marginal ratings"
    if len(rows) and not varying(rows, "name"):
        caption += f" of {rows['name'][0]}"
    if varying(rows, "role"):
        columns += [("role", rows["role"].tolist()), ("size MW", [f"{each:,.5g}" for each in rows["size_mw"]])]
    columns += columns_of("rating %", map(Estimate.of_samples, rows["rating_pct"], rows["rating_se_pct"]))
    decimals = [
        CLASS_DECIMALS if role == "class" else decimals_for(size_mw or 10)
        for role, size_mw in zip(rows["role"], rows["size_mw"])
    ]
    accredited = map(Estimate.of_samples, rows["accredited_mw"], rows["accredited_se_mw"], decimals)
    columns += columns_of("accredited MW", accredited)
    columns += answer.independent_column(answer.if_independent(subject, rows, "rating_pct", KEYS))
    meanings = [RATING.format(" in its own zone" * subject.is_network), "The evidence has every other rating."]
    table = table_of(caption, columns + answer.weight_column(rows)) if len(rows) else None
    return Answer(_sentences(subject, classes), table, meanings, rows, is_sampled=True)
