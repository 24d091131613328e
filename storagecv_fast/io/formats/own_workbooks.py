"""The sheets of a workbook that storagecv writes, by which it knows one when it reads it."""

from collections.abc import Sequence

from .containers import Sheet

TABLE, UNITS, NOTES, SETTINGS, LONG_TEXTS = "table", "units", "notes", "settings", "long texts"
HEADERS = {
    UNITS: ("column", "unit", "meaning"),
    NOTES: ("note", "rows with it", "first such row"),
    SETTINGS: ("setting", "value", "meaning"),
    LONG_TEXTS: ("sheet", "row", "column", "text, in pieces"),
}


def title_of(kind: str, number: int) -> str:
    """What does not fit on the sheet `table` goes on in `table 2`."""
    return kind if number == 1 else f"{kind} {number}"


def of_kind(sheets: Sequence[Sheet], kind: str) -> list[Sheet]:
    return [sheet for sheet in sheets if sheet.titles and sheet.titles[-1].rstrip(" 0123456789") == kind]


def is_own(sheets: Sequence[Sheet]) -> bool:
    """A user's own sheet `units` would list generating units, so its header is looked at too."""
    if not all(of_kind(sheets, kind) for kind in (TABLE, UNITS, NOTES, SETTINGS)):
        return False
    rows = of_kind(sheets, UNITS)[0].rows
    return rows is not None and tuple(next(rows(), (0, []))[1]) == HEADERS[UNITS]


def without_companions(sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets that describe a table name its columns, and so could be taken for tables themselves."""
    companions = [sheet for kind in HEADERS for sheet in of_kind(sheets, kind)] if is_own(sheets) else []
    return [sheet for sheet in sheets if sheet not in companions]
