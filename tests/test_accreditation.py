"""Saturation, existing storage, portfolios, profiles, units and hybrid plants."""

import re

import numpy as np
import pytest

import storagecv_fast as scv
from storagecv_fast.method.devices import build_device
from storagecv_fast.model import Dispatch, Resource, Storage

from . import naive
from .tables import assert_close_to, column, row, system_of
from .tables import resources as table

BATTERY = {"power_mw": 100, "duration_h": 2, "efficiency": 0.8}
SUN = np.maximum(np.sin((np.arange(240) % 24 - 7) * np.pi / 12), 0) * 150


def portfolio(hourly, fleet, resources, **options):
    return {
        each["resource"]: each for each in scv.portfolio(hourly | {"sun": SUN}, fleet, resources, **options).to_pylist()
    }


def first_in(found):
    return {"elcc_mw": found["first_in_mw"], "elcc_se_mw": found["first_in_se_mw"]}


def test_saturation_is_a_sweep_with_feedback_and_limited_charging(small):
    curve = scv.saturation(*small, points=5, max_share=0.4, shortage_discharge="full")
    assert column(curve, "power_pct_of_peak") == pytest.approx([8, 16, 24, 32, 40])
    swept = scv.sweep(*small, power=column(curve, "power_mw"), duration=4, feedback=True, charging="surplus")
    assert column(curve, "elcc_mw") == pytest.approx(column(swept, "elcc_mw"))
    steps = [np.diff(column(curve, name), prepend=0) for name in ("elcc_mw", "net_mw")]
    assert column(curve, "marginal_elcc_pct") == pytest.approx(100 * steps[0] / steps[1])
    assert (np.diff(column(curve, "elcc_pct")) < 0).all()


def test_profile_and_unit_equal_enumeration(small):
    hourly, fleet = small
    found = portfolio(hourly, fleet, table(solar={"profile": "sun"}, gas={"capacity_mw": 90, "efor": 0.2}))
    tables, net = naive.fleet_by_hour(hourly, fleet), found["gas"]["load_scale"] * hourly["load_mw"]

    def elcc(output, size):
        def risk(added):
            return sum(
                chance * naive.hourly_risk(tables, net + added - output - mw).sum()
                for mw, chance in ((size, 0.8), (0, 0.2))
            )

        return naive.largest(risk, naive.hourly_risk(tables, net).sum(), 0, 300)

    solar, gas, both = elcc(SUN, 0), elcc(0, 90), elcc(SUN, 90)
    assert [found[name]["first_in_mw"] for name in ("solar", "gas", "portfolio")] == pytest.approx(
        [solar, gas, both], abs=0.01
    )
    assert [found[name]["last_in_mw"] for name in ("solar", "gas")] == pytest.approx(
        [both - gas, both - solar], abs=0.02
    )
    assert found["portfolio"]["diversity_mw"] == pytest.approx(both - solar - gas, abs=0.03)


def test_valuing_the_solar_column_takes_it_out_of_the_base(small):
    hourly, fleet = small
    own = scv.portfolio(hourly | {"solar_mw": SUN}, fleet, table(solar={"profile": "solar_mw"})).to_pylist()[0]
    assert own == portfolio(hourly, fleet, table(solar={"profile": "sun"}))["solar"]


@pytest.mark.parametrize("outages", ["independent", "persistent"])
@pytest.mark.parametrize("metric", ["hours", "days", "energy"])
def test_a_perfect_unit_is_worth_its_size(small, outages, metric):
    found = portfolio(
        *small, table(firm={"capacity_mw": 150, "efor": 0}), outages=outages, metric=metric, precision=0.01
    )
    assert_close_to(first_in(found["firm"]), 150, slack=1.0)  # the step of the curve that it stands on


def test_one_device_is_what_sweep_gives(small):
    assert (
        portfolio(*small, table(b=BATTERY))["b"]["first_in_mw"]
        == row(*small, shortage_discharge="needed", charging="surplus")["elcc_mw"]
    )


@pytest.mark.parametrize("sampler", ["auto", "whole-year"])
def test_two_halves_are_one_device(small, sampler):
    """They share every shortage, so their levels agree; multiplying their chances of being empty would miss that."""
    half = BATTERY | {"power_mw": 50}
    halves = table(a=half, b=half | {"interconnection_mw": 1000})  # which keeps them from being merged
    found = portfolio(*small, halves, charging="planned", shortage_discharge="full", sampler=sampler, precision=0.01)
    assert_close_to(first_in(found["portfolio"]), row(*small, feedback=True)["elcc_mw"])


