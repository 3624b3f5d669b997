"""Points that a model cannot reach, and those at which its channel is zero or doubtful."""

import numpy as np

from bendbeam_cli.checks.scene import check_model, pass_on
from bendbeam_cli.checks.targets import REACTIVE
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Mask, Points, chunks, evenly
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.probe import PointProbe

# The model's limits are judged at so many of the points.
JUDGED_POINTS = 200
# Points that are placed at once.
BLOCK = 100_000


def check_reach(probe: PointProbe, subject: str) -> None:
    """Refuse a probe that spans more than its model can solve. `subject` names its points."""
    scene = probe.scene
    try:
        check_model(scene, Monitor())
        memory.require(scene, {"propagation": memory.of_models(scene)})
    except InputError as error:
        low, high = probe.span.min(axis=0), probe.span.max(axis=0)
        ranges = [f"{a} = {b:.4g} to {c:.4g}" for a, b, c in zip("xyz", low, high, strict=True)]
        raise InputError(
            f"{subject}: {', '.join(ranges)} m is more than the model can take; check the units, "
            f"or take a smaller part of the scene.\n{error}"
        ) from None


def warn_of_points(probe: PointProbe, points: Points, subject: str, monitor: Monitor) -> None:
    """Tell of `points` that are void, and of those at which the model is doubtful."""
    counts: dict[str, int] = {}
    is_live = np.ones(len(points), dtype=bool)
    for some in chunks(len(points), block=BLOCK):
        for place, mask in probe.voids(points[some]).items():
            remark = f"{place}, where the field is taken to be zero"
            counts[remark] = counts.get(remark, 0) + int(mask.sum())
            is_live[some] &= ~mask
        for remark, mask in _doubtful(probe, points[some]).items():
            counts[remark] = counts.get(remark, 0) + int((mask & is_live[some]).sum())
    for remark, count in counts.items():
        if count:
            verb = "lies" if count == 1 else "lie"
            monitor.warn(f"{subject}: {count:,} of {len(points):,} {verb} {remark}")
    scene, judged = probe.scene, evenly(points[is_live], JUDGED_POINTS)
    judged = scene.pose.to_own(judged)
    judged = judged[judged[:, 2] > 0]
    if len(judged):
        pass_on(scene.limits.of_target("the set of points", judged, judged), scene, monitor)


def _doubtful(probe: PointProbe, points: Points) -> dict[str, Mask]:
    """Which of the `points` lie where, for each place that gets a warning."""
    scene = probe.scene
    own = scene.pose.to_own(points)
    is_near = scene.aperture.distance(own) < REACTIVE * scene.scenario.wavelength
    is_behind = own[:, 2] <= scene.aperture.positions[:, 2].min()
    near = f"within {REACTIVE:g} wavelengths of an element, too near for the point-source model"
    found = {near: is_near & ~is_behind}
    if not scene.room.reflectors:
        found["in the array's plane or behind it, where it sends nothing"] = is_behind
    return found
