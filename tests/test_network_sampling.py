"""A network's samplers, against exact values, published ones, and each other."""

import json
import re

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import storagecv_fast as scv
from storagecv_fast.method.zones import enumeration

from . import naive_network as twin
from .networks import NAMES, by_zone, limits, lines_of, load_pocket, two_areas
from .tables import assert_close_to, column, hours_from, resources, row

RELIABLE = {
    "dispatch": "reliability",
    "outages": "persistent",
    "losses": "charge",
    "initial_level": 1,
    "target": "none",
}
TWO_AREAS = {0: (18.622562, 2352.597), 100: (8.8297, 1054.998), 300: (2.03923, 248.617), 600: (0.813678, 123.117)}
TWO_AREAS[np.inf] = (0.784656, 120.907)


def within_errors(found, name, right, right_se=0.0):
    error = found[f"{name}_se"] if f"{name}_se" in found else found[name.replace("_pct", "_se_pct")]
    return abs(found[name] - right) <= 4 * np.hypot(error, right_se)


@pytest.mark.parametrize("line_mw", TWO_AREAS)
def test_two_areas(line_mw, monkeypatch):
    lines, right = {"from": ["A"], "to": ["B"], "capacity_mw": [float(line_mw)]}, TWO_AREAS[line_mw]
    system, *zones = scv.adequacy(*two_areas(), lines=lines).to_pylist()
    assert (system["lole_h"], system["eue_mwh"], system["lole_h_se"]) == pytest.approx((*right, 0), rel=1e-5)
    assert all(within_errors(zone, "eue_mwh", right[1] / 2) for zone in zones)
    monkeypatch.setattr(enumeration, "MOST_STEPS", 0)
    system = scv.adequacy(*two_areas(), lines=lines).to_pylist()[0]
    assert within_errors(system, "lole_h", right[0]) and within_errors(system, "eue_mwh", right[1])
    assert 0 < system["lole_h_se"] < 0.004 * right[0]


def test_the_ring(shared):
    ring = shared / "data/ring5"
    tables, lines = (ring / "hourly.parquet", ring / "fleet.csv"), ring / "lines.csv"
    assert column(scv.adequacy(*tables), "lole_h") == pytest.approx(0.2502, abs=1e-4)
    system = scv.adequacy(*tables, lines=lines).to_pylist()[0]
    assert within_errors(system, "lole_h", 1.810, 0.015) and within_errors(system, "eue_mwh", 242.5, 2.5)
    battery = {"zone": "A1", "power": 300, "duration": 4, "efficiency": 0.85, "metric": "hours,energy"}
    hours, energy = scv.sweep(*tables, lines=lines, **battery, **RELIABLE).to_pylist()
    assert_close_to(hours, 226.0, 0.6, slack=1)
    assert_close_to(energy, 174.6, 1.0, slack=1)


def few_units(seed, zones):
    """Two units in each zone, one with a derated state."""
    rng = np.random.default_rng(seed)
    loads = rng.integers(20, 130, (zones, 5)).astype(float)
    hourly = by_zone(
        **{name: {"timestamp": hours_from("2021-01-01", 5), "load_mw": own} for name, own in zip(NAMES, loads)}
    )
    fleet = {"zone": np.repeat(NAMES[:zones], 2), "capacity_mw": rng.integers(40, 100, 2 * zones).astype(float)}
    fleet |= {
        "efor": rng.choice([0.02, 0.1], 2 * zones),
        "derate_mw": [20.0, 0] * zones,
        "derate_rate": [0.05, 0] * zones,
    }
    return hourly, fleet, loads


@settings(max_examples=10)
@given(limits(3), st.integers(0, 999))
def test_exact_indices_equal_their_twin(limit_mw, seed):
    zones = len(limit_mw)
    (hourly, fleet, loads), lole_h, eue_mwh = few_units(seed, zones), 0.0, 0.0
    units = list(zip(*(fleet[name] for name in ("capacity_mw", "efor", "derate_mw", "derate_rate"))))
    states = [[(mw, 1 - efor - rate), (0, efor), (mw - lost, rate)][: 2 + (rate > 0)] for mw, efor, lost, rate in units]
    for state in np.ndindex(*map(len, states)):
        megawatts, chances = np.array([own[place] for own, place in zip(states, state)]).T
        lost = np.array(
            [twin.unserved_by_cuts(megawatts.reshape(-1, 2).sum(axis=1) - own, limit_mw) for own in loads.T]
        )
        lole_h, eue_mwh = lole_h + chances.prod() * (lost > 0).sum(), eue_mwh + chances.prod() * lost.sum()
    found = scv.adequacy(hourly, fleet, lines=lines_of(limit_mw), max_samples=1000).to_pylist()[0]
    assert (found["lole_h"], found["eue_mwh"]) == pytest.approx((lole_h, eue_mwh))


