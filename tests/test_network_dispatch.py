"""Flows, dispatch and ratings in networks that never fail, against their twins and against one bus."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import storagecv_fast as scv

from . import naive_network as twin
from .networks import NAMES, certain, limits, lines_of, margins_in_runs
from .tables import column, resources
from .test_resource_kinds import any_store

AS_GIVEN = {"target": "none", "losses": "charge", "initial_level": 1.0}
SEEDS = st.integers(0, 9999)
BATTERIES = st.lists(
    st.tuples(
        st.integers(0, 5),
        st.sampled_from([20.0, 55, 130]),
        st.sampled_from([0.5, 2.0, 3.5]),
        st.sampled_from([0.7, 1.0]),
    ),
    min_size=1,
    max_size=4,
)


def table_of(batteries, zones):
    columns = ("zone", "power_mw", "duration_h", "efficiency")
    rows = [dict(zip(columns, (str(NAMES[zone % zones]), *sizes))) for zone, *sizes in batteries]
    return resources(**{f"b{i}": row for i, row in enumerate(rows)})


def twin_losses(margins, limit_mw, batteries):
    zone, *sizes = np.array(batteries).T
    return twin.run_batteries(margins, limit_mw, zone.astype(int) % len(limit_mw), *sizes)


@given(limits(6), SEEDS, st.sampled_from(["auto", "whole-year"]))
def test_unserved_power_equals_a_linear_programs(limit_mw, seed, sampler):
    margins = np.round(margins_in_runs(seed, len(limit_mw), 6))
    found = scv.adequacy(*certain(margins), lines=lines_of(limit_mw), sampler=sampler)
    lost = np.array([twin.unserved_by_linear_program(own, limit_mw) for own in margins])
    system, *zones = column(found, "eue_mwh")
    assert (system, column(found, "lole_h")[0]) == pytest.approx((lost.sum(), (lost > 1e-6).sum()), abs=1e-5)
    # With an idle store it goes through dispatch, and no longer through the enumeration of states.
    idle = resources(idle={"zone": "A", "power_mw": 1.0, "duration_h": 1.0, "efficiency": 1.0, "charge_power_mw": 0.0})
    dispatched = scv.adequacy(*certain(margins), lines=lines_of(limit_mw), existing=idle)
    assert column(dispatched, "eue_mwh") == pytest.approx([lost.sum(), *zones], abs=1e-5)


@settings(max_examples=25)
@given(limits(4), SEEDS, BATTERIES)
def test_batteries_and_each_zones_loss_equal_their_twin(limit_mw, seed, batteries):
    margins, existing = margins_in_runs(seed, len(limit_mw), 12), table_of(batteries, len(limit_mw))
    found = scv.adequacy(*certain(margins), lines=lines_of(limit_mw), existing=existing, **AS_GIVEN)
    lost = twin_losses(margins, limit_mw, batteries)
    assert column(found, "eue_mwh") == pytest.approx([lost.sum(), *lost.sum(axis=0)], abs=1e-4)
    assert column(found, "lole_h").tolist() == [(lost.sum(axis=1) > 1e-5).sum(), *(lost > 1e-5).sum(axis=0)]


def unserved_mwh(margins, limit_mw, batteries):
    existing = table_of(batteries, len(limit_mw))
    return column(scv.adequacy(*certain(margins), lines=lines_of(limit_mw), existing=existing, **AS_GIVEN), "eue_mwh")[
        0
    ]


@settings(max_examples=25)
@given(limits(4), SEEDS, BATTERIES, st.sampled_from([0.0, 0.0, 10.0]))
@example(np.array([[0, 0, 0], [0, 0, 700.0], [700, 0, 0]]), 153, [(0, 130.0, 3.5, 0.7)], 0.0)  # A's weight is 0
def test_weights_and_ratings_equal_differences(limit_mw, seed, batteries, increment_mw):
    zones, step_mw = len(limit_mw), increment_mw or 0.002
    margins = margins_in_runs(seed, zones)
    options = {"existing": table_of(batteries, zones), "duration": 1.5, "increment": increment_mw} | AS_GIVEN
    rows = scv.accredit(*certain(margins), lines=lines_of(limit_mw), **options).to_pylist()
    base = unserved_mwh(margins, limit_mw, batteries)
    perfect = np.array([base - unserved_mwh(margins + step_mw * own, limit_mw, batteries) for own in np.eye(zones)])
    for z, row in enumerate(rows[:zones]):
        assert (row["role"], row["zone"]) == ("class", NAMES[z])
        if perfect[z] < 1e-7:
            assert row["rating_pct"] is None and "no rating" in row["note"]
            continue
        saved = base - unserved_mwh(margins, limit_mw, [*batteries, (z, step_mw, 1.5, 0.85)])
        assert row["zone_weight_pct"] == pytest.approx(100 * perfect[z] / perfect.max(), abs=0.05)
        assert row["rating_pct"] == pytest.approx(100 * saved / perfect[z], abs=0.05)
        [unit] = [each for each in rows if (each["role"], each["zone"]) == ("unit", NAMES[z])]
        assert unit["rating_pct"] == pytest.approx(100)


def series_of(seed):
    rng = np.random.default_rng(seed)
    return {"river": rng.choice([0.0, 7, 30, 250], 72), "limit": rng.choice([0.0, 20, 500], 72)}


def placed(stores, zones):
    return {f"r{i}": store | {"zone": str(NAMES[zone % zones])} for i, (zone, store) in enumerate(stores)}


ANY_STORES = st.lists(st.tuples(st.integers(0, 5), any_store), min_size=1, max_size=5)
INDICES = ["lole_h", "eue_mwh", "loss_days", "events_per_year"]


@given(st.integers(2, 4), SEEDS, ANY_STORES)
def test_lines_with_no_limit_give_the_one_bus_result(zones, seed, stores):
    tables, existing = certain(margins_in_runs(seed, zones, 72), **series_of(seed)), resources(**placed(stores, zones))
    network = scv.adequacy(*tables, lines=lines_of(np.full((zones, zones), np.inf)), existing=existing, **AS_GIVEN)
    one_bus = scv.adequacy(*tables, existing=existing, **AS_GIVEN)
    assert [column(network, name)[0] for name in INDICES] == pytest.approx(
        [column(one_bus, name)[0] for name in INDICES], abs=1e-4
    )
    assert "zones are one bus" in one_bus["note"][0].as_py()


@given(st.integers(2, 3), SEEDS, ANY_STORES)
def test_lines_of_no_mw_give_the_zones_alone(zones, seed, stores):
    margins, rows = margins_in_runs(seed, zones, 72), placed(stores, zones)
    network = scv.adequacy(
        *certain(margins, **series_of(seed)),
        lines=lines_of(np.zeros((zones, zones))),
        existing=resources(**rows),
        **AS_GIVEN,
    )
    for z, found in enumerate(network.to_pylist()[1:]):
        own = {name: row | {"zone": "A"} for name, row in rows.items() if row["zone"] == NAMES[z]}
        existing = resources(**own) if own else None
        [alone] = scv.adequacy(*certain(margins[:, [z]], **series_of(seed)), existing=existing, **AS_GIVEN).to_pylist()
        assert (found["lole_h"], found["eue_mwh"]) == pytest.approx((alone["lole_h"], alone["eue_mwh"]), abs=1e-4)


@pytest.mark.parametrize(
    "rules", [{}, {"shortage_discharge": "needed", "charging": "surplus"}, {"dispatch": "reliability"}]
)
@pytest.mark.parametrize("seed", range(3))
def test_a_trader_with_no_limits_is_worth_what_it_is_on_one_bus(rules, seed):
    margins, rng = margins_in_runs(seed, 3, 72) + 25, np.random.default_rng(seed)
    hourly, fleet = certain(margins)
    hourly = hourly.append_column("price", [rng.uniform(0, 100, len(hourly))])
    options = {"duration": 3, "zone": "B,C", "metric": "energy", "target": "none", "outages": "persistent"} | rules
    network = scv.sweep(hourly, fleet, lines=lines_of(np.full((3, 3), 1e9)), **options)
    one_bus = scv.sweep(hourly, fleet, **options)
    assert network["zone"].to_pylist() == one_bus["zone"].to_pylist() == ["B", "C"]
    for name in ("elcc_mw", "efc_mw"):
        assert column(network, name) == pytest.approx(column(one_bus, name), abs=0.02)
    for zone, profit in zip("BC", column(network, "arbitrage_profit")) if not rules else ():
        own = hourly.filter(np.array(hourly["zone"]) == zone).drop_columns("zone")
        assert profit == pytest.approx(column(scv.sweep(own, fleet, duration=3, target="none"), "arbitrage_profit")[0])


def test_which_lines_were_full():
    margins = np.array([[-50.0, 100, 0], [-50, 100, -90], [10, 10, 10], [-30, -30, 20]])
    limit_mw = np.array([[0, 20, 0], [20, 0, 500], [0, 500, 0.0]])
    system, a, b, c = scv.adequacy(*certain(margins), lines=lines_of(limit_mw)).to_pylist()
    assert (system["zone"], system["lole_h"], system["eue_mwh"]) == (None, 3, pytest.approx(110))
    assert [each["eue_mwh"] for each in (a, b, c)] == pytest.approx([30 + 30 + 20, 20, 10])
    assert system["full_lines"] == a["full_lines"] == "B to A: 33 %"
    assert b["full_lines"] is None and "serves itself first" in b["note"]
