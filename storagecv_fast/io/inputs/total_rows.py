"""Rows of a list of units that are sums of other rows. Each piece of evidence is one function.

Units often come in equal sizes, so a sum may be an accident. The less a row's name says, the more its MW must show.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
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
_ANY_SIGN = re.compile(r"tota|sum|gesamt|all")  # a quick look before the words are parted
_COLLECTIVE_WORD = re.compile(
    r"all|sub|grand|of|the|and|for|units?|plants?|generators?|generation|resources|fleet|system|capacity|installed"
    r"|firm|thermal|fossil|fired|natural|mw"
)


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
    name = units.names[row]
    for other in (row - 1, row + 1):
        if 0 <= other < len(units.names) and units.names[other] not in ("", name, units.technologies[other]):
            if name in ("", units.technologies[row]) or units.names[other].startswith((f"{name} ", f"{name}_")):
                return True
    return False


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
        len(set(parts)) > 1 and _adds_up(units.capacity_mw[row], parts, rounded=False)
        for parts in _possible_parts(units, row, is_part)
    )


def _is_unlikely_sum_of_all(units: _List, row: int, is_part: NDArray[np.bool_]) -> bool:
    """It is the sum of all the others, and too large for one machine or too exact for an accident."""
    whole_mw, parts_mw = units.capacity_mw[row], units.capacity_mw[is_part & (np.arange(len(is_part)) != row)]
    if len(set(parts_mw)) < 3 or not _adds_up(whole_mw, parts_mw, rounded=False):
        return False
    grain_mw = np.gcd.reduce(np.round(parts_mw * 1000).astype(np.int64)) / 1000
    return bool(whole_mw > LARGEST_UNIT_MW or whole_mw >= LEAST_ODDS * grain_mw)


def _sums(units: _List) -> Iterator[int]:
    labels = [name or technology for name, technology in zip(units.names, units.technologies)]
    only_total = np.array(list(map(_names_only_a_total, labels)))
    total_word = np.array([_has_total_word(a) or _has_total_word(b) for a, b in zip(labels, units.technologies)])
    is_part = ~only_total & ~total_word & (units.capacity_mw > 0)
    largest = int(units.capacity_mw.argmax())
    for row, name in enumerate(units.names):
        if only_total[row]:
            is_sum = _is_total_by_name(units, row, is_part)
        elif total_word[row]:
            is_sum = _is_sum_of_several(units, row, is_part)
        else:
            is_sum = _names_a_group(units, row) and _is_sum_of_unequal_units(units, row, is_part)
        if (is_sum or (row == largest and _is_unlikely_sum_of_all(units, row, is_part))) and not name.endswith(INSIST):
            is_part[row] = False
            yield row


def _by_utility_and_year(rows: Rows) -> list[NDArray[np.int64]]:
    keys = rows.coded("utility")[1] * len(rows) + rows.coded("year")[1]
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def refuse_totals(rows: Rows, capacity_mw: Floats) -> None:
    names, kinds = (np.array(rows.texts(column), object) for column in ("name", "technology"))
    distinct, codes = rows.coded("name")
    is_sum = np.array([bool(_TOTAL.fullmatch(name)) for name in distinct])[codes]
    for group in _by_utility_and_year(rows):
        is_sum[group[list(_sums(_List(names[group].tolist(), kinds[group].tolist(), capacity_mw[group])))]] = True
    if is_sum.any():
        first, *others = np.flatnonzero(is_sum)
        label = names[first] or kinds[first]
        also = f" Look also at {some(f'row {rows.frame.rows[row]}' for row in others)}." * bool(others)
        raise InputError(
            f"{rows.frame.place(first)}: {f'{label!r}' if label else 'it'}, of {capacity_mw[first]:,g} MW, looks like a "
            f"sum of other rows, and would count as a unit. Remove it; or if it is one, give it a name that ends in "
            f"{INSIST}.{also}"
        )
