"""The frozen objects that pass between the layers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .parsers import Season
from .wording import decimals_for, scale_text
from .years import anniversary

Floats = NDArray[np.float64]
ODD_CASE = "it covers another part of the year than the utility's other cases, so means leave it out"
EXISTING_PROFILES = " existing profiles"  # a case's column of their total output; no header can begin with a space
SUPPLY_COLUMNS = ("wind_mw", "solar_mw", "must_run_mw", "pass_through_mw")


def in_zone(column: str, zone: str) -> str:
    """The name under which a case of several zones holds one zone's own series."""
    return f"{column} (zone {zone})" if zone else column


@dataclass(frozen=True, eq=False)
class Fleet:
    """One case's units, one cell or row for each."""

    summer_mw: Floats
    winter_mw: Floats
    efor: Floats
    mttr_h: Floats  # NaN where none is given
    derate_mw: Floats  # [unit, derated state]: MW lost
    derate_rate: Floats
    # The rest is set only for a fleet that changes within a season.
    names: tuple[str, ...] = ()
    maintenance: tuple[tuple[int, int, int], ...] = ()  # unit, first hour of the case, end
    hourly_efor: Floats | None = None  # [series, hour]
    efor_series: NDArray[np.int64] | None = None  # the series that each unit follows, or -1
    hourly_mw: Floats | None = None  # [series, hour]: ratings that replace the seasons'
    rating_series: NDArray[np.int64] | None = None
    labels: tuple["Label", ...] = ()  # of the table's units only where each is to be rated; then of existing ones

    @property
    def has_hourly_rating(self) -> NDArray[np.bool_]:
        return np.zeros(len(self.efor), bool) if self.rating_series is None else self.rating_series >= 0

    @property
    def most_mw(self) -> float:
        """Its capacity in the season in which that is larger."""
        most_mw = [self.summer_mw, self.winter_mw]
        if self.hourly_mw is not None and self.rating_series is not None:
            most_mw = [
                np.where(self.rating_series < 0, own, self.hourly_mw.max(axis=1)[self.rating_series]) for own in most_mw
            ]
        return float(max(own.sum() for own in most_mw))

    @property
    def varies(self) -> bool:
        return bool(self.maintenance) or self.hourly_efor is not None or self.hourly_mw is not None

    def with_units(self, resources: Sequence["Resource"]) -> "Fleet":
        """With the conventional units among these resources added."""
        units = [each for each in resources if each.unit]
        if not units:
            return self
        capacity_mw, efor, mttr_h = np.array([each.unit for each in units]).T
        none, no_series = np.zeros((len(units), self.derate_mw.shape[1])), np.full(len(units), -1)
        more = {"summer_mw": capacity_mw, "winter_mw": capacity_mw, "efor": efor, "mttr_h": mttr_h}
        more |= {"derate_mw": none, "derate_rate": none, "efor_series": no_series, "rating_series": no_series}
        arrays: dict[str, Any] = {
            name: np.concatenate([own, cells])
            for name, cells in more.items()
            if (own := getattr(self, name)) is not None
        }
        names = self.names and (*self.names, *[""] * len(units))
        labels = (*self.labels, *(Label("existing", each.name, each.technology, each.zone) for each in units))
        return replace(self, **arrays, names=names, labels=labels)

    @staticmethod
    def joined(fleets: Sequence["Fleet"]) -> "Fleet":
        """Of the same hours."""
        plain = ("summer_mw", "winter_mw", "efor", "mttr_h", "derate_mw", "derate_rate")
        joined: dict[str, Any] = {name: np.concatenate([getattr(each, name) for each in fleets]) for name in plain}
        for table, follows in (("hourly_efor", "efor_series"), ("hourly_mw", "rating_series")):
            series, followed = list[Floats](), []
            for each in fleets:
                own = np.full(len(each.efor), -1) if getattr(each, follows) is None else getattr(each, follows)
                followed.append(np.where(own < 0, -1, own + len(series)))
                series += [] if getattr(each, table) is None else list(getattr(each, table))
            joined |= {table: np.array(series), follows: np.concatenate(followed)} if series else {}
        firsts = np.cumsum([0, *(len(each.efor) for each in fleets)]).tolist()
        away = ((first + unit, a, b) for first, each in zip(firsts, fleets) for unit, a, b in each.maintenance)
        names = (name for each in fleets for name in each.names or [""] * len(each.efor))
        return Fleet(
            **joined,
            maintenance=tuple(away),
            names=tuple(names) if any(each.names for each in fleets) else (),
            labels=tuple(label for each in fleets for label in each.labels),
        )


