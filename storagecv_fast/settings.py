"""Every option, once. The command line, the Python keywords and study files are all built from this list."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any

from . import limits, parsers
from .errors import InputError, suggestion
from .parsers import Parser, Season, Target, choice, choices, flag, number, numbers, source

ALL = ("sweep", "adequacy", "saturation", "portfolio", "explain", "accredit")
VALUING = ("sweep", "saturation", "portfolio", "explain", "accredit")
BY_METRIC = ("sweep", "saturation", "portfolio", "explain")
SIZED = ("sweep", "saturation", "explain")
RUNS = ("sweep", "adequacy", "saturation", "portfolio", "accredit")
TABLE_OPTIONS = ("devices", "existing", "candidates", "maintenance", "temperature_rates", "lines")
RUN_OPTIONS = ("threads", "out", "resume", "scheduler")  # these never change a result

# Wherever storage is large for its system: in these commands, and in any run with --existing.
LARGE_STORAGE_DEFAULTS = {"charging": "surplus", "shortage_discharge": "needed"}
OWN_DEFAULTS: dict[str, dict[str, Any]] = {
    "adequacy": {"target": "none"},
    "saturation": {"duration": "4", "power": None} | LARGE_STORAGE_DEFAULTS,
    "portfolio": LARGE_STORAGE_DEFAULTS,
    "explain": {"duration": "4"},
    "accredit": {  # a planner's
        **{"duration": "1,2,4,6,8,10", "efficiency": "0.85", "losses": "charge", "initial_level": 1},
        **{"pool_years": True, "outages": "persistent", "dispatch": "reliability", "target": "0.1loss-days"},
        **{"precision": 0.0025, **LARGE_STORAGE_DEFAULTS},
    },
}

# What a device may be; the devices table's columns obey the same.
POWER = number(0.001, limits.MEGAWATTS)
DURATION = number(0.01, limits.DURATION_H)
EFFICIENCY = number(0.01, 1)
SHARE = number(0, 1)
RATE = number(0, 1, below=True)
MONEY = number(0, limits.PRICE)
LOSSES = choice("discharge", "charge")
MTTR = number(1, 1e6)
YEARS = numbers(number(1000, 9000, whole=True))
DATE_ORDER = choice("dmy", "mdy", "ymd")
DECIMAL = choice("point", "comma")
FIGURE_FORMAT = choice("png", "svg")


def option(default: Any, parse: Parser, commands: tuple[str, ...], metavar: str, text: str) -> Any:
    metadata = {"default": default, "parse": parse, "commands": commands, "metavar": metavar, "help": text}
    return field(default=None if default is None else parse(default), metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """Checked options. Build one with `Settings.parse`."""

    command: str = "sweep"

    power: tuple[float, ...] = option("100", numbers(POWER), SIZED, "MW", "Power: a list or range, as 50:500:50.")
    duration: tuple[float, ...] = option(
        "1:10", numbers(DURATION), (*SIZED, "accredit"), "HOURS", "Duration: a list or range."
    )
    efficiency: tuple[float, ...] = option(
        "0.8", numbers(EFFICIENCY), (*SIZED, "accredit"), "SHARE", "Round trip: a list or range."
    )
    points: int = option(20, number(1, 1000, whole=True), ("saturation",), "N", "Points on the curve.")
    max_share: float = option(0.3, number(1e-4, 1), ("saturation",), "SHARE", "Largest power, as a share of peak load.")
    devices: Any = option(None, source, ("sweep",), "FILE", "A table of named devices, in place of the grid of sizes.")
    losses: str = option("discharge", LOSSES, ALL, "WHERE", "discharge (the paper), or charge (a data sheet).")
    charge_power: float | None = option(None, POWER, ("sweep", "explain"), "MW", "Charging power, if it differs.")
    self_discharge: float = option(0, RATE, ALL, "SHARE", "Share of the level lost each hour.")
    initial_level: float = option(0, SHARE, ALL, "SHARE", "Level at the start of each year, as a share of full.")
    device_efor: float = option(0, RATE, ALL, "SHARE", "Chance that the device is out in an hour.")
    device_mttr: float | None = option(None, MTTR, ALL, "HOURS", "Mean length of the device's outages.")
    cycling_cost: float = option(0, MONEY, VALUING, "PRICE", "Cost per MWh delivered.")
    startup_cost: float = option(0, MONEY, VALUING, "PRICE", "Cost per MW of each start of charging or discharging.")

    utility: tuple[str, ...] | None = option(None, parsers.names, ALL, "NAMES", "Keep only these utilities.")
    year: tuple[int, ...] | None = option(None, YEARS, ALL, "YEARS", "Keep only these years.")
    scenario: tuple[str, ...] | None = option(None, parsers.names, ALL, "NAMES", "Keep only these scenarios.")
    year_starts: int | None = option(
        None, parsers.month, ALL, "MONTH", "First month of a planning year; else January, or as the data run."
    )
    target: Target | None = option(
        "2.4h", parsers.target, ALL, "TARGET", "Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none."
    )
    season: tuple[Season, ...] | None = option(
        None, parsers.seasons, ALL, "NAME=MONTHS", "Count only the risk in these months, as winter=12,1,2; repeat it."
    )
    target_per_season: bool = option(False, flag, ALL, "", "Scale load to the target in each season, not the year.")
    pool_years: bool = option(False, flag, ALL, "", "One calibration and one value over all of a utility's years.")
    each_year: bool = option(False, flag, ("accredit",), "", "Calibrate and rate each year by itself, not pooled.")
    summer_months: tuple[int, ...] = option("6:9", parsers.months, ALL, "MONTHS", "Months with summer ratings.")
    step: float | None = option(None, parsers.grid_step, ALL, "MW", "Grid step of the outage table; else 1 MW or less.")
    load_uncertainty: tuple[tuple[float, float], ...] = option(
        "1=1", parsers.weighted_steps, ALL, "STEPS", "Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25."
    )
    maintenance: Any = option(None, source, ALL, "FILE", "Planned outages: name, start, end.")
    temperature_rates: Any = option(
        None, source, ALL, "FILE", "Outage rates in per cent by temperature and technology."
    )
    lines: Any = option(None, source, ALL, "FILE", "Lines between zones: from, to, capacity_mw; else they are one bus.")
    zone: tuple[str, ...] | None = option(
        None, parsers.names, VALUING, "NAMES", "Where to put a device that has no zone; with --lines, each by default."
    )
    existing: Any = option(None, source, RUNS, "FILE", "Storage and other resources in the base system.")
    candidates: Any = option(None, source, ("accredit",), "FILE", "Resources to rate that are not in the system.")
    increment: float = option(
        0, number(0, limits.MEGAWATTS), ("accredit",), "MW", "How much more of each resource; 0 is the derivative."
    )

    outages: tuple[str, ...] = option(
        "independent", choices("independent", "persistent"), ALL, "MODELS", "independent, persistent, or both."
    )
    mttr: float | None = option(None, MTTR, ALL, "HOURS", "Mean time to repair, for units with no mttr_h.")
    dispatch: tuple[str, ...] = option(
        "arbitrage",
        choices("arbitrage", "reliability", "shortage-aware"),
        VALUING,
        "RULES",
        "A list of arbitrage, reliability, shortage-aware.",
    )
    metric: tuple[str, ...] = option(
        "hours",
        choices(*parsers.METRICS),
        BY_METRIC,
        "METRICS",
        "Held equal: a list of hours, days, energy, loss-days.",
    )
    voll: float | None = option(
        None, MONEY, VALUING, "PRICE", "Value of lost load per MWh, for shortage-aware dispatch."
    )
    capacity_payment: float = option(0, MONEY, VALUING, "PRICE", "Payment per net MW and year, shared out by risk.")
    forecast: str | None = option(None, str, VALUING, "COLUMN", "Hourly column of forecast prices to dispatch on.")
    charging: str = option(
        "planned", choice("planned", "surplus"), VALUING, "RULE", "planned (the paper), or no more than the surplus."
    )
    shortage_discharge: str = option(
        "full",
        choice("full", "needed"),
        VALUING,
        "RULE",
        "A trader gives its full power (the paper), or what is needed.",
    )
    feedback: bool = option(False, flag, ("sweep", "explain"), "", "Let the added load drain the device too.")
    tie_range: bool = option(False, flag, ("sweep",), "", "Add the range of ELCC over equally profitable policies.")
    benchmark_efor: float = option(0.07, RATE, ("sweep", "saturation"), "SHARE", "Outage rate of ECP's benchmark unit.")
    top_hours: tuple[int, ...] = option(
        "10,100,1000", numbers(number(1, 8784, whole=True)), ("sweep",), "COUNTS", "Hours for the approximation."
    )
    level_steps: int | None = option(
        None, number(1, limits.LEVELS, whole=True), VALUING, "N", "Put a trader's levels on a grid of N steps an hour."
    )

    seed: int = option(0, number(0, 2**63 - 1, whole=True), ALL, "N", "Seed of all sampling.")
    precision: float = option(
        0.005, number(1e-6, 0.5), VALUING, "SHARE", "Standard error to sample down to, as a share of net power."
    )
    max_samples: int = option(
        2_000_000, number(1000, 1e8, whole=True), ALL, "N", "Sample limit for a row; a whole year counts as 10."
    )
    sampler: str = option("auto", choice("auto", "whole-year"), ALL, "KIND", "auto, or whole-year as a check.")
    events: bool = option(False, flag, ("adequacy",), "", "Add event statistics, as persistent outages always do.")
    simulated_years: int = option(10_000, number(100, 1e6, whole=True), ("adequacy", "explain"), "N", "Years to draw.")

    timezone: str | None = option(None, str, ALL, "ZONE", "The system's zone, if timestamps are in clock time or UTC.")
    date_order: str | None = option(None, DATE_ORDER, ALL, "ORDER", "dmy, mdy or ymd, if ambiguous.")
    decimal: str | None = option(None, DECIMAL, ALL, "MARK", "point or comma, if ambiguous.")
    encoding: str | None = option(None, str, ALL, "NAME", "Code page of text files that are not Unicode.")
    sheet: str | None = option(None, str, ALL, "NAME", "Sheet or archive member with the hourly table.")
    fleet_sheet: str | None = option(None, str, ALL, "NAME", "Sheet or archive member with the fleet table.")

    out: str | None = option(
        None, source, ALL, "FILE", "Write a .parquet, .csv or .xlsx file, or - for CSV on standard output."
    )
    resume: bool = option(False, flag, RUNS, "", "Finish an interrupted run to the same --out.")
    threads: int | None = option(None, number(1, 1e5, whole=True), ALL, "N", "Threads; all cores if not given.")
    scheduler: Any = option(None, source, RUNS, "ADDRESS", "Run on this Dask scheduler.")

    @classmethod
    def parse(cls, command: str, given: Mapping[str, Any]) -> "Settings":
        """Check the options `given` for a command. None means the default, except that a target of None is none."""
        known = {item.name: item for item in options_of(command)}
        for name in given.keys() - known.keys():
            raise InputError(f"{command} has no option {name!r}.{suggestion(name, known)}")
        chosen = {name: value for name, value in given.items() if value is not None or name == "target"}
        if "devices" in chosen and (clash := chosen.keys() & {"power", "duration", "efficiency", "charge_power"}):
            raise InputError(f"--devices gives the sizes, so {dashed(min(clash))} would be ignored; leave one out.")
        if "power" in chosen and (clash := chosen.keys() & {"points", "max_share"}):
            raise InputError(f"--power gives the points, so {dashed(min(clash))} would be ignored; leave one out.")
        defaults = OWN_DEFAULTS.get(command, {}) | (LARGE_STORAGE_DEFAULTS if "existing" in chosen else {})
        defaults = {name: value for name, value in defaults.items() if name in known}
        if chosen.get("each_year"):
            if chosen.get("pool_years"):
                raise InputError("--each-year and --pool-years contradict each other; leave one out.")
            defaults["pool_years"] = False
        parsed: dict[str, Any] = {
            name: None if value is None else parsers.checked(dashed(name), known[name].metadata["parse"], value)
            for name, value in (defaults | chosen).items()
        }
        settings = cls(command=command, **parsed)
        settings._check()
        return settings

    def _check(self) -> None:
        if ("shortage-aware" in self.dispatch) != (self.voll is not None):
            raise InputError("--dispatch shortage-aware and --voll (the value of lost load) go together; give both.")
        for name in ("capacity_payment", "forecast", "cycling_cost", "startup_cost"):
            if getattr(self, name) and not self.uses_prices:
                raise InputError(
                    f"{dashed(name)} has no meaning for reliability dispatch, which ignores money; "
                    "leave it out, or add arbitrage to --dispatch."
                )
        if self.target_per_season and (self.season is None or self.target is None):
            raise InputError("--target-per-season needs a --season and a --target; give both, or leave it out.")
        if self.resume and self.out in (None, "-"):
            raise InputError("--resume needs the --out file of the run that it should finish.")
        if len(self.top_hours) > 100:
            raise InputError("--top-hours: the limit is 100 counts, since each is a column; give fewer.")

    @property
    def uses_prices(self) -> bool:
        return self.command != "adequacy" and self.dispatch != ("reliability",)

    def recorded(self) -> dict[str, Any]:
        """The options that decide the result, other than tables, in a form that `parse` reads back."""
        unused = {*RUN_OPTIONS, *TABLE_OPTIONS}
        if self.devices is not None:
            unused |= {"power", "duration", "efficiency"}
        if self.power is not None:
            unused |= {"points", "max_share"}
        record = {item.name: getattr(self, item.name) for item in options_of(self.command) if item.name not in unused}
        return record | {"target": str(self.target).lower(), "season": self.season and list(map(str, self.season))}


def options_of(command: str) -> list[Field[Any]]:
    return [item for item in fields(Settings) if command in item.metadata.get("commands", ())]


def dashed(name: str) -> str:
    return "--" + name.replace("_", "-")
