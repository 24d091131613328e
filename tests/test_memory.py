"""A chunk's arrays are freed as it ends. In a cycle of references they would wait for the collector, which counts
objects and not bytes, and memory would grow with the study."""

import gc

import pytest

import storagecv_fast as scv

from .networks import load_pocket
from .tables import resources

STORES = resources(a={"power_mw": 50, "duration_h": 2, "efficiency": 0.9, "zone": "A"})
ROUGH = {"precision": 0.1}
JOBS = {
    "the paper's method": (scv.sweep, {"duration": 2}),
    "a season": (scv.sweep, {"duration": 2, "season": ["all=1:12"], "startup_cost": 1}),
    "persistent outages": (scv.sweep, {"duration": 2, "outages": "persistent"} | ROUGH),
    "adequacy": (scv.adequacy, {"existing": STORES, "simulated_years": 100}),
    "accredit": (scv.accredit, {"existing": STORES, "duration": 2} | ROUGH),
    "saturation": (scv.saturation, {"points": 2} | ROUGH),
    "portfolio": (scv.portfolio, {"resources": STORES} | ROUGH),
}


def left_in_cycles(job):
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        job()
        gc.collect()
        return {type(each).__name__ for each in gc.garbage} & {"System", "Systems", "Network", "Chunk"}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()


@pytest.mark.parametrize("name", JOBS)
def test_one_bus(small, name):
    command, options = JOBS[name]
    command(*small, **options)  # compiling leaves cycles of its own, through frames that hold these
    assert not left_in_cycles(lambda: command(*small, **options))


@pytest.mark.parametrize("command", [scv.sweep, scv.accredit])
def test_a_network(command):
    hourly, fleet, lines = load_pocket()
    options = {"lines": lines, "zone": "city", "duration": 2, "dispatch": "reliability", "target": "none"} | ROUGH
    command(hourly, fleet, **options)
    assert not left_in_cycles(lambda: command(hourly, fleet, **options))
