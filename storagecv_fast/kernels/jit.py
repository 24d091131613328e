"""Compile kernels and cache them on disk.

Numba's own cache misses a change in a callee's file and ignores NUMBA_BOUNDSCHECK, so each module's kernels are kept
in a folder named for a hash of its source, of every kernel module it imports, and of that flag.
"""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from ..errors import log

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _source_hash(path: Path) -> str:
    source = path.read_bytes()
    imported = [
        path.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py")
        for dots, name in re.findall(r"^from (\.+)([\w.]+) import", source.decode(), re.MULTILINE)
    ]
    return hashlib.sha256(source + "".join(map(_source_hash, imported)).encode()).hexdigest()


@cache
def _cache_folder(path: Path) -> str | None:
    """A writable folder for this module's machine code; None if there is none, and kernels then compile each run."""
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    checked = "-checked" if numba.config.BOUNDSCHECK else ""
    for root in filter(None, (numba.config.CACHE_DIR, user, Path(__file__).with_name("__pycache__"))):
        folder = Path(root, "storagecv-fast", f"{path.stem}-{_source_hash(path)[:16]}{checked}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return str(folder)
    return None


class _QuickCache(FunctionCache):
    """Numba readies its whole compiler before it loads cached code, which takes longer than a sweep of 25 cases and
    imports SciPy if that is installed. Machine code needs only the runtime; a miss readies the compiler anyway."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # a full disk costs only the next run's time
            super().save_overload(signature, result)


def compiled(function: Function, cached: bool = True, **options: Any) -> Any:
    folder = _cache_folder(Path(function.__code__.co_filename)) if cached else None
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        jit = numba.njit(
            cache=folder is not None,
            nogil=True,
            error_model="numpy",
            no_rewrites=True,
            no_cfunc_wrapper=True,
            **options,
        )
        dispatcher = jit(function)
        if folder is not None and not numba.config.DISABLE_JIT:
            dispatcher._cache = _QuickCache(function)
        return dispatcher
    finally:
        numba.config.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """A serial kernel. Without Numba's runtime it cannot allocate, and passing arrays costs no reference counts.

    One whose name begins with an underscore is for other kernels alone: Python cannot call it.
    """
    return compiled(function, _nrt=False, forceinline=False, no_cpython_wrapper=function.__name__.startswith("_"))


def inline(function: Function) -> Function:
    """A small piece that LLVM copies into each kernel that calls it. Python cannot call it."""
    return compiled(function, cached=False, _nrt=False, forceinline=True, no_cpython_wrapper=True)


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.said = True
            log.info("Compiling the kernels that this job needs. They are cached, so later runs start at once.")

    def on_end(self, compiling: Any) -> None:
        """Numba requires the method; the notice needs only the start."""


event.register("numba:compile", _CompileNotice())
