"""PRAS system files, versions 0.5 to 0.8, as its SystemModel HDF5 specification lays them out.

Matrices are (time, asset), and probabilities are per time step. What is read here comes out in MW, MWh and hours.
"""

import re
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .... import limits
from ....errors import InputError, log
from ....model import Floats

SECONDS = {"sec": 1, "min": 60, "h": 3600, "d": 86_400}
MEGA = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
VERSIONS = ((0, 5), (0, 8))
LONGEST_REPAIR_H = 1e6


class Outages(NamedTuple):
    """Of a group's assets."""

    chance: Floats  # [hour, asset]: of being out
    mttr_h: Floats
    changes: NDArray[np.bool_]  # whether an asset that can fail has probabilities that change over time
    is_undefined: NDArray[np.bool_]  # whether both probabilities start at 0


def _text(value: Any) -> str:
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip("\x00 ")


def _chance_of_being_out(failure: Floats, repair: Floats) -> Floats:
    """In each step, for a chain that is stationary at the first. It follows changing probabilities with a lag."""
    first = np.divide(failure[0], failure[0] + repair[0], out=np.zeros_like(failure[0]), where=failure[0] > 0)
    chance = np.tile(first, (len(failure), 1))
    moving = np.flatnonzero(np.ptp(failure, axis=0) + np.ptp(repair, axis=0))
    out = first[moving]
    for step in range(1, len(failure) if len(moving) else 0):
        out = out + (1 - out) * failure[step, moving] - out * repair[step, moving]
        chance[step, moving] = out
    return chance.clip(0, 1, out=chance)


class PrasFile:
    """`file` is open in h5py."""

    def __init__(self, path: str, file: Any) -> None:
        self.path, self.file, self._bytes_left = path, file, limits.UNPACKED_BYTES
        version = _text(file.attrs["pras_dataversion"])
        if not VERSIONS[0] <= tuple(map(int, re.findall(r"\d+", version)[:2])) <= VERSIONS[1]:
            raise InputError(
                f"{path}: its format is {version}, and v0.5 to v0.8 can be read; save it with such a PRAS."
            )
        self.steps = int(file.attrs["timestep_count"])
        seconds = int(file.attrs["timestep_length"]) * SECONDS[_text(file.attrs["timestep_unit"])]
        start = datetime.fromisoformat(_text(file.attrs["start_timestamp"]))
        divides_an_hour = seconds > 0 and 3600 % seconds == 0
        if not divides_an_hour or start.minute or start.second or self.steps <= 0 or self.steps * seconds % 3600:
            raise InputError(
                f"{path}: its {self.steps:,} steps of {seconds} s from {start} do not make whole hours; export whole "
                "hours, in steps of an hour or less."
            )
        self.steps_per_h = 3600 // seconds
        self.hours = self.steps // self.steps_per_h
        self.first_hour = int(np.datetime64(start.replace(tzinfo=None), "h").astype(np.int64))
        self.mw_per_unit = MEGA[_text(file.attrs["power_unit"])]
        self.mwh_per_unit = MEGA[_text(file.attrs["energy_unit"]).removesuffix("h")]
        log.info(f"{path}: PRAS {version}; {start.tzname() or 'its clock'} is taken as local standard time.")

    def _unpacked(self, group: str, name: str) -> Any:
        if name not in self.file[group]:
            raise InputError(f"{self.path}, {group}: it has no {name}; save it again with PRAS.")
        dataset = self.file[group][name]
        self._bytes_left -= dataset.size * max(dataset.dtype.itemsize, 8)
        if self._bytes_left < 0:
            raise InputError(
                f"{self.path}: unpacked, it is past the limit of {limits.UNPACKED_BYTES / 1e9:g} GB; export fewer "
                "years."
            )
        return dataset[:]

    def labels(self, group: str, field: str = "name") -> list[str]:
        """The name or the category of each asset; none if the file lacks the group."""
        return [_text(value) for value in self._unpacked(group, "_core")[field]] if group in self.file else []

    def by_step(self, group: str, name: str, least: float = 0.0, most: float = np.inf) -> Floats:
        """[step, asset], in floating point before any arithmetic, since integers may be unsigned."""
        values = self._unpacked(group, name).astype(np.float64)
        place, shape = f"{self.path}, {group}/{name}", (self.steps, len(self.file[group]["_core"]))
        if values.shape != shape:
            raise InputError(f"{place}: its shape is {values.shape}, not (time, unit), {shape}; export it again.")
        if not (is_valid := np.isfinite(values) & (values >= least) & (values <= most)).all():
            step, asset = np.argwhere(~is_valid)[0]
            raise InputError(
                f"{place}: {self.labels(group)[asset]!r} has {values[step, asset]:g} in step {step + 1}; give a "
                f"number from {least:g} to {most:g}."
            )
        return values

    def hourly_mean(self, by_step: Floats) -> Floats:
        if self.steps_per_h == 1:
            return by_step
        return by_step.reshape(self.hours, self.steps_per_h, *by_step.shape[1:]).mean(axis=1)

    def mw(self, group: str, name: str) -> Floats:
        """[hour, asset], as are the next two."""
        return self.hourly_mean(self.by_step(group, name)) * self.mw_per_unit

    def mwh(self, group: str, name: str) -> Floats:
        return self.hourly_mean(self.by_step(group, name)) * self.mwh_per_unit

    def share(self, group: str, name: str) -> Floats:
        return self.hourly_mean(self.by_step(group, name, most=1.0))

    def outages(self, group: str) -> Outages:
        failure, repair = (self.by_step(group, name, most=1.0) for name in ("failureprobability", "repairprobability"))
        repairs_per_h = np.maximum(repair.mean(axis=0) * self.steps_per_h, 1 / LONGEST_REPAIR_H)
        return Outages(
            self.hourly_mean(_chance_of_being_out(failure, repair)),
            np.minimum(1 / repairs_per_h, LONGEST_REPAIR_H),
            failure.any(axis=0) & (np.ptp(failure, axis=0) + np.ptp(repair, axis=0) > 0),
            failure[0] + repair[0] == 0,
        )
