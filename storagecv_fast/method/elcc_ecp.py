"""ELCC, ECP and EFC, the paper's equations 3 to 7, from two risk curves. It samples until the ELCC is precise."""

import math
from dataclasses import dataclass, field

from ..kernels import search
from .cautions import NO_BASE_RISK, several_crossings
from .curves import Curve, Estimate, crossing, crossing_error

MARGIN = 1.4  # so that a round seldom falls short: stopping only on lucky errors would favour high values
MOST_GROWTH = 16.0  # in one round, since a pilot's error is itself rough
SCAN_STEPS = 128  # to a resource's size, or to the standard deviation of capacity if that is more
WELL_CLEAR = 0.1  # of the base risk: further than the curve is taken to fall back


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


def carried_load(
    new: Curve,
    base: Curve,
    start_mw: float,
    range_mw: tuple[float, float],
    tolerance_mw: float,
    risk_tolerance: float = 0.0,
) -> Values:
    """The ELCC: the most load in `range_mw` that `new` carries beyond `start_mw`, at the risk that `base` has there.

    It samples until the error is within `tolerance_mw`, or that of the risk is within `risk_tolerance`.
    """
    low, high = start_mw + range_mw[0], start_mw + range_mw[1]
    grain = search.grain_for(high - low)
    if new(start_mw).draws or base(start_mw).draws:
        grain = 2.0 ** math.floor(math.log2(tolerance_mw / 16))
    while True:
        limit = base(start_mw)
        at = crossing(new, limit.value, low, high, grain)
        error = crossing_error(new, limit, at, low, high, grain)
        draws = new(at).plus(-1.0, limit).draws
        values = Values(at - start_mw, error, samples=sum(sampler.size for sampler in draws))
        excess = min(error / tolerance_mw, new(at).error / risk_tolerance if risk_tolerance else math.inf)
        if excess <= 1 and not any(sampler.is_pilot for sampler in draws):
            return values
        factor = min(max(MARGIN * excess**2, 1.0), MOST_GROWTH)
        grown = [
            sampler.grow(factor, own, at if sampler in new(at).draws else start_mw, start_mw)
            for sampler, own in draws.items()
        ]
        if not any(grown) and excess <= 1:
            return values
        if not any(grown):
            values.notes.append(
                f"the sample limit stopped it at a standard error of {error:.3g} MW, not {tolerance_mw:.3g}"
            )
            return values
        for curve in (new, base):
            curve.forget()
        for guess in (at + 2 * error, at - 2 * error):
            new.value(min(max(round(guess / grain) * grain, low), high))


def cover_other_crossings(
    values: Values, new: Curve, base: Curve, start_mw: float, range_mw: tuple[float, float], spread_mw: float
) -> None:
    """Where more load can lower risk, the curve may cross the base risk more than once, and a search finds any one.

    This reads the curve outwards from the ELCC until risk is well clear. It notes any other crossing, and widens a
    sampled error so that two errors reach it.
    """
    limit, furthest_mw = base.value(start_mw), values.elcc
    step_mw = max(range_mw[1] - range_mw[0], spread_mw) / SCAN_STEPS
    for way in (-1, 1):
        added_mw = values.elcc + way * max(step_mw, 2 * values.elcc_se)
        while range_mw[0] <= added_mw <= range_mw[1]:
            risk = new.value(start_mw + added_mw)
            if search.meets(risk, limit) == (way > 0) and abs(added_mw - values.elcc) > abs(furthest_mw - values.elcc):
                furthest_mw = added_mw
            if way * (risk - limit) > WELL_CLEAR * limit:
                break
            added_mw += way * step_mw
    if furthest_mw != values.elcc:
        values.notes.append(several_crossings(values.elcc, furthest_mw))
        values.elcc_se = values.elcc_se and (abs(furthest_mw - values.elcc) + step_mw) / 2


def firm_capacity(base: Curve, limit: Estimate, start_mw: float, guess: float) -> tuple[float, float]:
    """The smallest perfect unit that brings `base` from its risk at `start_mw` down to `limit`, and its error."""
    if limit.value < 0:
        return math.nan, math.nan
    size_mw = guess
    while not search.meets(base.value(start_mw - size_mw), max(limit.value - 2 * limit.error, limit.value / 2)):
        size_mw *= 2
    grain = search.grain_for(guess)
    at = crossing(base, limit.value, start_mw - size_mw, start_mw, grain)
    return start_mw - at, crossing_error(base, limit, at, start_mw - size_mw, start_mw, grain)


def add_benchmarks(
    values: Values, new: Curve, base: Curve, start_mw: float, size_mw: float, benchmark_efor: float
) -> None:
    """A benchmark with outage rate q must remove 1 / (1 - q) times the risk that the resource does, while it is up."""
    removed = base(start_mw).plus(-1.0, new(start_mw))
    values.efc, values.efc_se = firm_capacity(base, new(start_mw), start_mw, size_mw)
    values.ecp, values.ecp_se = firm_capacity(
        base, base(start_mw).plus(-1 / (1 - benchmark_efor), removed), start_mw, size_mw
    )


def add_lole(values: Values, before: Estimate, after: Estimate, exact_h: float | None) -> None:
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
