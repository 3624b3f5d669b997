"""The best powers for streams whose directions are fixed."""

import math

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.streams.problem import StreamProblem, ascended

# For the sum rate: the starts at effort 1, and the temperatures of the users' soft minima.
STARTS, TEMPERATURES, STEPS = 48, (0.03, 0.001), 150
# A user with less than this part of the sum rate is only what the search left of an unserved one.
UNSERVED = 1e-6
MOST_ROUNDS = 50


def balanced(coupling: Real) -> Real:
    """The powers (K,), summing to one, that give all users the same and greatest SINR, where user
    k gets `coupling[k, j]` of stream j. As they sum to one, the noise couples them too, and they
    are the Perron vector of the whole."""
    own = coupling.diagonal() + TINY**2
    matrix = (coupling - np.diag(coupling.diagonal()) + 1) / own[:, None]
    values, vectors = np.linalg.eig(matrix)
    # One more product gives even the smallest powers all their digits.
    powers = matrix @ np.abs(vectors[:, values.real.argmax()])
    return np.asarray(powers / powers.sum())


def with_best_powers(problem: StreamProblem, weights: Complex, options: Options) -> Complex:
    """The rows of `weights` (K, N), each scaled. It is exact for the least SINR."""
    norms = np.linalg.norm(weights, axis=1)
    directions = weights / np.where(norms > 0, norms, 1)[:, None]
    gains = squared(directions.conj() @ problem.channel)
    powers = norms**2 / (norms**2).sum()
    search = _for_rate if problem.for_rate else _for_least
    return np.asarray(directions * np.sqrt(search(problem, gains, powers, options))[:, None])


def _sinr(problem: StreamProblem, gains: Real, powers: Real) -> Real:
    signal, interference = problem.parts(powers[..., None] * gains)
    return signal / (interference + 1)


def _for_least(problem: StreamProblem, gains: Real, powers: Real, _: Options) -> Real:
    """Balance the users' weakest columns, until those stay the weakest."""
    weakest = np.full(problem.users, -1)
    for _round in range(MOST_ROUNDS):
        sinr = _sinr(problem, gains, powers + TINY)
        last, weakest = weakest, np.where(problem.wanted, sinr, np.inf).argmin(axis=1)
        if np.array_equal(last, weakest):
            break
        powers = balanced(gains[:, weakest].T)
    return powers


def _for_rate(problem: StreamProblem, gains: Real, powers: Real, options: Options) -> Real:
    rng = np.random.default_rng([options.seed, 7])
    draws = rng.random((math.ceil(STARTS * options.effort), problem.users)) ** 3
    draws = np.vstack([powers, powers * 0 + 1, draws]) * gains.any(axis=1)
    roots = np.sqrt(draws / draws.sum(axis=1, keepdims=True))
    for temperature in TEMPERATURES:

        def objective(roots: Real, temperature: float = temperature) -> tuple[Real, Real]:
            signal, noise = problem.parts(roots[..., None] ** 2 * gains)
            noise += (roots**2).sum(axis=1, keepdims=True)
            value, slopes = problem.smooth(signal / noise, temperature)
            up = (slopes / (signal + TINY**2)) @ (gains * problem.wanted).T
            return value, 2 * roots * (up - (slopes / noise) @ (gains * (1 - problem.wanted) + 1).T)

        roots = ascended(objective, roots, STEPS, options)[0]
    found = np.vstack([powers, roots**2 / (roots**2).sum(axis=1, keepdims=True)])
    sinr = problem.least(_sinr(problem, gains, found))
    best = problem.value(sinr).argmax()
    powers = found[best] * (np.log1p(sinr[best]) > UNSERVED * np.log1p(sinr[best]).sum())
    return np.asarray(powers / powers.sum())
