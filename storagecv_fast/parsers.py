"""Parsers for option values. Each takes the command line's text or the matching Python value."""

import math
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from . import limits
from .errors import InputError, some, suggestion

Parser = Callable[[Any], Any]
METRICS = ("hours", "days", "energy", "loss-days")  # in the order of the kernels' codes
TARGET_UNITS = {"h": "hours", "d": "days", "mwh": "energy", "loss-days": "loss-days", "ppm": "ppm"}


class Target(NamedTuple):
    """A reliability standard: at most `limit` of a metric in a year, or of unserved parts per million of load."""

    metric: str
    limit: float

    def __str__(self) -> str:
        return f"{self.limit:.15g}{next(unit for unit, metric in TARGET_UNITS.items() if metric == self.metric)}"

    @property
    def code(self) -> int:
        """The kernels' code of the metric that it limits."""
        return METRICS.index("energy" if self.metric == "ppm" else self.metric)


class Season(NamedTuple):
    name: str
    months: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.name}={','.join(map(str, self.months))}"


def checked(name: str, parse: Parser, value: Any) -> Any:
    """Parse a value, with the name of its option or argument in any error."""
    try:
        return parse(value)
    except InputError as error:
        raise InputError(f"{name}: {error}{'' if str(error)[-1] in '.?' else '.'}") from None


def _float(value: Any) -> float:
    if type(value) is float and math.isfinite(value):
        return value
    try:
        if isinstance(value, bool):
            raise TypeError
        text = value.strip() if isinstance(value, str) else ""
        result = float(Decimal(text[:-1]) / 100) if text.endswith("%") else float(value)
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(f"{value!r} is not a number") from None
    if not math.isfinite(result):
        raise InputError(f"{value!r} is not a finite number")
    return result


def number(low: float, high: float, *, whole: bool = False, above: bool = False, below: bool = False) -> Parser:
    """A number from `low` to `high`; `above` and `below` leave that end out."""

    def parse(value: Any) -> float:
        is_digits = isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,19}\s*", value)  # a float would round a seed
        result = int(value) if whole and (type(value) is int or is_digits) else _float(value)
        if not low <= result <= high or (above and result == low) or (below and result == high):
            ends = f"{'above' if above else 'at least'} {low:,.15g} and {'below' if below else 'at most'} {high:,.15g}"
            per_cent = f"; for {result:g} %, write {result / 100:g}" if high <= 1 and 1 < result <= 100 else ""
            raise InputError(f"{result:.15g} is out of range. It must be {ends}{per_cent}")
        if whole and result != int(result):
            raise InputError(f"{result:g} must be a whole number")
        return int(result) if whole else result

    return parse


def _expand(text: str) -> list[float]:
    if text.count(":") > 2:
        raise InputError(f"{text!r} is not a range; write first:last or first:last:step")
    first, last, step = (Decimal(repr(_float(part))) for part in [*text.split(":"), "1"][:3])
    if step <= 0 or last < first:
        raise InputError(f"the range {text!r} is empty; write first:last:step, rising, with a step above 0")
    if (last - first) / step >= limits.AXIS_VALUES:
        raise InputError(f"the range {text!r} is past the limit of {limits.AXIS_VALUES:,} values; use a larger step")
    return [float(first + i * step) for i in range(int((last - first) / step) + 1)]


def _items(value: Any) -> Iterable[Any]:
    if isinstance(value, str):
        return value.split(",")
    return value if isinstance(value, Iterable) and getattr(value, "ndim", None) != 0 else [value]


def numbers(each: Parser) -> Parser:
    """A list of numbers and inclusive ranges, such as `1,2,4` or `50:500:50`; sorted, each once."""

    def parse(value: Any) -> tuple[float, ...]:
        found: list[float] = []
        for item in _items(value):
            found += _expand(item) if isinstance(item, str) and ":" in item else [item]
            if len(found) > limits.AXIS_VALUES:
                raise InputError(f"the list is past the limit of {limits.AXIS_VALUES:,} values; split the study")
        if not found:
            raise InputError("the list is empty; give at least one value")
        return tuple(sorted({each(item) for item in found}))

    return parse


@dataclass(frozen=True)
class Choice:
    """A parser of one of some words, or of a list of them. Shell completion offers the words."""

    known: tuple[str, ...]
    is_list: bool

    def _word(self, value: Any) -> str:
        word = str(value).strip().lower().replace("_", "-")
        if word not in self.known:
            raise InputError(f"{value!r} is not one of {some(self.known)}.{suggestion(word, self.known)}")
        return word

    def __call__(self, value: Any) -> Any:
        if not self.is_list:
            return self._word(value)
        chosen = {self._word(item) for item in _items(value)}
        if not chosen:
            raise InputError(f"the list is empty; choose from {some(self.known)}")
        return tuple(word for word in self.known if word in chosen)