@given(limits(3), st.integers(0, 999), st.integers(0, 8), st.floats(0.01, 100))
def test_a_stronger_line_never_raises_unserved_energy(limit_mw, seed, place, more_mw):
    tables, stronger_mw = few_units(seed, len(limit_mw))[:2], limit_mw.copy()
    stronger_mw.flat[place % limit_mw.size] += more_mw
    before, after = (
        column(scv.adequacy(*tables, lines=lines_of(each, efor=0.1), max_samples=1000), "eue_mwh")[0]
        for each in (limit_mw, stronger_mw)
    )
    assert after <= before * (1 + 1e-12)


@pytest.mark.parametrize("sampler", ["auto", "whole-year"])
@pytest.mark.parametrize("seed", range(4))
def test_sampled_indices_equal_exact_ones(seed, sampler, monkeypatch):
    tables, lines = few_units(seed, 3)[:2], lines_of(np.array([[0, 30, 10], [45, 0, 1e9], [0, 25, 0.0]]), efor=0.08)
    lines["interface_mw"] = [25.0, None, None]
    exact = scv.adequacy(*tables, lines=lines, max_samples=1000).to_pylist()[0]
    monkeypatch.setattr(enumeration, "MOST_STEPS", 0)
    found = scv.adequacy(*tables, lines=lines, sampler=sampler, seed=seed).to_pylist()[0]
    assert exact["lole_h_se"] == 0 < found["lole_h_se"] < 0.02 * found["lole_h"]
    assert within_errors(found, "lole_h", exact["lole_h"]) and within_errors(found, "eue_mwh", exact["eue_mwh"])


@pytest.mark.parametrize(
    "options",
    [
        {"zone": "city", "power": 40},
        {"zone": "city", "power": 200, "metric": "energy", "duration": 6},
        {"zone": "north", "metric": "loss-days", "device_efor": 0.1, "device_mttr": 20},
        {"zone": "city", "power": 40, "dispatch": "arbitrage", "outages": "independent", "initial_level": 0},
        {
            "zone": "south",
            "existing": resources(b={"zone": "city", "power_mw": 50, "duration_h": 3, "efficiency": 0.8}),
        },
    ],
    ids=["pocket", "large", "days", "trader", "existing"],
)
def test_rare_events_agree_with_whole_years(options):
    hourly, fleet, lines = load_pocket()
    options = RELIABLE | {"lines": lines, "precision": 0.015} | options
    rare, whole = (row(hourly, fleet, sampler=sampler, **options) for sampler in ("auto", "whole-year"))
    assert "whole years" in whole["note"] and "whole years" not in rare["note"]
    assert_close_to(rare, whole["elcc_mw"], whole["elcc_se_mw"], slack=0.2)
    assert abs(rare["efc_mw"] - whole["efc_mw"]) <= 4 * np.hypot(rare["efc_se_mw"], whole["efc_se_mw"]) + 0.2
    assert within_errors(rare, "lole_base_h", whole["lole_base_h"], whole["lole_base_h_se"])


@pytest.mark.parametrize("outages", ["independent", "persistent"])
def test_with_no_limits_values_and_scale_are_those_of_one_bus(outages):
    hourly, fleet, lines = load_pocket()
    lines |= {"capacity_mw": [np.inf] * 3, "efor": [0] * 3}
    options = RELIABLE | {"target": "0.5h", "zone": "city", "outages": outages, "precision": 0.01}
    network, one_bus = row(hourly, fleet, lines=lines, **options), row(hourly, fleet, **options)
    assert within_errors(network, "load_scale", one_bus["load_scale"])
    assert_close_to(network, one_bus["elcc_mw"], one_bus["elcc_se_mw"], slack=0.3)
    assert network["zone_weight_pct"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("target", "name", "limit"), [("1h", "lole_h", 1), ("20ppm", "eue_ppm", 20), ("0.2d", "loss_days", 0.2)]
)
def test_load_is_scaled_with_the_lines_in_place(target, name, limit):
    hourly, fleet, lines = load_pocket()
    scale = scv.adequacy(hourly, fleet, lines=lines, target=target)["load_scale"][0].as_py()
    assert scale < 0.98 * scv.adequacy(hourly, fleet, target=target)["load_scale"][0].as_py()
    scaled = hourly.set_column(1, "load_mw", [scale * column(hourly, "load_mw")])
    found = scv.adequacy(scaled, fleet, lines=lines, events=name == "loss_days", simulated_years=3000).to_pylist()[0]
    assert within_errors(found, name, limit, 0.01 * limit)


