"""Why one device in one case is worth what it is."""

import math
from collections.abc import Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..errors import InputError, some
from ..io.formats import arrow
from ..io.results import provenance
from ..kernels.arrays import NO_RISK
from ..kernels.parallel import using_threads
from ..method.attribution import Attribution, attribute, chance_when_lost, ratio
from ..method.models import Model, models_of
from ..method.system import label_of
from ..method.valuer import Valuer
from ..model import Explanation, Resource, in_zone
from ..settings import Settings, dashed
from .chunks import Plan
from .columns import bases_of
from .inputs import storage_of
from .run import read_inputs

if TYPE_CHECKING:
    from ..method.zones.valuer import NetworkValuer

DAYS_NAMED = 5


class _Day(NamedTuple):
    date: str
    share: float  # of the remaining risk
    empty: float  # the chance of being so when load is lost
    share_se: float
    empty_se: float


def _days_that_matter(hour: np.ndarray, found: Attribution) -> list[_Day]:
    """The riskiest."""
    days, of_hour = np.unique(hour // 24, return_inverse=True)
    total = np.bincount(of_hour, found.hourly["risk_share"])
    named = []
    for day in (day for day in np.argsort(-total, kind="stable")[:DAYS_NAMED] if total[day] > 0):
        lost_empty, lost = (risk[:, of_hour == day].sum(axis=1) for risk in (found.lost_empty, found.lost))
        (empty, empty_se), share_se = chance_when_lost(lost_empty, lost), ratio(lost, found.lost.sum(axis=1))[1]
        date = str(np.datetime64(int(days[day]), "D"))
        named.append(_Day(date, *map(float, (total[day], empty, share_se, empty_se))))
    return named


def _in_network(valuer: "NetworkValuer", resource: Resource, model: Model) -> tuple[Attribution, dict[str, Any]]:
    """And the fields of an `Explanation` that only a network has."""
    from ..method.zones import attribution

    found, (survey, place) = attribution.attribute(valuer, resource, model), valuer.survey(model.dispatch)
    weight, weight_se = (float(each[place.network.names.index(resource.zone)]) for each in survey.weight)
    return found, {
        "zone_weight_pct": 100 * weight,
        "undelivered_mw": found.values.elcc * (1 - weight),
        "undelivered_se_mw": math.hypot(found.values.elcc * weight_se, found.values.elcc_se * (1 - weight)),
        "network": survey.described(place),
    }


def explain(tables: Mapping[str, Any], settings: Settings) -> Explanation:
    for name in ("power", "duration", "efficiency", "dispatch", "outages", "metric"):
        if len(getattr(settings, name)) > 1:
            raise InputError(f"{dashed(name)}: explain takes one device and one model; give one value.")
    inputs, record = read_inputs(tables, settings)
    with closing(inputs.hourly), using_threads(settings.threads):
        if len(inputs.groups) > 1:
            cases = some(f"{keys[0]} {season.name if season else ''}".strip() for keys, season, _ in inputs.groups)
            raise InputError(
                f"explain takes one case, and {inputs.hourly.name} has {cases}; choose with --utility, --year, "
                "--scenario and one --season, or give --pool-years."
            )
        if len(zones := inputs.zoning.chosen or ("",)) > 1:
            raise InputError(f"explain takes one zone, of {some(zones)}; choose it with --zone.")
        bases = bases_of(Plan(inputs)[0])
        system = bases.system(0, settings.outages[0])
        [(names, model)] = models_of(settings)
        valuer = bases.valuer(0, model.outages, settings.feedback)
        if (system.lole if isinstance(valuer, Valuer) else valuer.survey(model.dispatch)[0].lole_h[0][-1]) < NO_RISK:
            raise InputError(
                f"{label_of(system.cases)}: the base system has no risk, so there is no value to explain; give a "
                "--target."
            )
        storage = storage_of(settings, settings.power[0], settings.duration[0], settings.efficiency[0])
        resource, in_network = Resource(storage=storage, zone=zones[0]), dict[str, Any]()
        if isinstance(valuer, Valuer):
            found = attribute(valuer, resource, model)
        else:
            found, in_network = _in_network(valuer, resource, model)
    hour = np.concatenate([case.timestamps for case in system.cases])
    price = np.concatenate(
        [case.columns.get(in_zone("price", zones[0]), np.full(case.hours, np.nan)) for case in system.cases]
    )
    columns = {
        "timestamp": arrow.timestamps(hour),
        "net_load_mw": arrow.floats(found.hourly.pop("net_load_mw")),
        "price": arrow.floats(price),
    }
    if system.cases[0].scenario:
        of_hour = np.repeat(np.arange(len(system.cases)), [case.hours for case in system.cases])
        columns["scenario"] = arrow.strings([case.scenario for case in system.cases], of_hour)
    columns |= {name: arrow.floats(values) for name, values in found.hourly.items()}
    days = _days_that_matter(hour, found)
    empty, empty_se = chance_when_lost(found.lost_empty.sum(axis=1), found.lost.sum(axis=1))
    return Explanation(
        case=label_of(system.cases) + (f" {season.name}" if (season := system.cases[0].season) else ""),
        storage=storage,
        model=names,
        elcc_mw=found.values.elcc,
        elcc_se_mw=found.values.elcc_se,
        sold_mw=found.sold_mw,
        drained_mw=found.drained_mw,
        outage_mw=found.outage_mw,
        days=[(day.date, day.share, day.empty) for day in days],
        notes=bases.notes(0, *names[1:]) + found.values.notes,
        paths=found.paths,
        hourly=arrow.table(columns, provenance.metadata_of(record)),
        load_scale=system.load_scale,
        empty_when_lost=float(empty),
        empty_when_lost_se=float(empty_se),
        days_se=tuple(day.empty_se for day in days),
        days_share_se=tuple(day.share_se for day in days),
        drained_se_mw=found.reliable_se_mw,
        outage_se_mw=math.hypot(found.reliable_se_mw, found.values.elcc_se) if storage.efor else 0.0,
        lole_base_h=found.values.lole_base,
        lole_base_h_se=found.values.lole_base_se,
        zone=zones[0],
        **in_network,
    )
