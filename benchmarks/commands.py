"""Whole commands, from the start of Python to the file on disk."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import yaml

from benchmarks.numerics import STEEP, shape
from benchmarks.timing import Row, command

# A target of "about" so many seconds is met up to this factor.
ABOUT = 1.2
CONFIGS = Path(__file__).parents[1] / "configs"
PANEL = {
    "array.elements": 128,
    "array.rows": 128,
    "trajectory.beta": 0.08,
    "trajectory.z_end": 1.5,
    "scheme": "abf,dbf",
}
WAVE = {"propagation": "wave", "scheme": "abf,dbf,tm"}


def settings(keys: dict[str, object]) -> list[str]:
    return [f"--set={key}={value}" for key, value in keys.items()]


def runs(folder: Path) -> Iterator[Row]:
    jobs = (
        ("`--help`", ["--help"], 0.3, None),
        ("`run`, the paper's scenario", ["run"], 3, 500),
        ("`run`, blocked, waves", ["run", "configs/paper_blocked.yaml", *settings(WAVE)], 10, 1000),
        ("`run`, a route", ["run", "configs/route.yaml"], 20, None),
        ("`run`, a 128 × 128 panel", ["run", *settings(PANEL)], 30, 2000),
        (
            "`run`, N = 4,000, M = 2,000",
            ["run", *settings(shape(STEEP[0], 4000, 2000))],
            None,
            1500,
        ),
    )
    for work, arguments, most_seconds, most_megabytes in jobs:
        repeats = 5 if most_seconds and most_seconds < 5 else 1
        trials = [command(arguments, folder) for _ in range(repeats)]
        seconds, megabytes = (statistics.median(column) for column in zip(*trials, strict=True))
        targets = [f"about {most_seconds} s"] if most_seconds else []
        targets += [f"under {most_megabytes:,} MB"] if most_megabytes else []
        met = seconds <= ABOUT * (most_seconds or seconds)
        met &= megabytes <= (most_megabytes or megabytes)
        yield Row(work, f"{seconds:.2f} s, {megabytes:.0f} MB", "", ", ".join(targets), "", met)


def shipped(folder: Path) -> Iterator[Row]:
    for config in sorted(CONFIGS.glob("*.yaml")):
        if "vary" not in yaml.safe_load(config.read_text(encoding="utf-8")):
            seconds = statistics.median(command(["run", str(config)], folder)[0] for _ in range(3))
            yield Row(f"`run`, `{config.stem}`", f"{seconds:.2f} s", "", "2 s", "", seconds <= 2)


def plate(folder: Path) -> Row:
    designing = command(["run", "configs/plate.yaml", "--output=plate.h5"], folder)
    exporting = command(["export", "plate.h5", "--output=plate.stl"], folder)
    seconds, megabytes = designing[0] + exporting[0], max(designing[1], exporting[1])
    return Row(
        "a plate of 134 × 134, from YAML to STL",
        f"{seconds:.1f} s, {megabytes:.0f} MB",
        "",
        "under 15 s, under 1,000 MB",
        "",
        seconds < 15 and megabytes < 1000,
    )


def sweeps(folder: Path) -> Iterator[Row]:
    def sweep(points: int, jobs: int, keys: dict[str, object]) -> tuple[float, float]:
        (folder / "sweep.h5").unlink(missing_ok=True)  # or its points would be reused
        betas = f"--beta=0.0005:0.003:{points}"
        return command(
            ["sweep", betas, f"--jobs={jobs}", "--output=sweep.h5", *settings(keys)], folder
        )

    # In this order, a steady drift in the machine's speed cancels.
    one_a, two_a, two_b, one_b = (sweep(100, jobs, {})[0] for jobs in (1, 2, 2, 1))
    one, two = (one_a + one_b) / 2, (two_a + two_b) / 2
    yield Row(
        "`sweep`, 100 points, two workers",
        f"{two:.1f} s",
        f"one worker: {one:.1f} s",
        "1.7× faster",
        f"{one / two:.2f}× faster",
        one / two >= 1.7,
    )
    quick: dict[str, object] = {"scheme": "tm", "field_map.pixels": "[200, 100]"}
    (_, few), (_, many) = (sweep(points, 2, quick) for points in (100, 1000))
    yield Row(
        "`sweep`, the driver at 1,000 points",
        f"{many:.0f} MB",
        f"at 100 points: {few:.0f} MB",
        "flat (under 1.2×)",
        f"{many / few:.2f}×",
        many / few < 1.2,
    )
