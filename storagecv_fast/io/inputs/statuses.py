"""Whether a unit is in service, from the status that a list gives it."""

import re
from functools import lru_cache

from ..formats.headers import words

# EIA's codes. OA is out of service but expected back within the year.
_CODES = dict.fromkeys(("op", "sb", "oa"), True) | dict.fromkeys(
    ("p", "l", "t", "u", "v", "ts", "re", "cn", "ip", "os"), False
)
_IN_SERVICE = (
    r"(currently |fully )?(operating|operational|operable|active|existing|running|available|commissioned|installed"
    r"|online|on line|stand ?by( backup)?|backup|in ?service|in (commercial )?operation|commercial( operation)?"
    r"|in betrieb|en service)"
)
_NOT_IN_SERVICE = (
    r"retire|plann|propos|cancel|decommis|construct|announc|mothball|shut|closed|inactive|withdrawn|shelved|deactivat"
    r"|permit|committed|approv|anticipated|abandon|demolish|dismantl|suspend|postpon|terminated|development|future"
    r"|inoperable|stillgelegt|\bout of (service|operation)|\b(not|non|no longer) ?(yet )?" + _IN_SERVICE
)
# A unit with such a status runs today or soon will again, though one of its words suggests otherwise.
_MIXED = (
    rf"^{_IN_SERVICE}\b|outage|maintenance|retiring|partial|(plann|announc|propos)\w* (to|for|retire|withdraw|clos)"
)


@lru_cache(maxsize=1024)
def is_in_service(status: str) -> bool | None:
    """None if the status does not settle it. A unit with no status is in service."""
    spaced = " ".join(words(status))
    code = re.match(r"\((\w+)\)|(\w+)(?:$|\s*[-:]\s)", status.lower())
    if code and (code[1] or code[2]) in _CODES:
        return _CODES[code[1] or code[2]]
    if not status or re.fullmatch(rf"{_IN_SERVICE}( {_IN_SERVICE})*", spaced):
        return True
    return False if re.search(_NOT_IN_SERVICE, spaced) and not re.search(_MIXED, spaced) else None
