"""Derated states, maintenance, rates that vary, and load uncertainty."""

import numpy as np
import pyarrow as pa
import pytest

import storagecv_fast as scv
from storagecv_fast.kernels.exact import copt
from storagecv_fast.method.sampled import unit_chains
from storagecv_fast.method.sampled.whole_years import WholeYears

from . import naive
from .tables import assert_close_to, column, hours_from, row, small_system, system_of, two_years

CURVES = {"Temperature": [-10, 10, 30], "CC": [20, 2, 6], "Hydro": [1, 1, 3]}


def changing():
    """Every kind of change at once, and each hour's units as lists of (MW, probability)."""
    hourly, _ = small_system(days=3, start="2021-05-31")
    t = np.arange(72)
    hourly |= {
        "load_mw": hourly["load_mw"] / 3,
        "temperature_c": np.round(12 + 25 * np.sin(t / 7), 1),
        "old": 0.05 + t % 5 / 40,
    }
    fleet = {
        "name": list("abcde"),
        "technology": ["Natural Gas Fired Combined Cycle", "Hydro", "Hydro", "Coal", "Coal"],
        "capacity_mw": [200.0, 120, 90, 75, 40],
        "winter_mw": [210.0, 120, 90, 80, 40],
        "efor": [0.05, 0.04, 0.5, 0.08, 0.1],
        "efor_column": [None, None, "old", None, None],
        "mttr_h": [9.0, 5, 6, 12, 4],
        "derate_mw": [50.0, None, None, 30, None],
        "derate_rate": [0.1, None, None, 0.2, None],
        "derate2_mw": [120.0, None, None, None, None],
        "derate2_rate": [0.03, None, None, None, None],
    }
    windows = {
        "name": ["b", "e", "e"],
        "start": ["2021-05-31 10:00", "2021-05-20", "2021-06-02"],
        "end": ["2021-06-01 06:00", "2021-05-31 04:00", "2022-01-01"],
    }
    tables = []
    for hour, degrees in enumerate(np.rint(hourly["temperature_c"])):
        a, d = (210, 80) if hour < 24 else (200, 75)
        cc, hydro = (np.interp(degrees, CURVES["Temperature"], CURVES[name]) / 100 for name in ("CC", "Hydro"))
        sizes = [120 * (not 10 <= hour < 30), 90, 40 * (4 <= hour < 48)]
        derated = [[(a, 0.87 - cc), (a - 50, 0.1), (a - 120, 0.03), (0, cc)], [(d, 0.72), (d - 30, 0.2), (0, 0.08)]]
        tables.append(naive.enumerate_fleet(derated + naive.two_state(sizes, [hydro, hourly["old"][hour], 0.1])))
    return hourly, fleet, {"maintenance": windows, "temperature_rates": CURVES, "target": "none"}, tables


def test_a_changing_fleet_equals_enumeration():
    hourly, fleet, options, tables = changing()
    system = system_of(hourly, fleet, **options)
    assert system.hourly_risk() == pytest.approx(naive.hourly_risk(tables, hourly["load_mw"]), abs=1e-14)
    assert system.hourly_risk(0, True) == pytest.approx(
        naive.hourly_risk(tables, hourly["load_mw"], "energy"), abs=1e-10
    )
    expected = naive.capacity_values(tables, hourly["load_mw"], naive.policy(hourly["price"], 2, 0.8)[0], 40)
    found = row(hourly, fleet, power=50, **options)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.01)


def test_chains_keep_every_hours_probabilities():
    hourly, fleet, options, tables = changing()
    system = system_of(hourly, fleet, **options)
    lost = WholeYears(system, unit_chains.units_of(system), -0.01, 0, 1).draw(0, 40_000)
    lolp = naive.hourly_risk(tables, hourly["load_mw"])
    assert (np.abs(np.bincount(lost.hour, minlength=72) / 40_000 - lolp) <= 4.5 * np.sqrt(lolp / 40_000)).all()


@pytest.mark.parametrize("metric", ["hours", "days", "energy"])
def test_samplers_agree_on_a_changing_fleet(metric):
    hourly, fleet, options, _ = changing()
    rare, years = (
        row(hourly, fleet, power=50, outages="persistent", metric=metric, sampler=name, precision=0.003, **options)
        for name in ("auto", "whole-year")
    )
    assert_close_to(rare, years["elcc_mw"], years["elcc_se_mw"])


