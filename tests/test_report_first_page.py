"""The first part of a report: the answer, what was studied, what was assumed, and the cautions."""

import json

import numpy as np
import pytest

import storagecv_fast as scv
from storagecv_fast.io.results.record import KEY
from storagecv_fast.report.intervals import Estimate, how_sure, span
from storagecv_fast.report.sections import Page
from storagecv_fast.report.setting_words import WORDS
from storagecv_fast.report.summary import explanation_lines
from storagecv_fast.report.tables import NULL, three_digits
from storagecv_fast.settings import ALL, Settings

from .pages import interval, lines_under, page, section, words
from .tables import ROOT, resources, two_years, write_csv

STORES = resources(
    short={"power_mw": 60, "duration_h": 1, "efficiency": 0.9},
    long={"power_mw": 50, "duration_h": 4, "efficiency": 0.8},
)


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    monkeypatch.setattr(Page, "draw", lambda *_: None)


def swept(elcc_mw, error_mw=0.0, **changes):
    """A row of a sweep, for a device that delivers 80 MW. It is sampled if it has an error."""
    return {
        **{"utility": "east", "year": 2030, "power_mw": 100.0, "duration_h": 4.0, "efficiency": 0.8, "net_mw": 80.0},
        **{"dispatch": "arbitrage", "outages": "persistent" if error_mw else "independent", "metric": "hours"},
        **{"load_scale": 1.0, "lole_base_h": 2.4, "elcc_mw": elcc_mw, "elcc_pct": elcc_mw / 0.8, "ecp_pct": 99.0},
        **{"elcc_se_mw": error_mw, "samples": 1000 * bool(error_mw), "note": None, **changes},
    }


def answer(results, tmp_path):
    return words(section(page(results, tmp_path), "The answer"))


def test_the_answer_is_under_persistent_outages_with_its_interval(tmp_path):
    html = page([swept(72.0), swept(60.0, 1.0)], tmp_path)
    assert (
        "In east 2030, a 100 MW, 4 h store with a round trip of 80 % (it delivers 80 MW and 320 MWh) is worth 60.0 "
        "firm MW (75.0 %), with a 95 % interval of 58.0 to 62.0 MW (72.5 to 77.5 %)."
    ) in words(html)
    assert [line["% if independent"] for line in lines_under(html, "The answer")] == ["90.0"]
    assert "An interval covers sampling error alone" in html
    assert "do not rely" not in html


def test_an_exact_answer_has_no_interval_and_warns_of_its_model(tmp_path):
    said = answer([swept(72.0)], tmp_path)
    assert "72.0 firm MW (90.0 %), with no sampling error." in said
    assert "do not rely on these values alone" in said
    assert "interval" not in said


def test_samples_that_all_agree_are_not_called_exact(tmp_path):
    said = answer([swept(80.0, outages="persistent", samples=1000)], tmp_path)
    assert "(100.0 %), with no spread in the samples." in said
    assert "no sampling error" not in said


def test_utilities_are_never_averaged(tmp_path):
    rows = [
        swept(least_mw + year, 1.5, utility=utility, year=2020 + year)
        for utility, least_mw in (("east", 20.0), ("west", 60.0))
        for year in range(9)
    ]
    html = page(rows, tmp_path)
    assert "from 20.0 firm MW (25.0 %) in east 2020 to 68.0 firm MW (85.0 %) in west 2028" in words(html)
    assert [list(line.values()) for line in lines_under(html, "The answer")] == [
        ["east", "9", "24.0", "23.0 to 25.0", "30.0", "28.8 to 31.2", "25.0 to 35.0"],
        ["west", "9", "64.0", "63.0 to 65.0", "80.0", "78.8 to 81.2", "75.0 to 85.0"],
    ]
    assert [line["ELCC MW"] for line in lines_under(html, "Each system&#x27;s values")] == [
        f"{row['elcc_mw']:.1f}" for row in rows
    ]


