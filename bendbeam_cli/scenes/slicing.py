"""The plane of the default picture, where no level plane holds both the array and the user.

This *slice* passes through the array's centre and the first user. It may still turn about the line
between the two. So it also takes in the first of these that lies off that line:

1. the other target that is farthest from the line;
2. the first bounce of the strongest ray to the user, so that a reflected beam shows all along; or
3. the array's own x axis, or else its own y axis.
"""

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.pose import Mirror
from bendbeam_cli.physics.geometry.raster import Raster
from bendbeam_cli.physics.geometry.vectors import triple
from bendbeam_cli.scenes.rays import strongest_rays
from bendbeam_cli.scenes.scene import Scene

# A point is off the line if it lies this part of the line's length to one side.
OFF_THE_LINE = 1e-3


def slice_of(scene: Scene) -> Raster | None:
    """None if the scenario asks for no map, or if its level map will do."""
    window = scene.window
    if window.slice_pixels is None:
        return None
    columns, rows = window.slice_pixels
    return Raster.on(_plane(scene), window.box, (rows, columns))


def _plane(scene: Scene) -> Mirror:
    centre, user = scene.centre, scene.user_centres[0]
    line = user - centre
    length = np.linalg.norm(line)
    groups = [np.vstack([scene.user_centres, scene.path_outline]), _first_bounce(scene, user)]
    groups += [centre + length * np.array([axis]) for axis in scene.pose.axes[:2]]
    by_group = (np.cross(line, points - centre) for points in groups if len(points))
    normals = (own[np.linalg.norm(own, axis=1).argmax()] for own in by_group)
    normal = next(one for one in normals if np.linalg.norm(one) > OFF_THE_LINE * length**2)
    return Mirror(triple(centre), triple(normal / np.linalg.norm(normal)))


def _first_bounce(scene: Scene, user: Real) -> Points:
    """(1, 3), or (0, 3) if the strongest ray is direct, or if there is none."""
    (rays,) = strongest_rays(scene, user[None])
    return rays[0].corners[1:-1][:1] if rays else np.empty((0, 3))
