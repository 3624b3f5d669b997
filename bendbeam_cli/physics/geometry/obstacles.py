"""Prisms, endless along y. Each is convex, so it hides one stretch of the array."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.materials import Material

Interval = tuple[Real, Real]
"""Lower and upper x for each input; (+inf, −inf) where the interval is empty."""


class Obstacle(Protocol):
    """A convex outline in the x-z plane, in metres."""

    @property
    def x_range(self) -> tuple[float, float]: ...

    @property
    def z_range(self) -> tuple[float, float]: ...

    @property
    def permittivity(self) -> complex | None:
        """Relative, with loss as a positive imaginary part. None for metal."""

    @property
    def transmission(self) -> complex:
        """The factor by which a screen multiplies the field that crosses it."""

    @property
    def material(self) -> Material | None:
        """What gives those two at each frequency: see `at_frequency`."""

    def shadow(self, x: Real, z: Real) -> Interval:
        """The stretch of the line z = 0 that cannot be seen from each point (x, z)."""

    def section(self, z: Real, margin: float = 0.0) -> Interval:
        """The x within `margin` of the obstacle at each depth z."""

    def distance(self, x: Real, z: Real) -> Real:
        """The distance from each point to the obstacle, which is 0 inside it."""

    def outline(self) -> tuple[Real, Real]:
        """x and z of the corners, in order round the outline; x may be infinite."""


Layout = tuple[Obstacle, ...]
"""The obstacles of one scene."""


def _where(present: np.ndarray, low: Real | float, high: Real | float) -> Interval:
    return np.where(present, low, np.inf), np.where(present, high, -np.inf)


@dataclass(frozen=True)
class Box:
    """A rectangle, or a screen if it has no depth. It may be open along x."""

    x_range: tuple[float, float]
    z_range: tuple[float, float]
    permittivity: complex | None = None
    transmission: complex = 0
    material: Material | None = None

    def shadow(self, x: Real, z: Real) -> Interval:
        # A face level with the point, or beyond it, is seen at a right angle: it projects to ±inf.
        near, far = (z / np.maximum(z - face, 1e-100) for face in self.z_range)
        left, right = self.x_range[0] - x, self.x_range[1] - x
        low = x + left * np.where(left < 0, far, near)
        high = x + right * np.where(right > 0, far, near)
        return _where(z >= self.z_range[0], low, high)

    def section(self, z: Real, margin: float = 0.0) -> Interval:
        depth = _outside(self.z_range, z)
        reach = np.sqrt(np.maximum(margin**2 - depth**2, 0))
        return _where(depth <= margin, self.x_range[0] - reach, self.x_range[1] + reach)

    def distance(self, x: Real, z: Real) -> Real:
        return np.asarray(np.hypot(_outside(self.x_range, x), _outside(self.z_range, z)))

    def outline(self) -> tuple[Real, Real]:
        return np.array(self.x_range)[[0, 1, 1, 0]], np.array(self.z_range)[[0, 0, 1, 1]]


def _outside(limits: tuple[float, float], values: Real) -> Real:
    return np.asarray(np.abs(values - np.clip(values, *limits)))


@dataclass(frozen=True)
class Disc:
    """A circle that lies wholly at z ≥ 0."""

    x: float
    z: float
    radius: float
    permittivity: complex | None = None
    transmission: complex = 0
    material: Material | None = None

    @property
    def x_range(self) -> tuple[float, float]:
        return self.x - self.radius, self.x + self.radius

    @property
    def z_range(self) -> tuple[float, float]:
        return self.z - self.radius, self.z + self.radius

    def shadow(self, x: Real, z: Real) -> Interval:
        span = np.hypot(self.x - x, self.z - z)
        inside = span <= self.radius
        # Angles are measured from the direction −z, which looks back at the array.
        bearing = np.where(inside, 0, np.arctan2(self.x - x, z - self.z))
        half = np.arcsin(self.radius / np.maximum(span, self.radius))
        low, high = (
            x + z * np.tan(np.clip(edge, -np.pi / 2, np.pi / 2))
            for edge in (bearing - half, bearing + half)
        )
        return _where(np.abs(bearing) - half < np.pi / 2, low, high)

    def section(self, z: Real, margin: float = 0.0) -> Interval:
        half_squared = (self.radius + margin) ** 2 - (z - self.z) ** 2
        half = np.sqrt(np.maximum(half_squared, 0))
        return _where(half_squared >= 0, self.x - half, self.x + half)

    def distance(self, x: Real, z: Real) -> Real:
        return np.asarray(np.maximum(np.hypot(x - self.x, z - self.z) - self.radius, 0))

    def outline(self) -> tuple[Real, Real]:
        angle = np.linspace(0, 2 * np.pi, 64, endpoint=False)
        return self.x + self.radius * np.cos(angle), self.z + self.radius * np.sin(angle)


def at_frequency(obstacle: Any, frequency: float) -> Any:
    """The obstacle with the permittivity and the transmission that its material has there."""
    if (material := obstacle.material) is None:
        return obstacle
    own = material.permittivity(frequency), material.transmission(frequency)
    return replace(obstacle, permittivity=own[0], transmission=own[1])


def separation(first: Obstacle, second: Obstacle) -> float:
    """The least distance between two obstacles; 0 if they touch."""
    if isinstance(second, Disc):
        first, second = second, first
    if isinstance(first, Disc):
        return max(float(second.distance(np.array(first.x), np.array(first.z))) - first.radius, 0)
    ranges = (first.x_range, second.x_range), (first.z_range, second.z_range)
    return math.hypot(*(max(a[0] - b[1], b[0] - a[1], 0) for a, b in ranges))


def extremes(obstacles: Sequence[Obstacle]) -> tuple[Real, Real]:
    """x and z of the finite corners, and of four points round each circle."""
    outlines = [np.stack(obstacle.outline()) for obstacle in obstacles]
    x, z = np.hstack([outline[:, :: outline.shape[1] // 4] for outline in outlines])
    return x[np.isfinite(x)], z[np.isfinite(x)]
