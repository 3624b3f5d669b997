"""The channel and the beams' fields at points that the user chooses."""

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli.checks.probe import check_reach, warn_of_points
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.parallel import one_blas_thread
from bendbeam_cli.reading import limits
from bendbeam_cli.results import Result, Run
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.scenario.released import scenario_of
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.probe import PointProbe

# The bytes of a complex number.
PER_ENTRY = 16


def checked_points(given: ArrayLike) -> Points:
    """(P, 3), from the user's points. One point may be given as three numbers."""
    try:
        points = np.atleast_2d(np.asarray(given)).astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError("points: give real numbers in metres, in the shape (P, 3).") from None
    if points.ndim != 2 or points.shape[1] != 3 or not len(points):
        remedy = (
            "reshape(-1, 3) makes that of a grid" if points.shape[-1] == 3 else "P is 1 or more"
        )
        if points.ndim == 2 and len(points) == 3:
            remedy = "transpose it"
        raise InputError(
            f"points: has the shape {np.shape(given)}, and not (P, 3), with each point's x, y and "
            f"z in a row; {remedy}."
        )
    is_faulty = ~(np.abs(points) <= limits.LENGTH).all(axis=1)
    if is_faulty.any():
        index = int(is_faulty.argmax())
        raise InputError(
            f"points[{index}]: is {points[index].tolist()}; give finite numbers in metres, within "
            f"{limits.LENGTH:g} m."
        )
    return points


def probe_at(scenario: Scenario, points: Points, rows: int, monitor: Monitor) -> PointProbe:
    """A probe that has passed its checks, for an answer of so many `rows` at each point."""
    needed, free = PER_ENTRY * rows * len(points), memory.available() - memory.BASE
    if needed > free:
        raise InputError(
            f"points: {rows:,} × {len(points):,} complex numbers need {needed / 1e9:,.1f} GB of "
            f"memory, and {free / 1e9:.1f} GB is available; ask for fewer points at a time."
        )
    probe = PointProbe(scenario, points)
    check_reach(probe, "points")
    warn_of_points(probe, points, "points", monitor)
    return probe


def scene_result(result: Result) -> Run:
    """Refuse a result that has no scene to probe."""
    if not isinstance(result, Run):
        raise InputError(
            "This result was solved from a matrix, so it knows the channel only at that matrix's "
            "targets. Use the result of a scenario."
        )
    return result


def fields_of(run: Run, points: Points, monitor: Monitor) -> dict[str, Complex]:
    """For each scheme, ωᴴh: (P,) for one beam, and (K, P) for a codebook or for streams."""
    weights = {name: beam.weights for name, beam in run.schemes.items()}
    every_row = np.vstack(list(weights.values()))
    with one_blas_thread():
        probe = probe_at(scenario_of(run.scenario), points, len(every_row), monitor)
        fields = probe.fields(every_row, points)
    ends = np.cumsum([len(np.atleast_2d(own)) for own in weights.values()])
    return {
        name: own.reshape(*weights[name].shape[:-1], len(points))
        for name, own in zip(weights, np.split(fields, ends[:-1]), strict=True)
    }
