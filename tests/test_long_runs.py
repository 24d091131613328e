"""Interruptions, full disks, two runs at once, and a real Dask cluster on this machine."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import storagecv_fast as scv
from storagecv_fast.study import cluster

from .tables import cli, small_system, stacked

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX signals and limits")
OPTIONS = {"duration": "1:4", "outages": "persistent", "precision": 0.002}
FLAGS = [word for name, value in OPTIONS.items() for word in (f"--{name}", str(value))]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Input files with a chunk for each of 24 cases, and the bytes of an unbroken run."""
    folder, systems = tmp_path_factory.mktemp("long"), {f"u{i:02}": small_system(i) for i in range(24)}
    paths = [str(folder / "hourly.parquet"), str(folder / "fleet.parquet")]
    for i, path in enumerate(paths):
        pq.write_table(stacked({name: tables[i] for name, tables in systems.items()}), path)
    return paths, scv.sweep_to_file(*paths, folder / "whole.parquet", **OPTIONS).read_bytes()


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def start(paths, out, *more, **options):
    command = [sys.executable, "-m", "storagecv_fast", "sweep", *paths, *FLAGS, "--out", str(out), *more]
    return subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True, **options)


def chunks(out):
    return sorted(out.with_name(f".{out.name}.parts").glob("*.chunk"))


def resume(paths, out, *more):
    return cli("sweep", *paths, *FLAGS, "--out", out, "--resume", *more)


@pytest.mark.parametrize(("sent", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_an_interrupted_run_resumes_to_the_same_bits(tmp_path, study, sent, code):
    (paths, whole), out = study, tmp_path / "r.parquet"
    out.write_text("earlier")
    with start(paths, out, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
        wait_for(lambda: len(chunks(out)) >= 2)
        run.send_signal(getattr(signal, sent))
        assert "Traceback" not in run.communicate()[1]
    assert (run.returncode, out.read_text()) == (code, "earlier")
    refusal = resume(paths, out, "--seed", 1)
    assert refusal.exit_code == 2
    assert "--seed changed" in refusal.stderr
    chunks(out)[0].write_bytes(chunks(out)[0].read_bytes()[:-9])
    assert "Resuming" in resume(paths, out).stderr
    assert out.read_bytes() == whole
    assert list(tmp_path.iterdir()) == [out]


def test_resume_refuses_changed_inputs_and_runs_if_there_is_nothing_to_resume(tmp_path, study):
    (paths, whole), out = study, tmp_path / "r.parquet"

    def stop(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        scv.sweep(*paths, out=out, progress=stop, **OPTIONS)
    pq.write_table(pq.read_table(paths[1]).slice(1), tmp_path / "other.parquet")
    assert "the fleet table changed" in resume([paths[0], tmp_path / "other.parquet"], out).stderr
    assert resume(paths, tmp_path / "new.parquet").exit_code == 0
    assert (tmp_path / "new.parquet").read_bytes() == whole


@pytest.mark.skipif(sys.platform != "linux", reason="it limits a process that is already running")
def test_a_write_that_fails_keeps_the_earlier_result(tmp_path, study):
    import resource

    (paths, whole), out = study, tmp_path / "r.parquet"
    out.write_text("earlier")
    with start(paths, out) as run:
        wait_for(lambda: chunks(out))  # by then its kernels are loaded, which can need room too
        resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (len(whole) // 2,) * 2)
        said = run.communicate()[1]
    assert (run.returncode, out.read_text()) == (1, "earlier")
    assert "--resume" in said
    assert "Traceback" not in said
    assert "96 of 96 rows are already done" in resume(paths, out).stderr
    assert out.read_bytes() == whole


def test_a_second_run_at_one_output_is_refused(tmp_path, study):
    (paths, whole), out = study, tmp_path / "r.parquet"
    with start(paths, out) as run:
        wait_for(lambda: chunks(out))
        run.send_signal(signal.SIGSTOP)
        second = cli("sweep", *paths, "--out", out)
        run.send_signal(signal.SIGCONT)
        run.communicate()
    assert "another run" in second.stderr
    assert out.read_bytes() == whole


@contextmanager
def running_dask(folder, workers):
    """A `dask scheduler` and `dask worker` processes on 127.0.0.1, in a folder with none of the inputs."""
    distributed = pytest.importorskip("distributed")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", str(port), *local],
        *[["worker", address, "--nthreads", "1", "--no-nanny", *local]] * workers,
    ]
    environment = os.environ | {"PYTHONPATH": str(Path(scv.__file__).parent.parent)}
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *each], cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        for each in commands
    ]
    try:
        with distributed.Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
            yield address, client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with running_dask(tmp_path_factory.mktemp("cluster"), 2) as running:
        yield running


def test_a_lost_scheduler_is_said_in_words_and_the_run_resumes(tmp_path, study):
    (paths, whole), out = study, tmp_path / "r.parquet"
    out.write_text("earlier")
    with running_dask(tmp_path, 1) as (address, client, processes), start(paths, out, "--scheduler", address) as run:
        client.close()
        wait_for(lambda: chunks(out))
        processes[0].kill()
        try:
            said = run.communicate(timeout=120)[1]
        finally:
            run.kill()
    assert (run.returncode, out.read_text()) == (1, "earlier")
    assert "scheduler was lost" in said
    assert "--resume" in said
    assert "Traceback" not in said
    assert "Resuming" in resume(paths, out).stderr
    assert out.read_bytes() == whole


def test_a_version_mismatch_is_refused(study, dask, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with pytest.raises(scv.InputError, match="version mismatch"):
        scv.sweep(*study[0], scheduler=dask[1])


def test_the_command_on_a_cluster(tmp_path, study, dask):
    assert cli("sweep", *study[0], "--scheduler", dask[0], "--out", tmp_path / "r.parquet").exit_code == 0
    assert pq.read_table(tmp_path / "r.parquet").equals(scv.sweep(*study[0]))


def test_ratings_on_a_cluster(study, dask):
    options = {
        "utility": "u00,u01",
        "existing": {"name": ["a"], "power_mw": [50], "duration_h": [2], "refill": ["day"]},
    }
    assert scv.accredit(*study[0], scheduler=dask[1], **options).equals(scv.accredit(*study[0], **options))


def test_a_killed_worker_changes_no_bit(tmp_path, study, dask):
    (paths, whole), (_, client, processes) = study, dask

    def kill_one(done, total):
        if done == 5:
            processes[1].kill()

    assert (
        scv.sweep_to_file(*paths, tmp_path / "r.parquet", scheduler=client, progress=kill_one, **OPTIONS).read_bytes()
        == whole
    )
    assert len(client.nthreads()) == 1
