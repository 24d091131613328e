"""Persistent outages and reliability dispatch: both samplers, against exact answers and each other."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import storagecv_fast as scv
from storagecv_fast.kernels.arrays import ENERGY, HOURS
from storagecv_fast.method.devices import Devices, build_device
from storagecv_fast.method.sampled import events, histories, unit_chains
from storagecv_fast.method.sampled.whole_years import WholeYears
from storagecv_fast.model import Dispatch, Resource, Storage

from . import naive
from .tables import assert_close_to, column, hours_from, row, small_system, stacked, system_of, two_years

TINY = {"capacity_mw": np.array([100.0, 60, 40]), "efor": np.array([0.1, 0.15, 0.2]), "mttr_h": np.array([12.0, 6, 3])}
SHAPE = np.sin((np.arange(48) % 24 - 8) * np.pi / 12)
TINY_HOURLY = {
    "timestamp": hours_from("2021", 48),
    "load_mw": np.round(115 + 45 * SHAPE + np.random.default_rng(0).normal(0, 8, 48)),
    "price": np.round(30 + 20 * SHAPE + np.random.default_rng(1).normal(0, 6, 48)),
}


@cache
def tiny_elcc(dispatch, metric):
    moves = naive.policy(TINY_HOURLY["price"], 2, 1.0)[0] if dispatch == "arbitrage" else None

    def risk(added, net=20.0):
        device = {"net": net, "energy": 2 * net, "efficiency": 1.0}
        return naive.joint_chain(*TINY.values(), TINY_HOURLY["load_mw"] + added, device, moves if net else None)[metric]

    return naive.largest(risk, risk(0, 0.0), 0, 20, 0.01)


@pytest.mark.parametrize(
    ("dispatch", "metric", "sampler"),
    list(product(("arbitrage", "reliability"), ("hours", "days", "energy"), ("auto", "whole-year"))),
)
def test_a_tiny_system_matches_its_joint_markov_chain(dispatch, metric, sampler):
    options = {"dispatch": dispatch, "metric": metric, "sampler": sampler, "precision": 0.002}
    assert_close_to(
        row(TINY_HOURLY, TINY, power=20, efficiency=1, target="none", outages="persistent", **options),
        tiny_elcc(dispatch, metric),
    )


def test_errors_are_honest():
    """A small version of benchmarks/honest_errors.py. Of 150 true 95 % intervals, 134 to 149 should cover."""
    found = [
        row(
            TINY_HOURLY,
            TINY,
            power=20,
            efficiency=1,
            target="none",
            outages="persistent",
            dispatch="reliability",
            metric="energy",
            seed=seed,
        )
        for seed in range(150)
    ]
    covered = sum(
        abs(each["elcc_mw"] - tiny_elcc("reliability", "energy")) <= 1.96 * each["elcc_se_mw"] for each in found
    )
    assert 134 <= covered <= 149


def many_units():
    rng = np.random.default_rng(3)
    hourly, _ = small_system()
    return hourly, {
        "capacity_mw": np.round(rng.lognormal(2, 1.5, 1362), 1),
        "efor": rng.uniform(0.02, 0.15, 1362),
        "mttr_h": np.full(1362, 20.0),
    }


def risk_at_once():
    hourly, fleet = small_system(days=3)
    hourly["load_mw"][:5] = 1500
    return hourly, fleet


CASES = {
    "seasonal ratings": (small_system(), {}),
    "a tenth of peak": (small_system(), {"power": 160, "duration": 4}),
    "1,362 units": (many_units(), {"power": 400, "precision": 0.01}),
    "risk in the first hours": (risk_at_once(), {"initial_level": 0.5}),
    "a hundred hours": (small_system(days=30), {"duration": 100}),
    "pooled, with load uncertainty": (
        two_years(days=5),
        {"pool_years": True, "load_uncertainty": "0.95=0.3,1.02=0.7"},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_quick_repairs_reproduce_the_exact_result(case):
    (hourly, fleet), options = CASES[case]
    fleet = fleet | {"mttr_h": 1 / (1 - fleet["efor"])}
    table = scv.sweep(hourly, fleet, outages="independent,persistent", feedback=True, **{"duration": 2} | options)
    exact, sampled = table.to_pylist()
    assert_close_to(sampled, exact["elcc_mw"])
    for name in ("ecp", "efc"):
        assert abs(sampled[f"{name}_mw"] - exact[f"{name}_mw"]) <= 4 * sampled[f"{name}_se_mw"] + 0.03


@pytest.mark.parametrize("case", CASES)
def test_the_two_samplers_agree(case):
    tables, options = CASES[case]
    options = {
        "duration": 2,
        "outages": "persistent",
        "dispatch": "arbitrage,reliability",
        "metric": "hours,days,energy",
    } | options
    rare, years = (scv.sweep(*tables, sampler=sampler, **options).to_pylist() for sampler in ("auto", "whole-year"))
    for one, other in zip(rare, years):
        assert one["elcc_se_mw"] <= options.get("precision", 0.005) * one["net_mw"]
        assert "whole years" not in one["note"]
        assert_close_to(one, other["elcc_mw"], other["elcc_se_mw"])


@pytest.mark.parametrize("metric", ["hours", "days", "energy"])
def test_reliability_dispatch_under_independent_outages(metric):
    """The twin carries the level's exact distribution from hour to hour."""
    capacity, chance = naive.enumerate_fleet(naive.two_state(TINY["capacity_mw"], TINY["efor"]))

    def risk(added, net=20.0):
        device, levels, lost = {"net": net, "energy": net, "efficiency": 1.0}, {0.0: 1.0}, np.zeros(48)
        for t, load in enumerate(TINY_HOURLY["load_mw"] + added):
            following = {}
            for (level, mass), (available, p) in product(levels.items(), zip(capacity, chance)):
                after, given = naive.operate(level, available - load, device)
                missing = load - available - given
                lost[t] += mass * p * (missing > 1e-6) * (missing if metric == "energy" else 1)
                following[round(after, 6)] = following.get(round(after, 6), 0) + mass * p
            levels = following
        return naive.total(lost, metric)

    hourly = {name: TINY_HOURLY[name] for name in ("timestamp", "load_mw")}
    found = row(
        hourly,
        TINY,
        power=20,
        duration=1,
        efficiency=1,
        target="none",
        dispatch="reliability",
        metric=metric,
        precision=0.002,
    )
    assert_close_to(found, naive.largest(risk, risk(0, 0.0), 0, 20, 0.01))
    assert found["arbitrage_profit"] is None


