"""Reservoirs, budgets, shifted load and call orders; and units whose ratings change."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import storagecv_fast as scv

from . import naive
from .strategies import stores
from .tables import assert_close_to, column, hours_from, resources, row

HOURS = 72
CERTAIN = {"capacity_mw": [5000], "efor": [0], "mttr_h": [10]}
AS_GIVEN = {"target": "none", "losses": "charge", "initial_level": 1.0}
RELIABLE = AS_GIVEN | {"dispatch": "reliability", "outages": "persistent", "precision": 0.02}
SIZE = {"power_mw": st.integers(10, 200).map(float), "duration_h": st.sampled_from([0.5, 2.0, 3.5, 30.0])}
ORDER = {"call_order": st.integers(-1, 2)}
any_store = st.one_of(
    stores(),
    st.builds(dict.__or__, stores(), st.fixed_dictionaries(ORDER, optional={"power_column": st.just("limit")})),
    st.fixed_dictionaries(SIZE | {"inflow": st.just("river")}, optional=ORDER),
    st.fixed_dictionaries(SIZE | {"refill": st.sampled_from(["day", "week", "month", "year"])}, optional=ORDER),
    st.fixed_dictionaries(SIZE | {"payback_h": st.integers(1, 30)}, optional=ORDER),
)


def certain_hours(seed):
    """Saturday 30 October to Monday 1 November, with shortages that come in runs."""
    rng = np.random.default_rng(seed)
    margins = np.repeat(rng.integers(-300, 260, HOURS // 3), 3) + rng.integers(-40, 40, HOURS)
    series = {"river": rng.choice([0.0, 7, 30, 250], HOURS), "limit": rng.choice([0.0, 20, 500], HOURS)}
    return {"timestamp": hours_from("2021-10-30", HOURS), "load_mw": 5000.0 - margins} | series


def named(rows):
    return resources(**{f"r{i}": each for i, each in enumerate(rows)})


def indices(hourly, fleet, rows, **options):
    [only] = scv.adequacy(hourly, fleet, existing=named(rows), **AS_GIVEN | options).to_pylist()
    return only


def twin(hourly, rows, extra_mw=0.0):
    return naive.run_resources(5000 + extra_mw - hourly["load_mw"], rows, hourly)


@settings(max_examples=80)
@given(st.integers(0, 999), st.lists(any_store, min_size=1, max_size=5))
def test_any_mix_of_stores_equals_its_twin(seed, rows):
    hourly = certain_hours(seed)
    found, lost = indices(hourly, CERTAIN, rows), twin(hourly, rows)
    assert found["eue_mwh"] == pytest.approx(lost.sum(), abs=1e-4)
    assert found["lole_h"] == (lost > 1e-5).sum()
    assert found["loss_days"] == (lost.reshape(-1, 24) > 1e-5).any(axis=1).sum()


def grown(store, more_mw):
    """With its own copy of each series, since those grow too."""
    return store | {"power_mw": store["power_mw"] + more_mw, "size": 1 + more_mw / store["power_mw"]}


@settings(max_examples=60)
@given(st.integers(0, 999), st.lists(any_store, min_size=1, max_size=4), st.sampled_from([0.0, 20.0]))
def test_every_rating_equals_a_difference_of_twins(seed, rows, increment_mw):
    hourly = certain_hours(seed)
    hourly["load_mw"] += np.random.default_rng(seed).random(HOURS)  # off the kinks of round numbers
    table = scv.accredit(hourly, CERTAIN, existing=named(rows), duration=2, increment=increment_mw, **AS_GIVEN)
    step_mw, base = table["increment_mw"][0].as_py() or 1e-3, twin(hourly, rows).sum()
    perfect = base - twin(hourly, rows, step_mw).sum()
    if perfect < 1e-7:
        return
    changed = [[*rows, {"power_mw": step_mw, "duration_h": 2.0, "efficiency": 0.85}]]
    changed += [[*rows[:i], grown(each, step_mw), *rows[i + 1 :]] for i, each in enumerate(rows)]
    right = [100 * (base - twin(hourly, each).sum()) / perfect for each in changed]
    assert column(table, "rating_pct")[: len(right)] == pytest.approx(right, abs=0.05)


def test_who_is_called_first_matters():
    """The battery can recharge between the two shortages, and the budget cannot."""
    hourly = {"timestamp": hours_from("2021", 24), "load_mw": [5010.0] + [0.0] * 5 + [5020.0] + [0.0] * 17}
    battery = {"power_mw": 10, "duration_h": 1, "efficiency": 1}
    budget = {"power_mw": 10, "duration_h": 1, "refill": "day"}
    lost = [indices(hourly, CERTAIN, [battery, budget | {"call_order": order}])["eue_mwh"] for order in (1, 0, -1)]
    assert lost == pytest.approx([0, 5, 10])


def test_shifted_load_that_is_not_repaid_in_time_is_unserved():
    hourly = {"timestamp": hours_from("2021", 24), "load_mw": [5010.0] + [5000.0] * 3 + [0.0] * 20}
    shifted = {"power_mw": 10, "duration_h": 1}
    assert [indices(hourly, CERTAIN, [shifted | {"payback_h": hours}])["eue_mwh"] for hours in (3, 4)] == [10, 0]


def test_a_store_holds_no_more_than_its_hourly_energy_limit():
    hourly = {"timestamp": hours_from("2021", 24), "load_mw": [0.0] * 5 + [5010.0] + [0.0] * 18}
    store = {"power_mw": 10, "duration_h": 1, "efficiency": 1, "energy_column": "room"}
    assert indices(hourly | {"room": [10.0] * 5 + [3.0] * 19}, CERTAIN, [store])["eue_mwh"] == pytest.approx(7)


BATTERY = {"power_mw": 80.0, "duration_h": 3.0, "efficiency": 1.0}
ENDLESS = {"power_mw": 80.0, "duration_h": 24.0}
FIRM = {"capacity_mw": 80.0, "efor": 0.0}
NEUTRAL = {
    "a dry reservoir that pumps": (BATTERY | {"inflow": "dry", "grid_charging": "yes"}, BATTERY),
    "a reservoir in flood": ({"power_mw": 80.0, "duration_h": 1.0, "inflow": "flood"}, FIRM),
    "a budget that never runs out": (ENDLESS | {"refill": "day"}, FIRM),
    "a yearly budget": ({"power_mw": 80.0, "duration_h": 3.0, "refill": "year"}, BATTERY | {"charge_power_mw": 0}),
    "shifted load with all year to repay": (BATTERY | {"payback_h": 9000}, BATTERY),
    "limits that never bind": (BATTERY | dict.fromkeys(["power_column", "charge_power_column"], "flood"), BATTERY),
    "a call order with nobody else": (BATTERY | {"call_order": 7}, BATTERY),
}


@pytest.fixture
def watered(small):
    """It ends on a day with no load, so that no debt is left at the end."""
    hourly, fleet = small
    load_mw = np.where(np.arange(240) < 216, hourly["load_mw"], 0.0)
    return hourly | {"load_mw": load_mw, "dry": np.zeros(240), "flood": np.full(240, 900.0)}, fleet


@pytest.mark.parametrize("name", NEUTRAL)
def test_at_its_neutral_setting_it_is_a_plain_store_or_unit(watered, name):
    found, plain = (indices(*watered, [each], outages="persistent", simulated_years=20_000) for each in NEUTRAL[name])
    for index in ("lole_h", "eue_mwh"):
        error = np.hypot(found[f"{index}_se"], plain[f"{index}_se"]) * (NEUTRAL[name][1] is FIRM)
        assert found[index] == pytest.approx(plain[index], abs=4 * error + 1e-6)


@pytest.mark.parametrize("name", NEUTRAL)
def test_at_its_neutral_setting_it_has_the_same_elcc(watered, name):
    options = RELIABLE | {"metric": "energy"}
    found, plain = (scv.portfolio(*watered, named([each]), **options).to_pylist()[0] for each in NEUTRAL[name])
    estimate = {"elcc_mw": found["first_in_mw"], "elcc_se_mw": found["first_in_se_mw"]}
    assert_close_to(estimate, plain["first_in_mw"], plain["first_in_se_mw"])


@pytest.mark.parametrize(
    "store",
    [
        {"power_mw": 80, "duration_h": 6, "inflow": "river"},
        {"power_mw": 80, "duration_h": 4, "refill": "week"},
        {"power_mw": 80, "duration_h": 3, "payback_h": 6},
    ],
)
@pytest.mark.parametrize("dispatch", ["reliability", "arbitrage"])
def test_the_samplers_agree_with_it_in_place(small, store, dispatch):
    hourly, fleet = small[0] | {"river": np.tile([0.0, 3, 9], 80)}, small[1]
    options = RELIABLE | {"existing": named([store]), "dispatch": dispatch, "metric": "energy"}
    rare, whole = (row(hourly, fleet, sampler=each, **options) for each in ("auto", "whole-year"))
    assert_close_to(rare, whole["elcc_mw"], whole["elcc_se_mw"])


def hour_by_hour(hourly, ratings_mw, efor):
    """LOLE and EUE from each hour's own enumerated fleet. `ratings_mw` is [unit, hour]."""
    tables = [naive.enumerate_fleet(naive.two_state(hour, efor)) for hour in np.transpose(ratings_mw)]
    return [naive.hourly_risk(tables, hourly["load_mw"], metric).sum() for metric in ("hours", "energy")]


