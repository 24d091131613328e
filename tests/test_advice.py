"""Advice must work: each command draws a message that names a cure, and the cure then gives the right reading.

The cures that belong with one kind of evidence are followed beside its tests.
"""

import shlex
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pyarrow.csv
import pytest

from .tables import cli, column, write_csv
from .test_pras import pras_file
from .test_prepare_fleet import ANNUAL, RUNNING

HOUR, START, SUMMER = timedelta(hours=1), datetime(2021, 1, 15), datetime(2021, 7, 15, 6)
SPRING, AUTUMN = datetime(2021, 3, 13), datetime(2021, 11, 6)
LOAD = list(range(1000, 1048))
UNITS = [["name", "technology", "capacity_mw", "efor"], ["A", "Coal", 1250, 0.1]]


def series(header="time,load_mw", cells=lambda i: [LOAD[i]], time=lambda i: START + i * HOUR, count=48):
    return [header.split(","), *([time(i), *cells(i)] for i in range(count))]


def sun(i):
    return 0.2 * round(max(np.cos((i - 11.5) * np.pi / 12), 0), 3)


# Rows; or rows and how to write them; or the sheets of a workbook.
FILES = {
    "plain.csv": series(),
    "fleet.csv": UNITS,
    "priced.csv": series("timestamp,load_mw,price", lambda i: [LOAD[i], 20 + i % 24]),
    "utc.csv": series(time=lambda i: f"{START + (i + 5) * HOUR:%Y-%m-%dT%H:%MZ}"),
    "utc-header.csv": series("time (UTC),load_mw", time=lambda i: START + (i + 5) * HOUR),
    "offset.csv": series(time=lambda i: f"{SUMMER + (i + 1) * HOUR:%Y-%m-%dT%H:%M}-04:00"),
    "summer.csv": series(time=lambda i: SUMMER + (i + 1) * HOUR),
    "spring.csv": series(time=lambda i: SPRING + (i + (i >= 26)) * HOUR),
    "autumn.csv": series(time=lambda i: AUTUMN + (i - (i >= 26)) * HOUR),
    "24-rows.csv": series(cells=lambda i: [1000 + i * i % 7], time=lambda i: SPRING + i * HOUR),
    "quarters.csv": series(cells=lambda i: [LOAD[i // 4]], time=lambda i: START + i * HOUR / 4, count=192),
    "blank.csv": series(cells=lambda i: ["" if i == 9 else LOAD[i]]),
    "undated.csv": series("hour,load_mw", time=lambda i: i + 1),
    "two-years.csv": series("hour,load_mw", lambda i: [1000], lambda i: i + 1, 2 * 8760),
    "daily.csv": series("date,slot,load_mw", lambda i: [i % 24 + 1, LOAD[i]], lambda i: (START + i * HOUR).date()),
    "one-day.csv": series(time=lambda i: f"02/01/2021 {i:02}:00", count=24),
    "kw.csv": series("time,load", lambda i: [5000 * LOAD[i]]),
    "kw-wind.csv": series("time,load,wind", lambda i: [LOAD[i], 200_000]),
    "utc-solar.csv": series("time,solar_mw", lambda i: [sun(i)], lambda i: START + (i + 10) * HOUR),
    "two.csv": series("time,a,b", lambda i: [LOAD[i], 30]),
    "empty-column.csv": series("time,a,b", lambda i: [LOAD[i], ""]),
    "zones.csv": series(
        "time,zone,load,price", lambda i: ["AB"[i % 2], LOAD[i // 2], 30], lambda i: START + i // 2 * HOUR, 96
    ),
    "wide.csv": series(
        f"date,{','.join(map(str, range(1, 25)))}", lambda i: LOAD[24 * i :][:24], lambda i: f"2021-01-{15 + i}", 2
    ),
    "marks.csv": (series(cells=lambda i: [f"1.{i:03}"]), {"delimiter": ";"}),
    "japanese.csv": (series("time,load_mw,、"), {"encoding": "shift_jis"}),
    "polish.csv": ([*UNITS[:1], ["Łaziska", *UNITS[1][1:]]], {"encoding": "cp1250"}),
    "fleet-marks.csv": ([UNITS[0][:3], ["A", "Coal", "1.250"]], {"delimiter": ";"}),
    "owners.csv": [["utility", *UNITS[0]], ["X", *UNITS[1]], ["Y", *UNITS[1]]],
    "gen.csv": [["GEN UID", "Unit Type", "Category", "PMax MW", "FOR", "MTTR Hr"], ["1", "CT", "Oil", 20, 0.1, 50]],
    "eia.csv": [ANNUAL.split(","), *RUNNING],
    "plants.csv": [["Plant Code", "Balancing Authority Code"], [10, "PSCO"]],
    "firm.csv": [["name", "capacity_mw", "efor"], ["peaker", 50, 0.1]],
    "years.xlsx": {"old": series(cells=lambda i: [5]), "new": series()},
    "fleets.xlsx": {"old": [UNITS[0], ["A", "Coal", 5, 0.1]], "new": UNITS},
}


def write(name, content):
    if isinstance(content, dict):
        book = openpyxl.Workbook()
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for cells in rows:
                sheet.append(cells)
        book.save(name)
    else:
        rows, style = content if isinstance(content, tuple) else (content, {})
        write_csv(name, rows, **style)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command among the files that it names. What it writes goes to out.csv."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        arguments = shlex.split(command)
        for name in FILES.keys() & arguments:
            write(name, FILES[name])
        return cli(*arguments, *["--out", "out.csv"] * ("--out" not in arguments))

    return run


def written():
    return pyarrow.csv.read_csv("out.csv")


NY = "--timezone America/New_York"
# The options of `prepare hourly`, words of the message, the options as cured (+ adds to them), and the first row.
HOURLY = [
    ("--load utc.csv", "give the system's zone, such as --timezone", f"+ {NY}", (START, 1000)),
    (
        "--load utc-header.csv",
        "such as --timezone America/Denver (or UTC)",
        "+ --timezone UTC",
        (START + 5 * HOUR, 1000),
    ),
    ("--load offset.csv", "if it is not, give --timezone", f"+ {NY}", (SUMMER, 1000)),
    ("--load summer.csv --clock local", "give the system's zone with --timezone", f"+ {NY}", (SUMMER, 1000)),
    (f"--load summer.csv {NY}", "`--clock standard`", "+ --clock standard", (SUMMER + HOUR, 1000)),
    (f"--load 24-rows.csv {NY}", "--clock local overrides", "+ --clock local", (SPRING, 1000)),
    ("--load autumn.csv", "If the clocks went back then, give --timezone", f"+ {NY}", (AUTUMN - HOUR, 1000)),
    (
        "--solar utc-solar.csv --clock standard",
        "(see --clock)",
        "--solar utc-solar.csv --clock UTC --timezone Pacific/Honolulu",
        (START, 0),
    ),
    (
        "--load daily.csv --time-column date",
        "--time-column 'load:slot'",
        "--load daily.csv --time-column load:date --time-column load:slot",
        (START, 1000),
    ),
    ("--load one-day.csv", "give --date-order", "+ --date-order dmy", (datetime(2021, 1, 2), 1000)),
    ("--load marks.csv", "give --decimal point or comma", "+ --decimal comma", (START, 1000)),
    ("--load japanese.csv", "give the code page with --encoding", "+ --encoding shift_jis", (START, 1000)),
    (
        "--load japanese.csv --encoding kanji",
        "try cp1252, cp1250 or shift_jis",
        "--load japanese.csv --encoding shift_jis",
        (START, 1000),
    ),
    ("--load years.xlsx", "choose a sheet with --sheet", "+ --sheet new", (START, 1000)),
    ("--load years.xlsx --sheet newest", "give --sheet one of", "--load years.xlsx --sheet new", (START, 1000)),
    ("--load plain.csv --header-row 99", "(see --header-row)", "--load plain.csv --header-row 1", (START, 1000)),
    (
        "--load plain.csv --layout wide",
        "--layout wide needs a column for each hour",
        "--load wide.csv --layout wide",
        (START, 1000),
    ),
    ("--load kw.csv", "give --unit load:kW", "+ --unit load:kW", (START, 5000)),
    ("--load kw-wind.csv --wind kw-wind.csv", "if one is in kW, give --unit", "+ --unit wind:kW", (START, 1000, 200)),
    (
        "--load kw.csv --price priced.csv --unit kW",
        "as in --unit load:kW",
        "--load kw.csv --price priced.csv --unit load:kW",
        (START, 5000, 20),
    ),
    (
        "--load kw.csv --unit kW --unit MW",
        "give one, as in --unit load:kW",
        "--load kw.csv --unit load:kW",
        (START, 5000),
    ),
    (
        "--load plain.csv --column price:price",
        "no --price file is given; add one",
        "+ --price priced.csv",
        (START, 1000, 20),
    ),
    ("--price two.csv --column *", "choose one with --column", "--price two.csv --column b", (START, 30)),
    (
        "--load empty-column.csv --column b",
        "choose another with --column",
        "--load empty-column.csv --column a",
        (START, 1000),
    ),
    ("--load zones.csv --where A", "is not COLUMN=VALUE", "--load zones.csv --where zone=A", (START, 1000)),
    ("--load zones.csv --where zone=C", "give --where one of A, B", "--load zones.csv --where zone=B", (START, 1000)),
    (
        "--load zones.csv --where zone!=A --where zone!=B",
        "check the file and --where",
        "--load zones.csv --where zone!=A",
        (START, 1000),
    ),
    (
        "--load zones.csv --price zones.csv --sum-by zone",
        "write --sum-by 'load:zone', and choose with --where",
        "--load zones.csv --price zones.csv --sum-by load:zone --where price:zone=A",
        (START, 2000, 30),
    ),
    ("--load plain.csv --year 2020", "choose other years", "--load plain.csv --year 2021", (START, 1000)),
    (
        "--load two-years.csv --year 2021",
        "give --year a range of 2 years",
        "--load two-years.csv --year 2021:2022",
        (datetime(2021, 1, 1), 1000),
    ),
    (
        "--load undated.csv --year 1001:2021",
        "give fewer",
        "--load undated.csv --year 2021",
        (datetime(2021, 1, 1), 1000),
    ),
    ("", "give --load, and --price", "--load priced.csv --price priced.csv", (START, 1000, 20)),
]


def follow(run, command, options, words, cured):
    first = run(f"{command} {options}")
    assert words in " ".join((first.stderr + first.stdout).split())
    second = run(f"{command} {options + cured[1:] if cured.startswith('+') else cured}")
    assert second.exit_code == 0, second.stderr
    assert words not in second.stderr


@pytest.mark.parametrize(("options", "words", "cured", "first_row"), HOURLY, ids=[case[1] for case in HOURLY])
def test_prepare_hourly(run, options, words, cured, first_row):
    follow(run, "prepare hourly", options, words, cured)
    assert tuple(written().to_pylist()[0].values())[: len(first_row)] == first_row


# As above, with the first unit's name and MW.
FLEET = [
    ("polish.csv", "give --encoding", "+ --encoding cp1250", ("Łaziska", 1250)),
    ("fleet-marks.csv", "give --decimal point or comma", "+ --decimal comma", ("A", 1250)),
    ("fleets.xlsx", "choose one with --sheet", "+ --sheet new", ("A", 1250)),
    ("owners.csv --utility X", "leave the option out", "owners.csv", ("A", 1250)),
    ("gen.csv --year 2020", "leave out the filters, --year and --rates", "gen.csv", ("1", 20)),
    ("gen.csv --in-service OS", "leave out --in-service", "gen.csv", ("1", 20)),
    ("eia.csv", "with --entity, --balancing-authority or --state", "+ --entity 2", ("Falls 1 (12)", 12)),
    ("eia.csv --entity 2 --sheet Operable", "leave out --sheet", "eia.csv --entity 2", ("Falls 1 (12)", 12)),
    ("eia.csv --balancing-authority PSCO", "add EIA-860's plant file", "+ plants.csv", ("Mesa 1 (10)", 350)),
    ("eia.csv --entity 2 --year 1940", "choose another --year", "eia.csv --entity 2 --year 1960", ("Falls 1 (12)", 12)),
]


@pytest.mark.parametrize(("options", "words", "cured", "first_unit"), FLEET, ids=[case[1] for case in FLEET])
def test_prepare_fleet(run, options, words, cured, first_unit):
    follow(run, "prepare fleet", options, words, cured)
    assert (str(written()["name"][0]), written()["capacity_mw"][0].as_py()) == first_unit


@pytest.mark.parametrize(
    ("hourly", "words", "cure"),
    [
        ("spring.csv", "daylight saving, give --timezone", NY),
        ("autumn.csv", "daylight saving, give --timezone", NY),
        ("utc.csv", "if it is not, give --timezone", NY),
        ("marks.csv", "give --decimal point or comma", "--decimal comma"),
        ("japanese.csv", "give the code page with --encoding", "--encoding shift_jis"),
    ],
)
def test_an_option_for_the_hourly_table(run, hourly, words, cure):
    follow(run, "adequacy", f"{hourly} fleet.csv", words, f"+ {cure}")
    assert (column(written(), "hours"), column(written(), "peak_load_mw")) == (48, 1047)


@pytest.mark.parametrize(
    ("hourly", "words", "cure"),
    [
        ("blank.csv", "`storagecv prepare hourly --load FILE --fill linear`", "--fill linear"),
        ("quarters.csv", "`storagecv prepare hourly --load FILE`", ""),
        ("undated.csv", "`storagecv prepare hourly --year`", "--year 2021"),
        (f"summer.csv {NY}", "`storagecv prepare hourly --clock local`", "--clock local"),
    ],
)
def test_an_hourly_table_that_must_be_prepared(run, hourly, words, cure):
    assert words in run(f"adequacy {hourly} fleet.csv").stderr
    assert run(f"prepare hourly --load {hourly} {cure} --out prepared.csv").exit_code == 0
    assert run("adequacy prepared.csv fleet.csv").exit_code == 0
    assert (column(written(), "hours"), column(written(), "peak_load_mw")) == (48, 1047)


def test_a_table_with_no_price(run):
    follow(
        run,
        "sweep",
        "plain.csv fleet.csv --duration 2 --target none",
        "--dispatch reliability",
        "+ --dispatch reliability",
    )
    assert written()["dispatch"].to_pylist() == ["reliability"]


def test_other_resources_among_devices(run):
    assert "with `storagecv portfolio`" in run("sweep priced.csv fleet.csv --devices firm.csv").stderr
    assert run("portfolio priced.csv fleet.csv firm.csv --target none").exit_code == 0
    assert "peaker" in str(written().to_pylist())


def test_a_pras_file_as_a_table(run, tmp_path):
    pras_file(tmp_path / "system.pras", [80, 90], generators={"gas": {"capacity": 100}})
    assert "`storagecv prepare pras`" in run("adequacy system.pras fleet.csv").stderr
    assert run("prepare pras system.pras --out tables").exit_code == 0
    assert run("adequacy tables/hourly.parquet tables/fleet.csv").exit_code == 0
    assert column(written(), "peak_load_mw") == 90
