"""What stands in for an obstacle, where a model of waves cannot take it as it is given."""

import math
from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.outlines import Rectangle
from bendbeam_cli.physics.geometry.pose import Pose, Y
from bendbeam_cli.physics.geometry.prisms import Pipe
from bendbeam_cli.physics.geometry.shape import FAR, Shape
from bendbeam_cli.physics.geometry.surfaces import Surface

# In metres: where the open side of a rectangle is taken to end.
OPEN_END = 1e3


def seen_upright(shape: Shape, pose: Pose) -> Shape | None:
    """An endless shape in the own frame of an array, if it could have been given in that frame."""
    axes = np.abs(pose.axes)
    if shape.ends_along_y or tuple(axes[1]) != Y:
        return None
    if isinstance(shape, Pipe):
        x, _, z = pose.to_own(np.array([shape.x, 0.0, shape.z])).tolist()
        return replace(shape, x=x, z=z)
    is_crosswise = axes[0, 2] == 1 and not isinstance(shape, Face)
    if not pose.is_square and not is_crosswise:
        return None
    ends = np.sort(pose.to_own(np.clip(shape.bounds, -FAR, FAR)), axis=0)
    ends = np.where(np.abs(ends) < FAR / 2, ends, np.copysign(np.inf, ends))
    return shape.boxed(ends) if np.isfinite(ends[:, 2]).all() else None


def flat_faces(shape: Shape, source: Real) -> tuple[Face, ...]:
    """Faces that cast the shape's own shadow from the point `source` (3,). For a rectangle they are
    its two diagonals, and for a circle the strip between the lines at which it is grazed."""
    if isinstance(shape, Face):
        return (shape,)
    if isinstance(shape, Pipe):
        axis = complex(shape.x, shape.z)
        to_source = complex(source[0], source[2]) - axis
        turn = np.exp(1j * math.acos(min(shape.radius / abs(to_source), 1)))
        radius = shape.radius * to_source / abs(to_source)
        return (_strip(axis + radius * turn, axis + radius / turn, Surface()),)
    (left, _, front), (right, _, back) = np.clip(shape.bounds, -OPEN_END, OPEN_END)
    if front == back:
        return (Face.at_depth(front, Rectangle(shape.range_along(0)), shape.surface),)
    return (
        _strip(complex(left, front), complex(right, back), Surface()),
        _strip(complex(left, back), complex(right, front), Surface()),
    )


def _strip(first: complex, last: complex, surface: Surface) -> Face:
    """That between two lines along y, each given as x + jz."""
    pose = Pose.turned((first.real, 0.0, first.imag), -float(np.angle(last - first)), 0.0, 0.0)
    return Face(pose, Rectangle((0.0, abs(last - first))), surface)
