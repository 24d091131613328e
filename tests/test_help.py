"""Each command's help, its examples, and shell completion."""

import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from storagecv_fast.cli.guides import GUIDES
from storagecv_fast.cli.help import UNGROUPED
from storagecv_fast.cli.main import app
from storagecv_fast.cli.options import given
from storagecv_fast.settings import ALL, Settings

from .tables import cli, resources, write_csv

ROOT_COMMAND = typer.main.get_command(app)
COMMANDS = {name: each for name, each in ROOT_COMMAND.commands.items() if name != "prepare"} | {
    f"prepare {name}": each for name, each in ROOT_COMMAND.commands["prepare"].commands.items()
}


def help_of(command, columns=80):
    return CliRunner().invoke(app, [*command.split(), "--help"], terminal_width=columns - 2).stdout


def examples_in(text):
    """As a shell would read them if they were pasted."""
    section = re.search(r"^Examples?:\n(.*?)\n\n", text, re.DOTALL | re.MULTILINE)[1]
    return [shlex.split(line)[1:] for line in section.replace("\\\n", "").splitlines()]


@pytest.mark.parametrize("columns", [80, 100])
@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_stands_once_under_a_question(command, columns):
    text = help_of(command, columns)
    assert max(map(len, text.splitlines())) <= columns
    options = [each.opts[0] for each in COMMANDS[command].params if each.param_type_name == "option"]
    assert sorted(re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)) == sorted(options)
    assert text.split(f"{UNGROUPED}:")[1].split() == "-h, --help Show this message and exit.".split()  # noqa: SIM905


def test_the_example_and_the_common_options_come_first():
    text = help_of("sweep")
    marks = [
        "Examples:",
        "HOURLY  ",
        "What is being valued?",
        "\n  --power",
        "\n  --outages",
        "\n  --out ",
        "\n  --seed",
    ]
    assert sorted(marks, key=text.index) == marks


def test_no_question_lists_an_option_that_is_gone():
    known = {each.name for command in COMMANDS.values() for each in command.params}
    assert {name for guide in GUIDES.values() for names in guide.groups.values() for name in names.split()} <= known


@pytest.mark.parametrize("command", COMMANDS)
def test_examples_parse(command):
    words = len(command.split())
    for example in examples_in(help_of(command)):
        assert example[:words] == command.split()
        options = COMMANDS[command].make_context(command, example[words:]).params
        if command in ALL:
            Settings.parse(
                command, given({name: options[name] for name in options.keys() & vars(Settings()).keys() - {"command"}})
            )


def test_examples_run(tmp_path, small, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hourly, fleet = small
    write_csv("hourly.csv", hourly)
    write_csv("fleet.csv", fleet)
    for name in ("resources.csv", "storage.csv"):
        write_csv(name, resources(battery={"power_mw": 20, "duration_h": 2, "efficiency": 0.9}))
    (tmp_path / "study.toml").write_text('hourly = "hourly.csv"\nfleet = "fleet.csv"\n')
    for command in (*ALL, "run", "study"):
        for example in examples_in(help_of(command)):
            result = cli(*example)
            assert result.exit_code == 0, (example, result.stderr)


def offered(line):
    """What bash would be told for the last word of the line."""
    asked = {"_STORAGECV_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
    return CliRunner().invoke(app, [], env=asked, prog_name="storagecv").stdout.split()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("s", ["sweep", "saturation", "study"]),
        ("sweep h f --dur", ["--duration"]),
        ("sweep h f --losses ", ["discharge", "charge"]),
        ("sweep h f --outages p", ["persistent"]),
        ("sweep h f --outages independent,", ["independent,persistent"]),
        ("report r --figure-format s", ["svg"]),
        ("prepare hourly --stamp e", ["ending"]),
        # With no offer, the shell completes paths.
        ("sweep hou", []),
        ("sweep ./", []),
        ("sweep h f --existing ", []),
    ],
)
def test_completion(line, words):
    assert offered(f"storagecv {line}") == words


def test_the_completion_script_falls_back_on_paths():
    script = CliRunner().invoke(app, [], env={"_STORAGECV_COMPLETE": "source_bash"}, prog_name="storagecv").stdout
    assert "complete -o default" in script
