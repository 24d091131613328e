"""Column headers as people write them: any case, a unit at the end, and the usual synonyms."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ...errors import InputError, log, some

# Each kind of quantity: its units, and what one of them is in ours.
POWER = {"": 1.0, "mw": 1.0, "mwh": 1.0, "megawatts": 1.0, "megawatthours": 1.0, "mwac": 1.0, "mwe": 1.0}
POWER |= {"kw": 1e-3, "kwh": 1e-3, "gw": 1e3, "gwh": 1e3}
PRICE = {"": 1.0, "mwh": 1.0, "mwhr": 1.0, "mw": 1.0, "megawatt": 1.0, "kwh": 1e3, "ckwh": 10.0}
SHARE = {"": 1.0, "fraction": 1.0, "pu": 1.0, "01": 1.0, "pct": 0.01, "percent": 0.01}
TIME = {"": 1.0, "h": 1.0, "hr": 1.0, "hrs": 1.0, "hours": 1.0, "d": 24.0, "days": 24.0}
CELSIUS = {"": 1.0, "c": 1.0, "degc": 1.0, "celsius": 1.0}
_UNITS = {*POWER, *PRICE, *SHARE, *TIME, *CELSIUS} - {"", "01"}
# Not looked for at the end of a header, where W may as well be west; in brackets or a row of units they are plain.
POWER |= {"w": 1e-6, "wh": 1e-6, "watts": 1e-6, "kilowatts": 1e-3, "gigawatts": 1e3, "tw": 1e6, "twh": 1e6}
FAHRENHEIT = dict.fromkeys(("f", "degf", "fahrenheit"), 5 / 9)
CELSIUS |= FAHRENHEIT
ZERO_FAHRENHEIT_C = -160 / 9
# Units of any quantity, ours or not, as `squashed` gives them. They tell a unit from a remark.
OTHER_UNITS = re.compile(
    r"[kmgt]?(w|wh|vah|var|varh|wp|j)|[kmgt]wh?(y|yr|d|day)|k?wh?m2|[kmg]va|kv|amps?|m*(btu|therms?)|dth"
    r"|[kmg]?(cal|toe)|hp|mus?|pu|pct|(deg)?[cfk]|fahrenheit|kelvin|ms|mph|kmh|knots"
)
# The hourly table's column for each series that `prepare` takes.
OWN_NAMES = {
    "load": "load_mw",
    "price": "price",
    "wind": "wind_mw",
    "solar": "solar_mw",
    "temperature": "temperature_c",
}
MOST_NAMED = 200  # unused columns in one message
_FILLERS = {"usd", "eur", "gbp", "aud", "cad", "nzd", "dollars", "us", "per", "in", "currency"}


class MissingColumn(InputError):
    """A table lacks a column that it must have."""


class Column(NamedTuple):
    synonyms: str = ""  # separated by spaces, each with its words run together
    units: Mapping[str, float] | None = None  # None: text, whose unit does not matter
    required: bool = False
    label: bool = False  # it only names things, so where several synonyms fit the earliest in the list is taken


class Found(NamedTuple):
    place: int
    factor: float
    offset: float = 0.0  # added after the factor


@lru_cache(maxsize=4096)
def words(text: str) -> Sequence[str]:
    plain = unicodedata.normalize("NFKC", text).replace("%", " pct ").replace("¢", " c ")
    return re.findall(
        r"[^\W_]+",
        re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"(?i)kwh?\b", lambda m: " " + m[0].lower(), plain)).lower(),
    )


def squashed(text: str) -> str:
    return "".join(words(text))


def _unit(parts: Sequence[str]) -> str:
    return "".join("c" if part in ("ct", "cents") else part for part in parts if part not in _FILLERS)


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """`Price ($/MWh)` gives ("price", "mwh"). Currencies are left out."""
    if bracket := re.fullmatch(r"(?s)(.+?)[(\[]([^()\[\]]*)[)\]]\W*", header):
        stem, own = split_unit(bracket[1].strip())
        unit = _unit(words(bracket[2]))
        if any(own in units and unit in units for units in (POWER, TIME, CELSIUS) if own):
            # As a row of units under `power_mw` gives. Two that disagree make a unit that nothing accepts.
            agree = any(own in units and units[own] == units.get(unit) for units in (POWER, TIME, CELSIUS))
            return stem, own if agree else own + unit
        return squashed(bracket[1]), unit
    parts = words(header)
    end = len(parts)
    while end > 1 and (parts[end - 1] in _UNITS or parts[end - 1] in _FILLERS):
        end -= 1
    return "".join(parts[:end]), _unit(parts[end:])


def is_unit(cell: str) -> bool:
    unit = _unit(words(cell))
    return unit in _UNITS or bool(unit and (unit in POWER or OTHER_UNITS.fullmatch(unit)))


def _candidates(headers: Sequence[str], name: str, column: Column) -> list[int]:
    """The best matches: the name itself, else the name with another unit, else a synonym."""
    stem = split_unit(name)[0]
    for matches in (
        lambda header: header == name,
        lambda header: squashed(header) == squashed(name),
        lambda header: split_unit(header)[0] == stem,
        lambda header: split_unit(header)[0] in column.synonyms.split(),
    ):
        if places := [place for place, header in enumerate(headers) if matches(header)]:
            return places
    return []


def stands_for_any(header: str, schema: Mapping[str, Column]) -> bool:
    return any(_candidates([header], name, column) for name, column in schema.items())


def has_columns(headers: Sequence[str], schema: Mapping[str, Column]) -> bool:
    return all(_candidates(headers, name, column) for name, column in schema.items() if column.required)


def match(source: str, headers: Sequence[str], schema: Mapping[str, Column], quiet: bool = False) -> dict[str, Found]:
    """Where each of the schema's columns is. Says how it read any header that is not the name itself."""
    found: dict[str, Found] = {}
    for name, column in schema.items():
        places = [
            place
            for place in _candidates(headers, name, column)
            if headers[place] == name or headers[place] not in schema
        ]
        if column.label:
            order = [name, *column.synonyms.split()]
            places = sorted(places, key=lambda place: order.index(split_unit(headers[place])[0]))[:1]
        if len(places) > 1:
            rivals = some(repr(headers[place]) for place in places)
            raise InputError(f"{source}: the columns {rivals} could each be {name}; name just one of them {name}.")
        if not places:
            if column.required:
                raise missing(source, name, headers)
            continue
        header = headers[places[0]]
        if twin := next((other for other, own in found.items() if own.place == places[0]), None):
            raise InputError(f"{source}, column {header!r}: it could be {twin} or {name}; give it one of those names.")
        unit = "" if column.units is None or squashed(header) == squashed(name) else split_unit(header)[1]
        if unit not in (column.units or {"": 1.0}):
            raise InputError(
                f"{source}, column {header!r}: its unit is not one of {some(filter(None, column.units or ()))}. "
                f"Convert it and name it {name}, or give it another name if it is not {name}."
            )
        found[name] = Found(places[0], (column.units or {"": 1.0})[unit], ZERO_FAHRENHEIT_C * (unit in FAHRENHEIT))
    renamed = [
        f"{headers[place]!r} as {name}" + (" (from Fahrenheit)" if offset else f" (times {factor:g})" * (factor != 1))
        for name, (place, factor, offset) in found.items()
        if squashed(headers[place]) != squashed(name)
    ]
    if renamed and not quiet:
        log.info(f"{source}: read {', '.join(renamed)}.")
    return found


def missing(source: str, name: str, headers: Sequence[str]) -> MissingColumn:
    return MissingColumn(
        f"{source}: there is no column {name}. It has {some(map(repr, headers), 12) or 'none'}; add or rename one."
    )


def name_unused(source: str, headers: Sequence[str], used: Collection[int], expected: Collection[str] = ()) -> None:
    """Name the columns that were not used: in a warning, unless all are `expected` to be needed only by other runs."""
    if unused := [header for place, header in enumerate(headers) if header and place not in used]:
        named = some(map(repr, unused), MOST_NAMED)
        if set(unused) <= set(expected):
            log.info(f"{source}: ignored {named}, which this run does not need.")
        else:
            log.warning(f"{source}: ignored {named}, which this run does not use under that name.")
