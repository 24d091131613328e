"""The unit of a published series: where a file states it, and what it is in MW, money per MWh or Celsius."""

import re
import unicodedata
from typing import NamedTuple

from ...errors import InputError, some
from ..formats.frame import Frame
from ..formats.headers import FAHRENHEIT, OTHER_UNITS, ZERO_FAHRENHEIT_C, squashed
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
# Watts with any prefix, perhaps times hours, perhaps with an ending as in MWac, MWe or MWavg. WA and WE are names.
_WATTS = re.compile(
    r"(?:(?<![a-z])(?P<prefix>kilo|mega|giga|tera|[gt])?|(?P<short>[km]))(?:watts?|w)"
    r"(?P<hours>[- ·]?(?:hours?|hrs?|h))?(?:ac|dc|(?<=[kmg]w)(?:el?|a|avg|med))?(?![a-z])"
)
_MULTIPLE = re.compile(r"(\d|tenths?( of)?)\W*$")  # just before a unit
_SCALE = re.compile(r"thousand|million|hundred|[万千百]|\bx ?10|['(\[]1?,?000s?\b")  # anywhere beside one
_DEGREES = {
    "c|celsius|centigrade": Unit("C"),
    "f|fahrenheit|tmpf": Unit("F", FAHRENHEIT["f"], ZERO_FAHRENHEIT_C),
    "k|kelvin": Unit("K", 1.0, -273.15),
}
# In brackets these say what a series is, and not what it is measured in.
_REMARKS = (
    r"(actual|total|net|gross|forecast|raw|clean|adjusted|imputed|estimated?|metered|observed|measured|historical"
    r"|hourly|average|avg|mean|system|native|base|case|high|low|new|old|final|ac|dc|north|south|east|west|utc|gmt"
    r"|on ?shore|off ?shore|(zone|area|region|incl|excl|with|without|net of) .*|\W|(19|20)\d\d)+"
)


def ours(role: str) -> Unit:
    return OURS.get(role, Unit("MW"))


def _plain(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text))
    return spaced.lower().strip()


def _prefix(found: re.Match[str]) -> str:
    return (found["prefix"] or found["short"] or "")[:1]


def _size_mw(found: re.Match[str]) -> float:
    return _MEGAWATTS[_prefix(found)]


def _name(found: re.Match[str], is_energy: bool) -> str:
    return f"{_prefix(found).upper().replace('K', 'k')}W{'h' * is_energy}"


def _power(text: str, found: re.Match[str]) -> Unit:
    before, per = text[: found.start()], re.match(r"\s*(?:/|per\b)\s*(.*)", text[found.end() :])
    per_hour = per and re.match(r"(h|hr|hour)\b", per[1])
    per_interval = per and re.match(r"\d+\W?min|(half.hour|quarter|interval|period)", per[1])
    if (
        _SCALE.search(text)
        or _MULTIPLE.search(before)
        or re.search(r"/\s*$", before)
        or (per and not per_hour and not per_interval)
    ):
        raise NotUnderstood
    is_energy = bool(found["hours"]) and not per_hour
    return Unit(_name(found, is_energy), _size_mw(found), per_interval=is_energy)


def _price(text: str, found: re.Match[str]) -> Unit:
    if re.match(r"\W*(per )?(mo|month|y|yr|year|day|week)\b", text[found.end() :]) or not (
        found["hours"] or _size_mw(found) == 1
    ):
        raise NotUnderstood
    coin = text[: found.start()]
    cents = re.search(r"(?<![a-z])(c|cts?|(euro ?)?cents?|p|pence|[oöø]re|rp)\W*(per\W*)?$|¢", coin)
    money = 0.01 if cents else 0.001 if re.search(r"\bmills?\b", coin) else 1.0
    return Unit(f"{'cents ' * bool(cents)}per {_name(found, True)}", money / _size_mw(found))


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


def _is_surely_a_unit(plain: str, found: re.Match[str]) -> bool:
    """Among a header's words, a lone W may be west, TW a country, and the 100 MW of `100 MW solar` a name."""
    before, is_last = plain[: found.start()], not re.search(r"\w", plain[found.end() :])
    if re.search(r"\d$" if is_last else r"\d ?$", before):
        return False
    if found[0] == "w":
        return is_last and bool(re.search(r"(power|output|load|demand|ac|dc|pv)\W*$", before))
    if found[0] == "gw" or not _prefix(found):
        return is_last
    return found[0] != "tw"


def _outside_brackets(text: str, role: str) -> Unit | None:
    plain = _plain(text)
    if role == "temperature":  # the F of `station F` is no unit
        is_unit = re.search(r"(temp\w*|bulb|deg\w*|°|\bt|\bin)\W*[cfk]\W*$|tmpf|celsius|fahrenheit|kelvin", plain)
        return _temperature(plain) if is_unit else None
    for found in reversed(list(_WATTS.finditer(plain))):
        if _is_surely_a_unit(plain, found):
            return _price(plain, found) if role == "price" else parse(plain[found.start() :], role)
    *others, last = plain.split() or [""]
    if role != "price" and others and len(last) > 1 and last != "ms" and OTHER_UNITS.fullmatch(last):
        raise NotUnderstood
    return None


def in_header(header: str, role: str) -> Unit | None:
    brackets = [text.strip() for text in re.findall(r"[(\[]([^()\[\]]*)[)\]]", unicodedata.normalize("NFKC", header))]
    unit = next(filter(None, (parse(text, role) for text in brackets)), None)
    unit = unit or _outside_brackets(re.sub(r"[(\[][^()\[\]]*[)\]]", " ", header), role)
    is_unexplained = unit is None and not all(map(_is_remark, filter(None, brackets)))
    if role != "price" and (is_unexplained or (unit and _SCALE.search(_plain(header)))):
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
        if role != "price" and len(cells) == 1 and not _is_remark(cells[0]) and not re.search(r"\d$", cells[0]):
            raise NotUnderstood
    return None


def _fitting(text: str, role: str) -> Unit | None:
    """A title may speak of any column, so a unit of another kind is no fault."""
    try:
        return parse(text, role) if role != "price" or re.search("/|per ", text) else None
    except NotUnderstood:
        return None


def in_titles(frame: Frame, header: str, role: str) -> Unit | None:
    """`electricity in kW`, `Units: kW`, or a title such as `Hourly load (kW)`."""
    if own := said_of(frame, header):
        return parse(own, role)
    titles = "\n".join(frame.titles)
    declared = re.findall(r"(?i)(?:\bunits?\s*[:=,;]|\b(?:values|data|figures)(?: are)? in )\W*?([^,;\n]+)", titles)
    bracketed = re.findall(r"[(\[]([^()\[\]\d]*)[)\]](?![ ,;:=]*\d)", titles)
    found = {_fitting(text, role) for text in (*declared, *bracketed)} - {None}
    if not found and role not in OURS:
        for text in declared:
            if not any(_fitting(text, other) for other in OURS if other != "price" or "/" in text):
                parse(text, role)  # it may raise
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
