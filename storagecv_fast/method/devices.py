"""Stores dispatched in one system: each with its policy and plan, and several together as the kernels take them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..kernels.arrays import LIMITS, STORE, THRESHOLDS, Floats, Hours, Ints, Records, Stores, records
from ..kernels.exact import general_dynamic_program
from ..kernels.exact.concave_program import Trader
from ..kernels.sampled import trial_runs
from ..kernels.sampled.dispatch_rules import STATE, Dispatcher
from ..kernels.sampled.levelling import BID
from ..model import Dispatch, Resource, Storage
from . import store_limits
from .exact import policies
from .system import System, label_of


@dataclass(frozen=True, eq=False)
class Device:
    """One store in one system."""

    stores: Stores
    storage: Storage
    profit: float  # mean yearly, per net MW; NaN unless it trades
    monotone: bool  # a higher level never leads to a lower one, or to more loss
    planned_charge: Floats  # level steps that its plan takes from the system, for each record of its limits
    trader: Trader | None  # if its policy is thresholds

    @property
    def net_mw(self) -> float:
        return self.storage.net_mw

    @property
    def step_mw(self) -> float:
        return float(self.stores.each.delivered_mwh[0])

    @property
    def trades(self) -> bool:
        return bool(self.stores.each.modes[0])

    def offer_mw(self, level: Floats) -> Floats:
        own = self.stores.limits
        return (np.minimum(level, own.max_discharge) + own.direct) * self.step_mw

    def resized(self, storage: Storage) -> "Device":
        """The same policy at another power."""
        store = self.stores.each.copy()
        for name in ("delivered_mwh", "bought_mwh", "withheld_mwh"):
            store[name] *= storage.net_mw / self.storage.net_mw
        return replace(self, stores=self.stores._replace(each=store), storage=storage)


def dispatcher_of(stores: Stores) -> Dispatcher:
    states = records(STATE, len(stores.each))
    states.scale = 1.0
    return Dispatcher(stores, states, records(BID, 2 * len(stores.each)))


def build_device(
    system: System, resource: Resource, dispatch: Dispatch, added_mw: float = 0.0, steady: bool = False
) -> Device:
    """`added_mw` is the load at which a policy that looks at LOLP sees the system.

    A `steady` store has one record of limits, and its plan is to be full, whatever level it starts from.
    """
    storage, starts, count = resource.storage, system.hours.trace_start, len(system.hours.net_load_mw)
    assert storage is not None
    store = store_limits.properties(resource, dispatch)
    store.stride, full, modes = not steady, float(store.full[0]), int(store.modes[0])
    store_limits.check_policy_size(resource, dispatch, count, label_of(system.cases))
    own = store_limits.hourly_limits(system, resource, store, steady)
    stores, trader = Stores(store, own, np.empty(0, np.float32), records(THRESHOLDS, 0)), None
    profit, monotone = math.nan, not resource.payback_h  # the first borrowing starts a countdown, however small it is
    if store.has_thresholds:
        trader = policies.trader_of(storage, stores)
        stores, profit = policies.with_thresholds(system, resource, dispatch, stores, added_mw)
    elif modes:
        stores, profit = policies.with_moves(system, resource, dispatch, stores, added_mw)
        monotone = general_dynamic_program.is_monotone(stores.policy.reshape(count, modes, -1))
    elif steady:
        own.plan = full * store.retention
    else:
        trial_runs.fill_plan(dispatcher_of(stores), starts)
    # Shortages only ever lower the level, unless an outage or a dropped sale holds it up, or clipped output tops it up.
    below_plan = not modes or (monotone and storage.efor == 0 and not dispatch.only_needed and not own.clipped.any())
    own.highest = own.plan if below_plan else full
    charge = np.maximum(np.roll(own.plan, -1) / store.retention - own.plan - own.clipped, 0.0)
    if not steady:
        own.highest[starts[:-1]], charge[starts[1:] - 1] = own.plan[starts[:-1]], 0.0
    return Device(stores, storage, profit, monotone, np.minimum(charge, own.max_charge), trader)


def _sort_key(resource: Resource) -> str:
    return repr(replace(resource, name="", technology=""))


def shape_of(resource: Resource) -> Resource | None:
    """The store at a power of 1 MW, or None if anything but its size would change with its power."""
    storage = resource.storage
    if storage is None or resource.profile or resource.limit_columns or resource.interconnection_mw < math.inf:
        return None
    charge_mw = None if storage.charge_power_mw is None else round(storage.charge_power_mw / storage.power_mw, 12)
    return replace(
        resource, storage=replace(storage, power_mw=1.0, charge_power_mw=None if charge_mw == 1 else charge_mw)
    )


def as_fleet(*sets: Sequence[Resource]) -> list[tuple[Resource, list[Resource]]]:
    """The stores among these resources, each with the rows that it stands for. Only a row's set decides its place.

    Stores that differ only in power act as one, so they are merged. One that fails does so by itself, and stays apart.
    """
    fleet, alike = [], dict[Resource, list[Resource]]()
    for resource in (each for resources in sets for each in sorted(resources, key=_sort_key)):
        if resource.storage and not resource.storage.efor and (shape := shape_of(resource)):
            alike.setdefault(shape, []).append(resource)
        elif resource.storage:
            fleet.append((resource, [resource]))
    for shape, stores in alike.items():
        assert shape.storage is not None
        power_mw = math.fsum(each.storage.power_mw for each in stores if each.storage)
        charge_mw = shape.storage.charge_power_mw and shape.storage.charge_power_mw * power_mw
        merged = replace(shape, storage=replace(shape.storage, power_mw=power_mw, charge_power_mw=charge_mw))
        fleet.append((merged if len(stores) > 1 else stores[0], stores))
    return fleet


def _joined(kind: np.dtype, parts: Sequence[Records]) -> Records:
    joined, first = records(kind, sum(map(len, parts))), 0
    for part in parts:
        joined[first : first + len(part)], first = part, first + len(part)
    return joined


class Devices:
    """No, one or several devices, which cover a shortage together. `sizes` are multiples of their own."""

    def __init__(
        self,
        devices: Sequence[Device],
        hours: Hours,
        resources: Sequence[Resource] = (),
        sizes: Sequence[float] | None = None,
    ) -> None:
        self.members, self.resources, self.hours = list(devices), tuple(resources), hours
        self.sizes = np.ones(len(devices)) if sizes is None else np.array(sizes, float)
        self.net_mw = sum(device.net_mw * size for device, size in zip(devices, self.sizes.tolist()))
        self.in_call_order = np.argsort([device.stores.each.call_order[0] for device in devices], kind="stable")

    @cached_property
    def stores(self) -> Stores:
        own = [device.stores for device in self.members]
        if len(own) == 1:
            return own[0]
        each = _joined(STORE, [stores.each for stores in own])
        each.stream = np.arange(len(own))
        starts = np.cumsum([(0, 0, 0), *(list(map(len, stores[1:])) for stores in own)], axis=0)[:-1].T
        each.limits_start, each.policy_start = starts[0], np.where(each.has_thresholds, starts[2], starts[1])
        return Stores(
            each[self.in_call_order],
            _joined(LIMITS, [stores.limits for stores in own]),
            np.concatenate([np.empty(0, np.float32), *(stores.policy for stores in own)]),
            _joined(THRESHOLDS, [stores.thresholds for stores in own]),
        )

    @cached_property
    def load_can_help(self) -> bool:
        """Whether more load can ever mean less loss: a shortage makes a trader keep what it planned to sell."""
        return bool((self.stores.each.only_needed & (self.stores.each.modes > 0)).any())

    def scratch(self, workers: int) -> tuple[Records, Records]:
        """Each worker's states and bids, with room after them so that no two workers share a cache line."""
        states = records(STATE, workers, len(self.members) + 2)
        states.scale[:, : len(self.members)] = self.sizes[self.in_call_order]
        return states, records(BID, workers, 2 * len(self.members) + 4)

    def hours_remembered(self) -> Ints:
        """For each trace: how long the starting level of any store still shows. Budgets and shifted load start full."""
        hours = np.zeros(len(self.hours.weight), np.int64)
        for stores in (device.stores for device in self.members if not device.stores.limits.floor.any()):
            trial_runs.hours_remembered(dispatcher_of(stores), dispatcher_of(stores), self.hours.trace_start, hours)
        return hours

    def total(self, of_device: Callable[[Device], Floats], sizes: Floats | None = None) -> Floats:
        """In each hour, of something that every device has for each record of its limits."""
        steady, hourly = np.zeros(1), np.zeros(len(self.hours.net_load_mw))
        for device, size in zip(self.members, self.sizes if sizes is None else sizes):
            own = of_device(device) * size
            np.add(*((steady, own, steady) if len(own) == 1 else (hourly, own, hourly)))
        return hourly + steady

    @cached_property
    def most_offer_mw(self) -> Floats:
        """What no history can better, in each hour."""
        most_mw, starts = self.total(lambda each: each.offer_mw(each.stores.limits.highest)), self.hours.trace_start
        if any(each.stores.each.retention[0] < 1 and not each.stores.each.stride[0] for each in self.members):
            most_mw[starts[:-1]] = self.net_mw  # such a store may start above its plan
        return most_mw

    @cached_property
    def planned_offer_mw(self) -> Floats:
        """What they can deliver in each hour when nothing has gone wrong."""
        return self.total(lambda each: each.offer_mw(each.stores.limits.plan))

    def purchase_mw(self, sizes: Floats | None = None) -> Floats:
        """The most that their plans take from the system in each hour."""
        return self.total(lambda each: each.planned_charge * _dearest_step_mwh(each.stores.each), sizes)

    @cached_property
    def planned_purchase_mw(self) -> Floats:
        return self.purchase_mw()

    @cached_property
    def last_certain_hour(self) -> Ints:
        """For each hour, the last one at which every level is the same in all histories."""
        fixed = self.total(lambda each: each.stores.limits.highest) == 0
        fixed[self.hours.trace_start[:-1]] = True
        return np.maximum.accumulate(np.where(fixed, np.arange(len(fixed)), 0))

    @cached_property
    def most_charging_mw(self) -> float:
        """An hour with this much surplus holds back no store."""

        def most_mw(device: Device) -> Floats:
            store, own = device.stores.each, device.stores.limits
            return (own.max_charge - own.clipped).max(keepdims=True) * _dearest_step_mwh(store) * store.surplus_only

        return float(self.total(most_mw)[0])


def _dearest_step_mwh(store: Records) -> float:
    return float(max(store.bought_mwh[0], store.withheld_mwh[0]))
