"""Each step of the paper's method by itself, on NumPy arrays. docs/api.md shows them in order."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import limits, parsers
from ...errors import InputError
from ...kernels.arrays import (
    DAYS,
    ENERGY,
    LIMITS,
    NO_RISK,
    STORE,
    THRESHOLDS,
    Copts,
    Floats,
    Hours,
    Int32s,
    Stores,
    records,
)
from ...kernels.bounds import count_within
from ...kernels.exact import copt, dynamic_program, loss_of_load
from ...kernels.search import grain_for
from ...parsers import checked
from ...settings import EFFICIENCY, POWER, RATE
from .. import system
from ..curves import Curve, Estimate, crossing
from ..elcc_ecp import firm_capacity
from ..grid import check_size, default_step, round_to_grid
from . import approximation, xi_recursion
from .copt import buffers, empty_copts
from .paper_sweep import EXACT_METRICS
from .policies import TIES


def _array(name: str, values: ArrayLike, low: float, high: float, length: int | None = None) -> Floats:
    """A checked 1-D array that kernels can take. Where the length is known, one number stands for every cell."""
    try:
        array = np.ascontiguousarray(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if length is not None and array.size == 1 and np.ndim(values) == 0:
        array = np.full(length, array.item())
    if array.ndim != 1 or not len(array) or length not in (None, len(array)):
        raise InputError(f"{name} has shape {array.shape}; it must be a 1-D array of {length or 'one or more'} values.")
    array = array if array.flags.writeable else array.copy()  # a read-only one would compile every kernel again
    if count_within(array, float(low), float(high)) < len(array):
        bad = int(np.argmin((array >= low) & (array <= high)))
        raise InputError(f"{name}[{bad}] is {array[bad]:g}; it must be from {low:g} to {high:g}.")
    return array


def _megawatts(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    return _array(name, values, -limits.MEGAWATTS, limits.MEGAWATTS, length)


_LOWEST_STEP = parsers.number(0, 2**31, whole=True)
_ANY_STEP = parsers.number(limits.FINEST_STEP_MW, limits.MEGAWATTS)


@dataclass(frozen=True, eq=False)
class OutageTable:
    """The distribution of available capacity, from `outage_table`. Cells under 1e-30 at its ends are left out."""

    probability: Floats  # of each capacity, rising
    lowest_step: int
    step_mw: float

    def __post_init__(self) -> None:
        """Kernels check nothing, and a table can be built by hand."""
        probability = _array("probability", self.probability, 0, 1 + 1e-9)
        if abs(np.add.reduce(probability) - 1) > 1e-6:
            raise InputError(f"probability sums to {probability.sum():g}; it must sum to 1.")
        object.__setattr__(self, "probability", probability)
        object.__setattr__(self, "lowest_step", checked("lowest_step", _LOWEST_STEP, self.lowest_step))
        object.__setattr__(self, "step_mw", checked("step_mw", _ANY_STEP, self.step_mw))

    @property
    def capacity_mw(self) -> Floats:
        return (self.lowest_step + np.arange(len(self.probability), dtype=np.float64)) * self.step_mw


# One table, or one for each hour.
Fleets = OutageTable | Sequence[OutageTable]


def outage_table(capacity_mw: ArrayLike, efor: ArrayLike, step_mw: float | None = None) -> OutageTable:
    """Convolve two-state units into the capacity outage probability table (COPT).

    With no `step_mw`, the grid is the one that the commands would choose: 1 MW, or finer for a small fleet.
    """
    capacity = _array("capacity_mw", capacity_mw, 0, limits.MEGAWATTS)
    rate, total_mw = _array("efor", efor, 0, 1, len(capacity)), np.add.reduce(capacity)
    step_mw = default_step(total_mw, capacity) if step_mw is None else checked("step_mw", parsers.grid_step, step_mw)
    check_size(len(capacity), total_mw, step_mw, "capacity_mw")
    order, steps, total = round_to_grid(capacity, rate, step_mw)
    loss = steps.reshape(-1, 1)
    scratch, pad = buffers((2,), steps[-1] + 2, total)  # rounding moves a unit by less than a step either way
    scratch[0, pad] = 1.0
    row, low, high = copt.convolve(scratch, pad, pad + 1, loss, rate[order].reshape(-1, 1))
    return OutageTable(scratch[row, low:high][::-1].copy(), total - (high - 1 - pad), step_mw)


@lru_cache(maxsize=2)
def _one_table(count: int) -> Hours:
    """Hours from midnight that all have table 0, without their load."""
    t = np.arange(count, dtype=np.int32)
    return Hours(np.empty(0), 0 * t, count - t, (t % 24).astype(np.int8), np.array([0, count]), np.ones(1))


def _on_finer_grid(table: OutageTable, step_mw: float) -> OutageTable:
    parts = round(table.step_mw / step_mw)
    if abs(parts * step_mw - table.step_mw) > 1e-9 * step_mw or len(table.probability) * parts > limits.GRID_STEPS:
        raise InputError("The tables have different grid steps; build them all with one step_mw.")
    probability = np.zeros((len(table.probability) - 1) * parts + 1)
    probability[::parts] = table.probability
    return OutageTable(probability, table.lowest_step * parts, step_mw)


def _layout(table: Fleets, net_load_mw: ArrayLike, energy: bool) -> tuple[Copts, Hours]:
    """One trace that begins at midnight."""
    net = _megawatts("net_load_mw", net_load_mw)
    hours = Hours(net, *_one_table(len(net))[1:])
    if isinstance(table, OutageTable):
        distinct = [table]
    else:
        if (
            not isinstance(table, Sized)
            or len(table) != len(net)
            or not all(isinstance(each, OutageTable) for each in table)
        ):
            raise InputError("table must be one result of outage_table, or a sequence with one for each hour.")
        numbers: dict[OutageTable, int] = {}
        of_hour = np.array([numbers.setdefault(each, len(numbers)) for each in table], np.int32)
        distinct, hours = list(numbers), hours._replace(copt=of_hour, run_h=system.run_lengths(of_hour))
        finest_mw = min(each.step_mw for each in distinct)
        distinct = [_on_finer_grid(each, finest_mw) for each in distinct]
    copts = empty_copts([len(each.probability) + 1 for each in distinct], distinct[0].step_mw, energy)
    for k, each in enumerate(distinct):
        pmf = np.ascontiguousarray(each.probability[::-1], np.float64)
        copt.accumulate(pmf, int(each.lowest_step) + len(pmf) - 1, copts, k)
    return copts, hours


def _hourly(copts: Copts, hours: Hours, added_mw: float, energy: bool) -> Floats:
    out = np.empty(len(hours.net_load_mw))
    loss_of_load.hourly_risk(copts, hours, hours.net_load_mw, added_mw, energy, out)
    return out


def lolp(table: Fleets, net_load_mw: ArrayLike) -> Floats:
    """Each hour's probability that capacity falls short of net load. Capacity equal to load is no loss."""
    return _hourly(*_layout(table, net_load_mw, False), 0.0, False)


