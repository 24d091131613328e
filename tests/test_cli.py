import csv
import io
import json
import subprocess
import sys

import pyarrow.parquet as pq
import pytest

import storagecv_fast as scv
from storagecv_fast.settings import Settings

from .tables import ROOT, cli, column, stacked, write_csv


@pytest.fixture
def files(tmp_path, small):
    return [write_csv(tmp_path / name, table) for name, table in zip(("hourly.csv", "fleet.csv"), small)]


def imported_by(*arguments):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "storagecv_fast", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.split("|")[-1].strip() for line in run.stderr.splitlines()}


def test_commands_import_only_what_they_use(files):
    assert not imported_by("sweep", "--help") & {"numba", "numpy", "pyarrow", "rich", "filelock", "platformdirs"}
    assert not imported_by("sweep", *files) & {
        "pandas",
        "matplotlib",
        "distributed",
        "h5py",
        "python_calamine",
        "xlsxwriter",
        "rich",
        "filelock",
    }


def test_summary(files):
    result = cli("sweep", *files, "--duration", "1:2", "--efficiency", "85%", "--losses", "charge")
    assert "100 MW at 85 % with losses on charge delivers 100 MW" in result.stdout
    expected = scv.sweep(*files, duration=1, efficiency=0.85, losses="charge").to_pylist()[0]
    assert f"{expected['ecp_pct']:.1f} {expected['elcc_pct']:.1f}" in " ".join(result.stdout.split())
    assert "--outages independent,persistent" in result.stdout
    assert (
        "overstate"
        not in cli("sweep", *files, "--duration", 1, "--outages", "independent", "--outages", "persistent").stdout
    )


def test_a_long_summary_is_cut_and_says_so(files):
    printed = cli("sweep", *files, "--power", "10:500:10").stdout
    assert "part of the 500 rows" in printed
    assert len(printed.splitlines()) < 80


def test_csv_on_standard_output(files, monkeypatch):
    monkeypatch.setattr("storagecv_fast.study.chunks.ROWS", 2)
    rows = list(
        csv.DictReader(
            io.StringIO(cli("sweep", *files, "--power", "0.1:0.5:0.1", "--duration", 1, "--out", "-").stdout)
        )
    )
    assert [each["power_mw"] for each in rows] == ["0.1", "0.2", "0.3", "0.4", "0.5"]


def test_names_stay_text(tmp_path, small):
    name = '=1+1 \x1b[31m"x"\ny'
    for table, path in zip(small, ("h.parquet", "f.parquet")):
        pq.write_table(stacked({name: table}), tmp_path / path)
    result = cli("adequacy", tmp_path / "h.parquet", tmp_path / "f.parquet", "--out", tmp_path / "r.csv")
    assert "\x1b" not in result.output
    assert "\ny" not in result.output
    with open(tmp_path / "r.csv", newline="") as file:
        assert next(csv.DictReader(file))["utility"] == "'" + name
    assert scv.read_results(tmp_path / "r.csv")["utility"].to_pylist() == [name]


def test_demo_and_its_templates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli("demo")
    assert "independent outages" in result.stdout
    assert "persistent outages" in result.stdout
    assert "merit order" in result.stderr
    assert "Independent against persistent" in (tmp_path / "storagecv-demo.html").read_text()
    assert cli("demo", "--write-inputs", "in").exit_code == 0
    assert "9.39418" in cli("adequacy", "in/hourly.csv", "in/fleet.csv").stdout
    (tmp_path / "in/fleet.csv").write_text("edited")
    assert cli("demo", "--write-inputs", "in").exit_code == 2
    assert (tmp_path / "in/fleet.csv").read_text() == "edited"


def test_a_study_runs_and_a_result_prints_it(tmp_path, files):
    (tmp_path / "study.toml").write_text(
        'hourly = "hourly.csv"\nfleet = "fleet.csv"\nout = "r.parquet"\n'
        'duration = "1:2"\npower = [20, 30]\ntarget = "0.5d"\n'
        'outages = "persistent"\nseed = 3\ntie-range = true\nload_uncertainty = "0.98=0.5,1.02=0.5"\n'
    )
    assert cli("run", tmp_path / "study.toml").exit_code == 0
    first = pq.read_table(tmp_path / "r.parquet")
    record = json.loads(first.schema.metadata[b"storagecv"])
    assert (record["format_version"], record["settings"]["seed"], len(record["inputs"]["fleet"]["sha256"])) == (
        1,
        3,
        64,
    )
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/again.toml").write_text(cli("study", tmp_path / "r.parquet").stdout)
    assert scv.run_study(tmp_path / "elsewhere/again.toml").equals(first, check_metadata=True)


@pytest.mark.parametrize(
    ("command", "extra"),
    [
        ("adequacy", {}),
        ("saturation", {"points": 2}),
        ("sweep", {"devices": "r.csv"}),
        ("portfolio", {"resources": "r.csv"}),
    ],
)
def test_every_kind_of_result_runs_again(tmp_path, files, monkeypatch, command, extra):
    monkeypatch.chdir(tmp_path)
    write_csv("r.csv", {"name": ["b"], "power_mw": [9], "duration_h": [2], "efficiency": [0.9]})
    first = getattr(scv, command)(*files, **extra)
    (tmp_path / "s.toml").write_text(scv.study_text(first))
    assert scv.run_study("s.toml").equals(first)


@pytest.mark.parametrize(
    ("line", "words"),
    [("duraton = 4", "Did you mean 'duration'"), ("efficiency = 85", "0.85"), ("power = ", "not TOML")],
)
def test_a_bad_study(tmp_path, line, words):
    (tmp_path / "s.toml").write_text(f'hourly = "h.csv"\nfleet = "f.csv"\n{line}\n')
    result = cli("run", tmp_path / "s.toml")
    assert result.exit_code == 2
    assert words in result.stderr
    assert "s.toml" in result.stderr


def test_a_later_format_is_refused(tmp_path, files):
    pq.write_table(
        scv.adequacy(*files).replace_schema_metadata({"storagecv": '{"format_version": 2}'}), tmp_path / "r.parquet"
    )
    assert "upgrade" in cli("report", tmp_path / "r.parquet", "--out", tmp_path / "r.html").stderr


def test_a_result_in_format_1_still_opens(tmp_path):
    """Never write this file again: it stands for what users have stored."""
    stored = ROOT / "tests/stored/format-1.parquet"
    assert cli("report", stored, "--out", tmp_path / "r.html").exit_code == 0
    assert cli("demo", "--write-inputs", tmp_path).exit_code == 0
    study = (
        cli("study", stored)
        .stdout.replace('hourly = ""', 'hourly = "hourly.csv"')
        .replace('fleet = ""', 'fleet = "fleet.csv"')
    )
    (tmp_path / "s.toml").write_text(study)
    then = scv.read_results(stored)
    now = scv.run_study(tmp_path / "s.toml").select(then.schema.names)
    assert column(now, "elcc_mw") == pytest.approx(column(then, "elcc_mw"), abs=0.01)


def test_a_long_seed_keeps_every_digit():
    assert Settings.parse("sweep", {"seed": "9007199254740993"}).seed == 2**53 + 1
