"""Compiling kernels ahead of the work, in several processes at once."""

import importlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from .. import activity
from .console import on_interrupt
from .streams import summarise

PARTS = "parts"


def _rehearse(name: str) -> None:
    """In a process of its own."""
    command = [sys.executable, "-m", "storagecv_fast.study.rehearsals", name]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        on_interrupt.append(process.kill)
        said = process.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]
    if process.returncode:
        raise OSError(f"compiling the part {name!r} failed with code {process.returncode}: {said}")
    activity.advance(PARTS)


def compile_the_demo() -> None:
    """On a first run, a second process compiles the sampler while this one compiles the paper's method."""
    from ..kernels.compiler import cache
    from ..kernels.parallel import workers

    if workers() == 1 or not cache.lacks_code_of(cache.KERNELS / "sampled" / "windows.py"):
        return
    cache.announce_compiling()
    with activity.stage("preparing the first run"), ThreadPoolExecutor(1) as pool:
        pool.submit(_rehearse, "sampler")  # should it fail, the demo compiles that part itself
        from ..study.rehearsals import rehearse

        rehearse("paper")
        importlib.import_module("storagecv_fast.report.page")  # in the time that the other process still needs


def compile() -> None:
    """Compile every kernel now, as for an image or a cluster's workers.

    The code is kept under NUMBA_CACHE_DIR, or else in the user's cache folder.
    """
    from ..kernels.compiler import cache
    from ..kernels.parallel import workers
    from ..study import rehearsals

    if (folder := cache.root()) is None:
        raise OSError("no folder for compiled code can be written; set NUMBA_CACHE_DIR to one that can")

    names = list(rehearsals.REHEARSALS)
    with activity.stage(activity.COMPILING, PARTS, len(names)), ThreadPoolExecutor(workers()) as pool:
        list(pool.map(_rehearse, names))
    summarise([f"Every kernel is compiled, in {folder}."], None)
