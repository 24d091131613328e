"""Rows of a list of units that must not count as firm: sums of other rows, units not in service, and sunshine."""

import pytest

import storagecv_fast as scv

from .tables import cli, column, small_system, write_csv

UNITS = [("A", "CCGT", 1000), ("B", "Coal", 900), ("C", "CCGT", 500), ("D", "Nuclear", 800)]
MESA = [("Mesa 1", "Coal", 325), ("Mesa 2", "Coal", 335)]


def unit_list(tmp_path, units, *more_headers):
    rows = [["efor", "name", "technology", "capacity_mw", *more_headers], *([0.05, *unit] for unit in units)]
    return write_csv(tmp_path / "units.csv", rows)


def prepared_mw(path, **options):
    return column(scv.prepare_fleet(path, **options).fleet, "capacity_mw").sum()


def counted_mw(fleet):
    return column(scv.adequacy(small_system()[0], fleet), "capacity_mw")[0]


@pytest.mark.parametrize("total_mw", [prepared_mw, counted_mw])
@pytest.mark.parametrize(
    ("units", "at", "total"),
    [
        (UNITS, 2, ("Total coal", "Coal", 900)),
        (UNITS, 3, ("CCGT Total", "CCGT", 1500)),
        (UNITS, 4, ("Total gas", "CCGT", 1650)),
        (UNITS, 4, ("All units", "All", 3200)),
        (UNITS, 0, ("Acme Power", "Coal", 3200)),
        (UNITS, 2, ("Zone 1 subtotal", "Coal", 1901)),
        (UNITS, 2, ("", "Coal", 1900)),
        (UNITS, 3, ("CCGT", "CCGT", 1500)),
        ([*MESA, *UNITS], 2, ("Mesa", "Coal", 660)),
        ([*MESA, ("E", "Diesel", 12)], 3, ("Acme Power", "Coal", 672)),
        ([("A", "Diesel", 50), ("B", "Diesel", 50)], 2, ("North total", "Diesel", 100)),
    ],
)
def test_a_sum_of_rows_is_refused_and_both_cures_work(tmp_path, total_mw, units, at, total):
    with pytest.raises(scv.InputError, match=rf"row {at + 2}: .*sum of other rows.*Remove it.*ends in \(unit\)"):
        total_mw(unit_list(tmp_path, [*units[:at], total, *units[at:]]))
    right_mw = sum(unit[2] for unit in units)
    assert total_mw(unit_list(tmp_path, units)) == right_mw
    insisted = (f"{total[0]} (unit)", *total[1:])
    assert total_mw(unit_list(tmp_path, [*units[:at], insisted, *units[at:]])) == right_mw + total[2]


@pytest.mark.parametrize("total_mw", [prepared_mw, counted_mw])
@pytest.mark.parametrize(
    "units",
    [
        [("A", "Diesel", 50), ("B", "Diesel", 50), ("C", "Diesel", 100)],
        [("Mesa 1", "Coal", 50), ("Mesa 2", "Coal", 50), ("Mesa", "Coal", 100)],
        [("A", "Coal", 100), ("B", "Coal", 200), ("C", "Coal", 300), ("D", "Coal", 600)],
        [("Coal", "Coal", 100), ("Diesel", "Diesel", 200), ("CCGT", "CCGT", 300)],
        [*UNITS, ("Total Port Arthur", "CCGT", 800), ("Allen", "Coal", 800), ("Sumas", "CCGT", 1300)],
        [("Mesa", "Coal", 70), ("Mesa", "Coal", 90), ("Mesa East", "Coal", 40), ("Mesa East", "Coal", 50)],
        [("All coal", "Coal", 900), ("All gas", "CCGT", 1500)],
    ],
)
def test_a_sum_by_accident_passes(tmp_path, total_mw, units):
    assert total_mw(unit_list(tmp_path, units)) == sum(unit[2] for unit in units)


