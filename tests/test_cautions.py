"""Targets and definitions of days, standard errors, and the notes on values that follow from an artefact."""

import tomllib

import numpy as np
import pytest

import storagecv_fast as scv

from . import naive
from .tables import ROOT, assert_close_to, cli, column, hours_from, resources, row, small_system, stacked, write_csv

BATTERY = {"power_mw": 100, "duration_h": 2, "efficiency": 0.8}


def test_a_target_in_parts_per_million(small):
    [found] = scv.adequacy(*small, target="20ppm").to_pylist()
    assert found["eue_ppm"] == pytest.approx(20, rel=1e-6)
    assert found["eue_mwh"] == pytest.approx(20e-6 * found["load_scale"] * small[0]["load_mw"].sum(), rel=1e-6)


def test_a_target_in_days_with_any_loss(small):
    hourly, fleet = small
    both = scv.adequacy(*small, target="0.3loss-days", outages="independent,persistent", simulated_years=100_000)
    independent, persistent = both.to_pylist()
    lolp = naive.hourly_risk(naive.fleet_by_hour(*small), independent["load_scale"] * hourly["load_mw"])
    assert 0.29 < (1 - (1 - lolp.reshape(-1, 24)).prod(axis=1)).sum() <= 0.3
    assert (independent["load_scale_se"], persistent["load_scale_se"] > 0) == (0, True)
    capacity = naive.simulate_capacity(
        *(fleet[name] for name in ("capacity_mw", "efor", "mttr_h")), 240, 50_000, np.random.default_rng(0)
    )
    summer = scv.adequacy(
        hourly, fleet | {"winter_mw": fleet["capacity_mw"]}, target="0.3loss-days", outages="persistent"
    )
    short = capacity < column(summer, "load_scale")[0] * hourly["load_mw"]
    assert short.reshape(-1, 10, 24).any(axis=2).sum(axis=1).mean() == pytest.approx(0.3, abs=0.015)


def test_days_with_any_loss_mean_the_same_under_both_models(small):
    hourly, fleet = small
    fresh = fleet | {"mttr_h": 1 / (1 - fleet["efor"])}
    one, other = scv.sweep(hourly, fresh, duration=1, outages="independent,persistent", metric="loss-days").to_pylist()
    assert_close_to(one, other["elcc_mw"], other["elcc_se_mw"])
    assert "do not compare" not in one["note"]
    mixed = scv.sweep(hourly, fresh, duration=1, outages="independent,persistent", metric="days").to_pylist()
    assert mixed[1]["elcc_mw"] == other["elcc_mw"]
    assert all("do not compare: use --metric loss-days" in each["note"] for each in mixed)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"target": "0.1d"}, "the target is in days, but values hold hours"),
        ({"target": "0.1loss-days", "metric": "days"}, "the target is days with any loss, but values hold the sum"),
        ({"target": "0.1d", "metric": "days", "outages": "persistent"}, "but values hold days with any loss"),
        ({"target": "0.1d", "metric": "days"}, None),
    ],
)
def test_a_target_and_a_metric_that_differ_get_a_line(small, options, said):
    note = row(*small, **options)["note"]
    assert said in note if said else "the target is" not in note


@pytest.mark.parametrize("command", ["sweep", "adequacy", "saturation", "portfolio"])
def test_every_sampled_column_has_a_standard_error(small, command):
    options = {"outages": "persistent", "target": "0.5loss-days"}
    if command != "adequacy":
        options |= {"existing": resources(old=BATTERY), "precision": 0.02}
    options |= {"sweep": {"duration": 2, "tie_range": True}, "saturation": {"power": "50,100"}}.get(command, {})
    more = [resources(a=BATTERY, b=BATTERY | {"duration_h": 1})] if command == "portfolio" else []
    runs = [getattr(scv, command)(*small, *more, seed=seed, **options) for seed in range(8)]
    names = runs[0].schema.names
    # These follow from the load scale alone, or count the work done.
    derived = ("samples", "note", "lole_h", "lole_days", "eue_mwh", "eue_ppm", "peak_load_mw", "power_pct_of_peak")
    for name in names:
        if name.startswith((*derived, "maxgen")) or "_se" in name or all(run[name] == runs[0][name] for run in runs):
            continue
        stem, _, unit = name.rpartition("_")
        [error] = {f"{name}_se", f"{stem}_se_{unit}"} & set(names)
        spread = np.std([column(run, name)[-1] for run in runs], ddof=1)
        assert spread < 3 * np.mean([column(run, error)[-1] for run in runs]), name


