"""The short summary for a terminal. It sees a result part by part, and keeps only the rows that it will show."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ..io.formats import arrow
from ..model import ODD_CASE, Explanation
from ..wording import FAR_RISK, FAR_RISK_H, scale_text
from .accredit_summary import AccreditSummary
from .listed_summary import ListedSummary
from .results import Results, kind_of
from .sweep_summary import SweepSummary
from .tables import INDEPENDENT_CAUTION
from .terminal import hanging

MOST_NOTES = 12
ZONE_WEIGHT = (
    "A zone's weight is what a perfect MW there saves in unserved energy, in per cent of what it saves in the best "
    "zone."
)
ZONE_VALUES = "A value is for load in its own zone, so where the weight is low it does little for the system."


def _is_warned(note: str, warned: Collection[str]) -> bool:
    return any(words in note for words in warned)


def _as_lines(sentences: Iterable[str]) -> list[str]:
    return [line for sentence in sentences for line in hanging(sentence)]


class Summary:
    """`warned` has words of each note that a warning has already given. Such a note is not said again."""

    def __init__(self, warned: Collection[str] = ()) -> None:
        self.warned = warned
        self.parts: list[pa.Table] = []
        self.rows = self.kept = self.warned_rows = self.risky_rows = 0
        self.notes: Counter[str] = Counter()
        self.scales = (np.inf, -np.inf)  # the least and the most that load was scaled by

    def _begin(self, kind: str) -> None:
        self.kind = kind
        self.body: SweepSummary | AccreditSummary | ListedSummary
        self.body = (
            SweepSummary() if kind == "sweep" else AccreditSummary() if kind == "accredit" else ListedSummary(kind)
        )

    def _count_notes(self, column: pa.ChunkedArray) -> None:
        texts, codes = arrow.coded(column)
        for text, count in zip(texts, np.bincount(codes).tolist()):
            notes = str(text).split("; ") if text else []
            news = [note for note in notes if not _is_warned(note, self.warned)]
            self.notes.update(dict.fromkeys(news, count))
            self.warned_rows += count * (len(news) < len(notes))

    def add(self, table: pa.Table) -> None:
        if not self.parts:
            self._begin(kind_of(table.schema.names))
        if table["note"].null_count < len(table):
            self._count_notes(table["note"])
        scales = arrow.to_floats(table["load_scale"])
        self.scales = (min(self.scales[0], scales.min()), max(self.scales[1], scales.max()))
        for name in {"lole_base_h", "lole_h"} & set(table.schema.names):
            self.risky_rows += int((arrow.to_floats(table[name]) > FAR_RISK_H).sum())
        keep = self.body.to_keep(table)
        self.parts.append(table if keep.all() else table.take(arrow.integers(np.flatnonzero(keep))))
        self.rows, self.kept = self.rows + len(table), self.kept + len(self.parts[-1])

    def _cautions(self, results: Results) -> list[str]:
        # A sweep's summary names the cases that its means leave out.
        is_named = self.kind == "sweep" and bool(results.comparable()[1])
        notes = [(note, count) for note, count in self.notes.most_common() if not (is_named and note == ODD_CASE)]
        said = [f"Note on {count:,} of {self.rows:,} rows: {note}." for note, count in notes[:MOST_NOTES]]
        said += ["The note column has further notes."] if len(notes) > MOST_NOTES else []
        if self.risky_rows:
            said.append(FAR_RISK.format(FAR_RISK_H, f"{self.risky_rows:,} of {self.rows:,} rows"))
        if self.warned_rows:
            rows = f"{self.warned_rows:,} of {self.rows:,} rows"
            said.append(f"The warnings on standard error bear on {rows}, whose notes carry them.")
        if self.kind != "adequacy" and results.distinct("outages") == ["independent"]:
            said.append(INDEPENDENT_CAUTION)
        return said

    def lines(self) -> list[str]:
        results = Results.of(pa.concat_tables(self.parts))
        lines, closing = self.body.lines(results), []
        if "zone_weight_pct" in results and self.kind != "accredit":  # which words its own
            closing.append(ZONE_WEIGHT + f" {ZONE_VALUES}" * (self.kind != "adequacy"))
        closing.append(scale_text(*self.scales))
        if self.kept < self.rows or self.body.is_cut:
            closing.append(f"This summary shows part of the {self.rows:,} rows; --out writes them all.")
        return [*lines, "", *_as_lines([*closing, *self._cautions(results)])]


def explanation_lines(explanation: Explanation, warned: Collection[str] = ()) -> list[str]:
    """The summary of `explain`."""
    news = [note for note in explanation.notes if not _is_warned(note, warned)]
    pointer = ["The warnings on standard error bear on these values."] if len(news) < len(explanation.notes) else []
    doubts = [FAR_RISK.format(FAR_RISK_H, explanation.case)] if explanation.lole_base_h > FAR_RISK_H else []
    doubts += [INDEPENDENT_CAUTION] if explanation.model[1] == "independent" else []
    return _as_lines([*replace(explanation, notes=news).lines(), *pointer, *doubts])
