"""Generator inventories, in files made here."""

import zipfile

import openpyxl
import pytest

import storagecv_fast as scv
from storagecv_fast.io.formats.frame import Reading
from storagecv_fast.io.inputs.fleet import FleetTable
from storagecv_fast.io.inputs.resources import read_resources
from storagecv_fast.model import Storage

from .tables import cli, column, row, write_csv

ANNUAL = (
    "Utility ID,Utility Name,Plant Code,Plant Name,State,Generator ID,Technology,Prime Mover,"
    "Summer Capacity (MW),Winter Capacity (MW),Status,Operating Month,Operating Year"
)
MONTHLY = (
    "Entity ID,Entity Name,Plant ID,Plant Name,Plant State,Generator ID,Technology,Prime Mover Code,"
    "\nNet Summer Capacity (MW),Net Winter Capacity (MW),Status,Operating Month,Operating Year"
)
RUNNING = [
    [1, "Acme, Inc", 10, "Mesa", "CO", "1", "Conventional Steam Coal", "ST", 350, 360, "OP", 5, 1980],
    [1, "Acme, Inc", 10, "Mesa", "CO", "GT", "Natural Gas Fired Combustion Turbine", "GT", 49.5, " ", "SB", 8, 2019],
    [1, "Acme, Inc", 11, "Ridge", "WY", "W", "Onshore Wind Turbine", "WT", 80, 80, "OP", 1, 2010],
    [1, "Acme, Inc", 11, "Ridge", "WY", "X", "All Other", "OT", 5, 5, "OP", 1, 2010],
    [2, "Other", 12, "Falls", "CO", "1", "Conventional Hydroelectric", "HY", 12, 12, "OP", 1, 1950],
]
RETIRED = [[1, "Acme, Inc", 10, "Mesa", "CO", "0", "Petroleum Liquids", "IC", 2, 2, "RE", 1, 1960, 3, 2020]]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, (header, rows) in sheets.items():
        sheet = book.create_sheet(title)
        for line in (["Inventory of generators"], header.split(","), *rows, ["NOTES: small plants are excluded"]):
            sheet.append(line)
    book.save(path)
    return path


def inventory(path, header):
    return workbook(path, Operating=(header, RUNNING), Retired=(header + ",Retirement Month,Retirement Year", RETIRED))


def test_860m_by_utility_and_year(tmp_path):
    fleet, left_out = scv.prepare_fleet(
        inventory(tmp_path / "m.xlsx", MONTHLY), entity="Acme, Inc", year="2019:2020", utility="A"
    )
    assert [(each["year"], each["name"], each["winter_mw"], each["efor"]) for each in fleet.to_pylist()] == [
        (2019, "Mesa 1 (10)", 360, 0.1279),
        (2019, "Mesa 0 (10)", 2, 0.064),
        (2020, "Mesa 1 (10)", 360, 0.1279),
        (2020, "Mesa GT (10)", None, 0.1138),
    ]
    assert len(left_out) == 6
    assert any("no outage class" in reason for reason in left_out["reason"].to_pylist())


def test_annual_archive_by_balancing_authority_or_state(tmp_path):
    plants = workbook(
        tmp_path / "p.xlsx", Plant=("Plant Code,Balancing Authority Code", [[10, "PSCO"], [11, "PACE"], [12, "WACM"]])
    )
    with zipfile.ZipFile(tmp_path / "eia8602022.zip", "w") as archive:
        archive.write(plants, "2___Plant_Y2022.xlsx")
        archive.write(inventory(tmp_path / "g.xlsx", ANNUAL), "3_1_Generator_Y2022.xlsx")
        archive.write(tmp_path / "g.xlsx", "3_5_Multifuel_Y2022.xlsx")
    assert column(
        scv.prepare_fleet(tmp_path / "eia8602022.zip", balancing_authority="psco").fleet, "capacity_mw"
    ).tolist() == [350, 49.5]
    assert column(scv.prepare_fleet(tmp_path / "eia8602022.zip", state="CO").fleet, "capacity_mw").tolist() == [
        350,
        49.5,
        12,
    ]
    with pytest.raises(scv.InputError, match="no authority column"):
        scv.prepare_fleet(tmp_path / "g.xlsx", balancing_authority="PSCO")


