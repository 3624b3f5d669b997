"""The max-min problem in the form that the algorithms work on: scaled, and of low rank.

Every algorithm handles *factors*: arrays of shape (starts, k, size). One start stands for the
matrix V = Σ yyᴴ over its k rows y. With k = 1 that is a beam; with k > 1 it is a point of the
semidefinite relaxation (P3).
"""

from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared, weakest

# What low-rank compression may drop from a column, relative to the weakest column's norm.
# It moves a power 10 dB below the weakest point's limit by under 0.003 dB.
COMPRESSION_ERROR = 1e-4
# Added to powers and squared norms before dividing; far below anything that is optimised.
TINY = 1e-30


class Problem:
    """Maximise min_m |ωᴴh_m|² over the columns of `channel` (N, M), none of which is zero.

    With `equal_moduli`, |ω_n| = 1/√N (ABF); otherwise ‖ω‖ = 1 (DBF). Powers here are in units of
    `scale`, the weakest column's squared norm, which no beam can exceed.
    """

    def __init__(self, channel: Complex, equal_moduli: bool) -> None:
        gains = np.vecdot(channel.T, channel.T).real
        self.scale = float(gains.min())
        self.channel: Complex = channel * self.scale**-0.5
        self.gains: Real = gains / self.scale
        self.equal_moduli = equal_moduli
        self.elements, self.samples = channel.shape

    def normalise(self, factors: Complex) -> Complex:
        """The nearest feasible factors."""
        if self.equal_moduli:
            energy = squared(factors).sum(axis=-2, keepdims=True) * self.elements
        else:
            energy = squared(factors).sum(axis=(-2, -1), keepdims=True)
        return np.asarray(factors * (1 / np.sqrt(energy + TINY)))

    def tangent(self, factors: Complex, direction: Complex) -> Complex:
        """The part of `direction` that keeps feasible `factors` feasible, to first order."""
        overlap = (factors.conj() * direction).real
        if self.equal_moduli:
            radial = overlap.sum(axis=-2, keepdims=True) * self.elements
        else:
            radial = overlap.sum(axis=(-2, -1), keepdims=True)
        return np.asarray(direction - factors * radial)

    def beam(self, vector: Complex) -> Complex:
        """The feasible weights nearest to `vector` (N,), in double precision: Eq. (26)."""
        vector = vector.astype(complex)
        if self.equal_moduli:
            return np.asarray(np.exp(1j * np.angle(vector)) / np.sqrt(self.elements))
        return np.asarray(vector / np.linalg.norm(vector))

    def worst(self, weights: Complex) -> float:
        """The weakest power of `weights` (N,) through the full channel."""
        return weakest(weights, self.channel)

    def fields(self, factors: Complex) -> Complex:
        """h_mᴴy for every row y, of shape (starts, k, M), through the compressed channel."""
        return _chain(factors, self._operators[factors.dtype.type][0])

    def combine(self, amounts: Complex) -> Complex:
        """Σ a_m h_m for `amounts` of shape (starts, k, M): the adjoint of `fields`."""
        return _chain(amounts, self._operators[amounts.dtype.type][1])

    @cached_property
    def hardest(self) -> int:
        """The sample that gets least when the beam is focused on it alone."""
        if self.equal_moduli:
            return int(np.argmin([np.abs(column).sum() for column in self.channel.T]))
        return int(np.argmin(self.gains))

    @cached_property
    def parts(self) -> list[Complex]:
        """The compressed channel: see `compress`."""
        return compress(self.channel)

    @cached_property
    def _operators(self) -> dict[type, tuple[list[Complex], list[Complex]]]:
        parts = self.parts
        return {
            dtype: (
                [np.ascontiguousarray(part.conj(), dtype) for part in parts],
                [np.ascontiguousarray(part.T, dtype) for part in reversed(parts)],
            )
            for dtype in (np.complex64, np.complex128)
        }


def _chain(stack: Complex, matrices: list[Complex]) -> Complex:
    rows = stack.reshape(-1, stack.shape[-1])
    for matrix in matrices:
        rows = rows @ matrix
    return rows.reshape(*stack.shape[:-1], -1)


def compress(channel: Complex, block: int = 16) -> list[Complex]:
    """[Q, C] with channel ≈ QC and orthonormal Q, or [channel] if that is cheaper to apply.

    A randomised range finder, grown a block at a time until a fresh block finds nothing left.
    """
    elements, samples = channel.shape
    rng = np.random.default_rng(0)
    basis = np.empty((elements, 0), dtype=complex)
    # Real mixes of the columns, taken as a real product, cost half as much.
    pairs = np.ascontiguousarray(channel.T, dtype=complex).view(float)
    while (basis.shape[1] + block) * (elements + samples) < elements * samples:
        probes = (rng.standard_normal((samples, block)).T @ pairs).view(complex).T
        probes -= basis @ (basis.conj().T @ probes)
        directions, strengths, _ = np.linalg.svd(probes, full_matrices=False)
        found = directions[:, strengths > COMPRESSION_ERROR]
        found -= basis @ (basis.conj().T @ found)
        basis = np.hstack([basis, found])
        if found.shape[1] <= block - 4:
            return [basis, basis.conj().T @ channel]
    return [channel]
