"""The summary, page and figures of `accredit`, and the tables of `adequacy --existing`."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pytest

import storagecv_fast as scv
from storagecv_fast.report.summary import Summary
from storagecv_fast.report.tables import estimate_cells

from .pages import page, words
from .tables import cli, resources, small_system, write_csv

NAME = "<b>A&B $x^$\x1b[2J"
STORES = resources(a={"power_mw": 60, "duration_h": 2, "efficiency": 0.85})
FIGURES = ["class_ratings", "critical_hours", "class_output", "technology_totals"]
SYSTEM = {
    **{"utility": "u", "year": 2030, "dispatch": "reliability", "outages": "persistent", "increment_mw": 0.0},
    **{"load_scale": 1.1, "load_scale_se": 0.001, "lole_h": 2.4123, "lole_h_se": 0.031, "loss_days": 0.5},
    **{"loss_days_se": 0.01, "eue_mwh": 12345.6, "eue_mwh_se": 234.5, "note": "a caution"},
}


def rated(role, name, technology, size_mw, rating_pct, error_pct=1.0, **changes):
    return SYSTEM | {
        **{"role": role, "name": name, "technology": technology, "size_mw": float(size_mw)},
        **{"rating_pct": rating_pct, "rating_se_pct": error_pct},
        "accredited_mw": None if rating_pct is None else size_mw * rating_pct / 100,
        "accredited_se_mw": None if rating_pct is None else size_mw * error_pct / 100,
        **{"critical_hours_pct": None, "critical_output_pct": None, **changes},
    }


def made_up(**changes):
    """A quarter of the weight is at 17:00 in January, and the rest at 18:00 in August."""
    critical = np.zeros((12, 24))
    critical[0, 17], critical[7, 18] = 25, 75
    hours = {
        "critical_hours_pct": " ".join(map(str, critical.ravel())),
        "critical_output_pct": " ".join(["-"] * 17 + ["-20", "60"] + ["-"] * 5),
    }
    return [
        rated("class", "4 h", "", 1, 40.0, 0.5, **hours, **changes),
        rated("candidate", "new", "gas", 500, 90.0, **changes),
        rated("supply", "wind_mw", "", 1000, 10.0, 0.001, **changes),
        rated("unit", "g1", "gas", 100, 90.0, 3.0, **changes),
        rated("unit", "g2", "gas", 300, 70.0, 1.0, **changes),
        rated("unit", "x", "", 50, 100.0, 0.0, **changes),
    ]


def summary(rows, rows_in_a_part=1000):
    table, seen = pa.Table.from_pylist(rows) if isinstance(rows, list) else rows, Summary()
    for start in range(0, len(table), rows_in_a_part):
        seen.add(table.slice(start, rows_in_a_part))
    return seen.lines()


def cells(lines, first):
    return [re.split(" {2,}", line)[1:] for line in lines if line.startswith(f"{first}  ")]


def widest(lines):
    return max(sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in line) for line in lines)


@pytest.fixture(scope="module")
def real():
    seasons = ["may=5", "june=6"]
    return scv.accredit(*small_system(), existing=STORES, duration="1,4", season=seasons, target=None, precision=0.05)


def test_totals_are_weighted_by_size_add_errors_and_leave_out_classes_and_candidates():
    lines = summary(made_up())
    assert cells(lines, "4 h") == [["40.0", "0.50", "39.0 to 41.0"]]
    assert cells(lines, "new") == [["candidate", "500.0", "90.0", "1.00", "450.0", "5.0"]]
    assert cells(lines, "gas") == [["unit", "2", "400.0", "75.0", "300.0", "6.0"]]
    assert cells(lines, "wind_mw") == [["supply", "1", "1,000.0", "10.0", "100.0", "0.1"]]
    assert cells(lines, "not stated") == [["unit", "1", "50.0", "100.0", "50.0", "0.0"]]
    assert cells(lines, "Whole system") == [["4", "1,450.0", "31.0", "450.0", "6.1"]]
    said = " ".join(lines)
    assert "LOLE 2.412 h (s.e. 0.031)" in said
    assert "upper bound" in said
    assert lines[-2:] == ["Load was scaled by 1.1 to meet the target.", "Note on 6 of 6 rows: a caution."]


def test_no_rating_is_not_a_total_of_zero(tmp_path):
    rows = [rated("class", "4 h", "", 1, None, None), rated("unit", "g", "gas", 100, None, None)]
    assert cells(summary(rows), "gas") == [["unit", "1", "100.0", "-", "-", "-"]]
    html = page(rows, tmp_path)
    assert "there are no class ratings" in html
    assert "<img" not in html


def test_a_risk_that_no_sample_met_does_not_read_as_exact():
    assert "LOLE 0 h (none in the samples)" in " ".join(summary(made_up(lole_h=0.0, lole_h_se=np.nan)))


def test_totals_hold_every_row_however_the_parts_fall():
    rows = made_up() + [rated("unit", f"u{i}", f"kind {i % 100}", 10, 50.0) for i in range(3000)]
    lines = summary(rows, 7)
    assert lines == summary(rows, len(rows))
    assert cells(lines, "Whole system")[0][:4] == ["3,004", "31,450.0", "49.1", "15,450.0"]
    assert cells(lines, "63 more")[0][:2] == ["1,861", "18,650.0"]


def test_many_systems_are_compared_and_never_mixed(tmp_path):
    rows = [row for year in range(2000, 2070) for row in made_up(year=year)]
    lines = summary(rows, 5)
    assert cells(lines, "u 2059") == [["40.0", "0.50", "12,346"]]
    assert "These are the first 60 of 70 systems." in lines
    assert cells(lines, "Whole system") == cells(summary(made_up()), "Whole system") * 4
    html = page([row | {"rating_pct": None} for row in rows], tmp_path)
    assert "<td>u 2069</td>" in html
    assert "Of 70 systems, this page gives totals for the first 60" in html


def test_zones_are_never_added_or_mixed(tmp_path):
    rows = [
        row | {"zone": zone, "zone_weight_pct": weight_pct, "zone_weight_se_pct": 0.1}
        for zone, weight_pct, rating_pct in (("city", 100.0, 40.0), ("hills", 5.0, 90.0))
        for row in (rated("class", "4 h", "", 1, rating_pct), rated("unit", "g", "gas", 200, rating_pct))
    ]
    lines, said = summary(rows), words(page(rows, tmp_path))
    assert [(line[0], line[1], line[-1]) for line in cells(lines, "4 h")] == [
        ("city", "40.0", "100.0"),
        ("hills", "90.0", "5.0"),
    ]
    assert [line[3] for line in cells(lines, "Whole zone")] == ["80.0", "180.0"]
    assert "Whole system" not in "".join(lines) + said
    assert "zone hills, storage of 4 h rates 90.0 % (95 % interval 88.0 to 92.0)" in said
    assert "a perfect MW in u 2030, zone hills does only 5.0 %" in said


def test_models_of_one_case_are_told_apart():
    lines = summary(made_up() + made_up(outages="independent"))
    assert len(cells(lines, "u 2030, persistent")) == len(cells(lines, "u 2030, independent")) == 1
    assert "Independent hourly outages overstate" in " ".join(summary(made_up(outages="independent")))


def test_long_names_and_many_classes_fit_with_nothing_cut():
    rows = []
    for utility in ("電" * 70 + "A", "電" * 70 + "B"):
        rows += [rated("class", f"{hours} h at 85 %", "", 1, 50.0, utility=utility) for hours in range(1, 20)]
        rows += [rated("unit", "g", "ü" * 130, 1e6, 90.0, utility=utility, note="word " * 60)]
    lines = summary(rows)
    assert widest(lines) <= 100
    assert "".join(lines).count("ü") == 260
    assert "".join(lines).count("19 h at 85 %") == 3


def test_names_stay_text(tmp_path):
    rows = [*made_up(utility=NAME, season=NAME), rated("unit", NAME, NAME, 5, 50.0, utility=NAME, season=NAME)]
    html, said = page(rows, tmp_path), "\n".join(summary(rows))
    assert "<b>" not in html
    assert "<td>&lt;b&gt;A&amp;B $x^$\\x1b[2J</td>" in html
    assert "\x1b" not in html + said
    assert html.count("<img") == 4


def test_figures_put_the_weight_where_it_is(tmp_path):
    table = pa.Table.from_pylist(made_up())
    drawn = scv.figures.critical_hours(table).axes[0].collections[0].get_array()
    assert (drawn[0, 17], drawn[7, 18], drawn.count()) == (25, 75, 2)
    perfect, covered = (bars.datavalues for bars in scv.figures.class_output(table).axes[0].containers)
    assert (list(perfect[17:19]), list(covered[17:19])) == ([25, 75], [-5, 45])
    assert list(scv.figures.technology_totals(table).axes[0].containers[1].datavalues) == [100, 300, 50]
    assert "is August (75.0 %). It takes 2 of the day&#x27;s 24 hours to hold 90 %" in page(table, tmp_path)


def test_an_increment_is_stated_and_has_no_split_by_hour(tmp_path):
    html = page([row | {"critical_output_pct": None} for row in made_up(increment_mw=50.0)], tmp_path)
    assert "Ratings are for 50 MW more of each." in html
    assert "just those that lose load" in html
    assert "Why each class" not in html


@pytest.mark.parametrize("season", ["may", "june"])
def test_the_bars_of_a_class_sum_to_the_engines_rating(real, season):
    ratings = [row["rating_pct"] for row in real.to_pylist() if (row["role"], row["season"]) == ("class", season)]
    panels = scv.figures.class_output(real, season=season).axes
    assert [axes.containers[1].datavalues.sum() for axes in panels] == pytest.approx(ratings, abs=0.05)


def test_a_figure_refuses_a_system_that_is_not_there(real):
    with pytest.raises(scv.InputError, match="they have may, june"):
        scv.figures.class_ratings(real, season="winter")
    with pytest.raises(scv.InputError, match="metric does not choose a system"):
        scv.figures.class_ratings(real, metric="hours")


def test_csv_gives_what_parquet_gives(real, tmp_path):
    scv.write_table(real, tmp_path / "results.csv")
    back = scv.read_results(tmp_path / "results.csv")
    assert back.schema.types == real.schema.types
    assert summary(back) == summary(real)
    for name in ("name", "years", "critical_hours_pct", "critical_output_pct"):
        assert back[name].to_pylist() == real[name].to_pylist()
    written = scv.write_report(tmp_path / "results.csv", None, tmp_path, "svg")
    assert [path.stem for path in written] == [f"{name}_{number}" for number in (1, 2) for name in FIGURES]


def test_the_commands_print_the_table_and_write_the_page(tmp_path):
    inputs = [write_csv(tmp_path / f"{name}.csv", table) for name, table in zip("hf", small_system())]
    out, html = tmp_path / "results.parquet", tmp_path / "report.html"
    printed = cli(
        "accredit", *inputs, "--target", "none", "--precision", 0.05, "--efficiency", 0.9, "--out", out
    ).stdout
    [rating] = [row["rating_pct"] for row in scv.read_results(out).to_pylist() if row["name"] == "4 h"]
    assert cells(printed.splitlines(), "4 h")[0][0] == f"{rating:.1f}"
    assert cli("report", out, "--out", html).exit_code == 0
    text = html.read_text(encoding="utf-8")
    assert f"storage of 4 h rates {rating:.1f} %" in words(text)
    assert "<li>Storage has a round trip of 90 %.</li>" in text
    assert "Losses are on charge" in text
    assert "Sioshansi" not in text
    offered = set(re.findall("<td>(--[a-z-]+)", text))
    assert len(offered) > 5
    assert offered <= set(re.findall("--[a-z-]+", cli("accredit", "--help").stdout))


def test_adequacy_with_existing_shows_ppm_and_errors(tmp_path):
    table = scv.adequacy(*small_system(), existing=STORES, simulated_years=200)
    [row], lines = table.to_pylist(), summary(table)
    shown = [float(cell.replace(",", "")) for cell in cells(lines, "system 2021")[0]]
    names = [name + suffix for name in ("lole_h", "eue_mwh", "eue_ppm", "loss_days") for suffix in ("", "_se")]
    assert shown == pytest.approx([row[name] for name in names], rel=0.05)
    assert widest(lines) <= 100
    assert "daily LOLE" not in "".join(lines)
    assert "EUE ppm" in page(table, tmp_path)
    assert "ppm" not in "".join(summary(scv.adequacy(*small_system())))


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [
        (9.39418, 0.0, ("9.394", "0")),
        (0.00123456, 0.000047, ("0.001235", "0.000047")),
        (123456.7, 2345.6, ("123,457", "2,346")),
        (0.0, np.nan, ("0", "-")),
        (np.nan, np.nan, ("-", "-")),
    ],
)
def test_a_value_has_the_digits_of_its_error(value, error, expected):
    assert estimate_cells(value, error) == expected
