"""What kind of plant a unit is, from EIA's codes or from the words that people use for it."""

import re
from functools import lru_cache

from ..formats.headers import words

# EIA's prime mover codes.
WIND_AND_SOLAR = ("WT", "WS", "PV", "CP")
STORAGE = ("BA", "FW", "ES")
PUMPED_STORAGE = "PS"

# Each is a run of whole words, and the first that fits is taken. Solar Turbines is a maker of gas turbines.
_PRIME_MOVERS = {
    "PS": r"pump\w*|phs|psh|phes|ps",
    "PV": r"\w*solar\w*(?! turbines)|(rt|u|d)?pv|(ph|f)otovolta\w*|csp|sun",
    "WT": r"(on|off)?(shore)?wind(farm|power|turbine)?s?|windkraft\w*|[eé][oó]l(ien|ic)\w*|wt|wnd",
    "HY": r"hydro(electric|power)?|ror|run of river|hy|reservoir",
    "CE": r"compressed air|caes",
    "FW": r"flywheels?|fw",
    "BA": r"batter\w*|b?ess|ba|es|storage|li ion|lithium",
    "CC": r"combined ?cycle|ccgt|(ng|ig)?cc",
    "GT": r"(combustion|gas) ?turbines?|[os]cgt|(ng)?ct|gt|peaker|(simple|open) cycle|jet|je",
    "IC": r"internal combustion|recip\w*|engines?|r?ice|ic|diesel",
    "ST": r"steam|st|boiler",
}
_FUELS = {
    "nuclear": r"nuclear|nuc|uranium|ur|[pb]wr|candu",
    "geothermal": r"geothermal|geo",
    "coke": r"(pet)?coke|pc|sgp",
    "coal": r"\w*coal|lignite|bit|sub|lig|ant|wc|rc|sgc",
    "oil": r"oil|petroleum|distillate|kerosene|[dr]fo|fo\d|hfo|ker|jf|wo|pg",
    "biomass": r"bio\w*|wood|waste|refuse|landfill|wds|wdl|blq|ab|msw|ob[sgl]|lfg|slw",
    "gas": r"(natural)?gas|l?ng",
}
_EIA_NAMES = {
    **dict.fromkeys(("WT", "WS"), "Wind Turbine"),
    **dict.fromkeys(("PV", "CP"), "Solar"),
    "HY": "Conventional Hydroelectric",
    "PS": "Hydroelectric Pumped Storage",
    "BA": "Batteries",
    "FW": "Flywheels",
    "nuclear": "Nuclear",
    "geothermal": "Geothermal",
    "coke": "Petroleum Coke",
    "coal ST": "Conventional Steam Coal",
    "oil": "Petroleum Liquids",
    **{f"gas {code}": "Natural Gas Fired Combined Cycle" for code in ("CA", "CT", "CS", "CC")},
    "gas GT": "Natural Gas Fired Combustion Turbine",
    "gas IC": "Natural Gas Internal Combustion Engine",
    "gas ST": "Natural Gas Steam Turbine",
}


def _first_fit(text: str, patterns: dict[str, str]) -> str:
    spaced = " ".join(words(text))
    return next((key for key, pattern in patterns.items() if re.search(rf"\b({pattern})\b", spaced)), "")


@lru_cache(maxsize=1024)
def as_its_fuel_allows(prime_mover: str, fuel: str) -> str:
    """A machine that runs on sun, wind or a battery alone is not firm, even if it is a steam turbine."""
    by_fuel = _first_fit(fuel, _PRIME_MOVERS)
    is_store = prime_mover in (*STORAGE, PUMPED_STORAGE, "CE", "HY")
    return by_fuel if by_fuel in ("PV", "WT", "BA") and not is_store and not _first_fit(fuel, _FUELS) else prime_mover


def is_only_a_kind(text: str) -> bool:
    """Whether every word is that of a technology or a fuel, as in `gas turbines`."""
    kinds = "|".join((*_PRIME_MOVERS.values(), *_FUELS.values()))
    return not re.sub(rf"\b({kinds})s?\b", "", " ".join(words(text))).strip()


@lru_cache(maxsize=1024)
def prime_mover_of(description: str, fuel: str = "") -> str:
    """EIA's code for a description such as `CCGT` or `onshore_wind`; blank if it does not say."""
    if found := _first_fit(description, _PRIME_MOVERS):
        return as_its_fuel_allows(found, fuel)
    if (by_fuel := _first_fit(fuel, _PRIME_MOVERS)) in ("PV", "WT", "HY", "BA", "PS"):
        return by_fuel
    burnt = _first_fit(f"{description} {fuel}", _FUELS)
    return "ST" if burnt in ("nuclear", "geothermal", "coke", "coal", "biomass") else ""


@lru_cache(maxsize=1024)
def eia_name(fuel: str, prime_mover: str) -> str:
    """The technology as EIA would name it, from a fuel's code or name; blank if the two do not settle one."""
    kind = "PV" if fuel.upper() == "SUN" else _first_fit(fuel, _FUELS)
    return next((_EIA_NAMES[key] for key in (prime_mover, f"{kind} {prime_mover}", kind) if key in _EIA_NAMES), "")
