# The functions of api.py with their keywords spelled out. Do not edit: run `python -m scripts.write_signatures`.

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from pyarrow import Table

from .model import Explanation

def sweep(
    hourly: Any,
    fleet: Any,
    *,
    progress: Callable[[int, int], None] | None = None,
    power: float | str | Iterable[float | str] | None = '100',
    duration: float | str | Iterable[float | str] | None = '1:10',
    efficiency: float | str | Iterable[float | str] | None = '0.8',
    devices: Any = None,
    losses: str | None = 'discharge',
    charge_power: float | str | None = None,
    self_discharge: float | str | None = 0,
    initial_level: float | str | None = 0,
    device_efor: float | str | None = 0,
    device_mttr: float | str | None = None,
    cycling_cost: float | str | None = 0,
    startup_cost: float | str | None = 0,
    utility: int | str | Iterable[int | str] | None = None,
    year: int | str | Iterable[int | str] | None = None,
    scenario: int | str | Iterable[int | str] | None = None,
    year_starts: int | str | None = None,
    target: str | None = '2.4h',
    season: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str] | None = None,
    target_per_season: bool | None = False,
    pool_years: bool | None = False,
    summer_months: int | str | Iterable[int | str] | None = '6:9',
    step: float | str | None = None,
    load_uncertainty: str | Mapping[float, float] | Iterable[str | Iterable[float]] | None = '1=1',
    maintenance: Any = None,
    temperature_rates: Any = None,
    lines: Any = None,
    zone: int | str | Iterable[int | str] | None = None,
    existing: Any = None,
    outages: str | Iterable[str] | None = 'independent',
    mttr: float | str | None = None,
    dispatch: str | Iterable[str] | None = 'arbitrage',
    metric: str | Iterable[str] | None = 'hours',
    voll: float | str | None = None,
    capacity_payment: float | str | None = 0,
    forecast: str | None = None,
    charging: str | None = 'planned',
    shortage_discharge: str | None = 'full',
    feedback: bool | None = False,
    tie_range: bool | None = False,
    benchmark_efor: float | str | None = 0.07,
    top_hours: int | str | Iterable[int | str] | None = '10,100,1000',
    level_steps: int | str | None = None,
    seed: int | str | None = 0,
    precision: float | str | None = 0.005,
    max_samples: int | str | None = 2000000,
    sampler: str | None = 'auto',
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fleet_sheet: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool | None = False,
    threads: int | str | None = None,
    scheduler: Any = None,
) -> Table:
    """The capacity value of storage: one row for each case, device and model.

    `hourly` and `fleet` are paths, or Arrow, pandas or polars tables. For example:

        sweep(hourly, fleet, power=100, duration=range(1, 11), efficiency=0.8, outages=["independent", "persistent"])

    `progress(done, total)` is called after each chunk. Bad input raises `InputError`.

    Args:
        power: Power: a list or range, as 50:500:50.
        duration: Duration: a list or range.
        efficiency: Round trip: a list or range.
        devices: A table of named devices, in place of the grid of sizes.
        losses: discharge (the paper), or charge (a data sheet).
        charge_power: Charging power, if it differs.
        self_discharge: Share of the level lost each hour.
        initial_level: Level at the start of each year, as a share of full.
        device_efor: Chance that the device is out in an hour.
        device_mttr: Mean length of the device's outages.
        cycling_cost: Cost per MWh delivered.
        startup_cost: Cost per MW of each start of charging or discharging.
        utility: Keep only these utilities.
        year: Keep only these years.
        scenario: Keep only these scenarios.
        year_starts: First month of a planning year; else January, or as the data run.
        target: Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none.
        season: Count only the risk in these months, as winter=12,1,2; repeat it.
        target_per_season: Scale load to the target in each season, not the year.
        pool_years: One calibration and one value over all of a utility's years.
        summer_months: Months with summer ratings.
        step: Grid step of the outage table; else 1 MW or less.
        load_uncertainty: Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25.
        maintenance: Planned outages: name, start, end.
        temperature_rates: Outage rates in per cent by temperature and technology.
        lines: Lines between zones: from, to, capacity_mw; else they are one bus.
        zone: Where to put a device that has no zone; with --lines, each by default.
        existing: Storage and other resources in the base system.
        outages: independent, persistent, or both.
        mttr: Mean time to repair, for units with no mttr_h.
        dispatch: A list of arbitrage, reliability, shortage-aware.
        metric: Held equal: a list of hours, days, energy, loss-days.
        voll: Value of lost load per MWh, for shortage-aware dispatch.
        capacity_payment: Payment per net MW and year, shared out by risk.
        forecast: Hourly column of forecast prices to dispatch on.
        charging: planned (the paper), or no more than the surplus. With `existing`, the default is surplus.
        shortage_discharge: A trader gives its full power (the paper), or what is needed. With `existing`, the default is needed.
        feedback: Let the added load drain the device too.
        tie_range: Add the range of ELCC over equally profitable policies.
        benchmark_efor: Outage rate of ECP's benchmark unit.
        top_hours: Hours for the approximation.
        level_steps: Put a trader's levels on a grid of N steps an hour.
        seed: Seed of all sampling.
        precision: Standard error to sample down to, as a share of net power.
        max_samples: Sample limit for a row; a whole year counts as 10.
        sampler: auto, or whole-year as a check.
        timezone: The system's zone, if timestamps are in clock time or UTC.
        date_order: dmy, mdy or ymd, if ambiguous.
        decimal: point or comma, if ambiguous.
        encoding: Code page of text files that are not Unicode.
        sheet: Sheet or archive member with the hourly table.
        fleet_sheet: Sheet or archive member with the fleet table.
        out: Write a .parquet, .csv or .xlsx file, or - for CSV on standard output.
        resume: Finish an interrupted run to the same --out.
        threads: Threads; all cores if not given.
        scheduler: Run on this Dask scheduler.
    """