def test_a_row_depends_on_nothing_else_in_the_sweep():
    systems = {name: small_system(i) for i, name in enumerate("ab")}
    hourly, fleet = (stacked({name: tables[i] for name, tables in systems.items()}) for i in (0, 1))
    axes = {"power": "70,100", "duration": "1,6", "dispatch": "arbitrage,reliability", "metric": "hours,days,energy"}
    everything = scv.sweep(hourly, fleet, outages="persistent", seed=7, **axes).to_pylist()
    for found in everything[25::4]:
        own = {
            "power": found["power_mw"],
            "duration": found["duration_h"],
            "dispatch": found["dispatch"],
            "metric": found["metric"],
        }
        assert found == row(hourly, fleet, utility="b", outages="persistent", seed=7, threads=1, **own)
    assert column(scv.sweep(hourly, fleet, outages="persistent", seed=8, **axes), "elcc_mw").tolist() != [
        each["elcc_mw"] for each in everything
    ]


@pytest.mark.parametrize("sampler", ["auto", "whole-year"])
def test_a_sample_limit_is_reported(small, sampler):
    found = row(*small, outages="persistent", precision=1e-4, max_samples=5000, sampler=sampler)
    assert "sample limit" in found["note"]
    assert found["samples"] <= 5000
    assert found["elcc_se_mw"] > 0.008


