"""Published series, in layouts made here after the operators' own."""

import logging
import tempfile
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import storagecv_fast as scv

from .tables import cli, column, write_csv

HOUR = timedelta(hours=1)
STANDARD = {
    "America/New_York": -5,
    "America/Denver": -7,
    "America/Phoenix": -7,
    "Europe/Berlin": 1,
    "Europe/London": 0,
    "Australia/Sydney": 10,
    "Australia/Adelaide": 9.5,
    "Asia/Kolkata": 5.5,
}
CHANGES = [datetime(2021, *day) for day in ((3, 14), (11, 7), (3, 28), (10, 31), (4, 4), (10, 3), (1, 1))]


def moments(zone, start, hours, minutes=60):
    """Each interval's beginning in UTC and a value whose hourly mean is 1000 plus the hour's number."""
    first, parts = (start - STANDARD[zone] * HOUR).replace(tzinfo=UTC), 60 // minutes
    return [(first + i * HOUR / parts, 1000 + i // parts + (i % parts - (parts - 1) / 2)) for i in range(hours * parts)]


def assert_reads(table, start, hours, name="load_mw", times=1):
    assert table["timestamp"].to_pylist() == [start + i * HOUR for i in range(hours)]
    assert column(table, name) == pytest.approx(times * (1000 + np.arange(hours)))


def clock(moment, zone):
    return moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None)


def with_24(moment):
    return f"{moment - HOUR:%Y-%m-%d} 24:00" if moment.time() == datetime.min.time() else f"{moment:%Y-%m-%d %H:%M}"


CONVENTIONS = {
    "utc": (lambda begin, step, zone: f"{begin:%Y-%m-%d %H:%M}", {"clock": "UTC", "stamp": "beginning"}),
    "utc ending": (lambda begin, step, zone: f"{begin + step:%Y-%m-%dT%H:%MZ}", {"stamp": "ending"}),
    "offsets": (lambda begin, step, zone: begin.astimezone(ZoneInfo(zone)).isoformat(), {"stamp": "beginning"}),
    "standard": (
        lambda begin, step, zone: f"{begin + STANDARD[zone] * HOUR:%Y-%m-%d %H:%M}",
        {"clock": "standard", "stamp": "beginning"},
    ),
    "clock": (
        lambda begin, step, zone: f"{clock(begin, zone):%Y-%m-%d %H:%M}",
        {"clock": "local", "stamp": "beginning"},
    ),
    "clock, ending by label": (
        lambda begin, step, zone: with_24(clock(begin, zone) + step),
        {"clock": "local", "stamp": "ending"},
    ),
    "clock, ending as shown": (
        lambda begin, step, zone: f"{clock(begin + step, zone):%Y-%m-%d %H:%M}",
        {"clock": "local", "stamp": "ending"},
    ),
}


@settings(max_examples=400)
@given(
    st.sampled_from(list(STANDARD)),
    st.sampled_from(CHANGES),
    st.integers(6, 40),
    st.sampled_from([60, 30, 15]),
    st.sampled_from(list(CONVENTIONS)),
    st.booleans(),
)
@example("America/New_York", CHANGES[1], 24, 60, "clock, ending as shown", True)
def test_timestamps_round_trip(zone, change, before, minutes, convention, newest_first):
    spell, options = CONVENTIONS[convention]
    start = change - before * HOUR
    rows = [
        [spell(begin, timedelta(minutes=minutes), zone), value] for begin, value in moments(zone, start, 72, minutes)
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = write_csv(Path(folder, "load.csv"), [["when", "MW"], *rows[:: -1 if newest_first else 1]])
        assert_reads(scv.prepare_hourly(path, timezone=zone, **options), start, 72)


@given(
    st.sampled_from(["America/Denver", "Europe/Berlin"]),
    st.sampled_from(CHANGES),
    st.sampled_from(["sequence", "slots", "zeros"]),
    st.booleans(),
)
def test_a_row_for_each_day_round_trips(zone, change, style, wide):
    assume(wide or style != "zeros")
    days = {}
    for begin, value in moments(zone, change - 48 * HOUR, 120):
        days.setdefault(clock(begin, zone).date(), []).append(value)
    days, rows = dict(list(days.items())[1:-1]), []
    for day, values in days.items():
        pad = 0 if style == "zeros" else ""
        cells = [*values[:2], pad, *values[2:]] if len(values) == 23 and style != "sequence" else values
        rows += (
            [[day, *cells, *[pad] * (25 - len(cells))]]
            if wide
            else [[day, i + 1, cell] for i, cell in enumerate(cells) if cell]
        )
    header = ["Date", *(f"HE{hour:02}" for hour in range(1, 26))] if wide else ["Date", "Hour", "MW"]
    with tempfile.TemporaryDirectory() as folder:
        table = scv.prepare_hourly(write_csv(Path(folder, "load.csv"), [header, *rows]), timezone=zone, clock="local")
    assert column(table, "load_mw").tolist() == [value for values in days.values() for value in values]
    assert table["timestamp"][0].as_py() == change + (table["load_mw"][0].as_py() - 1048) * HOUR


NEW_YORK = "America/New_York"
YEAR_START = datetime(2021, 3, 1)
HOURS = 24 * 260  # through both changes of the clocks


def local_hours(zone=NEW_YORK, minutes=60):
    return [
        (begin, begin.astimezone(ZoneInfo(zone)), value) for begin, value in moments(zone, YEAR_START, HOURS, minutes)
    ]


def test_pjm(tmp_path):
    rows = [
        [f"{utc:%m/%d/%Y %I:%M:%S %p}", f"{local:%m/%d/%Y %I:%M:%S %p}", area, value, True]
        for utc, local, value in local_hours()
        for area in ("AECO", "BC", "RTO")
    ]
    path = write_csv(
        tmp_path / "pjm.csv",
        [["datetime_beginning_utc", "datetime_beginning_ept", "load_area", "mw", "is_verified"], *rows],
    )
    with pytest.raises(scv.InputError, match="--where 'load:load_area=VALUE' from AECO, BC, RTO"):
        scv.prepare_hourly(path)
    assert_reads(scv.prepare_hourly(path, where="load_area=RTO"), YEAR_START, HOURS)
    price = write_csv(
        tmp_path / "lmp.csv", [["datetime_beginning_utc", "total_lmp_da"], *(row[::3] for row in rows[::3])]
    )
    assert_reads(scv.prepare_hourly(path, price, where="load:load_area=RTO"), YEAR_START, HOURS, "price")
    assert_reads(scv.prepare_hourly(path, where="load_area!=RTO", sum_by="load_area"), YEAR_START, HOURS, times=2)


@pytest.mark.parametrize("states_zone", [True, False])
def test_nyiso(tmp_path, states_zone):
    months = {}
    for _, local, value in local_hours():
        for name, code in (("CAPITL", 61757), ("WEST", 61752)):
            months.setdefault(local.month, []).append(
                [f"{local:%m/%d/%Y %H:%M:%S}", local.tzname() if states_zone else "", name, code, value]
            )
    with zipfile.ZipFile(tmp_path / "nyiso.zip", "w") as archive:
        for month, rows in months.items():
            archive.write(
                write_csv(tmp_path / "m.csv", [["Time Stamp", "Time Zone", "Name", "PTID", "Integrated Load"], *rows]),
                f"2021{month:02}.csv",
            )
    path = tmp_path / "nyiso.zip"
    assert_reads(scv.prepare_hourly(path, sum_by="Name", timezone=NEW_YORK), YEAR_START, HOURS, times=2)
    options = {"sum_by": "load:Name", "where": "price:Name=WEST", "column": "Integrated Load", "timezone": NEW_YORK}
    assert_reads(scv.prepare_hourly(path, path, **options), YEAR_START, HOURS, "price")


def test_iso_new_england(tmp_path):
    rows = [
        ["D", f"{local:%m/%d/%Y}", f"{local.hour + 1:02}{'X' * local.fold}", value] for _, local, value in local_hours()
    ]
    top = [
        ["C", "Hourly System Demand"],
        ["C", "Report for: 03/01/2021 - 11/15/2021"],
        ["H", "Date", "Hour Ending", "Total Load"],
        ["H", "Date", "HE", "MWh"],
    ]
    assert_reads(
        scv.prepare_hourly(write_csv(tmp_path / "ne.csv", [*top, *rows, ["T", "6240 lines"]]), timezone=NEW_YORK),
        YEAR_START,
        HOURS,
    )
    as_the_manual_says = scv.prepare_hourly(tmp_path / "ne.csv", timezone=NEW_YORK, clock="local")
    assert_reads(as_the_manual_says, YEAR_START, HOURS)


def test_entso_e(tmp_path):
    rows = []
    for _, local, value in local_hours("Europe/Berlin", 15):
        begin = local.replace(tzinfo=None)
        if begin == datetime(2021, 3, 28, 3):
            rows += [[f"28.03.2021 02:{minute:02} - 28.03.2021 02:59", "", ""] for minute in (0, 15, 30, 45)]
        rows.append([f"{begin:%d.%m.%Y %H:%M} - {begin + HOUR / 4:%d.%m.%Y %H:%M}", 5, value])
    header = ["Time (CET/CEST)", "Day-ahead Total Load Forecast [MW] - BZN|DE-LU", "Actual Total Load [MW] - BZN|DE-LU"]
    path = write_csv(tmp_path / "entsoe.csv", [header, *rows, ["16.11.2021 00:00 - 16.11.2021 00:15", 5, "-"]])
    with pytest.raises(scv.InputError, match="which column is the load"):
        scv.prepare_hourly(path)
    assert_reads(scv.prepare_hourly(path, column="Actual Total Load"), YEAR_START, HOURS)


def test_aemo_with_a_change_of_resolution(tmp_path):
    series = [
        (30, moments("Australia/Sydney", YEAR_START, 96, 30)[:96]),
        (5, moments("Australia/Sydney", YEAR_START, 96, 5)[576:]),
    ]
    rows = [
        ["NSW1", f"{begin + 10 * HOUR + timedelta(minutes=step):%Y/%m/%d %H:%M:%S}", value, value, "TRADE"]
        for step, own in series
        for begin, value in own
    ]
    path = write_csv(tmp_path / "aemo.csv", [["REGION", "SETTLEMENTDATE", "TOTALDEMAND", "RRP", "PERIODTYPE"], *rows])
    table = scv.prepare_hourly(path, path, timezone="Australia/Sydney")
    for name in ("load_mw", "price"):
        assert_reads(table, YEAR_START, 96, name)


def test_ieso(tmp_path, caplog):
    rows = [[f"{utc - 5 * HOUR:%Y-%m-%d}", (utc - 5 * HOUR).hour + 1, 9, value] for utc, _, value in local_hours()]
    top = [
        ["\\\\Hourly Demand Report", "", "", ""],
        ["\\\\Created at 2022-01-31 08:00:00", "", "", ""],
        ["Date", "Hour", "Market Demand", "Ontario Demand"],
    ]
    caplog.set_level(logging.INFO)
    assert_reads(
        scv.prepare_hourly(
            write_csv(tmp_path / "ieso.csv", [*top, *rows]), column="Ontario Demand", timezone="America/Toronto"
        ),
        YEAR_START,
        HOURS,
    )
    assert "read as standard time" in caplog.text
    as_the_manual_says = scv.prepare_hourly(tmp_path / "ieso.csv", column="load:Ontario Demand", timezone="EST")
    assert_reads(as_the_manual_says, YEAR_START, HOURS)


def plain(path, values, start=datetime(2021, 7, 1), name="MW"):
    return write_csv(
        path, [["time", name], *([start + i * HOUR, value] for i, value in enumerate(values) if value is not None)]
    )


def test_summer_alone_cannot_show_its_clock(tmp_path):
    path = plain(tmp_path / "a.csv", 1000 + np.arange(48))
    with pytest.raises(scv.InputError, match="--clock local"):
        scv.prepare_hourly(path, timezone=NEW_YORK)
    assert_reads(scv.prepare_hourly(path, timezone=NEW_YORK, clock="local"), datetime(2021, 6, 30, 23), 48)


def test_series_on_different_clocks_line_up(tmp_path):
    load = plain(tmp_path / "load.csv", 1000 + np.arange(48), datetime(2021, 7, 1, 1))
    price = plain(tmp_path / "price.csv", 998 + np.arange(60), datetime(2021, 7, 1, 4))
    out = tmp_path / "hourly.csv"
    result = cli(
        "prepare",
        "hourly",
        "--load",
        load,
        "--price",
        price,
        "--timezone",
        NEW_YORK,
        "--clock",
        "local",
        "--clock",
        "price:UTC",
        "--stamp",
        "beginning",
        "--stamp",
        "price:ending",
        "--out",
        out,
    )
    assert "48 h, mean 1,023.50, peak 1,047.00 at 2021-07-02 23:00" in result.stderr
    assert "price: 12 hours are left out" in result.stderr
    assert out.read_text().splitlines()[1] == "2021-07-01 00:00:00,1000,1000"


def test_gaps_are_refused_unless_filled_and_then_marked(tmp_path):
    path = plain(tmp_path / "a.csv", [None if i in (30, 31) else 1000 + i for i in range(72)])
    with pytest.raises(scv.InputError, match=r"2 hours are missing: 2021-07-02 06:00 to 2021-07-02 07:00.*--fill"):
        scv.prepare_hourly(path)
    for method in ("linear", "daily"):
        table = scv.prepare_hourly(path, fill=method)
        assert_reads(table, datetime(2021, 7, 1), 72)
        assert table["filled"].to_pylist() == ["load_mw" if i in (30, 31) else None for i in range(72)]


def test_an_hour_that_lacks_an_interval_is_a_gap(tmp_path):
    rows = [[f"{begin:%Y-%m-%d %H:%M}", value] for begin, value in moments("Europe/London", YEAR_START, 24, 15)]
    with pytest.raises(scv.InputError, match="1 lack some of their intervals: 2021-03-01 02:00"):
        scv.prepare_hourly(write_csv(tmp_path / "a.csv", [["time", "MW"], *rows[:9], *rows[10:]]))


@pytest.mark.parametrize(
    ("role", "values", "words"),
    [
        ("load", [900] * 20 + [0] * 6 + [900] * 22, "runs of zeros"),
        ("load", [900] * 20 + [9000] + [900] * 27, "spikes"),
        ("load", [5e6] * 48, "looks like kW"),
        ("solar", 0.2 + np.maximum(-np.cos(np.arange(48) * np.pi / 12), 0), "around midnight"),
    ],
)
def test_warning_signs(tmp_path, caplog, role, values, words):
    scv.prepare_hourly(**{role: plain(tmp_path / "a.csv", values)})
    assert words in caplog.text
    caplog.clear()
    scv.prepare_hourly(plain(tmp_path / "a.csv", [5e6] * 48), unit="kW")
    assert not caplog.text


def test_zones_in_columns_are_summed(tmp_path):
    rows = [[2021, 1, 1 + i // 24, i % 24 + 1, 400, 600 + i] for i in range(48)]
    assert_reads(
        scv.prepare_hourly(write_csv(tmp_path / "a.csv", [["Year", "Month", "Day", "Period", 1, 2], *rows])),
        datetime(2021, 1, 1),
        48,
    )


def test_a_zone_named_only_where_the_clocks_change(tmp_path):
    def spell(moment):
        local = moment.astimezone(ZoneInfo("Europe/Berlin"))
        return f"{local:%d/%m/%Y %H:%M:%S}" + f" ({local.tzname()})" * (
            (local.month, local.day, local.hour) == (10, 31, 2)
        )

    rows = [
        [f"{spell(utc)} - {spell(utc + HOUR)}", "BZN|DE-LU", value] for utc, _, value in local_hours("Europe/Berlin")
    ]
    path = write_csv(tmp_path / "a.csv", [["MTU (CET/CEST)", "Area", "Day-ahead Price (EUR/MWh)"], *rows])
    assert_reads(scv.prepare_hourly(price=path), YEAR_START, HOURS, "price")


def test_iso_new_englands_workbook(tmp_path):
    rows = [["2023-03-12", hour + 1, load, 50] for hour, load in enumerate([1000, 1500, 2000, *range(2004, 2025)])]
    path = write_csv(tmp_path / "smd.csv", [["Date", "Hr_End", "RT_Demand", "Dry_Bulb"], *rows])
    table = scv.prepare_hourly(path, clock="local", timezone=NEW_YORK)
    assert column(table, "load_mw")[:3].tolist() == [1000, 2000, 2004]
    assert scv.prepare_hourly(path).equals(table)
    assert set(column(scv.prepare_hourly(temperature=path), "temperature_c")) == {10}


def test_rte_and_neso(tmp_path):
    start, halves = (
        datetime(2021, 7, 13),
        [(begin, value) for begin, value in moments("Europe/London", datetime(2021, 7, 13), 47, 30)],
    )
    rows = [[f"{begin + 2 * HOUR:%d/%m/%Y}", f"{begin + 2 * HOUR:%H:%M}", value] for begin, value in halves]
    path = write_csv(tmp_path / "rte.csv", [["Date", "Heures", "Consommation"], *rows], delimiter=";")
    assert_reads(scv.prepare_hourly(path), start + HOUR, 47)
    rows = [[f"{begin + HOUR:%d-%b-%Y}", (i + 2) % 48 + 1, value] for i, (begin, value) in enumerate(halves)]
    path = write_csv(tmp_path / "neso.csv", [["SETTLEMENT_DATE", "SETTLEMENT_PERIOD", "ND"], *rows])
    assert_reads(scv.prepare_hourly(path, column="load:ND"), start, 47)
