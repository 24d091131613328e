import base64
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import storagecv_fast as scv
from storagecv_fast.report.drawing import label

from . import naive
from .pages import headings, page, tables_in, words
from .tables import cli, column, row, stacked, two_years, write_csv

NAME = "<b>A&B $x^$"


def several(names):
    systems = {name: two_years(i) for i, name in enumerate(names)}
    return [stacked({name: tables[i] for name, tables in systems.items()}) for i in (0, 1)]


@pytest.fixture(scope="module")
def results():
    return scv.sweep(
        *several([NAME, "_other"]), duration="1,4", power="50,100,200", outages="independent,persistent", precision=0.02
    )


def test_the_page_has_every_section_and_needs_no_network(results, tmp_path):
    html = page(results, tmp_path)
    assert headings(html) == [
        "The answer",
        "What was studied",
        "What was assumed",
        "Cautions",
        "Each system's values",
        "ELCC against duration",
        "ELCC in each system",
        "The spread between years",
        "Saturation",
        "Capacity values",
        "Independent against persistent outages",
        "ECP against duration",
        "The approximation against the method",
        "Settings and inputs",
    ]
    assert not re.search(r"https?:|<script|<link", html)
    assert re.search("[0-9a-f]{64}", html)


def test_the_first_figure_is_elcc_under_persistent_outages(results, tmp_path):
    picture = re.search('base64,(.*?)"', page(results, tmp_path))[1]
    texts = " ".join(ElementTree.fromstring(base64.b64decode(picture)).itertext())
    assert "Mean ELCC (% of net power)" in texts
    assert "persistent outages" in texts


def test_table_ii_is_given_for_all_utilities_and_for_each(tmp_path):
    found = scv.sweep(*several(["east", "west"]), duration=4)
    shown = {caption.split(".")[0]: rows for caption, rows in tables_in(page(found, tmp_path)) if "ECP" in rows[0]}
    ecp = column(found, "ecp_pct")
    assert {name: rows[0]["ECP"] for name, rows in shown.items()} == {
        name: f"{own.mean():.1f} ({own.min():.1f}-{own.max():.1f})"
        for name, own in {"All utilities": ecp, "east": ecp[:2], "west": ecp[2:]}.items()
    }


def test_names_stay_text(results, tmp_path):
    html = page(results, tmp_path)
    assert "<b>" not in html
    assert "&lt;b&gt;A&amp;B $x^$" in html
    for picture in re.findall('base64,(.*?)"', html)[:2]:
        texts = [text.strip() for text in ElementTree.fromstring(base64.b64decode(picture)).itertext()]
        assert {NAME, "_other"} <= set(texts)


def test_only_supported_sections_are_shown(small, tmp_path):
    assert "The spread between years" not in (shown := headings(page(scv.sweep(*small), tmp_path)))
    assert "Saturation" not in shown
    resources = {"name": [NAME], "power_mw": [50], "duration_h": [2], "efficiency": [0.9]}
    assert "Saturation" in headings(page(scv.saturation(*small, points=3), tmp_path))
    assert "Value by resource" in headings(page(scv.portfolio(*small, resources), tmp_path))
    assert "Value by resource" in headings(page(scv.sweep(*small, devices=resources), tmp_path))
    assert "Reliability" in headings(page(scv.adequacy(*small), tmp_path))
    assert "no capacity value" in page(scv.sweep(small[0], small[1] | {"efor": np.zeros(9)}, target="none"), tmp_path)


def test_a_csv_result_and_saved_figures(results, tmp_path):
    scv.write_table(results, tmp_path / "r.csv")
    assert (
        cli("report", tmp_path / "r.csv", "--out", tmp_path / "r.html", "--figures", tmp_path / "figures").exit_code
        == 0
    )
    assert "no record of their settings" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert [path.read_bytes()[:4] for path in (tmp_path / "figures").iterdir()] == [b"\x89PNG"] * 7


def test_figures_plot_the_results_with_units(results):
    [axes] = scv.figures.value_by_duration(results).axes
    own = [
        each
        for each in results.to_pylist()
        if (each["utility"], each["power_mw"], each["outages"]) == (NAME, 100, "independent")
    ]
    assert axes.lines[0].get_ydata() == pytest.approx(
        [np.mean([each["ecp_pct"] for each in own if each["duration_h"] == hours]) for hours in (1, 4)]
    )
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Duration (hours)", "Mean ECP (% of net power)")


def test_fifty_utilities_keep_a_short_legend():
    figure = scv.figures.value_by_duration(scv.sweep(*several([f"utility {i}" for i in range(50)]), duration="1,2"))
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "Range over all cases",
        "Each of 50 utilities",
        "Mean",
    ]


def chromium(tmp_path, action):
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        "chromium",
        *flags.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        action,
        (tmp_path / "report.html").as_uri(),
    ]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_in_chromium(results, tmp_path):
    page(results, tmp_path)
    document = chromium(tmp_path, "--dump-dom")
    assert document.count("<img ") == 7
    assert "<b>" not in document


