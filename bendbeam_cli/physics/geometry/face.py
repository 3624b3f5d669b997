"""A flat thing without depth: a wall, a floor, a board or a screen. Lengths are in metres."""

import operator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.geometry.outlines import Outline, Rectangle, polygon_of
from bendbeam_cli.physics.geometry.pose import Mirror, Pose
from bendbeam_cli.physics.geometry.shape import (
    FAR,
    TOUCH,
    Extent,
    Leg,
    Shape,
    Stretches,
    over_bundle,
)
from bendbeam_cli.physics.geometry.surfaces import Surface

# A face whose corners are all this near to another's plane lies in that plane. It allows for an
# angle that was typed with five digits.
FLUSH = 1e-5
# In metres: the part of an endless face that is held against another's plane.
NEAR_PART = 1e4
# Faces whose normals have a smaller product are plainly not in one plane.
ALIGNED = 0.99
# A side that is closer to a wall than this lies in it.
IN_A_WALL = 1e-9
# In radii of the first Fresnel zone, from a side's point of least detour. Farther along, the side's
# waves cancel each other. Points that are closer than half a step are in effect the same.
RIM_STEP = 0.5
ALONG_A_SIDE = RIM_STEP * np.arange(-3, 4)
# The most turning points of one face. Those of the least detour are kept, which diffract most.
MOST_TURNING_POINTS = 64


