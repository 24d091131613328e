"""Units, columns, totals, missing dates and gaps in published series. Each cure that a message names is followed."""

import logging
import re
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import storagecv_fast as scv

from .tables import cautions_of, cli, column, small_system, write_csv

HOUR, START = timedelta(hours=1), datetime(2021, 1, 15)
VALUES = 1000.0 + np.arange(48)


def table(path, columns, minutes=60, titles=(), start=START):
    times = [start + timedelta(minutes=minutes * i) for i in range(len(next(iter(columns.values()))))]
    return write_csv(path / "a.csv", [*titles, ["time", *columns], *zip(times, *columns.values())])


def read(path, role="load", **options):
    prepared = scv.prepare_hourly(**{role: path}, **options)
    return column(prepared, prepared.schema.names[1])


@pytest.mark.parametrize(
    ("role", "header", "minutes", "right"),
    [
        ("load", "Netzlast [MWh] Originalauflösungen", 15, 200),
        ("load", "energy_kWh_total", 30, 0.1),
        ("load", "Demand GWh", 60, 50_000),
        ("load", "Load (MWh/h)", 15, 50),
        ("load", "Load (MWh per 15 min)", 15, 200),
        ("load", "LoadGW", 5, 50_000),
        ("solar", "AC Output (W)", 60, 50e-6),
        ("solar", "power_w", 60, 50e-6),
        ("wind", "100MW farm", 15, 50),
        *(
            ("load", name, 15, 50)
            for name in (
                "Zone W",
                "Load (actual)",
                "Load (ERCOT)",
                "Load (aMW)",
                "TW load",
                "Load (WA)",
                "Load (MA)",
                "load_wy",
                "WH load",
            )
        ),
        ("price", "Price (p/kWh)", 30, 500),
        ("price", "Preis [ct/kWh]", 15, 500),
        ("price", "Price ($/kWh)", 60, 50_000),
        *(("price", name, 15, 50) for name in ("Price [CHF/MWh]", "LMP (energy)", "Price ($)", "Price (mills/kWh)")),
        *(("temperature", name, 60, 10) for name in ("Temp (°F)", "temp_f", "tmpf", "Dry bulb [deg F]", "TempF")),
        ("temperature", "station F", 60, 50),
        ("price", "lmp_wavg", 60, 50),
        ("price", "cents_per_kwh", 60, 500),
        ("temperature", "T (K)", 60, -223.15),
    ],
)
def test_units_in_headers(tmp_path, role, header, minutes, right):
    assert read(table(tmp_path, {header: [50] * 48}, minutes), role) == pytest.approx(right)


@pytest.mark.parametrize(
    ("role", "header"),
    [
        *(
            ("load", name)
            for name in ("Load (MVA)", "Load [GJ]", "Load (furlongs)", "load_mvar", "実績(万kW)", "Load (%)")
        ),
        *(("load", name) for name in ("Load (thousand MWh)", "Load MWh (x1000)", "Load in thousands of kW")),
        ("solar", "GHI (W/m2)"),
        ("solar", "Output (kW/kWp)"),
        ("wind", "Wind (m/s)"),
        ("price", "Price ($/MMBtu)"),
        ("price", "Price ($/kW-month)"),
        ("temperature", "Temp (0.1 C)"),
    ],
)
def test_a_unit_that_is_not_understood_is_refused(tmp_path, role, header):
    path = table(tmp_path, {header: [5] * 48})
    with pytest.raises(scv.InputError, match=f"not understood.*--unit {role}:UNIT"):
        read(path, role)
    unit, right = {"price": ("MWh", 5), "temperature": ("C", 5)}.get(role, ("10 MW", 50))
    assert read(path, role, unit=f"{role}:{unit}") == pytest.approx(right)


@pytest.mark.parametrize("header", ["Energy", "energy_consumption", "Stromverbrauch"])
def test_energy_with_no_unit_is_asked_about_where_it_matters(tmp_path, header):
    with pytest.raises(scv.InputError, match=r"every 15 minutes.*--unit load:MWh.*--unit load:MW\."):
        read(path := table(tmp_path, {header: [50] * 48}, 15))
    assert [read(path, unit=unit)[0] for unit in ("load:MWh", "load:MW")] == [200, 50]
    assert read(table(tmp_path, {header: [50] * 48}))[0] == 50


