"""Evidence about a file's clock: what it stops, what it lets pass, and that the cure it names gives the right hours."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import storagecv_fast as scv
from storagecv_fast.io.inputs import clock_evidence

from .tables import cautions_of, column, hours_from, small_system, write_csv

HOUR, START, NEW_YORK = timedelta(hours=1), datetime(2021, 1, 4), "America/New_York"
T = np.arange(24 * 28)


def bump(at, width):
    return np.exp(-((((T - at + 12) % 24 - 12) / width) ** 2))


NOISE = np.random.default_rng(0).normal(0, 12, (2, len(T)))
LOAD = np.round(1000 - 200 * bump(3, 3.5) + 200 * bump(17, 4) + NOISE[0], 1)
PRICE = np.round(30 + (LOAD - 1000) / 10 + NOISE[1] / 20, 2)
SOLAR = np.round(300 * np.maximum(np.cos((T + 0.5 - 12) * np.pi / 12), 0), 1)


def series(path, values, late_h=0, header=("time", "MW"), spell=str, titles=(), start=START):
    rows = ([spell(start + (i + late_h) * HOUR), value] for i, value in enumerate(values))
    return write_csv(path, [*([title] for title in titles), list(header), *rows])


def assert_local(table, values=LOAD, name="load_mw"):
    assert table["timestamp"][0].as_py() == START
    assert column(table, name) == pytest.approx(values)


@pytest.mark.parametrize(
    ("zone", "offset", "known"),
    [
        (NEW_YORK, -5, True),
        (NEW_YORK, -5, False),
        ("US/Pacific", -8, False),
        ("Asia/Tokyo", 9, True),
        ("Asia/Tokyo", 9, False),
        ("Australia/Brisbane", 10, False),
        ("Asia/Dhaka", 6, False),
    ],
)
def test_unlabelled_utc_stops_and_its_cures_work(tmp_path, zone, offset, known):
    path, given = series(tmp_path / "a.csv", LOAD, 1 - offset), {"timezone": zone} if known else {}
    with pytest.raises(
        scv.InputError, match=r"lowest at.*--clock load:UTC.*--stamp load:ending.*--clock load:standard"
    ):
        scv.prepare_hourly(path, **given)
    cured = scv.prepare_hourly(path, clock="load:UTC", stamp="load:ending", timezone=zone)
    assert_local(cured)
    assert cautions_of(cured) == {}
    insisted = scv.prepare_hourly(path, clock="load:standard", **given)
    assert column(insisted, "load_mw") == pytest.approx(LOAD)
    assert "the clock may be wrong" in cautions_of(insisted)[""][0]


def test_utc_in_summer_is_named_beside_the_choice_of_local_or_standard(tmp_path):
    with pytest.raises(scv.InputError, match=r"--clock local.*--clock load:UTC"):
        scv.prepare_hourly(series(tmp_path / "a.csv", LOAD, 5, start=datetime(2021, 7, 1)), timezone=NEW_YORK)


def test_solar_noon(tmp_path):
    path = series(tmp_path / "a.csv", SOLAR, 7)
    with pytest.raises(scv.InputError, match=r"centred on 1(8:59|9:00).*--clock solar:UTC"):
        scv.prepare_hourly(solar=path)
    assert_local(scv.prepare_hourly(solar=path, clock="solar:UTC", timezone="America/Denver"), SOLAR, "solar_mw")


@pytest.mark.parametrize("offset", [10, 12])
def test_a_load_in_utc_beside_local_prices(tmp_path, offset):
    load, price = series(tmp_path / "l.csv", LOAD, -offset), series(tmp_path / "p.csv", PRICE, 0, ("time", "LMP"))
    signs = f"load is lowest at.*price follows load by {offset} hours"
    with pytest.raises(scv.InputError, match=f"{signs}.*--clock load:UTC.*price:standard --clock load:standard"):
        scv.prepare_hourly(load, price)
    cured = scv.prepare_hourly(load, price, clock="load:UTC", timezone=f"+{offset}:00")
    assert_local(cured)
    assert_local(cured, PRICE, "price")
    insisted = scv.prepare_hourly(load, price, clock=["price:standard", "load:standard"])
    assert f"price follows load by {offset} hours" in str(cautions_of(insisted, "price"))


def test_a_price_on_another_clock(tmp_path):
    load, price = series(tmp_path / "l.csv", LOAD), series(tmp_path / "p.csv", PRICE, 3, ("time", "LMP"))
    with pytest.raises(scv.InputError, match=r"price follows load by 3 hours.*give that as --clock"):
        scv.prepare_hourly(load, price)
    assert_local(scv.prepare_hourly(load, price, clock="price:EST", timezone="US/Pacific"), PRICE, "price")


@pytest.mark.parametrize(
    "series",
    [
        {"load": 1000 - 150 * bump(3, 3) + 300 * bump(7, 2) + 250 * bump(18, 2) + NOISE[0]},
        {"load": LOAD - 2.5 * SOLAR},
        {"load": LOAD - 4 * SOLAR},
        {"load": 1000 - SOLAR},
        {"load": 1000 + 300 * bump(22, 2) - 150 * bump(5, 2)},
        {"load": 1000 + 0.0 * T, "price": 0.0 * T, "solar": 0.0 * T},
        {"load": 1000 + 10 * NOISE[0], "price": NOISE[1]},
        {"load": np.roll(LOAD, 8)[:40]},
        {"load": 1000.0 + T},
        {"load": LOAD, "price": PRICE - SOLAR / 3},
        {"load": LOAD, "price": np.roll(PRICE, 1)},
        {"load": LOAD, "price": 40 * bump(2, 3)},
        {"solar": np.roll(SOLAR, 2)},
    ],
)
def test_no_false_alarm(series):
    assert list(clock_evidence.doubts(0, series)) == []


def test_a_load_that_peaks_at_night_is_read_with_a_warning(tmp_path, caplog):
    for zone in (None, "Europe/Paris"):
        assert_local(
            scv.prepare_hourly(series(tmp_path / "a.csv", np.roll(LOAD, 12)), timezone=zone), np.roll(LOAD, 12)
        )
    assert "lowest at 15:00" in caplog.text


@pytest.mark.parametrize(
    ("late_h", "layout"),
    [
        (6, {"header": ("Time (UTC+1)", "MW")}),
        (-3, {"header": ("Time [GMT-08:00]", "MW")}),
        (5, {"header": ("datetimeutc", "MW")}),
        (5, {"header": ("Time", "Load (MW, UTC)")}),
        (-1, {"header": ("Time (CT)", "MW")}),
        (14, {"header": ("time Asia/Tokyo", "MW")}),
        (5, {"titles": ["Hourly load", "All times are in UTC"]}),
        (-2, {"titles": ["Time zone: America/Denver"]}),
        (0, {"titles": ["Downloaded at time 08:00 UTC"]}),
        (6, {"spell": lambda time: f"{time:%d.%m.%Y %H:%M} - {time + HOUR:%d.%m.%Y %H:%M} (CET/CEST)"}),
        (5, {"spell": lambda time: f"{time:%d.%m.%Y %H:%M} - {time + HOUR:%d.%m.%Y %H:%M} (UTC)"}),
        (-3, {"spell": lambda time: f"{time} America/Los_Angeles"}),
        (-3, {"spell": lambda time: f"{time:%m/%d/%Y %I:%M %p} PT"}),
    ],
)
def test_a_zone_anywhere(tmp_path, late_h, layout):
    assert_local(scv.prepare_hourly(series(tmp_path / "a.csv", LOAD, late_h, **layout), timezone=NEW_YORK))


def test_a_column_that_names_the_zone(tmp_path):
    rows = [[START + (i + 6) * HOUR, "Europe/Madrid", value] for i, value in enumerate(LOAD)]
    assert_local(scv.prepare_hourly(write_csv(tmp_path / "a.csv", [["time", "tz", "MW"], *rows]), timezone=NEW_YORK))


def test_a_second_time_column(tmp_path):
    def two_columns(header, first_h, second_h):
        rows = [[START + (i + first_h) * HOUR, START + (i + second_h) * HOUR, value] for i, value in enumerate(LOAD)]
        return write_csv(tmp_path / "a.csv", [[*header, "MW"], *rows])

    path = two_columns(("time", "local_time"), -1, 0)
    with pytest.raises(scv.InputError, match=r"'time' and 'local_time' differ by 1 h.*--clock load:UTC.*--time-column"):
        scv.prepare_hourly(path)
    assert_local(scv.prepare_hourly(path, time_column="load:local_time"))
    assert_local(scv.prepare_hourly(path, clock="load:UTC", timezone="Europe/Berlin"))
    assert_local(scv.prepare_hourly(two_columns(("time 1", "time 2"), 0, 1)))
    assert_local(scv.prepare_hourly(two_columns(("time", "published"), 0, 3)))
    assert_local(scv.prepare_hourly(two_columns(("time 1", "time 2"), 0, 5), timezone=NEW_YORK))


def test_eia_api(tmp_path):
    rows = [[f"{START + (i + 6) * HOUR:%Y-%m-%dT%H}", "NYIS", value, "megawatthours"] for i, value in enumerate(LOAD)]
    path = write_csv(tmp_path / "a.csv", [["period", "respondent", "value", "value-units"], *rows[::-1]])
    with pytest.raises(scv.InputError, match="in UTC; give the system's zone"):
        scv.prepare_hourly(path)
    assert_local(scv.prepare_hourly(path, timezone=NEW_YORK))


def spring(zone, days=120):
    """Clock times through a spring change, and values that are never the mean of their neighbours."""
    first = datetime(2021, 2, 1, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    times = [(first + i * HOUR).astimezone(ZoneInfo(zone)).replace(tzinfo=None) for i in range(24 * days)]
    return times, [10_000 + i + 40 * (i % 2) for i in range(len(times))]


@pytest.mark.parametrize("zone", [NEW_YORK, "Europe/Berlin", "Europe/London"])
def test_a_hole_where_the_clocks_change_asks_for_the_zone(tmp_path, zone):
    times, values = spring(zone)
    path = write_csv(tmp_path / "a.csv", {"time": times, "MW": values})
    with pytest.raises(scv.InputError, match=f"--timezone {zone}.*--clock load:standard"):
        scv.prepare_hourly(path, fill="linear")
    assert column(scv.prepare_hourly(path, timezone=zone), "load_mw").tolist() == values
    assert len(scv.prepare_hourly(path, fill="linear", clock="load:standard")) == len(values) + 1


def test_est_in_a_title_may_mean_eastern_time(tmp_path):
    times, values = spring(NEW_YORK)
    path = write_csv(tmp_path / "a.csv", [["Times are EST"], ["time", "MW"], *zip(times, values)])
    assert column(scv.prepare_hourly(path, timezone=NEW_YORK), "load_mw").tolist() == values


@pytest.mark.parametrize("made_up_first", [True, False])
def test_24_rows_forced_on_the_short_day(tmp_path, made_up_first):
    times, values = spring(NEW_YORK)
    at = times.index(datetime(2021, 3, 14, 3))
    times.insert(at, datetime(2021, 3, 14, 2))
    at -= made_up_first
    written = [*values[:at], (values[at - 1] + values[at]) / 2, *values[at:]]
    rows = [[time.date(), time.hour + 1, value] for time, value in zip(times, written)]
    path = write_csv(tmp_path / "a.csv", [["Date", "Hour", "MW"], *rows])
    with pytest.raises(scv.InputError, match=r"made from its neighbours.*--clock load:local"):
        scv.prepare_hourly(path, timezone=NEW_YORK)
    assert column(scv.prepare_hourly(path, timezone=NEW_YORK, clock="load:local"), "load_mw").tolist() == values
    assert column(scv.prepare_hourly(path, timezone=NEW_YORK, clock="load:standard"), "load_mw").tolist() == written


def test_sweep_warns_of_the_same_and_its_cure_works(tmp_path, caplog):
    table = {"timestamp": hours_from("2021-01-04T06", len(T)), "load_mw": LOAD, "price": PRICE}
    scv.adequacy(path := write_csv(tmp_path / "h.csv", table), small_system()[1])
    assert caplog.text.count("--clock UTC --timezone ZONE") == 1
    assert cautions_of(path)[""] == [
        "the clock may be wrong in 2021, since load is lowest at 09:00 and highest at 23:00"
    ]
    cured = scv.prepare_hourly(path, path, clock="UTC", timezone=NEW_YORK, stamp="ending")
    assert_local(cured)
    assert cautions_of(cured, "price") == {}
    late = table | {"timestamp": hours_from(START, len(T)), "price": np.roll(PRICE, -5), "utility": ["A"] * len(T)}
    assert cautions_of(late, "price") == {"A": ["the clock may be wrong in 2021, since price leads load by 5 hours"]}
