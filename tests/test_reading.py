"""The two input tables as people save them: each form gives the clean file's result, or says why it cannot."""

import gzip
import unicodedata
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
import xlwt

import storagecv_fast as scv
from storagecv_fast.io.formats import streaming
from storagecv_fast.io.inputs import hourly as hourly_module

from .tables import row, small_system, stacked, text_rows, write_csv

HOURLY, FLEET = (stacked({"Énergie": table}).to_pydict() for table in small_system())
FLEET["capacity_mw"][0] = FLEET["winter_mw"][0] = 1240.0


@pytest.fixture(scope="module")
def right():
    return row(HOURLY, FLEET)


def numbers_as(spell):
    return lambda table: text_rows(
        {name: [spell(cell) if isinstance(cell, float) else cell for cell in cells] for name, cells in table.items()}
    )


def framed(table):
    rows = text_rows(table)
    return [
        ["Planning data, 2021"],
        ["Source:", "a utility"],
        [],
        *rows[:4],
        [""] * 3,
        *rows[4:],
        [],
        ["Total", "9999"],
        ["Prepared for the filing"],
    ]


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


TEXT_FORMS = {
    "plain": (text_rows, {}),
    "tabs": (text_rows, {"delimiter": "\t"}),
    "bom": (text_rows, {"encoding": "utf-8-sig"}),
    "utf-16": (text_rows, {"encoding": "utf-16", "delimiter": "\t"}),
    "utf-16 with no mark": (text_rows, {"encoding": "utf-16-be"}),
    "windows": (text_rows, {"encoding": "cp1252"}),
    "old mac": (text_rows, {"lineterminator": "\r"}),
    "decimal commas": (numbers_as(german), {"delimiter": ";"}),
    "quoted decimal commas": (numbers_as(german), {}),
    "thousands": (numbers_as("{:,}".format), {}),
    "thin spaces": (numbers_as(lambda value: german(value).replace(".", "\u202f")), {"delimiter": ";"}),
    "accountants": (numbers_as(lambda value: f"({-value})" if value < 0 else f" {value} "), {}),
    "titles and footers": (framed, {}),
    "titles and semicolons": (framed, {"delimiter": ";"}),
    "other separators in cells": (lambda table: text_rows(table | {"area": ["a|b;c"] * len(table["utility"])}), {}),
    "pasted twice": (lambda table: [*text_rows(table)[:5], list(table), *text_rows(table)[5:]], {}),
    "decomposed accents": (
        lambda table: [[unicodedata.normalize("NFD", cell) for cell in cells] for cells in text_rows(table)],
        {},
    ),
}


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_text(tmp_path, right, form):
    rows, dialect = TEXT_FORMS[form]
    assert (
        row(
            *(
                write_csv(tmp_path / name, rows(table), **dialect)
                for name, table in (("h.csv", HOURLY), ("f.txt", FLEET))
            )
        )
        == right
    )


def save(path, table):
    cells = [list(table), *zip(*table.values())]
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.active.append(["Read me first"])
        sheet = book.create_sheet("data")
        for line in ([], ["A title"], *cells):
            sheet.append([cell + timedelta(milliseconds=3) if isinstance(cell, datetime) else cell for cell in line])
        book.save(path)
    elif path.suffix == ".xls":
        book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
        sheet = book.add_sheet("data")
        for i, line in enumerate(cells):
            for j, cell in enumerate(line):
                sheet.write(i, j, cell, *([dated] if isinstance(cell, datetime) else []))
        book.save(path)
    elif path.suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.write(write_csv(path.with_suffix(".csv"), table), "folder/table.csv")
            archive.writestr("README.txt", "About these data")
    elif path.suffix == ".gz":
        write_csv(path, table)
        path.write_bytes(gzip.compress(path.read_bytes()))
    else:
        (pq.write_table if path.suffix == ".parquet" else pyarrow.feather.write_feather)(pa.table(table), path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "zip", "csv.gz", "parquet", "arrow"])
def test_containers(tmp_path, right, suffix):
    assert row(save(tmp_path / f"h.{suffix}", HOURLY), save(tmp_path / f"f.{suffix}", FLEET)) == right


