"""The ways of asking the question: a dispatch rule, an outage model and a metric."""

from typing import NamedTuple

from ..kernels.arrays import DAYS, LOSS_DAYS
from ..model import Dispatch
from ..parsers import METRICS
from ..settings import Settings


class Model(NamedTuple):
    """`metric` is a code of the kernels."""

    dispatch: Dispatch
    outages: str
    metric: int


def dispatch_of(rule: str, settings: Settings) -> Dispatch:
    if rule == "reliability":
        return Dispatch(rule, surplus_only=True)
    voll = settings.voll if rule == "shortage-aware" else None
    price, surplus_only = settings.forecast or "price", settings.charging == "surplus"
    only_needed, steps = settings.shortage_discharge == "needed", settings.level_steps
    return Dispatch(rule, voll or 0.0, settings.capacity_payment, price, surplus_only, only_needed, level_steps=steps)


def counted_metric(metric: int, outages: str) -> int:
    """Under persistent outages, days are always days with any loss."""
    return LOSS_DAYS if metric == DAYS and outages == "persistent" else metric


def models_of(settings: Settings) -> list[tuple[tuple[str, str, str], Model]]:
    """Every (dispatch, outages, metric) that the settings ask for, in the order of the result's rows."""
    return [
        (
            (rule, outages, metric),
            Model(dispatch_of(rule, settings), outages, counted_metric(METRICS.index(metric), outages)),
        )
        for rule in settings.dispatch
        for outages in settings.outages
        for metric in settings.metric
    ]
