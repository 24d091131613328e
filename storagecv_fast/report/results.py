"""Results as NumPy columns, with the grouping that summaries and figures need."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ..errors import InputError
from ..io.formats import arrow
from ..model import ODD_CASE

MODEL = ("dispatch", "outages", "metric")
USUAL = {"power_mw": 100.0, "duration_h": 4.0, "efficiency": 0.8}  # the paper's device
KINDS = {  # the first of these columns that a result has tells its kind
    "rating_pct": "accredit",
    "marginal_elcc_pct": "saturation",
    "first_in_mw": "portfolio",
    "ecp_pct": "sweep",
    "eue_mwh": "adequacy",
}


def kind_of(columns: Sequence[str], name: str = "the results") -> str:
    for column, kind in KINDS.items():
        if column in columns:
            return kind
    raise InputError(
        f"{name}: it is not a result of sweep, saturation, portfolio, adequacy or accredit; "
        "give the file that --out wrote."
    )


def _column(column: pa.ChunkedArray) -> np.ndarray:
    if arrow.is_number(column.type) or pa.types.is_null(column.type):
        return arrow.to_floats(column)
    return np.array([cell or "" for cell in column.to_pylist()], object)


class Results:
    """Null is NaN in a column of numbers, and "" in one of text."""

    def __init__(self, columns: Mapping[str, np.ndarray]) -> None:
        self.columns = dict(columns)

    @classmethod
    def of(cls, table: pa.Table) -> "Results":
        return cls({name: _column(column) for name, column in zip(table.schema.names, table.columns)})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self.columns:
            raise InputError(f"The results have no column {name}, which this needs; give them as they were written.")
        return self.columns[name]

    def take(self, rows: np.ndarray | Sequence[int]) -> "Results":
        return Results({name: column[rows] for name, column in self.columns.items()})

    def first(self, count: int) -> "Results":
        return Results({name: column[:count] for name, column in self.columns.items()})

    def only(self, *names: str) -> "Results":
        return Results({name: self[name] for name in names})

    def distinct(self, name: str) -> list[Any]:
        """In order of first appearance."""
        return list(dict.fromkeys(self[name].tolist()))

    def groups(self, *names: str) -> Iterator[tuple[tuple[Any, ...], "Results"]]:
        """In order of first appearance."""
        rows: dict[tuple[Any, ...], list[int]] = {}
        keys = zip(*(np.nan_to_num(self[name]).tolist() for name in names)) if names else [()] * len(self)
        for row, key in enumerate(keys):
            rows.setdefault(key, []).append(row)
        return ((key, self.take(own)) for key, own in rows.items())

    def where(self, **wanted: Any) -> "Results":
        return self.take(np.all([self[name] == value for name, value in wanted.items()], axis=0))

    def narrowed(self, *names: str) -> "Results":
        """The rows with the usual value of each of these columns: the one nearest the paper's device, or the first."""
        rows = self
        for name in names:
            values = rows.distinct(name)
            rows = rows.where(
                **{name: min(values, key=lambda value: abs(value - USUAL[name])) if name in USUAL else values[0]}
            )
        return rows

    def cases(self) -> list[str]:
        """Each row's utility and year, and its scenario and season if it has them."""
        years = ["pooled" if year != year else str(int(year)) for year in self["year"]]
        others = [self[name] for name in ("scenario", "season") if name in self]
        return [" ".join(words) for words in zip(self["utility"], years, *others)]

    @property
    def seasons(self) -> tuple[str, ...]:
        """The column to group by besides the model, if there is one: no mean mixes seasons."""
        return ("season",) if "season" in self else ()

    @property
    def zones(self) -> tuple[str, ...]:
        """Likewise: a value in a zone is for load in that zone."""
        return ("zone",) if "zone" in self else ()

    def has_note(self, text: str) -> np.ndarray:
        """Whether each row's note says this."""
        return np.array([isinstance(note, str) and text in note for note in self["note"]], bool)

    def comparable(self) -> tuple["Results", list[str]]:
        """The rows that means may be taken over, and the cases left out for covering another part of the year."""
        odd = self.has_note(ODD_CASE)
        if odd.all() or not odd.any():
            return self, []
        return self.take(~odd), list(dict.fromkeys(self.take(odd).cases()))

    def known(self, name: str) -> np.ndarray:
        return self[name][~np.isnan(self[name])]

    def mean(self, name: str) -> float:
        return float(self.known(name).mean()) if len(self.known(name)) else np.nan

    def error_of_mean_pct(self) -> float:
        """The standard error of the mean ELCC over these cases, whose samples are independent."""
        errors = (100 * self["elcc_se_mw"] / self["net_mw"])[~np.isnan(self["elcc_se_mw"])]
        return float(np.sqrt(np.square(errors).sum()) / len(errors)) if len(errors) else np.nan

    def with_approximation_pct(self) -> tuple["Results", list[str]]:
        """With a column `top N` for each maximum-generation approximation, in per cent of net power."""
        tops = {
            f"top {name[10:-3]}": 100 * self[name] / self["net_mw"]
            for name in self.columns
            if name.startswith("maxgen_top")
        }
        return Results(self.columns | tops), list(tops)
