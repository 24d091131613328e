"""The paper's method for many systems and devices in one parallel call."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ...kernels.arrays import LIMITS, THRESHOLDS, TIE, Floats, Ints, records
from ...kernels.exact import atom_recursion, base_risk, battery_sweep, firm_curve, paper_sweep, ranking, sweep_values
from ...kernels.parallel import launch, workers
from ...parsers import METRICS
from ...settings import RUN_OPTIONS, Settings
from ...years import LONGEST_CASE_H
from ..system import Systems
from .drained import room_for_atoms
from .policies import TIES, room_for_pieces

EXACT_METRICS = ("hours", "days", "energy")
MOST_CURVE_CELLS = 10_000_000
POWERS_A_TASK = 256  # more are split, so that one long power axis still uses every thread
SPARE_ATOMS = atom_recursion.MOST_LOW_ATOMS * LONGEST_CASE_H  # room to begin with, beyond one low level an hour
# The options that make a device other than the paper's, and put it on a continuous level.
CONTINUOUS = ("losses", "charge_power", "self_discharge", "cycling_cost", "forecast")
# The options that this path follows, or that cannot matter to it. Any other that is not at its default, a new one
# included, sends the row to the general engine.
UNDERSTOOD = {
    *("power", "duration", "efficiency", "initial_level", "feedback", "tie_range", "benchmark_efor", "top_hours"),
    *CONTINUOUS,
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


def _are_usual(names: Iterable[str], settings: Settings) -> bool:
    usual = Settings()
    return all(getattr(settings, name) == getattr(usual, name) for name in names)


def is_the_papers(duration_h: Floats, settings: Settings) -> np.ndarray:
    """Which durations of the settings' grid move by whole hours, as the paper's device does."""
    initial = duration_h * settings.initial_level
    return (duration_h % 1 == 0) & (np.abs(initial - np.rint(initial)) < 1e-9) & _are_usual(CONTINUOUS, settings)


def covers(duration_h: Floats, settings: Settings) -> np.ndarray:
    """Which durations of the settings' grid this path can take."""
    others = (item.name for item in fields(Settings) if item.name not in UNDERSTOOD)
    return (is_the_papers(duration_h, settings) | (not settings.feedback)) & _are_usual(others, settings)


def _policies(*shape: Floats) -> tuple[Ints, Ints]:
    """The devices in order of policy, and where each task's begin. Devices of one `shape` share a policy."""
    device = np.lexsort(shape[::-1])
    changes = np.flatnonzero(np.diff(np.array(shape)[:, device]).any(axis=0)) + 1
    runs = zip([0, *changes], [*changes, len(device)])
    return device, np.array([start for a, b in runs for start in range(a, b, POWERS_A_TASK)] + [len(device)], np.int64)


class Sweep:
    """Of some systems. `sizes` is the devices' powers, durations and efficiencies, all of which `covers` allows."""

    def __init__(self, systems: Systems, sizes: Sequence[Floats], settings: Settings) -> None:
        self.systems, self.settings = systems, settings
        self.power_mw, self.duration_h, self.efficiency = sizes
        on_charge = settings.losses == "charge"
        self.net_mw = self.power_mw * (1.0 if on_charge else self.efficiency)
        self.charge_mw = self.power_mw if settings.charge_power is None else 0 * self.power_mw + settings.charge_power
        self.charge_rate = np.round(self.charge_mw / self.power_mw * (self.efficiency if on_charge else 1.0), 9)
        self.bases = base_risk_of(systems, _curve_shape(systems, self.net_mw, settings))
        self.metrics = np.array([METRICS.index(each) for each in settings.metric if each in EXACT_METRICS], np.int64)
        self.width = max(systems.longest, int(self.duration_h.max()) + 3, ranking.BLOCK)

    def _column(self, name: str) -> Floats:
        cases = (case for group in self.systems.groups for case in group)
        return np.concatenate([case.columns[name] for case in cases for _ in self.settings.load_uncertainty])

    def _launch(self, kernel: Any, job: sweep_values.Job, own: tuple, ints: np.ndarray) -> Floats:
        shape = (len(self.bases.risk), len(job.metrics), len(job.net_mw), sweep_values.MAXGEN + len(job.top_hours))
        out, floats = np.full(shape, np.nan), np.empty((workers(), sweep_values.FLOAT_ROWS, self.width))
        launch(kernel, self.systems.copts, self.systems.hours, self.bases, job, *own, floats, ints, out)
        return out

    def _of_the_papers(self, job: sweep_values.Job, first: Ints) -> Floats:
        duration_h = self.duration_h[first].astype(np.int64)
        initial = np.rint(duration_h * self.settings.initial_level).astype(np.int64)
        policies = paper_sweep.Policies(
            self._column("price"), duration_h, initial, self.efficiency[first], room_for_atoms(0)
        )
        ints = np.empty((workers(), paper_sweep.INT_ROWS, self.width), np.int32)
        return self._launch(paper_sweep.sweep, job, (policies,), ints)

    def _of_batteries(self, job: sweep_values.Job, first: Ints) -> Floats:
        settings, limits, price = self.settings, records(LIMITS, len(first)), self._column("price")
        limits.max_charge, limits.max_discharge = self.charge_rate[first], 1.0
        policies = battery_sweep.Policies(
            price if settings.forecast is None else self._column(settings.forecast),
            price,
            limits,
            self.duration_h[first],
            np.round(self.duration_h[first] * settings.initial_level, 9),
            self.efficiency[first],
            TIE / (np.ones(len(first)) if settings.losses == "charge" else self.efficiency[first]),
            1.0 - settings.self_discharge,
            float(settings.cycling_cost),
        )
        atoms = SPARE_ATOMS + self.width
        while True:
            room = battery_sweep.Room(
                room_for_pieces(workers()),
                records(THRESHOLDS, workers(), LONGEST_CASE_H),
                room_for_atoms(workers(), *atom_recursion.WORK_SHAPE),
                np.empty((workers(), self.width + 1), np.int64),
                room_for_atoms(workers(), atoms),
                np.zeros(workers(), bool),
            )
            out = self._launch(
                battery_sweep.sweep, job, (policies, room), np.empty((workers(), ranking.BLOCK), np.int32)
            )
            if not room.is_too_small.any():
                return out
            atoms *= 3

    def results(self, ties: str) -> Floats:
        """[system, device, metric, column], with ties broken this way."""
        settings, papers = self.settings, is_the_papers(self.duration_h, self.settings)
        top_hours, found, places = np.array(settings.top_hours, np.int64), [], []
        for chosen, run in ((papers, self._of_the_papers), (~papers, self._of_batteries)):
            if chosen.any():
                order, first = _policies(self.duration_h[chosen], self.efficiency[chosen], self.charge_rate[chosen])
                device = np.flatnonzero(chosen)[order]
                asked = self.metrics, top_hours, float(settings.benchmark_efor), TIES[ties], settings.feedback
                job = sweep_values.Job(first, self.net_mw[device], self.charge_mw[device], *asked)
                found.append(run(job, device[first[:-1]]))
                places.append(device)
        out = found[0] if len(found) == 1 else np.concatenate(found, axis=2)
        return out.swapaxes(1, 2)[:, np.argsort(np.concatenate(places))]
