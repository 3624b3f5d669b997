"""Screens that end along y, against the same screens without an end."""

import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bendbeam_cli as bendbeam
from benchmarks.timing import Row, command, timed

SMALL = "x: [-0.04, 0.04], z: 0.5", "y: [-0.05, 0.03]", 1
PERSON = "x: [-0.12, 0.18], z: 2", "y: [-1.5, 0.2]", 4
REPEATS = 3


def _run(keys: str, depth: float, folder: Path) -> tuple[float, float]:
    settings = [f"obstacles=[{{type: screen, {keys}}}]", f"users.0.z={depth}", "scheme=abf,dbf"]
    return command(["run", "configs/bracket.yaml", *(f"--set={one}" for one in settings)], folder)


def rows(folder: Path) -> Iterator[Row]:
    for work, (keys, height, depth), most in (
        ("a small screen", SMALL, 2),
        ("a person", PERSON, 5),
    ):
        trials = [
            (*_run(f"{keys}, {height}", depth, folder), _run(keys, depth, folder)[0])
            for _ in range(REPEATS)
        ]
        seconds, megabytes, endless = map(statistics.median, zip(*trials, strict=True))
        yield Row(
            f"`run`, 64 × 64 elements behind {work}, with maps",
            f"{seconds:.1f} s, {megabytes:.0f} MB",
            f"an endless screen: {endless:.1f} s",
            f"at most {most}×, under 2,000 MB",
            f"{seconds / endless:.1f}×",
            seconds <= most * endless and megabytes < 2000,
        )
    base = _channel(40, 100)
    for work, larger in (("elements", _channel(126, 100)), ("targets", _channel(40, 1000))):
        ours, peer = f"{larger:.2f} s", f"1,600 elements and 100 targets: {base:.2f} s"
        growth = larger / base
        yield Row(
            f"the bracket's channel, ten times the {work}", ours, peer, "", f"{growth:.1f}×", True
        )


def _channel(side: int, targets: int) -> float:
    users = [{"x": 0.04 * n / targets, "y": 0.01, "z": 1} for n in range(targets)]
    keys: dict[str, Any] = {"array.elements": side, "array.rows": side, "users": users}
    scenario = bendbeam.load_scenario("configs/bracket.yaml", keys)
    return timed(lambda: bendbeam.channel(scenario), REPEATS)[0]
