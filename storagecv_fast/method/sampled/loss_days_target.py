"""Calibration to a target in days with any loss when outages last, which no COPT gives.

A day loses load at least as often as its worst hour does, so the scale that meets the target in daily peaks is an
upper bound. Short hours are sampled there, each with its whole day. A sample stands for 1 / n of a day, where n is
its day's number of short hours, and it counts at any lower scale at which its day still loses load.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kernels.arrays import DUST
from ...parsers import Target
from ...settings import Settings
from ..system import Group, System, Systems, build
from . import unit_chains
from .bands import Bands
from .histories import Histories

SAMPLES = 16_384  # they hold the days to about 1 %


def is_sampled(settings: Settings, outages: str) -> bool:
    """Whether the load scale is."""
    return settings.target is not None and settings.target.metric == "loss-days" and outages == "persistent"


def _scale_for_loss_days(bound: System, settings: Settings, days: float) -> tuple[float, float]:
    """The largest scale, up to `bound`'s, with at most so many days of loss; and its standard error."""
    if bound.lole == 0:
        return bound.load_scale, 0.0
    histories = Histories(bound, unit_chains.units_of(bound), Bands((0.0, math.inf)), True, settings.seed, "target")
    samples = histories.take(np.zeros(1, np.int64), np.array([SAMPLES]))
    anchor, stored = histories.anchors.hour[samples], histories.windows
    dawn = np.maximum(anchor - bound.hours.hour_of_day[anchor], stored.trace_start[samples])
    hour = np.minimum(dawn[:, None] + np.arange(24), stored.end[samples, None] - 1)
    capacity = stored.capacity[(stored.offset - stored.first)[samples, None] + hour] * bound.copts.step_mw
    deficit = bound.hours.net_load_mw[hour] - capacity - DUST
    short = (deficit > 0) & (hour == dawn[:, None] + np.arange(24))
    load = bound.unscaled_load(settings)[hour]
    with np.errstate(divide="ignore", invalid="ignore"):  # how far the scale can fall with the day still short
        room = np.where(short, np.where(load > 0, deficit / load, np.inf), 0.0).max(axis=1)
    order = np.argsort(-room, kind="stable")
    shares = (bound.lole / SAMPLES / np.maximum(short.sum(axis=1), 1))[order]
    reached = np.cumsum(shares)

    def scale_at(limit: float) -> float:
        within = int(np.searchsorted(reached, limit, side="right"))
        return bound.load_scale - (room[order[within]] * (1 + 1e-7) if within < SAMPLES else 0.0)

    error = math.sqrt(SAMPLES) * np.where(reached <= days, shares, 0.0).std()
    scale = scale_at(days)
    return scale, max(scale_at(days + 2 * error) - scale, scale - scale_at(days - 2 * error)) / 2


def systems_by_outages(groups: Sequence[Group], settings: Settings, energy: bool) -> dict[str, Systems]:
    """The calibrated systems under each outage model: the same object, unless the target depends on the model."""
    found = dict.fromkeys(settings.outages, build(groups, settings, energy=energy))
    if "persistent" in found and is_sampled(settings, "persistent"):
        assert settings.target is not None
        days = settings.target.limit
        bounds = build(groups, replace(settings, target=Target("days", days)))
        each = (bounds[s] if settings.target_per_season else bounds[s].whole_year for s in range(len(groups)))
        scale, error = np.array([_scale_for_loss_days(bound, settings, days) for bound in each]).T
        found["persistent"] = replace(build(groups, settings, scale, energy), load_scale_se=error)
    return found
