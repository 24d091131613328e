"""The recipe from EIA-860's files to rated batteries runs as it is written."""

import csv

import pytest

from .test_docs import run_page


def test_from_eia_860_to_rated_batteries(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in (shared / "data/published").glob("*/*.xlsx"):
        (tmp_path / path.name).symlink_to(path)
    run_page("eia-batteries.md", tmp_path)
    with open("ratings.csv") as file:
        rows = list(csv.DictReader(file))
    with open("batteries.csv") as file:
        hours = {row["name"]: float(row["energy_mwh"]) / float(row["power_mw"]) for row in csv.DictReader(file)}
    batteries = [row for row in rows if row["role"] == "existing"]
    assert (len(batteries), sum(float(row["size_mw"]) for row in batteries)) == (90, pytest.approx(3821.4))

    # A battery of one hour rates as that class does, within four standard errors.
    [one_hour] = [row for row in rows if (row["role"], row["name"]) == ("class", "1 h")]
    alike = [row for row in batteries if hours[row["name"]] == 1]
    assert alike
    for row in alike:
        assert float(row["rating_pct"]) == pytest.approx(
            float(one_hour["rating_pct"]), abs=4 * float(one_hour["rating_se_pct"])
        )
