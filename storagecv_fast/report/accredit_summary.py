"""The terminal summary of `accredit`: which rows it keeps as they pass, and its lines."""

from typing import Any

import numpy as np
import pyarrow as pa

from .accredit_systems import system_columns, systems_of
from .accredit_tables import comparison_table, reading_notes, system_tables, system_text, system_title
from .results import Results
from .tables import TextTable
from .terminal import fitted, wrapped

MOST_IN_FULL, MOST_COMPARED, MOST_CANDIDATES = 4, 60, 20
MOST_TABLES, MOST_LINES = 10, 200  # of one system, and of one table: each zone of a network adds to both


class AccreditSummary:
    """It keeps every row of the first systems, so that no total is of a part, and only the classes of later ones."""

    def __init__(self) -> None:
        self.places: dict[tuple[Any, ...], int] = {}  # of each system seen, in order
        self.is_cut = False  # whether `lines` left out rows that were kept

    def to_keep(self, table: pa.Table) -> np.ndarray:
        part = Results.of(table)
        keys = zip(*(np.nan_to_num(part[name]).tolist() for name in system_columns(part)))
        places = np.array([self.places.setdefault(key, len(self.places)) for key in keys])
        return (places < MOST_IN_FULL) | ((places < MOST_COMPARED) & (part["role"] == "class"))

    def _fitted(self, table: TextTable) -> list[str]:
        self.is_cut |= len(table.rows) > MOST_LINES
        return fitted(table._replace(rows=table.rows[:MOST_LINES]))

    def lines(self, kept: Results) -> list[str]:
        systems, lines = systems_of(kept), []
        if len(systems) > 1:
            lines += self._fitted(comparison_table(systems))
            if len(systems) < len(self.places):
                lines.append(f"These are the first {len(systems)} of {len(self.places):,} systems.")
            lines.append("")
        if len(systems) > MOST_IN_FULL:
            lines += [f"The first {MOST_IN_FULL} systems follow in full.", ""]
        for system in systems[:MOST_IN_FULL]:
            lines += [*wrapped(system_title(system)), *wrapped(system_text(system)), ""]
            tables = system_tables(system, MOST_CANDIDATES)
            self.is_cut |= len(tables) > MOST_TABLES
            for table in tables[:MOST_TABLES]:
                lines += [*self._fitted(table), ""]
        return lines + wrapped(" ".join([*reading_notes(kept), "--out writes each resource's own rating."]))
