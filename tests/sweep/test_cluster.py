"""Sweeps on a real dask scheduler and workers, all on 127.0.0.1."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

from tests.helpers import ROOT, finish, start, wait_until, write
from tests.sweeping import arguments, assert_complete, wait_for_points

LOOPBACK = ["--host", "127.0.0.1", "--protocol", "tcp", "--dashboard-address", "127.0.0.1:0"]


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

    def start_workers(self, *folders):
        options = self.address, "--nthreads", "1", "--no-nanny"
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
    workers = cluster.start_workers("first", "second")
    process = start(*arguments(), "--scheduler", cluster.address)
    wait_for_points(process, 2)
    workers[0].kill()
    finish(process)
    assert_complete()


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
