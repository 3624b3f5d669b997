"""A picture behind endless obstacles, from a few rows of elements.

An element's channel is an isotropic element's free one, times a factor that holds its pattern and
the obstacles. That factor is a sum over equivalent rays, and is nearly all of the work. But it
changes slowly from one row of the array to the next. So it is found for a few rows at Chebyshev's
nodes, and interpolated from those. All is in single precision.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks
from bendbeam_cli.physics.geometry.aperture import Aperture, crossed
from bendbeam_cli.physics.models.endless import BLOCK, Endless
from bendbeam_cli.physics.waves.chebyshev import Interpolator, Interval
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.light import is_smooth

# The numbers of rows that are tried, and the part of the greatest factor that they may miss.
COUNTS, TOLERANCE = (4, 6, 8, 11, 15, 20, 28), 3e-5
# They are tried at so many places along each axis of the picture, from end to end.
TRIALS = 3
# Pixels that mirror each other in y = 0 agree in their |y| to so many decimals of a metre.
DECIMALS = 12


@dataclass(frozen=True, eq=False)
class FewRows:
    model: Endless
    nodes: FreeSpace
    """The few rows, as an array."""
    shares: Real
    """(the array's rows, few rows): each node's share in each row."""

    @classmethod
    def serving(cls, model: Endless, points: Points) -> "FewRows | None":
        """The fewest that serve a grid of `points`. None if they would save little."""
        aperture = model.free.aperture
        counts = [count for count in COUNTS if 2 * count <= len(aperture.y)]
        if not (counts and aperture.on_grid and is_smooth(aperture.pattern)):
            return None
        if model.is_plain(points) or model.in_front(points).any():
            return None
        axes = [np.unique(np.linspace(axis.min(), axis.max(), TRIALS)) for axis in points.T]
        trials = np.array(list(itertools.product(*axes)))
        wanted = model.element_factor(trials, _with_rows(model.free, aperture.y), np.complex64)
        for count in counts:
            along_y = Interpolator(Interval.spanning(aperture.y), count)
            shares = along_y.shares(aperture.y).T.astype(np.float32)
            few = cls(model, _with_rows(model.free, along_y.nodes), shares)
            if np.abs(few._factor(trials) - wanted).max() <= TOLERANCE * np.abs(wanted).max():
                return few
        return None

    def fields(self, weights: Complex, points: Points) -> Complex:
        """ωᴴh (S, points), for `weights` (S, N)."""
        aperture = self.model.free.aperture
        if not points[:, 1].any():
            return self._summed(aperture.folded(weights), points, aperture.unfolded)
        beams, places = aperture.gridded(weights), points.copy()
        is_below = np.zeros(len(points), dtype=bool)
        if aperture.pattern is None or aperture.pattern.mirrored:
            # A pixel below y = 0 gets what its mirror image gets from the mirrored beam.
            is_below = points[:, 1] < 0
            places[:, 1] = np.abs(points[:, 1]).round(DECIMALS)
            beams = np.vstack([beams, beams[:, ::-1]])
        # This also brings together the pixels of one x, which share their two-dimensional fields.
        places, index = np.unique(places, axis=0, return_inverse=True)
        fields = self._summed(beams, places)[:, index.ravel()]
        return np.where(is_below, fields[-len(weights) :], fields[: len(weights)])

    def _summed(self, beams: Complex, points: Points, first_row: int = 0) -> Complex:
        """ωᴴh (S, points), for `beams` (S, rows, columns) on the rows from the `first_row` on."""
        aperture = self.model.free.aperture
        conjugates = beams.reshape(len(beams), -1).conj().astype(np.complex64)
        elements = Aperture(crossed(aperture.x, aperture.y[first_row:]))
        isotropic = replace(self.model.free, aperture=elements)
        of_the_rows = replace(self, shares=self.shares[first_row:])

        def fields_at(some: slice) -> Complex:
            rows = isotropic.spherical_waves(points[some], np.float32)
            rows *= of_the_rows._factor(points[some]).reshape(rows.shape)
            return conjugates @ rows.reshape(len(rows), -1).T

        parts = chunks(len(points), self.nodes.aperture.size, BLOCK)
        return np.hstack([fields_at(some) for some in parts]).astype(complex)

    def _factor(self, points: Points) -> Complex:
        """(points, rows, columns), for the array's own rows."""
        return self.shares @ self.model.element_factor(points, self.nodes, np.complex64)


def _with_rows(free: FreeSpace, y: Real) -> FreeSpace:
    """The array's columns, filled with rows at these heights."""
    aperture = free.aperture
    return replace(free, aperture=Aperture(crossed(aperture.x, y), aperture.pattern))
