"""Last-in values from the whole set's own samples, against the difference of two sets' values."""

import numpy as np
import pytest

import storagecv_fast as scv
from storagecv_fast.method import cautions
from storagecv_fast.method.last_in import LastIn
from storagecv_fast.study import portfolio as command

from .tables import column
from .tables import resources as table

BATTERY = {"power_mw": 12, "duration_h": 2, "efficiency": 0.85, "losses": "charge"}
RESOURCES = {
    "short": BATTERY | {"duration_h": 1},
    "twin a": BATTERY,
    "twin b": BATTERY | {"power_mw": 8},
    "failing": BATTERY | {"duration_h": 4, "efor": 0.2},
    "long": BATTERY | {"duration_h": 6, "power_mw": 40},
    "hybrid": BATTERY | {"profile": "sun", "interconnection_mw": 15},
    "wind": {"profile": "wind"},
    "gas": {"capacity_mw": 14.3, "efor": 0.3, "mttr_h": 20},
    "firm": {"capacity_mw": 10, "efor": 0},
    "coal": {"capacity_mw": 160, "efor": 0.1, "mttr_h": 30},  # too large to share samples
}


@pytest.fixture
def tables():
    """Six weeks of RTS-79, whose risk has small steps."""
    hourly, fleet = scv.demo_tables()
    sun = np.maximum(np.sin((np.arange(1008) % 24 - 7) * np.pi / 12), 0) * 20
    plants = {"sun": sun, "wind": np.random.default_rng(1).uniform(0, 18, 1008)}
    return hourly.slice(0, 1008).to_pydict() | plants, fleet, table(**RESOURCES)


@pytest.fixture
def paired(monkeypatch):
    """The names of the resources whose last-in value came from shared samples."""
    names, value = set(), LastIn.value

    def watched(self, i):
        if (found := value(self, i)) is not None:
            names.add(self.resources[i].name)
        return found

    monkeypatch.setattr(LastIn, "value", watched)
    return names


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"outages": "persistent", "dispatch": "reliability"},
        {"outages": "persistent", "metric": "energy"},
        {"metric": "energy", "dispatch": "shortage-aware", "voll": 5000, "level_steps": 2},
    ],
    ids=str,
)
def test_they_agree_with_differences_of_sets(tables, paired, monkeypatch, options):
    shared = scv.portfolio(*tables, **options, precision=0.01, max_samples=20_000)
    assert paired >= {"twin b", "failing", "hybrid", "wind", "gas"} and "coal" not in paired
    monkeypatch.setattr(command, "FEW", 99)
    apart = scv.portfolio(*tables, **options, precision=0.04, max_samples=30_000, seed=1)
    errors = np.hypot(column(shared, "last_in_se_mw"), column(apart, "last_in_se_mw"))
    assert (np.abs(column(shared, "last_in_mw") - column(apart, "last_in_mw")) < 3.5 * errors).all()
    assert column(shared, "last_in_se_mw")[:9].mean() < 1


@pytest.mark.parametrize("outages", ["independent", "persistent"])
def test_a_perfect_unit_is_worth_its_size_last_in(tables, paired, outages):
    found = scv.portfolio(*tables, outages=outages, metric="energy", precision=0.02).to_pylist()[8]
    assert "firm" in paired
    assert found["last_in_mw"] == pytest.approx(10, abs=0.05)


def test_a_set_whose_risk_falls_in_places_is_not_read_by_its_slope(tables, paired, monkeypatch):
    three, options = table(**dict(list(RESOURCES.items())[:3])), {"precision": 0.05, "max_samples": 5000}
    monkeypatch.setattr(command, "FEW", 2)
    scv.portfolio(*tables[:2], three, **options)
    assert paired
    paired.clear()
    monkeypatch.setattr(cautions, "of_flat_load", lambda _: [cautions.several_crossings(20, 25)])
    found = scv.portfolio(*tables[:2], three, **options)
    assert not paired and "about 5.0 MW from the one found" in found["note"][0].as_py()


def test_the_sample_limit_is_noted(tables):
    found = scv.portfolio(*tables, max_samples=2000, precision=0.001).to_pylist()[1]
    assert "sample limit stopped its last-in value" in found["note"]


def test_an_interrupted_portfolio_resumes_to_the_same_bytes(tables, tmp_path):
    options = {"precision": 0.05, "metric": "hours,energy", "max_samples": 10_000}
    scv.portfolio(*tables, **options, out=tmp_path / "whole.parquet", threads=1)

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        scv.portfolio(*tables, **options, out=tmp_path / "broken.parquet", progress=interrupt)
    seen = []
    scv.portfolio(
        *tables, **options, out=tmp_path / "broken.parquet", resume=True, progress=lambda *counts: seen.append(counts)
    )
    assert seen == [(2, 3), (3, 3)]
    assert (tmp_path / "broken.parquet").read_bytes() == (tmp_path / "whole.parquet").read_bytes()
