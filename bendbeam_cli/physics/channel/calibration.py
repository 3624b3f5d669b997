"""What a real array radiates, for the weights that are loaded into it.

With the weights ω, the elements radiate C·ω. Both C and ω are in the engineering convention. The
model's waves go as exp(+jkd), and its field is (C·ω)ᴴh = ωᴴ(Cᴴh). So the calibration is one factor
on the channel, and that factor is the conjugate transpose of C.
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex


@dataclass(frozen=True, eq=False)
class Calibration:
    factors: Complex | None = None
    """C, of shape (N, N), or only its diagonal (N,) if the elements do not couple. None for an
    ideal array."""

    def radiated(self, weights: Complex) -> Complex:
        """C·ω for each row of `weights` (..., N)."""
        if self.factors is None:
            return weights
        if self.factors.ndim == 1:
            return weights * self.factors
        rows = weights.reshape(-1, weights.shape[-1])
        return np.asarray(rows @ self.factors.T).reshape(weights.shape)

    def seen_by_weights(self, matrix: Complex) -> Complex:
        """CᴴH, from the channel H (N, M) of the radiating elements."""
        if self.factors is None:
            return matrix
        if self.factors.ndim == 1:
            return np.asarray(matrix * self.factors.conj()[:, None])
        return np.asarray((self.factors.T @ matrix.conj()).conj())

    @property
    def phasors(self) -> Complex | None:
        """(N,): the phases of C's diagonal, with unit modulus. A dead element has the phase 0."""
        if self.factors is None:
            return None
        diagonal = self.factors if self.factors.ndim == 1 else self.factors.diagonal()
        return np.asarray(np.exp(1j * np.where(diagonal == 0, 0, np.angle(diagonal))))


IDEAL = Calibration()
