"""Runs in a room, against the same runs without its walls; and a furnished room's channel."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import bendbeam_cli as bendbeam
from benchmarks.timing import Row, command, timed

SCHEMES = "scheme=abf,dbf,airy_tuned,focus_blind"
ONE_WALL = [
    "array={elements: 256, placement: centered}",
    "obstacles=[{type: screen, x: [-0.14, 0.16], z: 2}]",
    "field_map.pixels=[400, 300]",
    "walls=[{x: 1, material: plasterboard, thickness: 12.5 mm}]",
]
REPEATS = 3
MOST_MEGABYTES, OFFICE_SECONDS = 1000, 10


def _run(settings: list[str], folder: Path) -> tuple[float, float]:
    flags = [f"--set={one}" for one in (SCHEMES, *settings)]
    return command(["run", "configs/room.yaml", *flags], folder)


def _furnished_room() -> bendbeam.Scenario:
    """An access point in a corner of the ceiling, with users and boards at random places."""
    random = np.random.default_rng(1)

    def place() -> dict[str, float]:
        return dict(zip("xyz", random.uniform([0.8, 0.6, 1], [3.2, 2, 4]).tolist(), strict=True))

    def board(index: int) -> dict[str, object]:
        angles = {"yaw": random.uniform(-3, 3), "pitch": random.uniform(-1, 1)}
        material = {"material": "glass", "thickness": 0.01} if index % 2 else {}
        return {**place(), **angles, **material, "width": 1, "height": 0.8}

    pose = {"x": 0.2, "y": 2.6, "z": 0.2, "look_at": {"x": 2, "y": 1, "z": 2.5}}
    sides = [
        {axis: side} for axis, far in zip("xyz", (4, 2.8, 5), strict=True) for side in (0, far)
    ]
    scenario = {
        "carrier_frequency": "140 GHz",
        "array": {"elements": 16, "rows": 16, "placement": "centered", "pose": pose},
        "users": [place() for _ in range(8)],
        "walls": [{**side, "material": "concrete"} for side in sides],
        "boards": [board(index) for index in range(10)],
        "reflections": 2,
        "polarisation": "y",
    }
    return bendbeam.load_scenario(scenario)


def furnished_channel() -> Row:
    scenario = _furnished_room()
    seconds, _ = timed(lambda: bendbeam.channel(scenario), REPEATS)
    work = "The channel of 256 elements, 8 users, six walls, ten boards and two reflections"
    return Row(work, f"{seconds:.2f} s", "", "under 1 s", "", seconds < 1)


def office_under_wave(folder: Path) -> Row:
    without_maps = ["--set=scheme=abf", "--set=field_map=false", "--set=cross_section_pixels=false"]
    trials = [
        command(["run", "configs/office.yaml", *without_maps], folder) for _ in range(REPEATS)
    ]
    seconds, megabytes = map(statistics.median, zip(*trials, strict=True))
    return Row(
        "`run` of `abf` under `wave`, 32 × 32 elements in an office with three boards",
        f"{seconds:.1f} s, {megabytes:.0f} MB",
        "",
        f"under {OFFICE_SECONDS} s and {MOST_MEGABYTES:,} MB",
        "",
        seconds < OFFICE_SECONDS and megabytes < MOST_MEGABYTES,
    )


def rows(folder: Path) -> Iterator[Row]:
    yield furnished_channel()
    yield office_under_wave(folder)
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
