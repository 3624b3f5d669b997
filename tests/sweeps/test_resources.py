"""How many processes a sweep starts: memory, cores and control groups."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from bendbeam_cli import machine
from bendbeam_cli.scenario.load import Draft
from bendbeam_cli.scenario.study import Study
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.sweeps import pool
from bendbeam_cli.sweeps.plan import Plan
from tests.helpers import SMALL, write

V2 = "0::/job/step", "/ {}/all rw shared:9 - cgroup2 cgroup2 rw"
V1 = (
    "5:cpuset:/other\n4:memory:/job/step\n3:cpu,cpuacct:/job/step\n0::/",
    "/ {0}/m rw - cgroup cgroup rw,memory\n1 1 0:1 / {0}/c rw - cgroup cgroup rw,cpu,cpuacct",
)
CONTAINER = V1[0], V1[1].replace("/ {0}", "/job {0}")
V2_FILES = {
    "all/job/memory.max": 3000,
    "all/job/step/memory.max": "max",
    "all/other/memory.max": 1,
    "all/job/cpu.max": "max 100000",
    "all/job/step/cpu.max": "250000 100000",
}
V1_FILES = {
    "m/memory.limit_in_bytes": 2**63 - 4096,
    "m/job/memory.limit_in_bytes": 5000,
    "m/job/step/memory.limit_in_bytes": 3000,
    "c/job/cpu.cfs_quota_us": 250000,
    "c/job/cpu.cfs_period_us": 100000,
    "c/job/step/cpu.cfs_quota_us": -1,
    "c/job/step/cpu.cfs_period_us": 100000,
}


@pytest.fixture(autouse=True)
def large_machine(monkeypatch):
    monkeypatch.delenv("BENDBEAM_CORES")
    monkeypatch.setattr(machine, "PROCESS", Path("proc"))
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda _: range(128), raising=False)


@pytest.mark.parametrize(
    ("tables", "files"),
    [
        (V2, V2_FILES),
        (V1, V1_FILES),
        (CONTAINER, {name.replace("job/", ""): value for name, value in V1_FILES.items()}),
    ],
)
def test_the_limits_of_its_own_control_group(tables, files):
    assert machine.cores() == 128 and memory.available() > 3000
    proc = {"proc/cgroup": tables[0], "proc/mountinfo": f"1 1 0:1 {tables[1].format('.')}"}
    for name, value in (files | proc).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        write(name, f"{value}\n")
    assert machine.cores() == 3 and memory.available() == 3000


def test_a_wave_point_is_budgeted_as_its_run_is(monkeypatch):
    text = SMALL + "propagation: wave\nobstacles: [{type: screen, x: [0.1, 100], z: 0.2}]\n"
    study = Study.of(Draft.of(write("s.yaml", text)), ["obstacles.0.x.1=0.2,100"])
    plan = Plan.of(study, print, fit=False)
    parts = memory.of_scene(Scene(study.scenario(1)))
    assert parts["propagation"] > memory.BASE
    assert plan.memory == memory.BASE + sum(parts.values())
    monkeypatch.setattr(memory, "available", lambda: 2.9 * plan.memory)
    assert pool.size(None, plan.memory, print) == 2
    assert pool.size(5, plan.memory, print) == 5


def test_windows_takes_at_most_61_workers(monkeypatch):
    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform="win32"))
    said = []
    assert pool.size(None, 1, said.append) == 61 and not said
    assert pool.size(100, 1, said.append) == 61 and "--jobs 100" in said[0]
