"""What the trials of a training add to a run."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, command

REPEATS = 3
MOST_SECONDS = 5
# For each trial, in bytes: its 65 readings and its other results, in the three copies that
# gathering and writing them takes, and half as much again.
MOST_BYTES = 1.5 * 3 * 16 * 70


def _run(settings: list[str], folder: Path) -> tuple[float, float]:
    flags = [f"--set={one}" for one in settings]
    return command(["run", "configs/training.yaml", *flags], folder)


def rows(folder: Path) -> Iterator[Row]:
    # Stages need a training, so two trials stand for none.
    trials = [(*_run([], folder), _run(["training.trials=2"], folder)[0]) for _ in range(REPEATS)]
    seconds, megabytes, without = map(statistics.median, zip(*trials, strict=True))
    yield Row(
        "`run configs/training.yaml`, with 2,000 trials",
        f"{seconds:.1f} s, {megabytes:.0f} MB",
        f"with 2 trials: {without:.1f} s",
        f"at most {MOST_SECONDS} s more",
        f"{seconds - without:.1f} s more",
        seconds - without <= MOST_SECONDS,
    )
    more_seconds, more_megabytes = _run(["training.trials=20000"], folder)
    growth = (more_megabytes - megabytes) * 1e6 / 18_000
    yield Row(
        "the same with 20,000 trials",
        f"{more_seconds:.0f} s, {more_megabytes:.0f} MB",
        "",
        f"at most {MOST_BYTES:,.0f} bytes more for each",
        f"{growth:,.0f} bytes",
        growth <= MOST_BYTES,
    )
