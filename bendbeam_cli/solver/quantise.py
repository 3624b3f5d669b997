"""Phases on the grid 2πi/2^b: the best rounding, and a discrete search from there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, squared
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import PhaseOnly
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.tabu import Neighbourhood, tabu_search

# The roundings that each start a search, at effort 1.
STARTS = 6


@dataclass(frozen=True)
class PhaseBits(PhaseOnly):
    """Phase shifters with 2^`bits` states."""

    bits: int
    discrete = True

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        """The rounding under the common phase that keeps the weakest power highest."""
        return on_grid(_roundings(columns, weights, self.bits, 1)[0], self.bits)

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        problem, bits = Problem(columns, self), self.bits
        rng = np.random.default_rng([options.seed, 2])
        starts = _roundings(problem.columns, weights, bits, math.ceil(STARTS * options.effort))
        found = starts + [_roundings(problem.columns, rival, bits, 1)[0] for rival in rivals]
        if columns.matrix.shape[1] > 1:  # for one column, the best rounding is the optimum
            options.report("discrete search")
            neighbourhood = _one_step(bits)
            for start in starts:
                best = tabu_search(problem, neighbourhood, start, options, rng)
                found.append(_tidied(problem, best, start, bits))
        return max((on_grid(codes, bits) for codes in found), key=problem.worst)


def on_grid(codes: Ints, bits: int) -> Complex:
    """The weights exp(j2π·code/2^b)/√N."""
    phasors = np.exp(2j * np.pi * codes / 2**bits)
    # exp(jπ) is not quite −1, and an exported 1e-17 would look like a phase off the grid.
    phasors = np.where(4 * codes % 2**bits == 0, phasors.round(), phasors)
    return np.asarray(phasors / math.sqrt(codes.shape[-1]))


def codes_of(weights: Complex, bits: int) -> Ints:
    """The grid phase nearest to each weight's."""
    return np.asarray(np.rint(np.angle(weights) * 2**bits / (2 * np.pi)) % 2**bits, dtype=int)


def _roundings(columns: Columns, weights: Complex, bits: int, count: int) -> list[Ints]:
    """The best rounding in each of `count` ranges of the common phase, the best of all first.

    As that phase grows by one step, the codes rise one at a time: there are just N roundings.
    """
    exact = np.angle(weights) * 2**bits / (2 * np.pi)
    floor = np.floor(exact).astype(int)
    order = np.argsort(floor - exact)
    terms = on_grid(floor, bits).conj()[order, None] * columns.matrix[order]
    total = terms.sum(axis=0)
    fields = np.cumsum(terms, axis=0, out=terms)
    fields *= np.exp(-2j * np.pi / 2**bits) - 1
    fields += total
    worst = columns.scores(columns.collect(squared(fields)))
    ranges = np.array_split(np.arange(len(order)), min(count, len(order)))
    picks = sorted((part[np.argmax(worst[part])] for part in ranges), key=lambda i: -worst[i])
    return [(floor + (np.argsort(order) <= pick)) % 2**bits for pick in picks]


def _one_step(bits: int) -> Neighbourhood:
    """A move turns one element's phase by one step, either way."""
    codes = np.arange(2**bits)
    states = np.exp(2j * np.pi * codes / 2**bits)
    steps = [1, -1] if bits > 1 else [1]
    reachable = (codes[:, None] + steps) % 2**bits
    return Neighbourhood(states, reachable, stride=abs(states[1] - states[0]))


def _tidied(problem: Problem, codes: Ints, start: Ints, bits: int) -> Ints:
    """Without the moves from `start` that gained nothing, such as those of hidden elements."""
    columns = problem.columns
    field = on_grid(codes, bits).conj() @ problem.channel
    changes = (on_grid(start, bits) - on_grid(codes, bits)).conj()
    level = columns.scores(columns.collect(squared(field)))
    for element in np.flatnonzero(codes != start):
        trial = field + changes[element] * problem.channel[element]
        if columns.scores(columns.collect(squared(trial))) >= level:
            field, codes[element] = trial, start[element]
    return codes
