"""The capacity value of a set of resources that stand in several zones.

A MW of load costs more in one zone than in another, so the set cannot be given one pattern of load: a resource that
does nothing in a zone with room to spare would draw load there, and seem to carry it. Instead each zone's resources
carry load in their own zone, one zone after another. The zone of most weight comes last, so what the zones gain or
lose from each other is counted where a MW is hardest to come by.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import some
from ...model import Resource
from .. import cautions
from ..elcc_ecp import Values
from ..models import Model
from ..resources import output_range_mw
from .resources import NetworkWithStores
from .valuer import LOW_WEIGHT, STRANDED, NetworkValuer, of_days


class AcrossZones:
    """`whole` is the set's value, and `load_mw` what it carries in each zone."""

    def __init__(self, valuer: NetworkValuer, resources: Sequence[Resource], model: Model) -> None:
        self.valuer, self.resources, self.model = valuer, resources, model
        self.load_mw = np.zeros((len(valuer.network), 1))
        zones = sorted({each.zone for each in resources}, key=lambda zone: (valuer.weight_of(zone, model), zone))
        steps: dict[str, Values] = {}
        built: list[Resource] = []
        for zone in zones:
            own = [each for each in resources if each.zone == zone]
            if np.ptp(range_mw := output_range_mw(valuer.system, own)):
                new = self._with(built + own)
                steps[zone] = step = valuer.load_carried(new, self._with(built), zone, model, range_mw)
                if not math.isnan(step.elcc):
                    step.notes += valuer.cautions_on(own, new, model, step)
                    self.load_mw += step.elcc * valuer.shape_of(zone)
                built += own
        self.whole = self._sum_of(steps) if steps else Values(0.0, 0.0)

    def _with(self, resources: Sequence[Resource]) -> NetworkWithStores:
        """At the load that has been carried so far."""
        subject = self.valuer.base(self.model.dispatch)[0].add(resources, self.model.dispatch)
        return replace(subject, net_load_mw=subject.net_load_mw + self.load_mw)

    def _sum_of(self, steps: dict[str, Values]) -> Values:
        known = {zone: step for zone, step in steps.items() if not math.isnan(step.elcc)}
        first = next(iter(steps.values()))  # whose base is the system's own
        if not known:
            return first
        notes = [note for step in steps.values() for note in step.notes if note != STRANDED]
        notes += of_days(self.model) + cautions.of_flat_load(self.valuer.base(self.model.dispatch)[1])
        if uncounted := [zone for zone in steps if zone not in known]:
            notes.append(f"the set's value counts nothing in {some(uncounted)}, where more load adds no risk")
        if slack := [zone for zone in known if self.valuer.weight_of(zone, self.model) < LOW_WEIGHT]:
            notes.append(
                f"{sum(known[zone].elcc for zone in slack):,.1f} MW of the set's value serves load in {some(slack)}, "
                "where a perfect MW does under half of what it does in the best zone"
            )
        error = math.hypot(*(step.elcc_se for step in known.values()))
        return replace(first, elcc=float(self.load_mw.sum()), elcc_se=error, notes=notes)

    def last_in(self, i: int) -> Values:
        """The load that must leave the resource's own zone when it does."""
        resource, rest = self.resources[i], [*self.resources[:i], *self.resources[i + 1 :]]
        low_mw, high_mw = output_range_mw(self.valuer.system, [resource])
        if low_mw == high_mw:
            return Values(0.0, 0.0)
        without, whole = self._with(rest), self._with(self.resources)
        found = self.valuer.load_carried(without, whole, resource.zone, self.model, (-high_mw, -low_mw))
        return Values(0.0 - found.elcc, found.elcc_se, notes=found.notes)
