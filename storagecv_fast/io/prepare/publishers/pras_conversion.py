"""What builds up while a PRAS system is converted: the hourly columns, and each departure from the file."""

import hashlib
from typing import NamedTuple

import numpy as np

from ....model import Floats

NO_STARTING_STATE = "failure and repair probabilities that are both 0 are taken as in service, which PRAS does not do"


class Asset(NamedTuple):
    kind: str
    name: str
    mw: float  # NaN where the file gives none


class Departure(NamedTuple):
    """Something that is left out or approximated."""

    asset: Asset
    reason: str


def varies(series: Floats) -> bool:
    return bool(np.ptp(series) > 1e-12 * max(series.max(), 1.0))


class Conversion:
    def __init__(self) -> None:
        self.hourly: dict[str, Floats] = {}
        self.departures: list[Departure] = []
        self._column_of: dict[tuple[str, bytes], str] = {}

    def add_supply(self, column: str, output_mw: Floats) -> None:
        self.hourly[column] = self.hourly.get(column, 0.0) + output_mw

    def column(self, quantity: str, series: Floats) -> str:
        """The name of an hourly column that holds this series. Assets with equal series share one."""
        series = np.ascontiguousarray(series)
        key = quantity, hashlib.sha256(series.tobytes()).digest()
        name = self._column_of.setdefault(key, f"{quantity}_{len(self._column_of) + 1}")
        self.hourly.setdefault(name, series)
        return name

    def depart(self, asset: Asset, reason: str) -> None:
        self.departures.append(Departure(asset, reason))
