"""What was studied: each system's peak, capacity and risk, and how far its load was scaled."""

from collections.abc import Sequence

import numpy as np

from ..errors import some
from . import markup, resources
from .assumptions import existing_text, file_name
from .intervals import Column, Form, columns_of, risks, span
from .network import Network
from .results import Results
from .subject import Subject, case_columns, count_of, keys_of, system_names, table_of, varying
from .tables import TextTable, cell, three_digits

MOST_IN_FRONT = 6  # systems or utilities; more get their ranges, and their table is in the evidence
MOST_LISTED, MOST_POOLS = 1000, 3
SIZES = ("peak_load_mw", "capacity_mw", "units", "supply_mw")
NOT_RECORDED = (
    "These results do not record peak load and capacity{}. CSV files and those of earlier releases never do, and "
    "others only for their first 1,000 systems. The command adequacy gives them."
)


def _recorded(subject: Subject) -> dict[str, np.ndarray]:
    """Of each system, with load as given. NaN where the record has none."""
    systems, lists = subject.systems, (subject.record or {}).get("systems", {"utility": []})
    names, count = case_columns(systems), len(lists["utility"])
    keys = zip(*([each or 0 for each in lists.get(name, [None] * count)] for name in names))
    places = {key: place for place, key in enumerate(keys)}
    own = [places.get(tuple(each or 0 for each in key), count) for key in keys_of(systems, names)]
    return {name: np.array([*lists.get(name, [None] * count), None], float)[own] for name in SIZES}


def _described(subject: Subject) -> Results:
    """The systems, with `SIZES` as studied and their LOLE."""
    systems, sizes = subject.systems, _recorded(subject)
    sizes["peak_load_mw"] *= systems["load_scale"]
    sizes |= {name: systems[name] for name in SIZES if name in systems}
    lole = "lole_base_h" if "lole_base_h" in systems else "lole_h"
    risk = {f"risk_h{end}": systems[lole + end] for end in ("", "_se") if lole + end in systems}
    return Results(systems.columns | sizes | risk)


def _megawatts(heading: str, values: np.ndarray) -> list[Column]:
    return [] if np.isnan(values).all() else [(heading, [three_digits(each) for each in values])]


def _table(subject: Subject, systems: Results) -> TextTable:
    columns = [("system", system_names(systems))]
    if (systems["load_scale"] != 1).any():
        columns += _megawatts("peak as given MW", systems["peak_load_mw"] / systems["load_scale"])
        columns.append(("load scaled by", [cell(each, ".4f") for each in systems["load_scale"]]))
    columns += _megawatts("peak load MW", systems["peak_load_mw"])
    columns += _megawatts("capacity MW", systems["capacity_mw"])
    columns += [("units", [cell(each, ",.0f") for each in systems["units"]])] if len(systems.known("units")) else []
    columns += _megawatts("other supply MW", systems["supply_mw"])
    if subject.kind != "adequacy":
        columns += columns_of("LOLE h", risks(systems, "risk_h"))
    return table_of("", columns)


def _ranges(systems: Results) -> str:
    utilities = len(systems.distinct("utility"))
    found = [
        f"{words} {span(systems[name], form)} {unit}"
        for name, words, form, unit in (
            ("peak_load_mw", "peak load", ",.0f", "MW"),
            ("capacity_mw", "capacity", ",.0f", "MW"),
            ("risk_h", "LOLE", three_digits, "hours"),
        )
        if len(systems.known(name))
    ]
    years = f", in {span(systems['year'], '.0f')}" if len(systems.known("year")) else ""
    return (
        f"{len(systems):,} systems of {utilities:,} utilities{years}: {'; '.join(found)}. The evidence describes each."
    )


def _utilities_table(systems: Results) -> TextTable:
    """The range over each one's systems."""
    names, groups = zip(*systems.groups("utility"))
    quantities: dict[str, tuple[str, Form]] = {
        "year": ("years", ".0f"),
        "load_scale": ("load scaled by", ".3f"),
        "peak_load_mw": ("peak load MW", ",.0f"),
        "capacity_mw": ("capacity MW", ",.0f"),
        "supply_mw": ("other supply MW", ",.0f"),
        "risk_h": ("LOLE h", three_digits),
    }
    columns = [
        (heading, [span(own[name], form) for own in groups])
        for name, (heading, form) in quantities.items()
        if len(systems.known(name))
    ]
    return table_of("", [("utility", [name for (name,) in names]), *columns])


