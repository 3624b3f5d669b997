"""The ways to look at the box round a scene: along one of its axes, or in perspective."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.pose import Pose

# A box is drawn to scale, unless a side would be shorter than this part of the longest.
THINNEST = 0.2
# In radians: the viewer looks down, and along +x and a little to one side. So z runs to the right,
# as on a map.
ASIDE, PITCH = np.radians(27), np.radians(-40)
# From the box's middle, in its longest sides.
DISTANCE = 2.6


def stretches(box: Real) -> Real:
    """(3,): by how much each axis is drawn longer than it is."""
    sides = np.ptp(box, axis=0)
    is_thin = sides < THINNEST * sides.max()
    return np.where(is_thin, 2 * THINNEST * sides.max() / sides, 1.0)


class Camera(Protocol):
    def places(self, points: Points) -> Real:
        """(…, 2): across the page and up it."""

    def depths(self, points: Points) -> Real:
        """(…): they grow away from the viewer."""


@dataclass(frozen=True)
class AlongAnAxis:
    """It has these two axes of the scene `across` the page and `up` it, and mirrors nothing."""

    across: int
    up: int

    def places(self, points: Points) -> Real:
        return np.asarray(points[..., [self.across, self.up]])

    def depths(self, points: Points) -> Real:
        return np.asarray(points @ np.cross(np.eye(3)[self.up], np.eye(3)[self.across]))


@dataclass(frozen=True, eq=False)
class Perspective:
    box: Real
    side: int
    """0 if the viewer stands at the box's lower z, and 1 if at its higher."""

    @classmethod
    def across(cls, box: Real, line: Real) -> "Perspective":
        """From the side that foreshortens a `line` (3,) less."""
        return cls(box, int(line[0] * line[2] > 0))

    @cached_property
    def _frame(self) -> Pose:
        yaw = np.pi / 2 + (ASIDE if self.side else -ASIDE)
        return Pose.turned((0.0, 0.0, 0.0), yaw, PITCH, 0.0)

    def _seen(self, points: Points) -> Points:
        """To the viewer's left, up and ahead, in the box's longest sides."""
        scaled = (points - self.box.mean(axis=0)) * stretches(self.box)
        own = self._frame.to_own(scaled / np.ptp(self.box, axis=0).max())
        return np.asarray(own + np.array([0, 0, DISTANCE]))

    def places(self, points: Points) -> Real:
        seen = self._seen(points)
        return np.asarray(seen[..., :2] * [-1, 1] / seen[..., 2:])

    def depths(self, points: Points) -> Real:
        return self._seen(points)[..., 2]
