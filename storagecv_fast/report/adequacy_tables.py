"""The tables of `adequacy --existing`, whose indices are sampled and so stand beside their errors."""

import numpy as np

from .results import Results
from .tables import ERROR, TextTable, estimate_cells

# Each table's caption, and its columns' headings.
TABLES = {
    "Reliability, with the existing resources in place": {
        "lole_h": "LOLE h",
        "eue_mwh": "EUE MWh",
        "eue_ppm": "EUE ppm",
        "loss_days": "days with loss",
        "lole_days": "daily LOLE d",
    },
    "Events": {"events_per_year": "a year", "event_duration_h": "lasting h", "event_depth_mw": "depth MW"},
    "Load, and the unserved energy of bad years": {
        "load_scale": "load scale",
        "eue_p95_mwh": "95th pct MWh",
        "eue_cvar95_mwh": "CVaR MWh",
    },
}


def has_existing(results: Results) -> bool:
    """Of a result of `adequacy`."""
    return "lole_h_se" in results


def tables_with_existing(results: Results) -> list[TextTable]:
    """An index that no row has is left out, and so is the error of one that is exact in every row."""
    models, names, tables = results.distinct("outages"), results.cases(), []
    if len(models) > 1:
        names = [f"{case}, {outages}" for case, outages in zip(names, results["outages"])]
    for caption, headings in TABLES.items():
        columns = [["case" if len(models) == 1 else "case, outages", *names]]
        for name, heading in headings.items():
            if name not in results or not len(results.known(name)):
                continue
            errors = results[f"{name}_se"] if f"{name}_se" in results else np.zeros(len(results))
            value_cells, error_cells = zip(*map(estimate_cells, results[name], errors))
            columns.append([heading, *value_cells])
            columns += [[ERROR, *error_cells]] if errors.any() else []
        if len(columns) > 1:
            header, *rows = map(list, zip(*columns))
            tables.append(TextTable(caption + (f" ({models[0]} outages)." if len(models) == 1 else "."), header, rows))
    return tables
