"""Reflected waves that arrive along the array's own y axis.

A receiver's polarisation is defined by that axis and the wave's direction. Along the axis itself it
has no direction, and round it, it turns once. So rays that pass on different sides of the axis are
each heard differently, which no real antenna does.
"""

import numpy as np

from bendbeam_cli.checks.trial import Doubts, Trial
from bendbeam_cli.ndarrays import Mask, Points, squared
from bendbeam_cli.physics.channel.path import Path

# A path is near the axis within so many times the angle that its rays span.
NEAR = 2.0
# A path counts if it brings at least this part of a target's power.
LEAST_SHARE = 0.1


def along_the_pole(trial: Trial) -> Doubts:
    """On the first path that brings much of a target's power from there."""
    places, antenna = trial.places, trial.scene.receiver.antenna
    for path in trial.channel.paths[1:]:
        near = _is_near_the_axis(path, places)
        if not near.any():
            continue
        power = squared(path.matrix(places[near], antenna)).sum(axis=0)
        whole = squared(trial.matrix[:, near]).sum(axis=0)
        if (power > LEAST_SHARE * whole).any():
            message = (
                f"is defined by the array's own y axis, but the path by way of {path.image.name} "
                "arrives along that axis, so its power may be several dB too low. Turn the array "
                "with array.pose.roll, and exchange x and y in polarisation"
            )
            yield "polarisation", message
            return


def _is_near_the_axis(path: Path, places: Points) -> Mask:
    corners, up = path.model.free.aperture.corners, path.tracer.pose.axes[1]
    # (3, places, corners): each has the length of the sine of its ray's angle to the axis.
    aside = np.array(np.broadcast_arrays(*path.tracer.arrivals(corners, places).cross(up)))[:, :, 0]
    middle = np.linalg.norm(aside.mean(axis=2), axis=0)
    span = np.linalg.norm(np.ptp(aside, axis=2), axis=0)
    return np.asarray(middle <= NEAR * span + 1e-9)
