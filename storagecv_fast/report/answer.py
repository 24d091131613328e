"""The first section of a page: what it is worth, where, and how sure that is."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import some
from ..wording import ALWAYS_SHORT
from . import markup
from .intervals import INTERVAL, STANDARD_ERRORS_95, Column, Estimate, columns_of
from .results import Results
from .subject import Subject, case_columns, keys_of, place_of, system_names, varying
from .tables import TextTable, metric_text

MOST_SENTENCES = 3
FEW_LINES, MOST_LINES = 14, 60  # of the answer's table: up to the first, it is not cut down to the usual device
SIDE_BY_SIDE_FROM = 20
HALF_PAGE_LETTERS, WRAPPED_HALF_PAGE_LETTERS = 56, 68  # of a line; past the first, its name takes two lines in print
LESSER_WEIGHT_PCT = 95  # a zone whose whole interval is below this is named in the answer
IF_INDEPENDENT = "% if independent"
PERSISTENT = "These values are for persistent outages, in which a failed unit stays out until it is repaired."
BOTH_MODELS = (
    f"{PERSISTENT} That is the model to rely on. Independent outages, drawn afresh each hour, were also run; they "
    "overstate short storage."
)
ONLY_INDEPENDENT = (
    "Only independent outages were run, so do not rely on these values alone. They assume that every hour's outages "
    "are drawn afresh. Real outages last for days and drain storage, so the true value is usually lower, and most "
    "so for short storage. For a value to rely on, run again with --outages persistent."
)
SAMPLING_ALONE = (
    "An interval covers sampling error alone. It leaves out other years' weather, and any error in the model or in "
    "the load, price and outage data."
)
NOT_SAMPLED = (
    "These values have no sampling error, but they are no surer than the model, and the load, weather, price and "
    "outage data."
)
ELCC = (
    "ELCC, the effective load-carrying capability or firm MW, is the load that the system can add with the resource "
    "and stay as reliable."
)


class Answer(NamedTuple):
    sentences: Sequence[str]
    table: TextTable | None
    meanings: Sequence[str]  # how to read them
    rows: Results  # those that it rests on
    is_sampled: bool
    left_out: str = ""  # what the page lacks of a very large result


def cut_down(rows: Results, *names: str) -> Results:
    """To the usual value of one of these columns after another, until the rows are few."""
    for name in names:
        if name in rows and len(rows) > FEW_LINES:
            rows = rows.narrowed(name)
    return rows


def model_text(subject: Subject, rows: Results) -> str:
    """The first row's dispatch and metric, where the results have others."""
    words = {"dispatch": lambda: f" under {rows['dispatch'][0]} dispatch", "metric": lambda: f" by {metric_text(rows)}"}
    return "".join(words[name]() for name in varying(subject.rows, *words))


def lowest_to_highest(rows: Results, column: str, said: Callable[[int], object]) -> str:
    """Several places get their range, and never their mean. `said` words a row's value; some row must have one."""
    ends = int(np.nanargmin(rows[column])), int(np.nanargmax(rows[column]))
    if str(said(ends[0])) == str(said(ends[1])):
        return f"{said(ends[0])} in each of {len(rows.known(column)):,} cases"
    return "from {} to {}".format(*(f"{said(end)} in {place_of(rows, end)}" for end in ends))


def if_independent(subject: Subject, rows: Results, column: str, keys: Sequence[str]) -> np.ndarray | None:
    """For each row, this column of its twin under independent outages. None unless both models were run."""
    if len(subject.rows.distinct("outages")) < 2:
        return None
    twins, names = subject.rows.where(outages="independent"), [*case_columns(rows), *(k for k in keys if k in rows)]
    values = dict(zip(keys_of(twins, names), twins[column]))
    return np.array([values.get(key, np.nan) for key in keys_of(rows, names)])


def independent_column(values_pct: np.ndarray | None) -> list[Column]:
    return [] if values_pct is None else columns_of(IF_INDEPENDENT, (Estimate(each, 0) for each in values_pct))


