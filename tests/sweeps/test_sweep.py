"""Sweeps on this machine, with real processes that are really killed."""

import json
import os
import shutil
import signal
from pathlib import Path

import filelock
import h5py
import numpy as np
import psutil
import pytest

import bendbeam_cli as bendbeam
from tests.helpers import ROOT, SMALL, finish, start, wait_until, write
from tests.sweeping import (
    PARTS,
    arguments,
    assert_complete,
    finished,
    pretend_version,
    wait_for_points,
)

resource = pytest.importorskip("resource")
QUICK = ["--set=scheme=focus", "--jobs=1"]


def workers(process):
    children = psutil.Process(process.pid).children()
    return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_sweep_continues(cli, sent, status):
    process = start(*arguments(), "--jobs=2", start_new_session=True)
    wait_for_points(process, 2)
    children = workers(process)
    # Ctrl-C reaches the whole group; a kill reaches only the driver.
    (os.killpg if sent == signal.SIGINT else os.kill)(process.pid, sent)
    finish(process, status)
    wait_until(lambda: all(map(has_ended, children)))
    assert "has not finished" in cli("show", "s.h5", status=2).err
    kept = finished()
    assert f"Reusing {kept} finished points" in cli(*arguments(), "--jobs=1").err
    assert_complete()


def test_a_dead_worker_costs_nothing_and_a_second_command_is_refused(cli):
    process = start(*arguments(), "--jobs=2")
    wait_for_points(process, 1)
    process.send_signal(signal.SIGSTOP)
    workers(process)[0].kill()
    try:
        assert "another sweep is writing it" in cli(*arguments(), status=2).err
    finally:
        process.send_signal(signal.SIGCONT)
    finish(process)
    assert_complete()


def test_a_lock_left_on_another_machine_is_named(cli, monkeypatch):
    monkeypatch.setattr(filelock, "FileLock", filelock.SoftFileLock)
    command = "sweep", write(), "--beta=0.1", *QUICK, "-os.h5"
    PARTS.mkdir()
    lock = Path(write(PARTS.resolve() / "lock", "4242\nanother-node\n"))
    assert f"remove {lock} and repeat" in cli(*command, status=2).err
    lock.unlink()
    cli(*command)


def test_a_full_disk_loses_nothing(cli):
    def cap():  # room for a point, but not for the whole sweep
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000,) * 2)

    Path("s.h5").write_bytes(b"earlier")
    assert "Free some space" in finish(start(*arguments(), preexec_fn=cap), status=1)
    assert Path("s.h5").read_bytes() == b"earlier"
    next(PARTS.glob("*.h5")).write_bytes(b"damaged")
    assert "Reusing 13 finished points; 1 to run" in cli(*arguments()).err
    assert_complete()


def test_only_the_same_scenario_and_waypoints_are_reused(cli):
    def said(*more):
        path = "--set=trajectory={type: waypoints, file: p.csv}"
        return cli("sweep", write(), path, *QUICK, *more).err

    write("p.csv", "x,z\n0,0\n0.02,0.3\n")
    assert "Reusing" not in said("--vary=array.elements=8,16")
    assert "Reusing 1 finished points; 1 to run" in said("--vary=array.elements=12,16")
    write("p.csv", "x,z\n0,0\n0.03,0.3\n")
    assert "Reusing" not in said("--vary=array.elements=12,16")
    assert len(list(Path("results/previous").iterdir())) == 2


def test_another_version_reuses_nothing(cli):
    command = ["sweep", write(), "--beta=0.1", *QUICK]
    cli(*command)
    # `python -m` prefers a package in the current folder.
    shutil.copytree(ROOT / "bendbeam_cli", "bendbeam_cli")
    assert "Reusing 1" in finish(start(*command))
    write("bendbeam_cli/version.py", '__version__ = "0.0.1"\n')
    assert "Reusing" not in finish(start(*command))


@pytest.mark.parametrize(("library", "reused"), [("numpy", False), ("h5py", True)])
def test_only_the_same_numerical_libraries_are_reused(cli, library, reused):
    command = ["sweep", write(), "--beta=0.1", *QUICK]
    cli(*command)
    pretend_version(".", library, "99.0")
    assert ("Reusing 1" in finish(start(*command))) == reused
    sweep = bendbeam.load_result("results/sweep.h5")
    assert sweep.versions[library] == "99.0"
    assert (sweep.points[0].versions[library] != "99.0") == reused


def test_a_failed_point_is_recorded_and_the_rest_go_on(cli):
    text = SMALL + "obstacles: [{type: screen, x: [0.019, 0.021], z: 0.2}]\n"
    ended = cli("sweep", write("s.yaml", text), "--beta=0.1,0.5,0.9", *QUICK, "--json", status=1)
    points = json.loads(ended.out)["points"]
    assert [point["status"] for point in points] == ["done", "failed", "done"]
    assert "runs into this screen" in points[1]["error"] and "1 of 3 points failed" in ended.err
    with h5py.File("results/sweep.h5") as root:
        assert root.attrs["kind"] == "sweep" and list(root["points"]) == ["0000", "0001", "0002"]
        stored = root["points/0002/schemes/focus"].attrs["min_power_db"]
        assert stored == root["summary"]["min_power_db"][2]
    assert isinstance(bendbeam.load_result("results/sweep.h5").points[1], bendbeam.Failure)


def test_every_point_is_checked_before_the_first_runs(cli):
    assert "'0'" in cli("sweep", write(), "--vary=array.elements=8,16,0", status=2).err
    listed = cli("sweep", write(), "--vary=array.elements=8,16", "--beta=1,2", "--dry-run").out
    assert listed.split("\n")[2] == "0002  trajectory.beta = 2, array.elements = 8"
    assert not Path("results").exists()


def test_a_damaged_point_is_run_again(cli):
    command = "sweep", write(), "--vary=array.elements=32,64", "--set=scheme=tm", "-j1", "-os.h5"
    cli(*command)
    weights = bendbeam.load_result("s.h5").points[1].schemes["tm"].weights
    Path("s.h5").write_bytes(Path("s.h5").read_bytes().replace(weights[:8].tobytes(), bytes(128)))
    assert "damaged" in cli("show", "s.h5", "--point=1", status=2).err
    again = cli(*command, "--json")
    assert "Reusing 1 finished points; 1 to run" in again.err
    assert '"array.elements": 64\n' in again.out
    assert (bendbeam.load_result("s.h5").points[1].schemes["tm"].weights == weights).all()


def test_a_tolerance_sweep_shows_what_it_varies(cli):
    shown = cli(
        "sweep", write(), "--vary=tolerances.phase_error=0:40deg:2", "--set=scheme=tm", "-j1"
    )
    sweep = bendbeam.load_result("results/sweep.h5")
    worst = sweep.summary["tolerance_p5_db"]
    assert worst[0] == pytest.approx(sweep.summary["min_power_db"][0], abs=1e-3)
    assert f"{worst[1]:.3f}" in shown.out
    axes = bendbeam.figures(sweep)["metric"].axes[0]
    assert axes.get_xlabel() == "Phase error (deg)"
    assert axes.lines[0].get_xydata() == pytest.approx(np.column_stack([[0, 40], worst]))
