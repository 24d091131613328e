"""PRAS systems: files made here, the systems of PRAS's own tests, and its published files."""

import shutil

import h5py
import numpy as np
import pytest

import storagecv_fast as scv

from .tables import cli, column, resources

FIRM = {"failureprobability": 0, "repairprobability": 1}
ONE_IN_TEN = {"failureprobability": 0.1, "repairprobability": 0.9}  # independently in each step
LOSSLESS = {"chargeefficiency": 1, "dischargeefficiency": 1, "carryoverefficiency": 1}
USUAL = {
    "generators": FIRM,
    "lines": FIRM,
    "storages": FIRM | LOSSLESS,
    "generatorstorages": FIRM | LOSSLESS | {"gridwithdrawalcapacity": 0},
    "demandresponses": FIRM | {"borrowefficiency": 1, "paybackefficiency": 1, "borrowedenergyinterest": 0},
}
ERRORS = 4  # the standard errors within which a sampled result must fall


def pras_file(path, load, attributes=None, **groups):
    """Each group is {asset: {matrix: a number, or one for each step}}. `load` is one series, or one by region."""
    regions = load if isinstance(load, dict) else {"region": load}
    steps = len(next(iter(regions.values())))
    groups["regions"] = {name: {"load": series} for name, series in regions.items()}
    with h5py.File(path, "w") as file:
        file.attrs.update(pras_dataversion="v0.8.0", start_timestamp="2020-01-01T00:00:00-07:00", timestep_count=steps)
        file.attrs.update(timestep_length=1, timestep_unit="h", power_unit="MW", energy_unit="MWh")
        file.attrs.update(attributes or {})
        for group, given in groups.items():
            assets, own = [USUAL.get(group, {}) | asset for asset in given.values()], file.create_group(group)
            places = ("region_from", "region_to") if group in ("lines", "interfaces") else ("region",)
            usual = dict(zip(places, [next(iter(regions)), list(regions)[-1]]))
            own["_core"] = np.array(
                [(name, f"{name} kind", *map((usual | asset).get, places)) for name, asset in zip(given, assets)],
                [(field, "S128") for field in ("name", "category", *places)],
            )
            for key in assets[0].keys() - set(places) if assets else ():
                matrix = np.column_stack([np.broadcast_to(asset[key], steps) for asset in assets])
                own[key] = matrix.astype(np.uint32 if "capacity" in key or key in ("load", "inflow") else float)
    return path


def store(power, energy, **others):
    return {"chargecapacity": power, "dischargecapacity": power, "energycapacity": energy} | others


def shifted(power, energy, steps, **others):
    sizes = {"borrowcapacity": power, "paybackcapacity": power, "energycapacity": energy}
    return sizes | {"allowablepaybackperiod": steps} | others


def adequacy(system, **options):
    return scv.adequacy(system.hourly, system.fleet, existing=system.storage, **options).to_pylist()[0]


def assert_risk(found, lole_h, eue_mwh, rounding=(0.0, 0.0)):
    """`rounding` is half of the last digit of each published figure."""
    for name, right, slack in zip(("lole_h", "eue_mwh"), (lole_h, eue_mwh), rounding):
        assert abs(found[name] - right) <= ERRORS * (found.get(f"{name}_se") or 0) + slack + 1e-9, (name, found)


@pytest.fixture
def read(tmp_path):
    return lambda *given, **groups: scv.read_pras(pras_file(tmp_path / "s.pras", *given, **groups))


def half_hours(path, version="v0.8.0"):
    """Two hours in half-hour steps, in kW."""
    losses = {"chargeefficiency": 0.9, "dischargeefficiency": 0.8, "carryoverefficiency": 0.99}
    return pras_file(
        path,
        {"north": [50_000, 70_000, 10_000, 10_000], "south": [30_000, 30_000, 0, 0]},
        {"pras_dataversion": version, "timestep_length": 30, "timestep_unit": "min", "power_unit": "kW"},
        generators={
            "coal": {"capacity": 100_000, "failureprobability": 0.01, "repairprobability": 0.04},
            "gas": {"capacity": 20_000, "failureprobability": [0.025, 0.025, 0.1, 0.1], "repairprobability": 0.1},
            "wind": {"capacity": [4000, 6000, 0, 0]},
        },
        storages={"battery": store(10_000, 50, chargecapacity=5000, **losses)},
        lines={"tie": {"forwardcapacity": 7000, "backwardcapacity": 9000}},
        novelties={"flexible": {}},
    )


