"""Where to aim in order to reach a point by way of the reflectors or of the obstacles' edges.

A target is in the scene's frame, and each aim is in the array's own. All are in metres.
"""

import numpy as np

from bendbeam_cli.ndarrays import Points, Real, squared
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.diffracted import DiffractedPath
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.rays.sight import in_sight


def images_in_reach(channel: Channel, target: Real) -> Points:
    """The images (P, 3) of a `target` (3,) that lie in front of the array. One in a board counts
    only if a ray may reach it."""
    paths = [path for path in channel.paths[1:] if _is_worth_aiming_at(path, target)]
    return np.reshape([path.own(target[None]) for path in paths], (-1, 3))


def _is_worth_aiming_at(path: Path, target: Real) -> bool:
    if path.image.has_boards:
        return bool(path.may_reach(target[None])[0])
    return bool(path.own(target[None])[0, 2] > 0)


def aim_at(channel: Channel, target: Real) -> Real:
    """(3,): the `target` itself, or if it lies behind the array, the image that gives it most."""
    direct = channel.paths[0]
    if direct.own(target[None])[0, 2] > 0:
        return np.asarray(direct.own(target[None])[0])
    strongest = max(channel.paths, key=lambda path: squared(path.matrix(target[None])).sum())
    return np.asarray(strongest.own(target[None])[0])


def stepping_stones(channel: Channel, target: Real) -> Points:
    """The points (P, 3) to aim at, other than `target` (3,) itself, in order to reach it.

    They are its images, and the points on the obstacles' edges from which a wave goes on to it, or
    to an image that they hide.
    """
    found = [images_in_reach(channel, target)]
    for path in channel.paths:
        if _has_edges_to_aim_at(path, target):
            found.append(path.turning_points(target, channel.wavelength))
    return np.unique(np.vstack(found), axis=0)


def _has_edges_to_aim_at(path: Path, target: Real) -> bool:
    if isinstance(path, DiffractedPath):
        return True
    if not path.tracer.pose.is_plain and not path.diffracts:
        return False
    aperture, layout, image = path.model.free.aperture, path.model.layout, path.own(target[None])
    return not path.image.bounces or bool(layout and not in_sight(aperture, layout, image)[0])
