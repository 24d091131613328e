"""Machine code on disk: never stale, and never a reason for a run to fail.

Numba's own cache misses a change in a callee's file, ignores NUMBA_BOUNDSCHECK, raises on a damaged entry, and has an
index that two processes can leave pointing at each other's code. Here an entry is one file, named for all that its code
depends on. It takes that name only when it is whole, and is believed only if it matches its checksum.
"""

import hashlib
import logging
import os
import re
import sys
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs

KERNELS = Path(__file__).parent.parent
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@cache
def _read_module(path: Path) -> tuple[str, list[Path]]:
    """A module's hash, and the files of the modules that it imports from its own package."""
    source, imported = path.read_text(encoding="utf-8"), []
    for dots, module, names in _RELATIVE_IMPORT.findall(source):
        base = path.parents[len(dots) - 1].joinpath(*module.split("."))
        imported += [base.with_suffix(".py"), base / "__init__.py"]
        imported += [base / f"{name}.py" for name in re.findall(r"\w+", names)] if base.is_dir() else []
    return _digest(source), [each for each in imported if each.is_file()]


@cache
def _source_hash(path: Path) -> str:
    """Of a module, of the compiler, and of all that they import, however indirectly."""
    modules = [path, KERNELS / "jit.py"]
    for module in modules:
        modules += [each for each in dict.fromkeys(_read_module(module)[1]) if each not in modules]
    return _digest(*(_read_module(module)[0] for module in modules))


@cache
def root() -> Path | None:
    """The first of the cache's homes that can be written. With none, kernels compile in each run."""
    for home in filter(None, (numba.config.CACHE_DIR, platformdirs.user_cache_dir(), KERNELS / "__pycache__")):
        folder = Path(home, "storagecv-fast")
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def _spelled_out(kind: Any) -> tuple:
    """A Numba type, with the names of a NamedTuple's fields, which its own text leaves out."""
    return str(kind), getattr(kind, "fields", ()), [_spelled_out(member) for member in getattr(kind, "types", ())]


def _folder_of(path: Path) -> str:
    versions = sys.version, numba.__version__, np.__version__, bool(numba.config.BOUNDSCHECK)
    return f"{path.stem}-{_digest(_source_hash(path), versions)}"


def lacks_code_of(path: Path) -> bool:
    """Whether there is a cache, with nothing in it from this module."""
    return (home := root()) is not None and not (home / _folder_of(path)).exists()


class Entries:
    """One function's entries. Make it when the function is defined, so that it hashes the source that is running."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.folder = function, _folder_of(Path(function.__code__.co_filename))

    def path(self, signature: Sequence[Any], *context: object) -> Path | None:
        """`context` is whatever else the code depends on."""
        home, function = root(), self.function
        key = _digest(function.__module__, function.__qualname__, list(map(_spelled_out, signature)), context)
        return home and home / self.folder / f"{function.__name__}-{key}"


def read(path: Path | None) -> bytes | None:
    """None if the entry is missing or damaged."""
    try:
        stored = path.read_bytes() if path else b""
    except OSError:
        return None
    checksum, data = stored[:32], stored[32:]
    return data if hashlib.sha256(data).digest() == checksum else None


def write(path: Path | None, data: bytes) -> None:
    """A failure, such as a full disk, costs only the next run's time."""
    if path is None:
        return
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(data).digest() + data)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@cache
def announce_compiling() -> None:
    """Said once in a process."""
    logging.getLogger(__name__).info(
        "Compiling the kernels that this job needs. They are cached, so later runs start at once."
    )
