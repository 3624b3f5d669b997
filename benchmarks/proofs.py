"""How far `solver.gap` gets in half a minute, for `abf` on one core."""

import time
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

import bendbeam_cli as bendbeam
from benchmarks.scenes import runnable_scenes
from benchmarks.timing import Row
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.verification.result import findings

LIMIT, TENTH = 30, 0.1
S_CURVE = {"type": "polynomial", "coefficients": [0, 0.1125, -0.0225, 0.001], "z_end": 15}
RANGE = {
    "carrier_frequency": "140 GHz",
    "array": {"elements": 256, "placement": "centered"},
    "trajectory": None,
    "users": [{"x": [-0.06, 0.06], "z": 3}],
    "obstacles": [{"type": "screen", "x": [-0.05, 0.05], "z": 1.5}],
    "propagation": "wave",
}
# Changes to the paper's scenario, the gap to reach, and the seconds allowed.
CASES: tuple[tuple[str, dict[str, Any], float, float], ...] = (
    ("β = 0.002", {"trajectory.beta": 0.002}, TENTH, 1),
    ("β = 0.004", {"trajectory.beta": 0.004}, TENTH, 5),
    ("the array on the wrong side", {"array.placement": "positive_x"}, 0.15, LIMIT),
    (
        "β = 0.002 over 30 GHz",
        {"trajectory.beta": 0.002, "band": {"width": "30 GHz", "subcarriers": 7}},
        0.2,
        LIMIT,
    ),
    ("an S-curve", {"array.placement": "centered", "trajectory": S_CURVE}, 0.45, LIMIT),
    ("a range behind a screen", RANGE, 2, LIMIT),
)


def _proven(
    base: bendbeam.Scenario | None, keys: dict[str, Any], gap: float | None
) -> tuple[float, float, int, float]:
    """The gap, the design's seconds, the leaves, and the seconds of `verify`, which must agree."""
    keys = keys | {"scheme": "abf", "field_map": False, "solver": {"gap": gap, "time_limit": LIMIT}}
    with warnings.catch_warnings(action="ignore", category=bendbeam.BendbeamWarning):
        run = bendbeam.run(bendbeam.load_scenario(base, keys))
    beam, start = run.schemes["abf"], time.perf_counter()
    if faults := [finding for finding in findings(run, Monitor()) if finding.fails]:
        raise RuntimeError(f"a proof does not hold: {faults}")
    assert beam.gap_db is not None and beam.proof_lambda is not None
    return beam.gap_db, beam.seconds, len(beam.proof_lambda), time.perf_counter() - start


def cases() -> Iterator[Row]:
    for name, keys, wanted, allowed in CASES:
        gap, seconds, leaves, checking = _proven(None, keys, wanted)
        yield Row(
            f"a proof: {name}",
            f"{gap:.3f} dB in {seconds:.1f} s",
            f"without branching: {_proven(None, keys, None)[0]:.2f} dB",
            f"{wanted:g} dB in {allowed:g} s",
            f"{leaves:,} leaves, verified in {checking:.1f} s",
            gap <= wanted + 1e-6 and seconds <= allowed,
        )


def unseen(seed: int, count: int) -> Row:
    found = [_proven(scene, {}, TENTH)[:2] for scene in islice(runnable_scenes(seed), count)]
    gaps, seconds = np.transpose(found)
    reached = int((gaps <= TENTH + 1e-6).sum())
    return Row(
        f"proofs: {count} random scenes of seed {seed}",
        f"median {np.median(seconds):.1f} s, widest gap {gaps.max():.2f} dB",
        "",
        f"{TENTH} dB within {LIMIT} s in nine of ten",
        f"in {reached} of {count}",
        reached >= 0.9 * count,
    )
