"""Figures of `accredit`. Each is of one system, which it names: the first, or the one that keywords choose.

A figure never mixes zones. It takes the one that `zone` names, or else the one with the most weight.
"""

import calendar
import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..errors import InputError, some
from ..io.results.provenance import read_results
from .accredit_systems import (
    HOURS,
    MONTHS,
    critical_hours_pct,
    critical_output_pct,
    in_place,
    model_of,
    system_columns,
    systems_of,
    totals_by_technology,
)
from .drawing import COLOURS, canvas, label, legend, name_rows, styled
from .explain_figures import CLOCK
from .intervals import STANDARD_ERRORS_95
from .result_figures import NothingToDraw
from .results import Results

MOST_PANELS, MOST_BARS = 6, 24
PALE = "#d4d4d4"


def _system(results: Any, which: dict[str, Any]) -> Results:
    rows = results if isinstance(results, Results) else Results.of(read_results(results))
    if "rating_pct" not in rows:
        raise NothingToDraw("This figure needs the results of accredit.")
    for name, value in which.items():
        if name not in system_columns(rows):
            raise InputError(f"{name} does not choose a system in these results; use {some(system_columns(rows))}.")
        if value not in rows.distinct(name):
            raise InputError(
                f"The results have no system with {name} {value!r}; they have {some(rows.distinct(name))}."
            )
        rows = rows.where(**{name: value})
    if not len(rows) or not len((system := systems_of(rows)[0]).known("rating_pct")):
        raise NothingToDraw("This system has no ratings to draw; its note says why.")
    return system


def _in_zone(system: Results, rows: Results, zone: str | None) -> tuple[Results, str]:
    """Those of the system's rows that are in this zone, or else in the one with the most weight; and its name."""
    if not system.zones or not len(rows):
        if zone is not None:
            raise InputError("zone does not choose anything in these results, which have no zones.")
        return rows, ""
    if zone is None:
        zone = rows["zone"][np.nan_to_num(rows["zone_weight_pct"]).argmax() if "zone_weight_pct" in rows else 0]
    if zone not in rows.distinct("zone"):
        raise InputError(f"The results have nothing to draw in zone {zone!r}; they have {some(rows.distinct('zone'))}.")
    return rows.where(zone=zone), zone


def _name(figure: Figure, system: Results, zone: str = "") -> None:
    year = system["year"][0]
    case = [label(system["utility"][0], 28), "pooled" if math.isnan(year) else f"{year:.0f}"]
    case += [label(system[name][0], 20) for name in ("scenario", "season") if name in system]
    where = f", zone {label(zone, 20)}" if zone else ""
    figure.suptitle(f"{' '.join(case)}{where}: {model_of(system)}", fontsize=10)


def _critical_pct(system: Results) -> np.ndarray:
    shares_pct = critical_hours_pct(system)
    if shares_pct is None:
        raise NothingToDraw("This figure needs critical_hours_pct, which is on each system's first row.")
    return shares_pct


def _classes(system: Results, most: int, zone: str | None) -> tuple[Results, str]:
    """All those of one zone, or `most` that are spread from the first to the last; and the zone."""
    classes, zone = _in_zone(system, system.where(role="class"), zone)
    if not len(classes):
        raise NothingToDraw("This figure needs the rows whose role is class.")
    return classes.take(np.linspace(0, len(classes) - 1, min(len(classes), most)).round().astype(int)), zone


@styled
def class_ratings(results: Any, *, zone: str | None = None, **which: Any) -> Figure:
    """Each storage class's rating, with the 95 % interval of its sampling error."""
    system = _system(results, which)
    classes, zone = _classes(system, MOST_BARS, zone)
    figure, [axes] = canvas(1.2 + 0.27 * len(classes))
    half_pct = STANDARD_ERRORS_95 * classes["rating_se_pct"]
    bars = axes.barh(range(len(classes)), classes["rating_pct"], 0.65, xerr=half_pct, capsize=3, color=COLOURS[5])
    axes.bar_label(bars, fmt="%.1f", padding=4)
    name_rows(axes, classes["name"].tolist())
    axes.set(xlabel="Rating (% of perfect capacity), with its 95 % interval")
    axes.set_xlim(right=max(110, axes.get_xlim()[1]))
    _name(figure, system, zone)
    return figure


