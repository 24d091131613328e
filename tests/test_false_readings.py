"""Spikes and codes for no value: `prepare` and results both name them, and neither mistakes a steep day for one."""

import numpy as np
import pytest

import storagecv_fast as scv
from storagecv_fast.io.inputs import false_readings

from .tables import cautions_of, hours_from, row, small_system, write_csv

T = np.arange(24 * 28)
LOAD = np.round(1000 + 200 * np.cos((T - 16) * np.pi / 12) + np.random.default_rng(0).normal(0, 10, len(T)), 1)
SUN = np.maximum(np.cos((T - 12) * np.pi / 10 - T // 24 * 2.4 * np.pi), 0)


def hourly(load, **more):
    return {"timestamp": hours_from("2021-01-04", len(T)), "load_mw": load, **more}


def with_value(values, first, count, value):
    return np.where((first <= T) & (first + count > T), value, values)


def prepared(tmp_path, load):
    return scv.prepare_hourly(write_csv(tmp_path / "load.csv", hourly(load)))


FALSE = [(100, 1, 2500), (100, 3, 9999), (100, 3, 2500), (100, 60, 4000), (100, 5, 200), (0, 3, 2500), (669, 3, 2500)]
SMOOTH = {
    "a trough near zero": LOAD - 1080 * SUN,
    "a trough below zero": LOAD - 1500 * SUN,
    "a block each day": np.where((T % 24 > 7) & (T % 24 < 18), 1500.0, 600.0),
    "a block each working day": np.where((T % 24 > 7) & (T % 24 < 18) & (T // 24 % 7 < 5), 1500.0, 600.0),
    "a real 9999": with_value(9 * LOAD, 13, 1, 9999),
}


@pytest.mark.parametrize(("first", "count", "value"), FALSE)
def test_prepare_names_a_spike_of_any_length(tmp_path, caplog, first, count, value):
    prepared(tmp_path, with_value(LOAD, first, count, value))
    assert f"has spikes, far from the hours around them, in {count} hours" in caplog.text


def test_a_code_close_to_the_real_peak(tmp_path, caplog):
    prepared(tmp_path, with_value(8 * LOAD, 15, 3, 9999))
    assert "has 9999, which may stand for no value, in 3 hours" in caplog.text


@pytest.mark.parametrize("kind", SMOOTH)
def test_a_steep_day_is_no_spike(tmp_path, kind):
    notes = str(cautions_of(prepared(tmp_path, SMOOTH[kind])))
    assert "spike" not in notes
    assert "no value" not in notes


@pytest.mark.parametrize(("first", "count", "value"), FALSE)
def test_results_note_a_spike(caplog, first, count, value):
    note = row(hourly(with_value(LOAD, first, count, value), price=LOAD / 30), small_system()[1])["note"]
    assert f"in {count} h of 2021" in note
    assert "clear the cells" in caplog.text


def test_results_note_a_code_in_wind():
    assert cautions_of(hourly(LOAD, wind_mw=with_value(LOAD / 9, 50, 1, -9999))) == {
        "": ["wind_mw has -9999, which may stand for no value, in 1 h of 2021"]
    }


def test_clearing_and_filling_the_cells_ends_the_note(tmp_path):
    path = write_csv(tmp_path / "h.csv", hourly(with_value(LOAD.astype(str), 100, 3, "")))
    assert cautions_of(scv.prepare_hourly(path, fill="linear")) == {"": ["load_mw was filled in 3 h of 2021"]}


def test_a_false_first_hour_of_one_day_is_the_spike():
    assert false_readings.spikes(np.array([1000.0, *range(2000, 2023)])).tolist() == [True] + [False] * 23