def test_units_of_measure_and_notes(tmp_path, caplog):
    hourly, fleet, storage, left_out = scv.read_pras(half_hours(tmp_path / "s.pras"))
    assert (column(hourly, "load_mw").tolist(), column(hourly, "wind_mw").tolist()) == ([90, 10], [5, 0])
    assert (column(fleet, "efor")[0], column(fleet, "mttr_h")[0]) == pytest.approx((0.2, 12.5))
    [battery] = storage.to_pylist()
    assert [
        battery[name] for name in ("power_mw", "duration_h", "efficiency", "charge_power_mw", "self_discharge")
    ] == pytest.approx([10, 4, 0.72, 5, 0.0199])
    assert (battery["technology"], fleet["technology"][0].as_py()) == ("battery kind", "coal kind")
    assert left_out["name"].to_pylist() == ["gas", "tie", "flexible"]
    [found] = scv.adequacy(hourly, fleet).to_pylist()
    # Gas is out 0.2 of the first hour, and then 0.26 and 0.308 in its two steps, on the way to 0.5.
    assert found["lole_h"] == pytest.approx(0.2 + 0.2 * (0.26 + 0.308) / 2)
    for note in (
        "2 regions are one bus, without the limits and outages of 9 MW of lines",
        "hides 10 MW of the peak load of 100 MW, and up to 9 MW of load net of generators",
        "generator gas, 20 MW: the chance of an outage",
        "flexible: left out",
        "10 MW of stores and demand response are dispatched only",
    ):
        assert note in found["note"]
        assert note in caplog.text


def test_the_command_feeds_sweep(tmp_path):
    assert cli("prepare", "pras", half_hours(tmp_path / "s.pras"), "--out", tmp_path).exit_code == 0
    tables = (tmp_path / "hourly.parquet", tmp_path / "fleet.csv", "--existing", tmp_path / "storage.csv")
    result = cli(
        "sweep", *tables, "--dispatch", "reliability", "--target", "none", "--duration", 1, "--power", 5, "--out", "-"
    )
    assert result.exit_code == 0
    assert all(note in result.stdout for note in ("one bus", "generator gas", "start empty"))
    assert (tmp_path / "left-out.csv").exists()
    assert "v0.9.0" in cli("prepare", "pras", half_hours(tmp_path / "new.pras", "v0.9.0"), "--out", tmp_path).stderr


# The one-zone systems of PRAS's tests: load, units that fail, firm output, other groups, the same as a row, and risk.
SYSTEMS = {
    "two units": ([28, 29, 30, 31, 32, 33], [[10] * 3 + [15] * 3, [20] * 3 + [25] * 3], [7, 8, 9, 9, 8, 7], {}, None),
    "a store": (
        [8, 9], [10], 0, {"storages": {"s": store(10, 10, **ONE_IN_TEN)}},
        {"efficiency": 1, "losses": "charge", "initial_level": 0},
    ),
    "three zones as one bus": (
        [61, 62, 65, 64], [10, 10, 10, [10, 10, 15, 10], [20, 20, 25, 20]], [12, 9, 7, 8], {}, None
    ),
    "shifted load": (
        [56, 58, 60, 61, 59, 53], [57], 0, {"demandresponses": {"d": shifted(10, 10, 2, **ONE_IN_TEN)}},
        {"payback_h": 2},
    ),
}  # fmt: skip
RISKS = {
    "two units": (0.96, 7.11),
    "a store": (0.2, 1.5542),
    "three zones as one bus": (1.17877, 11.73276, (5e-6, 5e-6)),
    "shifted load": (2.118, 42.14, (5e-4, 5e-3)),
}


