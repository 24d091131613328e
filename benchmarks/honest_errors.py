"""How often the 95 % interval covers the reference, over 200 seeds: python -m benchmarks.honest_errors

The reference is exact where repairs are quick enough to make hours independent, and otherwise the mean of ten
runs with about forty times the samples. An argument keeps the cases whose names hold it.
"""

import sys

import numpy as np

import storagecv_fast as scv

from . import workloads

SEEDS = 200


def quick_repairs(hourly, fleet):
    repairs = 1 / (1 - fleet["efor"].to_numpy())
    return hourly, fleet.select([name for name in fleet.schema.names if name != "mttr_h"]).append_column(
        "mttr_h", [repairs]
    )


def covered(tables, exact=False, **options):
    options = {"duration": 4, "outages": "persistent", "feedback": True} | options
    longer = (
        [{"outages": "independent"}]
        if exact
        else [{"precision": options.get("precision", 0.005) * 0.16, "seed": SEEDS + i} for i in range(10)]
    )
    reference = np.mean([scv.sweep(*tables, **options | each)["elcc_mw"][0].as_py() for each in longer])
    rows = [scv.sweep(*tables, seed=seed, **options).to_pylist()[0] for seed in range(SEEDS)]
    misses, errors = (np.array([row[name] for row in rows]) for name in ("elcc_mw", "elcc_se_mw"))
    misses -= reference
    return np.mean(np.abs(misses) <= 1.96 * errors), reference, misses.mean(), misses.std(), errors.mean()


def main():
    rts, psco, ercot = scv.demo_tables(), workloads.case("PSCo", 2011), workloads.case("ERCOT", 2020)
    *pocket, lines = workloads.load_pocket()
    zonal = {"lines": lines, "zone": "A1", "target": "none", "dispatch": "reliability", "precision": 0.02}
    cases = {
        "load pocket, in it": (pocket, zonal),
        "load pocket, in it, 800 MW by energy": (pocket, zonal | {"power": 800, "metric": "energy"}),
        "load pocket, outside it, arbitrage": (pocket, zonal | {"zone": "A2", "dispatch": "arbitrage"}),
        "RTS-79, reliability, hours": (rts, {"target": "none", "dispatch": "reliability"}),
        "RTS-79, reliability, energy, 1 h": (
            rts,
            {"target": "none", "dispatch": "reliability", "metric": "energy", "duration": 1},
        ),
        "RTS-79, 10 % of peak, exact reference": (quick_repairs(*rts), {"target": "none", "power": 285, "exact": True}),
        "RTS-79, 30 % of peak, reliability": (rts, {"dispatch": "reliability", "power": 850}),
        "PSCo 2011, arbitrage, hours": (psco, {"mttr": 50}),
        "PSCo 2011, arbitrage, days": (psco, {"mttr": 50, "metric": "days"}),
        "PSCo 2011, arbitrage, 10 h": (psco, {"mttr": 50, "duration": 10}),
        "PSCo 2011, exact reference, 1 h": (quick_repairs(*psco), {"duration": 1, "exact": True}),
        "PSCo 2011, 25 % of peak, needed discharge": (
            psco,
            {"mttr": 50, "power": 1700, "shortage_discharge": "needed", "charging": "surplus"},
        ),
        "ERCOT 2020, arbitrage, hours, 1 h": (ercot, {"mttr": 50, "duration": 1}),
        "ERCOT 2020, reliability, hours": (ercot, {"mttr": 50, "dispatch": "reliability"}),
        "ERCOT 2020, 10 % of peak, reliability": (ercot, {"mttr": 50, "dispatch": "reliability", "power": 7400}),
    }
    print(f"{workloads.SOURCE}\n{'':<42}covered  reference     bias   spread  reported (MW)")
    shares = []
    for name, (tables, options) in cases.items():
        if sys.argv[1:] and sys.argv[1] not in name:
            continue
        share, *figures = covered(tables, **options)
        shares.append(share)
        print(f"{name:<42}{share:7.1%}  " + "".join(f"{figure:9.3f}" for figure in figures), flush=True)
    if not 0.9 <= min(shares) <= max(shares) <= 0.99:
        raise SystemExit("Some coverage is outside 90 to 99 %.")


if __name__ == "__main__":
    main()
