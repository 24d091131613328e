"""The paper's method for many systems and devices in one parallel call."""

import math
from collections.abc import Sequence

import numpy as np

from ...kernels.arrays import HIGH, LOW, STAY, Floats, Ints
from ...kernels.exact import base_risk, firm_curve, paper_sweep, ranking
from ...kernels.parallel import launch, workers
from ...parsers import METRICS
from ...settings import Settings
from ..system import Systems

TIES = {"stay": STAY, "low": LOW, "high": HIGH}
EXACT_METRICS = ("hours", "days", "energy")
MOST_CURVE_CELLS = 10_000_000
POWERS_A_TASK = 256  # more are split, so that one long power axis still uses every thread


def _curve_shape(systems: Systems, net_mw: Floats, settings: Settings) -> tuple[int, int]:
    """The firm curve is tabulated if its grains fit the grid and that is cheaper than the devices' searches."""
    phases = systems.tables.step * firm_curve.GRAINS_PER_MW
    steps = math.ceil(1.25 * net_mw.max() / systems.tables.step)
    pays = steps < 12 * len(net_mw) and len(systems.groups) * phases * steps < MOST_CURVE_CELLS
    return (int(phases) + 1, steps + 2) if pays and phases % 1 == 0 and "hours" in settings.metric else (1, 0)


def survey_of(systems: Systems, curve_shape: tuple[int, int]) -> base_risk.Survey:
    tables, hours, count = systems.tables, systems.hours, len(systems.groups)
    hour, table, end, peaks = np.empty((4, len(hours.net)), np.int32)
    net, weight, lolp = np.empty((3, len(hours.net)))
    ranked = ranking.Ranked(hour, net, weight, table, end, peaks)
    out = base_risk.Survey(
        systems.first, ranked, lolp, np.empty((count, base_risk.DEEPEST + 1)), np.empty((count, *curve_shape))
    )
    keys, orders = (
        np.empty((workers(), systems.longest), np.uint64),
        np.empty((workers(), 2, systems.longest), np.int32),
    )
    counts = np.empty((workers(), max(ranking.RADIX, len(hours.weight), 2 * len(tables.start))), np.int64)
    launch(base_risk.survey, tables, hours, keys, orders, counts, out)
    return out


def covers(duration_h: Floats, settings: Settings) -> np.ndarray:
    """Which durations of the settings' grid are the paper's device, run by the paper's rules."""
    extended = (
        settings.losses != "discharge"
        or (settings.charging, settings.shortage_discharge, settings.season) != ("planned", "full", None)
        or any(value is not None for value in (settings.charge_power, settings.forecast, settings.level_steps))
        or any((settings.self_discharge, settings.device_efor, settings.cycling_cost, settings.startup_cost))
        or settings.capacity_payment > 0
    )
    initial = duration_h * settings.initial_level
    return (duration_h % 1 == 0) & (np.abs(initial - np.rint(initial)) < 1e-9) & (not extended)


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
    power, duration_h, efficiency = sizes
    device, edge = _policies(duration_h, efficiency)
    duration = duration_h[device[edge[:-1]]].astype(np.int64)
    steps = len(settings.load_uncertainty)
    known = survey_of(systems, _curve_shape(systems, power * efficiency, settings))
    job = paper_sweep.Job(
        price=np.concatenate(
            [case.columns["price"] for group in systems.groups for case in group for _ in range(steps)]
        ),
        duration=duration,
        initial=np.rint(duration * settings.initial_level).astype(np.int64),
        efficiency=efficiency[device[edge[:-1]]],
        edge=edge,
        power=power[device],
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
        out = np.full((len(known.base), len(power), len(job.metrics), paper_sweep.MAXGEN + len(job.top_hours)), np.nan)
        arguments = (systems.tables, systems.hours, known, job._replace(ties=TIES[ties]), floats, ints, out)
        launch(paper_sweep.sweep, *arguments)
        results[ties] = out[:, np.argsort(device)]
    return known.base, results
