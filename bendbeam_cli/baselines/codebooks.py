"""Codebooks of a baseline's beams: the best few of a large pool, and then tuned all together."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.baselines.families import DIFFERENCE, Family
from bendbeam_cli.ndarrays import Complex, Real, chunks, evenly, squared
from bendbeam_cli.solver import Columns, Hardware, Options
from bendbeam_cli.solver.codebook import Codeword, cells, climbed, served, soft_best, stages
from bendbeam_cli.solver.softmin import carried

# The weights in a pool, at effort 1.
POOL_ENTRIES = 8_000_000
# Beams are exchanged in codebooks up to this size, so many times over, judged on so many targets.
EXCHANGED, PASSES, JUDGES = 32, 2, 300
# They are judged by the sum of their losses to this power, which is nearly the worst loss; and a
# loss counts only up to this ratio, so that the sum stays within single precision.
HARDNESS, GREATEST_LOSS = 8, 1e4
# So many numbers at once stay in the processor's cache.
CACHED = 2**16


class Chosen:
    """Beams out of a `pool` (P, N). A codeword's origin is its index there."""

    def __init__(self, pool: Complex, columns: Columns, hardware: Hardware) -> None:
        self.pool, self.columns, self.hardware = pool, columns, hardware
        judges = evenly(np.arange(columns.targets), JUDGES)
        power = self._power(judges)
        self._badness = np.maximum(power, 1 / GREATEST_LOSS, dtype=np.float32) ** -HARDNESS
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
        return np.vstack([some.collect(squared(self.pool[rows] @ matrix)) for rows in blocks])

    def _exchanged(self, book: Sequence[Codeword]) -> list[Codeword]:
        """Each beam in turn gives way to the one in the pool that best completes the others."""
        book = list(book)
        for index in [*range(len(book))] * PASSES if len(book) <= EXCHANGED else ():
            others = book[:index] + book[index + 1 :]
            power = served(self._judges, others) if others else np.zeros(self._judges.targets)
            rest = np.maximum(power, 1 / GREATEST_LOSS).astype(np.float32) ** -HARDNESS
            blocks, ones = chunks(len(self.pool), len(rest), CACHED), np.ones_like(rest)
            sums = np.concatenate([np.minimum(self._badness[some], rest) @ ones for some in blocks])
            now = np.maximum(served(self._judges, book), 1 / GREATEST_LOSS) ** -HARDNESS
            if sums.min() < now.sum():
                book[index] = self._pooled(int(sums.argmin()))
        return book

    def _rounded(self, book: Sequence[Codeword]) -> list[Codeword]:
        pairs = cells(self.columns, np.array([codeword.weights for codeword in book]))
        return [
            Codeword(self.hardware.rounded(*pair), codeword.origin)
            for pair, codeword in zip(pairs, book, strict=True)
        ]


class TunedTogether(Chosen):
    """Beams of `families`, which differ in their aim. A codeword's origin is the index of its
    family, and its parameters."""

    def __init__(
        self, families: Sequence[Family], columns: Columns, hardware: Hardware, options: Options
    ) -> None:
        self.families, self.options = families, options
        rng, first = np.random.default_rng([options.seed, 5]), families[0]
        total = options.effort * min(first.draws, POOL_ENTRIES / first.elements)
        self._each = 1 + math.ceil(total / len(families))
        self._parameters = [
            np.clip(np.vstack([family.plain, family.draw(rng, self._each - 1)]), *family.bounds)
            for family in families
        ]
        pool = [
            family.single_precision_weights(parameters)
            for family, parameters in zip(families, self._parameters, strict=True)
        ]
        super().__init__(np.vstack(pool), columns, hardware)

    def refined(self, book: Sequence[Codeword]) -> list[Codeword]:
        book = self._exchanged(book)
        owners = np.array([codeword.origin[0] for codeword in book])
        start = np.array([codeword.origin[1] for codeword in book])
        # The ascent works in radians rms of phase, in which all parameters are alike.
        scales = np.array([np.linalg.inv(self.families[owner].metric) for owner in owners])
        low, high = np.array([self.families[owner].bounds for owner in owners]).swapaxes(0, 1)

        def parameters(moves: Real) -> Real:
            return np.asarray(np.clip(start + np.vecmat(moves, scales), low, high))

        def objective(tau: float, log_prior: Real, moves: Real) -> tuple[Real, Real]:
            steps = DIFFERENCE * np.eye(start.shape[1] + 1, start.shape[1])[:, None]
            phases = self._phases(owners, parameters(moves + steps))
            beams = np.exp(1j * phases[-1]) / np.sqrt(phases.shape[-1])
            fields = beams.conj() @ self.columns.matrix
            value, slopes, _ = soft_best(
                self.columns.collect(squared(fields))[None], tau, log_prior
            )
            pull = (fields.conj() * self.columns.spread(2 * slopes[0])) @ self.columns.matrix.T
            turns = (phases[:-1] - phases[-1]) / DIFFERENCE
            return value, np.vecdot(turns, (beams.conj() * pull).imag).T[None].copy()

        moves = np.zeros((1, *start.shape))
        shares: Real = np.ones((1, self.columns.targets))
        for stage in stages(self.columns, len(book), self.options):
            tau, log_prior = stage.temperature, carried(shares, stage.carry)
            goal: Any = partial(objective, tau, log_prior)
            moves = climbed(goal, np.array, moves, stage, self.options)
            book = [self._tuned(*pair) for pair in zip(owners, parameters(moves[0]), strict=True)]
            power = self.columns.power(np.array([codeword.weights for codeword in book]))
            shares = soft_best(power[None], tau, log_prior)[2]
        return self._rounded(book)

    def _pooled(self, index: int) -> Codeword:
        owner, row = divmod(index, self._each)
        return self._tuned(owner, self._parameters[owner][row])

    def _tuned(self, owner: int, parameters: Real) -> Codeword:
        return Codeword(self.families[owner].weights(parameters[None])[0], (owner, parameters))

    def _phases(self, owners: np.ndarray, parameters: Real) -> Real:
        """The phases (trials, K, N) of the beams with these `parameters` (trials, K, P)."""
        phases = np.empty((*parameters.shape[:2], self.columns.elements))
        for owner in np.unique(owners):
            own = parameters[:, owners == owner]
            found = self.families[owner].phases(own.reshape(-1, own.shape[-1]))
            phases[:, owners == owner] = found.reshape(*own.shape[:2], -1)
        return phases
