"""The channel to many points under `ray`, without tracing every element's ray.

The rays of one path from all elements to one point are a *bundle*. Most bundles meet no edge, so
all their rays have the same shadow, and their coefficient changes smoothly across the array. Such a
bundle is traced only from a few nodes on the array, and its coefficient is the Chebyshev series
through those. A bundle that meets an edge, or whose series does not converge, is traced in full.

Shapes are named for N elements and P points. Points are in the scene's frame.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points, Real, chunks
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.path import RAYS, Path
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.waves.chebyshev import Interval, series_through
from bendbeam_cli.physics.waves.free_space import Precision

# The degrees that are tried in turn, as long as they take no more nodes than this part of N.
DEGREES, MOST_NODES = (3, 6, 10), 0.4
# For each precision: a series has converged if its last terms are under this part of its greatest.
TOLERANCES: dict[Precision, float] = {np.float32: 1e-3, np.float64: 1e-8}


@dataclass(frozen=True, eq=False)
class ApertureSeries:
    """A series of one `degree` along each axis in which the array has any extent."""

    aperture: Aperture
    degree: int

    @cached_property
    def _axes(self) -> list[tuple[Interval, Real]]:
        """For x, y and z: the elements' span, and the nodes in it."""
        spans = map(Interval.spanning, self.aperture.positions.T)
        return [
            (one, one.nodes(self.degree) if one.width else np.array([one.low])) for one in spans
        ]

    @property
    def shape(self) -> list[int]:
        return [len(nodes) for _, nodes in self._axes]

    @cached_property
    def nodes(self) -> Vectors:
        grid = np.meshgrid(*(nodes for _, nodes in self._axes), indexing="ij")
        return Vectors.of_sources(np.stack(grid, axis=-1).reshape(-1, 3))

    @cached_property
    def basis(self) -> Real:
        """(terms, N): each term's value at each element."""
        pairs = zip(self._axes, self.aperture.positions.T, strict=True)
        x, y, z = (span.basis(places, len(nodes)) for (span, nodes), places in pairs)
        return np.asarray(np.einsum("ni,nj,nk->ijkn", x, y, z).reshape(-1, self.aperture.size))

    def through(self, values: Complex, tolerance: float) -> tuple[Complex, Mask]:
        """The series (P, terms) with these `values` (P, nodes), and which have converged."""
        series = values.reshape(-1, *self.shape)
        axes = [axis for axis, count in enumerate(self.shape, start=1) if count > 1]
        for axis in axes:
            series = series_through(series, axis)
        sizes = np.abs(series)
        # The last two, since an even or an odd function lacks every other term.
        tails = [sizes.take([-2, -1], axis).max(axis=(1, 2, 3)) for axis in axes]
        has_converged = np.max(tails, axis=0) <= tolerance * sizes.max(axis=(1, 2, 3))
        return series.reshape(len(series), -1), has_converged


@dataclass(frozen=True, eq=False)
class Bundles:
    """Of a `channel` whose paths all lie on rays, to an isotropic receiver."""

    channel: Channel
    precision: Precision

    @cached_property
    def _series(self) -> list[ApertureSeries]:
        aperture = self.channel.aperture
        every = [ApertureSeries(aperture, degree) for degree in DEGREES]
        return [one for one in every if math.prod(one.shape) <= MOST_NODES * aperture.size]

    def matrix(self, points: Points) -> Complex:
        """H, of shape (N, P)."""
        kind = np.result_type(self.precision, np.complex64)
        rows = np.zeros((len(points), self.channel.aperture.size), dtype=kind)
        for path in self.channel.paths:
            self._add_path(rows, path, points)
        return self.channel.calibration.seen_by_weights(rows.T)

    def fields(self, weights: Complex, points: Points) -> Complex:
        """ωᴴh, of shape (S, P), for `weights` (S, N)."""
        return np.asarray(weights.conj() @ self.matrix(points))

    def _add_path(self, rows: Complex, path: Path, points: Points) -> None:
        possible, even = path.tracer.lighting(self.channel.aperture.corners, points)
        unsettled = np.flatnonzero(possible & even)
        for series in self._series:
            runs = [unsettled[some] for some in chunks(len(unsettled), len(series.basis), RAYS)]
            left = [self._add_smooth(rows, path, points, run, series) for run in runs]
            unsettled = np.concatenate([unsettled[:0], *left])
        in_full = np.append(unsettled, np.flatnonzero(possible & ~even))
        if len(in_full):
            rows[in_full] += path.matrix(points[in_full]).T

    def _add_smooth(
        self, rows: Complex, path: Path, points: Points, indices: Ints, series: ApertureSeries
    ) -> Ints:
        """Add to the `rows` with these `indices`, and return those that the `series` fails at."""
        aperture, chosen = self.channel.aperture, points[indices]
        centre = Vectors.of_sources(aperture.centre[None])
        factors = path.shadows(centre, chosen) * path.coefficients(series.nodes, chosen)
        values = np.broadcast_to(factors, (len(chosen), 1, len(series.basis))).astype(complex)
        terms, has_converged = series.through(values, TOLERANCES[self.precision])
        settled, terms = indices[has_converged], terms[has_converged].astype(rows.dtype)
        basis = series.basis.astype(rows.dtype)
        for some in chunks(len(settled), aperture.size, RAYS):
            waves = path.model.free.spherical_waves(path.own(points[settled[some]]), self.precision)
            rows[settled[some]] += waves.reshape(-1, aperture.size) * (terms[some] @ basis)
        return indices[~has_converged]
