"""Whole jobs, with tables in memory. In every group, `ours` is what the others are divided by."""

import numpy as np
import pyarrow as pa
import pytest

import storagecv_fast as scv

from . import numpy_version, workloads

LARGE = {"power": "10:1000:10", "efficiency": "0.7,0.8,0.85,0.9"}


def timed(benchmark, job, rounds=3):
    return benchmark.pedantic(job, rounds=rounds, warmup_rounds=1)


@pytest.mark.parametrize("side", ["ours", "numpy"])
@pytest.mark.benchmark(group="us25 x 10 durations")
def test_sweep(benchmark, side):
    tables = workloads.us25()
    ours = np.array([scv.sweep(*tables)[name].to_numpy().reshape(25, 10) for name in ("elcc_mw", "ecp_mw", "efc_mw")])
    if side == "ours":
        timed(benchmark, lambda: scv.sweep(*tables), 30)
    else:
        assert timed(benchmark, lambda: numpy_version.sweep(*tables, np.arange(1, 11))) == pytest.approx(ours, abs=0.02)


@pytest.mark.parametrize("side", ["ours", "one thread"])
@pytest.mark.benchmark(group="100,000 rows, all threads")
def test_threads(benchmark, side):
    assert (
        len(timed(benchmark, lambda: scv.sweep(*workloads.us25(), threads=None if side == "ours" else 1, **LARGE)))
        == 100_000
    )


SAMPLED = {
    "RTS-79": (scv.demo_tables, {"target": "none"}, 0.002),
    "PSCo 2011": (lambda: workloads.case("PSCo", 2011), {"mttr": 50}, 0.003),
    "ERCOT 2020": (lambda: workloads.case("ERCOT", 2020), {"mttr": 50}, 0.015),
}


@pytest.mark.parametrize("side", ["ours", "whole-year"])
@pytest.mark.parametrize("dispatch", ["arbitrage", "reliability"])
@pytest.mark.parametrize("system", SAMPLED)
def test_sampler(benchmark, system, dispatch, side):
    """Time goes as one over the variance, so time x variance compares two runs as if their errors were equal."""
    load, options, years_precision = SAMPLED[system]
    options = options | ({"precision": 0.002} if side == "ours" else {"precision": years_precision, "sampler": side})
    tables = load()

    def job():
        return scv.sweep(*tables, duration="1,4", outages="persistent", dispatch=dispatch, **options)

    benchmark.group = f"persistent outages at equal error: {system}, {dispatch}"
    errors = timed(benchmark, job, 5 if side == "ours" else 1)["elcc_se_mw"].to_numpy()
    benchmark.extra_info["variance"] = float(np.square(errors).mean())
    assert errors.max() <= 80 * options["precision"]


@pytest.mark.parametrize("side", ["ours", "a battery of 87 %"])
@pytest.mark.benchmark(group="us25 x 10 durations, the paper's device")
def test_battery_sweep(benchmark, side):
    options = {} if side == "ours" else {"losses": "charge", "efficiency": 0.87}
    assert timed(benchmark, lambda: scv.sweep(*workloads.us25(), **options), 10)["elcc_mw"].null_count == 0


@pytest.mark.parametrize("side", ["ours", "a battery of 85 %"])
@pytest.mark.benchmark(group="us25 x 10 durations, the paper's device, persistent outages")
def test_persistent_sweep(benchmark, side):
    options = {} if side == "ours" else {"losses": "charge", "efficiency": 0.85}
    found = timed(benchmark, lambda: scv.sweep(*workloads.us25(), outages="persistent", mttr=50, **options), 1)
    assert found["elcc_se_pct"].to_numpy().max() <= 0.5


@pytest.mark.benchmark(group="40 years x 7 load steps x 1,362 units x 10 durations, a battery")
def test_forty_years(benchmark, tmp_path):
    tables = workloads.write_more_years(tmp_path, 5), workloads.write_study(tmp_path)[1]
    options = {"pool_years": True, "load_uncertainty": workloads.LOAD_STEPS, "losses": "charge", "efficiency": 0.85}
    assert benchmark.pedantic(lambda: scv.sweep(*tables, **options))["elcc_mw"].null_count == 0


@pytest.mark.benchmark(group="portfolio of 50 resources on RTS-79")
def test_portfolio(benchmark, tmp_path):
    tables = workloads.write_portfolio(tmp_path)
    scv.portfolio(*tables, max_samples=10_000, metric="energy", precision=0.2)  # loads the kernels
    assert benchmark.pedantic(lambda: scv.portfolio(*tables))["last_in_se_mw"].to_numpy().max() < 0.5


@pytest.mark.parametrize("outages", ["independent", "persistent"])
def test_saturation(benchmark, outages):
    benchmark.group = f"20-point saturation curve, ERCOT 2016-23 pooled, {outages} outages"
    assert (
        len(
            timed(
                benchmark,
                lambda: scv.saturation(*workloads.us25(), utility="ERCOT", pool_years=True, outages=outages, mttr=50),
                1,
            )
        )
        == 20
    )


@pytest.mark.parametrize("side", ["ours", "ten times the years", "ten times the stores"])
@pytest.mark.benchmark(group="accredit: 6 classes, 228 batteries and 1,362 units, over eight years")
def test_accredit(benchmark, tmp_path, side):
    hourly, fleet, storage = workloads.write_study(tmp_path)
    scv.accredit(hourly, fleet, existing=storage, max_samples=1000)  # loads the kernels
    hourly = workloads.write_more_years(tmp_path, 10) if "years" in side else hourly
    storage = workloads.write_more_stores(tmp_path, 10) if "stores" in side else storage
    ratings = benchmark.pedantic(lambda: scv.accredit(hourly, fleet, existing=storage))
    assert len(ratings) >= 6 + 228 + 1362
    assert ratings["rating_se_pct"].to_numpy()[:6].max() <= 0.25


def scaled(axis, factor):
    hourly, fleet = workloads.case("ERCOT", 2020) if axis == "units" else workloads.us25()
    if axis == "units":
        return hourly, pa.concat_tables([fleet] * factor), {}
    if axis == "cases":
        return *(pa.concat_tables(workloads.copies(table, factor)) for table in (hourly, fleet)), {}
    return (
        hourly,
        fleet,
        {axis: range(1, 10 * factor + 1) if axis == "duration" else np.linspace(100, 1000, 10 * factor)},
    )


@pytest.mark.parametrize("side", ["ours", "ten times"])
@pytest.mark.parametrize("axis", ["units", "cases", "power", "duration"])
def test_scaling(benchmark, axis, side):
    benchmark.group = f"scaling: {axis}"
    hourly, fleet, options = scaled(axis, 1 if side == "ours" else 10)
    assert timed(benchmark, lambda: scv.sweep(hourly, fleet, **options))["elcc_mw"].null_count == 0


@pytest.mark.parametrize("side", ["ours", "ten times"])
@pytest.mark.parametrize("form", ["parquet", "csv", "csv with a title"])
def test_reading(benchmark, tmp_path, form, side):
    benchmark.group, count = f"scaling: adequacy from {form}", 1 if side == "ours" else 10
    paths = workloads.write(tmp_path, count, form.split()[0])
    if "title" in form:
        with open(paths[0], "r+b") as file:
            text = file.read()
            file.seek(0)
            file.write(b"Hourly data\n" + text)
    assert len(timed(benchmark, lambda: scv.adequacy(*paths), 1)) == 25 * count
