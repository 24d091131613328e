"""Hourly files that are recognised by their headers. A layout only supplies options, and the user's own come first."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...formats.headers import squashed


class Layout(NamedTuple):
    title: str
    marks: str  # headers that it always has, run together as `squashed` does
    column: tuple[str, ...] = ()
    clock: str | None = None
    stamp: str | None = None
    timezone: str | None = None  # of the system
    zero_days_unfiled: bool = False
    units: Mapping[str, str] = {}  # by series, where the file does not say


IN_MW = {"load": "MW", "wind": "MW", "solar": "MW"}
TEXAS, NEW_ENGLAND, BRITAIN = "America/Chicago", "America/New_York", "Europe/London"
LAYOUTS = (
    Layout("FERC Form 714 planning-area demand", "plandate hour01 hour25", zero_days_unfiled=True, units=IN_MW),
    Layout("FERC Form 714 system lambda", "lambdadate hour01 hour24"),
    Layout("EIA-930 cleaned demand", "datetime rawdemandmw cleaneddemandmw", ("cleaned demand*",), "UTC", "ending"),
    Layout("EIA-930 from EIA's API", "period value valueunits", ("value",), "UTC", "ending"),
    Layout("ERCOT native load", "hourending coast ercot", ("ERCOT",), "local", timezone=TEXAS, units=IN_MW),
    Layout(
        "ERCOT settlement point prices",
        "deliverydate repeatedhourflag settlementpointprice",
        ("Settlement Point Price",),
        "local",
        timezone=TEXAS,
    ),
    Layout("ISO New England hourly data", "date hrend rtdemand", clock=NEW_ENGLAND, units=IN_MW | {"temperature": "F"}),
    Layout("RTS-GMLC time series", "year month day period", ("*",), "standard", units=IN_MW),
    Layout("AEMO price and demand", "settlementdate totaldemand rrp", clock="+10:00", units=IN_MW),
    Layout("NESO demand data", "settlementdate settlementperiod nd", clock=BRITAIN, units=IN_MW),
    Layout("RTE éCO2mix", "date heures consommation", clock="Europe/Paris", units=IN_MW),
)


def recognise(headers: Sequence[str]) -> Layout:
    present = set(map(squashed, headers))
    return next((layout for layout in LAYOUTS if set(layout.marks.split()) <= present), Layout("", ""))
