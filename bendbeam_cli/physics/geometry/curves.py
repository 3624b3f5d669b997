"""Trajectories x = f(z), and where they are sampled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from bendbeam_cli.ndarrays import Points, Real

Function = Callable[[Real], Real]


@dataclass(frozen=True, eq=False)
class Curve:
    """A path from `z_start` to the user at `z_end`, all in metres."""

    x: Function
    slope: Function
    z_start: float
    z_end: float
    y: Function | None = None
    """None where the path stays in the plane y = 0."""
    beta: float | None = None
    """β where the curve is x = βz²."""
    z_limit: float = np.inf
    """The formula holds for z below this, also past the user."""

    def at(self, z: Real) -> Points:
        y = np.zeros_like(z) if self.y is None else self.y(z)
        return np.column_stack([self.x(z), y, z])

    def samples(self, count: int) -> Points:
        """z_m = z_start + m (z_end − z_start)/M for m = 1..M.

        The start is left out because it may lie on an element, where 1/d is infinite.
        """
        return self.at(np.linspace(self.z_start, self.z_end, count + 1)[1:])


def polynomial(coefficients: Sequence[float], z_start: float, z_end: float) -> Curve:
    """x = c₀ + c₁z + c₂z² + …"""
    shape = Polynomial(coefficients)
    slope = shape.deriv()
    padded = [*coefficients, 0.0, 0.0]
    beta = None if any(padded[:2] + padded[3:]) else padded[2]
    return Curve(
        lambda z: np.asarray(shape(z)), lambda z: np.asarray(slope(z)), z_start, z_end, beta=beta
    )


def arc(radius: float, z_start: float, z_end: float) -> Curve:
    """x = R(1 − √(1 − z²/R²)), in a form that keeps its digits for z ≪ R."""

    def root(z: Real) -> Real:
        return np.asarray(np.sqrt(1 - (z / radius) ** 2))

    return Curve(
        lambda z: z**2 / (radius * (1 + root(z))),
        lambda z: z / (radius * root(z)),
        z_start,
        z_end,
        z_limit=abs(radius),
    )


def spline(waypoints: Points, z_start: float, z_end: float, *, pchip: bool = False) -> Curve:
    """The not-a-knot cubic spline through `waypoints`, given in order of rising z. With `pchip`,
    the cubic that stays between each two of them, at the price of jumps in its curvature."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    x, y, z = waypoints.T
    through = PchipInterpolator if pchip else CubicSpline
    shape = through(z, x)
    return Curve(shape, shape.derivative(), z_start, z_end, through(z, y) if y.any() else None)


def widest_swing(curve: Curve, waypoints: Points) -> tuple[float, Real]:
    """How far the curve goes past what the four nearest waypoints span, less half that span; and
    the point at which it does. In metres."""
    depths = np.linspace(waypoints[:-1, 2], waypoints[1:, 2], 33).T
    points = curve.at(np.clip(depths, curve.z_start, curve.z_end).ravel()).reshape(-1, 33, 3)
    nearest = np.clip(np.arange(len(points))[:, None] + np.arange(-1, 3), 0, len(points)).astype(
        int
    )
    low, high = (end(waypoints[nearest, :2], axis=1)[:, None] for end in (np.min, np.max))
    excess = (np.abs(points[..., :2] - (low + high) / 2) - (high - low)).max(axis=2)
    excess[(depths < curve.z_start) | (depths > curve.z_end)] = -np.inf
    return float(excess.max()), points.reshape(-1, 3)[excess.argmax()]