def test_windows_that_stay_open_fall_back_on_whole_years():
    hourly, fleet = small_system(days=300, start="2021-01-01")
    hourly["price"] = np.r_[np.zeros(100), np.full(7100, 20.0) + np.arange(7100) * 1e-4]  # it fills once, and holds
    hourly["load_mw"][:6000] *= 0.5
    assert "whole years" in row(hourly, fleet, duration=100, outages="persistent")["note"]


def test_unit_states_given_their_total_equal_enumeration():
    fleet = {
        "capacity_mw": np.array([10.0, 20, 30, 30, 40]),
        "efor": np.array([0.3, 0.1, 0.2, 0.25, 0.05]),
        "mttr_h": np.full(5, 9.0),
    }
    units = unit_chains.units_of(system_of(TINY_HOURLY, fleet, target="none"))
    words = histories.draw_unit_states(units, 0, np.arange(40_000, dtype=np.uint64), np.full(40_000, 70))
    down = (words >> (2 * np.arange(5, dtype=np.uint64))) & np.uint64(3)
    assert (down @ fleet["capacity_mw"] == 60).all()
    states = np.array([state for state in product((0, 1), repeat=5) if np.dot(state, fleet["capacity_mw"]) == 60])
    chance = np.where(states, fleet["efor"], 1 - fleet["efor"]).prod(axis=1)
    assert down.mean(axis=0) == pytest.approx(chance @ states / chance.sum(), abs=4 * 0.5 / 200)


@pytest.mark.parametrize("rule", ["arbitrage", "reliability"])
def test_replay_equals_stepping_through_every_hour(small, rule):
    system = system_of(*small, target="20h")
    devices = Devices([build_device(system, Resource(storage=Storage(100, 3, 0.8)), Dispatch(rule))], system.hours)
    sparse, every = (WholeYears(system, unit_chains.units_of(system), reach, 0, 64) for reach in (130, 1e9))
    assert sparse.extend(64)
    moves, device = naive.policy(small[0]["price"], 3, 0.8)[0], {"net": 80, "energy": 240, "efficiency": 0.8}
    missing = np.zeros((64, 240))
    for year, margins in enumerate(every.draw(0, 64).margin_mw.reshape(64, 240) - 30):
        level = 0.0
        for t, margin in enumerate(margins):
            level, given = naive.operate(
                level, margin, device, moves[t, round(level / 80)] * 80 if rule == "arbitrage" else None
            )
            missing[year, t] = max(-margin - given, 0)
    assert sparse.replay(devices, ENERGY, 30)[0] == pytest.approx(missing.sum(axis=1), abs=1e-6)
    assert sparse.replay(devices, HOURS, 30)[0] == pytest.approx((missing > 1e-6).sum(axis=1))


def test_event_statistics_equal_a_naive_simulation():
    [found] = scv.adequacy(TINY_HOURLY, TINY, outages="persistent", simulated_years=40_000).to_pylist()
    deficit = np.maximum(
        TINY_HOURLY["load_mw"] - naive.simulate_capacity(*TINY.values(), 48, 40_000, np.random.default_rng(0)), 0
    )
    runs = [run for year in deficit for run in np.split(year, np.flatnonzero(year == 0)) if run.any()]
    energy = np.sort(deficit.sum(axis=1))
    expected = {
        "events_per_year": len(runs) / 40_000,
        "loss_days": deficit.reshape(-1, 2, 24).any(axis=2).sum(axis=1).mean(),
        "event_duration_h": np.mean([np.count_nonzero(run) for run in runs]),
        "event_depth_mw": np.mean([run.max() for run in runs]),
        "eue_p95_mwh": energy[37_999],
        "eue_cvar95_mwh": energy[38_000:].mean(),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.03)
    assert found["events_per_year"] * found["event_duration_h"] == pytest.approx(found["lole_h"], rel=0.02)


def test_tail_of_a_mostly_zero_year():
    assert events.tail(np.array([0.0] * 98 + [10, 30]), np.full(100, 0.01)) == pytest.approx((0, 8))
