"""The docs' commands run, and their links hold."""

import re
import shlex
import textwrap

import pytest

from storagecv_fast import __version__
from storagecv_fast.settings import ALL, dashed, options_of

from .pages import words
from .tables import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def on_one_line(text):
    return " ".join(text.split())


def run_page(name, folder):
    """Write its titled blocks as files, and run its Python and its storagecv commands. Returns what those printed.

    A block of text must be in the file that it names, or else in what the last command said.
    """
    printed, names, said = [], {}, ""
    for kind, key, file, body in re.findall(
        r'```(\w+)(?: (title|file)="(.*?)")?\n(.*?)```', (ROOT / "docs" / name).read_text(encoding="utf-8"), re.DOTALL
    ):
        if key == "title":
            (folder / file).write_text(body)
        elif kind == "text":
            whole = words((folder / file).read_text(encoding="utf-8")) if file else said
            assert on_one_line(body) in on_one_line(whole)
        elif kind == "python":
            exec(textwrap.dedent(body), names)
        else:
            for line in body.replace("\\\n", " ").splitlines():
                result = cli(*shlex.split(line)[1:])
                assert result.exit_code == 0, (line, result.stderr)
                printed.append(result.stdout)
                said = result.stderr + result.stdout
    return printed


def test_the_walk_through(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert 'losses = "charge"' in run_page("walk-through.md", tmp_path)[-1]


def test_the_readme_shows_what_the_demo_prints(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [shown] = re.findall(r"```text\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)
    assert shown in cli("demo").stdout
    assert "Prices are assumed" in (tmp_path / "storagecv-demo.html").read_text(encoding="utf-8")


def test_the_validation_page_names_tests_that_exist():
    named = re.findall(r"`(test_\w+\.py)::(\w+)`", (ROOT / "docs/validation.md").read_text(encoding="utf-8"))
    assert named
    assert [(file, test) for file, test in named if f"def {test}(" not in (ROOT / "tests" / file).read_text()] == []


def test_recipes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = run_page("recipes.md", tmp_path)
    assert "delivers 100 MW" in printed[1]
    assert not [text for text in printed if "sample limit" in text]


def test_zones_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "hills" in run_page("zones.md", tmp_path)[0]


def test_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page("api.md", tmp_path)
    assert (tmp_path / "outage-models.png").stat().st_size > 10_000


def test_from_raw_files_to_values(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in (shared / "data/published").glob("*/*.*"):
        (tmp_path / path.name).symlink_to(path)
    printed = run_page("prepare.md", tmp_path)
    assert "over 6 cases" in printed[2]
    assert "ELCC" in printed[5]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text(
            encoding="utf-8"
        ).lower().replace("`", "").replace("?", "")


def test_every_option_is_documented():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [item.name for command in ALL for item in options_of(command) if dashed(item.name) not in text] == []


def test_the_citation_has_this_version():
    assert f"version: {__version__}\n" in (ROOT / "CITATION.cff").read_text()
