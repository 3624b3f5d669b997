"""Sweeps on a real dask scheduler and workers, all on 127.0.0.1."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

import bendbeam_cli as bendbeam
from bendbeam_cli.sweeps import roster
from tests.helpers import ROOT, finish, start, wait_until, write
from tests.sweeping import arguments, assert_complete, pretend_version, wait_for_points

LOOPBACK = ["--host", "127.0.0.1", "--protocol", "tcp", "--dashboard-address", "127.0.0.1:0"]
QUICK = ["--set=scheme=focus", "-os.h5"]
# For a worker's --preload: the point with 13 elements kills it, a moment after it starts.
FATAL = """
import os, time
from bendbeam_cli import pipeline

def run(scenario, monitor, stored, real=pipeline.run):
    time.sleep(0.3)
    if scenario.array.elements == 13:
        os._exit(1)
    return real(scenario, monitor, stored)

pipeline.run = run
"""


class Cluster:
    """Each process has a folder of its own, so none can read the sweep's files."""

    def __init__(self):
        self.processes = []

    def spawn(self, name, *arguments, folder=None):
        folder = Path(folder or f"{name}{len(self.processes)}").resolve()
        folder.mkdir(exist_ok=True)
        command = [sys.executable, "-m", "dask", name, *arguments, *LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
        self.processes.append(subprocess.Popen(command, cwd=folder, env=environment, **quiet))
        return self.processes[-1]

    def start_scheduler(self):
        file = Path("scheduler.json").resolve()
        self.spawn("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start_workers(self, *folders, options=("--nthreads", "1")):
        options = self.address, "--no-nanny", *options
        workers = [self.spawn("worker", *options, folder=folder) for folder in folders]
        with Client(self.address) as client:
            client.wait_for_workers(len(workers), timeout=60)
        return workers


@pytest.fixture
def cluster():
    cluster = Cluster()
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def test_a_worker_is_killed_mid_sweep(cluster):
    pretend_version("second", "h5py", "99.0")
    workers = cluster.start_workers("first", "second")
    process = start(*arguments(), "--scheduler", cluster.address)
    wait_for_points(process, 2)
    workers[0].kill()
    finish(process)
    assert_complete(ignore=["versions"])
    assert "99.0" in {point.versions["h5py"] for point in bendbeam.load_result("s.h5").points}


def test_a_fatal_or_oversized_point_fails_alone(cluster, cli):
    options = (
        "--nthreads=2",
        "--memory-limit=1GB",
        "--preload",
        Path(write("f.py", FATAL)).resolve(),
    )
    cluster.spawn("worker", cluster.address, *options)  # its nanny starts it again
    command = "sweep", write(), "--vary=array.elements=8,13,65000,16", "--set=array.rows=2"
    cli(*command, *QUICK, "--scheduler", cluster.address, status=1)
    first, fatal, large, last = bendbeam.load_result("s.h5").points
    assert isinstance(first, bendbeam.Run) and isinstance(last, bendbeam.Run)
    assert "died 3 times" in fatal.error
    assert "the largest worker allows 1.00 GB" in large.error


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_a_stopped_worker_is_named_and_left_out(cluster, cli, monkeypatch):
    monkeypatch.setattr(roster, "SILENCE", -1)
    cluster.start_workers("first", "second")[0].send_signal(signal.SIGSTOP)
    ended = cli("sweep", write(), "--beta=0.1,0.2,0.3", *QUICK, "--scheduler", cluster.address)
    assert "does not answer" in ended.err and "3 points, 0 failed" in ended.out


def test_a_lost_scheduler_is_one_error(cluster):
    cluster.start_workers("first")
    process = start(*arguments(), "-q", "--scheduler", cluster.address)
    wait_for_points(process, 1)
    cluster.processes[0].kill()
    said = finish(process, status=1)
    assert said.startswith("error: The scheduler failed") and said.count("\n") == 1, said


def test_a_worker_of_another_version_is_refused(cluster):
    shutil.copytree(ROOT / "bendbeam_cli", "old/bendbeam_cli")
    write("old/bendbeam_cli/version.py", '__version__ = "0.0.1"\n')
    cluster.start_workers("old")
    said = finish(start(*arguments(), "--scheduler", cluster.address), status=2)
    assert "A worker has bendbeam 0.0.1" in said


def test_an_unreachable_scheduler():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        said = finish(start(*arguments(), "--scheduler", address), status=2)
    assert "no dask scheduler answers there" in said


def test_a_missing_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in cli(*arguments(), "--scheduler", "tcp://127.0.0.1:1", status=2).err


def test_a_table_runs_on_the_cluster(cluster, cli):
    cluster.start_workers("first")
    table = write("t.csv", "array.elements,trajectory.beta\n8,0.5\n12,0.4\n")
    cli("sweep", write(), "--table", table, *QUICK, "--scheduler", cluster.address)
    assert [len(point.positions) for point in bendbeam.load_result("s.h5").points] == [8, 12]
