"""The dynamic program and the xi recursion with no grid of levels, against linear programs, twins and the grid."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import storagecv_fast as scv
from storagecv_fast.kernels.arrays import LIMITS, STAY, THRESHOLDS, records
from storagecv_fast.kernels.exact import atom_recursion, battery_sweep, concave_program
from storagecv_fast.kernels.parallel import launch
from storagecv_fast.method.exact import paper_sweep
from storagecv_fast.method.exact.drained import room_for_atoms
from storagecv_fast.method.exact.policies import room_for_pieces

from . import naive
from .strategies import prices, probabilities
from .tables import column, hours_from, row, small_system

VALUES = ("elcc_mw", "ecp_mw", "efc_mw", "lole_with_storage_h", "maxgen_top10_mw", "arbitrage_profit")


@st.composite
def traders(draw, most_hours=40):
    """With its prices. Some have other limits in each hour, as a hybrid does."""
    price, full = draw(prices(1, most_hours)), draw(st.floats(0.2, 7))
    limits = records(LIMITS, len(price) if draw(st.booleans()) else 1)
    rates = arrays(float, len(limits), elements=st.floats(0.05, 2) | st.sampled_from([0.0, 1.0]))
    limits.max_charge, limits.max_discharge = draw(rates), draw(rates)
    limits.clipped = np.minimum(draw(rates), limits.max_charge) * (limits.max_discharge == 0)
    initial, retention = full * draw(st.floats(0, 1)), draw(st.sampled_from([1.0, 0.997, 0.7]))
    efor, efficiency, cycling = draw(st.sampled_from([0, 0.1])), draw(st.floats(0.4, 1)), draw(st.sampled_from([0, 9]))
    return concave_program.Trader(
        limits, full, initial, retention, float(efor), 1.0, efficiency, float(cycling), 1e-7
    ), price


def solved(trader, price):
    policy = records(THRESHOLDS, len(price))
    concave_program.solve(trader, price, np.empty(0), STAY, room_for_pieces(), policy)
    return policy


def best_profit(trader, price):
    """Its variables are what each hour buys, takes for nothing and delivers, and the level at which it ends."""
    hours, own = len(price), np.broadcast_to(trader.limits, len(price)).view(np.recarray)
    each = np.eye(hours)
    balance = np.hstack([-each, -each, each, each - trader.retention * np.eye(hours, k=-1)])
    most = np.concatenate([own.max_charge - own.clipped, own.clipped, own.max_discharge, np.full(hours, trader.full)])
    cost = np.concatenate([price / trader.efficiency, 0 * price, trader.cycling_cost - price, 0 * price])
    return -naive.linprog(cost, A_eq=balance, b_eq=trader.initial * each[0], bounds=np.c_[0 * most, most]).fun


@settings(max_examples=150)
@given(traders())
def test_profit_equals_the_linear_programs(case):
    trader, price = case
    profit = concave_program.follow(trader, price, price, solved(trader, price), np.empty(len(price)))
    assert profit == pytest.approx(best_profit(trader, price), rel=1e-9, abs=1e-4)


def evolved(trader, policy, lolp):
    """The last distribution, and every hour's low levels."""
    work, room = room_for_atoms(*atom_recursion.WORK_SHAPE), room_for_atoms(atom_recursion.MOST_LOW_ATOMS * len(lolp))
    low = atom_recursion.LowLevels(np.empty(len(lolp)), np.zeros(len(lolp) + 1, np.int64), room)
    count = atom_recursion.evolve(trader, policy, lolp, work, low)
    return work[0, :count], low


@settings(max_examples=150)
@given(traders(200), st.data())
def test_atoms_conserve_mass(case, data):
    trader, price = case
    last, low = evolved(trader, solved(trader, price), data.draw(arrays(float, len(price), elements=probabilities)))
    assert last.mass.min() >= 0 and abs(last.mass.sum() - 1) < 1e-12
    assert (np.diff(last.level) > 0).all() and 0 <= last.level[0] <= last.level[-1] <= trader.full
    assert low.empty.max() < 1 + 1e-12


def every_history(trader, policy, lolp):
    """Each hour's distribution, and then the last, as a dict."""
    xi = {trader.initial: 1.0}
    for p, own, limits in zip(lolp, policy, np.broadcast_to(trader.limits, len(lolp)).view(np.recarray)):
        yield xi
        later = defaultdict(float)
        for level, mass in xi.items():
            planned = level - limits.max_discharge
            for stop, reach in (
                (own.high, min(own.turn, 0)),
                (own.middle, max(own.turn, 0)),
                (own.low, limits.max_charge),
            ):
                planned = max(planned, min(stop, level + reach))
            drained = min(max(level - limits.max_discharge, 0) + limits.clipped, trader.full)
            for after, chance in ((planned, 1 - p), (drained, p)):
                later[after * trader.retention] += mass * chance * (1 - trader.efor)
            later[level * trader.retention] += mass * trader.efor
        xi = later
    yield xi