def test_ratings_by_both_samplers_and_on_one_bus():
    hourly, fleet, lines = load_pocket()
    existing = resources(b={"zone": "city", "power_mw": 30, "duration_h": 3, "efficiency": 0.8})
    options = {"existing": existing, "duration": 2, "target": "none", "precision": 0.01}
    free = lines | {"capacity_mw": [np.inf] * 3, "efor": [0] * 3}
    pairs = [
        ({"lines": lines}, {"lines": lines, "sampler": "whole-year"}),
        ({"lines": free}, {"zone": "city,north,south"}),
    ]
    for one, other in ([scv.accredit(hourly, fleet, **options, **own).to_pylist() for own in pair] for pair in pairs):
        others = {(each["zone"], each["name"]): each for each in other}
        assert len(one) == len(others) == 3 + 1 + 20
        for each in one:
            twin_row = others[each["zone"], each["name"]]
            assert within_errors(each, "rating_pct", twin_row["rating_pct"], twin_row["rating_se_pct"]), each


def test_a_portfolio_across_zones():
    hourly, fleet, lines = load_pocket()
    hourly = hourly.append_column("flat_mw", [np.where(np.array(hourly["zone"]) == "north", 25.0, np.nan)])
    firm = resources(unit={"zone": "city", "capacity_mw": 20, "efor": 0}, flat={"zone": "north", "profile": "flat_mw"})
    found = scv.portfolio(hourly, fleet, firm, lines=lines, **RELIABLE)
    assert found["zone"].to_pylist() == ["city", "north", None]
    assert column(found, "first_in_mw") == pytest.approx([20, 25, 45], abs=0.02)
    unit = resources(unit={"zone": "north", "capacity_mw": 150, "efor": 0.2, "mttr_h": 30})
    free, options = lines | {"capacity_mw": [np.inf] * 3, "efor": [0] * 3}, RELIABLE | {"precision": 0.01}
    network, one_bus = (
        scv.portfolio(hourly, fleet, unit, **options, **own).to_pylist()[0] for own in ({"lines": free}, {})
    )
    assert abs(network["first_in_mw"] - one_bus["first_in_mw"]) < 4 * network["first_in_se_mw"]


def test_a_useless_unit_in_a_zone_with_room_adds_nothing_to_a_set():
    hourly, fleet, lines = load_pocket()
    units = resources(
        firm={"zone": "city", "capacity_mw": 20, "efor": 0},
        broken={"zone": "north", "capacity_mw": 100, "efor": 0.99, "mttr_h": 1000},
    )
    found = scv.portfolio(hourly, fleet, units, lines=lines, precision=0.01, **RELIABLE)
    for which in ("first_in_mw", "last_in_mw"):
        assert column(found, which) == pytest.approx([20, 1, 21], abs=1.5)


def test_a_set_in_zones_with_no_limit_between_them_has_its_values_on_one_bus():
    hourly, fleet, lines = load_pocket()
    battery = {"power_mw": 60, "duration_h": 2, "efficiency": 0.85}
    unit = {"zone": "south", "capacity_mw": 80, "efor": 0.1, "mttr_h": 30}
    mixed = resources(a=battery | {"zone": "city"}, b=battery | {"zone": "north", "duration_h": 4}, c=unit)
    free, options = lines | {"capacity_mw": [np.inf] * 3, "efor": [0] * 3}, RELIABLE | {"precision": 0.01}
    network, one_bus = (
        scv.portfolio(hourly, fleet, mixed, metric="energy", **options, **own) for own in ({"lines": free}, {})
    )
    for which in ("first_in", "last_in"):
        error = np.hypot(column(network, f"{which}_se_mw"), column(one_bus, f"{which}_se_mw"))
        assert (abs(column(network, f"{which}_mw") - column(one_bus, f"{which}_mw")) < 4 * error).all()


def test_a_set_across_zones_keeps_its_cautions():
    hourly, fleet, lines = load_pocket()
    battery = {"zone": "city", "power_mw": 30, "duration_h": 2, "efficiency": 0.85}
    both = resources(a=battery | {"efor": 0.05}, b=battery | {"zone": "north"})
    options = RELIABLE | {"lines": lines, "existing": resources(built=battery), "target": "2h", "precision": 0.05}
    note = scv.portfolio(hourly, fleet, both, **options)["note"][-1].as_py()
    assert "existing storage carries" in note and "drawn afresh each hour" in note


