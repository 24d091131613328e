"""A limit is checked before memory is spent on what passes it, and before any row is computed."""

import gzip
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import storagecv_fast as scv
from storagecv_fast import limits
from storagecv_fast.settings import Settings
from storagecv_fast.study.run import Study

from .tables import ROOT, resources, stacked, two_years, write_csv

MEASURE = """
import re, sys, storagecv_fast as scv
try:
    scv.adequacy(*sys.argv[1:])
except scv.InputError as error:
    print(error)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def repeated_parquet(path, rows, **cells):
    block = pa.table({name: pa.repeat(cell, min(rows, 1_000_000)) for name, cell in cells.items()})
    pq.write_table(pa.concat_tables([block] * (rows // len(block))), path, compression="zstd")


def repeated_gzip(path, header, row):
    path.write_bytes(gzip.compress(header) + gzip.compress(row * (5_000_000 // len(row))) * 100)


def long_names(path):
    names = pa.DictionaryArray.from_arrays(np.zeros(2000, np.int32), ["x" * 1_000_000])
    table = pa.table({"name": names, "MW": np.ones(2000), "efor": np.zeros(2000)})
    pq.write_table(table, path, compression="zstd", store_schema=False, dictionary_pagesize_limit=1 << 24)


def one_arrow_batch(path):
    table = pa.table(dict.fromkeys(("capacity_mw", "efor"), np.zeros(40_000_000)))
    with pa.ipc.new_file(path, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as writer:
        writer.write_table(table)


BOMBS = {
    "fleet of repeated Parquet rows": lambda path: repeated_parquet(path, 30_000_000, capacity_mw=1.0, efor=0.1),
    "fleet of them under other headers": lambda path: repeated_parquet(path, 30_000_000, MW=1.0, EFORd=0.1),
    "fleet with one long name": long_names,
    "fleet in one Arrow batch": one_arrow_batch,
    "fleet in gzip": lambda path: repeated_gzip(path, b"capacity_mw,efor\n", b"1,0.1\n"),
    "fleet in gzip under a title": lambda path: repeated_gzip(path, b"Units\ncapacity_mw,efor\n", b"1,0.1\n"),
    "hourly in gzip under a title": lambda path: repeated_gzip(path, b"Load\ntimestamp,load_mw\n", b"2021-01-01,1\n"),
    "hourly of one hour in gzip": lambda path: repeated_gzip(path, b"timestamp,load_mw\n", b"2021-01-01 01:00,1\n"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("bomb", BOMBS)
def test_a_small_file_cannot_take_gigabytes(tmp_path, small, bomb):
    paths = {name: write_csv(tmp_path / name, table) for name, table in zip(("hourly", "fleet"), small)}
    path = tmp_path / bomb.split()[0]
    BOMBS[bomb](path)
    assert path.stat().st_size < 2_000_000
    done = subprocess.run([sys.executable, "-c", MEASURE, *paths.values()], cwd=ROOT, capture_output=True, text=True)
    said, peak_kb = done.stdout.splitlines()
    assert said.startswith(str(path))
    assert "past the limit" in said or "duplicate timestamp" in said
    assert int(peak_kb) < 500_000


def test_short_rows_under_a_wide_header(tmp_path, small, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_CELLS", 10_000)
    fleet = write_csv(tmp_path / "f.csv", [["capacity_mw", "efor", *range(500)], *[[1, 0.1]] * 50])
    with pytest.raises(scv.InputError, match=r"f\.csv.*missing cells"):
        scv.adequacy(small[0], fleet)


@pytest.mark.parametrize("kind", ["memory", "clean", "titled"])
def test_a_list_may_reach_its_limit_of_rows_but_not_pass_it(tmp_path, small, monkeypatch, kind):
    hourly, fleet = small
    if kind != "memory":
        fleet = write_csv(tmp_path / "f.csv", fleet)
        (tmp_path / "f.csv").write_text("Units\n" * (kind == "titled") + (tmp_path / "f.csv").read_text())
    monkeypatch.setattr(limits, "LIST_ROWS", 9)
    assert scv.adequacy(hourly, fleet)["units"].to_pylist() == [9]
    monkeypatch.setattr(limits, "LIST_ROWS", 8)
    with pytest.raises(scv.InputError, match="limit of 8 rows"):
        scv.adequacy(hourly, fleet)


def plan(hourly, fleet, command="sweep", resources=None, **options):
    """All that a run does before its first row."""
    tables = {"hourly": hourly, "fleet": fleet} | ({"resources": resources} if resources else {})
    return Study(tables, Settings.parse(command, options)).plan


LONG = resources(long={"power_mw": 10, "duration_h": 500, "efficiency": 0.8})


@pytest.mark.parametrize(
    "options",
    [
        {"duration": "1:60,500"},
        {"duration": "500", "command": "saturation"},
        {"devices": LONG},
        {"existing": LONG},
        {"resources": LONG, "command": "portfolio"},
    ],
)
def test_a_policy_past_the_limit(small, options):
    with pytest.raises(scv.InputError, match="a policy of 5,000 levels"):
        plan(*small, level_steps=10, **options)
    assert len(plan(*small, level_steps=10, dispatch="reliability", **options))  # which has no policy


def test_only_the_policies_that_are_built_count(small, monkeypatch):
    monkeypatch.setattr(limits, "POLICY_CELLS", 240 * 4)
    assert len(plan(*small, duration=5))  # the paper's method keeps two thresholds an hour
    assert len(plan(*small, duration=5, outages="persistent"))  # and so does any policy without a grid
    assert len(plan(*small, duration=4, outages="persistent", level_steps=1))
    with pytest.raises(scv.InputError, match="a policy of 5 levels over 240 hours"):
        plan(*small, duration=5, outages="persistent", level_steps=1)


def test_pooled_hours_of_a_later_utility(small, monkeypatch):
    monkeypatch.setattr(limits, "SYSTEM_HOURS", 200)
    with pytest.raises(scv.InputError, match=r"b 2021.*200 hours"):
        plan(stacked({"a": two_years()[0], "b": small[0]}), small[1], pool_years=True)


def test_a_grid_that_only_pooling_makes_too_fine():
    fleet = {"year": [2020, 2021], "capacity_mw": [0.05, 9e5], "efor": [0.1, 0.1]}
    assert len(plan(two_years()[0], fleet))
    with pytest.raises(scv.InputError, match="5,000,000 steps"):
        plan(two_years()[0], fleet, pool_years=True)


def test_the_tables_of_a_changing_fleet(small, monkeypatch):
    days = np.datetime64("2021-05-28") + np.arange(8)
    away = {"name": small[1]["name"][:8], "start": list(map(str, days)), "end": list(map(str, days + 1))}
    assert len(plan(*small, maintenance=away))
    monkeypatch.setattr(limits, "TABLE_CELLS", 5000)
    with pytest.raises(scv.InputError, match="different states"):
        plan(*small, maintenance=away)
