"""Small tables whose rows are things: a fleet, devices, maintenance windows. Every cell is checked where it stands."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ... import limits
from ...errors import InputError
from ...model import Floats
from ...parsers import Parser
from ..formats import arrow, headers, numbers, streaming
from ..formats.find_table import read_table
from ..formats.frame import Frame, Reading, from_table
from ..formats.headers import SHARE, Column
from . import cautions

FROM_PREPARE = (cautions.COLUMN, "efor_class")  # columns that `prepare` writes for the reader


def _clean_frame(path: str, schema: Mapping[str, Column]) -> Frame:
    """A CSV file that has the schema's own names and plain numbers."""

    def types(names: Sequence[str]) -> dict[str, pa.DataType]:
        if not set(names) <= {*schema, *FROM_PREPARE} or not headers.has_columns(names, schema):
            raise streaming.NotClean
        text = pa.dictionary(pa.int32(), pa.string())
        return {name: pa.float64() if name in schema and schema[name].units else text for name in names}

    batches, first_row = streaming.batches(path, path, types, limits.LIST_ROWS)
    read = list(batches)
    if not sum(map(len, read)):
        raise streaming.NotClean
    frame = from_table(path, pa.Table.from_batches(read), first_row)
    required = [
        column for name, column in zip(frame.headers, frame.columns) if name in schema and schema[name].required
    ]
    if any(arrow.blanks(column).any() for column in required):
        raise streaming.NotClean  # perhaps an empty row or a footer
    return frame


class Rows:
    def __init__(
        self, source: Any, name: str, schema: Mapping[str, Column], reading: Reading, quiet: bool = False
    ) -> None:
        """Unless it is `quiet`, it says how it read the headers, and names the columns that it did not use."""
        try:
            if not isinstance(source, str) or reading.decimal == "comma":
                raise streaming.NotClean
            self.frame = _clean_frame(source, schema)
        except streaming.NotClean:
            self.frame = read_table(source, name, schema, replace(reading, most_rows=limits.LIST_ROWS))
        self.name, self.schema, self.reading = self.frame.name, schema, reading
        self.found = headers.match(self.name, self.frame.headers, schema, quiet)
        if not quiet:
            ours = [place for place, header in enumerate(self.frame.headers) if header in FROM_PREPARE]
            headers.name_unused(self.name, self.frame.headers, [*ours, *(own.place for own in self.found.values())])

    def carried_cautions(self) -> cautions.Cautions:
        """What `prepare` noted of the table."""
        carried = cautions.carried_by(self.frame, self.found["utility"].place if "utility" in self else None)
        return cautions.for_utilities(carried, self.coded("utility")[0]) if carried else carried

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, name: str) -> bool:
        return name in self.found

    def refuse(self, bad: np.ndarray, name: str, problem: str) -> None:
        if bad.any():
            self.frame.refuse(bad, self.found[name].place, problem)

    def texts(self, name: str) -> list[str]:
        """Blank where the column or the cell is."""
        return self.frame.texts(self.found[name].place) if name in self else [""] * len(self)

    def coded(self, name: str) -> tuple[list[str], np.ndarray]:
        return self.frame.labels(self.found[name].place) if name in self else ([""], np.zeros(len(self), np.int64))

    def _refuse_fractions_headed_per_cent(self, name: str, values: Floats) -> None:
        """A spreadsheet stores a cell that shows 7% as 0.07, whatever its header says."""
        if not (values > 0.01).any() and not any("%" in cell for cell in self.texts(name)):
            cure = (
                f"If they are fractions, as in cells that a spreadsheet formats as per cent, name the column {name}. "
                "If they are really under 1 %, write the sign after each."
            )
            self.refuse(values > 0, name, f"the header says per cent, but no value, such as {{}}, is above 1. {cure}")

    def numbers(self, name: str, low: float = -np.inf, high: float = np.inf) -> Floats:
        """NaN where an optional column or its cell is blank."""
        if name not in self:
            return np.full(len(self), np.nan)
        share = self.schema[name].units is SHARE
        values = numbers.read(self.frame, self.found[name], self.reading, share)
        if share and self.found[name].factor != 1 and name != "self_discharge":
            self._refuse_fractions_headed_per_cent(name, values)
        if self.schema[name].required:
            self.refuse(np.isnan(values), name, "it is blank or NaN; give every row a number.")
        cure = "write a fraction such as 0.05, or add the sign, as in 5%" if share else "check its sign and unit"
        bounds = f"the limits of {low:,.15g} to {high:,.15g}"
        self.refuse((values < low) | (values > high), name, f"{{}} is outside {bounds}; {cure}.")
        return values

    def parsed(self, name: str, parse: Parser, default: Any = None) -> list[Any]:
        """Each cell through the parser of the matching option; `default` where it is blank."""
        cells = self.numbers(name).tolist() if self.schema[name].units else self.texts(name)
        values = []
        for row, cell in enumerate(cells):
            try:
                values.append(default if cell == "" or cell != cell else parse(cell))
            except InputError as error:
                raise self.frame.error(row, self.found[name].place, f"{error}.") from None
        return values
