"""Codebooks of a baseline's beams: the best few of a large pool, and then tuned all together."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.baselines.families import DIFFERENCE, Family
from bendbeam_cli.ndarrays import Complex, Ints, Real, chunks, evenly, squared
from bendbeam_cli.parallel import in_threads
from bendbeam_cli.physics.waves.free_space import phasor
from bendbeam_cli.solver import Columns, Hardware, Options, PhaseOnly
from bendbeam_cli.solver.codebook import Codeword, cells, climbed, served, soft_best, stages
from bendbeam_cli.solver.free_codebook import KEPT
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import carried

# The weights in a pool, at effort 1.
POOL_ENTRIES = 8_000_000
# It holds at most this part of the draws that would cover a family, since its beams are tuned too.
DRAWN = 0.2
# Beams are exchanged in codebooks up to this size, so many times over, judged on so many targets.
EXCHANGED, PASSES, JUDGES = 32, 2, 300
# A loss counts only up to this ratio, so that its badness stays within single precision.
GREATEST_LOSS = 1e4
# So many numbers at once stay in the processor's cache.
CACHED = 2**17
# A beam's exchange is first judged on so many of the targets that the others serve worst.
PROBES = 16
# At effort 1: the most codebooks tuned side by side, the numbers that all may hold, and the rounds.
STARTS, ROOM, ROUNDS = 16, 70_000, 2
# Each differs from the best so far in up to so many beams.
MOST_REPLACED = 4


class Chosen:
    """Beams out of a `pool` (P, N). A codeword's origin is its index there."""

    def __init__(self, pool: Complex, columns: Columns, hardware: Hardware) -> None:
        self.pool, self.columns, self.hardware = pool, columns, hardware
        judges = evenly(np.arange(columns.targets), JUDGES)
        self._badness = _badness(self._power(judges))
        self._judges = columns.take(judges)

    def codeword(self, target: int) -> Codeword:
        codeword = self._pooled(int(self._power(np.array([target])).argmax()))
        return Codeword(
            self.hardware.rounded(self.columns.take([target]), codeword.weights), codeword.origin
        )

    def refined(self, book: Sequence[Codeword]) -> list[Codeword]:
        return self._rounded(self._exchanged(book))

    def _pooled(self, index: int) -> Codeword:
        return Codeword(self.pool[index], index)

    def _power(self, targets: np.ndarray) -> Real:
        """(P, targets), in the pool's precision."""
        some = self.columns.take(targets)
        matrix = some.matrix.conj().astype(self.pool.dtype)
        blocks = chunks(len(self.pool), matrix.shape[1], CACHED)

        def power_of(rows: slice) -> Real:
            return some.collect(squared(self.pool[rows] @ matrix))

        return np.vstack(in_threads(power_of, blocks))

    def _exchanged(self, book: Sequence[Codeword]) -> list[Codeword]:
        """Each beam in turn gives way to the one in the pool that best completes the others."""
        book = list(book)
        for index in [*range(len(book))] * PASSES if len(book) <= EXCHANGED else ():
            others = book[:index] + book[index + 1 :]
            power = served(self._judges, others) if others else np.zeros(self._judges.targets)
            rest, now = _badness(power), _badness(served(self._judges, book)).sum()
            # A few targets bound the sum from below, which dismisses most of the pool.
            probes = np.argsort(-rest)[:PROBES]
            at_probes = np.minimum(self._badness.take(probes, axis=1), rest[probes])
            least = np.einsum("pm->p", at_probes)
            hopeful = np.flatnonzero(least < now)
            sums = np.minimum(self._badness[hopeful], rest).sum(axis=1)
            if sums.min(initial=np.inf) < now:
                book[index] = self._pooled(int(hopeful[sums.argmin()]))
        return book

    def _rounded(self, book: Sequence[Codeword]) -> list[Codeword]:
        pairs = cells(self.columns, np.array([codeword.weights for codeword in book]))
        return [
            Codeword(self.hardware.rounded(*pair), codeword.origin)
            for pair, codeword in zip(pairs, book, strict=True)
        ]


def _badness(power: Real) -> Real:
    """The loss to the eighth power. Its sum over the targets stands for the worst loss."""
    badness = 1 / np.maximum(power, 1 / GREATEST_LOSS, dtype=np.float32)
    for _ in range(3):
        badness *= badness
    return np.asarray(badness)


