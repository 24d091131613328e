"""Figures of results. Where results hold several devices or models, each figure takes the usual one and names it."""

import textwrap
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ..errors import InputError
from ..io.results.provenance import read_results
from .drawing import COLOURS, GREY, canvas, label, legend, look, name_rows, styled
from .intervals import STANDARD_ERRORS_95
from .results import MODEL, Results
from .subject import varying
from .tables import metric_text

PER_CENT = "% of net power"
SIZE = ("power_mw", "efficiency")
MOST_NAMED = len(COLOURS)
MOST_PLACES, MOST_CURVES, TITLE_LETTERS = 60, 200, 88


class NothingToDraw(InputError):
    """These results do not support this figure."""


def _rows(results: Any, needs: str) -> Results:
    """Of the first season."""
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
    if "metric" in names:
        title += [label(rows["season"][0], 20) for _ in rows.seasons]
        title += [f"zone {label(rows['zone'][0], 20)}" for name in rows.zones if len(rows.distinct(name)) == 1]
    return "\n".join(textwrap.wrap(", ".join(title), TITLE_LETTERS))


def _place(rows: Results, names: Sequence[str]) -> str:
    """The first row's utility and zone, as far as they are among these columns."""
    return ", ".join(("zone " * (name == "zone")) + label(rows[name][0], 26) for name in names)


def _of_several(rows: Results) -> str:
    cases = len(set(rows.cases()))
    return f", mean of {cases:,} cases" if cases > 1 else ""


def _by_duration(rows: Results, name: str, reduce: Any = np.mean) -> tuple[list[float], list[float]]:
    points = sorted(
        (hours, reduce(own.known(name)))
        for (hours,), own in rows.only("duration_h", name).groups("duration_h")
        if len(own.known(name))
    )
    return [hours for hours, _ in points], [value for _, value in points]


def _half_intervals(rows: Results, hours: Sequence[float]) -> list[float] | None:
    """Of the mean ELCC at these durations. None if nothing was sampled."""
    halves = [STANDARD_ERRORS_95 * rows.where(duration_h=each).error_of_mean_pct() for each in hours]
    return halves if any(halves) else None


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


def _in_one_zone(results: Any, needs: str) -> Results:
    rows = _on_a_grid(results, needs)
    return rows.narrowed(*rows.zones)


@styled
def value_by_system(results: Any) -> Figure:
    """Each case's ELCC by utility and zone, for the usual device, under each outage model that was run."""
    rows = _on_a_grid(results, "elcc_pct").narrowed(*SIZE, "duration_h", "dispatch", "metric")
    apart = varying(rows, "utility", "zone") or ["utility"]
    every = [own for _, own in rows.groups(*apart)]
    places = every[:MOST_PLACES]
    figure, [axes] = canvas(1.6 + (0.24 if len(places) <= 20 else 0.14) * len(places))
    models = sorted(rows.distinct("outages"), reverse=True)
    for number, outages in enumerate(models):
        parts = [own.where(outages=outages) for own in places]
        values = np.concatenate([own["elcc_pct"] for own in parts])
        half = STANDARD_ERRORS_95 * np.concatenate([100 * own["elcc_se_mw"] / own["net_mw"] for own in parts])
        heights = np.repeat(np.arange(len(parts)), list(map(len, parts))) + 0.3 * (number - (len(models) - 1) / 2)
        is_sampled = np.nan_to_num(half).any()
        style = look(int(outages == "persistent"), linestyle="", markerfacecolor="none" if number else None)
        text = f"{outages.capitalize()} outages" + " (bars: 95 % interval)" * bool(is_sampled)
        axes.errorbar(values, heights, xerr=half if is_sampled else None, label=text, **style)
    name_rows(axes, [_place(own, apart) for own in places])
    axes.tick_params("y", labelsize=9.5 if len(places) <= 20 else 7.5)
    part = f"; the first {len(places)} of {len(every):,}" if len(places) < len(every) else ""
    axes.set(xlabel=f"ELCC ({PER_CENT}){part}")
    axes.set_xlim(min(0, axes.get_xlim()[0]), max(102, axes.get_xlim()[1]))
    figure.suptitle(_title(rows, "power_mw", "duration_h", "efficiency", "dispatch", "metric"), fontsize=10)
    legend(figure, axes, 2)
    return figure


