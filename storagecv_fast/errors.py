"""The error that bad input raises, the log that notes go to, and helpers for wording both."""

import logging
import re
from collections.abc import Iterable

log = logging.getLogger("storagecv_fast")
log.addHandler(logging.NullHandler())


class InputError(ValueError):
    """Input that cannot be used. The message names the file or option, the place and the cure."""


def warn_of_note(warning: str, words_of_note: str) -> None:
    """Warn of what the results will also carry as a note, which has these words. A summary then leaves that out."""
    log.warning(warning, extra={"words_of_note": words_of_note})


def printable(text: object) -> str:
    """`text` with control and direction characters spelled out, so that it cannot steer a terminal."""
    return re.sub("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda found: ascii(found[0])[1:-1], str(text))


def some(items: Iterable[object], most: int = 8) -> str:
    """A short list for a message."""
    words = [str(item)[:80] for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def suggestion(word: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word, list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""
