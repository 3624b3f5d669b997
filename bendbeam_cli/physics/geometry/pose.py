"""Where a thing stands and which way it faces. In the scene, y is up. Lengths are in metres."""

import math
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.vectors import Triple, Vectors, triple

X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
# A smaller part of an axis is the rounding of a right angle.
ROUNDING = 1e-15
# In radians: a way that is this near to straight up or down is so, but for rounding.
PLUMB = 1e-10


@dataclass(frozen=True)
class Mirror:
    """An endless plane through a `point`, with a unit `normal`."""

    point: Triple
    normal: Triple

    def heights(self, points: Points) -> Real:
        """How far each point lies in front of it."""
        return np.asarray((points - self.point) @ self.normal)

    def reflect(self, points: Points) -> Points:
        """The points' mirror images."""
        return np.asarray(points - 2 * self.heights(points)[..., None] * self.normal)

    def reversed(self) -> "Mirror":
        """The same plane, facing the other way."""
        return Mirror(self.point, triple(0.0 - part for part in self.normal))


@dataclass(frozen=True)
class Pose:
    """A thing's own frame: its `origin`, and its own x, y and z `axes`, all in the scene's frame.

    The axes of a mirror image are left-handed.
    """

    origin: Triple = (0.0, 0.0, 0.0)
    axes: tuple[Triple, Triple, Triple] = (X, Y, Z)

    @classmethod
    def turned(cls, origin: Triple, yaw: float, pitch: float, roll: float) -> "Pose":
        """Its own z is (sin yaw·cos pitch, sin pitch, cos yaw·cos pitch). Without roll its own x is
        (cos yaw, 0, −sin yaw), and `roll` turns that towards its own y. Angles are in radians."""
        level = math.cos(pitch)
        forward = np.array([math.sin(yaw) * level, math.sin(pitch), math.cos(yaw) * level])
        across = np.array([math.cos(yaw), 0, -math.sin(yaw)])
        up = np.cross(forward, across)
        cosine, sine = math.cos(roll), math.sin(roll)
        return cls._of(origin, [cosine * across + sine * up, cosine * up - sine * across, forward])

    @classmethod
    def _of(cls, origin: Triple, axes: Real | list[Real]) -> "Pose":
        x, y, z = map(triple, np.where(np.abs(axes) < ROUNDING, 0.0, axes))
        return cls(origin, (x, y, z))

    @property
    def is_plain(self) -> bool:
        """Whether its frame is the scene's own."""
        return self == Pose()

    @property
    def is_square(self) -> bool:
        """Whether each of its axes lies along that axis of the scene, forwards or backwards."""
        return bool((np.abs(self.axes) == np.eye(3)).all())

    @property
    def normal(self) -> Triple:
        """The way that it faces."""
        return self.axes[2]

    @property
    def plane(self) -> Mirror:
        """That of its own x and y."""
        return Mirror(self.origin, self.normal)

    def to_scene(self, points: Points) -> Points:
        """From points in its own frame."""
        return np.asarray(points @ np.array(self.axes) + self.origin)

    def to_own(self, points: Points) -> Points:
        """From points in the scene's frame."""
        return np.asarray((points - self.origin) @ np.array(self.axes).T)

    def placed(self, points: Vectors) -> Vectors:
        """`to_scene`, for `Vectors`."""
        placed = Vectors(*self.origin)
        for axis, coordinate in zip(self.axes, points, strict=True):
            placed = placed.plus(axis, coordinate)
        return placed

    def seen_from(self, frame: "Pose") -> "Pose":
        """The same pose, in the own coordinates of another `frame`."""
        origin = triple(frame.to_own(np.array(self.origin)))
        return Pose._of(origin, np.array(self.axes) @ np.array(frame.axes).T)

    def mirrored(self, mirror: Mirror) -> "Pose":
        through_origin = Mirror((0.0, 0.0, 0.0), mirror.normal)
        origin = triple(mirror.reflect(np.array(self.origin)))
        return Pose._of(origin, through_origin.reflect(np.array(self.axes)))


def bearing(origin: Triple, target: Triple) -> tuple[float, float]:
    """The yaw and the pitch of a thing at `origin` that looks at `target`. Straight up or down, the
    yaw is 0."""
    x, y, z = np.subtract(target, origin).tolist()
    level = math.hypot(x, z)
    if level < PLUMB * abs(y):
        return 0.0, math.copysign(math.pi / 2, y)
    return math.atan2(x, z), math.atan2(y, level)
