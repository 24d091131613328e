"""Error cells, rows of units and rows of empty cells, in every kind of table."""

import openpyxl
import pytest
import xlwt

import storagecv_fast as scv

from .tables import small_system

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
