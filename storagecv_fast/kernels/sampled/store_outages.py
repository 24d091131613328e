"""Stores' own outages, as two-state chains.

Each hour a store's state is drawn afresh with probability `renewal`, and otherwise stays as it was. So its state in any
hour can be found by looking back to the last renewal.
"""

import numpy as np

from ..arrays import Records, Stores
from ..jit import inline, kernel
from .streams import DEVICE, branch, uniform


@inline
def _draw(store: Records, t: int, key: np.uint64) -> float:
    return uniform(branch(key, DEVICE + store.stream), t)


@kernel
def find_outages(stores: Stores, t: int, trace_start: int, key: np.uint64, states: Records) -> None:
    """Which stores are out in hour t."""
    for d in range(len(states)):
        store = stores.each[d]
        states[d].is_out = False
        if store.efor > 0.0:
            renewal, hour, draw = store.renewal, t, _draw(store, t, key)
            while draw >= renewal and hour > trace_start:
                hour -= 1
                draw = _draw(store, hour, key)
            states[d].is_out = (draw / renewal if draw < renewal else (draw - renewal) / (1.0 - renewal)) < store.efor


@inline
def step_outages(stores: Stores, t: int, key: np.uint64, states: Records) -> None:
    """Which stores are out in hour t, given the hour before."""
    for d in range(len(states)):
        store = stores.each[d]
        if store.efor > 0.0:
            draw = _draw(store, t, key)
            if draw < store.renewal:
                states[d].is_out = draw / store.renewal < store.efor
