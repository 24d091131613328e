"""A fleet on the outage table's grid, as the few distinct states (epochs) that it passes through in a year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..errors import InputError
from ..kernels.arrays import Floats, Int32s, Ints
from ..kernels.exact.rounding import round_running_total
from ..model import Case, Fleet, Unit
from ..parsers import quanta_per_mw
from ..years import months_of

FEWEST_STEPS = 2000  # into which the default grid cuts a fleet's capacity
VALUED_UNIT_ERROR = 1e-4  # of its capacity: see `refinement_for`
EXACT_RATE_SETS = 1024  # with more distinct sets of hourly outage rates than this, rates are rounded
RATE_GRAINS = (0.00002, 0.00005, 0.0001, 0.0002, 0.0005, 0.001, 0.002)


@dataclass(frozen=True, eq=False)
class Epochs:
    """Units in an order that does not depend on the order of the fleet's rows."""

    loss: Int32s  # [epoch, unit, outage state] in grid steps; state 0 is the full outage
    chance: Floats
    mttr_h: Floats
    of_hour: Int32s  # the epoch of each hour
    order: NDArray[np.intp]  # each unit's place in the case's fleet; any added units follow these
    rounding_mw: float = 0.0  # about how far the grid can move available capacity
    note: str = ""
    firm_mw: Floats | float = 0.0  # in each hour, of the units that are in no COPT: see `never_fail`


def _is_on_grid(megawatts: Floats, step_mw: float) -> bool:
    steps = megawatts / step_mw
    return bool((np.abs(steps - np.rint(steps)) < 1e-7).all())


def default_step(total_mw: float, *ratings_mw: Floats) -> float:
    """The largest power of ten, at most 1 MW, that cuts the capacity into FEWEST_STEPS or more.

    A coarser one that holds every rating exactly gives the same table with fewer cells, so it is taken instead.
    """
    digits = 0
    while total_mw * 10**digits < FEWEST_STEPS * (1 - 1e-12) and 10.0**-digits > 1.5 * limits.FINEST_STEP_MW:
        if all(_is_on_grid(each, 10.0**-digits) for each in ratings_mw):
            break
        digits += 1
    return 1 / 10**digits


def step_for(fleet: Fleet, given_mw: float | None) -> float:
    ratings = (fleet.summer_mw, fleet.winter_mw, fleet.derate_mw, fleet.hourly_mw)
    return given_mw or default_step(fleet.most_mw, *(each for each in ratings if each is not None))


def off_grid_mw(unit: Unit, step_mw: float) -> float:
    return unit.capacity_mw - math.floor(unit.capacity_mw / step_mw + 0.5) * step_mw


def rounding_share(units: Sequence[Unit], step_mw: float) -> float:
    """The largest error in the value of any of these units, as a share of its capacity.

    What lies off the grid enters as firm supply, so only an outage is rounded, and only as often as it happens.
    """
    return max((unit.efor * abs(off_grid_mw(unit, step_mw)) / unit.capacity_mw for unit in units), default=0.0)


def refinement_for(units: Sequence[Unit], step_mw: float, fleet_mw: float) -> int:
    """Into how many parts each grid step is cut to hold units that are being valued, as far as the limit allows."""
    parts, steps = 1, (fleet_mw + sum(unit.capacity_mw for unit in units)) / step_mw
    while rounding_share(units, step_mw / parts) > VALUED_UNIT_ERROR and 10 * parts * steps <= limits.GRID_STEPS:
        parts *= 10
    return parts


def round_to_grid(capacity_mw: Floats, efor: Floats, step_mw: float) -> tuple[Ints, Int32s, int]:
    """The units in order of (capacity, efor), their grid steps in that order, and the total."""
    quanta, steps = np.rint(capacity_mw * quanta_per_mw(step_mw)), np.empty(len(efor), np.int32)
    order = np.lexsort((efor, quanta))
    return order, steps, round_running_total(quanta[order], round(step_mw * quanta_per_mw(step_mw)), steps)


def check_size(units: int, total_mw: float, step_mw: float, label: str) -> None:
    if units > limits.UNITS:
        raise InputError(f"{label}: {units:,} units is past the limit of {limits.UNITS:,}; merge the smallest ones.")
    if total_mw / step_mw > limits.GRID_STEPS:
        raise InputError(
            f"{label}: {total_mw:,.0f} MW at a grid step of {step_mw:g} MW is past the limit of "
            f"{limits.GRID_STEPS:,} steps. Check that capacities are in MW, or raise --step."
        )


def _winter(case: Case, summer_months: tuple[int, ...]) -> Int32s:
    return np.array([month not in summer_months for month in range(13)], np.int32)[months_of(case.timestamps)]


