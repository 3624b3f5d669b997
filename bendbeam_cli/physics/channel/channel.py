"""The channel from every element to any point, and the power that weights deliver through it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, chunks, squared
from bendbeam_cli.physics.channel.propagation import Propagation, Rays
from bendbeam_cli.physics.channel.recall import Recall
from bendbeam_cli.physics.geometry.aperture import Aperture

# Element-point pairs handled at once, so that the temporaries stay in the processor's cache.
BLOCK = 16_384
# Column-point pairs asked of the propagation model at once; it gains from large requests.
BATCH = 524_288
# Phasors so close together that the fourth power of half a step is under 24 rounding errors.
_CIRCLE = np.exp(2j * np.pi * np.arange(2**14) / 2**14)


@dataclass(frozen=True, eq=False)
class Channel:
    """Eq. (3), h = λ/(4πd)·exp(+j2πd/λ), times the element pattern, gas loss and obstacles."""

    aperture: Aperture
    wavelength: float
    propagation: Propagation
    absorption: float = 0.0
    """Loss of amplitude, in nepers per metre."""
    recall: Recall | None = None

    def in_free_space(self, aperture: Aperture) -> "Channel":
        """The channel from other elements, without the obstacles."""
        return Channel(aperture, self.wavelength, Rays(aperture.sources), self.absorption)

    def state(self, points: Points) -> Ints:
        """(points, any): the power can jump only where a row differs from the next."""
        return self.propagation.state(points[:, 0], points[:, 2])

    def edges(self) -> tuple[Points, Real]:
        """The edges that radiate like further sources, and the least z that each reaches. An edge
        that runs along an axis has nan there."""
        x, z, reach = self.propagation.scatterers()
        return np.column_stack([x, x * np.nan, z]), reach

    def through(self, points: Points) -> Real:
        """The part of the elements' free power that obstacles leave at each point."""
        factor = self.propagation.factor(points[:, 0], points[:, 2])
        return (
            np.ones(len(points)) if factor is None else squared(factor.astype(complex)).mean(axis=1)
        )

    def matrix(self, points: Points) -> Complex:
        """H, of shape (N, M), for M points."""
        rows = np.empty((len(points), self.aperture.size), dtype=complex)
        for where, block in self._blocks(points, np.float64):
            rows[where] = block
        return rows.T

    def fields(self, weights: Complex, points: Points, *, single: bool = False) -> Complex:
        """ωᴴh, of shape (S, M), for weights of shape (S, N).

        `single` takes sines and sums in single precision, which is five times faster and adds
        noise some 130 dB below a focused beam's peak.
        """
        conjugates: Complex = weights.conj().T.astype(np.complex64 if single else np.complex128)
        fields = np.empty((len(points), len(weights)), dtype=complex)
        blocks = self._blocks(points, np.float32 if single else np.float64)
        if not single and (kept := self._recalled(points)) is not None:
            # In the same blocks, so that the last bit does not depend on what was kept.
            blocks = ((where, kept.T[where]) for _, runs in self._batches(points) for where in runs)
        for where, block in blocks:
            fields[where] = block @ conjugates
        return fields.T

    def power(self, weights: Complex, points: Points, *, single: bool = False) -> Real:
        """p = |ωᴴh|² at an isotropic receiver, with the arguments of `fields`."""
        return squared(self.fields(weights, points, single=single))

    def _recalled(self, points: Points) -> Complex | None:
        if self.recall is None or (pairs := len(points) * self.aperture.size) < BLOCK:
            return None
        key = self, blake2b(points.tobytes()).digest()
        return self.recall.matrix(key, 16 * pairs, lambda: self.matrix(points))

    def _batches(self, points: Points) -> Iterator[tuple[slice, list[slice]]]:
        """The points that the propagation model is asked for at once, and their blocks."""
        for some in chunks(len(points), len(self.aperture.sources), BATCH):
            step, end = max(1, BLOCK // self.aperture.size), min(some.stop, len(points))
            yield some, [slice(n, min(n + step, end)) for n in range(some.start, end, step)]

    def _blocks(self, points: Points, dtype: type[np.floating]) -> Iterator[tuple[slice, Complex]]:
        """Rows of Hᵀ, a few points at a time."""
        columns = slice(None) if self.aperture.is_grid else self.aperture.column
        for some, runs in self._batches(points):
            factor = self.propagation.factor(points[some, 0], points[some, 2])
            for where in runs:
                block = self._free_space(points[where], dtype)
                if factor is not None:
                    block *= factor[where.start - some.start :][: len(block), None, columns]
                yield where, block.reshape(-1, self.aperture.size)

    @cached_property
    def _places(self) -> Real:
        return np.ascontiguousarray(self.aperture.positions.T / self.wavelength)

    @cached_property
    def _arriving(self) -> Real:
        assert self.aperture.pattern
        rows = len(self.aperture.y) if self.aperture.is_grid else 1
        return self.aperture.pattern.arriving(self.aperture.positions).reshape(2, rows, -1)

    def _free_space(self, points: Points, dtype: type[np.floating]) -> Complex:
        """h without obstacles: (points, rows, columns) for a grid, and otherwise (points, 1, N)."""
        x, y, z = points.T[:, :, None, None] / self.wavelength
        if self.aperture.is_grid:
            x, y = (
                x - self.aperture.x / self.wavelength,
                y - self.aperture.y[:, None] / self.wavelength,
            )
        else:
            x, y, z = x - self._places[0], y - self._places[1], z - self._places[2]
        cycles = np.sqrt(x * x + (y**2 + z**2))
        amplitude = dtype(1 / (4 * np.pi)) / cycles.astype(dtype, copy=False)
        if self.absorption:
            amplitude *= np.exp(cycles.astype(dtype) * (-self.absorption * self.wavelength))
        channel = phasor(amplitude, cycles)
        if pattern := self.aperture.pattern:
            directions = [(offset / cycles).astype(dtype, copy=False) for offset in (x, y, z)]
            channel *= pattern.amplitude(directions, self._arriving, self.wavelength)
        return channel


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
