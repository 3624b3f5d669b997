"""The users' channels, the two objectives, and the ascent that every search here uses."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.lbfgs import Settling, climb, follow
from bendbeam_cli.solver.options import Options

# The gain is in nepers.
SETTLING = Settling(patience=15, least_gain=2e-6, least_steps=15)
FIRST_STEP = 0.02
# The pairs that L-BFGS remembers: more for an ascent of so many steps.
SHORT_MEMORY, LONG_MEMORY, LONG_ASCENT = 12, 30, 250


@dataclass(frozen=True, eq=False)
class StreamProblem:
    """`channel` (N, M) is scaled so that the noise is one at unit transmit power. Each column
    belongs to a user, and a user's SINR is its least over its columns."""

    channel: Complex
    owners: Ints
    """(M,), rising from 0 to K − 1."""
    for_rate: bool
    """Whether the sum rate is maximised, and not the least SINR."""

    @cached_property
    def firsts(self) -> Ints:
        """(K,): each user's first column."""
        return np.flatnonzero(np.diff(self.owners, prepend=-1))

    @property
    def users(self) -> int:
        return len(self.firsts)

    @property
    def is_plain(self) -> bool:
        """Whether each user has one column, so that the downlink has a dual uplink."""
        return len(self.owners) == self.users

    @cached_property
    def wanted(self) -> Real:
        """(K, M): one where a stream is meant for a column, and otherwise zero."""
        return np.asarray(self.owners == np.arange(self.users)[:, None], dtype=float)

    def take(self, columns: Ints) -> "StreamProblem":
        return StreamProblem(self.channel[:, columns], self.owners[columns], self.for_rate)

    def behind(self, basis: Complex) -> "StreamProblem":
        """For weights that combine the orthonormal columns of `basis`."""
        return replace(self, channel=basis.conj().T @ self.channel)

    def parts(self, power: Real) -> tuple[Real, Real]:
        """The signal and the interference (..., M), from each stream's power (..., K, M)."""
        return (power * self.wanted).sum(axis=-2), (power * (1 - self.wanted)).sum(axis=-2)

    def sinr(self, weights: Complex) -> Real:
        """(..., M), for weights (..., K, N)."""
        signal, interference = self.parts(squared(weights.conj() @ self.channel))
        return signal / (interference + 1)

    def least(self, sinr: Real) -> Real:
        """(..., K): each user's least over its columns."""
        return np.minimum.reduceat(sinr, self.firsts, axis=-1)

    def value(self, sinr: Real) -> Real:
        """The objective for the users' SINR (..., K): the least, or the sum rate in bit/s/Hz."""
        return np.asarray(np.log1p(sinr).sum(-1) / np.log(2) if self.for_rate else sinr.min(-1))

    def score(self, weights: Complex) -> float:
        return float(self.value(self.least(self.sinr(weights))))

    def smooth(self, sinr: Real, temperature: float) -> tuple[Real, Real]:
        """The log of a smooth objective for `sinr` (S, M), and its slopes in ln SINR."""
        levels = np.log(sinr + TINY**2)
        lowest = self.least(levels)
        shares = np.exp((lowest[:, self.owners] - levels) / temperature)
        sums = np.add.reduceat(shares, self.firsts, axis=1)
        levels = lowest - temperature * np.log(sums / np.bincount(self.owners))
        if self.for_rate:
            rates = np.logaddexp(0, levels)
            value, slopes = np.log(rates.sum(1)), -np.expm1(-rates) / rates.sum(1, keepdims=True)
        else:
            slopes = np.exp((levels.min(axis=1, keepdims=True) - levels) / temperature)
            value = levels.min(axis=1) - temperature * np.log(slopes.sum(axis=1))
            slopes /= slopes.sum(axis=1, keepdims=True)
        return value, shares * (slopes / sums)[:, self.owners]


def ascended(
    objective: Callable[[Real], tuple[Real, Real]], points: Real, steps: int, options: Options
) -> tuple[Real, Real]:
    """L-BFGS from each row of `points`. Returns the ends and their values."""
    memory = SHORT_MEMORY if steps < LONG_ASCENT else LONG_MEMORY
    # `climb` is annotated for complex points, and takes real ones as well.
    real_objective: Any = objective
    starts: Any = np.ascontiguousarray(points)
    path = climb(real_objective, lambda moved: moved, starts, memory, FIRST_STEP)
    rounds = math.ceil(steps / SETTLING.patience)
    ends, values = follow(path, rounds * SETTLING.patience, SETTLING, options)
    return ends.real, values
