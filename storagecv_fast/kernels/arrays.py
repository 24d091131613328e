"""The array bundles and constants that kernels share. Every array is C-contiguous and writable."""

from typing import TYPE_CHECKING, NamedTuple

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
NO_RISK = 1e-20  # a smaller base risk is too near the cut in the tables' tails to compare against

HOURS, DAYS, ENERGY, LOSS_DAYS = range(4)  # DAYS sums each day's largest LOLP; LOSS_DAYS counts days with any loss
STAY, LOW, HIGH = range(3)  # ties: stay level, keep the level lowest, keep it highest
IDLE, CHARGING, DISCHARGING = range(3)


class Tables(NamedTuple):
    """Distributions of available capacity G, end to end. Cell i of table k is at `start[k] + i`, i < `size[k]`."""

    cdf: Floats  # P(G < (floor + i) * step)
    area: Floats  # E[max((floor + i - 1) * step - G, 0)]; empty when no energy is asked for
    start: Ints
    size: Ints
    floor: Ints
    step: float  # MW


class Hours(NamedTuple):
    """Traces end to end. A trace is one year at one step of load uncertainty; trace j is `edge[j]:edge[j + 1]`."""

    net: Floats  # net load, MW
    table: Int32s  # the table that holds in each hour
    stay: Int32s  # hours, this one included, until the table changes or the trace ends
    clock: NDArray[np.int8]  # hour of the day
    edge: Ints
    weight: Floats  # per trace; one system's weights sum to 1


class Units(NamedTuple):
    """Each table's fleet as Markov chains: [table, unit] or [table, unit, outage state]; see `chains`."""

    loss: Int32s  # grid steps lost in each outage state
    chance: Floats  # probability of each outage state
    total: Ints  # [table] grid steps with every unit up
    exposed: Floats  # the unit's largest total outage probability in the year
    enter: Floats  # hourly probability of becoming exposed
    enter_scale: Floats  # 1 / log(1 - enter)
    leave_scale: Floats  # the same for the end of an exposed spell
    plain: NDArray[np.bool_]  # two states and one outage rate all year


class Stack(NamedTuple):
    """Storage devices under one dispatch rule: [device] or [device, hour]. Levels and rates are in level steps."""

    top: Floats
    initial: Floats
    keep: Floats  # share of the level left after an hour
    efor: Floats
    renewal: Floats  # hourly chance that its state of service is drawn afresh
    stream: Ints  # of random numbers, for its outages
    per_hour: Floats  # steps in an hour at net power
    gives: Floats  # MWh delivered per step
    takes: Floats  # MWh bought per step
    limited: NDArray[np.bool_]  # charging may not exceed the system's surplus
    needed: NDArray[np.bool_]  # in a shortage it gives only what is missing
    modes: Ints  # 0: no policy (reliability dispatch); 1; or 3 when the previous move matters
    offset: Ints  # where the device's [hour, mode, level] block of `policy` begins
    policy: NDArray[np.float32]  # the planned change of level
    up: Floats  # most it can charge
    down: Floats  # most it can discharge
    free: Floats  # charge that costs the grid nothing (clipped output of its own plant)
    plan: Floats  # level at the start of the hour when nothing goes wrong
    plan_mode: NDArray[np.int8]
    ceiling: Floats  # no history leaves the level above this
