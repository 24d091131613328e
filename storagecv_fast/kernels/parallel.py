"""The `prange` driver that runs any kernel on every thread.

A parallel kernel takes `(worker, workers, ...)` and does that worker's share. Workers write to separate cells and
nothing is reduced across them, so their number changes no bit.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
import numpy as np

from .jit import compiler

FORKED_WITHOUT_EXEC = 0x40  # among a Linux process's flags


def _inherited_a_pool() -> bool:
    """Whether Numba's threads may have been started by a parent, before it forked this process."""
    if sys.platform != "linux":  # only there is Numba's OpenMP the GNU one
        return False
    try:
        numba.threading_layer()
    except ValueError:  # no threads have been started
        return False
    try:
        flags = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6])
    except OSError:
        return True
    return bool(flags & FORKED_WITHOUT_EXEC)


class _State(threading.local):
    threads: int | None = None


_state = _State()
_pool_lock = threading.Lock()  # Numba's workqueue layer aborts if two Python threads enter it at once.
# GNU OpenMP does not survive fork, so a forked child stays on one thread.
_pool_process = None if _inherited_a_pool() else os.getpid()


def workers() -> int:
    """How many threads `launch` uses here; scratch arrays need one row for each."""
    if os.getpid() != _pool_process or numba.config.DISABLE_JIT:
        return 1
    return min(_state.threads or numba.config.NUMBA_NUM_THREADS, numba.config.NUMBA_NUM_THREADS)


@contextmanager
def using_threads(threads: int | None) -> Iterator[None]:
    """Limit launches from this Python thread to `threads` (None: all cores)."""
    previous, _state.threads = _state.threads, threads
    try:
        yield
    finally:
        _state.threads = previous


def launch(kernel: Any, *arguments: Any) -> None:
    """Run `kernel(worker, workers, *arguments)` for every worker."""
    if numba.config.DISABLE_JIT:
        kernel(0, 1, *arguments)
        return
    raised = np.zeros(workers(), bool)
    if len(raised) > 1:
        with _pool_lock:
            compiler.run_in_parallel(kernel, raised, arguments)
    if len(raised) == 1 or raised.any():  # an exception cannot leave a prange, so it is met again here
        compiler.run_alone(kernel, arguments)
