"""The terminal summaries. Those of networks are made from rows written here, with values that tell zones apart."""

import json
import re
import unicodedata
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

import storagecv_fast as scv
from storagecv_fast.report.summary import Summary, explanation_lines

from .tables import cli, column, resources, small_system, stacked, two_years, write_csv

LONG = "The Consolidated Light, Power and Traction Company of the Upper Valley " * 2 + "電力" * 30
MODEL = {"dispatch": "reliability", "outages": "persistent", "metric": "energy"}
CASE = {"utility": "u", "year": 2030, "load_scale": 1.0, "note": ""}


def summary(rows, rows_in_a_part=1000):
    table, seen = pa.Table.from_pylist(rows) if isinstance(rows, list) else rows, Summary()
    for start in range(0, len(table), rows_in_a_part):
        seen.add(table.slice(start, rows_in_a_part))
    lines = seen.lines()
    assert widest(lines) <= 100
    return lines


def widest(lines):
    return max(sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in line) for line in lines)


def cells(lines, first):
    return [re.split(" {2,}", line.strip())[1:] for line in lines if line.strip().startswith(f"{first}  ")]


def words(text):
    return " ".join((text if isinstance(text, str) else " ".join(text)).split())


def weighted(weight):
    return {"zone_weight_pct": weight, "zone_weight_se_pct": None if weight is None else 0.5}


def valued(elcc_pct, **changes):
    """A row of `sweep`."""
    device = {"power_mw": 100.0, "duration_h": 4.0, "efficiency": 1.0, "net_mw": 100.0}
    error = None if elcc_pct is None else 0.4
    values = {"elcc_mw": elcc_pct, "elcc_pct": elcc_pct, "ecp_pct": elcc_pct, "elcc_se_mw": error}
    return CASE | device | MODEL | values | changes


def test_each_of_a_few_utilities_has_its_own_means():
    tables = [
        stacked({name: two_years(seed)[which] for seed, name in enumerate(("north", "south"))}) for which in (0, 1)
    ]
    table = scv.sweep(*tables, duration=1)
    lines, values = summary(table, 1), column(table, "elcc_pct").reshape(2, 2)
    assert [line for line in lines if "cases" in line] == [
        f"{u}: mean (range) over 2 cases" for u in ("north", "south")
    ]
    assert [row[1] for row in cells(lines, "1")] == [f"{v.mean():.1f} ({v.min():.1f}-{v.max():.1f})" for v in values]


def test_many_utilities_get_a_line_each():
    rows = [valued(u + 10.0 * y, utility=f"u{u}", year=2030 + y) for u in range(70) for y in range(2)]
    rows[2] = valued(None, utility="u1")
    lines = summary(rows, 7)
    assert cells(lines, "utility") == [["cases", "4 h", "s.e."]]
    assert cells(lines, "u0") + cells(lines, "u1") == [["2", "5.0", "0.28"], ["2", "11.0*", "0.40"]]
    assert "* Cases with no value are left out of this mean." in lines
    assert "part of the 140 rows" in words(lines)


def test_zones_are_not_cases():
    rows = [
        valued(value * hours, zone=zone, duration_h=hours, **weighted(weight))
        for zone, value, weight in (("city", 20.0, 100.0), ("hills", 45.0, 3.0))
        for hours in (1.0, 2.0)
    ]
    lines = summary(rows)
    assert cells(lines, "case") == [["zone", "zone weight %", "s.e.", "1 h", "s.e.", "2 h", "s.e."]]
    assert cells(lines, "u 2030") == [
        ["city", "100.0", "0.5", "20.0", "0.40", "40.0", "0.40"],
        ["hills", "3.0", "0.5", "45.0", "0.40", "90.0", "0.40"],
    ]
    assert "mean" not in words(lines)


def test_a_mean_in_a_zone_is_over_its_years():
    rows = [
        valued(value + 2 * y, zone=zone, name="b", year=2030 + y, **weighted(weight - 2 * y))
        for y in range(2)
        for zone, value, weight in (("city", 20.0, 100.0), ("hills", 90.0, 4.0))
    ]
    assert cells(summary(rows), "u") == [
        ["city", "b", "100 MW for 4 h", "2", "99.0", "0.4", "21.0", "0.28"],
        ["hills", "b", "100 MW for 4 h", "2", "3.0", "0.4", "91.0", "0.28"],
    ]


