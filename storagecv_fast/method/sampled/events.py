"""Statistics of loss-of-load events in the base system, from whole simulated years."""

import math

import numpy as np

from ...kernels.arrays import DUST, Floats, Units
from ..system import System
from .whole_years import WholeYears

COLUMNS = (
    "loss_days",
    "loss_days_se",
    "events_per_year",
    "events_per_year_se",
    "event_duration_h",
    "event_depth_mw",
    "event_energy_mwh",
    "eue_p95_mwh",
    "eue_cvar95_mwh",
    "simulated_years",
    "event_duration_h_se",
    "event_depth_mw_se",
    "event_energy_mwh_se",
    "eue_p95_mwh_se",
    "eue_cvar95_mwh_se",
)
SHORT_HOURS_AT_ONCE = 2_000_000


def tail(values: Floats, weights: Floats, share: float = 0.05) -> tuple[float, float]:
    """The quantile that leaves `share` above it, and the mean of that worst share. The weights sum to 1."""
    order = np.argsort(values, kind="stable")
    reached = int(np.searchsorted(np.cumsum(weights[order]), 1 - share - 1e-12))
    quantile = float(values[order][min(reached, len(order) - 1)])
    return quantile, quantile + float((np.maximum(values - quantile, 0) * weights).sum()) / share


def _error(values: Floats) -> float:
    """Of the mean over samples."""
    return float(values.std(ddof=1)) / math.sqrt(len(values))


def _tail_errors(energy: Floats, trace_weights: Floats, share: float = 0.05) -> tuple[float, float]:
    """Of `tail`, for `energy[sample, trace]`. The quantile's is from where it lies two errors of its share away."""
    values, weights = energy.ravel(), np.tile(trace_weights / len(energy), len(energy))
    quantile = tail(values, weights, share)[0]
    spread = math.sqrt(share * (1 - share) * np.square(trace_weights).sum() / len(energy))
    above, below = (tail(values, weights, max(share + way * 2 * spread, 1e-12))[0] for way in (-1, 1))
    return (above - below) / 4, _error(np.maximum(energy - quantile, 0) @ trace_weights) / share


def event_statistics(system: System, units: Units, simulated_years: int, seed: int) -> dict[str, float]:
    """An event is a run of consecutive hours of loss; its depth is its largest deficit."""
    hours, traces = system.hours, len(system.hours.weight)
    samples = max(math.ceil(simulated_years / traces), 2)
    simulator = WholeYears(system, units, 0.0, seed, simulated_years)
    batch = max(int(SHORT_HOURS_AT_ONCE / max(system.hourly_risk().sum(), 1.0)), 1)
    totals = []
    for first in range(0, samples, batch):
        count = min(batch, samples - first)
        tight = simulator.draw(first, count)
        lost = (tight.margin_mw < -DUST) & (system.hour_weight[tight.hour] > 0)
        hour, deficit = tight.hour[lost], -tight.margin_mw[lost]
        year = np.repeat(np.arange(count), np.diff(tight.first_cell))[lost] * traces
        year += np.searchsorted(hours.trace_start, hour, side="right") - 1
        new_year = np.diff(year, prepend=-1) != 0
        begins = new_year | (np.diff(hour, prepend=-1) != 1)
        new_day = new_year | (np.diff(hour - hours.hour_of_day[hour], prepend=-1) != 0)
        depth = np.zeros(len(hour))
        depth[begins] = np.maximum.reduceat(deficit, np.flatnonzero(begins))
        totals.append([np.bincount(year, values, count * traces) for values in (new_day, begins, None, depth, deficit)])
    annual = np.concatenate(totals, axis=1).reshape(5, samples, traces)
    days, events, length, depth, energy = (annual * hours.weight).sum(axis=2)
    each = 1 / events.sum() if events.any() else math.nan
    totals_of_events = (length, depth, energy)
    means = [total.sum() * each for total in totals_of_events]
    values = (
        *(days.mean(), _error(days), events.mean(), _error(events), *means),
        *tail(annual[4].ravel(), np.tile(hours.weight / samples, samples)),
        samples * traces,
        *(_error(total - mean * events) * samples * each for total, mean in zip(totals_of_events, means)),
        *_tail_errors(annual[4], hours.weight),
    )
    return dict(zip(COLUMNS, map(float, values)))