def lole(table: Fleets, net_load_mw: ArrayLike) -> float:
    """Loss-of-load expectation, in hours."""
    return float(np.add.reduce(lolp(table, net_load_mw)))


def lole_days(table: Fleets, net_load_mw: ArrayLike) -> float:
    """The sum of each day's largest LOLP. The series begins at midnight."""
    copts, hours = _layout(table, net_load_mw, False)
    return loss_of_load.yearly(hours, _hourly(copts, hours, 0.0, False), DAYS)


def eue(table: Fleets, net_load_mw: ArrayLike) -> float:
    """Expected unserved energy, in MWh."""
    return float(_hourly(*_layout(table, net_load_mw, True), 0.0, True).sum())


def calibrate(table: Fleets, load_mw: ArrayLike, target: str = "2.4h", supply_mw: ArrayLike = 0.0) -> float:
    """The largest k at which `k * load_mw - supply_mw` meets the target; `supply_mw` is wind and solar."""
    load, standard = _array("load_mw", load_mw, 0, limits.MEGAWATTS), checked("target", parsers.target, target)
    if standard is None:
        return 1.0
    copts, hours = _layout(table, load.copy(), True)
    supply = _megawatts("supply_mw", supply_mw, len(load))
    scale = float(system.calibrate(copts, hours, np.array([0, 1]), load, supply, standard)[0])
    system.check_calibrated(scale, standard, "load_mw", len(load))
    return scale


