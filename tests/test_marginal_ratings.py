"""`accredit`, and `adequacy` with stores in place."""

from unittest import mock

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import storagecv_fast as scv
from storagecv_fast import limits
from storagecv_fast.kernels.sampled import marginal
from storagecv_fast.method import accreditation

from . import naive
from .strategies import stores, systems
from .tables import cli, column, hours_from, resources, row, stacked, two_years, write_csv

AS_GIVEN = {"target": "none", "precision": 0.01}
PLANNER = {"dispatch": "reliability", "outages": "persistent", "losses": "charge", "initial_level": 1.0}
BUILT = resources(
    short={"power_mw": 60, "duration_h": 1, "efficiency": 0.9},
    long={"power_mw": 90, "duration_h": 5, "efficiency": 0.7, "technology": "flow"},
)


def sun(hours):
    return np.maximum(np.sin((np.arange(hours) % 24 - 7) * np.pi / 12), 0) * 150


def by_name(table):
    return {each["name"]: each for each in table.to_pylist()}


def assert_agree(one, other, slack=0.0):
    ratings, errors = ([column(each, name) for each in (one, other)] for name in ("rating_pct", "rating_se_pct"))
    assert (np.abs(ratings[0] - ratings[1]) <= 4 * np.hypot(*errors) + slack).all(), (ratings, errors)


@settings(max_examples=12)
@given(systems(), st.sampled_from(["independent", "persistent"]))
def test_with_no_stores_a_unit_rates_by_the_lole_without_its_outages(system, outages):
    hourly, fleet = system[0], system[1] | {"capacity_mw": np.ceil(system[1]["capacity_mw"])}
    table = scv.accredit(hourly, fleet, duration=1, outages=outages, **AS_GIVEN).slice(1)

    def lole(efor):
        return scv.adequacy(hourly, fleet | {"efor": efor}, target="none")["lole_h"][0].as_py()

    efor = fleet["efor"]
    right = 100 * (1 - efor) * [lole(efor * others) / lole(efor) for others in 1 - np.eye(len(efor))]
    assert (np.abs(column(table, "rating_pct") - right) <= 4.5 * column(table, "rating_se_pct")).all()
    assert column(table, "rating_se_pct").max() < 2


@settings(max_examples=12)
@given(systems(), st.lists(stores(), min_size=1, max_size=3), st.sampled_from(["auto", "whole-year"]))
def test_accredited_mw_sum_to_the_critical_load_less_the_depth_of_a_shortage(system, rows, sampler):
    """One day, so that the critical hours of the day say which load counts."""
    hourly = {"timestamp": system[0]["timestamp"][:24], "load_mw": system[0]["load_mw"][:24] + 300, "solar_mw": sun(24)}
    fleet = system[1] | {"capacity_mw": np.ceil(system[1]["capacity_mw"])}
    options = AS_GIVEN | {"existing": resources(**{f"s{i}": each for i, each in enumerate(rows)}), "sampler": sampler}
    with mock.patch.object(accreditation, "_ratings", wraps=accreditation._ratings) as rated:
        table = scv.accredit(hourly, fleet, duration=1, **options)
    weights = np.array(table["critical_hours_pct"][0].as_py().split(), float).reshape(12, 24).sum(axis=0) / 100
    depth_mw = weights @ hourly["load_mw"] - column(table, "accredited_mw")[1:].sum()
    totals = rated.call_args.args[0].values.mean(axis=0)  # the result's EUE takes what it can from the COPT instead
    assert depth_mw == pytest.approx(totals[marginal.UNSERVED] / table["eue_fall_mwh_per_mw"][0].as_py(), rel=1e-3)