def test_an_existing_store_with_no_energy_draws_no_load_to_its_zone():
    hourly, fleet, lines = load_pocket()
    city = {"zone": "city", "power_mw": 30, "duration_h": 4, "efficiency": 0.85}
    brief = city | {"zone": "north", "power_mw": 200, "duration_h": 0.01}
    options = RELIABLE | {"lines": lines, "zone": "city", "duration": 2, "target": "2h", "precision": 0.02}
    notes = (
        row(hourly, fleet, existing=own, **options)["note"] for own in (resources(a=city), resources(a=city, b=brief))
    )
    alone_mw, both_mw = (float(re.search(r"carries ([\d.]+) MW", note)[1]) for note in notes)
    assert both_mw == pytest.approx(alone_mw, abs=2)


def test_saturation_runs_to_a_share_of_the_zones_peak():
    hourly, fleet, lines = load_pocket()
    found = scv.saturation(hourly, fleet, lines=lines, zone="city", points=3, max_share=0.6, precision=0.02, **RELIABLE)
    peak_mw = json.loads(found["network"][0].as_py())["zones"][0]["peak_load_mw"]
    assert column(found, "power_mw")[-1] == pytest.approx(0.6 * peak_mw)
    assert (np.diff(column(found, "elcc_pct")) < 0).all()


def test_a_zone_that_cannot_deliver():
    hourly, fleet, lines = load_pocket()
    hourly = pa.concat_tables([hourly, by_zone(far=hourly.slice(0, 720).drop_columns("zone"))])
    fleet = {
        name: [*fleet[name].to_pylist(), cell] for name, cell in (("zone", "far"), ("capacity_mw", 2000), ("efor", 0))
    }
    lines = {"from": [*lines["from"], "far"], "to": [*lines["to"], "north"], "capacity_mw": [*lines["capacity_mw"], 10]}
    options = RELIABLE | {"lines": lines, "zone": "far", "mttr": 20, "precision": 0.02}
    found = row(hourly, fleet, **options)
    assert (found["elcc_mw"], found["zone_weight_pct"]) == (None, 0) and "adds no risk" in found["note"]
    told = scv.explain(hourly, fleet, simulated_years=100, **options)
    assert told.undelivered_mw == 100 and "could not be delivered" in str(told)


def test_explain_sums_to_the_net_power():
    hourly, fleet, lines = load_pocket()
    options = {"lines": lines, "outages": "persistent", "target": "none", "precision": 0.02, "simulated_years": 500}
    city, north = (scv.explain(hourly, fleet, zone=zone, power=40, **options) for zone in ("city", "north"))
    assert city.elcc_mw + city.sold_mw + city.drained_mw == pytest.approx(32)
    assert city.undelivered_mw == 0 < north.undelivered_mw < north.elcc_mw
    assert column(city.hourly, "price").tolist() == column(hourly, "price")[:720].tolist()
    assert column(city.hourly, "risk_share").sum() == pytest.approx(1)
    with pytest.raises(scv.InputError, match="explain takes one zone"):
        scv.explain(hourly, fleet, **options)


def test_threads_and_the_order_of_rows_change_nothing():
    hourly, fleet, lines = load_pocket()
    options = RELIABLE | {"zone": "city", "precision": 0.05, "duration": 2}
    turned = {name: cells[::-1] for name, cells in lines.items()}
    turned["from"], turned["to"] = turned["to"], turned["from"]
    tables = (each.take(np.arange(len(each))[::-1]) for each in (hourly, fleet))
    other = scv.sweep(*tables, lines=turned, threads=1, **options)
    assert scv.sweep(hourly, fleet, lines=lines, **options).to_pylist() == other.to_pylist()


@pytest.mark.parametrize("sampler", ["auto", "whole-year"])
def test_a_network_with_too_many_sets_to_list(sampler):
    """Its risk is in two halves of seven zones, which have no tilt of their own."""
    names = [f"zone {z}" for z in range(14)]
    hourly = by_zone(**{name: {"timestamp": hours_from("2021-01-01", 4), "load_mw": [80.0] * 4} for name in names})
    first, second = np.triu_indices(len(names), 1)
    limit_mw = np.where(first // 7 == second // 7, 1e4, 1e-3)
    lines = {"from": np.array(names)[first], "to": np.array(names)[second], "capacity_mw": limit_mw}
    fleet = {"zone": names, "capacity_mw": [100] * 14, "efor": [0.05] * 14}
    found = scv.adequacy(hourly, fleet, lines=lines, sampler=sampler, max_samples=100_000)
    assert found["zone"].to_pylist() == [None, *names]
    half_is_safe = 0.95**7 + 7 * 0.05 * 0.95**6
    assert within_errors(found.to_pylist()[0], "lole_h", 4 * (1 - half_is_safe**2))
