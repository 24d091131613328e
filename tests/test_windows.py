"""What differs on Windows or on a network drive, as far as it can be simulated on any system."""

import errno
import io
import os
import re
import sys
from types import SimpleNamespace

import pytest
import typer

import storagecv_fast as scv
from storagecv_fast.activity import Stage
from storagecv_fast.cli import console, main, progress

from .tables import ROOT, cli, small_system, write_csv


def test_a_star_in_an_argument_is_not_expanded(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "result.csv").touch()
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["storagecv", "study", "res*"])
    monkeypatch.setattr(main, "gc", SimpleNamespace(set_threshold=lambda *_: None, freeze=lambda: None))
    with pytest.raises(SystemExit):
        main.main()
    assert "res*: there is no such file" in capsys.readouterr().err


def test_the_package_writes_no_escape_codes_of_its_own():
    for path in (ROOT / "storagecv_fast").rglob("*.py"):
        assert not re.search(r"\\(x1b|033|u001b)", path.read_text(encoding="utf-8")), path


def test_the_bar_suits_a_code_page_and_makes_way_for_notes(monkeypatch):
    class Terminal(io.TextIOWrapper):
        def isatty(self):
            return True

    terminal = Terminal(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stderr", terminal)
    progress.Progress(began=0).show([Stage("computing", "rows", 4, 2)], now=30)
    console.say("Łódź")
    assert re.search(rb"2 of 4 rows.*\r +\r\\u0141\xf3d\\u017a\r?\n$", terminal.buffer.getvalue(), re.DOTALL)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_it_runs_where_files_cannot_be_locked(tmp_path, small, monkeypatch, caplog, code):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    assert len(scv.adequacy(*small, out=tmp_path / "r.csv")) == 1
    assert "does not support file locks" in caplog.text
    assert os.listdir(tmp_path) == ["r.csv"]


def test_without_locks_two_runs_never_mix_their_chunks(tmp_path, small, monkeypatch):
    monkeypatch.setattr("filelock.FileLock.acquire", lambda lock: None)

    def stop(done, total):
        if done:
            raise KeyboardInterrupt

    def intrude(done, total):
        if done:
            with pytest.raises(KeyboardInterrupt):
                scv.adequacy(*small_system(1), out=tmp_path / "r.csv", progress=stop)

    with pytest.raises(OSError, match="changed during the run"):
        scv.adequacy(*small, out=tmp_path / "r.csv", progress=intrude)
    assert not (tmp_path / "r.csv").exists()


def test_an_output_that_another_program_holds_open(tmp_path, small, monkeypatch):
    files = [write_csv(tmp_path / name, table) for name, table in zip(("h.csv", "f.csv"), small)]
    out, replace = tmp_path / "r.csv", os.replace
    out.write_text("earlier")

    def held_open(source, target):
        if os.path.basename(target) == out.name:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held_open)
    result = cli("adequacy", *files, "--out", out)
    assert (result.exit_code, out.read_text()) == (1, "earlier")
    assert "r.csv cannot be replaced; close any program" in result.stderr
    assert "--resume" in result.stderr


def test_the_readme_s_commands_need_no_posix_shell():
    commands = re.findall(r"^    (\S.*)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert len(commands) > 5
    for command in commands:
        assert command.startswith(("python -m ", "storagecv "))
        assert not re.search(r"[\\#'$,\[]", re.sub(r'"[^"]*"', "", command)), command
