"""The hourly table: read in batches, sorted into cases, and checked one case at a time."""

import tempfile
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ... import activity, limits
from ...errors import InputError, log
from ...model import SUPPLY_COLUMNS, Floats
from ...years import is_leap_day, month_start, year_of
from ..formats import clock, headers, numbers, streaming
from ..formats.dates import hour_text, outside_years, spans_text, whole_seconds
from ..formats.find_table import read_table
from ..formats.frame import Frame, Reading, from_table
from ..formats.headers import CELSIUS, OWN_NAMES, POWER, PRICE, Column, Found
from ..formats.time_columns import date_columns, read_timeline
from . import zones
from .cautions import Cautions
from .hourly_cautions import OWN_COLUMNS, HourlyCautions
from .planning_years import Span, planning_years, unbroken

UTILITY = Column("utilityname utilityid")
SERIES = {
    "load_mw": Column("demand systemload totalload totaldemand systemdemand actualload grossload", POWER, True),
    "price": Column(
        "prices lmp lbmp lambda systemlambda energyprice spotprice marketprice electricityprice dayaheadprice",
        PRICE,
        True,
    ),
    "wind_mw": Column("windgeneration windgen windoutput windpower windproduction", POWER),
    "solar_mw": Column("pv solarpv solargeneration solargen solaroutput solarpower solarproduction", POWER),
    "must_run_mw": Column("", POWER),
    "pass_through_mw": Column("", POWER),
    "temperature_c": Column("temp airtemperature drybulb", CELSIUS, True),
    "scenario_weight": Column(),
}
# The columns that tell apart rows with the same timestamp.
LABELS = {"utility": UTILITY, "scenario": Column(), "zone": Column()}
PLAIN_TIME_HEADERS = ("timestamp", "datetime", "time")
HELD_BYTES = 150_000_000  # more than this waits in a temporary file

Piece = list[np.ndarray]  # row numbers, seconds, then each series; all of 8-byte cells


class Key(NamedTuple):
    """Of a case, or of one of its zones. A table with no utility, scenario or zone column has one, named ""."""

    utility: str
    year: int
    scenario: str = ""
    zone: str = ""

    def __str__(self) -> str:
        return f"{self.utility} {self.year} {self.scenario}".strip() + f", zone {self.zone}" * bool(self.zone)


class CaseHours(NamedTuple):
    start: int
    columns: dict[str, Floats]
    leap_day_at: int | None  # as in `Case`


def schema_for(series: Sequence[str]) -> dict[str, Column]:
    """Load, the supplies, and the further `series` that a run needs: standard ones, or any column by its header."""
    always = ("load_mw", *SUPPLY_COLUMNS, "scenario_weight")
    schema = LABELS | {name: SERIES[name] for name in always}
    return schema | {name: SERIES.get(name, Column())._replace(required=True) for name in series}


def _spans(seconds: NDArray[np.int64]) -> list[Span]:
    """The unbroken runs of hours among these sorted moments."""
    jumps = np.flatnonzero(seconds[1:] - seconds[:-1] > 3600)
    firsts, lasts = seconds[[0, *jumps + 1]] // 3600, seconds[[*jumps, -1]] // 3600
    return list(map(Span, firsts.tolist(), (lasts + 1).tolist()))