@pytest.mark.parametrize(
    ("dispatch", "outages", "metric"),
    [
        ("arbitrage", "independent", "hours"),
        ("reliability", "persistent", "energy"),
        ("arbitrage", "persistent", "days"),
    ],
)
def test_samplers_agree_on_a_mixed_portfolio(small, dispatch, outages, metric):
    hybrid = BATTERY | {"profile": "sun", "interconnection_mw": 120, "grid_charging": "no"}
    resources = table(long=BATTERY | {"duration_h": 5, "efor": 0.05}, plant=hybrid)
    options = {"dispatch": dispatch, "outages": outages, "metric": metric, "precision": 0.015}
    rare, years = (portfolio(*small, resources, sampler=sampler, **options) for sampler in ("auto", "whole-year"))
    for name in rare:
        assert_close_to(first_in(rare[name]), years[name]["first_in_mw"], years[name]["first_in_se_mw"], slack=0.15)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_curve_that_crosses_the_base_risk_twice(small, seed):
    """Whole years and rare events both show risk passing the base's at 116 MW, and again at 125."""
    hybrid = BATTERY | {"profile": "sun", "interconnection_mw": 120, "grid_charging": "no"}
    resources = table(long=BATTERY | {"duration_h": 5, "efor": 0.05}, plant=hybrid)
    found = portfolio(*small, resources, outages="persistent", metric="days", precision=0.03, seed=seed)
    whole = found["portfolio"]
    away_mw = float(re.search(r"more load lowers risk.* about ([\d.]+) MW from", whole["note"])[1])
    assert away_mw == pytest.approx(125 - 116, abs=4)
    assert whole["first_in_mw"] - 2 * whole["first_in_se_mw"] < 118
    assert whole["first_in_mw"] + 2 * whole["first_in_se_mw"] > 124


def test_a_hybrid_with_no_limit_is_its_parts(small):
    hybrid = portfolio(*small, table(plant=BATTERY | {"profile": "sun"}), level_steps=8, shortage_discharge="full")
    parts = portfolio(*small, table(b=BATTERY, solar={"profile": "sun"}), level_steps=8, shortage_discharge="full")
    assert hybrid["plant"]["first_in_mw"] == parts["portfolio"]["first_in_mw"]
    assert parts["portfolio"]["diversity_mw"] != 0


@pytest.mark.parametrize("grid_charging", [True, False])
def test_hybrid_dispatch_equals_the_linear_programs(small, grid_charging):
    hourly, fleet = small
    price, sun = np.abs(hourly["price"]), np.round(SUN / 10) * 10
    system = system_of(hourly | {"price": price, "solar_mw": sun}, fleet)
    plant = Resource("", Storage(100, 2, 1.0), "solar_mw", 1.0, 110.0, grid_charging)
    charge = np.minimum(100, sun + 110 * grid_charging)
    best = naive.best_profit(price, np.clip(110 - sun, 0, 100), 2, 1.0, charge, free=np.maximum(sun - 110, 0))
    # With ten steps an hour every limit falls on a level; with 32 they fall between. The default has no grid.
    assert 100 * build_device(system, plant, Dispatch(level_steps=10)).profit == pytest.approx(best, rel=1e-6)
    assert 0.997 * best < 100 * build_device(system, plant, Dispatch(level_steps=32)).profit <= best
    assert 100 * build_device(system, plant, Dispatch()).profit == pytest.approx(best, rel=1e-9)


def test_a_hybrid_never_beats_its_interconnection(small):
    plant = {"power_mw": 200, "duration_h": 8, "efficiency": 0.9, "profile": "sun", "interconnection_mw": 60}
    found = portfolio(*small, table(plant=plant), dispatch="reliability")["plant"]
    assert 55 < found["first_in_mw"] <= 60 == found["size_mw"]


def test_existing_storage_makes_a_new_device_last_in(small):
    old = BATTERY | {"duration_h": 3}
    last_in = portfolio(
        *small, table(old=old, new=BATTERY), dispatch="reliability", outages="persistent", metric="hours"
    )["new"]
    found = row(*small, existing=table(old=old), dispatch="reliability", outages="persistent")
    assert_close_to(found, last_in["last_in_mw"], last_in["last_in_se_mw"])
    assert found["lole_base_h"] == pytest.approx(2.4, abs=0.1)
    assert "existing storage carries" in found["note"]
    assert found["elcc_mw"] < row(*small, dispatch="reliability", outages="persistent")["elcc_mw"] - 3


def test_negligible_existing_storage_changes_nothing(small):
    found = row(*small, existing=table(old=BATTERY | {"power_mw": 0.001}), target="none")
    assert_close_to(
        found, row(*small, shortage_discharge="needed", charging="surplus", target="none", precision=0.001)["elcc_mw"]
    )
