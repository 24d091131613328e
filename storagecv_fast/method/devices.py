"""Real devices on a level grid: their hourly limits, policies and plans, stacked for the kernels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from .. import limits
from ..errors import InputError
from ..kernels.arrays import TIE, Floats, Hours, Ints, Stores
from ..kernels.exact import general_dynamic_program
from ..kernels.sampled import dispatch_rules
from ..model import Dispatch, Resource, Storage
from .exact.paper_sweep import TIES
from .system import System, label_of

STEPS_AN_HOUR = 32  # where no coarser grid holds every move exactly
SURPLUS_STEPS = 8  # the fewest when a charge can be cut short
NEEDED_STEPS = 20  # and when a discharge can
USUAL_LEVELS = 1000  # long devices get fewer steps an hour, to stay near this


@dataclass(frozen=True, eq=False)
class Device:
    """One device in one system."""

    stores: Stores
    storage: Storage
    profit: float  # mean yearly, per net MW; NaN under reliability dispatch
    monotone: bool
    ever_charges: bool  # on plan

    @property
    def net_mw(self) -> float:
        return self.storage.net_mw

    @property
    def planned_offer_mw(self) -> Floats:
        """MW that it can deliver in each hour when nothing has gone wrong."""
        return np.minimum(self.stores.plan[0], self.stores.max_discharge[0]) * self.stores.delivered_mwh[0]

    def resized(self, storage: Storage) -> "Device":
        """The same policy at another power."""
        delivered_mwh = np.array([storage.net_mw * storage.duration_h / self.stores.full[0]])
        return replace(
            self,
            stores=self.stores._replace(delivered_mwh=delivered_mwh, bought_mwh=delivered_mwh / storage.efficiency),
            storage=storage,
        )


def _is_whole(*values: float) -> bool:
    return all(abs(value - round(value)) < 1e-9 for value in values)


def level_count(storage: Storage, dispatch: Dispatch, hybrid: bool) -> int:
    """The top level: of the coarsest grid on which every move lands on a level, if there is one."""
    hours = storage.duration_h
    most = dispatch.level_steps or max(4, min(STEPS_AN_HOUR, int(USUAL_LEVELS / hours)))
    fewest = dispatch.level_steps or min(
        NEEDED_STEPS if dispatch.only_needed else SURPLUS_STEPS if dispatch.surplus_only else 1, most
    )
    if not hybrid and storage.self_discharge == 0:
        for n in range(fewest, most + 1):
            if _is_whole(n * hours, n * storage.charge_rate, n * hours * storage.initial_level):
                return round(n * hours)
    return math.ceil(most * (hours if dispatch.level_steps else max(hours, 1)) - 1e-9)


def plant_output(system: System, resource: Resource) -> Floats:
    if resource.profile is None:
        return np.zeros(len(system.hours.net_load_mw))
    return system.column(resource.profile) * resource.profile_scale


def _limits(system: System, resource: Resource, storage: Storage, steps_per_h: float) -> tuple[Floats, Floats, Floats]:
    """Most charge, most discharge and free charge in each hour, in level steps."""
    plant, link = np.maximum(plant_output(system, resource), 0.0), resource.interconnection_mw
    stored = storage.efficiency / storage.net_mw  # hours of discharge per MWh bought
    max_charge = np.minimum(storage.charge_rate, (plant + (link if resource.grid_charging else 0.0)) * stored)
    max_discharge = np.clip((link - plant) / storage.net_mw, 0.0, 1.0)
    clipped = np.minimum(np.maximum(plant - link, 0.0) * stored, max_charge)
    return (
        np.round(max_charge * steps_per_h, 9),
        np.round(max_discharge * steps_per_h, 9),
        np.round(clipped * steps_per_h, 9),
    )


def _optimise(system: System, storage: Storage, dispatch: Dispatch, stores: Stores, added_mw: float) -> float:
    """Fill the stack's policy and plan; return the profit per net MW."""
    full, hours = int(stores.full[0]), system.hours
    policy = stores.policy.reshape(len(hours.net_load_mw), -1, full + 1)
    price, actual, lolp = system.column(dispatch.price), system.column("price"), system.hourly_risk(added_mw)
    per_net_mw, profit = storage.power_mw / storage.net_mw, 0.0
    for j, weight in enumerate(hours.weight):
        span = slice(hours.trace_start[j], hours.trace_start[j + 1])
        market = general_dynamic_program.Market(
            price=price[span],
            actual=actual[span],
            payment=dispatch.capacity_payment * (lolp[span] / max(lolp[span].sum(), 1e-300)),
            lolp=lolp[span] * (dispatch.rule == "shortage-aware"),
            max_charge=stores.max_charge[0, span],
            max_discharge=stores.max_discharge[0, span],
            clipped=stores.clipped[0, span],
            step_h=storage.duration_h / full,
            efficiency=float(storage.efficiency),
            retention=stores.retention[0],
            voll=float(dispatch.voll),
            cycling_cost=float(storage.cycling_cost),
            startup_cost=storage.startup_cost * per_net_mw,
            tie=TIE * per_net_mw * storage.duration_h / full,
        )
        general_dynamic_program.solve(
            market, TIES[dispatch.ties], np.empty((7, full + 1)), np.empty(2 * full + 2), policy[span]
        )
        plan = (stores.plan[0, span], stores.plan_mode[0, span])
        profit += weight * general_dynamic_program.follow(market, policy[span], stores.initial[0], *plan)
    return profit