def _labels(
    frame: Frame, found: Mapping[str, Found], by_zone: bool = True
) -> tuple[list[tuple[str, ...]], NDArray[np.int64]]:
    """The distinct (utility, scenario, zone) triples, and each row's place among them."""
    names, places = list[tuple[str, ...]]([()]), np.zeros(len(frame), np.int64)
    for name in LABELS:
        words, codes = (
            frame.labels(found[name].place) if name in found and (by_zone or name != "zone") else ([""], places)
        )
        if name in found and "" in words and (name == "utility" or (name == "scenario" and len(words) > 1)):
            frame.refuse(codes == words.index(""), found[name].place, f"the {name} is blank; name it in every row.")
        if len(words) == 1 or len(names) == 1:
            names, places = [(*own, word) for own in names for word in words], places if len(words) == 1 else codes
        else:
            pairs, places = np.unique(places * len(words) + codes, return_inverse=True)
            names = [(*names[pair // len(words)], words[pair % len(words)]) for pair in pairs]
    return names, places


class Hourly:
    """Every case's series. Rows are kept by calendar year, and `cut` then finds the planning years among them."""

    def __init__(self, name: str) -> None:
        self.name, self.rows = name, 0
        self.headers: dict[str, str] = {}  # of each series, as the file writes it
        self.cases: dict[Key, Span] = {}
        self.zones: dict[tuple[str, str], list[str]] = {}  # by utility and scenario; [""] where there are none
        self._pieces: dict[Key, list[Piece | tuple[int, int]]] = {}
        self._year_rows: Counter[Key] = Counter()
        self._spill: IO[bytes] | None = None
        self._cautions = HourlyCautions(name)

    @property
    def cautions(self) -> Cautions:
        """By utility, "" for all: what the results should say of the table, and of the cases loaded so far."""
        return self._cautions.so_far()

    def close(self) -> None:
        if self._spill is not None:
            self._spill.close()

    @property
    def is_held(self) -> bool:
        return self._spill is None

    def add(self, frame: Frame, found: Mapping[str, Found], seconds: NDArray[np.int64], reading: Reading) -> None:
        names, codes = _labels(frame, found)
        self.headers = {name: frame.headers[own.place] for name, own in found.items() if name not in LABELS}
        systems = [(utility, scenario) for utility, scenario, _ in names]
        self._cautions.read(frame, found["utility"].place if "utility" in found else None, systems, codes, seconds)
        piece = [frame.rows, seconds, *(numbers.read(frame, found[name], reading) for name in self.headers)]
        self.rows += len(frame)
        breaks = np.flatnonzero((codes[1:] != codes[:-1]) | (seconds[1:] < seconds[:-1])) + 1
        if len(breaks) > len(names) + len(frame) // 2000:
            order = np.lexsort((seconds, codes))
            codes, piece = codes[order], [column[order] for column in piece]
            breaks = np.flatnonzero(np.diff(codes)) + 1
        for first, end in pairwise([0, *breaks.tolist(), len(frame)]):
            utility, scenario, zone = names[codes[first]]
            while first < end:
                year = year_of(piece[1][first] // 3600)
                stop = first + int(np.searchsorted(piece[1][first:end], month_start(year + 1) * 3600))
                self._keep(Key(utility, year, scenario, zone), [column[first:stop] for column in piece])
                first = stop

    def _spans_by_zone(self) -> dict[tuple[str, str], dict[str, list[Span]]]:
        spans: dict[tuple[str, str], dict[str, list[Span]]] = {}
        for key in sorted(self._pieces):
            own = spans.setdefault((key.utility, key.scenario), {}).setdefault(key.zone, [])
            own += _spans(self._joined([key])[1])
        return spans

    def _drop_zones(self) -> None:
        pieces, self._pieces = self._pieces, {}
        for key, own in pieces.items():
            self._pieces.setdefault(key._replace(zone=""), []).extend(own)

    def cut(self, first_month: int | None, fleet_years: Collection[int], needs_zones: bool = False) -> None:
        """Find the cases, once every row is added.

        Unless the run `needs_zones`, a zone column that tells apart no rows, as one of time zones, is ignored.
        """
        by_zone = self._spans_by_zone()
        if any(key.zone for key in self._pieces) and not needs_zones and not any(map(zones.overlap, by_zone.values())):
            self._drop_zones()
            by_zone = self._spans_by_zone()
        self.zones = {system: zones.checked(self.name, system, own) for system, own in by_zone.items()}
        spans = {system: next(iter(own.values())) for system, own in by_zone.items()}
        cases = {
            Key(utility, year, scenario): span
            for (utility, scenario), own in spans.items()
            for year, span in planning_years(unbroken(own), first_month, fleet_years).items()
        }
        self.cases = dict(sorted(cases.items()))
        others = [(key, span) for key, span in self.cases.items() if year_of(span.first) != year_of(span.end - 1)]
        if others and first_month is None:
            key, span = others[0]
            log.info(
                f"{self.name}: its hours run on through New Year, so cases are not calendar years: {key} is "
                f"{hour_text(span.first)} to {hour_text(span.end - 1)}. --year-starts sets where years begin."
            )

    def _keep(self, key: Key, piece: Piece) -> None:
        pieces = self._pieces.setdefault(key, [])
        self._year_rows[key] += len(piece[0])
        if self._year_rows[key] > limits.YEAR_ROWS:  # so its times repeat or are not hours, and joining them is costly
            pieces.append([column[: limits.YEAR_ROWS] for column in piece])
            raise self._broken(key, *self._joined([key])[:2])
        if self.rows * 8 * len(piece) <= HELD_BYTES:
            pieces.append(piece)
            return
        if self._spill is None:
            self._spill = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        pieces.append((self._spill.seek(0, 2), len(piece[0])))
        self._spill.writelines(np.ascontiguousarray(column).data for column in piece)

    def _fetch(self, piece: Piece | tuple[int, int]) -> Piece:
        if isinstance(piece, list):
            return piece
        assert self._spill is not None
        self._spill.seek(piece[0])
        block = np.frombuffer(self._spill.read(8 * piece[1] * (2 + len(self.headers)))).reshape(-1, piece[1])
        return [*block[:2].view(np.int64), *block[2:]]

    def _joined(self, calendar_years: Sequence[Key]) -> Piece:
        """Their rows in order of time."""
        pieces = [self._fetch(piece) for key in calendar_years for piece in self._pieces.get(key, ())]
        if len(pieces) == 1:
            return pieces[0]
        piece = [np.concatenate(column) for column in zip(*pieces)]
        order = np.argsort(piece[1], kind="stable")
        return [column[order] for column in piece]

    def load(self, key: Key) -> dict[str, CaseHours]:
        """A case's series by zone, checked."""
        found = {zone: self._load_zone(key._replace(zone=zone)) for zone in self.zones[key.utility, key.scenario]}
        [first, *others], span = found.values(), self.cases[key]
        totals = zones.totals([each.columns for each in found.values()]) if others else first.columns
        if totals["load_mw"].max() < 0:
            row = self._joined([key._replace(year=year_of(span.first), zone=next(iter(found)))])[0][0]
            raise InputError(
                f"{self.name}, row {row}, column {self.headers['load_mw']!r}: load is below zero in every hour of "
                f"{key}; check its sign."
            )
        if len({float(each.columns.get("scenario_weight", [1.0])[0]) for each in found.values()}) > 1:
            raise InputError(
                f"{self.name}, column {self.headers['scenario_weight']!r}: it differs between the zones of {key}; give "
                "every hour of a case the same weight."
            )
        self._cautions.check((key.utility, key.scenario), key.year, *span, totals)
        return found

    def _load_zone(self, key: Key) -> CaseHours:
        """One of several zones lacks any series but load that is blank in all its hours."""
        first, end = self.cases[key._replace(zone="")]
        piece = self._joined([key._replace(year=year) for year in range(year_of(first), year_of(end - 1) + 1)])
        inside = slice(*np.searchsorted(piece[1], (first * 3600, end * 3600)))
        rows, seconds, *series = (column[inside] for column in piece)
        jumps = np.flatnonzero(seconds[1:] - seconds[:-1] != 3600) + 1
        lacks_leap_day = len(jumps) == 1 and is_leap_day(seconds[jumps[0] - 1] // 3600 + 1, seconds[jumps[0]] / 3600)
        if seconds[0] % 3600 or (len(jumps) and not lacks_leap_day):
            raise self._broken(key, rows, seconds)
        columns = dict(zip(self.headers, series))
        if len(self.zones[key.utility, key.scenario]) > 1:
            needed = ("load_mw", "scenario_weight")
            columns = {name: own for name, own in columns.items() if name in needed or not np.isnan(own).all()}
        for name, values in columns.items():
            most = limits.MEGAWATTS if name.endswith("_mw") else limits.PRICE
            least = 0.0 if name == "scenario_weight" else -most
            if not least <= values.min() <= values.max() <= most:
                bad = ~((values >= least) & (values <= most))
                at = int(np.argmax(bad))
                when = " ".join(filter(None, (key.utility, key.zone, hour_text(seconds[at] // 3600))))
                where = f"{self.name}, row {rows[at]}, column {self.headers[name]!r} ({when}): "
                if np.isnan(values[at]):
                    count = f"it is blank or NaN, as {int(np.isnan(values).sum()):,} of this year's hours are"
                    raise InputError(
                        f"{where}{count}. Give every hour a number, or use {self._prepare(' --fill linear')}."
                    )
                raise InputError(
                    f"{where}{values[at]:g} is outside the limits of {least:,.0f} to {most:,.0f}; check its sign and "
                    "unit."
                )
        if (
            "scenario_weight" in columns
            and (differs := columns["scenario_weight"] != columns["scenario_weight"][0]).any()
        ):
            raise InputError(
                f"{self.name}, row {rows[np.argmax(differs)]}, column {self.headers['scenario_weight']!r}: it changes "
                f"within {key}; give every hour of a case the same weight."
            )
        return CaseHours(first, columns, int(jumps[0]) if lacks_leap_day else None)

    def _prepare(self, options: str = "") -> str:
        """The command that prepares this table again, for a message."""
        files = " ".join(f"--{role} FILE" for role, name in OWN_NAMES.items() if name in self.headers)
        return f"`storagecv prepare hourly {files}{options}`"

    def _broken(self, key: Key, rows: np.ndarray, seconds: np.ndarray) -> InputError:
        case, hours = str(key), seconds // 3600
        if (seconds % 3600).any():
            at = int(np.argmax(seconds % 3600 > 0))
            return InputError(
                f"{self.name}, row {rows[at]}: the timestamp {np.datetime64(int(seconds[at]), 's')} is not the "
                f"beginning of an hour. Put it on the hour, averaging any shorter intervals, with {self._prepare()}."
            )
        zone = "If the times are clock times with daylight saving, give --timezone"
        if (np.diff(hours) == 0).any():
            at = int(np.argmax(np.diff(hours) == 0))
            return InputError(
                f"{self.name}, rows {rows[at]} and {rows[at + 1]}: duplicate timestamp {hour_text(hours[at])} in "
                f"{case}. "
                f"Remove one, or tell them apart with a utility, a scenario or a zone column. {zone}."
            )
        holes = np.setdiff1d(np.arange(hours[0], hours[-1]), hours)
        return InputError(
            f"{self.name}, after row {rows[np.argmax(np.diff(hours) > 1)]}: {case} has a hole, with {len(holes):,} "
            "hours missing: "
            f"{spans_text(holes)}. Add them, or use {self._prepare(' --fill linear')}. {zone}."
        )


def _match(name: str, names: Sequence[str], schema: Mapping[str, Column], quiet: bool) -> dict[str, Found]:
    if "price" in schema and not headers.has_columns(names, {"price": schema["price"]}):
        raise InputError(
            f"{name}: there is no column price, which arbitrage needs. Add it, or use --dispatch reliability."
        )
    return headers.match(name, names, schema, quiet)


def _name_unused(name: str, names: Sequence[str], found: Mapping[str, Found], time_columns: Sequence[int]) -> None:
    ours = [place for place, header in enumerate(names) if header in OWN_COLUMNS]
    for_other_runs = [header for header in names if headers.stands_for_any(header, SERIES)]
    headers.name_unused(name, names, [*ours, *time_columns, *(own.place for own in found.values())], for_other_runs)


def _clean_frames(source: Any, name: str, schema: Mapping[str, Column]) -> Iterator[tuple[Frame, np.ndarray]]:
    everything: list[str] = []

    def types(names: Sequence[str]) -> dict[str, pa.DataType]:
        everything[:] = names
        times = [header for header in names if header == "timestamp"]
        times = times or [header for header in names if headers.squashed(header) in PLAIN_TIME_HEADERS]
        if len(times) != 1 or {"timezone", "tz"} & set(map(headers.squashed, names)):
            raise streaming.NotClean
        found = _match(name, names, schema, True)
        text = pa.dictionary(pa.int32(), pa.string())
        wanted = {names[own.place]: text if key in LABELS else pa.float64() for key, own in found.items()}
        return {times[0]: pa.timestamp("ns")} | {header: text for header in OWN_COLUMNS if header in names} | wanted

    batches, row = streaming.batches(source, name, types, limits.TABLE_ROWS)
    time_header = None
    for batch in filter(len, batches):
        frame = from_table(name, batch, row)
        time_header, times = frame.headers[0], frame.columns[0]
        if not pa.types.is_timestamp(times.type) or times.type.tz or times.null_count:
            raise streaming.NotClean
        seconds = whole_seconds(times)
        if outside_years(seconds).any() or not (seconds[:48] % 86_400).any():  # dates alone have their hours elsewhere
            raise streaming.NotClean
        row += len(frame)
        activity.advance(activity.ROWS_READ, len(frame))
        yield frame, seconds
    if time_header is not None:
        _name_unused(name, everything, _match(name, everything, schema, False), [everything.index(time_header)])


def _standard_seconds(frame: Frame, found: Mapping[str, Found], reading: Reading) -> NDArray[np.int64]:
    """The beginning of each row's hour in local standard time. Each utility keeps its own zone."""
    try:
        line = read_timeline(frame, reading)
    except InputError as error:
        if date_columns(frame):
            raise
        raise InputError(f"{error} Hours with no dates or no year need `storagecv prepare hourly --year`.") from None
    _name_unused(frame.name, frame.headers, found, line.columns)
    seconds, said = np.empty(len(frame), np.int64), set()
    # Zones repeat every time. Where few times repeat, the column is of something else, such as summer time.
    codes = _labels(frame, found, by_zone=False)[1]
    if "zone" in found:
        moments = np.column_stack([codes, line.stamps.wall, 0 * codes if line.period is None else line.period])
        codes = _labels(frame, found)[1] if len(np.unique(moments, axis=0)) < 0.75 * len(frame) else codes
    order = np.argsort(codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        own = line.take(rows)
        placed = clock.place(own, np.ones(len(rows)), reading.timezone, None, frame.name)
        skipped = np.isin(np.arange(len(frame)), rows[~placed.exists]) if not placed.exists.all() else np.zeros(1, bool)
        frame.refuse(skipped, line.columns[0], "the clocks skipped {}; remove the row.")
        seconds[rows] = placed.inside - 3599 * bool(line.stamps.ending)
        if placed.standard_offset is not None or line.stamps.ending or line.period is not None:
            ends = "as the ends of their hours, " if line.stamps.ending else ""
            columns = " and ".join(repr(frame.headers[column]) for column in line.columns)
            said.add(
                f"{frame.name}: times in {columns} read {ends}{placed.how}{'; ' * bool(placed.doubt)}{placed.doubt}."
            )
    for note in sorted(said):
        log.info(note)
    return seconds


def read_hourly(source: Any, series: Sequence[str], reading: Reading) -> Hourly:
    """`series` names what the run needs besides load and the supplies. The result has no cases until it is `cut`."""
    name, schema = source if isinstance(source, str) else "the hourly table", schema_for(series)
    hourly = Hourly(name)
    try:
        if reading.timezone or reading.decimal == "comma":
            raise streaming.NotClean
        for frame, seconds in _clean_frames(source, name, schema):
            hourly.add(frame, _match(name, frame.headers, schema, True), seconds, reading)
        if not hourly.rows:
            raise streaming.NotClean
    except streaming.NotClean:
        hourly.close()
        hourly = Hourly(name)
        frame = read_table(source, name, {"load_mw": schema["load_mw"]}, reading, joins=True)
        found = _match(frame.name, frame.headers, schema, False)
        hourly.add(frame, found, _standard_seconds(frame, found, reading), reading)
    return hourly
