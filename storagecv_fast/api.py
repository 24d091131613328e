"""The commands as Python functions. Their keywords are the options in `settings`."""

import os
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow as pa

from .errors import InputError
from .io.results.provenance import read_study
from .keywords import takes_options_of
from .model import Explanation
from .settings import RUNS, Settings
from .study.run import Progress, Study


def _run(
    command: str, tables: Mapping[str, Any], options: Mapping[str, Any], progress: Progress | None, load: bool = True
) -> Any:
    settings = Settings.parse(command, options)
    if settings.out == "-":
        raise InputError("out: the library prints nothing; give a file's path, or leave it out and use the table.")
    with closing(Study(tables, settings, progress)) as study:
        if load or settings.out is None:
            return study.table()
        study.write(Path(settings.out))
    return Path(settings.out)


@takes_options_of("sweep")
def sweep(hourly: Any, fleet: Any, *, progress: Progress | None = None, **options: Any) -> pa.Table:
    """The capacity value of storage: one row for each case, device and model.

    `hourly` and `fleet` are paths, or Arrow, pandas or polars tables. For example:

        sweep(hourly, fleet, power=100, duration=range(1, 11), efficiency=0.8, outages=["independent", "persistent"])

    `progress(done, total)` is called after each chunk. Bad input raises `InputError`.
    """
    return _run("sweep", {"hourly": hourly, "fleet": fleet}, options, progress)


@takes_options_of("sweep")
def sweep_to_file(
    hourly: Any, fleet: Any, out: str | os.PathLike[str], *, progress: Progress | None = None, **options: Any
) -> Path:
    """As `sweep`, for a result too large to hold: it streams to `out` and is not read back."""
    return Path(_run("sweep", {"hourly": hourly, "fleet": fleet}, {**options, "out": out}, progress, load=False))


@takes_options_of("adequacy")
def adequacy(hourly: Any, fleet: Any, *, progress: Progress | None = None, **options: Any) -> pa.Table:
    """LOLE, daily LOLE and EUE of each base system as given; with persistent outages, event statistics too."""
    return _run("adequacy", {"hourly": hourly, "fleet": fleet}, options, progress)


@takes_options_of("saturation")
def saturation(hourly: Any, fleet: Any, *, progress: Progress | None = None, **options: Any) -> pa.Table:
    """Average and marginal ELCC as storage grows to `max_share` of peak load."""
    return _run("saturation", {"hourly": hourly, "fleet": fleet}, options, progress)


@takes_options_of("portfolio")
def portfolio(hourly: Any, fleet: Any, resources: Any, *, progress: Progress | None = None, **options: Any) -> pa.Table:
    """First-in, last-in and joint ELCC of storage, hourly profiles, units and hybrid plants."""
    return _run("portfolio", {"hourly": hourly, "fleet": fleet, "resources": resources}, options, progress)


@takes_options_of("accredit")
def accredit(hourly: Any, fleet: Any, *, progress: Progress | None = None, **options: Any) -> pa.Table:
    """A marginal rating for each duration class, candidate, existing resource, supply and generating unit."""
    return _run("accredit", {"hourly": hourly, "fleet": fleet}, options, progress)


@takes_options_of("explain")
def explain(hourly: Any, fleet: Any, **options: Any) -> Explanation:
    """Why one device in one case is worth what it is. `str` of the result says it in words."""
    from .io.results.output import write_table
    from .study import explain as study

    settings = Settings.parse("explain", options)
    explanation = study.explain({"hourly": hourly, "fleet": fleet}, settings)
    if settings.out is not None:
        write_table(explanation.hourly, settings.out)
    return explanation


@takes_options_of(*RUNS)
def run_study(path: str | os.PathLike[str], *, progress: Progress | None = None, **overrides: Any) -> pa.Table:
    """Run a study file. Keywords replace its keys."""
    command, tables, options = read_study(path)
    return _run(command, tables, options | overrides, progress)