@pytest.mark.parametrize(
    ("role", "header"),
    [("solar", "GHI"), ("solar", "poa_irradiance"), ("wind", "Wind speed"), ("wind", "WS100m"), ("load", "LMP")],
)
def test_a_header_that_names_another_quantity(tmp_path, role, header):
    with pytest.raises(scv.InputError, match=f"must be power.*--column '{role}:NAME'.*--unit {role}:MW"):
        read(path := table(tmp_path, {header: [7] * 48}), role)
    assert read(path, role, unit=f"{role}:MW")[0] == 7
    assert read(table(tmp_path, {header: [7] * 48, "x": [9] * 48}), role, column=f"{role}:x")[0] == 9


@pytest.mark.parametrize(
    ("header", "value"), [("Solar capacity factor", 0.4), ("solar_cf", 40), ("PV profile", 0.4), ("solar", 0.4)]
)
def test_a_share_of_capacity_is_not_taken_as_mw(tmp_path, header, value):
    path = table(tmp_path, {"load": VALUES, header: [value] * 48})
    with pytest.raises(scv.InputError, match=r"share of capacity.*--unit 'solar:250 MW'.*--unit solar:MW"):
        scv.prepare_hourly(path, solar=path)
    for unit, right in (("solar:250 MW", 250 * value), ("solar:MW", value)):
        assert column(scv.prepare_hourly(path, solar=path, unit=unit), "solar_mw") == pytest.approx(right)


@pytest.mark.parametrize(
    ("header", "value"),
    [("Load profile", 50), ("CF zone", 900), ("Temperature-corrected load", 900), ("Energy (MW)", 50), ("Tempe", 50)],
)
def test_a_header_that_does_not_contradict_mw(tmp_path, header, value):
    assert read(table(tmp_path, {header: [value] * 48}, 15))[0] == value


def test_units_elsewhere(tmp_path):
    for title in ("# Units: time in local time, output in kW", "Units: kW", "Hourly load (kW)"):
        assert read(table(tmp_path, {"output": VALUES}, titles=[[title]])) == pytest.approx(VALUES / 1000)
    assert read(table(tmp_path, {"output": VALUES}, titles=[["Size (kW): 4"]])) == pytest.approx(VALUES)
    path = table(tmp_path, {"value": VALUES, "unit": ["GW"] * 24 + ["kW"] * 24})
    with pytest.raises(scv.InputError, match="--where 'load:unit=GW'"):
        read(path)
    assert read(path, where="load:unit=GW") == pytest.approx(VALUES[:24] * 1000)
    assert read(table(tmp_path, {"value": VALUES, "unit": ["Unit 1"] * 48})) == pytest.approx(VALUES)


def test_energy_with_a_missing_interval_and_a_last_hour_cut_short(tmp_path):
    path = table(tmp_path, {"MWh": [10] * 5 + [""] + [10] * 3}, 15)
    assert read(path, fill="linear").tolist() == [40] * 3
    assert read(path, fill="linear", unit="MW").tolist() == [10] * 3


@pytest.mark.parametrize(
    ("degrees", "zone"), [(np.linspace(-10, 84, 48), None), (np.linspace(21, 44, 48), "US/Eastern")]
)
def test_fahrenheit_that_does_not_say_so(tmp_path, degrees, zone):
    path = table(tmp_path, {"temp": degrees.round(3)})
    with pytest.raises(scv.InputError, match="--unit temperature:F"):
        read(path, "temperature", timezone=zone)
    assert read(path, "temperature", timezone=zone, unit="temperature:F") == pytest.approx(
        (degrees - 32) / 1.8, abs=1e-3
    )
    assert read(path, "temperature", timezone=zone, unit="C") == pytest.approx(degrees, abs=1e-3)


@pytest.mark.parametrize(
    ("role", "value", "words"),
    [("temperature", 99, "outside -90 to 57"), ("wind", -9999, "may stand for no value"), ("solar", -50, "negative")],
)
def test_values_that_cannot_be_are_flagged(tmp_path, caplog, role, value, words):
    read(table(tmp_path, {"x": [20] * 200 + [value]}), role)
    assert words in caplog.text


