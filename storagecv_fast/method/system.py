"""Base systems: COPTs and calibrated net load, laid out for the kernels.

A system is one case, or one utility's pooled years. Each year is run once for every load multiplier; these
runs are its traces, and every metric is their weighted mean.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import limits
from ..errors import InputError
from ..kernels.arrays import ENERGY, HOURS, Copts, Floats, Hours, Int32s, Ints
from ..kernels.exact import calibration, loss_of_load
from ..kernels.parallel import launch, workers
from ..model import Case
from ..parsers import Target
from ..settings import Settings
from ..years import LONGEST_CASE_H, months_of
from .exact import copt as outage_tables
from .grid import Epochs, on_grid, step_for

Group = Sequence[Case]
_CLOCK = (np.arange(LONGEST_CASE_H + 24) % 24).astype(np.int8)


def label_of(group: Group) -> str:
    if len(group) == 1:
        return group[0].label
    first, last = group[0].year, group[-1].year
    return f"{group[0].utility} {first}" + (f"-{last}" if last != first else "")


def _in_season(case: Case) -> Floats:
    """1 for each hour whose risk counts, else 0."""
    assert case.season is not None
    return np.isin(months_of(case.timestamps), case.season.months).astype(np.float64)


def run_lengths(table: Int32s) -> Int32s:
    """For each hour, how many hours its COPT still holds."""
    ends = np.append(np.flatnonzero(table[1:] != table[:-1]) + 1, len(table)).astype(np.int32)
    lengths = ends.copy()
    lengths[1:] -= ends[:-1]
    return np.subtract(np.repeat(ends, lengths), np.arange(len(table), dtype=np.int32))


@dataclass(frozen=True, eq=False)
class System:
    """One system. Its COPTs are numbered from 0: the first case's epochs, then the next one's."""

    cases: Group
    fleets: Sequence[Epochs]
    copts: Copts
    hours: Hours
    load_scale: float
    load_scale_se: float = 0.0

    @cached_property
    def in_season(self) -> Floats | None:
        """1 for each hour whose risk counts, else 0; None if all do."""
        if self.cases[0].season is None:
            return None
        multipliers = len(self.hours.weight) // len(self.cases)
        return np.concatenate([np.tile(_in_season(case), multipliers) for case in self.cases])

    @property
    def whole_year(self) -> "System":
        """The same system with the risk of every hour counted."""
        return self if self.in_season is None else self._without_season

    @cached_property
    def _without_season(self) -> "System":
        return replace(self, cases=[replace(case, season=None) for case in self.cases])

    @cached_property
    def timestamps(self) -> Ints:
        """Of every trace's hours, counted from 1970."""
        multipliers = len(self.hours.weight) // len(self.cases)
        return np.concatenate([np.tile(case.timestamps, multipliers) for case in self.cases])

    def with_net_load(self, net_load_mw: Floats) -> "System":
        return replace(self, hours=self.hours._replace(net_load_mw=net_load_mw))

    def unscaled_load(self, settings: Settings) -> Floats:
        """Each trace's load before calibration."""
        multipliers = settings.load_uncertainty
        return np.concatenate([case.columns["load_mw"] * factor for case in self.cases for factor, _ in multipliers])

    def column(self, name: str) -> Floats:
        """An hourly series, once for every trace."""
        multipliers = len(self.hours.weight) // len(self.cases)
        return np.concatenate([case.columns[name] for case in self.cases for _ in range(multipliers)])

    def hourly_risk(self, added_mw: float = 0.0, energy: bool = False, offer: Floats | None = None) -> Floats:
        """LOLP or expected unserved energy in each hour, with `added_mw` MW of load and `offer` MW of firm supply."""
        out = np.empty(len(self.hours.net_load_mw))
        load = self.hours.net_load_mw if offer is None else self.hours.net_load_mw - offer
        loss_of_load.hourly_risk(self.copts, self.hours, load, float(added_mw), energy, out)
        return out

    def risk(self, metric: int, added_mw: float = 0.0, offer: Floats | None = None) -> float:
        return self.yearly(self.hourly_risk(added_mw, metric == ENERGY, offer), metric)

    def yearly(self, hourly: Floats, metric: int) -> float:
        """The metric, from each hour's LOLP or unserved energy."""
        return loss_of_load.yearly(self.hours, hourly if self.in_season is None else hourly * self.in_season, metric)

    @cached_property
    def lole(self) -> float:
        return self.risk(HOURS)

    @cached_property
    def hour_weight(self) -> Floats:
        """Each hour's trace's weight, or 0 outside the season."""
        weight = np.repeat(self.hours.weight, np.diff(self.hours.trace_start))
        return weight if self.in_season is None else weight * self.in_season

    @cached_property
    def _capacity_moments(self) -> Floats:
        """The mean and the standard deviation of each COPT, in MW."""
        moments = []
        for fleet in self.fleets:
            lost, chance = fleet.loss * self.copts.step_mw, fleet.chance
            mean = (lost * chance).sum(axis=2)
            variance = np.maximum((lost**2 * chance).sum(axis=2) - mean**2, 0)
            moments.append([(lost[:, :, 0] - mean).sum(axis=1), np.sqrt(variance.sum(axis=1))])
        return np.concatenate(moments, axis=1)

    @property
    def mean_capacity_mw(self) -> Floats:
        """In each hour."""
        return self._capacity_moments[0, self.hours.copt]

    @property
    def capacity_spread_mw(self) -> float:
        """The largest standard deviation of available capacity in any hour."""
        return float(self._capacity_moments[1].max())

    @cached_property
    def largest_unit_mw(self) -> float:
        """Of those that can fail."""
        return max(float((fleet.loss * (fleet.chance > 0)).max()) for fleet in self.fleets) * self.copts.step_mw

    def likeliest_shortage(self, added_mw: float) -> float:
        """The chance of the likeliest level of capacity that is short in the riskiest hour, times its weight."""
        hour = int(np.argmax(self.hourly_risk(added_mw) * self.hour_weight))
        copts, k = self.copts, self.hours.copt[hour]
        steps = np.ceil((self.hours.net_load_mw[hour] + added_mw) / copts.step_mw)
        cells = int(np.clip(steps - copts.floor[k] + 1, 1, copts.size[k]))
        chances = np.diff(copts.cdf[copts.start[k] : copts.start[k] + cells], prepend=0.0)
        return float(chances.max() * self.hour_weight[hour])

    @cached_property
    def is_certain(self) -> bool:
        """Whether every history of outages is the same."""
        return bool((self.copts.size <= 2).all())

    @cached_property
    def dawn(self) -> np.ndarray:
        """Whether each hour is the first of a day or of a trace."""
        dawn = self.hours.hour_of_day == 0
        dawn[self.hours.trace_start[:-1]] = True
        return dawn

    @property
    def peak_load_mw(self) -> float:
        """Of the whole year."""
        return self.load_scale * max(float(case.columns["load_mw"].max()) for case in self.cases)

    def seed(self, seed: int, purpose: str) -> np.uint64:
        """A stream of this system's own, so that other cases in a sweep change nothing."""
        digest = hashlib.blake2b(f"{seed} {purpose} {label_of(self.cases)}".encode(), digest_size=8).digest()
        return np.uint64(int.from_bytes(digest, "little"))


