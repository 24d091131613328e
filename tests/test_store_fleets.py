"""Stores that cover a shortage together, and storage that is large for its system."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import storagecv_fast as scv
from storagecv_fast.kernels.arrays import ENERGY
from storagecv_fast.kernels.sampled import whole_years
from storagecv_fast.method.devices import Devices, build_device
from storagecv_fast.method.sampled import unit_chains
from storagecv_fast.method.sampled.whole_years import WholeYears
from storagecv_fast.model import Dispatch, Resource, Storage

from . import naive
from .strategies import stores, systems
from .tables import assert_close_to, column, hours_from, resources, row, small_system, system_of

RELIABLE = {"dispatch": "reliability", "outages": "persistent", "losses": "charge", "precision": 0.02}


def lost_mw(margins, fleet, dispatch=Dispatch("reliability")):  # noqa: B008 - it is frozen
    """Each hour's loss in a system whose capacity exceeds load by these margins."""
    hourly = {"timestamp": hours_from("2021", len(margins)), "load_mw": 5000 - np.array(margins, float)}
    system = system_of(hourly, {"capacity_mw": [5000], "efor": [0]}, target="none", dispatch="reliability")
    devices = Devices([build_device(system, Resource(storage=each), dispatch) for each in fleet], system.hours)
    simulator = WholeYears(system, unit_chains.no_units(), 1e4, 0, 64)
    simulator.extend(64)
    return simulator.replay(devices, ENERGY, 0.0, 1)[1][0, whole_years.LOST] / 64


def sizes(fleet):
    power = np.array([each.power_mw for each in fleet])
    return power, power * [each.duration_h for each in fleet]


@given(st.lists(st.integers(0, 400), min_size=2, max_size=12), st.lists(stores(), min_size=1, max_size=5))
def test_with_no_recharge_a_fleet_leaves_what_the_linear_program_does(deficits, rows):
    fleet = [Storage(**each, losses="charge", initial_level=1.0) for each in rows]
    found = lost_mw(-np.array(deficits), fleet).sum()
    assert found == pytest.approx(naive.least_unserved(deficits, *sizes(fleet)), abs=1e-5)


@given(st.lists(st.integers(-400, 300), min_size=2, max_size=30), st.lists(stores(), min_size=1, max_size=5))
def test_levelling_equals_its_twin(margins, rows):
    fleet = [Storage(**each, losses="charge", initial_level=0.5) for each in rows]
    power, energy = sizes(fleet)
    twin = naive.run_fleet(margins, power, energy, np.array([each.efficiency for each in fleet]), energy / 2)
    assert lost_mw(margins, fleet) == pytest.approx(twin, abs=1e-5)


def test_two_stores_serve_what_one_of_their_joint_size_does():
    fleet = [Storage(10, 2, 1.0, initial_level=1.0)] * 2
    assert lost_mw([-10, -10, -20], fleet).tolist() == [0, 0, 0]


@settings(max_examples=10)
@given(systems(), stores(), stores(), st.sampled_from(["arbitrage", "reliability"]), st.sampled_from([0.25, 0.5]))
def test_splitting_or_reordering_stores_changes_nothing(system, one, other, dispatch, share):
    parts = [one | {"power_mw": one["power_mw"] * each} for each in (share, 1 - share)]
    options = RELIABLE | {"dispatch": dispatch, "precision": 0.1}
    fleets = (resources(a=one, b=other), resources(x=parts[1], y=other, z=parts[0]))
    whole, split = (row(*system, existing=fleet, **options) for fleet in fleets)
    assert whole == split
    whole, split = (scv.saturation(*system, existing=fleet, power=50, **options) for fleet in fleets)
    assert whole.equals(split)
    whole, split = (scv.portfolio(*system, fleet, **options).to_pylist()[-1] for fleet in fleets)
    assert abs(whole["first_in_mw"] - split["first_in_mw"]) <= 4 * np.hypot(
        whole["first_in_se_mw"], split["first_in_se_mw"]
    )


@settings(max_examples=10)
@given(systems(), stores(), st.sampled_from([20.0, 60.0]), st.sampled_from(["arbitrage", "reliability"]))
def test_three_commands_agree_on_the_next_store(system, built, more_mw, dispatch):
    options = RELIABLE | {"dispatch": dispatch, "metric": "energy", "target": "200mwh"}
    size = {"duration": built["duration_h"], "efficiency": built["efficiency"]}
    swept = row(*system, existing=resources(old=built), power=more_mw, **size, **options)
    both = resources(old=built, new=built | {"power_mw": more_mw})
    last_in = scv.portfolio(*system, both, **options).to_pylist()[1]
    assert_close_to(swept, last_in["last_in_mw"], last_in["last_in_se_mw"])
    powers = [built["power_mw"], built["power_mw"] + more_mw]
    step = scv.saturation(*system, power=powers, **size, **options).to_pylist()[1]
    assert_close_to(swept, *(step[f"marginal_elcc{se}_pct"] * more_mw / 100 for se in ("", "_se")))


