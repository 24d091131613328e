"""One chunk of `portfolio`: first-in, last-in and joint ELCC for a set of resources.

Every value is load carried at the base system's risk. First-in is a resource alone; last-in is the whole set less the
set without it; the diversity benefit is the whole set less the sum of the first-in values.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

import pyarrow as pa

from ..method.elcc_ecp import Values
from ..method.models import Model, models_of
from ..method.resources import output_range_mw
from ..model import Resource
from .chunks import Chunk
from .columns import AnyValuer, bases_of


def _rows(
    valuer: AnyValuer, resources: Sequence[Resource], model: Model, scale: dict[str, float]
) -> list[dict[str, Any]]:
    everything = tuple(range(len(resources)))
    sizes = [each.unit.capacity_mw if each.unit else output_range_mw(valuer.system, [each])[1] for each in resources]
    smallest = min(filter(None, sizes), default=1.0)

    @cache
    def value(members: tuple[int, ...]) -> Values:
        # A last-in value is a difference of two of these, so sets are sampled to suit the smallest resource.
        size = sizes[members[0]] if len(members) == 1 and len(resources) != 2 else smallest / math.sqrt(2)
        return valuer.value([resources[i] for i in members], model, size, elcc_only=True)

    def row(name: str, kind: str, size: float, first: Values, others: Values, diversity: Values) -> dict[str, Any]:
        last, last_se = whole.elcc - others.elcc, math.hypot(whole.elcc_se, others.elcc_se)
        return {
            "resource": name,
            "kind": kind,
            "size_mw": size,
            **scale,
            "lole_base_h": whole.lole_base,
            "first_in_mw": first.elcc,
            "first_in_se_mw": first.elcc_se,
            "last_in_mw": last,
            "last_in_se_mw": last_se,
            "first_in_pct": 100 * first.elcc / size if size else math.nan,
            "last_in_pct": 100 * last / size if size else math.nan,
            "diversity_mw": diversity.elcc,
            "diversity_se_mw": diversity.elcc_se,
            "lole_base_h_se": whole.lole_base_se,
            "first_in_se_pct": 100 * first.elcc_se / size if size else math.nan,
            "last_in_se_pct": 100 * last_se / size if size else math.nan,
            "note": [*first.notes, *whole.notes, *others.notes, *diversity.notes]
            + ([] if size else ["no per cent: it has no output"]),
        }

    whole, alone = value(everything), [value((i,)) for i in everything]
    of_the_set = Values(notes=["diversity belongs to the portfolio's row"])
    rows = [
        row(each.name, each.kind, sizes[i], alone[i], value(everything[:i] + everything[i + 1 :]), of_the_set)
        for i, each in enumerate(resources)
    ]
    error = math.hypot(whole.elcc_se, *(each.elcc_se for each in alone)) * (len(resources) > 1)
    diversity = Values(whole.elcc - sum(each.elcc for each in alone), error)
    return [*rows, row("portfolio", "portfolio", sum(sizes), whole, Values(0.0, 0.0), diversity)]


def run(chunk: Chunk) -> pa.Table:
    bases, rows = bases_of(chunk), []
    for s, (names, model) in product(range(len(chunk.groups)), models_of(chunk.settings)):
        labels = {"system": s} | dict(zip(("dispatch", "outages", "metric"), names))
        own = _rows(
            bases.valuer(s, model.outages, feedback=True), chunk.resources, model, bases.scale_columns(s, model.outages)
        )
        for zone, row in zip([*(each.zone for each in chunk.resources), None], own):
            place = {"system": s, "zone": zone} if chunk.zones else {}
            rows.append(place | labels | row | bases.zone_columns(s, model, zone, row is own[0]))
    return bases.table(rows)
