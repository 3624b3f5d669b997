"""An element with a pattern, as a short row of isotropic line sources.

A pattern times a spherical wave is no solution of the wave equation, so it cannot be fed to a
solver. But the pattern is a weight on each plane wave, and a row of sources whose amplitudes are
its Fourier transform radiates just that. Each wave then leaves with the gain of its own direction,
whether it goes to the target or to an edge.

A direction is an *azimuth* θ from +z towards +x, and an *elevation* ψ towards +y. The gain may
differ with ψ and from element to element, so it is written as a short sum,

    g(θ, ψ) = Σ_r g(θ_r, ψ)·A_r(θ),

and a row of sources is made for each function A_r.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, evenly
from bendbeam_cli.physics.waves.free_space import FreeSpace

# In wavelengths: the sources' spacing, and how far a row reaches to either side of its column.
# That reach resolves a pattern to about two degrees.
STEP, REACH = 0.25, 24.0
# A column that lies off the sources' plane needs this much more reach for each unit of depth,
# which serves azimuths of up to 70°.
REACH_PER_DEPTH = 2.75
# The sum over r may miss this part of the greatest gain at an elevation, and has so many terms.
TOLERANCE, MOST_TERMS = 1e-3, 12
# The elements and the elevations at which the pattern is sampled for that sum.
SAMPLED_ELEMENTS, SAMPLED_ELEVATIONS = 25, 21
# In degrees: the greatest of those elevations.
STEEPEST = 70.0


def gain(free: FreeSpace, azimuth: float, sine: Real, cosine: Real) -> Complex:
    """The root of each element's gain, with its phase, at an elevation with this `sine` and
    `cosine`. Those broadcast as the waves of `free` do."""
    assert free.aperture.pattern
    shape = np.broadcast_shapes(cosine.shape, free.feed_directions.shape[1:])
    directions = cosine * math.sin(azimuth), sine, cosine * math.cos(azimuth)
    full = [np.broadcast_to(part, shape) for part in directions]
    return np.asarray(free.aperture.pattern.amplitude(full, free.feed_directions, free.wavelength))


@dataclass(frozen=True, eq=False)
class Subarrays:
    """The rows of sources for all columns of the array in `free` space, which has a pattern."""

    free: FreeSpace
    level: bool
    """Whether all elements and targets lie at one height, so that no wave has an elevation."""
    _matrices: dict[float, list[Any]] = field(default_factory=dict, init=False)

    @cached_property
    def sources(self) -> Real | Complex:
        """x of all the sources, or x + jz if they lie off the plane z = 0. In metres."""
        x = self._step * self._used
        return x + 1j * self._depth if self._depth else x

    @property
    def azimuths(self) -> Real:
        """θ_r, in radians."""
        return self._terms[0]

    def spread(self, weights: Complex, depth: float) -> Complex:
        """Weights (S, N) of an array that is `on_grid`, as those of isotropic elements at the
        sources, row by row. They hold for points in the plane y = 0, at about this `depth`."""
        aperture, total = self.free.aperture, []
        rise = -aperture.positions[:, 1].reshape(self.free.feed_directions.shape[1:])
        whole = np.hypot(rise, depth)
        rows = np.searchsorted(aperture.y, aperture.positions[:, 1])
        for azimuth, matrix in zip(self.azimuths, self.matrices(self.free.wavelength), strict=True):
            gains = gain(self.free, azimuth, rise / whole, depth / whole).ravel()
            on_grid = np.zeros((len(weights), len(aperture.y), len(aperture.x)), dtype=complex)
            on_grid[:, rows, aperture.column] = weights.conj() * gains
            total.append(on_grid.reshape(-1, len(aperture.x)) @ matrix)
        return np.asarray(np.sum(total, axis=0).conj().reshape(len(weights), -1))

    def matrices(self, wavelength: float) -> list[Any]:
        """For each A_r, a sparse matrix (columns, sources) of amplitudes, for line sources of this
        `wavelength`."""
        if wavelength not in self._matrices:
            shapes = self._terms[1]
            self._matrices[wavelength] = [self._matrix(shape, wavelength) for shape in shapes]
        return self._matrices[wavelength]

    def _matrix(self, shape: Complex, wavelength: float) -> Any:
        """That for one function, whose values at the `_sines` are `shape`."""
        from scipy.sparse import csr_array

        sines, wavenumber = self._sines, 2 * np.pi / wavelength
        cosines = np.sqrt(np.maximum(1 - sines**2, 0))
        # A sine over one radiates nothing. Fading those out gently keeps the rows short.
        fade = np.cos(np.pi / 2 * np.clip(np.abs(sines) - 1, 0, 1)) ** 2
        spectrum = shape * fade * (sines[1] - sines[0]) * self._step / wavelength
        columns = self.free.aperture.sources
        to_first = self._step * self._indices[:, 0] - columns.real
        paths = np.outer(to_first, sines) + np.outer(self._depth - columns.imag, cosines)
        along = self._step * np.arange(self._indices.shape[1])
        to_each = np.exp(1j * wavenumber * np.outer(sines, along))
        amplitudes = (spectrum * np.exp(1j * wavenumber * paths)) @ to_each
        outwards = np.abs(to_first[:, None] + along) / self._reach
        amplitudes *= np.cos(np.pi / 2 * np.clip(2 * outwards - 1, 0, 1)) ** 2
        places = np.searchsorted(self._used, self._indices).ravel()
        starts = len(along) * np.arange(len(columns) + 1)
        values = amplitudes.ravel().astype(np.complex64)
        return csr_array((values, places, starts), (len(columns), len(self._used)))

    @cached_property
    def _terms(self) -> tuple[Real, Complex]:
        """The azimuths θ_r, and each A_r at the `_sines`. A pivoted QR picks the azimuths."""
        from scipy.linalg import qr

        aperture, azimuths = self.free.aperture, np.arcsin(np.clip(self._sines, -1, 1))
        assert aperture.pattern
        feeds = evenly(aperture.pattern.arriving(aperture.positions).T, SAMPLED_ELEMENTS).T
        steepest = 0.0 if self.level else math.radians(STEEPEST)
        elevations = np.linspace(-steepest, steepest, SAMPLED_ELEVATIONS)[:, None, None]
        parts = np.sin(azimuths), np.tan(elevations), np.cos(azimuths)
        shape = SAMPLED_ELEVATIONS, feeds.shape[1], len(azimuths)
        directions = [np.broadcast_to(np.cos(elevations) * part, shape) for part in parts]
        gains = aperture.pattern.amplitude(directions, feeds[..., None], self.free.wavelength)
        gains = gains.reshape(-1, len(azimuths)).astype(complex)
        gains /= np.abs(gains).max(axis=1, keepdims=True) + np.finfo(float).tiny
        triangle, order = qr(gains, mode="r", pivoting=True)
        strengths = np.abs(triangle.diagonal())
        count = int(np.clip(np.sum(strengths > TOLERANCE * strengths[0]), 1, MOST_TERMS))
        return azimuths[order[:count]], np.linalg.lstsq(gains[:, order[:count]], gains)[0]

    @cached_property
    def _sines(self) -> Real:
        """Values of sin θ up to the sources' Nyquist limit, finely enough for the rows' reach."""
        count = 16 * math.ceil(self._reach / self.free.wavelength)
        return np.linspace(-2, 2, count + 1)

    @property
    def _step(self) -> float:
        return STEP * self.free.wavelength

    @cached_property
    def _depth(self) -> float:
        """The plane of the sources, midway between the foremost element and the hindmost."""
        return float(self.free.aperture.centre[2])

    @cached_property
    def _reach(self) -> float:
        aperture = self.free.aperture
        depths = np.ptp(aperture.positions[:, 2]) / 2
        size = getattr(aperture.pattern, "side", 0.0)
        return float(REACH * self.free.wavelength + 2 * REACH_PER_DEPTH * depths + size)

    @cached_property
    def _indices(self) -> Ints:
        """(columns, sources of a row): each source's place on a lattice of `STEP`."""
        half = math.ceil(self._reach / self._step)
        nearest = np.rint(self.free.aperture.sources.real / self._step).astype(int)
        return np.asarray(nearest[:, None] + np.arange(-half, half + 1))

    @cached_property
    def _used(self) -> Ints:
        return np.unique(self._indices)