def test_a_certain_outcome_is_exact():
    hourly = {"timestamp": hours_from("2022-08", 4), "load_mw": [11.0] * 4}
    options = {"power": 1, "duration": 1, "efficiency": 1, "initial_level": 1, "target": "none"}
    found = row(hourly, {"capacity_mw": [10], "efor": [0]}, dispatch="reliability", **options)
    assert (found["lole_with_storage_h"], found["lole_with_storage_h_se"], found["elcc_se_mw"]) == (3, 0, 0)


def whole_year(**changes):
    hourly, fleet = small_system(days=365, start="2021")
    hourly["load_mw"] *= 1 - 0.15 * np.cos(np.arange(8760) * 2 * np.pi / 8760)
    hourly["price"] = 30 + 22 * np.sin((np.arange(8760) - 11) * np.pi / 12)
    return hourly | changes, fleet


def with_peak(hours):
    hourly, fleet = whole_year()
    hourly["load_mw"][hours] = 4000
    return hourly, fleet


FLAT_LOAD = whole_year(load_mw=np.full(8760, 140.0))[0], {"capacity_mw": [100, 100], "efor": [0.1, 0.1]}
NOTED = {
    "never trades": (whole_year(price=np.full(8760, 30.0)), {}),
    "width of a step": (FLAT_LOAD, {"target": "none", "power": 10}),
    "starting level": (with_peak(slice(0, 2)), {}),
    "sells out": (with_peak(slice(-2, None)), {}),
    "over 10% of peak": (whole_year(), {"power": 300}),
    "far tail": (whole_year(), {"target": "1e-4h"}),
    "has only 87.6": (FLAT_LOAD, {"target": "1000h", "power": 10}),
    "--summer-months": (whole_year(solar_mw=10 + 5 * np.cos(np.arange(8760) * 2 * np.pi / 8760)), {}),
}


@pytest.mark.parametrize("path", [{}, {"level_steps": 1}], ids=["the paper's path", "the general one"])
@pytest.mark.parametrize("words", NOTED)
def test_an_artefact_is_noted_where_it_is_and_not_elsewhere(words, path):
    tables, options = NOTED[words]
    assert words in row(*tables, **options, **path)["note"]
    assert row(*whole_year(), **path)["note"] is None


def test_one_year_that_holds_the_pooled_risk_is_named():
    hourly, fleet = small_system(days=8)
    hourly["timestamp"] = np.concatenate([hours_from(f"{year}-07", 48) for year in range(2018, 2022)])
    assert "pooled risk" not in row(hourly, fleet, pool_years=True)["note"]
    hourly["load_mw"][48:96] *= 1.8
    assert "system 2019 has 9" in row(hourly, fleet, pool_years=True)["note"]


def test_the_summary_says_how_far_load_was_scaled(small, tmp_path):
    hourly, fleet = small
    part = {name: values[:4] for name, values in fleet.items()}
    files = [write_csv(tmp_path / f"{i}.csv", table) for i, table in enumerate((hourly, fleet, part))]
    for command in ("sweep", "explain", "saturation"):
        scale = row(*small)["load_scale"]
        assert f"Load was scaled by {scale:.4g} to meet the target.\n" in cli(command, *files[:2]).stdout
    assert "That is far: check that the fleet" in cli("sweep", files[0], files[2]).stdout
    assert "Load is as given" in cli("adequacy", *files[:2]).stdout