@given(traders(5), st.data())
def test_atoms_equal_every_history(case, data):
    trader, price = case
    policy, lolp = solved(trader, price), data.draw(arrays(float, len(price), elements=probabilities))
    (last, low), (*hourly, expected) = evolved(trader, policy, lolp), every_history(trader, policy, lolp)
    for moment in range(4):
        found = last.mass @ last.level**moment
        assert found == pytest.approx(sum(mass * level**moment for level, mass in expected.items()), abs=1e-6)
    for t, xi in enumerate(hourly):
        rate, atoms = trader.limits.max_discharge[t % len(trader.limits)], low.atoms[low.first[t] : low.first[t + 1]]
        lacking = sum(mass * max(rate - level, 0) for level, mass in xi.items())
        assert low.empty[t] * rate + atoms.mass @ (rate - atoms.level) == pytest.approx(lacking, abs=1e-8)


def test_too_many_atoms_are_joined_at_their_mean():
    """Self-discharge keeps all 2**12 histories apart."""
    limits, hours = records(LIMITS, 1), 12
    limits.max_charge, limits.max_discharge = 0.87, 1.0
    trader = concave_program.Trader(limits, 40.0, 20.0, 0.99, 0.0, 1.0, 0.87, 0.0, 1e-7)
    policy, lolp = records(THRESHOLDS, hours), np.full(hours, 0.4)
    policy.low = policy.middle = policy.high = 40.0
    (last, _), (*_, expected) = evolved(trader, policy, lolp), every_history(trader, policy, lolp)
    assert len(last) <= atom_recursion.MOST_ATOMS < len(expected) / 10
    levels, masses = np.array(list(expected.items())).T
    assert last.mass @ last.level == pytest.approx(masses @ levels, rel=1e-12)
    assert last.mass @ last.level**2 == pytest.approx(masses @ levels**2, rel=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"feedback": True},
        {"charge_power": 40, "initial_level": 0.3},
        {"cycling_cost": 4, "tie_range": True},
        {"capacity_payment": 900},
        {"device_efor": 0.1},
        {"charging": "surplus", "shortage_discharge": "needed"},
    ],
    ids=str,
)
def test_a_grid_that_holds_every_move_gives_the_same(small, options):
    options = {"duration": "0.5,2,3.5", "efficiency": 0.75, "losses": "charge", "metric": "hours,days,energy"} | options
    found, on_grid = scv.sweep(*small, **options), scv.sweep(*small, level_steps=20, **options)
    for name in (*VALUES, *(("elcc_low_mw", "elcc_high_mw") if "tie_range" in options else ())):
        assert column(found, name) == pytest.approx(column(on_grid, name), rel=1e-7, nan_ok=True), name
    assert found["note"] == on_grid["note"]


def test_a_fine_grid_comes_close_where_none_fits(small):
    options = {"duration": 2.37, "efficiency": 0.873, "losses": "charge", "self_discharge": 0.004, "metric": "energy"}
    found, on_grid = row(*small, **options), row(*small, level_steps=1000, **options)
    best = naive.best_profit(small[0]["price"], 100, 2.37, 0.873, 100, keep=0.996)
    assert found["arbitrage_profit"] == pytest.approx(best, rel=1e-9)
    assert found["elcc_mw"] == pytest.approx(on_grid["elcc_mw"], abs=0.02)


def test_the_compiled_sweep_equals_the_general_engine(small, monkeypatch):
    hourly, fleet = small
    hourly["day ahead"] = small_system(5)[0]["price"]
    sizes = {"power": "30,250", "duration": "0.7,2,5.3", "efficiency": "0.87,1", "metric": "hours,days,energy"}
    asked = [
        sizes | {"load_uncertainty": "0.98=0.5,1.02=0.5"},
        sizes | {"losses": "charge", "self_discharge": 0.01, "initial_level": 0.4, "tie_range": True},
        sizes | {"charge_power": 111, "forecast": "day ahead", "cycling_cost": 3},
    ]
    compiled = [scv.sweep(hourly, fleet, **options) for options in asked]
    monkeypatch.setattr(paper_sweep, "covers", lambda duration_h, settings: duration_h < 0)
    for found, options in zip(compiled, asked):
        expected = scv.sweep(hourly, fleet, **options)
        for name in VALUES:
            assert column(found, name) == pytest.approx(column(expected, name), rel=1e-7, nan_ok=True), name
        assert found["note"].to_pylist() == expected["note"].to_pylist()


def test_more_low_levels_than_there_was_room_for(small, monkeypatch):
    """Shortages are common, and self-discharge keeps their histories apart."""
    hourly = {name: np.resize(values, 8760) for name, values in small[0].items()}
    hourly["timestamp"], launches = hours_from("2021-01-01", 8760), []
    options = {"duration": 1.5, "self_discharge": 0.01, "target": "900h", "load_uncertainty": "0.99=0.4,1=0.2,1.01=0.4"}
    monkeypatch.setattr(paper_sweep, "SPARE_ATOMS", 0)
    monkeypatch.setattr(paper_sweep, "launch", lambda *given: launches.append(given[0]) or launch(*given))
    found = row(hourly, small[1], **options)
    assert launches.count(battery_sweep.sweep) > 1
    assert found["elcc_mw"] == row(hourly, small[1], device_efor=1e-13, **options)["elcc_mw"]


def test_a_policy_of_thresholds_has_no_size_limit(small, monkeypatch):
    monkeypatch.setattr("storagecv_fast.limits.POLICY_CELLS", 100)
    for options in ({}, {"charging": "surplus"}, {"outages": "persistent", "precision": 0.05}):
        assert row(*small, losses="charge", efficiency=0.87, **options)["elcc_mw"] > 0
    with pytest.raises(scv.InputError, match="past the limit"):
        row(*small, startup_cost=1)