class Label(NamedTuple):
    """Of something that is rated."""

    role: str
    name: str
    technology: str = ""
    zone: str = ""


@dataclass(frozen=True, eq=False)
class Lines:
    """One case's lines, each from the earlier of its two zones to the later. Ratings are one for all hours, or
    hourly."""

    ends: NDArray[np.int64]  # [line, end]: places among the case's zones
    limit_mw: Floats  # [rating, line, way]
    interface_mw: Floats  # the same: a limit on the sum of all lines between its two zones
    efor: Floats
    mttr_h: Floats


class Unit(NamedTuple):
    """A conventional unit whose capacity value is asked for."""

    capacity_mw: float
    efor: float
    mttr_h: float


@dataclass(frozen=True, eq=False)
class Case:
    """One utility in one planning year of one scenario, with no holes."""

    utility: str
    year: int  # in which it starts
    start: int  # its first hour, counted from 1970-01-01 00:00 local standard time
    columns: Mapping[str, Floats]  # load_mw, and whichever other hourly series are in use
    fleet: Fleet
    supplies: tuple[str, ...] = ()  # the columns that are subtracted from load
    added_units: tuple[Unit, ...] = ()
    scenario: str = ""
    weight: float = 1.0  # against the other cases that it is pooled with
    leap_day_at: int | None = None  # if it lacks 29 February: how many of its hours come before that
    season: Season | None = None  # the only months whose risk counts
    notes: tuple[str, ...] = ()  # what its inputs give reason to say
    # A network's own columns and fleet are those of all its zones as one bus.
    zones: tuple["Case", ...] = ()
    lines: Lines | None = None
    zone: str = ""  # its name, if it is one of those zones

    @staticmethod
    def joined(zones: Sequence["Case"]) -> "Case":
        """These zones as one bus, with their load and supplies summed."""
        supplies = tuple(
            name for name in (*SUPPLY_COLUMNS, EXISTING_PROFILES) if any(name in z.supplies for z in zones)
        )
        columns = {"load_mw": np.sum([zone.columns["load_mw"] for zone in zones], axis=0)}
        columns |= {name: np.sum([z.columns[name] for z in zones if name in z.supplies], axis=0) for name in supplies}
        fleet, notes = Fleet.joined([zone.fleet for zone in zones]), (note for zone in zones for note in zone.notes)
        return replace(
            zones[0], columns=columns, fleet=fleet, supplies=supplies, notes=tuple(dict.fromkeys(notes)), zone=""
        )

    @property
    def hours(self) -> int:
        return len(self.columns["load_mw"])

    @property
    def timestamps(self) -> NDArray[np.int64]:
        """Of each hour, counted as `start` is."""
        hours = np.arange(self.start, self.start + self.hours)
        if self.leap_day_at is not None:
            hours[self.leap_day_at :] += 24
        return hours

    @property
    def hours_in_year(self) -> int:
        """How many it would have if it were whole. A year that lacks just 29 February is whole."""
        return anniversary(self.start, 1) - self.start - 24 * (self.leap_day_at is not None)

    @property
    def label(self) -> str:
        return f"{self.utility} {self.year} {self.scenario}".rstrip()


