"""The capacity value of resources in one zone of a network: the load that they carry in that zone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...kernels.arrays import DAYS, HOURS, LOSS_DAYS, Floats
from ...model import Dispatch, Resource
from .. import cautions
from ..curves import Curve, Estimate, crossing
from ..devices import Device
from ..elcc_ecp import MOST_GROWTH, Values, add_benchmarks, add_lole, carried_load, cover_other_crossings, without_risk
from ..models import Model
from ..recent import Recent
from ..resources import SystemWithStores, output_range_mw
from ..sampled.rare_events import WindowsStayOpen
from .in_place import DAYS_IN_A_NETWORK, NetworkInPlace
from .mixture import View, rough_risk
from .resources import NetworkAdditions, NetworkWithStores
from .samplers import NetworkSampler, RareEvents, WholeYears, rare_events_apply
from .survey import Survey, survey_of

SURVEY_ERRORS, SURVEY_YEARS = (0.01, 0.05), 10_000  # for zones' weights beside a value
NO_BEARING = 1e-9  # of the risk: if as much load as the resources' size adds less, no load is the most that they carry
LOW_WEIGHT = 0.5
NO_LOSS = "no values: the base system lost no load in any sample"
STRANDED = "no values: more load where it stands adds no risk that could be sampled, so it lowers none there either"
FIRM_HOURS = 4.0  # existing stores share their flat load by the power that they can keep up for so long
AROUND = "its policy takes LOLP from the zones around it that are likeliest to be short, as one bus"


class Comparison(NamedTuple):
    new: NetworkWithStores
    old: NetworkWithStores
    metric: int
    shape: Floats  # [zone, 1]: of the added load
    range_mw: tuple[float, float]
    tolerance_mw: float

    @property
    def reach_mw(self) -> float:
        """The most load that is added or taken away."""
        return max(self.range_mw[1], -self.range_mw[0])


class NetworkValuer:
    """`place` is the network at its target without the existing stores. Added load always drains the stores."""

    def __init__(self, place: NetworkInPlace, existing: Sequence[Resource]) -> None:
        self.place, self.existing, self.settings = place, tuple(existing), place.settings
        self.network, self.system = place.network, place.system
        self._bases = Recent[tuple[NetworkAdditions, float]](4)
        self._surveys = Recent[tuple[Survey, NetworkInPlace]](4)

    def shape_of(self, zone: str) -> Floats:
        return np.array([[float(name == zone)] for name in self.network.names])

    def _shape_of_existing(self) -> Floats:
        shape = np.zeros((len(self.network), 1))
        for each in self.existing:
            assert each.storage is not None
            share = min(each.storage.duration_h / FIRM_HOURS, 1.0) * max(1 - each.storage.efor, 1e-9)
            shape += share * np.ptp(output_range_mw(self.system, [each])) * self.shape_of(each.zone)
        return shape / shape.sum()

    def _rare_events(self, c: Comparison, elcc_only: bool) -> RareEvents:
        sets, (low_mw, high_mw), focus = self.place.sets, c.range_mw, c.shape[:, 0] > 0
        at_mw, spread_mw = (low_mw + high_mw) / 2, float(np.linalg.norm(self.network.spreads_mw[focus]))
        if high_mw - low_mw > 2 * spread_mw and (limit := rough_risk(sets, View(c.old, 0.0), focus)):
            rough = Curve(lambda added_mw: Estimate(rough_risk(sets, View(c.new, added_mw * c.shape), focus)))
            grain_mw = 2.0 ** math.floor(math.log2(max(spread_mw / 2, (high_mw - low_mw) / 256)))
            at_mw = crossing(rough, limit, low_mw, high_mw, grain_mw)

        def views(added_mw: float) -> list[View]:
            both = [View(c.old, 0.0), View(c.new, added_mw * c.shape)]
            return both if elcc_only else [*both, View(c.new, 0.0, 0.2)]

        most_load_mw = np.maximum(c.old.net_load_mw, c.new.net_load_mw) + c.reach_mw * c.shape
        return RareEvents(sets, c.shape, views, at_mw, most_load_mw)

    def _values(self, c: Comparison, sampler: NetworkSampler, elcc_only: bool) -> Values:
        old, new = (Curve(partial(sampler.read, each, c.metric)) for each in (c.old, c.new))
        size_mw = c.range_mw[1] - c.range_mw[0]
        for last in (False, True):
            if old.value(c.reach_mw) > (1 + NO_BEARING) * old.value(0.0) > 0:
                break
            if last or not isinstance(sampler, WholeYears) or not sampler.extend(int(sampler.size * MOST_GROWTH)):
                if old.value(0.0) and not c.new.is_certain:
                    before = sampler.read(c.old, HOURS, 0.0)
                    return Values(lole_base=before.value, lole_base_se=before.error, notes=[STRANDED])
                if not old.value(0.0):
                    return replace(
                        without_risk(0.0), notes=[NO_LOSS], lole_base_se=0.0 if c.old.is_certain else math.nan
                    )
            old.forget()
        values = carried_load(new, old, 0.0, c.range_mw, c.tolerance_mw)
        if cautions.may_cross_again(self.system, c.new.devices, values.elcc):
            cover_other_crossings(values, new, old, 0.0, c.range_mw, self.system.capacity_spread_mw)
        before = sampler.read(c.old, HOURS, 0.0)
        add_lole(values, before, before if elcc_only else sampler.read(c.new, HOURS, 0.0), None)
        if not elcc_only:
            self._add_benchmarks(values, new, old, size_mw)
        if isinstance(sampler, WholeYears) and values.samples:
            values.samples *= len(sampler.weight)
            values.notes.append(cautions.WHOLE_YEARS)
        return values

    def _add_benchmarks(self, values: Values, new: Curve, old: Curve, size_mw: float) -> None:
        """A benchmark in one zone cannot remove the risk that lies behind full lines, however large it is."""
        least = old.value(-(self.system.peak_load_mw + self.network.load_mw.max() * self.place.scale + size_mw))

        def removable(curve: Curve) -> Curve:
            return Curve(lambda added_mw: curve(added_mw).plus(-1.0, Estimate(least)))

        add_benchmarks(values, removable(new), removable(old), 0.0, size_mw, self.settings.benchmark_efor)

    def _compare(self, c: Comparison, elcc_only: bool) -> Values:
        if rare_events_apply(self.place.sets, [c.new, c.old], self.settings):
            try:
                return self._values(c, self._rare_events(c, elcc_only), elcc_only)
            except WindowsStayOpen:
                pass
        return self._values(c, WholeYears(self.network, c.shape, c.new.is_certain), elcc_only)

    def _load_of_existing_mw(self, dispatch: Dispatch) -> float:
        assert self.settings.target is not None
        if self.network.whole_year is not self.network and not self.settings.target_per_season:
            return NetworkValuer(self.place.whole_year(), self.existing)._load_of_existing_mw(dispatch)
        bare, range_mw = self.place.subject, output_range_mw(self.system, self.existing)
        built = NetworkAdditions(self.place.sets, bare.net_load_mw, self.place.scale, self.existing).add((), dispatch)
        metric, tolerance_mw = _counted(self.settings.target.code), self.settings.precision * range_mw[1] / 2
        c = Comparison(built, bare, metric, self._shape_of_existing(), range_mw, tolerance_mw)
        return float(np.nan_to_num(self._compare(c, elcc_only=True).elcc))

    def base(self, dispatch: Dispatch) -> tuple[NetworkAdditions, float]:
        """With the existing stores, and the flat load in their zones that brings it back to the target."""

        def make() -> tuple[NetworkAdditions, float]:
            net_load_mw, load_mw = self.place.subject.net_load_mw, 0.0
            if self.existing and self.settings.target is not None:
                load_mw = self._load_of_existing_mw(dispatch)
                net_load_mw = net_load_mw + load_mw * self._shape_of_existing()
            return NetworkAdditions(self.place.sets, net_load_mw, self.place.scale, self.existing), load_mw

        return self._bases.get(dispatch if self.existing else None, make)

    def survey(self, dispatch: Dispatch) -> tuple[Survey, NetworkInPlace]:
        """Of the base, and the network that it was taken of."""

        def make() -> tuple[Survey, NetworkInPlace]:
            place = self.place.holding(self.base(dispatch)[0].add((), dispatch)) if self.existing else self.place
            return survey_of(place, *SURVEY_ERRORS, SURVEY_YEARS), place

        return self._surveys.get(dispatch if self.existing else None, make)

    def weight_of(self, zone: str, model: Model) -> float:
        return float(self.survey(model.dispatch)[0].weight[0][self.network.names.index(zone)])

    def load_carried(
        self, new: NetworkWithStores, old: NetworkWithStores, zone: str, model: Model, range_mw: tuple[float, float]
    ) -> Values:
        """The load that `new` can add in this zone, or must shed, to have the risk of `old`."""
        tolerance_mw = self.settings.precision * (range_mw[1] - range_mw[0])
        return self._compare(
            Comparison(new, old, _counted(model.metric), self.shape_of(zone), range_mw, tolerance_mw), True
        )

    def device(self, resource: Resource, dispatch: Dispatch) -> Device:
        return self.base(dispatch)[0].device(resource, dispatch)

    def _of_low_weight(self, zone: str, model: Model) -> list[str]:
        weight = self.weight_of(zone, model)
        said = (
            f"a perfect MW in zone {zone} does {weight:.0%} of what it does in the best zone, so this value "
            "serves load in that zone alone"
        )
        return [said] if weight < LOW_WEIGHT else []

    def cautions_on(
        self, resources: Sequence[Resource], new: NetworkWithStores, model: Model, values: Values
    ) -> list[str]:
        """For resources in one zone, which `new` has in place."""
        zone, notes = resources[0].zone, []
        trades = any(each.trades for each in new.devices.members)
        notes += [AROUND] if trades and model.dispatch.looks_at_risk else []
        around = self.base(model.dispatch)[0].around(zone)
        if cautions.is_stepped(around, model.metric, float(np.ptp(output_range_mw(self.system, resources)))):
            notes.append(cautions.STEPPED)
        stores = new.within(self.shape_of(zone)[:, 0] > 0)
        if around.lole > 0 and any(each.storage for each in resources):
            notes += cautions.of_stores(around, SystemWithStores(around, stores), model, values.elcc)
        return notes + cautions.of_far_tail(values.lole_base)

    def value_of_output(self, output_mw: Floats, zone: str, model: Model, size_mw: float) -> Values:
        """The ELCC of firm output in each hour, from 0 to `size_mw`."""
        old = self.base(model.dispatch)[0].add((), model.dispatch)
        new = replace(old, net_load_mw=old.net_load_mw - self.shape_of(zone) * output_mw)
        return self.load_carried(new, old, zone, model, (0.0, size_mw))

    def value(
        self, resources: Sequence[Resource], model: Model, size_mw: float | None = None, elcc_only: bool = False
    ) -> Values:
        """Of resources in one zone, to a standard error of the precision times `size_mw`, or their own size."""
        range_mw = output_range_mw(self.system, resources)
        if range_mw[0] == range_mw[1]:
            return Values(0.0, 0.0)
        additions, load_mw = self.base(model.dispatch)
        new, old = additions.add(resources, model.dispatch), additions.add((), model.dispatch)
        tolerance_mw = self.settings.precision * (size_mw or range_mw[1] - range_mw[0])
        c = Comparison(new, old, _counted(model.metric), self.shape_of(resources[0].zone), range_mw, tolerance_mw)
        values = self._compare(c, elcc_only)
        values.notes += of_days(model)
        if math.isnan(values.elcc):
            return values
        if not elcc_only:
            values.notes += cautions.of_ecp(
                values.ecp, self.settings.benchmark_efor, old.devices, model._replace(metric=c.metric)
            )
        values.notes += cautions.of_flat_load(load_mw) + self._of_low_weight(resources[0].zone, model)
        values.notes += self.cautions_on(resources, new, model, values)
        return values


def of_days(model: Model) -> list[str]:
    return [DAYS_IN_A_NETWORK] if (model.metric, model.outages) == (DAYS, "independent") else []


def _counted(metric: int) -> int:
    return LOSS_DAYS if metric == DAYS else metric
