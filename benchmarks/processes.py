"""Whole processes, timed against importing Numba and Arrow, with their peak memory: python -m benchmarks.processes

With --large it also runs 10 million rows and 2,000 cases. It needs Linux or macOS.
"""

import compileall
import os
import signal
import subprocess
import sys
import tempfile
import time

import storagecv_fast

from . import workloads

COMMAND = [sys.executable, "-m", "storagecv_fast"]
IMPORTS = "import numba, pyarrow.parquet"
BATTERY = ["--losses", "charge", "--efficiency"]
PERSISTENT = ["--outages", "persistent", "--mttr", "50"]
EFFICIENCIES = ["--efficiency", "0.7,0.8,0.85,0.9"]
# A child's peak memory starts from its parent's, so a small process stands between this one and the command.
MEASURE = (
    "import resource, subprocess, sys, time; began = time.perf_counter(); "
    "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measure(command, **environment):
    """Seconds and MB."""
    printed = subprocess.check_output([sys.executable, "-c", MEASURE, *command], env=os.environ | environment)
    seconds, peak = map(float, printed.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def seconds_to_stop(command):
    with subprocess.Popen(
        command, stderr=subprocess.DEVNULL, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as run:
        time.sleep(3)
        began = time.perf_counter()
        run.send_signal(signal.SIGINT)
    return time.perf_counter() - began


def quick_jobs(folder):
    sweep, out = [*COMMAND, "sweep", *workloads.write(folder)], ["--out", f"{folder}/results.parquet"]
    hourly, fleet, storage = workloads.write_study(folder)
    return {
        IMPORTS: [sys.executable, "-c", IMPORTS],
        "--help": [*COMMAND, "--help"],
        "us25, the paper's device": [*sweep, *out],
        "us25, a battery of 87 %": [*sweep, *out, *BATTERY, "0.87"],
        "us25, the paper's device, persistent": [*sweep, *out, *PERSISTENT],
        "us25, a battery of 85 %, persistent": [*sweep, *out, *PERSISTENT, *BATTERY, "0.85"],
        "2016 and 2020, persistent": [*sweep, *out, *PERSISTENT, "--year", "2016,2020"],
        "100,000 rows": [*sweep, *out, "--power", "10:1000:10", *EFFICIENCIES],
        "accredit": [*COMMAND, "accredit", hourly, fleet, "--existing", storage, *out],
    }


def long_jobs(folder):
    out = ["--out", f"{folder}/results.parquet"]
    hourly, fleet, storage = workloads.write_study(folder)
    steps = ["--load-uncertainty", workloads.LOAD_STEPS]
    forty_years = [workloads.write_more_years(folder, 5), fleet, "--pool-years", *steps]
    more_years = [workloads.write_more_years(folder, 10), fleet, "--existing", storage]
    more_stores = [hourly, fleet, "--existing", workloads.write_more_stores(folder, 10)]
    return {
        "accredit, ten times the years": [*COMMAND, "accredit", *more_years, *out],
        "accredit, ten times the stores": [*COMMAND, "accredit", *more_stores, *out],
        "40 years x 7 load steps": [*COMMAND, "sweep", *forty_years, *out, *BATTERY, "0.85"],
        "portfolio of 50": [*COMMAND, "portfolio", *workloads.write_portfolio(folder), *out],
    }


def large_jobs(folder):
    sweep, out = [*COMMAND, "sweep"], ["--out", f"{folder}/results.parquet"]
    jobs = {"10 million rows": [*sweep, *workloads.write(folder), *out, "--power", "0.1:1000:0.1", *EFFICIENCIES]}
    unlike = ["--existing", workloads.write_more_stores(folder, 10, all_unlike=True)]
    jobs["accredit, 2,280 unlike stores"] = [*COMMAND, "accredit", *workloads.write_study(folder)[:2], *unlike, *out]
    for suffix in ("parquet", "csv"):
        jobs[f"2,000 cases from {suffix}"] = [*sweep, *workloads.write(folder, 80, suffix), *out]
    hourly, fleet, lines = workloads.write_tables(folder, "mesh", **dict(zip("hfl", workloads.mesh())))
    mesh = [hourly, fleet, "--lines", lines, "--outages", "persistent", *out]
    jobs["50 zones, adequacy"] = [*COMMAND, "adequacy", *mesh]
    battery = ["--zone", "A1", "--power", "300", "--duration", "4", *BATTERY, "0.85", "--dispatch", "reliability"]
    jobs["50 zones, one battery's ELCC"] = [*sweep, *mesh, *battery, "--target", "none"]
    return jobs


def main(folder):
    compileall.compile_dir(storagecv_fast.__path__[0], quiet=1)  # as pip does, though not for an editable install
    jobs = quick_jobs(folder)
    rounds = [[measure(job) for job in jobs.values()] for _ in range(5)]  # in turn, so that all meet the same noise
    best = dict(zip(jobs, map(min, zip(*rounds))))

    def show(name, seconds, megabytes):
        print(f"{name:<44}{seconds:8.2f} s {seconds / best[IMPORTS][0]:7.1f}x {megabytes:7.0f} MB", flush=True)

    print(f"{workloads.SOURCE}; best of 5, down to accredit")
    for name, found in best.items():
        show(name, *found)
    first_runs = {
        "us25, the paper's device, first run": jobs["us25, the paper's device"],
        "demo, first run": [*COMMAND, "demo", "--report", f"{folder}/demo.html"],
        "compile": [*COMMAND, "compile"],
    }
    for number, (name, job) in enumerate(first_runs.items()):
        show(name, *measure(job, NUMBA_CACHE_DIR=f"{folder}/cache{number}"))
    for name, job in (long_jobs(folder) | (large_jobs(folder) if "--large" in sys.argv else {})).items():
        show(name, *measure(job, NUMBA_CACHE_DIR=f"{folder}/cache{number}"))  # which `compile` has filled
    endless = [*jobs["us25, the paper's device, persistent"], "--precision", "0.0005"]
    print(f"Ctrl-C stops a long run in {seconds_to_stop(endless):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