def test_rts79_with_derated_states():
    """0.88258 d: Allan, Billinton and Abdel-Gawad (1986), as others quote it."""
    hourly, fleet = scv.demo_tables()
    size = column(fleet, "capacity_mw")
    efor = np.select([size == 400, size == 350], [100 / 1300, 70 / 1280], column(fleet, "efor"))
    rate = np.select([size == 400, size == 350], [100 / 1300, 60 / 1280], 0)
    found = scv.adequacy(hourly, {"capacity_mw": size, "efor": efor, "derate_mw": size / 2, "derate_rate": rate})
    assert column(found, "lole_days") == pytest.approx(0.88258, abs=1e-5)


def test_neutral_changes_give_the_plain_result(small):
    hourly, fleet = small
    plain = row(hourly, fleet)["elcc_mw"]
    assert row(hourly, fleet | {"derate_mw": np.full(9, 10), "derate_rate": np.zeros(9)})["elcc_mw"] == plain
    assert (
        row(hourly, fleet, maintenance={"name": ["unit 0"], "start": ["2020-01-01"], "end": ["2020-02-01"]})["elcc_mw"]
        == plain
    )
    assert (
        row(hourly | {"rate": np.full(240, 0.08)}, fleet | {"efor_column": ["rate"] + [None] * 8})["elcc_mw"] == plain
    )
    flat = {"temperature": [0, 40], "steam": [8, 8]}
    assert (
        row(
            hourly | {"temperature_c": np.arange(240) % 30},
            fleet | {"technology": ["steam"] + ["x"] * 8},
            temperature_rates=flat,
        )["elcc_mw"]
        == plain
    )


def test_a_changing_fleet_shares_its_convolutions(monkeypatch):
    rng, convolved, convolve = np.random.default_rng(0), [], copt.convolve
    monkeypatch.setattr(
        copt, "convolve", lambda *arguments: convolved.append(len(arguments[3])) or convolve(*arguments)
    )
    names, start = [f"u{i}" for i in range(200)], np.datetime64("2021", "s") + rng.integers(0, 8000, 200) * 3600
    hourly = {"timestamp": hours_from("2021", 8760), "load_mw": np.full(8760, 8000.0)}
    fleet = {"name": names, "capacity_mw": rng.integers(5, 90, 200), "efor": np.full(200, 0.05)}
    scv.adequacy(hourly, fleet, maintenance={"name": names, "start": start, "end": start + 336 * 3600})
    assert 200 <= sum(convolved) < 20 * 200  # against 400 states x 200 units


def test_finely_varying_rates_are_rounded_and_say_so():
    hourly, fleet = small_system(days=100)
    hourly["rate"] = np.random.default_rng(0).uniform(0.02, 0.2, 2400)
    [found] = scv.adequacy(hourly, fleet | {"efor_column": ["rate"] + [None] * 8}).to_pylist()
    up, down = (
        naive.hourly_risk(
            naive.fleet_by_hour(hourly, fleet | {"efor": np.r_[rate, fleet["efor"][1:]]}), hourly["load_mw"]
        )
        for rate in (0, 1)
    )
    assert found["lole_h"] == pytest.approx(np.sum(up + hourly["rate"] * (down - up)), rel=1e-4)
    assert "rounded to 0.0002" in found["note"]


def test_load_uncertainty_is_the_weighted_mean(small):
    hourly, fleet = small
    steps = {0.95: 0.2, 1.0: 0.5, 1.08: 0.3}
    each = [row(hourly | {"load_mw": hourly["load_mw"] * factor}, fleet, target="none") for factor in steps]
    found = row(hourly, fleet, load_uncertainty=steps, target="none")
    for name in ("lole_base_h", "lole_with_storage_h"):
        assert found[name] == pytest.approx(np.dot([one[name] for one in each], list(steps.values())))


def test_pooled_years_share_one_calibration_and_one_value():
    hourly, fleet = two_years(days=4)
    found = row(hourly, pa.table(fleet), pool_years=True)
    assert (found["year"], found["years"]) == (None, "2020,2021")
    tables, years = naive.fleet_by_hour(hourly, fleet), (slice(0, 96), slice(96, 192))
    net = found["load_scale"] * hourly["load_mw"]
    lolp = naive.hourly_risk(tables, net)
    assert 2.3 < lolp.sum() / 2 == pytest.approx(found["lole_base_h"])
    empty = np.concatenate(
        [naive.xi_by_recursion(naive.policy(hourly["price"][year], 2, 0.8)[0], lolp[year])[:, 0] for year in years]
    )

    def risk(added):
        return np.sum(
            empty * naive.hourly_risk(tables, net + added) + (1 - empty) * naive.hourly_risk(tables, net + added - 80)
        )

    assert found["elcc_mw"] == pytest.approx(naive.largest(risk, lolp.sum(), 0, 80), abs=0.01)