def test_rates_can_be_replaced(tmp_path):
    rates = write_csv(tmp_path / "r.csv", {"category": ["All Other", "FOSSIL Coal Primary"], "eford": [0.3, 0.02]})
    result = cli(
        "prepare",
        "fleet",
        inventory(tmp_path / "m.xlsx", MONTHLY),
        "--entity",
        1,
        "--rates",
        rates,
        "--out",
        tmp_path / "f.csv",
    )
    assert "2 units, 355.0 MW" in result.stderr
    assert "Mesa GT" in (tmp_path / "f.left-out.csv").read_text()


def test_rts_gmlc(tmp_path):
    rows = [
        ["GEN UID", "Unit Type", "Category", "PMax MW", "FOR", "MTTR Hr"],
        ["1_CT", "CT", "Oil CT", 20, 0.1, 50],
        ["2_PV", "PV", "Solar PV", 9, 0, 0],
    ]
    fleet, left_out = scv.prepare_fleet(write_csv(tmp_path / "gen.csv", rows))
    assert fleet.to_pylist() == [{"name": "1_CT", "technology": "Oil CT", "capacity_mw": 20, "efor": 0.1, "mttr_h": 50}]
    assert left_out["name"].to_pylist() == ["2_PV"]


def cautions_of(fleet):
    return FleetTable(fleet, Reading(), None).cautions


def sheet(path, title, header, rows):
    return write_csv(path, [[title], header.split(","), *rows])


STORES = [
    [1, "Acme, Inc", 10, "Mesa", "CO", "B1", "Batteries", "BA", 19, 19, "OP", 1, 2019, 20],
    [1, "Acme, Inc", 10, "Mesa", "CO", "B2", "Batteries", "BA", 5, 5, "OP", 1, 2021, 5],
    [1, "Acme, Inc", 13, "Lake", "CO", "P", "Hydroelectric Pumped Storage", "PS", 160, 160, "OP", 1, 1967, 150],
]
WITH_NAMEPLATE = ANNUAL + ",Nameplate Capacity (MW)"


def test_storage_is_set_apart_for_existing(tmp_path, small):
    generators = sheet(tmp_path / "g.csv", "Generator Data", WITH_NAMEPLATE, [*RUNNING, *STORES])
    title, header = "Schedule 3, 'Energy Storage Data'", WITH_NAMEPLATE + ",Nameplate Energy Capacity (MWh)"
    schedule = sheet(tmp_path / "s.csv", title, header, [[*STORES[0], 80]])

    def stores(prepared):
        return [(each["name"], each["power_mw"], each["energy_mwh"]) for each in prepared.storage.to_pylist()]

    prepared = scv.prepare_fleet([generators, schedule], entity=1)
    assert stores(prepared) == stores(scv.prepare_fleet(schedule, state="CO")) == [("Mesa B1 (10)", 20, 80)]
    assert "160.0 MW of pumped storage counts as firm" in cautions_of(prepared.fleet)[""]
    assert sum("--battery-hours" in reason for reason in prepared.left_out["reason"].to_pylist()) == 1
    prepared = scv.prepare_fleet([generators, schedule], entity=1, battery_hours=2, pumped_hours=8)
    assert stores(prepared) == [("Mesa B1 (10)", 20, 80), ("Mesa B2 (10)", 5, 10), ("Lake P (13)", 160, 1280)]
    assert column(prepared.fleet, "capacity_mw").tolist() == [350, 49.5]
    assert stores(scv.prepare_fleet(generators, entity=1, year="2019:2020", battery_hours=1)) == [
        ("Mesa B1 (10)", 20, 20)
    ]

    assert cli("prepare", "fleet", generators, schedule, "--entity", 1, "--out", tmp_path / "f.csv").exit_code == 0
    assert cli("prepare", "fleet", schedule, "--entity", 1, "--out", tmp_path / "only.csv").exit_code == 0
    by_hand = {"name": ["b"], "power_mw": [20], "duration_h": [4], "efficiency": [0.85], "losses": ["charge"]}
    for path in (str(tmp_path / "f.storage.csv"), str(tmp_path / "only.csv")):
        assert row(*small, existing=path)["elcc_mw"] == row(*small, existing=by_hand)["elcc_mw"]
        existing = read_resources(path, "existing", Reading(), Storage(1, 1, 1), None)
        assert existing.cautions[""][0] == "storage efficiency taken as 0.85"