@pytest.mark.skipif(not all(map(shutil.which, ["chromium", "pdftotext"])), reason="it needs Chromium and pdftotext")
@pytest.mark.parametrize("utilities", [1, 50])
def test_the_first_printed_page_stands_alone(utilities, tmp_path):
    names = [f"utility{i:02}" for i in range(utilities)]
    page(scv.sweep(*several(names), duration=4), tmp_path)
    chromium(tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    command = ["pdftotext", "-l", "1", tmp_path / "report.pdf", "-"]
    first = " ".join(subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.split())
    for said in (*names, "is worth", "no sampling error", "What was studied", "What was assumed", "2.4 expected hours"):
        assert said in first
    assert "Each system's values" not in first


def test_explain_splits_the_lost_value(small):
    hourly, fleet = small
    found, swept = scv.explain(hourly, fleet, duration=2), row(hourly, fleet)
    tables, net = naive.fleet_by_hour(hourly, fleet), swept["load_scale"] * hourly["load_mw"]
    lolp, moves = naive.hourly_risk(tables, net), naive.policy(hourly["price"], 2, 0.8)[0]
    plan, empty = naive.planned_levels(moves), naive.xi_by_recursion(moves, lolp)[:, 0]
    on_plan = naive.largest(
        lambda added: naive.hourly_risk(tables, net + added - 80 * (plan > 0)).sum(), lolp.sum(), 0, 80
    )
    assert (found.elcc_mw, found.sold_mw, found.drained_mw) == pytest.approx(
        (swept["elcc_mw"], 80 - on_plan, on_plan - swept["elcc_mw"]), abs=0.01
    )
    left = empty * lolp + (1 - empty) * naive.hourly_risk(tables, net - 80)
    for name, expected in {
        "lolp": lolp,
        "planned_level_mwh": 100 * plan,
        "empty_probability": empty,
        "risk_share": left / left.sum(),
    }.items():
        assert column(found.hourly, name) == pytest.approx(expected, abs=1e-9)
    assert found.days[0][0] == str(hourly["timestamp"][24 * left.reshape(10, 24).sum(axis=1).argmax()])[:10]
    first = 24 * lolp.reshape(10, 24).sum(axis=1).argmax()
    for hour, path in enumerate(found.paths.after_shortage_mwh):
        after = naive.planned_levels(
            np.r_[moves[first + hour + 1 : first + 24], moves[:1]], max(plan[first + hour] - 1, 0)
        )
        assert path == pytest.approx(100 * np.r_[plan[first : first + hour + 1], after])


def test_explain_draws_the_energy_that_it_names(small, tmp_path):
    found = scv.explain(*small)
    html = page(found, tmp_path)
    assert f"(it delivers 80 MW and 320 MWh) is worth {found.elcc_mw:.1f} firm MW" in words(html)
    assert [line["MW"] for line in dict(tables_in(html))["Where its 80 MW go"]] == [
        f"{each:.1f}" for each in (found.elcc_mw, found.sold_mw, found.drained_mw)
    ]
    assert max(scv.figures.shortage_paths(found).axes[0].lines[0].get_ydata()) == pytest.approx(320)
    assert max(scv.figures.riskiest_day(found).axes[2].patches[0].get_data().values) == pytest.approx(320)


def test_explain_by_simulation_agrees_with_the_recursion(small):
    hourly, fleet = small
    fleet["mttr_h"] = 1 / (1 - fleet["efor"])
    exact, sampled = (
        scv.explain(hourly, fleet, outages=name, device_efor=0.1, feedback=True, simulated_years=40_000)
        for name in ("independent", "persistent")
    )
    for name in ("empty_probability", "risk_share"):
        assert column(sampled.hourly, name) == pytest.approx(column(exact.hourly, name), abs=0.012)
    assert exact.elcc_mw + exact.sold_mw + exact.drained_mw + exact.outage_mw == pytest.approx(80)
    assert exact.outage_mw > 4


def test_explain_command(tmp_path):
    files = [write_csv(tmp_path / name, table.to_pydict()) for name, table in zip(("h.csv", "f.csv"), several([NAME]))]
    assert "--year" in cli("explain", *files).stderr
    result = cli(
        "explain",
        *files,
        "--pool-years",
        "--out",
        tmp_path / "why.csv",
        "--report",
        tmp_path / "why.html",
        "--figures",
        tmp_path,
        "--figure-format",
        "svg",
    )
    assert "had already sold its energy" in result.stdout
    assert "drained by earlier shortages" in result.stdout
    assert sorted(path.stem for path in tmp_path.glob("*.svg")) == [
        "risk_map",
        "riskiest_day_2020",
        "riskiest_day_2021",
        "shortage_paths",
    ]
    assert len((tmp_path / "why.csv").read_text().splitlines()) == 145


def test_a_very_large_sweep_is_thinned_and_says_so(small, tmp_path, monkeypatch):
    monkeypatch.setattr("storagecv_fast.report.page.MOST_ROWS", 100)
    results = scv.sweep_to_file(*small, tmp_path / "r.parquet", power="1:100", duration="1,2")
    html = page(results, tmp_path)
    assert "shows 24 of the 200 rows" in html
    assert "SHA-256" in html
    assert f"is worth {row(*small)['elcc_mw']:.1f} firm MW" in words(html)


def test_a_name_in_wide_letters_takes_no_more_of_a_figure_than_another():
    assert label("東京" * 15) == "東京" * 6 + "…京東京東京"
    assert label("ab" * 30) == "ab" * 12 + "…bababababab"
