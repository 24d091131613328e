"""The terminal summaries of `adequacy`, `saturation` and `portfolio`, which list rows and take no means."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..wording import decimals_for
from .adequacy_tables import adequacy_tables
from .results import MODEL, Results
from .tables import ERROR, NULL, TextTable, cell
from .terminal import fitted, wrapped

MOST_LINES, MOST_PLACES = 60, 8
MW = "MW"  # as a format: with as many decimals as the smallest size needs
# Each shown column, its heading, its format, and the column of its standard error.
COLUMNS = {
    "saturation": (
        ("net_mw", "net MW", MW, None),
        ("power_pct_of_peak", "% of peak", ".1f", None),
        ("elcc_mw", "ELCC MW", MW, "elcc_se_mw"),
        ("elcc_pct", "average %", ".1f", None),
        ("marginal_elcc_pct", "marginal %", ".1f", "marginal_elcc_se_pct"),
        ("zone_weight_pct", "zone weight %", ".1f", "zone_weight_se_pct"),
    ),
    "portfolio": (
        ("size_mw", "size MW", MW, None),
        ("first_in_mw", "first-in MW", MW, "first_in_se_mw"),
        ("last_in_mw", "last-in MW", MW, "last_in_se_mw"),
        ("zone_weight_pct", "zone weight %", ".1f", "zone_weight_se_pct"),
    ),
}


def _value_table(caption: str, rows: Results, kind: str, mw: str) -> TextTable:
    if kind == "saturation":
        powers = ["MW", *(cell(power, mw) for power in rows["power_mw"])]
        columns = [[text.rjust(max(map(len, powers))) for text in powers]]  # though a first column is set left
    else:
        columns = [["resource", *rows["resource"]]]
        columns += [["zone", *(cell(zone, "") or NULL for zone in rows["zone"])]] if "zone" in rows else []
    for name, heading, form, error in (column for column in COLUMNS[kind] if column[0] in rows):
        form = mw if form == MW else form
        columns.append([heading, *(cell(value, form) for value in rows[name])])
        if error in rows.columns and np.nan_to_num(rows[error]).any():
            columns.append([ERROR, *(_error_cell(value, form) for value in rows[error])])
    header, *lines = map(list, zip(*columns))
    return TextTable(caption, header, lines)


def _error_cell(error: float, form: str) -> str:
    """One that is small must not read as none."""
    return cell(error, ".1g") if error > 0 and cell(error, form) == cell(0.0, form) else cell(error, form)


def _diversity(rows: Results, mw: str) -> list[str]:
    """It is on the whole set's row, which a summary that is cut short may lack."""
    whole = rows.take(~np.isnan(rows["diversity_mw"]))
    return [
        f"Diversity benefit: {cell(value, mw)} MW" + (f" (s.e. {_error_cell(error, mw)})." if error > 0 else ".")
        for value, error in zip(whole["diversity_mw"], whole["diversity_se_mw"])
    ]


def _value_lines(results: Results, kind: str) -> list[str]:
    """A table for each curve or portfolio. What they all share is said once, above."""
    words = {"duration_h": "{:g} h", "efficiency": "efficiency {:g}", "metric": "by {}"}
    words = {name: words.get(name, "{} " + name) for name in ("duration_h", "efficiency", *MODEL) if name in results}
    fixed = [name for name in words if len(results.distinct(name)) == 1]
    if kind == "saturation" and "zone" in results:
        words = {"zone": "zone {}"} | words
    varying = [name for name in words if name not in fixed]

    def described(rows: Results, names: Sequence[str]) -> list[str]:
        return [words[name].format(rows[name][0]) for name in names]

    sizes = results["net_mw" if kind == "saturation" else "size_mw"]
    mw = f",.{decimals_for(sizes[sizes > 0].min()) if (sizes > 0).any() else 1}f"
    what = "ELCC as storage grows" if kind == "saturation" else "ELCC of each resource and of the whole set"
    lines = wrapped(f"{what}{': ' * bool(fixed)}{', '.join(described(results, fixed))}.")
    labelled = Results(results.columns | {"case": np.array(results.cases(), object)})
    for (case, *_), rows in labelled.groups("case", *varying):
        lines += ["", *fitted(_value_table(", ".join([case, *described(rows, varying)]), rows, kind, mw))]
        lines += _diversity(rows, mw) if kind == "portfolio" else []
    return lines


class ListedSummary:
    """It keeps the first rows, and also the first of each of the first utilities, so that one cannot crowd out others.

    A place is a utility, or for a saturation curve a utility's zone.
    """

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.seen: Counter[tuple[Any, ...]] = Counter()  # rows of each place that is kept
        self.kept = 0
        self.is_cut = False

    def _places(self, rows: Results) -> list[tuple[Any, ...]]:
        names = ("utility", "zone") if self.kind == "saturation" and "zone" in rows else ("utility",)
        return list(zip(*(rows[name] for name in names)))

    def to_keep(self, part: pa.Table) -> np.ndarray:
        keep = np.zeros(len(part), bool)
        for row, place in enumerate(self._places(Results.of(part))):
            is_early = place in self.seen or len(self.seen) < MOST_PLACES
            if is_early:
                self.seen[place] += 1
            keep[row] = self.kept < MOST_LINES or (is_early and self.seen[place] <= MOST_LINES)
            self.kept += int(keep[row])
        return keep

    def _first_cases(self, kept: Results) -> Results:
        """As many of each place's cases as there is room for, and at least one."""
        cases: dict[tuple[Any, ...], dict[str, int]] = {}
        ranks = np.zeros(len(kept), int)
        for row, (place, case) in enumerate(zip(self._places(kept), kept.cases())):
            own = cases.setdefault(place, {})
            ranks[row] = own.setdefault(case, len(own))
        return kept.take(ranks < max(int((np.bincount(ranks).cumsum() <= MOST_LINES).sum()), 1))

    def lines(self, kept: Results) -> list[str]:
        results = self._first_cases(kept)
        self.is_cut = len(results) < len(kept)
        if self.kind != "adequacy":
            return _value_lines(results, self.kind)
        return [line for table in adequacy_tables(results) for line in ("", *fitted(table))][1:]
