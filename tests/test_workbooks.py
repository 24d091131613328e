"""Results as .xlsx. openpyxl, which the package does not use, says what a spreadsheet would find in them."""

import datetime
import json
import math
import os
import zipfile

import openpyxl
import pyarrow as pa
import pytest
from openpyxl.utils.escape import unescape

import storagecv_fast as scv
from storagecv_fast.io.results import sheets

from .tables import cli, resources, small_system, stacked, write_csv

NAMES = ["=1+1", "007", "1e5", "+1", "@x", "{=1}", "https://example.org", "TRUE", "a\x1b[31m\r\nb", "_x0041_"]
NAMES += ["<r><t>x</t></r>", "'quoted", "電池 🔋"]
STORE = resources(battery={"power_mw": 20, "duration_h": 2, "efficiency": 0.9})


@pytest.fixture
def files(tmp_path, small):
    return [write_csv(tmp_path / name, table) for name, table in zip(("hourly.csv", "fleet.csv"), small)]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "r.xlsx"


def rows_of(path, sheet="table"):
    return list(openpyxl.load_workbook(path)[sheet].values)


def test_its_sheets(files, out):
    assert cli("sweep", *files, "--duration", "1,2", "--seed", 2**62, "--out", out).exit_code == 0
    expected = scv.sweep(*files, duration="1,2")
    assert openpyxl.load_workbook(out).sheetnames == ["table", "units", "notes", "settings"]
    header, *rows = rows_of(out)
    assert [dict(zip(header, row)) for row in rows] == expected.to_pylist()  # to the last bit
    units = {name: unit for name, unit, _ in rows_of(out, "units")}
    assert (units["elcc_mw"], units["elcc_pct"], units["lole_base_h"]) == ("MW", "% of net_mw", "h a year")
    assert ("not a whole year: 2021 has 240 of its 8,760 hours", 2, 2) in rows_of(out, "notes")
    settings = {name: value for name, value, _ in rows_of(out, "settings")}
    shown = [settings[name] for name in ("command", "hourly", "power", "duration", "target", "seed")]
    assert shown == ["sweep", files[0], 100, "1,2", "2.4h", str(2**62)]


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("sweep", {"duration": 1, "outages": "persistent", "tie_range": True, "season": "may=5", "precision": 0.05}),
        ("adequacy", {"existing": STORE, "simulated_years": 100, "pool_years": True}),
        ("saturation", {"points": 2, "precision": 0.05}),
        ("portfolio", {"resources": STORE, "precision": 0.05}),
        ("accredit", {"duration": 2, "precision": 0.05}),
        ("explain", {"outages": "persistent", "precision": 0.05, "simulated_years": 100}),
    ],
)
def test_every_command_writes_one_and_explains_every_column(small, out, command, options):
    result = getattr(scv, command)(*small, out=out, **options)
    table = result.hourly if command == "explain" else result
    assert len(rows_of(out)) == len(table) + 1
    assert [name for name, unit, meaning in rows_of(out, "units")[1:] if unit and meaning] == table.schema.names
    if command != "explain":
        assert scv.read_results(out).equals(table, check_metadata=True)


def test_names_stay_text(out):
    table = pa.table({"utility": NAMES, "note": NAMES})
    scv.write_table(table, out)
    cells = [row[0] for row in openpyxl.load_workbook(out)["table"].iter_rows(min_row=2)]
    assert [(unescape(cell.value), cell.data_type, cell.hyperlink) for cell in cells] == [(n, "s", None) for n in NAMES]
    with zipfile.ZipFile(out) as book:
        assert not [name for name in book.namelist() if b"<f>" in book.read(name) or b"<hyperlink" in book.read(name)]
    assert scv.read_results(out).equals(table)


def test_what_excel_cannot_hold_as_a_number_is_text(out):
    old, new = datetime.datetime(1850, 1, 1), datetime.datetime(2021, 7, 1, 17)
    scv.write_table(pa.table({"x": [None, math.nan, math.inf, -math.inf, 0.1 + 0.2], "t": [new] * 4 + [old]}), out)
    assert rows_of(out)[1:] == [(None, new), ("NaN", new), ("inf", new), ("-inf", new), (0.1 + 0.2, str(old))]


