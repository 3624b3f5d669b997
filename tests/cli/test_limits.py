"""Past a limit, a command refuses before it allocates: each runs with 4 GB of address space."""

import os

import pytest

from tests.helpers import SMALL, finish, start, write

resource = pytest.importorskip("resource")

LAUGHS = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
WIDE = "[{type: screen, x: [1, 5000], z: 0.1}]"
CASES = {
    "nesting": (["run"], "a: " + "[" * 100_000, "nested deeper than the limit"),
    "aliases": (["run"], LAUGHS, "with aliases expanded"),
    "elements": (["run", "--set=array.elements=1e9"], SMALL, "at most 65,536"),
    "panel": (["run", "--set=array.rows=60000"], SMALL, "limit of 262,144 elements"),
    "samples": (["run", "--set=trajectory.samples=1e9"], SMALL, "at most 100,000"),
    "pixels": (["run", "--set=field_map.pixels=[1e5, 1e5]"], SMALL, "limit of 16,000,000"),
    "memory": (
        ["run", "--set=array.elements=20000", "--set=trajectory.samples=4000"],
        SMALL,
        "GB of memory",
    ),
    "wave grid": (["run", "--set=propagation=wave", f"--set=obstacles={WIDE}"], SMALL, "a grid of"),
    "sweep": (["sweep", "--beta=0:1:9000", "--vary=solver.seed=1:9000:9000"], SMALL, "10,000"),
}


def refusal(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (4_000_000_000,) * 2)

    return finish(start(*arguments, preexec_fn=cap), status=2)


@pytest.mark.parametrize("name", CASES)
def test_past_a_limit(name):
    arguments, text, expected = CASES[name]
    assert expected in refusal(*arguments, write("s.yaml", text))


def test_a_file_over_the_limit():
    os.truncate(write(), 5_000_000)
    assert "over the limit of 4 MB" in refusal("run", "small.yaml")
