"""Both ways of compiling kernels, and their cache, tried on tiny kernels in fresh processes."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from storagecv_fast.kernels.compiler import cache

from .tables import ROOT, cli

FILES = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2.0",
    "shapes.py": """
from typing import NamedTuple
class Pair(NamedTuple):
    left: float
    right: float
""",
    "inner/__init__.py": "",
    "inner/scaling.py": """
from storagecv_fast.kernels.jit import inline
from .. import (
    constants,
)
@inline
def scaled(value):
    return value * constants.FACTOR
""",
    "kernels.py": """
from storagecv_fast.kernels.jit import kernel
from .inner import scaling
@kernel
def left_of(pair, plus=0.0):
    return scaling.scaled(pair.left) + plus
@kernel
def fill(worker, workers, pair, out):
    for i in range(worker, len(out), workers if pair.left else 0):  # a step of 0 raises
        out[i] = left_of(pair) + i
""",
}
DOCUMENTED = ("numba.extending", "numba.core.event")
IMPORTS = """
import logging; logging.basicConfig(level="INFO")
import numpy as np
from storagecv_fast.kernels import jit, parallel
from tiny import kernels, shapes
"""
SERIAL = IMPORTS + "print(kernels.left_of(shapes.Pair(left=1.0, right=5.0)))"
PARALLEL = (
    IMPORTS + "out = np.zeros(3); parallel.launch(kernels.fill, shapes.Pair(left=1.0, right=5.0), out); print(out)\n"
)


class Project:
    """A package of tiny kernels, with a cache of its own."""

    def __init__(self, folder, public):
        self.folder, self.cache = folder, folder / "cache"
        for name, text in FILES.items():
            (folder / "tiny" / name).parent.mkdir(exist_ok=True)
            (folder / "tiny" / name).write_text(text)
        self.environment = os.environ | {
            "PYTHONPATH": str(ROOT),
            "PYTHONDONTWRITEBYTECODE": "1",  # Python's own cache misses an edit within the same second
            "NUMBA_CACHE_DIR": str(self.cache),
            "NUMBA_NUM_THREADS": "2",
            "NUMBA_DISABLE_JIT": "0",
            "STORAGECV_PUBLIC_NUMBA": public,
        }

    def start(self, code, **environment):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(
            [sys.executable, "-c", code], cwd=self.folder, env=self.environment | environment, **pipes
        )

    def finish(self, process):
        """What it printed, and whether it compiled."""
        printed, said = process.communicate(timeout=300)
        assert process.returncode == 0, said
        return printed.strip(), "Compiling" in said

    def run(self, code, **environment):
        return self.finish(self.start(code, **environment))

    def edit(self, name, old, new):
        path = self.folder / "tiny" / name
        path.write_text(path.read_text().replace(old, new))

    def entries(self):
        return {path: path.read_bytes() for path in self.cache.rglob("*") if path.is_file()}


@pytest.fixture(params=["0", "1"], ids=["private", "public"])
def project(request, tmp_path):
    return Project(tmp_path, request.param)


def test_code_is_cached_and_never_stale(project):
    assert [project.run(SERIAL), project.run(SERIAL)] == [("2.0", True), ("2.0", False)]
    project.edit("constants.py", "2.0", "3.0")
    assert project.run(SERIAL) == ("3.0", True)
    project.edit("shapes.py", "left: float\n    right", "right: float\n    left")  # which no kernel imports
    assert project.run(SERIAL) == ("3.0", True)
    other_checks = "0" if os.environ.get("NUMBA_BOUNDSCHECK") == "1" else "1"
    assert project.run(SERIAL, NUMBA_BOUNDSCHECK=other_checks) == ("3.0", True)


def test_a_damaged_entry_is_a_miss_and_is_mended(project):
    project.run(SERIAL)
    [(path, whole)] = project.entries().items()
    for damaged in (whole[: len(whole) // 2], whole[:2000] + bytes(500) + whole[2500:]):
        path.write_bytes(damaged)
        assert project.run(SERIAL) == ("2.0", True)
    assert project.run(SERIAL) == ("2.0", False)


def test_a_parallel_kernel_is_cached_and_survives_its_tuple_being_moved(project):
    assert project.run(PARALLEL) == ("[2. 3. 4.]", True)
    entries = project.entries()
    raising = "try: parallel.launch(kernels.fill, shapes.Pair(0.0, 0.0), out)\nexcept ValueError as e: print(e)"
    assert project.run(PARALLEL + raising)[0] == "[2. 3. 4.]\nrange() arg 3 must not be zero"
    assert entries.items() <= project.entries().items()
    (project.folder / "tiny/shapes.py").rename(project.folder / "tiny/forms.py")
    assert project.run(PARALLEL.replace("shapes", "forms"))[0] == "[2. 3. 4.]"


@pytest.mark.skipif(sys.platform == "win32", reason="it uses a POSIX limit")
def test_a_full_disk_during_an_upgrade(project):
    project.run(SERIAL)
    entries = project.entries()
    upgraded = "import numba; numba.__version__ += '.1'\n"
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))\n"
    assert project.run(upgraded + full + SERIAL) == ("2.0", True)
    assert project.entries() == entries
    assert project.run(upgraded + SERIAL) == ("2.0", True)


def test_two_first_runs_at_once_with_different_types(project):
    codes = [SERIAL, SERIAL.replace("1.0, right=5.0", "4, right=5")]
    assert [project.finish(each)[0] for each in list(map(project.start, codes))] == ["2.0", "8.0"]
    assert list(map(project.run, codes)) == [("2.0", False), ("8.0", False)]


def test_it_runs_where_nothing_can_be_cached(project):
    package = project.folder / "storagecv_fast"
    shutil.copytree(ROOT / package.name, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = package / "kernels/__pycache__"
    blocked.write_text("a file, so no folder can be made here")
    homes = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked))
    assert project.run(SERIAL, **homes) == ("2.0", True)


def test_an_untested_numba_gets_the_public_api_alone(tmp_path):
    code = f"import numba, sys; numba.__version__ = '0.999.0'\n{SERIAL}\n"
    code += "print([name for name in sys.modules if name.endswith('_api') and name.startswith('storagecv')])"
    assert Project(tmp_path, "0").run(code)[0] == "2.0\n['storagecv_fast.kernels.compiler.public_api']"


def test_numba_s_private_parts_are_in_one_module():
    for path in (ROOT / "storagecv_fast").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom) and path.name != "private_api.py":
                for name in [getattr(node, "module", None) or "", *(each.name for each in node.names)]:
                    assert not name.startswith(("numba.", "llvmlite")) or name in DOCUMENTED, path
                    assert not name.startswith("storagecv_fast"), f"{path}: the cache follows relative imports alone"


@pytest.mark.skipif(sys.platform != "linux", reason="fork is Linux's way")
def test_a_fork_after_the_parent_used_numba_but_before_it_imported_us(tmp_path):
    code = f"""
