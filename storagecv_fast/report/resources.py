"""The resources that a run took from a table and valued, as they were modelled."""

from typing import Any

from . import markup
from .subject import Subject, table_of
from .tables import NULL

MOST_IN_FRONT = 6  # stores
# The heading of each property that has a column to itself. The others are listed by their names in a resources table.
HEADINGS = {
    "name": "resource",
    "kind": "kind",
    "zone": "zone",
    "capacity_mw": "capacity MW",
    "power_mw": "power MW",
    "duration_h": "hours",
    "efficiency": "round trip",
    "losses": "losses on",
}
AS_MODELLED = (
    "A blank cell in their table took the run's setting. A cost, a rate or a starting level of 0 is not listed."
)


def _recorded(subject: Subject) -> list[dict[str, Any]]:
    """None are in a CSV file, or in results of earlier releases."""
    return list((subject.record or {}).get("resources", ()))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else f"{value:,.6g}"


def _in_brief(store: dict[str, Any]) -> str:
    efficiency = f" at {100 * store['efficiency']:g} %" * (store["efficiency"] < 1)
    kind = f" ({store['kind']})" * (store["kind"] != "storage")
    return f"“{store['name']}”{kind}, {store['power_mw']:,g} MW for {store['duration_h']:g} h{efficiency}"


def in_front(subject: Subject) -> list[str]:
    """A sentence on a portfolio's stores. Other kinds of result describe theirs in the answer."""
    stores = [each for each in _recorded(subject) if "duration_h" in each]
    if subject.kind != "portfolio" or not stores:
        return []
    if len(stores) > MOST_IN_FRONT:
        return ["The evidence gives each store's size and efficiency."]
    return [f"The set's storage is {'; '.join(map(_in_brief, stores))}."]


def in_evidence(subject: Subject) -> list[str]:
    resources = _recorded(subject)
    if not resources:
        return []
    columns = [
        (heading, [_text(each.get(name, NULL)) for each in resources])
        for name, heading in HEADINGS.items()
        if any(name in each for each in resources)
    ]
    others = [
        "; ".join(f"{name} {_text(value)}" for name, value in each.items() if name not in HEADINGS)
        for each in resources
    ]
    columns += [("also", others)] if any(others) else []
    listed = markup.table(table_of("", columns))
    return [markup.section("The resources valued", markup.paragraph(AS_MODELLED), listed)]
