"""All that the solver knows of a scene: a column of H for each target and each keep-out point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bendbeam_cli.ndarrays import Complex, Real, squared

# Under any power that a scene can give, so that a beam which breaks a zone ranks below all others.
BROKEN = 1e-150


def score(weakest: ArrayLike, loudest: ArrayLike) -> Real:
    """What ranks beams: the `weakest` target's power, if the `loudest` keep-out column gets no
    more. Otherwise far less, and the less the further that is exceeded."""
    kept = np.less_equal(loudest, weakest)
    ratio = np.divide(weakest, np.where(kept, 1, loudest), dtype=float)
    return np.asarray(np.where(kept, ratio, BROKEN * ratio))


def column_gains(matrix: Complex) -> Real:
    """‖h‖² of each column, read in the order of the memory."""
    if not matrix.flags.c_contiguous:
        return np.asarray(np.vecdot(matrix.T, matrix.T).real)
    parts = matrix.view(matrix.real.dtype)
    return np.asarray(np.einsum("nm,nm->m", parts, parts).reshape(-1, 2).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Columns:
    """`matrix` is (N, M·K + Z). Target m owns the K = `group` columns from m·K on, and receives the
    sum of their powers: p_m = Σ_k |ωᴴh_mk|². The last Z = `keep_out_count` columns must each get
    no more than the weakest target. Where values are given by target, theirs follow."""

    matrix: Complex
    group: int = 1
    keep_out_count: int = 0
    offsets: Real | None = None
    """Each column's frequency less the carrier's, in hertz. Only delays need it."""
    labels: Real | None = None
    """A row for each target and keep-out column, by which a proof names it."""

    @classmethod
    def join(cls, parts: Sequence["Columns"], keep_out: Sequence["Columns"] = ()) -> "Columns":
        """The targets of `parts`, and those columns of `keep_out` that any beam reaches."""
        if len(parts) == 1 and not keep_out:
            return parts[0]
        lit = [part.take(np.flatnonzero(part.matrix.any(axis=0))) for part in keep_out]
        offsets = [part.offsets for part in (*parts, *lit) if part.offsets is not None]
        labels = [part.labels for part in (*parts, *lit) if part.labels is not None]
        return cls(
            np.hstack([part.matrix for part in (*parts, *lit)]),
            parts[0].group,
            sum(part.targets for part in lit),
            np.concatenate(offsets) if offsets else None,
            np.concatenate(labels) if labels else None,
        )

    @property
    def elements(self) -> int:
        return len(self.matrix)

    @property
    def targets(self) -> int:
        return (int(self.matrix.shape[1]) - self.keep_out_count) // self.group

    @property
    def gains(self) -> Real:
        """Σ_k ‖h_mk‖² for each target. No beam delivers more."""
        return self.collect(column_gains(self.matrix))

    def power(self, weights: Complex) -> Real:
        """The power (..., M + Z) of `weights` (..., N) at each target and keep-out column."""
        return self.collect(squared(weights.conj() @ self.matrix))

    def scores(self, power: Real) -> Real:
        """The `score` of powers (..., M + Z)."""
        weakest = np.asarray(power[..., : self.targets].min(axis=-1))
        return (
            score(weakest, power[..., self.targets :].max(axis=-1))
            if self.keep_out_count
            else weakest
        )

    def weakest(self, weights: Complex) -> float:
        """The `score` of `weights` (N,)."""
        return float(self.scores(self.power(weights)))

    def collect(self, values: Real) -> Real:
        """From a value for each column, along the last axis, to the sum for each target."""
        if self.group == 1:
            return values
        served, keep_out = np.split(values, [self.targets * self.group], axis=-1)
        sums = served.reshape(*values.shape[:-1], self.targets, self.group).sum(axis=-1)
        return np.concatenate([sums, keep_out], axis=-1)

    def spread(self, values: Real) -> Real:
        """From a value for each target, along the last axis, to that value for each column."""
        if self.group == 1:
            return values
        served, keep_out = np.split(values, [self.targets], axis=-1)
        return np.concatenate([np.repeat(served, self.group, axis=-1), keep_out], axis=-1)

    def scaled(self, factors: Real) -> "Columns":
        """The same columns, with each target's and each keep-out one times its factor (M + Z,)."""
        return replace(self, matrix=self.matrix * self.spread(factors))

    def take(self, targets: ArrayLike, keep_out: ArrayLike = ()) -> "Columns":
        """Only these `targets` and these `keep_out` columns, each counted from 0."""
        targets, keep_out = np.asarray(targets, dtype=int), np.asarray(keep_out, dtype=int)
        served = targets[:, None] * self.group + np.arange(self.group)
        indices = np.append(served, self.targets * self.group + keep_out)
        labelled = np.append(targets, self.targets + keep_out)
        offsets = None if self.offsets is None else self.offsets[indices]
        labels = None if self.labels is None else self.labels[labelled]
        return Columns(self.matrix[:, indices], self.group, len(keep_out), offsets, labels)

    def by_subcarrier(self) -> list["Columns"]:
        """The targets and keep-out columns of each subcarrier, the nearest to the carrier first."""
        assert self.offsets is not None
        served, keep_out = np.split(self.offsets, [self.targets * self.group])
        return [
            self.take(np.flatnonzero(served[:: self.group] == one), np.flatnonzero(keep_out == one))
            for one in sorted(np.unique(served), key=abs)
        ]
