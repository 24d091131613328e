"""The bands of deficit that the rare-event sampler stratifies over.

A deficit is net load less capacity. For small storage, loss is decided near a deficit of zero. Large storage covers
most shortages, by an amount that depends on the hour, so its deficits are counted beyond that **cover**: what it
would give in the hour if capacity stayed where it is. Loss is then decided near zero again. The cover only places the
samples. Every band is sampled with its exact probability, so a poor cover costs time and adds no bias.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...kernels import search
from ...kernels.arrays import DUST, ENERGY, HOURS, Floats
from ...kernels.sampled import trial_runs
from ..curves import Curve, Estimate, crossing
from ..devices import Devices, dispatcher_of
from ..system import System

FINE_BANDS = 8  # on each side of the centre
LARGE_SPREADS = 2.0  # storage of more power than so many standard deviations of capacity is large
LEVELS_OF_LOAD = np.linspace(-3, 7, 21)  # in standard deviations, at which the cover is tried


class Bands(NamedTuple):
    bounds_mw: tuple[float, ...]
    cover_mw: Floats | None = None  # per hour
    centre_mw: float = 0.0  # the added load that they suit
    fading_mw: float = 0.0  # short of the cover, loss is taken to be e times rarer for each so many MW


def band_bounds(power_mw: float, centre_mw: float, most_added_mw: float, growth: float = 2.0) -> tuple[float, ...]:
    """Deficits that bound the bands: narrow where storage of this power decides the outcome, then growing outwards.

    `centre_mw` is the load that the system carries without storage. Powers of two let similar devices share samples.
    """
    scale = 2.0 ** math.ceil(math.log2(power_mw))
    width = scale / FINE_BANDS
    centre_mw = -round(centre_mw / width) * width
    bounds_mw = [centre_mw + i * width for i in range(-FINE_BANDS, FINE_BANDS + 1)]
    while bounds_mw[0] > -most_added_mw:
        bounds_mw.insert(0, centre_mw + growth * (bounds_mw[0] - centre_mw))
    bounds_mw.append(centre_mw + 1.5 * scale)
    while bounds_mw[-1] < 16 * scale:
        bounds_mw.append(centre_mw + 2 * (bounds_mw[-1] - centre_mw))
    return (*bounds_mw, math.inf)


def spread_of(system: System, devices: Devices) -> float:
    """The standard deviation of capacity in MW, with the stores' own outages."""
    of_stores = sum(each.net_mw**2 * each.storage.efor * (1 - each.storage.efor) for each in devices.members)
    return math.hypot(system.capacity_spread_mw, math.sqrt(of_stores))


def is_large(system: System, devices: Devices) -> bool:
    """And with no outage of its own so large that the cover would mislead."""
    tolerable_mw = max(system.capacity_spread_mw, devices.net_mw / 5)
    return devices.net_mw > LARGE_SPREADS * spread_of(system, devices) > 0 and largest_outage_mw(devices) < tolerable_mw


def largest_outage_mw(devices: Devices) -> float:
    return max((each.net_mw for each in devices.members if each.storage.efor), default=0.0)


def at_steady_capacity(devices: Devices, margin_mw: Floats, doubt_mw: float) -> Callable[[float], Floats]:
    """The MW that are missing in each hour with so much added load, given these margins.

    A trader sells in an hour that is only just short whenever capacity happens to be a little higher, so for traders a
    deficit under `doubt_mw` is taken as none.
    """
    fleet = dispatcher_of(devices.stores)
    fleet.states.scale = 1 - devices.stores.each.efor
    arguments = (fleet, devices.hours.trace_start, margin_mw, devices.planned_purchase_mw)

    def missing_mw(load_mw: float) -> Floats:
        offer_mw = devices.planned_offer_mw.copy()
        trial_runs.offers_at_steady_capacity(*arguments, load_mw, doubt_mw * devices.load_can_help, offer_mw)
        return load_mw - margin_mw - offer_mw

    return missing_mw


def first_loss_mw(missing_mw: Callable[[float], Floats], loads_mw: Floats) -> Floats:
    """The added load at which each hour first loses any, as these rising loads show it."""
    first_mw, below_mw = np.full(1, np.inf), -np.inf
    for load_mw in loads_mw:
        missing = missing_mw(load_mw)
        first_mw = np.minimum(first_mw, np.where(missing > DUST, np.maximum(load_mw - missing, below_mw), np.inf))
        below_mw = load_mw
    return np.where(np.isinf(first_mw), load_mw - missing, first_mw)


def beyond_cover(
    system: System,
    devices: Devices,
    outages: str,
    risk: tuple[int, float],
    added_mw: float | None,
    most_added_mw: float,
) -> Bands:
    """Bands for large storage at an added load; if that is None, at the one where `risk`, a metric, has its limit."""
    spread_mw, margin_mw = spread_of(system, devices), system.mean_capacity_mw - system.hours.net_load_mw
    doubt_mw = max(spread_mw * (1 if outages == "persistent" else 3), system.largest_unit_mw)
    missing_mw = at_steady_capacity(devices, margin_mw, doubt_mw)
    if added_mw is None:  # the load at which mean capacity loses as many hours as are allowed
        lole_h = system.lole if risk[0] == ENERGY else risk[1]
        low, high = margin_mw.min(), np.quantile(margin_mw, min(lole_h / system.hour_weight.sum(), 1)) + devices.net_mw
        while high - low > spread_mw / 2:
            middle = (low + high) / 2
            too_much = system.hour_weight[missing_mw(middle) > DUST].sum() >= lole_h
            low, high = (low, middle) if too_much else (middle, high)
    else:
        high = added_mw + 2 * spread_mw
    loads = high + spread_mw * LEVELS_OF_LOAD
    cover_mw = np.clip(first_loss_mw(missing_mw, loads) - margin_mw, 0.0, devices.net_mw)
    if added_mw is None:
        metric, limit = risk
        curve = Curve(lambda added_mw: Estimate(system.risk(metric if metric == ENERGY else HOURS, added_mw, cover_mw)))
        added_mw = crossing(curve, limit, min(0.0, loads[0]), most_added_mw, search.grain_for(spread_mw))
    # Loss short of the cover needs capacity to have been lower in the hours before: by a repair since, or by chance.
    fading_mw = max(spread_mw, system.largest_unit_mw, largest_outage_mw(devices)) / (2 if devices.load_can_help else 3)
    bounds_mw = band_bounds(2 * spread_mw, added_mw, most_added_mw + devices.net_mw, growth=1.25)
    return Bands(bounds_mw, cover_mw, added_mw, fading_mw)
