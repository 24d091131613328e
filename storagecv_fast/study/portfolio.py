"""One chunk of `portfolio`: first-in, last-in and joint ELCC for a set of resources.

Every value is load carried at the base system's risk. First-in is a resource alone; last-in is the whole set less the
set without it; the diversity benefit is the whole set less the sum of the first-in values.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import pyarrow as pa

from .. import activity
from ..kernels.arrays import NO_RISK
from ..method import cautions
from ..method.elcc_ecp import Values
from ..method.engines import is_exact
from ..method.last_in import FEW, LastIn
from ..method.models import Model, models_of
from ..method.resources import output_range_mw
from ..method.valuer import Valuer
from ..model import Resource
from .chunks import Chunk
from .columns import AnyValuer, bases_of
from .threads import spread


class Portfolio:
    """One set of resources in one system, under one model. Its rows are one for each resource, then its own."""

    def __init__(self, valuer: AnyValuer, resources: Sequence[Resource], model: Model) -> None:
        self.valuer, self.resources, self.model = valuer, resources, model
        self.everything = tuple(range(len(resources)))
        self.sizes_mw = [
            each.unit.capacity_mw if each.unit else output_range_mw(valuer.system, [each])[1] for each in resources
        ]
        # A last-in value that is a difference of two sets' values needs both to suit the smallest resource.
        self.set_size_mw = min(filter(None, self.sizes_mw), default=1.0) / math.sqrt(min(len(resources), 2))
        self._values: dict[tuple[tuple[int, ...], float], Values] = {}
        self.pairs: LastIn | None
        self.across_zones = None
        if not isinstance(valuer, Valuer) and len({each.zone for each in resources}) > 1:
            from ..method.zones.across_zones import AcrossZones

            self.across_zones = AcrossZones(valuer, resources, model)
            self.pairs, self.whole = None, self.across_zones.whole
        else:
            self.pairs, self.whole = self._paired() or (None, self.value(self.everything, self.set_size_mw))

    def value(self, members: tuple[int, ...], size_mw: float) -> Values:
        if (members, size_mw) not in self._values:
            resources = [self.resources[i] for i in members]
            self._values[members, size_mw] = self.valuer.value(resources, self.model, size_mw, elcc_only=True)
        return self._values[members, size_mw]

    def _paired(self) -> tuple[LastIn, Values] | None:
        if len(self.resources) <= FEW or not isinstance(self.valuer, Valuer) or self.valuer.system.lole < NO_RISK:
            return None
        pairs = LastIn(self.valuer, self.resources, self.sizes_mw, self.model)
        if not any(pairs.is_paired):
            return None
        whole = self.value(self.everything, pairs.scale_mw)  # so that its error adds little to the last-in values
        # Pairs go by the slope of the whole set's risk, so that must rise.
        crosses_again = any(note.startswith(cautions.CROSSES_AGAIN) for note in whole.notes)
        if math.isnan(whole.elcc) or cautions.WHOLE_YEARS in whole.notes or crosses_again:
            return None
        return pairs, pairs.draw(whole)

    def _first_in(self, i: int) -> Values:
        if len(self.resources) == 1:
            return self.whole
        gives_a_last_in = len(self.resources) == 2 and self.across_zones is None
        return self.value((i,), self.set_size_mw if gives_a_last_in else self.sizes_mw[i])

    def value_alone(self, members: Sequence[int]) -> None:
        """Find these first-in values side by side, where that takes no samples, which use every thread already."""
        if isinstance(valuer := self.valuer, Valuer) and not valuer.existing and self.model.outages == "independent":
            alone = (valuer.additions.add([self.resources[i]], self.model.dispatch) for i in members)
            spread(self._first_in, [i for i, each in zip(members, alone) if is_exact(each, self.model)])

    def _last_in(self, i: int) -> Values:
        if self.across_zones is not None:
            return self.across_zones.last_in(i)
        others, size_mw = self.everything[:i] + self.everything[i + 1 :], self.set_size_mw
        if self.pairs is not None:
            if not any(output_range_mw(self.valuer.system, [self.resources[i]])):
                return Values(0.0, 0.0)
            if (paired := self.pairs.value(i)) is not None:
                return paired
            size_mw = min(2.0 ** math.floor(math.log2((self.sizes_mw[i] or 1.0) / math.sqrt(2))), self.pairs.scale_mw)
        whole, rest = self.value(self.everything, size_mw), self.value(others, size_mw)
        return Values(whole.elcc - rest.elcc, math.hypot(whole.elcc_se, rest.elcc_se), notes=whole.notes + rest.notes)

    def row(self, i: int, scale: dict[str, float]) -> dict[str, Any]:
        whole = self.whole
        if i < len(self.resources):
            name, kind, size = self.resources[i].name, self.resources[i].kind, self.sizes_mw[i]
            first, last = self._first_in(i), self._last_in(i)
            diversity = Values(notes=["diversity belongs to the portfolio's row"])
        else:
            name, kind, size, first, last = "portfolio", "portfolio", sum(self.sizes_mw), whole, whole
            alone = [self._first_in(each) for each in self.everything]
            error = math.hypot(whole.elcc_se, *(each.elcc_se for each in alone)) * (i > 1)
            diversity = Values(whole.elcc - sum(each.elcc for each in alone), error)
        return {
            "resource": name,
            "kind": kind,
            "size_mw": size,
            **scale,
            "lole_base_h": whole.lole_base,
            "first_in_mw": first.elcc,
            "first_in_se_mw": first.elcc_se,
            "last_in_mw": last.elcc,
            "last_in_se_mw": last.elcc_se,
            "first_in_pct": 100 * first.elcc / size if size else math.nan,
            "last_in_pct": 100 * last.elcc / size if size else math.nan,
            "diversity_mw": diversity.elcc,
            "diversity_se_mw": diversity.elcc_se,
            "lole_base_h_se": whole.lole_base_se,
            "first_in_se_pct": 100 * first.elcc_se / size if size else math.nan,
            "last_in_se_pct": 100 * last.elcc_se / size if size else math.nan,
            "note": [*first.notes, *whole.notes, *last.notes, *diversity.notes]
            + ([] if size else ["no per cent: it has no output"]),
        }


def run(chunk: Chunk) -> pa.Table:
    """The chunk's `devices` are places among one system's rows."""
    kept, models, rows = chunk.kept, models_of(chunk.settings), []
    bases = kept["bases"] = kept.get("bases") or bases_of(replace(chunk, kept={}))  # with no way back to `kept`
    zones = [*(each.zone for each in chunk.resources), None]
    for s, place in product(range(len(chunk.groups)), chunk.devices):
        (names, model), i = models[place // len(zones)], place % len(zones)
        if kept.get("of") != (s, model):
            kept["of"], kept["portfolio"] = (s, model), None  # its samples go before the next are drawn
            with activity.stage("valuing the whole set", activity.READINGS):
                kept["portfolio"] = Portfolio(bases.valuer(s, model.outages, feedback=True), chunk.resources, model)
        if i == 0 or place == chunk.devices.start:
            kept["portfolio"].value_alone(range(i, min(i + chunk.devices.stop - place, len(chunk.resources))))
        row = kept["portfolio"].row(i, bases.scale_columns(s, model.outages))
        labels = {"system": s} | ({"zone": zones[i]} if chunk.zones else {})
        labels |= dict(zip(("dispatch", "outages", "metric"), names))
        rows.append(labels | row | bases.zone_columns(s, model, zones[i], i == 0))
        activity.advance(activity.ROWS)
    return bases.table(rows)
