"""Class-average outage rates, and the class that each EIA technology belongs to.

The figures are EFORd from NERC's Generating Unit Statistical Brochure for 2019-2023, as a third party extracted them.
EFORd counts only hours when a unit is wanted; plain EFOR is 40 to 83 % for peakers, and would mislead.
"""

from typing import Any

import numpy as np

from ...formats.frame import Reading
from ...formats.headers import POWER, SHARE, Column
from ...inputs.checked_table import Rows

SOURCE = "NERC GADS 2019-2023 class-average EFORd"
Band = tuple[float, float, float]  # from MW, up to but not including MW, and the rate
Rates = dict[str, list[Band]]

# For each class: its rate over all sizes, then (from MW, to MW, rate).
_CLASSES: dict[str, tuple[Any, ...]] = {
    "FOSSIL All Fuel Types": (0.1092, (1, 100, 0.1321), (100, 200, 0.1021), (200, 300, 0.0894), (300, 400, 0.1115),
        (400, 600, 0.1109), (600, 800, 0.1121), (800, 1000, 0.0933), (1000, np.inf, 0.1338)),
    "FOSSIL Coal Primary": (0.0996, (1, 100, 0.0845), (100, 200, 0.1079), (200, 300, 0.0905), (300, 400, 0.1279),
        (400, 600, 0.0967), (600, 800, 0.1045), (800, 1000, 0.098), (1000, np.inf, 0.1387)),
    "FOSSIL Oil Primary": (0.149, (1, 100, 0.2515), (100, 200, 0.1632), (300, 400, 0.1041), (400, 600, 0.2036),
        (600, 800, 0.217), (800, 1000, 0.2963)),
    "FOSSIL Gas Primary": (0.1344, (1, 100, 0.1831), (100, 200, 0.1061), (200, 300, 0.0893), (300, 400, 0.1034),
        (400, 600, 0.1621), (600, 800, 0.2002), (800, 1000, 0.1062)),
    "NUCLEAR All Types": (0.0205, (400, 800, 0.0311), (800, 1000, 0.0172), (1000, np.inf, 0.0209)),
    "GAS TURBINE": (0.1033, (1, 20, 0.1654), (20, 50, 0.1138), (50, np.inf, 0.0939)),
    "COMBINED CYCLE": (0.0471,),
    "HYDRO": (0.0882, (1, 30, 0.1608), (30, np.inf, 0.0471)),
    "PUMPED STORAGE": (0.0775,),
    "GEOTHERMAL": (0.054,),
    "DIESEL": (0.064,),
}  # fmt: skip
BUILT_IN: Rates = {name.casefold(): [(0, np.inf, row[0]), *row[1:]] for name, row in _CLASSES.items()}

_BY_PRIME_MOVER = {
    **dict.fromkeys(("CA", "CT", "CS", "CC"), "COMBINED CYCLE"),
    "GT": "GAS TURBINE",
    "IC": "DIESEL",
    "HY": "HYDRO",
    "PS": "PUMPED STORAGE",
}
_BY_TECHNOLOGY = {  # steam units, and files with no prime mover
    "nuclear": "NUCLEAR All Types",
    "geothermal": "GEOTHERMAL",
    "combined cycle": "COMBINED CYCLE",
    "combustion turbine": "GAS TURBINE",
    "internal combustion": "DIESEL",
    "pumped": "PUMPED STORAGE",
    "hydroelectric": "HYDRO",
    "coal": "FOSSIL Coal Primary",
    "coke": "FOSSIL Coal Primary",
    "petroleum liquids": "FOSSIL Oil Primary",
    "natural gas steam": "FOSSIL Gas Primary",
}


def read_rates(source: Any, reading: Reading) -> Rates:
    """A table of category, min_mw, max_mw (the last whole MW in the band) and eford."""
    schema = {
        "category": Column("technology class", required=True),
        "min_mw": Column("", POWER),
        "max_mw": Column("", POWER),
        "eford": Column("efor", SHARE, True),
    }
    rows, rates = Rows(source, "the rates table", schema, reading), Rates()
    bands = zip(
        np.nan_to_num(rows.numbers("min_mw", 0)),
        np.nan_to_num(rows.numbers("max_mw", 0) + 1, nan=np.inf),
        rows.numbers("eford", 0, 1),
    )
    for category, band in zip(rows.texts("category"), bands):
        rates.setdefault(category.casefold(), []).append(band)
    return rates


def rate_of(rates: Rates, technology: str, prime_mover: str, capacity_mw: float) -> tuple[str, float] | None:
    """The unit's class and its narrowest band's rate. A class named for the technology comes first."""
    named = (name for word, name in _BY_TECHNOLOGY.items() if word in technology.lower())
    steam = "FOSSIL All Fuel Types" if prime_mover == "ST" else ""
    for name in (technology, _BY_PRIME_MOVER.get(prime_mover, ""), next(named, steam)):
        bands = [band for band in rates.get(name.casefold(), ()) if band[0] <= max(capacity_mw, 1.0) < band[1]]
        if bands:
            return name, float(max(bands, key=lambda band: (band[0], -band[1]))[2])
    return None
