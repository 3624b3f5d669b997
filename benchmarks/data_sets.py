"""Data sets: random scenes beside the last release, and a long table beside a short one.

`python -m benchmarks.data_sets scenes` or `... rows` runs only that part.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.release import CHECKOUT, MOST_LOSS_DB, RELEASE, unpacked
from benchmarks.timing import Row, command

FASTER = 3
TURNS, SCENES_IN_A_TURN = 3, 20
SHORT, LONG = 300, 10_000
# A long table may take this much more than a short one: time and room for each row, and memory.
MOST_GROWTH = 1.25
# It reads scenarios, and prints the processor's seconds for each and the beams' powers in dB. The
# first scenario only loads the libraries.
RUNNER = """
import json, sys, time, bendbeam_cli
first, *scenarios = json.load(sys.stdin)
bendbeam_cli.run(first)
start = time.process_time()
runs = [bendbeam_cli.run(one) for one in scenarios]
seconds = (time.process_time() - start) / len(runs)
print(json.dumps([seconds, [[b.min_power_db for b in run.schemes.values()] for run in runs]]))
"""


def rows(folder: Path) -> Iterator[Row]:
    yield from scenes(folder)
    yield from long_table(folder)


def scenes(folder: Path) -> Iterator[Row]:
    work = "A scene of a data set"
    try:
        release = unpacked(folder)
    except (OSError, subprocess.CalledProcessError):
        yield Row(work, "", "", "", "not measured: it needs git and the whole history", met=False)
        return
    rng, ours, theirs, changes = np.random.default_rng(0), [], [], []
    for _ in range(TURNS):
        scenarios = [_random_scene(rng) for _ in range(SCENES_IN_A_TURN + 1)]
        our_seconds, our_levels = _run(CHECKOUT, scenarios, folder)
        their_seconds, their_levels = _run(release, scenarios, folder)
        ours.append(our_seconds)
        theirs.append(their_seconds)
        changes.append(np.subtract(our_levels, their_levels))
    new, old, worst = statistics.median(ours), statistics.median(theirs), float(np.min(changes))
    yield Row(
        work,
        f"{new:.3f} s",
        f"{RELEASE}: {old:.3f} s",
        f"{FASTER}× faster",
        f"{old / new:.2f}× as fast, at worst {worst:+.3f} dB in {TURNS * SCENES_IN_A_TURN} scenes",
        old / new >= FASTER and worst >= -MOST_LOSS_DB,
    )


def _scenario(elements: int, x: float, z: float, **more: Any) -> dict[str, Any]:
    return {
        "carrier_frequency": "140 GHz",
        "array": {"elements": elements, "placement": "centered"},
        "users": [{"x": x, "z": z}],
        "field_map": False,
    } | more


def _random_scene(rng: np.random.Generator) -> dict[str, Any]:
    """A screen hides a part of the array from the user, or all of it."""
    x, z, along, past = rng.uniform([-0.3, 2, 0.3, -0.05], [0.3, 5, 0.8, 0.1]).tolist()
    screen = {"type": "screen", "x": [-np.inf, along * x + past], "z": along * z}
    return _scenario(256, x, z, obstacles=[screen], propagation="wave", scheme="abf,airy_tuned")


def _run(source: Path, scenarios: list[dict[str, Any]], folder: Path) -> Any:
    """What the `RUNNER` prints, with the package in `source`."""
    ended = subprocess.run(
        [sys.executable, "-c", RUNNER],
        input=json.dumps(scenarios),
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"},
        check=True,
        capture_output=True,
        text=True,
    )
    return json.loads(ended.stdout)


def long_table(folder: Path) -> Iterator[Row]:
    """The scene is the cheapest, so that the sweep's own costs show."""
    (folder / "cheap.yaml").write_text(yaml.safe_dump(_scenario(8, 0, 3, scheme="focus")))
    short, long = (_costs(size, folder) for size in (SHORT, LONG))
    growth = float(np.max(np.divide(long, short)))
    form = "{:.0f} ms and {:.1f} kB a row, {:.0f} MB"
    yield Row(
        f"`sweep --table`, {LONG:,} rows",
        form.format(*long),
        f"{SHORT} rows: {form.format(*short)}",
        "the same",
        f"at most {growth:.2f}× as much",
        growth <= MOST_GROWTH,
    )
    for name in ("show", "plot"):
        seconds, megabytes = command([name, f"{LONG}.h5"], folder)
        cost = f"{seconds:.1f} s, {megabytes:.0f} MB"
        yield Row(f"`{name}`, {LONG:,} rows", cost, "", "10 s", "", seconds <= 10)


def _costs(size: int, folder: Path) -> tuple[float, float, float]:
    """Milliseconds and kilobytes of file for each row, and the peak memory in megabytes."""
    users = np.random.default_rng(size).uniform([-1, 2], [1, 4], (size, 2))
    np.savetxt(folder / "users.csv", users, delimiter=",", header="users.0.x,users.0.z")
    arguments = ["sweep", "cheap.yaml", "--table=users.csv", "--jobs=1", f"--output={size}.h5"]
    seconds, megabytes = command(arguments, folder)
    return 1e3 * seconds / size, (folder / f"{size}.h5").stat().st_size / 1e3 / size, megabytes


if __name__ == "__main__":
    parts = {"scenes": scenes, "rows": long_table}
    with tempfile.TemporaryDirectory() as temporary:
        for part in sys.argv[1:] or parts:
            for row in parts[part](Path(temporary)):
                print(f"{row.work}: {row.ours}. {row.peer}. {row.result}", flush=True)
