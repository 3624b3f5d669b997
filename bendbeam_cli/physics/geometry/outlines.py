"""The outlines of flat shapes, in their own plane. Coordinates u and v are in metres.

A new outline needs only its `corners`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from bendbeam_cli.ndarrays import Mask, Real
from bendbeam_cli.physics.geometry.shape import FAR, Range

# A disc is drawn, and diffracts, as a polygon of so many corners and the same area.
DISC_CORNERS = 360
# A coarser one has at least so many.
FEWEST_CORNERS = 16
ENDLESS = (-math.inf, math.inf)


class Outline(ABC):
    kind: ClassVar[str]
    """What a message calls it."""
    is_convex: ClassVar[bool] = False

    @property
    @abstractmethod
    def corners(self) -> Real:
        """(K, 2): u and v, in order round it. An open side stands at ±`FAR`."""

    def corners_within(self, tolerance: float) -> Real:
        """As few as keep it within a `tolerance` of its true outline."""
        return self.corners

    @cached_property
    def bounds(self) -> Real:
        """(2, 2): its lowest u and v, and its highest. They are endless on an open side."""
        ends = np.array([self.corners.min(axis=0), self.corners.max(axis=0)])
        return np.where(np.abs(ends) < FAR / 2, ends, np.copysign(np.inf, ends))

    @cached_property
    def polygon(self) -> Any:
        """As shapely's."""
        import shapely

        polygon = shapely.Polygon(self.corners)
        shapely.prepare(polygon)
        return polygon

    def covers(self, u: Real, v: Real) -> Mask:
        """Whether it covers these places, its rim included. They broadcast against each other."""
        import shapely

        return np.asarray(shapely.intersects_xy(self.polygon, u, v))


@dataclass(frozen=True)
class Rectangle(Outline):
    u_range: Range = ENDLESS
    v_range: Range = ENDLESS
    kind = "screen"
    is_convex = True

    @cached_property
    def corners(self) -> Real:
        (left, right), (low, high) = np.clip([self.u_range, self.v_range], -FAR, FAR)
        return np.array([(left, low), (right, low), (right, high), (left, high)])

    def covers(self, u: Real, v: Real) -> Mask:
        return np.asarray(_within(self.u_range, u) & _within(self.v_range, v))


def _within(ends: Range, places: Real) -> Any:
    """An endless range does not look at the places, and so does not take their shape."""
    if ends == ENDLESS:
        return True
    return (ends[0] <= places) & (places <= ends[1])


@dataclass(frozen=True)
class Disc(Outline):
    centre: tuple[float, float]
    radius: float
    kind = "disc"
    is_convex = True

    @cached_property
    def corners(self) -> Real:
        return self._regular(DISC_CORNERS)

    def corners_within(self, tolerance: float) -> Real:
        # A multiple of four keeps its symmetries.
        count = 4 * math.ceil(math.pi * math.sqrt(self.radius / (3 * tolerance)) / 4)
        return self._regular(max(count, FEWEST_CORNERS))

    def _regular(self, count: int) -> Real:
        step = 2 * np.pi / count
        turns = np.exp(1j * step * np.arange(count)) * np.sqrt(step / np.sin(step))
        rim = complex(*self.centre) + turns * self.radius
        return np.column_stack([rim.real, rim.imag])

    @cached_property
    def bounds(self) -> Real:
        return np.asarray(np.array(self.centre) + np.array([[-self.radius], [self.radius]]))

    def covers(self, u: Real, v: Real) -> Mask:
        squares = (u - self.centre[0]) ** 2 + (v - self.centre[1]) ** 2
        return np.asarray(squares <= self.radius**2)


# A side that lies to the left of every place.
NO_SIDE = (-np.inf, 0.0, 0.0, 1.0)
# If under this share of the places lie within a polygon's bounds, those are picked out first.
FEW_IN_BOUNDS = 0.1


@dataclass(frozen=True)
class Polygon(Outline):
    """It may be concave."""

    points: tuple[tuple[float, float], ...]
    kind = "polygon"

    @cached_property
    def corners(self) -> Real:
        return np.array(self.points)

    def covers(self, u: Real, v: Real) -> Mask:
        u_range, v_range = self.bounds.T
        inside = np.array(_within(tuple(u_range), u) & _within(tuple(v_range), v))
        if inside.sum() > FEW_IN_BOUNDS * inside.size:
            return self._by_its_sides(u, v)
        u, v = np.broadcast_arrays(u, v)
        inside[inside] = self._by_its_sides(u[inside], v[inside])
        return inside

    def _by_its_sides(self, u: Real, v: Real) -> Mask:
        """A ray towards +u crosses an odd number of sides. For the shadows of a whole map, this is
        many times quicker than shapely."""
        heights, sides = self._sides_by_slab
        slab = np.searchsorted(heights, v, side="right")
        inside = np.zeros(np.broadcast_shapes(np.shape(u), np.shape(v)), dtype=bool)
        for side in sides:
            first_u, first_v, run, rise = side[:, slab]
            inside ^= u <= first_u + (v - first_v) * run / rise
        return inside

    @cached_property
    def _sides_by_slab(self) -> tuple[Real, Real]:
        """The corners' heights, which cut the plane into slabs; and the few sides that cross each
        slab, as (sides, 4, slabs). A side is its first u and v, its run and its rise."""
        corners = self.corners
        sides = np.hstack([corners, np.roll(corners, -1, axis=0) - corners])
        ends = np.sort([corners[:, 1], np.roll(corners[:, 1], -1)], axis=0)
        heights = np.unique(ends)
        floors = np.append(-np.inf, heights)[:, None]
        crosses = (ends[0] <= floors) & (floors < ends[1])
        crossing_first = np.argsort(~crosses, axis=1)[:, : crosses.sum(axis=1).max()]
        is_real = np.take_along_axis(crosses, crossing_first, axis=1)
        table = np.where(is_real[..., None], sides[crossing_first], NO_SIDE)
        return heights, table.transpose(1, 2, 0)


def polygon_of(corners: Real) -> Polygon:
    return Polygon(tuple((u, v) for u, v in corners.tolist()))
