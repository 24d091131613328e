"""What the results should say of the hourly table: what `prepare` noted or filled, and doubts about its data."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ...errors import log, some, warn_of_note
from ...model import Floats
from ..formats.dates import spans_text
from ..formats.frame import Frame
from . import cautions, clock_evidence, false_readings
from .cautions import Cautions

FILLED = "filled"  # the column in which `prepare` names the series that it filled in each hour
OWN_COLUMNS = (FILLED, cautions.COLUMN)
MOST_WARNINGS = 5  # on standard error; every utility's results have theirs
SHORTEST_FOR_SPIKES_H = 7 * 24  # fewer hours do not show what ramps are usual
_ROLES = {"load_mw": "load", "price": "price", "solar_mw": "solar"}
System = tuple[str, str]  # a utility and a scenario


def _hours_of_years(counts: Sequence[tuple[int, int]]) -> str:
    return f"{sum(count for _, count in counts):,} h of {some(dict.fromkeys(year for year, _ in counts), 4)}"


def _false_readings(columns: Mapping[str, Floats]) -> Iterator[tuple[str, false_readings.Mask]]:
    """Each as a clause, and its hours."""
    for series in ("load_mw", "wind_mw", "solar_mw"):
        if series not in columns:
            continue
        values = columns[series]
        if (codes := false_readings.missing_codes(values)).any():
            yield f"{series} has {values[codes][0]:g}, which may stand for no value,", codes
        elif (
            series == "load_mw"
            and len(values) >= SHORTEST_FOR_SPIKES_H
            and (spikes := false_readings.spikes(values)).any()
        ):
            yield f"{series} has spikes, far from the hours around them,", spikes


class HourlyCautions:
    """Gathers from the rows as they are read, and from each case as it is loaded."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._carried = Cautions()
        self._utilities: set[str] = set()
        self._filled_at: dict[tuple[System, str], list[NDArray[np.int64]]] = {}  # hours, by system and series
        self._filled: dict[tuple[str, str], list[tuple[int, int]]] = {}  # years and counts, by utility and series
        self._doubts: dict[tuple[str, tuple[str, ...]], list[tuple[int, str]]] = {}  # years and signs
        self._false: dict[tuple[str, str], list[tuple[int, int]]] = {}  # years and counts, by utility and clause
        self._checked: set[tuple[System, int]] = set()

    def read(
        self,
        frame: Frame,
        utility_column: int | None,
        systems: Sequence[System],
        system: NDArray[np.int64],
        seconds: NDArray[np.int64],
    ) -> None:
        """`system` is each row's place among the `systems`."""
        self._utilities.update(utility for utility, _ in systems)
        for utility, clauses in cautions.carried_by(frame, utility_column).items():
            cautions.add(self._carried, utility, clauses)
        if FILLED not in frame.headers:
            return
        marks, codes = frame.coded(frame.headers.index(FILLED))
        for code, mark in enumerate(marks):
            for series in set(mark.split()) & {*_ROLES, "wind_mw", "temperature_c"}:
                rows = np.flatnonzero(codes == code)
                for own in np.unique(system[rows]):
                    hours = seconds[rows[system[rows] == own]] // 3600
                    self._filled_at.setdefault((systems[own], series), []).append(hours)

    def check(self, system: System, year: int, first: int, end: int, columns: Mapping[str, Floats]) -> None:
        """One case, whose hours are `first:end`."""
        if (system, year) in self._checked:
            return
        self._checked.add((system, year))
        utility = system[0]
        for series in (name for name in columns if (system, name) in self._filled_at):
            hours = np.unique(np.concatenate(self._filled_at[system, series]))
            if count := int(((hours >= first) & (hours < end)).sum()):
                self._filled.setdefault((utility, series), []).append((year, count))
        self._check_readings(utility, year, first, columns)
        by_role = {role: columns[name] for name, role in _ROLES.items() if name in columns}
        for doubt in clock_evidence.doubts(first, by_role):
            if self._is_worth_a_warning((utility, doubt.roles), self._doubts, "a clock that may be wrong"):
                warn_of_note(
                    f"{self.name}, {f'{utility} {year}'.strip()}: {doubt.sign}, so its times may be hours off local "
                    "standard time. If they state their zone, give --timezone. If they are UTC and do not, convert "
                    "them with `storagecv prepare hourly --clock UTC --timezone ZONE`, adding --stamp ending if each "
                    "marks the end of its hour.",
                    doubt.sign,
                )
            self._doubts.setdefault((utility, doubt.roles), []).append((year, doubt.sign))

    def _is_worth_a_warning(self, doubt: object, earlier: Collection[object], kind: str) -> bool:
        """The first few are. In place of the next, it says that there are more."""
        if doubt not in earlier and len(earlier) == MOST_WARNINGS:
            log.warning(f"{self.name}: more cases have {kind}. Each one's rows say so in their note.")
        return doubt not in earlier and len(earlier) < MOST_WARNINGS

    def _check_readings(self, utility: str, year: int, first: int, columns: Mapping[str, Floats]) -> None:
        for clause, flags in _false_readings(columns):
            if self._is_worth_a_warning((utility, clause), self._false, "values that may be no readings"):
                warn_of_note(
                    f"{self.name}, {f'{utility} {year}'.strip()}: {clause} at "
                    f"{spans_text(first + np.flatnonzero(flags), 3)}. If those are no readings, clear the cells and "
                    "fill them with `storagecv prepare hourly --fill linear`.",
                    clause,
                )
            self._false.setdefault((utility, clause), []).append((year, int(flags.sum())))

    def so_far(self) -> Cautions:
        found = Cautions()
        for (utility, _), signs in self._doubts.items():
            years = some(dict.fromkeys(year for year, _ in signs), 4)
            cautions.add(found, utility, [f"the clock may be wrong in {years}, since {signs[0][1]}"])
        for (utility, clause), counts in self._false.items():
            cautions.add(found, utility, [f"{clause} in {_hours_of_years(counts)}"])
        for (utility, series), counts in self._filled.items():
            cautions.add(found, utility, [f"{series} was filled in {_hours_of_years(counts)}"])
        for utility, clauses in cautions.for_utilities(self._carried, self._utilities).items():
            # What `prepare` said of a clock gives way to what was found in the case itself.
            has_doubts = any(owner == utility or not utility for owner, _ in self._doubts)
            cautions.add(found, utility, (c for c in clauses if not (has_doubts and c.startswith("the clock may be"))))
        return found
