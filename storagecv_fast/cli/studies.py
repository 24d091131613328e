"""The commands that run a study and print its summary."""

import shutil
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import activity
from ..settings import Settings
from .ahead import compile_the_demo
from .console import on_interrupt, say, warned
from .options import given, with_settings
from .streams import require_standard_output, standard_output, summarise

Hourly = Annotated[str, typer.Argument(metavar="HOURLY", help="Table of timestamp, load_mw and price.")]
Fleet = Annotated[str, typer.Argument(metavar="FLEET", help="Table of capacity_mw and efor.")]


def execute(tables: Mapping[str, Any], settings: Settings) -> None:
    from ..report.subject import count_of
    from ..report.summary import Summary
    from ..study.run import Study
    from .compiling import show_compilation

    show_compilation()
    summary = Summary(warned)
    with closing(Study(tables, settings)) as study:
        if settings.out is None:
            study.watch(summary.add)
        elif settings.out == "-":
            require_standard_output()
            with study.as_csv(summary.add) as whole, standard_output() as stream:
                shutil.copyfileobj(whole, stream.buffer)
        else:
            on_interrupt.append(lambda: say("To finish the run, give the same command again with --resume."))
            study.write(Path(settings.out), summary.add)
            on_interrupt.clear()
    summarise(summary.lines(), settings.out)
    if settings.out not in (None, "-"):
        say(f"Wrote {count_of(summary.rows, 'row')} to {settings.out}.")


@with_settings("sweep")
def sweep(hourly: Hourly, fleet: Fleet, **options: Any) -> None:
    """The capacity value of storage, for every case and size."""
    execute({"hourly": hourly, "fleet": fleet}, Settings.parse("sweep", given(options)))


@with_settings("adequacy")
def adequacy(hourly: Hourly, fleet: Fleet, **options: Any) -> None:
    """LOLE and unserved energy of the base system as given."""
    execute({"hourly": hourly, "fleet": fleet}, Settings.parse("adequacy", given(options)))


@with_settings("saturation")
def saturation(hourly: Hourly, fleet: Fleet, **options: Any) -> None:
    """Average and marginal ELCC as storage grows."""
    execute({"hourly": hourly, "fleet": fleet}, Settings.parse("saturation", given(options)))


@with_settings("portfolio")
def portfolio(
    hourly: Hourly,
    fleet: Fleet,
    resources: Annotated[
        str, typer.Argument(metavar="RESOURCES", help="Table of storage, profiles, units and hybrids.")
    ],
    **options: Any,
) -> None:
    """First-in, last-in and joint ELCC of a set of resources."""
    execute({"hourly": hourly, "fleet": fleet, "resources": resources}, Settings.parse("portfolio", given(options)))


@with_settings("accredit")
def accredit(hourly: Hourly, fleet: Fleet, **options: Any) -> None:
    """Marginal ratings of duration classes and of every resource."""
    execute({"hourly": hourly, "fleet": fleet}, Settings.parse("accredit", given(options)))


def run(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A TOML file of inputs and options.")],
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Replace the study's out.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Finish an interrupted run.")] = False,
    threads: Annotated[str | None, typer.Option(metavar="N", help="Threads; all cores if not given.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
) -> None:
    """Run a study file."""
    from ..errors import InputError
    from ..io.results.provenance import read_study

    command, tables, options = read_study(study)
    options |= given({"out": out, "resume": resume, "threads": threads, "scheduler": scheduler})
    try:
        settings = Settings.parse(command, options)
    except InputError as error:
        raise InputError(f"{study}: {error}") from None
    execute(tables, settings)


def demo(
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write the results, as .parquet, .csv or .xlsx.")
    ] = None,
    report: Annotated[str, typer.Option(metavar="FILE", help="Where the report goes.")] = "storagecv-demo.html",
    write_inputs: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Write the two input tables there, as templates, and stop.")
    ] = None,
) -> None:
    """The main job on the IEEE RTS-79, with no download."""
    from ..io.prepare.publishers import rts79
    from ..io.results import output

    hourly, fleet = rts79.demo_tables()
    if write_inputs is not None:
        paths = output.write_templates({"hourly.csv": hourly, "fleet.csv": fleet}, write_inputs)
        say(f"Wrote {paths[0]} and {paths[1]}. {rts79.PRICE_ASSUMPTIONS}")
        return
    output.check_destination(report, output.PAGE_SUFFIXES)
    from ..api import sweep as run_sweep
    from ..io.inputs.cautions import attached
    from ..report.summary import Summary
    from .compiling import show_compilation

    show_compilation()
    say(f"IEEE RTS-79 as published: 32 units, 3,405 MW, a peak of 2,850 MW. {rts79.PRICE_ASSUMPTIONS}")
    compile_the_demo()
    hourly = attached(hourly, None, ["prices are assumed from a merit order, since RTS-79 has none"])
    results, summary = (
        run_sweep(hourly, fleet, target="none", outages="independent,persistent", out=out),
        Summary(warned),
    )
    summary.add(results)
    summarise(summary.lines(), report)
    with activity.stage("drawing the report"):
        from ..report.page import write_report

        write_report(results, report)
    say(f"Wrote the report {report}. For input templates, run: storagecv demo --write-inputs FOLDER")
