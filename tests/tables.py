"""Small inputs made here, and helpers to run the product on them."""

import csv
from pathlib import Path

import numpy as np
import pyarrow as pa
from typer.testing import CliRunner

import storagecv_fast as scv
from storagecv_fast.cli.main import app
from storagecv_fast.io.formats.frame import Reading
from storagecv_fast.io.inputs.hourly import read_hourly
from storagecv_fast.method.system import build
from storagecv_fast.settings import Settings
from storagecv_fast.study.run import Study

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"


def hours_from(start, count):
    return (np.datetime64(start, "h") + np.arange(count)).astype("datetime64[s]")


def small_system(seed=0, days=10, start="2021-05-27"):
    """It crosses from winter ratings into summer ones."""
    rng, t = np.random.default_rng(seed), np.arange(24 * days)
    shape = np.sin((t % 24 - 11) * np.pi / 12)
    hourly = {
        "timestamp": hours_from(start, len(t)),
        "load_mw": np.round(1050 + 260 * shape + rng.normal(0, 45, len(t)), 1),
        "price": np.round(30 + 22 * shape + rng.normal(0, 11, len(t)), 2),
    }
    fleet = {
        "name": [f"unit {i}" for i in range(9)],
        "capacity_mw": np.array([400.0, 310, 255, 197, 153, 121, 76, 43, 22]),
        "winter_mw": np.array([420.0, 310, 270, 205, 153, 121, 80, 43, 22]),
        "efor": np.array([0.08, 0.06, 0.05, 0.05, 0.04, 0.1, 0.02, 0.1, 0.07]),
        "mttr_h": np.array([30.0, 20, 25, 10, 15, 8, 12, 5, 6]),
    }
    return hourly, fleet


def two_years(seed=0, days=3):
    """The same few days of 2020 and 2021."""
    hourly, fleet = small_system(seed, 2 * days)
    stamps = [hours_from(f"{year}-05-30", 24 * days) for year in (2020, 2021)]
    return hourly | {"timestamp": np.concatenate(stamps)}, fleet


def stacked(parts):
    """Several tables, each under its own utility name."""
    tables = [pa.table(part) for part in parts.values()]
    return pa.concat_tables(
        table.append_column("utility", pa.array([name] * len(table))) for name, table in zip(parts, tables)
    )


def row(hourly, fleet, **options):
    [only] = scv.sweep(hourly, fleet, **({"duration": 2} | options)).to_pylist()
    return only


def column(table, name):
    return np.array(table[name].to_pylist(), float)


def system_of(hourly, fleet, **options):
    settings = Settings.parse("sweep", options)
    return build(Study({"hourly": hourly, "fleet": fleet}, settings).plan[0].groups, settings, energy=True)[0]


def text_rows(columns):
    cells = [
        [str(cell).replace("T", " ") if name == "timestamp" else str(cell) for cell in values]
        for name, values in columns.items()
    ]
    return [list(columns), *map(list, zip(*cells))]


def write_csv(path, rows, encoding="utf-8", **dialect):
    with open(path, "w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows(text_rows(rows) if isinstance(rows, dict) else rows)
    return str(path)


def cli(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def assert_close_to(estimate, exact, exact_se=0.0, slack=0.03):
    """Within four standard errors, plus the searches' grain."""
    assert abs(estimate["elcc_mw"] - exact) <= 4 * np.hypot(estimate["elcc_se_mw"], exact_se) + slack, (estimate, exact)


def resources(**rows):
    """A resources table from its rows, by name."""
    names = {key for cells in rows.values() for key in cells}
    return {"name": list(rows)} | {key: [cells.get(key) for cells in rows.values()] for key in sorted(names)}


def cautions_of(hourly, *series):
    """What results would be told of an hourly table."""
    table = read_hourly(hourly, series, Reading())
    table.cut(None, ())
    for key in table.cases:
        table.load(key)
    return table.cautions