def test_the_rows_of_a_whole_system(small):
    hourly, fleet = small[0] | {"solar_mw": sun(240), "site": sun(240) / 3}, small[1]
    candidates = resources(farm={"profile": "site", "capacity_mw": 100}, peaker={"capacity_mw": 50, "efor": 0.08})
    table = scv.accredit(hourly, fleet, existing=BUILT, candidates=candidates)
    roles = ["class"] * 6 + ["candidate"] * 2 + ["existing"] * 2 + ["supply"] + ["unit"] * 9
    assert table["role"].to_pylist() == roles
    found = by_name(table)
    assert list(found)[:6] == ["1 h", "2 h", "4 h", "6 h", "8 h", "10 h"]
    assert [found[name]["size_mw"] for name in ("farm", "solar_mw", "long", "unit 0")] == [100, 150, 90, 400]
    assert found["farm"]["rating_pct"] == pytest.approx(found["solar_mw"]["rating_pct"] / 2)
    assert found["peaker"]["rating_pct"] == pytest.approx(92)
    assert found["long"]["technology"] == "flow"
    assert column(table, "accredited_mw") == pytest.approx(column(table, "rating_pct") * column(table, "size_mw") / 100)
    assert (np.diff(column(table, "rating_pct")[:6]) > 0).all()
    assert 0 <= 0.1 - found["1 h"]["loss_days"] < 2 * found["1 h"]["loss_days_se"]  # risk rises in steps
    assert column(table, "rating_se_pct")[:8].max() <= 0.25


@pytest.mark.parametrize("existing", [None, BUILT])
def test_a_class_rates_as_a_small_devices_elcc_by_energy(small, existing):
    options = {"existing": existing, "target": "none", "duration": "1,4", "efficiency": 0.85}
    rated = scv.accredit(*small, **options)
    swept = scv.sweep(*small, power=2, metric="energy", precision=0.004, **PLANNER | options)
    error = np.hypot(column(rated, "rating_se_pct")[:2], 50 * column(swept, "elcc_se_mw"))
    assert (np.abs(column(rated, "rating_pct")[:2] - column(swept, "elcc_pct")) < 4 * error).all()


@pytest.mark.parametrize("change", [{"increment": 0.5}, {"sampler": "whole-year"}, {"seed": 1}])
@pytest.mark.parametrize("outages", ["independent", "persistent"])
def test_other_ways_to_the_same_ratings_agree(small, change, outages):
    hourly = small[0] | {"solar_mw": sun(240), "river": np.tile([0.0, 3, 9], 80)}
    existing = resources(
        battery={"power_mw": 60, "duration_h": 2, "efficiency": 0.9, "efor": 0.1, "mttr_h": 20},
        lake={"power_mw": 40, "duration_h": 6, "inflow": "river"},
        imports={"power_mw": 30, "duration_h": 3, "refill": "day", "call_order": 1},
    )
    options = AS_GIVEN | {"existing": existing, "outages": outages}
    assert_agree(scv.accredit(hourly, small[1], **options), scv.accredit(hourly, small[1], **options | change))


def test_ratings_in_one_event_are_those_of_the_best_set_of_hours():
    """The store is drained in all five hours, though load is lost only in the last."""
    hourly = {"timestamp": hours_from("2021", 24), "load_mw": [0.0] * 19 + [110.0] * 5}
    hourly["solar_mw"] = [0.0] * 19 + [2.0, 1.0, 0.0, 0.0, 0.0]
    store = resources(store={"power_mw": 20, "duration_h": 2, "efficiency": 0.85})
    table = scv.accredit(hourly, {"capacity_mw": [100], "efor": [0]}, existing=store, duration="1,4,8", target="none")
    assert column(table, "rating_pct") == pytest.approx([20, 80, 100, 40, 30, 100])
    assert not column(table, "rating_se_pct").any()
    assert [table[name][0].as_py() for name in ("lole_h", "eue_mwh")] == pytest.approx([1, 7])


def test_the_indices_with_a_store_in_place_are_the_joint_chains(small):
    hourly = {name: values[:72] for name, values in small[0].items()}
    fleet = {"capacity_mw": np.array([700.0, 500, 300]), "efor": np.array([0.05, 0.1, 0.08]), "mttr_h": [9.0, 4, 20]}
    hourly["load_mw"] = np.round(hourly["load_mw"], -2)
    store = resources(store={"power_mw": 100, "duration_h": 2, "efficiency": 1})
    device = {"net": 100, "energy": 200, "efficiency": 1}
    right = naive.joint_chain(*fleet.values(), hourly["load_mw"], device)
    options = {"existing": store, "target": "none", "outages": "persistent", "initial_level": 0}
    for table in (scv.adequacy(hourly, fleet, **options), scv.accredit(hourly, fleet, **options)):
        found = table.to_pylist()[0]
        for name, metric in (("lole_h", "hours"), ("loss_days", "days"), ("eue_mwh", "energy")):
            assert abs(found[name] - right[metric]) < 4 * found[f"{name}_se"] < 0.2 * right[metric]


