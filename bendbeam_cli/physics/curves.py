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


def spline(waypoints: Points, z_start: float, z_end: float) -> Curve:
    """The not-a-knot cubic spline through `waypoints`, given in order of rising z."""
    from scipy.interpolate import CubicSpline

    x, y, z = waypoints.T
    shape = CubicSpline(z, x)
    return Curve(shape, shape.derivative(), z_start, z_end, CubicSpline(z, y) if y.any() else None)
