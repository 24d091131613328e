"""Numbers as people write them: either decimal mark, thousands separators, currency signs and per cent."""

import numpy as np
import pyarrow as pa

from ...errors import InputError
from ...model import Floats
from . import arrow
from .frame import ERROR_CURE, SPREADSHEET_ERROR, Frame, Reading
from .headers import Found, split_unit

_BLANK = r"(?i)^(|-+|\x{2013}|\x{2014}|\.|n/?a|n\.a\.|n/e|nan|null|none|missing|empty|no data|not available)$"
_OWN_UNIT = {"mw": "mw", "mwh": "/?mwh", "kw": "kw", "h": "h|hrs?|hours?"}  # what may follow a number, by its header
_MARKS = {"point": (r"\.", ","), "comma": (",", r"\.")}  # the decimal mark and the thousands separator


def _valid(decimal: str) -> str:
    mark, group = _MARKS[decimal]
    return rf"^[+-]?((\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})({mark}\d*)?|{mark}\d+)([eE][+-]?\d+)?%?$"


def _matches(text: pa.Array, pattern: str) -> np.ndarray:
    import pyarrow.compute as pc

    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)


def as_text(column: pa.Array) -> pa.Array:
    import pyarrow.compute as pc

    return pc.utf8_trim_whitespace(pc.fill_null(column.cast(pa.string()), ""))


def _bare(text: pa.Array, unit: str = "") -> pa.Array:
    """Without currency signs, spaces between groups of digits, and the column's own unit."""
    import pyarrow.compute as pc

    for pattern, replacement in (
        (_BLANK, ""),
        (rf"(?i)^'|\s*([$€£]|usd|eur{unit and f'|({unit})$'})[\s\x{{a0}}]*", ""),
        (r"[\s\x{a0}\x{202f}\x{2009}'\x{2019}](\d{3}|%|$)", r"\1"),
        (r"^[\x{2212}\x{2013}]", "-"),
        (r"^\((.*)\)$|^([\d.,]+)-$", r"-\1\2"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _evidence(text: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The cells that are numbers only with a decimal point, and only with a decimal comma."""
    point, comma = _matches(text, _valid("point")), _matches(text, _valid("comma"))
    return point & ~comma, comma & ~point


def _decimal(frame: Frame, column: int, text: pa.Array, reading: Reading) -> str:
    """The decimal mark: what the column shows, else the option, else what the other columns or the separator show."""
    point, comma = _evidence(text)
    if point.any() != comma.any():
        return "point" if point.any() else "comma"
    if reading.decimal:
        return reading.decimal
    if point.any():  # both: the rarer spelling is refused by the caller
        return "point" if point.sum() >= comma.sum() else "comma"
    unclear = _matches(text, r"\d[.,]\d")
    if not unclear.any():
        return "point"
    others = [_evidence(_bare(as_text(other[:5000]))) for other in frame.columns if pa.types.is_string(other.type)]
    anywhere = [any(found[mark].any() for found in others) for mark in (0, 1)]
    if anywhere[0] != anywhere[1]:
        return "point" if anywhere[0] else "comma"
    if frame.delimiter != "," or anywhere[1]:
        frame.refuse(
            unclear, column, "{} could have a decimal mark or a thousands separator; give --decimal point or comma."
        )
    return "point"


def parse(frame: Frame, column: int, reading: Reading, unit: str = "") -> Floats:
    """NaN for a blank. `unit` may stand after a number."""
    data = frame.columns[column]
    if arrow.is_number(data.type) or pa.types.is_null(data.type):
        return arrow.to_floats(data)
    import pyarrow.compute as pc

    try:
        text = as_text(data)
    except pa.ArrowException:
        raise InputError(
            f"{frame.name}, column {frame.headers[column]!r}: it holds {data.type}; save it as numbers."
        ) from None
    plain = frame.delimiter == "," and reading.decimal != "comma" and _matches(text, r"^(-?\d+(\.\d+)?)?$").all()
    if not plain:
        frame.refuse(_matches(text, SPREADSHEET_ERROR), column, ERROR_CURE)
        text = _bare(text, unit)
        decimal = _decimal(frame, column, text, reading)
        bad = ~_matches(text, _valid(decimal) + "|^$")
        frame.refuse(bad, column, f"{{}} is not a number with a decimal {decimal}; correct the cell.")
        for pattern, replacement in ((_MARKS[decimal][1] + r"|^\+", ""), (",", "."), (r"^([^eE]*)%$", r"\1e-2")):
            text = pc.replace_substring_regex(text, pattern, replacement)
        frame.refuse(_matches(text, "%"), column, "{} is not a number; write it without the exponent.")
    return arrow.to_floats(pc.if_else(pc.equal(text, ""), None, text).cast(pa.float64()))


def read(frame: Frame, found: Found, reading: Reading, share: bool = False) -> Floats:
    """A column in our units. Only a `share` may be written in per cent."""
    values = parse(frame, found.place, reading, _OWN_UNIT.get(split_unit(frame.headers[found.place])[1], ""))
    factor: float | Floats = found.factor
    if not arrow.is_number(frame.columns[found.place].type):
        marked = _matches(as_text(frame.columns[found.place]), "%")
        frame.refuse(marked & (not share), found.place, "{} is a percentage; write the quantity itself.")
        factor = np.where(marked, 1.0, factor)
    return (
        values
        if found.factor == 1 and not found.offset
        else np.round(values * factor + found.offset, 14 if share else 9)
    )


def without_words(frame: Frame, column: int) -> tuple[Frame, list[str]]:
    """The frame with this column's words, such as EMPTY or #N/A, made blank; and those words.

    It is for a series, in which a blank is a gap and never takes a default.
    """
    data = frame.columns[column]
    if not (pa.types.is_string(data.type) or pa.types.is_large_string(data.type)):
        return frame, []
    import pyarrow.compute as pc

    text = as_text(data)
    is_word = _matches(text, r"^\PN+$") & ~_matches(text, SPREADSHEET_ERROR + r"|(?i:^[+-]?inf(inity)?$)")
    is_word |= _matches(text, "^#N/A$")
    return frame.with_column(column, pc.if_else(is_word, "", text)), text.filter(is_word).unique().to_pylist()
