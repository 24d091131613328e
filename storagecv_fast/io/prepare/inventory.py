"""A generating unit as every inventory is read, and the reasons for leaving one out of the fleet."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..inputs import technologies

WIND_OR_SOLAR = "wind or solar, which belong in the hourly table"
STORAGE = "storage, which --existing takes"
NO_ENERGY = "storage whose energy is not given; give --battery-hours, or add EIA-860's storage schedule"
NO_CLASS = "no outage class matches it; give its technology a rate with --more-rates"
BY_STATUS = "its status is"  # and then the status
OUT_OF_SERVICE = "out of service and not expected back"


@dataclass
class ListedUnit:
    """One unit in one year."""

    cells: Mapping[str, Any]  # its row of the fleet table
    prime_mover: str
    reason: str | None  # for leaving it out
    nameplate_mw: float = math.nan
    energy_mwh: float = math.nan  # of storage
    remarks: list[str] = field(default_factory=list)  # on storage, as clauses

    @property
    def year(self) -> int | None:
        return self.cells.get("year")

    @property
    def name(self) -> str:
        return str(self.cells["name"])

    @property
    def capacity_mw(self) -> float:
        return float(self.cells["capacity_mw"])


def not_firm(prime_mover: str) -> str | None:
    if prime_mover in technologies.WIND_AND_SOLAR:
        return WIND_OR_SOLAR
    return STORAGE if prime_mover in technologies.STORAGE else None
