"""Error cells, rows of units and rows of empty cells, in every kind of table."""

import numpy as np
import openpyxl
import pytest
import xlwt

import storagecv_fast as scv

from .tables import column, row, small_system, text_rows, write_csv

HOURLY, FLEET = small_system()


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "#REF!"])
    sheet = book.create_sheet("R&D units")
    for cells in rows:
        sheet.append(cells)
    book.save(path)
    return path


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#DIV/0!", "=A1*2"])
@pytest.mark.parametrize("name", ["utility", "winter_mw"])
def test_an_error_cell_is_a_fault(tmp_path, error, name):
    unit = {"capacity_mw": 900, "efor": 0.1, "utility": None, "winter_mw": None}
    rows = [["A title"], list(unit), list(unit.values()), list((unit | {name: error}).values())]
    with pytest.raises(scv.InputError, match=f"row 4, column '{name}'.*spreadsheet's error.*clear the cell"):
        scv.adequacy(HOURLY, workbook(tmp_path / "f.xlsx", rows))
    rows[3] = rows[2]
    assert scv.adequacy(HOURLY, workbook(tmp_path / "f.xlsx", rows))["capacity_mw"].to_pylist() == [1800]


def test_an_error_cell_in_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("notes").row(1).set_cell_error(0, "#NUM!")
    sheet = book.add_sheet("units")
    for i, cells in enumerate([["capacity_mw", "winter_mw", "efor"], [900, 950, 0.1], [900, None, 0.1]]):
        for j, cell in enumerate(cells):
            sheet.row(i).set_cell_error(j, "#REF!") if cell is None else sheet.write(i, j, cell)
    book.save(tmp_path / "f.xls")
    with pytest.raises(scv.InputError, match="row 3, column 'winter_mw': '#REF!'"):
        scv.adequacy(HOURLY, tmp_path / "f.xls")


def test_an_error_cell_that_nothing_reads_does_no_harm(tmp_path):
    rows = [["name", "capacity_mw", "efor", "cost"], ["#1", 1800, 0.1, "#REF!"]]
    assert scv.adequacy(HOURLY, workbook(tmp_path / "f.xlsx", rows))["capacity_mw"].to_pylist() == [1800]


WARM = HOURLY | {"temperature_c": HOURLY["price"] / 3}
TYPED = FLEET | {"technology": ["Coal"] * 9}
TABLES = {
    "devices": (
        {"name": ["a"], "power_mw": [50], "energy_mwh": [100], "duration_h": [2], "efficiency": [0.85]},
        ["", "MW", "MWh", "hours", "-"],
    ),
    "existing": ({"name": ["a"], "Power": [5e4], "Duration": [2], "Efficiency": [85]}, ["", "[kW]", "[h]", "[%]"]),
    "maintenance": ({"name": ["unit 1"], "start": ["2021-06-01"], "end": ["2021-06-03"]}, None),
    "temperature_rates": ({"temperature_c": [0, 30], "Coal": [3, 9]}, ["°C", "%"]),
    "fleet": (TYPED, ["", "MW", "(MW)", "fraction", "h", ""]),
}


@pytest.mark.parametrize("in_memory", [False, True])
@pytest.mark.parametrize("option", TABLES)
def test_rows_of_units_and_of_empty_cells(tmp_path, option, in_memory):
    def value(table):
        given = {"fleet": TYPED, "dispatch": "reliability", option: table}
        return scv.sweep(WARM, **given, **({} if option == "devices" else {"duration": 2})).to_pylist()

    table, units = TABLES[option]
    header, *rows = text_rows(table)
    clean = table
    if option == "existing":
        clean = {"name": ["a"], "power_mw": [50], "duration_h": [2], "efficiency": [0.85]}
    for below in ([units] if units else [], [] if clean is table else [units]):
        cells = [*below, *rows, [""] * len(header), [""] * len(header)]
        given = dict(zip(header, zip(*cells))) if in_memory else write_csv(tmp_path / "t.csv", [header, *cells])
        assert value(given) == value(clean)


def test_a_row_of_units_that_contradicts_the_header(tmp_path):
    rows = [["capacity_mw", "efor"], ["kW", ""], [1800, 0.1]]
    with pytest.raises(scv.InputError, match=r"'capacity_mw \(kW\)': its unit"):
        scv.adequacy(HOURLY, write_csv(tmp_path / "f.csv", rows))


def test_watts():
    hourly = {"timestamp": HOURLY["timestamp"], "Load [W]": HOURLY["load_mw"] * 1e6, "price": HOURLY["price"]}
    assert row(hourly, FLEET) == row(HOURLY, FLEET)


def test_fahrenheit_in_the_tables():
    def lole_h(hourly, rates):
        return column(scv.adequacy(HOURLY | hourly, TYPED, temperature_rates=rates | {"Coal": [3, 9]}), "lole_h")

    degrees = np.round(WARM["temperature_c"])
    celsius = lole_h({"temperature_c": degrees}, {"temperature_c": [0, 30]})
    assert lole_h({"Temperature (°F)": degrees * 1.8 + 32}, {"Temp [F]": [32, 86]}) == celsius


@pytest.mark.parametrize("title", [[], [["A title"]]])
def test_every_unused_column_is_named_once(tmp_path, caplog, title):
    extras = {f"extra {i}": [1] * 240 for i in range(12)}
    hourly = write_csv(tmp_path / "h.csv", [*title, *text_rows(HOURLY | extras | {"hydro_mw": [5] * 240})])
    fleet = write_csv(tmp_path / "f.csv", [*title, *text_rows(FLEET | {"retirement_date": [""] * 9})])
    row(hourly, fleet, maintenance=TABLES["maintenance"][0] | {"crew": ["x"]})
    for name in (*extras, "hydro_mw", "retirement_date", "crew"):
        assert caplog.text.count(repr(name)) == 1
    assert "timestamp" not in caplog.text


def test_a_row_of_dashes(tmp_path):
    rows = [["name", "capacity_mw", "efor"], ["", "-", "[-]"], ["a", 1800, 0.1]]
    assert scv.adequacy(HOURLY, write_csv(tmp_path / "f.csv", rows))["capacity_mw"].to_pylist() == [1800]
