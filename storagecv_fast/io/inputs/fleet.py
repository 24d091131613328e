"""The fleet table, and the units in it that belong to each case."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...errors import InputError, log, some, suggestion
from ...model import Fleet, Label
from ..formats import headers
from ..formats.frame import Reading
from ..formats.headers import POWER, SHARE, TIME, Column
from . import cautions, ratings
from .checked_table import Rows
from .fleet_cautions import counted_as_firm
from .hourly import UTILITY
from .total_rows import refuse_totals

DERATES = (("derate_mw", "derate_rate"), ("derate2_mw", "derate2_rate"))
NAME = Column(
    "unitname unit generatorname generator genuid unitid generatorid project resource device plantname plant id",
    label=True,
)
EFOR = Column("eford for forcedoutagerate outagerate equivalentforcedoutagerate unavailability", SHARE)
MTTR = Column("meantimetorepair repairtime", TIME)
SCHEMA = {
    "utility": UTILITY,
    "year": Column("studyyear calendaryear", {"": 1.0}),
    "zone": Column(),
    "name": NAME,
    "technology": Column("tech unittype type category fueltype fuel", label=True),
    "capacity_mw": Column(
        "cap mw size rating pmax netcapacity nameplate nameplatecapacity installedcapacity ratedcapacity maxcapacity",
        POWER,
    ),
    "summer_mw": Column("summercapacity netsummercapacity summerrating summernetcapacity", POWER),
    "winter_mw": Column("wintercapacity netwintercapacity winterrating winternetcapacity", POWER),
    "efor": EFOR._replace(required=True),
    "mttr_h": MTTR,
    "efor_column": Column(),
    **{name: Column("", units) for pair in DERATES for name, units in zip(pair, (POWER, SHARE))},
}


class FleetTable:
    """A blank utility or year holds for every one."""

    def __init__(self, source: Any, reading: Reading, mttr_h: float | None) -> None:
        try:
            self.rows = rows = Rows(source, "the fleet table", SCHEMA | ratings.SCHEMA, reading)
        except headers.MissingColumn as error:
            raise InputError(
                f"{error} `storagecv prepare fleet` gives class rates to units with a technology and MW."
            ) from None
        self.name = rows.name
        self.ratings = ratings.Ratings(rows)
        if (
            "capacity_mw" not in rows
            and not self.ratings.changes.all()
            and not ("summer_mw" in rows and "winter_mw" in rows)
        ):
            raise headers.missing(self.name, "capacity_mw", rows.frame.headers)
        capacity, summer, winter = (
            rows.numbers(name, 0, limits.MEGAWATTS) for name in ("capacity_mw", "summer_mw", "winter_mw")
        )
        self.summer, self.winter = (np.where(np.isnan(season), capacity, season) for season in (summer, winter))
        for season, name in ((self.summer, "summer_mw"), (self.winter, "winter_mw")):
            rows.refuse(
                np.isnan(season) & ~self.ratings.changes,
                "capacity_mw" if "capacity_mw" in rows else name,
                "it is blank or NaN; give the unit's MW.",
            )
        self.efor = rows.numbers("efor", 0, 1)
        self.mttr = rows.numbers("mttr_h", 0, 1e6)
        if mttr_h is not None:
            self.mttr = np.where(np.isnan(self.mttr), mttr_h, self.mttr)
        self._read_derates()
        self.utilities, utility = rows.coded("utility")
        year = rows.numbers("year", 1, 9999)
        rows.refuse(year % 1 > 0, "year", "{} is not a whole year; correct it.")
        keys = utility * 10_000 + np.nan_to_num(year).astype(np.int64)
        order = np.argsort(keys, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
        self._groups = {
            (self.utilities[keys[group[0]] // 10_000], int(keys[group[0]] % 10_000)): group for group in groups
        }
        refuse_totals(rows, np.nan_to_num(self.summer))
        steady_mw = np.where(self.ratings.changes, 0.0, np.maximum(self.summer, self.winter))
        # By utility, "" for all: what the results should say of this table.
        self.cautions = counted_as_firm(rows, steady_mw, self._groups)
        for owner, clauses in rows.carried_cautions().items():
            cautions.add(self.cautions, owner, clauses)

    def _read_derates(self) -> None:
        rows, states = self.rows, []
        for size, chance in DERATES:
            if (size in rows) != (chance in rows):
                raise InputError(f"{self.name}: the columns {size} and {chance} go together; add the other one.")
            if size in rows:
                lost, rate = rows.numbers(size, 0, limits.MEGAWATTS), rows.numbers(chance, 0, 1)
                rows.refuse(
                    np.isnan(lost) != np.isnan(rate), size, f"{size} and {chance} go together; give both or neither."
                )
                rows.refuse(
                    lost > np.maximum(self.summer, self.winter), size, "{} is more than the unit has; give the MW lost."
                )
                states.append(np.nan_to_num([lost, rate]))
        self.derate_mw, self.derate_rate = np.reshape(states, (len(states), 2, len(rows))).transpose(1, 2, 0)
        too_likely = self.efor + self.derate_rate.sum(axis=1) > 1 + 1e-12
        rows.refuse(too_likely, "efor", "with the derated states' rates, {} sums to more than 1; lower them.")

    @cached_property
    def names(self) -> list[str]:
        return self.rows.texts("name")

    @cached_property
    def technologies(self) -> list[str]:
        return self.rows.texts("technology")

    @cached_property
    def zones(self) -> NDArray[np.object_]:
        return np.array(self.rows.texts("zone"), object)

    @cached_property
    def efor_columns(self) -> list[str]:
        return self.rows.texts("efor_column")

    def name_for_unnamed(self, hourly: str) -> str:
        """The utility of an hourly table that names none."""
        named = sorted(filter(None, self.utilities))
        if len(named) > 1:
            raise InputError(
                f"{hourly}: it has no utility column, but {self.name} has the utilities {some(named)}. "
                "Add the column, or say which one it is with --utility."
            )
        return named[0] if named else "system"

    def warn_of_strangers(self, known: Collection[str], hourly: str) -> None:
        if strangers := sorted(set(self.utilities) - {"", *known}):
            log.warning(
                f"{self.name}: the units of {some(map(repr, strangers))} are not used; {hourly} has no such utility."
            )

    def rows_of(self, utility: str, year: int) -> NDArray[np.int64]:
        keys = {(utility, year), (utility, 0), ("", year), ("", 0)}
        groups = [self._groups[key] for key in keys if key in self._groups]
        if not groups:
            hint = suggestion(utility, self.utilities) if utility not in self.utilities else ""
            raise InputError(
                f"{self.name}: there is no unit for {utility} {year}. Add its fleet, leave utility or year blank on "
                "rows "
                f"that always hold, or leave the case out with --utility or --year.{hint}"
            )
        return groups[0] if len(groups) == 1 else np.sort(np.concatenate(groups))

    @property
    def years(self) -> set[int]:
        """Those that have units of their own."""
        return {year for _, year in self._groups if year}

    def require_repair_times(self, rows: NDArray[np.int64], varies: bool | np.ndarray) -> None:
        can_fail = (self.efor[rows] + self.derate_rate[rows].sum(axis=1) > 0) | varies
        unusable = rows[can_fail & ~(self.mttr[rows] >= 1)]
        if len(unusable):
            found = "no mttr_h" if np.isnan(self.mttr[unusable[0]]) else f"an mttr_h of {self.mttr[unusable[0]]:g}"
            raise InputError(
                f"{self.rows.frame.place(unusable[0])}: the unit has {found}, and persistent outages need a mean time "
                "to "
                "repair of 1 hour or more. Fill in the mttr_h column, or give --mttr for units that have none."
            )

    def followed_columns(self, rows: NDArray[np.int64]) -> set[str]:
        """The hourly series that these units follow."""
        rates = {self.efor_columns[row] for row in rows} - {""} if "efor_column" in self.rows else set()
        return rates | self.ratings.columns_of(rows)

    def labels(self, rows: NDArray[np.int64], zone: str = "") -> tuple[Label, ...]:
        """A unit with no name takes its row's number."""
        kinds, numbers = self.technologies, self.rows.frame.rows
        return tuple(Label("unit", self.names[row] or f"row {numbers[row]}", kinds[row], zone) for row in rows)

    def fleet(self, rows: NDArray[np.int64]) -> Fleet:
        seasons = self.summer[rows], self.winter[rows]
        return Fleet(*seasons, self.efor[rows], self.mttr[rows], self.derate_mw[rows], self.derate_rate[rows])
