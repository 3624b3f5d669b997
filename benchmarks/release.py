"""Whole commands, side by side with the last release from the repository's history.

`python -m benchmarks.release users plate` runs only the named configs.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from benchmarks.timing import Row
from bendbeam_cli import Run, load_result
from bendbeam_cli.schemes.catalogue import SCHEMES

OPTIMISED = {name for name, scheme in SCHEMES.items() if scheme.optimised}
RELEASE, COMMIT = "1.2.0", "0ca8b30"
CHECKOUT = Path(__file__).parents[1]
# These configs are to run so many times faster: each, and in the geometric mean.
SLOWEST = ("users", "person_screen", "sheet", "bracket", "codebook", "plate")
EACH, TOGETHER = 1.2, 2.0
PLOT = 1.5
MOST_LOSS_DB = 0.05
REPEATS = 3
# The release takes minutes over some scenes. Those run once.
LONG = 30.0


@dataclass(frozen=True)
class Race:
    """The median seconds of one command, in the checkout and in the release."""

    ours: float
    theirs: float

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours

    def row(self, work: str, wanted: float, remark: str = "", as_good: bool = True) -> Row:
        return Row(
            work,
            f"{self.ours:.2f} s",
            f"{RELEASE}: {self.theirs:.2f} s",
            f"{wanted}× faster",
            f"{self.ratio:.2f}× faster{remark}",
            self.ratio >= wanted and as_good,
        )


def rows(folder: Path, only: Sequence[str] = ()) -> Iterator[Row]:
    try:
        release = _unpacked(folder)
    except (OSError, subprocess.CalledProcessError):
        reason = "not measured: it needs git, and a clone with the whole history"
        yield Row(f"release {RELEASE}", "", "", "", reason, met=False)
        return
    for source in (CHECKOUT, release):
        # The first commands write the bytecode, which an installation would already have.
        _seconds(source, ["run", "--output=result.h5"], folder)
        _seconds(source, ["plot", "result.h5"], folder)

    runs, plots = [], []
    for config, wanted in _configs(release, folder).items():
        if only and config.stem not in only:
            continue
        race = _race(release, ["run", str(config), "--output=result.h5"], folder)
        change, scheme = _worst_change(_result(CHECKOUT, folder), _result(release, folder))
        remark = f", at worst {change:+.3f} dB (`{scheme}`)"
        yield race.row(f"`run`, `{config.stem}`", wanted, remark, change >= -MOST_LOSS_DB)
        if config.stem in SLOWEST:
            runs.append(race.ratio)
            race = _race(release, ["plot", "result.h5"], folder)
            plots.append(race.ratio)
            yield race.row(f"`plot`, `{config.stem}`", PLOT)

    for command, ratios, wanted in (("run", runs, TOGETHER), ("plot", plots, PLOT)):
        if len(ratios) == len(SLOWEST):
            mean = statistics.geometric_mean(ratios)
            work = f"`{command}`, the geometric mean of the slowest configs"
            yield Row(work, "", RELEASE, f"{wanted}× faster", f"{mean:.2f}× faster", mean >= wanted)


def _configs(release: Path, folder: Path) -> dict[Path, float]:
    """Each scenario file, and how many times faster it is to run."""
    shipped = sorted((release / "configs").glob("*.yaml"))
    single = [path for path in shipped if "vary" not in yaml.safe_load(path.read_bytes())]
    configs = {path: EACH if path.stem in SLOWEST else 1 for path in single}
    for name, keys, wanted in (("wide_zone", _wide_zone(), 10), ("polygons", _polygons(), 5)):
        path = folder / f"{name}.yaml"
        path.write_text(yaml.safe_dump(keys), encoding="utf-8")
        configs[path] = wanted
    return configs


def _wide_zone() -> dict[str, object]:
    """A keep-out zone of 47 × 47 wavelengths, in front of an array that is 128 wide."""
    return {
        "carrier_frequency": "28 GHz",
        "array": {"elements": 256, "placement": "centered"},
        "users": [{"x": 1.5, "z": 3}],
        "keep_out": [{"x": [0.15, 0.65], "z": [1.0, 1.5], "below": "20 dB"}],
        "scheme": ["abf", "focus_blind", "airy_tuned"],
        "field_map": {"pixels": [200, 150]},
    }


def _polygons() -> dict[str, object]:
    """A small panel behind 30 stars of 100 corners, on rays."""
    random = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    radii = np.resize([0.004, 0.003], len(angles))
    star = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    screens = [
        {"type": "polygon", "points": (star + random.uniform(-0.03, 0.03, 2)).tolist(), "z": depth}
        for depth in np.linspace(0.3, 0.9, 30).tolist()
    ]
    return {
        "carrier_frequency": "140 GHz",
        "array": {"elements": 16, "rows": 16, "placement": "centered"},
        "users": [{"x": 0, "z": 1.2}],
        "obstacles": screens,
        "propagation": "ray",
        "scheme": ["abf", "dbf"],
        "field_map": False,
    }


def _unpacked(folder: Path) -> Path:
    archive = folder / f"{RELEASE}.zip"
    command = ["git", "archive", f"--output={archive}", COMMIT]
    subprocess.run(command, cwd=CHECKOUT, check=True, capture_output=True)
    shutil.unpack_archive(archive, folder / RELEASE)
    return folder / RELEASE


def _race(release: Path, arguments: Sequence[str], folder: Path) -> Race:
    """The two take turns, so that a drift in the machine's speed falls on both."""
    ours, theirs = [], []
    for _ in range(REPEATS):
        ours.append(_seconds(CHECKOUT, arguments, folder))
        theirs.append(_seconds(release, arguments, folder))
        if theirs[-1] > LONG:
            break
    return Race(statistics.median(ours), statistics.median(theirs))


def _workplace(source: Path, folder: Path) -> Path:
    return folder / ("ours" if source == CHECKOUT else "theirs")


def _seconds(source: Path, arguments: Sequence[str], folder: Path) -> float:
    """The time on the clock of one command, with the package in `source`."""
    workplace = _workplace(source, folder)
    workplace.mkdir(exist_ok=True)
    if arguments[0] == "run":
        (workplace / "result.h5").unlink(missing_ok=True)
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment |= {"PYTHONPYCACHEPREFIX": str(folder / "bytecode"), "PYTHONPATH": str(source)}
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "bendbeam_cli", "--quiet", *arguments],
        cwd=workplace,
        env=environment,
        check=True,
        capture_output=True,
    )
    return time.perf_counter() - start


def _result(source: Path, folder: Path) -> Run:
    run = load_result(_workplace(source, folder) / "result.h5")
    assert isinstance(run, Run)
    return run


def _worst_change(ours: Run, theirs: Run) -> tuple[float, str]:
    """In dB, of what any scheme was designed for. On a route the baselines are left out, since on
    another path their power is neither better nor worse."""
    path = yaml.safe_load(ours.scenario).get("trajectory") or {}

    def level(run: Run, name: str) -> float:
        beam = run.schemes[name]
        if beam.min_sinr_db is not None:
            return beam.min_sinr_db
        if beam.worst_loss_db is not None:
            return -beam.worst_loss_db
        whole = path.get("continuous") and name in OPTIMISED
        return beam.path_min_power_db if whole else beam.min_power_db

    names = [name for name in theirs.schemes if name in OPTIMISED or path.get("type") != "route"]
    return min((level(ours, name) - level(theirs, name), name) for name in names)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for row in rows(Path(temporary), sys.argv[1:]):
            print(f"{row.work}: {row.ours}. {row.peer}. {row.result}", flush=True)
