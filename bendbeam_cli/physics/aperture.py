"""The transmit array: a regular grid of elements in the plane z = 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Points, Real

SPEED_OF_LIGHT = 299_792_458.0

# The share of the array's length that lies at x < 0.
PLACEMENTS = {"negative_x": 1.0, "centered": 0.5, "positive_x": 0.0}


@dataclass(frozen=True, eq=False)
class Aperture:
    """Columns at `x` and rows at `y` (metres, both rising); element = row · len(x) + column."""

    x: Real
    y: Real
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
        return cls(x, y, exponent)

    @property
    def size(self) -> int:
        return len(self.x) * len(self.y)

    @property
    def width(self) -> float:
        return float(self.x[-1] - self.x[0])

    @property
    def diagonal(self) -> float:
        return float(np.hypot(self.width, self.y[-1] - self.y[0]))

    @cached_property
    def positions(self) -> Points:
        x, y = np.meshgrid(self.x, self.y)
        return np.column_stack([x.ravel(), y.ravel(), np.zeros(self.size)])

    def distance(self, points: Points) -> Real:
        """From each point to its nearest element, in metres."""
        dx, dy = _gap(self.x, points[:, 0]), _gap(self.y, points[:, 1])
        return np.asarray(np.sqrt(dx**2 + dy**2 + points[:, 2] ** 2))


def _gap(grid: Real, values: Real) -> Real:
    nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, values)
    return np.asarray(values - grid[nearest])