def test_a_column_that_could_as_well_be_the_load(tmp_path, caplog):
    path = table(tmp_path, {"ND": VALUES, "SOUTH_DEMAND": 0.8 * VALUES, "FLOW": VALUES % 5})
    with pytest.raises(scv.InputError, match="--column 'load:NAME' with one of 'ND', 'SOUTH_DEMAND';"):
        read(path)
    assert read(path, column="load:ND") == pytest.approx(VALUES)
    path = table(tmp_path, {"RT_Demand": VALUES, "North": 0.4 * VALUES, "Generation": 1.1 * VALUES, "LMP": VALUES})
    caplog.set_level(logging.INFO)
    caplog.clear()
    assert column(scv.prepare_hourly(path, path), "load_mw") == pytest.approx(VALUES)
    assert re.findall("did not use (.*)", caplog.text) == ["'North', 'Generation'."]


ZONES = dict(
    zip("ABCDE", np.random.default_rng(0).uniform(50, 400, (5, 1)) * (1 + np.random.default_rng(1).random((5, 48)) / 9))
)


def in_rows(tmp_path, zones):
    rows = [[START + i * HOUR, name, round(own[i], 2)] for i in range(48) for name, own in zones.items()]
    return write_csv(tmp_path / "z.csv", [["time", "area", "MW"], *rows])


@pytest.mark.parametrize("parts", ["ABCDE", "ACD"])
def test_a_total_among_its_parts(tmp_path, parts):
    zones, whole = ZONES | {"X": sum(ZONES[name] for name in parts)}, sum(ZONES.values())
    path, close = in_rows(tmp_path, zones), {"abs": 0.03}
    with pytest.raises(scv.InputError, match="--sum-by 'load:area'"):
        read(path)
    with pytest.raises(scv.InputError, match=rf"'X' is the sum of {', '.join(parts)},.*'load:area=X'.*'load:area!=X'"):
        read(path, sum_by="load:area")
    assert read(path, sum_by="area", where="load:area=X") == pytest.approx(zones["X"], **close)
    assert read(path, sum_by="area", where="load:area!=X") == pytest.approx(whole, **close)
    assert read(path, sum_by="area", where=[f"area={name}" for name in zones]) == pytest.approx(
        whole + zones["X"], **close
    )
    path = table(tmp_path, zones)
    with pytest.raises(scv.InputError, match="--column 'load:X'"):
        read(path, column="*")
    assert read(path, column="load:X") == pytest.approx(zones["X"])
    assert read(path, column=list(zones)) == pytest.approx(whole + zones["X"])


@pytest.mark.parametrize("losses", [1.025, 0.96, 1.08, np.linspace(1.02, 1.04, 48)])
@pytest.mark.parametrize("parts", ["ABCDE", "ACD"])
def test_a_total_with_losses(tmp_path, parts, losses):
    zones = ZONES | {"X": losses * sum(ZONES[name] for name in parts)}
    finding = rf"'X' is {np.mean(losses):.3f} times the sum of {', '.join(parts)},"
    with pytest.raises(scv.InputError, match=finding):
        read(path := in_rows(tmp_path, zones), sum_by="area")
    assert read(path, sum_by="area", where="load:area=X") == pytest.approx(zones["X"], abs=0.01)
    with pytest.raises(scv.InputError, match=finding):
        read(path := table(tmp_path, zones), column="*")
    assert read(path, column=list(zones)) == pytest.approx(sum(zones.values()))


def test_a_large_zone_is_no_total_with_losses(tmp_path):
    noise = 1 + np.random.default_rng(2).normal(0, 0.008, (3, 48))
    for zones in (VALUES * [[0.51], [0.3], [0.19]] * noise, VALUES * [[0.53], [0.3], [0.17]]):
        assert read(table(tmp_path, dict(zip("ABC", zones))), column="*") == pytest.approx(zones.sum(axis=0))
    with pytest.raises(scv.InputError, match=r"'C' is 1\.025 times the sum"):
        read(table(tmp_path, dict(zip("ABC", VALUES * [[0.4], [0.6], [1.025]]))), column="*")


def test_a_total_by_its_name_and_zones_that_are_none(tmp_path):
    with pytest.raises(scv.InputError, match="'System Total' is named as a total"):
        read(in_rows(tmp_path, {"A": VALUES, "System Total": 3 * VALUES}), sum_by="area")
    twins = {"A": VALUES, "B": VALUES, "C": VALUES / 1000}
    assert read(in_rows(tmp_path, twins), sum_by="area") == pytest.approx(2.001 * VALUES, abs=0.01)


