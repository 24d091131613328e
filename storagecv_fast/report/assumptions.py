"""What a run assumed, in plain words: the choices that decide any value, and each that is not its command's default."""

import json
from pathlib import PureWindowsPath
from typing import Any

from .. import parsers
from ..settings import ALL, Settings, dashed
from . import markup
from .results import MODEL, Results
from .setting_words import WORDS, standard_text, target_text
from .subject import Subject, count_of

TABLES = {
    "devices": "The devices, and any properties of their own, are those in {}.",
    "existing": "The resources in {} are already in the system.",
    "candidates": "The resources in {} are rated, but are not in the system.",
    "maintenance": "Units are out for the planned maintenance in {}.",
    "temperature_rates": "Units' outage rates follow the temperature, as in {}.",
    "lines": "Power moves between zones, with no losses, within the limits in {}.",
}
BRIEF_DISPATCH = {
    "arbitrage": "trades on prices",
    "reliability": "is kept full for shortages",
    "shortage-aware": "trades but holds energy back",
}
KINDS = {"reservoir": "reservoirs", "budget": "resources with an energy budget", "shifted load": "load shifting"}
ONE_BUS = "The system is one bus, with no transmission limits."
NO_RECORD = (
    "These results carry no record of their settings and inputs, so the target and any other assumptions are not "
    "known. Results written as .parquet or .xlsx have that record."
)


OF_STORAGE = ("efficiency", "losses", "initial_level", "device_efor")
# Each of these groups shares a line, which leaves the first page room for the cautions.
TOGETHER = (
    ("utility", "year", "scenario", "zone", "power", "duration", "points", "max_share"),
    ("outages", "mttr"),
    ("precision", "max_samples", "sampler", "seed", "events", "simulated_years"),
    ("timezone", "date_order", "decimal", "encoding", "sheet", "fleet_sheet"),
)
DECISIVE = ("target", "outages", "dispatch", "metric", *OF_STORAGE)  # stated even at their defaults


def file_name(source: dict[str, Any]) -> str:
    return PureWindowsPath(source["path"] or "a table in memory").name


def existing_text(stores: dict[str, Any]) -> str:
    """What the record's existing stores are."""
    return " and ".join(dict.fromkeys(KINDS.get(kind, "storage") for kind in stores.get("kinds") or ["storage"]))


def _target_met(subject: Subject) -> str:
    """In a network, or with stores in place, a target in days is met in days with any loss."""
    text, notes = subject.settings["target"], subject.rows.distinct("note")
    target = parsers.target(text)
    any_loss = subject.is_network or any("is met in days with any loss" in str(note) for note in notes)
    return str(target._replace(metric="loss-days")) if target and target.metric == "days" and any_loss else str(text)


def in_words(subject: Subject, name: str, value: Any) -> str:
    """An option of another release is given as it was recorded."""
    if name == "target":
        return target_text(_target_met(subject), bool(subject.settings.get("target_per_season")))
    return WORDS[name](value) if name in WORDS else f"{dashed(name)} is {value}."


def changed(subject: Subject) -> list[str]:
    """The recorded settings that are not the defaults of their command, which --existing changes."""
    record = subject.record
    if record is None or record["command"] not in ALL:
        return []
    defaults = Settings.parse(record["command"], {"existing": "given"} if "existing" in record["inputs"] else {})
    usual = json.loads(json.dumps(defaults.recorded()))
    names = [name for name, value in subject.settings.items() if value is not None and value != usual.get(name)]
    return [name for name in names if not (name == "pool_years" and "each_year" in names)]


def _chosen(subject: Subject) -> list[str]:
    inputs = subject.record["inputs"] if subject.record else {}
    tables = [words.format(file_name(inputs[name])) for name, words in TABLES.items() if name in inputs]
    lines: dict[object, list[str]] = {}
    for name in changed(subject):
        group = next((group for group in TOGETHER if name in group), name)
        lines.setdefault(group, []).append(in_words(subject, name, subject.settings[name]))
    return [*map(" ".join, lines.values()), *tables]


def _otherwise(subject: Subject) -> list[str]:
    """Without a record, the rows still give their models."""
    rows, inputs = subject.rows, subject.record["inputs"] if subject.record else {}
    known = subject.settings or {name: rows.distinct(name) for name in MODEL if name in rows}
    names = [name for name in DECISIVE if name in known and name not in changed(subject)]
    has_tables = bool(inputs.keys() & {"devices", "resources", "existing", "candidates"})
    said = [in_words(subject, name, known[name]) for name in names if name not in OF_STORAGE]
    own = [in_words(subject, name, known[name]) for name in names if name in OF_STORAGE]
    if set(subject.settings.get("dispatch", ())) - {"reliability"} and not subject.settings.get("forecast"):
        said.append("A trader knows the prices in advance.")
    if own and inputs.keys() & {"devices", "resources"}:
        said += ["Each store has the properties in its own row of the table. Only where a row is blank:", *own]
    elif own and has_tables:
        said += [*own, "A store's own row in a table overrides these properties."]
    elif subject.kind != "adequacy":
        said += own
    return said + ([] if subject.is_network else [ONE_BUS])


def in_brief(subject: Subject, answered: Results, cautions: int) -> str:
    """One sentence to stand with the answer, which rests on the rows `answered`."""
    said = []
    if "dispatch" in answered and len(answered):
        rules = (BRIEF_DISPATCH.get(rule, rule) for rule in answered.distinct("dispatch"))
        said.append(f"storage that {' or '.join(rules)}")
    target = parsers.target(_target_met(subject)) if "target" in subject.settings else None
    if target is not None:
        said.append(f"load scaled to {standard_text(target, bool(subject.settings.get('target_per_season')))}")
    else:
        said.append("load as given" if (subject.rows["load_scale"] == 1).all() else "load scaled to a target")
    if (stores := (subject.record or {}).get("existing_stores", {})).get("count"):
        said.append(f"{stores['net_mw']:,.5g} MW of {existing_text(stores)} already built")
    said.append("limits on the lines between zones" if subject.is_network else "no transmission limits")
    others = "The other assumptions" + f", and {count_of(cautions, 'caution')}," * bool(cautions)
    return f"The study assumes {', '.join(said[:-1])}, and {said[-1]}. {others} follow."


def section(subject: Subject) -> str:
    chosen, otherwise = _chosen(subject), " ".join(_otherwise(subject))
    if subject.record is None:
        return markup.section("What was assumed", markup.paragraph(otherwise), markup.paragraph(NO_RECORD, "caution"))
    command = subject.record["command"]
    if not chosen:
        parts = [markup.labelled(f"Every setting is the default of {command}.", otherwise)]
    else:
        parts = [markup.labelled(f"Where this run differs from the defaults of {command}:", ""), markup.bullets(chosen)]
        parts += [markup.labelled("As by default:", otherwise)] if otherwise else []
    return markup.section("What was assumed", *parts)
