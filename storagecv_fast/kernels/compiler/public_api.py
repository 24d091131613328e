"""Kernels on Numba's documented API alone. They give the same bits as those of `private_api`, and take longer.

Numba's cache is the only documented way to keep machine code, and it cannot be trusted with a shared folder (see
`cache`). So it works in a temporary folder, whose files are unpacked from one of our entries and packed into it again.
"""

import functools
import inspect
import pickle
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from . import cache

OPTIONS = {"nogil": True, "error_model": "numpy", "forceinline": False}  # else a callee inherits its caller's
Files = dict[str, bytes]  # by path within a folder

_compiling = threading.Lock()  # Numba has one setting for its cache's folder


def _compile_among(files: Files, compile_cached: Callable[[], Any]) -> tuple[Any, Files]:
    """Compile while Numba's cache holds just these files. Returns the function, and the files that it then holds."""
    with _compiling, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for name, data in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(data)
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            compiled = compile_cached()
        finally:
            numba.config.CACHE_DIR = usual
        paths = filter(Path.is_file, Path(folder).rglob("*"))
        return compiled, {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def _load_or_compile(function: Callable[..., Any], signature: tuple, entry: Path | None, **options: Any) -> Any:
    stored = cache.read(entry)
    if stored is None:
        cache.announce_compiling()
    starts: list[Files] = [pickle.loads(stored), {}] if stored else [{}]
    for files in starts:
        try:
            compiled, after = _compile_among(files, lambda: numba.njit([signature], cache=True, **options)(function))
        except OSError:  # a full disk
            break
        except Exception:  # an entry that does not load; a kernel's own fault is met again below
            continue
        if not after:  # Numba used some other folder, where its code may be stale
            break
        if after != files:
            cache.write(entry, pickle.dumps(after))
        return compiled
    return numba.njit([signature], **options)(function)


def _kind(value: Any) -> Any:
    """Tells apart all that `numba.typeof` does, in a fraction of its time."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    return (type(value), *map(_kind, value)) if isinstance(value, tuple) else numba.typeof(value)


def _for_python(function: Callable[..., Any], entries: cache.Entries, **options: Any) -> Any:
    """`function`, compiled for each set of argument types when it first meets them."""
    compiled: dict[tuple, Any] = {}
    by_kind: dict[tuple, Any] = {}

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if keywords or len(arguments) != function.__code__.co_argcount:
            bound = inspect.signature(function).bind(*arguments, **keywords)
            bound.apply_defaults()
            arguments = bound.args
        if (kind := _kind(arguments)) not in by_kind:
            signature = tuple(map(numba.typeof, arguments))
            if signature not in compiled:  # Numba files its code under the source's path, so the entry is too
                entry = entries.path(signature, entries.function.__code__.co_filename, function.__name__)
                compiled[signature] = _load_or_compile(function, signature, entry, **OPTIONS, **options)
            by_kind[kind] = compiled[signature]
        return by_kind[kind](*arguments)

    return call


def kernel(function: Callable[..., Any]) -> Any:
    call = _for_python(function, cache.Entries(function))
    overload(call, jit_options=OPTIONS, strict=False)(lambda *arguments, **keywords: function)  # for other kernels
    return call


def inline(function: Callable[..., Any]) -> Any:
    return numba.njit(function, **OPTIONS | {"forceinline": True})


@functools.cache
def _driver(kernel: Any) -> Callable[[np.ndarray, tuple], None]:
    @register_jitable
    def raises(worker: int, workers: int, shared: list[tuple]) -> bool:
        everything = (worker, workers, *shared[0])
        try:
            kernel(*everything)
        except Exception:
            return True
        return False

    def drive(raised: np.ndarray, arguments: tuple) -> None:
        shared = [arguments]  # a parallel loop cannot take tuples within a tuple, but it can take a list of them
        for worker in numba.prange(len(raised)):
            raised[worker] = raises(np.int64(worker), len(raised), shared)

    return _for_python(drive, cache.Entries(kernel.__wrapped__), parallel=True)


def run_alone(kernel: Any, arguments: tuple) -> None:
    kernel(0, 1, *arguments)


def run_in_parallel(kernel: Any, raised: np.ndarray, arguments: tuple) -> None:
    """With a worker for each cell of `raised`, which is set if that worker raises."""
    _driver(kernel)(raised, arguments)
