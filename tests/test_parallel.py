"""One run on several cores, and what its caller may count on."""

import os
import signal
import subprocess
import sys
import threading
import time

import pytest

import bendbeam_cli as bendbeam
from bendbeam_cli import machine, monitor, parallel
from bendbeam_cli.design import designer
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.sweeps import pool
from tests.helpers import assert_same, evaluate, run, served, small, write

SCREEN = {"type": "screen", "x": [0, 0.004], "z": 0.05}
MAPS = {"propagation": "wave", "field_map": {"pixels": [120, 90]}}
SCENARIOS = {
    "path": lambda: small(trajectory__continuous=True, scheme="abf,dbf,tm,focus_sum"),
    "circle": lambda: served(
        obstacles=[{"type": "circle", "x": 0.002, "z": 0.05, "radius": 0.002}], **MAPS
    ),
    "panel": lambda: served(
        array__elements=12, array__rows=12, obstacles=[SCREEN | {"y": [-0.004, 0.002]}], **MAPS
    ),
}


@pytest.fixture
def cores(monkeypatch):
    """Sets their number, whatever this machine has."""
    monkeypatch.setattr(parallel.multiprocessing, "parent_process", lambda: None)
    return lambda count: monkeypatch.setattr(machine, "cores", lambda: count)


def script(text, **environment):
    """What it prints, in a process of its own."""
    plain = {name: value for name, value in os.environ.items() if "THREADS" not in name}
    command = [sys.executable, "-c", text]
    options = {"env": plain | environment, "capture_output": True, "text": True, "timeout": 300}
    ended = subprocess.run(command, **options)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.strip()


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_result_is_the_same_on_any_number_of_cores(name, cores):
    cores(1)
    alone = run(SCENARIOS[name]())
    cores(3)
    assert_same(alone, run(SCENARIOS[name]()), ignore={"seconds", "created"})


def test_no_call_forks(cores, monkeypatch):
    cores(3)
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("it forked"))
    scenario = served(obstacles=[SCREEN], uncertain={"users.0.x": "0:1cm:3"}, **MAPS)
    result = run(scenario)
    assert list(evaluate(scenario, result).schemes) == ["abf", "dbf"]
    assert bendbeam.solve(bendbeam.channel(scenario)).gap_db < 1


def test_clarabel_may_run_twice_and_before_other_schemes():
    text = """
import bendbeam_cli as bendbeam
keys = {
    "array": {"elements": 8, "phase_bits": 3},
    "trajectory.samples": 8,
    "scheme": "abf,dbf,dbf_blind",
    "solver": {"method": "sca", "backend": "clarabel", "max_iterations": 1},
    "field_map.pixels": [40, 80],
}
for _ in range(2):
    print(*bendbeam.run(bendbeam.load_scenario(None, keys)).schemes)
"""
    assert script(text, BENDBEAM_CORES="2").splitlines() == ["abf dbf dbf_blind"] * 2


def test_every_blas_has_one_thread_in_the_first_run_and_its_own_after_it():
    text = """
import threadpoolctl, bendbeam_cli as bendbeam
counts = lambda: {one["num_threads"] for one in threadpoolctl.threadpool_info()}
seen = set()
keys = {"trajectory.samples": 10, "array.elements": 16, "scheme": "airy_tuned"}
bendbeam.run(bendbeam.load_scenario(None, keys), progress=lambda _: seen.update(counts()))
print(seen, len(threadpoolctl.threadpool_info()) > 1, counts())
"""
    usual = script("import numpy, threadpoolctl as t; print(t.threadpool_info()[0]['num_threads'])")
    assert script(text) == f"{{1}} True {{{usual}}}"


def test_threads_share_the_items_but_not_the_cores_again(cores):
    cores(3)
    meeting = threading.Barrier(3, timeout=60)

    def work(item):
        meeting.wait()
        return item, parallel.usable_cores()

    assert parallel.in_threads(work, range(6)) == [(item, 1) for item in range(6)]
    assert parallel.usable_cores() == 3


def test_an_error_stops_the_items_that_have_not_started(cores):
    cores(2)
    started = []

    def work(item):
        started.append(item)
        if item == 1:
            raise KeyError("second")
        time.sleep(0.01)

    with pytest.raises(KeyError, match="second"):
        parallel.in_threads(work, range(100_000))
    assert len(started) < 100_000


def test_a_sweeps_worker_keeps_to_one_core(monkeypatch):
    monkeypatch.delenv("BENDBEAM_CORES")
    with pool.multiprocessing.get_context("spawn").Pool(1) as workers:
        assert workers.apply(parallel.usable_cores) == 1


@pytest.mark.parametrize("kind", [TimeoutError, ValueError, bendbeam.InputError])
@pytest.mark.parametrize("through_a_signal", [False, True])
def test_a_callers_exception_reaches_it_from_every_step(kind, through_a_signal, cores):
    cores(2)
    scenario = served(
        obstacles=[SCREEN],
        uncertain={"users.0.x": [0, 0.001]},
        scheme="abf,airy_tuned",
        solver__effort=0.02,
        polarisation="y",
        **MAPS,
    )
    steps = []
    bendbeam.run(scenario, progress=lambda text: steps.append(text.split("[")[0][:14]))
    assert len(set(steps)) > 8

    def fail(*_):
        raise kind("the caller's own")

    earlier = signal.signal(signal.SIGUSR1, fail)
    try:
        for step in set(steps):

            def progress(text, step=step):
                if text.startswith(step):
                    signal.raise_signal(signal.SIGUSR1) if through_a_signal else fail()

            with pytest.raises(kind, match="the caller's own"):
                bendbeam.run(scenario, progress=progress)
    finally:
        signal.signal(signal.SIGUSR1, earlier)


def test_each_scheme_is_designed_once_within_one_time_limit(monkeypatch):
    started, search = [], designer._search

    def counted(provider, device, name, monitor):
        started.append(name)
        return search(provider, device, name, monitor)

    monkeypatch.setattr(designer, "_search", counted)
    run(small(scheme="dbf,abf,airy_tuned,tm", solver__time_limit=1e-9))
    assert started == ["airy_tuned", "tm", "abf", "dbf"]


@pytest.mark.parametrize("value", ["0", "two", "-1", "1.5"])
def test_a_bad_number_of_cores_is_refused(value, cli, monkeypatch):
    monkeypatch.setenv("BENDBEAM_CORES", value)
    assert f"BENDBEAM_CORES is '{value}'" in cli("run", write(), status=2).err


def test_a_bar_estimates_the_time_left(monkeypatch):
    said, times = [], iter([0, 0, 30, 60, 90])
    monkeypatch.setattr(monitor, "time", type("Clock", (), {"monotonic": lambda: next(times)}))
    assert list(Monitor(said.append).counting("scenes", "abcd")) == list("abcd")
    assert said[:2] == [f"scenes [{'.' * 20}] 0%", f"scenes [#####{'.' * 15}] 25%, 1:30 left"]