def _scaling(subject: Subject, systems: Results) -> str:
    if (systems["load_scale"] == 1).all():
        return "Load is as given, and was not scaled."
    scales = span(systems["load_scale"], ".4g")
    said = f"Load was multiplied by {scales} to meet the target, and the results are for that."
    others = subject.rows.where(outages="independent")["load_scale"]
    if varying(subject.rows, "outages") and not np.isin(others, subject.relied_on["load_scale"]).all():
        said += f" Under independent outages it took {span(others, '.4g')}, so those values are for another load."
    return said


def _pools(subject: Subject) -> list[str]:
    """How they weigh their scenarios, or their years if those are not equal."""
    lists = (subject.record or {}).get("systems", {})
    utilities: dict[str, list[str]] = {}
    for utility, shares in zip(lists.get("utility", ()), lists.get("shares", ())):
        if shares:
            text = some(f"{name} at {100 * share:.3g} %" for name, share in shares.items())
            utilities.setdefault(text, []).append(utility)
    said = [f"The pool of {some(dict.fromkeys(own), 3)} weighs {text}." for text, own in utilities.items()]
    return said[:MOST_POOLS] + ["The other pools have weights of their own."] * (len(said) > MOST_POOLS)


def _meanings(subject: Subject, systems: Results) -> str:
    period = "in the season" if systems.seasons else "a year"
    said = ["Capacity is the generating units' summer ratings."] if len(systems.known("capacity_mw")) else []
    if len(systems.known("supply_mw")):
        said.append("Other supply is the largest hourly output of wind, solar and the like, which is never scaled.")
    if subject.kind != "adequacy":
        when = "with everything existing in place" if subject.kind == "accredit" else "before anything is added"
        said.append(f"LOLE is the expected hours {period} with loss of load, {when}.")
    if subject.kind == "accredit":
        said += [f"These are under {systems['dispatch'][0]} dispatch."] if varying(subject.rows, "dispatch") else []
    if len(systems.known("peak_load_mw")):
        said += ["The peak is the season's."] if systems.seasons else []
        said += ["A pool has the largest peak and capacity of its years."] if _has_pools(systems) else []
    return " ".join(said)


def _has_pools(systems: Results) -> bool:
    return "years" in systems and any("," in years for years in systems["years"])


def section(subject: Subject, networks: Sequence[Network]) -> str:
    systems = _described(subject)
    said, stores = [_scaling(subject, systems), *_pools(subject)], (subject.record or {}).get("existing_stores", {})
    if stores.get("count"):
        said.append(
            f"Beside its capacity, a system has {stores['net_mw']:,.5g} MW of {existing_text(stores)}, in "
            f"{count_of(stores['count'], 'existing resource')}."
        )
    said += resources.in_front(subject)
    inputs = (subject.record or {}).get("inputs", {})
    if len(systems.distinct("utility")) == 1 and all(inputs.get(name, {}).get("path") for name in ("hourly", "fleet")):
        said.append(f"Load is from {file_name(inputs['hourly'])}, and the units from {file_name(inputs['fleet'])}.")
    if units := (subject.record or {}).get("existing_units"):
        said.append(f"Capacity includes {count_of(units, 'unit')} from {file_name(inputs['existing'])}.")
    if networks:
        zones = span(np.array([len(each.zones) for each in networks], float), ".0f")
        said.append(f"The network has {zones} zones; the evidence shows it, and which lines bind.")
    if unknown := int(np.isnan(systems["capacity_mw"]).sum()):
        some_only = f" of {count_of(unknown, 'system')}" if unknown < len(systems) else ""
        said.append(NOT_RECORDED.format(some_only))
    if len(systems.distinct("utility")) > MOST_IN_FRONT:
        return markup.section("What was studied", markup.paragraph(" ".join([_ranges(systems), *said])))
    return markup.section(
        "What was studied",
        markup.table(_table(subject, systems) if len(systems) <= MOST_IN_FRONT else _utilities_table(systems)),
        markup.paragraph(" ".join(said)),
        markup.paragraph(_meanings(subject, systems), "small"),
    )


def in_evidence(subject: Subject) -> list[str]:
    """The table, if the first page had no room for it."""
    if len(subject.systems) <= MOST_IN_FRONT:
        return []
    systems = _described(subject)
    said = _meanings(subject, systems)
    if len(systems) > MOST_LISTED:
        said += f" These are the first {MOST_LISTED:,} of {len(systems):,} systems."
    listed = markup.table(_table(subject, systems.first(MOST_LISTED)))
    return [markup.section("Each system studied", markup.paragraph(said), listed)]
