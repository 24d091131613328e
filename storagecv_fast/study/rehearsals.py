"""Small studies that between them call every kernel, so that all can be compiled ahead of real work.

`python -m storagecv_fast.study.rehearsals NAME` runs one of them. Each takes a process of its own, since Numba compiles
on one thread at a time.
"""

import gc
import logging
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import api
from ..errors import log
from ..io.prepare.publishers.rts79 import demo_tables
from ..method.exact import on_arrays

HOURS = 14 * 24
ROUGH: dict[str, Any] = {"duration": 2, "precision": 0.2, "max_samples": 2000, "target": "5h"}
BATTERY: dict[str, Any] = {"efficiency": 0.87, "losses": "charge"}
STORES = {"name": ["short", "long"], "power_mw": [20, 30], "duration_h": [1, 4], "efficiency": [0.85, 0.85]}
LINES = {"from": ["A"], "to": ["B"], "capacity_mw": [200], "efor": [0.05], "mttr_h": [10]}


def _tables(zones: str = "") -> tuple[dict[str, Any], dict[str, Any]]:
    """Two weeks of RTS-79, as one bus or in each of these zones."""
    hourly, fleet = demo_tables()

    def in_zones(table: dict[str, Any]) -> dict[str, Any]:
        repeated = {name: cells * len(zones) for name, cells in table.items()}
        return repeated | {"zone": [zone for zone in zones for _ in table["utility"]]} if zones else table

    return in_zones(hourly.slice(0, HOURS).to_pydict()), in_zones(fleet.drop_columns("name").to_pydict())


def _run(command: Callable[..., Any], **options: Any) -> None:
    command(*_tables("AB" if "lines" in options else ""), **options)


def _paper() -> None:
    _run(api.sweep, **ROUGH | {"target": "none"})


def _sampler() -> None:
    _run(api.sweep, **ROUGH | {"target": "none"}, outages="persistent")


def _battery() -> None:
    _run(api.sweep, **ROUGH, tie_range=True)
    _run(api.sweep, **ROUGH, **BATTERY)


def _devices() -> None:
    _run(api.sweep, **ROUGH, **BATTERY, charging="surplus", feedback=True)
    _run(api.sweep, **ROUGH, **BATTERY, device_efor=0.02)
    _run(api.sweep, **ROUGH, startup_cost=1)
    _run(api.explain, **ROUGH, **BATTERY, simulated_years=100)


def _steps_on_arrays() -> None:
    hourly, fleet = _tables()
    table = on_arrays.outage_table(fleet["capacity_mw"], fleet["efor"])
    load_mw = np.array(hourly["load_mw"]) * on_arrays.calibrate(table, hourly["load_mw"])
    levels = on_arrays.state_of_charge(on_arrays.dispatch_policy(hourly["price"], 2), on_arrays.lolp(table, load_mw))
    on_arrays.elcc(table, load_mw, levels[:, 0], 80)


def _other_sampling() -> None:
    _run(api.sweep, **ROUGH, outages="persistent", dispatch="arbitrage,reliability", power="100,1000")
    _run(api.sweep, **ROUGH, outages="persistent", sampler="whole-year")
    _run(api.adequacy, outages="persistent", simulated_years=100)


def _ratings() -> None:
    _run(api.accredit, **ROUGH, existing=STORES)


def _zones() -> None:
    for sampler in ("auto", "whole-year"):
        _run(api.sweep, **ROUGH, lines=LINES, zone="A", outages="persistent", sampler=sampler)
    _run(api.adequacy, lines=LINES, outages="independent,persistent", simulated_years=100)
    _run(api.accredit, **ROUGH, lines=LINES)


# The longest comes first, so that the processes end together, and each finds what those before it compiled.
REHEARSALS: dict[str, Callable[[], None]] = {
    "zones": _zones,
    "paper": _paper,
    "sampler": _sampler,
    "battery": _battery,
    "other sampling": _other_sampling,
    "ratings": _ratings,
    "devices": _devices,
    "arrays": _steps_on_arrays,
}


def rehearse(name: str) -> None:
    """With no warnings, which would be of made-up inputs."""
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        REHEARSALS[name]()
    finally:
        log.setLevel(level)


if __name__ == "__main__":
    gc.disable()  # the compiler's millions of objects would be searched for cycles as it works, and again at exit
    rehearse(sys.argv[1])
    gc.freeze()
