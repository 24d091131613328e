"""What makes a fleet change by the hour: maintenance windows, and outage rates by hour or temperature."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...errors import InputError, log, some, suggestion
from ...model import Case, Floats
from ..formats import dates, headers, numbers
from ..formats.frame import Reading
from ..formats.headers import CELSIUS, Column
from .checked_table import Rows
from .fleet import NAME, FleetTable
from .hourly import UTILITY

# Short class names that temperature tables use, and the words of the technologies that each stands for.
CLASSES = {
    "cc": "combinedcycle|gascc",
    "ct": "combustionturbine|gasturbine|jetengine|(gas|oil)ct",
    "ds": "diesel|internalcombustion|petroleumliquids",
    "hd": "hydro|pumpedstorage",
    "nu": "nuclear",
    "st": "steam|coal|oilst",
}


class Maintenance:
    """Planned outages: a unit gives nothing from `start` up to, but not in, the hour `end`."""

    def __init__(self, source: Any, reading: Reading, fleet: FleetTable) -> None:
        schema = {
            "utility": UTILITY,
            "name": NAME._replace(required=True),
            "start": Column("from begin startdate starttime", required=True),
            "end": Column("to until enddate endtime", required=True),
        }
        rows = Rows(source, "the maintenance table", schema, reading)
        start, end = (dates.parse_stamps(rows.frame, rows.found[name].place, reading).wall for name in ("start", "end"))
        rows.refuse(end <= start, "end", "{} is not after the start; the end is the first hour that the unit is back.")
        owners, codes = fleet.rows.coded("utility")
        known: dict[str, set[str]] = {}
        for name, code in zip(fleet.names, codes):
            known.setdefault(name, set()).add(owners[code])
        self.periods: dict[str, list[tuple[str, int, int]]] = {}
        for row, (utility, name) in enumerate(zip(rows.texts("utility"), rows.texts("name"))):
            if not name or name not in known or (utility and not known[name] & {"", utility}):
                problem = f"{fleet.name} has no unit {name!r}{utility and f' in {utility}'}; use the fleet's names."
                raise rows.frame.error(row, rows.found["name"].place, problem + suggestion(name, known))
            self.periods.setdefault(name, []).append((utility, int(start[row] // 3600), int(-(-end[row] // 3600))))

    def of_case(
        self, utility: str, names: tuple[str, ...], timestamps: NDArray[np.int64]
    ) -> tuple[tuple[int, int, int], ...]:
        periods = (
            (unit, *np.searchsorted(timestamps, ends).tolist())
            for unit, name in enumerate(names)
            for owner, *ends in self.periods.get(name, ())
            if owner in ("", utility)
        )
        return tuple((unit, first, end) for unit, first, end in periods if first < end)


class TemperatureRates:
    """Outage rates in per cent: a row for each temperature, a column for each technology or class."""

    def __init__(self, source: Any, reading: Reading, fleet: FleetTable) -> None:
        rows = Rows(
            source, "the temperature table", {"temperature_c": Column("temp", CELSIUS, True)}, reading, quiet=True
        )
        frame, degrees = rows.frame, rows.numbers("temperature_c", -100, 100)
        rows.refuse(
            np.diff(degrees, prepend=-np.inf) <= 0,
            "temperature_c",
            "{} is not above the row before; sort them, rising.",
        )
        self.degrees, self.rates = degrees, {}
        for place, header in enumerate(frame.headers):
            if place != rows.found["temperature_c"].place and header:
                rates = numbers.read(frame, headers.Found(place, 0.01), reading, share=True)
                frame.refuse(
                    ~((rates >= 0) & (rates <= 1)), place, "{} is not a rate from 0 to 100 per cent; correct it."
                )
                self.rates[headers.split_unit(header)[0]] = rates
        signed = any(
            "%" in str(cell)
            for column in frame.columns
            if pa.types.is_string(column.type)
            for cell in column.to_pylist()
        )
        if (
            max((rates.max() for rates in self.rates.values()), default=0) <= 0.01
            and not signed
            and "%" not in "".join(frame.headers)
        ):
            raise InputError(
                f"{rows.name}: no rate is above 1, so they look like fractions; write them in per cent, as 5 or 5%."
            )
        self.technologies = fleet.rows.texts("technology")
        self.classes = {technology: self._class_of(technology) for technology in sorted(set(self.technologies))}
        if not any(self.classes.values()):
            raise InputError(
                f"{rows.name}: no column matches a technology in {fleet.name}; name the columns as that table does."
            )
        read = (
            f"{name or 'no technology'!r}: {(found or 'its own efor').upper() if found else 'its own efor'}"
            for name, found in self.classes.items()
        )
        log.info(f"{rows.name}: outage rates follow temperature, to the nearest degree. {some(read, 30)}.")

    def _class_of(self, technology: str) -> str | None:
        name = headers.squashed(technology)
        short = (key for key, pattern in CLASSES.items() if re.search(pattern, name))
        return next((key for key in (name, *short, name and "other") if key in self.rates), None)

    def series(self, key: str, temperature_c: Floats) -> Floats:
        """Between the table's rows the rate is interpolated, and beyond them it is the last row's."""
        return np.interp(np.rint(temperature_c), self.degrees, self.rates[key])


class Variation:
    def __init__(self, fleet: FleetTable, maintenance: Any, temperature_rates: Any, reading: Reading) -> None:
        self.fleet = fleet
        self.maintenance = None if maintenance is None else Maintenance(maintenance, reading, fleet)
        self.temperature = None if temperature_rates is None else TemperatureRates(temperature_rates, reading, fleet)
        self.columns = sorted(set(fleet.efor_columns) - {""}) if "efor_column" in fleet.rows else []
        self.series = self.columns + (["temperature_c"] if self.temperature else [])  # needed from the hourly table
        self._beyond_table_said = False

    def _rates(
        self, rows: NDArray[np.int64], columns: Mapping[str, Floats], label: str
    ) -> tuple[Floats, NDArray[np.int64]]:
        """A unit's own column comes before its technology's curve."""
        series = {("column", name): columns[name] for name in self.columns if name in columns}
        for (_, name), rates in series.items():
            if not 0 <= rates.min() <= rates.max() <= 1:
                raise InputError(
                    f"{label}, column {name!r}: it runs from {rates.min():g} to {rates.max():g}; write rates from 0 "
                    "to 1."
                )
        follows = [("column", self.fleet.efor_columns[row]) for row in rows]
        if table := self.temperature:
            degrees = columns["temperature_c"]
            if not -90 <= degrees.min() <= degrees.max() <= 60:
                raise InputError(
                    f"{label}, column 'temperature_c': it runs from {degrees.min():g} to {degrees.max():g}; give "
                    "Celsius."
                )
            if (
                not self._beyond_table_said
                and not table.degrees[0] - 0.5 <= degrees.min() <= degrees.max() <= table.degrees[-1] + 0.5
            ):
                self._beyond_table_said = True
                log.warning(
                    f"{label}: hours beyond the table's {table.degrees[0]:g} to {table.degrees[-1]:g} C take its end "
                    "rates."
                )
            series |= {("class", key): table.series(key, degrees) for key in table.rates}
            classes = [("class", table.classes[table.technologies[row]] or "") for row in rows]
            follows = [own if own[1] else shared for own, shared in zip(follows, classes)]
        used = {key: place for place, key in enumerate(sorted(series.keys() & set(follows)))}
        rates = np.array([series[key] for key in used]).reshape(len(used), len(columns["load_mw"]))
        return rates, np.array([used.get(key, -1) for key in follows], np.int64)

    def applied(self, case: Case, rows: NDArray[np.int64], label: str) -> Case:
        """The case with a fleet that changes by the hour; `rows` are its units in the fleet table."""
        fleet = case.fleet
        if self.maintenance:
            names = tuple(self.fleet.names[row] for row in rows)
            periods = self.maintenance.of_case(case.utility, names, case.timestamps)
            fleet = replace(fleet, names=names, maintenance=periods)
        if self.series and len(rows):
            rates, series = self._rates(rows, case.columns, label)
            if len(rates):
                highest = np.where(series >= 0, rates.max(axis=1)[series], 0.0) + fleet.derate_rate.sum(axis=1)
                if highest.max() > 1 + 1e-12:
                    place = self.fleet.rows.frame.place(rows[np.argmax(highest)])
                    raise InputError(f"{place}: the unit's hourly and derated rates sum to more than 1; lower them.")
                fleet = replace(fleet, hourly_efor=rates, efor_series=series)
        return replace(case, fleet=fleet)