@dataclass(frozen=True, eq=False)
class Policy:
    """The best move from every hour and level. Levels count hours of discharge, 0 to `duration_h`."""

    charge_below: Int32s
    discharge_above: Int32s
    planned_level: Int32s  # at the start of each hour, when there is no shortage
    profit_per_mw: float
    duration_h: int

    def __post_init__(self) -> None:
        duration_h = checked("duration_h", parsers.number(1, limits.DURATION_H, whole=True), self.duration_h)
        hours = len(_array("planned_level", self.planned_level, 0, duration_h))
        for name in ("charge_below", "discharge_above"):
            _array(name, getattr(self, name), 0, duration_h, hours)

    @cached_property
    def moves(self) -> NDArray[np.int8]:
        """[hour, level]: 1 to charge, -1 to discharge, 0 to stay."""
        levels = np.arange(self.duration_h + 1)
        return (levels < self.charge_below[:, None]).astype(np.int8) - (levels > self.discharge_above[:, None])


def dispatch_policy(
    price: ArrayLike, duration_h: int, efficiency: float = 0.8, initial_level_h: int = 0, ties: str = "stay"
) -> Policy:
    """The paper's arbitrage policy. `ties` is stay, or low or high for the optimal policy with that level."""
    prices = _array("price", price, -limits.PRICE, limits.PRICE)
    duration = checked("duration_h", parsers.number(1, limits.DURATION_H, whole=True), duration_h)
    initial = checked("initial_level_h", parsers.number(0, duration, whole=True), initial_level_h)
    efficiency, rule = checked("efficiency", EFFICIENCY, efficiency), checked("ties", parsers.choice(*TIES), ties)
    charge_below, discharge_above, plan = np.empty((3, len(prices)), np.int32)
    dynamic_program.thresholds(prices, efficiency, TIES[rule], np.empty(duration + 1), charge_below, discharge_above)
    return Policy(
        charge_below,
        discharge_above,
        plan,
        dynamic_program.follow(prices, efficiency, charge_below, discharge_above, initial, plan),
        duration,
    )


def state_of_charge(policy: Policy | ArrayLike, lolp: ArrayLike, initial_level_h: int | None = None) -> Floats:
    """xi[hour, level]: the probability that the hour begins at that level, given each hour's chance of a shortage.

    `policy` is a `Policy`, which knows its first level, or your own array of moves [hour, level], which starts empty.
    """
    moves = np.asarray(policy.moves if isinstance(policy, Policy) else policy)
    if moves.ndim != 2 or moves.shape[1] < 2 or not len(moves) or not np.isin(moves, (-1, 0, 1)).all():
        raise InputError("policy must be an array [hour, level] of -1, 0 and 1, with two or more levels.")
    if (moves[:, 0] < 0).any() or (moves[:, -1] > 0).any():
        raise InputError("policy discharges when empty or charges when full; set those moves to 0.")
    count, levels = moves.shape
    if initial_level_h is None:
        initial_level_h = int(policy.planned_level[0]) if isinstance(policy, Policy) else 0
    initial = checked("initial_level_h", parsers.number(0, levels - 1, whole=True), initial_level_h)
    store, limits_by_hour = records(STORE, 1), records(LIMITS, count)
    store.full, store.initial, store.stride, store.modes = levels - 1, initial, 1, 1
    store.retention = store.delivered_mwh = limits_by_hour.max_charge = limits_by_hour.max_discharge = 1
    stores = Stores(store, limits_by_hour, moves.astype(np.float32).ravel(), records(THRESHOLDS, 0))
    riskless = _layout(OutageTable(np.ones(1), 0, 1.0), np.zeros(count), False)  # only xi is wanted
    return xi_recursion.evolve(*riskless, stores, _array("lolp", lolp, 0, 1, count), (0.0, 0.0), False, levels).xi


