"""The generator table of RTS-GMLC, `gen.csv`. Its hourly series are a layout in `operators`."""

from collections.abc import Iterator

from ....errors import log
from ...formats.containers import first_rows, open_sheets
from ...formats.frame import Reading
from ...formats.headers import POWER, SHARE, TIME, Column, has_columns
from ...inputs.checked_table import Rows
from ..inventory import ListedUnit, not_firm

SCHEMA = {
    "GEN UID": Column(required=True),
    "Unit Type": Column(required=True),
    "Category": Column(required=True),
    "PMax MW": Column("", POWER, True),
    "FOR": Column("", SHARE, True),
    "MTTR Hr": Column("", TIME, True),
}
PRIME_MOVERS = {"WIND": "WT", "PV": "PV", "RTPV": "PV", "CSP": "CP", "STORAGE": "BA"}


def is_generator_table(path: str, encoding: str | None) -> bool:
    if not path.lower().endswith(".csv"):
        return False
    sheets = open_sheets(path, encoding)
    top = first_rows(sheets[0].rows(), 5) if len(sheets) == 1 and sheets[0].rows is not None else []
    return any("GEN UID" in cells and has_columns(cells, SCHEMA) for _, cells in top)


def read_units(path: str, reading: Reading) -> Iterator[ListedUnit]:
    rows = Rows(path, path, SCHEMA, reading, quiet=True)
    log.info(
        f"{path}: RTS-GMLC generators, with their own outage rates and repair times. Hydro counts at its full rating."
    )
    columns = {
        "name": rows.texts("GEN UID"),
        "technology": rows.texts("Category"),
        "capacity_mw": rows.numbers("PMax MW", 0).tolist(),
        "efor": rows.numbers("FOR", 0, 1).tolist(),
        "mttr_h": rows.numbers("MTTR Hr", 0).tolist(),
    }
    for kind, *cells in zip(rows.texts("Unit Type"), *columns.values()):
        prime_mover = PRIME_MOVERS.get(kind, "")
        reason = "a synchronous condenser, which gives no power" if kind == "SYNC_COND" else not_firm(prime_mover)
        yield ListedUnit(dict(zip(columns, cells)), prime_mover, reason)
