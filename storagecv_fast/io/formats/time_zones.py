"""Time zones: their names in files and options, and their offsets, from the IANA database through zoneinfo."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, suggestion
from .headers import words

# Zone: its standard offset in hours, its standard and daylight abbreviations, and other words for it in headers.
_KNOWN = {
    "America/Halifax": (-4, "AST", "ADT", "atlantic"),
    "America/New_York": (-5, "EST", "EDT", "ept eastern"),
    "America/Chicago": (-6, "CST", "CDT", "cpt central"),
    "America/Denver": (-7, "MST", "MDT", "mpt mountain"),
    "America/Los_Angeles": (-8, "PST", "PDT", "ppt pacific"),
    "America/Anchorage": (-9, "AKST", "AKDT", ""),
    "Pacific/Honolulu": (-10, "HST", "HDT", ""),
    "Europe/London": (0, "WET", "BST", ""),
    "Europe/Lisbon": (0, "WET", "WEST", ""),
    "Europe/Brussels": (1, "CET", "CEST", ""),
    "Europe/Berlin": (1, "MEZ", "MESZ", ""),
    "Europe/Athens": (2, "EET", "EEST", ""),
    "Australia/Perth": (8, "AWST", "AWDT", ""),
    "Asia/Tokyo": (9, "JST", "JDT", ""),
    "Asia/Seoul": (9, "KST", "KDT", ""),
    "Australia/Adelaide": (9.5, "ACST", "ACDT", ""),
    "Australia/Sydney": (10, "AEST", "AEDT", ""),
    "Pacific/Auckland": (12, "NZST", "NZDT", ""),
}
_ABBREVIATIONS = {row[1 + daylight]: (zone, row[0] + daylight) for zone, row in _KNOWN.items() for daylight in (0, 1)}
_KEEP_SUMMER_TIME = ("WET", "CET", "MEZ", "EET")  # as the name of a clock, though each is a standard time's
_REGIONS = "Africa|America|Asia|Atlantic|Australia|Brazil|Canada|Europe|Indian|Pacific|US"
_EPOCH = datetime(1970, 1, 1)


def fixed_offset(name: str) -> int | None:
    """Seconds east of UTC for `Z`, `UTC-7`, `+10:00` or `MST`; None for anything else."""
    name = name.strip().upper()
    if name in _ABBREVIATIONS:
        return round(_ABBREVIATIONS[name][1] * 3600)
    found = re.fullmatch(r"(?:UTC|GMT|Z)?\s*(?:([+-])(\d\d?)(?::?([0-5]\d))?(?:\s+[A-Z]+)?)?", name) if name else None
    if not found or int(found[2] or 0) > 14:
        return None
    return (-1 if found[1] == "-" else 1) * (int(found[2] or 0) * 3600 + int(found[3] or 0) * 60)


def zone_of_abbreviation(name: str) -> str | None:
    return _ABBREVIATIONS.get(name.strip().upper(), (None,))[0]


def named_in(text: str) -> str | None:
    """The clock that a header or a remark names: UTC, a fixed offset, or a zone with daylight saving."""
    if full := re.search(rf"\b({_REGIONS})(/[A-Z][A-Za-z_-]+)+", text):
        return full[0]
    text = re.sub(r"(?:^|(?<=[(\[]))([ECMP])T(?=[)\]]|$)", r"\1PT", text.replace("\u2212", "-"))  # ET is Eastern
    names = set(words(text))
    offsets = set(re.findall(r"(?i)(?:UTC|GMT) ?([+-]) ?(\d\d?(?::?[0-5]\d)?)\b", text))
    if len(offsets) == 1 and fixed_offset(shift := "UTC" + "".join(offsets.pop())):
        return shift
    if (
        len(offsets) < 2
        and "bst" not in names
        and any(re.fullmatch(r"((date|time|stamp)*(utc|gmt))+(date|time|stamp)*", name) for name in names)
    ):
        return "UTC"
    for zone, (_, standard, daylight, others) in _KNOWN.items():
        if standard.lower() in names and daylight.lower() not in names and standard not in _KEEP_SUMMER_TIME:
            return standard
        if {standard.lower(), *others.split()} & names or {"gmt", daylight.lower()} <= names:
            return standard if "standard" in names else zone
    return None


def get(name: str, option: str = "--timezone") -> tzinfo:
    from zoneinfo import ZoneInfo, available_timezones

    if name.upper() in _KEEP_SUMMER_TIME:
        name = str(zone_of_abbreviation(name))
    if (offset := fixed_offset(name)) is not None:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, available_timezones())
        raise InputError(
            f"{option}: {name!r} is not a time zone such as America/Denver, UTC or -07:00.{hint}"
        ) from None


def _offset(moment: datetime) -> int:
    return round((moment.utcoffset() or timedelta()).total_seconds())


def standard_offset(zone: tzinfo, around: NDArray[np.int64]) -> int:
    """The zone's winter offset in the middle year of these moments."""
    year = (_EPOCH + timedelta(seconds=int(np.median(around)))).year
    return min(_offset(datetime(year, month, 1, tzinfo=zone)) for month in (1, 7))


def offsets(zone: tzinfo, wall: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each clock reading's offset on its first and second pass.

    The first is the larger in autumn's repeated hour, and the smaller in spring's skipped one.
    """

    def at(seconds: int, fold: int) -> int:
        return _offset((_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=zone, fold=fold))

    days, of_day = np.unique(wall // 86_400, return_inverse=True)
    dawn, dusk = (np.array([at(day * 86_400 + shift, 0) for day in days.tolist()], np.int64) for shift in (-1, 93_600))
    first, second = dawn[of_day], dawn[of_day]
    changing = np.flatnonzero((dawn != dusk)[of_day])
    for fold, out in enumerate((first, second)):
        out[changing] = [at(seconds, fold) for seconds in wall[changing].tolist()]
    return first, second


def describe(offset: float) -> str:
    return str(timezone(timedelta(seconds=offset))) if offset else str(UTC)
