"""The transmit array in its own frame: elements in or near the plane z = 0."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, evenly
from bendbeam_cli.physics.geometry.patterns import Pattern
from bendbeam_cli.physics.geometry.vectors import Vectors

SPEED_OF_LIGHT = 299_792_458.0

# The share of the array's length that lies at x < 0.
PLACEMENTS = {"negative_x": 1.0, "centered": 0.5, "positive_x": 0.0}
# Steps that differ by less than this part of their mean are equal.
EVEN = 1e-9
# Coordinates that differ by less than this part of the elements' pitch are those of one line.
SCATTER = 0.1
# So many elements tell the pitch of a grid with gaps.
PITCH_SAMPLE = 25


@dataclass(frozen=True, eq=False)
class Aperture:
    """Elements at `positions`, in any order. Code that needs more order asks `is_grid`."""

    positions: Points
    pattern: Pattern | None = None
    """None for isotropic elements."""

    @classmethod
    def regular(
        cls,
        columns: int,
        spacing: float,
        placement: str = "negative_x",
        rows: int = 1,
        pattern: Pattern | None = None,
    ) -> "Aperture":
        """A square grid with `spacing` in metres, centred on y = 0."""
        x = (np.arange(columns) - PLACEMENTS[placement] * (columns - 1)) * spacing
        y = (np.arange(rows) - (rows - 1) / 2) * spacing
        return cls(crossed(x, y), pattern)

    def rounded(self) -> "Aperture":
        """A regular array's elements within the ellipse that fits its outline."""
        sides = [np.ptp(axis) * len(axis) / max(len(axis) - 1, 1) or 1 for axis in (self.x, self.y)]
        radii = np.linalg.norm(2 * (self.positions - self.centre)[:, :2] / np.array(sides), axis=1)
        return replace(self, positions=self.positions[radii <= 1])

    @property
    def size(self) -> int:
        return len(self.positions)

    @cached_property
    def x(self) -> Real:
        """Each x at which there is an element, in rising order."""
        return np.unique(self.positions[:, 0])

    @cached_property
    def y(self) -> Real:
        """Each y at which there is an element, in rising order."""
        return np.unique(self.positions[:, 1])

    @cached_property
    def sources(self) -> Real | Complex:
        """The columns, which obstacles cannot tell apart: `x` for a flat array, else x + jz."""
        return self.x if self.is_flat else np.unique(self.positions @ [1, 0, 1j])

    @cached_property
    def column(self) -> Ints:
        """Each element's index in `sources`."""
        return np.searchsorted(self.sources, self.positions @ [1, 0, 0 if self.is_flat else 1j])

    @cached_property
    def is_flat(self) -> bool:
        return not self.positions[:, 2].any()

    @cached_property
    def on_grid(self) -> bool:
        """Whether `x` is evenly spaced, `y` is symmetric about 0, and the elements lie on at least
        half of their crossings."""
        steps = np.diff(self.x)
        even = bool(np.all(np.abs(steps - steps[:1]) <= EVEN * steps[:1]))
        filled = len(self.x) * len(self.y) <= 2 * self.size
        return self.is_flat and even and filled and np.array_equal(self.y, -self.y[::-1])

    @property
    def unfolded(self) -> int:
        """The first row that `folded` keeps."""
        return len(self.y) // 2 if self.pattern is None or self.pattern.mirrored else 0

    def gridded(self, weights: Complex) -> Complex:
        """Beams (S, N) of an array that is `on_grid`, as (S, rows, columns)."""
        grid = np.zeros((len(weights), len(self.y), len(self.x)), dtype=complex)
        grid[:, np.searchsorted(self.y, self.positions[:, 1]), self.column] = weights
        return grid

    def folded(self, weights: Complex) -> Complex:
        """Beams (S, N) of an array that is `on_grid`, as (S, rows at y ≥ 0, columns). Rows at ±y
        are equally far from the plane y = 0, so their weights are added, unless the
        elements' pattern tells them apart."""
        rows, half = len(self.y), self.unfolded
        grid = self.gridded(weights)
        grid[:, rows - half :] += grid[:, :half][:, ::-1]
        return grid[:, half:]

    def matching(self, positions: Points) -> Ints:
        """For each element, the index of the one among as many other `positions` that is at its
        place. Where those have moved too far for that, they are matched row by row."""
        if np.array_equal(positions, self.positions):
            return np.arange(self.size)
        from scipy.spatial import KDTree

        nearest = np.asarray(KDTree(positions).query(self.positions)[1])
        if len(set(nearest.tolist())) == self.size:
            return nearest
        return in_rows(positions)[np.argsort(in_rows(self.positions))]

    def subarray_index(self, count: int) -> Ints:
        """Which of `count` equal subarrays of neighbours each element is in, row by row."""
        return np.argsort(in_rows(self.positions)) * count // self.size

    @cached_property
    def is_grid(self) -> bool:
        """Whether it is `on_grid`, with element row · len(x) + column at (x[column], y[row])."""
        return self.on_grid and np.array_equal(self.positions, crossed(self.x, self.y))

    @cached_property
    def elements(self) -> Vectors:
        """Their positions: (1, rows, columns) for an array that `is_grid`, or else (1, 1, N)."""
        if self.is_grid:
            return Vectors(self.x[None, None, :], self.y[None, :, None], 0.0)
        return Vectors.of_sources(self.positions)

    @cached_property
    def corners(self) -> Vectors:
        """Those of the box round the elements."""
        ends = np.array([self.positions.min(axis=0), self.positions.max(axis=0)]).T
        return Vectors.of_sources(np.unique(np.array(np.meshgrid(*ends)).reshape(3, -1).T, axis=0))

    @cached_property
    def neighbours(self) -> list[tuple[Ints, Ints]]:
        """Along x and along y, where there are any: elements, and the next one along from each."""
        found = []
        for along, across in ((0, 1), (1, 0)):
            order = np.lexsort((self.positions[:, along], line := lines_of(self.positions, across)))
            in_line = np.diff(line[order]) == 0
            found.append((order[:-1][in_line], order[1:][in_line]))
        return [pair for pair in found if len(pair[0])]

    @property
    def width(self) -> float:
        return float(self.x[-1] - self.x[0])

    @property
    def diagonal(self) -> float:
        return float(np.hypot(self.width, self.y[-1] - self.y[0]))

    @cached_property
    def centre(self) -> Real:
        """The middle of the box round the elements, of shape (3,)."""
        return np.asarray((self.positions.min(axis=0) + self.positions.max(axis=0)) / 2)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.positions)

    @property
    def pitch(self) -> float:
        """The median distance from an element to its nearest neighbour; endless if it has none."""
        if self.is_grid or self.size == 1:
            return float(min(np.diff(axis).min(initial=np.inf) for axis in (self.x, self.y)))
        some = evenly(self.positions, PITCH_SAMPLE) if self.on_grid else self.positions
        return float(np.median(self._to_nearest(some, rank=2)))

    def distance(self, points: Points) -> Real:
        """The distance from each point to its nearest element, in metres."""
        if not self.is_grid:
            return self._to_nearest(points, rank=1)
        dx, dy = _gap(self.x, points[:, 0]), _gap(self.y, points[:, 1])
        return np.asarray(np.sqrt(dx**2 + dy**2 + points[:, 2] ** 2))

    def _to_nearest(self, points: Points, rank: int) -> Real:
        """From each point to its nearest element, or with a `rank` of 2 to the second nearest."""
        distances, _ = self._tree.query(points, k=[rank])
        return np.asarray(distances[:, 0])


