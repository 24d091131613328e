"""A PRAS system as the hourly, fleet, resources and lines tables, with notes on whatever they cannot hold exactly."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from .... import limits
from ....errors import InputError, log, some
from ....model import SUPPLY_COLUMNS, Floats
from ....years import anniversary, year_of
from ...formats import arrow
from ...formats.containers import readable
from ...inputs import cautions
from ..series import Series
from ..warning_signs import describe
from .pras_conversion import Asset, Conversion, Departure
from .pras_file import PrasFile
from .pras_generators import fleet_rows
from .pras_lines import LINE, line_rows
from .pras_stores import KINDS, resource_rows

KNOWN_GROUPS = {"regions", "interfaces", "lines", "generators", *KINDS}


class _Tables(NamedTuple):
    hourly: pa.Table
    fleet: pa.Table
    storage: pa.Table | None  # for `existing`: storages, generator-storages and demand response
    left_out: pa.Table  # what is missing or approximated, and why


class PrasSystem(_Tables):
    """It unpacks to four tables. `lines` is set where its regions are kept as zones."""

    lines: pa.Table | None = None


def _mw_text(megawatts: float) -> str:
    return f"{round(megawatts, 3):,.10g} MW"


def _leave_out_the_rest(file: PrasFile, conversion: Conversion) -> None:
    """Lines between merged regions, and any group that is not in the specification."""
    if not conversion.by_region and (names := file.labels("lines")):
        either_way_mw = np.maximum(*(file.mw("lines", f"{way}capacity").max(axis=0) for way in ("forward", "backward")))
        for name, capacity_mw in zip(names, either_way_mw):
            conversion.depart(Asset(LINE, name, capacity_mw), "left out, since regions are merged")
    for group in sorted(set(file.file) - KNOWN_GROUPS):
        for name in file.labels(group) if "_core" in file.file[group] else [group]:
            conversion.depart(Asset(group, name, math.nan), "left out, since there is no equivalent here")


def _departure_notes(departures: Iterable[Departure]) -> list[str]:
    """One for each kind of asset and reason."""
    alike: dict[tuple[str, str], list[Asset]] = {}
    for asset, reason in departures:
        alike.setdefault((asset.kind, reason), []).append(asset)
    notes = []
    for (kind, reason), assets in alike.items():
        total_mw = sum(asset.mw for asset in assets)
        size = "" if math.isnan(total_mw) else f", {_mw_text(total_mw)}"
        notes.append(f"PRAS {kind} {some((asset.name for asset in assets), 3)}{size}: {reason}")
    return notes


def _merged_regions(file: PrasFile, departures: Iterable[Departure]) -> list[str]:
    if (regions := len(file.labels("regions"))) == 1:
        return []
    lines_mw = sum(asset.mw for asset, _ in departures if asset.kind == LINE)
    return [
        f"PRAS's {regions} regions are one bus, without the limits and outages of {_mw_text(lines_mw)} of lines, so "
        "risk may be understated"
    ]


def _hidden_peaks(file: PrasFile, load_mw: Floats, capacity_mw: Floats) -> list[str]:
    """Both series are by step. `capacity_mw` is that of all generators."""
    if file.steps_per_h == 1:
        return []
    peak_mw, net_load_mw = load_mw.max(), load_mw - capacity_mw
    hidden_mw = max(peak_mw - file.hourly_mean(load_mw).max(), 0.0)
    above_mean_mw = max((net_load_mw - file.hourly_mean(net_load_mw).repeat(file.steps_per_h)).max(), 0.0)
    return [
        f"PRAS's steps of {60 / file.steps_per_h:g} minutes are averaged to hours, which hides {_mw_text(hidden_mw)} "
        f"of the peak load of {_mw_text(peak_mw)}, and up to {_mw_text(above_mean_mw)} of load net of generators "
        "within an hour, so risk may be understated"
    ]


def _starting_state(file: PrasFile, stores: Sequence[dict[str, Any]]) -> list[str]:
    empty_mw = sum(row["power_mw"] for row in stores if "initial_level" in row and row["duration_h"])
    notes = []
    if empty_mw:
        notes.append(
            f"{_mw_text(empty_mw)} of stores start empty as in PRAS, by their table's initial_level, whatever "
            "--initial-level says"
        )
    if file.first_hour + file.hours > anniversary(file.first_hour, 1):
        first, last = year_of(file.first_hour), year_of(file.first_hour + file.hours - 1)
        notes.append(
            f"PRAS runs {first} to {last} unbroken, but here {_mw_text(sum(row['power_mw'] for row in stores))} of "
            "stores and demand response start afresh in each year"
        )
    return notes


def _hourly_table(file: PrasFile, conversion: Conversion, utility: str) -> pa.Table:
    """A zone's supplies are 0 where it has none, and any other series that it lacks is blank."""
    zones, load_mw = conversion.hourly, sum(own["load_mw"] for own in conversion.hourly.values())
    for line in describe("load", Series(file.first_hour, np.asarray(load_mw), np.zeros(file.hours, bool))):
        log.info(line)
    zone, hour = np.indices((len(zones), file.hours))
    columns = {"utility": arrow.strings([utility], 0 * zone)}
    columns |= {"zone": arrow.strings(list(zones), zone)} if conversion.by_region else {}
    columns["timestamp"] = arrow.timestamps(file.first_hour + hour)
    for name in dict.fromkeys(name for own in zones.values() for name in own):
        none = np.full(file.hours, 0.0 if name in SUPPLY_COLUMNS else np.nan)
        columns[name] = arrow.floats([own.get(name, none) for own in zones.values()])
    return arrow.table(columns)