def test_each_of_fifty_utilities_has_its_own_line(tmp_path):
    rows = [swept(20.0 + i, 0.5, utility=f"u{i}", duration_h=hours) for i in range(50) for hours in (4.0, 8.0)]
    lines = lines_under(page(rows, tmp_path), "The answer")
    assert [(line["system"], line["ELCC MW"], line["ELCC MW ±"]) for line in lines] == [
        (f"u{i} 2030", f"{20 + i}.0", f"{19 + i}.0 to {21 + i}.0") for i in range(50)
    ]


@pytest.mark.parametrize("options", [{}, {"pool_years": True}, {"season": ["may=5", "june=6"]}])
def test_the_system_is_described_as_adequacy_describes_it(options, tmp_path):
    tables = two_years()
    lines = lines_under(page(scv.sweep(*tables, duration=2, **options), tmp_path), "What was studied")
    forms = {
        "peak load MW": ("peak_load_mw", ",.0f"),
        "capacity MW": ("capacity_mw", ",.0f"),
        "units": ("units", "d"),
        "load scaled by": ("load_scale", ".4f"),
    }
    rows = scv.adequacy(*tables, target="2.4h", **options).to_pylist()
    assert [[line[heading] for heading in forms] for line in lines] == [
        [format(row[name], form) for name, form in forms.values()] for row in rows
    ]
    assert [float(line["LOLE h"]) for line in lines] == pytest.approx([row["lole_h"] for row in rows], rel=0.005)
    assert f"{tables[0]['load_mw'].max():,.0f}" in [line["peak as given MW"] for line in lines]


def test_a_workbook_gives_the_page_that_parquet_gives(small, tmp_path):
    results = scv.sweep(*small, duration=2)
    scv.write_table(results, tmp_path / "r.xlsx")
    assert page(tmp_path / "r.xlsx", tmp_path) == page(results, tmp_path)


def test_results_of_earlier_releases_say_what_they_lack(small, tmp_path):
    results = scv.sweep(*small, duration=2)
    record = json.loads(results.schema.metadata[KEY])
    del record["systems"], record["existing_stores"]
    earlier = results.replace_schema_metadata({KEY: json.dumps(record)})
    assert answer(earlier, tmp_path) == answer(results, tmp_path)
    assert "do not record peak load and capacity" in page(earlier, tmp_path)
    assert "Version 0.1 made these results" in page(ROOT / "tests/stored/format-1.parquet", tmp_path)


def test_only_what_was_changed_is_listed_as_changed(small, tmp_path):
    assert "Every setting is the default of sweep." in page(scv.sweep(*small), tmp_path)
    assumed = section(page(scv.sweep(*small, target="500mwh", device_efor=0.05), tmp_path), "What was assumed")
    changed, usual = assumed.split("<ul>")[1].split("</ul>")
    assert changed == (
        "<li>Storage is itself out of service 5 % of the time.</li>"
        "<li>Load is scaled until the system has 500 MWh of expected unserved energy a year.</li>"
    )
    assert "drawn afresh each hour" in usual
    assert "never fails" not in usual


def test_every_setting_has_its_words():
    assert {name for command in ALL for name in Settings.parse(command, {}).recorded()} == set(WORDS)


def test_cautions_say_whether_they_bear_on_the_answer(tmp_path):
    rows = [
        swept(72.0, note="of the other model; of both", load_scale=0.5),
        swept(60.0, 1.0, note="of both", load_scale=0.5),
    ]
    said = words(section(page(rows, tmp_path), "Cautions"))
    assert "Load was scaled far to meet the target: east by 0.5." in said
    assert "Of both.Of the other model. (For 1 of the 2 rows of results; it affects none of the answer's values" in said


def test_no_caution_is_dropped(tmp_path):
    notes = [f"check {letter}" for letter in "abcdefghijklmnop"]
    html = page([swept(72.0, note="; ".join(notes))], tmp_path)
    assert [html.count(f"<li>{note.capitalize()}.</li>") for note in notes] == [1] * len(notes)
    assert "There are 6 more" in section(html, "Cautions")


def test_the_answer_of_adequacy(tmp_path):
    said = answer(scv.adequacy(*scv.demo_tables()), tmp_path)
    assert "load is expected to exceed supply for 9.39 hours, and 1,176 MWh are expected to go unserved" in said
    assert "no sampling error" in said


