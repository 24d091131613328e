"""The zones and lines that a result's `network` column describes."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..model import Explanation
from .results import Results
from .subject import case_columns, firsts, keys_of, outages_to_rely_on, system_names

NO_LIMIT_MW = 1e8
ZONE_RISKS = ("lole_h", "lole_h_se", "eue_mwh", "eue_mwh_se")
ZONE_NUMBERS = ("peak_load_mw", "capacity_mw", *ZONE_RISKS, "weight_pct", "weight_se_pct")
LINE_NUMBERS = ("capacity_mw", "full_pct", "full_se_pct")


class Network(NamedTuple):
    system: str
    model: str
    zones: Results
    lines: Results  # one for each way of a link
    ends: np.ndarray  # [line, end]: places among the zones

    @classmethod
    def of(cls, system: str, model: str, described: Mapping[str, Any]) -> "Network":
        zones = _rows(described["zones"], ["name"], ZONE_NUMBERS)
        lines = _rows(described["lines"], ["from", "to"], LINE_NUMBERS)
        places = {name: place for place, name in enumerate(zones["name"])}
        ends = np.array([[places[tail], places[head]] for tail, head in zip(lines["from"], lines["to"])], int)
        return cls(system, model, zones, lines, ends.reshape(-1, 2))


def _rows(entries: Sequence[Mapping[str, Any]], texts: Sequence[str], numbers: Sequence[str]) -> Results:
    columns = {name: np.array([str(each[name]) for each in entries], object) for name in texts}
    return Results(columns | {name: np.array([each.get(name) for each in entries], float) for name in numbers})


def _with_zones_rows(network: Network, rows: Results) -> Network:
    """In `adequacy` the zones' own rows hold: where the system's indices are exact, theirs are scaled to match."""
    places = {zone: row for row, zone in enumerate(rows["zone"])}
    if not places.keys() >= set(network.zones["name"]):
        return network
    own = rows.take([places[zone] for zone in network.zones["name"]])
    return network._replace(zones=Results(network.zones.columns | {name: own[name] for name in ZONE_RISKS}))


def networks_in(rows: Results) -> list[Network]:
    """One for each system, under the outage model to rely on and the first dispatch."""
    if "network" not in rows:
        return []
    rows = rows.where(outages=outages_to_rely_on(rows))
    has_text = np.array([isinstance(text, str) and bool(text) for text in rows["network"]], bool)
    if not has_text.any():
        return []
    cases = case_columns(rows)
    described, networks = firsts(rows.take(has_text), *cases), []
    for row, system in enumerate(system_names(described)):
        model = ", ".join(f"{described[name][row]} {name}" for name in ("dispatch", "outages") if name in described)
        try:
            networks.append(Network.of(system, model, json.loads(described["network"][row])))
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                "The results' network is damaged, as when a spreadsheet cuts a long cell; give them as they were "
                "written."
            ) from None
    if "full_lines" not in rows:
        return networks
    of_case = dict(rows.groups(*cases))
    return [_with_zones_rows(network, of_case[key]) for network, key in zip(networks, keys_of(described, cases))]


def networks_of_explanation(explanation: Explanation) -> list[Network]:
    model = "{} dispatch, {} outages".format(*explanation.model)
    return [Network.of(explanation.case, model, explanation.network)] if explanation.network else []