def _curves(table: Fleets, net_load_mw: ArrayLike, empty: ArrayLike, net_mw: float, metric: str) -> tuple[Curve, Curve]:
    """Risk against added load, with and without a unit whose outage rate in each hour is `empty`."""
    code = parsers.METRICS.index(checked("metric", parsers.choice(*EXACT_METRICS), metric))
    copts, hours = _layout(table, net_load_mw, code == ENERGY)
    absent, power = _array("empty", empty, 0, 1 + 1e-9, len(hours.net_load_mw)), checked("net_mw", POWER, net_mw)

    def read(added_mw: float, power: float) -> Estimate:
        alone, helped = (_hourly(copts, hours, load, code == ENERGY) for load in (added_mw, added_mw - power))
        return Estimate(loss_of_load.yearly(hours, helped + absent * (alone - helped), code))

    return Curve(lambda added_mw: read(added_mw, power)), Curve(lambda added_mw: read(added_mw, 0.0))


def elcc(table: Fleets, net_load_mw: ArrayLike, empty: ArrayLike, net_mw: float, metric: str = "hours") -> float | None:
    """Effective load-carrying capability in MW; None with no base risk. `empty` is `xi[:, 0]`."""
    new, base = _curves(table, net_load_mw, empty, net_mw, metric)
    if base.value(0.0) < NO_RISK:
        return None
    return crossing(new, base.value(0.0), 0.0, float(net_mw), grain_for(float(net_mw)))


def ecp(
    table: Fleets,
    net_load_mw: ArrayLike,
    empty: ArrayLike,
    net_mw: float,
    benchmark_efor: float = 0.07,
    metric: str = "hours",
) -> float | None:
    """Equivalent conventional power in MW; None with no base risk, or if no benchmark unit does as well."""
    new, base = _curves(table, net_load_mw, empty, net_mw, metric)
    rate = checked("benchmark_efor", RATE, benchmark_efor)
    level = (new.value(0.0) - rate * base.value(0.0)) / (1 - rate)
    if base.value(0.0) < NO_RISK or level < 0:
        return None
    return firm_capacity(base, Estimate(level), 0.0, float(net_mw))[0]


def efc(table: Fleets, net_load_mw: ArrayLike, empty: ArrayLike, net_mw: float, metric: str = "hours") -> float | None:
    """Equivalent firm capacity in MW: the ECP of a benchmark that never fails."""
    return ecp(table, net_load_mw, empty, net_mw, 0.0, metric)


def max_generation(
    planned_level: ArrayLike, net_load_mw: ArrayLike, lolp: ArrayLike, net_mw: float, top_hours: int = 10
) -> float | None:
    """The maximum-generation approximation in MW; None if the top hours carry no risk."""
    net = _megawatts("net_load_mw", net_load_mw)
    offer = (_array("planned_level", planned_level, 0, np.inf, len(net)) > 0) * checked("net_mw", POWER, net_mw)
    count = checked("top_hours", parsers.number(1, 1e9, whole=True), top_hours)
    ranks = approximation.peak_ranks(net, [0, len(net)])
    value = approximation.weighted_offer(offer, _array("lolp", lolp, 0, 1, len(net)), ranks, count)
    return None if np.isnan(value) else value
