"""Figures of a network: its map, and its risk by zone. Each is of the first system, under the model to rely on."""

import math
from collections.abc import Sequence
from functools import partial
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from ..io.results.provenance import read_results
from ..model import Explanation
from .drawing import COLOURS, WIDTH, canvas, label, legend, name_rows, styled
from .intervals import STANDARD_ERRORS_95
from .network import Network, networks_in, networks_of_explanation
from .network_layout import fitted, places_of
from .result_figures import NothingToDraw
from .results import Results

BINDS_PCT = 1.0  # of the hours of loss, for a line to get an arrow
MOST_NAMED_OUTSIDE, MOST_IN_KEY, KEY_OF_MANY = 6, 60, 20  # zones
MOST_SHARES, MOST_BARS = 12, 50
LINK = "#b4b4b4"
BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.4}
# Sizes are in points.
MAP_WIDTH = 72 * (WIDTH - 1.1)  # beside its colour bar
KEY_COLUMNS, KEY_LINE = 4, 10
GAP_IN_RADII = 3.6  # between the centres of two zones, which leaves room for an arrow
LETTER_WIDTH = 0.62  # as a share of the font's size


class Scale(NamedTuple):
    most_zones: float
    height: float
    radius: float
    font: float


SCALES = (Scale(6, 210, 19, 9.5), Scale(20, 290, 15, 8.5), Scale(60, 390, 9, 6.5), Scale(math.inf, 450, 5, 6))


def _network_of(subject: Any) -> Network:
    if isinstance(subject, Network):
        return subject
    is_explanation = isinstance(subject, Explanation)
    networks = networks_of_explanation(subject) if is_explanation else networks_in(Results.of(read_results(subject)))
    if not networks:
        raise NothingToDraw("This figure needs the results of a run with --lines.")
    return networks[0]


def _title(figure: Figure, network: Network) -> None:
    figure.suptitle(f"{label(network.system, 44)}: {network.model}", fontsize=10)


def _draw_lines(axes: Axes, network: Network, places: np.ndarray, radius: float) -> None:
    ends, full_pct = network.ends, np.nan_to_num(network.lines["full_pct"])
    for pair in {tuple(sorted(each)) for each in ends[network.lines["capacity_mw"] != 0].tolist()}:
        axes.plot(*places[list(pair)].T, color=LINK, linewidth=1, zorder=1)
    binding = [line for line in np.argsort(-full_pct, kind="stable") if full_pct[line] >= BINDS_PCT]
    for rank, line in enumerate(binding):
        tail, head = places[ends[line]]
        along = (head - tail) / max(float(np.linalg.norm(head - tail)), 1e-9)
        right, thickness = np.array([along[1], -along[0]]), min(radius / 10, 1) * (0.8 + full_pct[line] / 25)
        aside = right * (1.5 + radius / 5)
        start, end = tail + along * radius + aside, head - along * radius + aside
        style = f"simple,tail_width={thickness},head_width={2.5 + 1.8 * thickness},head_length={3 + radius / 4}"
        axes.add_patch(
            FancyArrowPatch(tuple(start), tuple(end), arrowstyle=style, color=COLOURS[1], linewidth=0, zorder=2)
        )
        if rank < MOST_SHARES and np.linalg.norm(end - start) > 24:
            x, y = (start + end) / 2 + right * (np.array([15, 7]) + thickness)
            share = f"{full_pct[line]:.0f} %"
            axes.text(x, y, share, ha="center", va="center", fontsize=7.5, color="#8f3f00", bbox=BACKING, zorder=2.5)


def _name_zones(axes: Axes, zones: Results, places: np.ndarray, scale: Scale) -> list[str]:
    """Inside their circles if all fit, or else beside a few. Otherwise they are numbered, and this returns the key."""
    names = [label(name, 24) for name in zones["name"]]
    write = partial(axes.text, ha="center", va="center", fontsize=scale.font, zorder=4)
    if max(map(len, names)) * LETTER_WIDTH * scale.font <= 2 * scale.radius:
        for name, (x, y) in zip(names, places):
            write(x, y, name)
        return []
    if len(names) <= MOST_NAMED_OUTSIDE:
        for name, (x, y) in zip(names, places):
            side, edge = (1, "bottom") if y > 1 else (-1, "top")
            write(x, y + side * (scale.radius + 3), "\n".join(wrap(name, 16)), va=edge, bbox=BACKING)
        return []
    riskiest = np.argsort(-np.nan_to_num(zones["lole_h"]), kind="stable")
    numbered = list(enumerate(riskiest if len(names) <= MOST_IN_KEY else riskiest[:KEY_OF_MANY], 1))
    for number, zone in numbered:
        write(places[zone, 0], places[zone, 1], str(number))
    return [f"{number}  {names[zone]}" for number, zone in numbered]


