"""Where hours are cut into cases: planning years, leap days and scenarios."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import storagecv_fast as scv

from . import naive
from .strategies import systems
from .tables import assert_close_to, cli, column, hours_from, resources, row, small_system, write_csv

FLEET = {"capacity_mw": [100.0, 100.0], "efor": [0.1, 0.1]}  # a load of 150 MW is lost with probability 0.19


def flat(*runs):
    stamps = np.concatenate([hours_from(start, count) for start, count in runs])
    return {"timestamp": stamps, "load_mw": np.full(len(stamps), 150.0)}


def cases(hourly, fleet=FLEET, **options):
    found = scv.adequacy(hourly, fleet, **options).to_pydict()
    return dict(zip(found["year"], found["hours"]))


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        ([("2021-06-01", 8760)], {2021: 8760}),
        ([("2022-06-01", 8760 + 8784)], {2022: 8760, 2023: 8784}),
        ([("2021-12-31T18", 8760)], {2022: 8760}),
        ([("2022-01-01T10", 2 * 8760)], {2022: 8760, 2023: 8760}),
        ([("2021", 8761)], {2021: 8761}),
        ([("2020", 8785)], {2020: 8785}),
        ([("2019-06-01", 8784), ("2022-06-01", 8760)], {2019: 8784, 2022: 8760}),
        ([("2020-12-01", 2160), ("2021-11-15", 2544), ("2022-12-01", 2160)], {2020: 2160, 2021: 2544, 2022: 2160}),
        ([("2022-12-31", 48)], {2023: 48}),
        ([("2021-07-01", 4416 + 8760)], {2021: 4416, 2022: 8760}),
        ([("2023-06-01", 6552), ("2024-03-01", 2208)], {2023: 8760}),
    ],
)
def test_years_follow_the_data(runs, expected):
    assert cases(flat(*runs)) == expected


def test_the_option_sets_the_first_month():
    assert cases(flat(("2021-06-01", 8760)), year_starts=1) == {2021: 5136, 2022: 3624}
    assert cases(flat(("2021", 2 * 8760)), year_starts="June") == {2020: 3624, 2021: 8760, 2022: 5136}
    assert cases(flat(("2021", 2 * 8760)), year_starts=6, year=2021) == {2021: 8760}


def test_the_run_says_when_years_are_not_calendar_years(caplog):
    caplog.set_level("INFO")
    cases(flat(("2021", 2 * 8760)))
    assert "calendar" not in caplog.text
    cases(flat(("2021-06-01", 8760)))
    assert "2021-06-01 00:00 to 2022-05-31 23:00" in caplog.text


@given(st.integers(0, 4 * 8784), st.sampled_from([48, 2000, 8736, 8760, 8784]), st.booleans())
def test_the_same_loads_have_the_same_risk_from_any_start(shift, hours, pooled):
    hourly = flat((np.datetime64("2019", "h") + shift, hours))
    assert column(scv.adequacy(hourly, FLEET, pool_years=pooled), "lole_h") == pytest.approx([0.19 * hours])


@pytest.mark.parametrize("gap_at", [100, 5130, 8000])
def test_a_hole_is_never_taken_for_the_end_of_a_year(gap_at):
    hourly = {name: np.delete(values, gap_at) for name, values in flat(("2021-06-01", 8760)).items()}
    with pytest.raises(scv.InputError, match="has a hole"):
        cases(hourly)


def test_a_year_without_its_leap_day_is_whole():
    hourly = flat(("2024", 59 * 24), ("2024-03-01", 306 * 24))
    [found] = scv.adequacy(hourly, FLEET).to_pylist()
    assert (found["hours"], found["note"]) == (8760, None)


def test_dates_after_a_missing_leap_day_keep_their_place():
    hourly = flat(("2024-02-28", 24), ("2024-03-01", 48))
    fleet = FLEET | {"name": ["a", "b"], "winter_mw": [200.0, 200.0]}
    away = {"name": ["a"], "start": ["2024-03-02"], "end": ["2024-03-03"]}
    found = scv.adequacy(hourly, fleet, summer_months="3", maintenance=away)
    assert column(found, "lole_h") == pytest.approx([24 * (0.01 + 0.19 + 1)])


def test_load_may_be_below_zero():
    hourly = flat(("2022-08-01", 4)) | {"load_mw": [150.0, -5, -8, 150]}
    assert column(scv.adequacy(hourly, FLEET), "lole_h") == pytest.approx([0.38])
    with pytest.raises(scv.InputError, match="below zero in every hour"):
        scv.adequacy(hourly | {"load_mw": [-1.0] * 4}, FLEET)


def test_pooling_different_parts_of_the_year_is_refused():
    with pytest.raises(scv.InputError, match=r"2021 is 2021-07-01 00:00 to 2021-12-31 23:00.*--year"):
        scv.adequacy(flat(("2021-07-01", 4416 + 8760)), FLEET, pool_years=True)
    assert cases(flat(("2021-07-01", 4416 + 8760)), pool_years=True, year=2022) == {None: 8760}


def test_three_summers_pool_to_a_mean_summer():
    summers = flat(*((f"{year}-06-01", 2928) for year in (2019, 2020, 2021)))
    assert column(scv.adequacy(summers, FLEET, pool_years=True), "lole_h") == pytest.approx([0.19 * 2928])


def test_a_headline_mean_leaves_out_the_odd_case(tmp_path):
    hourly, fleet = small_system(days=365 + 40, start="2021")
    files = [write_csv(tmp_path / name, table) for name, table in (("h.csv", hourly), ("f.csv", fleet))]
    printed = cli("sweep", *files, "--duration", 1, "--out", tmp_path / "r.csv").stdout
    whole, part = scv.read_results(tmp_path / "r.csv").to_pylist()
    assert abs(whole["elcc_pct"] - part["elcc_pct"]) > 0.5
    assert f" {whole['elcc_pct']:.1f} " in printed
    assert "Means leave out what covers another part of the year: system 2022" in printed
    scv.write_report(tmp_path / "r.csv", tmp_path / "r.html")
    assert f"<td>{whole['elcc_pct']:.1f}</td>" in (tmp_path / "r.html").read_text("utf-8").split("Table II")[1]


def scenarios(weights):
    parts = [pa.table(small_system(seed)[0]) for seed in range(len(weights))]
    return pa.concat_tables(
        part.append_column("scenario", pa.array([f"draw {seed}"] * 240)).append_column(
            "scenario_weight", pa.array([weight] * 240)
        )
        for seed, (part, weight) in enumerate(zip(parts, weights))
    )


def test_scenarios_share_timestamps_and_pool_by_weight(tmp_path):
    fleet, path = small_system()[1], tmp_path / "h.csv"
    scv.write_table(scenarios([1.0, 3.0]), path)
    each = scv.adequacy(path, fleet)
    assert each["scenario"].to_pylist() == ["draw 0", "draw 1"]
    assert column(each, "lole_h").tolist() == [
        scv.adequacy(*small_system(seed))["lole_h"][0].as_py() for seed in (0, 1)
    ]
    pooled = scv.adequacy(path, fleet, pool_years=True)
    assert column(pooled, "eue_mwh") == pytest.approx([column(each, "eue_mwh") @ [0.25, 0.75]])
    only = row(scenarios([0.0, 2.0]), fleet, pool_years=True)
    assert only["elcc_mw"] == row(*small_system(1))["elcc_mw"]


@pytest.mark.parametrize(
    ("name", "cell", "words"), [("scenario", None, "scenario is blank"), ("scenario_weight", 9.0, "changes within")]
)
def test_bad_scenarios(name, cell, words):
    hourly = scenarios([1.0, 3.0]).to_pydict()
    hourly[name][5] = cell
    with pytest.raises(scv.InputError, match=f"row 6.*{words}"):
        scv.adequacy(hourly, small_system()[1])


SEASONS = ["spring=3:5", "summer=jun:sep"]


def test_seasons_share_out_the_years_risk(small):
    year, seasons = (scv.adequacy(*small, target="2.4h", season=season) for season in (None, SEASONS))
    assert (seasons["season"].to_pylist(), seasons["hours"].to_pylist()) == (["spring", "summer"], [120, 120])
    for name in ("lole_h", "lole_days", "eue_mwh"):
        assert column(seasons, name).sum() == pytest.approx(column(year, name)[0])
    assert set(column(seasons, "load_scale")) == set(column(year, "load_scale"))
    each = column(scv.adequacy(*small, target="100mwh", season=SEASONS, target_per_season=True), "eue_mwh")
    assert each == pytest.approx([100, 100])


def test_a_store_runs_through_the_year_and_counts_in_its_season(small):
    hourly, fleet = small
    found = row(*small, season="summer=6:9")
    tables, net = naive.fleet_by_hour(hourly, fleet), found["load_scale"] * hourly["load_mw"]
    empty = naive.xi_by_recursion(naive.policy(hourly["price"], 2, 0.8)[0], naive.hourly_risk(tables, net))[:, 0]

    def risk(added, power=80):
        alone, helped = (naive.hourly_risk(tables, net + added - mw) for mw in (0, power))
        return (empty * alone + (1 - empty) * helped)[120:].sum()

    assert found["elcc_mw"] == pytest.approx(naive.largest(risk, risk(0, 0), 0, 80), abs=0.01)
    assert found["lole_base_h"] == pytest.approx(risk(0, 0))
    exact = row(*small, season="summer=6:9", feedback=True)["elcc_mw"]
    fresh = fleet | {"mttr_h": 1 / (1 - fleet["efor"])}
    for sampler in ("auto", "whole-year"):
        assert_close_to(row(hourly, fresh, season="summer=6:9", outages="persistent", sampler=sampler), exact)


def test_a_season_with_no_hours(small):
    found = row(*small, season={"winter": [12, 1, 2]})
    assert found["elcc_mw"] is None
    assert "no hours in this season" in found["note"]
    with pytest.raises(scv.InputError, match="no hours in the season 'winter'"):
        row(*small, season="winter=12,1,2", target_per_season=True)


def test_seasons_are_never_averaged_together(small, tmp_path):
    files = [write_csv(tmp_path / name, table) for name, table in zip(("h.csv", "f.csv"), small)]
    out = tmp_path / "r.parquet"
    printed = cli("sweep", *files, "--duration", 2, "--season", "may=5", "--season", "rest=6,7", "--out", out).stdout
    assert "Season: may." in printed
    assert all(f" {value:.1f} " in printed for value in column(scv.read_results(out), "elcc_pct"))
    (tmp_path / "again.toml").write_text(scv.study_text(out))
    assert scv.run_study(tmp_path / "again.toml").equals(scv.read_results(out))


@settings(max_examples=10)
@given(systems(), st.integers(1, 2000), st.sampled_from(["sweep", "saturation", "portfolio"]))
def test_moving_the_start_date_changes_no_percentage(system, days, command):
    hourly, fleet = system
    moved = hourly | {"timestamp": hourly["timestamp"] + np.timedelta64(days, "D")}
    more = [resources(b={"power_mw": 80, "duration_h": 2, "efficiency": 0.9})] if command == "portfolio" else []
    options = {"shortage_discharge": "full"} | ({"points": 3} if command == "saturation" else {})
    one, other = (getattr(scv, command)(each, fleet, *more, **options) for each in (hourly, moved))
    for name in (name for name in one.schema.names if name.endswith("_pct")):
        assert one[name].equals(other[name])


def test_explain_takes_one_scenario_or_tells_them_apart():
    hourly, fleet = scenarios([1.0, 1.0]), small_system()[1]
    with pytest.raises(scv.InputError, match="--scenario"):
        scv.explain(hourly, fleet)
    assert scv.explain(hourly, fleet, scenario="draw 1").elcc_mw == scv.explain(*small_system(1)).elcc_mw
    assert scv.explain(hourly, fleet, pool_years=True).hourly["scenario"].to_pylist()[239:241] == ["draw 0", "draw 1"]
