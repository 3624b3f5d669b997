"""A codebook of any beams that the hardware can take, refined all together."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.solver.codebook import Codeword, cells, climbed, grow, own_beam, soft_best, stages
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import TINY, Hardware
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import carried

# At effort 1: the most starts in a round, the most rounds, and the numbers that all may hold.
STARTS, ROUNDS, ROOM = 24, 2, 250_000
# This part of the starts goes on from one stage to the next.
KEPT = 0.3
# Up to this size, beams on discrete hardware get a short search as well as the best rounding.
SEARCHED, SEARCH_EFFORT = 32, 0.15


def codebook(columns: Columns, hardware: Hardware, size: int, options: Options) -> Complex:
    """`size` beams (K, N) for columns that are scaled so that each target's best power is one."""
    beam_set = _Free(columns, hardware, options)
    if size >= columns.targets:
        own = np.array([beam_set.codeword(target).weights for target in range(columns.targets)])
        return own[np.arange(size) % columns.targets]
    return grow(beam_set, columns, size, options)


class _Free:
    """A codeword's origin is its continuous weights."""

    def __init__(self, columns: Columns, hardware: Hardware, options: Options) -> None:
        self.columns, self.hardware = columns, hardware
        self.options = replace(options, report=lambda _: None)
        self.problem = Problem(columns, hardware)
        self.rng = np.random.default_rng([options.seed, 4])

    def codeword(self, target: int) -> Codeword:
        beam = own_beam(self.columns, self.hardware, target)
        return Codeword(self.hardware.rounded(self.columns.take([target]), beam), beam)

    def refined(self, book: Sequence[Codeword]) -> list[Codeword]:
        beams = self._searched(np.array([codeword.origin for codeword in book]))
        options = replace(self.options, effort=SEARCH_EFFORT * self.options.effort)
        searched = partial(self.hardware.refined, options=options)
        fit = searched if len(book) <= SEARCHED else self.hardware.rounded
        return [Codeword(fit(cell, beam), beam) for cell, beam in cells(self.columns, beams)]

    def _searched(self, beams: Complex) -> Complex:
        """Ascent cannot move a beam across its neighbours, so most starts have one moved."""
        count = self.options.effort * ROOM / (len(beams) * sum(self.columns.matrix.shape))
        starts, level = int(np.clip(count, 1, STARTS)), 0.0
        for _ in range(math.ceil(min(count / starts, ROUNDS * self.options.effort))):
            books = np.repeat(beams[None], starts, axis=0).astype(np.complex64)
            need = (self.columns.power(beams).max(axis=0) + TINY) ** -2
            for book in books[1:]:
                target = int(self.rng.choice(len(need), p=need / need.sum()))
                book[self.rng.integers(len(book))] = own_beam(self.columns, self.hardware, target)
            books = self._ascended(books)
            levels = self._power(books).max(axis=1).min(axis=1)
            if levels.max() > level:
                level = levels.max()
                beams = np.array([self.problem.beam(beam) for beam in books[levels.argmax()]])
        return beams

    def _ascended(self, books: Complex) -> Complex:
        shares = np.ones((len(books), self.columns.targets), dtype=np.float32)
        for number, stage in enumerate(stages(self.columns, books.shape[1], self.options)):
            tau, log_prior = stage.temperature, carried(shares, stage.carry)
            objective = partial(self._objective, tau, log_prior)
            books = climbed(objective, self._normalised, books, stage, self.options)
            power = self._power(books)
            shares = soft_best(power, tau, log_prior)[2]
            if number:  # the first stage says little about where a start will end
                forecast = np.vecdot(shares, np.log(power.max(axis=1) + TINY))
                kept = np.argsort(-forecast)[: math.ceil(len(books) * KEPT)]
                books, shares = books[kept], shares[kept]
        return books

    def _normalised(self, books: Complex) -> Complex:
        return self.hardware.normalise(books[:, :, None])[:, :, 0]

    def _power(self, books: Complex) -> Real:
        return self.columns.collect(squared(self.problem.fields(books)))

    def _objective(self, tau: float, log_prior: Real, books: Complex) -> tuple[Real, Complex]:
        fields = self.problem.fields(books)
        value, slopes, _ = soft_best(self.columns.collect(squared(fields)), tau, log_prior)
        gradient = self.problem.combine(fields * self.columns.spread(2 * slopes))
        return value, self.hardware.tangent(books[:, :, None], gradient[:, :, None])[:, :, 0]
