"""Finding one series in a publisher's table: the header row, the rows to keep, and the columns that hold values."""

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatch
from itertools import compress, zip_longest

import numpy as np
import pyarrow as pa

from ...errors import InputError, some, suggestion
from ..formats import arrow, numbers
from ..formats.frame import Frame, Reading
from ..formats.headers import split_unit, squashed
from ..formats.time_columns import looks_like_date
from .findings import Findings

ROLE_WORDS = {
    "load": "load|demand|^mw$",
    "price": "price|lmp|lbmp|lambda|rrp|hoep",
    "wind": "wind",
    "solar": "solar|pv",
    "temperature": "temp|drybulb",
}
NOT_SUMMED = ("price", "temperature")
# A header that leaves no doubt that its column is the whole series.
_PLAIN_NAME = "(total|system|actual|hourly)*({})(erature)?(total|actual)?"
_OTHER_QUANTITIES = (
    "gen|supply|production|forecast|schedul|capacity|reserve|cost|dew|wetbulb|humid|feels|index|id$|^year|^hour"
)
_NUMBER = re.compile(r"[-+\u2212($]*\d[\d.,\s]*(e[-+]?\d+)?[)%]?", re.IGNORECASE)
_HOUR_HEADER = re.compile(r"(?:hour|hr|he|hb|h)?(?:ending|beginning)?0*(\d{1,2})(?:00)?(x|b|dst)?a?")


class NoSuchColumn(InputError):
    """An option names a column that this file lacks. It may be meant for another series' file."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


def _kinds(cells: list[str]) -> list[str]:
    """What each cell holds: a date, a number, or neither."""
    return ["date" if looks_like_date(cell) else "number" if _NUMBER.fullmatch(cell) else "" for cell in cells]


def _is_like(cells: list[str], data: list[str]) -> bool:
    """Whether a row has its dates and numbers where a row of data does, or begins with a number as that does."""
    own, wanted = _kinds(cells), _kinds(data)
    everywhere = all(kind == other for kind, other in zip_longest(own, wanted, fillvalue="") if other)
    return any(wanted) and (everywhere or own[0] == wanted[0] == "number")


def _is_dated(cells: list[str]) -> bool:
    dated = any(
        looks_like_date(cell) or re.fullmatch(r"(19|20)\d\d|\d{5}(\.\d+)?|\d{8,13}|\d{8}:\d{4}", cell) for cell in cells
    )
    return dated and (any(map(_NUMBER.fullmatch, cells)) or looks_like_date(cells[0]))


def _header_above(
    rows: Sequence[list[str]], is_data: Callable[[int], bool], spare_cells: int = 0
) -> tuple[int, int] | None:
    """The data begin at the first full row that `is_data`, or any like it just above. The header is near them."""
    if len(rows) < 2:
        return None
    filled = [sum(map(bool, cells)) for cells in rows]
    least = max(2, 0.6 * float(np.median(filled))) - spare_cells
    full = [i for i, count in enumerate(filled) if count >= least]
    found = next((i for i in full if i > full[0] and is_data(i)), None)
    if found is None:
        return None
    first = found
    while first - 1 > full[0] and _is_like(rows[first - 1], rows[found]):
        first -= 1
    above = [i for i in full if i < first][-3:]

    def merit(i: int) -> tuple[bool, bool, int, int]:
        is_comment = rows[i][0].startswith("#") and i < above[-1] and len(rows[i]) != len(rows[first])
        names_time = bool(re.search("(?i)date|time(?! ?zone)|hour|year|day|mtu", " ".join(rows[i])))
        return not is_comment, names_time, len(set(rows[i])), i

    header = max(above, key=merit)
    if _is_like(rows[header], rows[found]) and all(compress(_kinds(rows[header]), rows[header])):
        return None  # it is only the first row of numbers
    if "date" not in _kinds(rows[found]):  # a row of numbers with a bad cell is still data, and must be refused as such
        first = next(i for i in range(header + 1, first + 1) if i == first or "number" in _kinds(rows[i]))
    return header, first if first - 1 in above else above[-1] + 1


def dated_header(rows: Sequence[list[str]]) -> tuple[int, int] | None:
    return _header_above(rows, lambda i: _is_dated(rows[i]))


def undated_header(rows: Sequence[list[str]]) -> tuple[int, int] | None:
    """Above a run of rows of numbers."""

    def is_data(i: int) -> bool:
        run = rows[i : i + 24]
        return len(run) > 1 and all(_is_like(cells, run[-1]) for cells in run)

    return _header_above(rows, is_data, spare_cells=1)  # one column will do, and an index may have no header


def named_columns(frame: Frame, name: str, option: str, among: Sequence[int] | None = None) -> list[int]:
    """The column with this header; else those that a pattern with * fits; else the one whose header holds the text."""
    places, wanted = range(len(frame.headers)) if among is None else among, " ".join(name.casefold().split())
    headers = {place: frame.headers[place].casefold() for place in places}
    found = [place for place, header in headers.items() if header == wanted]
    if not found and "*" in wanted:
        found = [place for place, header in headers.items() if header and fnmatch(header, wanted.replace("[", "[[]"))]
    elif not found:
        found = [place for place, header in headers.items() if squashed(wanted) in squashed(header)]
    if not found or (len(found) > 1 and "*" not in wanted):
        choices = some((repr(frame.headers[place]) for place in found or places), 20)
        problem = f"{frame.name}: {option} {name!r} fits {len(found)} columns; choose from {choices}."
        raise InputError(problem) if found else NoSuchColumn(problem + suggestion(name, frame.headers), option)
    return found


def conditions(frame: Frame, where: Sequence[str]) -> dict[tuple[int, bool], set[str]]:
    """The values that each `COLUMN=VALUE` or `COLUMN!=VALUE` names, by the column and whether it is negated."""
    wanted: dict[tuple[int, bool], set[str]] = {}
    for condition in where:
        if not (parts := re.fullmatch(r"(?s)(.+?)(!?)=(.*)", condition)):
            raise InputError(f"--where: {condition!r} is not COLUMN=VALUE; write it so.")
        column = named_columns(frame, parts[1], "--where")[0]
        wanted.setdefault((column, bool(parts[2])), set()).add(parts[3].strip().casefold())
    return wanted


def filtered(frame: Frame, where: Sequence[str]) -> Frame:
    """Keep the rows that meet the conditions. Several values for one column are alternatives."""
    keep = np.ones(len(frame), bool)
    for (column, negated), values in conditions(frame, where).items():
        words, codes = frame.coded(column)
        if absent := values - {word.casefold() for word in words}:
            raise InputError(
                f"{frame.name}, column {frame.headers[column]!r}: no row has {some(sorted(absent))}; give --where one "
                f"of {some(words, 20)}."
            )
        keep &= np.array([word.casefold() in values for word in words])[codes] != negated
    if not keep.any():
        raise InputError(f"{frame.name}: no row is left to read; check the file and --where.")
    return frame if keep.all() else frame.take(np.flatnonzero(keep))


def hour_columns(frame: Frame) -> list[tuple[int, int, bool]]:
    """For a table with a row for each day: each hour's column, its number, and whether it is a repeated hour's."""
    found = [(place, _HOUR_HEADER.fullmatch(squashed(header))) for place, header in enumerate(frame.headers)]
    hours = [
        (place, int(match[1]), bool(match[2]) or "*" in frame.headers[place])
        for place, match in found
        if match and int(match[1]) <= 25
    ]
    numbers = {number for _, number, _ in hours}
    return hours if set(range(1, 24)) <= numbers and numbers & {0, 24} else []


def holds_numbers(frame: Frame, column: int) -> bool:
    data = frame.columns[column]
    if arrow.is_number(data.type) or pa.types.is_decimal(data.type):
        return True
    cells = [str(cell) for first in (0, len(data) // 2) for cell in data[first : first + 50].to_pylist()]
    return any(_NUMBER.fullmatch(cell) and not looks_like_date(cell) for cell in cells)


def label_column(frame: Frame, among: Sequence[int], row: np.ndarray, moment: np.ndarray) -> int | None:
    """The column that best tells apart rows with the same time. Each of a label's values comes up time after time."""
    times, best = int(moment.max()) + 1, {}
    for place in among:
        codes = np.unique(frame.coded(place)[1][row], return_inverse=True)[1]
        pairs, labels = len(np.unique(codes * times + moment)), codes.max() + 1
        is_text = not holds_numbers(frame, place)
        recurs = pairs >= 0.2 * times * labels or (is_text and labels <= times)
        if pairs > times and recurs:
            best[place] = (pairs, is_text, -place)
    return max(best, key=best.__getitem__, default=None)