def test_an_option_for_one_series_says_how_to_scope_it(tmp_path):
    load, price = in_rows(tmp_path, ZONES), table(tmp_path, {"LMP": VALUES})
    with pytest.raises(scv.InputError, match="write --where 'load:area=A'"):
        scv.prepare_hourly(load, price, where="area=A")
    assert column(scv.prepare_hourly(load, price, where="load:area=A"), "price") == pytest.approx(VALUES)


def test_one_message_holds_every_question(tmp_path):
    path = table(tmp_path, {"a": [*VALUES[:9], "", *VALUES[10:]], "b": VALUES})
    with pytest.raises(scv.InputError, match=r"--column.*ALSO.*--fill linear"):
        read(path)
    assert read(path, column="a", fill="linear") == pytest.approx(VALUES)


def test_the_hour_under_any_header(tmp_path):
    rows = [[f"{START + i * HOUR:%d/%m/%Y}", f"{i % 24:02}:00", value] for i, value in enumerate(VALUES)]
    assert read(write_csv(tmp_path / "a.csv", [["Date", "Godzina", "MW"], *rows])) == pytest.approx(VALUES)
    path = write_csv(tmp_path / "a.csv", [["Date", "Godzina", "MW"], *([d, int(h[:2]) + 1, v] for d, h, v in rows)])
    with pytest.raises(scv.InputError, match="--time-column 'load:Date' --time-column 'load:Godzina'"):
        read(path, column="MW")
    assert read(path, time_column=["load:Date", "load:Godzina"]) == pytest.approx(VALUES)


