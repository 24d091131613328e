"""A network with its load scaled to the target, and the samples that give its risk."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...kernels.arrays import DAYS, ENERGY, HOURS, LOSS_DAYS, Floats
from ...model import Dispatch, Resource
from ...parsers import Target
from .. import cautions
from ..curves import Curve, Estimate, crossing
from ..elcc_ecp import MARGIN, MOST_GROWTH, carried_load
from ..in_place import HOURS_A_LOSS_DAY, MOST_ROUNDS
from ..sampled.rare_events import WindowsStayOpen
from .mixture import View, rough_risk
from .network import Network
from .resources import NetworkAdditions, NetworkWithStores
from .samplers import NetworkSampler, RareEvents, WholeYears, rare_events_apply
from .zone_sets import ZoneSets

# The error of the risk that meets the target, as a share of it. Whole years cost far more.
RARE_EVENTS_ERROR, WHOLE_YEARS_ERROR = 0.007, 0.03
DAYS_IN_A_NETWORK = "in a network, days are days with any loss"


def sample_down_to(
    sampler: NetworkSampler, subject: NetworkWithStores, metric: int, added_mw: float, share: float
) -> None:
    """Until the risk's error is this share of it, or a limit is met."""
    while (risk := sampler.read(subject, metric, added_mw)).draws:
        excess = risk.error / (share * risk.value) if risk.value else math.inf
        if excess <= 1 and not sampler.is_pilot:
            return
        if not sampler.grow(min(MARGIN * excess**2, MOST_GROWTH), risk.draws[sampler], added_mw, added_mw):
            return


