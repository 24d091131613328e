"""The package's shape, and its use from threads and forked processes."""

import ast
import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import storagecv_fast as scv

from .tables import small_system

PACKAGE = Path(scv.__file__).parent
ROOMS = ["cli", "report", "api", "study", "io", "method", "kernels"]


def test_imports_point_down():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts) and parts[0] in ROOMS:
                room = (node.module or "").split(".")[0]
                assert room not in ROOMS[: ROOMS.index(parts[0])], path
                assert parts[0] != "io" or room not in ("method", "kernels"), path


def test_every_public_name_exists():
    assert all(getattr(scv, name) for name in scv.__all__)
    assert {name for names in scv._HOMES.values() for name in names.split()} <= set(scv.__all__)


def values(seed):
    return scv.sweep(*small_system(seed), duration="1,2.5")["elcc_mw"].to_pylist()


def test_from_several_threads():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(values, range(8))) == list(map(values, range(8)))


@pytest.mark.skipif(sys.platform != "linux", reason="fork is Linux's way")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_after_a_fork():
    expected = values(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(values, (0,)).get(120) == expected