def sweep_to_file(
    hourly: Any,
    fleet: Any,
    out: str | os.PathLike[str],
    *,
    progress: Callable[[int, int], None] | None = None,
    power: float | str | Iterable[float | str] | None = '100',
    duration: float | str | Iterable[float | str] | None = '1:10',
    efficiency: float | str | Iterable[float | str] | None = '0.8',
    devices: Any = None,
    losses: str | None = 'discharge',
    charge_power: float | str | None = None,
    self_discharge: float | str | None = 0,
    initial_level: float | str | None = 0,
    device_efor: float | str | None = 0,
    device_mttr: float | str | None = None,
    cycling_cost: float | str | None = 0,
    startup_cost: float | str | None = 0,
    utility: int | str | Iterable[int | str] | None = None,
    year: int | str | Iterable[int | str] | None = None,
    scenario: int | str | Iterable[int | str] | None = None,
    year_starts: int | str | None = None,
    target: str | None = '2.4h',
    season: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str] | None = None,
    target_per_season: bool | None = False,
    pool_years: bool | None = False,
    summer_months: int | str | Iterable[int | str] | None = '6:9',
    step: float | str | None = None,
    load_uncertainty: str | Mapping[float, float] | Iterable[str | Iterable[float]] | None = '1=1',
    maintenance: Any = None,
    temperature_rates: Any = None,
    lines: Any = None,
    zone: int | str | Iterable[int | str] | None = None,
    existing: Any = None,
    outages: str | Iterable[str] | None = 'independent',
    mttr: float | str | None = None,
    dispatch: str | Iterable[str] | None = 'arbitrage',
    metric: str | Iterable[str] | None = 'hours',
    voll: float | str | None = None,
    capacity_payment: float | str | None = 0,
    forecast: str | None = None,
    charging: str | None = 'planned',
    shortage_discharge: str | None = 'full',
    feedback: bool | None = False,
    tie_range: bool | None = False,
    benchmark_efor: float | str | None = 0.07,
    top_hours: int | str | Iterable[int | str] | None = '10,100,1000',
    level_steps: int | str | None = None,
    seed: int | str | None = 0,
    precision: float | str | None = 0.005,
    max_samples: int | str | None = 2000000,
    sampler: str | None = 'auto',
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fleet_sheet: str | None = None,
    resume: bool | None = False,
    threads: int | str | None = None,
    scheduler: Any = None,
) -> Path:
    """As `sweep`, for a result too large to hold: it streams to `out` and is not read back.

    Args:
        power: Power: a list or range, as 50:500:50.
        duration: Duration: a list or range.
        efficiency: Round trip: a list or range.
        devices: A table of named devices, in place of the grid of sizes.
        losses: discharge (the paper), or charge (a data sheet).
        charge_power: Charging power, if it differs.
        self_discharge: Share of the level lost each hour.
        initial_level: Level at the start of each year, as a share of full.
        device_efor: Chance that the device is out in an hour.
        device_mttr: Mean length of the device's outages.
        cycling_cost: Cost per MWh delivered.
        startup_cost: Cost per MW of each start of charging or discharging.
        utility: Keep only these utilities.
        year: Keep only these years.
        scenario: Keep only these scenarios.
        year_starts: First month of a planning year; else January, or as the data run.
        target: Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none.
        season: Count only the risk in these months, as winter=12,1,2; repeat it.
        target_per_season: Scale load to the target in each season, not the year.
        pool_years: One calibration and one value over all of a utility's years.
        summer_months: Months with summer ratings.
        step: Grid step of the outage table; else 1 MW or less.
        load_uncertainty: Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25.
        maintenance: Planned outages: name, start, end.
        temperature_rates: Outage rates in per cent by temperature and technology.
        lines: Lines between zones: from, to, capacity_mw; else they are one bus.
        zone: Where to put a device that has no zone; with --lines, each by default.
        existing: Storage and other resources in the base system.
        outages: independent, persistent, or both.
        mttr: Mean time to repair, for units with no mttr_h.
        dispatch: A list of arbitrage, reliability, shortage-aware.
        metric: Held equal: a list of hours, days, energy, loss-days.
        voll: Value of lost load per MWh, for shortage-aware dispatch.
        capacity_payment: Payment per net MW and year, shared out by risk.
        forecast: Hourly column of forecast prices to dispatch on.
        charging: planned (the paper), or no more than the surplus. With `existing`, the default is surplus.
        shortage_discharge: A trader gives its full power (the paper), or what is needed. With `existing`, the default is needed.
        feedback: Let the added load drain the device too.
        tie_range: Add the range of ELCC over equally profitable policies.
        benchmark_efor: Outage rate of ECP's benchmark unit.
        top_hours: Hours for the approximation.
        level_steps: Put a trader's levels on a grid of N steps an hour.
        seed: Seed of all sampling.
        precision: Standard error to sample down to, as a share of net power.
        max_samples: Sample limit for a row; a whole year counts as 10.
        sampler: auto, or whole-year as a check.
        timezone: The system's zone, if timestamps are in clock time or UTC.
        date_order: dmy, mdy or ymd, if ambiguous.
        decimal: point or comma, if ambiguous.
        encoding: Code page of text files that are not Unicode.
        sheet: Sheet or archive member with the hourly table.
        fleet_sheet: Sheet or archive member with the fleet table.
        resume: Finish an interrupted run to the same --out.
        threads: Threads; all cores if not given.
        scheduler: Run on this Dask scheduler.
    """