@styled
def value_by_duration(results: Any, value: str = "ecp") -> Figure:
    """The paper's figure 2: mean ecp, elcc or efc against duration by utility, with the range over all cases."""
    name, rows = f"{value}_pct", _on_a_grid(results, f"{value}_pct").narrowed(*SIZE, *MODEL)
    figure, [axes] = canvas()
    by_zone = bool(varying(rows, "zone"))  # then there is no range and no mean, which would mix them
    apart = varying(rows, "utility", "zone") or ["utility"]
    utilities = list(rows.groups(*apart))
    each = f"{'Each' if len(utilities) <= MOST_CURVES else f'The first {MOST_CURVES}'} of {len(utilities):,}"
    if len(set(rows.cases())) > 1 and not by_zone:
        (hours, low), (_, high) = _by_duration(rows, name, np.min), _by_duration(rows, name, np.max)
        if len(hours) > 1:
            axes.fill_between(hours, low, high, color="#dcdcdc", linewidth=0, label="Range over all cases")
        else:
            axes.vlines(hours, low, high, color="#dcdcdc", linewidth=12, label="Range over all cases")
    for number, (_, own) in enumerate(utilities[:MOST_CURVES]):
        if len(utilities) <= MOST_NAMED:
            axes.plot(*_by_duration(own, name), label=_place(own, apart), **look(number))
            if value == "elcc":
                hours, means = _by_duration(own, name)
                axes.errorbar(hours, means, _half_intervals(own, hours), fmt="none", ecolor=COLOURS[number], capsize=3)
        else:
            axes.plot(
                *_by_duration(own, name),
                ".-",
                color=GREY,
                linewidth=0.6,
                markersize=2,
                label="" if number else f"{each} {'zones' if by_zone else 'utilities'}",
            )
    if len(utilities) > MOST_NAMED and not by_zone:
        axes.plot(*_by_duration(rows, name), label="Mean", linewidth=2.2, **look(0))
    mean = "Mean " * (len(set(rows.cases())) > 1)
    _duration_axes(axes, rows, f"{mean}{value.upper()}", *SIZE, *MODEL)
    legend(figure, axes)
    return figure


@styled
def spread_between_years(results: Any) -> Figure:
    """Each year's ELCC by utility, for the shortest device and the one nearest four hours."""
    rows = _in_one_zone(results, "elcc_pct").narrowed(*SIZE, *MODEL)
    utilities = rows.distinct("utility")
    if len(set(rows.cases())) == len(utilities):
        raise NothingToDraw("This figure needs more than one year of a utility.")
    part = f"; the first {MOST_PLACES} of {len(utilities):,} utilities" if len(utilities) > MOST_PLACES else ""
    utilities = utilities[:MOST_PLACES]
    rows = rows.take(np.isin(rows["utility"], utilities))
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
    figure.suptitle(_title(rows, *SIZE, *MODEL) + part, fontsize=10)
    legend(figure, panels[0])
    return figure


@styled
def approximation(results: Any) -> Figure:
    """The maximum-generation approximation against the method, as means over cases."""
    rows, tops = _in_one_zone(results, "ecp_pct").narrowed(*SIZE, *MODEL).with_approximation_pct()
    if "network" in rows:
        raise NothingToDraw("This figure needs results for one bus; a network has no approximation.")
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
    _duration_axes(axes, rows, f"Value{_of_several(rows)}", *SIZE, *MODEL)
    legend(figure, axes)
    return figure


