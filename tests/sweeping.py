"""A sweep that is slow enough to interrupt, and the numbers that it must end with."""

from functools import cache
from pathlib import Path

import bendbeam_cli as bendbeam
from tests.helpers import assert_same, run, small, wait_until, write

BETAS = [round(0.4 + 0.02 * index, 2) for index in range(14)]
PARTS = Path("s.h5.parts")


def arguments():
    return ["sweep", write(), "--beta", ",".join(map(str, BETAS)), "--set=scheme=abf", "-o", "s.h5"]


def pretend_version(folder, library, version):
    """For the processes that start in `folder`."""
    record = Path(folder, f"{library}-{version}.dist-info")
    record.mkdir(parents=True)
    write(record / "METADATA", f"Metadata-Version: 2.1\nName: {library}\nVersion: {version}\n")


def finished():
    return len(list(PARTS.glob("*.h5")))


def wait_for_points(process, count):
    wait_until(lambda: finished() >= count or process.poll() is not None)
    assert process.poll() is None, process.communicate()


@cache
def single_run(beta):
    return run(small(trajectory__beta=beta, scheme="abf"))


def assert_complete(ignore=()):
    """The sweep's points are exactly what single runs give."""
    sweep = bendbeam.load_result("s.h5")
    assert sweep.summary["trajectory.beta"].tolist() == BETAS
    for beta, point in zip(BETAS, sweep.points, strict=True):
        assert_same(point, single_run(beta), ignore=("seconds", "created", *ignore))
    assert not PARTS.exists()