@styled
def critical_hours(results: Any, **which: Any) -> Figure:
    """When more capacity would lower unserved energy, by month and hour of the day."""
    system = _system(results, which)
    shares_pct = _critical_pct(system)
    figure, [grid, by_month] = canvas(3.6, 1, 2, sharey=True, width_ratios=(5, 1))
    shown = np.ma.masked_equal(shares_pct, 0)
    mesh = grid.pcolormesh(np.arange(HOURS + 1), np.arange(MONTHS + 1) - 0.5, shown, cmap="Blues", vmin=0)
    grid.set(xlabel=CLOCK, xticks=range(0, HOURS + 1, 3))
    grid.grid(False)
    name_rows(grid, calendar.month_abbr[1:])
    months_pct = shares_pct.sum(axis=1)
    bars = by_month.barh(range(MONTHS), months_pct, color=COLOURS[0])
    by_month.bar_label(bars, [f"{share:.1f}" if share >= 0.05 else "" for share in months_pct], padding=2, fontsize=8)
    by_month.set(xlabel="Month (%)", xlim=(0, 1.5 * months_pct.max()), xticks=[])
    by_month.grid(False)
    figure.colorbar(mesh, ax=by_month, label="Share of the critical weight (%)")
    _name(figure, system)
    return figure


@styled
def class_output(results: Any, *, zone: str | None = None, **which: Any) -> Figure:
    """Why a class rates as it does: the part of each hour's critical weight that it covers. The parts sum to it."""
    system = _system(results, which)
    if "zone_weight_pct" in system:
        raise NothingToDraw("This figure needs one bus: a network's critical hours are not those of any one zone.")
    by_hour_pct, (classes, zone) = _critical_pct(system).sum(axis=0), _classes(system, MOST_PANELS, zone)
    outputs_pct = [critical_output_pct(classes.take([row])) for row in range(len(classes))]
    columns = min(len(classes), 2 if len(classes) == 4 else 3)
    rows = math.ceil(len(classes) / columns)
    figure, panels = canvas(1.3 + 1.7 * rows, rows, columns, sharey=True)
    for axes, name, rating_pct, output_pct in zip(panels, classes["name"], classes["rating_pct"], outputs_pct):
        if output_pct is None:
            raise NothingToDraw("This figure needs critical_output_pct, which ratings for an increment do not have.")
        covered_pct = by_hour_pct * np.nan_to_num(output_pct) / 100
        hours = np.arange(HOURS) + 0.5
        axes.bar(hours, by_hour_pct, 0.9, color=PALE, label="Perfect capacity: sums to 100 %")
        axes.bar(hours, covered_pct, 0.9, color=COLOURS[0], label="The class: sums to its rating")
        axes.set(title=f"{label(name, 18)}: {rating_pct:.1f} %", xlim=(0, HOURS), xticks=range(0, HOURS + 1, 6))
    for axes in panels[len(classes) :]:
        axes.remove()
    panels[(rows - 1) * columns + (len(classes) - 1) % columns // 2].set_xlabel(CLOCK)
    figure.supylabel("Share of the critical weight (%)", fontsize=9.5)
    _name(figure, system, zone)
    legend(figure, panels[0], 2)
    return figure


@styled
def technology_totals(results: Any, *, zone: str | None = None, **which: Any) -> Figure:
    """Each technology's accredited MW against its size."""
    system = _system(results, which)
    rows, zone = _in_zone(system, in_place(system), zone) if "zone_weight_pct" in system else (system, "")
    totals = totals_by_technology(rows, MOST_BARS)
    if not totals:
        raise NothingToDraw("This figure needs the rows of existing resources, supplies or units.")
    figure, [axes] = canvas(1.5 + 0.25 * len(totals))
    places = range(len(totals))
    sizes = axes.barh(places, [total.size_mw for total in totals], 0.8, color=PALE, label="Size")
    axes.barh(places, [total.accredited_mw for total in totals], 0.5, color=COLOURS[0], label="Accredited")
    ratings = [f"{total.rating_pct:z.1f} %" if total.size_mw else "" for total in totals]
    axes.bar_label(sizes, ratings, padding=4, fontsize=8.5)
    names = [total.name for total in totals]
    name_rows(axes, [f"{each.name} ({each.role})" if names.count(each.name) > 1 else each.name for each in totals])
    axes.set(xlabel="MW")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.locator_params("x", nbins=5)
    axes.margins(x=0.14)
    _name(figure, system, zone)
    legend(figure, axes, 2)
    return figure