@pytest.mark.parametrize("outages", ["independent", "persistent"])
@pytest.mark.parametrize("name", SYSTEMS)
def test_the_systems_of_pras_tests(read, name, outages):
    load, units, firm, groups, cells = SYSTEMS[name]
    options = {"outages": outages, "simulated_years": 100_000 if cells else 1000}
    generators = {f"g{i}": {"capacity": unit} | ONE_IN_TEN for i, unit in enumerate(units)}
    system = read(load, generators=generators | {"firm": {"capacity": firm}}, **groups)
    assert len(system.left_out) == 0
    assert_risk(adequacy(system, **options), *RISKS[name])

    hourly = {"timestamp": [f"2020-01-01 {hour:02}:00" for hour in range(len(load))], "load_mw": load}
    series = {"must_run_mw": firm} | {f"g{i}": unit for i, unit in enumerate(units)}
    hourly |= {key: np.broadcast_to(values, len(load)).tolist() for key, values in series.items()}
    fleet = {"capacity_column": list(generators), "efor": [0.1] * len(units), "mttr_h": [1 / 0.9] * len(units)}
    existing = cells and resources(one={"power_mw": 10, "energy_mwh": 10, "efor": 0.1} | cells)
    assert_risk(scv.adequacy(hourly, fleet, existing=existing, **options).to_pylist()[0], *RISKS[name])


@pytest.mark.parametrize("outages", ["independent", "persistent"])
def test_a_unit_whose_rating_and_rates_change_still_fails(read, outages):
    unit = {"capacity": [9, 10, 10], "failureprobability": [0.1, 0.5, 0], "repairprobability": 0.4}
    chance = [0.2, 0.2 * 0.6 + 0.8 * 0.5, (0.2 * 0.6 + 0.8 * 0.5) * 0.6]
    found = adequacy(read([5, 6, 7], generators={"wind": unit}), outages=outages)
    assert_risk(found, sum(chance), np.dot(chance, [5, 6, 7]))


def test_a_system_with_no_unit(read):
    system = read([5, 5], generators={"pv": {"capacity": [7, 2]}}, storages={"s": store(5, 5)})
    assert column(system.hourly, "solar_mw").tolist() == [7, 2]
    assert_risk(adequacy(system), 1, 1)


def unserved_by_pras_rules(margin_mw, plant):
    """One generator-storage that never fails, a step at a time, with its energy measured inside the store."""
    level = unserved = 0.0
    for hour, margin in enumerate(margin_mw):
        now = {key: np.broadcast_to(values, len(margin_mw))[hour] for key, values in plant.items()}
        level = min(level * now["carryoverefficiency"], now["energycapacity"])
        direct = min(now["inflow"], now["gridinjectioncapacity"], max(-margin, 0))
        short = max(-margin, 0) - direct
        given = min(
            short, now["dischargecapacity"], now["gridinjectioncapacity"] - direct, level * now["dischargeefficiency"]
        )
        # Inflow that the grid does not need is stored, and then what the grid can spare.
        offered = now["inflow"] - direct + min(max(margin, 0), now["gridwithdrawalcapacity"])
        level += min(offered, now["chargecapacity"]) * now["chargeefficiency"] - given / now["dischargeefficiency"]
        level, unserved = min(level, now["energycapacity"]), unserved + short - given
    return unserved


@pytest.mark.parametrize("seed", range(40))
def test_limits_that_change_follow_pras_rules(read, seed):
    random, hours = np.random.default_rng(seed), 48

    def limit(most):
        return random.integers(0, most, hours) if random.random() < 0.5 else random.integers(1, most)

    load = random.integers(70, 130, hours)
    plant = store(limit(30), limit(60) * (seed % 7 > 0), chargecapacity=limit(30))
    plant |= {"chargeefficiency": 0.9, "dischargeefficiency": 0.8, "carryoverefficiency": random.choice([1, 0.95])}
    if seed % 2:
        flows = {"inflow": limit(25), "gridinjectioncapacity": limit(40), "gridwithdrawalcapacity": limit(20)}
        if np.ndim(plant["chargecapacity"]):  # a changing limit is exact while it does not cut the inflow
            plant["chargecapacity"] += flows["inflow"]
        group = {"generatorstorages": {"dam": plant | flows}}
    else:
        flows, group = (
            {"inflow": 0, "gridinjectioncapacity": 99, "gridwithdrawalcapacity": 99},
            {"storages": {"s": plant}},
        )
    system = read(load, generators={"firm": {"capacity": 100}}, **group)
    assert len(system.left_out) == 0
    found = adequacy(system, simulated_years=100)
    assert found["eue_mwh"] == pytest.approx(unserved_by_pras_rules(100 - load, plant | flows))


