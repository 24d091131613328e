"""Rows of a list of units that are sums of other rows. Each piece of evidence is one function.

Units often come in equal sizes, so a sum may be an accident. The less a row's name says, the more its MW must show.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, some
from ...model import Floats
from ..formats.find_table import TOTAL
from ..formats.headers import words
from . import technologies
from .checked_table import Rows

INSIST = "(unit)"  # at the end of a name
LARGEST_UNIT_MW = 2000.0
LONGEST_RUN = 500  # of rows that are compared with the row beside them
LEAST_ODDS = 50  # against a sum by accident, where the name says nothing
_TOTAL = re.compile(TOTAL, re.IGNORECASE)
_TOTAL_WORD = re.compile(r"(sub|grand)?(totals?|totale|totaal)|sum|\w*summe|(ins)?gesamt|overall")
_ANY_SIGN = re.compile(r"tota|sum|gesamt|all\b|average|mean")  # a quick look before the words are parted
_COLLECTIVE_WORD = re.compile(
    r"all|sub|grand|of|the|and|for|units?|plants?|generators?|generation|resources|fleet|system|capacity|installed"
    r"|firm|thermal|fossil|fired|natural|mw"
)
_Coded = tuple[list[str], NDArray[np.int64]]  # distinct texts, and each row's place among them


class _List(NamedTuple):
    """The rows of one utility and year, in the file's order."""

    names: Sequence[str]
    technologies: Sequence[str]
    capacity_mw: Floats


@lru_cache(maxsize=4096)
def _has_total_word(text: str) -> bool:
    """`Zone 1 total`, but also a plant such as `Total Port Arthur`."""
    return bool(_ANY_SIGN.search(text.lower())) and any(map(_TOTAL_WORD.fullmatch, words(text)))


@lru_cache(maxsize=4096)
def _names_only_a_total(text: str) -> bool:
    """`Total coal`, `CCGT total` or `All units`, with no word that could be a plant's own."""
    if not _ANY_SIGN.search(text.lower()) or not (_has_total_word(text) or "all" in words(text)):
        return False
    rest = [word for word in words(text) if not _TOTAL_WORD.fullmatch(word) and not _COLLECTIVE_WORD.fullmatch(word)]
    return technologies.is_only_a_kind(" ".join(rest))


def _names_a_group(units: _List, row: int) -> bool:
    """Its name is blank or is its technology, unlike its neighbour's; or is that name's stem, as `Mesa` of `Mesa 2`."""
    name, beside = units.names[row], [other for other in (row - 1, row + 1) if 0 <= other < len(units.names)]
    own_names = [units.names[other] for other in beside if units.names[other] not in ("", units.technologies[other])]
    if name in ("", units.technologies[row]):
        return bool(own_names)
    return name not in own_names and any(other.startswith((f"{name} ", f"{name}_")) for other in own_names)


def _possible_parts(units: _List, row: int, is_part: NDArray[np.bool_]) -> Iterator[Floats]:
    """The MW of rows that this one might sum: a run just above or below it, those of its technology, or all."""
    others = is_part & (np.arange(len(is_part)) != row)
    for side in (np.flatnonzero(others[:row])[::-1], row + np.flatnonzero(others[row:])):
        run = units.capacity_mw[side[:LONGEST_RUN]]
        yield run[: 1 + np.abs(run.cumsum() - units.capacity_mw[row]).argmin()] if len(run) else run
    yield units.capacity_mw[others & (np.array(units.technologies) == units.technologies[row])]
    yield units.capacity_mw[others]


def _adds_up(whole_mw: float, parts_mw: Floats, rounded: bool) -> bool:
    """A total may have been taken before its parts were rounded."""
    slack_mw = min(0.5 * len(parts_mw), 0.005 * whole_mw) if rounded else 1e-6 * whole_mw
    return whole_mw > 0 and abs(parts_mw.sum() - whole_mw) <= slack_mw


def _is_total_by_name(units: _List, row: int, is_part: NDArray[np.bool_]) -> bool:
    """It is named only as a total, and is a sum, or is as large as the rest of its technology or of the list."""
    whole_mw = units.capacity_mw[row]
    *runs, of_technology, of_all = _possible_parts(units, row, is_part)
    return any(_adds_up(whole_mw, run, rounded=True) for run in runs) or any(
        whole_mw >= 0.97 * parts.sum() > 0 for parts in (of_technology, of_all)
    )