class NetworkInPlace:
    """At the target with these stores in place. `sampler` reads the risk of `sampled` at `added_mw` more load."""

    def __init__(
        self, network: Network, stores: Sequence[Resource], dispatch: Dispatch, looseness: float = 1.0
    ) -> None:
        self.network, self.settings, self.sets = network, network.settings, ZoneSets(network)
        self.stores, self.dispatch, self.looseness, self.notes = stores, dispatch, looseness, list[str]()
        self.scale, self.scale_se, self.by_whole_years = network.bus.load_scale, 0.0, False
        self._sampler: NetworkSampler | None = None
        self._take_scale(self.scale, 0.0)
        self.sampled, self.added_mw = self.subject, 0.0
        if self.settings.target is not None:
            try:
                self._calibrate(self.settings.target)
            except WindowsStayOpen:
                self.by_whole_years = True
                self._calibrate(self.settings.target)

    def _take_scale(self, scale: float, scale_se: float) -> None:
        self.scale, self.scale_se, self.system = scale, scale_se, self.network.bus_at(scale, scale_se)
        self.additions = NetworkAdditions(self.sets, self.network.net_load_mw(scale), scale, self.stores)
        self.subject = self.additions.add((), self.dispatch)

    def new_sampler(self, sets: ZoneSets, subject: NetworkWithStores, shape: Floats, reach_mw: float) -> NetworkSampler:
        if self.by_whole_years or not rare_events_apply(sets, [subject], self.settings):
            return WholeYears(sets.network, shape, subject.is_certain)
        most_load_mw = subject.net_load_mw + reach_mw * np.abs(shape)
        return RareEvents(sets, shape, lambda added_mw: [View(subject, added_mw * shape)], 0.0, most_load_mw)

    @property
    def sampler(self) -> NetworkSampler:
        if self._sampler is None:
            self.sampled, self.added_mw = self.subject, 0.0
            self._sampler = self.new_sampler(self.sets, self.subject, np.ones((len(self.network), 1)), 0.0)
        return self._sampler

    def holding(self, subject: NetworkWithStores) -> "NetworkInPlace":
        """At this scale, with other load and stores."""
        other = copy(self)
        other.subject, other._sampler = subject, None
        return other

    def whole_year(self) -> "NetworkInPlace":
        """At this scale, with the risk of every hour counted."""
        other = copy(self)
        other.network, other.sets, other._sampler = self.network.whole_year, ZoneSets(self.network.whole_year), None
        other._take_scale(self.scale, self.scale_se)
        return other

    def fall_back_to_whole_years(self) -> None:
        self.by_whole_years, self._sampler = True, None

    def _at(self, network: Network, scale: float) -> NetworkWithStores:
        return replace(self.subject, network=network, net_load_mw=network.net_load_mw(scale))

    def _first_guess(self, sets: ZoneSets, target: Target) -> float:
        """Where the sets' rough risk meets the target. It counts an hour once for each set that is short in it."""
        network, bus = sets.network, sets.network.bus
        if not sets.can_tilt:
            return bus.load_scale
        hours = {HOURS: target.limit, ENERGY: bus.lole}.get(target.code, HOURS_A_LOSS_DAY * target.limit)
        curve = Curve(lambda scale: Estimate(rough_risk(sets, View(self._at(network, scale), 0.0))))
        most = bus.load_scale * (1 + self.subject.devices.net_mw / bus.peak_load_mw)
        grain = 2.0 ** math.floor(math.log2(bus.load_scale * network.spread_mw / bus.peak_load_mw / 8))
        return crossing(curve, 1.5 * max(hours, 1e-12), 0.05 * bus.load_scale, most, grain)

    def _calibrate(self, target: Target) -> None:
        """A rise of 1 MW in the peak of all zones together is 1 MW of added load."""
        network = self.network if self.settings.target_per_season else self.network.whole_year
        sets, peak_mw = self.sets if network is self.network else ZoneSets(network), network.load_mw.sum(axis=0).max()
        scale, reach_mw, shape = self._first_guess(sets, target), network.spread_mw, network.load_mw / peak_mw
        metric, load_mwh = (
            LOSS_DAYS if target.code == DAYS else target.code,
            network.bus.yearly(shape.sum(axis=0), ENERGY),
        )
        per_mw = 1e-6 * target.limit * load_mwh * (target.metric == "ppm")  # the limit grows with the load
        for _ in range(2 * MOST_ROUNDS):
            subject, limit = self._at(network, scale), per_mw * scale * peak_mw or target.limit
            sampler = self.new_sampler(sets, subject, shape, reach_mw)
            share = self.looseness * (RARE_EVENTS_ERROR if isinstance(sampler, RareEvents) else WHOLE_YEARS_ERROR)

            def risk(added_mw: float, on: NetworkSampler = sampler, of: NetworkWithStores = subject) -> Estimate:
                return on.read(of, metric, added_mw).plus(-1.0, Estimate(per_mw * added_mw))

            low_mw, curve = -min(reach_mw, 0.9 * scale * peak_mw), Curve(risk)
            added_mw = crossing(curve, limit, low_mw, reach_mw, 2.0 ** math.floor(math.log2(reach_mw / 16)))
            if low_mw < added_mw < reach_mw:
                level = Curve(lambda _, limit=limit: Estimate(limit))  # type: ignore[misc]
                found = carried_load(
                    curve, level, 0.0, (low_mw, reach_mw), share * network.spread_mw / 8, share * limit
                )
                if low_mw < (added_mw := found.elcc) < reach_mw:
                    self._take_scale(scale + added_mw / peak_mw, found.elcc_se / peak_mw)
                    self.notes += [f"load scale: {note}" for note in found.notes]
                    if (reached := curve(added_mw)).value + 3 * reached.error < 0.9 * limit:
                        self.notes.append(cautions.target_missed(target, reached.value / limit * target.limit))
                    self.notes += [DAYS_IN_A_NETWORK] if target.code == DAYS else []
                    if network is self.network:
                        self._sampler, self.sampled, self.added_mw = sampler, subject, added_mw
                    return
            scale, reach_mw = scale + added_mw / peak_mw, min(1.5 * reach_mw, scale * peak_mw)
        raise InputError(
            f"{network.label}: no load near a scale of {scale:.4g} just meets the target {target} in this network. "
            "Check that lines can reach every zone with load, or give another --target, or --target none."
        )

    def indices(self) -> dict[str, float]:
        """LOLE, days with any loss and EUE, each with its standard error, as result columns."""
        found: dict[str, float] = {}
        for name, metric in (("lole_h", HOURS), ("loss_days", LOSS_DAYS), ("eue_mwh", ENERGY)):
            sampler = self.sampler
            risk = sampler.read(self.sampled, metric, self.added_mw)
            found |= {name: risk.value, f"{name}_se": risk.error if risk.value or not risk.draws else math.nan}
        return found
