"""Real devices on a level grid: their hourly limits, policies and plans, stacked for the kernels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from .. import limits
from ..errors import InputError
from ..kernels.arrays import TIE, Floats, Hours, Ints, Stack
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

    stack: Stack
    storage: Storage
    profit: float  # mean yearly, per net MW; NaN under reliability dispatch
    monotone: bool
    ever_charges: bool  # on plan

    @property
    def net_mw(self) -> float:
        return self.storage.net_mw

    @property
    def planned_offer(self) -> Floats:
        """MW that it can deliver in each hour when nothing has gone wrong."""
        return np.minimum(self.stack.plan[0], self.stack.down[0]) * self.stack.gives[0]

    def resized(self, storage: Storage) -> "Device":
        """The same policy at another power."""
        gives = np.array([storage.net_mw * storage.duration_h / self.stack.top[0]])
        return replace(self, stack=self.stack._replace(gives=gives, takes=gives / storage.efficiency), storage=storage)


def _is_whole(*values: float) -> bool:
    return all(abs(value - round(value)) < 1e-9 for value in values)


def level_count(storage: Storage, dispatch: Dispatch, hybrid: bool) -> int:
    """The top level: of the coarsest grid on which every move lands on a level, if there is one."""
    hours = storage.duration_h
    most = dispatch.level_steps or max(4, min(STEPS_AN_HOUR, int(USUAL_LEVELS / hours)))
    fewest = dispatch.level_steps or min(
        NEEDED_STEPS if dispatch.needed else SURPLUS_STEPS if dispatch.limited else 1, most
    )
    if not hybrid and storage.self_discharge == 0:
        for n in range(fewest, most + 1):
            if _is_whole(n * hours, n * storage.charge_rate, n * hours * storage.initial_level):
                return round(n * hours)
    return math.ceil(most * (hours if dispatch.level_steps else max(hours, 1)) - 1e-9)


def plant_output(system: System, resource: Resource) -> Floats:
    if resource.profile is None:
        return np.zeros(len(system.hours.net))
    return system.column(resource.profile) * resource.profile_scale


def _limits(system: System, resource: Resource, storage: Storage, per_hour: float) -> tuple[Floats, Floats, Floats]:
    """Most charge, most discharge and free charge in each hour, in level steps."""
    plant, link = np.maximum(plant_output(system, resource), 0.0), resource.interconnection_mw
    stored = storage.efficiency / storage.net_mw  # hours of discharge per MWh bought
    up = np.minimum(storage.charge_rate, (plant + (link if resource.grid_charging else 0.0)) * stored)
    down = np.clip((link - plant) / storage.net_mw, 0.0, 1.0)
    free = np.minimum(np.maximum(plant - link, 0.0) * stored, up)
    return np.round(up * per_hour, 9), np.round(down * per_hour, 9), np.round(free * per_hour, 9)


def _optimise(system: System, storage: Storage, dispatch: Dispatch, stack: Stack, added: float) -> float:
    """Fill the stack's policy and plan; return the profit per net MW."""
    top, hours = int(stack.top[0]), system.hours
    policy = stack.policy.reshape(len(hours.net), -1, top + 1)
    price, actual, lolp = system.column(dispatch.price), system.column("price"), system.hourly_risk(added)
    per_net_mw, profit = storage.power_mw / storage.net_mw, 0.0
    for j, weight in enumerate(hours.weight):
        span = slice(hours.edge[j], hours.edge[j + 1])
        market = general_dynamic_program.Market(
            price=price[span],
            actual=actual[span],
            payment=dispatch.capacity_payment * (lolp[span] / max(lolp[span].sum(), 1e-300)),
            lolp=lolp[span] * (dispatch.rule == "shortage-aware"),
            up=stack.up[0, span],
            down=stack.down[0, span],
            free=stack.free[0, span],
            step_h=storage.duration_h / top,
            efficiency=float(storage.efficiency),
            keep=stack.keep[0],
            voll=float(dispatch.voll),
            cycling_cost=float(storage.cycling_cost),
            startup_cost=storage.startup_cost * per_net_mw,
            tie=TIE * per_net_mw * storage.duration_h / top,
        )
        general_dynamic_program.solve(
            market, TIES[dispatch.ties], np.empty((7, top + 1)), np.empty(2 * top + 2), policy[span]
        )
        plan = (stack.plan[0, span], stack.plan_mode[0, span])
        profit += weight * general_dynamic_program.follow(market, policy[span], stack.initial[0], *plan)
    return profit


