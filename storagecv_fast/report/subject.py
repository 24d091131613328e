"""What a page is about: a result's rows and record, and the words that tell its rows apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import some
from .intervals import Column
from .results import Results
from .tables import TextTable, cell

CASE = ("utility", "year", "scenario", "season")
# The columns that can tell a table's lines apart, and their headings.
HEADINGS = {
    "zone": "zone",
    "name": "name",
    "resource": "resource",
    "power_mw": "size MW",
    "duration_h": "hours",
    "efficiency": "round trip",
    "dispatch": "dispatch",
    "outages": "outages",
    "metric": "held equal",
}


@dataclass(frozen=True, eq=False)
class Subject:
    kind: str
    rows: Results  # each has its number in a column `row`
    record: Mapping[str, Any] | None

    @classmethod
    def of(cls, kind: str, rows: Results, record: Mapping[str, Any] | None) -> "Subject":
        return cls(kind, Results(rows.columns | {"row": np.arange(len(rows))}), record)

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.record["settings"] if self.record else {}

    @cached_property
    def outages(self) -> str:
        return outages_to_rely_on(self.rows)

    @property
    def is_network(self) -> bool:
        return "zone_weight_pct" in self.rows

    @cached_property
    def relied_on(self) -> Results:
        """The rows under that model. A zone's row of `adequacy` is no case, so it is not among them."""
        rows = self.rows.where(outages=self.outages)
        return rows.where(zone="") if self.kind == "adequacy" and "zone" in rows else rows

    @cached_property
    def systems(self) -> Results:
        """The first of those rows for each case."""
        return firsts(self.relied_on, *case_columns(self.rows))

    @property
    def has_years(self) -> bool:
        """Whether any utility has several years or scenarios that are valued apart."""
        return len(self.systems) > len(firsts(self.systems, "utility", *self.rows.seasons))


def outages_to_rely_on(rows: Results) -> str:
    """Of the models that were run."""
    return "persistent" if "persistent" in rows["outages"] else "independent"


def case_columns(rows: Results) -> list[str]:
    return [name for name in CASE if name in rows]


def keys_of(rows: Results, names: Sequence[str]) -> list[tuple[Any, ...]]:
    return list(zip(*(np.nan_to_num(rows[name]).tolist() for name in names))) if names else [()] * len(rows)


def firsts(rows: Results, *names: str) -> Results:
    """The first row with each value of these columns."""
    places: dict[tuple[Any, ...], int] = {}
    for place, key in enumerate(keys_of(rows, names)):
        places.setdefault(key, place)
    return rows.take(list(places.values()))


def varying(rows: Results, *names: str) -> list[str]:
    return [name for name in names if name in rows and len(rows.distinct(name)) > 1]


def years_text(years: Sequence[int]) -> str:
    is_run = len(years) > 1 and list(years) == list(range(years[0], years[-1] + 1))
    return f"{years[0]}-{years[-1]}" if is_run else some(years, 4)


def system_names(rows: Results) -> list[str]:
    """Of each row. A pool is named by its years."""
    names = rows.cases()
    for place, years in enumerate(rows.columns.get("years", ())):
        own = [int(year) for year in years.split(",")]
        season = f" {rows['season'][place]}" if rows.seasons else ""
        names[place] = f"{rows['utility'][place]} {years_text(own)}{' pooled' * (len(own) > 1)}{season}"
    return names


def place_of(rows: Results, row: int = 0) -> str:
    """A row's system, and its zone if it has one."""
    zone = rows["zone"][row] if "zone" in rows else ""
    return system_names(rows.take([row]))[0] + (f", zone {zone}" if zone else "")


def label_columns(rows: Results, *names: str) -> list[Column]:
    """Those of the system and these columns that differ between the rows. A single row is named by its system."""
    systems = system_names(rows)
    columns = [("system", systems)] if len(set(systems)) > 1 or len(rows) == 1 else []
    columns += [(HEADINGS[name], [cell(each, ",g") for each in rows[name]]) for name in varying(rows, *names)]
    return columns


def table_of(caption: str, columns: Sequence[Column]) -> TextTable:
    return TextTable(caption, [heading for heading, _ in columns], [list(row) for row in zip(*(c for _, c in columns))])


def count_of(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"