def test_860m_has_its_own_energies(tmp_path):
    header = MONTHLY + ",Nameplate Capacity (MW),Nameplate Energy Capacity (MWh)"
    path = workbook(tmp_path / "m.xlsx", Operating=(header, [*RUNNING, [*STORES[0], 60]]))
    assert column(scv.prepare_fleet(path, entity=1).storage, "energy_mwh").tolist() == [60]


@pytest.mark.parametrize(
    ("name", "title", "extra"),
    [
        ("3_5_Multifuel_Y2023.csv", "", ""),
        ("a.csv", "Schedule 3, 'Multifuel Data'", ""),
        ("a.csv", "", ",Cofire Energy Source 1"),
    ],
)
def test_a_part_of_eia_860_is_not_the_whole(tmp_path, name, title, extra):
    part = sheet(tmp_path / name, title, ANNUAL + extra, RUNNING[:1])
    with pytest.raises(scv.InputError, match=r"multifuel schedule.*3_1_Generator"):
        scv.prepare_fleet(part, state="CO")
    whole = inventory(tmp_path / "3_1_Generator_Y2023.xlsx", ANNUAL)
    assert column(scv.prepare_fleet([part, whole], state="CO").fleet, "capacity_mw").tolist() == [350, 49.5, 12]


def test_one_sheet_of_an_inventory(tmp_path):
    retired = sheet(tmp_path / "r.csv", "", ANNUAL + ",Retirement Month,Retirement Year", RETIRED)
    running = sheet(tmp_path / "o.csv", "", ANNUAL, RUNNING)
    with pytest.raises(scv.InputError, match="only retired units"):
        scv.prepare_fleet(retired, entity=1, year=2015)
    assert "no retired units" in cautions_of(scv.prepare_fleet(running, entity=1, year=2015).fleet)[""][-1]
    assert column(scv.prepare_fleet([running, retired], entity=1, year=2015).fleet, "capacity_mw").tolist() == [350, 2]


def test_fuel_and_prime_mover_stand_in_for_technology(tmp_path):
    kinds = [("NUC", "ST"), ("SUB", "ST"), ("NG", "ST"), ("RFO", "ST"), ("GEO", "BT"), ("WDS", "ST"), ("SUN", "ST")]
    rows = [
        [1, "A", 10, "Mesa", "CO", i, fuel, mover, 1100 if i == 0 else 150, 0, "OP", 1, 1990]
        for i, (fuel, mover) in enumerate(kinds)
    ]
    fleet, left_out = scv.prepare_fleet(
        sheet(tmp_path / "g.csv", "", ANNUAL.replace("Technology", "Energy Source 1"), rows), entity=1
    )
    assert column(fleet, "efor").tolist() == [0.0209, 0.1079, 0.1061, 0.1632, 0.054, 0.1021]
    assert left_out["technology"].to_pylist() == ["Solar"]


def test_any_list_of_units(tmp_path, small):
    units = {
        "CCGT": 0.0471, "natural_gas_fired_combustion_turbine": 0.0939, "OCGT": 0.0939, "lignite": 0.1079,
        "Gas Steam": 0.1061, "Nuclear (PWR)": 0.0205, "ror": 0.0471, "Hydro Water Reservoir": 0.0471, "Diesel": 0.064,
        "biomass": 0.1021, "oil": 0.1632, "PHS": 0.0775, "onwind": None, "Solar PV": None, "battery_4h": None,
    }  # fmt: skip
    path = write_csv(tmp_path / "u.csv", {"carrier": list(units), "p_nom": [150] * len(units)})
    fleet, left_out = scv.prepare_fleet(path)
    assert dict(zip(fleet["technology"].to_pylist(), fleet["efor"].to_pylist())) == {
        k: v for k, v in units.items() if v
    }
    assert len(left_out) == 3
    assert column(scv.adequacy(small[0], fleet), "capacity_mw") == [1800]
    with pytest.raises(scv.InputError, match="`storagecv prepare fleet` gives class rates"):
        scv.adequacy(small[0], path)
    with pytest.raises(scv.InputError, match="leave out --entity"):
        scv.prepare_fleet(path, state="CO")