def _canonical_order(fleet: Fleet) -> NDArray[np.intp]:
    keys = [*fleet.derate_rate.T, *fleet.derate_mw.T, fleet.mttr_h, fleet.winter_mw, fleet.efor, fleet.summer_mw]
    keys = [series for series in (fleet.rating_series, fleet.efor_series) if series is not None] + keys
    return np.lexsort([np.array(fleet.names), *keys] if fleet.names else keys)


def _rate_sets(hourly_efor: Floats) -> tuple[Floats, Ints, str]:
    """The distinct sets of rates [set, series], each hour's set, and a note if rates had to be rounded."""
    exact, of_hour = np.unique(hourly_efor.T, axis=0, return_inverse=True)
    varying = np.ptp(exact, axis=0) > 0
    for grain in RATE_GRAINS if len(exact) > EXACT_RATE_SETS else ():
        sets, merged = np.unique(np.where(varying, np.rint(exact / grain) * grain, exact), axis=0, return_inverse=True)
        if len(sets) <= EXACT_RATE_SETS:
            return np.minimum(sets, 1.0), merged.ravel()[of_hour.ravel()], f"hourly outage rates rounded to {grain:g}"
    return exact, of_hour.ravel(), ""


def _maintenance_sets(fleet: Fleet, hours: int) -> tuple[NDArray[np.bool_], Ints]:
    """Who is away [spell, unit] between one change and the next, and each hour's spell."""
    changes = np.unique([0, *(hour for _, first, end in fleet.maintenance for hour in (first, end))])
    away = np.zeros((len(changes), len(fleet.efor)), bool)
    for unit, first, end in fleet.maintenance:
        away[np.searchsorted(changes, first) : np.searchsorted(changes, end), unit] = True
    return away, np.searchsorted(changes, np.arange(hours), side="right") - 1


def never_fail(fleet: Fleet) -> NDArray[np.bool_]:
    """The units with hourly ratings that cannot fail. They come off the load, which spares a COPT for every rating."""
    if fleet.rating_series is None:
        return np.zeros(len(fleet.efor), bool)
    steady = np.ones(len(fleet.efor), bool) if fleet.efor_series is None else fleet.efor_series < 0
    return (fleet.rating_series >= 0) & (fleet.efor == 0) & ~fleet.derate_rate.any(axis=1) & steady


def hourly_rating_mw(fleet: Fleet, unit: int) -> Floats:
    """Of a unit that has hourly ratings, with nothing while it is away."""
    assert fleet.hourly_mw is not None and fleet.rating_series is not None
    rating_mw = fleet.hourly_mw[fleet.rating_series[unit]].copy()
    for own, first, end in fleet.maintenance:
        if own == unit:
            rating_mw[first:end] = 0.0
    return rating_mw


def _rating_sets(fleet: Fleet, units: Ints, step_mw: float, hours: int) -> tuple[Ints, Ints]:
    """These units' distinct sets of ratings [set, unit] in grid steps, by their running total; and each hour's set."""
    if fleet.hourly_mw is None or fleet.rating_series is None or not len(units):
        return np.zeros((1, 0), np.int64), np.zeros(hours, np.int64)
    used, place = np.unique(fleet.rating_series[units], return_inverse=True)
    exact, of_hour = np.unique(fleet.hourly_mw[used].T, axis=0, return_inverse=True)
    running = np.floor(np.cumsum(exact[:, place] / step_mw, axis=1) + 0.5 + 1e-9).astype(np.int64)
    sets, merged = np.unique(np.diff(running, axis=1, prepend=0), axis=0, return_inverse=True)
    return sets, merged.ravel()[of_hour.ravel()]


def _vary(seasons: Epochs, fleet: Fleet, step_mw: float, parts: int, label: str) -> Epochs:
    """Split the seasons by outage rates, maintenance and ratings. Epochs that are alike come next to each other."""
    hours, order, firm = len(seasons.of_hour), seasons.order, never_fail(fleet)
    away, spell = _maintenance_sets(fleet, hours)
    rates, rate_set, note = _rate_sets(np.zeros((1, hours)) if fleet.hourly_efor is None else fleet.hourly_efor)
    rerated = np.flatnonzero((fleet.has_hourly_rating & ~firm)[order])
    ratings, rating_set = _rating_sets(fleet, order[rerated], step_mw, hours)
    shape = (len(seasons.loss), len(rates), len(away), len(ratings))
    code, of_hour = np.unique(
        np.ravel_multi_index((seasons.of_hour, rate_set, spell, rating_set), shape), return_inverse=True
    )
    season, rate_set, spell, rating_set = np.unravel_index(code, shape)
    if len(code) * seasons.loss[0].size > limits.TABLE_CELLS // 8:
        raise too_varied(label, len(code))
    loss, chance = seasons.loss[season], seasons.chance[season]
    derated = np.floor(fleet.derate_mw[order[rerated]] / step_mw + 0.5) * parts
    loss[:, rerated, 0] = ratings[rating_set] * parts
    loss[:, rerated, 1:] = np.minimum(derated, loss[:, rerated, :1])
    loss[:, : len(order)][away[spell][:, order]] = 0
    if fleet.efor_series is not None:
        series = fleet.efor_series[order]
        following = np.flatnonzero(series >= 0)
        chance[:, following, 0] = rates[rate_set][:, series[following]]
    firm_mw = sum((hourly_rating_mw(fleet, int(unit)) for unit in np.flatnonzero(firm)), np.zeros(hours))
    return replace(seasons, loss=loss, chance=chance, of_hour=of_hour.astype(np.int32), note=note, firm_mw=firm_mw)


