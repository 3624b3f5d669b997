"""Upper bounds on the weakest power, by weak duality.

Take any λ ≥ 0 with Σλ = 1, and let B = H diag(√λ), where a target's columns share its λ. A minimum
is at most a mean, so p_min ≤ ‖Bᴴω‖². For unit-norm weights that is at most ‖B‖₂². For equal moduli
and any ν > 0, ‖diag(√ν) ω‖² = mean(ν), so it is at most mean(ν)·‖diag(ν)^(−1/2) B‖₂². Good λ and ν
make the bound tight; none can make it wrong.

Keep-out columns get no more than p_min, so theirs may be negative, still with Σλ = 1. The squared
norm is then the greatest eigenvalue of B·diag(sign λ)·Bᴴ, with B = H diag(√|λ|).
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, chunks, squared
from bendbeam_cli.solver.hardware import ROWS
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.proof import Multipliers, Proof

# Targets that add less than this to the bound's matrix get λ = 0, which saves their columns.
NEGLIGIBLE = 1e-8
# Covers the rounding of the eigenvalue, so that a beam at the optimum stays below its bound.
ROUNDING = 1 + 1e-11
CANCELLATION = 1e-13
# Past this many rows and columns of B, a quicker bound will do if within this ratio (0.001 dB).
LARGE, AS_TIGHT = 300, 1.0002


@dataclass(frozen=True, eq=False)
class Certificate:
    """Multipliers λ (M + Z,) and ν (N,), with their bound as the compressed channel gives it."""

    lam: Real
    nu: Real
    estimate: float

    def bound(self, problem: Problem) -> float:
        """The bound, from the full channel in double precision."""
        lam = problem.columns.spread(self.lam)
        if len(problem.channel) > LARGE < np.count_nonzero(lam) and lam.min() >= 0:
            # By the triangle inequality, which saves a large eigenvalue problem.
            quick = (np.sqrt(self.estimate) + _left_out(problem, lam, self.nu)) ** 2
            if quick < AS_TIGHT * self.estimate:
                return float(quick) * ROUNDING
        return _dual_value([problem.channel], lam, self.nu) * ROUNDING

    def multipliers(self) -> Multipliers:
        targets = np.flatnonzero(self.lam)
        return Multipliers(targets, self.lam[targets], np.empty(0), self.nu)

    def proof(self, problem: Problem) -> Proof:
        bound = self.bound(problem) * problem.scale
        return Proof.of(bound, problem.columns, [(None, self.multipliers())])


def certify(problem: Problem, multipliers: Real, factor: Complex) -> Certificate:
    """The certificate for target `multipliers`, with the ν at which `factor` is stationary."""
    lam = multipliers.astype(float)
    lam[(lam < 0) != (np.arange(len(lam)) >= problem.targets)] = 0
    lam[np.abs(lam) * problem.gains < NEGLIGIBLE * lam.sum()] = 0
    if not lam.sum() > 0:
        return single_point(problem)
    lam /= lam.sum()
    each = problem.columns.spread(lam)
    pull = problem.combine(problem.fields(factor[None].astype(complex)) * each)[0]
    nu = problem.hardware.nu(np.sqrt(squared(pull).sum(axis=0)))
    return Certificate(lam, nu, _dual_value(problem.parts, each, nu))


def single_point(problem: Problem) -> Certificate:
    """No beam gives a target more than focusing on it does: the least such bound."""
    nu = problem.hardware.nu(np.abs(problem.focus(problem.hardest)))
    lam = np.zeros(len(problem.gains))
    lam[problem.hardest] = 1
    return Certificate(lam, nu, _dual_value([problem.channel], problem.columns.spread(lam), nu))


def tighter(first: Certificate, second: Certificate) -> Certificate:
    return second if second.estimate < first.estimate else first


def _dual_value(parts: list[Complex], lam: Real, nu: Real) -> float:
    """mean(ν)·‖diag(ν)^(−1/2) H diag(√λ)‖₂², for H given whole or as [Q, C]."""
    active = lam != 0
    matrix = parts[-1][:, active] * np.sqrt(np.abs(lam[active]))
    rows = np.sqrt(nu.mean() / nu)[:, None]
    if len(parts) == 1:
        matrix *= rows
    else:
        basis = parts[0] * rows
        matrix = np.linalg.cholesky(basis.conj().T @ basis, upper=True) @ matrix
    if (lam < 0).any():
        return _signed_norm(matrix, np.sign(lam[active]))
    if matrix.shape[0] > matrix.shape[1]:
        matrix = matrix.T
    return float(np.linalg.eigvalsh(matrix @ matrix.conj().T)[-1])


def _left_out(problem: Problem, lam: Real, nu: Real) -> float:
    """The Frobenius norm of what compression takes from the matrix of `_dual_value`."""
    if len(problem.parts) == 1:
        return 0.0
    basis, parts, total = problem.parts[0], problem.parts[1], 0.0
    for rows in chunks(len(basis), block=ROWS):
        rest = problem.channel[rows] - basis[rows] @ parts
        total += float((nu.mean() / nu[rows]) @ squared(rest) @ lam)
    return float(np.sqrt(total))


def _signed_norm(matrix: Complex, signs: Real) -> float:
    if matrix.shape[0] > matrix.shape[1]:
        matrix = np.asarray(np.linalg.qr(matrix, mode="r"))
    values = np.linalg.eigvalsh((matrix * signs) @ matrix.conj().T)
    # The negative end can be far the larger, and sets the rounding of both.
    return float(max(values[-1], 0) + CANCELLATION * abs(values[0]))
