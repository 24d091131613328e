"""A trader's policy and plan in one system, by the dynamic program that suits its costs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import HIGH, LOW, STAY, THRESHOLDS, TIE, Floats, Records, Stores, records
from ...kernels.exact import concave_program, general_dynamic_program
from ...kernels.exact.concave_program import Trader
from ...model import Dispatch, Resource, Storage, in_zone
from ...years import LONGEST_CASE_H
from ..system import System

TIES = {"stay": STAY, "low": LOW, "high": HIGH}


class Trace(NamedTuple):
    span: slice
    weight: float
    price: Floats  # that the policy is optimised on
    actual: Floats
    lolp: Floats
    payment: Floats  # per net MW offered in the hour


def _traces(system: System, resource: Resource, dispatch: Dispatch, added_mw: float) -> Iterator[Trace]:
    price, actual = (system.column(in_zone(name, resource.zone)) for name in (dispatch.price, "price"))
    lolp = system.hourly_risk(added_mw) if dispatch.looks_at_risk else np.zeros(len(price))
    starts = system.hours.trace_start
    for j, weight in enumerate(system.hours.weight):
        span = slice(starts[j], starts[j + 1])
        payment = dispatch.capacity_payment * (lolp[span] / max(lolp[span].sum(), 1e-300))
        yield Trace(span, weight, price[span], actual[span], lolp[span], payment)


def room_for_pieces(*rows: int) -> Records:
    """Scratch for `concave_program.solve`."""
    return np.empty((*rows, 2, concave_program.PIECES_AN_HOUR * LONGEST_CASE_H + 2), concave_program.PIECE).view(
        np.recarray
    )


def trader_of(storage: Storage, stores: Stores) -> Trader:
    """With the limits of all the system's hours."""
    store = stores.each[0]
    return Trader(
        stores.limits,
        store.full,
        store.initial,
        store.retention,
        store.efor,
        step_h=storage.duration_h / store.full,
        efficiency=float(storage.efficiency),
        cycling_cost=float(storage.cycling_cost),
        tie=TIE * storage.power_mw / storage.net_mw,
    )


def with_thresholds(
    system: System, resource: Resource, dispatch: Dispatch, stores: Stores, added_mw: float
) -> tuple[Stores, float]:
    """One store with its policy on a continuous level, and its plan; and its profit per net MW."""
    assert resource.storage is not None
    own, in_all_hours = stores.limits, trader_of(resource.storage, stores)
    policy, plan, pieces, profit = records(THRESHOLDS, len(own)), np.empty(len(own)), room_for_pieces(), 0.0
    for trace in _traces(system, resource, dispatch, added_mw):
        trader, thresholds = in_all_hours._replace(limits=own[trace.span]), policy[trace.span]
        payment = trace.payment if dispatch.capacity_payment else np.empty(0)
        concave_program.solve(trader, trace.price, payment, TIES[dispatch.ties], pieces, thresholds)
        profit += trace.weight * concave_program.follow(trader, trace.price, trace.actual, thresholds, plan[trace.span])
    own.plan = plan
    return stores._replace(thresholds=policy), profit


def with_moves(
    system: System, resource: Resource, dispatch: Dispatch, stores: Stores, added_mw: float
) -> tuple[Stores, float]:
    """The same with a move for each level of its grid."""
    storage, store, own = resource.storage, stores.each[0], stores.limits
    assert storage is not None
    full, per_net_mw, profit = int(store.full), storage.power_mw / storage.net_mw, 0.0
    policy = np.empty((len(own), store.modes, full + 1), np.float32)
    plan, plan_mode = np.empty(len(own)), np.empty(len(own), np.int8)
    for span, weight, price, actual, lolp, payment in _traces(system, resource, dispatch, added_mw):
        market = general_dynamic_program.Market(
            price,
            actual,
            payment,
            lolp=lolp * (dispatch.rule == "shortage-aware"),
            max_charge=np.array(own.max_charge[span]),
            max_discharge=np.array(own.max_discharge[span]),
            clipped=np.array(own.clipped[span]),
            step_h=storage.duration_h / full,
            efficiency=float(storage.efficiency),
            retention=store.retention,
            voll=float(dispatch.voll),
            cycling_cost=float(storage.cycling_cost),
            startup_cost=storage.startup_cost * per_net_mw,
            tie=TIE * per_net_mw * storage.duration_h / full,
        )
        scratch = np.empty((7, full + 1)), np.empty(2 * full + 2)
        general_dynamic_program.solve(market, TIES[dispatch.ties], *scratch, policy[span])
        profit += weight * general_dynamic_program.follow(
            market, policy[span], store.initial, plan[span], plan_mode[span]
        )
    own.plan, own.plan_mode = plan, plan_mode
    return stores._replace(policy=policy.ravel()), profit
