"""Convex bodies that are endless along y, for which waves are solved in the x–z plane alone.

Lengths are in metres.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.pose import Mirror
from bendbeam_cli.physics.geometry.shape import (
    FAR,
    TOUCH,
    Extent,
    Leg,
    Range,
    Shape,
    Stretches,
    over_bundle,
)
from bendbeam_cli.physics.geometry.surfaces import Surface


class Prism(Shape):
    x_range: Range
    z_range: Range
    permittivity: complex | None
    """Relative, with loss as a positive imaginary part. None for metal."""
    transmission: complex
    """The factor by which a screen multiplies the field. `at_wavelength` sets these two."""

    def at_wavelength(self, wavelength: float) -> Self:
        """With the permittivity and the transmission that its material has there."""
        material = self.surface.material
        if material is None:
            return self
        frequency = SPEED_OF_LIGHT / wavelength
        own = material.permittivity(frequency), material.transmission(frequency)
        return replace(self, permittivity=own[0], transmission=own[1])  # type: ignore[type-var]

    @cached_property
    def bounds(self) -> Real:
        return np.array([self.x_range, (-np.inf, np.inf), self.z_range]).T

    @abstractmethod
    def distance(self, x: Real, z: Real) -> Real:
        """That from each point to it, which is 0 inside it."""

    def gap(self, points: Points) -> Real:
        return self.distance(points[:, 0], points[:, 2])

    def touches(self, low: Real, high: Real) -> bool:
        first, last = max(low[2], self.z_range[0]), min(high[2], self.z_range[1])
        if first > last:
            return False
        # It is widest at its middle.
        left, right = self.section(np.clip([np.mean(self.z_range)], first, last))
        return bool(left[0] <= high[0] and right[0] >= low[0])

    def extent(self, outer: Leg) -> Extent:
        """It meets a bundle only if it touches an outer line, or else lies between two of them."""
        count = len(outer.step.z)
        inner_x, inner_z = np.clip(0, *self.x_range), np.mean(self.z_range)
        if np.isfinite(self.x_range).all():
            inner_x = np.mean(self.x_range)
        side = outer.step.x * (inner_z - outer.start.z) - outer.step.z * (inner_x - outer.start.x)
        is_between = over_bundle(side >= 0, np.any, count) & over_bundle(side <= 0, np.any, count)
        is_touched = over_bundle(self.crossed(replace(outer, first=-FAR, last=1.0)), np.any, count)
        depths = outer.at(outer.first).z, outer.at(outer.last).z
        is_before = over_bundle(np.maximum(*depths) < self.z_range[0] - TOUCH, np.all, count)
        is_behind = over_bundle(np.minimum(*depths) > self.z_range[1] + TOUCH, np.all, count)
        possibly = (is_between | is_touched) & ~is_before & ~is_behind
        return Extent(possibly, over_bundle(self.crossed(outer), np.all, count))

    def turning_points(self, source: Real, target: Real, wavelength: float) -> Points:
        """Where the lines from the `source`, and those from the `target`, graze it. Each is at the
        height of the shortest way round."""
        outline = np.column_stack(self.footprint())
        corners = outline[np.isfinite(outline[:, 0])]
        if not len(corners) or not source[2] < self.front < target[2]:
            return np.empty((0, 3))
        from_source, to_target = corners - source[::2], target[::2] - corners
        grazed = []
        for legs in (from_source, to_target):
            bearings = np.arctan2(legs[:, 0], legs[:, 1])
            grazed += [bearings.argmin(), bearings.argmax()]
        first_leg = np.linalg.norm(from_source[grazed], axis=1)
        second_leg = np.linalg.norm(to_target[grazed], axis=1)
        heights = source[1] + (target[1] - source[1]) * first_leg / (first_leg + second_leg)
        return np.column_stack([corners[grazed, 0], heights, corners[grazed, 1]])


def _where(present: Mask, low: Real | float, high: Real | float) -> Stretches:
    return np.where(present, low, np.inf), np.where(present, high, -np.inf)


@dataclass(frozen=True)
class Box(Prism):
    """A rectangle, or a screen if it has no depth. It may be open along x."""

    x_range: Range
    z_range: Range
    permittivity: complex | None = None
    transmission: complex = 0
    surface: Surface = field(default_factory=Surface)

    @property
    def kind(self) -> str:
        return "rectangle" if np.ptp(self.z_range) else "screen"

    def section(self, z: Real, margin: float = 0.0) -> Stretches:
        depth = _outside(self.z_range, z)
        reach = np.sqrt(np.maximum(margin**2 - depth**2, 0))
        return _where(depth <= margin, self.x_range[0] - reach, self.x_range[1] + reach)

    def distance(self, x: Real, z: Real) -> Real:
        return np.asarray(np.hypot(_outside(self.x_range, x), _outside(self.z_range, z)))

    def crossed(self, leg: Leg) -> Mask:
        """A ray is within it once it has entered both of its ranges, until it leaves either."""
        entering, leaving = leg.first, leg.last
        along_axes = (
            (self.z_range, leg.start.z, leg.step.z),
            (self.x_range, leg.start.x, leg.step.x),
        )
        for (low, high), start, step in along_axes:
            # A ray that runs along a side touches it.
            slack = 0.0 if np.all(step) else TOUCH * (step == 0)
            pace = step + slack**2
            at_ends = (low - slack - start) / pace, (high + slack - start) / pace
            entering = np.maximum(entering, np.minimum(*at_ends))
            leaving = np.minimum(leaving, np.maximum(*at_ends))
        return np.asarray(entering <= leaving)

    def mirrored(self, mirror: Mirror) -> Self:
        """In a mirror across one of the scene's axes."""
        corners = np.sort(mirror.reflect(np.clip(self.bounds, -FAR, FAR)), axis=0)
        return self.boxed(
            np.where(np.abs(corners) < FAR / 2, corners, np.copysign(np.inf, corners))
        )

    def boxed(self, bounds: Real) -> Self:
        (left, right), _, (front, back) = bounds.T.tolist()
        return replace(self, x_range=(left, right), z_range=(front, back))


