"""What a result records about the run that made it, and the study file that runs it again."""

import hashlib
import json
import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...errors import InputError, some, suggestion
from ...settings import RUNS, TABLE_OPTIONS, options_of
from ...version import FORMAT_VERSION, __version__
from ..formats import arrow, numbers, own_workbooks
from ..formats.containers import PARQUET, ZIP, open_sheets, readable
from ..formats.find_table import in_memory, read_table
from ..formats.frame import Reading
from ..formats.headers import Column
from .record import KEY, TEXT_COLUMNS, WHOLE_COLUMNS, record_in

MAIN_INPUTS = ("hourly", "fleet", "resources")


def _hash_array(digest: Any, array: pa.Array) -> None:
    if arrow.is_number(array.type) or pa.types.is_timestamp(array.type):
        digest.update(arrow.to_floats(array).data if array.null_count else arrow.raw_values(array).data)
    else:  # a fresh copy has no slack in its buffers
        copy = pa.concat_arrays([array.dictionary_decode() if pa.types.is_dictionary(array.type) else array])
        for buffer in filter(None, copy.buffers()):
            digest.update(buffer)


def describe_input(source: Any, name: str) -> dict[str, Any]:
    """A file's path and SHA-256, or for a table in memory the SHA-256 of its columns."""
    if isinstance(source, str):
        with readable(source), open(source, "rb") as file:
            return {"path": os.path.abspath(source), "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
    table, digest = in_memory(source, name), hashlib.sha256()
    for item, column in zip(table.schema, table.columns):
        digest.update(f"{item.name} {item.type} {len(column)}".encode())
        _hash_array(digest, arrow.whole(column))
    return {"path": None, "sha256": digest.hexdigest()}


def record_of(command: str, settings: Mapping[str, Any], inputs: Mapping[str, Any]) -> dict[str, Any]:
    versions = {"format_version": FORMAT_VERSION, "package_version": __version__}
    return {**versions, "command": command, "settings": dict(settings), "inputs": dict(inputs)}


def metadata_of(record: Mapping[str, Any]) -> dict[bytes, bytes]:
    """A file's name need not be UTF-8, but study files and reports must be, so its stray bytes are spelled out."""
    text = re.sub("[\ud800-\udfff]", lambda found: "\\" + ascii(found[0])[1:-1], json.dumps(record, ensure_ascii=False))
    return {KEY: json.dumps(json.loads(text)).encode()}


def _begins_with(path: str, mark: bytes) -> bool:
    with readable(path), open(path, "rb") as file:
        return file.read(len(mark)) == mark


def _not_a_result(path: str) -> InputError:
    return InputError(f"{path}: it is not a result, which has a column note; give the file that --out wrote.")


def read_results(source: Any, columns: Collection[str] | None = None) -> pa.Table:
    """A result file or table. From Parquet, `columns` reads just those that it has.

    Parquet and workbooks keep the record of their run; CSV does not.
    """
    import pyarrow.parquet as pq

    if not isinstance(source, str | os.PathLike):
        return in_memory(source, "the results")
    path = os.fspath(source)
    if _begins_with(path, PARQUET):
        with readable(path), arrow.open_file(path) as stored:
            file = pq.ParquetFile(stored)
            record_in(file.schema_arrow, path)
            return file.read([name for name in file.schema_arrow.names if columns is None or name in columns])
    if _begins_with(path, ZIP) and own_workbooks.is_own(book := open_sheets(path)):
        from .workbook import read_workbook

        if (table := read_workbook(path, book)) is None:
            raise _not_a_result(path)
        return table
    frame = read_table(path, path, {"utility": Column(required=True)}, Reading())
    if "note" not in frame.headers:
        raise _not_a_result(path)
    arrays = [
        arrow.strings([text or None for text in frame.texts(place)])
        if name in TEXT_COLUMNS
        else (arrow.integers if name in WHOLE_COLUMNS else arrow.floats)(numbers.parse(frame, place, Reading()))
        for place, name in enumerate(frame.headers)
    ]
    return pa.Table.from_arrays(arrays, list(frame.headers))


def result_parts(source: Any) -> Iterator[pa.Table]:
    """A result piece by piece, so that a large Parquet file is never held whole."""
    import pyarrow.parquet as pq

    if not isinstance(source, str | os.PathLike) or not _begins_with(os.fspath(source), PARQUET):
        yield read_results(source)
        return
    with readable(os.fspath(source)), arrow.open_file(os.fspath(source)) as stored:
        file = pq.ParquetFile(stored)
        yield from map(file.read_row_group, range(file.num_row_groups))


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON's numbers, booleans and strings are also TOML's, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def study_text(results: Any) -> str:
    """The study file that made a Parquet or Excel result, or a result table in memory."""
    name = os.fspath(results) if isinstance(results, str | os.PathLike) else "the results"
    record = record_in(read_results(results, ()).schema, name)
    if record is None:
        raise InputError(
            f"{name}: it has no record of its run. Only Parquet and an unedited workbook have one; use --out with "
            ".parquet."
        )
    lines = [
        f"# Written by storagecv-fast {_toml(record['package_version'])}.",
        f"command = {_toml(record['command'])}",
    ]
    for key, source in record["inputs"].items():
        origin = "" if source["path"] else "a table in memory: save it and give its path; "
        lines.append(f"{key} = {_toml(source['path'] or '')}  # {origin}sha256 {source['sha256']}")
    lines += [f"{key} = {_toml(value)}" for key, value in record["settings"].items() if value is not None]
    return "\n".join([*lines, *_rules_of_0_1(record), ""])


def _rules_of_0_1(record: Mapping[str, Any]) -> list[str]:
    """For a result of version 0.1, which had no such options: those that restore its rules, and what none does."""
    settings, command = record["settings"], record["command"]
    if "year_starts" in settings:
        return []
    lines = ["# These restore rules that were fixed when this result was made.", "year_starts = 1"]
    lines += [] if command == "adequacy" else ['shortage_discharge = "full"']
    corrected = {
        "several stores took turns, where now they level their hours left": (
            command == "portfolio" or "existing" in record["inputs"]
        ),
        "a unit that was being valued was rounded to the grid": command == "portfolio",
        "each point's storage failed as one machine, which a sweep with feedback = true still gives": (
            command == "saturation" and settings.get("device_efor")
        ),
        "cases that cover different parts of the year were pooled": settings.get("pool_years"),
    }
    return lines + [f"# No option restores this, if it applied: {rule}." for rule, may in corrected.items() if may]


def read_study(path: str | os.PathLike[str]) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """A study file's command, main inputs and options, with its paths made relative to the file."""
    with readable(os.fspath(path)):
        data = Path(path).read_bytes()
    try:
        written = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: it is not TOML ({error}); correct it. In paths, write / for \\.") from None
    study = {key.replace("-", "_"): value for key, value in written.items()}
    command = study.pop("command", "sweep")
    if command not in RUNS:
        raise InputError(f"{path}: command = {command!r} is not one of {some(RUNS)}.{suggestion(str(command), RUNS)}")
    needed = MAIN_INPUTS if command == "portfolio" else MAIN_INPUTS[:2]
    known = [*needed, "command", *(item.name for item in options_of(command))]
    for key, value in study.items():
        if key not in known:
            flat = " Keys stand at the top level, under no [heading]." if isinstance(value, dict) else ""
            raise InputError(f"{path}: a {command} study has no key {key!r}.{suggestion(key, known)}{flat}")
        if key in (*needed, *TABLE_OPTIONS, "out") and value != "-":
            if not value or not isinstance(value, str):
                raise InputError(f"{path}: {key} must be a path in quotation marks.")
            study[key] = str(Path(path).parent / os.path.expanduser(value))
    for key in needed:
        if key not in study:
            raise InputError(f'{path}: it names no {key} table; add {key} = "its path".')
    return command, {key: study.pop(key) for key in needed}, study
