"""Each option is defined once, and `help`, editors and mypy all see it."""

import inspect
import re

import pytest

import storagecv_fast as scv
from scripts import write_signatures
from storagecv_fast.settings import ALL, TABLE_OPTIONS, Settings, options_of

from .tables import ROOT


def test_the_stub_is_up_to_date():
    written = write_signatures.STUB.read_text(encoding="utf-8")
    assert written == write_signatures.stub_text(), "run: python -m scripts.write_signatures"


@pytest.mark.parametrize("command", ALL)
def test_every_option_is_a_keyword_with_its_type_help_and_default(command):
    function = getattr(scv, command)
    parameters, defaults = inspect.signature(function).parameters, Settings.parse(command, {})
    for option in options_of(command):
        shown = parameters[option.name]
        parsed = None if shown.default is None else option.metadata["parse"](shown.default)
        assert parsed == getattr(defaults, option.name)
        assert f"{option.name}: {option.metadata['help']}" in function.__doc__
        is_typed = "Any" not in str(shown.annotation)
        assert is_typed or option.name in (*TABLE_OPTIONS, "scheduler"), "add its type to keywords._TAKES"


def test_mypy_checks_the_keywords_of_every_job(tmp_path, monkeypatch):
    mypy = pytest.importorskip("mypy.api")
    good = [
        "import pathlib, numpy, storagecv_fast as scv",
        "scv.sweep('h', 'f', power=100, duration=range(1, 11), efficiency='80%', outages=['persistent'], target=None)",
        "scv.sweep('h', 'f', power=numpy.arange(3.0), season={'winter': [12, 1]}, out=pathlib.Path('r.csv'))",
        "scv.run_study('s.toml', points=3, tie_range=True)",
    ]
    bad = ["scv.sweep('h', 'f', feedback='no')", "scv.adequacy('h', 'f', power=100)"]
    bad += [f"scv.{job.__name__}('h', duraton=4)" for job in write_signatures.jobs()]
    (tmp_path / "use.py").write_text("\n".join(good + bad))
    monkeypatch.chdir(ROOT)
    said = mypy.run([str(tmp_path / "use.py"), "--follow-imports=silent", "--cache-dir=.mypy_cache/tests"])[0]
    faulted = re.findall(r"use\.py:(\d+): error: (?:Unexpected keyword|Argument)", said)
    assert sorted(set(map(int, faulted))) == [len(good) + 1 + i for i in range(len(bad))], said
    assert {job.__name__ for job in write_signatures.jobs()} <= set(scv.__all__)