@pytest.mark.parametrize("outages", ["independent", "persistent"])
def test_explain_gives_the_chance_of_being_empty_when_load_is_lost(small, outages):
    hourly, fleet = small
    fleet = {name: fleet[name] for name in ("capacity_mw", "efor", "mttr_h")}
    found = scv.explain(hourly, fleet, duration=2, outages=outages, simulated_years=40_000)
    mttr_h = fleet["mttr_h"] if outages == "persistent" else 1 / (1 - fleet["efor"])
    capacity = naive.simulate_capacity(
        fleet["capacity_mw"], fleet["efor"], mttr_h, 240, 40_000, np.random.default_rng(0)
    )
    moves, level = naive.policy(hourly["price"], 2, 0.8)[0], np.zeros(40_000, int)
    lost, lost_empty = np.zeros((2, 240))
    for t, deficit in enumerate((found.load_scale * hourly["load_mw"] - capacity).T):
        loses = deficit > 80 * (level > 0)
        lost[t], lost_empty[t] = loses.sum(), (loses & (level == 0)).sum()
        level = np.where(deficit > 0, np.maximum(level - 1, 0), level + moves[t, level])
    assert found.empty_when_lost == pytest.approx(lost_empty.sum() / lost.sum(), abs=0.015)
    day, _, empty = found.days[0]
    hours = hourly["timestamp"].astype("datetime64[D]") == np.datetime64(day)
    assert empty == pytest.approx(lost_empty[hours].sum() / lost[hours].sum(), abs=0.03)
    assert (found.empty_when_lost_se > 0) == ("risk_share_se" in found.hourly.schema.names) == (outages == "persistent")


def test_an_old_results_study_restores_the_old_rules():
    study = tomllib.loads(scv.study_text(ROOT / "tests/stored/format-1.parquet"))
    assert (study["year_starts"], study["step"], study["shortage_discharge"]) == (1, 1, "full")
    assert "year_starts" not in scv.study_text(scv.adequacy(*small_system()))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_what_prepare_filled_reaches_results_and_reports(small, tmp_path, suffix):
    hourly, fleet = small
    raw = write_csv(tmp_path / "raw.csv", {name: np.delete(hourly[name], 30) for name in ("timestamp", "load_mw")})
    windy = write_csv(tmp_path / "f.csv", fleet | {"technology": ["Wind", *["Coal"] * 8]})
    assert cli("prepare", "hourly", "--load", raw, "--fill", "linear", "--out", tmp_path / f"h.{suffix}").exit_code == 0
    found = scv.adequacy(tmp_path / f"h.{suffix}", windy)
    scv.write_report(found, tmp_path / "r.html")
    for text in (found["note"][0].as_py(), (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "load_mw was filled in 1 h of 2021" in text
        assert "firm" in text


def test_days_that_rest_on_few_losses_have_wide_errors(small):
    options = {"duration": 2, "dispatch": "reliability", "outages": "persistent", "target": "0.2h", "precision": 0.1}
    long = scv.explain(*small, **options, simulated_years=100_000, seed=99)
    truth = {day: (share, empty) for day, share, empty in long.days}
    assert max(long.days_se) < 0.05
    misses = []
    for seed in range(25):
        found = scv.explain(*small, **options, simulated_years=200, seed=seed)
        for (day, _, empty), error in zip(found.days, found.days_se):
            misses += [abs(empty - truth[day][1]) > 1.96 * error] if day in truth else []
        assert all(error > 0 for error in found.days_share_se) or len(found.days) < 2
    assert len(misses) > 30 and np.mean(misses) < 0.1


def test_warnings_that_are_left_out_are_said_to_exist(small, caplog):
    hourly, fleet = small
    coded = hourly | {"load_mw": np.where(np.arange(240) == 50, -9999, hourly["load_mw"])}
    for count, more in ((5, 0), (8, 1)):
        caplog.clear()
        found = scv.adequacy(stacked({f"u{n}": coded for n in range(count)}), fleet)
        assert (caplog.text.count("may stand for no value"), caplog.text.count("more cases have")) == (5, more)
        assert all("may stand for no value" in note for note in found["note"].to_pylist())