import numba, os, sys
numba.set_num_threads(2)  # which starts them
if child := os.fork():
    status = os.waitpid(child, 0)[1]
    from storagecv_fast.kernels.parallel import workers
    print(status, workers())
    sys.exit()
{PARALLEL}
"""
    assert Project(tmp_path, "0").run(code)[0] == "[2. 3. 4.]\n0 2"


def test_both_ways_give_the_same_bits(tmp_path):
    """On the paper's quickest steps. .ci/run compares whole sweeps."""
    code = """
import numpy as np, storagecv_fast as scv
random = np.random.default_rng(0)
table = scv.outage_table(random.uniform(10, 400, 30), random.uniform(0.01, 0.2, 30))
print(table.probability.tolist(), scv.lolp(table, random.uniform(4000, 6000, 99)).tolist())
"""
    project, usual = Project(tmp_path, "0"), os.environ.get("NUMBA_CACHE_DIR", "")
    private, public = (project.run(code, STORAGECV_PUBLIC_NUMBA=way, NUMBA_CACHE_DIR=usual)[0] for way in "01")
    assert private == public
    assert len(set(private.split())) > 1000


def test_after_compile_no_job_compiles(tmp_path):
    """The cache is the suite's own, so this takes long only when that is empty."""
    assert "Every kernel is compiled" in cli("compile").stdout
    command = [sys.executable, "-m", "storagecv_fast", "demo", "--report", tmp_path / "demo.html"]
    assert "Compiling the kernels" not in subprocess.run(command, capture_output=True, text=True, check=True).stderr


def test_compile_needs_somewhere_to_keep_the_code(monkeypatch):
    monkeypatch.setattr(cache, "root", lambda: None)
    result = cli("compile")
    assert result.exit_code == 1
    assert "set NUMBA_CACHE_DIR" in result.stderr
