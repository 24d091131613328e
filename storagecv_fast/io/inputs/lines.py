"""The table of lines between zones."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError, some, warn_of_note
from ...model import Floats, Lines
from ..formats.frame import Reading
from ..formats.headers import POWER, Column
from . import cautions, zones
from .checked_table import Rows
from .fleet import EFOR, MTTR
from .hourly import UTILITY

NO_LIMIT_MW = 10 * limits.MEGAWATTS  # any more is taken as this, which no flow reaches
# Each limit one way and the other: its column of MW, and the one that names an hourly series instead.
OF_LINES = (("capacity_mw", "capacity_column"), ("reverse_mw", "reverse_column"))
OF_INTERFACES = (("interface_mw", "interface_column"), ("interface_reverse_mw", "interface_reverse_column"))
SCHEMA = {
    "utility": UTILITY,
    "year": Column("", {"": 1.0}),
    "name": Column("line", label=True),
    "from": Column("fromzone zonefrom regionfrom fromregion", required=True),
    "to": Column("tozone zoneto regionto toregion", required=True),
    "capacity_mw": Column("limit rating forward forwardcapacity forwardlimit", POWER, True),
    "reverse_mw": Column("backward backwardcapacity reversecapacity backwardlimit reverselimit", POWER),
    "interface_mw": Column("", POWER),
    "interface_reverse_mw": Column("", POWER),
    "efor": EFOR,
    "mttr_h": MTTR,
    **{name: Column() for _, name in (*OF_LINES, *OF_INTERFACES)},
}


class LineTable:
    """A blank utility or year holds for every one, and a blank limit the other way is the same as the first."""

    def __init__(self, source: Any, reading: Reading, mttr_h: float | None, outages_last: bool) -> None:
        self.rows = rows = Rows(source, "the lines table", SCHEMA, reading)
        if len(rows) > limits.LINES:
            raise InputError(
                f"{rows.name}: {len(rows):,} rows is past the limit of {limits.LINES:,}; merge parallel lines."
            )
        self.ends = list(zip(rows.texts("from"), rows.texts("to")))
        for end, name in enumerate(("from", "to")):
            rows.refuse(np.array([not own[end] for own in self.ends]), name, "it is blank; name the line's zone.")
        rows.refuse(
            np.array([a == b for a, b in self.ends]), "to", "the line both starts and ends in {}; correct one end."
        )
        self.utilities, self.years = rows.texts("utility"), rows.numbers("year", 1, 9999)
        self.of_lines, self.of_interfaces = self._limits(OF_LINES), self._limits(OF_INTERFACES)
        every = (limit for own in (*self.of_lines, *self.of_interfaces) for limit in own)
        self.columns = sorted({limit for limit in every if isinstance(limit, str)})  # of the hourly table
        self.efor, self.mttr_h = np.nan_to_num(rows.numbers("efor", 0, 1)), rows.numbers("mttr_h", 0, 1e6)
        self.mttr_h = np.where(np.isnan(self.mttr_h), mttr_h or np.nan, self.mttr_h)
        if outages_last:
            self._check_repair_times()
        self.cautions = rows.carried_cautions()
        self._doubt_rows_for_each_way()

    def _doubt_rows_for_each_way(self) -> None:
        """Transfer limits are often listed a row for each direction. Here those would be two lines, and add."""
        is_one_way = np.isnan(self.rows.numbers("reverse_mw", 0)) & (np.array(self.rows.texts("reverse_column")) == "")
        listed = {(self.utilities[row], str(self.years[row]), *self.ends[row]) for row in np.flatnonzero(is_one_way)}
        for utility in sorted({own[0] for own in listed}):
            pairs = {f"{a} and {b}" for u, year, a, b in listed if u == utility and a < b and (u, year, b, a) in listed}
            if pairs:
                clause = f"lines between {some(sorted(pairs), 3)} are listed in both directions, and add both ways"
                warn_of_note(
                    f"{self.rows.name}: {clause}. If each row is the limit one way, give it a reverse_mw of 0; if they "
                    "are separate lines, fill in their reverse_mw.",
                    clause,
                )
                cautions.add(self.cautions, utility, [clause])

    def _limits(self, ways: Sequence[tuple[str, str]]) -> list[tuple[str | float, str | float]]:
        """Of each row, both ways: MW, or the name of an hourly series."""
        forward, reverse = (
            [column or mw for column, mw in zip(self.rows.texts(by_hour), self.rows.numbers(steady, 0).tolist())]
            for steady, by_hour in ways
        )
        forward = [NO_LIMIT_MW if own != own else own for own in forward]
        return [(one, one if other != other else other) for one, other in zip(forward, reverse)]

    def _check_repair_times(self) -> None:
        for row in np.flatnonzero((self.efor > 0) & (self.efor < 1)).tolist():
            least_h = max(1.0, self.efor[row] / (1 - self.efor[row]))
            if not self.mttr_h[row] >= least_h * (1 - 1e-9):
                found = "no mttr_h" if np.isnan(self.mttr_h[row]) else f"an mttr_h of {self.mttr_h[row]:g}"
                raise InputError(
                    f"{self.rows.frame.place(row)}: the line has {found}, and persistent outages need a mean time to "
                    f"repair of at least {least_h:.4g} h. Fill in the mttr_h column, or give --mttr for those with "
                    "none."
                )

    def check_zones(self, known: Sequence[str], utilities: Sequence[str], hourly: str) -> None:
        """Against all that the hourly table has."""
        for row, ends in enumerate(self.ends):
            if self.utilities[row] not in ("", *utilities):
                problem = f"{hourly} has no utility {self.utilities[row]!r}; correct it, or leave it blank."
                raise self.rows.frame.error(row, self.rows.found["utility"].place, problem)
            for name, zone in zip(("from", "to"), ends):
                if zone not in known:
                    raise self.rows.frame.error(row, self.rows.found[name].place, zones.unknown(zone, known, hourly))

    def _limit_mw(self, limit: str | float, row: int, columns: Mapping[str, Floats], label: str) -> Floats | float:
        if isinstance(limit, str) and (limit not in columns or columns[limit].min() < 0):
            raise InputError(
                f"{self.rows.frame.place(row)}: the line follows the column {limit!r}, which is blank or below 0 in "
                f"{label}, zone {self.ends[row][0]!r}; give its MW in the hours of the line's `from` zone."
            )
        return np.minimum(columns[limit] if isinstance(limit, str) else limit, NO_LIMIT_MW)

    def of_case(self, utility: str, year: int, columns: Mapping[str, Mapping[str, Floats]], label: str) -> Lines:
        """`columns` has each zone's series. Lines of other years are there with no MW, so that years can be pooled."""
        names, kept = list(columns), []
        for row, ends in enumerate(self.ends):
            if self.utilities[row] == utility or (not self.utilities[row] and set(ends) & set(names)):
                for name, zone in zip(("from", "to"), ends):
                    if zone not in names:
                        raise self.rows.frame.error(row, self.rows.found[name].place, zones.unknown(zone, names, label))
                kept.append(row)
        places = {row: [names.index(zone) for zone in self.ends[row]] for row in kept}
        kept.sort(key=lambda row: (sorted(places[row]), repr((self.of_lines[row], self.efor[row], self.mttr_h[row]))))
        hours = len(columns[names[0]]["load_mw"]) if self.columns else 1
        limit_mw, interface_mw = np.zeros((hours, len(kept), 2)), np.full((hours, len(kept), 2), NO_LIMIT_MW)
        for line, row in enumerate(kept):
            is_reversed, own = places[row][0] > places[row][1], columns[self.ends[row][0]]
            for way in (0, 1) if np.isnan(self.years[row]) or self.years[row] == year else ():
                limit_mw[:, line, way ^ is_reversed] = self._limit_mw(self.of_lines[row][way], row, own, label)
                interface_mw[:, line, way ^ is_reversed] = self._limit_mw(self.of_interfaces[row][way], row, own, label)
        ends_at, works = np.sort(np.array([places[row] for row in kept], np.int64).reshape(-1, 2)), self.efor[kept] < 1
        return Lines(ends_at, limit_mw * works[:, None], interface_mw, self.efor[kept] * works, self.mttr_h[kept])