@pytest.mark.parametrize(("target", "index", "value"), [("0.5h", "lole_h", 0.5), ("40mwh", "eue_mwh", 40)])
def test_load_is_scaled_with_the_stores_in_place(small, target, index, value):
    scale = scv.accredit(*small, existing=BUILT, target=target)["load_scale"][0].as_py()
    assert scale > row(*small, target=target)["load_scale"] + 0.04
    options = {"existing": BUILT, "target": "none", "outages": "persistent", "simulated_years": 100_000}
    options |= {"losses": "charge", "initial_level": 1}
    [found] = scv.adequacy(small[0] | {"load_mw": scale * small[0]["load_mw"]}, small[1], **options).to_pylist()
    assert found[index] == pytest.approx(value, rel=0.1)


def test_seasons_share_out_the_years_risk_and_each_has_its_ratings(small):
    hourly = small[0] | {"wind_mw": np.repeat([80.0, 20.0], 120)}
    options = AS_GIVEN | {"existing": BUILT, "duration": 2}
    year = by_name(scv.accredit(hourly, small[1], **options))["2 h"]
    seasons = scv.accredit(hourly, small[1], season={"cool": [5], "warm": [6]}, **options).to_pylist()
    wind = {each["season"]: each for each in seasons if each["name"] == "wind_mw"}
    assert wind["cool"]["rating_pct"] == pytest.approx(100)
    assert wind["warm"]["rating_pct"] == pytest.approx(25, abs=1)
    error = np.linalg.norm([each["eue_mwh_se"] for each in (year, wind["cool"], wind["warm"])])
    assert abs(wind["cool"]["eue_mwh"] + wind["warm"]["eue_mwh"] - year["eue_mwh"]) < 4 * error


def test_years_are_pooled_unless_asked_otherwise():
    pooled, apart = (scv.accredit(*two_years(), duration=2, each_year=each, **AS_GIVEN) for each in (False, True))
    assert (len(pooled), len(apart)) == (10, 20)
    assert pooled["lole_h"][0].as_py() == pytest.approx(column(apart, "lole_h").mean())


def test_threads_and_the_order_of_rows_change_no_rating(small):
    backwards = {name: cells[::-1] for name, cells in BUILT.items()}
    one = by_name(scv.accredit(*small, existing=BUILT, threads=1))
    assert one == by_name(scv.accredit(*small, existing=backwards))


def test_traders_are_rated_by_an_increment_and_the_result_says_so(small):
    [found, *_] = scv.accredit(*small, existing=BUILT, dispatch="arbitrage", **AS_GIVEN).to_pylist()
    assert found["increment_mw"] > 0
    assert "have no derivative" in found["note"]


def test_a_system_that_never_loses_load_has_no_ratings(small):
    table = scv.accredit(small[0], {"capacity_mw": [9000], "efor": [0]}, target="none")
    assert table["rating_pct"].null_count == len(table)
    assert "no sample lost load" in table["note"][0].as_py()


def test_thousands_of_stores_are_taken_and_more_are_refused(small):
    def fleet_of(count):
        sizes = {"power_mw": np.full(count, 0.03), "duration_h": 1 + np.arange(count) % 8 / 2}
        return {"name": [f"s{i}" for i in range(count)], "efficiency": np.full(count, 0.85)} | sizes

    found = by_name(scv.accredit(*small, existing=fleet_of(limits.EXISTING_RESOURCES), duration=2, **AS_GIVEN))
    assert found["s2"]["rating_pct"] == pytest.approx(found["2 h"]["rating_pct"], abs=1e-3)
    with pytest.raises(scv.InputError, match="limit of 5,000"):
        scv.accredit(*small, existing=fleet_of(limits.EXISTING_RESOURCES + 1))


