"""The array bundles and constants that kernels share. Every array is C-contiguous and writable.

docs/design.md has the glossary of the words used here.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Words = NDArray[np.uint64]
Flags = NDArray[np.bool_]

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
    plain: Flags  # two states and one outage rate all year


class Stores(NamedTuple):
    """Stores under one dispatch rule: [store] or [store, hour]. Levels, and their changes, are in level steps."""

    full: Floats
    initial: Floats
    retention: Floats  # share of the level left after an hour
    efor: Floats
    renewal: Floats  # hourly chance that its state of service is drawn afresh
    stream: Ints  # of random numbers, for its outages
    steps_per_h: Floats  # at net power
    delivered_mwh: Floats  # by one level step
    bought_mwh: Floats  # for one level step
    surplus_only: Flags  # charging may not exceed the system's surplus
    only_needed: Flags  # in a shortage it gives only what is missing
    modes: Ints  # 0: no policy (reliability dispatch); 1; or 3 when the previous move matters
    offset: Ints  # where the store's [hour, mode, level] block of `policy` begins
    policy: NDArray[np.float32]  # the planned change of level
    max_charge: Floats
    max_discharge: Floats
    clipped: Floats  # charge from its own plant's clipped output, which costs the grid nothing
    plan: Floats  # level at the start of the hour when nothing goes wrong
    plan_mode: NDArray[np.int8]
    highest: Floats  # no history leaves the level above this
