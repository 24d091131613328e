"""The paper's method for many systems and devices in one parallel call."""

import math
from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from ...kernels.arrays import STAY, Floats, Ints
from ...kernels.exact import base_risk, firm_curve, paper_sweep, ranking
from ...kernels.parallel import launch, workers
from ...parsers import METRICS
from ...settings import RUN_OPTIONS, Settings
from ..system import Systems
from .policies import TIES

EXACT_METRICS = ("hours", "days", "energy")
MOST_CURVE_CELLS = 10_000_000
POWERS_A_TASK = 256  # more are split, so that one long power axis still uses every thread
# The options that this path follows, or that cannot matter to it. Any other that is not at its default, a new one
# included, sends the row to the general engine.
UNDERSTOOD = {
    *("power", "duration", "efficiency", "initial_level", "feedback", "tie_range", "benchmark_efor", "top_hours"),
    *("utility", "year", "scenario", "year_starts", "target", "pool_years", "summer_months", "step"),
    "load_uncertainty",
    *("maintenance", "temperature_rates", "timezone", "date_order", "decimal", "encoding", "sheet", "fleet_sheet"),
    *("dispatch", "outages", "metric", "voll", "mttr", "seed", "precision", "max_samples", "sampler", *RUN_OPTIONS),
}


def _curve_shape(systems: Systems, net_mw: Floats, settings: Settings) -> tuple[int, int]:
    """The firm curve is tabulated if its grains fit the grid and that is cheaper than the devices' searches."""
    phases = systems.copts.step_mw * firm_curve.GRAINS_PER_MW
    steps = math.ceil(1.25 * net_mw.max() / systems.copts.step_mw)
    pays = steps < 12 * len(net_mw) and len(systems.groups) * phases * steps < MOST_CURVE_CELLS
    return (int(phases) + 1, steps + 2) if pays and phases % 1 == 0 and "hours" in settings.metric else (1, 0)


def base_risk_of(systems: Systems, curve_shape: tuple[int, int]) -> base_risk.BaseRisk:
    copts, hours, count = systems.copts, systems.hours, len(systems.groups)
    hour, copt, end, peaks = np.empty((4, len(hours.net_load_mw)), np.int32)
    net_load_mw, weight, lolp = np.empty((3, len(hours.net_load_mw)))
    ranked = ranking.Ranked(hour, net_load_mw, weight, copt, end, peaks)
    risks = np.empty((count, len(EXACT_METRICS))), np.empty(count), np.empty((count, *curve_shape))
    out = base_risk.BaseRisk(systems.first_trace, ranked, lolp, *risks)
    keys, orders = (
        np.empty((workers(), systems.longest), np.uint64),
        np.empty((workers(), 2, systems.longest), np.int32),
    )
    counts = np.empty((workers(), max(ranking.RADIX, len(hours.weight), 2 * len(copts.start))), np.int64)
    launch(base_risk.find_base_risk, copts, hours, keys, orders, counts, out)
    return out


def covers(duration_h: Floats, settings: Settings) -> np.ndarray:
    """Which durations of the settings' grid are the paper's device, run by the paper's rules."""
    usual = Settings()
    others = (item.name for item in fields(Settings) if item.name not in UNDERSTOOD)
    is_the_papers = all(getattr(settings, name) == getattr(usual, name) for name in others)
    initial = duration_h * settings.initial_level
    return (duration_h % 1 == 0) & (np.abs(initial - np.rint(initial)) < 1e-9) & is_the_papers


def _policies(duration_h: Floats, efficiency: Floats) -> tuple[Ints, Ints]:
    """The devices in order of policy, and where each task's begin."""
    device = np.lexsort((efficiency, duration_h))
    changes = np.flatnonzero((np.diff(duration_h[device]) != 0) | (np.diff(efficiency[device]) != 0)) + 1
    runs = zip([0, *changes], [*changes, len(device)])
    return device, np.array([start for a, b in runs for start in range(a, b, POWERS_A_TASK)] + [len(device)], np.int64)


def sweep(systems: Systems, sizes: Sequence[Floats], settings: Settings) -> tuple[Floats, dict[str, Floats]]:
    """Base risk [system, metric code], and results [system, device, metric, column] for each way of breaking ties.

    `sizes` is the devices' powers, durations and efficiencies.
    """
    power_mw, duration_h, efficiency = sizes
    device, first_device = _policies(duration_h, efficiency)
    duration = duration_h[device[first_device[:-1]]].astype(np.int64)
    bases = base_risk_of(systems, _curve_shape(systems, power_mw * efficiency, settings))
    cases = (case for group in systems.groups for case in group)
    job = paper_sweep.Job(
        price=np.concatenate([case.columns["price"] for case in cases for _ in settings.load_uncertainty]),
        duration_h=duration,
        initial_level=np.rint(duration * settings.initial_level).astype(np.int64),
        efficiency=efficiency[device[first_device[:-1]]],
        first_device=first_device,
        power_mw=power_mw[device],
        metrics=np.array([METRICS.index(metric) for metric in settings.metric if metric in EXACT_METRICS], np.int64),
        top_hours=np.array(settings.top_hours, np.int64),
        benchmark_efor=float(settings.benchmark_efor),
        ties=STAY,
        feedback=settings.feedback,
    )
    width = max(systems.longest, int(duration.max()) + 3, ranking.BLOCK)
    floats, ints = (
        np.empty((workers(), paper_sweep.FLOAT_ROWS, width)),
        np.empty((workers(), paper_sweep.INT_ROWS, width), np.int32),
    )
    results = {}
    for ties in TIES if settings.tie_range else ("stay",):
        shape = (len(bases.risk), len(job.metrics), len(power_mw), paper_sweep.MAXGEN + len(job.top_hours))
        out = np.full(shape, np.nan)
        arguments = (systems.copts, systems.hours, bases, job._replace(ties=TIES[ties]), floats, ints, out)
        launch(paper_sweep.sweep, *arguments)
        results[ties] = out.swapaxes(1, 2)[:, np.argsort(device)]
    return bases.risk, results
