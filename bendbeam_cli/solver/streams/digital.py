"""The best weights of a digital array, and the best digital stage behind given analog beams."""

import math
from collections.abc import Sequence

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.softmin import noise
from bendbeam_cli.solver.streams import downlink, uplink
from bendbeam_cli.solver.streams.powers import with_best_powers
from bendbeam_cli.solver.streams.problem import StreamProblem
from bendbeam_cli.solver.streams.search import DOWNLINK, Starts, searched

# At effort 1: the starts for the sum rate of a plain problem, and for any other problem.
RATE_STARTS, STARTS = 96, 16
# Directions of the channel that are this much weaker than its strongest carry nothing.
FAINT = 1e-7


def span(matrix: Complex) -> Complex:
    """An orthonormal basis of the columns."""
    left, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(left[:, values >= FAINT * values[0]])


def best_digital(
    problem: StreamProblem, options: Options, known: Sequence[Complex] = (), *, afresh: bool = True
) -> Complex:
    """Weights (K, N), never worse than the `known` ones. Unless `afresh`, only those are
    improved."""
    if problem.is_plain and not problem.for_rate:
        return uplink.max_min(problem.channel)[0]
    basis = span(problem.channel / (np.linalg.norm(problem.channel, axis=0) + TINY))
    small, rng = problem.behind(basis), np.random.default_rng([options.seed, 8])
    if problem.is_plain:
        roots = power_roots(rng, math.ceil(RATE_STARTS * options.effort), problem.users)
        best = searched(small, Starts(roots), options).stage[0]
        found = [uplink.downlink(small.channel, best**2 / (best**2).sum())]
    else:
        starts = [weights @ basis.conj() for weights in known]
        starts += list(_drawn(small, rng, math.ceil(STARTS * options.effort))) if afresh else []
        stages = DOWNLINK if afresh else DOWNLINK[3:]
        found = list(searched(small, Starts(np.array(starts)), options, stages).stage)
    found = [with_best_powers(small, weights, options) @ basis.T for weights in found]
    return max([*found, *known], key=problem.score)


def behind(
    problem: StreamProblem, analog: Complex, options: Options, known: Sequence[Complex] = ()
) -> Complex:
    """The best weights (K, N) that combine the columns of `analog`, as any `known` ones do."""
    basis = span(analog)
    starts = [weights @ basis.conj() for weights in known]
    return best_digital(problem.behind(basis), options, starts, afresh=not known) @ basis.T


def power_roots(rng: np.random.Generator, count: int, users: int) -> Real:
    """Equal powers, and then draws that favour some users, since a sum rate may drop the others."""
    served = rng.random((count - 1, users)) < rng.uniform(0.3, 1, (count - 1, 1))
    roots = np.vstack(
        [np.ones(users), np.where(served, 1, 0.02) * rng.uniform(0.5, 1, served.shape)]
    )
    return np.asarray(roots / np.linalg.norm(roots, axis=1, keepdims=True))


def _drawn(problem: StreamProblem, rng: np.random.Generator, count: int) -> Complex:
    """Each stream aims at a mixture of its user's columns, and away from the other users'."""
    channel = problem.channel / (np.linalg.norm(problem.channel, axis=0) + TINY)
    mixtures = noise(rng, count, len(problem.owners))[:, None] * problem.wanted
    aims = mixtures @ channel.T
    aims[0] = [np.linalg.svd(channel[:, own > 0], False)[0][:, 0] for own in problem.wanted]
    basis = downlink.whitening(problem, None, aims)[0]
    weights = np.matvec(basis, np.matvec(basis.conj().mT, aims))
    roots = power_roots(rng, count, problem.users) if problem.for_rate else np.ones((1, 1))
    return np.asarray(weights * (roots / np.sqrt(squared(weights).sum(axis=2)))[..., None])
