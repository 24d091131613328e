"""Real devices, and the paper's proposed extensions."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import storagecv_fast as scv
from storagecv_fast.method.devices import build_device
from storagecv_fast.method.exact import paper_sweep, xi_recursion
from storagecv_fast.model import Dispatch, Resource, Storage
from storagecv_fast.settings import Settings

from . import naive
from .strategies import prices
from .tables import assert_close_to, column, hours_from, row, small_system, system_of

VALUES = ("elcc_mw", "ecp_mw", "efc_mw", "lole_with_storage_h", "maxgen_top10_mw", "arbitrage_profit")


def priced(price):
    hourly = {"timestamp": hours_from("2021", len(price)), "load_mw": np.full(len(price), 90.0), "price": price}
    return hourly, {"capacity_mw": [100.0], "efor": [0.1]}


def profit(price, **options):
    return row(*priced(price), target="none", **options)["arbitrage_profit"]


@pytest.mark.parametrize(
    "neutral",
    [
        {"level_steps": 1},
        {"level_steps": 5},
        {"charge_power": 100},
        {"forecast": "price"},
        {"dispatch": "shortage-aware", "voll": 0, "target": "1e-7h"},
        {"capacity_payment": 1e-9},
        {"cycling_cost": 1e-10},
        {"startup_cost": 1e-10},
        {"device_efor": 1e-12},
        {"self_discharge": 1e-14},
        {"load_uncertainty": "1=0.5,1=0.5"},
        {"pool_years": True},
    ],
    ids=str,
)
@pytest.mark.parametrize("feedback", [False, True])
def test_neutral_settings_give_the_plain_result(small, neutral, feedback):
    plain = row(*small, feedback=feedback, target=neutral.get("target", "2.4h"))
    found = row(*small, feedback=feedback, **neutral)
    assert [found[name] for name in VALUES] == pytest.approx([plain[name] for name in VALUES], rel=1e-6)


def test_losses_on_charge_deliver_the_data_sheet(small):
    found = row(*small, duration=4, efficiency=0.85, losses="charge")
    assert found["net_mw"] == 100
    same = row(*small, power=100 / 0.85, duration=4, efficiency=0.85, charge_power=100)
    assert [found[name] for name in VALUES] == pytest.approx([same[name] for name in VALUES])
    assert profit(np.array([0.0] * 5 + [10.0] * 9), duration=4, efficiency=0.85, losses="charge") == pytest.approx(4000)


@given(
    prices(),
    st.sampled_from([0.5, 1, 2.5, 4]),
    st.sampled_from([0.75, 0.8, 0.9]),
    st.sampled_from([50, 100, 200]),
    st.sampled_from([0, 7.5]),
    st.booleans(),
)
def test_profit_equals_the_linear_programs(price, duration, efficiency, charge, cycling, on_charge):
    options = {"charge_power": charge, "cycling_cost": cycling, "losses": "charge" if on_charge else "discharge"}
    best = naive.best_profit(
        price, 100 if on_charge else 100 * efficiency, duration, efficiency, charge, cycling=cycling
    )
    assert profit(price, duration=duration, efficiency=efficiency, **options) == pytest.approx(best, abs=1e-3)


def test_the_level_grid_converges(small):
    options = {"duration": 2.37, "efficiency": 0.873, "losses": "charge", "self_discharge": 0.004, "metric": "energy"}
    best = naive.best_profit(small[0]["price"], 100, 2.37, 0.873, 100, keep=0.996)
    coarse, usual, fine = (row(*small, level_steps=steps, **options) for steps in (3, 32, 400))
    short = [1 - each["arbitrage_profit"] / best for each in (coarse, usual, fine)]
    assert short[0] > short[1] > short[2] > -1e-7
    assert short[1] < 2e-3
    assert abs(usual["elcc_mw"] - fine["elcc_mw"]) < min(0.3, abs(coarse["elcc_mw"] - fine["elcc_mw"]))


def test_two_hundred_hours(small):
    hourly, _ = small
    assert row(*small, duration=200)["arbitrage_profit"] == pytest.approx(
        naive.best_profit(hourly["price"], 80, 200, 0.8, 100)
    )
    assert row(*small, duration=199.5)["arbitrage_profit"] == pytest.approx(
        naive.best_profit(hourly["price"], 80, 199.5, 0.8, 100)
    )


@pytest.mark.parametrize(
    "options", [{"capacity_payment": 900}, {"dispatch": "shortage-aware", "voll": 2000}, {"device_efor": 0.2}], ids=str
)
def test_extensions_equal_their_definitions(small, options):
    hourly, fleet = small
    found = row(hourly, fleet, **options)
    tables, net = naive.fleet_by_hour(hourly, fleet), found["load_scale"] * hourly["load_mw"]
    lolp = naive.hourly_risk(tables, net)
    payment, aware = options.get("capacity_payment", 0) * lolp / lolp.sum(), lolp if "voll" in options else None
    moves, _ = naive.policy(hourly["price"], 2, 0.8, payment, aware, options.get("voll", 0))
    for name, expected in naive.capacity_values(tables, net, moves, 80, efor=options.get("device_efor", 0)).items():
        assert found[name] == pytest.approx(expected, abs=0.01)
    assert abs(found["elcc_mw"] - row(hourly, fleet)["elcc_mw"]) > 1


@settings(max_examples=20)
@given(prices(2, 7).map(np.abs), st.sampled_from([1, 20, 90]))
def test_startup_cost_equals_enumeration_of_schedules(price, cost):
    def earns(moves):
        levels = np.cumsum(moves)
        starts = sum(move != 0 and move != before for before, move in zip((0, *moves), moves))
        cash = sum(-p if move > 0 else 0.8 * p * (move < 0) for p, move in zip(price, moves))
        return cash - cost * starts if levels.min() >= 0 and levels.max() <= 2 else -np.inf

    assert profit(price, startup_cost=cost) == pytest.approx(
        100 * max(map(earns, product((-1, 0, 1), repeat=len(price)))), abs=1e-3
    )


def test_a_forecast_sets_the_policy_and_the_actual_price_the_profit(small):
    hourly, fleet = small
    hourly["price"], hourly["day ahead"] = np.abs(hourly["price"]), np.abs(small_system(5)[0]["price"])
    found = row(hourly, fleet, forecast="day ahead")
    assert found["elcc_mw"] == row(hourly | {"price": hourly["day ahead"]}, fleet)["elcc_mw"]
    moves, _ = naive.policy(hourly["day ahead"], 2, 0.8)
    taken = moves[np.arange(240), naive.planned_levels(moves)]
    assert found["arbitrage_profit"] == pytest.approx(100 * np.dot(hourly["price"], 0.8 * (taken < 0) - (taken > 0)))


devices = st.builds(
    Storage,
    st.floats(5, 700),
    st.floats(0.3, 6),
    st.floats(0.4, 1),
    st.sampled_from(["charge", "discharge"]),
    st.none() | st.floats(5, 700),
    st.sampled_from([0, 0.003, 0.3]),
    st.floats(0, 1),
    st.sampled_from([0, 0.1]),
    st.sampled_from([0, 9]),
    st.sampled_from([0, 15]),
)
rules = st.builds(
    Dispatch,
    st.sampled_from(["arbitrage", "shortage-aware"]),
    st.floats(0, 500),
    st.floats(0, 999),
    surplus_only=st.booleans(),
    level_steps=st.sampled_from([None, 7]),
).filter(lambda rule: rule.surplus_only or rule.level_steps or rule.rule == "shortage-aware")


@settings(max_examples=80)
@given(st.integers(0, 99), devices, rules, st.floats(0, 500), st.sampled_from([None, 60.0, 900.0]), st.booleans())
def test_the_recursion_on_a_grid_conserves_mass(seed, storage, dispatch, added, link, grid_charging):
    hourly, fleet = small_system(seed, 3)
    system = system_of(hourly | {"solar_mw": np.maximum(hourly["load_mw"] - 1100, 0)}, fleet, target="none")
    resource = (
        Resource(storage=storage) if link is None else Resource("", storage, "solar_mw", 1.0, link, grid_charging)
    )
    stores = build_device(system, resource, dispatch).stores
    xi = xi_recursion.evolve(
        system.copts,
        system.hours,
        stores,
        system.hourly_risk(added),
        (added, added),
        False,
        int(stores.each.full[0]) + 1,
    ).xi
    assert xi.min() >= 0
    assert np.abs(xi.sum(axis=1) - 1).max() < 1e-12


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"duration": 2.5, "losses": "charge", "charge_power": 50},
        {"self_discharge": 0.02, "level_steps": 100},
        {"device_efor": 0.15},
        {"startup_cost": 12},
        {"dispatch": "shortage-aware", "voll": 300},
        {"power": 450, "charging": "surplus", "level_steps": 64},
    ],
    ids=str,
)
@pytest.mark.parametrize("sampler", ["auto", "whole-year"])
def test_recursion_and_samplers_agree(small, options, sampler):
    """With this repair time, every hour's outages are independent."""
    hourly, fleet = small
    fleet["mttr_h"] = 1 / (1 - fleet["efor"])
    common = {"duration": 2, "metric": "hours,energy", "feedback": True, "precision": 0.004} | options
    exact, sampled = (
        scv.sweep(hourly, fleet, **common),
        scv.sweep(hourly, fleet, outages="persistent", sampler=sampler, **common),
    )
    assert not column(exact, "elcc_se_mw").any()
    for estimate, expected in zip(sampled.to_pylist(), column(exact, "elcc_mw")):
        assert_close_to(estimate, expected, slack=0.001 * estimate["net_mw"])


def test_devices_table(small, monkeypatch):
    monkeypatch.setattr(paper_sweep, "covers", lambda hours, _: hours < 0)  # so that both sides add in one order
    table = {
        "Project": ["big", "small"],
        "Power (MW)": [100, 20],
        "Energy (MWh)": [400, None],
        "duration_h": [None, 0.5],
        "Efficiency (%)": [85, 90],
        "losses": ["charge", None],
    }
    big, little = scv.sweep(*small, devices=table, cycling_cost=2).to_pylist()
    assert big == {"name": "big"} | row(*small, duration=4, efficiency=0.85, losses="charge", cycling_cost=2)
    assert little == {"name": "small"} | row(*small, power=20, duration=0.5, efficiency=0.9, cycling_cost=2)


def test_an_option_that_the_papers_path_does_not_know_goes_the_general_way(monkeypatch):
    settings, hours = Settings.parse("sweep", {"feedback": True}), np.array([4.0])
    assert paper_sweep.covers(hours, settings).all()
    monkeypatch.setattr(paper_sweep, "UNDERSTOOD", paper_sweep.UNDERSTOOD - {"feedback"})
    assert not paper_sweep.covers(hours, settings).any()
