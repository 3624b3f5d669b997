"""The weights that a device can take. The algorithms ask it, and never which kind it is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, chunks, squared
from bendbeam_cli.solver.columns import Columns, column_gains
from bendbeam_cli.solver.options import Options

# Added to powers and squared norms before dividing; far below anything that is optimised.
TINY = 1e-30
# ν is zero for an element hidden from every active target; keep it above this part of the mean.
NU_FLOOR = 1e-6
# Rows of H taken at once, which then stay in the cache.
ROWS = 32


class Hardware(ABC):
    """Factors have the shape (starts, k, N): see `problem.py`."""

    discrete: ClassVar[bool] = False
    """Whether continuous weights are only a start, from which `rounded` and `refined` go on."""

    @abstractmethod
    def spent(self, energy: Real) -> Real:
        """The sums of `energy` (starts, k, N) that feasible factors hold at one."""

    @abstractmethod
    def nearest(self, vector: Complex) -> Complex:
        """The continuous weights nearest to `vector` (N,): Eq. (26)."""

    @abstractmethod
    def focused(self, matrix: Complex) -> Real:
        """The most power that any weights give each column of `matrix`."""

    @abstractmethod
    def nu(self, pull: Real) -> Real:
        """The bound's ν (N,), at a point where the objective pulls so hard on each element."""

    @abstractmethod
    def budget(self, diagonal: Any) -> Any:
        """The relaxation's constraint on the diagonal of V, a cvxpy expression."""

    def normalise(self, factors: Complex) -> Complex:
        """The nearest feasible factors."""
        return np.asarray(factors * (1 / np.sqrt(self.spent(squared(factors)) + TINY)))

    def tangent(self, factors: Complex, direction: Complex) -> Complex:
        """The part of `direction` that keeps feasible `factors` feasible, to first order."""
        return direction - factors * self.spent((factors.conj() * direction).real)

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        """The best plain rounding of continuous `weights`."""
        return weights

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        """The best that a search finds from continuous `weights`: never worse than the `rounded`
        form of those, or of any of the `rivals`."""
        return weights


@dataclass(frozen=True)
class Digital(Hardware):
    """Phases and amplitudes: ‖ω‖ = 1."""

    def spent(self, energy: Real) -> Real:
        return np.asarray(energy.sum(axis=(-2, -1), keepdims=True))

    def nearest(self, vector: Complex) -> Complex:
        return np.asarray(vector / np.linalg.norm(vector))

    def focused(self, matrix: Complex) -> Real:
        return column_gains(matrix)

    def nu(self, pull: Real) -> Real:
        return np.ones(len(pull))

    def budget(self, diagonal: Any) -> Any:
        return diagonal.sum() == 1


@dataclass(frozen=True)
class PhaseOnly(Hardware):
    """Phase shifters: |ω_n| = 1/√N."""

    def spent(self, energy: Real) -> Real:
        each = energy if energy.shape[-2] == 1 else energy.sum(axis=-2, keepdims=True)
        return np.asarray(each * energy.shape[-1])

    def nearest(self, vector: Complex) -> Complex:
        return np.asarray(np.exp(1j * np.angle(vector)) / np.sqrt(len(vector)))

    def focused(self, matrix: Complex) -> Real:
        parts = (matrix[rows] for rows in chunks(len(matrix), block=ROWS))
        return np.asarray(sum(np.abs(part).sum(axis=0) for part in parts) ** 2 / len(matrix))

    def nu(self, pull: Real) -> Real:
        return np.maximum(pull, NU_FLOOR * pull.mean()) if pull.any() else pull + 1

    def budget(self, diagonal: Any) -> Any:
        return diagonal == 1 / diagonal.size