@settings(max_examples=10)
@given(systems(), st.sampled_from(["independent", "persistent"]))
def test_a_larger_store_never_has_less_elcc_by_energy(system, outages):
    options = RELIABLE | {"outages": outages, "metric": "energy"}
    table = scv.sweep(*system, power=[30, 120, 600], duration=[1, 2, 6], **options)
    elcc, error = (column(table, name).reshape(3, 3) for name in ("elcc_mw", "elcc_se_mw"))
    for values, errors in ((elcc, error), (elcc.T, error.T)):
        assert (np.diff(values) >= -4 * np.hypot(errors[:, 1:], errors[:, :-1]) - 0.01).all()


def test_a_saturation_curve_derates_its_fleet(small):
    failing = scv.saturation(*small, power=400, device_efor=0.1, **RELIABLE).to_pylist()[0]
    assert failing["net_mw"] == 400
    assert_close_to(failing, *(row(*small, power=360, duration=4, **RELIABLE)[f"elcc{se}_mw"] for se in ("", "_se")))
    assert "fails as one machine" in row(*small, power=500, device_efor=0.1, **RELIABLE)["note"]


def test_a_trader_that_gives_only_what_is_needed_is_worth_more(small):
    options = {"power": "300,600", "outages": "persistent"}
    needed, full = (scv.saturation(*small, shortage_discharge=rule, **options) for rule in ("needed", "full"))
    assert (column(needed, "elcc_mw") > column(full, "elcc_mw") + 5).all()
    assert column(needed, "marginal_elcc_pct")[1] > 0
    assert "--shortage-discharge needed" in row(*small, power=300)["note"]


def smooth_system():
    """Many small units, so that capacity is spread smoothly."""
    hourly, _ = small_system()
    return hourly, {"capacity_mw": np.arange(10.0, 50), "efor": np.full(40, 0.1), "mttr_h": np.full(40, 20.0)}


@pytest.mark.parametrize("metric", ["hours", "energy"])
def test_the_recursion_for_a_needed_discharge_agrees_with_sampling(metric):
    hourly, fleet = smooth_system()
    options = {"power": 300, "shortage_discharge": "needed", "charging": "surplus", "feedback": True, "metric": metric}
    exact = row(hourly, fleet, **options)
    assert exact["elcc_se_mw"] == 0
    fresh = fleet | {"mttr_h": 1 / (1 - fleet["efor"])}
    assert_close_to(row(hourly, fresh, outages="persistent", precision=0.002, **options), exact["elcc_mw"])


@pytest.mark.parametrize("dispatch", ["arbitrage", "reliability"])
@pytest.mark.parametrize("outages", ["independent", "persistent"])
@pytest.mark.parametrize("system", [small_system, smooth_system])
def test_the_samplers_agree_on_large_storage(system, outages, dispatch):
    built = resources(long={"power_mw": 300, "duration_h": 5, "efficiency": 0.8})
    options = {"dispatch": dispatch, "outages": outages, "metric": "hours,energy,loss-days", "precision": 0.01}
    options |= {"existing": built, "power": "100,500", "duration": 2, "max_samples": 40_000}
    rare, whole = (scv.sweep(*system(), sampler=each, **options).to_pylist() for each in ("auto", "whole-year"))
    for one, other in zip(rare, whole):
        assert_close_to(one, other["elcc_mw"], other["elcc_se_mw"])


@pytest.mark.parametrize("sampler", ["auto", "whole-year"])
@pytest.mark.parametrize("mttr_h", [None, 4.0, 500.0])
def test_a_devices_outages_last(sampler, mttr_h):
    """Load is short for the last three hours of a day whenever the one unit is out, unless the store is in service."""
    hourly = {"timestamp": hours_from("2021", 24), "load_mw": [0.0] * 21 + [10.0] * 3}
    fleet = {"capacity_mw": [100], "efor": [0.5], "mttr_h": [1e6]}
    options = RELIABLE | {"target": "none", "device_efor": 0.2, "device_mttr": mttr_h, "sampler": sampler}
    found = row(
        hourly, fleet, power=10, duration=3, initial_level=1, metric="loss-days", **options | {"precision": 0.001}
    )
    assert abs(found["lole_with_storage_h"] - 0.5 * 3 * 0.2) < 4 * found["lole_with_storage_h_se"]
    assert ("--device-mttr" in found["note"]) == (mttr_h is None)

    system = system_of(hourly, fleet | {"efor": [1]}, target="none", dispatch="reliability")
    store = Resource(storage=Storage(10, 3, 1.0, initial_level=1.0, efor=0.2, mttr_h=mttr_h))
    devices = Devices([build_device(system, store, Dispatch("reliability"))], system.hours)
    simulator = WholeYears(system, unit_chains.no_units(), 1e4, 0, 40_000)
    simulator.extend(40_000)
    stays_up = 0.8 if mttr_h is None else 1 - 0.2 / 0.8 / mttr_h
    hours_lost = simulator.replay(devices, ENERGY, 0.0)[0] / 10
    assert (hours_lost == 0).mean() == pytest.approx(0.8 * stays_up**2, abs=0.01)
