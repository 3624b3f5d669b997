"""Tabu search among the states that each element can take, for phase bits and tables alike."""

import math
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import PENALTY, soft_score

# A search ends after PATIENCE moves without a new best.
PATIENCE, MOST_MOVES = 80, 2000
# Moves are ranked to first order, and this many are then tried exactly.
SHORTLIST = 32
# An element that has moved stays put for up to this many moves, so the search cannot undo itself.
TENURE = 20


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The moves that one element can make."""

    states: Complex
    """(S,), of modulus one at most. The weights are `states`[code]/√N."""
    reachable: Ints
    """(S, C): for each state, the codes of those that are one move away."""
    stride: float
    """About how far a move goes in the complex plane."""


class SoftScore:
    """The smooth score of a beam's fields, with every target counting alike."""

    def __init__(self, problem: Problem) -> None:
        self.columns = problem.columns
        keep_out_count = self.columns.keep_out_count
        self.log_prior = np.zeros(len(problem.gains) + bool(keep_out_count))
        self.log_prior[problem.targets : problem.targets + keep_out_count] = -np.log(PENALTY)

    def values(self, power: Real, temperature: float) -> Real:
        """(...,), for the power (..., M + Z) at each target and keep-out column."""
        return soft_score(power + TINY, self.columns.keep_out_count, temperature, self.log_prior)[0]

    def slopes(self, fields: Complex, temperature: float) -> Real:
        """The derivative by each column's power, shaped as the `fields` (..., columns)."""
        power = self.columns.collect(squared(fields)) + TINY
        _, shares = soft_score(power, self.columns.keep_out_count, temperature, self.log_prior)
        return self.columns.spread(shares / power)


def tabu_search(
    problem: Problem,
    neighbourhood: Neighbourhood,
    start: Ints,
    options: Options,
    rng: np.random.Generator,
    *,
    any_trial: bool = False,
) -> Ints:
    """Always take the best move of one element, even downhill.

    Returns the best codes (N,) that the search passed through or, with `any_trial`, that it tried.
    """
    channel, columns, size = problem.channel, problem.columns, len(start)
    reachable = neighbourhood.reachable
    conjugates = neighbourhood.states.conj() / math.sqrt(size)
    strengths = squared(channel)
    soft = SoftScore(problem)
    # About the change in log power that one move makes.
    temperature = 4 * neighbourhood.stride / size

    codes = start.copy()
    field = conjugates[codes] @ channel
    changes = conjugates[reachable[codes]] - conjugates[codes, None]
    lengths = squared(changes)
    free_from = np.zeros(size, dtype=int)
    best = codes.copy()
    record = columns.scores(columns.collect(squared(field)))
    last_gain = 0
    for move in range(MOST_MOVES):
        if move > last_gain + PATIENCE or options.expired():
            break
        slopes = soft.slopes(field, temperature)
        gains = 2 * (changes * (channel @ (slopes * field.conj()))[:, None]).real
        gains += (strengths @ slopes)[:, None] * lengths
        gains[free_from > move] = -np.inf
        gains[lengths == 0] = -np.inf
        elements, choices = _shortlist(gains)
        new_codes = reachable[codes[elements], choices]
        trials = field + changes[elements, choices, None] * channel[elements]
        power = columns.collect(squared(trials))
        pick = soft.values(power, temperature).argmax()

        top = columns.scores(power).argmax() if any_trial else pick
        score = columns.scores(power[top])
        if score > record:
            record, last_gain = score, move
            best = codes.copy()
            best[elements[top]] = new_codes[top]

        moved, code = elements[pick], new_codes[pick]
        field = trials[pick]
        codes[moved] = code
        changes[moved] = conjugates[reachable[code]] - conjugates[code]
        lengths[moved] = squared(changes[moved])
        free_from[moved] = move + 1 + rng.integers(min(TENURE, size // 2) + 1)
    return best


def _shortlist(gains: Real) -> tuple[Ints, Ints]:
    """The rows and columns of the greatest `gains` (N, C), without the moves that are barred."""
    count = min(SHORTLIST, gains.size)
    listed = np.argpartition(-gains, count - 1, axis=None)[:count]
    allowed = listed[gains.flat[listed] > -np.inf]
    return np.divmod(allowed, gains.shape[1])
