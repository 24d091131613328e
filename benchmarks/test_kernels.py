"""The four kernels, each beside its NumPy version. In every group, `ours` is what the others are divided by."""

import numpy as np
import pytest
from scipy.optimize import linprog

import storagecv_fast as scv
from storagecv_fast.kernels.exact import xi_recursion
from tests import naive

from . import numpy_version, workloads

SIDES = pytest.mark.parametrize("side", ["ours", "numpy"])
FOUR = np.array([4])


@pytest.fixture(scope="module")
def year():
    """A year's prices, LOLPs, policy and chance of being empty, for a 4 h device in PSCo 2011."""
    hourly, fleet = workloads.case("PSCo", 2011)
    capacity, efor, price = fleet["capacity_mw"].to_numpy(), fleet["efor"].to_numpy(), hourly["price"].to_numpy().copy()
    table = scv.outage_table(capacity, efor)
    net = hourly["load_mw"].to_numpy() * scv.calibrate(table, hourly["load_mw"].to_numpy())
    policy, lolp = scv.dispatch_policy(price, 4), scv.lolp(table, net)
    cdf, empty = numpy_version.outage_table(capacity, efor), scv.state_of_charge(policy, lolp)[:, 0].copy()
    return {"price": price, "net": net, "table": table, "cdf": cdf, "policy": policy, "lolp": lolp, "empty": empty}


def numpy_lolp(cdf, load):
    return cdf[np.clip(np.ceil(load - 1e-6), 0, len(cdf) - 1).astype(np.intp)]


@SIDES
@pytest.mark.benchmark(group="COPT and LOLE, 1,000 units")
def test_convolution(benchmark, side):
    capacity, efor, load = workloads.thousand_units()
    ways = {
        "ours": lambda: scv.lole(scv.outage_table(capacity, efor), load),
        "numpy": lambda: numpy_lolp(numpy_version.outage_table(capacity, efor), load).sum(),
    }
    assert ways["ours"]() == pytest.approx(ways["numpy"]())
    benchmark(ways[side])


@pytest.mark.parametrize("side", ["ours", "numpy", "highs"])
@pytest.mark.benchmark(group="a year's dispatch, 4 h")
def test_dispatch(benchmark, year, side):
    price, policy = year["price"], year["policy"]
    if side == "ours":
        assert benchmark(scv.dispatch_policy, price, 4).profit_per_mw == policy.profit_per_mw
    elif side == "numpy":
        assert (benchmark(numpy_version.policy, price[None], FOUR, 0.8)[:, 0, 0] == policy.moves).all()
    else:
        program = naive.linear_program(price, 0.8, 4, 0.8, 1.0)
        assert -benchmark(linprog, **program, method="highs").fun == pytest.approx(policy.profit_per_mw)


@SIDES
@pytest.mark.benchmark(group="a year's state of charge, 4 h")
def test_state_of_charge(benchmark, year, side):
    policy, lolp, empty = year["policy"], year["lolp"], np.empty(len(year["lolp"]))
    if side == "ours":
        arguments = (policy.charge_below, policy.discharge_above, lolp, 0, np.empty(6), empty)
        xi_recursion.empty_chance(*arguments)
        benchmark(xi_recursion.empty_chance, *arguments)
    else:
        empty = benchmark(numpy_version.empty_chance, policy.moves[:, None, None], lolp[None])[0, 0]
    assert empty == pytest.approx(year["empty"], abs=1e-12)


@SIDES
@pytest.mark.benchmark(group="LOLE search: calibrating a year")
def test_search(benchmark, year, side):
    net, cdf = year["net"], year["cdf"]
    ways = {
        "ours": lambda: scv.calibrate(year["table"], net, "1h"),
        "numpy": lambda: numpy_version.bisect(lambda k: numpy_lolp(cdf, k * net).sum() <= 1, 0.0, 2.0, 4e-9),
    }
    assert benchmark(ways[side]) == pytest.approx(ways["numpy"](), rel=2e-8)
