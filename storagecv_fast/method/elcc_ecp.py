"""ELCC, ECP and EFC from two risk curves, sampling until the ELCC is precise enough."""

import math
from dataclasses import dataclass, field

from ..kernels import search
from .cautions import NO_BASE_RISK
from .curves import Curve, Reading, crossing, crossing_error

MARGIN = 1.4  # so that a round seldom falls short: stopping only on lucky errors would favour high values
MOST_GROWTH = 16.0  # in one round, since a pilot's error is itself rough


@dataclass
class Values:
    """In MW; NaN where a value does not exist or was not asked for. An error is 0 when the value is exact."""

    elcc: float = math.nan
    elcc_se: float = math.nan
    ecp: float = math.nan
    ecp_se: float = math.nan
    efc: float = math.nan
    efc_se: float = math.nan
    lole_base: float = math.nan
    lole_base_se: float = math.nan
    lole_with: float = math.nan
    lole_with_se: float = math.nan
    samples: int = 0
    notes: list[str] = field(default_factory=list)


def without_risk(lole_h: float) -> Values:
    return Values(lole_base=lole_h, lole_base_se=0.0, lole_with=lole_h, lole_with_se=0.0, notes=[NO_BASE_RISK])


def carried_load(new: Curve, base: Curve, start: float, span: tuple[float, float], tolerance: float) -> Values:
    """The ELCC: the most load in `span` that `new` carries beyond `start`, at the risk that `base` has there."""
    low, high = start + span[0], start + span[1]
    grain = search.grain_for(high - low)
    if new(start).draws or base(start).draws:
        grain = 2.0 ** math.floor(math.log2(tolerance / 16))
    while True:
        level = base(start)
        at = crossing(new, level.value, low, high, grain)
        error = crossing_error(new, level, at, low, high, grain)
        draws = new(at).plus(-1.0, level).draws
        values = Values(at - start, error, samples=sum(sampler.size for sampler in draws))
        if error <= tolerance and not any(sampler.is_pilot for sampler in draws):
            return values
        factor = min(max(MARGIN * (error / tolerance) ** 2, 1.0), MOST_GROWTH)
        grown = [
            sampler.grow(factor, own, at if sampler in new(at).draws else start, start)
            for sampler, own in draws.items()
        ]
        if not any(grown) and error <= tolerance:
            return values
        if not any(grown):
            values.notes.append(
                f"the sample limit stopped it at a standard error of {error:.3g} MW, not {tolerance:.3g}"
            )
            return values
        for curve in (new, base):
            curve.forget()
        for guess in (at + 2 * error, at - 2 * error):
            new.value(min(max(round(guess / grain) * grain, low), high))


def firm_capacity(base: Curve, level: Reading, start: float, guess: float) -> tuple[float, float]:
    """The smallest perfect unit that brings `base` from its risk at `start` down to `level`, and its error."""
    if level.value < 0:
        return math.nan, math.nan
    size = guess
    while not search.meets(base.value(start - size), max(level.value - 2 * level.error, level.value / 2)):
        size *= 2
    grain = search.grain_for(guess)
    at = crossing(base, level.value, start - size, start, grain)
    return start - at, crossing_error(base, level, at, start - size, start, grain)


def add_benchmarks(values: Values, new: Curve, base: Curve, start: float, size: float, benchmark_efor: float) -> None:
    """A benchmark with outage rate q must remove 1 / (1 - q) times the risk that the resource does, while it is up."""
    removed = base(start).plus(-1.0, new(start))
    values.efc, values.efc_se = firm_capacity(base, new(start), start, size)
    values.ecp, values.ecp_se = firm_capacity(base, base(start).plus(-1 / (1 - benchmark_efor), removed), start, size)


def add_lole(values: Values, before: Reading, after: Reading, exact_h: float | None) -> None:
    """LOLE without and with the resource. `exact_h` is the base's from the outage table, if that gives it."""
    if exact_h is None:
        values.lole_base, values.lole_base_se = before.value, before.error
    else:
        values.lole_base, values.lole_base_se = exact_h, 0.0
    values.lole_with, values.lole_with_se = after.value, after.error
    if exact_h is not None and before.draws and before.value:  # whole years are noisy in the base too: keep the ratio
        values.lole_with = after.value * (exact_h / before.value)
        values.lole_with_se = after.plus(-after.value / before.value, before).error * exact_h / before.value
    values.lole_with = min(values.lole_with, values.lole_base) if exact_h is not None else values.lole_with