@dataclass(frozen=True, eq=False)
class Systems:
    """Several systems end to end, as the parallel kernels take them."""

    groups: Sequence[Group]
    fleets: Sequence[Sequence[Epochs]]
    copts: Copts
    hours: Hours
    first_trace: Ints  # system s is the traces first_trace[s]:first_trace[s + 1]
    load_scale: Floats
    load_scale_se: Floats

    def __getitem__(self, s: int) -> System:
        trace_start = self.hours.trace_start[self.first_trace[s] : self.first_trace[s + 1] + 1]
        span = slice(trace_start[0], trace_start[-1])
        skip = sum(len(fleet.loss) for fleets in self.fleets[:s] for fleet in fleets)
        own = slice(skip, skip + sum(len(fleet.loss) for fleet in self.fleets[s]))
        every, hours = self.copts, self.hours
        copts = every._replace(start=every.start[own], size=every.size[own], floor=every.floor[own])
        weight = hours.weight[self.first_trace[s] : self.first_trace[s + 1]]
        mine = Hours(
            hours.net_load_mw[span],
            hours.copt[span] - skip,
            hours.run_h[span],
            hours.hour_of_day[span],
            trace_start - trace_start[0],
            weight,
        )
        scale = float(self.load_scale[s]), float(self.load_scale_se[s])
        return System(self.groups[s], self.fleets[s], copts, mine, *scale)

    @property
    def longest(self) -> int:
        return int(np.diff(self.hours.trace_start[self.first_trace]).max())