def test_the_command_line_a_study_file_and_python_agree(small, tmp_path):
    hourly = stacked({"east": small[0], "west": small[0] | {"load_mw": small[0]["load_mw"] + 30}})
    pq.write_table(hourly, tmp_path / "hourly.parquet")
    fleet = write_csv(tmp_path / "fleet.csv", small[1])
    existing = write_csv(tmp_path / "built.csv", {key: BUILT[key] for key in BUILT if key != "technology"})
    out = tmp_path / "ratings.parquet"
    assert cli("accredit", tmp_path / "hourly.parquet", fleet, "--existing", existing, "--out", out).exit_code == 0
    assert pq.read_table(out).equals(scv.accredit(hourly, fleet, existing=existing))
    (tmp_path / "again.toml").write_text(cli("study", out).stdout)
    assert scv.run_study(tmp_path / "again.toml").equals(pq.read_table(out))


def test_an_interrupted_run_resumes(small, tmp_path):
    hourly, out = stacked(dict.fromkeys("abc", small[0])), tmp_path / "ratings.parquet"

    def stop(done, total):
        if done == 1 < total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        scv.accredit(hourly, small[1], existing=BUILT, out=out, progress=stop)
    assert not out.exists()
    scv.accredit(hourly, small[1], existing=BUILT, out=out, resume=True)
    assert pq.read_table(out).equals(scv.accredit(hourly, small[1], existing=BUILT))


def test_too_many_classes_or_stores_with_hourly_limits_are_refused_at_once(small, monkeypatch):
    with pytest.raises(scv.InputError, match="limit of 200 classes"):
        scv.accredit(*small, duration="1:201")
    monkeypatch.setattr(limits, "STORE_HOURS", 400)
    with pytest.raises(scv.InputError, match="2 unlike stores"):
        scv.accredit(*small, existing=BUILT, dispatch="arbitrage")
    assert len(scv.accredit(*small, existing=BUILT, **AS_GIVEN))


@pytest.mark.parametrize("header", ["solar_mw", "Solar (MW)", "pv"])
def test_a_candidate_takes_no_supply_out(small, header):
    hourly = small[0] | {header: sun(240)}
    plain = by_name(scv.accredit(hourly, small[1], **AS_GIVEN))
    found = by_name(scv.accredit(hourly, small[1], candidates=resources(more={"profile": header}), **AS_GIVEN))
    assert found["more"]["eue_mwh"] == plain["solar_mw"]["eue_mwh"]
    assert found["more"]["rating_pct"] == pytest.approx(found["solar_mw"]["rating_pct"])


def test_a_candidate_that_shifts_load_changes_no_other_row_and_rates_as_its_elcc(small):
    shifted = {"power_mw": 20, "duration_h": 4, "payback_h": 3}
    candidates = resources(shifted=shifted, peaker={"capacity_mw": 50, "efor": 0.08})
    table = scv.accredit(*small, candidates=candidates, duration=2, **AS_GIVEN)
    assert table["name"].to_pylist()[:3] == ["2 h", "shifted", "peaker"]
    found, plain = by_name(table), by_name(scv.accredit(*small, duration=2, **AS_GIVEN))
    assert {name: found[name] for name in plain} == plain
    [alone, *_] = scv.portfolio(
        *small, resources(shifted=shifted), metric="energy", **PLANNER | AS_GIVEN | {"precision": 0.02}
    ).to_pylist()
    error = np.hypot(alone["first_in_se_pct"], found["shifted"]["rating_se_pct"])
    assert abs(alone["first_in_pct"] - found["shifted"]["rating_pct"]) < 4 * error


def test_pooled_units_with_one_name_are_told_apart_by_size():
    hourly, _ = two_years()
    fleet = {"name": ["same"] * 4, "year": [2020, 2020, 2021, 2021], "capacity_mw": [900, 600, 600, 900]}
    table = scv.accredit(hourly, fleet | {"efor": [0.1] * 4}, mttr=9, duration=1, **AS_GIVEN)
    assert table["size_mw"].to_pylist() == [1, 900, 600]
