"""The spherical wave from every element to any point, and the fields that weights make with it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks
from bendbeam_cli.physics.geometry.aperture import Aperture

# Pairs of an element and a point that are handled at once, so that they stay in the cache.
BLOCK = 16_384
# In single precision, so few would leave threads waiting for each other.
SINGLE_BLOCK = 4 * BLOCK
# Phasors so close together that the fourth power of half a step is under 24 rounding errors.
_CIRCLE = np.exp(2j * np.pi * np.arange(2**14) / 2**14)

Precision = type[np.floating]
Blocks = Iterator[tuple[Any, Complex]]
"""The rows of Hᵀ, a few points at a time: an index of the points, and their rows (points, N)."""


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """Eq. (3), h = λ/(4πd)·exp(+j2πd/λ), times the element's pattern and the gas loss."""

    aperture: Aperture
    wavelength: float
    """In metres."""
    absorption: float = 0.0
    """The loss of amplitude, in nepers per metre."""

    def matrix(self, points: Points) -> Complex:
        """H, of shape (N, M), for M points."""
        return matrix_from(self.blocks(points, np.float64), self.aperture.size, len(points))

    def fields(self, weights: Complex, points: Points, *, single: bool = False) -> Complex:
        """ωᴴh, of shape (S, M), for weights of shape (S, N).

        `single` takes sines and sums in single precision. That is five times faster, and adds
        noise some 130 dB below a focused beam's peak.
        """
        precision = np.float32 if single else np.float64
        return fields_from(self.blocks(points, precision), weights, len(points))

    def blocks(self, points: Points, precision: Precision) -> Blocks:
        """The rows of Hᵀ, without ever holding them all."""
        pairs = SINGLE_BLOCK if precision == np.float32 else BLOCK
        for where in chunks(len(points), self.aperture.size, pairs):
            block = self.spherical_waves(points[where], precision)
            yield where, block.reshape(-1, self.aperture.size)

    @property
    def points_per_block(self) -> int:
        return max(1, BLOCK // self.aperture.size)

    def block_slices(self, count: int) -> list[slice]:
        """So many points, in runs of `points_per_block`."""
        step = self.points_per_block
        return [slice(start, min(start + step, count)) for start in range(0, count, step)]

    def spherical_waves(self, points: Points, precision: Precision) -> Complex:
        """h, as (points, rows, columns) for an array that is a grid, and else (points, 1, N)."""
        x, y, z = self.offsets_to(points)
        cycles = np.sqrt(x * x + (y**2 + z**2))
        inverse: Real = 1 / cycles.astype(precision, copy=False)
        amplitude = inverse * precision(1 / (4 * np.pi))
        if self.absorption:
            amplitude *= np.exp(cycles.astype(precision) * (-self.absorption * self.wavelength))
        waves = phasor(amplitude, cycles)
        pattern = self.aperture.pattern
        if pattern:
            offsets = [offset.astype(precision, copy=False) for offset in (x, y, z)]
            directions: list[Real] = [offset * inverse for offset in offsets]
            waves *= pattern.amplitude(directions, self.feed_directions, self.wavelength)
        return waves

    def offsets_to(self, points: Points) -> tuple[Real, Real, Real]:
        """x, y and z from each element to each point, in wavelengths. They broadcast to the shape
        of `spherical_waves`."""
        x, y, z = points.T[:, :, None, None] / self.wavelength
        if self.aperture.is_grid:
            columns, rows = self.aperture.x, self.aperture.y[:, None]
            return x - columns / self.wavelength, y - rows / self.wavelength, z
        return x - self._places[0], y - self._places[1], z - self._places[2]

    @cached_property
    def feed_directions(self) -> Real:
        """x and y of the direction in which a feed's wave meets each element, laid out as a point's
        `spherical_waves`."""
        assert self.aperture.pattern
        rows = len(self.aperture.y) if self.aperture.is_grid else 1
        return self.aperture.pattern.arriving(self.aperture.positions).reshape(2, rows, -1)

    @cached_property
    def _places(self) -> Real:
        """(3, N): the elements' positions, in wavelengths."""
        return np.ascontiguousarray(self.aperture.positions.T / self.wavelength)


def matrix_from(blocks: Blocks, elements: int, count: int) -> Complex:
    """H (N, count). A point that is in no block gets nothing."""
    rows = np.zeros((count, elements), dtype=complex)
    for where, block in blocks:
        rows[where] = block
    return rows.T


def fields_from(blocks: Blocks, weights: Complex, count: int) -> Complex:
    """ωᴴh (S, count) for `weights` (S, N), in the precision of the `blocks`."""
    fields = np.zeros((count, len(weights)), dtype=complex)
    conjugates = weights.conj().T
    for where, block in blocks:
        conjugates = conjugates.astype(block.dtype, copy=False)
        fields[where] = block @ conjugates
    return fields.T


def phasor(amplitude: Real, cycles: Real) -> Complex:
    """amplitude·exp(j2π·cycles), in the amplitude's precision.

    Whole cycles are dropped first, in double precision, so the phase is as good at 1 km as at 1 m.
    """
    if amplitude.dtype == np.float64:
        return _looked_up(amplitude, cycles)
    phase = (cycles - np.rint(cycles)).astype(np.float32, copy=False)
    phase *= 2 * np.pi
    result = np.empty(phase.shape, np.complex64)
    np.multiply(np.cos(phase), amplitude, out=result.real)
    np.multiply(np.sin(phase), amplitude, out=result.imag)
    return result


def _looked_up(amplitude: Real, cycles: Real) -> Complex:
    """NumPy's sines are slow in double precision. The nearest of the `_CIRCLE`, turned on by a
    short series, is as exact."""
    rest = cycles * len(_CIRCLE)
    nearest = np.rint(rest)
    rest -= nearest
    rest *= 2 * np.pi / len(_CIRCLE)
    result = _CIRCLE.take(nearest.astype(np.int64) & (len(_CIRCLE) - 1))
    turn, square = np.empty_like(result), rest * rest
    np.multiply(1 - square / 2, amplitude, out=turn.real)
    np.multiply((1 - square * (1 / 6)) * rest, amplitude, out=turn.imag)
    result *= turn
    return result
