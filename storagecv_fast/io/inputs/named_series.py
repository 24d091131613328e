"""Hourly columns of MW that a resource or a unit names: the units in their headers, and those that are supplies too."""

from collections.abc import Collection, Mapping

from ...errors import log, warn_of_note
from ...model import SUPPLY_COLUMNS, Floats
from ..formats.headers import POWER, has_columns, split_unit
from .hourly import SERIES, Hourly


class NamedSeries:
    """`scaled` names have a `profile_scale`, which may be meant to convert them. Names that only `candidates` use
    stay what they would be in a run without those."""

    def __init__(
        self, hourly: Hourly, names: Collection[str], scaled: Collection[str], candidates: Collection[str]
    ) -> None:
        self.notes: list[str] = []
        self._factors: dict[str, float] = {}
        self._supplies: dict[str, tuple[str, float]] = {}
        for name in sorted(set(names) - SERIES.keys()):
            header = hourly.headers[name]
            factor = POWER.get(split_unit(header)[1], 1.0)
            if factor != 1 and name in scaled:
                self.notes.append(f"the column {header!r} is not headed MW, but only profile_scale converts it")
                warn_of_note(f"{hourly.name}: {self.notes[-1]}.", self.notes[-1])
            elif factor != 1:
                log.info(f"{hourly.name}: read {header!r} as MW (times {factor:g}).")
                self._factors[name] = factor
            for supply in SUPPLY_COLUMNS if name in candidates else ():
                if supply not in hourly.headers and has_columns(
                    [header], {supply: SERIES[supply]._replace(required=True)}
                ):
                    log.info(f"{hourly.name}: read {header!r} as {supply} too.")
                    self._supplies[supply] = name, factor

    def applied(self, columns: Mapping[str, Floats]) -> dict[str, Floats]:
        supplies = {
            supply: columns[name] * factor for supply, (name, factor) in self._supplies.items() if name in columns
        }
        converted = {name: columns[name] * factor for name, factor in self._factors.items() if name in columns}
        return {**columns, **supplies, **converted}