def adequacy(
    hourly: Any,
    fleet: Any,
    *,
    progress: Callable[[int, int], None] | None = None,
    losses: str | None = 'discharge',
    self_discharge: float | str | None = 0,
    initial_level: float | str | None = 0,
    device_efor: float | str | None = 0,
    device_mttr: float | str | None = None,
    utility: int | str | Iterable[int | str] | None = None,
    year: int | str | Iterable[int | str] | None = None,
    scenario: int | str | Iterable[int | str] | None = None,
    year_starts: int | str | None = None,
    target: str | None = 'none',
    season: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str] | None = None,
    target_per_season: bool | None = False,
    pool_years: bool | None = False,
    summer_months: int | str | Iterable[int | str] | None = '6:9',
    step: float | str | None = None,
    load_uncertainty: str | Mapping[float, float] | Iterable[str | Iterable[float]] | None = '1=1',
    maintenance: Any = None,
    temperature_rates: Any = None,
    lines: Any = None,
    existing: Any = None,
    outages: str | Iterable[str] | None = 'independent',
    mttr: float | str | None = None,
    seed: int | str | None = 0,
    max_samples: int | str | None = 2000000,
    sampler: str | None = 'auto',
    events: bool | None = False,
    simulated_years: int | str | None = 10000,
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fleet_sheet: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool | None = False,
    threads: int | str | None = None,
    scheduler: Any = None,
) -> Table:
    """LOLE, daily LOLE and EUE of each base system as given; with persistent outages, event statistics too.

    Args:
        losses: discharge (the paper), or charge (a data sheet).
        self_discharge: Share of the level lost each hour.
        initial_level: Level at the start of each year, as a share of full.
        device_efor: Chance that the device is out in an hour.
        device_mttr: Mean length of the device's outages.
        utility: Keep only these utilities.
        year: Keep only these years.
        scenario: Keep only these scenarios.
        year_starts: First month of a planning year; else January, or as the data run.
        target: Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none.
        season: Count only the risk in these months, as winter=12,1,2; repeat it.
        target_per_season: Scale load to the target in each season, not the year.
        pool_years: One calibration and one value over all of a utility's years.
        summer_months: Months with summer ratings.
        step: Grid step of the outage table; else 1 MW or less.
        load_uncertainty: Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25.
        maintenance: Planned outages: name, start, end.
        temperature_rates: Outage rates in per cent by temperature and technology.
        lines: Lines between zones: from, to, capacity_mw; else they are one bus.
        existing: Storage and other resources in the base system.
        outages: independent, persistent, or both.
        mttr: Mean time to repair, for units with no mttr_h.
        seed: Seed of all sampling.
        max_samples: Sample limit for a row; a whole year counts as 10.
        sampler: auto, or whole-year as a check.
        events: Add event statistics, as persistent outages always do.
        simulated_years: Years to draw.
        timezone: The system's zone, if timestamps are in clock time or UTC.
        date_order: dmy, mdy or ymd, if ambiguous.
        decimal: point or comma, if ambiguous.
        encoding: Code page of text files that are not Unicode.
        sheet: Sheet or archive member with the hourly table.
        fleet_sheet: Sheet or archive member with the fleet table.
        out: Write a .parquet, .csv or .xlsx file, or - for CSV on standard output.
        resume: Finish an interrupted run to the same --out.
        threads: Threads; all cores if not given.
        scheduler: Run on this Dask scheduler.
    """

