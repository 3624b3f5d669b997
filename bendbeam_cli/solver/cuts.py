"""The relaxation with cuts, for many nodes of the search tree at once.

If |a_i|², |a_j|² ≥ t and the phase of a_i·conj(a_j) is within δ ≤ π/2 of φ, then

    Re(e^(−jφ)·a_i·conj a_j) ≥ t·cos δ.

That is linear in V, as the powers are. So every constraint reads g(V) ≥ b·t, where b is 1 for a
target, −1 for a keep-out column and cos δ for a cut. A method of multipliers ascends a soft minimum
of g − b·t, with t held at its latest forecast.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.bound import CANCELLATION, ROUNDING
from bendbeam_cli.solver.lbfgs import climb
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.proof import Multipliers, PhaseArc, lineage
from bendbeam_cli.solver.softmin import from_exponents

TEMPERATURE, STAGES, STEPS, MEMORY = 0.12, 2, 20, 4
# The share that a new cut starts with, and the least that any constraint starts a stage with.
NEW_SHARE, PRIOR_FLOOR = 0.02, 1e-4
# Constraints with less of a share are left out of a certificate, which keeps it small.
NEGLIGIBLE = 3e-4
# Added to the Gram matrix's diagonal, as a part of it, so that it can be factored.
RIDGE = 1e-12


@dataclass(eq=False)
class Node:
    """No beam in the `arc` exceeds `bound`, as the `multipliers` prove."""

    arc: PhaseArc | None
    bound: float
    multipliers: Multipliers
    level: float
    """A forecast of the relaxation's optimum, which the bound cannot fall below."""
    factor: Complex
    shares: Real
    """Of the columns, and then of the cuts from the root down."""
    refined: int = 0


def relax(problem: Problem, nodes: Sequence[Node], least: float) -> None:
    """Take each node some steps on, and lower its bound. No level is put under `least`."""
    batch = _Batch(problem, nodes)
    factors = np.array([node.factor for node in nodes])
    levels = np.array([node.level for node in nodes], np.float32)
    shares = np.full(batch.demands.shape, NEW_SHARE, np.float32)
    for row, node in zip(shares, nodes, strict=True):
        row[: len(node.shares)] = node.shares
    for _ in range(STAGES):
        prior = np.where(batch.present, np.log(shares + PRIOR_FLOOR), -np.inf)
        objective = partial(batch.objective, levels, prior + batch.demands / TEMPERATURE)
        steps = climb(objective, problem.hardware.normalise, factors, MEMORY, 0.3 * TEMPERATURE)
        factors, _ = next(islice(steps, STEPS, None))
        _, pull = objective(factors, tangent=False)
        shares = batch.shares
        asked = np.maximum(np.vecdot(shares, batch.demands), NEW_SHARE)
        levels = np.maximum(np.vecdot(shares, batch.values) / asked, least, dtype=np.float32)
    pulls = np.sqrt(squared(pull).sum(axis=1))
    for index, node in enumerate(nodes):
        node.factor, node.shares = factors[index].copy(), shares[index, batch.present[index]]
        bound, multipliers = batch.certify(index, problem.hardware.nu(pulls[index]))
        if bound < node.bound:
            node.bound, node.multipliers = bound, multipliers
        node.level = min(float(levels[index]), node.bound)


class _Batch:
    """Each node's constraints: the columns, then its cuts, padded to one length. `values` and
    `shares` are theirs at the factors last evaluated."""

    values: Real
    shares: Real

    def __init__(self, problem: Problem, nodes: Sequence[Node]) -> None:
        self.problem, self.columns = problem, len(problem.gains)
        lineages = [lineage(node.arc) for node in nodes]
        cuts = np.zeros((len(nodes), max(map(len, lineages)), 4))
        for row, arcs in zip(cuts, lineages, strict=True):
            row[: len(arcs)] = np.reshape([(a.i, a.j, a.low, a.high) for a in arcs], (-1, 4))
        first, second, low, high = np.moveaxis(cuts, 2, 0)
        self.pairs = np.stack([first, second], axis=1).astype(int)
        self.turns, self.cosines = np.exp(-0.5j * (low + high)), np.cos((high - low) / 2)
        self.signs = np.where(np.arange(self.columns) < problem.targets, 1, -1).astype(np.float32)
        self.demands = np.hstack([np.tile(self.signs, (len(nodes), 1)), self.cosines], dtype="f4")
        self.present = np.hstack([np.ones((len(nodes), self.columns), bool), high > low])
        self._turns = self.turns.astype(np.complex64)
        # Where a_i and a_j stand in the flattened fields: (nodes, rank, 2, cuts).
        rows = np.arange(len(nodes) * len(nodes[0].factor)).reshape(len(nodes), -1, 1, 1)
        self._ends = rows * self.columns + self.pairs[:, None]

    def objective(
        self, levels: Real, offsets: Real, factors: Complex, tangent: bool = True
    ) -> tuple[Real, Complex]:
        problem = self.problem
        fields = problem.fields(factors)
        ends = fields.take(self._ends)
        overlaps = (ends[:, :, 0] * ends[:, :, 1].conj()).sum(axis=1) * self._turns
        self.values = np.hstack([squared(fields).sum(axis=1) * self.signs, overlaps.real])
        exponent = offsets - self.values / (TEMPERATURE * levels[:, None])
        value, self.shares = from_exponents(exponent, TEMPERATURE)
        slopes = self.shares / levels[:, None]
        fields *= (2 * self.signs * slopes[:, : self.columns])[:, None]
        turned = slopes[:, self.columns :] * self._turns
        pulled = ends[:, :, ::-1] * np.stack([turned.conj(), turned], axis=1)[:, None]
        np.add.at(fields.reshape(-1), self._ends.ravel(), pulled.ravel())
        gradient = problem.combine(fields)
        return value, problem.hardware.tangent(factors, gradient) if tangent else gradient

    def certify(self, index: int, nu: Real) -> tuple[float, Multipliers]:
        """One node's bound, from the full channel in double precision."""
        shares = np.where(self.shares[index] > NEGLIGIBLE, self.shares[index], 0)
        lam, mu = shares[: self.columns] * self.signs, shares[self.columns :]
        targets, cuts = np.flatnonzero(lam), np.flatnonzero(mu)
        pairs = self.pairs[index][:, cuts]
        used = np.union1d(targets, pairs)
        # A = H·mixing·Hᴴ, over the columns used.
        mixing = np.diag(lam[used] / 2).astype(complex)
        first, second = np.searchsorted(used, pairs)
        np.add.at(mixing, (second, first), mu[cuts] * self.turns[index, cuts] / 2)
        mixing += mixing.conj().T
        matrix = self.problem.channel[:, used] * np.sqrt(nu.mean(dtype=float) / nu)[:, None]
        if len(used) < len(matrix):
            gram = matrix.conj().T @ matrix
            matrix = np.linalg.cholesky(gram + RIDGE * np.diag(gram.diagonal()), upper=True)
        values = np.linalg.eigvalsh(matrix @ mixing @ matrix.conj().T)
        asked = lam.sum(dtype=float) + mu @ self.cosines[index]
        most = max(values[-1], 0) * ROUNDING + CANCELLATION * abs(values[0])
        mu = mu[self.present[index, self.columns :]]
        bound = float(most / asked) if asked > 0 else np.inf
        return bound, Multipliers(targets, lam[targets], mu, nu)
