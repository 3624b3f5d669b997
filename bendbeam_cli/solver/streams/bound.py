"""A bound on the least SINR, with its certificate: a multiplier λ ≥ 0 for each column.

For each user, let A sum λ·hhᴴ over its own columns, and B over all others. No weights give every
column more than the greatest eigenvalue of any (B + Σλ·I)⁻¹A. With one column for each user, λ are
the uplink powers and the bound is exact.
"""

from collections.abc import Sequence

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.streams.digital import span
from bendbeam_cli.solver.streams.problem import StreamProblem, ascended
from bendbeam_cli.solver.streams.uplink import max_min

# The certificate takes about so many columns: those at which good weights are weakest.
COLUMNS = 48
STAGES = ((0.1, 40), (0.02, 60), (0.004, 80), (0.001, 60))


def sinr_bound(
    problem: StreamProblem, weights: Complex, selections: Sequence[Ints], options: Options
) -> tuple[float, Ints, Real]:
    """The bound, its columns and their multipliers. Each of the `selections` has a column for each
    user, and the bound is never above the optimum for any of them."""
    exact = [(*max_min(problem.channel[:, own])[:0:-1], own) for own in selections]
    bound, multipliers, columns = min(exact, key=lambda found: found[0])
    if problem.is_plain:
        return float(bound), columns, np.asarray(multipliers)
    ranked = np.argsort(np.where(problem.wanted, problem.sinr(weights), np.inf), axis=1)
    used = np.union1d(columns, ranked[:, : max(COLUMNS // problem.users, 2)])
    some = problem.take(used)
    strengths = squared(some.channel).sum(axis=0)
    some = some.behind(span(some.channel / np.sqrt(strengths)))
    roots = np.full((1, len(used)), len(used) ** -0.5)
    for temperature, steps in STAGES:

        def objective(roots: Real, temperature: float = temperature) -> tuple[Real, Real]:
            levels, slopes = _spectrum(some, roots[0] ** 2 / strengths)
            shares = np.exp((levels - levels.max()) / temperature)
            value = levels.max() + temperature * np.log(shares.sum())
            return -value[None], -2 * roots / strengths * (shares @ slopes) / shares.sum()

        roots = ascended(objective, roots, steps, options)[0]
    found = roots[0] ** 2 / strengths
    if (level := float(np.exp(_spectrum(some, found)[0].max()))) < bound:
        return level, used, found / found.sum()
    return float(bound), columns, np.asarray(multipliers)


def _spectrum(problem: StreamProblem, multipliers: Real) -> tuple[Real, Real]:
    """The logs of all users' eigenvalues, and the slope of each in each multiplier."""
    channel, own = problem.channel, problem.wanted[:, None]
    costs = (channel * (1 - own) * multipliers) @ channel.conj().T
    lower = np.linalg.cholesky(costs + multipliers.sum() * np.eye(len(channel)))
    inverse = np.linalg.inv(lower)
    whitened = inverse @ channel
    values, vectors = np.linalg.eigh((whitened * own * multipliers) @ whitened.conj().mT)
    values, adjoint = np.maximum(values, TINY)[..., None], vectors.conj().mT
    slopes = squared(adjoint @ whitened) * np.where(own, 1 / values, -1)
    slopes -= squared(adjoint @ inverse).sum(axis=2, keepdims=True)
    return np.log(values).ravel(), slopes.reshape(values.size, -1)
