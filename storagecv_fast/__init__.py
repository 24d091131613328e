"""How many firm megawatts is this battery worth?

    import storagecv_fast as scv
    table = scv.sweep(hourly, fleet, power=100, duration=range(1, 11), efficiency=0.8)

The names in `__all__` are the public API. Each is imported when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError
from .version import __version__

if TYPE_CHECKING:
    from .io.prepare.fleet import prepare_fleet
    from .io.prepare.hourly import prepare_hourly
    from .io.prepare.publishers.pras import read_pras
    from .io.prepare.publishers.rts79 import demo_tables
    from .io.results.output import write_table
    from .io.results.provenance import read_results, study_text
    from .method.exact.on_arrays import (
        OutageTable,
        Policy,
        calibrate,
        dispatch_policy,
        ecp,
        efc,
        elcc,
        eue,
        lole,
        lole_days,
        lolp,
        max_generation,
        outage_table,
        state_of_charge,
    )
    from .model import Explanation
    from .report import figures
    from .report.page import write_report
    from .signatures import accredit, adequacy, explain, portfolio, run_study, saturation, sweep, sweep_to_file

_HOMES = {
    "api": "accredit adequacy explain portfolio run_study saturation sweep sweep_to_file",
    "io.results.output": "write_table",
    "io.prepare.fleet": "prepare_fleet",
    "io.prepare.hourly": "prepare_hourly",
    "io.results.provenance": "read_results study_text",
    "io.prepare.publishers.pras": "read_pras",
    "io.prepare.publishers.rts79": "demo_tables",
    "method.exact.on_arrays": "OutageTable Policy calibrate dispatch_policy ecp efc elcc eue lole lole_days "
    "lolp max_generation outage_table state_of_charge",
    "model": "Explanation",
    "report.page": "write_report",
}

__all__ = [
    "Explanation", "InputError", "OutageTable", "Policy", "__version__", "accredit", "adequacy", "calibrate",
    "demo_tables", "dispatch_policy", "ecp", "efc", "elcc", "eue", "explain", "figures", "lole", "lole_days", "lolp",
    "max_generation", "outage_table", "portfolio", "prepare_fleet", "prepare_hourly", "read_pras", "read_results",
    "run_study", "saturation", "state_of_charge", "study_text", "sweep", "sweep_to_file", "write_report", "write_table",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module(".report.figures", __name__)
    for home, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f".{home}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
