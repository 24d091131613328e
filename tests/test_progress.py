"""What runs record of their work, and how the command line shows it. No test here waits for a clock."""

import os
import subprocess
import sys

import numba
import pytest

import storagecv_fast as scv
from storagecv_fast import activity
from storagecv_fast.activity import Stage
from storagecv_fast.cli import progress
from storagecv_fast.cli.compiling import show_compilation
from storagecv_fast.cli.progress import Progress

from .tables import ROOT, cli, stacked, two_years, write_csv


@pytest.fixture
def files(tmp_path, small):
    return [write_csv(tmp_path / name, table) for name, table in zip(("hourly.csv", "fleet.csv"), small)]


@pytest.fixture
def counts(monkeypatch):
    """Every count that each stage goes through, by what it is doing, its total and its unit."""
    seen = {}

    class Watched(Stage):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == "done":
                seen.setdefault((self.doing, self.total, self.unit), []).append(value)

    monkeypatch.setattr(activity, "Stage", Watched)
    return seen


def test_a_log_gets_a_line_now_and_then(capsys):
    shown, stage = Progress(began=0), Stage("computing", "rows", 4000)
    for now in range(25):
        stage.done = 10 * now
        shown.show([stage], now)
    assert capsys.readouterr() == (
        "",
        "Computing: 20 of 4,000 rows (2 s, about 6 min 38 s left)\n"
        "Computing: 120 of 4,000 rows (12 s, about 6 min 28 s left)\n"
        "Computing: 220 of 4,000 rows (22 s, about 6 min 18 s left)\n",
    )


def test_a_short_run_is_silent(capsys):
    Progress(began=0).show([Stage("computing", "rows", 4, 1)], 1.9)
    assert capsys.readouterr().err == ""


def test_one_long_case_shows_its_time(capsys):
    Progress(began=0).show([Stage("computing", "cases", 1)], 4000)
    assert capsys.readouterr().err == "Computing (1 h 06 min)\n"


def test_time_spent_compiling_is_not_taken_for_the_pace(capsys):
    shown, stage = Progress(began=0), Stage("computing", "rows", 100)
    shown.show([stage], 0)
    shown.show([stage, Stage(activity.COMPILING, "functions", done=57)], 30)
    stage.done = 50
    shown.show([stage], 40)
    assert capsys.readouterr().err.splitlines() == [
        "Computing: 0 of 100 rows; compiling: 57 functions (30 s)",
        "Computing: 50 of 100 rows (40 s, about 10 s left)",
    ]


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_compilation_is_counted(counts):
    show_compilation()
    inner = numba.njit(lambda: 1)
    numba.njit(lambda: inner())()
    first, *_, last = counts[activity.COMPILING, None, "functions"]
    assert last - first >= 2
    assert not activity.stages()


@pytest.mark.parametrize(("command", "options"), [("sweep", {"duration": "1,2,3"}), ("saturation", {"points": 3})])
def test_rows_are_counted_within_a_chunk(files, tmp_path, counts, command, options):
    getattr(scv, command)(*files, outages="persistent", precision=0.05, out=tmp_path / "r.csv", **options)
    assert counts["reading the inputs", None, "rows read"][-1] >= 240
    assert counts["computing", 3, "rows"] == [0, 1, 2, 3, 3]
    assert counts["writing", 3, "rows written"][-1] == 3


def test_a_portfolio_moves_before_its_first_row(files, counts):
    stores = {"name": ["a", "b"], "power_mw": [20, 30], "duration_h": [1, 4], "efficiency": [0.85, 0.85]}
    scv.portfolio(*files, stores, precision=0.05)
    assert counts["valuing the whole set", None, "readings of risk"][-1] >= 5


@pytest.mark.parametrize(("options", "total", "unit"), [({}, 4, "cases"), ({"pool_years": True}, 2, "systems")])
def test_other_commands_count_cases(counts, options, total, unit):
    hourly, fleet = two_years()
    scv.adequacy(stacked({"a": hourly, "b": hourly}), fleet, **options)
    assert counts["checking", 4, "cases"] == [0, 1, 2, 3, 4]
    assert counts["computing", total, unit][-1] == total


def test_prepare_counts_the_rows_that_it_reads(files, tmp_path, counts):
    cli("prepare", "hourly", "--load", files[0], "--column", "load_mw", "--out", tmp_path / "h.csv")
    assert counts["preparing the hourly table", None, "rows read"][-1] == 240


def test_no_stage_outlives_a_refusal(small):
    hourly, fleet = small
    hourly["load_mw"][5] = float("nan")
    with pytest.raises(scv.InputError):
        scv.adequacy(hourly, fleet)
    assert not activity.stages()


def test_progress_never_joins_a_result(files, monkeypatch):
    quiet = cli("adequacy", *files, "--out", "-").stdout
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "LOGGED_SECONDS", 0)
    monkeypatch.setattr("storagecv_fast.cli.console.LOOK_SECONDS", 0.001)
    assert cli("adequacy", *files, "--out", "-").stdout == quiet


# It works until its progress has been drawn twice.
ON_A_TERMINAL = """
import threading
from storagecv_fast import activity
from storagecv_fast.cli import console, progress, streams

progress.QUIET_SECONDS, drawn, draw = 0, threading.Semaphore(0), streams.status_line.draw
streams.status_line.draw = lambda text: (draw(text), drawn.release())

def command():
    with activity.stage("computing", "rows", 400, 100):
        drawn.acquire(), drawn.acquire()
        streams.summarise(["the result"], None)

console.guarded(command)()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads a pseudo-terminal after its process has ended")
@pytest.mark.parametrize(("columns", "shown"), [(80, "s) [###---------]"), (30, "Computing: 100 of 400 rows")])
def test_a_terminal_is_left_with_the_result_alone(columns, shown):
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, columns))
    subprocess.run(
        [sys.executable, "-c", ON_A_TERMINAL], stdout=theirs, stderr=theirs, cwd=ROOT, check=True, timeout=60
    )
    os.close(theirs)
    with open(ours, "rb", buffering=0) as terminal:
        text = terminal.read(4096).decode()
    assert shown in text
    screen = []
    for line in text.split("\r\n"):
        seen = ""
        for drawing in line.split("\r"):
            assert len(drawing) < columns
            seen = drawing + seen[len(drawing) :]
        screen.append(seen.rstrip())
    assert screen == ["the result", ""]