def network_risk(city="city"):
    ways = [("hills", city, 60, 91.0), (city, "hills", 60, 0.0), (city, "coast", 0, 100.0)]
    lines = [{"from": a, "to": b, "capacity_mw": mw, "full_pct": full, "full_se_pct": 1.2} for a, b, mw, full in ways]
    return [
        CASE
        | {"zone": zone, "outages": "persistent", "lole_h": lole, "lole_h_se": 0.11, "eue_mwh": 50 * lole}
        | {"eue_mwh_se": 2.5, "network": None if zone else json.dumps({"lines": lines}), **weighted(weight)}
        for zone, lole, weight in ((None, 3.0, None), (city, 2.8, 100.0), ("hills", 0.4, 12.0))
    ]


def test_adequacy_gives_the_system_then_its_zones_and_full_lines():
    lines = summary(network_risk())
    assert cells(lines, "u 2030") == [
        ["3.00", "0.11", "150.0", "2.5"],
        ["city", "2.80", "0.11", "140.0", "2.5", "100.00", "0.50"],
        ["hills", "0.40", "0.11", "20.0", "2.5", "12.00", "0.50"],
    ]
    assert cells(lines, "hills to city") == [["91.0", "1.2"]]
    assert "city to" not in words(lines)  # never full, or no way at all
    assert "existing" not in words(lines)


def point(power_mw, **changes):
    values = {"elcc_mw": power_mw / 2, "elcc_se_mw": 0.01, "elcc_pct": 50.0, "power_pct_of_peak": 1.0}
    values |= {"marginal_elcc_pct": 40.0, "marginal_elcc_se_pct": 2.0}
    return (
        CASE
        | MODEL
        | {"power_mw": power_mw, "net_mw": power_mw, "duration_h": 4.0, "efficiency": 1.0}
        | values
        | changes
    )


def test_saturation_has_a_curve_for_each_zone():
    lines = summary([point(100.0, zone="city", **weighted(100.0)), point(100.0, zone="hills", **weighted(7.0))])
    assert [line for line in lines if line.startswith("u 2030")] == ["u 2030, zone city", "u 2030, zone hills"]
    assert cells(lines, "100.0")[1] == ["100.0", "1.0", "50.0", "0.01", "50.0", "40.0", "2.0", "7.0", "0.5"]


def test_one_utility_does_not_crowd_out_the_others():
    rows = [point(10.0 * p, utility=u, year=y) for u in "ab" for y in range(2030, 2036) for p in range(1, 21)]
    lines = summary(rows, 20)
    assert [line for line in lines if re.fullmatch(r"\w \d+", line)] == ["a 2030", "b 2030"]
    assert len(cells(lines, "200.0")) == 2
    assert "part of the 240 rows" in words(lines)


def members(name="battery", zone="hills"):
    values = {"size_mw": 50.0, "first_in_mw": 40.0, "first_in_se_mw": 0.3, "last_in_mw": 30.0, "last_in_se_mw": 0.4}
    return [
        CASE
        | MODEL
        | values
        | {"resource": own, "zone": place, "diversity_mw": gain, "diversity_se_mw": gain and 0.6}
        | weighted(weight)
        for own, place, weight, gain in ((name, zone, 7.0, None), ("portfolio", None, None, -10.0))
    ]


def test_a_portfolio_gives_each_resource_its_zone():
    lines = summary(members())
    assert cells(lines, "battery") == [["hills", "50.0", "40.0", "0.3", "30.0", "0.4", "7.0", "0.5"]]
    assert "Diversity benefit: -10.0 MW (s.e. 0.6)." in lines


