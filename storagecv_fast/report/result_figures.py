"""Figures of results. Where results hold several devices or models, each figure takes the usual one and names it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ..errors import InputError
from ..io.results.provenance import read_results
from .drawing import COLOURS, GREY, canvas, label, legend, look, name_rows, styled
from .results import MODEL, Results
from .tables import metric_text

PER_CENT = "% of net power"
SIZE = ("power_mw", "efficiency")
MOST_NAMED = len(COLOURS)


class NothingToDraw(InputError):
    """These results do not support this figure."""


def _rows(results: Any, needs: str) -> Results:
    rows = results if isinstance(results, Results) else Results.of(read_results(results))
    if needs not in rows or not len(rows.known(needs)):
        raise NothingToDraw(f"The results have no values of {needs}, which this figure needs.")
    return rows.comparable()[0].narrowed(*rows.seasons)


def _title(rows: Results, *names: str) -> str:
    words = {
        "power_mw": "{:,g} MW",
        "duration_h": "{:g} h",
        "efficiency": "efficiency {:g}",
        "dispatch": "{} dispatch",
        "outages": "{} outages",
        "metric": f"by {metric_text(rows)}",
    }
    title = [words[name].format(rows[name][0]) for name in names]
    return ", ".join(title + [label(rows["season"][0]) for _ in rows.seasons if "metric" in names])


def _by_duration(rows: Results, name: str, reduce: Any = np.mean) -> tuple[list[float], list[float]]:
    points = sorted(
        (hours, reduce(own.known(name))) for (hours,), own in rows.groups("duration_h") if len(own.known(name))
    )
    return [hours for hours, _ in points], [value for _, value in points]


def _duration_axes(axes: Axes, rows: Results, quantity: str, *title: str) -> None:
    hours = sorted(rows.distinct("duration_h"))
    if hours[-1] > 24 * hours[0]:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.xaxis.set_major_formatter("{x:g}")
    if len(hours) <= 12:
        axes.set_xticks(hours, [f"{each:g}" for each in hours])
    axes.set(xlabel="Duration (hours)", ylabel=f"{quantity} ({PER_CENT})", title=_title(rows, *title))
    axes.set_ylim(bottom=0)


def _on_a_grid(results: Any, needs: str) -> Results:
    rows = _rows(results, needs)
    if "name" in rows:
        raise NothingToDraw("This figure needs a grid of sizes, not named devices.")
    return rows


@styled
def value_by_duration(results: Any, value: str = "ecp") -> Figure:
    """The paper's figure 2: mean ecp, elcc or efc against duration by utility, with the range over all cases."""
    name, rows = f"{value}_pct", _on_a_grid(results, f"{value}_pct").narrowed(*SIZE, *MODEL)
    figure, [axes] = canvas()
    utilities = list(rows.groups("utility"))
    if len(set(rows.cases())) > 1:
        (hours, low), (_, high) = _by_duration(rows, name, np.min), _by_duration(rows, name, np.max)
        if len(hours) > 1:
            axes.fill_between(hours, low, high, color="#dcdcdc", linewidth=0, label="Range over all cases")
        else:
            axes.vlines(hours, low, high, color="#dcdcdc", linewidth=12, label="Range over all cases")
    for number, ((utility,), own) in enumerate(utilities):
        if len(utilities) <= MOST_NAMED:
            axes.plot(*_by_duration(own, name), label=label(utility), **look(number))
        else:
            axes.plot(
                *_by_duration(own, name),
                ".-",
                color=GREY,
                linewidth=0.6,
                markersize=2,
                label="" if number else f"Each of {len(utilities)} utilities",
            )
    if len(utilities) > MOST_NAMED:
        axes.plot(*_by_duration(rows, name), label="Mean", linewidth=2.2, **look(0))
    _duration_axes(axes, rows, f"Mean {value.upper()}", *SIZE, *MODEL)
    legend(figure, axes)
    return figure


@styled
def spread_between_years(results: Any) -> Figure:
    """Each year's ELCC by utility, for the shortest device and the one nearest four hours."""
    rows = _on_a_grid(results, "elcc_pct").narrowed(*SIZE, *MODEL)
    utilities = rows.distinct("utility")
    if len(set(rows.cases())) == len(utilities):
        raise NothingToDraw("This figure needs more than one year of a utility.")
    durations = sorted({min(rows.distinct("duration_h")), rows.narrowed("duration_h")["duration_h"][0]})
    figure, panels = canvas(1.7 + 0.17 * max(len(utilities), 5), 1, len(durations), sharex=True, sharey=True)
    for axes, hours in zip(panels, durations):
        for (utility,), own in rows.where(duration_h=hours).groups("utility"):
            values, row = own.known("elcc_pct"), utilities.index(utility)
            axes.plot(
                np.sort(values),
                [row] * len(values),
                "o-",
                color=COLOURS[0],
                linewidth=0.8,
                markerfacecolor="none",
                label=("" if row else "One year"),
            )
            axes.plot(
                own.mean("elcc_pct"),
                row,
                "|",
                color="black",
                markersize=11,
                markeredgewidth=1.8,
                label=("" if row else "Mean"),
            )
        axes.set(xlabel=f"ELCC ({PER_CENT})", title=f"{hours:g} h", xlim=(-2, 103))
    name_rows(panels[0], utilities)
    figure.suptitle(_title(rows, *SIZE, *MODEL), fontsize=10)
    legend(figure, panels[0])
    return figure


