"""Small networks made here."""

import numpy as np
import pyarrow as pa
from hypothesis import strategies as st

import storagecv_fast as scv

from .tables import hours_from, small_system

NAMES = np.array(list("ABCDEF"))


def by_zone(**zones):
    """One table from each zone's. A column that a zone lacks is blank there."""
    tables = [pa.table(own) for own in zones.values()]
    named = (table.append_column("zone", pa.array([zone] * len(table))) for zone, table in zip(zones, tables))
    return pa.concat_tables(named, promote_options="permissive")


def certain(margins, start="2021-10-30", **series):
    """An hourly table and a fleet that never fails, with these margins [hour, zone]."""
    names = NAMES[: margins.shape[1]].tolist()
    stamps = hours_from(start, len(margins))
    hourly = by_zone(
        **{name: {"timestamp": stamps, "load_mw": 1000.0 - own} | series for name, own in zip(names, margins.T)}
    )
    return hourly, {"zone": names, "capacity_mw": [1000] * len(names), "efor": [0] * len(names)}


def lines_of(limits, **more):
    first, second = np.triu_indices(len(limits), 1)
    ends = {"from": NAMES[first].tolist(), "to": NAMES[second].tolist()}
    cells = {name: [value] * len(first) for name, value in more.items()}
    return ends | {"capacity_mw": limits[first, second], "reverse_mw": limits[second, first]} | cells


@st.composite
def limits(draw, most_zones=5):
    zones = draw(st.integers(2, most_zones))
    cells = st.lists(st.sampled_from([0.0, 0.0, 15.0, 40.5, 100.0, 700.0]), min_size=zones**2, max_size=zones**2)
    return np.reshape(draw(cells), (zones, zones)) * (1 - np.eye(zones))


def margins_in_runs(seed, zones, hours=24):
    rng = np.random.default_rng(seed)
    return np.repeat(rng.uniform(-170, 200, (hours // 3, zones)), 3, axis=0) + rng.uniform(-30, 30, (hours, zones))


def load_pocket(days=30):
    """A city with little plant of its own, behind two lines that fail, from two zones of nine units."""
    (north, fleet), (south, _) = small_system(1, days), small_system(2, days)
    city = small_system(3, days)[0]
    city_fleet = {"name": ["steam", "turbine"], "capacity_mw": [90.0, 45], "efor": [0.06, 0.1], "mttr_h": [40.0, 15]}
    hourly = by_zone(
        city=city | {"load_mw": np.round(0.2 * city["load_mw"], 1), "price": city["price"][::-1].copy()},
        north=north | {"load_mw": np.round(0.78 * north["load_mw"], 1)},
        south=south | {"load_mw": np.round(0.72 * south["load_mw"], 1)},
    )
    lines = {"from": ["north", "south", "north"], "to": ["city", "city", "south"], "capacity_mw": [130.0, 110, 200]}
    lines |= {"efor": [0.01, 0.02, 0.0], "mttr_h": [12.0, 20, None]}
    return hourly, by_zone(city=city_fleet, north=fleet, south=fleet), lines


def two_areas():
    hourly, fleet = scv.demo_tables()
    return by_zone(A=hourly, B=hourly), by_zone(A=fleet, B=fleet)
