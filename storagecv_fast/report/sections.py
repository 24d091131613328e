"""A page's evidence as it is put together, and the figures that it has drawn."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from . import drawing, markup, result_figures


class Page:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self.figures: dict[str, Figure] = {}

    def add(self, heading: str, *parts: str) -> None:
        self.parts.append(markup.section(heading, *parts))

    def picture(self, name: str, figure: Figure, description: str) -> str:
        self.figures[name] = figure
        return markup.figure(drawing.image(figure, "svg"), description)

    def draw(
        self, subject: Any, name: str, heading: str, shows: str, draw: Callable[[Any], Figure], folded: bool = False
    ) -> None:
        """A section of one figure, if the subject supports it. One that would say little can be `folded` away."""
        try:
            figure = draw(subject)
        except result_figures.NothingToDraw:
            return
        parts = markup.paragraph(shows), self.picture(name, figure, f"{heading}. {shows}")
        self.parts.append(markup.folded(heading, "".join(parts)) if folded else markup.section(heading, *parts))
