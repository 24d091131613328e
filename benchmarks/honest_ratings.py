"""How often the 95 % intervals of `accredit` cover the reference, over 200 seeds: python -m benchmarks.honest_ratings

Runs are at a precision of one point, and the reference is the mean of four at a tenth of that. An argument keeps
the cases whose names hold it.
"""

import sys

import numpy as np

import storagecv_fast as scv

from . import workloads

SEEDS = 200
INDICES = ("load_scale", "lole_h", "loss_days", "eue_mwh")


def summer_weeks(seed, units):
    """Four weeks of a made-up system with solar, a river and about 3,000 MW of units."""
    rng, t = np.random.default_rng(seed), np.arange(28 * 24)
    capacity, efor = workloads.random_fleet(units, 3000 / units, seed)
    heat, cloud = (np.repeat(rng.uniform(low, 1, 28), 24) for low in (0.85, 0.4))
    hourly = {
        "timestamp": (np.datetime64("2030-07-01", "h") + t).astype("datetime64[s]"),
        "load_mw": heat * (2300 + 550 * np.sin((t - 11) * np.pi / 12)),
        "solar_mw": cloud * 400 * np.maximum(np.sin((t - 6) * np.pi / 12), 0),
        "river": rng.uniform(5, 15, len(t)),
    }
    return hourly, {"capacity_mw": capacity, "efor": efor, "mttr_h": rng.uniform(10, 80, units)}


def stores(*rows):
    columns = {key: [row.get(key) for row in rows] for key in {key for row in rows for key in row}}
    return {"name": [f"store {i}" for i in range(len(rows))]} | columns


def battery(power_mw, duration_h, **more):
    return {"power_mw": power_mw, "duration_h": duration_h, "efficiency": 0.86} | more


def figures(table):
    """By kind of figure: values and their errors."""
    role, rating, error = (table[name].to_numpy() for name in ("role", "rating_pct", "rating_se_pct"))
    kinds = {"classes": role == "class", "existing": np.isin(role, ["existing", "supply"]), "units": role == "unit"}
    found = {kind: (rating[rows], error[rows]) for kind, rows in kinds.items()}
    names = INDICES[:1] if table["load_scale_se"][0].as_py() else INDICES[1:]  # indices' errors are at a given scale
    return found | {"system": [[table[name + suffix][0].as_py() for name in names] for suffix in ("", "_se")]}


def covered(tables, **options):
    options |= {"duration": "1,2,4"}
    longer = [figures(scv.accredit(*tables, seed=SEEDS + i, precision=0.001, **options)) for i in range(4)]
    runs = [figures(scv.accredit(*tables, seed=seed, precision=0.01, **options)) for seed in range(SEEDS)]
    shares = {}
    for kind in runs[0]:
        (values, errors), (right, right_se) = (
            np.swapaxes([run[kind] for run in each], 0, 1) for each in (runs, longer)
        )
        shares[kind] = np.mean(
            np.abs(values - right.mean(axis=0)) <= 1.96 * np.hypot(errors, right_se.mean(axis=0) / 2)
        )
    return shares


def main():
    lake = {"power_mw": 120, "duration_h": 8, "inflow": "river"}
    shed = {"power_mw": 60, "duration_h": 4, "refill": "day", "call_order": 1}
    failing = [battery(70, hours, efor=0.05, mttr_h=30) for hours in (1, 2, 4)]
    cases = {
        "small storage, load as given": (summer_weeks(1, 30), {"existing": stores(battery(90, 2)), "target": "none"}),
        "large storage, calibrated": (summer_weeks(6, 90), {"existing": stores(battery(600, 3), battery(250, 1))}),
        "hydro, demand response, outages": (summer_weeks(3, 50), {"existing": stores(lake, shed, *failing)}),
        "independent outages, by energy": (
            summer_weeks(4, 40),
            {"existing": stores(battery(300, 3)), "outages": "independent", "target": "100mwh"},
        ),
        "whole years": (summer_weeks(5, 25), {"existing": stores(lake), "sampler": "whole-year", "target": "none"}),
    }
    shares = []
    for name, (tables, options) in cases.items():
        if sys.argv[1:] and sys.argv[1] not in name:
            continue
        found = covered(tables, **options)
        shares += found.values()
        print(f"{name:<34}" + "".join(f"{kind:>10} {share:6.1%}" for kind, share in found.items()), flush=True)
    if not 0.9 <= min(shares) <= max(shares) <= 0.99:
        raise SystemExit("Some coverage is outside 90 to 99 %.")


if __name__ == "__main__":
    main()
