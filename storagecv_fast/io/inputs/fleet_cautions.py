"""Rows of a fleet table that count as firm in every hour, though their plant is not."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import some, warn_of_note
from ...model import Floats
from ..formats.headers import split_unit
from . import cautions, statuses, technologies
from .cautions import Cautions
from .checked_table import Rows

# For each kind: its prime movers, and where it belongs.
_KINDS = {
    "wind and solar": (technologies.WIND_AND_SOLAR, "give their output as wind_mw and solar_mw in the hourly table"),
    "storage": (technologies.STORAGE, "give them to --existing"),
}
_TELLING_HEADERS = (
    r"(unit|plant|resource|generator)?(tech(nology)?|type|category|carrier)|(primary)?fuel(type)?|primemover"
)
_TELLING_NAME = re.compile(r"(?i)wind|solar|pv|batter|bess")


class _NotFirm(NamedTuple):
    kind: str
    marked: NDArray[np.bool_]  # its rows
    names: list[str]  # the cells that show it
    cure: str  # what to do besides removing the rows


def _prime_movers(rows: Rows) -> list[tuple[list[str], list[str], NDArray[np.int64]]]:
    """For each column that says what a unit is, or else for its name: the texts, their prime movers, and the codes."""
    frame, found = rows.frame, []
    for place, header in enumerate(frame.headers):
        if re.fullmatch(_TELLING_HEADERS, split_unit(header)[0]):
            texts, codes = frame.coded(place)
            found.append((texts, list(map(technologies.prime_mover_of, texts)), codes))
    if not found and "name" in rows:
        texts, codes = rows.coded("name")
        words = (re.sub(r"\d", " ", text) if _TELLING_NAME.search(text) else "" for text in texts)
        found.append((texts, list(map(technologies.prime_mover_of, words)), codes))
    return found


def _by_technology(rows: Rows) -> Iterator[_NotFirm]:
    columns = _prime_movers(rows)
    for kind, (prime_movers, cure) in _KINDS.items():
        marked, names = np.zeros(len(rows), bool), []
        for texts, movers, codes in columns:
            if own := [code for code, mover in enumerate(movers) if mover in prime_movers]:
                marked |= np.isin(codes, own)
                names += [texts[code] for code in own]
        if names:
            yield _NotFirm(kind, marked, names, f", and {cure}")


def _by_status(rows: Rows) -> Iterator[_NotFirm]:
    for place, header in enumerate(rows.frame.headers):
        if re.fullmatch("(operating|unit)?status", split_unit(header)[0]):
            texts, codes = rows.frame.coded(place)
            if own := [code for code, text in enumerate(texts) if statuses.is_in_service(text) is False]:
                yield _NotFirm("plant that is not in service", np.isin(codes, own), [texts[code] for code in own], "")


def counted_as_firm(rows: Rows, capacity_mw: Floats, groups: Mapping[tuple[str, int], NDArray[np.int64]]) -> Cautions:
    """Warn of them. `groups` holds the rows of each utility and year. A unit with an hourly outage rate is not firm."""
    found = Cautions()
    for kind, of_kind, names, cure in (*_by_technology(rows), *_by_status(rows)):
        marked = of_kind & (capacity_mw > 0) & ~np.array(rows.texts("efor_column"), bool)
        if not marked.any():
            continue
        sizes: dict[str, set[float]] = {}
        for (utility, _), group in groups.items():
            if marked[group].any():
                sizes.setdefault(utility, set()).add(round(float(capacity_mw[group][marked[group]].sum()), 1))
        for utility, size in sizes.items():
            most = f"{'up to ' * (len(size) > 1)}{max(size):,g} MW"
            cautions.add(found, utility, [f"{most} of {kind} in the fleet table counts as firm in every hour"])
        warn_of_note(
            f"{rows.name}: {sum(map(max, sizes.values())):,g} MW of {kind} ({some(dict.fromkeys(names), 4)}) counts as "
            f"firm in every hour. Remove those rows, as `storagecv prepare fleet` does{cure}.",
            f"MW of {kind} in the fleet table counts as firm",
        )
    return found
