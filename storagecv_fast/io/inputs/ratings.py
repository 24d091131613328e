"""Units whose rating changes: by the hour or the month, or as they enter service and retire."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ... import limits, parsers
from ...errors import InputError
from ...model import Case, Floats
from ...years import months_of
from ..formats import dates
from ..formats.headers import Column
from .checked_table import Rows

SCHEMA = {"capacity_column": Column(), "monthly_mw": Column(), "in_service": Column(), "retired": Column()}
ALWAYS, NEVER = -(2**40), 2**40  # hours long before and after any case
_RATING = parsers.number(0, limits.MEGAWATTS)
_FLAGS = {"yes": ALWAYS, "true": ALWAYS, "no": NEVER, "false": NEVER}


def _twelve(cell: str) -> tuple[float, ...]:
    ratings = tuple(map(_RATING, re.split(r"\s*[;,|\s]\s*", cell.strip("[]() "))))
    if len(ratings) != 12:
        raise InputError(f"it has {len(ratings)} ratings; give twelve, January first, with spaces between them")
    return ratings


def _from_hour(rows: Rows, name: str, blank: int) -> NDArray[np.int64]:
    """The first hour in which each unit is in service, or is retired. A cell is a date, or yes or no for all time."""
    cells = [cell.lower() for cell in rows.texts(name)]
    hours = np.array([_FLAGS.get(cell, blank) for cell in cells], np.int64)
    if len(dated := np.flatnonzero([bool(cell) and cell not in _FLAGS for cell in cells])):
        hours[dated] = -(-dates.parse_stamps(rows.frame.take(dated), rows.found[name].place, rows.reading).wall // 3600)
    return hours


class Ratings:
    """Of a fleet table's rows."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.given = rows, any(name in rows for name in SCHEMA)
        self.columns: list[str] = []  # of the hourly table
        self.changes = np.zeros(len(rows), bool)  # whether a unit has ratings by the hour or the month
        if not self.given:
            return
        by_hour, by_month = rows.texts("capacity_column"), rows.parsed("monthly_mw", _twelve, ())
        both = np.array([bool(column and ratings) for column, ratings in zip(by_hour, by_month)])
        rows.refuse(both, "monthly_mw", "the unit has a capacity_column too; give only one of the two.")
        self.follows = [column or ratings for column, ratings in zip(by_hour, by_month)]
        self.columns, self.changes = sorted(set(by_hour) - {""}), np.array(list(map(bool, self.follows)))
        self.enters, self.retires = _from_hour(rows, "in_service", ALWAYS), _from_hour(rows, "retired", NEVER)
        backwards = (self.retires <= self.enters) & (self.retires > ALWAYS) & (self.enters < NEVER)
        rows.refuse(backwards, "retired", "{} is not after the unit's in_service date; correct one of them.")

    def in_service(self, units: NDArray[np.int64], first: int, end: int) -> NDArray[np.int64]:
        """Those of the rows that serve in any of the hours `first:end`."""
        return units[(self.enters[units] < end) & (self.retires[units] > first)] if self.given else units

    def columns_of(self, units: NDArray[np.int64]) -> set[str]:
        follows = (self.follows[row] for row in units if self.changes[row]) if self.columns else ()
        return {each for each in follows if isinstance(each, str)}

    def _series(self, follows: str | tuple[float, ...], columns: Mapping[str, Floats], months: np.ndarray) -> Floats:
        if not isinstance(follows, str):
            return np.array(follows)[months - 1]
        if not 0 <= columns[follows].min() <= columns[follows].max() <= limits.MEGAWATTS:
            raise InputError(
                f"{self.rows.name}: the hourly column {follows!r}, a capacity_column, runs from "
                f"{columns[follows].min():g} to {columns[follows].max():g}; give ratings in MW, none below 0."
            )
        return columns[follows]

    def applied(self, case: Case, units: NDArray[np.int64]) -> Case:
        if not self.given:
            return case
        fleet, hours = case.fleet, case.timestamps
        first, end = np.searchsorted(hours, self.enters[units]), np.searchsorted(hours, self.retires[units])
        away = [(unit, 0, int(hour)) for unit, hour in enumerate(first) if hour > 0]
        away += [(unit, int(hour), case.hours) for unit, hour in enumerate(end) if hour < case.hours]
        fleet = replace(fleet, maintenance=(*fleet.maintenance, *away))
        followed = {
            key: place for place, key in enumerate(sorted({self.follows[row] for row in units} - {()}, key=str))
        }
        if followed:
            hourly_mw = np.array([self._series(key, case.columns, months_of(hours)) for key in followed])
            series = np.array([followed.get(self.follows[row], -1) for row in units])
            # A unit that has no other rating takes its largest as its size.
            summer, winter = (
                np.where(np.isnan(own), hourly_mw.max(axis=1)[series], own)
                for own in (fleet.summer_mw, fleet.winter_mw)
            )
            fleet = replace(fleet, summer_mw=summer, winter_mw=winter, hourly_mw=hourly_mw, rating_series=series)
        return replace(case, fleet=fleet)
