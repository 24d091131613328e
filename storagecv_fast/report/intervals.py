"""Values with the 95 % intervals of their sampling error, as cells and in sentences."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..wording import decimals_for
from .results import Results
from .tables import NULL

STANDARD_ERRORS_95 = 1.96
INTERVAL = "95 % interval"
MOST_FURTHER_DECIMALS = 3
NO_ERROR = 1e-9  # of the value: an error so small is rounding


class Estimate(NamedTuple):
    value: float
    error: float  # its standard error: 0 if nothing was sampled, and NaN if it is not known
    decimals: int = 1
    least: float = -math.inf  # that it can be, and so where its interval stops
    always_sampled: bool = False  # then an error of 0 says only that the samples agreed
    most: float = math.inf

    @classmethod
    def of_power(cls, value_mw: float, error_mw: float, size_mw: float) -> "Estimate":
        return cls(value_mw, error_mw, decimals_for(size_mw) if size_mw > 0 else 1)

    @classmethod
    def of_risk(cls, value: float, error: float) -> "Estimate":
        """To three significant digits."""
        return cls(value, error, min(max(2 - math.floor(math.log10(value)), 0), 9) if value > 0 else 0, least=0.0)

    @classmethod
    def of_samples(cls, value: float, error: float, decimals: int = 1) -> "Estimate":
        return cls(value, error, decimals, always_sampled=True)

    @classmethod
    def of_share(cls, value_pct: float, error_pct: float, decimals: int = 1) -> "Estimate":
        return cls(value_pct, error_pct, decimals, least=0.0, most=100.0)

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.value)

    @property
    def has_no_error(self) -> bool:
        return self.error <= NO_ERROR * abs(self.value)

    @property
    def is_sampled(self) -> bool:
        return self.is_known and (self.always_sampled or not self.has_no_error)

    @property
    def _form(self) -> str:
        """A narrow interval gets more digits, so that its ends differ, and so does its value, to stay between them."""
        needed = self.decimals
        if self.is_sampled and self.error > 0 and not self.has_no_error:
            needed = -math.floor(math.log10(2 * STANDARD_ERRORS_95 * self.error))
        return f"z,.{min(max(self.decimals, needed), self.decimals + MOST_FURTHER_DECIMALS)}f"

    def __str__(self) -> str:
        if 0 < self.value < 1e-6 and self.decimals > 6:
            return f"{self.value:.2e}"
        return format(self.value, self._form) if self.is_known else NULL

    @property
    def interval(self) -> str:
        if not self.is_sampled:
            return "exact" if self.is_known else NULL
        if math.isnan(self.error):
            return "not known"
        if self.has_no_error:
            return "no spread"
        half, form = STANDARD_ERRORS_95 * self.error, self._form
        return f"{max(self.value - half, self.least):{form}} to {min(self.value + half, self.most):{form}}"

    def in_words(self, unit: str) -> str:
        if not self.is_sampled:
            return f"{self} {unit}"
        if self.has_no_error:
            return f"{self} {unit} (with no spread in the samples)"
        return f"{self} {unit} ({INTERVAL} {self.interval})"


class Worth(NamedTuple):
    """A capacity value, in MW and in per cent of a size."""

    mw: Estimate
    pct: Estimate

    @classmethod
    def of(cls, value_mw: float, error_mw: float, size_mw: float, always_sampled: bool = False) -> "Worth":
        pct, error_pct = (each / size_mw * 100 if size_mw > 0 else math.nan for each in (value_mw, error_mw))
        both = Estimate.of_power(value_mw, error_mw, size_mw), Estimate(pct, error_pct)
        return cls(*(each._replace(always_sampled=always_sampled) for each in both))

    @classmethod
    def of_store(cls, value_mw: float, error_mw: float, net_mw: float, always_sampled: bool = False) -> "Worth":
        """An ELCC, which is at most the net power."""
        mw, pct = cls.of(value_mw, error_mw, net_mw, always_sampled)
        return cls(mw._replace(most=max(net_mw, value_mw)), pct._replace(most=max(100.0, pct.value)))

    @classmethod
    def of_loss(cls, value_mw: float, error_mw: float, size_mw: float) -> "Worth":
        return cls(*(each._replace(least=0.0) for each in cls.of(value_mw, error_mw, size_mw)))

    def __str__(self) -> str:
        return f"{self.mw} firm MW ({self.pct} %)"

    def with_interval(self) -> str:
        if not self.mw.is_sampled:
            return f"{self}, with no sampling error"
        if math.isnan(self.mw.error):
            return f"{self}, with a sampling error that is not known"
        if self.mw.has_no_error:
            return f"{self}, with no spread in the samples"
        return f"{self}, with a {INTERVAL} of {self.mw.interval} MW ({self.pct.interval} %)"


def risks(rows: Results, name: str) -> list[Estimate]:
    """An index with no column of errors is exact."""
    errors = rows[f"{name}_se"] if f"{name}_se" in rows else np.zeros(len(rows))
    return list(map(Estimate.of_risk, rows[name], errors))


def any_sampled(estimates: Iterable[Estimate]) -> bool:
    return any(each.is_sampled for each in estimates)


def how_sure(estimates: Iterable[Estimate], unit: str) -> str:
    """One sentence on several values, whose own intervals are in a table."""
    errors = [0.0 if each.has_no_error else each.error for each in estimates if each.is_sampled]
    if not errors:
        return "There is no sampling error."
    if any(map(math.isnan, errors)):
        return "The sampling error of some is not known."
    half = STANDARD_ERRORS_95 * max(errors)
    if not half:
        return "There is no spread in the samples."
    decimals = max(1 - math.floor(math.log10(half)), 0)
    return f"Each one's {INTERVAL} is within ± {math.ceil(half * 10**decimals) / 10**decimals:,.{decimals}f} {unit}."


Column = tuple[str, list[str]]  # its heading and its cells


def columns_of(heading: str, estimates: Iterable[Estimate]) -> list[Column]:
    """The values, and their intervals if any has one."""
    own = list(estimates)
    intervals = [(INTERVAL, [each.interval for each in own])] if any_sampled(own) else []
    return [(heading, [str(each) for each in own]), *intervals]


def worth_columns(heading: str, worths: Iterable[Worth]) -> list[Column]:
    own = list(worths)
    return columns_of(f"{heading} MW".strip(), (each.mw for each in own)) + columns_of("%", (each.pct for each in own))


Form = str | Callable[[float], str]  # of a number: a format, or a function that writes it


def span(values: np.ndarray, form: Form) -> str:
    """From the least to the most of those that are known."""
    known = values[~np.isnan(values)]
    ends = (known.min(), known.max()) if len(known) else ()
    texts = (form(end) if callable(form) else format(end, form) for end in ends)
    return " to ".join(dict.fromkeys(texts)) or NULL