@given(st.integers(0, 999))
def test_units_with_ratings_by_the_hour_the_month_and_the_date_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    hourly = certain_hours(seed) | {"load_mw": rng.uniform(200, 700, HOURS), "plant": rng.integers(0, 5, HOURS) * 40.0}
    fleet = {
        "capacity_mw": [300, 160, 120, 90, 70],
        "efor": rng.uniform(0, 0.3, 5),
        "capacity_column": [None, "plant", None, None, None],
        "monthly_mw": [None, None, "1 2 3 4 5 6 7 8 9 100 55 12", None, None],
        "in_service": [None, None, None, "2021-10-31", "1990-01-01"],
        "retired": [None, None, None, None, "2021-11-01"],
    }
    day = np.arange(HOURS) // 24
    ratings_mw = [300 + 0 * day, hourly["plant"], np.where(day < 2, 100, 55), 90 * (day >= 1), 70 * (day < 2)]
    [found] = scv.adequacy(hourly, fleet, target="none").to_pylist()
    assert [found["lole_h"], found["eue_mwh"]] == pytest.approx(hour_by_hour(hourly, ratings_mw, fleet["efor"]))


def test_ratings_that_never_change_give_the_plain_unit(small):
    hourly, fleet = small[0] | {"steady": np.full(240, 310.0)}, small[1]
    blanks = [None] * 9
    followed = fleet | {"capacity_column": [None, "steady", *blanks[2:]], "in_service": ["2001-01-01", *blanks[1:]]}
    followed |= {"monthly_mw": [*blanks[:4], "153 " * 12, *blanks[5:]], "retired": [*blanks[1:], "2040-01-01"]}
    found, plain = (row(hourly, each, **RELIABLE) for each in (followed, fleet))
    assert found["lole_base_h"] == pytest.approx(plain["lole_base_h"], rel=1e-12)
    assert_close_to(found, plain["elcc_mw"], plain["elcc_se_mw"])


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"power_mw": 5, "refill": "day"}, "budget needs duration_h"),
        ({"power_mw": 5, "duration_h": 2, "refill": "fortnight"}, "day, week, month"),
        ({"power_mw": 5, "duration_h": 2, "refill": "day", "payback_h": 3}, "payback_h.* has no meaning"),
        ({"power_mw": 5, "duration_h": 2, "payback_h": 0}, "payback_h"),
        ({"power_mw": 5, "duration_h": 2, "inflow": "creek"}, "creek"),
        ({"power_mw": 5, "duration_h": 2, "inflow": "below_zero"}, "below_zero"),
        (BATTERY | {"call_order": 1.5}, "call_order"),
    ],
)
def test_bad_rows_are_refused(cells, said):
    with pytest.raises(scv.InputError, match=said):
        indices(certain_hours(0) | {"below_zero": np.linspace(-1, 9, HOURS)}, CERTAIN, [cells])


