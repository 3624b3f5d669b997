"""Whole commands, side by side with release 1.0.0, which is taken from the repository's history."""

import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import yaml

from benchmarks.timing import Row
from bendbeam_cli import Run, load_result
from bendbeam_cli.schemes import optimised

RELEASE, COMMIT = "1.0.0", "266585b"
CHECKOUT = Path(__file__).parents[1]
# Each config, and how many times faster it is to run.
TARGETS = {"diffraction": 3, "route": 4, "continuous": 2}
MOST_LOSS_DB = 0.02
REPEATS = 3


def rows(folder: Path) -> Iterator[Row]:
    release = _unpacked(folder)
    for config, wanted in TARGETS.items():
        work = f"`run configs/{config}.yaml`"
        target = f"{wanted}× faster, no worse by over {MOST_LOSS_DB} dB"
        if release is None:
            reason = f"not measured: it needs git, and a clone whose history has commit {COMMIT}"
            yield Row(work, "", RELEASE, target, reason, met=False)
            continue
        sides = {CHECKOUT: folder / "ours.h5", release: folder / "theirs.h5"}
        # By turns, so that a drift in the machine's speed falls on both.
        trials = [[_run(config, *side) for side in sides.items()] for _ in range(REPEATS)]
        ours, theirs = map(statistics.median, zip(*trials, strict=True))
        change, scheme = _worst_change(*sides.values())
        yield Row(
            work,
            f"{ours:.1f} s",
            f"{RELEASE}: {theirs:.1f} s",
            target,
            f"{theirs / ours:.1f}× faster, at worst {change:+.3f} dB (`{scheme}`)",
            theirs / ours >= wanted and change >= -MOST_LOSS_DB,
        )


def _unpacked(folder: Path) -> Path | None:
    """None without git or the history, as in a shallow clone or a source archive."""
    archive = folder / "release.zip"
    try:
        subprocess.run(
            ["git", "archive", f"--output={archive}", COMMIT],
            cwd=CHECKOUT,
            check=True,
            capture_output=True,
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    shutil.unpack_archive(archive, folder / "release")
    return folder / "release"


def _run(config: str, source: Path, output: Path) -> float:
    """Processor seconds for the package in `source`, on the checkout's config. Bytecode is kept
    for both sides alike, as in an installation; the median leaves out the run that writes it."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = str(output.with_name("bytecode"))
    arguments = ["--quiet", "run", f"{CHECKOUT}/configs/{config}.yaml", f"--output={output}"]
    output.unlink(missing_ok=True)
    before = _children_seconds()
    subprocess.run(
        [sys.executable, "-m", "bendbeam_cli", *arguments],
        cwd=source,
        env=environment | {"PYTHONPATH": str(source)},
        check=True,
        stdout=subprocess.DEVNULL,
    )
    return _children_seconds() - before


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _worst_change(ours: Path, theirs: Path) -> tuple[float, str]:
    """In dB, of any optimised scheme's weakest power: between the samples too, if it was designed
    so. A baseline is left out, since on another route its power is neither better nor worse."""
    new, old = (_results(path) for path in (ours, theirs))
    return min((new[name] - old[name], name) for name in old)


def _results(path: Path) -> dict[str, float]:
    run = load_result(path)
    assert isinstance(run, Run)
    whole = yaml.safe_load(run.scenario)["trajectory"].get("continuous")
    return {
        name: beam.path_min_power_db if whole else beam.min_power_db
        for name, beam in run.schemes.items()
        if optimised(name)
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for row in rows(Path(temporary)):
            print(f"{row.work}: {row.ours}. {row.peer}. {row.result}", flush=True)