def lines_of(positions: Points, axis: int) -> Ints:
    """Each element's column (axis 0) or row (axis 1), counted in rising order. A survey's scatter
    does not split a line: only a gap of a good part of the elements' pitch starts a new one."""
    values, index = np.unique(positions[:, axis], return_inverse=True)
    gaps = np.diff(values)
    regular = len(gaps) > 1 and np.ptp(gaps) <= EVEN * gaps.max()
    extent = np.ptp(positions[:, :2], axis=0).max()
    if len(gaps) and not (regular and gaps[0] > SCATTER * extent / len(positions)):
        from scipy.spatial import KDTree

        pitch = np.median(np.asarray(KDTree(positions).query(positions, k=2)[0])[:, 1])
        gaps = np.where(gaps > SCATTER * pitch, gaps, 0)
    return np.asarray(np.append(0, np.cumsum(gaps > 0))[index])


def row_count(positions: Points) -> int:
    return int(lines_of(positions, 1).max()) + 1


def in_rows(positions: Points) -> Ints:
    """The order of a regular array: by rows, and within each by x."""
    return np.lexsort((positions[:, 2], positions[:, 0], lines_of(positions, 1)))


def crossed(x: Real, y: Real) -> Points:
    """A grid's positions, row by row."""
    along, across = np.meshgrid(x, y)
    return np.column_stack([along.ravel(), across.ravel(), np.zeros(along.size)])


def _gap(grid: Real, values: Real) -> Real:
    nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, values)
    return np.asarray(values - grid[nearest])
