"""Every caution: those that the results as a whole give reason for, and the notes on their rows."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import some
from ..wording import FAR_RISK, FAR_RISK_H, USUAL_SCALES
from . import markup
from .intervals import span
from .results import Results
from .subject import Subject, case_columns, firsts, system_names
from .tables import three_digits

MOST_IN_FRONT, MOST_LISTED = 10, 1000
# Notes that begin so give each row's own figures. They are one caution, however many rows have them.
OF_EACH_ROW = (
    "the sample limit stopped",
    "existing storage carries",
    "risk rises in steps",
    "rounding units to",
    "more load lowers risk",
)
FIGURE = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?)")
# Notes that begin so only explain a column, or repeat what the first page says in another way.
REMARKS = (
    "pooled over",
    "no profit:",
    "no approximation:",
    "no lole_days:",
    "diversity belongs",
    "sampled as whole years",
    "a perfect MW in zone",
    "days and events are the whole system's",
    "a zone serves itself first",
)
ZONES = (
    "A value in a zone is for load in that zone. Values of different zones must not be added or averaged: a zone's "
    "weight is what a perfect MW does there for the whole system, against the best zone."
)
ONE_YEAR = "Each value rests on one year of load and weather, and so on a few days. Another year can differ widely."
FAR_SCALE = (
    "Load was scaled far to meet the target: {}. So the system studied is unlike the one given. Check that the fleet "
    "is the one that serves this load."
)
SCALE_ERROR = "The load scale was found by sampling. The intervals are those at that scale, and leave out its error."
VERSION_0_1 = (
    "Version 0.1 made these results, and it was wrong in some cases, such as several stores, small fleets and years "
    "that run through New Year. Run the study again before filing them."
)
NO_OPERATOR = (
    "This is no operator's method, and these are no operator's ratings. Practices differ in their data and in rules "
    "that are not modelled here."
)
STORES_IF_INDEPENDENT = (
    "Only independent outages were run. Real outages last for days and drain storage, so risk with storage in place "
    "is understated, and events are too short: run again with --outages persistent."
)


class Note(NamedTuple):
    text: str
    rows: np.ndarray  # the numbers of those that have it


def _by_kind(texts: Iterable[str]) -> list[list[str]]:
    kinds: dict[str, list[str]] = {}
    for text in texts:
        kinds.setdefault(FIGURE.sub("#", text) if text.startswith(OF_EACH_ROW) else text, []).append(text)
    return list(kinds.values())


def _as_one(texts: Sequence[str]) -> str:
    """Notes that differ only in their figures, with the range of each."""
    if len(texts) == 1:
        return texts[0]
    pieces = list(zip(*(FIGURE.split(text) for text in texts)))
    ranges = [sorted(own, key=lambda figure: float(figure.replace(",", ""))) for own in pieces[1::2]]
    figures = [" to ".join(dict.fromkeys((own[0], own[-1]))) for own in ranges]
    return "".join(own[0] + figure for own, figure in zip(pieces[::2], [*figures, ""]))


def _notes(rows: Results) -> list[Note]:
    """The commonest first."""
    of_cell: dict[str, list[int]] = {}
    for row, cell in enumerate(rows["note"]):
        if isinstance(cell, str) and cell:
            of_cell.setdefault(cell, []).append(row)
    of_text: dict[str, list[int]] = {}
    for cell, own in of_cell.items():
        for text in cell.split("; "):
            of_text.setdefault(text, []).extend(own)
    notes = [
        Note(_as_one(texts), np.unique(np.concatenate([of_text[text] for text in texts])))
        for texts in _by_kind(of_text)
    ]
    return sorted(notes, key=lambda note: -len(note.rows))


def _sentence(text: str) -> str:
    """A column's name or an option keeps its case."""
    return (text[0].upper() + text[1:] if text.split(" ")[0].rstrip(":,").isalpha() else text) + "."


