"""Whole commands, side by side with earlier releases from the repository's history."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from benchmarks.commands import PANEL, settings
from benchmarks.timing import Row
from bendbeam_cli import Run, load_result
from bendbeam_cli.schemes.catalogue import optimised

COMMITS = {"1.0.0": "266585b", "1.1.0": "d046aee"}
CHECKOUT = Path(__file__).parents[1]
# These configs are to run so many times faster than in 1.1.0: each, and in the geometric mean.
EVERYDAY = ("users", "codebook", "delays", "diffraction", "materials", "blocked_user")
EACH, TOGETHER = 1.5, 2.5
# These are to run so many times faster than in 1.0.0.
SINCE_THE_FIRST = {"diffraction": 3, "route": 4, "continuous": 2}
MOST_LOSS_DB = 0.05
REPEATS = 5


def rows(folder: Path) -> Iterator[Row]:
    try:
        first, second = (_unpacked(release, folder) for release in COMMITS)
    except (OSError, subprocess.CalledProcessError):
        reason = "not measured: it needs git, and a clone with the whole history"
        yield Row("earlier releases", "", "", "", reason, met=False)
        return
    ratios = []
    for config in EVERYDAY:
        ratio, row = _race(second, f"`{config}`", [f"{second}/configs/{config}.yaml"], EACH)
        ratios.append(ratio)
        yield row
    mean = statistics.geometric_mean(ratios)
    target, result = f"{TOGETHER}× faster", f"{mean:.2f}× faster"
    yield Row("their geometric mean", "", second.name, target, result, mean >= TOGETHER)
    yield _race(second, "a 128 × 128 panel", settings(PANEL), 2)[1]
    for config, wanted in SINCE_THE_FIRST.items():
        yield _race(first, f"`{config}`", [f"{first}/configs/{config}.yaml"], wanted)[1]


def _race(release: Path, work: str, arguments: Sequence[str], wanted: float) -> tuple[float, Row]:
    """How many times faster the checkout is than the `release`, on that release's schemes."""
    ours, theirs = release.with_name("ours.h5"), release.with_name("theirs.h5")
    _run(release, arguments, theirs)
    arguments = [*arguments, f"--set=scheme={','.join(_loaded(theirs).schemes)}"]
    # By turns, so that a drift in the machine's speed falls on both.
    trials = [
        (_run(CHECKOUT, arguments, ours), _run(release, arguments, theirs)) for _ in range(REPEATS)
    ]
    new, old = map(statistics.median, zip(*trials, strict=True))
    change, scheme = _worst_change(_loaded(ours), _loaded(theirs))
    return old / new, Row(
        f"`run`, {work}",
        f"{new:.2f} s",
        f"{release.name}: {old:.2f} s",
        f"{wanted}× faster, no worse by over {MOST_LOSS_DB} dB",
        f"{old / new:.2f}× faster, at worst {change:+.3f} dB (`{scheme}`)",
        old / new >= wanted and change >= -MOST_LOSS_DB,
    )


def _unpacked(release: str, folder: Path) -> Path:
    archive = folder / f"{release}.zip"
    command = ["git", "archive", f"--output={archive}", COMMITS[release]]
    subprocess.run(command, cwd=CHECKOUT, check=True, capture_output=True)
    shutil.unpack_archive(archive, folder / release)
    return folder / release


def _run(source: Path, arguments: Sequence[str], output: Path) -> float:
    """Seconds on the clock for the package in `source`. Bytecode is kept for both sides alike, as
    in an installation; the median leaves out the run that writes it."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = str(output.with_name("bytecode"))
    output.unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "bendbeam_cli", "--quiet", "run", *arguments, f"--output={output}"],
        cwd=source,
        env=environment | {"PYTHONPATH": str(source)},
        check=True,
        stdout=subprocess.DEVNULL,
    )
    return time.perf_counter() - start


def _loaded(path: Path) -> Run:
    run = load_result(path)
    assert isinstance(run, Run)
    return run


def _worst_change(ours: Run, theirs: Run) -> tuple[float, str]:
    """In dB, of what any scheme was designed for. On a route the baselines are left out, since on
    another path their power is neither better nor worse."""
    path = yaml.safe_load(ours.scenario).get("trajectory") or {}

    def level(run: Run, name: str) -> float:
        beam = run.schemes[name]
        if beam.worst_loss_db is not None:
            return -beam.worst_loss_db
        whole = path.get("continuous") and optimised(name)
        return beam.path_min_power_db if whole else beam.min_power_db

    names = [name for name in theirs.schemes if optimised(name) or path.get("type") != "route"]
    return min((level(ours, name) - level(theirs, name), name) for name in names)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for row in rows(Path(temporary)):
            print(f"{row.work}: {row.ours}. {row.peer}. {row.result}", flush=True)
