"""The grid of the outage table: its step, units that are being valued, and systems of any size."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import storagecv_fast as scv

from . import naive
from .strategies import systems
from .tables import column, hours_from, resources, small_system, stacked

LOAD = np.round(3.6 + 1.1 * np.sin(np.arange(240) * np.pi / 12) + np.random.default_rng(0).normal(0, 0.1, 240), 3)
ISLAND = {"timestamp": hours_from("2021", 240), "load_mw": LOAD}, {"capacity_mw": [0.3] * 17, "efor": [0.06] * 17}


def test_small_units_keep_their_size():
    right = binom.cdf(np.ceil(LOAD / 0.3 - 1e-6) - 1, 17, 0.94).sum()
    [found] = scv.adequacy(*ISLAND).to_pylist()
    assert found["lole_h"] == pytest.approx(right)
    assert "rounding" not in found["note"]
    assert scv.lole(scv.outage_table([0.3] * 17, 0.06), LOAD) == pytest.approx(right)
    assert (
        f"moves the base LOLE, which is {right:.4g} h with --step" in scv.adequacy(*ISLAND, step=1)["note"][0].as_py()
    )


@pytest.mark.parametrize(("total_mw", "step_mw"), [(2000, 1), (1999, 0.1), (200, 0.1), (5, 0.001), (0.3, 0.0001)])
def test_the_default_step_cuts_the_fleet_into_2000_or_more(total_mw, step_mw):
    assert scv.outage_table(np.array([1, 2, 4]) * total_mw / 7, 0.1).step_mw == step_mw


def test_tables_of_different_default_steps_serve_one_series():
    tables = [scv.outage_table([100, 50], 0.1), scv.outage_table([100.5, 50.25], 0.1)]
    assert scv.lolp(tables, [100.2, 100.2]) == pytest.approx([0.19, 0.1])


def test_each_system_of_a_sweep_has_its_own_grid():
    hourly, fleet = small_system()
    parts = {"a": ISLAND, "b": ({name: hourly[name] for name in ISLAND[0]}, {name: fleet[name] for name in ISLAND[1]})}
    together = scv.adequacy(*(stacked({name: tables[i] for name, tables in parts.items()}) for i in (0, 1)))
    assert column(together, "lole_h").tolist() == [column(scv.adequacy(*each), "lole_h")[0] for each in parts.values()]


@pytest.mark.parametrize("step", [None, 1, 25])
@pytest.mark.parametrize(("size_mw", "efor"), [(0.3, 0.0), (0.5, 0.0), (0.37, 0.2), (60.4, 0.1)])
def test_a_unit_that_is_being_valued_is_never_rounded(small, step, size_mw, efor):
    hourly, fleet = small
    fleet = {"capacity_mw": np.ceil(fleet["capacity_mw"] / 25) * 25, "efor": fleet["efor"]}
    unit = resources(unit={"capacity_mw": size_mw, "efor": efor})
    found = scv.portfolio(hourly, fleet, unit, metric="energy", step=step).to_pylist()[0]
    tables, net = naive.fleet_by_hour(hourly, fleet), found["load_scale"] * hourly["load_mw"]

    def risk(added, size=size_mw):
        alone, helped = (naive.hourly_risk(tables, net + added - mw, "energy").sum() for mw in (0, size))
        return efor * alone + (1 - efor) * helped

    assert found["first_in_mw"] == pytest.approx(naive.largest(risk, risk(0, 0), 0, size_mw, 1e-6), rel=5e-4)


@settings(max_examples=8)
@given(systems(), st.sampled_from([0.001, 1000]), st.sampled_from(["sweep", "saturation", "portfolio"]))
def test_scaling_every_megawatt_changes_no_percentage(system, factor, command):
    """By energy, which rounding moves smoothly: 0.1 point is the grid's error, and the rest is sampling's."""

    def run(scale):
        hourly, fleet = system
        tables = [
            hourly | {"load_mw": hourly["load_mw"] * scale},
            fleet | {"capacity_mw": fleet["capacity_mw"] * scale},
        ]
        options = {"metric": "energy", "target": "500ppm", "precision": 0.02}
        if command == "portfolio":
            store = {"power_mw": 80 * scale, "duration_h": 2, "efficiency": 0.9}
            found = scv.portfolio(*tables, resources(b=store, u={"capacity_mw": 45.5 * scale, "efor": 0.1}), **options)
            return column(found, "first_in_pct"), column(found, "first_in_se_pct")
        found = getattr(scv, command)(*tables, power=[50 * scale, 120 * scale], duration=2, **options)
        return column(found, "elcc_pct"), 100 * column(found, "elcc_se_mw") / column(found, "net_mw")

    (usual, error), (scaled, scaled_error) = run(1), run(factor)
    assert (np.abs(scaled - usual) <= 0.1 + 4 * np.hypot(error, scaled_error)).all()
