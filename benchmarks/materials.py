"""The exact model: whole commands, with their maps."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, command

METAL = ["carrier_frequency=120GHz", "array.elements=160"]
BLOCK = [
    "users=[{x: -0.03, z: 0.3}]",
    "obstacles=[{type: rectangle, x: [-0.07, 0.06], z: [0.12, 0.16]}]",
]
WALL = [
    "array.placement=negative_x",
    "users=[{x: 0.004, z: 0.5}]",
    "obstacles=[{type: rectangle, x: [0.01, 0.02], z: [0.05, 0.55]}]",
]
RUNS = (
    ("a person at 140 GHz", [], 5, None),
    ("a metal block", METAL + BLOCK, 5, None),
    ("a metal wall 0.5 m long", METAL + WALL, 30, 2000),
)


def rows(folder: Path) -> Iterator[Row]:
    for work, settings, most_seconds, most_megabytes in RUNS:
        flags = [f"--set={setting}" for setting in ["scheme=abf,dbf,focus_blind", *settings]]
        seconds, megabytes = command(["run", "configs/materials.yaml", *flags], folder)
        target = f"under {most_seconds} s" + f", {most_megabytes} MB" * bool(most_megabytes)
        met = seconds < most_seconds and megabytes <= (most_megabytes or megabytes)
        yield Row(f"`full`, {work}", f"{seconds:.1f} s, {megabytes:.0f} MB", "", target, "", met)
