"""The pixels of a picture of any plane. Lengths are in metres.

A picture is seen along one axis of the scene, and has the other two for its own. Its columns run
along the first of those, and its rows along the second. The plane may slope towards the viewer.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.pose import Mirror
from bendbeam_cli.physics.geometry.vectors import triple

# How much each axis is favoured to look along. A plane is seen from above up to a slope of about
# 60°. The factors are odd ones, so that no round angle leaves the choice to rounding.
FAVOUR = (1.013, 1.747, 1.0)
# A point this near to a picture's plane lies in it. It allows for an angle of five digits.
IN_THE_PLANE = 1e-5


def axes_of(normal: Real) -> tuple[int, int, int]:
    """For a plane with this `normal`: the axes along its columns, its rows and the view."""
    viewed = int(np.argmax(np.abs(normal) * FAVOUR))
    first, second = (axis for axis in range(3) if axis != viewed)
    return first, second, viewed


@dataclass(frozen=True, eq=False)
class Raster:
    corners: Real
    """(2, 2, 3): the centres of the first and the last pixel, in the first and the last row."""
    shape: tuple[int, int]
    """The numbers of rows and of columns."""

    @classmethod
    def on(cls, plane: Mirror, box: Real, shape: tuple[int, int]) -> "Raster":
        """The part of a `plane` that is seen within the `box` (2, 3)."""
        first, second, viewed = axes_of(np.array(plane.normal))
        corners = np.tile(plane.point, (2, 2, 1))
        corners[..., first], corners[..., second] = np.meshgrid(box[:, first], box[:, second])
        corners[..., viewed] -= plane.heights(corners) / plane.normal[viewed]
        return cls(corners, shape)

    @classmethod
    def through(cls, points: Real) -> "Raster":
        """That which has these `points` (rows, columns, 3)."""
        rows, columns, _ = points.shape
        return cls(points[[0, -1]][:, [0, -1]], (rows, columns))

    @cached_property
    def plane(self) -> Mirror:
        start = self.corners[0, 0]
        normal = np.cross(self.corners[0, 1] - start, self.corners[1, 0] - start)
        return Mirror(triple(start), triple(normal / np.linalg.norm(normal)))

    @property
    def axes(self) -> tuple[int, int, int]:
        return axes_of(np.array(self.plane.normal))

    @property
    def outline(self) -> Points:
        """(4, 3): its corners, in order round it."""
        return np.asarray(self.corners[[0, 0, 1, 1], [0, 1, 1, 0]])

    @cached_property
    def points(self) -> Real:
        """(rows, columns, 3)."""
        rows, columns = self.shape
        first_row, last_row = self.corners
        first_column, last_column = np.linspace(first_row, last_row, rows).swapaxes(0, 1)
        return np.ascontiguousarray(np.linspace(first_column, last_column, columns, axis=1))
