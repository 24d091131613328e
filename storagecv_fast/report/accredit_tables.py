"""The tables and sentences of `accredit` that the terminal and the HTML page both show."""

import math

import numpy as np

from ..wording import decimals_for
from .accredit_systems import (
    Total,
    case_of,
    classes_by_zone,
    in_place,
    model_of,
    names_of,
    totals_by_technology,
    zones_of,
)
from .intervals import STANDARD_ERRORS_95
from .results import Results
from .tables import ERROR, NULL, TextTable, cell, estimate_cells

MOST_TECHNOLOGIES = 40
RATING = (
    "A rating is marginal: the fall in expected unserved energy (EUE) from a little more of a resource, in per cent "
    "of the fall from as much perfect capacity. Accredited MW is rating times size. s.e. is the standard error of "
    "sampling."
)
TOTALS = (
    "A total adds marginal values, so it is not what the system would lose without the whole technology. Its rows "
    "share their samples, so their errors are added, which gives an upper bound on its standard error."
)
ZONES = (
    "In a network a rating is against perfect capacity in its own zone, so accredited MW of different zones do not "
    "add. A zone's weight is what a perfect MW does there, in per cent of what it does in the best zone."
)
SUPPLY_SIZE = "A supply's size is its largest hourly output, not its nameplate capacity."


def _error_cell(error: float, decimals: int, is_bound: bool = False) -> str:
    """A bound is rounded up, and so is an error that would otherwise read as none."""
    if math.isnan(error):
        return NULL
    last_digits = round(error * 10**decimals, 6)
    return cell(
        (math.ceil(last_digits) if is_bound or last_digits < 1 else last_digits) / 10**decimals, f",.{decimals}f"
    )


def _mw_decimals(sizes_mw: np.ndarray) -> int:
    """Enough for a resource of the usual size."""
    return decimals_for(float(np.median(sizes_mw[sizes_mw > 0]))) if (sizes_mw > 0).any() else 1


def interval_text(rating_pct: float, error_pct: float) -> str:
    half = STANDARD_ERRORS_95 * error_pct
    return NULL if math.isnan(rating_pct + half) else f"{rating_pct - half:z.1f} to {rating_pct + half:z.1f}"


def system_title(system: Results) -> str:
    return f"{case_of(system)}: {model_of(system)}"


def system_text(system: Results) -> str:
    """Its risk with everything existing in place, and the size of the step that was rated."""

    def index(name: str, unit: str) -> str:
        value, error = estimate_cells(system[name][0], system[f"{name}_se"][0])
        if error == NULL:
            return f"{value} {unit} (none in the samples)"
        return f"{value} {unit}" + ("" if error == "0" else f" (s.e. {error})")

    period = "Risk in this season of a year" if system.seasons else "Risk in a year"
    period += ", at this load scale" if system["load_scale_se"][0] > 0 else ""  # whose error theirs leave out
    risk = f"LOLE {index('lole_h', 'h')}, {index('loss_days', 'days with loss')}, EUE {index('eue_mwh', 'MWh')}"
    increment_mw = system["increment_mw"][0]
    return f"{period}: {risk}." + (f" Ratings are for {increment_mw:,g} MW more of each." if increment_mw else "")


def _with_zones(table: TextTable, rows: Results) -> TextTable:
    """A table that has a line for each row, with the row's zone after its name, and that zone's weight last."""
    if not rows.zones:
        return table
    header = [table.header[0], "zone", *table.header[1:]]
    lines = [[name, zone or NULL, *rest] for (name, *rest), zone in zip(table.rows, rows["zone"])]
    if "zone_weight_pct" in rows:
        header.append("zone weight %")
        lines = [[*line, cell(weight, ".1f")] for line, weight in zip(lines, rows["zone_weight_pct"])]
    return TextTable(table.caption, header, lines)


