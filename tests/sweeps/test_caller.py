"""A sweep inside someone's program: in its pool, and under its signal handlers."""

import multiprocessing
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from pathlib import Path
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import bendbeam_cli as bendbeam
from bendbeam_cli import pipeline
from bendbeam_cli.storage import layout
from bendbeam_cli.sweeps import cluster, pool
from bendbeam_cli.sweeps.caller import CallerErrors
from tests.helpers import assert_same, run, served
from tests.sweeping import PARTS, finished

DEPTHS = [0.15, 0.2]
needs_signals = pytest.mark.skipif(not hasattr(signal, "SIGUSR1"), reason="no such signal here")


def sweep(**options):
    return bendbeam.sweep(served(), {"users.0.z": DEPTHS}, output="s.h5", **options)


def thread_limits():
    return {library["filepath"]: library["num_threads"] for library in threadpool_info()}


def sweep_under_two_threads(jobs):
    """The limits of the libraries that were loaded before the sweep: before it, and after."""
    with threadpool_limits(2):
        before = thread_limits()
        sweep(jobs=jobs)
        after = thread_limits()
    return before, {library: after[library] for library in before}


@pytest.mark.parametrize("jobs", [1, None])
def test_a_worker_of_a_pool_runs_the_points_itself(jobs):
    with multiprocessing.get_context("spawn").Pool(1) as workers:
        with pytest.raises(bendbeam.InputError, match="Give jobs=1"):
            workers.apply(sweep_under_two_threads, [2])
        assert not list(Path().iterdir())
        before, after = workers.apply(sweep_under_two_threads, [jobs])
    assert after == before
    for depth, point in zip(DEPTHS, bendbeam.load_result("s.h5").points, strict=True):
        assert_same(point, run(served(users__0__z=depth)), ignore=("seconds", "created"))


@pytest.fixture
def daemonic(monkeypatch):
    monkeypatch.setattr(pool, "may_start_workers", lambda: False)


@pytest.fixture(params=[TimeoutError, ValueError])
def alarm(request):
    """The exception that the caller's handler of SIGUSR1 raises."""
    error = request.param("the caller's own")

    def handler(*_):
        raise error

    earlier = signal.signal(signal.SIGUSR1, handler)
    yield error
    assert signal.signal(signal.SIGUSR1, earlier) is handler


def signal_in(monkeypatch, owner, name, call=1):
    """The signal arrives during that call of the function."""
    function, calls = getattr(owner, name), []

    def signalled(*arguments, **options):
        calls.append(name)
        if len(calls) == call:
            signal.raise_signal(signal.SIGUSR1)
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, signalled)


@needs_signals
@pytest.mark.parametrize(
    ("owner", "name", "call", "kept"),
    [(pipeline, "run", 2, 1), (os, "fsync", 2, 1), (layout, "read_point", 1, 2)],
    ids=["in a point", "in saving a point", "in gathering the points"],
)
def test_a_handlers_exception_stops_the_sweep(
    daemonic, alarm, monkeypatch, owner, name, call, kept
):
    signal_in(monkeypatch, owner, name, call)
    with pytest.raises(type(alarm)) as caught:
        sweep()
    assert caught.value is alarm
    assert finished() == kept and not Path("s.h5").exists()

    # It is no sign of a damaged point either, which would be removed.
    signal_in(monkeypatch, layout, "read_point")
    with pytest.raises(type(alarm)) as caught:
        sweep()
    assert caught.value is alarm and finished() == kept

    assert set(sweep().summary["status"]) == {"done"} and not PARTS.exists()


@needs_signals
@pytest.mark.parametrize("name", ["send", "recv"])
def test_a_handlers_exception_is_no_dead_worker(alarm, monkeypatch, name):
    signal_in(monkeypatch, Connection, name)
    with pytest.raises(type(alarm)) as caught:
        sweep(jobs=1)
    assert caught.value is alarm and not multiprocessing.active_children()


@pytest.mark.parametrize("in_workers", [True, False])
def test_an_exception_from_progress_stops_the_sweep(monkeypatch, in_workers):
    def progress(message):
        if message == "1 of 2 points done":
            raise TimeoutError("enough")

    monkeypatch.setattr(pool, "may_start_workers", lambda: in_workers)
    with pytest.raises(TimeoutError, match="enough"):
        sweep(jobs=1, progress=progress)
    assert finished() == 1 and not multiprocessing.active_children()


def test_an_exception_from_progress_is_no_fault_of_the_scheduler(monkeypatch):
    def progress(_):
        raise TimeoutError("enough")

    monkeypatch.setattr(cluster.Roster, "update", lambda roster: roster.notice("a notice"))
    client = SimpleNamespace(status="running")
    with pytest.raises(TimeoutError, match="enough"), CallerErrors() as caller:
        next(cluster.on_cluster(iter([]), client, caller.guarded(progress)))


def test_a_points_own_crash_is_still_a_failure(daemonic, monkeypatch):
    def crash(*_):
        raise TimeoutError("the point's own")

    monkeypatch.setattr(pipeline, "run", crash)
    with pytest.warns(bendbeam.BendbeamWarning, match="the point's own"):
        assert set(sweep().summary["status"]) == {"failed"}


@needs_signals
def test_a_thread_leaves_the_handlers_alone(daemonic, alarm):
    with ThreadPoolExecutor(1) as threads:
        assert set(threads.submit(sweep).result().summary["status"]) == {"done"}
