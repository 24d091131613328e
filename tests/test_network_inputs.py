"""Tables with zones, and the table of lines."""

import numpy as np
import pyarrow as pa
import pytest

import storagecv_fast as scv

from .networks import by_zone, certain, load_pocket
from .tables import cli, column, hours_from, resources, small_system, stacked, write_csv

MARGINS = np.array([[-50.0, 100], [-50, 100], [100, -80]])
LINE = {"from": ["A"], "to": ["B"], "capacity_mw": [30.0]}
BATTERY = {"power_mw": 10, "duration_h": 1, "efficiency": 1}


def eue_mwh(lines, **series):
    return column(scv.adequacy(*certain(MARGINS, **series), lines=lines), "eue_mwh")[0]


def test_limits_of_lines():
    assert eue_mwh(LINE) == 20 + 20 + 50
    assert eue_mwh(LINE | {"reverse_mw": [45]}) == 5 + 5 + 50
    parallel = {"from": ["A", "B"], "to": ["B", "A"], "capacity_mw": [30, 15], "reverse_mw": [None, 5]}
    assert eue_mwh(parallel) == 5 + 5 + 45
    assert eue_mwh(parallel | {"interface_mw": [None, 40], "interface_reverse_mw": [None, 10]}) == 10 + 10 + 70
    assert eue_mwh(LINE | {"reverse_column": ["back"]}, back=[50.0, 10, 0]) == 0 + 40 + 50
    assert eue_mwh(LINE | {"efor": [0.25]}) == pytest.approx(0.75 * 90 + 0.25 * 180)
    assert eue_mwh(LINE | {"efor": [1]}) == eue_mwh(LINE | {"year": [2030]}) == 180


def test_limits_listed_a_row_for_each_way_are_doubted(caplog):
    each_way = {"From Zone": ["A", "B"], "To Zone": ["B", "A"], "Forward Limit (MW)": [30, 45]}
    one_way = scv.adequacy(*certain(MARGINS), lines=each_way | {"reverse_mw": [0, 0]})
    assert column(one_way, "eue_mwh")[0] == 5 + 5 + 50 and "both directions" not in caplog.text
    added = scv.adequacy(*certain(MARGINS), lines=each_way)
    assert "A and B are listed in both directions" in added["note"][0].as_py() and "reverse_mw of 0" in caplog.text


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (LINE | {"to": ["b"]}, r"row 1, column 'to': zone 'b' has no hours in .* which has 'A', 'B'"),
        (LINE | {"to": ["A"]}, "both starts and ends in 'A'"),
        (LINE | {"from": [""]}, "column 'from': it is blank"),
        (LINE | {"capacity_mw": [-1]}, "column 'capacity_mw': -1 is outside"),
        (LINE | {"efor": [0.1]}, "row 1: the line has no mttr_h"),
        (LINE | {"capacity_column": ["rating"]}, "no column rating"),
        ({"from": ["A"], "to": ["B"]}, "no column capacity_mw"),
    ],
)
def test_bad_lines(lines, message):
    with pytest.raises(scv.InputError, match=message):
        scv.adequacy(*certain(MARGINS), lines=lines, outages="persistent")


def test_bad_zones():
    hourly, fleet = certain(MARGINS)
    many = by_zone(**{f"z{z}": {"timestamp": hours_from("2021-01-01", 1), "load_mw": [1.0]} for z in range(201)})
    for tables, options, message in [
        ((hourly.slice(0, 5), fleet), {}, "zone 'B' lacks 1 that zone 'A' has: 2021-10-30 02:00"),
        ((hourly, fleet | {"zone": ["A", "C"]}), {}, "row 2, column 'zone': zone 'C' has no hours"),
        ((hourly, fleet | {"zone": ["A", ""]}), {}, "row 2: the unit has no zone"),
        ((hourly.slice(0, 3).drop_columns("zone"), fleet), {}, "has no zone column"),
        ((many, fleet), {}, "201 zones is past the limit of 200"),
        ((hourly, fleet), {"existing": resources(b=BATTERY)}, "'b' has no zone"),
        ((hourly, fleet), {"existing": resources(b=BATTERY | {"zone": "C"})}, "row 1, column 'zone': zone 'C'"),
        ((hourly, fleet), {"zone": "C"}, "--zone: zone 'C' has no hours"),
    ]:
        with pytest.raises(scv.InputError, match=message):
            scv.sweep(*tables, lines=LINE, dispatch="reliability", target="none", **options)