def weight_column(rows: Results) -> list[Column]:
    if "zone_weight_pct" not in rows:
        return []
    return columns_of("zone weight %", (Estimate(each, 0) for each in rows["zone_weight_pct"]))


def _for_half_a_page(table: TextTable) -> TextTable | None:
    """Without the columns that matter least. None if it is still too wide."""
    intervals = [place for place, heading in enumerate(table.header) if heading == INTERVAL]
    of_heading = {heading: place for place, heading in enumerate(table.header)}
    spare = [of_heading.get(IF_INDEPENDENT), *intervals[1:], of_heading.get("cases")]
    for dropped in range(1, len(spare) + 1):
        kept = [place for place in range(len(table.header)) if place not in spare[:dropped]]
        header, *lines = ([line[place] for place in kept] for line in (table.header, *table.rows))
        room = HALF_PAGE_LETTERS if dropped < len(spare) else WRAPPED_HALF_PAGE_LETTERS
        if sum(max(map(len, column)) + 2 for column in zip(*lines)) <= room:
            return TextTable(table.caption, header, lines)
    return None


def _table(table: TextTable) -> list[str]:
    """A long one is cut, and set in two halves, so that what was assumed is still on the first printed page."""
    table, rest = table._replace(rows=table.rows[:MOST_LINES]), len(table.rows) - MOST_LINES
    said = [markup.paragraph(f"The evidence has more: {rest:,} lines are left out here.", "small")] if rest > 0 else []
    narrow = _for_half_a_page(table) if len(table.rows) >= SIDE_BY_SIDE_FROM else None
    return [markup.in_halves(narrow) if narrow else markup.table(table), *said]


def _on_zones(subject: Subject, rows: Results) -> list[str]:
    """Storage can have its highest value in the zone where capacity is least use, so that is said as loudly."""
    if subject.kind in ("explain", "adequacy") or not subject.is_network:
        return []
    weight_pct, error_pct = rows["zone_weight_pct"], rows["zone_weight_se_pct"]
    lesser = weight_pct + STANDARD_ERRORS_95 * np.nan_to_num(error_pct) < LESSER_WEIGHT_PCT
    if not lesser.any():
        return []
    least = int(np.where(lesser, weight_pct, np.inf).argmin())
    weight = Estimate.of_share(weight_pct[least], error_pct[least]).in_words("%")
    return [
        f"Lines limit what this does for the whole system: a perfect MW in {place_of(rows, least)} does only {weight} "
        "of what it does in the best zone."
    ]


def _on_ceilings(rows: Results) -> list[str]:
    """Such a value is the highest there can be, and so would lead the answer."""
    void = rows.take(rows.has_note(ALWAYS_SHORT))
    said = (
        f"Do not use the value for {some(dict.fromkeys(system_names(void)), 3)}. Load is lost there in every hour or "
        "day, so more load cannot raise that count, and any resource seems to be worth all its power."
    )
    return [said] if len(void) else []


def section(subject: Subject, answer: Answer, basis: str) -> str:
    """`basis` is the assumptions in brief. It precedes the table, and so is on the first page however long that is."""
    parts = [markup.lead([*answer.sentences, *_on_ceilings(answer.rows), *_on_zones(subject, answer.rows)])]
    parts += [markup.paragraph(answer.left_out, "caution")] if answer.left_out else []
    if subject.kind == "adequacy":
        parts.append(markup.paragraph(basis))
    elif subject.outages == "independent":
        parts += [markup.paragraph(ONLY_INDEPENDENT, "caution"), markup.paragraph(basis)]
    else:
        parts.append(markup.paragraph(f"{BOTH_MODELS if varying(subject.rows, 'outages') else PERSISTENT} {basis}"))
    meanings = markup.paragraph(
        " ".join([*answer.meanings, SAMPLING_ALONE if answer.is_sampled else NOT_SAMPLED]), "small"
    )
    table = _table(answer.table) if answer.table else []
    is_long = answer.table is not None and len(answer.table.rows) > FEW_LINES
    return markup.section("The answer", *parts, *([meanings, *table] if is_long else [*table, meanings]))
