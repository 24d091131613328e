"""Bad input exits with 2, names the place and the cure, and writes nothing."""

import gzip
import io
import zipfile

import pytest

import storagecv_fast as scv
from storagecv_fast import limits

from .tables import cli, text_rows, write_csv


def put(row, name, value):
    def change(rows):
        rows[row - 1][rows[0].index(name)] = value

    return change


def add(name, value):
    def change(rows):
        for number, cells in enumerate(rows):
            cells.append(value if number else name)

    return change


def refused(tmp_path, small, words, *options, hourly=None, fleet=None, command="sweep"):
    tables = [text_rows(table) for table in small]
    for rows, change in zip(tables, (hourly, fleet)):
        if change:
            change(rows)
    paths = [write_csv(tmp_path / name, rows) for name, rows in zip(("hourly.csv", "fleet.csv"), tables)]
    out = tmp_path / "out.csv"
    out.write_text("earlier")
    before = sorted(tmp_path.iterdir())
    result = cli(command, *paths, "--out", out, *options)
    assert (result.exit_code, result.stdout, out.read_text()) == (2, "", "earlier")
    assert sorted(tmp_path.iterdir()) == before
    for word in words:
        assert word in result.stderr


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.pop(30), ["after row 30", "2021-05-28 05:00", "--fill"]),
        (lambda rows: rows.append(rows[5]), ["rows 6 and 242", "duplicate", "--timezone"]),
        (put(7, "load_mw", ""), ["row 7", "'load_mw'", "blank"]),
        (put(7, "price", "NaN"), ["row 7", "'price'", "NaN"]),
        (put(7, "price", "inf"), ["row 7", "limits"]),
        (put(9, "load_mw", "-5e9"), ["row 9", "sign"]),
        (put(9, "load_mw", "n.k."), ["row 9", "'n.k.' is not a number"]),
        (put(9, "load_mw", "7%"), ["row 9", "percentage"]),
        (put(4, "timestamp", "2021-02-30 01:00"), ["row 4", "not a date"]),
        (put(4, "timestamp", ""), ["row 4", "blank"]),
        (put(4, "timestamp", "2021-05-27 02:30"), ["row 4", "beginning of an hour", "prepare"]),
        (put(1, "price", "cost"), ["no column price", "--dispatch reliability"]),
        (put(1, "load_mw", "mystery"), ["load_mw", "'mystery'"]),
        (add("load_mw", "1"), ["could each be load_mw"]),
        (add("Wind (m/s)", "4"), ["'Wind (m/s)'", "unit"]),
        (lambda rows: rows[5].append("17"), ["row 6", "4 cells"]),
        (lambda rows: rows.insert(3, []) or put(9, "load_mw", "")(rows), ["row 9"]),
    ],
)
def test_hourly_table(tmp_path, small, change, words):
    refused(tmp_path, small, ["hourly.csv", *words], hourly=change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (put(3, "efor", "5"), ["row 3", "'efor'", "0.05"]),
        (put(3, "efor", ""), ["row 3", "'efor'", "blank"]),
        (put(4, "capacity_mw", "-20"), ["row 4", "'capacity_mw'", "sign"]),
        (put(4, "capacity_mw", "1e13"), ["row 4", "limit"]),
        (put(4, "capacity_mw", "9e6"), ["limit", "--step"]),
        (put(10, "capacity_mw", ""), ["row 10", "blank"]),
        (put(5, "name", "Total"), ["row 5", "sum of other rows"]),
        (add("year", "2019"), ["no unit for system 2021", "--year"]),
        (add("derate_mw", "5"), ["derate_rate"]),
    ],
)
def test_fleet_table(tmp_path, small, change, words):
    refused(tmp_path, small, ["fleet.csv", *words], fleet=change)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--efficiency 85", ["--efficiency", "0.85"]),
        ("--duration 1e9", ["--duration", "1,000"]),
        ("--duration 0", ["--duration"]),
        ("--power nan", ["--power", "finite"]),
        ("--power 1:1e12", ["limit"]),
        ("--power 9:1", ["empty"]),
        ("--power 1:90000 --duration 1:1000 --efficiency 0.1:0.9:0.1", ["rows, past the limit"]),
        ("--target 2.4", ["needs its unit"]),
        ("--target 9000h", ["cannot be met", "--target"]),
        ("--target 1e-11h", ["cannot be met", "--target none"]),
        ("--outages persistant", ["Did you mean 'persistent'"]),
        ("--dispatch shortage-aware", ["--voll"]),
        ("--dispatch reliability --capacity-payment 5", ["no meaning"]),
        ("--utility nobody --year 1999", ["--year", "2021"]),
        ("--step 0.00051234", ["--step"]),
        ("--load-uncertainty 0.9=0.5,1.1=0.4", ["sum to 0.9"]),
        ("--level-steps 4000 --duration 2", ["limit", "--level-steps"]),
        ("--timezone Mars/Olympus", ["not a time zone"]),
        ("--devices missing.csv", ["missing.csv", "no such file"]),
    ],
)
def test_options(tmp_path, small, options, words):
    refused(tmp_path, small, words, *options.split())