def build_device(system: System, resource: Resource, dispatch: Dispatch, added_mw: float = 0.0) -> Device:
    """`added_mw` is the load at which a policy that looks at LOLP sees the system."""
    storage, hours = resource.storage, system.hours
    assert storage is not None
    count = len(hours.net_load_mw)
    full = level_count(storage, dispatch, resource.profile is not None or resource.interconnection_mw < math.inf)
    modes = 0 if dispatch.rule == "reliability" else 3 if storage.startup_cost else 1
    if modes and (full > limits.LEVELS or count * modes * full > limits.POLICY_CELLS):
        raise InputError(
            f"{label_of(system.cases)}: a policy of {full:,} levels over {count:,} hours is past the limit of "
            f"{limits.LEVELS:,} levels or {limits.POLICY_CELLS:,} cells; lower --level-steps, or pool fewer years."
        )
    max_charge, max_discharge, clipped = _limits(system, resource, storage, full / storage.duration_h)
    stores = Stores(
        full=np.array([float(full)]),
        initial=np.array([round(full * float(storage.initial_level), 9)]),
        retention=np.array([1.0 - storage.self_discharge]),
        efor=np.array([float(storage.efor)]),
        renewal=np.array([min(1 / (storage.mttr_h * (1 - storage.efor)), 1.0) if storage.mttr_h else 1.0]),
        stream=np.zeros(1, np.int64),
        steps_per_h=np.array([full / storage.duration_h]),
        delivered_mwh=np.empty(1),
        bought_mwh=np.empty(1),
        surplus_only=np.array([dispatch.surplus_only or modes == 0]),
        only_needed=np.array([dispatch.only_needed or modes == 0]),
        modes=np.array([modes]),
        offset=np.zeros(1, np.int64),
        policy=np.empty(count * modes * (full + 1), np.float32),
        max_charge=max_charge[None],
        max_discharge=max_discharge[None],
        clipped=clipped[None],
        plan=np.empty((1, count)),
        plan_mode=np.zeros((1, count), np.int8),
        highest=np.full((1, count), float(full)),
    )
    profit, monotone = math.nan, True
    if modes:
        profit = _optimise(system, storage, dispatch, stores, added_mw)
        monotone = general_dynamic_program.is_monotone(stores.policy.reshape(count, modes, full + 1))
    else:
        for first, end in zip(hours.trace_start, hours.trace_start[1:]):
            dispatch_rules.fill_plan(stores, first, end)
    # Shortages only ever lower the level, unless an outage or a dropped sale holds it up, or clipped output tops it up.
    if modes == 0 or (monotone and storage.efor == 0 and not dispatch.only_needed and not clipped.any()):
        stores.highest[:] = stores.plan
    stores.highest[0, hours.trace_start[:-1]] = stores.initial[0]
    rises = stores.plan[0, 1:] > stores.plan[0, :-1] * stores.retention[0] + 1e-9
    rises[hours.trace_start[1:-1] - 1] = False
    return Device(stores, storage, profit, monotone, bool(rises.any())).resized(storage)


def _sort_key(resource: Resource) -> str:
    return repr(replace(resource, name=""))


def _shape(resource: Resource) -> Resource:
    """The store at a power of 1 MW."""
    storage = resource.storage
    assert storage is not None
    charge_mw = None if storage.charge_power_mw is None else round(storage.charge_power_mw / storage.power_mw, 12)
    return Resource(storage=replace(storage, power_mw=1.0, charge_power_mw=None if charge_mw == 1 else charge_mw))