@dataclass(frozen=True)
class Storage:
    """A storage device. It holds `duration_h` hours of its net power."""

    power_mw: float
    duration_h: float
    efficiency: float
    losses: str = "discharge"
    charge_power_mw: float | None = None  # drawn from the grid; None: `power_mw`
    self_discharge: float = 0.0  # share of the level lost each hour
    initial_level: float = 0.0  # share of full
    efor: float = 0.0
    cycling_cost: float = 0.0  # per MWh delivered
    startup_cost: float = 0.0  # per MW of `power_mw`
    mttr_h: float | None = None  # of its own outages; None: they are drawn afresh each hour

    @property
    def net_mw(self) -> float:
        """What it delivers."""
        return self.power_mw * self.efficiency if self.losses == "discharge" else self.power_mw

    @property
    def charge_rate(self) -> float:
        """Hours of discharge that one hour of charging buys."""
        ratio = 1.0 if self.charge_power_mw is None else self.charge_power_mw / self.power_mw
        return ratio if self.losses == "discharge" else ratio * self.efficiency

    def __str__(self) -> str:
        """What it delivers, which is not always what its size suggests."""
        return (
            f"{self.power_mw:,g} MW, {self.duration_h:g} h at {100 * self.efficiency:g} % with losses on {self.losses} "
            f"delivers {self.net_mw:,g} MW for {self.duration_h:g} h ({self.net_mw * self.duration_h:,g} MWh)"
        )


@dataclass(frozen=True)
class Resource:
    """A unit, an hourly profile, a store, or a profile and a store behind one connection.

    Reservoirs, budgets and shifted load are stores with an inflow, a refill or a payback time.
    """

    name: str = field(default="", compare=False)
    storage: Storage | None = None
    profile: str | None = None  # this, `inflow` and every `_column` name a column of the hourly table
    profile_scale: float = 1.0
    interconnection_mw: float = float("inf")
    grid_charging: bool = True
    unit: Unit | None = None
    technology: str = field(default="", compare=False)
    capacity_mw: float | None = field(default=None, compare=False)  # a profile's nameplate
    inflow: str | None = None
    inflow_efficiency: float = 1.0  # of the inflow that is stored
    fill_power_mw: float = float("inf")  # the most that goes into store, from inflow and grid together
    refill: str | None = None
    payback_h: int = 0
    call_order: int = 0
    power_column: str | None = None
    charge_power_column: str | None = None
    energy_column: str | None = None
    zone: str = ""

    @property
    def kind(self) -> str:
        if self.storage is None:
            return "profile" if self.profile else "unit"
        marks = {
            "reservoir": self.inflow,
            "budget": self.refill,
            "shifted load": self.payback_h,
            "hybrid": self.profile,
        }
        return next((kind for kind, mark in marks.items() if mark), "storage")

    @property
    def limit_columns(self) -> list[str]:
        """The hourly columns that its store follows, none of which may be below zero."""
        return list(filter(None, (self.inflow, self.power_column, self.charge_power_column, self.energy_column)))

    @property
    def can_trade(self) -> bool:
        """Other stores are held for reliability under every dispatch rule."""
        return self.kind in ("storage", "hybrid") and self.energy_column is None

    def placed(self, zone: str) -> "Resource":
        """In this zone, whose own series it then follows."""
        followed = ("profile", "inflow", "power_column", "charge_power_column", "energy_column")
        own: dict[str, Any] = {name: in_zone(column, zone) for name in followed if (column := getattr(self, name))}
        return replace(self, zone=zone, **own)

    def plant_output_mw(self, columns: Callable[[str], Floats]) -> Floats | float:
        """What its profile sends through the interconnection."""
        return np.minimum(columns(self.profile) * self.profile_scale, self.interconnection_mw) if self.profile else 0.0


@dataclass(frozen=True)
class Dispatch:
    """How devices are run."""

    rule: str = "arbitrage"
    voll: float = 0.0
    capacity_payment: float = 0.0
    price: str = "price"  # the column that the policy is optimised on
    surplus_only: bool = False  # charge no more than the system's surplus
    only_needed: bool = False  # in a shortage, give only what is missing
    ties: str = "stay"
    level_steps: int | None = None

    @property
    def looks_at_risk(self) -> bool:
        """Whether a policy depends on the system's LOLP."""
        return bool(self.capacity_payment) or self.rule == "shortage-aware"


class Paths(NamedTuple):
    """The riskiest day's levels, at the start of each hour and the end of the last."""

    day: str
    first_hour: int
    planned_mwh: Floats
    after_shortage_mwh: Floats  # [hour of the shortage, hour]