def saturation(
    hourly: Any,
    fleet: Any,
    *,
    progress: Callable[[int, int], None] | None = None,
    power: float | str | Iterable[float | str] | None = None,
    duration: float | str | Iterable[float | str] | None = '4',
    efficiency: float | str | Iterable[float | str] | None = '0.8',
    points: int | str | None = 20,
    max_share: float | str | None = 0.3,
    losses: str | None = 'discharge',
    self_discharge: float | str | None = 0,
    initial_level: float | str | None = 0,
    device_efor: float | str | None = 0,
    device_mttr: float | str | None = None,
    cycling_cost: float | str | None = 0,
    startup_cost: float | str | None = 0,
    utility: int | str | Iterable[int | str] | None = None,
    year: int | str | Iterable[int | str] | None = None,
    scenario: int | str | Iterable[int | str] | None = None,
    year_starts: int | str | None = None,
    target: str | None = '2.4h',
    season: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str] | None = None,
    target_per_season: bool | None = False,
    pool_years: bool | None = False,
    summer_months: int | str | Iterable[int | str] | None = '6:9',
    step: float | str | None = None,
    load_uncertainty: str | Mapping[float, float] | Iterable[str | Iterable[float]] | None = '1=1',
    maintenance: Any = None,
    temperature_rates: Any = None,
    lines: Any = None,
    zone: int | str | Iterable[int | str] | None = None,
    existing: Any = None,
    outages: str | Iterable[str] | None = 'independent',
    mttr: float | str | None = None,
    dispatch: str | Iterable[str] | None = 'arbitrage',
    metric: str | Iterable[str] | None = 'hours',
    voll: float | str | None = None,
    capacity_payment: float | str | None = 0,
    forecast: str | None = None,
    charging: str | None = 'surplus',
    shortage_discharge: str | None = 'needed',
    benchmark_efor: float | str | None = 0.07,
    level_steps: int | str | None = None,
    seed: int | str | None = 0,
    precision: float | str | None = 0.005,
    max_samples: int | str | None = 2000000,
    sampler: str | None = 'auto',
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fleet_sheet: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool | None = False,
    threads: int | str | None = None,
    scheduler: Any = None,
) -> Table:
    """Average and marginal ELCC as storage grows to `max_share` of peak load.

    Args:
        power: Power: a list or range, as 50:500:50.
        duration: Duration: a list or range.
        efficiency: Round trip: a list or range.
        points: Points on the curve.
        max_share: Largest power, as a share of peak load.
        losses: discharge (the paper), or charge (a data sheet).
        self_discharge: Share of the level lost each hour.
        initial_level: Level at the start of each year, as a share of full.
        device_efor: Chance that the device is out in an hour.
        device_mttr: Mean length of the device's outages.
        cycling_cost: Cost per MWh delivered.
        startup_cost: Cost per MW of each start of charging or discharging.
        utility: Keep only these utilities.
        year: Keep only these years.
        scenario: Keep only these scenarios.
        year_starts: First month of a planning year; else January, or as the data run.
        target: Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none.
        season: Count only the risk in these months, as winter=12,1,2; repeat it.
        target_per_season: Scale load to the target in each season, not the year.
        pool_years: One calibration and one value over all of a utility's years.
        summer_months: Months with summer ratings.
        step: Grid step of the outage table; else 1 MW or less.
        load_uncertainty: Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25.
        maintenance: Planned outages: name, start, end.
        temperature_rates: Outage rates in per cent by temperature and technology.
        lines: Lines between zones: from, to, capacity_mw; else they are one bus.
        zone: Where to put a device that has no zone; with --lines, each by default.
        existing: Storage and other resources in the base system.
        outages: independent, persistent, or both.
        mttr: Mean time to repair, for units with no mttr_h.
        dispatch: A list of arbitrage, reliability, shortage-aware.
        metric: Held equal: a list of hours, days, energy, loss-days.
        voll: Value of lost load per MWh, for shortage-aware dispatch.
        capacity_payment: Payment per net MW and year, shared out by risk.
        forecast: Hourly column of forecast prices to dispatch on.
        charging: planned (the paper), or no more than the surplus.
        shortage_discharge: A trader gives its full power (the paper), or what is needed.
        benchmark_efor: Outage rate of ECP's benchmark unit.
        level_steps: Put a trader's levels on a grid of N steps an hour.
        seed: Seed of all sampling.
        precision: Standard error to sample down to, as a share of net power.
        max_samples: Sample limit for a row; a whole year counts as 10.
        sampler: auto, or whole-year as a check.
        timezone: The system's zone, if timestamps are in clock time or UTC.
        date_order: dmy, mdy or ymd, if ambiguous.
        decimal: point or comma, if ambiguous.
        encoding: Code page of text files that are not Unicode.
        sheet: Sheet or archive member with the hourly table.
        fleet_sheet: Sheet or archive member with the fleet table.
        out: Write a .parquet, .csv or .xlsx file, or - for CSV on standard output.
        resume: Finish an interrupted run to the same --out.
        threads: Threads; all cores if not given.
        scheduler: Run on this Dask scheduler.
    """

