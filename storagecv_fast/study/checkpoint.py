"""Finished chunks on disk, in a hidden folder beside the output, until the whole result takes the output's name."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..errors import InputError, log, some
from ..io.formats import arrow
from ..io.results.output import atomic
from ..settings import dashed


@cache
def code_hash() -> str:
    """Of the package's source: chunks from different code must not be mixed, even under one version number."""
    digest, package = hashlib.sha256(), Path(__file__).parent.parent
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _lock(path: Path, out: Path) -> Any:
    """The system releases the lock when the process ends, however it ends; a lock that outlived a killed run would
    bar its --resume. So where the file system has no such locks, there is none."""
    import filelock

    lock = filelock.FileLock(path, blocking=False, thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{out}: another run is writing it; wait for that one, or choose another --out.") from None
    except FileNotFoundError:  # a run that was just ending has removed the folder
        path.parent.mkdir(exist_ok=True)
        return _lock(path, out)
    except (OSError, NotImplementedError):
        log.warning(f"{out}: its folder does not support file locks, so start no second run with this --out.")
    return lock


def _remove(path: Path) -> None:
    """A workbook that was being written leaves a folder."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink()


def _identity(record: Mapping[str, Any]) -> dict[str, Any]:
    """What must be the same to resume. An input may move."""
    inputs = {f"the {name} table": source["sha256"] for name, source in record["inputs"].items()}
    settings = {dashed(name): value for name, value in record["settings"].items()}
    version = {"the command": record["command"], "the version of storagecv": [record["package_version"], code_hash()]}
    return dict(json.loads(json.dumps(version | inputs | settings)))


class Checkpoint:
    """Holds the output's lock while it is open."""

    def __init__(self, out: Path, record: Mapping[str, Any], resume: bool) -> None:
        out = Path(os.path.realpath(out))
        self.folder = out.with_name(f".{out.name}.parts")
        self._identity = _identity(record)
        self.folder.mkdir(exist_ok=True)
        self._lock = _lock(self.folder / "lock", out)
        try:
            self._begin(out, self._identity, resume)
        except BaseException:
            self.close()
            raise

    def _begin(self, out: Path, identity: dict[str, Any], resume: bool) -> None:
        manifest, kept = self.folder / "run.json", any(self.folder.glob("*.chunk"))
        if resume and manifest.exists():
            try:
                earlier = json.loads(manifest.read_bytes())
            except ValueError:
                raise InputError(f"{manifest}: it is damaged; leave out --resume to start afresh.") from None
            if changed := sorted(key for key in identity | earlier if identity.get(key) != earlier.get(key)):
                raise InputError(
                    f"{out}: cannot resume, because {some(changed)} changed since the interrupted run. "
                    "Put that back, or leave out --resume to start afresh."
                )
            for partial in self.folder.glob(".*.partial"):
                _remove(partial)
            return
        if kept:
            log.warning(f"{out}: starting afresh, without the work of an interrupted run; --resume keeps such work.")
        self._clear()
        with atomic(manifest) as file:
            file.write(json.dumps(identity).encode())

    def _clear(self) -> None:
        (self.folder / "run.json").unlink(missing_ok=True)
        for path in self.folder.iterdir():
            if path.name != "lock":
                _remove(path)

    def _path(self, number: int) -> Path:
        return self.folder / f"{number:08}.chunk"

    def _checksum(self, data: Any) -> bytes:
        """It covers the run's identity too, so that no chunk is used that is damaged, or that another run wrote."""
        digest = hashlib.sha256(json.dumps(self._identity, sort_keys=True).encode())
        digest.update(data)
        return digest.digest()

    def _read(self, number: int) -> bytes | None:
        stored = self._path(number).read_bytes() if self._path(number).exists() else b""
        return data if self._checksum(data := stored[32:]) == stored[:32] else None

    def save(self, number: int, table: pa.Table) -> None:
        """Arrow's stream format behind its checksum."""
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(
            sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        ) as writer:
            writer.write_table(table)
        data = sink.getvalue()
        with atomic(self._path(number)) as file:
            file.writelines((self._checksum(data), data))

    def has(self, number: int) -> bool:
        return self._read(number) is not None

    def tables(self, count: int) -> Iterator[pa.Table]:
        for number in range(count):
            if (data := self._read(number)) is None:
                raise OSError(f"{self.folder} was changed during the run; let no other run have the same --out")
            yield pa.ipc.open_stream(arrow.reader_of(data)).read_all()

    def discard(self) -> None:
        self._clear()
        if os.name == "nt":  # an open file cannot be removed there
            self.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def close(self) -> None:
        self._lock.release()