def calibrate(copts: Copts, hours: Hours, first: Ints, load: Floats, supply: Floats, target: Target) -> Floats:
    """Each system's load scale, or a status code of `kernels.calibration`. Writes the net load into `hours`."""
    scale = np.empty(len(first) - 1)
    scratch = np.empty((workers(), np.diff(hours.trace_start[first]).max()))
    limit = np.full(len(scale), target.limit)
    if target.metric == "ppm":
        limit *= 1e-6 * np.add.reduceat(np.add.reduceat(load, hours.trace_start[:-1]) * hours.weight, first[:-1])
    standard = calibration.Standard(target.code, limit, target.metric == "ppm")
    launch(calibration.calibrate, copts, hours, first, load, supply, standard, scratch, scale)
    return scale


def check_calibrated(scale: float, target: Target, label: str, hours: int) -> None:
    if scale == calibration.NEVER_MET:
        raise InputError(
            f"{label}: the target {target} cannot be met at any load, because the whole fleet is out too often or "
            "has no capacity. Check the fleet's efor and capacity_mw, or give a looser --target, or --target none."
        )
    if scale == calibration.ALWAYS_MET:
        raise InputError(
            f"{label}: the target {target} cannot be met as a limit: no scaling of its {hours:,} hours of load "
            "exceeds it. Check load_mw, give a tighter --target, or leave this case out with --year or --utility."
        )


def check_hours(hours: int, label: str) -> None:
    if hours > limits.SYSTEM_HOURS:
        raise InputError(
            f"{label}: years x steps of load uncertainty are past the limit of {limits.SYSTEM_HOURS:,} hours; pool "
            "fewer years with --year, or use fewer steps."
        )


def build(
    groups: Sequence[Group], settings: Settings, load_scale: Floats | None = None, energy: bool = False, parts: int = 1
) -> Systems:
    """Systems calibrated to the settings' target, or at given scales. `energy` readies them for unserved energy.

    They share one grid step, which `parts` cuts finer as in `on_grid`.
    """
    multipliers, target = settings.load_uncertainty, settings.target if load_scale is None else None
    step_mw = min(step_for(case.fleet, settings.step) for group in groups for case in group)
    for group in groups:
        check_hours(len(multipliers) * sum(case.hours for case in group), label_of(group))
    fleets = [[on_grid(case, step_mw, settings.summer_months, parts) for case in group] for group in groups]
    totals = [sum(case.weight for case in group) for group in groups]
    flat = [(*pair, total) for group, own, total in zip(groups, fleets, totals) for pair in zip(group, own)]
    energy = energy or "energy" in settings.metric or settings.charging == "surplus"
    energy = energy or (target is not None and target.code == ENERGY)
    copts = outage_tables.build([fleet for _, fleet, _ in flat], step_mw / parts, energy, label_of(groups[0]))

    trace_start = np.cumsum([0] + [case.hours for case, _, _ in flat for _ in multipliers])
    weight = np.array([chance * case.weight / total for case, _, total in flat for _, chance in multipliers])
    net, load, supply = np.empty((3, trace_start[-1]))
    hours = Hours(
        net,
        np.empty(trace_start[-1], np.int32),
        np.empty(trace_start[-1], np.int32),
        np.empty(trace_start[-1], np.int8),
        trace_start,
        weight,
    )
    trace = skip = 0
    for case, fleet, _ in flat:
        for factor, _ in multipliers:
            span = slice(trace_start[trace], trace_start[trace + 1])
            np.multiply(case.columns["load_mw"], factor, out=load[span])
            supply[span] = sum(case.columns[name] for name in case.supplies) + fleet.firm_mw
            np.add(fleet.of_hour, skip, out=hours.copt[span])
            hours.run_h[span], hours.hour_of_day[span] = (
                run_lengths(fleet.of_hour),
                _CLOCK[case.start % 24 :][: case.hours],
            )
            trace += 1
        skip += len(fleet.loss)
    first = np.cumsum([0] + [len(group) * len(multipliers) for group in groups])

    scale = np.ones(len(groups)) if load_scale is None else load_scale
    if target is not None:
        if settings.target_per_season:  # an hour with neither load nor supply has no risk
            counted = np.concatenate([_in_season(case) for case, _, _ in flat for _ in multipliers])
            scale = calibrate(copts, hours, first, load * counted, supply * counted, target)
        else:
            scale = calibrate(copts, hours, first, load, supply, target)
        for group, found in zip(groups, scale):
            check_calibrated(found, target, label_of(group), sum(case.hours for case in group))
    if target is None or settings.target_per_season:
        np.subtract(np.repeat(scale, np.diff(trace_start[first])) * load, supply, out=net)
    return Systems(groups, fleets, copts, hours, first, scale, np.zeros(len(groups)))
