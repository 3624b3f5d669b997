"""Whole commands, side by side with the last release from the repository's history.

`python -m benchmarks.release slowest` runs only the works that are to be faster than there, and
`python -m benchmarks.release users plate` only the named ones.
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
from typing import Any

import numpy as np
import yaml

from benchmarks.timing import Row
from bendbeam_cli import Run, load_result, load_scenario, pipeline
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.schemes.catalogue import SCHEMES

OPTIMISED = {name for name, scheme in SCHEMES.items() if scheme.optimised}
RELEASE, COMMIT = "1.3.0", "17d4dd3"
CHECKOUT = Path(__file__).parents[1]
# These works are to run so many times faster. Any other may take so many seconds more.
SLOWEST = {"plate_and_disc": 10, "small_bench": 4, "room": 2, "person_screen": 1.5}
MOST_DELAY = 0.4
# These now trace the beams between the subcarriers, which the release did not.
BANDS = ("delays", "wideband")
MOST_LOSS_DB = 0.05
CHECK_SECONDS, FORECAST_FACTOR = 2, 3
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

    def row(self, work: str, name: str, remark: str, *, as_good: bool) -> Row:
        if name in SLOWEST:
            target, met = f"{SLOWEST[name]}× faster", self.ratio >= SLOWEST[name]
        elif name in BANDS:
            target, met = "any time", True
        else:
            target, met = f"at most {MOST_DELAY} s slower", self.ours <= self.theirs + MOST_DELAY
        result = f"{self.ratio:.2f}× as fast{remark}"
        theirs = f"{RELEASE}: {self.theirs:.2f} s"
        return Row(work, f"{self.ours:.2f} s", theirs, target, result, met and as_good)


def rows(folder: Path, only: Sequence[str] = ()) -> Iterator[Row]:
    try:
        release = unpacked(folder)
    except (OSError, subprocess.CalledProcessError):
        reason = "not measured: it needs git, and a clone with the whole history"
        yield Row(f"release {RELEASE}", "", "", "", reason, met=False)
        return
    for source in (CHECKOUT, release):
        # The first commands write the bytecode, which an installation would already have.
        _seconds(source, ["run", "--output=result.h5"], folder)

    for config in _configs(release, folder):
        name = config.stem
        if only and name not in only and not ("slowest" in only and name in SLOWEST):
            continue
        race = _race(release, ["run", str(config), "--output=result.h5"], folder)
        ours, theirs = _result(CHECKOUT, folder), _result(release, folder)
        change, scheme = _worst_change(ours, theirs)
        remark = f", at worst {change:+.3f} dB (`{scheme}`)"
        as_good = change >= -MOST_LOSS_DB
        if name in SLOWEST and not _confirms_the_release(folder):
            remark, as_good = f"{remark}, and `verify` refutes the release's result", False
        yield race.row(f"`run`, `{name}`", name, remark, as_good=as_good)
        if name in SLOWEST:
            yield _check_row(config, race.ours, folder)


def _check_row(config: Path, run_seconds: float, folder: Path) -> Row:
    """How soon `check` answers, and how near its forecast comes to the run's time."""
    arguments = ["check", str(config)]
    seconds = statistics.median(_seconds(CHECKOUT, arguments, folder) for _ in range(REPEATS))
    forecast = pipeline.check(load_scenario(config), Monitor(), patience=0).seconds
    factor = max(forecast / run_seconds, run_seconds / forecast)
    return Row(
        f"`check`, `{config.stem}`",
        f"{seconds:.2f} s",
        "",
        f"{CHECK_SECONDS} s, and a forecast within a factor of {FORECAST_FACTOR}",
        f"it forecasts {forecast:.1f} s",
        seconds <= CHECK_SECONDS and factor <= FORECAST_FACTOR,
    )


def _configs(release: Path, folder: Path) -> list[Path]:
    """The release's own scenario files, and some that are written here."""
    shipped = sorted((release / "configs").glob("*.yaml"))
    configs = [path for path in shipped if "vary" not in yaml.safe_load(path.read_bytes())]
    written = {
        "plate_and_disc": _plate_and_disc(),
        "small_bench": _small_bench(),
        "wide_zone": _wide_zone(),
        "polygons": _polygons(),
    }
    for name, keys in written.items():
        path = folder / f"{name}.yaml"
        path.write_text(yaml.safe_dump(keys), encoding="utf-8")
        configs.append(path)
    return configs


def _round_plate(waist: float, index: float) -> dict[str, Any]:
    """A printed plate that is 64 cells across, lit by a Gaussian beam."""
    return {
        "elements": 64,
        "rows": 64,
        "placement": "centered",
        "outline": "round",
        "feed": {"waist": waist},
        "plate": {"index": index, "layer": 1e-4},
    }


def _plate_and_disc() -> dict[str, object]:
    """Four beams of a plate close again behind a small disc. The cells have a pattern, so all
    pixels in its shadow need the sum over the open plane."""
    cone = {"family": "bessel", "given": {"cone": "7 deg", "theta": 0}}
    return {
        "carrier_frequency": "140 GHz",
        "array": _round_plate(waist=0.03, index=1.55),
        "users": [{"x": 0, "z": 0.2}],
        "obstacles": [{"type": "disc", "x": 0, "z": 0.06, "radius": 0.01}],
        "propagation": "wave",
        "beams": {"cone": cone, "flat": {"phase": "0*x"}},
        "scheme": ["abf", "cone", "flat", "focus_blind"],
    }


def _small_bench() -> dict[str, object]:
    """A plate, a strip and a probe on half a metre of bench, with small pictures."""
    plate = _round_plate(waist=0.03, index=1.6) | {"spacing": 0.0012}
    plate["feed"]["distance"] = 0.15
    plate["plate"]["base"] = 0.0015
    return {
        "carrier_frequency": "140 GHz",
        "array": plate,
        "users": [{"x": 0, "z": 0.5}],
        "obstacles": [{"type": "screen", "x": [-0.01, 0.05], "z": 0.25}],
        "propagation": "wave",
        "polarisation": "y",
        "scheme": ["abf", "focus_blind"],
        "field_map": {"x": [-0.06, 0.06], "z": [0.02, 0.6], "pixels": [120, 100]},
        "cross_section_pixels": 61,
    }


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


def unpacked(folder: Path) -> Path:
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


def _confirms_the_release(folder: Path) -> bool:
    """Whether `verify` confirms the release's result. It draws every picture again from the stored
    weights, and holds each pixel within 30 dB of the peak to 0.03 dB, unless the picture has since
    been corrected. Two runs' own pictures may differ by more, where a search has found another beam
    that is as good."""
    try:
        _seconds(CHECKOUT, ["verify", str(folder / "theirs" / "result.h5")], folder)
    except subprocess.CalledProcessError:
        return False
    return True


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for row in rows(Path(temporary), sys.argv[1:]):
            verdict = f"{'Met' if row.met else 'Missed'}: {row.target}"
            print(f"{row.work}: {row.ours}. {row.peer}. {row.result}. {verdict}", flush=True)
