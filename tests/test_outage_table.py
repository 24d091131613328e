import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import storagecv_fast as scv

from . import naive
from .strategies import fleets
from .tables import column


@given(fleets(60))
def test_probabilities_sum_to_one(fleet):
    probability = scv.outage_table(*fleet).probability
    assert probability.min() >= 0
    assert abs(probability.sum() - 1) < 1e-12


@given(fleets(), st.sampled_from([0.1, 1, 5]))
def test_equals_enumeration(fleet, step):
    table = scv.outage_table(*fleet, step)
    found = dict(zip(np.round(table.capacity_mw, 6), table.probability))
    for capacity, chance in zip(*naive.enumerate_fleet(naive.two_state(naive.on_grid(*fleet, step), fleet[1]))):
        assert found.pop(capacity, 0.0) == pytest.approx(chance, abs=1e-14)
    assert sum(found.values()) < 1e-14


@given(fleets(), st.lists(st.floats(-50, 1500) | st.integers(0, 600), min_size=1, max_size=50))
def test_indices_equal_enumeration(fleet, load):
    table = scv.outage_table(*fleet, step_mw=1)
    tables = [naive.enumerate_fleet(naive.two_state(naive.on_grid(*fleet), fleet[1]))] * len(load)
    lolp = naive.hourly_risk(tables, load)
    assert scv.lolp(table, load) == pytest.approx(lolp, abs=1e-13)
    assert scv.lole_days(table, load) == pytest.approx(naive.total(lolp, "days"), abs=1e-12)
    assert scv.eue(table, load) == pytest.approx(naive.hourly_risk(tables, load, "energy").sum(), rel=1e-10, abs=1e-4)


@given(fleets(30), st.lists(st.floats(0, 3000), min_size=1, max_size=30), st.floats(0, 500))
def test_lole_rises_with_load(fleet, load, more):
    table = scv.outage_table(*fleet, step_mw=1)
    assert scv.lole(table, np.add(load, more)) >= scv.lole(table, load)


def test_capacity_equal_to_load_is_no_loss():
    assert scv.lolp(scv.outage_table([100], [0.25]), [100, 100 + 1e-7, 100.001]).tolist() == [0.25, 0.25, 1]


def test_many_small_units_keep_their_total():
    assert scv.outage_table([0.4] * 1000, 0.0).capacity_mw.tolist() == [400]


@pytest.mark.parametrize(
    ("target", "metric", "level"), [("2.4h", "hours", 2.4), ("0.1d", "days", 0.1), ("500mwh", "energy", 500)]
)
def test_calibration_finds_the_largest_scale(small, target, metric, level):
    hourly, fleet = small
    hourly["wind_mw"] = np.linspace(0, 90, 240)
    tables, [found] = naive.fleet_by_hour(hourly, fleet), scv.adequacy(hourly, fleet, target=target).to_pylist()

    def risk(scale):
        return naive.total(naive.hourly_risk(tables, scale * hourly["load_mw"] - hourly["wind_mw"], metric), metric)

    assert risk(found["load_scale"]) <= level * (1 + 1e-11) < risk(found["load_scale"] * (1 + 1e-8))


def test_calibrate_step_matches_the_command(small):
    hourly, fleet = small
    tables = [scv.outage_table(fleet[name], fleet["efor"]) for name in ("winter_mw", "capacity_mw")]
    scale = scv.calibrate([tables[0]] * 120 + [tables[1]] * 120, hourly["load_mw"])
    assert scale == scv.adequacy(hourly, fleet, target="2.4h")["load_scale"][0].as_py()


def test_summer_months_choose_the_ratings(small):
    hourly, fleet = small
    winter = scv.adequacy(hourly, fleet, summer_months="12:3")
    assert column(winter, "lole_h") == pytest.approx(
        scv.lole(scv.outage_table(fleet["winter_mw"], fleet["efor"]), hourly["load_mw"])
    )


# Billinton and Allan, Reliability Evaluation of Power Systems (1996), appendix 2, as others quote it.
def test_rts79_published_indices():
    hourly, fleet = scv.demo_tables()
    [found] = scv.adequacy(hourly, fleet).to_pylist()
    assert (round(found["lole_h"], 5), round(found["lole_days"], 5), round(found["eue_mwh"])) == (
        9.39418,
        1.36886,
        1176,
    )
    table = scv.outage_table(column(fleet, "capacity_mw"), column(fleet, "efor"))
    by_peak = {3135: 6.68051, 3021: 3.77860, 2964: 2.67126, 2736: 0.65219, 2622: 0.29734, 2508: 0.12174, 2394: 0.04756}
    for peak, days in by_peak.items():
        assert scv.lole_days(table, column(hourly, "load_mw") * peak / 2850) == pytest.approx(days, abs=1e-5)
    for outage, chance in {
        100: 0.547601,
        200: 0.381328,
        400: 0.261874,
        600: 0.062113,
        950: 0.007492,
        1200: 0.000791,
    }.items():
        assert table.probability[table.capacity_mw <= 3405 - outage].sum() == pytest.approx(chance, abs=1e-6)


@pytest.mark.parametrize(
    "fields",
    [
        ([0.5, 0.5], 0, np.nan),
        ([0.5, 0.5], 0, 0.0),
        ([0.5, 0.5], 1e300, 1.0),
        ([], 0, 1.0),
        ([0.5, np.nan], 0, 1.0),
        ([0.2], 0, 1.0),
    ],
    ids=str,
)
def test_a_table_built_by_hand_is_checked(fields):
    with pytest.raises(scv.InputError):
        scv.lolp(scv.OutageTable(*fields), [1.0])
    assert scv.lolp(scv.OutageTable([0.25, 0.75], 2, 10.0), [20, 25, 35]).tolist() == [0, 0.25, 1]


def test_a_policy_built_by_hand_is_checked():
    with pytest.raises(scv.InputError, match="discharge_above"):
        scv.Policy(np.ones(3), np.ones(2), np.zeros(3), 0.0, 2)
