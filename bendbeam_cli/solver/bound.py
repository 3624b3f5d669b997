"""Upper bounds on the weakest power, by weak duality.

Take any λ ≥ 0 with Σλ = 1, and let B = H diag(√λ). A minimum is at most a mean, so
p_min ≤ ‖Bᴴω‖². For unit-norm weights that is at most ‖B‖₂². For equal moduli and any ν > 0,
‖diag(√ν) ω‖² = mean(ν), so it is at most mean(ν)·‖diag(ν)^(−1/2) B‖₂². Good λ and ν make the
bound tight; none can make it wrong.
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.problem import Problem

# Samples that add less than this to the bound's matrix get λ = 0, which saves their columns.
NEGLIGIBLE = 1e-8
# ν is zero for an element hidden from every active sample; keep it above this part of the mean.
NU_FLOOR = 1e-6
# Covers the rounding of the eigenvalue, so that a beam at the optimum stays below its bound.
ROUNDING = 1 + 1e-11


@dataclass(frozen=True, eq=False)
class Certificate:
    """Multipliers λ (M,) and ν (N,), with their bound as the compressed channel gives it."""

    lam: Real
    nu: Real
    estimate: float

    def bound(self, problem: Problem) -> float:
        """The bound, from the full channel in double precision."""
        return _dual_value([problem.channel], self.lam, self.nu) * ROUNDING


def certify(problem: Problem, multipliers: Real, factor: Complex) -> Certificate:
    """The certificate for sample `multipliers`, with the ν at which `factor` is stationary."""
    lam = np.maximum(multipliers.astype(float), 0)
    lam[lam * problem.gains < NEGLIGIBLE * lam.sum()] = 0
    lam /= lam.sum()
    nu = np.ones(problem.elements)
    if problem.equal_moduli:
        pull = problem.combine(problem.fields(factor[None].astype(complex)) * lam)[0]
        nu = np.sqrt(squared(pull).sum(axis=0))
        nu = np.maximum(nu, NU_FLOOR * nu.mean()) if nu.any() else nu + 1
    return Certificate(lam, nu, _dual_value(problem.parts, lam, nu))


def single_point(problem: Problem) -> Certificate:
    """No beam gives a sample more than focusing on it does: the least such bound."""
    nu = np.ones(problem.elements)
    if problem.equal_moduli:
        nu = np.abs(problem.channel[:, problem.hardest])
        nu = np.maximum(nu, NU_FLOOR * nu.mean())
    lam = np.zeros(problem.samples)
    lam[problem.hardest] = 1
    return Certificate(lam, nu, _dual_value([problem.channel], lam, nu))


def tighter(first: Certificate, second: Certificate) -> Certificate:
    return second if second.estimate < first.estimate else first


def _dual_value(parts: list[Complex], lam: Real, nu: Real) -> float:
    """mean(ν)·‖diag(ν)^(−1/2) H diag(√λ)‖₂², for H given whole or as [Q, C]."""
    active = lam > 0
    matrix = parts[-1][:, active] * np.sqrt(lam[active])
    rows = np.sqrt(nu.mean() / nu)[:, None]
    if len(parts) == 1:
        matrix *= rows
    else:
        basis = parts[0] * rows
        matrix = np.linalg.cholesky(basis.conj().T @ basis, upper=True) @ matrix
    if matrix.shape[0] > matrix.shape[1]:
        matrix = matrix.T
    return float(np.linalg.eigvalsh(matrix @ matrix.conj().T)[-1])