def test_a_risk_far_above_any_standard_is_a_caution(tmp_path):
    html = page([swept(72.0), swept(70.0, utility="west", lole_base_h=2000.0)], tmp_path)
    assert "LOLE is over 100 hours in west 2030." in words(section(html, "Cautions"))


def test_the_answer_of_saturation(small, tmp_path):
    results = scv.saturation(*small, points=3, outages="independent,persistent", precision=0.05)
    rows = [row for row in results.to_pylist() if row["outages"] == "persistent"]
    lines = lines_under(page(results, tmp_path), "The answer")
    assert [(line["ELCC MW"], line["ELCC MW ±"], line["marginal %"]) for line in lines] == [
        (f"{row['elcc_mw']:.1f}", interval(row["elcc_mw"], row["elcc_se_mw"]), f"{row['marginal_elcc_pct']:.1f}")
        for row in rows
    ]


def test_the_answer_of_portfolio(small, tmp_path):
    results = scv.portfolio(*small, STORES, outages="persistent", precision=0.05)
    html, rows = page(results, tmp_path), results.to_pylist()
    assert f"the set of 2 resources, of 94.0 MW in all, is worth {rows[-1]['first_in_mw']:.1f} firm MW" in words(html)
    assert [
        (line["resource"], line["last-in MW"], line["last-in MW ±"]) for line in lines_under(html, "The answer")
    ] == [
        (row["resource"], f"{row['last_in_mw']:.1f}", interval(row["last_in_mw"], row["last_in_se_mw"])) for row in rows
    ]


@pytest.mark.parametrize(
    ("estimate", "expected"),
    [
        (Estimate(50.0, 0.0), "exact"),
        (Estimate(50.0, np.nan), "not known"),
        (Estimate(50.0, 0.005), "49.99 to 50.01"),
        (Estimate.of_samples(100.0, 0.0), "no spread"),
        (Estimate.of_share(99.0, 1.0), "97.0 to 100.0"),
        (Estimate.of_risk(1.0, 1.0), "0.00 to 2.96"),
    ],
)
def test_an_interval_says_what_is_known(estimate, expected):
    assert estimate.interval == expected


def test_a_value_is_not_rounded_out_of_its_interval():
    assert Estimate.of_risk(234.7, 0.1).in_words("days") == "234.7 days (95 % interval 234.5 to 234.9)"


def test_a_bound_on_several_intervals_is_the_widest_rounded_up():
    assert how_sure([Estimate(50, 0.1), Estimate(60, 0.62)], "MW").endswith("within ± 1.3 MW.")


def test_the_answer_says_what_is_already_built(small, tmp_path):
    assert "94 MW of storage already built" in answer(
        scv.sweep(*small, duration=2, existing=STORES, precision=0.1), tmp_path
    )


def test_defaults_are_not_stated_as_true_of_a_portfolios_stores(small, tmp_path):
    assumed = words(section(page(scv.portfolio(*small, STORES, precision=0.1), tmp_path), "What was assumed"))
    assert assumed.index("Only where a row is blank") < assumed.index("Losses are on discharge")


def test_a_portfolios_resources_are_described_as_they_were_modelled(small, tmp_path):
    mixed = resources(
        **{"<b>": {"power_mw": 60, "energy_mwh": 90, "efficiency": 0.9, "self_discharge": 0.001}},
        own={"power_mw": 50, "duration_h": 4, "efficiency": 0.8, "losses": "discharge"},
        gas={"capacity_mw": 30, "efor": 0.1},
    )
    html = page(scv.portfolio(*small, mixed, losses="charge", precision=0.1), tmp_path)
    assert "<b>" not in section(html, "What was studied") + section(html, "The resources valued")
    assert "”, 60 MW for 1.5 h at 90 %; “own”, 50 MW for 4 h at 80 %." in words(section(html, "What was studied"))
    assert [(line["kind"], line["losses on"], line["also"]) for line in lines_under(html, "The resources valued")] == [
        ("storage", "charge", "self_discharge 0.001"),
        ("storage", "discharge", ""),
        ("unit", NULL, "efor 0.1"),
    ]


