"""Uncertain scenes, keep-out zones and codebooks: whole runs with their maps, in one process."""

import warnings
from collections.abc import Iterator

import bendbeam_cli as bendbeam
from benchmarks.timing import Row, timed

QUIET_PATH = {
    "trajectory.beta": 0.0012,
    "keep_out": [{"x": [-0.05, 0.08], "z": 12, "below": 25}],
    "scheme": "abf,dbf",
}
RUNS = (
    ("a moving blocker", "moving_blocker", {}, 3),
    ("an eavesdropper", "keep_out", {"scheme": "abf,dbf"}, 3),
    ("a path with a quiet zone", "parabola_b0008", QUIET_PATH, 3),
    ("a codebook of 8 for 231 scenes", "codebook", {"scheme": "abf"}, 15),
)
FEW, MANY, MOST_GROWTH = 1000, 10_000, 10


def _timed(config: str, keys: dict[str, object], repeats: int) -> tuple[float, bendbeam.Beam]:
    def run() -> bendbeam.Beam:
        return bendbeam.run(bendbeam.load_scenario(f"configs/{config}.yaml", keys)).schemes["abf"]

    with warnings.catch_warnings(action="ignore", category=bendbeam.BendbeamWarning):
        return timed(run, repeats)


def rows() -> Iterator[Row]:
    for work, config, keys, most in RUNS:
        seconds, beam = _timed(config, dict(keys), 3 if most < 5 else 1)
        level = beam.worst_loss_db or beam.min_power_db
        yield Row(
            work, f"{seconds:.2f} s, {level:.3f} dB", "", f"under {most} s", "", seconds < most
        )
    few, many = (
        _timed(
            "moving_blocker",
            {"uncertain.obstacles.0.shift.x": f"-6cm:6cm:{count}", "field_map": False},
            1,
        )[0]
        for count in (FEW, MANY)
    )
    yield Row(
        f"a moving blocker in {MANY:,} scenes, without maps",
        f"{many:.1f} s",
        f"in {FEW:,}: {few:.2f} s",
        f"at most {MOST_GROWTH}× its time",
        f"{many / few:.1f}× its time",
        many / few <= MOST_GROWTH,
    )