def build_device(system: System, resource: Resource, dispatch: Dispatch, added: float = 0.0) -> Device:
    """`added` is the load at which a policy that looks at LOLP sees the system."""
    storage, hours = resource.storage, system.hours
    assert storage is not None
    count = len(hours.net)
    top = level_count(storage, dispatch, resource.profile is not None or resource.interconnection_mw < math.inf)
    modes = 0 if dispatch.rule == "reliability" else 3 if storage.startup_cost else 1
    if modes and (top > limits.LEVELS or count * modes * top > limits.POLICY_CELLS):
        raise InputError(
            f"{label_of(system.cases)}: a policy of {top:,} levels over {count:,} hours is past the limit of "
            f"{limits.LEVELS:,} levels or {limits.POLICY_CELLS:,} cells; lower --level-steps, or pool fewer years."
        )
    up, down, free = _limits(system, resource, storage, top / storage.duration_h)
    stack = Stack(
        top=np.array([float(top)]),
        initial=np.array([round(top * float(storage.initial_level), 9)]),
        keep=np.array([1.0 - storage.self_discharge]),
        efor=np.array([float(storage.efor)]),
        renewal=np.array([min(1 / (storage.mttr_h * (1 - storage.efor)), 1.0) if storage.mttr_h else 1.0]),
        stream=np.zeros(1, np.int64),
        per_hour=np.array([top / storage.duration_h]),
        gives=np.empty(1),
        takes=np.empty(1),
        limited=np.array([dispatch.limited or modes == 0]),
        needed=np.array([dispatch.needed or modes == 0]),
        modes=np.array([modes]),
        offset=np.zeros(1, np.int64),
        policy=np.empty(count * modes * (top + 1), np.float32),
        up=up[None],
        down=down[None],
        free=free[None],
        plan=np.empty((1, count)),
        plan_mode=np.zeros((1, count), np.int8),
        ceiling=np.full((1, count), float(top)),
    )
    profit, monotone = math.nan, True
    if modes:
        profit = _optimise(system, storage, dispatch, stack, added)
        monotone = general_dynamic_program.is_monotone(stack.policy.reshape(count, modes, top + 1))
    else:
        for first, end in zip(hours.edge, hours.edge[1:]):
            dispatch_rules.fill_plan(stack, first, end)
    # Shortages only ever lower the level, unless an outage or a dropped sale holds it up, or clipped output tops it up.
    if modes == 0 or (monotone and storage.efor == 0 and not dispatch.needed and not free.any()):
        stack.ceiling[:] = stack.plan
    stack.ceiling[0, hours.edge[:-1]] = stack.initial[0]
    rises = stack.plan[0, 1:] > stack.plan[0, :-1] * stack.keep[0] + 1e-9
    rises[hours.edge[1:-1] - 1] = False
    return Device(stack, storage, profit, monotone, bool(rises.any())).resized(storage)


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
    def stack(self) -> Stack:
        stacks = [device.stack for device in self.members]
        if len(stacks) == 1:
            return stacks[0]
        if not stacks:
            kinds = (float,) * 5 + (np.int64, float, float, float, bool, bool, np.int64, np.int64, np.float32)
            hourly = (float, float, float, float, np.int8, float)
            arrays = [np.empty(0, kind) for kind in kinds] + [
                np.empty((0, len(self.hours.net)), kind) for kind in hourly
            ]
            return Stack(*arrays)
        joined = Stack(*(np.concatenate(column) for column in zip(*stacks)))
        offset = np.cumsum([0] + [len(stack.policy) for stack in stacks[:-1]])
        return joined._replace(offset=offset, stream=np.arange(len(stacks)))

    @property
    def load_can_help(self) -> bool:
        """Whether more load can ever mean less loss: a shortage makes a trader keep what it planned to sell."""
        return bool((self.stack.needed & (self.stack.modes > 0)).any())

    def state(self, *rows: int) -> Floats:
        """Scratch for `operation.State`, a cache line longer than it need be."""
        return np.zeros((*rows, dispatch_rules.STATE_ROWS, len(self.members) + 8))

    def hours_remembered(self) -> list[int]:
        """For each trace: how long the starting level of any device still shows."""
        scratch, edge = self.state(2), self.hours.edge
        return [
            max((dispatch_rules.hours_remembered(each.stack, first, end, scratch) for each in self.members), default=0)
            for first, end in pairwise(edge)
        ]

    @cached_property
    def most_offer(self) -> Floats:
        """MW that no history can better, in each hour."""
        return (np.minimum(self.stack.ceiling, self.stack.down) * self.stack.gives[:, None]).sum(axis=0)

    @cached_property
    def planned_offer(self) -> Floats:
        return sum((device.planned_offer for device in self.members), np.zeros(len(self.hours.net)))

    @cached_property
    def known(self) -> Ints:
        """For each hour, the last one at which every level is the same in all histories."""
        fixed = (self.stack.ceiling == 0).all(axis=0)
        fixed[self.hours.edge[:-1]] = True
        return np.maximum.accumulate(np.where(fixed, np.arange(len(fixed)), 0))

    @property
    def most_charging_mw(self) -> float:
        stack = self.stack
        return float((stack.up.max(axis=1) * stack.takes * stack.limited).sum())

    @property
    def planned_purchase_mw(self) -> Floats:
        stack = self.stack
        bought = np.zeros_like(stack.plan)
        bought[:, :-1] = np.maximum(
            stack.plan[:, 1:] / stack.keep[:, None] - stack.plan[:, :-1] - stack.free[:, :-1], 0
        )
        bought[:, self.hours.edge[1:] - 1] = 0.0
        return (bought * stack.takes[:, None]).sum(axis=0)
