"""The best analog beams and digital stage of a hybrid array."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Real
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.softmin import noise
from bendbeam_cli.solver.streams.digital import behind, power_roots
from bendbeam_cli.solver.streams.problem import StreamProblem
from bendbeam_cli.solver.streams.search import DOWNLINK, UPLINK, Starts, analog_of, searched

# The starts at effort 1. They are scaled down past so many elements × chains × columns.
STARTS, FULL_SIZE, LEAST_STARTS = 48, 16_000, 2
# Partial wiring and the sum rate have many local optima. Without either, this part of them will do.
FEW = 0.1
# With phase bits, these parts of the phases are fixed in turn, and the others make up for them.
FIXED = (0.3, 0.5, 0.65, 0.8, 0.9, 0.96)

Hybrid = tuple[Complex, Complex]
"""The analog beams (N, R), and the weights (K, N) that combine them."""


def best_hybrid(
    problem: StreamProblem,
    wiring: Real,
    bits: int | None,
    ideal: Complex | None,
    options: Options,
    known: Sequence[Hybrid] = (),
) -> Hybrid:
    """For phase shifters with the moduli `wiring` (N, R). It starts from the `known` designs, to
    which it never loses, and afresh from the `ideal` digital weights if those are given."""
    wired = wiring > 0
    rng = np.random.default_rng([options.seed, 9])
    phases = [np.angle(analog[wired]) for analog, _ in known]
    targets = [weights for _, weights in known]
    if ideal is not None:
        drawn = _drawn(problem, wired, ideal, rng, options.effort)
        phases, targets = phases + list(drawn), targets + [ideal] * len(drawn)
    starts = Starts(None, np.array(phases), wiring)
    if not problem.is_plain:
        stage = (np.linalg.pinv(analog_of(np.array(phases), wiring)) @ np.array(targets).mT).mT
    elif problem.for_rate:
        stage = power_roots(rng, len(phases), problem.users)
        stage[::2] = np.linalg.norm(np.array(targets)[::2], axis=2) + 0.02
    else:
        stage = np.linalg.norm(targets, axis=2)
    stages = DOWNLINK[3:] if ideal is None and not problem.is_plain else ()
    best = searched(problem, replace(starts, stage=stage), options, stages).take([0])
    ends = [_rounded(best, bits), _quantised(problem, best, bits, options)] if bits else [best]
    found = list(known)
    for end in ends:
        assert end.analog is not None
        last = [] if problem.is_plain else [end.stage[0] @ end.analog[0].T]
        last = [weights / np.linalg.norm(weights) for weights in last]
        found.append((end.analog[0], behind(problem, end.analog[0], options, last)))
    return max(found, key=lambda pair: problem.score(pair[1]))


def _drawn(
    problem: StreamProblem, wired: Mask, ideal: Complex, rng: np.random.Generator, effort: float
) -> Real:
    """Each chain starts with the phases of one ideal stream, or of a mixture of them."""
    share = min(1, FULL_SIZE / (wired.size * len(problem.owners)))
    share = min(share, FEW) if wired.all() and not problem.for_rate else share
    count, chains = max(math.ceil(STARTS * share * effort), LEAST_STARTS), wired.shape[1]
    order = np.argsort(-np.linalg.norm(ideal, axis=1))
    mixtures = noise(rng, count * problem.users, chains).reshape(count, -1, chains).astype(complex)
    mixtures /= np.abs(mixtures).mean()
    for index in range(0, count, 2):
        owners = order[np.arange(chains) % problem.users]
        mixtures[index] *= 0.3 * (np.arange(chains) >= problem.users) + 0.01
        mixtures[index, rng.permutation(owners) if index else owners, np.arange(chains)] += 1
    return np.asarray(np.angle(ideal.T @ mixtures)[:, wired])


def _rounded(start: Starts, bits: int, which: Mask | bool = True) -> Starts:
    assert start.phases is not None
    step = 2 * np.pi / 2**bits
    return replace(start, phases=np.where(which, np.rint(start.phases / step) * step, start.phases))


def _quantised(problem: StreamProblem, start: Starts, bits: int, options: Options) -> Starts:
    """The phases nearest to the grid are fixed on it first."""
    stage = UPLINK[2:3] if problem.is_plain else DOWNLINK[3:4]
    for part in FIXED:
        assert start.phases is not None
        errors = np.abs(np.angle(np.exp(1j * start.phases * 2**bits)))
        fixed = errors <= np.quantile(errors, part)
        start = searched(problem, _rounded(start, bits, fixed), options, stage, ~fixed)
    return _rounded(start, bits)
