"""Run the benchmarks, and write benchmarks.md and benchmarks.png."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import (
    commands,
    data_sets,
    materials,
    moving,
    numerics,
    proofs,
    release,
    report,
    rooms,
    screens,
    states,
    streams,
    training,
)
from benchmarks.timing import Row

SCENES = 60
PARTS = (
    "solver",
    "proofs",
    "moving",
    "screens",
    "rooms",
    "streams",
    "states",
    "training",
    "commands",
    "release",
    "data_sets",
)


def _solver(scs_elements: int, betas: tuple[float, ...], scenes: int, png: Path) -> Iterator[Row]:
    yield numerics.relaxation(scs_elements)
    races = []
    for beta in betas:
        races.append(numerics.race(beta))
        yield from numerics.race_rows(races[-1])
    report.plot(races[: len(numerics.STEEP)]).savefig(png, dpi=200)
    yield from numerics.unseen(scenes)


def _rows(parts: list[str], full: bool, png: Path, folder: Path) -> Iterator[Row]:
    if "solver" in parts:
        yield from _solver(400 if full else 128, numerics.STEEP + numerics.PAPER, SCENES, png)
        yield numerics.large()
        yield numerics.maps()
    if "proofs" in parts:
        yield from proofs.cases()
        yield from (proofs.unseen(seed, SCENES) for seed in (0, 1))
    if "moving" in parts:
        yield from moving.rows()
    if "screens" in parts:
        yield from screens.rows(folder)
    if "rooms" in parts:
        yield from rooms.rows(folder)
    if "training" in parts:
        yield from training.rows(folder)
    if "streams" in parts:
        yield from streams.rows(folder)
    if "states" in parts:
        yield from states.rows()
    if "commands" in parts:
        yield from commands.runs(folder)
        yield from commands.shipped(folder)
        yield commands.plate(folder)
        yield from materials.rows(folder)
        yield from commands.sweeps(folder)
    if "release" in parts:
        yield from release.rows(folder)
    if "data_sets" in parts:
        yield from data_sets.rows(folder)


def _short(png: Path, folder: Path) -> Iterator[Row]:
    yield from _solver(24, numerics.PAPER[1:], 3, png)
    yield from islice(proofs.cases(), 1)
    yield proofs.unseen(0, 2)
    yield from islice(moving.rows(), 1)
    yield from islice(commands.runs(folder), 2)
    yield from islice(materials.rows(folder), 1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=PARTS, action="append", help="repeatable")
    parser.add_argument("--short", action="store_true", help="a few small cases, to see them work")
    parser.add_argument("--full", action="store_true", help="SCS at N = 400: minutes, and 10 GB")
    parser.add_argument("--output", type=Path, default=Path("results"), help="a folder")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    stem, rows = arguments.output / ("benchmarks_short" if arguments.short else "benchmarks"), []
    with threadpool_limits(1), tempfile.TemporaryDirectory() as name:
        places = stem.with_suffix(".png"), Path(name)
        parts = arguments.only or list(PARTS)
        for row in _short(*places) if arguments.short else _rows(parts, arguments.full, *places):
            print(f"{row.work}: {row.ours}. {row.peer}. {row.result}", file=sys.stderr, flush=True)
            rows.append(row)
    text = report.table(rows)
    stem.with_suffix(".md").write_text(text, encoding="utf-8")
    print(text, end="")


if __name__ == "__main__":
    main()
