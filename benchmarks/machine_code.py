"""What the hot loops compile to, and how near each runs to its bound: python -m benchmarks.machine_code"""

import re
import timeit

import numba
import numpy as np
from numba.core.caching import NullCache

import storagecv_fast as scv
from storagecv_fast.kernels.arrays import STAY, THRESHOLDS, records
from storagecv_fast.kernels.exact import (
    atom_recursion,
    concave_program,
    copt,
    dynamic_program,
    firm_curve,
    general_dynamic_program,
    loss_of_load,
    ranking,
    xi_recursion,
)
from storagecv_fast.kernels.exact.low_levels import LowLevels
from storagecv_fast.kernels.jit import compiler
from storagecv_fast.method.devices import build_device
from storagecv_fast.method.exact import paper_sweep
from storagecv_fast.method.exact.copt import buffers
from storagecv_fast.method.exact.drained import room_for_atoms
from storagecv_fast.method.exact.policies import room_for_pieces
from storagecv_fast.method.grid import round_to_grid
from storagecv_fast.method.system import build
from storagecv_fast.model import Dispatch, Resource, Storage
from storagecv_fast.settings import Settings
from storagecv_fast.study.run import Study

from . import workloads


def nanoseconds(job):
    job()
    return min(timeit.repeat(job, number=10, repeat=30)) * 1e8


@numba.njit
def _stream(source, target, repeats):
    for _ in range(repeats):
        for i in range(len(source)):
            target[i] = 0.5 * source[i]
        source, target = target, source


@numba.njit
def _chain(value, count):
    for _ in range(count):
        value = value * 0.999 + 0.001
    return value


def convolution():
    capacity, efor, _ = workloads.thousand_units()
    order, steps, total = round_to_grid(capacity, efor, 1)
    loss, chance = steps.reshape(-1, 1), efor[order].reshape(-1, 1)
    scratch, pad = buffers((2,), steps.max(), total)

    def first(units):
        scratch[0, pad] = 1
        return copt.convolve(scratch, pad, pad + 1, loss[:units], chance[:units])

    widths = [high - low for _, low, high in map(first, range(2, 1001, 2))]
    scratch[:] = 0
    bound = nanoseconds(lambda: _stream(*scratch[:, : max(widths)], 100)) / 100 / max(widths)
    print(
        f"convolution: {nanoseconds(lambda: first(1000)) / sum(widths):.3f} ns a cell and pass; a scaled copy takes "
        f"{bound:.3f}"
    )
    row, low, high = first(1000)
    print(f"  smallest cell {scratch[row, low:high].min():.1e}; denormals begin at {np.finfo(float).tiny:.1e}")


def hourly_loops():
    settings = Settings.parse("sweep", {})
    systems = build(
        Study(dict(zip(("hourly", "fleet"), workloads.case("PSCo", 2011))), settings).plan[0].groups, settings
    )
    price, known = systems[0].column("price"), paper_sweep.base_risk_of(systems, (129, 1002))
    ranked, (fill, drain, cells), empty = known.ranked, np.empty((3, 8760), np.int32), np.empty(8760)
    print(f"a dependent multiply and add takes {nanoseconds(lambda: _chain(1.5, 100_000)) / 100_000:.2f} ns")
    battery = Resource(storage=Storage(100, 4, 0.87, losses="charge"))
    device, policy = build_device(systems[0], battery, Dispatch()), records(THRESHOLDS, 8760)
    pieces, work = room_for_pieces(), room_for_atoms(*atom_recursion.WORK_SHAPE)
    low = LowLevels(empty, np.zeros(8761, np.int64), room_for_atoms(atom_recursion.MOST_LOW_ATOMS * 8760))
    jobs = {
        "DP, battery": lambda: concave_program.solve(device.trader, price, np.empty(0), STAY, pieces, policy),
        "xi, battery": lambda: atom_recursion.evolve(device.trader, policy, known.lolp, work, low),
        "DP, 4 h": lambda: dynamic_program.thresholds(price, 0.8, 0, np.empty(5), fill, drain),
        "xi, 4 h": lambda: xi_recursion.empty_chance(fill, drain, known.lolp, 0, np.empty(6), empty),
        "search probe": lambda: ranking.ranked_risk(systems.copts, ranked, ranked.weight, 0.0, False, 0.0, 0.0, cells),
        "firm curve, 1,000 MW": lambda: firm_curve.tabulate(
            systems.copts, ranked.net_load_mw, ranked.weight, ranked.copt, known.firm_curve[0]
        ),
    }
    for name, job in jobs.items():
        print(f"{name}: {nanoseconds(job) / 8760:.2f} ns an hour")


def instructions():
    scv.sweep(*scv.demo_tables(), duration=1.5, level_steps=2)
    for kernel in (
        copt.convolve,
        loss_of_load.hourly_risk,
        ranking.ranked_risk,
        firm_curve.tabulate,
        general_dynamic_program.solve,
        concave_program.solve,
        atom_recursion.evolve,
        dynamic_program.thresholds,
        xi_recursion.empty_chance,
    ):
        fresh = compiler.kernel(kernel.py_func)
        fresh._cache = NullCache()
        fresh.compile(signature := kernel.signatures[0])  # cached code cannot be inspected
        code = fresh.inspect_asm(signature)
        packed = len(re.findall(r"\bv(?:mul|add|max|min|rndscale|round|cmp\w*)pd\b.*[yz]mm", code))
        print(
            f"{kernel.__name__}: {packed} vector arithmetic instructions, {code.count('NRT_MemInfo_alloc')} allocations"
        )


if __name__ == "__main__":
    convolution()
    hourly_loops()
    instructions()