class TunedTogether(Chosen):
    """Beams of `families`, which differ in their aim. A codeword's origin is the index of its
    family, and its parameters."""

    def __init__(
        self, families: Sequence[Family], columns: Columns, hardware: Hardware, options: Options
    ) -> None:
        self.families, self.options = families, options
        self._problem = Problem(columns, PhaseOnly())
        self._rng, first = np.random.default_rng([options.seed, 5]), families[0]
        total = options.effort * min(DRAWN * first.draws, POOL_ENTRIES / first.elements)
        self._each = 1 + math.ceil(total / len(families))
        self._parameters = []
        for family in families:
            drawn = np.vstack([family.plain, family.draw(self._rng, self._each - 1)])
            self._parameters.append(np.clip(drawn, *family.bounds))
        pool = in_threads(
            lambda owner: families[owner].single_precision_weights(self._parameters[owner]),
            range(len(families)),
        )
        super().__init__(np.vstack(pool), columns, hardware)

    def refined(self, book: Sequence[Codeword]) -> list[Codeword]:
        room = self.options.effort * ROOM / (len(book) * sum(self.columns.matrix.shape))
        starts = int(np.clip(room, 1, min(STARTS, 3 * len(book))))
        found = []
        for _ in range(ROUNDS if starts > 1 else 1):
            book = self._exchanged(book)
            found.append(self._ascended([book, *(self._varied(book) for _ in range(starts - 1))]))
            book = max(found, key=lambda one: served(self.columns, one).min())
        return self._rounded(book)

    def _ascended(self, books: list[list[Codeword]]) -> list[Codeword]:
        """The best of the `books`, after an ascent of all their parameters."""
        owners = np.array([[codeword.origin[0] for codeword in one] for one in books])
        parameters = np.array([[codeword.origin[1] for codeword in one] for one in books])
        shares: Real = np.ones((len(books), self.columns.targets), dtype=np.float32)
        for number, stage in enumerate(stages(self.columns, len(books[0]), self.options)):
            tau, log_prior = stage.temperature, carried(shares, stage.carry)
            nearby = _Nearby(self.families, owners, parameters)
            goal: Any = partial(nearby.objective, self._problem, tau, log_prior)
            no_moves = np.zeros(parameters.shape, np.float32)
            moves = climbed(goal, np.asarray, no_moves, stage, self.options)
            parameters = nearby.parameters(moves)
            fields = self._problem.fields(_beams(_phases(self.families, owners, parameters)))
            power = self.columns.collect(squared(fields))
            shares = soft_best(power, tau, log_prior)[2]
            if number:  # the first stage says little about where a start will end
                forecast = np.vecdot(shares, np.log(power.max(axis=1) + TINY))
                kept = np.argsort(-forecast)[: math.ceil(len(owners) * KEPT)]
                owners, parameters, shares = owners[kept], parameters[kept], shares[kept]
        return list(map(self._tuned, owners[0], parameters[0]))

    def _varied(self, book: Sequence[Codeword]) -> list[Codeword]:
        """An ascent cannot move a beam across its neighbours. So here a few beams give way to good
        ones for weak targets."""
        replaced = self._rng.integers(1, min(len(book), MOST_REPLACED) + 1)
        varied = [book[index] for index in self._rng.permutation(len(book))[replaced:]]
        while len(varied) < len(book):
            need = (served(self._judges, varied or book) + TINY) ** -2
            target = self._rng.choice(len(need), p=need / need.sum())
            varied.append(self._pooled(int(self._badness[:, target].argmin())))
        return varied

    def _pooled(self, index: int) -> Codeword:
        owner, row = divmod(index, self._each)
        return self._tuned(owner, self._parameters[owner][row])

    def _tuned(self, owner: int, parameters: Real) -> Codeword:
        return Codeword(self.families[owner].weights(parameters[None])[0], (owner, parameters))


class _Nearby:
    """The codebooks near some (starts, K, P), with phases taken as linear in the parameters.

    A move is in radians rms of phase, in which all parameters are alike.
    """

    def __init__(self, families: Sequence[Family], owners: Ints, origins: Real) -> None:
        self._origins, size = origins, origins.shape[-1]
        self._per_radian = np.linalg.inv([family.metric for family in families])[owners]
        self._low, self._high = np.stack([family.bounds for family in families], axis=1)[:, owners]
        steps = DIFFERENCE * np.eye(size + 1, size)[:, None, None]
        phases = _phases(families, owners, origins + np.vecmat(steps, self._per_radian))
        self._phases = (phases[-1] % (2 * np.pi)).astype(np.float32)
        slopes = np.moveaxis(phases[:-1] - phases[-1], 0, -2) / DIFFERENCE
        self._slopes = np.ascontiguousarray(slopes, dtype=np.float32)

    def parameters(self, moves: Real) -> Real:
        moved = self._origins + np.vecmat(moves, self._per_radian)
        return np.asarray(np.clip(moved, self._low, self._high))

    def objective(
        self, problem: Problem, tau: float, log_prior: Real, moves: Real
    ) -> tuple[Real, Real]:
        beams = _beams(self._phases + np.vecmat(moves, self._slopes))
        fields = problem.fields(beams)
        value, slopes, _ = soft_best(problem.columns.collect(squared(fields)), tau, log_prior)
        pull = problem.combine(fields * problem.columns.spread(2 * slopes))
        return value, np.matvec(self._slopes, (beams.conj() * pull).imag.copy())


def _phases(families: Sequence[Family], owners: Ints, parameters: Real) -> Real:
    """The phases (..., starts, K, N) of the beams with these `parameters` (..., starts, K, P)."""
    phases = np.empty((*parameters.shape[:-1], families[0].elements))
    for owner in np.unique(owners):
        own = parameters[..., owners == owner, :]
        found = families[owner].phases(own.reshape(-1, own.shape[-1]))
        phases[..., owners == owner, :] = found.reshape(*own.shape[:-1], -1)
    return phases


def _beams(phases: Real) -> Complex:
    """In single precision."""
    return phasor(np.array(phases.shape[-1] ** -0.5, np.float32), phases / (2 * np.pi))
