"""One self-contained HTML page from results or from an explanation.

Its first part stands alone: the answer, what was studied, what was assumed, and the cautions. The evidence follows.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io.results import provenance
from ..io.results.output import PAGE_SUFFIXES, atomic, check_destination, make_folder
from ..model import Explanation
from ..parsers import checked
from ..settings import FIGURE_FORMAT
from . import (
    accredit_answer,
    accredit_page,
    adequacy_answer,
    answer,
    assumptions,
    drawing,
    evidence,
    explain_page,
    markup,
    network_page,
    portfolio_answer,
    record,
    resources,
    saturation_answer,
    studied,
    sweep_answer,
    thinning,
)
from .answer import Answer
from .cautions import Cautions
from .network import Network, networks_in, networks_of_explanation
from .results import Results, kind_of
from .sections import Page
from .subject import Subject

MOST_ROWS = 200_000
TITLES = {
    "sweep": "Capacity value of energy storage",
    "saturation": "Capacity value as storage grows",
    "portfolio": "Capacity value of a portfolio",
    "adequacy": "System adequacy",
    "accredit": "Marginal capacity accreditation",
    "explain": "Why this device is worth what it is",
}
# For each kind of result, what gives its answer and what adds its evidence.
WRITERS = {
    "sweep": (sweep_answer.answer_of, evidence.of_sweep),
    "saturation": (saturation_answer.answer_of, evidence.of_saturation),
    "portfolio": (portfolio_answer.answer_of, evidence.of_portfolio),
    "adequacy": (adequacy_answer.answer_of, evidence.of_adequacy),
    "accredit": (accredit_answer.answer_of, accredit_page.of_accreditation),
}


def _document(subject: Subject, found: Answer, networks: Sequence[Network], page: Page, cautions: Cautions) -> str:
    front = markup.front(
        answer.section(subject, found, assumptions.in_brief(subject, found.rows, len(cautions))),
        studied.section(subject, networks),
        assumptions.section(subject),
        cautions.section(),
    )
    described = [*studied.in_evidence(subject), *resources.in_evidence(subject)]
    rest = [*page.parts, *described, *cautions.further(), *record.section(subject)]
    return markup.document(TITLES[subject.kind], [front, markup.paragraph("The evidence", "part"), *rest])


def _of_explanation(page: Page, explanation: Explanation, name: str) -> str:
    subject = explain_page.subject_of(explanation, provenance.record_in(explanation.hourly.schema, name))
    found, networks = explain_page.answer_of(subject, explanation), networks_of_explanation(explanation)
    explain_page.add_evidence(page, explanation)
    network_page.add(page, networks)
    return _document(subject, found, networks, page, Cautions(subject, found.rows))


def _of_results(page: Page, results: Any, name: str) -> str:
    table, left_out, other_notes = thinning.read(results, MOST_ROWS)
    kind = kind_of(table.schema.names, name)
    if not len(table):
        raise InputError(f"{name}: it has no rows; give results with at least one.")
    subject = Subject.of(kind, Results.of(table), provenance.record_in(table.schema, name))
    if not len(subject.relied_on):
        raise InputError(f"{name}: it has only zones' rows; keep the whole system's, whose zone is blank.")
    answer_of, add_evidence = WRITERS[kind]
    found, networks = answer_of(subject), networks_in(subject.rows)
    network_page.add(page, networks)
    add_evidence(page, subject, found)
    found, cautions = found._replace(left_out=left_out), Cautions(subject, found.rows, other_notes)
    return _document(subject, found, networks, page, cautions)


def write_report(
    results: Any,
    out: str | os.PathLike[str] | None = "report.html",
    figures: str | os.PathLike[str] | None = None,
    figure_format: str = "png",
) -> list[Path]:
    """Write the page for a result file, a result table or an `Explanation`, and return the paths written.

    With `figures`, also save each figure in that folder, as png or svg. With `out=None`, save only those.
    """
    name = os.fspath(results) if isinstance(results, str | os.PathLike) else "the results"
    suffix = checked("--figure-format", FIGURE_FORMAT, figure_format)
    written = [] if out is None else [check_destination(os.fspath(out), PAGE_SUFFIXES, [name])]
    page = Page()
    html = (_of_explanation if isinstance(results, Explanation) else _of_results)(page, results, name)
    folder = None if figures is None else make_folder(figures)
    for path in written:
        with atomic(path) as file:
            file.write(html.encode())
    for stem, figure in page.figures.items():
        if folder:
            written.append(folder / f"{stem}.{suffix}")
            drawing.save(figure, written[-1])
    return written