def test_inflow_counts_once_and_fails_with_its_plant(read):
    dam = store(50, 0, inflow=60, gridinjectioncapacity=50, **ONE_IN_TEN)
    system = read([130] * 4, generators={"firm": {"capacity": 100}}, generatorstorages={"dam": dam})
    assert column(system.hourly, "pass_through_mw") == pytest.approx(45)
    assert "only as the inflow that they pass through" in scv.adequacy(*system[:2])["note"][0].as_py()
    assert_risk(adequacy(system), 0.4, 12)


def test_interest_of_minus_one_sheds_after_storage(read):
    shed = shifted(10, 6, [1] * 49 + [0], borrowedenergyinterest=-1)
    system = read(
        [96, 104, 110] + [107] * 47,
        generators={"firm": {"capacity": 100}},
        storages={"same": store(4, 4)},
        demandresponses={"same": shed},
    )
    assert system.storage["name"].to_pylist() == ["same", "same (2)"]
    # The store is spent before the 110 MW hour, at most 6 MW is shed, and in the last hour none may be.
    assert_risk(adequacy(system), 48, 4 + 46 * 1 + 7)


DAM = store(10, 40, inflow=8, gridinjectioncapacity=10)


@pytest.mark.parametrize(
    ("group", "asset", "said"),
    [
        ("storages", store(10, 40, chargeefficiency=[0.8, 0.9]), "the efficiency changes"),
        ("storages", store(10, 40, chargeefficiency=0), "the round trip is under 1%"),
        ("storages", store(10, 40, failureprobability=[0, 0.1], repairprobability=0.1), "the outage rate or repair"),
        ("storages", store(10, 40, failureprobability=0.1), "outages are too brief"),
        ("storages", store(10, 40, failureprobability=1, repairprobability=0), "left out"),
        ("storages", store(10, 40, repairprobability=0), "failure and repair probabilities that are both 0"),
        ("generatorstorages", DAM | {"chargecapacity": [2, 9]}, "the limit on storing inflow"),
        ("demandresponses", shifted(10, 10, 2, borrowedenergyinterest=0.1), "interest on borrowed energy"),
        ("demandresponses", shifted(10, 10, 2, paybackefficiency=0.9), "the efficiencies"),
        ("demandresponses", shifted(10, 10, [2, 4]), "the payback period changes"),
        ("demandresponses", shifted(10, [10, 5], 2), "a falling energy limit"),
    ],
)
def test_what_is_not_exact_reaches_results_with_its_mw(read, group, asset, said):
    system = read([95, 105], generators={"firm": {"capacity": 100}}, **{group: {"odd": asset}})
    assert f"odd, 10 MW: {said}" in adequacy(system, simulated_years=100)["note"]
    assert column(system.left_out, "capacity_mw").tolist() == [10]


def test_a_second_year_and_repayment_from_stores_are_noted(read):
    system = read(
        [95] * (8784 + 8760),
        generators={"firm": {"capacity": 100}},
        storages={"s": store(5, 5)},
        demandresponses={"d": shifted(10, 10, 2)},
    )
    note = adequacy(system, simulated_years=100)["note"]
    assert "2020 to 2021 unbroken, but here 15 MW" in note
    assert "d, 10 MW: borrowed load is repaid from surplus alone" in note


