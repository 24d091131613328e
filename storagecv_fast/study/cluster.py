"""Chunks on Dask distributed. A chunk carries its own data, so workers need no shared disk."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any

import pyarrow as pa

from ..errors import InputError, log
from ..kernels.parallel import using_threads
from ..version import __version__
from .checkpoint import code_hash
from .chunks import Chunk, Plan

CONNECT_SECONDS = 10
QUEUED_PER_THREAD = 2


def versions() -> str:
    """Everything that a result's bits depend on."""
    import numba
    import numpy

    return f"storagecv-fast {__version__} (source {code_hash()}), numba {numba.__version__}, numpy {numpy.__version__}"


def _mismatch(worker: str, theirs: object, ours: str) -> InputError:
    return InputError(
        f"--scheduler: version mismatch: {worker} has {theirs}, but this machine has {ours}; install the same on all."
    )


def _task(run: Callable[[Chunk], pa.Table], chunk: Chunk, expected: str) -> pa.Table:
    """One kernel thread for each of a worker's task slots, so that its cores are never oversubscribed."""
    if versions() != expected:  # a worker may join after the first check
        raise _mismatch("a worker", versions(), expected)
    with using_threads(1):
        return run(chunk)


def _connect(scheduler: Any, stack: ExitStack) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask; install the extra with pip install ".[cluster]".') from None
    if not isinstance(scheduler, str):
        if not isinstance(scheduler, distributed.Client):
            raise InputError("scheduler must be an address or a dask.distributed.Client.")
        return scheduler
    # A client of our own would log tracebacks of the failures that are put in words here.
    for dask_log in map(logging.getLogger, ("distributed", "distributed.client")):
        stack.callback(dask_log.setLevel, dask_log.level)
        dask_log.setLevel(logging.CRITICAL + 1)
    try:
        return stack.enter_context(distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {scheduler} ({error}); check the address."
        ) from None


def _check_workers(client: Any, ours: str) -> None:
    if not client.nthreads():
        log.info("Waiting for a worker to join the scheduler.")
        client.wait_for_workers(1)
    # As text, so that a worker without the package can answer too.
    ask = "__import__('importlib').import_module('storagecv_fast.study.cluster').versions()"
    for worker, theirs in client.run(eval, ask, {}, on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):  # OSError: it has just left
            raise _mismatch(f"the worker {worker}", theirs if isinstance(theirs, str) else "no storagecv-fast", ours)


def _results(
    client: Any, run: Callable[[Chunk], pa.Table], plan: Plan, numbers: Sequence[int]
) -> Iterator[tuple[int, pa.Table]]:
    from distributed import as_completed

    _check_workers(client, ours := versions())
    waiting: Iterator[int] = iter(numbers)
    running: dict[Any, int] = {}
    finished = as_completed(loop=client.loop)
    try:
        while True:
            room = QUEUED_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
            for number in islice(waiting, max(room, 0)):
                future = client.submit(_task, run, plan[number], ours, pure=False)
                running[future] = number
                finished.add(future)
            if not running:
                return
            future = next(finished)
            yield running.pop(future), future.result()
    finally:
        if running and client.status == "running":
            with suppress(OSError):
                client.cancel(list(running))


def run_chunks(
    scheduler: Any, run: Callable[[Chunk], pa.Table], plan: Plan, numbers: Sequence[int]
) -> Iterator[tuple[int, pa.Table]]:
    """Each chunk's number and result, as they finish. Dask runs a lost worker's chunks again elsewhere.

    Raises ConnectionError if the cluster itself is lost.
    """
    with ExitStack() as stack:
        client = _connect(scheduler, stack)
        from distributed import KilledWorker

        try:
            yield from _results(client, run, plan, numbers)
        except KilledWorker:
            raise ConnectionError(
                "--scheduler: every worker that took one of the chunks died; see their logs, or give them more memory"
            ) from None
        except Exception as error:  # what Dask raises depends on what it was doing when the scheduler went
            if client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise ConnectionError(
                "--scheduler: the Dask scheduler was lost; start it again, or leave out --scheduler"
            ) from error