def class_table(system: Results) -> TextTable:
    classes = system.where(role="class")
    rows = [
        [name, cell(rating, ".1f"), _error_cell(error, 2), interval_text(rating, error)]
        for name, rating, error in zip(classes["name"], classes["rating_pct"], classes["rating_se_pct"])
    ]
    return _with_zones(TextTable("Storage classes", ["class", "rating %", ERROR, "95 % interval"], rows), classes)


def resource_table(caption: str, resources: Results) -> TextTable:
    decimals = _mw_decimals(resources["size_mw"])
    columns = ("name", "role", "size_mw", "rating_pct", "rating_se_pct", "accredited_mw", "accredited_se_mw")
    rows = [
        [
            name,
            role,
            cell(size_mw, f",.{decimals}f"),
            cell(rating, ".1f"),
            _error_cell(error, 2),
            cell(accredited_mw, f",.{decimals}f"),
            _error_cell(error_mw, decimals),
        ]
        for name, role, size_mw, rating, error, accredited_mw, error_mw in zip(*(resources[each] for each in columns))
    ]
    header = ["name", "role", "size MW", "rating %", ERROR, "accredited MW", ERROR]
    return _with_zones(TextTable(caption, header, rows), resources)


def technology_table(system: Results, zone: str = "") -> TextTable:
    """Of one bus, or of the rows of one zone of a network."""
    whole = Total.of("Whole zone" if zone else "Whole system", "", in_place(system))
    totals = [*totals_by_technology(system, MOST_TECHNOLOGIES), whole]
    decimals = _mw_decimals(np.array([total.size_mw for total in totals]))
    rows = [
        [
            total.name,
            total.role,
            f"{total.resources:,}",
            format(total.size_mw, f",.{decimals}f"),
            cell(total.rating_pct, ".1f"),
            NULL if math.isnan(total.accredited_mw) else format(total.accredited_mw, f"z,.{decimals}f"),
            _error_cell(total.error_bound_mw, decimals, is_bound=True),
        ]
        for total in totals
    ]
    header = ["technology", "role", "count", "size MW", "rating %", "accredited MW", "s.e. bound"]
    where = f" in zone {zone}, whose weight is {cell(system['zone_weight_pct'][0], '.1f')} %" if zone else ""
    return TextTable(f"Totals by technology{where}", header, rows)


def system_tables(system: Results, most_candidates: int) -> list[TextTable]:
    """Classes, any candidates, then totals by technology."""
    candidates, tables = system.where(role="candidate"), [class_table(system)]
    if len(candidates):
        shown = min(len(candidates), most_candidates)
        part = f": the first {shown} of {len(candidates):,}" if shown < len(candidates) else ""
        tables.append(resource_table(f"Candidates, which are in no total{part}", candidates.first(shown)))
    tables += [technology_table(rows, zone) for zone, rows in zones_of(system) if len(in_place(rows))]
    return [table for table in tables if table.rows]


def comparison_table(systems: list[Results]) -> TextTable:
    """A line for each system and zone. Nothing is averaged over them, since a rating belongs to its own."""
    lines = [
        (f"{name}, zone {zone}" if zone else name, system, own)
        for name, system in zip(names_of(systems), systems)
        for zone, own in classes_by_zone(system)
    ]
    class_names, rows = list(dict.fromkeys(name for *_, own in lines for name in own["name"])), []
    for name, system, own in lines:
        ratings, errors = dict(zip(own["name"], own["rating_pct"])), own.known("rating_se_pct")
        rows.append(
            [
                name,
                *(cell(ratings.get(each, math.nan), ".1f") for each in class_names),
                _error_cell(errors.max() if len(errors) else math.nan, 2),
                estimate_cells(system["eue_mwh"][0], system["eue_mwh_se"][0])[0],
            ]
        )
    return TextTable("Class ratings in per cent, by system", ["system", *class_names, "largest s.e.", "EUE MWh"], rows)


def reading_notes(results: Results) -> list[str]:
    notes = [RATING, TOTALS, *([SUPPLY_SIZE] if "supply" in results.distinct("role") else [])]
    return notes + ([ZONES] if "zone_weight_pct" in results else [])
