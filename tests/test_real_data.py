"""The right answers in ../shared. These skip where it is absent; other files test the same on small data."""

import csv

import numpy as np
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import storagecv_fast as scv
from storagecv_fast.io.formats.frame import Reading
from storagecv_fast.io.inputs.resources import read_resources
from storagecv_fast.model import Storage

from .tables import cautions_of, cli, column


def expected(shared, name):
    with open(shared / "expected" / name) as file:
        return list(csv.DictReader(file))


def test_us25_by_the_papers_method(shared, us25):
    found = {
        (each["utility"], each["year"], each["duration_h"]): each
        for each in scv.sweep(*us25, tie_range=True).to_pylist()
    }
    for right in expected(shared, "us25_paper_method.csv"):
        ours = found[right.pop("utility"), int(right["year"]), float(right["duration_h"])]
        for name, value in right.items():
            tolerance = (
                {"abs": 0.1} if name.endswith("_mw") else {"abs": 0.002} if name.startswith("lole") else {"rel": 1e-6}
            )
            assert not value or ours[name] == pytest.approx(float(value), **tolerance), (right, name)


def test_persistent_outages(shared, us25):
    rts79 = shared / "data/rts79/hourly.csv", shared / "data/rts79/fleet.csv"
    for right in expected(shared, "persistent_outages.csv"):
        tables, options = (us25, {"mttr": right["mttr_h"]}) if right["mttr_h"] else (rts79, {"target": "none"})
        options |= {name: right[name] for name in ("utility", "year", "metric", "dispatch")}
        [ours] = scv.sweep(*tables, duration=right["duration_h"], outages="persistent", **options).to_pylist()
        assert ours["elcc_se_mw"] <= 0.4
        assert (
            abs(ours["elcc_mw"] - float(right["elcc_mw"]))
            <= 3 * np.hypot(ours["elcc_se_mw"], float(right["elcc_se_mw"])) + 0.4
        )


def test_rts79(shared):
    assert "9.39418" in (
        printed := cli("adequacy", shared / "data/rts79/hourly.csv", shared / "data/rts79/fleet.csv").stdout
    )
    assert "1.36886" in printed


SMARD = "smard/Realisierter_Stromverbrauch_2024_Viertelstunde.csv"
EIA_930 = {"clock": "UTC", "stamp": "ending", "timezone": "America/New_York"}
READINGS = [
    ("load", "eia/NYIS.csv", EIA_930 | {"year": 2021, "fill": "linear"}, 8760, 17350, 30919, "2021-06-29 16"),
    ("load", SMARD, {"column": "Netzlast [*", "timezone": "Europe/Berlin"}, 8784, 52994.2, 75508.25, "2024-01-15 11"),
    ("load", "neso/demanddata_2023.csv", {"column": "ND"}, 8760, 26051.7, 43904.5, "2023-01-23 17"),
    ("load", "ferc714/xcelload.csv", {"year": 2011}, 8760, 4799.6, 7826, "2011-07-18 16"),
    (
        "price",
        "ferc714/xcellambda.csv",
        {"year": 2011, "timezone": "America/Denver", "fill": "linear"},
        8760,
        27.86,
        129.51,
        "2011-11-02 20",
    ),
    (
        "load",
        "eia/CISO-PGAE.csv",
        {"year": 2021, "timezone": "America/Los_Angeles"},
        8760,
        11395.1,
        19984,
        "2021-06-18 17",
    ),
    ("price", "eia/caiso_lmp_da_hr_zones_2021.csv", {"column": "NP-15 LMP"}, 8760, 52.36, 921.88, "2021-02-17 18"),
    (
        "price",
        "eia/ercot_lmp_rt_15min_hubs_2021Q1.csv",
        {"column": "Hub average", "fill": "linear"},
        2159,
        None,
        9024.06,
        "2021-02-17 04",
    ),
    ("load", "eia/930-data-export.csv", {}, 182, None, 32681, "2022-04-09 18"),
    ("load", "ercot/Native_Load_2016.xlsx", {"fill": "linear"}, 8784, 40004.8, 71092.6, "2016-08-11 15"),
    ("load", "ercot/Native_Load_2021.xlsx", {}, 8760, 44828.8, 73650.6, "2021-08-24 15"),
    ("load", "ercot/Native_Load_2022.xlsx", {}, 8760, 49073.6, 80037.8, "2022-07-20 15"),
    (
        "price",
        "ercot/NP4-180-ER_DAMLZHBSPP_2016.zip",
        {"where": "Settlement Point=HB_HUBAVG"},
        8784,
        22.38,
        277.51,
        "2016-10-18 15",
    ),
    ("load", "rts_gmlc/DAY_AHEAD_regional_Load.csv", {}, 8784, 4286.9, 8191.8, "2020-08-26 14"),
]


