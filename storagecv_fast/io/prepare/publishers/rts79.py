"""The IEEE Reliability Test System, built from its published tables, with prices from an assumed merit order.

Source: "IEEE Reliability Test System", IEEE Transactions on Power Apparatus and Systems 98(6), 1979.
"""

import numpy as np
import pyarrow as pa

from ....years import month_start
from ...formats import arrow

NAME, YEAR, PEAK_MW = "RTS-79", 2001, 2850.0  # 2001 begins on a Monday, as the tables do

# In merit order: MW, units, forced outage rate, repair hours, technology. The last number is this project's
# assumption, not the source's: the price per MWh once that class is fully loaded.
CLASSES = (
    (50, 6, 0.01, 20, "Hydro", 2.0),
    (400, 2, 0.12, 150, "Nuclear", 10.0),
    (350, 1, 0.08, 100, "Coal steam", 20.0),
    (155, 4, 0.04, 40, "Coal steam", 28.0),
    (76, 4, 0.02, 40, "Coal steam", 40.0),
    (197, 3, 0.05, 50, "Oil steam", 75.0),
    (100, 3, 0.04, 50, "Oil steam", 95.0),
    (12, 5, 0.02, 60, "Oil steam", 120.0),
    (20, 4, 0.10, 50, "Oil combustion turbine", 200.0),
)
PRICE_ASSUMPTIONS = (
    "Prices are assumed: units load in merit order, each derated by its outage rate, and the price climbs in a "
    "straight line through each class, from 2 per MWh for hydro to 200 for combustion turbines."
)

# Per cent: each week's peak of the year's, each day's of the week's, and each hour's load of the day's peak.
WEEKS = """86.2 90.0 87.8 83.4 88.0 84.1 83.2 80.6 74.0 73.7 71.5 72.7 70.4 75.0 72.1 80.0 75.4 83.7 87.0 88.0 85.6 81.1
90.0 88.7 89.6 86.1 75.5 81.6 80.1 88.0 72.2 77.6 80.0 72.9 72.6 70.5 78.0 69.5 72.4 72.4 74.3 74.4 80.0 88.1 88.5 90.9
94.0 89.0 94.2 97.0 100 95.2"""
DAYS = "93 100 98 96 94 77 75"
HOURS = """
67 63 60 59 59 60 74 86 95 96 96 95 95 95 93 94 99 100 100 96 91 83 73 63
78 72 68 66 64 65 66 70 80 88 90 91 90 88 87 87 91 100 99 97 94 92 87 81
64 60 58 56 56 58 64 76 87 95 99 100 99 100 100 97 96 96 93 92 92 93 87 72
74 70 66 65 64 62 62 66 81 86 91 93 93 92 91 91 92 94 95 95 100 93 88 80
63 62 60 58 59 65 72 85 95 99 100 99 93 92 90 88 90 92 96 98 96 90 80 70
75 73 69 66 65 65 68 74 83 89 92 94 91 90 90 86 85 88 92 100 97 95 90 85
"""  # weekday and weekend rows for winter, for summer, and for spring and fall
SEASON_OF_WEEK = [0] * 8 + [2] * 9 + [1] * 13 + [2] * 13 + [0] * 9


def demo_tables() -> tuple[pa.Table, pa.Table]:
    """The hourly and fleet tables of the IEEE RTS-79: 8,736 hours and 32 units."""
    weeks, days, hours = (np.array(table.split(), float) / 100 for table in (WEEKS, DAYS, HOURS))
    shapes = hours.reshape(3, 2, 24)[SEASON_OF_WEEK][:, [0] * 5 + [1] * 2]
    load = np.round(PEAK_MW * weeks[:, None, None] * days[:, None] * shapes, 6).ravel()
    size, count, efor, mttr, technology, price = zip(*CLASSES)
    loaded = np.cumsum(np.multiply(size, count) * (1 - np.array(efor)))
    hourly = {
        "utility": arrow.strings([NAME], np.zeros(len(load), int)),
        "timestamp": arrow.timestamps(month_start(YEAR) + np.arange(len(load))),
        "load_mw": arrow.floats(load),
        "price": arrow.floats(np.round(np.interp(load, loaded, price), 2)),
    }
    kind = np.repeat(np.arange(len(CLASSES)), count)
    fleet = {
        "utility": arrow.strings([NAME], 0 * kind),
        "name": arrow.strings([f"U{mw}-{i + 1}" for mw, units in zip(size, count) for i in range(units)]),
        "technology": arrow.strings(technology, kind),
        **{
            name: arrow.floats(np.array(column)[kind])
            for name, column in (("capacity_mw", size), ("efor", efor), ("mttr_h", mttr))
        },
    }
    return arrow.table(hourly), arrow.table(fleet)