def test_bad_files_name_the_place(read):
    with pytest.raises(scv.InputError, match=r"s.pras, generators/failureprobability: 'g' has 1.5 in step 2; give"):
        read([1, 1], generators={"g": {"capacity": 5, "failureprobability": [0, 1.5]}})
    with pytest.raises(scv.InputError, match=r"s.pras, storages: it has no chargecapacity; save it again"):
        read([1, 1], storages={"s": {}})
    with pytest.raises(scv.InputError, match="do not make whole hours"):
        read([1, 1, 1], {"timestep_length": 30, "timestep_unit": "min"})


@pytest.mark.parametrize(
    ("case", "lole_h", "eue_mwh", "note"),
    [
        ("pras-all-ratings-vary-refused", 6.504, 395.313, ""),
        ("pras-varying-rating-loses-outages", 6.504, 362.793, ""),
        ("pras-hydro-dropped", 0, 0, "pass through"),
        ("pras-five-minute-peaks-averaged", 0, 0, "hides 30 MW of the peak load of 120 MW"),
    ],
)
def test_shared_cases(shared, tmp_path, case, lole_h, eue_mwh, note):
    assert cli("prepare", "pras", shared / "cases/pras" / case / "system.pras", "--out", tmp_path).exit_code == 0
    [found] = scv.adequacy(tmp_path / "hourly.parquet", tmp_path / "fleet.csv").to_pylist()
    assert_risk(found, lole_h, eue_mwh)
    assert note in found["note"]


def test_51_batteries_are_one_large_one(shared):
    system = scv.read_pras(shared / "cases/pras/pras-51-batteries-refused/system.pras")
    merged = resources(all={"power_mw": 51, "energy_mwh": 204, "efficiency": 0.9, "losses": "charge"})
    options = {"dispatch": "reliability", "duration": 4, "target": "none"}
    [apart], [together] = (
        scv.sweep(system.hourly, system.fleet, existing=table, **options).to_pylist()
        for table in (system.storage, merged)
    )
    error_mw = np.hypot(apart["elcc_se_mw"], together["elcc_se_mw"])
    assert abs(apart["elcc_mw"] - together["elcc_mw"]) <= ERRORS * error_mw + 1e-6


def test_published_files(shared):
    folder = shared / "data/published/pras"
    rts = scv.read_pras(folder / "rts_v0.8.pras")
    assert (len(rts.fleet), set(rts.left_out["kind"].to_pylist())) == (153 - 60, {"line"})  # 60 are wind and solar
    assert column(scv.adequacy(rts.hourly, rts.fleet), "lole_h") < 0.01
    assert [len(scv.read_pras(folder / f"toymodel_v0.{minor}.pras").hourly) for minor in (5, 7)] == [24, 24]


def test_the_walkthrough(shared, tmp_path):
    """PRAS's figure is from 100 samples, with a standard error of about 20 ppm."""
    path = shutil.copyfile(shared / "data/published/pras/rts_v0.8.pras", tmp_path / "rts.pras")
    with h5py.File(path, "r+") as file:
        file["regions/load"][:] += 700
    found = adequacy(scv.read_pras(path), outages="persistent", simulated_years=300)
    assert abs(found["eue_ppm"] - 470) <= 2 * np.hypot(20, found["eue_ppm_se"])


def test_australia_comes_through_whole(shared, tmp_path):
    path = shared / "data/published/pras/nem_no_coal.pras"
    assert set(scv.read_pras(path).left_out["kind"].to_pylist()) == {"line"}
    assert cli("prepare", "pras", path, "--out", tmp_path).exit_code == 0
    hourly, fleet, storage = (tmp_path / name for name in ("hourly.parquet", "fleet.csv", "storage.csv"))
    [found] = scv.adequacy(hourly, fleet, existing=storage, outages="persistent", simulated_years=100).to_pylist()
    assert found["eue_mwh"] < column(scv.adequacy(hourly, fleet), "eue_mwh")[0]
    assert "12 zones are one bus" in found["note"]
    rated = scv.accredit(hourly, fleet, existing=storage, duration=4, max_samples=2000).to_pylist()
    hydro = [each for each in rated if each["technology"] in ("Run-of-River", "Reservoir", "PS")]
    assert (len(hydro), sum(each["size_mw"] for each in hydro)) == (107, 7648)
    assert all(each["rating_pct"] is not None for each in hydro)


