"""The paper's method from end to end."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import storagecv_fast as scv
from storagecv_fast.kernels import search
from storagecv_fast.kernels.exact import ranking
from storagecv_fast.method.exact import paper_sweep
from storagecv_fast.method.system import build
from storagecv_fast.settings import Settings

from . import naive
from .strategies import durations, fleets
from .tables import column, hours_from, row, small_system, stacked, system_of, two_years

seeds = st.integers(0, 10_000)
COLUMNS = (
    "utility year power_mw duration_h efficiency dispatch outages metric net_mw load_scale lole_base_h "
    "lole_with_storage_h "
    "elcc_mw ecp_mw efc_mw elcc_pct ecp_pct efc_pct elcc_se_mw maxgen_top10_mw maxgen_top100_mw maxgen_top1000_mw "
    "arbitrage_profit note"
)


def test_columns_and_order(small):
    table = scv.sweep(*small, power="50,20", duration=[2, 1], metric="energy,hours")
    assert table.schema.names == COLUMNS.split()
    keys = list(zip(*(table[name].to_pylist() for name in ("power_mw", "duration_h", "metric"))))
    assert keys == [(power, hours, metric) for power in (20, 50) for hours in (1, 2) for metric in ("hours", "energy")]


@settings(max_examples=14)
@given(
    seeds,
    durations,
    st.sampled_from([7.3, 100, 350]),
    st.sampled_from(["hours", "days", "energy"]),
    st.booleans(),
    st.booleans(),
)
def test_sweep_equals_the_naive_method(seed, duration, power, metric, feedback, full):
    hourly, fleet = small_system(seed, 4, "2021-05-30")
    found = row(
        hourly,
        fleet,
        power=power,
        duration=duration,
        metric=metric,
        feedback=feedback,
        initial_level=int(full),
        target="1h",
    )
    tables, net = naive.fleet_by_hour(hourly, fleet), found["load_scale"] * hourly["load_mw"]
    moves, value = naive.policy(hourly["price"], duration, 0.8)
    for name, expected in naive.capacity_values(
        tables, net, moves, 0.8 * power, metric, feedback, duration * full
    ).items():
        assert found[name] == (None if expected is None else pytest.approx(expected, abs=0.01)), name
    assert found["arbitrage_profit"] == pytest.approx(power * value[duration * full])
    top, lolp = np.argsort(-net, kind="stable")[:10], naive.hourly_risk(tables, net)
    offered = naive.planned_levels(moves, duration * full)[top] > 0
    assert found["maxgen_top10_mw"] == pytest.approx(0.8 * power * np.average(offered, weights=lolp[top]))


def test_steps_give_what_sweep_gives(small):
    hourly, fleet = small
    del fleet["winter_mw"]
    table, policy = scv.outage_table(fleet["capacity_mw"], fleet["efor"]), scv.dispatch_policy(hourly["price"], 2)
    net = scv.calibrate(table, hourly["load_mw"]) * hourly["load_mw"]
    lolp, found = scv.lolp(table, net), row(hourly, fleet)
    empty = scv.state_of_charge(policy, lolp)[:, 0]
    assert [step(table, net, empty, 80) for step in (scv.elcc, scv.ecp, scv.efc)] == [
        found[name] for name in ("elcc_mw", "ecp_mw", "efc_mw")
    ]
    assert scv.max_generation(policy.planned_level, net, lolp, 80) == pytest.approx(found["maxgen_top10_mw"])


@given(
    fleets(),
    st.lists(st.floats(1, 600), min_size=1, max_size=30),
    st.floats(0.01, 400),
    st.sampled_from(["hours", "energy"]),
)
def test_a_device_that_is_never_empty_is_worth_its_net_power(fleet, load, net_mw, metric):
    table = scv.outage_table(*fleet)
    assume(scv.lole(table, load) > 1e-6)
    assert scv.elcc(table, load, 0.0, net_mw, metric) == net_mw


@given(seeds, st.floats(1, 400))
def test_sweep_gives_a_never_empty_device_its_net_power(seed, power):
    hourly, fleet = small_system(seed, 1)
    assert row(hourly, fleet, power=power, duration=30, initial_level=1, target="none")["elcc_mw"] == power * 0.8


@given(seeds, durations, st.booleans())
def test_tie_range_holds_the_elcc(seed, duration, feedback):
    hourly, fleet = small_system(seed, 4)
    hourly["price"] = np.round(hourly["price"] / 25) * 25
    found = row(hourly, fleet, duration=duration, tie_range=True, feedback=feedback)
    assert found["elcc_low_mw"] <= found["elcc_mw"] <= found["elcc_high_mw"]


def test_flat_prices_leave_the_value_open(small):
    hourly, fleet = small
    found = row(hourly | {"price": np.full(240, 20.0)}, fleet, efficiency=1, tie_range=True)
    assert found["elcc_low_mw"] < 1 < 50 < found["elcc_high_mw"]


@settings(max_examples=8)
@given(seeds)
def test_row_order_and_threads_change_no_bit(seed):
    systems = {name: two_years(seed + i) for i, name in enumerate("ab")}
    hourly, fleet = (stacked({name: tables[i] for name, tables in systems.items()}) for i in (0, 1))
    options = {"duration": "1.5,2", "outages": "independent,persistent", "metric": "hours,energy", "precision": 0.02}
    rng = np.random.default_rng(seed)
    shuffled = scv.sweep(
        hourly.take(rng.permutation(len(hourly))), fleet.take(rng.permutation(len(fleet))), threads=1, **options
    )
    assert shuffled.to_pydict() == scv.sweep(hourly, fleet, **options).to_pydict()


@pytest.mark.parametrize("step", [1, 0.5, 0.1, 5])
def test_a_row_does_not_depend_on_the_other_powers(small, step):
    """Many powers use the tabulated firm curve and start each search from the last; one power does neither."""
    many = scv.sweep(*small, power="5:400:5", duration=2, step=step).to_pylist()
    for found in many[::9]:
        assert found == row(*small, power=found["power_mw"], step=step)


def test_missing_values_are_null_with_a_note(small):
    hourly, fleet = small
    riskless = row(hourly, fleet | {"efor": np.zeros(9)}, target="none")
    assert [riskless[name] for name in ("elcc_mw", "ecp_mw", "efc_mw", "maxgen_top10_mw")] == [None] * 4
    assert "no risk" in riskless["note"]
    beyond = row(hourly, fleet, duration=8, benchmark_efor=0.9)
    assert beyond["ecp_mw"] is None
    assert "no ECP" in beyond["note"]
    assert beyond["efc_mw"] > 0


def test_a_large_price_taker_is_flagged(small):
    assert "planned charging" in row(*small, power=600, duration=4)["note"]
    assert "planned charging" in row(*small, power=600, duration=4.5)["note"]
    assert "planned charging" not in row(*small, power=600, duration=4, charging="surplus")["note"]
    assert "planned charging" not in row(*small, power=5)["note"]


@given(st.lists(st.floats(0, 300), min_size=1, max_size=30), st.floats(0.5, 20), st.floats(-400, 400) | st.just(np.nan))
def test_search_ends_where_bisection_would(jumps, level, guess):
    def risk(x):
        return float(sum(x > jump for jump in jumps))

    bracket, probes = search.open_bracket(0.0, 301.0, level, 0.125, 0.0, 0.0, guess, np.nan), 0
    while search.is_open(bracket):
        x, probes = search.probe(bracket), probes + 1
        bracket = search.narrow(bracket, x, risk(x))
    assert bracket.low == max(x for x in np.arange(0, 301, 0.125) if risk(x) <= level * (1 + 1e-12))
    assert probes <= 8 + 2 * 12


@given(seeds, st.floats(-300, 300), st.sampled_from([0, 1e-3, 1]), st.booleans())
def test_skipped_hours_stay_within_their_bound(seed, added, allowance, energy):
    hourly, fleet = small_system(seed, 60, "2021-05-01")
    system = system_of(hourly | {"wind_mw": np.resize([0, 900.0, 1500], 1440)}, fleet)
    systems = build([system.cases], Settings.parse("sweep", {}), energy=True)
    ranked = paper_sweep.base_risk_of(systems, (1, 0)).ranked
    assert (ranked.peaks == np.argsort(-system.hours.net_load_mw, kind="stable")).all()
    cells = np.empty(ranking.BLOCK, np.int32)
    risk, skipped = ranking.ranked_risk(
        systems.copts, ranked, ranked.weight, added, energy, float(allowance), 0.0, cells
    )
    assert risk * (1 - 1e-12) <= system.hourly_risk(added, energy).sum() <= (risk + skipped) * (1 + 1e-12)


def test_cases_are_utility_and_calendar_year():
    hourly, fleet = small_system(days=4, start="2020-12-30")
    fleet = pa.table(fleet | {"year": [None] * 8 + [2021]})
    found = scv.adequacy(hourly, fleet).to_pydict()
    assert (found["year"], found["units"], found["hours"]) == ([2020, 2021], [8, 9], [48, 48])
    assert "not a whole year" in found["note"][0]
    whole = {"timestamp": hours_from("2020", 8784), "load_mw": np.full(8784, 900.0)}
    assert scv.adequacy(whole, fleet)["note"].to_pylist() == [None]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_data_frames(small, library, capsys):
    convert = pa.Table.to_pandas if library == "pandas" else pytest.importorskip("polars").from_arrow
    hourly, fleet = (
        pa.table(table).append_column("utility", pa.array(["x"] * len(pa.table(table)))) for table in small
    )
    assert (column(scv.sweep(convert(hourly), convert(fleet)), "elcc_mw") == column(scv.sweep(*small), "elcc_mw")).all()
    assert capsys.readouterr() == ("", "")
