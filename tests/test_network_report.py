"""The report's account of a network: its map, its risk by zone, and the lines that bind."""

import json

import pyarrow as pa
import pytest

import storagecv_fast as scv

from .networks import load_pocket
from .pages import headings, lines_under, page, section, words

NAME = "<b>&$x^$"


@pytest.fixture(scope="module")
def pocket():
    hourly, fleet, lines = load_pocket()
    return {"hourly": hourly, "fleet": fleet, "lines": lines}


@pytest.fixture(scope="module")
def adequacy(pocket):
    return scv.adequacy(**pocket)


def test_risk_by_zone_and_binding_lines_are_the_results(adequacy, tmp_path):
    html, (system, *zones) = page(adequacy, tmp_path), adequacy.to_pylist()
    assert {"The network", "Risk by zone", "Which lines bind"} <= set(headings(html))
    [whole], shown = lines_under(html, "The answer"), lines_under(html, "Risk by zone")
    for line, row in zip([whole, *shown], [system, *zones], strict=True):
        assert line.get("zone") == row["zone"]
        assert [float(line["LOLE h"]), float(line["EUE MWh"])] == pytest.approx(
            [row["lole_h"], row["eue_mwh"]], rel=0.005
        )
    lines = sorted(json.loads(system["network"])["lines"], key=lambda line: -line["full_pct"])
    assert [
        (line["line"], float(line["binds in % of the hours of loss"])) for line in lines_under(html, "Which lines bind")
    ] == [(f"{line['from']} → {line['to']}", pytest.approx(line["full_pct"], abs=0.05)) for line in lines]


def test_the_figures_draw_each_zones_risk(adequacy):
    system, *zones = adequacy.to_pylist()
    [axes, _] = scv.figures.network_map(adequacy).axes
    assert list(axes.collections[0].get_array()) == [row["lole_h"] for row in zones]
    assert len(axes.patches) == sum(line["full_pct"] >= 1 for line in json.loads(system["network"])["lines"])
    bars = scv.figures.risk_by_zone(adequacy).axes[1].containers[-1]
    assert list(bars.datavalues) == pytest.approx(sorted((row["eue_mwh"] for row in zones), reverse=True))


def test_zones_names_stay_text(adequacy, tmp_path):
    html = page(json.loads(json.dumps(adequacy.to_pylist()).replace("city", NAME)), tmp_path)
    assert "<b>" not in html
    assert lines_under(html, "Risk by zone")[0]["zone"] == NAME


def test_a_damaged_network_is_refused(adequacy, tmp_path):
    rows = [row | {"network": row["network"] and row["network"][:50]} for row in adequacy.to_pylist()]
    with pytest.raises(scv.InputError, match="network is damaged"):
        scv.write_report(pa.Table.from_pylist(rows), tmp_path / "report.html")


def test_a_sweep_gives_each_zones_value_beside_its_weight(pocket, tmp_path):
    results = scv.sweep(**pocket, power=40, duration=2, target="none", precision=0.05)
    html, rows = page(results, tmp_path), results.to_pylist()
    assert [(line["zone"], line["ELCC MW"], line["zone weight %"]) for line in lines_under(html, "The answer")] == [
        (row["zone"], f"{row['elcc_mw']:.1f}", f"{row['zone_weight_pct']:.1f}") for row in rows
    ]
    least = min(rows, key=lambda row: row["zone_weight_pct"])
    assert f"zone {least['zone']} does only {least['zone_weight_pct']:.1f} %" in words(section(html, "The answer"))


def test_explain_gives_the_value_that_could_not_be_delivered(pocket, tmp_path):
    found = scv.explain(**pocket, zone="north", power=40, target="none", precision=0.05, simulated_years=100)
    html = page(found, tmp_path)
    lost = {line[""]: line["MW"] for line in lines_under(html, "The answer")}
    assert lost["Of its ELCC: not delivered"] == f"{found.elcc_mw * (1 - found.zone_weight_pct / 100):.1f}"
    assert found.zone_weight_pct < 50
    assert "Which lines bind" in headings(html)