@pytest.mark.parametrize("reading", READINGS, ids=lambda reading: reading[1])
def test_published_series(shared, reading):
    role, path, options, hours, mean, peak, when = reading
    table = scv.prepare_hourly(**{role: shared / "data/published" / path}, **options)
    values = column(table, "load_mw" if role == "load" else role)
    assert (len(values), str(table["timestamp"][int(values.argmax())])[:13]) == (hours, when)
    assert values.max() == pytest.approx(peak, abs=0.06)
    assert mean is None or values.mean() == pytest.approx(mean, rel=5e-4)


def test_missing_days_are_named(shared):
    with pytest.raises(scv.InputError, match="120 hours are missing: 2022-06-17 23:00"):
        scv.prepare_hourly(price=shared / "data/published/eia/caiso_lmp_da_hr_zones_2022.csv", column="NP-15 LMP")


def test_published_fleets(shared):
    folder = shared / "data/published"
    psco = column(scv.prepare_fleet(folder / "eia/may_generator2016.xlsx", entity=15466).fleet, "capacity_mw")
    assert (len(psco), round(psco.sum())) == (39, 5810)
    assert sum(map(len, scv.prepare_fleet(folder / "rts_gmlc/gen.csv"))) == 158


def test_built_in_rates_are_the_shared_tables(shared):
    inventory, options = shared / "data/published/eia/may_generator2016.xlsx", {"state": "CA,TX,NY"}
    theirs = scv.prepare_fleet(inventory, rates=shared / "data/outage_rates/nerc_gads_2019_2023.csv", **options)
    assert scv.prepare_fleet(inventory, **options).fleet.equals(theirs.fleet)


def test_each_published_file_asks_all_its_questions_at_once(shared):
    folder = shared / "data/published"
    for role, path, options, named in [
        ("load", "eia/NYIS.csv", {"year": 2021}, "--clock load:UTC.*--timezone.*--stamp load:ending.*--fill"),
        ("load", SMARD, {}, "--column.*--timezone Europe/Berlin"),
        ("load", "neso/demanddata_2023.csv", {}, "--column.*'ND'"),
        ("price", "ferc714/xcellambda.csv", {"year": 2011}, "--timezone.*--fill"),
        ("price", "eia/ercot_lmp_rt_15min_hubs_2021Q1.csv", {}, "--column.*--fill"),
    ]:
        with pytest.raises(scv.InputError, match=named):
            scv.prepare_hourly(**{role: folder / path}, **options)


def test_ercots_batteries(shared):
    files = [shared / "data/published/eia" / name for name in ("3_4_Energy_Storage_Y2023.xlsx", "2___Plant_Y2023.xlsx")]
    storage = scv.prepare_fleet(files, balancing_authority="ERCO").storage
    totals = [column(storage, name).sum() for name in ("power_mw", "energy_mwh")]
    assert [len(storage), *totals] == pytest.approx([90, 3821.4, 5559.7])
    assert len(read_resources(storage, "devices", Reading(), Storage(1, 1, 1), None)) == 90


def test_real_tables_draw_no_doubt_of_their_clocks(shared):
    for name in ("us25/hourly.parquet", "ercot_study/hourly.parquet"):
        assert cautions_of(str(shared / "data" / name), "price") == {}
    assert cautions_of(str(shared / "data/rts79/hourly.csv")) == {}
    zones = pq.read_table(shared / "data/ring5/hourly.parquet")
    assert cautions_of(zones.rename_columns({"zone": "utility"})) == {}


@pytest.mark.parametrize("case", ["ercot_study, all storage", "ercot_study, operating storage", "rts79, three stores"])
def test_marginal_ratings(shared, case):
    rows = [each for each in expected(shared, "marginal_ratings.csv") if each["case"] == case]
    if case.startswith("rts79"):
        hourly, fleet = scv.demo_tables()
        fleet, options = fleet.drop_columns("mttr_h"), {"mttr": 50}
        stores = {"name": list("abc"), "power_mw": [100] * 3, "duration_h": [3, 4, 5], "efficiency": [0.85] * 3}
    else:
        folder, plants = shared / "data/ercot_study", ["new_wind", "new_solar"]
        hourly, fleet = pq.read_table(folder / "hourly.parquet"), folder / "fleet.csv"
        stores, options = (
            pyarrow.csv.read_csv(folder / "storage.csv"),
            {"candidates": {"name": plants, "profile": plants}},
        )
        stores = stores.filter(pc.field("status") == "operating") if "operating" in case else stores
    load_mw = pc.multiply(hourly["load_mw"], float(rows[0]["load_scale"]))
    hourly = hourly.set_column(hourly.schema.get_field_index("load_mw"), "load_mw", load_mw)
    table = scv.accredit(hourly, fleet, existing=stores, target="none", **options).to_pylist()
    found = {each["name"]: (each["rating_pct"], each["rating_se_pct"], 0.3) for each in table}
    found |= {name: (table[0][name], table[0][f"{name}_se"], 0.0) for name in ("eue_mwh", "lole_h")}
    for right in rows:
        value, error, slack = found[right["figure"]]
        assert abs(value - float(right["value"])) <= 3 * np.hypot(error, float(right["se"])) + slack, right
