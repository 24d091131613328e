"""A system's fleets as the Markov chains that the samplers walk."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...kernels.arrays import Units
from ..grid import Epochs
from ..system import System, label_of


def no_units() -> Units:
    """Tells the kernels to draw every hour afresh."""
    rates = np.empty((0, 0))
    shape = (0, 0, 1)
    return Units(
        np.empty(shape, np.int32), np.empty(shape), np.empty(0, np.int64), rates, rates, rates, rates, rates > 0
    )


def units_of(system: System, outages: str = "persistent") -> Units:
    return chains_of(system.fleets, outages, label_of(system.cases))


def chains_of(fleets: Sequence[Epochs], outages: str, label: str) -> Units:
    """The fleets end to end, padded to one length with units that never fail.

    Independent outages are the chains that forget their state every hour.
    """
    shape = (sum(len(fleet.loss) for fleet in fleets), max(fleet.loss.shape[1] for fleet in fleets))
    states = fleets[0].loss.shape[2]
    loss, chance = np.zeros((*shape, states), np.int32), np.zeros((*shape, states))
    exposed, enter, leave, plain = np.zeros(shape), np.zeros(shape), np.zeros(shape), np.ones(shape, bool)
    k = 0
    for fleet in fleets:
        own = np.s_[k : k + len(fleet.loss), : fleet.loss.shape[1]]
        k += len(fleet.loss)
        out = np.minimum(fleet.chance.sum(axis=2), 1.0)
        share = np.bincount(fleet.of_hour, minlength=len(out)) / len(fleet.of_hour)
        most, steady = out.max(axis=0), np.ptp(out, axis=0) == 0
        mean = np.where(steady, most, (out * share[:, None]).sum(axis=0))
        two_state = steady & ~fleet.chance[:, :, 1:].any(axis=(0, 2))
        random = (most > 0) & (mean < 1)
        mttr_h = fleet.mttr_h if outages == "persistent" else 1 / np.maximum(1 - mean, 1e-300)
        repair = np.divide(1.0, mttr_h, out=np.zeros(len(most)), where=random)
        mixing = np.divide(repair, 1 - mean, out=np.zeros(len(most)), where=random)
        too_quick = ~(np.where(two_state, mixing * most, mixing) <= 1.001)
        if too_quick.any():
            unit = int(np.argmax(too_quick))
            least = (most[unit] if two_state[unit] else 1.0) / (1 - mean[unit])
            raise InputError(
                f"{label}: a unit that is out {mean[unit]:.1%} of the time cannot have a mean repair "
                f"time of {fleet.mttr_h[unit]:g} h in an hourly chain; give it an mttr_h of at least {least:.3f}."
            )
        loss[own], chance[own], exposed[own], plain[own] = fleet.loss, fleet.chance, most, two_state
        enter[own] = np.minimum(np.where(two_state, mixing, np.minimum(mixing, 1.0)) * most, 1.0)
        leave[own] = np.minimum(np.where(two_state, repair, mixing), 1.0)
    with np.errstate(divide="ignore"):  # a probability of 0 gives spells without end, and one of 1 spells of an hour
        enter_scale, leave_scale = 1 / np.log1p(-enter), 1 / np.log1p(-leave)
    return Units(
        loss, chance, loss[:, :, 0].sum(axis=1, dtype=np.int64), exposed, enter, enter_scale, leave_scale, plain
    )
