"""The rows of `accredit`, system by system. A system is one case under one dispatch and one outage model."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .results import Results

SYSTEM_COLUMNS = ("utility", "year", "scenario", "season", "dispatch", "outages")
IN_PLACE = ("existing", "supply", "unit")  # the roles that are part of the system; classes and candidates are not
MONTHS, HOURS = 12, 24


class Total(NamedTuple):
    """A sum of rows. It is NaN if any of them has no rating."""

    name: str
    role: str
    resources: int
    size_mw: float
    accredited_mw: float
    error_bound_mw: float  # the rows share their samples, so only the sum of their errors is sure to be no smaller

    @classmethod
    def of(cls, name: str, role: str, rows: Results) -> "Total":
        sums = (float(rows[column].sum()) for column in ("size_mw", "accredited_mw", "accredited_se_mw"))
        return cls(name, role, len(rows), *sums)

    @property
    def rating_pct(self) -> float:
        return 100 * self.accredited_mw / self.size_mw if self.size_mw else np.nan


def system_columns(results: Results) -> list[str]:
    return [name for name in SYSTEM_COLUMNS if name in results]


def systems_of(results: Results) -> list[Results]:
    return [rows for _, rows in results.groups(*system_columns(results))]


def case_of(system: Results) -> str:
    return system.take([0]).cases()[0]


def model_of(system: Results) -> str:
    return f"{system['dispatch'][0]} dispatch, {system['outages'][0]} outages"


def names_of(systems: list[Results]) -> list[str]:
    """Each one's case, and as much of its model as tells it from the others."""
    varying = [name for name in ("dispatch", "outages") if len({system[name][0] for system in systems}) > 1]
    return [", ".join([case_of(system), *(system[name][0] for name in varying)]) for system in systems]


def zones_of(system: Results) -> list[tuple[str, Results]]:
    """The rows of each zone of a network, whose MW do not add. One bus is one zone, with no name."""
    if "zone_weight_pct" not in system:
        return [("", system)]
    return [(zone, rows) for (zone,), rows in system.groups("zone")]


def classes_by_zone(system: Results) -> list[tuple[str, Results]]:
    """On one bus too, --zone gives each zone its classes."""
    classes = system.where(role="class")
    if not classes.zones or not len(classes):
        return [("", classes)]
    return [(zone, rows) for (zone,), rows in classes.groups("zone")]


def in_place(system: Results) -> Results:
    return system.take(np.isin(system["role"], IN_PLACE))


def _technologies(rows: Results) -> np.ndarray:
    """A supply, such as wind_mw, is a technology by itself."""
    return np.array(
        [
            technology if isinstance(technology, str) and technology else name if role == "supply" else "not stated"
            for role, name, technology in zip(rows["role"], rows["name"], rows["technology"])
        ],
        object,
    )


def totals_by_technology(system: Results, most: int) -> list[Total]:
    """By role, and then from the largest. Beyond the `most` largest, the rest are summed as one."""
    rows = in_place(system)
    rows = Results(rows.columns | {"technology": _technologies(rows), "place": np.arange(len(rows))})
    groups = sorted(rows.groups("technology", "role"), key=lambda group: -group[1]["size_mw"].sum())
    totals = [Total.of(technology, role, own) for (technology, role), own in groups[:most]]
    totals.sort(key=lambda total: IN_PLACE.index(total.role))
    if rest := [own["place"] for _, own in groups[most:]]:
        totals.append(Total.of(f"{len(rest):,} more", "", rows.take(np.concatenate(rest))))
    return totals


def _percentages(rows: Results, column: str, count: int) -> np.ndarray | None:
    """The numbers in the first cell of this column that has any."""
    text = next((cell for cell in rows[column] if isinstance(cell, str) and cell), None)
    if text is None:
        return None
    try:
        return np.array([np.nan if word == "-" else float(word) for word in text.split()]).reshape(count)
    except ValueError:
        raise InputError(
            f"The results' {column} is not {count} numbers in a cell; give them as they were written."
        ) from None


def critical_hours_pct(system: Results) -> np.ndarray | None:
    """[month, hour of the day]: shares of the critical weight. None if no load was lost."""
    shares = _percentages(system, "critical_hours_pct", MONTHS * HOURS)
    return None if shares is None else shares.reshape(MONTHS, HOURS)


def critical_output_pct(class_row: Results) -> np.ndarray | None:
    """[hour of the day]: the class's mean output in the critical hours, or NaN in an hour that never is one."""
    return _percentages(class_row, "critical_output_pct", HOURS)
