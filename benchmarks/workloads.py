"""The inputs that benchmarks share: us25 where ../shared has it, else a synthetic stand-in of the same shape."""

from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

import storagecv_fast as scv

REAL = Path(__file__).parents[2] / "shared/data/us25"
LOAD_STEPS = "0.97=0.006,0.98=0.061,0.99=0.242,1=0.382,1.01=0.242,1.02=0.061,1.03=0.006"
SOURCE = "us25" if REAL.is_dir() else "a synthetic stand-in for us25"
SHAPE = {
    "ERCOT": (range(2016, 2024), 1000, 75),
    "PG&E": (range(2020, 2023), 100, 70),
    "PSCo": (range(2007, 2018), 40, 135),
    "SCE": (range(2020, 2023), 92, 22),
}


def random_fleet(units, mean_mw, seed=0):
    rng = np.random.default_rng(seed)
    size = rng.lognormal(0, 1.1, units).clip(0, 12)
    return np.maximum(np.round(size * mean_mw / size.mean()), 1), np.round(rng.uniform(0.02, 0.12, units), 4)


def _synthetic_case(utility, year, units, mean_mw):
    rng = np.random.default_rng([year, units])
    hours = np.arange(f"{year}", f"{year + 1}", dtype="datetime64[h]")
    t, (capacity, efor) = np.arange(len(hours)), random_fleet(units, mean_mw, year)
    weather = np.repeat(rng.normal(0, 0.04, len(t) // 24), 24)
    shape = 0.6 + 0.14 * np.sin((t - 10) * np.pi / 12) + 0.2 * np.exp(-(((t - 4900) / 1100) ** 2)) + weather
    hourly = {"timestamp": hours.astype("datetime64[s]"), "load_mw": np.round(shape * capacity.sum(), 1)}
    hourly |= {"price": np.round(90 * shape**2 + rng.normal(0, 6, len(t)), 2), "wind_mw": 0.0 * t, "solar_mw": 0.0 * t}
    fleet = {
        "year": np.full(units, year),
        "capacity_mw": capacity,
        "winter_mw": np.round(capacity * 1.04),
        "efor": efor,
    }
    return [pa.table({"utility": [utility] * len(next(iter(table.values())))} | table) for table in (hourly, fleet)]


@cache
def us25():
    if REAL.is_dir():
        return pq.read_table(REAL / "hourly.parquet"), pyarrow.csv.read_csv(REAL / "fleet.csv")
    cases = [_synthetic_case(name, year, units, mean) for name, (years, units, mean) in SHAPE.items() for year in years]
    return tuple(pa.concat_tables(tables).combine_chunks() for tables in zip(*cases))


def case(utility, year):
    hourly, fleet = us25()
    own = pc.field("utility") == utility
    return hourly.filter(own & (pc.year(pc.field("timestamp")) == year)), fleet.filter(own & (pc.field("year") == year))


def copies(table, count):
    """The table again and again, under new utility names."""
    place = table.schema.get_field_index("utility")
    for i in range(count):
        yield table.set_column(
            place, "utility", pc.binary_join_element_wise(table["utility"].cast(pa.string()), str(i), " ")
        )


def write(folder, count=1, suffix="parquet"):
    """Files of `count` times us25."""
    hourly, fleet = us25()
    paths = Path(folder, f"hourly{count}.{suffix}"), Path(folder, f"fleet{count}.csv")
    writer = pq.ParquetWriter if suffix == "parquet" else pyarrow.csv.CSVWriter
    with writer(paths[0], next(copies(hourly, 1)).schema) as file:
        for table in copies(hourly, count):
            file.write_table(table)
    pyarrow.csv.write_csv(pa.concat_tables(copies(fleet, count)), paths[1])
    return [str(path) for path in paths]


def write_study(folder):
    """Hourly, fleet and storage files of ERCOT's eight weather years with 228 batteries, or of a stand-in."""
    if (real := REAL.with_name("ercot_study")).is_dir():
        return [str(real / name) for name in ("hourly.parquet", "fleet.csv", "storage.csv")]
    rng, (capacity, efor) = np.random.default_rng(0), random_fleet(1362, 65)
    hourly = us25()[0].filter(pc.field("utility") == "ERCOT")
    fleet = {"capacity_mw": capacity, "efor": efor, "mttr_h": np.full(len(efor), 50)}
    storage = {"name": [f"battery {i}" for i in range(228)], "power_mw": np.round(rng.uniform(1, 170, 228))}
    storage |= {"duration_h": np.round(rng.uniform(0.5, 3, 228) * 25) / 25, "efficiency": np.full(228, 0.85)}
    return write_tables(folder, "study", hourly=hourly, fleet=fleet, storage=storage)


def thousand_units():
    """1,000 units of about 100 GW in all, and a year of load that they sometimes fail to meet."""
    capacity, efor = random_fleet(1000, 100)
    return capacity, efor, np.round(rts79()[2] / 2850 * 0.91 * capacity.sum())


def rts79():
    hourly, fleet = scv.demo_tables()
    return fleet["capacity_mw"].to_numpy().copy(), fleet["efor"].to_numpy().copy(), hourly["load_mw"].to_numpy().copy()


def network(peaks_mw, links, line_mw=150.0):
    """Zones of RTS-79's fleet and load shape at these peaks. Each link is two lines, out 4 % of the time."""
    hourly, fleet = scv.demo_tables()
    names, load_mw = [f"A{z + 1}" for z in range(len(peaks_mw))], hourly["load_mw"].to_numpy() / 2850
    hourly = [
        hourly.drop_columns("load_mw").append_column("load_mw", [np.round(load_mw * peak_mw)]) for peak_mw in peaks_mw
    ]
    tables = [
        pa.concat_tables(table.append_column("zone", [[name] * len(table)]) for name, table in zip(names, own))
        for own in (hourly, [fleet] * len(names))
    ]
    ends = [(names[a], names[b]) for a, b in links for _ in range(2)]
    cells = {"capacity_mw": line_mw, "efor": 0.04, "mttr_h": 10.0}
    lines = {"from": [a for a, _ in ends], "to": [b for _, b in ends]} | {
        name: [own] * len(ends) for name, own in cells.items()
    }
    return *tables, pa.table(lines)


def ring(zones=5):
    """With five zones it is the test system of the NARP program."""
    return network([3000] * zones, [(z, (z + 1) % zones) for z in range(zones)])


def mesh(rows=5, columns=10):
    places = np.arange(rows * columns).reshape(rows, columns)
    links = [*zip(places[:, :-1].flat, places[:, 1:].flat), *zip(places[:-1].flat, places[1:].flat)]
    return network(np.random.default_rng(0).uniform(2700, 3100, places.size), links)


def load_pocket():
    """A1 cannot meet its own peak, and leans on two zones that have plant to spare."""
    return network([3300, 2500, 2600], [(0, 1), (0, 2), (1, 2)], 200.0)


def write_tables(folder, prefix, **tables):
    paths = [str(Path(folder, f"{prefix}-{name}.parquet")) for name in tables]
    for path, table in zip(paths, tables.values()):
        pq.write_table(pa.table(table), path)
    return paths


def _read(path):
    return pq.read_table(path) if path.endswith("parquet") else pyarrow.csv.read_csv(path)


def _replaced(table, name, values):
    return table.set_column(table.schema.get_field_index(name), name, [values])


def write_more_years(folder, factor):
    """The study's hourly file with `factor` scenarios of each weather year, whose loads differ by up to 1 %."""
    hourly = _read(write_study(folder)[0])
    scenarios = [
        _replaced(hourly, "load_mw", pc.multiply(hourly["load_mw"], scale)).append_column(
            "scenario", [[f"s{i}"] * len(hourly)]
        )
        for i, scale in enumerate(np.linspace(0.995, 1.005, factor))
    ]
    return write_tables(folder, f"years{factor}", hourly=pa.concat_tables(scenarios))[0]


def write_more_stores(folder, factor, all_unlike=False):
    """The study's storage file with each store cut into `factor` parts, whose durations differ by up to 10 %.

    Stores of one duration act as one. There are `factor` times as many durations, or if `all_unlike`, one to a store.
    """
    storage, rng = _read(write_study(folder)[2]), np.random.default_rng(0)
    power_mw = storage["power_mw"].to_numpy()
    is_energy = "energy_mwh" in storage.column_names
    duration_h = storage["energy_mwh"].to_numpy() / power_mw if is_energy else storage["duration_h"].to_numpy()
    count = factor * len(storage)
    parts = {
        "name": [f"battery {i}" for i in range(count)],
        "power_mw": np.repeat(power_mw / factor, factor),
        "duration_h": np.repeat(duration_h, factor)
        * np.resize(rng.uniform(0.9, 1.1, count if all_unlike else factor), count),
    }
    parts |= {"efficiency": np.full(count, 0.85), "losses": ["charge"] * count}
    return write_tables(folder, f"stores{factor}{all_unlike}", storage=parts)[0]


def write_portfolio(folder):
    """RTS-79 with 50 resources, all unlike: 30 batteries, 10 solar and wind plants and 10 units."""
    (hourly, fleet), rng = scv.demo_tables(), np.random.default_rng(0)
    t, rows = np.arange(len(hourly)), []
    for i in range(30):
        size = {"power_mw": float(rng.integers(5, 30)), "duration_h": float(rng.choice([1, 2, 3, 4, 6]))}
        rows.append(size | {"efficiency": 0.8 + i / 300, "losses": "charge"})
    for i in range(10):
        weather = np.repeat(rng.uniform(0.2, 1, len(t) // 24), 24)
        output = weather * (np.sin((t - 6) * np.pi / 12).clip(0) if i % 2 else 0.6)
        hourly = hourly.append_column(f"plant{i}_mw", [np.round(rng.integers(10, 40) * output, 2)])
        rows.append({"profile": f"plant{i}_mw"})
    rows += [{"capacity_mw": float(rng.integers(5, 30)), "efor": 0.06, "mttr_h": 50.0} for _ in range(10)]
    names = dict.fromkeys(name for row in rows for name in row)
    resources = {"name": [f"resource {i}" for i in range(50)]} | {
        name: [row.get(name) for row in rows] for name in names
    }
    return write_tables(folder, "portfolio", hourly=hourly, fleet=fleet, resources=resources)
