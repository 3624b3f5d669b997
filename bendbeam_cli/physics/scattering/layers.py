"""Metal rectangles and screens, as layers of sources on their sides: Nyström's method.

With G = (j/4)·H₀(kr), the field is ∫ (a·∂G/∂n − jbk·G)·φ ds. The logarithm in G is integrated
exactly against a trigonometric φ (Kress), and the slope of a double layer comes from Maue's
identity. The nodes crowd towards the corners, where φ is singular.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, chunks
from bendbeam_cli.physics.scattering.body import K, along, hankels
from bendbeam_cli.physics.waves.kernels import mixed_source

# Nodes to a wavelength. A kernel times a layer holds two cycles in it, and so needs over four.
PER_WAVELENGTH = 4.4
# Nodes to the distance from a facing surface: the quadrature's error goes as e^(−2π·this).
PER_GAP = 1.5
# In nodes: the scale on which they slow down towards a corner, and the fewest on a side, which
# keeps one corner's slowing from being felt at the other.
RAMP, FEWEST = 4.0, 56
ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Layer(ABC):
    """`gap` is the distance to the nearest other body."""

    corners: tuple[complex, ...]
    in_plane: bool
    gap: float
    refinement: float

    @property
    @abstractmethod
    def counts(self) -> list[int]:
        """The nodes on each side."""

    @property
    @abstractmethod
    def strengths(self) -> tuple[float, float]:
        """The strengths a and b of the double layer and the single one."""

    @property
    @abstractmethod
    def _mesh(self) -> tuple[Complex, Complex]:
        """The nodes, and the steps from each to the next if they were evenly spaced there."""

    @property
    def size(self) -> int:
        return sum(self.counts)

    @property
    def nodes(self) -> tuple[Complex, Complex]:
        points, steps = self._mesh
        return points, -1j * steps / np.abs(steps)

    @property
    def _lengths(self) -> Real:
        return np.abs(self._mesh[1])

    def condition(self, field: Complex, slope: Complex) -> Complex:
        # Times the length, since the slope grows without bound at a corner.
        return slope * self._lengths[:, None] if self.in_plane else field

    def outgoing(self, points: Complex, normals: Complex) -> tuple[Complex, Complex]:
        (nodes, facing), (a, b) = self.nodes, self.strengths
        offsets = points[:, None] - nodes
        r = np.abs(offsets)
        leaving, arriving = along(offsets, facing) / r, along(offsets, normals[:, None]) / r
        h0, h1 = hankels(K * r)
        turning = (along(normals[:, None], facing) - 2 * leaving * arriving) / (K * r)
        slope = a * (h0 * leaving * arriving + h1 * turning) + 1j * b * h1 * arriving
        scale = 0.25j * K * self._lengths
        return (a * h1 * leaving - 1j * b * h0) * scale, slope * scale

    def radiated(self, points: Complex, amounts: Complex) -> Complex:
        (nodes, normals), (a, b) = self.nodes, self.strengths
        amounts = (amounts * (0.25 * K * self._lengths)[:, None]).astype(np.complex64)
        found = np.zeros((len(points), amounts.shape[1]), np.complex64)
        for side in np.split(np.arange(self.size), np.cumsum(self.counts)[:-1]):
            normal, own = normals[side[0]], amounts[side]
            local, places = points / normal, nodes[side] / normal
            # A point on the surface is not asked for, but must not divide by zero.
            heights = local.real - places[0].real
            heights[heights == 0] = 1e-9
            for rows in chunks(len(points), len(side)):
                offsets = local[rows, None].imag - places.imag
                found[rows] += mixed_source(offsets, heights[rows, None], b, a) @ own
        return found

    def _single(self, exact: Real, logs: Real, speeds: Real) -> Complex:
        """The quadrature of G over the nodes' index. `exact` are the weights that integrate `logs`,
        which is log r less a smooth part; log `speeds` is that part at r = 0."""
        nodes, single = self._mesh[0], np.empty((self.size,) * 2, complex)
        for rows in chunks(self.size, block=ROWS_AT_ONCE):
            r = np.abs(nodes[rows, None] - nodes)
            h0, _ = hankels(K * np.where(r > 0, r, 1))
            single[rows] = 0.25j * h0 - h0.real * (exact[rows] - logs[rows]) / (2 * np.pi)
        middle = np.euler_gamma + np.log(K * speeds / 2) + exact.diagonal()
        np.fill_diagonal(single, 0.25j - middle / (2 * np.pi))
        return single

    def _density(self, thickness: float = np.inf) -> float:
        return self.refinement * max(PER_WAVELENGTH, PER_GAP / min(self.gap, thickness))


class RectangleLayer(Layer):
    """`corners` run anticlockwise. A double layer less j times a single one has no resonances
    (Brakhage and Werner)."""

    strengths = 1, 1

    @cached_property
    def counts(self) -> list[int]:
        sides = np.abs(np.diff(self.corners, append=self.corners[0]))
        slowed = self.refinement * 8 / 3 * RAMP
        counts = [
            math.ceil(max(side * self._density(across) + slowed, self.refinement * FEWEST))
            for side, across in zip(sides, np.roll(sides, 1), strict=True)
        ]
        counts[0] += 1 - sum(counts) % 2  # an even number has a mode with no derivative
        return counts

    @cached_property
    def _mesh(self) -> tuple[Complex, Complex]:
        points, steps, ramp = [], [], self.refinement * RAMP
        for start, end, count in zip(
            self.corners, np.roll(self.corners, -1), self.counts, strict=True
        ):
            # The speed is tanh⁴ of the distance from each corner.
            index = np.concatenate([[0], np.arange(count) + 0.5, [count]])
            rising, falling = np.tanh(index / ramp), np.tanh((count - index) / ramp)
            place = index - ramp * (rising + rising**3 / 3 - falling - falling**3 / 3)
            unit = (end - start) / (place[-1] - place[0])
            points.append(start + unit * (place - place[0])[1:-1])
            steps.append(unit * (rising**4 + falling**4 - 1)[1:-1])
        return np.concatenate(points), np.concatenate(steps)

    def own(self) -> Complex:
        from scipy import fft
        from scipy.linalg import circulant

        size, lengths, (nodes, normals) = self.size, self._lengths, self.nodes
        modes, turn = fft.fftfreq(size, 1 / size), 2 * np.pi / size
        exact = fft.ifft(np.where(modes, -np.pi / np.abs(modes + (modes == 0)), 0)).real / turn
        logs = np.log(np.append(1, 2 * np.sin(turn * np.arange(1, size) / 2)))
        single = self._single(circulant(exact), circulant(logs), lengths / turn)
        matrix = single
        if self.in_plane:
            derivative = 1j * modes * turn
            matrix = fft.ifft(
                fft.fft(single, axis=0) * derivative[:, None], axis=0, overwrite_x=True
            )
            matrix = fft.fft(fft.ifft(matrix, overwrite_x=True) * derivative, overwrite_x=True) / K
        for rows in chunks(size, block=ROWS_AT_ONCE):
            offsets = nodes[rows, None] - nodes
            r = np.where(offsets == 0, 1, np.abs(offsets))
            double = 0.25j * K * hankels(K * r)[1] / r * lengths
            if self.in_plane:
                facing = K * along(normals[rows, None], normals) * single[rows] * lengths
                adjoint = 1j * double * along(offsets, normals[rows, None])
                matrix[rows] += (facing + adjoint) * lengths[rows, None]
            else:
                matrix[rows] = double * along(offsets, normals) - 1j * K * single[rows] * lengths
        matrix[np.diag_indices(size)] += 0.5j * lengths if self.in_plane else 0.5
        return matrix


class ScreenLayer(Layer):
    """From the first of `corners` to the second. Its nodes are Chebyshev's, in which the edges'
    square roots are smooth. It has no inside to resonate."""

    @property
    def strengths(self) -> tuple[float, float]:
        return (1, 0) if self.in_plane else (0, 1)

    @cached_property
    def counts(self) -> list[int]:
        width = abs(self.corners[1] - self.corners[0])
        return [math.ceil(np.pi / 2 * width * self._density() + self.refinement * FEWEST)]

    @cached_property
    def _angles(self) -> Real:
        return np.asarray((np.arange(self.size) + 0.5) * np.pi / self.size)

    @cached_property
    def _mesh(self) -> tuple[Complex, Complex]:
        (start, end), turn = self.corners, np.pi / self.size
        half = (end - start) / 2
        return start + half * (1 - np.cos(self._angles)), half * np.sin(self._angles) * turn

    def own(self) -> Complex:
        from scipy import fft

        size, lengths, cosines = self.size, self._lengths, np.cos(self._angles)
        # ∫ log|cos t − cos s|·cos ms ds = −(π/m)·cos mt, and −π·log 2 for m = 0.
        factors = -size * np.append(np.log(2), 1 / np.arange(1, size))
        exact = fft.idct(fft.dct(np.eye(size), axis=0) * factors[:, None], axis=0)
        logs = np.log(np.abs(cosines[:, None] - cosines) + np.eye(size))
        single = self._single(
            exact, logs, np.full(size, abs(self.corners[1] - self.corners[0]) / 2)
        )
        del exact, logs
        if not self.in_plane:
            return np.asarray(-1j * K * single * lengths)
        twice = self._to_sines(self._to_sines(single).T)
        return np.asarray(K * single * lengths * lengths[:, None] - twice / K)

    def _to_sines(self, values: Complex) -> Complex:
        """The derivative by the nodes' index, down each column, of a series of cosines."""
        from scipy import fft

        rates = -np.pi * np.arange(self.size)[:, None] / self.size
        return np.asarray(fft.idst(np.roll(fft.dct(values, axis=0) * rates, -1, axis=0), axis=0))