@styled
def approximation(results: Any) -> Figure:
    """The maximum-generation approximation against the method, as means over cases."""
    rows, tops = _on_a_grid(results, "ecp_pct").narrowed(*SIZE, *MODEL).with_approximation_pct()
    figure, [axes] = canvas()
    for number, name in enumerate(("elcc", "ecp")):
        axes.plot(*_by_duration(rows, f"{name}_pct"), label=name.upper(), **look(number, linestyle="-", linewidth=2))
    for number, top in enumerate(tops[:4]):
        style = look(
            number + 2,
            linestyle=(":", "--", "-.")[number % 3],
            linewidth=1.1,
            markerfacecolor="none",
        )
        axes.plot(*_by_duration(rows, top), label=f"Approximation, {top} hours", **style)
    _duration_axes(axes, rows, "Mean value", *SIZE, *MODEL)
    legend(figure, axes)
    return figure


@styled
def outage_models(results: Any) -> Figure:
    """Mean ELCC under independent and persistent outages, with 95 % intervals of the sampling error."""
    rows = _on_a_grid(results, "elcc_pct").narrowed(*SIZE, "dispatch", "metric")
    if len(rows.distinct("outages")) < 2:
        raise NothingToDraw("This figure needs both outage models; run with --outages independent,persistent.")
    figure, [axes] = canvas()
    for number, ((outages,), own) in enumerate(rows.groups("outages")):
        hours, means = _by_duration(own, "elcc_pct")
        errors = [1.96 * own.where(duration_h=each).error_of_mean_pct() for each in hours]
        said = "bars: 95 % interval" if any(errors) else "exact"
        axes.errorbar(
            hours,
            means,
            errors if any(errors) else None,
            capsize=5,
            label=f"{outages.capitalize()} outages ({said})",
            **look(number),
        )
    _duration_axes(axes, rows, "Mean ELCC", *SIZE, "dispatch", "metric")
    legend(figure, axes, 2)
    return figure


@styled
def saturation_curve(results: Any) -> Figure:
    """Average and marginal ELCC as storage grows. From a sweep of powers, the average alone."""
    rows = _on_a_grid(results, "elcc_pct").narrowed("efficiency", "dispatch", "metric")
    marginal = "marginal_elcc_pct" in rows
    if not marginal:
        rows = rows.narrowed("duration_h")
        if len(rows.distinct("power_mw")) < 3:
            raise NothingToDraw("This figure needs the results of saturation, or a sweep of three or more powers.")
    along, across = (
        ("power_pct_of_peak", "Storage power (% of peak load)") if marginal else ("power_mw", "Storage power (MW)")
    )
    rows = Results(
        rows.columns
        | {"case": np.array(rows.cases(), object), "elcc_se_pct": 100 * rows["elcc_se_mw"] / rows["net_mw"]}
    )
    varying = [name for name in ("duration_h", "outages") if len(rows.distinct(name)) > 1]
    curves, kinds = list(rows.groups("case", *varying)), [key for key, _ in rows.groups(*varying)]
    figure, panels = canvas(4.1, 1, 1 + marginal, sharey=True)
    for axes, name, title in zip(panels, ("elcc", "marginal_elcc"), ("Average", "Marginal: of the last step")):
        seen = set()
        for number, ((case, *kind), own) in enumerate(curves):
            errors, text, style = 1.96 * own[f"{name}_se_pct"], _title(own, *varying), look(number, markersize=3)
            if len(curves) <= MOST_NAMED:
                text = ", ".join(filter(None, (label(case, 26), text)))
            else:
                style, errors = (
                    look(kinds.index(tuple(kind)), marker="", linewidth=0.7, alpha=0.7),
                    0 * errors,
                )
                text = "" if tuple(kind) in seen else f"Each case{', ' * bool(text)}{text}"
            seen.add(tuple(kind))
            axes.errorbar(
                own[along], own[f"{name}_pct"], errors if np.nan_to_num(errors).any() else None, label=text, **style
            )
        axes.set(xlabel=across, title=title)
        axes.set_xlim(left=0)
    panels[0].set_ylabel(f"ELCC ({PER_CENT})")
    panels[0].set_ylim(bottom=min(0, panels[0].get_ylim()[0]))
    figure.suptitle(
        _title(rows, *(name for name in ("duration_h", "efficiency", *MODEL) if name not in varying)), fontsize=10
    )
    legend(figure, panels[0], 2)
    return figure


@styled
def resource_values(results: Any) -> Figure:
    """Named devices' ELCC by outage model, or a portfolio's first-in and last-in values, as means over cases."""
    rows = results if isinstance(results, Results) else Results.of(read_results(results))
    if "resource" in rows:
        rows, by, title = _rows(rows, "first_in_mw").narrowed(*MODEL), "resource", MODEL
        bars = [("First-in", rows, "first_in_mw"), ("Last-in", rows, "last_in_mw")]
    elif "name" in rows:
        rows, by, title = _rows(rows, "elcc_mw").narrowed("dispatch", "metric"), "name", ("dispatch", "metric")  # type: ignore[assignment]
        bars = [(f"{outages.capitalize()} outages", own, "elcc_mw") for (outages,), own in rows.groups("outages")]
    else:
        raise NothingToDraw("This figure needs a portfolio, or a sweep of named devices.")
    names, height = rows.distinct(by)[:60], 0.8 / len(bars)
    figure, [axes] = canvas(1.6 + 0.34 * len(names))
    for number, (text, own, column) in enumerate(bars):
        values = [own.where(**{by: name}).mean(column) for name in names]
        places = np.arange(len(names)) - 0.4 + height * (number + 0.5)
        axes.barh(places, values, height, label=text, color=COLOURS[number], hatch="///" * number, edgecolor="white")
    name_rows(axes, names)
    axes.set(xlabel="Mean ELCC (MW)", title=_title(rows, *title))
    legend(figure, axes)
    return figure
