"""Points that can share one sum over the screens.

A point that sees a screen at a steep angle needs a fine lattice, and one far behind it does not. So
each point gets the coarsest lattice that serves it, and points with the same needs are taken
together.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Ints, Points, box_round, chunks, corners_of
from bendbeam_cli.physics.screens.pixels import lie_in_rows
from bendbeam_cli.physics.screens.planes import LEVELS, Lattice, Level, Planes

# The levels of so many points are found at once.
POINTS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class PointGroup:
    members: Ints
    """The points' indices."""
    level: Level
    """How coarse the lattices are, along x and along y."""
    lattices: list[Lattice]
    """One for each plane in front of the points, from the array onwards."""

    @property
    def most_nodes(self) -> int:
        """Those of the largest lattice."""
        return max(lattice.weights.size for lattice in self.lattices)


def groups_of(planes: Planes, points: Points, *, are_pixels: bool) -> Iterator[PointGroup]:
    """A point in front of every plane is in no group."""
    if not len(points):
        return
    depths = [plane.z for plane in planes.planes]
    planes_passed = np.searchsorted(depths, points[:, 2])
    if are_pixels and lie_in_rows(points):
        levels = _shared_levels(planes, points, planes_passed)
    else:
        levels = _point_levels(planes, points)
    # One number for each distinct need is far quicker to sort than the three.
    needs = np.ravel_multi_index((planes_passed, *levels.T), (len(depths) + 1, LEVELS, LEVELS))
    for need in np.unique(needs[planes_passed > 0]):
        members = np.flatnonzero(needs == need)
        level_x, level_y = levels[members[0]].tolist()
        lattices = planes.lattices((level_x, level_y))
        yield PointGroup(members, (level_x, level_y), lattices[: planes_passed[members[0]]])


def _point_levels(planes: Planes, points: Points) -> Ints:
    """(points, 2): each one's own."""
    parts = chunks(len(points), block=POINTS_AT_ONCE)
    return np.vstack([planes.levels(points[some]) for some in parts])


def _shared_levels(planes: Planes, pixels: Points, planes_passed: Ints) -> Ints:
    """(pixels, 2). The pixels behind the same planes share the finest lattice that any of them
    needs, since its sources are then thinned for the rest."""
    levels = np.empty((len(pixels), 2), dtype=int)
    for count in np.unique(planes_passed):
        own = planes_passed == count
        # The steepest waves are those to the corners of the box round them.
        corners = corners_of(box_round(pixels[own]))
        levels[own] = planes.levels(corners).min(axis=0)
    return levels
