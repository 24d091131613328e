"""Finished chunks on disk, in a hidden folder beside the output, until the whole result takes the output's name."""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from ..errors import InputError, log, some
from ..io.results.output import atomic
from ..settings import dashed


@cache
def code_hash() -> str:
    """Of the package's source: chunks from different code must not be mixed, even under one version number."""
    digest, package = hashlib.sha256(), Path(__file__).parent.parent
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _try_lock(file: IO[bytes]) -> bool:
    """The system releases the lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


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
        self._lock = self._acquire(out)
        try:
            self._begin(out, _identity(record), resume)
        except BaseException:
            self.close()
            raise

    def _acquire(self, out: Path) -> IO[bytes]:
        while True:
            self.folder.mkdir(exist_ok=True)
            try:
                file = open(self.folder / "lock", "ab")  # noqa: SIM115 - `close` closes it
                if not _try_lock(file):
                    file.close()
                    raise InputError(f"{out}: another run is writing it; wait for that one, or choose another --out.")
                if os.path.samestat(os.fstat(file.fileno()), os.stat(self.folder / "lock")):
                    return file
                file.close()
            except FileNotFoundError:
                continue  # a run that was just ending has removed the folder

    def _begin(self, out: Path, identity: dict[str, Any], resume: bool) -> None:
        manifest, kept = self.folder / "run.json", len(list(self.folder.glob("*.chunk")))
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
            log.info(f"Resuming: {kept:,} chunks are already done.")
            for partial in self.folder.glob(".*.partial"):
                partial.unlink()
            return
        if kept:
            log.warning(
                f"{out}: starting afresh, without the {kept:,} chunks of an interrupted run; --resume keeps them."
            )
        self._clear()
        with atomic(manifest) as file:
            file.write(json.dumps(identity).encode())

    def _clear(self) -> None:
        (self.folder / "run.json").unlink(missing_ok=True)
        for path in self.folder.iterdir():
            if path.name != "lock":
                path.unlink()

    def _path(self, number: int) -> Path:
        return self.folder / f"{number:08}.chunk"

    def save(self, number: int, table: pa.Table) -> None:
        """Arrow's stream format behind its SHA-256, so that no damaged chunk is ever used."""
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(
            sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        ) as writer:
            writer.write_table(table)
        data = sink.getvalue()
        with atomic(self._path(number)) as file:
            file.writelines((hashlib.sha256(data).digest(), data))

    def has(self, number: int) -> bool:
        data = self._path(number).read_bytes() if self._path(number).exists() else b""
        return hashlib.sha256(data[32:]).digest() == data[:32]

    def tables(self, count: int) -> Iterator[pa.Table]:
        for number in range(count):
            yield pa.ipc.open_stream(pa.py_buffer(self._path(number).read_bytes())[32:]).read_all()

    def discard(self) -> None:
        self._clear()
        if sys.platform == "win32":  # an open file cannot be removed there
            self.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def close(self) -> None:
        self._lock.close()
