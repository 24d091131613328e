"""The answer of `portfolio`, and the table of its resources."""

from . import answer
from .answer import ELCC, FEW_LINES, MOST_SENTENCES, Answer
from .intervals import Estimate, Worth, any_sampled, columns_of, how_sure, worth_columns
from .results import MODEL, Results
from .subject import Subject, count_of, label_columns, place_of, table_of
from .tables import TextTable

FIRST_AND_LAST = (
    "First-in is a resource's ELCC if it is added alone. Last-in is what the whole set would lose without it. Neither "
    "need sum to the set's value. Per cent is of size, the most that it can deliver."
)


def _worths(rows: Results, which: str) -> list[Worth]:
    return list(map(Worth.of, rows[f"{which}_mw"], rows[f"{which}_se_mw"], rows["size_mw"]))


def values_table(rows: Results, caption: str) -> TextTable:
    columns = label_columns(rows, "resource", "zone", *MODEL)
    columns += columns_of("size MW", (Estimate.of_power(each, 0, each) for each in rows["size_mw"]))
    if rows.distinct("kind") == ["portfolio"]:
        return table_of(caption, columns + worth_columns("ELCC", _worths(rows, "first_in")))
    for which in ("first_in", "last_in"):
        columns += worth_columns(which.replace("_", "-"), _worths(rows, which))
    return table_of(caption, columns)


def _set_sentence(subject: Subject, whole: Results, resources: str) -> str:
    [worth], where = _worths(whole, "first_in"), place_of(whole) + answer.model_text(subject, whole)
    if not worth.mw.is_known:
        return f"In {where}, the set has no capacity value: see the cautions."
    size_mw = whole["size_mw"][0]
    diversity = Estimate.of_power(whole["diversity_mw"][0], whole["diversity_se_mw"][0], size_mw)
    return (
        f"In {where}, the set of {resources}, of {Estimate.of_power(size_mw, 0, size_mw)} MW in all, is worth "
        f"{worth.with_interval()}. The diversity benefit, which is that value minus the sum of their values alone, "
        f"is {diversity.in_words('MW')}."
    )


def answer_of(subject: Subject) -> Answer:
    rows, meanings = answer.cut_down(subject.relied_on, "metric", "dispatch"), [ELCC, FIRST_AND_LAST]
    sets = rows.where(kind="portfolio")
    if not len(sets):  # the rows were filtered after the run
        sentences = ["These results have no row for the whole set."]
    elif len(sets) <= MOST_SENTENCES:
        resources = count_of(len(rows) // len(sets) - 1, "resource")
        sentences = [_set_sentence(subject, sets.take([row]), resources) for row in range(len(sets))]
    elif not len(sets.known("first_in_mw")):
        sentences = ["In these results the set has no capacity value: see the cautions."]
    else:
        found = _worths(sets, "first_in")
        values = answer.lowest_to_highest(sets, "first_in_mw", found.__getitem__) + answer.model_text(subject, sets)
        sentences = [f"The whole set is worth {values}. {how_sure((each.mw for each in found), 'MW')}"]
    caption = "ELCC of each resource, and of the whole portfolio"
    if len(rows) > FEW_LINES and len(sets) > 1:
        rows, caption = sets, "ELCC of the whole portfolio"
    meanings += ["The evidence has every resource and model."] if len(rows) < len(subject.relied_on) else []
    is_sampled = any_sampled(each.mw for which in ("first_in", "last_in") for each in _worths(rows, which))
    return Answer(sentences, values_table(rows, caption), meanings, rows, is_sampled)