def portfolio(
    hourly: Any,
    fleet: Any,
    resources: Any,
    *,
    progress: Callable[[int, int], None] | None = None,
    losses: str | None = 'discharge',
    self_discharge: float | str | None = 0,
    initial_level: float | str | None = 0,
    device_efor: float | str | None = 0,
    device_mttr: float | str | None = None,
    cycling_cost: float | str | None = 0,
    startup_cost: float | str | None = 0,
    utility: int | str | Iterable[int | str] | None = None,
    year: int | str | Iterable[int | str] | None = None,
    scenario: int | str | Iterable[int | str] | None = None,
    year_starts: int | str | None = None,
    target: str | None = '2.4h',
    season: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str] | None = None,
    target_per_season: bool | None = False,
    pool_years: bool | None = False,
    summer_months: int | str | Iterable[int | str] | None = '6:9',
    step: float | str | None = None,
    load_uncertainty: str | Mapping[float, float] | Iterable[str | Iterable[float]] | None = '1=1',
    maintenance: Any = None,
    temperature_rates: Any = None,
    lines: Any = None,
    zone: int | str | Iterable[int | str] | None = None,
    existing: Any = None,
    outages: str | Iterable[str] | None = 'independent',
    mttr: float | str | None = None,
    dispatch: str | Iterable[str] | None = 'arbitrage',
    metric: str | Iterable[str] | None = 'hours',
    voll: float | str | None = None,
    capacity_payment: float | str | None = 0,
    forecast: str | None = None,
    charging: str | None = 'surplus',
    shortage_discharge: str | None = 'needed',
    level_steps: int | str | None = None,
    seed: int | str | None = 0,
    precision: float | str | None = 0.005,
    max_samples: int | str | None = 2000000,
    sampler: str | None = 'auto',
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fleet_sheet: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool | None = False,
    threads: int | str | None = None,
    scheduler: Any = None,
) -> Table:
    """First-in, last-in and joint ELCC of storage, hourly profiles, units and hybrid plants.

    Args:
        losses: discharge (the paper), or charge (a data sheet).
        self_discharge: Share of the level lost each hour.
        initial_level: Level at the start of each year, as a share of full.
        device_efor: Chance that the device is out in an hour.
        device_mttr: Mean length of the device's outages.
        cycling_cost: Cost per MWh delivered.
        startup_cost: Cost per MW of each start of charging or discharging.
        utility: Keep only these utilities.
        year: Keep only these years.
        scenario: Keep only these scenarios.
        year_starts: First month of a planning year; else January, or as the data run.
        target: Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none.
        season: Count only the risk in these months, as winter=12,1,2; repeat it.
        target_per_season: Scale load to the target in each season, not the year.
        pool_years: One calibration and one value over all of a utility's years.
        summer_months: Months with summer ratings.
        step: Grid step of the outage table; else 1 MW or less.
        load_uncertainty: Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25.
        maintenance: Planned outages: name, start, end.
        temperature_rates: Outage rates in per cent by temperature and technology.
        lines: Lines between zones: from, to, capacity_mw; else they are one bus.
        zone: Where to put a device that has no zone; with --lines, each by default.
        existing: Storage and other resources in the base system.
        outages: independent, persistent, or both.
        mttr: Mean time to repair, for units with no mttr_h.
        dispatch: A list of arbitrage, reliability, shortage-aware.
        metric: Held equal: a list of hours, days, energy, loss-days.
        voll: Value of lost load per MWh, for shortage-aware dispatch.
        capacity_payment: Payment per net MW and year, shared out by risk.
        forecast: Hourly column of forecast prices to dispatch on.
        charging: planned (the paper), or no more than the surplus.
        shortage_discharge: A trader gives its full power (the paper), or what is needed.
        level_steps: Put a trader's levels on a grid of N steps an hour.
        seed: Seed of all sampling.
        precision: Standard error to sample down to, as a share of net power.
        max_samples: Sample limit for a row; a whole year counts as 10.
        sampler: auto, or whole-year as a check.
        timezone: The system's zone, if timestamps are in clock time or UTC.
        date_order: dmy, mdy or ymd, if ambiguous.
        decimal: point or comma, if ambiguous.
        encoding: Code page of text files that are not Unicode.
        sheet: Sheet or archive member with the hourly table.
        fleet_sheet: Sheet or archive member with the fleet table.
        out: Write a .parquet, .csv or .xlsx file, or - for CSV on standard output.
        resume: Finish an interrupted run to the same --out.
        threads: Threads; all cores if not given.
        scheduler: Run on this Dask scheduler.
    """