def test_a_workbook_keeps_the_record_of_many_devices(small, tmp_path):
    devices = resources(**{f"site {n}": {"power_mw": 1 + n, "duration_h": 1, "efficiency": 0.8} for n in range(400)})
    scv.sweep(*small, devices=devices, out=tmp_path / "r.xlsx")
    assert lines_under(page(tmp_path / "r.xlsx", tmp_path), "The resources valued")[-1]["power MW"] == "400"


def test_one_utilitys_files_are_named(small, tmp_path):
    files = [write_csv(tmp_path / name, table) for name, table in zip(("load.csv", "units.csv"), small)]
    studied = words(section(page(scv.sweep(*files, duration=2), tmp_path), "What was studied"))
    assert "Load is from load.csv, and the units from units.csv." in studied


def test_a_system_that_is_always_short_is_said_to_have_no_usable_value(small, tmp_path):
    hourly, fleet = small
    short = hourly | {"load_mw": hourly["load_mw"] + fleet["capacity_mw"].sum()}
    results = scv.sweep(short, fleet, duration=2, target="none", metric="hours,days,energy")
    assert ["cannot rise" in note for note in results["note"].to_pylist()] == [True, True, False]
    assert "Do not use the value for system 2021" in answer(results, tmp_path)
    explained = scv.explain(short, fleet, duration=2, target="none")
    assert "Do not use the value for system 2021" in answer(explained, tmp_path)
    assert {"Risk", "independent"} <= set(" ".join(explanation_lines(explained)).split())
    assert "Do not use" not in answer(scv.sweep(hourly, fleet, duration=2, target="100h"), tmp_path)


def test_a_season_is_named_with_its_target_and_its_value(small, tmp_path):
    html = words(page(scv.sweep(*small, duration=2, season="late=6", target_per_season=True), tmp_path))
    assert "load scaled to 2.4 expected hours of lost load (LOLE) in each season" in html
    assert "hours a year of lost load" not in html
    explained = scv.explain(*small, duration=2, season="late=6")
    assert str(explained).startswith("system 2021 late:")
    assert "In system 2021 late, a 100 MW" in answer(explained, tmp_path)


def test_what_exists_is_called_what_it_is(small, tmp_path):
    existing = resources(
        smelter={"power_mw": 50, "energy_mwh": 200, "refill": "week"}, turbine={"capacity_mw": 30, "efor": 0.05}
    )
    html = words(page(scv.sweep(*small, duration=2, existing=existing, target="none", precision=0.1), tmp_path))
    assert "50 MW of resources with an energy budget already built" in html and "MW of storage" not in html
    assert "Capacity includes 1 unit from a table in memory." in html


def test_a_pool_gives_its_weights(small, tmp_path):
    hourly, fleet = small
    both = {name: np.tile(cells, 2) for name, cells in hourly.items()}
    both |= {"scenario": np.repeat(["mild", "hot"], 240), "scenario_weight": np.repeat([9, 1], 240)}
    pooled = words(page(scv.sweep(both, fleet, duration=2, pool_years=True), tmp_path))
    assert "The pool of system weighs hot at 10 %, mild at 90 %." in pooled
    assert "weighs" not in page(scv.sweep(*two_years(), duration=2, pool_years=True), tmp_path)


def test_a_comparison_at_another_load_says_so(tmp_path):
    rows = [swept(72.0, load_scale=0.8, note="a doubt"), swept(60.0, 1.0, load_scale=0.86)]
    html = words(page(rows, tmp_path))
    assert "multiplied by 0.86 " in html and "Under independent outages it took 0.8, so" in html
    assert "it affects none of the answer's values to rely on" in html
    assert "it took" not in page([row | {"load_scale": 0.86} for row in rows], tmp_path)


def test_an_interval_stops_at_the_power_that_a_store_delivers(tmp_path):
    assert "interval of 77.0 to 80.0 MW (96.3 to 100.0 %)" in answer([swept(79.0, 1.0)], tmp_path)


def test_a_range_of_large_risks_is_in_whole_hours():
    assert span(np.array([2.4, 8731.2]), three_digits) == "2.4 to 8,731"
