import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from .tables import small_system

probabilities = st.floats(0, 1) | st.sampled_from([0.0, 1.0, 1e-17, 0.05])
efficiencies = st.sampled_from([0.5, 0.8, 0.85, 1.0]) | st.floats(0.05, 1)
durations = st.integers(1, 6)


@st.composite
def fleets(draw, most=7):
    count = draw(st.integers(1, most))
    sizes = st.integers(0, 300_000).map(lambda kw: kw / 1000) | st.integers(1, 300).map(float)
    return draw(arrays(float, count, elements=sizes)), draw(arrays(float, count, elements=probabilities))


def prices(least=1, most=40):
    """Whole cents, so that ties are exact and gains are far above the DP's tolerance."""
    cents = st.integers(-20_000, 50_000) | st.sampled_from([0, 2000, 2500, -2000])
    return st.lists(cents, min_size=least, max_size=most).map(lambda values: np.array(values) / 100)


@st.composite
def prices_and_lolps(draw, most=40):
    price = draw(prices(1, most))
    return price, draw(arrays(float, len(price), elements=probabilities))


def stores():
    """A row of a resources table."""
    return st.fixed_dictionaries(
        {
            "power_mw": st.integers(10, 200).map(float),
            "duration_h": st.sampled_from([0.5, 1.0, 2.0, 3.5, 6.0]),
            "efficiency": st.sampled_from([0.6, 0.85, 1.0]),
        }
    )


@st.composite
def systems(draw):
    """A few days of load and prices, and a fleet of about 1,500 MW in units that are not whole MW."""
    rng, count = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(6, 20))
    hourly, _ = small_system(draw(st.integers(0, 999)), draw(st.integers(3, 8)))
    capacity = np.round(1500 * rng.dirichlet(np.full(count, 3.0)), 2)
    return hourly, {"capacity_mw": capacity, "efor": rng.uniform(0.02, 0.1, count), "mttr_h": rng.uniform(3, 40, count)}
