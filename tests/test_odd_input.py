"""Column types, characters and file names that few people use: each is read, or refused in words."""

import os
import sys

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import storagecv_fast as scv

from .tables import cli, stacked, text_rows, write_csv


@pytest.mark.parametrize("form", ["memory", "pieces", "ipc", "parquet"])
@pytest.mark.parametrize("kind", ["Categorical", "Enum"])
def test_polars_categories_are_their_texts(tmp_path, small, kind, form):
    plain, tables = [stacked({"a": table, "b": table}) for table in small], []
    for i, table in enumerate(plain):
        frame = pl.from_arrow(table)
        for name in set(frame.columns) & {"utility", "name", "efor", "timestamp"}:
            texts = frame[name].cast(pl.String)
            frame = frame.with_columns(texts.cast(pl.Categorical if kind == "Categorical" else pl.Enum(texts.unique())))
        if form in ("ipc", "parquet"):
            getattr(frame, f"write_{form}")(tmp_path / str(i))
        pieces = pa.concat_tables(map(pa.table, (frame[:5], frame[5:])))
        tables.append({"memory": frame, "pieces": pieces}.get(form, tmp_path / str(i)))
    assert scv.adequacy(*tables).equals(scv.adequacy(*plain))


def test_a_result_with_categories_is_saved_safely(tmp_path):
    table = pa.table(pl.DataFrame({"utility": pl.Series(["=1+1"], dtype=pl.Categorical), "note": ["@x"]}))
    scv.write_table(table, tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_text().splitlines()[1] == '"\'=1+1","\'@x"'


def test_a_nested_column_in_parquet(tmp_path, small):
    pq.write_table(pa.table(small[0] | {"utility": [["a"]] * 240}), tmp_path / "h.parquet")
    with pytest.raises(scv.InputError, match=r"h\.parquet, column 'utility'"):
        scv.adequacy(tmp_path / "h.parquet", small[1])


@pytest.mark.parametrize("odd", ["²", "①", "½", "9" * 5000], ids=["power", "circled", "half", "long"])
@pytest.mark.parametrize(
    "shape",
    [
        "{}-05-27 03:00",
        "2021-{}-27 03:00",
        "2021-05-{} 03:00",
        "2021-05-27 {}:00",
        "2021-05-27 03:00+{}",
        "{}",
        "{}/5/21",
    ],
)
def test_what_only_looks_like_a_number_in_a_date(tmp_path, small, odd, shape):
    rows = text_rows(small[0])
    rows[4][0] = shape.format(odd)
    with pytest.raises(scv.InputError, match=r"h\.csv, row 5, column 'timestamp'"):
        scv.adequacy(write_csv(tmp_path / "h.csv", rows), small[1])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_file_names_that_are_not_utf_8(tmp_path, small, monkeypatch):
    name = os.fsdecode(b"caf\xe9")
    (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / name)
    hourly = small[0] | {"load_mw": small[0]["load_mw"].copy()}
    hourly["load_mw"][[7, 30]] = 0, 9000  # so that cautions are carried, which may name the file
    write_csv(f"{name}.csv", hourly)
    with open(f"{name}.arrow", "wb") as file:
        pl.DataFrame(pa.table(small[1])).write_ipc(file)
    for command in (
        ["prepare", "hourly", "--load", f"{name}.csv", "--utility", name, "--out", f"{name}.parquet"],
        ["adequacy", f"{name}.csv", f"{name}.arrow", "--out", f"{name}-r.csv"],
        ["adequacy", f"{name}.parquet", f"{name}.arrow", "--season", f"{name}=5", "--out", f"{name}-r.parquet"],
        ["report", f"{name}-r.parquet", "--out", f"{name}.html"],
        ["study", f"{name}-r.parquet"],
    ):
        result = cli(*command)
        assert result.exit_code == 0, result.stderr
    assert "caf\\\\udce9.arrow" in result.stdout
    assert scv.read_results(f"{name}-r.csv")["units"].to_pylist() == [9]
    assert "no such file" in cli("adequacy", f"{name}.none", f"{name}.arrow").stderr
