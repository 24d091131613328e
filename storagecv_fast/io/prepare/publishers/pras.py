"""PRAS system files, versions 0.5 to 0.8, as its SystemModel HDF5 specification lays them out.

Matrices are (time, entity). Probabilities are per time step, so an outage rate is failure / (failure + repair) and a
mean repair time is the step's length over the repair probability.
"""

import os
import re
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from .... import limits
from ....errors import InputError, log, some
from ....model import Floats
from ...formats import arrow
from ...formats.containers import readable
from ..series import Series
from ..warning_signs import describe

SECONDS = {"sec": 1, "min": 60, "h": 3600, "d": 86_400}
MEGA = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
VERSIONS = ((0, 5), (0, 8))
MERGED = ("regions", "interfaces", "lines")


class PrasSystem(NamedTuple):
    hourly: pa.Table
    fleet: pa.Table
    storage: pa.Table | None  # for `existing`
    left_out: pa.Table  # what is missing or approximated, and why


def _text(value: Any) -> str:
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip("\x00 ")


class _Reader:
    def __init__(self, path: str, file: Any) -> None:
        self.path, self.file, self.room = path, file, limits.UNPACKED_BYTES
        self.changes: list[tuple[str, str, str]] = []  # kind, name, what became of it
        version = _text(file.attrs["pras_dataversion"])
        if not VERSIONS[0] <= tuple(map(int, re.findall(r"\d+", version)[:2])) <= VERSIONS[1]:
            raise InputError(
                f"{path}: its format is {version}, and v0.5 to v0.8 can be read; save it with such a PRAS."
            )
        self.steps = int(file.attrs["timestep_count"])
        seconds = int(file.attrs["timestep_length"]) * SECONDS[_text(file.attrs["timestep_unit"])]
        start = datetime.fromisoformat(_text(file.attrs["start_timestamp"]))
        if (
            seconds <= 0
            or 3600 % seconds
            or start.minute
            or start.second
            or self.steps % (3600 // seconds)
            or not self.steps
        ):
            raise InputError(
                f"{path}: its {self.steps:,} steps of {seconds} s from {start} do not make whole hours; export whole "
                "hours."
            )
        self.per_hour, self.start = (
            3600 // seconds,
            int(np.datetime64(start.replace(tzinfo=None), "h").astype(np.int64)),
        )
        self.mw, self.mwh = (
            MEGA[_text(file.attrs["power_unit"])],
            MEGA[_text(file.attrs["energy_unit"]).removesuffix("h")],
        )
        averaged = f", averaged from steps of {seconds / 60:g} minutes" if self.per_hour > 1 else ""
        log.info(f"{path}: PRAS {version}; {start.tzname() or 'its clock'} is taken as local standard time{averaged}.")

    def _spend(self, dataset: Any) -> Any:
        self.room -= dataset.size * max(dataset.dtype.itemsize, 8)
        if self.room < 0:
            raise InputError(
                f"{self.path}: unpacked, it is past the limit of {limits.UNPACKED_BYTES / 1e9:g} GB; export fewer "
                "years."
            )
        return dataset[:]

    def core(self, group: str, field: str = "name") -> list[str]:
        return [_text(value) for value in self._spend(self.file[group]["_core"])[field]] if group in self.file else []

    def matrix(self, group: str, name: str, most: float = np.inf) -> Floats:
        """[hour, entity], in floating point before any arithmetic, since integers may be unsigned."""
        values = self._spend(self.file[group][name]).astype(np.float64)
        if values.shape != (self.steps, len(self.file[group]["_core"])) or not ((values >= 0) & (values <= most)).all():
            raise InputError(
                f"{self.path}, {group}/{name}: it is not a (time, unit) matrix of values from 0 to {most:g}; export "
                "it again."
            )
        return values.reshape(self.steps // self.per_hour, self.per_hour, -1).mean(axis=1)

    def outages(self, group: str) -> tuple[Floats, Floats]:
        """Hourly outage rates, and each entity's mean repair time in hours."""
        failure, repair = (self.matrix(group, name, 1.0) for name in ("failureprobability", "repairprobability"))
        rate = np.divide(failure, failure + repair, out=np.zeros_like(failure), where=failure > 0)
        with np.errstate(divide="ignore"):
            return rate, np.minimum(1 / (repair.mean(axis=0) * self.per_hour), 1e6)

    def generators(self, hourly: dict[str, Floats]) -> list[dict[str, Any]]:
        """Units of constant capacity. The others add their expected output to the hourly series."""
        if "generators" not in self.file:
            return []
        capacity, (rate, repair_h), units = (
            self.matrix("generators", "capacity") * self.mw,
            self.outages("generators"),
            [],
        )
        for i, (name, category) in enumerate(zip(self.core("generators"), self.core("generators", "category"))):
            if np.ptp(capacity[:, i]) > 0:
                label = f"{category} {name}".lower()
                series = "wind_mw" if "wind" in label else "solar_mw" if re.search("solar|pv", label) else "must_run_mw"
                hourly[series] = hourly.get(series, 0.0) + capacity[:, i] * (1 - rate[:, i])
                fails = (
                    ", at its expected output: the risk of its outages is not represented" if rate[:, i].any() else ""
                )
                self.changes.append(("generator", name, f"its capacity varies, so it is in {series}{fails}"))
                continue
            unit = {
                "name": name,
                "technology": category,
                "capacity_mw": capacity[0, i],
                "efor": rate[0, i],
                "mttr_h": max(repair_h[i], 1.0),
            }
            if np.ptp(rate[:, i]) > 1e-12:
                same = (
                    key
                    for key, series in hourly.items()
                    if key.startswith("efor_") and np.array_equal(series, rate[:, i])
                )
                column = next(same, f"efor_{i + 1}")
                hourly[column] = rate[:, i]
                unit |= {"efor": rate[:, i].mean(), "efor_column": column}
                self.changes.append(
                    ("generator", name, "its outage rate varies, and is followed hour by hour with no lag")
                )
            if repair_h[i] < 1 and rate[:, i].any():
                self.changes.append(("generator", name, "its repair time is raised to 1 hour"))
            units.append(unit)
        return units

    def storages(self) -> list[dict[str, Any]]:
        if "storages" not in self.file:
            return []
        names = (
            "chargecapacity",
            "dischargecapacity",
            "energycapacity",
            "chargeefficiency",
            "dischargeefficiency",
            "carryoverefficiency",
        )
        series = [*(self.matrix("storages", name) for name in names), self.outages("storages")[0]]
        devices = []
        for i, name in enumerate(self.core("storages")):
            charge, discharge, energy, into, out_of, carried, rate = (float(each[:, i].mean()) for each in series)
            if not charge * discharge * energy * into * out_of:
                self.changes.append(("storage", name, "not represented: it cannot charge, hold or discharge"))
                continue
            varies = any(np.ptp(each[:, i]) > 1e-12 for each in series)
            caveats = ", with the means of its changing properties" * varies + (
                ", with outages that do not last" if rate > 0 else ""
            )
            self.changes.append(
                (
                    "storage",
                    name,
                    f"it is in the storage table, and counts only if that is given to --existing{caveats}",
                )
            )
            sizes = {"power_mw": discharge * self.mw, "duration_h": energy * self.mwh * out_of / (discharge * self.mw)}
            devices.append(
                {
                    "name": name,
                    **sizes,
                    "efficiency": into * out_of,
                    "losses": "charge",
                    "charge_power_mw": charge * self.mw,
                }
                | {"self_discharge": 1 - carried**self.per_hour, "efor": rate}
            )
        return devices

    def system(self, utility: str) -> PrasSystem:
        hourly = {"load_mw": self.matrix("regions", "load").sum(axis=1) * self.mw}
        units, devices = self.generators(hourly), self.storages()
        if not units:
            raise InputError(
                f"{self.path}: no generator has a constant capacity, so there is no fleet to put in an outage table."
            )
        if len(regions := self.core("regions")) > 1:
            log.warning(
                f"{self.path}: its {len(regions)} regions ({some(regions)}) are merged into one, with no transmission "
                "limits."
            )
        self.changes += [("line", name, "not represented: regions are merged") for name in self.core("lines")]
        for group in sorted(set(self.file) - {*MERGED, "generators", "storages"}):
            members = self.core(group) if "_core" in self.file[group] else [group]
            self.changes += [(group, name, "not represented: it has no equivalent here") for name in members]
        for kind, what in dict.fromkeys((kind, what) for kind, _, what in self.changes):
            names = [name for each, name, same in self.changes if (each, same) == (kind, what)]
            log.warning(f"{self.path}: {kind} {some(names, 4)}: {what}.")
        count = len(hourly["load_mw"])
        for line in describe("load", Series(self.start, hourly["load_mw"], np.zeros(count, bool))):
            log.info(line)
        times = {
            "utility": arrow.strings([utility], np.zeros(count, int)),
            "timestamp": arrow.timestamps(self.start + np.arange(count)),
        }
        return PrasSystem(
            arrow.table(times | {name: arrow.floats(values) for name, values in hourly.items()}),
            arrow.from_rows([{"utility": utility} | unit for unit in units]),
            arrow.from_rows(devices) if devices else None,
            arrow.table(
                {
                    name: arrow.strings([row[i] for row in self.changes])
                    for i, name in enumerate(("kind", "name", "reason"))
                }
            ),
        )


def read_pras(path: str | os.PathLike[str], utility: str | None = None) -> PrasSystem:
    """The tables of a `.pras` file, with its regions merged. Needs the `pras` extra."""
    try:
        import h5py
    except ImportError:
        raise InputError('Reading PRAS files needs h5py; install the extra with pip install ".[pras]".') from None
    name = os.fspath(path)
    if os.path.isfile(name) and not h5py.is_hdf5(name):
        raise InputError(f"{name}: it is not an HDF5 file; give a .pras file that PRAS saved.")
    with readable(name), h5py.File(name, "r") as file:
        try:
            return _Reader(name, file).system(utility or os.path.splitext(os.path.basename(name))[0])
        except InputError:
            raise
        except (KeyError, ValueError, TypeError) as error:
            raise InputError(
                f"{name}: it does not follow PRAS's SystemModel format ({error}); save it again with PRAS."
            ) from None
