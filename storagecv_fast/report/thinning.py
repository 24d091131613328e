"""Reading the rows that a page shows.

Of a result too large to draw, it keeps sizes that are spread over a sweep's axes, and then only the first cases.
"""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..io.formats import arrow
from ..io.results import provenance
from .results import USUAL
from .subject import CASE

THINNED_TO = {"power_mw": 12, "efficiency": 2, "duration_h": 12}


class Shown(NamedTuple):
    table: pa.Table
    left_out: str  # in words; empty if nothing is
    other_notes: list[str]  # that only the rows left out have


def _spread(values: np.ndarray, name: str) -> np.ndarray:
    """The usual size takes the place of the one nearest to it, since the answer is for that size."""
    axis = np.unique(values)
    kept = axis[np.linspace(0, len(axis) - 1, THINNED_TO[name]).round().astype(int)]
    usual = axis[np.abs(axis - USUAL[name]).argmin()]
    kept[np.abs(kept - usual).argmin()] = usual
    return kept


def _notes(table: pa.Table) -> dict[str, None]:
    has_notes = "note" in table.schema.names and table["note"].null_count < len(table)
    texts = arrow.coded(table["note"])[0] if has_notes else []
    return dict.fromkeys(note for text in texts if text for note in str(text).split("; "))


def _cases(keys: pa.Table) -> np.ndarray:
    """[row]: the number of its case, in order of first appearance."""
    cases = np.zeros(len(keys), int)
    for column in (keys[name] for name in CASE if name in keys.schema.names and keys[name].null_count < len(keys)):
        values = np.nan_to_num(arrow.to_floats(column)) if arrow.is_number(column.type) else arrow.coded(column)[1]
        codes = np.unique(values, return_inverse=True)[1]
        _, first_rows, cases = np.unique(cases * (codes.max() + 1) + codes, return_index=True, return_inverse=True)
        cases = np.argsort(np.argsort(first_rows))[cases]
    return cases


def _to_keep(keys: pa.Table, most_rows: int) -> tuple[np.ndarray, str]:
    """[row], and which those are in words. No case is cut short, so no total is of a part."""
    keep, which = np.ones(len(keys), bool), []
    if "ecp_pct" in keys.schema.names and "name" not in keys.schema.names:
        for name in THINNED_TO:
            sizes = arrow.to_floats(keys[name])
            keep &= np.isin(sizes, _spread(sizes, name))
        which += [] if keep.all() else ["sizes spread over those that were run"]
    cases = _cases(keys)
    shown = max(int((np.cumsum(np.bincount(cases, keep)) <= most_rows).sum()), 1)
    which += [f"the first {shown:,} of the {cases.max() + 1:,} cases"] if shown <= cases.max() else []
    return keep & (cases < shown), ", in ".join(which)


def read(results: Any, most_rows: int) -> Shown:
    keys = provenance.read_results(results, [*CASE, *THINNED_TO, "name", "ecp_pct"])
    if "note" in keys.schema.names:  # only Parquet is read by column; a CSV is now whole, and need not be read again
        results = keys
    if len(keys) <= most_rows:
        return Shown(provenance.read_results(results), "", [])
    keep, which = _to_keep(keys, most_rows)
    parts, notes, first = [], dict[str, None](), 0
    for part in provenance.result_parts(results):
        parts.append(part.take(arrow.integers(np.flatnonzero(keep[first : first + len(part)]))))
        notes, first = notes | _notes(part), first + len(part)
    table = pa.concat_tables(parts)
    said = (
        f"This page shows {len(table):,} of the {len(keys):,} rows: {which}. Its ranges and means are of those alone."
    )
    kept = _notes(table)
    return Shown(table, said if which else "", [note for note in notes if note not in kept])