def accredit(
    hourly: Any,
    fleet: Any,
    *,
    progress: Callable[[int, int], None] | None = None,
    duration: float | str | Iterable[float | str] | None = '1,2,4,6,8,10',
    efficiency: float | str | Iterable[float | str] | None = '0.85',
    losses: str | None = 'charge',
    self_discharge: float | str | None = 0,
    initial_level: float | str | None = 1,
    device_efor: float | str | None = 0,
    device_mttr: float | str | None = None,
    cycling_cost: float | str | None = 0,
    startup_cost: float | str | None = 0,
    utility: int | str | Iterable[int | str] | None = None,
    year: int | str | Iterable[int | str] | None = None,
    scenario: int | str | Iterable[int | str] | None = None,
    year_starts: int | str | None = None,
    target: str | None = '0.1loss-days',
    season: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str] | None = None,
    target_per_season: bool | None = False,
    pool_years: bool | None = True,
    each_year: bool | None = False,
    summer_months: int | str | Iterable[int | str] | None = '6:9',
    step: float | str | None = None,
    load_uncertainty: str | Mapping[float, float] | Iterable[str | Iterable[float]] | None = '1=1',
    maintenance: Any = None,
    temperature_rates: Any = None,
    lines: Any = None,
    zone: int | str | Iterable[int | str] | None = None,
    existing: Any = None,
    candidates: Any = None,
    increment: float | str | None = 0,
    outages: str | Iterable[str] | None = 'persistent',
    mttr: float | str | None = None,
    dispatch: str | Iterable[str] | None = 'reliability',
    voll: float | str | None = None,
    capacity_payment: float | str | None = 0,
    forecast: str | None = None,
    charging: str | None = 'surplus',
    shortage_discharge: str | None = 'needed',
    level_steps: int | str | None = None,
    seed: int | str | None = 0,
    precision: float | str | None = 0.0025,
    max_samples: int | str | None = 2000000,
    sampler: str | None = 'auto',
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fleet_sheet: str | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool | None = False,
    threads: int | str | None = None,
    scheduler: Any = None,
) -> Table:
    """A marginal rating for each duration class, candidate, existing resource, supply and generating unit.

    Args:
        duration: Duration: a list or range.
        efficiency: Round trip: a list or range.
        losses: discharge (the paper), or charge (a data sheet).
        self_discharge: Share of the level lost each hour.
        initial_level: Level at the start of each year, as a share of full.
        device_efor: Chance that the device is out in an hour.
        device_mttr: Mean length of the device's outages.
        cycling_cost: Cost per MWh delivered.
        startup_cost: Cost per MW of each start of charging or discharging.
        utility: Keep only these utilities.
        year: Keep only these years.
        scenario: Keep only these scenarios.
        year_starts: First month of a planning year; else January, or as the data run.
        target: Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none.
        season: Count only the risk in these months, as winter=12,1,2; repeat it.
        target_per_season: Scale load to the target in each season, not the year.
        pool_years: One calibration and one value over all of a utility's years.
        each_year: Calibrate and rate each year by itself, not pooled.
        summer_months: Months with summer ratings.
        step: Grid step of the outage table; else 1 MW or less.
        load_uncertainty: Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25.
        maintenance: Planned outages: name, start, end.
        temperature_rates: Outage rates in per cent by temperature and technology.
        lines: Lines between zones: from, to, capacity_mw; else they are one bus.
        zone: Where to put a device that has no zone; with --lines, each by default.
        existing: Storage and other resources in the base system.
        candidates: Resources to rate that are not in the system.
        increment: How much more of each resource; 0 is the derivative.
        outages: independent, persistent, or both.
        mttr: Mean time to repair, for units with no mttr_h.
        dispatch: A list of arbitrage, reliability, shortage-aware.
        voll: Value of lost load per MWh, for shortage-aware dispatch.
        capacity_payment: Payment per net MW and year, shared out by risk.
        forecast: Hourly column of forecast prices to dispatch on.
        charging: planned (the paper), or no more than the surplus.
        shortage_discharge: A trader gives its full power (the paper), or what is needed.
        level_steps: Put a trader's levels on a grid of N steps an hour.
        seed: Seed of all sampling.
        precision: Standard error to sample down to, as a share of net power.
        max_samples: Sample limit for a row; a whole year counts as 10.
        sampler: auto, or whole-year as a check.
        timezone: The system's zone, if timestamps are in clock time or UTC.
        date_order: dmy, mdy or ymd, if ambiguous.
        decimal: point or comma, if ambiguous.
        encoding: Code page of text files that are not Unicode.
        sheet: Sheet or archive member with the hourly table.
        fleet_sheet: Sheet or archive member with the fleet table.
        out: Write a .parquet, .csv or .xlsx file, or - for CSV on standard output.
        resume: Finish an interrupted run to the same --out.
        threads: Threads; all cores if not given.
        scheduler: Run on this Dask scheduler.
    """