def test_a_list_keeps_what_it_has_and_is_asked_for_the_rest(tmp_path):
    rows = [
        ["Unit", "Unit Type", "Fuel Type", "Summer Capacity (kW)", "Status", "EFORd", "MTTR"],
        ["a", "ST", "UR", 9e5, "Operating", "", 100],
        ["b", "ST", "NG", 5e4, "Operating", "3%", ""],
        ["c", "GT", "NG", 5e4, "Retired", "", ""],
        ["d", "Fuel cell", "NG", 5e3, "Operating", "", ""],
    ]
    with pytest.raises(scv.InputError, match=r"row 5: no outage class is known for 'Fuel cell'.*--more-rates"):
        scv.prepare_fleet(path := write_csv(tmp_path / "u.csv", rows))
    fleet = scv.prepare_fleet(path, more_rates={"category": ["Fuel cell"], "eford": [0.2]}, mttr=24).fleet
    assert [(each["capacity_mw"], each["efor"], each["mttr_h"]) for each in fleet.to_pylist()] == [
        (900, 0.0172, 100),
        (50, 0.03, 24),
        (5, 0.2, 24),
    ]
    for place, cell, efor in ((1, "gas turbine", 0.1654), (5, 0.3, 0.3)):
        cured = [*rows[:4], [*rows[4][:place], cell, *rows[4][place + 1 :]]]
        assert column(scv.prepare_fleet(write_csv(tmp_path / "u.csv", cured)).fleet, "efor")[-1] == efor


def test_more_rates_bring_in_an_eia_unit(tmp_path):
    more = {"category": ["All Other"], "eford": [0.3]}
    fleet = scv.prepare_fleet(inventory(tmp_path / "m.xlsx", MONTHLY), entity=1, more_rates=more).fleet
    assert column(fleet, "efor").tolist() == [0.1279, 0.1138, 0.3]


def test_wind_solar_and_storage_in_a_fleet_table(tmp_path, caplog):
    fleet = {"utility": ["A", "A", "A", "B"], "capacity_mw": [100, 400, 300, 50], "efor": [0.1, 0, 0, 0]}
    for kinds in (
        {"Unit Type": ["CT", "WIND", "PV", "Battery"]},
        {"name": ["Windsor", "Wind1", "Mesa Solar", "BESS 2"]},
    ):
        assert cautions_of(fleet | kinds) == {
            "A": ["700 MW of wind and solar in the fleet table counts as firm in every hour"],
            "B": ["50 MW of storage in the fleet table counts as firm in every hour"],
        }
    assert "as `storagecv prepare fleet` does" in caplog.text
    path = write_csv(
        tmp_path / "f.csv", fleet | {"GEN UID": list("abcd"), "Unit Type": ["CT", "WIND", "PV", "Battery"]}
    )
    cured = scv.prepare_fleet(path).fleet
    assert (cured["efor"].to_pylist(), "firm" in str(cautions_of(cured))) == ([0.1], False)
    hourly_rates = {"technology": ["Pumped Storage", "Wind", "Coal", "Coal"], "efor_column": ["", "calm", "", ""]}
    assert cautions_of(fleet | hourly_rates) == {}


@pytest.mark.parametrize("name", ["f.csv", "f.parquet"])
def test_a_fleets_notes_travel(tmp_path, name):
    fleet = scv.prepare_fleet(inventory(tmp_path / "m.xlsx", MONTHLY), entity=1, utility="A").fleet
    scv.write_table(fleet, tmp_path / name)
    assert cautions_of(str(tmp_path / name)) == cautions_of(fleet)
    assert (
        cautions_of(fleet)["A"][1]
        == "the fleet table leaves out 80.0 MW of wind and solar, 5.0 MW of units with no outage class"
    )


def test_a_storage_schedule_of_another_year(tmp_path, caplog):
    generators = sheet(tmp_path / "g.csv", "", ANNUAL, RUNNING)
    header = WITH_NAMEPLATE + ",Nameplate Energy Capacity (MWh)"
    schedule = sheet(tmp_path / "3_4_Energy_Storage_Y2023.csv", "", header, [[*STORES[0], 80]])
    assert len(scv.prepare_fleet([generators, schedule], entity=1).storage) == 0
    assert "1 units of the storage schedule (Mesa) are not among the generators" in caplog.text
    assert len(scv.prepare_fleet(schedule, entity=1).storage) == 1
