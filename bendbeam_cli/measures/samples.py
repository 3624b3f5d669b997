"""A few more rows and columns between a picture's pixels, which tell whether those resolve it.

They are computed in one call with the pixels, since a model's preparations cost more than they do.
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Ints, Real

# How far a sample lies past a pixel's centre, in pixels. No small multiple of this is a whole
# number, so a fringe and the false pattern that the pixels make of it differ there.
ASIDE = 0.382


@dataclass(frozen=True)
class Sampling:
    """At most so many rows and columns are added to a picture, evenly spread over it.

    The *samples* are the powers on the added rows, and then on the added columns, in one vector.
    """

    rows: int
    columns: int

    def axes(self, across: Real, down: Real) -> tuple[Real, Real]:
        """The places of the picture's columns and of its rows, with the added ones among them."""
        before_rows, before_columns = self.neighbours(len(down), len(across))
        return _with_added(across, before_columns), _with_added(down, before_rows)

    def split(self, power: Real, across: Real, down: Real) -> tuple[Real, Real]:
        """From the power (S, rows, columns) on `axes` to the pixels and the samples (S, any)."""
        before_rows, before_columns = self.neighbours(len(down), len(across))
        rows, columns = _indices_of_added(before_rows), _indices_of_added(before_columns)
        on_rows = np.delete(power[:, rows], columns, axis=2)
        on_columns = np.delete(power[:, :, columns], rows, axis=1).swapaxes(1, 2)
        samples = np.hstack([lines.reshape(len(power), -1) for lines in (on_rows, on_columns)])
        pixels = np.delete(np.delete(power, rows, axis=1), columns, axis=2)
        return np.ascontiguousarray(pixels), samples

    def neighbours(self, rows: int, columns: int) -> tuple[Ints, Ints]:
        """In a picture of this shape: the row before each added row, and the same for columns."""
        return _spread(self.rows, rows), _spread(self.columns, columns)


# Either adds about a fiftieth to the work. A map costs by the row, so its columns are nearly free.
# An odd number of rows would put one at half the depth, where an obstacle often stands.
OF_A_MAP = Sampling(rows=4, columns=8)
OF_A_SECTION = Sampling(rows=1, columns=1)


def _spread(most: int, size: int) -> Ints:
    count = min(most, size - 1)
    return ((np.arange(count) + 0.5) * (size - 1) / count).astype(int)


def _with_added(axis: Real, before: Ints) -> Real:
    added = axis[before] + ASIDE * (axis[before + 1] - axis[before])
    return np.insert(axis, before + 1, added)


def _indices_of_added(before: Ints) -> Ints:
    return before + 1 + np.arange(len(before))
