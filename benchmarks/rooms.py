"""Runs in a room, against the same runs without its walls."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, command

SCHEMES = "scheme=abf,dbf,airy_tuned,focus_blind"
ONE_WALL = [
    "array={elements: 256, placement: centered}",
    "obstacles=[{type: screen, x: [-0.14, 0.16], z: 2}]",
    "field_map.pixels=[400, 300]",
    "walls=[{x: 1, material: plasterboard, thickness: 12.5 mm}]",
]
REPEATS = 3
MOST_MEGABYTES = 1000


def _run(settings: list[str], folder: Path) -> tuple[float, float]:
    flags = [f"--set={one}" for one in (SCHEMES, *settings)]
    return command(["run", "configs/room.yaml", *flags], folder)


def rows(folder: Path) -> Iterator[Row]:
    for work, settings, most in (
        ("256 elements behind a screen, with one wall", ONE_WALL, 2),
        ("64 × 64 elements behind a person, with three walls", [], 3),
    ):
        trials = [
            (*_run(settings, folder), _run([*settings, "walls=[]"], folder)[0])
            for _ in range(REPEATS)
        ]
        seconds, megabytes, without = map(statistics.median, zip(*trials, strict=True))
        yield Row(
            f"`run`, {work} and maps",
            f"{seconds:.1f} s, {megabytes:.0f} MB",
            f"without walls: {without:.1f} s",
            f"at most {most}×, under {MOST_MEGABYTES:,} MB",
            f"{seconds / without:.1f}×",
            seconds <= most * without and megabytes < MOST_MEGABYTES,
        )