def explain(
    hourly: Any,
    fleet: Any,
    *,
    power: float | str | Iterable[float | str] | None = '100',
    duration: float | str | Iterable[float | str] | None = '4',
    efficiency: float | str | Iterable[float | str] | None = '0.8',
    losses: str | None = 'discharge',
    charge_power: float | str | None = None,
    self_discharge: float | str | None = 0,
    initial_level: float | str | None = 0,
    device_efor: float | str | None = 0,
    device_mttr: float | str | None = None,
    cycling_cost: float | str | None = 0,
    startup_cost: float | str | None = 0,
    utility: int | str | Iterable[int | str] | None = None,
    year: int | str | Iterable[int | str] | None = None,
    scenario: int | str | Iterable[int | str] | None = None,
    year_starts: int | str | None = None,
    target: str | None = '2.4h',
    season: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str] | None = None,
    target_per_season: bool | None = False,
    pool_years: bool | None = False,
    summer_months: int | str | Iterable[int | str] | None = '6:9',
    step: float | str | None = None,
    load_uncertainty: str | Mapping[float, float] | Iterable[str | Iterable[float]] | None = '1=1',
    maintenance: Any = None,
    temperature_rates: Any = None,
    lines: Any = None,
    zone: int | str | Iterable[int | str] | None = None,
    outages: str | Iterable[str] | None = 'independent',
    mttr: float | str | None = None,
    dispatch: str | Iterable[str] | None = 'arbitrage',
    metric: str | Iterable[str] | None = 'hours',
    voll: float | str | None = None,
    capacity_payment: float | str | None = 0,
    forecast: str | None = None,
    charging: str | None = 'planned',
    shortage_discharge: str | None = 'full',
    feedback: bool | None = False,
    level_steps: int | str | None = None,
    seed: int | str | None = 0,
    precision: float | str | None = 0.005,
    max_samples: int | str | None = 2000000,
    sampler: str | None = 'auto',
    simulated_years: int | str | None = 10000,
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fleet_sheet: str | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | str | None = None,
) -> Explanation:
    """Why one device in one case is worth what it is. `str` of the result says it in words.

    Args:
        power: Power: a list or range, as 50:500:50.
        duration: Duration: a list or range.
        efficiency: Round trip: a list or range.
        losses: discharge (the paper), or charge (a data sheet).
        charge_power: Charging power, if it differs.
        self_discharge: Share of the level lost each hour.
        initial_level: Level at the start of each year, as a share of full.
        device_efor: Chance that the device is out in an hour.
        device_mttr: Mean length of the device's outages.
        cycling_cost: Cost per MWh delivered.
        startup_cost: Cost per MW of each start of charging or discharging.
        utility: Keep only these utilities.
        year: Keep only these years.
        scenario: Keep only these scenarios.
        year_starts: First month of a planning year; else January, or as the data run.
        target: Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none.
        season: Count only the risk in these months, as winter=12,1,2; repeat it.
        target_per_season: Scale load to the target in each season, not the year.
        pool_years: One calibration and one value over all of a utility's years.
        summer_months: Months with summer ratings.
        step: Grid step of the outage table; else 1 MW or less.
        load_uncertainty: Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25.
        maintenance: Planned outages: name, start, end.
        temperature_rates: Outage rates in per cent by temperature and technology.
        lines: Lines between zones: from, to, capacity_mw; else they are one bus.
        zone: Where to put a device that has no zone; with --lines, each by default.
        outages: independent, persistent, or both.
        mttr: Mean time to repair, for units with no mttr_h.
        dispatch: A list of arbitrage, reliability, shortage-aware.
        metric: Held equal: a list of hours, days, energy, loss-days.
        voll: Value of lost load per MWh, for shortage-aware dispatch.
        capacity_payment: Payment per net MW and year, shared out by risk.
        forecast: Hourly column of forecast prices to dispatch on.
        charging: planned (the paper), or no more than the surplus.
        shortage_discharge: A trader gives its full power (the paper), or what is needed.
        feedback: Let the added load drain the device too.
        level_steps: Put a trader's levels on a grid of N steps an hour.
        seed: Seed of all sampling.
        precision: Standard error to sample down to, as a share of net power.
        max_samples: Sample limit for a row; a whole year counts as 10.
        sampler: auto, or whole-year as a check.
        simulated_years: Years to draw.
        timezone: The system's zone, if timestamps are in clock time or UTC.
        date_order: dmy, mdy or ymd, if ambiguous.
        decimal: point or comma, if ambiguous.
        encoding: Code page of text files that are not Unicode.
        sheet: Sheet or archive member with the hourly table.
        fleet_sheet: Sheet or archive member with the fleet table.
        out: Write a .parquet, .csv or .xlsx file, or - for CSV on standard output.
        threads: Threads; all cores if not given.
    """

