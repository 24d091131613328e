"""Whole processes, timed against importing Numba and Arrow, with their peak memory: python -m benchmarks.processes

With --large it also runs 10 million rows and 2,000 cases. It needs Linux or macOS.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time

from . import workloads

COMMAND = [sys.executable, "-m", "storagecv_fast"]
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


def main(folder):
    sweep, out = [*COMMAND, "sweep", *workloads.write(folder)], ["--out", f"{folder}/results.parquet"]
    efficiencies = ["--efficiency", "0.7,0.8,0.85,0.9"]
    hourly, fleet, storage = workloads.write_study(folder)
    jobs = {
        "import numba, pyarrow.parquet": [sys.executable, "-c", "import numba, pyarrow.parquet"],
        "--help": [*COMMAND, "--help"],
        "us25 x 10 durations": [*sweep, *out],
        "100,000 rows": [*sweep, *out, "--power", "10:1000:10", *efficiencies],
        "2016 and 2020, persistent outages": [
            *sweep,
            *out,
            "--year",
            "2016,2020",
            "--outages",
            "persistent",
            "--mttr",
            "50",
        ],
        "us25 x 10 durations, persistent outages": [*sweep, *out, "--outages", "persistent", "--mttr", "50"],
        "accredit, 228 batteries and 1,362 units": [*COMMAND, "accredit", hourly, fleet, "--existing", storage, *out],
    }
    rounds = [[measure(job) for job in jobs.values()] for _ in range(5)]  # in turn, so that all meet the same noise
    best = dict(zip(jobs, map(min, zip(*rounds))))
    best["first run, compiling"] = measure(jobs["us25 x 10 durations"], NUMBA_CACHE_DIR=f"{folder}/cache")
    if "--large" in sys.argv:
        best["10 million rows"] = measure([*sweep, *out, "--power", "0.1:1000:0.1", *efficiencies])
        for suffix in ("parquet", "csv"):
            best[f"2,000 cases from {suffix}"] = measure(
                [*COMMAND, "sweep", *workloads.write(folder, 80, suffix), *out]
            )
    print(f"{workloads.SOURCE}; best of 5 for the warm runs")
    for name, (seconds, megabytes) in best.items():
        print(f"{name:<44}{seconds:8.2f} s {seconds / next(iter(best.values()))[0]:7.1f}x {megabytes:7.0f} MB")
    print(
        "Ctrl-C stops a long run in "
        f"{seconds_to_stop([*sweep, '--outages', 'persistent', '--mttr', '50', '--precision', '0.0005']):.2f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
