"""The `prepare` commands: from published files to the input tables."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .. import activity
from ..parsers import choice
from ..settings import DATE_ORDER, DECIMAL
from .console import say
from .options import completing

HELP = "Turn published files into the hourly and fleet tables."


def _many(metavar: str, text: str, *offered: str) -> Any:
    offer = completing(choice(*offered)) if offered else None
    return typer.Option(None, metavar=metavar, help=text, show_default=False, autocompletion=offer)


Out = Annotated[str, typer.Option(metavar="FILE", help="The table to write, .parquet, .csv or .xlsx.")]
Utility = Annotated[str | None, typer.Option(metavar="NAME", help="The name for the utility column.")]
Years = Annotated[
    str | None,
    typer.Option(metavar="YEARS", help="A list or range, as 2011:2016. It also dates a series that has none."),
]


def hourly(
    context: typer.Context,
    load: list[str] = _many("FILE", "Load. Repeat it for several files, as for all series."),
    price: list[str] = _many("FILE", "Prices."),
    wind: list[str] = _many("FILE", "Wind output."),
    solar: list[str] = _many("FILE", "Solar output."),
    temperature: list[str] = _many("FILE", "Air temperature."),
    out: Out = "hourly.parquet",
    utility: Utility = None,
    year: Years = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="The system's zone, as America/Denver.")] = None,
    fill: Annotated[
        str | None,
        typer.Option(
            metavar="HOW",
            help="Fill and mark gaps: linear, or daily.",
            autocompletion=completing(choice("linear", "daily")),
        ),
    ] = None,
    fill_limit: Annotated[
        str | None, typer.Option(metavar="SHARE", help="The most of a year to fill; 5% if not given.")
    ] = None,
    column: list[str] = _many("NAME", "The column of values. Several, or a pattern with *, are summed."),
    where: list[str] = _many("COLUMN=VALUE", "Keep only these rows; != leaves rows out."),
    sum_by: list[str] = _many("COLUMN", "Add up the zones that this column names."),
    time_column: list[str] = _many("NAME", "The timestamp; or repeat it for date and hour."),
    stamp: list[str] = _many("WHICH", "beginning or ending: what a time marks.", "beginning", "ending"),
    clock: list[str] = _many("CLOCK", "The file's times: local, standard, UTC or a zone.", "local", "standard", "UTC"),
    layout: list[str] = _many("LAYOUT", "long, or wide for a row a day with 24 or 25 columns.", "long", "wide"),
    unit: list[str] = _many("UNIT", "Such as kW, MWh (energy in each interval), c/kWh or F."),
    sheet: list[str] = _many("NAME", "The sheet or archive member; * is a wildcard."),
    header_row: list[str] = _many("N", "The row of the header."),
    date_order: list[str] = _many("ORDER", "dmy, mdy or ymd.", *DATE_ORDER.known),
    decimal: list[str] = _many("MARK", "point or comma.", *DECIMAL.known),
    encoding: list[str] = _many("NAME", "The code page of a text file that is not Unicode."),
) -> None:
    """Join load, price, wind and solar files into the hourly table.

    An option on a file's values, times or layout holds for every series, or for one if it is written as load:VALUE or
    price:VALUE.
    """
    from ..io.prepare.hourly import prepare_hourly
    from ..io.results import output

    output.check_destination(
        out, output.TABLE_SUFFIXES, [path for paths in (load, price, wind, solar, temperature) for path in paths or ()]
    )
    with activity.stage("preparing the hourly table", activity.ROWS_READ):
        table = prepare_hourly(**{name: value for name, value in context.params.items() if name != "out"})
    output.write_table(table, out)
    say(f"Wrote {len(table):,} hours to {out}.")


def fleet(
    context: typer.Context,
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILES", help="EIA-860M, EIA-860's files, or any list of units with technology and MW."),
    ],
    out: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The table to write, .parquet, .csv or .xlsx; fleet.csv if not given."),
    ] = None,
    entity: list[str] = _many("ID", "EIA's ID or name of a utility."),
    balancing_authority: list[str] = _many("CODE", "Such as ERCO."),
    state: list[str] = _many("CODE", "Such as CO."),
    year: Years = None,
    utility: Utility = None,
    rates: Annotated[str | None, typer.Option(metavar="FILE", help="Your own category, min_mw, max_mw, eford.")] = None,
    more_rates: Annotated[str | None, typer.Option(metavar="FILE", help="The same, beside the built-in rates.")] = None,
    battery_hours: Annotated[
        float | None, typer.Option(metavar="HOURS", help="The duration of batteries whose energy is not given.")
    ] = None,
    pumped_hours: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="Move pumped storage to the storage table, with this duration."),
    ] = None,
    mttr: Annotated[float | None, typer.Option(metavar="HOURS", help="A repair time for units that have none.")] = None,
    in_service: list[str] = _many("STATUS", "Count the units of a list that have this status."),
    not_in_service: list[str] = _many("STATUS", "Leave out the units of a list that have this status."),
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet that holds a list of units.")] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="point or comma.", autocompletion=completing(DECIMAL))
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of a text file that is not Unicode.")
    ] = None,
) -> None:
    """Build the fleet table from an inventory of units.

    Beside it go a table of storage for --existing and a list of what was left out.
    """
    from ..io.prepare.fleet import prepare_fleet
    from ..io.results import output

    def destination(path: str | Path) -> Path:
        return output.check_destination(path, output.TABLE_SUFFIXES, [*files, rates, more_rates])

    path = destination(out or "fleet.csv")
    with activity.stage("preparing the fleet table", activity.ROWS_READ):
        prepared = prepare_fleet(**{name: value for name, value in context.params.items() if name != "out"})
    if not len(prepared.fleet):  # from EIA-860's storage schedule alone
        path = storage = destination(out or "storage.csv")
    else:
        storage = destination(path.with_suffix(".storage.csv"))
    rest = destination(path.with_suffix(".left-out.csv"))
    output.write_table(prepared.left_out, rest)
    if len(prepared.storage):
        output.write_table(prepared.storage, storage)
        say(f"Wrote {len(prepared.storage):,} stores to {storage}, for --existing.")
    elif storage.exists():
        say(f"Warning: there is no storage to write, so {storage} is left as an earlier run made it.")
    if len(prepared.fleet):
        output.write_table(prepared.fleet, path)
        say(f"Wrote {len(prepared.fleet):,} rows to {path}, and the {len(prepared.left_out):,} left out to {rest}.")
    else:
        say(f"There is no fleet table, which needs the generator schedule too; {rest} lists every unit.")


def pras(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A .pras file, version 0.5 to 0.8.")],
    out: Annotated[str, typer.Option(metavar="FOLDER", help="The folder for the tables.")],
    utility: Utility = None,
    one_bus: Annotated[bool, typer.Option("--one-bus", help="Merge its regions, and leave out its lines.")] = False,
) -> None:
    """Convert a PRAS system into hourly and fleet tables.

    Beside them go its stores for --existing and its lines for --lines.
    """
    from ..errors import some
    from ..io.inputs import cautions
    from ..io.prepare.publishers.pras import read_pras
    from ..io.results import output

    with activity.stage("converting the PRAS system"):
        system = read_pras(file, utility, zones=not one_bus)
    tables = zip(("hourly.parquet", "fleet.csv", "storage.csv", "left-out.csv", "lines.csv"), (*system, system.lines))
    # `write_templates` keeps no metadata, so the notes go in a column.
    noted = {name: cautions.with_column(table) for name, table in tables if table is not None}
    say(f"Wrote {some(output.write_templates(noted, Path(out)))}.")
    for name, table, things in (("storage.csv", system.storage, "stores"), ("lines.csv", system.lines, "lines")):
        if table is None and (stale := Path(out, name)).exists():
            say(f"Warning: this system has no {things}, so {stale} is not its own.")
