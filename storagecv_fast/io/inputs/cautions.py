"""Cautions: short clauses on what was assumed, filled or left out, which travel with a table into its results.

In Arrow and Parquet they are in the table's metadata, so its columns are untouched. CSV has no metadata, so there they
stand in a last column, on the first row of each utility.
"""

import json
from collections.abc import Iterable, Mapping

import numpy as np
import pyarrow as pa

from ...errors import InputError, printable
from ..formats import arrow
from ..formats.frame import Frame, cell_text

Cautions = dict[str, list[str]]  # by utility; "" holds for all
KEY = b"storagecv_cautions"
COLUMN = "prepare_notes"
SEPARATOR = "; "


def add(cautions: Cautions, utility: str, clauses: Iterable[str]) -> None:
    """Each clause stands once, and is made fit to be joined to others by the separator."""
    for clause in clauses:
        fit = printable(" ".join(clause.split())).replace(SEPARATOR, ", ").rstrip(".;")
        if fit and fit not in cautions.get(utility, ()):
            cautions.setdefault(utility, []).append(fit)


def attached(table: pa.Table, utility: str | None, clauses: Iterable[str]) -> pa.Table:
    cautions = Cautions()
    add(cautions, cell_text(utility), clauses)
    return table.replace_schema_metadata({KEY: json.dumps(cautions)}) if cautions else table


def _in_metadata(metadata: Mapping[bytes, bytes] | None, name: str) -> Cautions:
    cautions = Cautions()
    try:
        for utility, clauses in json.loads((metadata or {}).get(KEY, "{}")).items():
            add(cautions, utility, clauses)
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{name}: its notes from `storagecv prepare` are damaged; prepare it again.") from None
    return cautions


def with_column(table: pa.Table) -> pa.Table:
    """The table as CSV must hold it."""
    cautions = _in_metadata(table.schema.metadata, "the table")
    if not cautions or not len(table) or COLUMN in table.schema.names:
        return table
    has_utility = "utility" in table.schema.names
    values, codes = arrow.coded(table["utility"]) if has_utility else ([None], np.zeros(1, np.int64))
    names = list(map(cell_text, values))
    cautions = for_utilities(cautions, names)
    cells: list[str | None] = [None] * len(table)
    for code, row in zip(*np.unique(codes, return_index=True)):
        clauses = [clause for owner, own in cautions.items() if owner in ("", names[code]) for clause in own]
        cells[row] = SEPARATOR.join(clauses) or None
    return table.append_column(COLUMN, arrow.strings(cells))


def carried_by(frame: Frame, utility_column: int | None = None) -> Cautions:
    """Those in a table that has been read, from its metadata and from its column."""
    stored, cautions = _in_metadata(frame.metadata, frame.name), Cautions()
    if not stored and COLUMN not in frame.headers:
        return cautions
    names, owners = ([""], 0 * frame.rows) if utility_column is None else frame.coded(utility_column)
    for owner, clauses in stored.items():
        add(cautions, "" if utility_column is None else owner, clauses)
    if COLUMN in frame.headers:
        notes, codes = frame.coded(frame.headers.index(COLUMN))
        for code, note in enumerate(notes):
            for owner in set(owners[codes == code].tolist()) if note else ():
                add(cautions, names[owner], note.split(SEPARATOR))
    return cautions


def for_utilities(cautions: Cautions, utilities: Iterable[str]) -> Cautions:
    """Once the whole table is known. A table of one utility keeps its cautions when that utility is renamed."""
    present = set(utilities)
    if len(present) != 1 or len(cautions) != 1 or "" in cautions:
        return cautions
    return {present.pop(): next(iter(cautions.values()))}