def test_headers_units_and_per_cent(tmp_path, right):
    hourly = {" Date/Time ": HOURLY["timestamp"], "Demand (kW)": np.round(np.multiply(HOURLY["load_mw"], 1000))}
    hourly |= {
        "LMP ($/MWh)": [f"${price}" for price in HOURLY["price"]],
        "UTILITY": HOURLY["utility"],
        "comment": [""] * 240,
    }
    fleet = {"Net Summer Capacity (MW)": FLEET["capacity_mw"], "WinterMW": FLEET["winter_mw"]}
    per_cent = np.round(np.multiply(FLEET["efor"], 100))
    for rates in ({"EFORd": [f"{rate:g}%" for rate in per_cent]}, {"Forced Outage Rate [%]": per_cent}):
        assert row(write_csv(tmp_path / "h.csv", hourly), write_csv(tmp_path / "f.csv", fleet | rates)) == right


def test_a_row_of_units(tmp_path, right):
    rows = text_rows(HOURLY | {"load_mw": np.round(np.multiply(HOURLY["load_mw"], 1000))})
    assert (
        row(
            write_csv(tmp_path / "h.csv", [["time", "load", "price", "utility"], ["", "kW", "$", ""], *rows[1:]]), FLEET
        )
        == right
    )


SPELLINGS = (
    "%Y-%m-%dT%H:%M:%S|%Y/%m/%d %H:%M|%m/%d/%Y %H:%M|%d/%m/%Y %H:%M|%d.%m.%Y %H:%M:%S|%m/%d/%y %I:%M %p|"
    "%d-%b-%Y %H:%M|%b %d, %Y %I %p|%A, %d %B %Y %H:%M|%Y%m%d%H|%Y%m%dT%H%M|%Y-%m-%d %H|"
    "%Y-%m-%dT%H:%M:%S.000-07:00|%Y-%m-%d %H:%MZ|%a %b %d %H:%M:%S %Y"
)


@pytest.mark.parametrize("spelling", [*SPELLINGS.split("|"), "serial"])
def test_date_spellings(tmp_path, right, spelling):
    def spell(moment):
        return (
            f"{(moment - datetime(1899, 12, 30)) / timedelta(days=1):.6f}"
            if spelling == "serial"
            else moment.strftime(spelling)
        )

    others = {name: cells for name, cells in HOURLY.items() if name != "timestamp"}
    assert (
        row(write_csv(tmp_path / "h.csv", {"Timestamp": list(map(spell, HOURLY["timestamp"]))} | others), FLEET)
        == right
    )


def test_date_and_hour_ending_in_two_columns(tmp_path, right):
    others = {name: cells for name, cells in HOURLY.items() if name != "timestamp"}
    for hour in ("{}", "{:02}:00"):
        times = {
            "Date": [each.date() for each in HOURLY["timestamp"]],
            "Hour Ending": [hour.format(each.hour + 1) for each in HOURLY["timestamp"]],
        }
        assert row(write_csv(tmp_path / "h.csv", times | others), FLEET) == right


def test_a_zone_on_the_column_means_its_standard_time(right):
    utc = pa.array([each + timedelta(hours=7) for each in HOURLY["timestamp"]], pa.timestamp("us"))
    assert row(HOURLY | {"timestamp": utc.cast(pa.timestamp("us", "America/Denver"))}, FLEET) == right
    assert row(HOURLY | {"timestamp": utc.cast(pa.timestamp("us", "UTC"))}, FLEET, timezone="America/Denver") == right


def test_ambiguous_dates_ask_for_the_order(tmp_path):
    path = write_csv(
        tmp_path / "h.csv", {"time": [f"02/03/2021 {hour}:00" for hour in range(24)], "load_mw": [1500] * 24}
    )
    fleet = {"summer_mw": [2000], "winter_mw": [1000], "efor": [0.5]}
    with pytest.raises(scv.InputError, match=r"row 2.*--date-order"):
        scv.adequacy(path, fleet)
    assert [
        scv.adequacy(path, fleet, date_order=order, summer_months=2)["lole_h"][0].as_py() for order in ("mdy", "dmy")
    ] == [12, 24]