@pytest.mark.parametrize(
    "rows",
    [
        [valued(50.0, utility=LONG, name=LONG, note=LONG)],
        [valued(50.0, utility=LONG, name=LONG, zone=LONG, season=LONG, **weighted(5.0))],
        [valued(50.0, zone=LONG, duration_h=float(hours), **weighted(5.0)) for hours in range(1, 25)],
        [row | {"utility": LONG} for row in network_risk(LONG)],
        [point(1e7, utility=LONG, zone=LONG, **weighted(5.0))],
        members(LONG, LONG),
    ],
)
def test_long_names_wrap_and_are_not_cut(rows):
    text = "".join(summary(rows))
    assert text.count("電") >= 30
    assert text.count("電") % 30 == 0


def test_columns_that_do_not_fit_follow_under_their_own_titles():
    rows = [
        valued(
            100.0 + year % 2, year=year, outages=outages, elcc_low_mw=100.0, elcc_high_mw=101.0, maxgen_top10_mw=90.0
        )
        for year in (2030, 2031)
        for outages in ("independent", "persistent")
    ]
    lines, spread = summary(rows), "100.5 (100.0-101.0)"
    assert [words(line) for line in lines if "outages" in line] == [
        "independent outages",
        "persistent outages approximation",
    ]
    assert cells(lines, "4") == [[spread, spread, "0.28", "100.0-101.0", *more] for more in ([], ["90.0"])]


def test_names_are_never_markup_or_escape_codes():
    text = "\n".join(summary([valued(50.0, utility="[bold]{0}\x1b[31m", zone="a*\nb", **weighted(5.0))]))
    assert "[bold]{0}\\x1b[31m 2030  a*\\nb" in text
    assert "no value" not in text


def test_explain_fits_and_gives_what_could_not_be_delivered(small):
    in_a_zone = {"zone": LONG, "zone_weight_pct": 25.0, "undelivered_mw": 60.0, "undelivered_se_mw": 0.5}
    lines = explanation_lines(replace(scv.explain(*small), case=LONG, network={"zones": []}, **in_a_zone))
    assert widest(lines) <= 100
    assert "  could not be delivered:            60.0 MW (75.0 %), with a standard error of 0.5 MW" in lines


@pytest.mark.parametrize("command", ["sweep", "adequacy", "explain"])
def test_a_caution_is_said_once(tmp_path, command):
    hourly, fleet = small_system()
    fleet |= {"technology": ["gas"] * 8 + ["Solar Photovoltaic"], "zone": np.array(["a", "b", "b"] * 3)}
    hourly = {name: np.tile(own, 2) / 2 if name == "load_mw" else np.tile(own, 2) for name, own in hourly.items()}
    files = (
        write_csv(tmp_path / "h.csv", hourly | {"zone": np.repeat(["a", "b"], 240)}),
        write_csv(tmp_path / "f.csv", fleet),
    )
    result = cli(command, *files, "--out", tmp_path / "r.csv")
    for caution in ("whole year", "one bus", "counts as firm"):
        assert (words(result.stderr).count(caution), words(result.stdout).count(caution)) == (1, 0)
        assert command == "explain" or caution in (tmp_path / "r.csv").read_text()
    assert "The warnings on standard error bear on" in result.stdout


def test_a_caution_that_was_no_warning_is_a_note(tmp_path, small):
    files = [write_csv(tmp_path / name, table) for name, table in zip(("h.csv", "f.csv"), small)]
    write_csv(tmp_path / "d.csv", resources(big={"power_mw": 900, "duration_h": 1, "efficiency": 0.9}))
    result = cli("sweep", *files, "--devices", tmp_path / "d.csv")
    assert "Note on 1 of 1 rows: the device is over 10% of peak load" in result.stdout
    assert "peak load" not in result.stderr


@pytest.mark.parametrize("command", ["adequacy", "sweep"])
def test_risk_far_above_any_standard_is_said(tmp_path, small, command):
    hourly, fleet = small
    for factor, is_said in ((1, False), (3, True)):
        tables = {"h.csv": hourly | {"load_mw": factor * hourly["load_mw"]}, "f.csv": fleet}
        files = [write_csv(tmp_path / name, table) for name, table in tables.items()]
        assert ("Risk is far above" in cli(command, *files, "--target", "none").stdout) == is_said