def _of_results(subject: Subject) -> list[str]:
    rows, record = subject.rows, subject.record
    is_pooled = any(isinstance(note, str) and _pools_several(note) for note in rows.distinct("note"))
    has_stores = bool(record and "existing" in record["inputs"]) or "events_per_year" in rows
    applies = {
        VERSION_0_1: bool(record and record["package_version"].startswith("0.1.")),
        STORES_IF_INDEPENDENT: subject.kind == "adequacy" and subject.outages == "independent" and has_stores,
        ZONES: subject.is_network and subject.kind != "adequacy",
        NO_OPERATOR: subject.kind == "accredit",
        ONE_YEAR: not (is_pooled or subject.has_years),
        SCALE_ERROR: subject.kind != "accredit"
        and "load_scale_se" in rows
        and (subject.relied_on["load_scale_se"] > 0).any(),
    }
    return _far_scales(subject) + _far_risks(subject) + [caution for caution, holds in applies.items() if holds]


def _far_scales(subject: Subject) -> list[str]:
    scales = subject.systems["load_scale"]
    far = subject.systems.take((scales < USUAL_SCALES[0]) | (scales > USUAL_SCALES[1]))
    named = [f"{utility} by {span(own['load_scale'], three_digits)}" for (utility,), own in far.groups("utility")]
    return [FAR_SCALE.format(some(named, 5))] if named else []


def _far_risks(subject: Subject) -> list[str]:
    systems = subject.systems
    far = systems.take(systems["lole_base_h" if "lole_base_h" in systems else "lole_h"] > FAR_RISK_H)
    return [FAR_RISK.format(FAR_RISK_H, some(system_names(far), 3))] if len(far) else []


def _pools_several(note: str) -> bool:
    return "pooled over " in note and "pooled over 1 " not in note


class Cautions:
    """Those on the answer's own rows come first. What the first page has no room for goes after the evidence."""

    def __init__(self, subject: Subject, answered: Results, of_rows_not_shown: Sequence[str] = ()) -> None:
        self.subject = subject
        self.general, self.in_answer = _of_results(subject), np.isin(subject.rows["row"], answered["row"])
        notes = _notes(subject.rows)
        self.remarks = [note for note in notes if note.text.startswith(REMARKS)]
        self.notes = [note for note in notes if not note.text.startswith(REMARKS)]
        self.notes.sort(key=lambda note: not self.in_answer[note.rows].any())
        self.notes += [Note(_as_one(texts), np.array([], int)) for texts in _by_kind(of_rows_not_shown)]

    def __len__(self) -> int:
        return len(self.general) + len(self.notes)

    def _line(self, note: Note) -> str:
        """With the rows that it holds for, unless that is all of them."""
        if len(note.rows) == len(self.subject.rows):
            return _sentence(note.text)
        if not len(note.rows):
            return f"{_sentence(note.text)} (Only for rows that this page does not show.)"
        systems = system_names(firsts(self.subject.rows.take(note.rows), *case_columns(self.subject.rows)))
        where = f", in {some(systems, 3)}" if len(systems) < len(self.subject.systems) else ""
        answered = int(self.in_answer[note.rows].sum())
        which = "all" if answered == self.in_answer.sum() else "part" if answered else "none"
        is_compared = not answered and (self.subject.rows["outages"][note.rows] != self.subject.outages).any()
        affected = "none of the answer's values to rely on" if is_compared else f"{which} of the answer"
        rows = f"{len(note.rows):,} of the {len(self.subject.rows):,} rows of results{where}"
        return f"{_sentence(note.text)} (For {rows}; it affects {affected}.)"

    def section(self) -> str:
        lines = self.general + [self._line(note) for note in self.notes[:MOST_IN_FRONT]]
        if (rest := len(self.notes) - MOST_IN_FRONT) > 0:
            lines.append(f"There are {rest:,} more, under “Further cautions and notes”.")
        return markup.section("Cautions", markup.bullets(lines) if lines else markup.paragraph("The run raised none."))

    def further(self) -> list[str]:
        lines = [self._line(note) for note in self.notes[MOST_IN_FRONT:MOST_LISTED]]
        if (rest := len(self.notes) - MOST_LISTED) > 0:
            lines.append(f"There are {rest:,} more, in the results' column note.")
        lines += [_sentence(note.text) for note in self.remarks[:MOST_LISTED]]
        return [markup.section("Further cautions and notes", markup.bullets(lines))] if lines else []