def _outside(limits: Range, values: Real) -> Real:
    return np.asarray(np.abs(values - np.clip(values, *limits)))


@dataclass(frozen=True)
class Pipe(Prism):
    """A circle in the x–z plane."""

    x: float
    z: float
    radius: float
    permittivity: complex | None = None
    transmission: complex = 0
    surface: Surface = field(default_factory=Surface)

    @property
    def kind(self) -> str:
        return "circle"

    @property
    def rounding(self) -> float:
        return self.radius

    @property
    def x_range(self) -> Range:  # type: ignore[override]
        return self.x - self.radius, self.x + self.radius

    @property
    def z_range(self) -> Range:  # type: ignore[override]
        return self.z - self.radius, self.z + self.radius

    def section(self, z: Real, margin: float = 0.0) -> Stretches:
        half_squared = (self.radius + margin) ** 2 - (z - self.z) ** 2
        half = np.sqrt(np.maximum(half_squared, 0))
        return _where(half_squared >= 0, self.x - half, self.x + half)

    def distance(self, x: Real, z: Real) -> Real:
        return np.asarray(np.maximum(np.hypot(x - self.x, z - self.z) - self.radius, 0))

    def footprint(self) -> tuple[Real, Real]:
        angle = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        return self.x + self.radius * np.cos(angle), self.z + self.radius * np.sin(angle)

    def crossed(self, leg: Leg) -> Mask:
        """By each ray's point that is nearest to its axis."""
        x, z, run, rise = self.x - leg.start.x, self.z - leg.start.z, leg.step.x, leg.step.z
        nearest = (x * run + z * rise) / (run * run + rise * rise + TOUCH**2)
        t = np.clip(nearest, leg.first, leg.last)
        return np.asarray((x - run * t) ** 2 + (z - rise * t) ** 2 <= self.radius**2)

    def mirrored(self, mirror: Mirror) -> Self:
        """In a mirror across one of the scene's axes."""
        x, _, z = mirror.reflect(np.array([self.x, 0, self.z])).tolist()
        return replace(self, x=x, z=z)


def prism_of(shape: Shape) -> Prism:
    """A shape that is endless along y. A screen becomes a `Box` without depth."""
    if isinstance(shape, Prism):
        return shape
    return Box(shape.range_along(0), shape.range_along(2), surface=shape.surface)


def separation(first: Prism, second: Prism) -> float:
    """The least distance between two prisms; 0 if they touch."""
    if isinstance(second, Pipe):
        first, second = second, first
    if isinstance(first, Pipe):
        return max(float(second.distance(np.array(first.x), np.array(first.z))) - first.radius, 0)
    ranges = (first.x_range, second.x_range), (first.z_range, second.z_range)
    return math.hypot(*(max(a[0] - b[1], b[0] - a[1], 0) for a, b in ranges))


def extremes(shapes: Sequence[Shape]) -> tuple[Real, Real]:
    """x and z of the finite corners, and of four points round each circle."""
    outlines = [np.stack(shape.footprint()) for shape in shapes]
    x, z = np.hstack([outline[:, :: outline.shape[1] // 4] for outline in outlines])
    return x[np.isfinite(x)], z[np.isfinite(x)]
