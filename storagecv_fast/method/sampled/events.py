"""Statistics of loss of load and its events, from whole simulated years."""

import math

import numpy as np

from ...kernels.arrays import Floats, Records, Units
from ..devices import Devices
from ..system import System
from .whole_years import WholeYears

TIGHT_HOURS_AT_ONCE = 2_000_000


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


def _with_errors(estimates: dict[str, tuple[float, float]]) -> dict[str, float]:
    return {name + suffix: float(value) for name, pair in estimates.items() for suffix, value in zip(("", "_se"), pair)}


def event_statistics(
    system: System, devices: Devices, units: Units, simulated_years: int, seed: int
) -> tuple[dict[str, float], dict[str, float]]:
    """LOLE and EUE, and then what no COPT gives, as result columns.

    An event is a run of consecutive hours of loss; its depth is its largest loss.
    """
    weight = system.hours.weight
    is_certain = system.is_certain and not devices.stores.each.efor.any()
    samples = 2 if is_certain else max(math.ceil(simulated_years / len(weight)), 2)
    simulator = WholeYears(system, units, devices.most_charging_mw, seed, simulated_years)
    batch = max(int(TIGHT_HOURS_AT_ONCE / max(system.hourly_risk(simulator.reach_mw).sum(), 1.0)), 1)
    years = np.concatenate(
        [
            simulator.count_losses(simulator.draw(first, min(batch, samples - first)), first, devices, 0.0)[0]
            for first in range(0, samples, batch)
        ]
    )
    return statistics_of(years, weight, is_certain)


def statistics_of(years: Records, weight: Floats, is_certain: bool) -> tuple[dict[str, float], dict[str, float]]:
    """From the records [sample, trace] of simulated years, and the traces' weights."""
    samples = len(years)
    hours, days, energy, events, depths = ((years[name] * weight).sum(axis=1) for name in years.dtype.names or ())
    each = 1 / events.sum() if events.any() else math.nan

    def mean(values: Floats) -> tuple[float, float]:
        return values.mean(), _error(values)

    def per_event(total: Floats) -> tuple[float, float]:
        return total.sum() * each, _error(total - total.sum() * each * events) * samples * each

    tails = tail(years["energy_mwh"].ravel(), np.tile(weight / samples, samples))
    p95, cvar95 = zip(tails, (0.0, 0.0) if is_certain else _tail_errors(years["energy_mwh"], weight))
    found = {"loss_days": mean(days), "events_per_year": mean(events), "event_duration_h": per_event(hours)}
    found |= {"event_depth_mw": per_event(depths), "event_energy_mwh": per_event(energy)}
    found |= {"eue_p95_mwh": p95, "eue_cvar95_mwh": cvar95}
    indices = _with_errors({"lole_h": mean(hours), "eue_mwh": mean(energy)})
    return indices, _with_errors(found) | {"simulated_years": samples * len(weight)}