def too_varied(label: str, epochs: int) -> InputError:
    return InputError(
        f"{label}: the fleet has {epochs:,} different states in the year, and their outage tables are past the limit "
        f"of {limits.TABLE_CELLS:,} cells. Round the hourly outage rates or ratings more coarsely, or raise --step."
    )


def _rounding_mw(moved_mw: Floats, efor: Floats, step_mw: float) -> float:
    """Two steps for the total and the large units that are out in a shortage, and the rest's mean and spread."""
    if np.abs(moved_mw).max(initial=0.0) < 1e-7 * step_mw:
        return 0.0
    return 2 * step_mw + abs(float(efor @ moved_mw)) + math.sqrt(efor @ np.square(moved_mw))


def on_grid(case: Case, step_mw: float, summer_months: tuple[int, ...], parts: int = 1) -> Epochs:
    """The fleet is rounded to `step_mw`, and then counted in steps `parts` times finer, which added units may use."""
    fleet, label = case.fleet, f"the fleet of {case.utility} {case.year}"
    added = np.array(case.added_units).reshape(-1, 3)
    check_size(len(fleet.efor), fleet.most_mw + added[:, 0].sum(), step_mw, label)
    order = _canonical_order(fleet)
    efor, own = fleet.efor[order], len(order)
    ratings = [fleet.summer_mw] + ([] if np.array_equal(fleet.summer_mw, fleet.winter_mw) else [fleet.winter_mw])
    ratings = [np.where(fleet.has_hourly_rating, 0.0, rating) for rating in ratings]  # `_vary` gives those theirs
    shape = (len(ratings), own + len(added), 1 + fleet.derate_mw.shape[1])
    loss, chance = np.zeros(shape, np.int32), np.zeros(shape)
    others = [each for each in (fleet.derate_mw, fleet.hourly_mw) if each is not None]
    rounding_mw = 0.0 if all(_is_on_grid(each, step_mw) for each in others) else 2 * step_mw
    for season, rating in enumerate(ratings):
        by_size, steps, _ = round_to_grid(rating[order], efor, step_mw)
        loss[season, by_size, 0] = steps
        moved_mw = loss[season, :own, 0] * step_mw - rating[order]
        rounding_mw = max(rounding_mw, _rounding_mw(moved_mw, efor, step_mw))
    chance[:, :own, 0] = efor
    if shape[2] > 1:
        loss[:, :own, 1:] = np.minimum(np.floor(fleet.derate_mw[order] / step_mw + 0.5), loss[:, :own, :1])
        chance[:, :own, 1:] = fleet.derate_rate[order]
    if len(added):  # rounded by themselves, so that the base fleet's grid does not move
        loss *= parts
        loss[:, own:, 0], chance[:, own:, 0] = np.floor(added[:, 0] / (step_mw / parts) + 0.5), added[:, 1]
    of_hour = _winter(case, summer_months) if len(ratings) > 1 else np.zeros(case.hours, np.int32)
    seasons = Epochs(loss, chance, np.concatenate([fleet.mttr_h[order], added[:, 2]]), of_hour, order, rounding_mw)
    return _vary(seasons, fleet, step_mw, parts, label) if fleet.varies else seasons


def unrounded_loss_mw(case: Case, epochs: Epochs, summer_months: tuple[int, ...]) -> Floats:
    """What `epochs.loss` holds for the fleet's own units, in MW before they went on the grid."""
    fleet, hour = case.fleet, np.zeros(len(epochs.loss), np.int64)
    hour[epochs.of_hour] = np.arange(case.hours)  # one of each epoch's
    rating_mw = np.where(_winter(case, summer_months)[hour, None], fleet.winter_mw, fleet.summer_mw)
    if fleet.hourly_mw is not None and fleet.rating_series is not None:
        rating_mw = np.where(fleet.has_hourly_rating, fleet.hourly_mw[:, hour].T[:, fleet.rating_series], rating_mw)
    for unit, first, end in fleet.maintenance:
        rating_mw[(first <= hour) & (hour < end), unit] = 0.0
    lost_mw = np.concatenate([rating_mw[..., None], np.minimum(fleet.derate_mw, rating_mw[..., None])], axis=2)
    return lost_mw[:, epochs.order]
