"""The unit of a published series: where a file states it, and what it is in MW, money per MWh or Celsius."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError, some
from .frame import Frame
from .headers import FAHRENHEIT, OTHER_UNITS, ZERO_FAHRENHEIT_C, squashed
from .stated_clock import said_of


class Unit(NamedTuple):
    name: str
    factor: float = 1.0
    offset: float = 0.0  # added after the factor
    per_interval: bool = False  # energy, so that an hour's intervals add up


class NotUnderstood(Exception):
    """The text gives a unit, but none that this series can be in."""


OURS = {"price": Unit("per MWh"), "temperature": Unit("C")}  # and MW for the others
CHOICES = {"price": "MWh, kWh or c/kWh", "temperature": "C, F or K"}
POWER_CHOICES = "W, kW, MW or GW, with h for energy in each interval, or a multiple such as '10 MW'"
_MEGAWATTS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_WATTS = re.compile(
    r"(?:(?<![a-z])(?P<prefix>kilo|mega|giga|tera|[gt])?|(?P<short>[km]))(?:watts?|w)"
    r"(?P<hours>[- ·]?(?:hours?|hrs?|h))?(?:ac|dc|el?|a|avg|med)?(?![a-z])"
)
_MULTIPLE = re.compile(r"(\d|thousands?( of)?|millions?( of)?|hundreds?( of)?|tenths?( of)?|[万千百])\W*$")
_DEGREES = {
    "c|celsius|centigrade": Unit("C"),
    "f|fahrenheit|tmpf": Unit("F", FAHRENHEIT["f"], ZERO_FAHRENHEIT_C),
    "k|kelvin": Unit("K", 1.0, -273.15),
}
# In brackets these say what a series is, and not what it is measured in.
_REMARKS = (
    r"(actual|total|net|gross|forecast|raw|clean|adjusted|imputed|estimated?|metered|observed|measured|historical"
    r"|hourly|average|avg|mean|system|native|base|case|high|low|new|old|final|ac|dc|north|south|east|west|utc|gmt"
    r"|on ?shore|off ?shore|(zone|area|region|incl|excl|with|without|net of) .*|\W|\d{4})+"
)


def ours(role: str) -> Unit:
    return OURS.get(role, Unit("MW"))


def _plain(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text))
    return spaced.lower().strip()


def _size_mw(found: re.Match[str]) -> float:
    return _MEGAWATTS[(found["prefix"] or found["short"] or "")[:1]]


def _power(text: str, found: re.Match[str]) -> Unit:
    before, per = text[: found.start()], re.match(r"\s*(?:/|per\b)\s*(.*)", text[found.end() :])
    per_hour = per and re.match(r"(h|hr|hour)\b", per[1])
    per_interval = per and re.match(r"\d+\W?min|(half.hour|quarter|interval|period)", per[1])
    if _MULTIPLE.search(before) or re.search(r"/\s*$", before) or (per and not per_hour and not per_interval):
        raise NotUnderstood
    prefix, is_energy = (found["prefix"] or found["short"] or "")[:1], bool(found["hours"]) and not per_hour
    return Unit(f"{prefix.upper().replace('K', 'k')}W{'h' * is_energy}", _size_mw(found), per_interval=is_energy)


def _price(text: str, found: re.Match[str]) -> Unit:
    if re.match(r"\W*(per )?(mo|month|y|yr|year|day|week)\b", text[found.end() :]) or not (
        found["hours"] or _size_mw(found) == 1
    ):
        raise NotUnderstood
    coin = text[: found.start()]
    cents = re.search(r"(?<![a-z])(c|cts?|(euro ?)?cents?|p|pence|[oöø]re|rp)\W*(per\W*)?$|¢", coin)
    money = 0.01 if cents else 0.001 if re.search(r"\bmills?\b", coin) else 1.0
    return Unit(
        f"{'cents ' * bool(cents)}per {_power(found[0], _WATTS.search(found[0]) or found).name}",
        money / _size_mw(found),
    )


def _temperature(text: str) -> Unit | None:
    for pattern, unit in _DEGREES.items():
        if found := re.search(rf"(?:(?<![a-z])(?:deg(?:rees?)?\s*)?|°\s*|(?<=temp))(?:{pattern})\W*$", text):
            if _MULTIPLE.search(text[: found.start()].rstrip("°")):
                raise NotUnderstood
            return unit
    return None


def parse(text: str, role: str) -> Unit | None:
    """The unit in a text that is there to give one, such as a header's brackets. None if it holds no unit at all."""
    text = _plain(text)
    found = _WATTS.search(text)
    if role == "temperature":
        if unit := _temperature(text):
            return unit
    elif found:
        return _price(text, found) if role == "price" else _power(text, found)
    if found or OTHER_UNITS.fullmatch(squashed(re.sub(r"^\W+/|^[a-z]{3}/", "", text) if role == "price" else text)):
        raise NotUnderstood
    return None