def _write_key(axes: Axes, key: Sequence[str], zones: int, top: float) -> float:
    """Under the map. It returns where the key ends."""
    lines, which = math.ceil(len(key) / KEY_COLUMNS), f"The riskiest {len(key)} of {zones} zones"
    write = partial(axes.text, va="top", fontsize=7)
    write(-MAP_WIDTH / 2, top, which if len(key) < zones else "The zones, riskiest first", fontweight="bold")
    for place, entry in enumerate(key):
        column, line = divmod(place, lines)
        write(MAP_WIDTH * (column / KEY_COLUMNS - 0.5), top - KEY_LINE * (line + 1), entry)
    return top - KEY_LINE * (lines + 1)


@styled
def network_map(results: Any) -> Figure:
    """The zones, shaded by their LOLE, and the lines, with an arrow on each that is full when load is lost."""
    network = _network_of(results)
    scale = next(each for each in SCALES if len(network.zones) <= each.most_zones)
    radius, margin = scale.radius, 2.4 * scale.radius
    box = np.array([MAP_WIDTH - 2 * margin, scale.height])
    places = fitted(places_of(len(network.zones), network.ends), box, GAP_IN_RADII * radius)
    top, bottom = places[:, 1].max() + margin, places[:, 1].min() - margin
    figure, [axes] = canvas()
    _draw_lines(axes, network, places, radius)
    if key := _name_zones(axes, network.zones, places, scale):
        bottom = _write_key(axes, key, len(network.zones), bottom)
    height = max(top - bottom, 130)
    figure.set_figheight(height / 72 + 0.75)
    lole_h = np.nan_to_num(network.zones["lole_h"])
    shades = ListedColormap(colormaps["Blues"](np.linspace(0, 0.62, 64)))  # pale enough to write on
    circles = axes.scatter(
        places[:, 0],
        places[:, 1],
        s=(2 * radius) ** 2,
        c=lole_h,
        cmap=shades,
        vmin=0,
        vmax=lole_h.max() or 1,
        edgecolors="#444",
        linewidths=0.7,
        zorder=3,
    )
    axes.set(xlim=(-MAP_WIDTH / 2, MAP_WIDTH / 2), ylim=(top + bottom + np.array([-height, height])) / 2)
    axes.set_axis_off()
    figure.colorbar(
        circles, ax=axes, label="LOLE of the zone (hours)", shrink=min(170 / height, 1), aspect=18, pad=0.01
    )
    axes.plot([], [], color=LINK, linewidth=1, label="Line")
    axes.plot([], [], ">-", color=COLOURS[1], linewidth=2, label="Full, towards lost load (% of the hours of loss)")
    _title(figure, network)
    legend(figure, axes, 2)
    return figure


@styled
def risk_by_zone(results: Any) -> Figure:
    """Each zone's LOLE, unserved energy and weight, riskiest first, with 95 % intervals."""
    network = _network_of(results)
    zones = network.zones.take(np.argsort(-np.nan_to_num(network.zones["eue_mwh"]), kind="stable")[:MOST_BARS])
    figure, panels = canvas(1.2 + (0.24 if len(zones) <= 20 else 0.145) * len(zones), 1, 3, sharey=True)
    quantities = (
        ("lole_h", "lole_h_se", "LOLE (hours)"),
        ("eue_mwh", "eue_mwh_se", "EUE (MWh)"),
        ("weight_pct", "weight_se_pct", "Weight (% of the best zone's)"),
    )
    for axes, (name, error, text) in zip(panels, quantities):
        half = STANDARD_ERRORS_95 * np.nan_to_num(zones[error])
        axes.barh(range(len(zones)), np.nan_to_num(zones[name]), 0.7, xerr=half, color=COLOURS[5])
        axes.set(xlabel=text)
        axes.set_xlim(left=0)
        axes.locator_params("x", nbins=4)
    name_rows(panels[0], zones["name"].tolist())
    panels[0].tick_params("y", labelsize=9.5 if len(zones) <= 20 else 7.5)
    if len(zones) < len(network.zones):
        panels[0].set_title(f"The riskiest {len(zones)} of {len(network.zones)} zones")
    _title(figure, network)
    return figure