YEAR = [datetime(2019, 1, 1) + i * HOUR for i in range(8760)]
TYPICAL = [time.replace(year=1988 + 4 * (time.month % 5)) for time in YEAR]
UNDATED = {
    "from 1": (["Hour"], lambda i: [i + 1]),
    "from 0": (["Voll", "Hours_per_period", "Time_Index"], lambda i: [50000, 168, 0] if i == 0 else ["", "", i]),
    "rows alone": ([], lambda i: []),
    "an index with no header": ([""], lambda i: [i]),
    "month and hour of the year": (["Month", "Hour"], lambda i: [YEAR[i].month, i + 1]),
    "day and hour": (["Day", "Hour"], lambda i: [i // 24 + 1, i % 24 + 1]),
    "month, day, hour": (["Month", "Day", "Hour"], lambda i: [YEAR[i].month, YEAR[i].day, i % 24]),
    "month names": (["Month", "Day", "HE"], lambda i: [f"{YEAR[i]:%B}", YEAR[i].day, i % 24 + 1]),
    "text": (["Time stamp"], lambda i: [f"{YEAR[i]:%b %d, %I:%M %p}"]),
    "text, ending": (["Date/Time"], lambda i: [f" {YEAR[i]:%m/%d}  {i % 24 + 1:02}:00:00"]),
    "typical": (["Date", "Time"], lambda i: [f"{TYPICAL[i]:%m/%d/%Y}", f"{i % 24 + 1:02}:00"]),
    "typical, half past": (["Year", "Month", "Day", "Hour", "Minute"], lambda i: [*TYPICAL[i].timetuple()[:4], 30]),
    "typical, compact": (["time"], lambda i: [f"{TYPICAL[i]:%Y%m%d:%H}10"]),
}


@pytest.mark.parametrize("kind", UNDATED)
def test_a_year_with_no_year(tmp_path, kind):
    (header, cells), values = UNDATED[kind], [2105 - i / 8 for i in range(8760)]
    path = write_csv(tmp_path / "a.csv", [[*header, "Load"], *([*cells(i), f"{values[i]:.8g}"] for i in range(8760))])
    with pytest.raises(scv.InputError, match="--year 2019"):
        scv.prepare_hourly(path)
    prepared = scv.prepare_hourly(path, year="2019:2020")
    assert prepared["timestamp"].to_pylist() == YEAR + [time.replace(year=2020) for time in YEAR]
    assert column(prepared, "load_mw").tolist() == values * 2
    assert scv.adequacy(prepared, small_system()[1])["hours"].to_pylist() == [8760, 8760]


def test_counted_hours_must_fit(tmp_path):
    path = write_csv(tmp_path / "a.csv", {"hour": range(1, 8785), "MW": [900] * 8784})
    with pytest.raises(scv.InputError, match="give --year a leap year"):
        read(path, year=2019)
    assert len(read(path, year=2020)) == 8784
    with pytest.raises(scv.InputError, match="`storagecv prepare hourly --year`"):
        scv.adequacy({"hour": [1, 2], "load_mw": [5, 6]}, small_system()[1])
    years = {"Year": [2019] * 8760 + [2020] * 8784, "Hour": [*range(8760), *range(8784)], "MW": range(17544)}
    assert read(write_csv(tmp_path / "a.csv", years)).tolist() == list(range(17544))


def test_a_year_from_july_is_no_typical_year(tmp_path):
    prepared = scv.prepare_hourly(table(tmp_path, {"MW": [900] * 8760}, start=datetime(2020, 7, 1)))
    assert prepared["timestamp"][-1].as_py() == datetime(2021, 6, 30, 23)


def test_half_past(tmp_path):
    path = table(tmp_path, {"MW": VALUES}, start=START + HOUR / 2)
    assert scv.prepare_hourly(path)["timestamp"][0].as_py() == START
    with pytest.raises(scv.InputError, match="--stamp load:beginning"):
        read(path, stamp="ending")
    assert read(path, stamp="load:beginning") == pytest.approx(VALUES)
    with pytest.raises(scv.InputError, match=r"--timezone \+05:00"):
        read(table(tmp_path, {"MW": VALUES}), clock="UTC", timezone="Asia/Kolkata")
    assert read(table(tmp_path, {"MW": VALUES}), clock="UTC", timezone="+05:00") == pytest.approx(VALUES)


def test_words_are_gaps_but_errors_are_faults(tmp_path):
    cells = [*VALUES[:5], "No Data", "n.v.", "#N/A", *VALUES[8:]]
    with pytest.raises(scv.InputError, match="3 hours are missing"):
        read(table(tmp_path, {"MW": cells}))
    assert read(table(tmp_path, {"MW": cells}), fill="linear") == pytest.approx(VALUES)
    for fault in ("#REF!", "1O05"):
        with pytest.raises(scv.InputError, match=f"row 7.*{fault}"):
            read(table(tmp_path, {"MW": [*VALUES[:5], fault, *VALUES[6:]]}), fill="linear")


def test_fill_invents_only_a_small_share(tmp_path):
    path = table(tmp_path, {"MW": [*VALUES[:10], *[""] * 12, *VALUES[22:]]})
    for fill in (None, "linear"):
        with pytest.raises(scv.InputError, match=r"25.0% of the hours of 2021.* 5% .*--fill-limit 25%"):
            read(path, fill=fill)
    assert read(path, fill="linear", fill_limit="25%") == pytest.approx(VALUES)
    short = table(tmp_path, {"MW": [1, 2, "", 4, 5, 6]})
    with pytest.raises(scv.InputError, match="No other day"):
        read(short, fill="daily")


def test_no_29_february_and_load_below_zero(tmp_path):
    values, start = [150, -5] * 12, datetime(2024, 2, 28)
    path = table(tmp_path, {"load": [*values, *[""] * 24, *values], "price": [9] * 72}, start=start)
    for fill in (None, "linear"):
        prepared = scv.prepare_hourly(path, path, fill=fill)
        assert column(prepared, "load_mw").tolist() == values * 2
        assert column(scv.adequacy(prepared, {"capacity_mw": [200], "efor": [0.1]}), "lole_h") == pytest.approx(2.4)
    path = table(tmp_path, {"load": [9] * 72, "price": [*values, *[""] * 24, *values]}, start=start)
    assert len(scv.prepare_hourly(path, path)) == 48
    assert column(scv.prepare_hourly(path, path, fill="daily", fill_limit=0.5), "price").tolist() == values * 3


@pytest.mark.parametrize("form", ["memory", "parquet", "csv", "csv through pandas", "renamed", "prepared again"])
def test_what_was_assumed_and_filled_travels(tmp_path, form):
    path = table(tmp_path, {"demand": [*VALUES[:9], "", *VALUES[10:]]})
    prepared = source = scv.prepare_hourly(path, fill="linear", utility="A; B" if form != "renamed" else "old")
    if form == "renamed":
        source = prepared.set_column(0, "utility", pa.array(["A; B"] * 48))
    elif form != "memory":
        scv.write_table(prepared, source := str(tmp_path / ("h.parquet" if form == "parquet" else "h.csv")))
    if form == "csv through pandas":
        source = pd.read_csv(source)
    assumed = [
        "load taken to be in MW",
        "load times taken to begin their intervals",
        "load times taken as local standard time",
    ]
    if form == "prepared again":
        again = cautions_of(scv.prepare_hourly(source, utility="A; B"))
        assert again == {"A; B": [*assumed, "load was filled in 1 h when it was first prepared"]}
    assert cautions_of(source) == {"A; B": ["load_mw was filled in 1 h of 2021", *assumed]}


def test_sweeps_advice_on_a_hole_works(tmp_path):
    hourly, fleet = small_system()
    path = write_csv(tmp_path / "h.csv", {name: np.delete(cells, 30) for name, cells in hourly.items()})
    with pytest.raises(scv.InputError) as refusal:
        scv.sweep(path, fleet)
    command = re.search("`storagecv (.*?)`", str(refusal.value))[1].split()
    assert cli(*(path if word == "FILE" else word for word in command), "--out", tmp_path / "new.csv").exit_code == 0
    assert len(scv.sweep(tmp_path / "new.csv", fleet, duration=2)) == 1


@pytest.mark.parametrize("zone", ["-07:00", "+09:00"])
def test_no_29_february_in_utc(tmp_path, zone):
    times = [datetime(2024, 2, 27) + (i + 24 * (i >= 48)) * HOUR for i in range(96)]
    path = write_csv(tmp_path / "a.csv", {"time (UTC)": times, "MW": range(1000, 1096)})
    prepared = scv.prepare_hourly(path, timezone=zone)
    assert column(prepared, "load_mw").tolist() == list(range(1000, 1096))
    assert 29 not in {time.day for time in prepared["timestamp"].to_pylist()}


def test_a_row_for_each_numbered_day(tmp_path):
    rows = [["Day", *range(1, 25)], *([day + 1, *range(24 * day, 24 * day + 24)] for day in range(365))]
    prepared = scv.prepare_hourly(write_csv(tmp_path / "a.csv", rows), year=2019)
    assert (prepared["timestamp"].to_pylist(), column(prepared, "load_mw").tolist()) == (YEAR, list(range(8760)))


@pytest.mark.parametrize("units", [["", "MJ"], ["", "thousand kW"], ["hh:mm", "thousand kW"]])
def test_a_row_of_units_is_never_passed_over(tmp_path, units):
    rows = [["time", "load"], units, *([START + i * HOUR, 5] for i in range(9))]
    with pytest.raises(scv.InputError, match="not understood"):
        read(write_csv(tmp_path / "a.csv", rows))


def test_the_header_under_a_block_of_settings(tmp_path):
    titles = [["Source", "Time Zone", "Elevation"], ["a model", -6, 150]]
    assert read(table(tmp_path, {"MW": VALUES}, titles=titles)) == pytest.approx(VALUES)
    assert read(table(tmp_path, {"MW": VALUES}, titles=[["Report date:", "today"]])) == pytest.approx(VALUES)


@pytest.mark.parametrize("cell", ["", "n/a", "about 1", "\uff11"])
def test_a_bad_first_row_is_refused_and_not_passed_over(tmp_path, cell):
    for header, cells in (UNDATED["from 1"], UNDATED["month, day, hour"]):
        rows = [[*cells(i), 900] for i in range(48)]
        rows[0][0] = cell
        with pytest.raises(scv.InputError, match=f"row 2, column '{header[0]}'.*number"):
            read(write_csv(tmp_path / "a.csv", [[*header, "MW"], *rows]), year=2019)


def test_a_strange_unit_elsewhere_is_refused_too(tmp_path):
    for columns, titles in (({"value": VALUES}, [["Units: MJ"]]), ({"value": VALUES, "uom": ["therms/h"] * 48}, [])):
        with pytest.raises(scv.InputError, match="not understood"):
            read(table(tmp_path, columns, titles=titles))


def test_energy_is_not_added_to_power(tmp_path):
    path = table(tmp_path, {"a MW": [8] * 8, "b MWh": [2] * 8}, 15)
    with pytest.raises(scv.InputError, match="adds energy to power"):
        read(path, column="*")
    assert read(path, column="b MWh").tolist() == [8, 8]


def test_a_fixed_zone_that_the_times_contradict(tmp_path):
    times = [datetime(2021, 11, 6, 12) + (i - (i > 13)) * HOUR for i in range(48)]
    path = write_csv(tmp_path / "a.csv", {"time (EST)": times, "MW": VALUES})
    with pytest.raises(scv.InputError, match=r"two values.*--clock load:local"):
        read(path, timezone="America/New_York")
    assert read(path, timezone="America/New_York", clock="load:local") == pytest.approx(VALUES)
