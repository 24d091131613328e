"""Where hours are cut into cases: planning years, leap days and scenarios."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import storagecv_fast as scv

from .tables import column, hours_from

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