def run_study(
    path: str | os.PathLike[str],
    *,
    progress: Callable[[int, int], None] | None = None,
    power: float | str | Iterable[float | str] | None = ...,
    duration: float | str | Iterable[float | str] | None = ...,
    efficiency: float | str | Iterable[float | str] | None = ...,
    devices: Any = ...,
    losses: str | None = ...,
    charge_power: float | str | None = ...,
    self_discharge: float | str | None = ...,
    initial_level: float | str | None = ...,
    device_efor: float | str | None = ...,
    device_mttr: float | str | None = ...,
    cycling_cost: float | str | None = ...,
    startup_cost: float | str | None = ...,
    utility: int | str | Iterable[int | str] | None = ...,
    year: int | str | Iterable[int | str] | None = ...,
    scenario: int | str | Iterable[int | str] | None = ...,
    year_starts: int | str | None = ...,
    target: str | None = ...,
    season: str | Mapping[str, int | str | Iterable[int | str]] | Iterable[str] | None = ...,
    target_per_season: bool | None = ...,
    pool_years: bool | None = ...,
    summer_months: int | str | Iterable[int | str] | None = ...,
    step: float | str | None = ...,
    load_uncertainty: str | Mapping[float, float] | Iterable[str | Iterable[float]] | None = ...,
    maintenance: Any = ...,
    temperature_rates: Any = ...,
    lines: Any = ...,
    zone: int | str | Iterable[int | str] | None = ...,
    existing: Any = ...,
    outages: str | Iterable[str] | None = ...,
    mttr: float | str | None = ...,
    dispatch: str | Iterable[str] | None = ...,
    metric: str | Iterable[str] | None = ...,
    voll: float | str | None = ...,
    capacity_payment: float | str | None = ...,
    forecast: str | None = ...,
    charging: str | None = ...,
    shortage_discharge: str | None = ...,
    feedback: bool | None = ...,
    tie_range: bool | None = ...,
    benchmark_efor: float | str | None = ...,
    top_hours: int | str | Iterable[int | str] | None = ...,
    level_steps: int | str | None = ...,
    seed: int | str | None = ...,
    precision: float | str | None = ...,
    max_samples: int | str | None = ...,
    sampler: str | None = ...,
    timezone: str | None = ...,
    date_order: str | None = ...,
    decimal: str | None = ...,
    encoding: str | None = ...,
    sheet: str | None = ...,
    fleet_sheet: str | None = ...,
    out: str | os.PathLike[str] | None = ...,
    resume: bool | None = ...,
    threads: int | str | None = ...,
    scheduler: Any = ...,
    events: bool | None = ...,
    simulated_years: int | str | None = ...,
    points: int | str | None = ...,
    max_share: float | str | None = ...,
    each_year: bool | None = ...,
    candidates: Any = ...,
    increment: float | str | None = ...,
) -> Table:
    """Run a study file. Keywords replace its keys.

    Args:
        power: Power: a list or range, as 50:500:50.
        duration: Duration: a list or range.
        efficiency: Round trip: a list or range.
        devices: A table of named devices, in place of the grid of sizes.
        losses: discharge (the paper), or charge (a data sheet).
        charge_power: Charging power, if it differs.
        self_discharge: Share of the level lost each hour.
        initial_level: Level at the start of each year, as a share of full.
        device_efor: Chance that the device is out in an hour.
        device_mttr: Mean length of the device's outages.
        cycling_cost: Cost per MWh delivered.
        startup_cost: Cost per MW of each start of charging or discharging.
        utility: Keep only these utilities.
        year: Keep only these years.
        scenario: Keep only these scenarios.
        year_starts: First month of a planning year; else January, or as the data run.
        target: Scale load to 2.4h, 0.1d, 0.1loss-days, 500mwh, 20ppm, or none.
        season: Count only the risk in these months, as winter=12,1,2; repeat it.
        target_per_season: Scale load to the target in each season, not the year.
        pool_years: One calibration and one value over all of a utility's years.
        summer_months: Months with summer ratings.
        step: Grid step of the outage table; else 1 MW or less.
        load_uncertainty: Load multipliers and their chances: 0.97=0.25,1=0.5,1.03=0.25.
        maintenance: Planned outages: name, start, end.
        temperature_rates: Outage rates in per cent by temperature and technology.
        lines: Lines between zones: from, to, capacity_mw; else they are one bus.
        zone: Where to put a device that has no zone; with --lines, each by default.
        existing: Storage and other resources in the base system.
        outages: independent, persistent, or both.
        mttr: Mean time to repair, for units with no mttr_h.
        dispatch: A list of arbitrage, reliability, shortage-aware.
        metric: Held equal: a list of hours, days, energy, loss-days.
        voll: Value of lost load per MWh, for shortage-aware dispatch.
        capacity_payment: Payment per net MW and year, shared out by risk.
        forecast: Hourly column of forecast prices to dispatch on.
        charging: planned (the paper), or no more than the surplus.
        shortage_discharge: A trader gives its full power (the paper), or what is needed.
        feedback: Let the added load drain the device too.
        tie_range: Add the range of ELCC over equally profitable policies.
        benchmark_efor: Outage rate of ECP's benchmark unit.
        top_hours: Hours for the approximation.
        level_steps: Put a trader's levels on a grid of N steps an hour.
        seed: Seed of all sampling.
        precision: Standard error to sample down to, as a share of net power.
        max_samples: Sample limit for a row; a whole year counts as 10.
        sampler: auto, or whole-year as a check.
        timezone: The system's zone, if timestamps are in clock time or UTC.
        date_order: dmy, mdy or ymd, if ambiguous.
        decimal: point or comma, if ambiguous.
        encoding: Code page of text files that are not Unicode.
        sheet: Sheet or archive member with the hourly table.
        fleet_sheet: Sheet or archive member with the fleet table.
        out: Write a .parquet, .csv or .xlsx file, or - for CSV on standard output.
        resume: Finish an interrupted run to the same --out.
        threads: Threads; all cores if not given.
        scheduler: Run on this Dask scheduler.
        events: Add event statistics, as persistent outages always do.
        simulated_years: Years to draw.
        points: Points on the curve.
        max_share: Largest power, as a share of peak load.
        each_year: Calibrate and rate each year by itself, not pooled.
        candidates: Resources to rate that are not in the system.
        increment: How much more of each resource; 0 is the derivative.
    """