@styled
def outage_models(results: Any) -> Figure:
    """Mean ELCC under independent and persistent outages, with 95 % intervals of the sampling error."""
    rows = _in_one_zone(results, "elcc_pct").narrowed(*SIZE, "dispatch", "metric")
    if len(rows.distinct("outages")) < 2:
        raise NothingToDraw("This figure needs both outage models; run with --outages independent,persistent.")
    figure, [axes] = canvas()
    for number, ((outages,), own) in enumerate(rows.groups("outages")):
        hours, means = _by_duration(own, "elcc_pct")
        errors = _half_intervals(own, hours)
        said = "bars: 95 % interval" if errors else "exact"
        axes.errorbar(
            hours,
            means,
            errors,
            capsize=5,
            label=f"{outages.capitalize()} outages ({said})",
            **look(number),
        )
    _duration_axes(axes, rows, f"ELCC{_of_several(rows)}", *SIZE, "dispatch", "metric")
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
    cases = rows.cases()
    if varying(rows, "zone"):
        several = len(set(cases)) > 1
        cases = [f"{case}, " * several + f"zone {zone}" for case, zone in zip(cases, rows["zone"])]
    if marginal and "network" in rows:
        across = "Storage power (% of the zone's peak)"
    rows = Results(
        rows.columns | {"case": np.array(cases, object), "elcc_se_pct": 100 * rows["elcc_se_mw"] / rows["net_mw"]}
    )
    differing = [name for name in ("duration_h", "outages") if len(rows.distinct(name)) > 1]
    curves, kinds = (
        list(islice(rows.groups("case", *differing), MOST_CURVES + 1)),
        [key for key, _ in rows.groups(*differing)],
    )
    part = f"; the first {MOST_CURVES} curves" if len(curves) > MOST_CURVES else ""
    figure, panels = canvas(4.1, 1, 1 + marginal, sharey=True)
    for axes, name, title in zip(panels, ("elcc", "marginal_elcc"), ("Average", "Marginal: of the last step")):
        seen = set()
        for number, ((case, *kind), own) in enumerate(curves[:MOST_CURVES]):
            errors, text, style = (
                STANDARD_ERRORS_95 * own[f"{name}_se_pct"],
                _title(own, *differing),
                look(number, markersize=3),
            )
            if len(curves) <= MOST_NAMED:
                text = ", ".join(filter(None, (label(case, 26), text)))
            else:
                style, errors = (
                    look(kinds.index(tuple(kind)), marker="", linewidth=0.7, alpha=0.7),
                    0 * errors,
                )
                text = (
                    "" if tuple(kind) in seen else f"Each case{' and zone' * bool(rows.zones)}{', ' * bool(text)}{text}"
                )
            seen.add(tuple(kind))
            axes.errorbar(
                own[along], own[f"{name}_pct"], errors if np.nan_to_num(errors).any() else None, label=text, **style
            )
        axes.set(xlabel=across, title=title)
        axes.set_xlim(left=0)
    panels[0].set_ylabel(f"ELCC ({PER_CENT})")
    panels[0].set_ylim(bottom=min(0, panels[0].get_ylim()[0]))
    figure.suptitle(
        _title(rows, *(name for name in ("duration_h", "efficiency", *MODEL) if name not in differing)) + part,
        fontsize=10,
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
    apart = [by, *varying(rows, "zone")]
    keys, height = [key for key, _ in rows.groups(*apart)][:MOST_PLACES], 0.8 / len(bars)
    names = [", zone ".join(filter(None, key)) for key in keys]
    figure, [axes] = canvas(1.6 + 0.34 * len(names))
    for number, (text, own, column) in enumerate(bars):
        values = [own.where(**dict(zip(apart, key))).mean(column) for key in keys]
        places = np.arange(len(names)) - 0.4 + height * (number + 0.5)
        axes.barh(places, values, height, label=text, color=COLOURS[number], hatch="///" * number, edgecolor="white")
    name_rows(axes, names)
    axes.set(xlabel=f"ELCC{_of_several(rows)} (MW)", title=_title(rows, *title))
    legend(figure, axes)
    return figure