def zonal(path, **options):
    system = scv.read_pras(path, zones=True)
    return scv.adequacy(system.hourly, system.fleet, existing=system.storage, lines=system.lines, **options).to_pylist()


def both_ways(first, second, forward, backward=None):
    ends = {"region_from": first, "region_to": second}
    return ends | {"forwardcapacity": forward, "backwardcapacity": forward if backward is None else backward}


def test_prass_two_regions(tmp_path):
    units = {name: {"region": name, "capacity": 15} | ONE_IN_TEN for name in "AB"}
    lines = {"tie": both_ways("A", "B", 8) | ONE_IN_TEN}
    system, a, b = zonal(pras_file(tmp_path / "s.pras", {"A": [8], "B": [9]}, generators=units, lines=lines))
    assert (system["lole_h"], system["eue_mwh"], system["eue_mwh_se"]) == pytest.approx((0.19, 0.647, 0))
    assert_risk(a, 0.1, 0.314)
    assert_risk(b, 0.1, 0.333)


def test_prass_three_regions(tmp_path):
    loads = {"A": [19, 20, 21, 20], "B": [20, 21, 21, 22], "C": [22, 21, 23, 22]}
    failing = [("A", 10), ("B", 10), ("B", 10), ("C", [10, 10, 15, 10]), ("C", [20, 20, 25, 20])]
    units = {f"unit {i}": {"region": name, "capacity": mw} | ONE_IN_TEN for i, (name, mw) in enumerate(failing)}
    firm = {"A": [4, 3, 2, 3], "B": [6, 5, 3, 4], "C": [2, 1, 2, 1]}
    units |= {name: {"region": name, "capacity": mw} for name, mw in firm.items()}
    path = pras_file(
        tmp_path / "s.pras", loads, generators=units, lines={a + b: both_ways(a, b, 8) for a, b in ("AB", "AC", "BC")}
    )
    assert_risk(zonal(path)[0], 1.3756, 12.12885, (5e-5, 5e-6))
    kept = scv.read_pras(path, zones=True)
    assert_risk(adequacy(kept), 1.17877, 11.73276, (5e-6, 5e-6))


def test_an_interface_limits_its_lines_hour_by_hour(tmp_path):
    lines = {"one": both_ways("A", "B", [10, 10, 2], 0), "two": both_ways("B", "A", 0, 5)}
    path = pras_file(
        tmp_path / "s.pras",
        {"A": [0] * 3, "B": [20] * 3},
        generators={"plant": {"region": "A", "capacity": 100}},
        storages={"battery": store(1, 1, region="A")},
        lines=lines,
        interfaces={"": both_ways("A", "B", [99, 12, 99], 0)},
    )
    assert zonal(path)[0]["eue_mwh"] == pytest.approx(5 + 8 + 13)
    assert cli("prepare", "pras", path, "--out", tmp_path).exit_code == 0
    tables = (tmp_path / "hourly.parquet", tmp_path / "fleet.csv")
    assert column(scv.adequacy(*tables, lines=tmp_path / "lines.csv"), "eue_mwh").tolist() == [26, 0, 26]
    assert cli("prepare", "pras", path, "--out", tmp_path / "merged", "--one-bus").exit_code == 0
    assert not (tmp_path / "merged/lines.csv").exists()


def test_australia_from_the_file_to_ratings(shared, tmp_path):
    assert cli("prepare", "pras", shared / "data/published/pras/nem_no_coal.pras", "--out", tmp_path).exit_code == 0
    assert len((tmp_path / "left-out.csv").read_text().splitlines()) == 1
    files = {"existing": tmp_path / "storage.csv", "lines": tmp_path / "lines.csv"}
    found = scv.accredit(tmp_path / "hourly.parquet", tmp_path / "fleet.csv", target="none", max_samples=1000, **files)
    assert found["role"].to_pylist().count("existing") == 47 + 107
    assert len(set(found["zone"].to_pylist())) == 12 and np.isfinite(column(found, "rating_pct")[:72]).all()
