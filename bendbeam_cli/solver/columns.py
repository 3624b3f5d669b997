"""All that the solver knows of a scene: a column of H for each target."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared


@dataclass(frozen=True, eq=False)
class Columns:
    """`matrix` is (N, M·K). Target m owns the K = `group` columns from m·K on, and receives the
    sum of their powers: p_m = Σ_k |ωᴴh_mk|²."""

    matrix: Complex
    group: int = 1

    @classmethod
    def join(cls, parts: Sequence["Columns"]) -> "Columns":
        if len(parts) == 1:
            return parts[0]
        return cls(np.hstack([part.matrix for part in parts]), parts[0].group)

    @property
    def elements(self) -> int:
        return len(self.matrix)

    @property
    def targets(self) -> int:
        return int(self.matrix.shape[1]) // self.group

    @property
    def gains(self) -> Real:
        """Σ_k ‖h_mk‖² for each target. No beam delivers more."""
        return self.collect(np.vecdot(self.matrix.T, self.matrix.T).real)

    def power(self, weights: Complex) -> Real:
        """Shape (..., M), for weights of shape (..., N)."""
        return self.collect(squared(weights.conj() @ self.matrix))

    def weakest(self, weights: Complex) -> float:
        return float(self.power(weights).min())

    def collect(self, values: Real) -> Real:
        """From a value for each column, along the last axis, to the sum for each target."""
        if self.group == 1:
            return values
        return np.asarray(values.reshape(*values.shape[:-1], -1, self.group).sum(axis=-1))

    def spread(self, values: Real) -> Real:
        """From a value for each target, along the last axis, to that value for each column."""
        return values if self.group == 1 else np.repeat(values, self.group, axis=-1)

    def take(self, targets: Sequence[int] | np.ndarray) -> "Columns":
        indices = np.asarray(targets)[:, None] * self.group + np.arange(self.group)
        return Columns(self.matrix[:, indices.ravel()], self.group)
