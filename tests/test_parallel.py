"""One run on several cores."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli import machine, monitor, parallel
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.sweeps import pool
from tests.helpers import assert_same, finish, run, served, small, wait_until, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
SCREEN = {"type": "screen", "x": [0, 0.004], "z": 0.05}
TWO = [{"x": [-0.004, 0.004], "z": 0.15}, {"x": 0.02, "z": 0.2}]
SCENARIOS = {
    "path": lambda: small(trajectory__continuous=True, scheme="abf,dbf,tm,focus_sum"),
    "users": lambda: served(
        users=TWO,
        obstacles=[SCREEN],
        propagation="wave",
        scheme="abf,dbf,airy_tuned,focus_blind",
        field_map={"pixels": [120, 90]},
    ),
    "codebook": lambda: served(codebook__beams=2, uncertain={"users.0.x": "-2cm:2cm:9"}),
    "bits and a zone": lambda: served(
        array__phase_bits=3,
        keep_out=[{"x": 0.02, "z": 0.15, "below": 15}],
        scheme="abf,dbf,focus,airy_tuned",
    ),
}


@pytest.fixture
def cores(monkeypatch):
    """Sets their number, whatever this machine has and whichever threads pytest runs."""
    monkeypatch.setattr(parallel.threading, "active_count", lambda: 1)
    return lambda count: monkeypatch.setattr(machine, "cores", lambda: count)


def meeting(count):
    """Work that ends only once so many processes are at it."""

    def work(_):
        Path(f"{os.getpid()}.here").touch()
        wait_until(lambda: len(list(Path().glob("*.here"))) >= count)
        return os.getpid()

    return work


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_result_is_the_same_on_any_number_of_cores(name, cores, monkeypatch):
    forks, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forks.append(1) or fork())
    cores(1)
    alone = run(SCENARIOS[name]())
    assert not forks
    cores(3)
    assert_same(alone, run(SCENARIOS[name]()), ignore={"seconds", "created"})
    assert forks


@pytest.mark.parametrize(("most", "processes"), [(9, 3), (2, 2), (1, 1)])
def test_as_many_processes_work_as_cores_and_memory_allow(most, processes, cores):
    cores(3)
    assert len(set(parallel.shared_out(meeting(processes), range(600), most))) == processes


def test_a_piece_does_not_share_the_cores_again(cores):
    cores(2)
    meet = meeting(2)
    assert parallel.shared_out(lambda i: meet(i) and parallel.usable_cores(), range(2)) == [1, 1]
    assert parallel.usable_cores() == 2


def test_a_sweeps_worker_keeps_to_one_core(monkeypatch):
    monkeypatch.delenv("BENDBEAM_CORES")
    with pool.multiprocessing.get_context("spawn").Pool(1) as workers:
        assert workers.apply(parallel.usable_cores) == 1


def test_the_work_of_a_killed_copy_is_done_again(cores):
    cores(2)
    parent, meet = os.getpid(), meeting(2)

    def work(item):
        if meet(item) != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return item**2

    assert parallel.shared_out(work, range(5)) == [0, 1, 4, 9, 16]


def test_errors_and_warnings_come_in_the_order_of_the_items(cores):
    cores(3)

    def work(item, own):
        time.sleep(0.05 * (3 - item))
        own.warn(f"doubt {item}")
        if item >= first_to_fail:
            raise bendbeam.InputError(f"fault {item}")

    first_to_fail, watcher = 3, Monitor()
    watcher.shared_out("pieces", work, range(3))
    assert watcher.warnings == ["doubt 0", "doubt 1", "doubt 2"]
    first_to_fail = 1
    with pytest.raises(bendbeam.InputError, match="fault 1"):
        watcher.shared_out("pieces", work, range(3))


ENDLESS = """
import os, pathlib
from bendbeam_cli import machine
from bendbeam_cli.cli.main import main
from bendbeam_cli.design.designer import Designer

def endless(*_):
    pathlib.Path(f"{os.getpid()}.here").touch()
    while True:
        pass

machine.cores, Designer._design = lambda: 2, endless
main()
"""


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_no_copy_outlives_a_run_that_is_stopped(stop, status):
    command = [sys.executable, "-c", ENDLESS, "run", write()]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    wait_until(lambda: len(list(Path().glob("*.here"))) == 2 or process.poll() is not None)
    (copy,) = psutil.Process(process.pid).children()
    # A terminal sends Ctrl-C to every process of the job.
    (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
    finish(process, status)
    wait_until(lambda: not copy.is_running() or copy.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize("value", ["0", "two", "-1", "1.5"])
def test_a_bad_number_of_cores_is_refused(value, cli, monkeypatch):
    monkeypatch.setenv("BENDBEAM_CORES", value)
    assert f"BENDBEAM_CORES is '{value}'" in cli("run", write(), status=2).err


def test_a_bar_estimates_the_time_left(monkeypatch):
    said, times = [], iter([0, 0, 30, 60, 90])
    monkeypatch.setattr(monitor, "time", type("Clock", (), {"monotonic": lambda: next(times)}))
    assert list(Monitor(said.append).counting("scenes", "abcd")) == list("abcd")
    assert said[:2] == [f"scenes [{'.' * 20}] 0%", f"scenes [#####{'.' * 15}] 25%, 1:30 left"]
