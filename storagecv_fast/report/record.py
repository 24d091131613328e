"""The last section of a page: what made the results, from which files, and with every setting."""

from typing import Any

from ..errors import some
from ..settings import dashed
from . import assumptions, markup
from .subject import Subject
from .tables import TextTable

METHOD = (
    "The method is that of R. Sioshansi, S. H. Madaeni and P. Denholm, “A Dynamic Programming Approach to Estimate the "
    "Capacity Value of Energy Storage”, IEEE Transactions on Power Systems 29(1), 2014, with its state-of-charge "
    "recursion corrected to conserve probability. Persistent outages and zones are additions to it."
)


def _as_typed(value: Any) -> str:
    if isinstance(value, list):
        return some(
            ("=".join(map(_as_typed, each)) if isinstance(each, list) else _as_typed(each) for each in value), 12
        )
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def section(subject: Subject) -> list[str]:
    record, method = subject.record, [] if subject.kind in ("accredit", "adequacy") else [markup.paragraph(METHOD)]
    if record is None:
        return [markup.section("The method", *method)] if method else []
    inputs = [[name, assumptions.file_name(each), each["sha256"]] for name, each in record["inputs"].items()]
    changed = assumptions.changed(subject)
    settings = [
        [dashed(name), _as_typed(value) + " *" * (name in changed), assumptions.in_words(subject, name, value)]
        for name, value in record["settings"].items()
        if value is not None
    ]
    caption = "Settings; a star marks one that is not the default"
    return [
        markup.section(
            "Settings and inputs",
            markup.paragraph(f"Made by storagecv-fast {record['package_version']}, command {record['command']}."),
            *method,
            markup.table(TextTable("Inputs", ["table", "file", "SHA-256"], inputs), "words"),
            markup.table(TextTable(caption, ["option", "value", "meaning"], settings), "words"),
        )
    ]
