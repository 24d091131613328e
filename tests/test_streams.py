"""Exit 0 means that every output was written, whatever became of standard output and standard error."""

import os
import subprocess
import sys

import pytest

import storagecv_fast as scv

from .tables import ROOT, write_csv

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these close descriptors and use /dev/full")


@pytest.fixture
def run(tmp_path, small):
    """`adequacy` by default, which warns on standard error that ten days are not a year."""
    for name, table in zip(("hourly.csv", "fleet.csv"), small):
        write_csv(tmp_path / name, table)

    def run(fault, descriptors, *options, command=("adequacy", "hourly.csv", "fleet.csv")):
        def break_streams():
            for descriptor in descriptors:
                if fault == "closed":
                    os.close(descriptor)
                else:  # the pipe's other end is closed as the command starts
                    os.dup2(os.pipe()[1] if fault == "unread" else os.open("/dev/full", os.O_WRONLY), descriptor)

        done = subprocess.run(
            [sys.executable, "-m", "storagecv_fast", *command, *options],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            preexec_fn=break_streams,
            capture_output=True,
            text=True,
        )
        assert "Traceback" not in done.stderr
        assert "Exception ignored" not in done.stderr
        return done

    return run


@pytest.mark.parametrize("fault", ["unread", "closed", "full"])
def test_a_file_is_written_though_nothing_can_be_said(run, tmp_path, fault):
    (tmp_path / "r.csv").write_text("earlier")
    assert run(fault, (1, 2), "--out", "r.csv").returncode == 0
    assert len(scv.read_results(tmp_path / "r.csv")) == 1


@pytest.mark.parametrize("options", [(), ("--out", "-")])
@pytest.mark.parametrize(
    ("fault", "code", "words"), [("unread", 141, ""), ("closed", 1, "closed"), ("full", 1, "space")]
)
def test_a_result_that_cannot_be_printed_fails(run, options, fault, code, words):
    done = run(fault, (1,), *options)
    assert done.returncode == code
    assert words in done.stderr


def test_notes_never_join_a_result_when_standard_error_is_closed(run):
    assert len(run("closed", (2,), "--out", "-").stdout.splitlines()) == 2


@pytest.mark.parametrize("fault", ["unread", "closed", "full"])
def test_a_refusal_keeps_its_code(run, fault):
    assert run(fault, (1, 2), "--seed", "x").returncode == 2


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_on_a_full_disk(run, option):
    assert run("full", (1,), command=[option]).returncode == 1
