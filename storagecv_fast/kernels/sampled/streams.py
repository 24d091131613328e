"""Counter-based random numbers (the SplitMix64 mixer): every draw is a pure function of a key and a counter."""

import numpy as np

from ..arrays import Ints, Words, as_int
from ..jit import inline, kernel

# Each purpose has its own branch of a sample's key.
HOUR, CAPACITY, STATES, LATENT, BACKWARD, FORWARD, FRESH, DEVICE = range(8)


@inline
def branch(key: np.uint64, counter: int) -> np.uint64:
    z = key + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def uniform(key: np.uint64, counter: int) -> float:
    """Strictly between 0 and 1."""
    return (as_int(branch(key, counter) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def trace_key(sample_key: np.uint64, trace: int) -> np.uint64:
    """Of the units' outages in one trace of a whole simulated year."""
    return branch(sample_key, -2 - trace)


@kernel
def year_keys(seed: np.uint64, sample: Ints, trace: Ints, sample_keys: Words, trace_keys: Words) -> None:
    for i in range(len(sample)):
        sample_keys[i] = branch(seed, sample[i])
        trace_keys[i] = trace_key(sample_keys[i], trace[i])
