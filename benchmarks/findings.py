"""The figures that docs/outages.md and docs/method.md quote: python -m benchmarks.findings"""

import numpy as np

import storagecv_fast as scv

from . import workloads


def by_case(durations, **options):
    """ELCC in per cent [case, duration], and each case's utility."""
    table = scv.sweep(*workloads.us25(), duration=durations, **options)
    return table["elcc_pct"].to_numpy().reshape(25, -1), np.array(table["utility"].to_pylist()[:: len(durations)])


def outage_models():
    print("Mean ELCC, % of net power, at 1, 2, 4, 8 h")
    for dispatch in ("arbitrage", "reliability"):
        for name, options in {
            "independent": {},
            **{f"mttr {hours} h": {"outages": "persistent", "mttr": hours} for hours in (10, 50, 200)},
        }.items():
            print(
                f"  {dispatch:<12}{name:<14}",
                by_case([1, 2, 4, 8], dispatch=dispatch, **options)[0].mean(axis=0).round(1),
            )


def conjectures():
    print("At 1, 2, 4 h: mean ELCC, and the mean over utilities of its range between years, in % of net power")
    incentives = {
        "arbitrage alone": {},
        **{f"payment {price:,}": {"capacity_payment": price} for price in (10_000, 100_000)},
        **{f"VOLL {price:,}": {"dispatch": "shortage-aware", "voll": price} for price in (1000, 10_000)},
    }
    for outages in ("independent", "persistent"):
        for name, options in incentives.items():
            values, utilities = by_case([1, 2, 4], outages=outages, mttr=50, precision=0.002, **options)
            spread = np.mean([np.ptp(values[utilities == each], axis=0) for each in set(utilities)], axis=0)
            print(f"  {outages:<13}{name:<17}", values.mean(axis=0).round(1), spread.round(1))


def grid_error():
    print("Largest gap to a continuous level over the cases, 2.37 h at 87.3 %: ELCC in points, profit in %")
    device = {"duration": 2.37, "efficiency": 0.873, "losses": "charge", "self_discharge": 0.001}
    fine = scv.sweep(*workloads.us25(), **device)
    for steps in (4, 8, 16, 32, 64):
        table = scv.sweep(*workloads.us25(), level_steps=steps, **device)
        elcc = np.abs(table["elcc_pct"].to_numpy() - fine["elcc_pct"].to_numpy()).max()
        profit = 100 * np.abs(table["arbitrage_profit"].to_numpy() / fine["arbitrage_profit"].to_numpy() - 1).max()
        print(f"  {steps:>8} {elcc:6.2f} {profit:6.3f}")


if __name__ == "__main__":
    print(workloads.SOURCE)
    outage_models()
    conjectures()
    grid_error()