@dataclass(frozen=True)
class Face(Shape):
    """The `outline` in the x–y plane of a `pose`. Its two sides are alike."""

    pose: Pose
    outline: Outline = field(default_factory=Rectangle)
    surface: Surface = field(default_factory=Surface)

    @classmethod
    def at_depth(cls, z: float, outline: Outline, surface: Surface) -> Self:
        """One that faces along z, and whose outline is in the scene's own x and y."""
        return cls(Pose((0.0, 0.0, z)), outline, surface)

    @property
    def kind(self) -> str:
        return self.outline.kind

    @cached_property
    def plane(self) -> Mirror:
        return self.pose.plane

    # Where it is

    @cached_property
    def corners(self) -> Points:
        """(K, 3), in order round it. An open side stands at ±`FAR`."""
        return self._in_the_scene(self.outline.corners)

    def _in_the_scene(self, places: Real) -> Points:
        points = self.pose.to_scene(np.column_stack([places, np.zeros(len(places))]))
        return np.where(np.abs(points) < FAR / 2, points, np.copysign(FAR, points))

    @cached_property
    def bounds(self) -> Real:
        (left, low), (right, high) = np.clip(self.outline.bounds, -FAR, FAR)
        frame = self._in_the_scene(
            np.array([(left, low), (right, low), (right, high), (left, high)])
        )
        ends = np.array([frame.min(axis=0), frame.max(axis=0)])
        return np.where(np.abs(ends) < FAR, ends, np.copysign(np.inf, ends))

    def is_flush_with(self, other: "Face") -> bool:
        """Whether one of the two lies in the other's plane."""
        alignment = sum(map(operator.mul, self.plane.normal, other.plane.normal))
        if abs(alignment) < ALIGNED:
            return False
        offsets = self.plane.heights(other._near_part), other.plane.heights(self._near_part)
        return any(np.abs(heights).max() < FLUSH for heights in offsets)

    @cached_property
    def _near_part(self) -> Points:
        """Its corners, with no open side so far off that rounding takes it out of its plane."""
        return self._in_the_scene(np.clip(self.outline.corners, -NEAR_PART, NEAR_PART))

    def overlaps(self, other: "Face") -> bool:
        """Whether the two lie in one plane, and share more than a rim."""
        import shapely

        if not self.is_flush_with(other):
            return False
        others = shapely.Polygon(self.pose.to_own(other.corners)[:, :2])
        return bool(self.outline.polygon.buffer(-FLUSH).intersects(others))

    def gap(self, points: Points) -> Real:
        import shapely

        own = self.pose.to_own(points)
        aside = shapely.distance(self.outline.polygon, shapely.points(own[:, :2]))
        return np.asarray(np.hypot(aside, own[:, 2]))

    def touches(self, low: Real, high: Real) -> bool:
        """Its plane cuts the box in the convex hull of the places where it cuts the box's lines."""
        import shapely

        corners = self.pose.to_own(np.array(np.meshgrid(*np.array([low, high]).T)).reshape(3, -1).T)
        heights = corners[:, 2]
        below, above = corners[heights < -TOUCH, None], corners[None, heights > TOUCH]
        shares = below[..., 2:] / (below[..., 2:] - above[..., 2:])
        between = (below + shares * (above - below)).reshape(-1, 3)
        in_plane = np.vstack([corners[np.abs(heights) <= TOUCH], between])
        return bool(
            self.outline.polygon.intersects(shapely.MultiPoint(in_plane[:, :2]).convex_hull)
        )

    def section(self, z: Real, margin: float = 0.0) -> Stretches:
        """For a face across z: the whole width of what lies within `margin` of the plane y = 0."""
        import shapely

        strip = shapely.box(-2 * FAR, -margin - TOUCH, 2 * FAR, margin + TOUCH)
        near = self.seen_along_z().intersection(strip)
        aside = np.abs(z - self.front)
        reach = np.sqrt(np.maximum(margin**2 - aside**2, 0))
        present = (aside <= margin) & (not near.is_empty)
        left, right = (x if abs(x) < FAR else x * np.inf for x in near.bounds[::2])
        return np.where(present, left - reach, np.inf), np.where(present, right + reach, -np.inf)

    def seen_along_z(self) -> Any:
        """shapely's polygon, in the scene's x and y."""
        import shapely

        return shapely.Polygon(self.corners[:, :2])

    # Rays and waves

    def places(self, leg: Leg, t: Any) -> tuple[Any, Any]:
        """u and v of the rays' points at `t`."""
        start = leg.start - self.pose.origin
        u, v = (start.dot(axis) + leg.step.dot(axis) * t for axis in self.pose.axes[:2])
        return u, v

    def covers(self, leg: Leg, t: Any) -> Mask:
        """Whether the rays' points at `t`, which lie in its plane, are within its outline."""
        if self.outline == Rectangle():
            return np.array(True)
        return self.outline.covers(*self.places(leg, t))

    def crossed(self, leg: Leg) -> Mask:
        t = leg.meets(self.plane)
        reached = leg.holds(t)
        return reached & self.covers(leg, t) if reached.any() else reached

    def extent(self, outer: Leg) -> Extent:
        """As long as all rays of a bundle go the same way through its plane, they meet that plane
        within the convex hull of the places where the outer ones do."""
        count = len(outer.step.z)

        def for_all(mask: Any) -> Mask:
            return over_bundle(mask, np.all, count)

        t, approach = outer.meets(self.plane), outer.step.dot(self.plane.normal)
        one_way = for_all(approach > 0) | for_all(approach < 0)
        missed = for_all(t <= outer.first) | for_all(t > outer.last)
        for places, (low, high) in zip(self.places(outer, t), self.outline.bounds.T, strict=True):
            missed = missed | for_all(places < low - TOUCH) | for_all(places > high + TOUCH)
        if (one_way & missed).all():
            return Extent(np.zeros(count, dtype=bool), np.zeros(count, dtype=bool))
        # Where they do not, it is still missed if the whole lines stay on one side of it.
        heights = [(outer.at(end) - self.plane.point).dot(self.plane.normal) for end in (0.0, 1.0)]
        aside = for_all(np.minimum(*heights) > 0) | for_all(np.maximum(*heights) < 0)
        wholly = one_way & for_all(self.crossed(outer)) & self.outline.is_convex
        return Extent(~(aside | (one_way & missed)), wholly)

    def turning_points(self, source: Real, target: Real, wavelength: float) -> Points:
        """On each side, round the point that is nearest to the line of sight."""
        start, end = self.pose.to_own(np.array([source, target]))
        if start[2] * end[2] >= 0:
            return np.empty((0, 3))
        before, behind = abs(start[2]), abs(end[2])
        crossing = (start + (end - start) * before / (before + behind))[:2]
        fresnel_radius = np.sqrt(wavelength * before * behind / (before + behind))
        # The sides of an endless screen look the same from every height.
        steps = ALONG_A_SIDE if self.ends_along_y else np.zeros(1)
        rim = self._on_the_sides(crossing, fresnel_radius * steps)
        rim = rim[np.argsort(np.linalg.norm(rim - crossing, axis=1), kind="stable")]
        kept: list[Real] = []
        while len(rim) and len(kept) < MOST_TURNING_POINTS:
            kept.append(rim[0])
            rim = rim[np.linalg.norm(rim - rim[0], axis=1) > RIM_STEP * fresnel_radius / 2]
        return self._in_the_scene(np.reshape(kept, (-1, 2)))

    def _on_the_sides(self, place: Real, steps: Real) -> Real:
        """(any, 2): on each side, at these `steps` from its nearest point to the `place`."""
        corners, found = self.outline.corners, []
        for start, end in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            length = np.linalg.norm(end - start)
            if length:
                direction = (end - start) / length
                nearest = np.clip((place - start) @ direction, 0, length)
                found.append(start + np.clip(nearest + steps, 0, length)[:, None] * direction)
        rim = np.vstack(found)
        # An open side has no edge.
        return np.asarray(rim[np.abs(rim).max(axis=1) < FAR / 2])

    # Images. All but the first two are for a face across z.

    def seen_from(self, frame: Pose) -> Self:
        return replace(self, pose=self.pose.seen_from(frame))

    def mirrored(self, mirror: Mirror) -> Self:
        return replace(self, pose=self.pose.mirrored(mirror))

    def boxed(self, bounds: Real) -> Self | None:
        if not isinstance(self.outline, Rectangle):
            return None
        (left, right), (low, high), (z, _) = bounds.T.tolist()
        return self.at_depth(z, Rectangle((left, right), (low, high)), self.surface)

    def pieces_within(self, bounds: Real) -> list[Self]:
        import shapely

        whole = self.seen_along_z()
        inside = whole & shapely.box(*np.clip(bounds[:, :2], -FAR, FAR).ravel())
        if self.outline.is_convex and inside.equals(whole):
            return [self]
        pieces = [piece for piece in shapely.get_parts(inside) if piece.area]
        return [self._with_corners(np.array(piece.exterior.coords)[:-1]) for piece in pieces]

    def opened(self, bounds: Real) -> Self:
        corners = self.corners[:, :2]
        for axis in (0, 1):
            corners = _pushed_out(corners, axis, bounds[:, axis])
        return self if len(corners) == len(self.corners) else self._with_corners(corners)

    def _with_corners(self, corners: Real) -> Self:
        return self.at_depth(self.front, polygon_of(corners), self.surface)


def _pushed_out(corners: Real, axis: int, walls: Real) -> Real:
    """A polygon, with each side that lies in one of two `walls` across this axis pushed far out."""
    outline = []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        outline.append(start)
        for place, far in zip(walls, (-FAR, FAR), strict=True):
            side = np.array([start, end])
            if np.abs(side[:, axis] - place).max() <= IN_A_WALL:
                side[:, axis] = far
                outline += list(side)
    return np.array(outline)
