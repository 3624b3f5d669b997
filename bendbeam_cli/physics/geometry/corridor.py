"""Smooth paths from the array to a user that keep a clearance from every obstacle.

A path is a cubic spline through evenly spaced knots, so it is linear in the knots' x. Once a side
is chosen for each obstacle, the paths that keep clear form a convex set: a corridor.
"""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.shape import Shape

KNOTS = 25
# Depths at which a path is held to the corridor: along all of it, and beside each obstacle.
CHECKS, CHECKS_BESIDE = 49, 41
# A path sags a little between those depths, so it is held this much further off: a part of the
# radius of the clearance's outline and a part of the path's depth.
SAG_OF_RADIUS, SAG_OF_DEPTH = 0.002, 1e-7
# What a shift costs in `nearest`, beside a bend of the same size.
SHIFT_COST = 10.0
MOST_BRANCHES = 3000
LEFT, RIGHT = -1, 1

Sides = dict[int, int]
"""For an obstacle's index, the side on which the path passes it."""


@dataclass(frozen=True, eq=False)
class Corridors:
    """Paths start within `start`, stay within `window` and end at `user` (x, z), all in metres."""

    obstacles: Sequence[Shape]
    clearance: float
    start: tuple[float, float]
    window: tuple[float, float]
    user: tuple[float, float]

    @cached_property
    def z(self) -> Real:
        """The knots' depths."""
        return np.linspace(0, self.user[1], KNOTS)

    def polynomial(self, start: float, bulge: float = 0.0, twist: float = 0.0) -> Real:
        """The knots of a line from x = `start` to the user, plus a parabola and a cubic that
        vanish at both ends and peak at about `bulge` and `twist`."""
        s = self.z / self.user[1]
        line = start + (self.user[0] - start) * s
        return np.asarray(line + s * (1 - s) * (4 * bulge + 10 * twist * (1 - 2 * s)))

    def open_ways(self, among: Sequence[int] | None = None) -> Iterator[Sides]:
        """Every open way past the obstacles `among`, the straightest first."""
        indices = [i for i in self._walls if among is None or i in among]
        line, order = self.polynomial(sum(self.start) / 2), itertools.count()
        queue: list[tuple[float, int, Sides, Real]] = [(0.0, next(order), {}, line)]
        while queue:
            *_, sides, knots = heapq.heappop(queue)
            undecided = [index for index in indices if index not in sides]
            if not undecided:
                yield sides
                continue
            # Taking the obstacle in the way first finds a dead end before it is multiplied.
            index = max(undecided, key=lambda index: self._intrusion(index, knots))
            for side in (LEFT, RIGHT):
                if (found := self.nearest(line, sides | {index: side})) is not None:
                    cost = float(np.linalg.norm(self._metric @ (found - line)[:-1]))
                    heapq.heappush(queue, (cost, next(order), sides | {index: side}, found))
            if next(order) > MOST_BRANCHES:
                raise GeometryError(
                    "There are too many ways round these obstacles to search. Merge neighbouring "
                    "obstacles, or give the path as waypoints."
                )

    def blockers(self) -> list[int]:
        """Where no corridor is open: obstacles that close every way, none of them needlessly."""
        needed = list(self._walls)
        for index in self._walls:
            others = [other for other in needed if other != index]
            if next(self.open_ways(others), None) is None:
                needed = others
        return needed

    def nearest(self, knots: Real, sides: Sides) -> Real | None:
        """The path in the corridor that differs from `knots` most gently; None if it is closed."""
        everywhere = self._basis(np.linspace(0, self.user[1], CHECKS))
        low, high = (np.full(CHECKS, edge) for edge in self.window)
        low[0], high[0] = self.start
        rows, floors = [everywhere, -everywhere], [low, -high]
        for index, side in sides.items():
            basis, low, high = self._walls[index]
            rows.append(side * basis)
            floors.append(high if side == RIGHT else -low)
        matrix, floor = np.vstack(rows), np.concatenate(floors)
        if np.isinf(floor).any():
            return None
        # The last knot is the user, which does not move.
        shift = _least_distance(matrix[:, :-1] @ self._inverse, floor - matrix @ knots)
        return None if shift is None else knots + np.append(self._inverse @ shift, 0)

    def _intrusion(self, index: int, knots: Real) -> float:
        basis, low, high = self._walls[index]
        x = basis @ knots
        return float(min((x - low).max(), (high - x).max()))

    def _basis(self, z: Real, derivative: int = 0) -> Real:
        return np.asarray(self._splines(z, derivative))

    @cached_property
    def _splines(self) -> Any:
        """One for each knot, which is 1 there and 0 at the others."""
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.z, np.eye(KNOTS))

    @cached_property
    def _metric(self) -> Real:
        """R, such that ‖R·change‖² adds up the change's squared curvature and its squared size."""
        z = np.linspace(0, self.user[1], CHECKS)
        terms = np.vstack([self._basis(z, 2) * self.user[1] ** 2, SHIFT_COST * self._basis(z)])
        return np.asarray(np.linalg.qr(terms[:, :-1], mode="r"))

    @cached_property
    def _inverse(self) -> Real:
        return np.asarray(np.linalg.inv(self._metric))

    @cached_property
    def _walls(self) -> dict[int, tuple[Real, Real, Real]]:
        """For each obstacle near the path's depths: the spline's basis beside it, and the lowest
        and highest x that are too close to it."""
        depth, walls = self.user[1], {}
        # Closest at the ends, where the outline of the clearance turns fastest.
        ends = (1 - np.cos(np.linspace(0, np.pi, CHECKS_BESIDE))) / 2
        for index, obstacle in enumerate(self.obstacles):
            front, back = obstacle.range_along(2)
            radius = self.clearance + obstacle.rounding
            margin = self.clearance + SAG_OF_RADIUS * radius + SAG_OF_DEPTH * depth
            stops = front - margin, front, back, back + margin
            z = [first + (last - first) * ends for first, last in itertools.pairwise(stops)]
            depths = np.unique(np.clip(np.concatenate([*z, self.z]), 0, depth))
            low, high = obstacle.section(depths, margin * (1 + 1e-9))
            if (near := low <= high).any():
                walls[index] = self._basis(depths[near]), low[near], high[near]
        return walls


def _least_distance(matrix: Real, floor: Real) -> Real | None:
    """The shortest u with matrix·u ≥ floor, or None: Lawson and Hanson's reduction to
    non-negative least squares."""
    from scipy.optimize import nnls

    worst = floor.max()
    if worst <= 0:
        return np.zeros(matrix.shape[1])
    # u is some 1e3 times the change that it makes; scaled, it is of order one.
    scale = 1e3 * np.abs(floor).max()
    system = np.vstack([matrix.T * 1e3, floor / scale * 1e3])
    target = np.zeros(len(system))
    target[-1] = 1
    residual = system @ nnls(system, target, maxiter=30 * system.shape[1])[0] - target
    if residual[-1] > -1e-12:
        return None
    shift = residual[:-1] / -residual[-1] * scale
    return shift if (floor - matrix @ shift).max() < 1e-10 * scale else None
