"""Signs that a series with no unit is not in MW after all. Each piece of evidence is one function."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...model import Floats
from ..formats.headers import words
from .findings import Findings
from .read_series import RawSeries
from .series import Series

POWER_ROLES = ("load", "wind", "solar")
SMALLEST_SYSTEM_MW = 100.0  # beside which a plant of 1 MW is more likely a profile
LARGEST_PER_UNIT = 1.2
_POWER = r"load|demand|power|output|generation|production"
_ENERGY = r"energy|[eé]nerg(ie|ia|ía|i)|consumption|consumo|usage|\w*verbrauch|volume|yield"
_PER_UNIT = (
    r"(capacity|cap|load) ?factors?|cf|per ?unit|normali[sz]ed|availability|profile|shape|share|fraction|percent\w*"
    r"|max pu"
)
_OTHER_QUANTITIES = {
    "irradiance": r"[gd][hnt]i|poa|\w*radian\w*|\w*radiation|insolation|\w*strahlung|ssrd|swgdn",
    "a speed": r"(wind)?speed\w*|velocity|ws\d*m?|wspd|\w*geschwindigkeit",
    "a direction": r"(wind)?direction",
    "a temperature": r"temp|temperature|dry ?bulb",
    "a price": r"prices?|lb?mp|rrp",
}


def _says(header: str, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", " ".join(words(header))))


def _headers_with_no_unit(raw: RawSeries) -> Iterator[str]:
    """A row for each day has one unit for all its columns, whose headers are hours."""
    if raw.options.role in POWER_ROLES:
        yield from (raw.frame.headers[place] for place, unit in zip(raw.columns, raw.units) if unit is None)


def _other_quantity(header: str) -> str | None:
    """`GHI` or `Wind speed`, but not `Temperature-corrected load`."""
    named = (quantity for quantity, pattern in _OTHER_QUANTITIES.items() if _says(header, pattern))
    return None if _says(header, _POWER) else next(named, None)


def _is_per_unit(header: str, values: Floats) -> bool:
    """The header says so, and the values are fractions; or are per cent, unless it says only `profile` or `shape`."""
    largest = LARGEST_PER_UNIT if _says(header, "profile|shape") else 100 * LARGEST_PER_UNIT
    return _says(header, _PER_UNIT) and not (values > largest).any()


def _how_to_scale(role: str) -> str:
    return (
        f"Give the MW that a value of 1 stands for, as in --unit '{role}:250 MW'; for per cent, that is a hundredth "
        f"of the capacity. If it is in MW, give --unit {role}:MW."
    )


def check_headers(raw: RawSeries, findings: Findings) -> None:
    """Ask where a header names something other than power."""
    role = raw.options.role
    for header in _headers_with_no_unit(raw):
        where = f"{raw.frame.name}, column {header!r}"
        if quantity := _other_quantity(header):
            findings.ask(
                f"{where}: it is named as {quantity}, and the {role} must be power. Choose another with --column "
                f"'{role}:NAME', or convert it first. If it is in MW, give --unit {role}:MW."
            )
        elif _is_per_unit(header, raw.values / len(raw.columns)):
            findings.ask(f"{where}: it looks like a share of capacity, and not MW. {_how_to_scale(role)}")


def check_energy(raw: RawSeries, interval_s: int, findings: Findings) -> None:
    """Ask about energy with no unit in intervals shorter than an hour, where MWh are added up and MW averaged."""
    role = raw.options.role
    for header in _headers_with_no_unit(raw):
        if interval_s < 3600 and _says(header, _ENERGY):
            findings.ask(
                f"{raw.frame.name}, column {header!r}: it is named as energy, has a value every {interval_s / 60:g} "
                f"minutes, and gives no unit. If each is the energy of its interval, give --unit {role}:MWh (or kWh); "
                f"if it is mean power, --unit {role}:MW."
            )


def check_scale(raws: Mapping[str, Sequence[RawSeries]], series: Mapping[str, Series], findings: Findings) -> None:
    """Ask about wind or solar with no unit that stays within 0 and 1, beside the load of a whole system."""
    if findings.questions or "load" not in series or np.nanmax(series["load"].values) < SMALLEST_SYSTEM_MW:
        return
    for role in ("wind", "solar"):
        unstated = [raw for raw in raws.get(role, ()) if None in raw.units]
        if unstated and 0 < (peak := np.nanmax(series[role].values)) <= LARGEST_PER_UNIT:
            findings.ask(
                f"{unstated[0].frame.name}: its {role} has no unit and peaks at {peak:.3g}, like a share of capacity. "
                f"{_how_to_scale(role)}"
            )