def choice(*known: str) -> Choice:
    return Choice(known, is_list=False)


def choices(*known: str) -> Choice:
    return Choice(known, is_list=True)


def names(value: Any) -> tuple[str, ...]:
    """Names as given. Commas are split later, when it is known whether a name holds one."""
    return (value,) if isinstance(value, str) else tuple(str(item) for item in _items(value))


def flag(value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{value!r} is not true or false")
    return bool(value)


def source(value: Any) -> Any:
    """A path, or a table in memory, which the readers check."""
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def target(value: Any) -> Target | None:
    if isinstance(value, Target):
        return value
    text = str(value).lower().replace(" ", "").replace("_", "-")
    if text == "none":
        return None
    found = re.fullmatch(rf"(.+?)({'|'.join(TARGET_UNITS)})", text)
    if not found:
        raise InputError(
            f"{value!r} needs its unit: 2.4h, 0.1d, 0.1loss-days, 500mwh or 20ppm, or none for the load as given"
        )
    return Target(TARGET_UNITS[found[2]], number(1e-12, 1e12)(found[1]))


_STEP = number(limits.FINEST_STEP_MW, 1000)


def quanta_per_mw(step_mw: float) -> int:
    """Capacities are taken in whole kW before they go on the grid, or under a step of 1 MW, three digits finer."""
    return int(10 ** (3 - min(math.floor(math.log10(step_mw) + 1e-9), 0)))


def grid_step(value: Any) -> float:
    step = _STEP(value)
    if abs(step * quanta_per_mw(step) - round(step * quanta_per_mw(step))) > 1e-6:
        raise InputError(f"{step:.15g} MW has too many digits; round it to whole kW, or to three figures")
    return step


_MONTH_NAMES = "january february march april may june july august september october november december"


def month(value: Any) -> int:
    """A number, or an English name or its first three letters."""
    word = str(value).strip().lower()
    named = [place for place, name in enumerate(_MONTH_NAMES.split(), 1) if len(word) > 2 and name.startswith(word)]
    return named[0] if named else int(number(1, 12, whole=True)(value))


def months(value: Any) -> tuple[int, ...]:
    """Months; a range may wrap round the year, as in 12:3."""
    found: set[int] = set()
    for item in _items(value):
        first, _, last = str(item).partition(":")
        found.update((month(first) + i - 1) % 12 + 1 for i in range((month(last or first) - month(first)) % 12 + 1))
    return tuple(sorted(found))


def seasons(value: Any) -> tuple[Season, ...]:
    """Named sets of months, each as `winter=12,1,2`; or a mapping from names to months."""
    if hasattr(value, "items"):
        pairs = list(value.items())
    else:
        texts = [text for item in ([value] if isinstance(value, str) else _items(value)) for text in _named(str(item))]
        pairs = [text.partition("=")[::2] for text in texts]
    if not 0 < len(pairs) <= 24 or not all(str(name).strip() and len(str(own)) for name, own in pairs):
        raise InputError("write each of up to 24 seasons as NAME=MONTHS, such as summer=6:9 or winter=12,1,2")
    found = tuple(Season(str(name).strip(), months(own)) for name, own in pairs)
    if len({season.name for season in found}) < len(found):
        raise InputError("two seasons have the same name; give each its own")
    return found


def _named(text: str) -> list[str]:
    """`a=1,2,b=3` as its two seasons."""
    return re.split(r",(?=[^,=]+=)", text) if text.count("=") > 1 else [text]


def weighted_steps(value: Any) -> tuple[tuple[float, float], ...]:
    """Load multipliers with their probabilities, as `0.97=0.25,1=0.5,1.03=0.25`, pairs or a mapping."""
    items = value.items() if hasattr(value, "items") else _items(value)
    pairs = [re.split("[=:]", item) if isinstance(item, str) else item for item in items]
    if not 0 < len(pairs) <= 99 or any(not hasattr(pair, "__len__") or len(pair) != 2 for pair in pairs):
        raise InputError("write up to 99 steps as multiplier=probability, such as 0.97=0.25,1=0.5,1.03=0.25")
    steps = sorted((number(0.1, 10)(factor), number(0, 1, above=True)(weight)) for factor, weight in pairs)
    total = math.fsum(weight for _, weight in steps)
    if abs(total - 1) > 1e-6:
        raise InputError(f"the probabilities sum to {total:g}; make them sum to 1")
    return tuple(steps)