def test_ambiguous_numbers_ask_for_the_mark(tmp_path):
    path = write_csv(
        tmp_path / "h.csv",
        {"time": ["2021-01-01 00:00", "2021-01-01 01:00"], "load_mw": ["1.250", "998"]},
        delimiter=";",
    )
    with pytest.raises(scv.InputError, match=r"row 2.*--decimal"):
        scv.adequacy(path, FLEET)
    assert [scv.adequacy(path, FLEET, decimal=mark)["peak_load_mw"][0].as_py() for mark in ("point", "comma")] == [
        998,
        1250,
    ]


def test_an_unclosed_quote_swallows_no_unit(tmp_path):
    (tmp_path / "f.csv").write_text('capacity_mw,efor,name\n100,0.1,a\n200,0.1,"b\n300,0.1,c\n400,0.1,d\n')
    with pytest.raises(scv.InputError, match=r"row 3.*quotation mark"):
        scv.adequacy(HOURLY, tmp_path / "f.csv")


def test_two_fleets_in_a_workbook_need_a_choice(tmp_path):
    book = openpyxl.Workbook()
    for title, size in (("old", 1500), ("new", 1800)):
        sheet = book.create_sheet(title)
        sheet.append(["capacity_mw", "efor"])
        sheet.append([size, 0.1])
    book.save(tmp_path / "f.xlsx")
    with pytest.raises(scv.InputError, match="--fleet-sheet"):
        scv.adequacy(HOURLY, tmp_path / "f.xlsx")
    assert scv.adequacy(HOURLY, tmp_path / "f.xlsx", fleet_sheet="new")["capacity_mw"].to_pylist() == [1800]


def test_clean_files_stay_on_the_fast_path(tmp_path, right, monkeypatch):
    monkeypatch.setattr("storagecv_fast.io.formats.find_table.open_sheets", None)
    assert row(write_csv(tmp_path / "h.csv", HOURLY), write_csv(tmp_path / "f.csv", FLEET)) == right
    assert row(save(tmp_path / "h.parquet", HOURLY), FLEET) == right


def test_a_table_too_large_to_hold_gives_the_same(tmp_path, right, monkeypatch):
    monkeypatch.setattr(streaming, "BATCH_ROWS", 50)
    monkeypatch.setattr(hourly_module, "HELD_BYTES", 2000)
    pq.write_table(pa.table(HOURLY).take(np.random.default_rng(0).permutation(240)), tmp_path / "h.parquet")
    assert row(tmp_path / "h.parquet", FLEET) == right


def test_fractions_under_a_per_cent_header_are_not_guessed():
    with pytest.raises(scv.InputError, match="header says per cent"):
        scv.adequacy(HOURLY, {"capacity_mw": [2000], "EFOR (%)": [0.07]})
    assert scv.adequacy(HOURLY, {"capacity_mw": [2000], "EFOR (%)": ["0.5%"]})["lole_h"][0].as_py() == pytest.approx(
        1.2
    )


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("timestamp", pa.timestamp("ns")),
        ("timestamp", pa.large_string()),
        ("utility", pa.dictionary(pa.int8(), pa.string())),
        ("utility", pa.large_string()),
        ("price", pa.decimal128(9, 2)),
        ("load_mw", pa.string()),
    ],
    ids=str,
)
def test_column_types(tmp_path, right, name, kind):
    table = pa.table(HOURLY | {name: pa.array(HOURLY[name]).cast(kind, safe=False)})
    pq.write_table(table, tmp_path / "h.parquet")
    assert row(table, FLEET) == row(tmp_path / "h.parquet", FLEET) == right


def test_a_pandas_index_of_times(right):
    frame = pa.table(HOURLY).to_pandas().set_index("timestamp")
    assert row(frame, FLEET) == row(frame.rename_axis(None), FLEET) == right


@pytest.mark.parametrize("name", ["T", "Max", "End"])
def test_a_name_is_no_footer(tmp_path, name):
    fleet = [["A title"], ["name", "capacity_mw", "efor"], ["S", 900, 0.1], [name, 700, 0.1], ["Total", 1600, 0.1]]
    hourly = [
        ["A title"],
        *text_rows({"utility": [name] * 240} | {key: HOURLY[key] for key in ("timestamp", "load_mw")}),
    ]
    [found] = scv.adequacy(write_csv(tmp_path / "h.csv", hourly), write_csv(tmp_path / "f.csv", fleet)).to_pylist()
    assert (found["capacity_mw"], found["hours"]) == (1600, 240)
