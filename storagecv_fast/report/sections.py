"""A page as it is put together, and the sections that every kind of result shares."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from . import drawing, markup, result_figures
from .results import Results

MOST_NOTES = 30
CAUTION = (
    "These values assume that every hour's outages are drawn afresh. Real outages last for days, which lowers the "
    "value of short storage, often by a quarter or more."
)


class Page:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self.figures: dict[str, Figure] = {}

    def draw(self, subject: Any, name: str, heading: str, shows: str, draw: Callable[[Any], Figure]) -> None:
        try:
            self.figures[name] = draw(subject)
        except result_figures.NothingToDraw:
            return
        picture = markup.figure(drawing.image(self.figures[name], "svg"), f"{heading}. {shows}")
        self.parts.append(markup.section(heading, markup.paragraph(shows), picture))

    def list_notes(self, rows: Results) -> None:
        notes = Counter(note for text in rows["note"] if isinstance(text, str) and text for note in text.split("; "))
        if notes:
            lines = [f"{count:,} of {len(rows):,} rows: {note}." for note, count in notes.most_common(MOST_NOTES)]
            lines += ["The results have further notes."] if len(notes) > MOST_NOTES else []
            self.parts.append(markup.section("Notes on the rows", markup.bullets(lines)))