def _could_be_the_same_quantity(frame: Frame, named: int, other: int, role: str, reading: Reading) -> bool:
    """Whether a column that is named for nothing else moves with the one named for the role, and is not far smaller."""
    others = "|".join(pattern for key, pattern in ROLE_WORDS.items() if key != role)
    if re.search(f"{others}|{_OTHER_QUANTITIES}", squashed(frame.headers[other])):
        return False
    try:
        pair = np.array(
            [numbers.parse(numbers.without_words(frame, place)[0], place, reading) for place in (named, other)]
        )
    except InputError:
        return False
    own, rival = pair[:, np.isfinite(pair).all(axis=0)]
    if len(own) < 3 or not np.ptp(own) or not np.ptp(rival):
        return False
    return bool(0.75 * own.mean() < rival.mean() < 100 * own.mean() and np.corrcoef(own, rival)[0, 1] > 0.8)


def value_columns(
    frame: Frame, role: str, chosen: Sequence[str], time_columns: Sequence[int], reading: Reading, findings: Findings
) -> list[int]:
    """The columns to sum: those chosen, else the only one with numbers, else the only one that could be the series."""
    others = [place for place in range(len(frame.headers)) if place not in time_columns]
    if chosen:
        return sorted({place for name in chosen for place in named_columns(frame, name, "--column", others)})
    numeric = [place for place in others if frame.headers[place] and holds_numbers(frame, place)]
    fitting = [place for place in numeric if re.search(ROLE_WORDS[role], squashed(frame.headers[place]))]
    if len(fitting) == 1 and not re.fullmatch(
        _PLAIN_NAME.format(ROLE_WORDS[role]), split_unit(frame.headers[fitting[0]])[0]
    ):
        named = fitting[0]
        fitting = [i for i in numeric if i == named or _could_be_the_same_quantity(frame, named, i, role, reading)]
    candidates = fitting or numeric
    if not others:
        raise InputError(f"{frame.name}: it has times but no column of values; add the {role}.")
    if len(candidates) != 1:
        choices = some((repr(frame.headers[place]) for place in candidates or others), 20)
        summed = "; several are summed" * (role not in NOT_SUMMED)
        question = (
            f"{frame.name}: which column is the {role}? Give --column '{role}:NAME' with one of {choices}{summed}."
        )
        if not candidates:
            raise InputError(question)
        findings.ask(question, guessing=True)
    return candidates[:1]
