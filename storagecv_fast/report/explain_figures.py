"""Figures of one explained device: the paper's figures 1, 3 and 4, and a map of risk."""

import calendar

import numpy as np
from matplotlib.figure import Figure

from ..errors import InputError
from ..io.formats import arrow
from ..model import Explanation
from .drawing import COLOURS, canvas, label, legend, styled

CLOCK = "Hour of the day (local standard time)"


def _hours(explanation: Explanation) -> np.ndarray:
    return (arrow.raw_values(arrow.whole(explanation.hourly["timestamp"])) // 3600).astype("datetime64[h]")


def _column(explanation: Explanation, name: str) -> np.ndarray:
    return arrow.to_floats(explanation.hourly[name])


def _heading(explanation: Explanation, what: str) -> str:
    storage, zone = explanation.storage, f", zone {label(explanation.zone, 20)}" * bool(explanation.zone)
    return f"{label(explanation.case)}{zone}, delivering {storage.net_mw:,g} MW for {storage.duration_h:g} h: {what}"


def _delivered_share(explanation: Explanation) -> float:
    """Of a level. Levels are recorded before any losses on discharge, and drawn after them, as the device is named."""
    return explanation.storage.net_mw / explanation.storage.power_mw


def worst_and_best_year(explanation: Explanation) -> list[int]:
    """The years in which risk is most and least likely to find the device empty; one year if there is only one."""
    years, of_hour = np.unique(_hours(explanation).astype("datetime64[Y]").astype(int) + 1970, return_inverse=True)
    lolp = _column(explanation, "lolp")
    empty = np.bincount(of_hour, lolp * _column(explanation, "empty_probability")) / np.maximum(
        np.bincount(of_hour, lolp), 1e-300
    )
    return list(dict.fromkeys(years[[np.argmax(empty), np.argmin(empty)]].tolist()))


@styled
def shortage_paths(explanation: Explanation) -> Figure:
    """The paper's figure 1: the riskiest day's planned level, and the path after a shortage in each hour."""
    paths, share = explanation.paths, _delivered_share(explanation)
    clock = paths.first_hour + np.arange(len(paths.planned_mwh))
    figure, [axes] = canvas(3.4)
    axes.plot(clock, share * paths.planned_mwh, color=COLOURS[0], linewidth=2.6, label="Planned level")
    said = False
    for hour, path in enumerate(paths.after_shortage_mwh):
        apart = np.flatnonzero(np.abs(path - paths.planned_mwh) > 1e-6)
        if len(apart):
            span = slice(hour, apart[-1] + 2)
            axes.plot(
                clock[span],
                share * path[span],
                "--",
                color=COLOURS[1],
                linewidth=1,
                label=("" if said else "After a shortage in one hour"),
            )
            said = True
    axes.set(
        xlabel=CLOCK,
        ylabel="Energy that it can deliver (MWh)",
        xticks=range(0, 25, 3),
        title=_heading(explanation, paths.day),
    )
    top_mwh = axes.get_ylim()[1]
    axes.set_ylim(-0.04 * top_mwh, top_mwh)  # or a store that is half full could look empty
    legend(figure, axes)
    return figure


@styled
def riskiest_day(explanation: Explanation, year: int | None = None) -> Figure:
    """The paper's figures 3 and 4: price, LOLP, plan and the chance of being empty on a year's riskiest day."""
    hours, lolp = _hours(explanation), _column(explanation, "lolp")
    days, of_hour = np.unique(hours.astype("datetime64[D]"), return_inverse=True)
    eligible = (days.astype("datetime64[Y]").astype(int) + 1970 == year) | (year is None)
    if not eligible.any():
        raise InputError(f"year: {explanation.case} has no hours in {year}; choose one of its years.")
    day = int(np.argmax(np.where(eligible, np.bincount(of_hour, lolp), -1)))
    rows = np.flatnonzero(of_hour == day)
    edges = hours[rows[0]].astype(int) % 24 + np.arange(len(rows) + 1)
    panels = [
        ("price", "Price\n(per MWh)", 1),
        ("lolp", "LOLP\n(%)", 100),
        ("planned_level_mwh", "Deliverable on\nplan (MWh)", _delivered_share(explanation)),
        ("empty_probability", "Chance of being\nempty (%)", 100),
    ]
    panels = [panel for panel in panels if not np.isnan(_column(explanation, panel[0])).all()]
    figure, every = canvas(1.0 + 1.15 * len(panels), len(panels), sharex=True)
    for axes, (name, text, scale), colour in zip(every, panels, COLOURS):
        values = _column(explanation, name)[rows] * scale
        axes.stairs(values, edges, color=colour, fill=True, alpha=0.2)
        axes.stairs(values, edges, color=colour, linewidth=1.6, baseline=None)
        axes.set_ylabel(text)
    every[0].set_title(_heading(explanation, f"{days[day]}, the riskiest day"))
    every[-1].set(xlabel=CLOCK, xticks=range(0, 25, 3), xlim=(0, 24), ylim=(0, 105))
    figure.align_ylabels()
    return figure


@styled
def risk_map(explanation: Explanation) -> Figure:
    """Where in the year and the day the risk lies, without and with the device."""
    hours = _hours(explanation)
    cell = hours.astype("datetime64[M]").astype(int) % 12 * 24 + hours.astype(int) % 24
    maps = [np.bincount(cell, _column(explanation, name), 288).reshape(12, 24) for name in ("lolp", "risk_share")]
    maps = [100 * each / max(each.sum(), 1e-300) for each in maps]
    figure, panels = canvas(3.3, 1, 2, sharey=True)
    for axes, shares, title in zip(panels, maps, ("Base system", "Remaining with the device")):
        mesh = axes.pcolormesh(
            np.arange(25), np.arange(13) - 0.5, shares, cmap="Blues", vmin=0, vmax=float(np.max(maps))
        )
        axes.set(xlabel="Hour of the day (standard time)", xticks=range(0, 25, 6), title=title)
        axes.grid(False)
    panels[0].set(yticks=range(12), yticklabels=calendar.month_abbr[1:], ylim=(11.5, -0.5), ylabel="Month")
    figure.colorbar(mesh, ax=panels, label="Share of the risk (%)")
    figure.suptitle(_heading(explanation, "risk by month and hour"), fontsize=10)
    return figure
