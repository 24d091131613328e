"""The commands that show why, and hand a result to someone else."""

from typing import Annotated, Any

import typer

from .. import activity
from ..errors import some
from ..parsers import checked
from ..settings import FIGURE_FORMAT, Settings
from .console import say, warned
from .options import completing, given, with_settings
from .streams import standard_output, summarise
from .studies import Fleet, Hourly

Results = Annotated[str, typer.Argument(metavar="RESULTS", help="A file that --out wrote.")]
Figures = Annotated[str | None, typer.Option(metavar="FOLDER", help="Save each figure in this folder.")]
FigureFormat = Annotated[
    str, typer.Option(metavar="KIND", help="png or svg.", autocompletion=completing(FIGURE_FORMAT))
]


def _write_report(results: Any, out: str | None, figures: str | None, figure_format: str) -> None:
    with activity.stage("drawing the report", activity.ROWS_READ):
        from ..report.page import write_report

        written = write_report(results, out, figures, figure_format)
    say(f"Wrote {some(written)}.")


@with_settings("explain")
def explain(
    hourly: Hourly,
    fleet: Fleet,
    report: Annotated[str | None, typer.Option(metavar="FILE", help="Write an HTML page with the figures.")] = None,
    figures: Figures = None,
    figure_format: FigureFormat = "png",
    **options: Any,
) -> None:
    """Why one device in one case is worth what it is.

    Here --out takes a table with a row for each hour.
    """
    settings = Settings.parse("explain", given(options))
    from ..io.results import output
    from ..report.summary import explanation_lines
    from ..study import explain as study
    from .compiling import show_compilation

    show_compilation()
    checked("--figure-format", FIGURE_FORMAT, figure_format)
    if report is not None:
        output.check_destination(report, output.PAGE_SUFFIXES)
    with activity.stage("explaining"):
        explanation = study.explain({"hourly": hourly, "fleet": fleet}, settings)
    summarise(explanation_lines(explanation, warned), settings.out or report or figures)
    if settings.out == "-":
        with standard_output() as stream:
            output.write_tables(stream.buffer, [explanation.hourly], ".csv")
    elif settings.out is not None:
        output.write_table(explanation.hourly, settings.out)
        say(f"Wrote {settings.out}.")
    if report is not None or figures is not None:
        _write_report(explanation, report, figures, figure_format)


def report(
    results: Results,
    out: Annotated[str, typer.Option(metavar="FILE", help="The page to write.")] = "report.html",
    figures: Figures = None,
    figure_format: FigureFormat = "png",
) -> None:
    """One self-contained HTML page from a result."""
    _write_report(results, out, figures, figure_format)


def study(results: Results) -> None:
    """Print the study file that made a .parquet or .xlsx result."""
    from ..io.results.provenance import study_text

    text = study_text(results)
    with standard_output() as stream:
        stream.buffer.write(text.encode())  # TOML is always UTF-8
