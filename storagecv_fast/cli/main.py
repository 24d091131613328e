"""The `storagecv` command."""

import gc
import sys
from typing import Annotated, Any

import typer

from ..version import __version__
from . import ahead, prepare, reports, streams, studies
from .console import exit_code, guarded
from .guides import GUIDES
from .help import guided_by

PLAIN: dict[str, Any] = {
    "no_args_is_help": True,
    "rich_markup_mode": None,  # rich takes longer to import than --help may
    "pretty_exceptions_enable": False,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 120},
}
app, prepare_app = typer.Typer(**PLAIN), typer.Typer(help=prepare.HELP, add_completion=False, **PLAIN)


def _version(asked: bool) -> None:
    if asked:
        streams.summarise([f"storagecv-fast {__version__}"], None)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How many firm megawatts is this battery worth?

    Start with `storagecv demo`. Each command's --help begins with an example.
    """


for command in (
    *(
        studies.demo,
        studies.sweep,
        studies.adequacy,
        studies.saturation,
        studies.portfolio,
        studies.accredit,
        studies.run,
    ),
    *(reports.explain, reports.report, reports.study, ahead.compile),
):
    app.command(cls=guided_by(GUIDES[command.__name__]))(guarded(command))
for step in (prepare.hourly, prepare.fleet, prepare.pras):
    prepare_app.command(cls=guided_by(GUIDES[f"prepare {step.__name__}"]))(guarded(step))
app.add_typer(prepare_app, name="prepare")


def main() -> None:
    # Imports make many long-lived objects. Sweeping them again and again, and at exit, would slow every short run.
    gc.set_threshold(100_000, 20, 100)
    streams.reserve_descriptors()
    try:
        # On Windows, typer would take the * of `--column "zone*"` for a pattern of file names.
        app(prog_name="storagecv", windows_expand_args=False)
    except OSError as failure:  # while it printed help or a usage error; commands see to their own
        streams.abandon(sys.stdout)
        sys.exit(exit_code(failure))
    finally:
        gc.freeze()