def test_persistent_outages_need_usable_repair_times(tmp_path, small):
    refused(tmp_path, small, ["fleet.csv, row 3", "--mttr"], "--outages", "persistent", fleet=put(3, "mttr_h", ""))
    refused(tmp_path, small, ["at least 19.000"], "--outages", "persistent", fleet=put(6, "efor", "0.95"))


def test_the_output_is_checked_first(tmp_path, small):
    hourly, fleet = (write_csv(tmp_path / name, table) for name, table in zip(("h.csv", "f.csv"), small))
    for out, words in (
        (fleet, "an input"),
        (tmp_path / "r.ods", ".parquet, .csv or .xlsx"),
        (tmp_path / "no/r.csv", "folder"),
    ):
        result = cli("sweep", hourly, fleet, "--out", out)
        assert result.exit_code == 2
        assert words in result.stderr


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"power_mw": [10], "duration_h": [2]}, "row 1: storage needs efficiency"),
        ({"power_mw": [10], "duration_h": [2], "efficiency": [85]}, "row 1, column 'efficiency'.*0.85"),
        ({"power_mw": [10], "duration_h": [2], "energy_mwh": [50], "efficiency": [0.8]}, "only one"),
        ({"capacity_mw": [10], "efor": [0.1], "duration_h": [2]}, "duration_h has no meaning"),
        ({"profile": ["absent"]}, "no column absent"),
    ],
)
def test_resources(small, table, words):
    with pytest.raises(scv.InputError, match=words):
        scv.portfolio(*small, {"name": ["x"]} | table)


def test_maintenance_of_an_unknown_unit(small):
    with pytest.raises(scv.InputError, match=r"row 1.*Did you mean 'unit 1'"):
        scv.adequacy(*small, maintenance={"name": ["unit1"], "start": ["2021-06-01"], "end": ["2021-06-02"]})


def test_an_unknown_keyword(small):
    with pytest.raises(scv.InputError, match="Did you mean 'duration'"):
        scv.sweep(*small, durations=[1])


@pytest.mark.parametrize("kind", ["gz", "zip"])
def test_archives_are_refused_by_their_unpacked_size(tmp_path, small, monkeypatch, kind):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    packed, text = io.BytesIO(), b"\n" * 2_000_000
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    (tmp_path / "big").write_bytes(gzip.compress(text) if kind == "gz" else packed.getvalue())
    with pytest.raises(scv.InputError, match="unpacked, it is past the limit"):
        scv.sweep(tmp_path / "big", small[1])


@pytest.mark.parametrize(
    "content",
    [b"", b"PAR1 cut", b"PK\x03\x04 cut", b"\x1f\x8b cut", b"\xd0\xcf\x11\xe0 cut", b"\x89PNG\x00\x01\x02", b"ARROW1"],
)
def test_damaged_files(tmp_path, small, content):
    (tmp_path / "bad.csv").write_bytes(content)
    for tables in ((tmp_path / "bad.csv", small[1]), (small[0], tmp_path / "bad.csv")):
        with pytest.raises(scv.InputError, match=r"bad\.csv"):
            scv.sweep(*tables)
