"""Which engine gives a system's risk: the COPT, the xi recursion, the rare-event sampler, or whole years."""

import math
from collections.abc import Hashable
from functools import lru_cache, partial

from ..kernels.arrays import DAYS, ENERGY, HOURS, LOSS_DAYS, Units
from ..settings import Settings
from .curves import Curve, Estimate, Sampler
from .exact.drained import Drained
from .models import Model
from .recent import Recent
from .resources import SystemWithStores
from .sampled import unit_chains
from .sampled.bands import Bands, band_bounds, beyond_cover, is_large
from .sampled.histories import Histories
from .sampled.rare_events import MEMORY, RareEvents
from .sampled.whole_years import WholeYears
from .system import System

SAMPLES_A_YEAR = 10  # what a simulated year counts for against the sample limit


def is_exact(subject: SystemWithStores, model: Model) -> bool:
    """Whether the COPT or the recursion gives its risk, with no sampling."""
    if not subject.devices.members:
        return model.outages == "independent" or model.metric != LOSS_DAYS
    [device, *others] = subject.devices.members
    hours_are_independent = model.outages == "independent" and not (device.storage.efor and device.storage.mttr_h)
    if others or not hours_are_independent or not device.trades or model.metric == LOSS_DAYS:
        return False
    # Giving only what is needed lands between levels. The recursion blurs that by up to a level step, which does not
    # show where capacity itself is spread wider.
    return not model.dispatch.only_needed or device.step_mw <= subject.system.capacity_spread_mw


def risk_curve(subject: SystemWithStores, metric: int, sampler: Sampler | None, feedback: bool) -> Curve:
    """Risk against added load. Without `feedback`, the base load alone drains the device, as in the paper."""
    system, devices, _ = subject
    if sampler is not None and (devices.members or metric == LOSS_DAYS or isinstance(sampler, WholeYears)):
        return Curve(partial(sampler.read, devices, metric))
    if not devices.members:
        return Curve(lambda added_mw: Estimate(system.risk(metric, added_mw)))

    feedback |= bool(devices.stores.each.only_needed[0])  # as when it is too large for the recursion, and is sampled

    drained = lru_cache(1)(partial(Drained, system, devices.members[0]))

    def by_recursion(added_mw: float) -> Estimate:
        hourly, _ = drained(added_mw if feedback else 0.0).hourly(added_mw, metric == ENERGY)
        return Estimate(system.yearly(hourly, metric))

    return Curve(by_recursion)


class Samplers:
    """Makes samplers for one base system and its additions, which share histories where they can."""

    def __init__(self, base: System, settings: Settings) -> None:
        self.base, self.settings = base, settings
        self._chains, self._histories = Recent[Units](2), Recent[Histories](4)

    def units(self, system: System, outages: str) -> Units:
        if outages != "persistent":
            return unit_chains.no_units()
        return self._chains.get(system, lambda: unit_chains.units_of(system))

    def rare_events_apply(self, subject: SystemWithStores, model: Model) -> bool:
        """Coupling from the past needs monotone dispatch, and daily peaks need every hour of a day."""
        monotone = all(device.monotone for device in subject.devices.members)
        return monotone and self.settings.sampler == "auto" and model.metric != DAYS and not subject.system.is_certain

    def whole_years(self, subject: SystemWithStores, model: Model, most_added_mw: float) -> WholeYears:
        system, settings = subject.system, self.settings
        reach_mw, most_years = most_added_mw + subject.devices.most_charging_mw, settings.max_samples // SAMPLES_A_YEAR
        return WholeYears(system, self.units(system, model.outages), reach_mw, settings.seed, most_years)

    def rare_events(
        self, guide: SystemWithStores, model: Model, power_mw: float, usual_mw: float | None, most_added_mw: float
    ) -> RareEvents:
        """For storage of this power in all. The `guide`'s storage places the samples, to suit the added load
        `usual_mw`, or if that is None, the one that it carries."""
        system, devices, carried_mw = guide
        placing: Hashable
        if is_large(system, devices):
            most_added_mw = 2.0 ** math.ceil(math.log2(max(most_added_mw, power_mw)))
            metric = ENERGY if model.metric == ENERGY else HOURS
            base_risk = (metric, self.base.risk(metric))
            bands = partial(beyond_cover, system, devices, model.outages, base_risk, usual_mw, most_added_mw)
            placing = (devices.resources, model, usual_mw, most_added_mw)
        else:
            placing = bounds_mw = band_bounds(power_mw, carried_mw, most_added_mw)
            bands = partial(Bands, bounds_mw)
        if sum(each.nbytes for each in self._histories.items.values()) > MEMORY / 2:
            self._histories.items.clear()
        whole_days = model.metric == LOSS_DAYS
        histories = self._histories.get(
            (system, model.outages, whole_days, placing),
            lambda: Histories(system, self.units(system, model.outages), bands(), whole_days, self.settings.seed),
        )
        return RareEvents(histories, model.metric, power_mw, self.settings.max_samples)
