"""What builds up while a PRAS system is converted: the hourly columns, and each departure from the file."""

import hashlib
from collections import Counter
from typing import NamedTuple

import numpy as np

from ....errors import InputError, some
from ....model import Floats
from .pras_file import PrasFile

NO_STARTING_STATE = "failure and repair probabilities that are both 0 are taken as in service, which PRAS does not do"


class Asset(NamedTuple):
    kind: str
    name: str
    mw: float  # NaN where the file gives none
    zone: str = ""

    @property
    def zone_cell(self) -> dict[str, str]:
        return {"zone": self.zone} if self.zone else {}


class Departure(NamedTuple):
    """Something that is left out or approximated."""

    asset: Asset
    reason: str


def varies(series: Floats) -> bool:
    return bool(np.ptp(series) > 1e-12 * max(series.max(), 1.0))


class Conversion:
    """Unless it is `by_region`, all is in one zone, named ""."""

    def __init__(self, file: PrasFile, by_region: bool) -> None:
        self.file, self.by_region = file, by_region
        self.hourly: dict[str, dict[str, Floats]] = {
            zone: {} for zone in (file.labels("regions") if by_region else [""])
        }
        self.departures: list[Departure] = []
        self._column_of: dict[str, dict[tuple[str, bytes], str]] = {zone: {} for zone in self.hourly}
        self._counts = Counter[tuple[str, str]]()

    def zones(self, group: str, field: str = "region") -> list[str]:
        """Of each of the group's assets."""
        if not self.by_region:
            return [""] * len(self.file.labels(group))
        zones = self.file.labels(group, field)
        if strangers := sorted(set(zones) - self.hourly.keys()):
            raise InputError(
                f"{self.file.path}, {group}: {some(map(repr, strangers))} is not a region; save it again with PRAS."
            )
        return zones

    def add_supply(self, zone: str, column: str, output_mw: Floats) -> None:
        self.hourly[zone][column] = self.hourly[zone].get(column, 0.0) + output_mw

    def column(self, zone: str, quantity: str, series: Floats) -> str:
        """The name of a column that holds this series in the zone's hours. Assets with equal series share one."""
        series, own = np.ascontiguousarray(series), self._column_of[zone]
        key = quantity, hashlib.sha256(series.tobytes()).digest()
        if key not in own:  # zones number their own series, and so share columns
            self._counts[zone, quantity if self.by_region else ""] += 1
            own[key] = f"{quantity}_{self._counts[zone, quantity if self.by_region else '']}"
            self.hourly[zone][own[key]] = series
        return own[key]

    def depart(self, asset: Asset, reason: str) -> None:
        self.departures.append(Departure(asset, reason))