EVENING = {"timestamp": hours_from("2021", 24), "load_mw": [0.0] * 18 + [5020.0] * 6}


@pytest.mark.parametrize(("header", "value"), [("river (kW)", 5000), ("river_gw", 0.005), ("river (east)", 5)])
def test_a_named_column_is_read_in_its_headers_unit(header, value):
    hourly = EVENING | {header: [value] * 24}
    for cells in ({"profile": header}, {"power_mw": 9, "duration_h": 0, "inflow": header}):
        assert indices(hourly, CERTAIN, [cells])["eue_mwh"] == pytest.approx(90)


def test_a_profile_scale_is_left_to_convert_its_column():
    found = indices(EVENING | {"farm_kw": [5000] * 24}, CERTAIN, [{"profile": "farm_kw", "profile_scale": 0.001}])
    assert found["eue_mwh"] == pytest.approx(90)
    assert "only profile_scale converts it" in found["note"]


@pytest.mark.parametrize(("link_mw", "lost_mwh"), [(50, 102), (1, 114)])
def test_an_interconnection_only_limits_a_reservoir(link_mw, lost_mwh):
    lake = {"power_mw": 3, "duration_h": 99, "inflow": "river", "interconnection_mw": link_mw}
    assert indices(EVENING | {"river": [2.0] * 24}, CERTAIN, [lake])["eue_mwh"] == pytest.approx(lost_mwh)


def test_a_reservoir_with_a_charging_power_pumps():
    lake = {"power_mw": 10, "duration_h": 6, "inflow": "dry", "initial_level": 0}
    lost = [indices(EVENING | {"dry": [0] * 24}, CERTAIN, [lake | more]) for more in ({}, {"charge_power_mw": 2})]
    assert [each["eue_mwh"] for each in lost] == pytest.approx([120, 84])


def test_counts_of_hours_with_shifted_load_carry_a_note(small):
    shifted = [{"power_mw": 20, "duration_h": 6, "payback_h": 9}]
    assert "rely on unserved energy" in indices(EVENING, CERTAIN, shifted)["note"]
    notes = scv.portfolio(*small, named(shifted), metric="hours,energy", **RELIABLE).select(["metric", "note"])
    assert {each["metric"] for each in notes.to_pylist() if "rely on unserved" in each["note"]} == {"hours"}


def test_columns_that_choose_a_units_cases_are_noted_for_resources():
    found = indices(EVENING, CERTAIN, [BATTERY | {"utility": "A", "in_service": "2030-01-01"}])
    assert "whatever its column 'in_service' says" in found["note"]
    assert "'utility'" not in found["note"]