def test_totals_are_found_in_each_year_and_in_memory():
    names, kinds, sizes = (2 * list(cells) for cells in zip(*UNITS, ("Acme Power", "", 3200)))
    fleet = {"name": names, "technology": kinds, "capacity_mw": sizes, "efor": [0.1] * 10}
    with pytest.raises(scv.InputError, match=r"row 5: 'Acme Power'.*also at row 10"):
        counted_mw(fleet | {"year": [2021] * 5 + [2022] * 5})


@pytest.mark.parametrize(
    ("technology", "fuel", "prime_mover", "is_firm"),
    [
        ("Steam Turbine", "Solar", "", False),
        ("Steam Turbine", "Solar", "ST", False),
        ("Solar Thermal", "", "ST", False),
        ("Steam Turbine", "SUN", "", False),
        ("Engine", "Wind", "", False),
        ("Photovoltaik", "", "", False),
        ("Eólica", "", "", False),
        ("CCGT", "Gas and solar", "", True),
        ("Gas turbine (Solar Turbines)", "Gas", "", True),
    ],
)
def test_a_fuel_of_sun_or_wind_outweighs_the_machine(tmp_path, technology, fuel, prime_mover, is_firm):
    units = [("A", "Coal", 900, "Coal", ""), ("B", technology, 390, fuel, prime_mover)]
    assert prepared_mw(unit_list(tmp_path, units, "fuel", "prime_mover")) == 900 + 390 * is_firm


def with_status(tmp_path, status):
    return unit_list(tmp_path, [("A", "Coal", 900, ""), ("B", "CCGT", 300, status), ("C", "Wind", 70, "?")], "status")


@pytest.mark.parametrize(
    "status",
    ["Operating", "OP", "in-service", "Existing", "Standby/Backup", "(OA) Out of service but expected to return", ""],
)
def test_a_unit_in_service_counts(tmp_path, status):
    assert prepared_mw(with_status(tmp_path, status)) == 1200


@pytest.mark.parametrize(
    "status",
    [
        *("Inactive", "Withdrawn", "Shelved", "Deactivated", "Not in service", "Non-operational", "Out of service"),
        *("Permitted", "Committed", "Pre-construction", "Decommissioned", "RE", "(V) Under construction"),
    ],
)
def test_a_unit_not_in_service_is_left_out_unless_the_user_insists(tmp_path, status):
    fleet = scv.prepare_fleet(path := with_status(tmp_path, status)).fleet
    assert column(fleet, "capacity_mw").tolist() == [900]
    assert "300.0 MW of units not in service" in scv.adequacy(small_system()[0], fleet)["note"][0].as_py()
    assert prepared_mw(path, in_service=status.upper()) == 1200


@pytest.mark.parametrize(
    "status", ["Seasonal", "Q7", "Formerly operating", "Operating, to retire in 2030", "Planned outage", "To be online"]
)
def test_a_status_that_does_not_settle_it_is_asked_about(tmp_path, status):
    command = ("prepare", "fleet", with_status(tmp_path, status), "--out", tmp_path / "fleet.csv")
    asked = cli(*command)
    assert asked.exit_code == 2
    for option, right_mw in (("--in-service", 1200), ("--not-in-service", 900)):
        assert f"{option} '{status}'" in asked.stderr
        assert cli(*command, option, status).exit_code == 0
        assert counted_mw(tmp_path / "fleet.csv") == right_mw
    assert "give each to one" in cli(*command, "--in-service", status, "--not-in-service", status).stderr


def test_a_fleet_table_with_retired_units_gets_a_note(tmp_path):
    path = unit_list(tmp_path, [("A", "Coal", 900, "Operating"), ("B", "CCGT", 300, "Retired")], "Status")
    assert "300 MW of plant that is not in service" in scv.adequacy(small_system()[0], path)["note"][0].as_py()
    assert prepared_mw(path) == 900