@dataclass(frozen=True, eq=False)
class Explanation:
    """One device in one case. The ELCC and the three losses sum to its net power."""

    case: str
    storage: Storage
    model: tuple[str, str, str]  # dispatch, outages, metric
    elcc_mw: float
    elcc_se_mw: float
    sold_mw: float  # lost because the plan leaves it empty in hours of risk
    drained_mw: float  # lost because earlier shortages took its energy
    outage_mw: float  # lost to its own outages
    days: list[tuple[str, float, float]]  # date, share of the remaining risk, chance of being empty when load is lost
    notes: list[str]
    paths: Paths
    hourly: Any  # a pyarrow.Table
    load_scale: float = 1.0
    empty_when_lost: float = float("nan")  # the share of the remaining risk that is in hours which begin empty
    empty_when_lost_se: float = 0.0
    days_se: tuple[float, ...] = ()  # of each day's chance of being empty
    drained_se_mw: float = 0.0
    outage_se_mw: float = 0.0
    lole_base_h: float = float("nan")
    lole_base_h_se: float = 0.0
    # In a network:
    zone: str = ""
    zone_weight_pct: float = 100.0  # what a perfect MW does in its zone, against the best zone
    undelivered_mw: float = 0.0  # the part of its ELCC that lines keep from the zones that need it
    undelivered_se_mw: float = 0.0
    network: Mapping[str, Any] | None = None  # as in the `network` column of a result
    days_share_se: tuple[float, ...] = ()  # of each day's share of the remaining risk

    @property
    def errors_of_days(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Of their shares, and of their chances of being empty."""
        exact = (0.0,) * len(self.days)
        return self.days_share_se or exact, self.days_se or exact

    def lines(self) -> list[str]:
        def part(megawatts: float, error_mw: float = 0.0) -> str:
            error = f", with a standard error of {error_mw:.2g} MW" if error_mw else ""
            return f"{megawatts:,.{digits}f} MW ({100 * megawatts / self.storage.net_mw:.1f} %){error}"

        def standard_error(error: float) -> str:
            return f" (s.e. {error:.1%})" if error else ""

        def chance(value: float, error: float) -> str:
            return f"{value:.0%}{standard_error(error)}"

        digits, drained_se_mw = decimals_for(self.storage.net_mw), 0.0 if self.network else self.drained_se_mw
        outage = f"  was out of service:                {part(self.outage_mw, self.outage_se_mw)}"
        overall = [
            f"When load is still lost, it is {chance(self.empty_when_lost, self.empty_when_lost_se)} likely to have "
            "begun the hour empty.",
            "The days that matter:",
        ]
        delivery = [
            f"A perfect MW in zone {self.zone} does {self.zone_weight_pct:.1f} % of what it does in the best zone.",
            "So the system loses the part of that ELCC which",
            f"  could not be delivered:            {part(self.undelivered_mw, self.undelivered_se_mw)}",
        ]
        return [
            "{}: {} dispatch, {} outages, by {}.".format(
                self.case + f", zone {self.zone}" * bool(self.zone), *self.model
            ),
            f"{self.storage}.",
            scale_text(self.load_scale, self.load_scale),
            f"Its ELCC is {part(self.elcc_mw, self.elcc_se_mw)}.",
            "The rest is lost because, when needed, it",
            f"  had already sold its energy:       {part(self.sold_mw)}",
            f"  was drained by earlier shortages:  {part(self.drained_mw, drained_se_mw)}",
            *(["  (that split is sampled, and its error is not estimated)"] if self.network else []),
            *([outage] if self.storage.efor else []),
            *(delivery if self.network else []),
            *(overall if self.days else ["No simulated year lost load with the device in place."]),
            *(
                f"  {day}  {share:5.1%}{standard_error(share_se)} of the remaining risk; empty "
                f"{chance(empty, empty_se)} when load is lost"
                for (day, share, empty), share_se, empty_se in zip(self.days, *self.errors_of_days)
            ),
            *(f"Note: {note}." for note in self.notes),
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())
