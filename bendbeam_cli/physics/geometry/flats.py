"""Thin screens that face the array and may end along y: rectangles, discs and polygons."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.geometry.obstacles import Box, Interval, Obstacle

# A disc is drawn, and diffracts, as a polygon of so many corners and the same area.
DISC_CORNERS = 360
# In metres: where an open side is taken to end. No scene reaches it.
FAR = 1e9
# A side that lies to the left of every place.
NO_SIDE = (-np.inf, 0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Flat(Box):
    """It fills its ranges of x and y, or the ellipse within them if it is `round`, or else the
    polygon with these `corners`. As a `Box`, it is its projection on the plane y = 0."""

    y_range: tuple[float, float] = (-math.inf, math.inf)
    corners: tuple[tuple[float, float], ...] = ()
    round: bool = False

    @classmethod
    def of(cls, screen: Obstacle) -> "Flat":
        """Any screen, even an endless one."""
        return screen if isinstance(screen, Flat) else cls(**vars(screen))

    @property
    def z(self) -> float:
        return self.z_range[0]

    @cached_property
    def face(self) -> Real:
        """x and y of its corners, (corners, 2)."""
        if self.corners:
            return np.array(self.corners)
        (left, right), (low, high) = np.clip([self.x_range, self.y_range], -FAR, FAR)
        if not self.round:
            return np.array([(left, low), (right, low), (right, high), (left, high)])
        step = 2 * np.pi / DISC_CORNERS
        turns = np.exp(1j * step * np.arange(DISC_CORNERS)) * np.sqrt(step / np.sin(step))
        rim = complex(left + right, low + high) / 2 + turns * (right - left) / 2
        return np.column_stack([rim.real, rim.imag])

    @cached_property
    def polygon(self) -> Any:
        import shapely

        return shapely.Polygon(self.face)

    def covers(self, x: Real, y: Real) -> Mask:
        """Whether it covers these places in its plane. They broadcast against each other."""
        (left, right), (low, high) = self.x_range, self.y_range
        if self.round:
            squares = (2 * x - left - right) ** 2 + (2 * y - low - high) ** 2
            return np.asarray(squares <= (right - left) ** 2)
        if not self.corners:
            return ((left <= x) & (x <= right)) & ((low <= y) & (y <= high))
        heights, sides = self._sides_by_slab
        slab = np.searchsorted(heights, y, side="right")
        inside = np.zeros(np.broadcast_shapes(np.shape(x), np.shape(y)), dtype=bool)
        for side in sides:  # a ray towards +x crosses an odd number of them
            x0, y0, run, rise = side[:, slab]
            inside ^= x <= x0 + (y - y0) * run / rise
        return inside

    @cached_property
    def _sides_by_slab(self) -> tuple[Real, Real]:
        """The corners' heights, which cut the plane into slabs; and the few sides that cross each
        slab, as (sides, 4, slabs). A side is its first x and y, its run and its rise."""
        sides = np.hstack([self.face, np.roll(self.face, -1, axis=0) - self.face])
        ends = np.sort([self.face[:, 1], np.roll(self.face[:, 1], -1)], axis=0)
        heights = np.unique(ends)
        floors = np.append(-np.inf, heights)[:, None]
        crosses = (ends[0] <= floors) & (floors < ends[1])
        crossing_first = np.argsort(~crosses, axis=1)[:, : crosses.sum(axis=1).max()]
        is_real = np.take_along_axis(crosses, crossing_first, axis=1)
        table = np.where(is_real[..., None], sides[crossing_first], NO_SIDE)
        return heights, table.transpose(1, 2, 0)

    def gap(self, points: Points) -> Real:
        """The distance from each point to it."""
        import shapely

        aside = shapely.distance(self.polygon, shapely.points(points[:, :2]))
        return np.asarray(np.hypot(aside, points[:, 2] - self.z))

    def touches(self, low: Real, high: Real) -> bool:
        """Whether the box from the corner `low` to the corner `high` touches it."""
        import shapely

        across = shapely.MultiPoint([low[:2], high[:2]]).envelope.convex_hull
        return bool(low[2] <= self.z <= high[2] and self.polygon.intersects(across))

    def distance(self, x: Real, z: Real) -> Real:
        return self.gap(np.column_stack([x, np.zeros_like(x), z]))

    def section(self, z: Real, margin: float = 0.0) -> Interval:
        """In the plane y = 0, for the whole width of what lies within `margin` of that plane."""
        import shapely

        near = self.polygon.intersection(
            shapely.box(-2 * FAR, -margin - 1e-12, 2 * FAR, margin + 1e-12)
        )
        if near.is_empty:
            return np.full(len(z), np.inf), np.full(len(z), -np.inf)
        left, right = (x if abs(x) < FAR else x * np.inf for x in near.bounds[::2])
        return Box((left, right), self.z_range).section(z, margin)

    def turned(self, x: float) -> "Flat":
        """With x and y exchanged, and the new y counted from the old `x`."""
        corners = tuple((up, across - x) for across, up in self.corners)
        across = self.x_range[0] - x, self.x_range[1] - x
        return replace(self, x_range=self.y_range, y_range=across, corners=corners)


def ends_along_y(obstacles: Sequence[Obstacle]) -> bool:
    return any(isinstance(obstacle, Flat) for obstacle in obstacles)


def kind_of(obstacle: Obstacle) -> str:
    """The `type` that a scenario gives this obstacle."""
    if isinstance(obstacle, Flat) and obstacle.round:
        return "disc"
    if isinstance(obstacle, Flat) and obstacle.corners:
        return "polygon"
    if not isinstance(obstacle, Box):
        return "circle"
    return "rectangle" if np.ptp(obstacle.z_range) else "screen"


def gap(obstacle: Obstacle, points: Points) -> Real:
    """The distance from each point to an obstacle of any kind."""
    if isinstance(obstacle, Flat):
        return obstacle.gap(points)
    return obstacle.distance(points[:, 0], points[:, 2])