@pytest.mark.parametrize("text", ["ab " * 20_000, "🔋" * 16_384], ids=["letters", "pairs"])
def test_a_long_text_is_kept_in_pieces(out, text):
    table = pa.table({"utility": ["a", "b"], "network": ["x" * 32_767, text], "note": ["", "n"]})
    scv.write_table(table, out)
    assert [row[1] for row in rows_of(out)[1:]] == ["x" * 32_767, sheets.TOO_LONG]
    assert "".join(row[3] for row in rows_of(out, "long texts")[1:]) == text
    assert scv.read_results(out)["network"].equals(table["network"])


def test_a_sweep_of_too_many_rows_is_refused_before_any_work(files, out):
    out.write_text("earlier")
    result = cli("sweep", *files, "--power", "1:100000", "--duration", "1:11", "--out", out)
    assert (result.exit_code, out.read_text()) == (2, "earlier")
    assert "1,100,000 rows, past Excel's limit of 1,048,575 under a header; write .parquet" in result.stderr


def test_other_tables_go_on_over_further_sheets(small, out, monkeypatch, caplog):
    monkeypatch.setattr(sheets, "MOST_ROWS", 2)
    table = scv.adequacy(stacked(dict.fromkeys("abcde", small[0])), small[1], out=out)
    assert [[row[0] for row in rows_of(out, name)[1:]] for name in ("table", "table 2", "table 3")] == [
        ["a", "b"],
        ["c", "d"],
        ["e"],
    ]
    assert "they take 3 sheets" in caplog.text
    assert scv.read_results(out).equals(table, check_metadata=True)


def test_a_failed_write_keeps_the_earlier_file_and_resumes_to_the_same_bytes(files, out, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    command = ("sweep", *files, "--duration", "1,2", "--out", out)
    cli(*command)
    whole = out.read_bytes()
    out.write_text("earlier")
    with monkeypatch.context() as patch:
        patch.setattr(zipfile.ZipFile, "write", full_disk)
        failed = cli(*command)
    assert (failed.exit_code, out.read_text()) == (1, "earlier")
    assert "No space left" in failed.stderr
    (tmp_path / ".r.xlsx.parts/.sheets.killed.partial/sheet").mkdir(parents=True)
    assert "2 of 2 rows are already done" in cli(*command, "--resume").stderr
    assert out.read_bytes() == whole
    assert sorted(os.listdir(tmp_path)) == ["fleet.csv", "hourly.csv", "r.xlsx"]
    with zipfile.ZipFile(out) as book:  # two runs in one second would agree even if it held the time
        assert {item.date_time[0] for item in book.infolist()} == {1980}
        assert str(datetime.date.today().year).encode() + b"-" not in book.read("docProps/core.xml")


def test_report_and_study_read_it_until_it_is_edited(files, out, tmp_path):
    table = scv.adequacy(*files, target="1h", out=out)
    assert cli("study", out).stdout == scv.study_text(table)
    assert cli("report", out, "--out", tmp_path / "r.html").exit_code == 0
    fleet_hash = json.loads(table.schema.metadata[b"storagecv"])["inputs"]["fleet"]["sha256"]
    assert fleet_hash in (tmp_path / "r.html").read_text(encoding="utf-8")
    book, place = openpyxl.load_workbook(out), table.schema.names.index("lole_h") + 1
    book["table"].cell(2, place).value = 0.5
    book.save(out)
    assert "have changed since it was written" in cli("report", out, "--out", tmp_path / "r.html").stderr
    assert fleet_hash not in (tmp_path / "r.html").read_text(encoding="utf-8")
    book["table"].cell(2, place).value = "about 1"
    book.save(out)
    assert "column 'lole_h': it has a cell that is not a number" in cli("study", out).stderr


def test_a_prepared_workbook_is_an_input_with_its_cautions(tmp_path, out):
    hourly, fleet = small_system()
    write_csv(
        tmp_path / "load.csv", {name: [*hourly[name][:50], *hourly[name][51:]] for name in ("timestamp", "load_mw")}
    )
    for path in (out, tmp_path / "h.parquet"):
        prepared = cli(
            "prepare", "hourly", "--load", tmp_path / "load.csv", "--fill", "linear", "--utility", "007", "--out", path
        )
        assert prepared.exit_code == 0
    table = scv.adequacy(out, fleet)
    assert table.equals(scv.adequacy(tmp_path / "h.parquet", fleet))
    assert table["utility"].to_pylist() == ["007"]
    assert "not a result" in cli("report", out, "--out", tmp_path / "r.html").stderr
