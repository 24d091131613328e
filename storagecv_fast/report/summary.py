"""The short summary for a terminal. It sees a result part by part, and keeps only the rows that it will show."""

from collections import Counter
from itertools import islice

import numpy as np
import pyarrow as pa

from ..errors import printable
from ..io.formats import arrow
from ..wording import scale_text
from .accredit_summary import AccreditSummary
from .adequacy_tables import has_existing, tables_with_existing
from .results import Results, kind_of
from .tables import INDEPENDENT_CAUTION, left_out_text, listing, sweep_heading, sweep_tables
from .terminal import fitted, render, wrapped

MOST_TABLES, MOST_LINES, MOST_NOTES = 6, 60, 12
MOST_VALUES = {"power_mw": 3, "efficiency": 2, "duration_h": 24}


class Summary:
    def __init__(self) -> None:
        self.parts: list[pa.Table] = []
        self.rows = self.kept = 0
        self.shown: dict[str, list[float]] = {name: [] for name in MOST_VALUES}
        self.notes: Counter[str] = Counter()
        self.scales = (np.inf, -np.inf)  # the least and the most that load was scaled by
        self.accredit = AccreditSummary()

    def _to_show(self, table: pa.Table) -> np.ndarray:
        kind = kind_of(table.schema.names)
        if kind == "accredit":
            return self.accredit.to_keep(Results.of(table))
        if kind != "sweep":
            return np.arange(len(table)) < MOST_LINES - self.kept
        keep = np.ones(len(table), bool)
        for name, most in MOST_VALUES.items():
            values, shown = arrow.to_floats(table[name]), self.shown[name]
            room = (MOST_LINES if "name" in table.schema.names else most) - len(shown)
            shown += np.setdiff1d(values, shown)[:room].tolist() if room else []
            keep &= np.isin(values, shown)
        return keep

    def add(self, table: pa.Table) -> None:
        if table["note"].null_count < len(table):
            texts, codes = arrow.coded(table["note"])
            for text, count in zip(texts, np.bincount(codes).tolist()):
                self.notes.update(dict.fromkeys(str(text).split("; ") if text else (), count))
        scales = arrow.to_floats(table["load_scale"])
        self.scales = (min(self.scales[0], scales.min()), max(self.scales[1], scales.max()))
        keep = self._to_show(table)
        self.parts.append(table if keep.all() else table.take(arrow.integers(np.flatnonzero(keep))))
        self.rows, self.kept = self.rows + len(table), self.kept + len(self.parts[-1])

    def lines(self) -> list[str]:
        results = Results.of(pa.concat_tables(self.parts))
        kind, lines, shortened = kind_of(list(results.columns)), [], self.kept < self.rows
        left_out: list[str] = []
        with_existing = kind == "adequacy" and has_existing(results)
        if kind == "sweep":
            results, left_out = results.comparable()
            tables = list(islice(sweep_tables(results), MOST_TABLES + 1))
            shortened |= len(tables) > MOST_TABLES or any(len(table.rows) > MOST_LINES for table in tables)
            lines.append(sweep_heading(results))
            for table in tables[:MOST_TABLES]:
                lines += ["", *render(table._replace(rows=table.rows[:MOST_LINES]))]
        elif kind == "accredit":
            lines += self.accredit.lines(results)
        elif with_existing:
            for table in tables_with_existing(results):
                lines += [""] * bool(lines) + fitted(table)
        else:
            lines += render(listing(results, kind))
        starred = kind == "sweep" and any("* (" in line for line in lines)
        closing = [scale_text(*self.scales), *left_out_text(left_out)]
        closing += ["* Cases with no value are left out of this mean."] if starred else []
        closing += [f"This summary shows part of the {self.rows:,} rows; --out writes them all."] if shortened else []
        closing += [
            f"Note on {count:,} of {self.rows:,} rows: {printable(note)}."
            for note, count in self.notes.most_common(MOST_NOTES)
        ]
        closing += ["The note column has further notes."] if len(self.notes) > MOST_NOTES else []
        if kind != "adequacy" and results.distinct("outages") == ["independent"]:
            closing.append(INDEPENDENT_CAUTION)
        if kind == "accredit" or with_existing:
            closing = [line for sentence in closing for line in wrapped(sentence)]
        return [*lines, "", *closing]
