"""The look that all figures share. pyplot is never imported, so no window opens and no backend is set."""

import io
import os
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import printable
from ..io.results.output import atomic, check_destination
from .terminal import width_of

Arguments = ParamSpec("Arguments")
# Okabe and Ito's colours, which the colour-blind can tell apart. Markers and dashes do the same in grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<P"
DASHES = ("-", "--", "-.", ":")
GREY = "#8a8a8a"
WIDTH = 7.2
STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "storagecv",
}


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with matplotlib.rc_context(STYLE):
            return draw(*args, **kwargs)

    return in_style


def _within(text: str, room: int) -> str:
    """As much of its start as fits, where a wide letter counts as two."""
    text = text[:room]
    while width_of(text) > room:
        text = text[:-1]
    return text


def label(name: object, most: int = 36) -> str:
    """A user's name for a legend or an axis. The leading space keeps one that begins with _ in a legend."""
    text = printable(name)
    if width_of(text) > most:
        text = f"{_within(text, most - 12)}…{_within(text[::-1], 11)[::-1]}"
    return (" " if text.startswith("_") else "") + text


def look(number: int, **changes: Any) -> dict[str, Any]:
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": MARKERS[number % len(MARKERS)],
        "linestyle": DASHES[number % len(DASHES)],
    } | changes


def canvas(height: float = 3.9, rows: int = 1, columns: int = 1, **shared: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).ravel())


def name_rows(axes: Axes, names: Sequence[object]) -> None:
    axes.set_yticks(range(len(names)), [label(name) for name in names], parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.5)


def legend(figure: Figure, axes: Axes, columns: int = 3) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns, handlelength=3)


def image(figure: Figure, kind: str) -> bytes:
    """PNG or SVG bytes that are the same from run to run."""
    out = io.BytesIO()
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        if kind == "svg":  # its text stays text, so the viewer's fonts supply any glyph that ours lack
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(out, format=kind, dpi=150, metadata={"Date": None, "Creator": None} if kind == "svg" else None)
    return out.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Save a figure as PNG or SVG, by the path's ending."""
    out = check_destination(os.fspath(path), (".png", ".svg"))
    with atomic(out) as file:
        file.write(image(figure, out.suffix[1:].lower()))
