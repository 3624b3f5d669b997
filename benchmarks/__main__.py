"""Run every benchmark, and write benchmarks.md and benchmarks.png."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import commands, materials, moving, numerics, report
from benchmarks.timing import Row


def _rows(full: bool, output: Path) -> Iterator[Row]:
    with threadpool_limits(1):
        yield numerics.relaxation(400 if full else 128)
        races = []
        for beta in numerics.STEEP + numerics.PAPER:
            races.append(numerics.race(beta))
            yield from numerics.race_rows(races[-1])
        report.plot(races[: len(numerics.STEEP)]).savefig(output / "benchmarks.png", dpi=200)
        yield from numerics.unseen()
        yield numerics.large()
        yield numerics.maps()
        yield from moving.rows()
    with tempfile.TemporaryDirectory() as folder:
        yield from commands.runs(Path(folder))
        yield commands.plate(Path(folder))
        yield from materials.rows(Path(folder))
        yield from commands.sweeps(Path(folder))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--full", action="store_true", help="SCS at N = 400: minutes, and 10 GB")
    parser.add_argument("--output", type=Path, default=Path("results"), help="a folder")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    rows = []
    for row in _rows(arguments.full, arguments.output):
        print(f"{row.work}: {row.ours}. {row.peer}", file=sys.stderr, flush=True)
        rows.append(row)
    text = report.table(rows)
    (arguments.output / "benchmarks.md").write_text(text, encoding="utf-8")
    print(text, end="")


if __name__ == "__main__":
    main()
