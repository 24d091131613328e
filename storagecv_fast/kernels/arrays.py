"""The array bundles and constants that kernels share. Every array is C-contiguous and writable.

docs/design.md has the glossary of the words used here.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Words = NDArray[np.uint64]

# Numba compiles a callee again for each constant that it is handed; passed through these, a constant is just a value.
if TYPE_CHECKING:
    as_int, as_bool = int, bool
else:
    as_int, as_bool = np.int64, np.bool_

DUST = 1e-6  # MW: a smaller deficit is rounding, never a loss
TIE = 1e-7  # money per MW: a smaller gain is a tie
SLACK = 1e-12  # two sums of risk this close, relatively, are equal
NO_RISK = 1e-20  # a smaller base risk is too near the cut in a COPT's tails to compare against

HOURS, DAYS, ENERGY, LOSS_DAYS = range(4)  # DAYS sums each day's largest LOLP; LOSS_DAYS counts days with any loss
STAY, LOW, HIGH = range(3)  # ties: stay level, keep the level lowest, keep it highest
IDLE, CHARGING, DISCHARGING = range(3)


class Copts(NamedTuple):
    """Capacity outage probability tables: distributions of available capacity G, end to end.

    Cell i of COPT k is at `start[k] + i`, for i < `size[k]`, and stands for a load of `floor[k] + i` grid steps.
    """

    cdf: Floats  # P(G < that load)
    unserved_mwh: Floats  # E[max(one grid step less than that load - G, 0)]; empty when no energy is asked for
    start: Ints
    size: Ints
    floor: Ints
    step_mw: float


class Hours(NamedTuple):
    """Traces end to end. Trace j is the hours `trace_start[j]:trace_start[j + 1]`."""

    net_load_mw: Floats
    copt: Int32s  # the one that holds in each hour
    run_h: Int32s  # hours, this one included, until the COPT changes or the trace ends
    hour_of_day: NDArray[np.int8]
    trace_start: Ints
    weight: Floats  # per trace; one system's weights sum to 1


class Units(NamedTuple):
    """Each COPT's fleet as Markov chains: [COPT, unit] or [COPT, unit, outage state]; see `sampled.unit_chains`."""

    loss: Int32s  # grid steps lost in each outage state
    chance: Floats  # probability of each outage state
    total: Ints  # [COPT] grid steps with every unit up
    exposed: Floats  # the unit's largest total outage probability in the year
    enter: Floats  # hourly probability of becoming exposed
    enter_scale: Floats  # 1 / log(1 - enter)
    leave_scale: Floats  # the same for the end of an exposed spell
    plain: NDArray[np.bool_]  # two states and one outage rate all year


# A battery, a reservoir, a budget and shifted load are all one thing: a store with inflow, refill and limits. Levels,
# and their changes, are in level steps.
STORE = np.dtype(
    [
        ("full", float),
        ("initial", float),
        ("retention", float),  # share of the level left after an hour
        ("steps_per_h", float),  # at net power
        ("delivered_mwh", float),  # by one level step
        ("bought_mwh", float),  # for one level step from the grid
        ("withheld_mwh", float),  # for one level step of inflow that could have served load
        ("efor", float),
        ("renewal", float),  # hourly chance that its state of service is drawn afresh
        ("stream", np.int64),  # of random numbers, for its outages
        ("call_order", np.int64),
        ("payback_h", np.int64),  # 0, or the time after which what it lacks of full is lost load
        ("modes", np.int64),  # 0: no policy (reliability dispatch); 1; or 3 when the previous move matters
        ("has_thresholds", bool),  # its policy is in `Stores.thresholds`, and not a move for each level
        ("policy_start", np.int64),  # where its hours begin there, or its [hour, mode, level] block of `Stores.policy`
        ("limits_start", np.int64),  # hour t's limits are at limits_start + t * stride
        ("stride", np.int64),  # 0 if they are the same in every hour, which lets thousands of stores fit in memory
        ("surplus_only", bool),  # charging may not exceed the system's surplus
        ("only_needed", bool),  # in a shortage it gives only what is missing
    ],
    align=True,
)
LIMITS = np.dtype(
    [
        ("max_charge", float),  # from all sources
        ("max_discharge", float),
        ("direct", float),  # inflow that can go straight to the grid
        ("clipped", float),  # inflow, or its own plant's output, that can only be stored or spilled
        ("floor", float),  # the hour ends with the level at least this: a refill
        ("ceiling", float),  # the most that it can hold, or for shifted load, owe
        ("plan", float),  # level at the start of the hour when nothing goes wrong
        ("highest", float),  # no history has it above this as the hour starts
        ("plan_mode", np.int64),
    ],
    align=True,
)
# One hour's policy on a continuous level. From a full discharge, a move goes up through its cheaper source of energy
# until `turn`, and then through its dearer one. That and a move of 0 cut it in three, and each part stops at a level.
THRESHOLDS = np.dtype(
    [
        ("high", float),  # usually, it discharges down to this
        ("middle", float),
        ("low", float),  # and charges up to this
        ("turn", float),
    ]
)
Records = Any  # a NumPy record array, or one record of it


def records(kind: np.dtype, *shape: int) -> Records:
    """Zeros, whose fields are attributes in Python as they are in kernels."""
    return np.zeros(shape, kind).view(np.recarray)


class Stores(NamedTuple):
    """In order of call."""

    each: Records  # of STORE
    limits: Records  # of LIMITS
    policy: NDArray[np.float32]  # the planned change of level
    thresholds: Records  # of THRESHOLDS