def test_a_zone_needs_only_the_series_that_it_follows():
    stamps = {"timestamp": hours_from("2021-01-01", 3)}
    hourly = by_zone(
        A=stamps | {"load_mw": [50.0] * 3, "price": [1.0, 9, 5]},
        B=stamps | {"load_mw": [0.0] * 3, "wind_mw": [5.0, 20, 40]},
    )
    fleet, options = {"zone": ["A"], "capacity_mw": [25], "efor": [0]}, {"lines": LINE, "target": "none"}
    assert column(scv.adequacy(hourly, fleet, **options), "eue_mwh") == pytest.approx([25, 25, 0])
    assert len(scv.sweep(hourly, fleet, zone="A", duration=1, **options)) == 1
    with pytest.raises(scv.InputError, match=r"the device follows the column 'price \(zone B\)', which is blank"):
        scv.sweep(hourly, fleet, **options)


def test_without_lines_zones_are_their_sum(caplog):
    hourly, fleet, _ = load_pocket(10)
    load_mw, price = (column(hourly, name).reshape(3, -1) for name in ("load_mw", "price"))
    summed = {"timestamp": hourly["timestamp"][:240], "load_mw": load_mw.sum(axis=0), "price": price[2]}
    plain = scv.sweep(summed, fleet.drop_columns("zone"), duration=2, level_steps=1)
    zoned = scv.sweep(hourly, fleet, duration=2, zone="south")
    assert column(zoned, "elcc_mw") == pytest.approx(column(plain, "elcc_mw"))
    assert "all zones are one bus" in caplog.text and "give --lines" in zoned["note"][0].as_py()
    assert "zones' mean price" in scv.sweep(hourly, fleet, duration=2)["note"][0].as_py()


def test_a_zone_column_that_tells_no_rows_apart_is_ignored():
    hourly, fleet = small_system()
    marked = hourly | {"zone": ["EST"] * 100 + ["EDT"] * 140}
    assert scv.sweep(marked, fleet, duration=2).to_pylist() == scv.sweep(hourly, fleet, duration=2).to_pylist()


def test_utilities_scenarios_and_seasons():
    hourly, fleet = certain(MARGINS)
    both = stacked({"east": hourly, "west": certain(MARGINS - 10)[0]})
    lines = {"utility": ["east", "west"], "from": ["A", "A"], "to": ["B", "B"], "capacity_mw": [30, 50]}
    assert column(scv.adequacy(both, fleet, lines=lines), "eue_mwh")[::3].tolist() == [90, 60]
    scenarios = both.rename_columns([*both.schema.names[:-1], "scenario"])
    pooled = scv.adequacy(scenarios, fleet, lines=LINE, pool_years=True, season=["autumn=10", "winter=1"])
    assert column(pooled, "eue_mwh") == pytest.approx([105, 50, 55, 0, 0, 0])


def test_files_and_the_command_line(tmp_path):
    hourly, fleet = certain(MARGINS)
    numbered = hourly.set_column(2, "zone", pa.array([1, 1, 1, 2, 2, 2])).to_pydict()
    paths = [
        write_csv(tmp_path / name, table) for name, table in (("h.csv", numbered), ("f.csv", fleet | {"zone": [1, 2]}))
    ]
    lines = write_csv(tmp_path / "lines.csv", [["From", "To", "Capacity (GW)"], ["1", "2", "0,03"]], delimiter=";")
    for out in (tmp_path / "out.csv", tmp_path / "out.parquet"):
        assert cli("adequacy", *paths, "--lines", lines, "--out", out).exit_code == 0
        found = scv.read_results(out)
        assert (found["zone"].to_pylist(), column(found, "eue_mwh")[0]) == ([None, "1", "2"], 90)
    (tmp_path / "study.toml").write_text(scv.study_text(out))
    assert scv.run_study(tmp_path / "study.toml").to_pylist() == found.to_pylist()
