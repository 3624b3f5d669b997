"""The transmit array: elements in the plane z = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Ints, Points, Real

SPEED_OF_LIGHT = 299_792_458.0

# The share of the array's length that lies at x < 0.
PLACEMENTS = {"negative_x": 1.0, "centered": 0.5, "positive_x": 0.0}
# Steps that differ by less than this part of their mean are equal.
EVEN = 1e-9


@dataclass(frozen=True, eq=False)
class Aperture:
    """Elements at `positions`, in any order. Code that needs more order asks `is_grid`."""

    positions: Points
    exponent: float | None = None
    """q of the element's power pattern 2(q + 1)·cos^q θ; None for isotropic elements."""

    @classmethod
    def regular(
        cls,
        columns: int,
        spacing: float,
        placement: str = "negative_x",
        rows: int = 1,
        exponent: float | None = None,
    ) -> "Aperture":
        """A square grid with `spacing` in metres, centred on y = 0."""
        x = (np.arange(columns) - PLACEMENTS[placement] * (columns - 1)) * spacing
        y = (np.arange(rows) - (rows - 1) / 2) * spacing
        return cls(_crossed(x, y), exponent)

    @property
    def size(self) -> int:
        return len(self.positions)

    @cached_property
    def x(self) -> Real:
        """The columns: each x at which there is an element, in rising order."""
        return np.unique(self.positions[:, 0])

    @cached_property
    def y(self) -> Real:
        """The rows, likewise."""
        return np.unique(self.positions[:, 1])

    @cached_property
    def column(self) -> Ints:
        """Each element's index in `x`."""
        return np.searchsorted(self.x, self.positions[:, 0])

    @cached_property
    def is_grid(self) -> bool:
        """Whether element row · len(x) + column lies at (x[column], y[row], 0), with evenly spaced
        columns, and rows that are symmetric about y = 0."""
        if len(self.x) * len(self.y) != self.size:
            return False
        steps = np.diff(self.x)
        even = bool(np.all(np.abs(steps - steps[:1]) <= EVEN * steps[:1]))
        symmetric = np.array_equal(self.y, -self.y[::-1])
        return even and symmetric and np.array_equal(self.positions, _crossed(self.x, self.y))

    @cached_property
    def neighbours(self) -> list[tuple[Ints, Ints]]:
        """Along x and along y, where there are any: elements, and the next one along from each."""
        found = []
        for along, across in ((0, 1), (1, 0)):
            order = np.lexsort((self.positions[:, along], self.positions[:, across]))
            in_line = np.diff(self.positions[order, across]) == 0
            found.append((order[:-1][in_line], order[1:][in_line]))
        return [pair for pair in found if len(pair[0])]

    @property
    def width(self) -> float:
        return float(self.x[-1] - self.x[0])

    @property
    def diagonal(self) -> float:
        return float(np.hypot(self.width, self.y[-1] - self.y[0]))

    @property
    def centre(self) -> Real:
        """The middle of the box round the elements, of shape (3,)."""
        return np.asarray((self.positions.min(axis=0) + self.positions.max(axis=0)) / 2)

    def distance(self, points: Points) -> Real:
        """From each point to its nearest element, in metres."""
        if not self.is_grid:
            from scipy.spatial import KDTree

            return np.asarray(KDTree(self.positions).query(points)[0])
        dx, dy = _gap(self.x, points[:, 0]), _gap(self.y, points[:, 1])
        return np.asarray(np.sqrt(dx**2 + dy**2 + points[:, 2] ** 2))


def _crossed(x: Real, y: Real) -> Points:
    along, across = np.meshgrid(x, y)
    return np.column_stack([along.ravel(), across.ravel(), np.zeros(along.size)])


def _gap(grid: Real, values: Real) -> Real:
    nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, values)
    return np.asarray(values - grid[nearest])