def _is_remark(text: str) -> bool:
    """A word such as `actual`, or a name such as `ERCOT`."""
    return bool(re.fullmatch(_REMARKS, text.lower()) or re.fullmatch(r"[A-Z][\w .&|'-]+", text))


def _outside_brackets(text: str, role: str) -> Unit | None:
    """Among a header's words. A lone W may be west, and the 100 MW of `100 MW solar` is a name."""
    plain = _plain(text)
    if role == "temperature":
        return _temperature(re.sub(r"\d", "x", plain)) if re.search("[a-z]{2}", plain) else None
    for found in reversed(list(_WATTS.finditer(plain))):
        before, is_last = plain[: found.start()], not re.search(r"\w", plain[found.end() :])
        is_clear = found["short"] or found["hours"] or len(found[0]) > 3 or (is_last and found[0] == "gw")
        is_watts = is_last and found[0] == "w" and re.search(r"(power|output|load|demand|ac|dc|pv)\W*$", before)
        if (is_clear or is_watts) and not re.search(r"\d$|\d (?=.*\w)" if not is_last else r"\d$", before[-2:]):
            start = 0 if role == "price" else found.start()
            return parse(plain[start:], role)
    last = plain.split()[-1:] if len(plain.split()) > 1 else []
    if role != "price" and any(
        len(word) > 1 and word not in ("ms", "va") and OTHER_UNITS.fullmatch(word) for word in last
    ):
        raise NotUnderstood
    return None


def in_header(header: str, role: str) -> Unit | None:
    brackets = [text.strip() for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", unicodedata.normalize("NFKC", header))]
    unit = next(filter(None, (parse(text, role) for text in brackets)), None)
    unit = unit or _outside_brackets(re.sub(r"[(\[][^()\[\]]*[)\]]", " ", header), role)
    if unit is None and role != "price" and not all(map(_is_remark, filter(None, brackets))):
        raise NotUnderstood
    return unit


def unit_columns(frame: Frame) -> list[int]:
    names = "(values?|measure(ment)?)?units?|unitofmeasure(ment)?|uom|einheit|unité"
    return [place for place, header in enumerate(frame.headers) if re.fullmatch(names, squashed(header))]


def in_column(frame: Frame, role: str) -> Unit | None:
    """A column of units, as EIA's `value-units`. One that holds no unit of ours may name generating units instead."""
    for place in unit_columns(frame):
        cells = [cell for cell in frame.coded(place)[0] if len(cell) > 1 or len(frame.coded(place)[0]) == 1]
        found = {parse(cell, role) for cell in cells} - {None}
        if len(found) > 1:
            raise InputError(
                f"{frame.name}, column {frame.headers[place]!r}: its rows are in {some(cells)}; keep one unit with "
                f"--where '{role}:{frame.headers[place]}={cells[0]}'."
            )
        if found:
            return found.pop()
    return None


def _remarks_on_units(frame: Frame) -> Iterator[str]:
    for title in frame.titles:
        yield from re.findall(r"(?i)(?:\bunits?\s*[:=,;]|\b(?:values|data|figures)(?: are)? in )\s*([^,;]+)", title)
        yield from re.findall(r"[(\[]([^()\[\]\d]*)[)\]](?!\W*\d)", title)


def in_titles(frame: Frame, header: str, role: str) -> Unit | None:
    """`electricity in kW`, `Units: kW`, or a title such as `Hourly load (kW)`."""
    if own := said_of(frame, header):
        return parse(own, role)
    found = set()
    for remark in _remarks_on_units(frame):
        try:
            if role != "price" or re.search("/|per ", remark):
                found.add(parse(remark, role))
        except NotUnderstood:  # a title may speak of any column
            continue
    found.discard(None)
    return found.pop() if len(found) == 1 else None


def given(text: str, role: str) -> Unit:
    """What --unit says. Power may have a multiple, which also scales a profile that is per unit of capacity."""
    multiple = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(\D+)", text) if role not in OURS else None
    try:
        unit = parse(multiple[2] if multiple else text, role)
    except NotUnderstood:
        unit = None
    if unit is None or (multiple and not float(multiple[1])):
        raise InputError(
            f"--unit: {text!r} is no unit of {role}; give {CHOICES.get(role, POWER_CHOICES)}. If it is meant for one "
            f"series, write that first, as in --unit load:{text}."
        )
    return unit._replace(name=text, factor=unit.factor * float(multiple[1])) if multiple else unit


def stated(frame: Frame, header: str, role: str) -> Unit | None:
    """The unit that the file gives for the column with this header."""
    try:
        return in_header(header, role) or in_column(frame, role) or in_titles(frame, header, role)
    except NotUnderstood:
        raise InputError(
            f"{frame.name}, column {header!r}: the file gives it a unit that is not understood for {role}. Say what "
            f"it is with --unit {role}:UNIT ({CHOICES.get(role, POWER_CHOICES)}), or choose another with --column."
        ) from None
