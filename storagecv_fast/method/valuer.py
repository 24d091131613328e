"""The capacity value of any set of resources in one system, from its risk with them and without."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..kernels.arrays import HOURS, NO_RISK
from ..model import Dispatch, Resource
from ..settings import Settings
from . import cautions
from .curves import Sampler
from .devices import Device, Devices
from .elcc_ecp import Values, add_benchmarks, add_lole, carried_load, cover_other_crossings, without_risk
from .engines import Samplers, is_exact, risk_curve
from .models import Model, counted_metric
from .recent import Recent
from .resources import Additions, SystemWithStores, output_range_mw
from .sampled.bands import is_large
from .sampled.rare_events import WindowsStayOpen
from .system import System


class Comparison(NamedTuple):
    """A system with the resources and without, and the search for the load that they carry."""

    new: SystemWithStores
    old: SystemWithStores
    model: Model
    start_mw: float  # flat load that both begin with
    range_mw: tuple[float, float]  # of the resources' output
    tolerance_mw: float

    @property
    def size_mw(self) -> float:
        return self.range_mw[1] - self.range_mw[0]

    @property
    def most_added_mw(self) -> float:
        return self.start_mw + self.range_mw[1]


class Valuer:
    """With `feedback`, added load drains a device even in the exact recursion; in samples it always does."""

    def __init__(self, system: System, settings: Settings, existing: Sequence[Resource], feedback: bool) -> None:
        self.system, self.settings, self.existing, self.feedback = system, settings, tuple(existing), feedback
        self.additions, self.samplers = Additions(system, settings, self.existing), Samplers(system, settings)
        self._starts_mw = Recent[float](32)

    def rare_events(self, c: Comparison) -> tuple[Sampler | None, Sampler | None]:
        """For the new system and the old. They share samples unless these would suit only one of them."""
        same_system = c.old.system is c.new.system
        is_marginal = same_system and c.size_mw < c.old.devices.net_mw / 2 and is_large(c.old.system, c.old.devices)
        if not is_exact(c.new, c.model):
            guide, usual_mw = (c.old, c.start_mw) if is_marginal else (c.new, None)
            power_mw = c.new.devices.net_mw or c.size_mw
            of_new = self.samplers.rare_events(guide, c.model, power_mw, usual_mw, c.most_added_mw)
            if is_marginal or (same_system and not is_large(c.new.system, c.new.devices)):
                return of_new, of_new
        else:
            of_new = None
        if is_exact(c.old, c.model):
            return of_new, None
        power_mw = c.old.devices.net_mw or c.size_mw
        return of_new, self.samplers.rare_events(c.old, c.model, power_mw, c.start_mw, c.start_mw)

    def _whole_years(self, c: Comparison) -> tuple[Sampler | None, Sampler | None]:
        of_new = None if is_exact(c.new, c.model) else self.samplers.whole_years(c.new, c.model, c.most_added_mw)
        if of_new is not None and c.old.system is c.new.system:
            return of_new, of_new
        return of_new, None if is_exact(c.old, c.model) else self.samplers.whole_years(c.old, c.model, c.start_mw)

    def _values(self, c: Comparison, of_new: Sampler | None, of_old: Sampler | None, elcc_only: bool) -> Values:
        old = risk_curve(c.old, c.model.metric, of_old, self.feedback)
        new = risk_curve(c.new, c.model.metric, of_new, self.feedback)
        values = carried_load(new, old, c.start_mw, c.range_mw, c.tolerance_mw)
        if cautions.may_cross_again(c.old.system, c.new.devices, c.start_mw + values.elcc):
            cover_other_crossings(values, new, old, c.start_mw, c.range_mw, self.system.capacity_spread_mw)
        values.lole_base, values.lole_base_se = c.old.system.lole, 0.0
        if c.old.devices.members or not elcc_only:
            before = risk_curve(c.old, HOURS, of_old, self.feedback)(c.start_mw)
            after = risk_curve(c.new, HOURS, of_new, self.feedback)(c.start_mw)
            add_lole(values, before, after, None if c.old.devices.members else self.system.lole)
        if not elcc_only:
            add_benchmarks(values, new, old, c.start_mw, c.size_mw, self.settings.benchmark_efor)
        return values

    def _compare(self, c: Comparison, elcc_only: bool) -> Values:
        if all(self.samplers.rare_events_apply(each, c.model) for each in (c.new, c.old)):
            try:
                return self._values(c, *self.rare_events(c), elcc_only)
            except WindowsStayOpen:
                pass
        values = self._values(c, *self._whole_years(c), elcc_only)
        if values.samples:
            values.samples *= len(c.new.system.hours.weight)
            values.notes.append(cautions.WHOLE_YEARS)
        return values

    def device(self, resource: Resource, dispatch: Dispatch) -> Device:
        return self.additions.device(resource, dispatch, self.system)

    def _load_of_existing_mw(self, model: Model) -> float:
        if self.system.in_season is not None and not self.settings.target_per_season:
            return Valuer(self.system.whole_year, self.settings, self.existing, self.feedback).start_mw(model)
        bare = SystemWithStores(self.system, Devices([], self.system.hours))
        range_mw = output_range_mw(self.system, self.existing)
        tolerance_mw = self.settings.precision * range_mw[1] / 2  # so that it adds little to the rows' own errors
        built = self.additions.add((), model.dispatch)
        return self._compare(Comparison(built, bare, model, 0.0, range_mw, tolerance_mw), elcc_only=True).elcc

    def start_mw(self, model: Model) -> float:
        """The flat load that brings the base system, with what exists, back to the target."""
        if not self.existing or self.settings.target is None:
            return 0.0
        at_target = model._replace(metric=counted_metric(self.settings.target.code, model.outages))
        return self._starts_mw.get(at_target, lambda: self._load_of_existing_mw(at_target))

    def comparison(self, resources: Sequence[Resource], model: Model, size_mw: float | None = None) -> Comparison:
        low_mw, high_mw = output_range_mw(self.system, resources)
        new, old = self.additions.add(resources, model.dispatch), self.additions.add((), model.dispatch)
        tolerance_mw = self.settings.precision * (size_mw or high_mw - low_mw)
        return Comparison(new, old, model, self.start_mw(model), (low_mw, high_mw), tolerance_mw)

    def value(
        self, resources: Sequence[Resource], model: Model, size_mw: float | None = None, elcc_only: bool = False
    ) -> Values:
        """The resources' values, to a standard error of the settings' precision times `size_mw`, or their own size."""
        low_mw, high_mw = output_range_mw(self.system, resources)
        if self.system.lole < NO_RISK:
            return without_risk(self.system.lole)
        if low_mw == high_mw:
            return Values(0.0, 0.0) if self.existing else Values(0.0, 0.0, lole_base=self.system.lole, lole_base_se=0.0)
        c = self.comparison(resources, model, size_mw)
        new, old = c.new, c.old
        values = self._compare(c, elcc_only)
        if values.lole_base == 0:
            return replace(without_risk(0.0), notes=[cautions.COVERED_BY_EXISTING], lole_base_se=values.lole_base_se)
        if not elcc_only:
            values.notes += cautions.of_ecp(values.ecp, self.settings.benchmark_efor, old.devices, model)
        values.notes += cautions.of_flat_load(c.start_mw) + cautions.of_valued_units(new.system)
        values.notes += [cautions.STEPPED] if cautions.is_stepped(self.system, model.metric, c.size_mw) else []
        values.notes += cautions.of_stores(self.system, new, model, c.start_mw + values.elcc)
        return values