def as_fleet(*sets: Sequence[Resource]) -> list[Resource]:
    """The stores among these resources, in an order that depends only on which set each is in.

    Stores that differ only in power act as one, so they are merged. One that fails does so by itself, and stays apart.
    """
    apart, alike = [], dict[Resource, list[Resource]]()
    for resource in (each for resources in sets for each in sorted(resources, key=_sort_key)):
        if resource.storage and (resource.storage.efor or resource != Resource(storage=resource.storage)):
            apart.append(resource)
        elif resource.storage:
            alike.setdefault(_shape(resource), []).append(resource)
    for shape, stores in alike.items():
        assert shape.storage is not None
        power_mw = math.fsum(each.storage.power_mw for each in stores if each.storage)
        charge_mw = shape.storage.charge_power_mw and shape.storage.charge_power_mw * power_mw
        merged = Resource(storage=replace(shape.storage, power_mw=power_mw, charge_power_mw=charge_mw))
        apart.append(merged if len(stores) > 1 else stores[0])
    return apart


class Devices:
    """No, one or several devices, which cover a shortage together."""

    def __init__(self, devices: Sequence[Device], hours: Hours, resources: Sequence[Resource] = ()) -> None:
        self.members, self.resources = list(devices), tuple(resources)
        self.hours = hours
        self.net_mw = sum(device.net_mw for device in devices)

    @cached_property
    def stores(self) -> Stores:
        stacks = [device.stores for device in self.members]
        if len(stacks) == 1:
            return stacks[0]
        if not stacks:
            kinds = (float,) * 5 + (np.int64, float, float, float, bool, bool, np.int64, np.int64, np.float32)
            hourly = (float, float, float, float, np.int8, float)
            arrays = [np.empty(0, kind) for kind in kinds] + [
                np.empty((0, len(self.hours.net_load_mw)), kind) for kind in hourly
            ]
            return Stores(*arrays)
        joined = Stores(*(np.concatenate(column) for column in zip(*stacks)))
        offset = np.cumsum([0] + [len(stores.policy) for stores in stacks[:-1]])
        return joined._replace(offset=offset, stream=np.arange(len(stacks)))

    @property
    def load_can_help(self) -> bool:
        """Whether more load can ever mean less loss: a shortage makes a trader keep what it planned to sell."""
        return bool((self.stores.only_needed & (self.stores.modes > 0)).any())

    def state(self, *rows: int) -> Floats:
        """Scratch for `operation.State`, a cache line longer than it need be."""
        return np.zeros((*rows, dispatch_rules.STATE_ROWS, len(self.members) + 8))

    def hours_remembered(self) -> list[int]:
        """For each trace: how long the starting level of any device still shows."""
        scratch, trace_start = self.state(2), self.hours.trace_start
        return [
            max((dispatch_rules.hours_remembered(each.stores, first, end, scratch) for each in self.members), default=0)
            for first, end in pairwise(trace_start)
        ]

    @cached_property
    def most_offer_mw(self) -> Floats:
        """MW that no history can better, in each hour."""
        return (np.minimum(self.stores.highest, self.stores.max_discharge) * self.stores.delivered_mwh[:, None]).sum(
            axis=0
        )

    @cached_property
    def planned_offer_mw(self) -> Floats:
        return sum((device.planned_offer_mw for device in self.members), np.zeros(len(self.hours.net_load_mw)))

    @cached_property
    def last_certain_hour(self) -> Ints:
        """For each hour, the last one at which every level is the same in all histories."""
        fixed = (self.stores.highest == 0).all(axis=0)
        fixed[self.hours.trace_start[:-1]] = True
        return np.maximum.accumulate(np.where(fixed, np.arange(len(fixed)), 0))

    @property
    def most_charging_mw(self) -> float:
        stores = self.stores
        return float((stores.max_charge.max(axis=1) * stores.bought_mwh * stores.surplus_only).sum())

    @property
    def planned_purchase_mw(self) -> Floats:
        stores = self.stores
        bought = np.zeros_like(stores.plan)
        bought[:, :-1] = np.maximum(
            stores.plan[:, 1:] / stores.retention[:, None] - stores.plan[:, :-1] - stores.clipped[:, :-1], 0
        )
        bought[:, self.hours.trace_start[1:] - 1] = 0.0
        return (bought * stores.bought_mwh[:, None]).sum(axis=0)
