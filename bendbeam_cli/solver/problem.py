"""The max-min problem in the form that the algorithms work on: scaled, and of low rank.

Every algorithm handles *factors*: arrays of shape (starts, k, size). One start stands for the
matrix V = Σ yyᴴ over its k rows y. With k = 1 that is a beam; with k > 1 it is a point of the
semidefinite relaxation (P3).
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import TINY, Hardware

# What low-rank compression may drop from a column, relative to the weakest column's norm.
# It moves a power 10 dB below the weakest point's limit by under 0.003 dB.
COMPRESSION_ERROR = 1e-4
# Steps of the power iteration that focuses on a group of columns.
FOCUSING_STEPS = 30


class Problem:
    """Maximise the weakest target's power over the weights that `hardware` can take.

    No target's columns may all be zero. Powers here are in units of `scale`, the weakest target's
    gain, which no beam can exceed.
    """

    def __init__(self, columns: Columns, hardware: Hardware) -> None:
        gains = columns.gains
        self.scale = float(gains[: columns.targets].min())
        self.columns = replace(columns, matrix=columns.matrix * self.scale**-0.5)
        self.channel = self.columns.matrix
        self.gains: Real = gains / self.scale
        self.hardware = hardware
        self.elements, self.targets = columns.elements, columns.targets

    def beam(self, vector: Complex) -> Complex:
        """The feasible weights nearest to `vector` (N,), in double precision."""
        return self.hardware.nearest(vector.astype(complex))

    def worst(self, weights: Complex) -> float:
        """The weakest power of `weights` (N,) through the full channel, as a `score`."""
        return self.columns.weakest(weights)

    def power(self, fields: Complex) -> Real:
        """Each target's power (starts, M + Z), from `fields`. It is never zero."""
        each = squared(fields)
        return self.columns.collect(each[:, 0] if each.shape[1] == 1 else each.sum(axis=1)) + TINY

    def fields(self, factors: Complex) -> Complex:
        """h_mᴴy for every row y, of shape (starts, k, columns), through the compressed channel."""
        return _chain(factors.conj(), self._operators[factors.dtype.type][0]).conj()

    def combine(self, amounts: Complex) -> Complex:
        """Σ a_m h_m for `amounts` of shape (starts, k, columns): the adjoint of `fields`."""
        return _chain(amounts, self._operators[amounts.dtype.type][1])

    @cached_property
    def equalising_gains(self) -> Real:
        """For each column, the factor that gives every target a like field and a keep-out none."""
        served = np.arange(len(self.gains)) < self.targets
        return self.columns.spread(served / self.gains).astype(np.float32)

    @cached_property
    def keep_out_basis(self) -> Complex:
        return self.keep_out_rows(1.0, COMPRESSION_ERROR)

    def keep_out_rows(self, factors: Real | float, least: float) -> Complex:
        """The `strongest_rows` of the keep-out columns, each times its factor."""
        *basis, compressed = self.parts
        rows = strongest_rows(compressed[:, -self.columns.keep_out_count :] * factors, least)
        return rows @ basis[0].T if basis else rows

    @cached_property
    def hardest(self) -> int:
        """The target that gets least when the beam is focused on it alone; with groups, roughly."""
        alone = self.columns.collect(self.hardware.focused(self.channel))
        return int(np.argmin(alone[: self.targets]))

    def focus(self, target: int) -> Complex:
        """A vector whose nearest feasible weights are focused on one target."""
        return np.asarray(focus_on(self.columns.take([target]), self.hardware)[0])

    @cached_property
    def parts(self) -> list[Complex]:
        """The compressed channel: see `compress`."""
        return compress(self.channel)

    @cached_property
    def _operators(self) -> dict[type, tuple[list[Complex], list[Complex]]]:
        """Both ways share one copy, which then stays in the cache."""
        kinds: list[Any] = [np.complex64, np.complex128]
        copies = {kind: [np.ascontiguousarray(part, kind) for part in self.parts] for kind in kinds}
        return {kind: (own, [part.T for part in reversed(own)]) for kind, own in copies.items()}


def focus_on(columns: Columns, hardware: Hardware) -> Complex:
    """For each target, a vector whose nearest feasible weights give it the most: (M, N)."""
    groups = columns.matrix.T.reshape(columns.targets, columns.group, -1)
    if columns.group == 1:
        return groups[:, 0]
    vectors: Complex = np.linalg.svd(groups, full_matrices=False)[2][:, :1]
    for _ in range(FOCUSING_STEPS):
        vectors = hardware.normalise(vectors) @ groups.conj().mT @ groups
        vectors /= np.abs(vectors).max(axis=2, keepdims=True) + np.finfo(float).tiny
    return vectors[:, 0]


def strongest_rows(columns: Complex, least: float) -> Complex:
    """Orthogonal rows, the longest first, that get as much power as the `columns`. Those shorter
    than `least` are left out, but one stays."""
    if columns.shape[1] > 2 * len(columns):  # a square factor has the same rows, for less work
        columns = np.asarray(np.linalg.qr(columns.T, mode="r")).T
    directions, strengths, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray((directions * strengths).T[: max(1, np.count_nonzero(strengths > least))])


def _chain(stack: Complex, matrices: list[Complex]) -> Complex:
    rows = stack.reshape(-1, stack.shape[-1])
    for matrix in matrices:
        rows = rows @ matrix
    return rows.reshape(*stack.shape[:-1], -1)


def compress(channel: Complex, block: int = 16) -> list[Complex]:
    """[Q, C] with channel ≈ QC and orthonormal Q, or [channel] if that is cheaper to apply.

    A randomised range finder, grown a block at a time until a fresh block finds nothing left.
    """
    elements, targets = channel.shape
    rng = np.random.default_rng(0)
    basis = np.empty((elements, 0), dtype=complex)
    # Real mixes of the columns, taken as a real product, cost half as much.
    pairs = np.ascontiguousarray(channel.T, dtype=complex).view(float)
    while (basis.shape[1] + block) * (elements + targets) < elements * targets:
        probes = (rng.standard_normal((targets, block)).T @ pairs).view(complex).T
        probes -= basis @ (basis.conj().T @ probes)
        directions, strengths, _ = np.linalg.svd(probes, full_matrices=False)
        found = directions[:, strengths > COMPRESSION_ERROR]
        found -= basis @ (basis.conj().T @ found)
        basis = np.hstack([basis, found])
        if found.shape[1] <= block - 4:
            return [basis, basis.conj().T @ channel]
    return [channel]