def _left_out_table(departures: Sequence[Departure]) -> pa.Table:
    return arrow.table(
        {
            "kind": arrow.strings([asset.kind for asset, _ in departures]),
            "name": arrow.strings([asset.name for asset, _ in departures]),
            "reason": arrow.strings([reason for _, reason in departures]),
            "capacity_mw": arrow.floats(np.array([asset.mw for asset, _ in departures], float)),
        }
    )


def _system(file: PrasFile, utility: str, zones: bool) -> PrasSystem:
    regions = file.labels("regions")
    conversion, loads_mw = Conversion(file, zones and len(regions) > 1), file.by_step("regions", "load")
    if conversion.by_region and (len(conversion.hourly) < len(regions) or "" in regions):
        raise InputError(
            f"{file.path}: its regions' names are blank or repeat; give each its own, or merge them with --one-bus."
        )
    load_mw = loads_mw.sum(axis=1) * file.mw_per_unit
    for own, own_mw in zip(
        conversion.hourly.values(), loads_mw.T * file.mw_per_unit if conversion.by_region else [load_mw]
    ):
        own["load_mw"] = file.hourly_mean(own_mw)
    capacity_mw = np.zeros((file.steps, 0))
    if file.labels("generators"):
        capacity_mw = file.by_step("generators", "capacity") * file.mw_per_unit
    units, stores = fleet_rows(file, conversion, file.hourly_mean(capacity_mw)), resource_rows(file, conversion)
    lines = line_rows(file, conversion) if conversion.by_region else []
    _leave_out_the_rest(file, conversion)
    departures = list(dict.fromkeys(conversion.departures))

    # A note goes with the table that it is about, and so into every result that uses that table.
    in_storage = {*KINDS.values()} if stores else set()
    of_all = [] if lines else _merged_regions(file, departures)
    of_lines = _departure_notes(each for each in departures if lines and each.asset.kind == LINE)
    of_hourly = _hidden_peaks(file, load_mw, capacity_mw.sum(axis=1))
    of_fleet = _departure_notes(each for each in departures if each.asset.kind not in {LINE, *in_storage})
    of_storage = _departure_notes(each for each in departures if each.asset.kind in in_storage)
    if stores:
        of_storage += _starting_state(file, stores)
        of_hourly.append(
            f"PRAS's {_mw_text(sum(row['power_mw'] for row in stores))} of stores and demand response are dispatched "
            "only in runs that give their table as --existing"
        )
    for note in (*of_all, *of_hourly, *of_fleet, *of_storage, *of_lines):
        log.warning(f"{file.path}: {note}.")
    if len(stores) > limits.EXISTING_RESOURCES:
        log.warning(f"{file.path}: --existing takes {limits.EXISTING_RESOURCES:,} rows; merge similar stores.")
    fleet = arrow.from_rows([{"utility": utility} | unit for unit in units])
    storage = arrow.from_rows(stores, whole_numbers=("call_order", "payback_h")) if stores else None
    system = PrasSystem(
        cautions.attached(_hourly_table(file, conversion, utility), utility, of_all + of_hourly),
        cautions.attached(fleet, utility, of_all + of_fleet),
        None if storage is None else cautions.attached(storage, None, of_all + of_storage),
        _left_out_table(departures),
    )
    system.lines = cautions.attached(arrow.from_rows(lines), None, of_lines) if lines else None
    return system


def read_pras(path: str | os.PathLike[str], utility: str | None = None, zones: bool = False) -> PrasSystem:
    """The tables of a `.pras` file. Its regions are merged, unless they are kept as `zones`. Needs the `pras` extra."""
    try:
        import h5py
    except ImportError:
        raise InputError('Reading PRAS files needs h5py; install the extra with pip install ".[pras]".') from None
    name = os.fspath(path)
    if os.path.isfile(name) and not h5py.is_hdf5(name):
        raise InputError(f"{name}: it is not an HDF5 file; give a .pras file that PRAS saved.")
    with readable(name), h5py.File(name, "r") as file:
        try:
            return _system(PrasFile(name, file), utility or os.path.splitext(os.path.basename(name))[0], zones)
        except InputError:
            raise
        except (KeyError, ValueError, TypeError) as error:
            raise InputError(
                f"{name}: it does not follow PRAS's SystemModel format ({error}); save it again with PRAS."
            ) from None
