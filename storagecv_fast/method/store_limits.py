"""Any kind of store as the kernels see it: its level grid, its properties, and its limits in each hour."""

import math

import numpy as np

from .. import limits as size_limits
from ..errors import InputError
from ..kernels.arrays import LIMITS, STORE, Floats, Records, records
from ..model import Dispatch, Resource, Storage
from .system import System

STEPS_AN_HOUR = 32  # where no coarser grid holds every move exactly
SURPLUS_STEPS = 8  # the fewest when a charge can be cut short
NEEDED_STEPS = 20  # and when a discharge can
USUAL_LEVELS = 1000  # long devices get fewer steps an hour, to stay near this
_PERIOD_UNITS = {"day": "D", "month": "M"}


def _is_whole(*values: float) -> bool:
    return all(abs(value - round(value)) < 1e-9 for value in values)


def level_count(storage: Storage, dispatch: Dispatch, hybrid: bool) -> int:
    """The full level: of the coarsest grid on which every move lands on a level, if there is one."""
    hours = storage.duration_h
    most = dispatch.level_steps or max(4, min(STEPS_AN_HOUR, int(USUAL_LEVELS / hours)))
    wanted = NEEDED_STEPS if dispatch.only_needed else SURPLUS_STEPS if dispatch.surplus_only else 1
    fewest = dispatch.level_steps or min(wanted, most)
    if not hybrid and storage.self_discharge == 0:
        for n in range(fewest, most + 1):
            if _is_whole(n * hours, n * storage.charge_rate, n * hours * storage.initial_level):
                return round(n * hours)
    return math.ceil(most * (hours if dispatch.level_steps else max(hours, 1)) - 1e-9)


def has_thresholds(resource: Resource, dispatch: Dispatch) -> bool:
    """Whether a trader's costs are linear, so that its policy needs no grid of levels."""
    assert resource.storage is not None
    return not (resource.storage.startup_cost or dispatch.rule == "shortage-aware" or dispatch.level_steps)


def _policy_shape(resource: Resource, dispatch: Dispatch) -> tuple[int, int]:
    """A trader's full level, and its number of modes."""
    assert resource.storage is not None
    varies = bool(resource.profile or resource.limit_columns) or resource.interconnection_mw < math.inf
    return level_count(resource.storage, dispatch, varies), 3 if resource.storage.startup_cost else 1


def policy_fits(resource: Resource, dispatch: Dispatch, hours: int) -> bool:
    full, modes = _policy_shape(resource, dispatch)
    cells = 0 if has_thresholds(resource, dispatch) else hours * modes * full
    return full <= size_limits.LEVELS and cells <= size_limits.POLICY_CELLS


def check_policy_size(resource: Resource, dispatch: Dispatch, hours: int, label: str) -> None:
    if trades(resource, dispatch) and not policy_fits(resource, dispatch, hours):
        raise InputError(
            f"{label}: a policy of {_policy_shape(resource, dispatch)[0]:,} levels over {hours:,} hours is past the "
            f"limit of {size_limits.LEVELS:,} levels or {size_limits.POLICY_CELLS:,} cells; lower --level-steps, or "
            "pool fewer years."
        )


def trades(resource: Resource, dispatch: Dispatch) -> bool:
    return dispatch.rule != "reliability" and resource.can_trade


def has_steady_limits(resource: Resource, dispatch: Dispatch) -> bool:
    """Whether one record of limits can stand for every hour, with a plan that stays full."""
    storage = resource.storage
    assert storage is not None
    by_hour = trades(resource, dispatch) or resource.kind != "storage" or resource.limit_columns
    return not by_hour and resource.grid_charging and storage.charge_rate > storage.self_discharge * storage.duration_h


def properties(resource: Resource, dispatch: Dispatch) -> Records:
    """One record of STORE. A level step is an hour, unless a trader's policy or its xi recursion needs a grid."""
    storage, store, is_trader = resource.storage, records(STORE, 1), trades(resource, dispatch)
    assert storage is not None
    store.full, store.steps_per_h = storage.duration_h, 1.0
    store.modes, store.has_thresholds = is_trader, is_trader and has_thresholds(resource, dispatch)
    if is_trader and (dispatch.surplus_only or dispatch.only_needed or not store.has_thresholds):
        store.full, store.modes = _policy_shape(resource, dispatch)
        store.steps_per_h = store.full / storage.duration_h
    store.initial, store.retention = np.round(store.full * storage.initial_level, 9), 1.0 - storage.self_discharge
    store.delivered_mwh = storage.net_mw / store.steps_per_h
    store.bought_mwh = store.delivered_mwh / storage.efficiency
    store.withheld_mwh = store.delivered_mwh / resource.inflow_efficiency
    store.efor = storage.efor
    store.renewal = min(1 / (storage.mttr_h * (1 - storage.efor)), 1.0) if storage.mttr_h else 1.0
    store.call_order, store.payback_h = resource.call_order, resource.payback_h
    store.surplus_only, store.only_needed = (
        dispatch.surplus_only or not is_trader,
        dispatch.only_needed or not is_trader,
    )
    return store