def _is_sum_of_several(units: _List, row: int, is_part: NDArray[np.bool_]) -> bool:
    return any(
        len(parts) > 1 and _adds_up(units.capacity_mw[row], parts, rounded=True)
        for parts in _possible_parts(units, row, is_part)
    )


def _is_sum_of_unequal_units(units: _List, row: int, is_part: NDArray[np.bool_]) -> bool:
    return any(
        _adds_up(units.capacity_mw[row], parts, rounded=False) and len(set(parts)) > 1
        for parts in _possible_parts(units, row, is_part)
    )


def _is_unlikely_sum_of_all(units: _List, row: int, is_part: NDArray[np.bool_]) -> bool:
    """It is the sum of all the others, and too large for one machine or too exact for an accident."""
    whole_mw, parts_mw = units.capacity_mw[row], units.capacity_mw[is_part & (np.arange(len(is_part)) != row)]
    if not _adds_up(whole_mw, parts_mw, rounded=False) or len(set(parts_mw)) < 3:
        return False
    grain_mw = np.gcd.reduce(np.round(parts_mw * 1000).astype(np.int64)) / 1000
    return bool(whole_mw > LARGEST_UNIT_MW or whole_mw >= LEAST_ODDS * grain_mw)


def _sums(units: _List, suspects: Sequence[int]) -> Iterator[int]:
    """Among the `suspects` and the largest row."""
    labels = {row: units.names[row] or units.technologies[row] for row in suspects}
    only_total = {row for row in suspects if _names_only_a_total(labels[row])}
    total_word = {row for row in suspects if _has_total_word(labels[row]) or _has_total_word(units.technologies[row])}
    is_part, largest = units.capacity_mw > 0, int(units.capacity_mw.argmax())
    is_part[list(only_total | total_word)] = False
    for row in sorted({*suspects, largest}):
        if row in only_total:
            is_sum = _is_total_by_name(units, row, is_part)
        elif row in total_word:
            is_sum = _is_sum_of_several(units, row, is_part)
        else:
            is_sum = _names_a_group(units, row) and _is_sum_of_unequal_units(units, row, is_part)
        is_sum = is_sum or (row == largest and _is_unlikely_sum_of_all(units, row, is_part))
        if is_sum and not units.names[row].endswith(INSIST):
            is_part[row] = False
            yield row


def _suspects(coded_names: _Coded, coded_kinds: _Coded) -> NDArray[np.bool_]:
    """A quick look at each distinct name and technology, which clears nearly every row of a large fleet."""
    (names, name), (kinds, kind) = coded_names, coded_kinds
    groups = {first for first, second in pairwise(sorted(names)) if second.startswith(first)}
    groups |= set(kinds) - {""}
    by_name = np.array([text in groups or bool(_ANY_SIGN.search(text.lower())) for text in names], bool)
    by_kind = np.array([_has_total_word(text) or _names_only_a_total(text) for text in kinds], bool)
    return by_name[name] | by_kind[kind]


def _by_utility_and_year(rows: Rows) -> list[NDArray[np.int64]]:
    keys = rows.coded("utility")[1] * len(rows) + rows.coded("year")[1]
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def refuse_totals(rows: Rows, capacity_mw: Floats) -> None:
    coded = rows.coded("name"), rows.coded("technology")
    names, kinds = (np.array(texts, object)[codes] for texts, codes in coded)
    is_suspect, is_sum = _suspects(*coded), np.zeros(len(rows), bool)
    is_sum[is_suspect] = [bool(_TOTAL.fullmatch(name)) for name in names[is_suspect]]
    for group in _by_utility_and_year(rows):
        units = _List(names[group].tolist(), kinds[group].tolist(), capacity_mw[group])
        is_sum[group[list(_sums(units, np.flatnonzero(is_suspect[group]).tolist()))]] = True
    if is_sum.any():
        first, *others = np.flatnonzero(is_sum).tolist()
        label = repr(text) if (text := names[first] or kinds[first]) else "it"
        also = f" Look also at {some(f'row {rows.frame.rows[row]}' for row in others)}." * bool(others)
        raise InputError(
            f"{rows.frame.place(first)}: {label}, of {capacity_mw[first]:,g} MW, looks like a "
            f"sum of other rows, and would count as a unit. Remove it; or if it is one, give it a name that ends in "
            f"{INSIST}.{also}"
        )
