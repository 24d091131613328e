"""Networks. The five-zone ring's battery is that of docs/zones.md."""

import pytest

import storagecv_fast as scv

from . import workloads
from .test_sweeps import timed

BATTERY = {"zone": "A1", "power": 300, "duration": 4, "efficiency": 0.85, "losses": "charge", "initial_level": 1}
RELIABLE = {"outages": "persistent", "dispatch": "reliability", "target": "none"}


@pytest.mark.parametrize("side", ["ours", "whole-year"])
@pytest.mark.benchmark(group="a battery's ELCC in the five-zone ring, at equal error")
def test_ring(benchmark, side):
    hourly, fleet, lines = workloads.ring()
    options = BATTERY | RELIABLE | {"lines": lines, "sampler": "auto" if side == "ours" else side}
    scv.sweep(hourly, fleet, **options, max_samples=1000)  # loads the kernels
    [row] = benchmark.pedantic(
        lambda: scv.sweep(hourly, fleet, **options), rounds=3 if side == "ours" else 1
    ).to_pylist()
    benchmark.extra_info["variance"] = row["elcc_se_mw"] ** 2
    assert row["elcc_se_mw"] <= 1.5 and abs(row["elcc_mw"] - 226) < 4 * 1.6


@pytest.mark.benchmark(group="50 zones and 170 lines: adequacy over 1,000 simulated years")
def test_fifty_zones(benchmark):
    hourly, fleet, lines = workloads.mesh()
    found = timed(
        benchmark, lambda: scv.adequacy(hourly, fleet, lines=lines, outages="persistent", simulated_years=1000), 1
    )
    assert len(found) == 51 and found["lole_h"][0].as_py() > 0