def _ends_of_periods(system: System, refill: str) -> np.ndarray:
    """Whether each hour is the last of a day, a week that ends on Sunday, a month, or its case."""
    following = system.timestamps + 1
    if refill in _PERIOD_UNITS:
        ends = following.astype("datetime64[h]").astype(f"datetime64[{_PERIOD_UNITS[refill]}]") == following.astype(
            "datetime64[h]"
        )
        ends[:-1] |= np.diff(following) > 1  # 28 February, where the leap day is missing
    else:
        ends = ((following + 3 * 24) % (7 * 24) == 0) & (refill == "week")  # 1970 began on a Thursday
    ends[system.hours.trace_start[1:] - 1] = True
    return ends


def hourly_limits(system: System, resource: Resource, store: Records, steady: bool) -> Records:
    """Records of LIMITS, without the plan: one for each hour, or if `steady`, one for all."""
    storage, limits = resource.storage, records(LIMITS, 1 if steady else len(system.hours.net_load_mw))
    assert storage is not None

    def followed(column: str | None, most: float) -> Floats | float:
        return most if column is None else np.minimum(system.column(column), most)

    def steps(megawatts: Floats | float) -> Floats:
        return np.round(megawatts / storage.net_mw * store.steps_per_h[0], 9)

    per_power = storage.net_mw / storage.power_mw
    charge_mw = storage.power_mw if storage.charge_power_mw is None else storage.charge_power_mw
    discharge_mw = followed(resource.power_column, storage.power_mw) * per_power
    grid_mw = followed(resource.charge_power_column, charge_mw) * (resource.refill is None)
    link_mw = resource.interconnection_mw
    if resource.inflow:
        inflow_mw, outlet_mw = system.column(resource.inflow), np.minimum(discharge_mw, link_mw)
        direct_mw = np.minimum(inflow_mw, outlet_mw)
        kept_mw = np.minimum(inflow_mw, resource.fill_power_mw)
        pumped_mw = np.minimum(grid_mw * resource.grid_charging, resource.fill_power_mw - kept_mw)
        limits.direct, limits.max_discharge = steps(direct_mw), steps(outlet_mw - direct_mw)
        limits.clipped = steps(np.minimum(inflow_mw - direct_mw, kept_mw) * resource.inflow_efficiency)
        limits.max_charge = steps(kept_mw * resource.inflow_efficiency + pumped_mw * storage.efficiency)
    else:  # a hybrid's plant is off the load already, so only what is clipped reaches its store by itself
        plant_mw = (
            np.maximum(system.column(resource.profile) * resource.profile_scale, 0.0) if resource.profile else 0.0
        )
        stored_mw = np.minimum(grid_mw, plant_mw + (link_mw if resource.grid_charging else 0.0)) * storage.efficiency
        limits.max_charge, limits.max_discharge = (
            steps(stored_mw),
            steps(np.clip(link_mw - plant_mw, 0.0, discharge_mw)),
        )
        limits.clipped = steps(np.minimum(np.maximum(plant_mw - link_mw, 0.0) * storage.efficiency, stored_mw))
    limits.ceiling = store.full[0]
    if resource.energy_column:
        limits.ceiling = np.minimum(steps(system.column(resource.energy_column) * per_power), store.full[0])
    if resource.refill or resource.payback_h:
        ends = _ends_of_periods(system, resource.refill or "year")
        limits.floor = np.where(ends, np.maximum(np.roll(limits.ceiling, -1), 1e-300), 0.0)
    if resource.energy_column and not resource.payback_h:  # an hour ends at no more than the next may begin with
        following = np.roll(limits.ceiling, -1) / store.retention[0]
        following[system.hours.trace_start[1:] - 1] = np.inf
        limits.ceiling = np.minimum(limits.ceiling, following)
    return limits
