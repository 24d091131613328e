"""A chunk's base systems, and the columns and notes that every kind of result takes from them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa

from ..errors import some
from ..io.formats import arrow
from ..method import cautions
from ..method.models import Model
from ..method.sampled import loss_days_target
from ..method.system import System, Systems
from ..method.valuer import Valuer
from .chunks import Chunk

if TYPE_CHECKING:
    from ..method.zones.valuer import NetworkValuer

AnyValuer: TypeAlias = "Valuer | NetworkValuer"
WHOLE_NUMBERS = ("samples", "hours", "units", "simulated_years")


def note_text(notes: Iterable[str]) -> str | None:
    return "; ".join(dict.fromkeys(notes)) or None


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, pa.Array]:
    """Of rows with the same keys, but for `system` and `note`. None is a null in text, and NaN in numbers."""
    columns = {}
    for name in (name for name in rows[0] if name not in ("system", "note")):
        cells = [row[name] for row in rows]
        if cells[0] is None or isinstance(cells[0], str):
            columns[name] = arrow.strings(cells)
        else:
            columns[name] = arrow.integers(cells) if name in WHOLE_NUMBERS else arrow.floats(cells)
    return columns


class BaseSystems:
    """System s is the chunk's group s. It differs between outage models only if the target does."""

    def __init__(self, chunk: Chunk, energy: bool = True, to_be_rescaled: bool = False) -> None:
        """Systems that are `to_be_rescaled`, with their stores in place, need only a first guess at a sampled scale."""
        self.chunk, self.settings = chunk, chunk.settings
        settings, target = chunk.settings, chunk.settings.target
        if to_be_rescaled and target is not None and target.metric == "loss-days":
            settings = replace(settings, target=target._replace(metric="days"))
        self.by_outages = loss_days_target.systems_by_outages(chunk.groups, settings, energy)
        self.scale_is_sampled = any(loss_days_target.is_sampled(self.settings, each) for each in self.by_outages)
        self._system, self._notes = cache(Systems.__getitem__), dict[System, list[str]]()
        self._valuer: Valuer | None = None

    def system(self, s: int, outages: str) -> System:
        return self._system(self.by_outages[outages], s)

    def valuer(self, s: int, outages: str, feedback: bool) -> AnyValuer:
        """The last one is kept, so that a system's rows share policies and samples."""
        if self._valuer is None or self._valuer.system is not self.system(s, outages):
            self._valuer = Valuer(self.system(s, outages), self.settings, self.chunk.existing_stores, feedback)
        return self._valuer

    def zone_columns(self, s: int, model: Model, zone: str | None, is_first: bool = False) -> dict[str, Any]:
        """What a row says of its zone, after its values. The first row of each model describes the network."""
        return {}

    def scales(self, outages: str) -> tuple[np.ndarray, np.ndarray]:
        """Every system's load scale, and its standard error."""
        return self.by_outages[outages].load_scale, self.by_outages[outages].load_scale_se

    def scale_columns(self, s: int, outages: str) -> dict[str, float]:
        system = self.system(s, outages)
        error = {"load_scale_se": system.load_scale_se} if self.scale_is_sampled else {}
        return {"load_scale": system.load_scale} | error

    def notes_on(self, system: System, with_stores: bool = False) -> list[str]:
        cases = system.cases
        partial = [
            f"{case.year} has {case.hours:,} of its {case.hours_in_year:,} hours"
            for case in cases
            if case.hours < case.hours_in_year
        ]
        notes = [f"not a whole year: {some(dict.fromkeys(partial), 3)}"] if partial else []
        if self.settings.pool_years:
            kind = "scenario-year" if cases[0].scenario else "year"
            notes.append(f"pooled over {len(cases)} {kind}{'s' * (len(cases) > 1)}")
        notes += [note for case in cases for note in case.notes]
        notes += sorted({fleet.note for fleet in system.fleets} - {""})
        return notes + self._cautions(system, with_stores)

    def _cautions(self, system: System, with_stores: bool) -> list[str]:
        return cautions.of_system(system, self.settings, with_stores)

    def _system_notes(self, system: System) -> list[str]:
        if system not in self._notes:
            self._notes[system] = self.notes_on(system)
        return self._notes[system]

    def notes(self, s: int, outages: str, metric: str | None) -> list[str]:
        system = self.system(s, outages)
        if metric is None:
            return self._system_notes(system)
        at_ceiling = [] if self.chunk.existing_stores else cautions.of_ceiling(system, metric)
        return self._system_notes(system) + cautions.of_days(self.settings, outages, metric) + at_ceiling

    def case_columns(self, system: np.ndarray) -> dict[str, pa.Array]:
        """What names the case, for rows of these systems. Pooled rows have no year, but the list of years."""
        groups, pooled = self.chunk.groups, self.settings.pool_years
        columns = {
            "utility": arrow.strings([group[0].utility for group in groups], system),
            "year": arrow.integers(np.array([np.nan if pooled else group[0].year for group in groups])[system]),
        }
        if pooled:
            years = [",".join(dict.fromkeys(str(case.year) for case in group)) for group in groups]
            columns["years"] = arrow.strings(years, system)
        elif groups[0][0].scenario:
            columns["scenario"] = arrow.strings([group[0].scenario for group in groups], system)
        if self.settings.season:
            columns["season"] = arrow.strings([group[0].season and group[0].season.name for group in groups], system)
        return columns

    def table(self, rows: Sequence[Mapping[str, Any]], noted: bool = False) -> pa.Table:
        """Rows that each give their `system`, their `outages`, their `note` as a list, and the same other columns.

        Unless they are `noted` already, their notes follow their system's.
        """
        columns = self.case_columns(np.array([row["system"] for row in rows]))
        columns |= columns_of(rows)
        notes = (
            ([] if noted else self.notes(row["system"], row["outages"], row.get("metric"))) + row["note"]
            for row in rows
        )
        return arrow.table(columns | {"note": arrow.strings(list(map(note_text, notes)))})


def bases_of(chunk: Chunk, energy: bool = True, to_be_rescaled: bool = False) -> BaseSystems:
    if not chunk.is_network:
        return BaseSystems(chunk, energy, to_be_rescaled)
    from .networks import BaseNetworks

    return BaseNetworks(chunk)
