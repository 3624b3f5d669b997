"""The global search: rounds of many rank-one ascents, of which the best is polished."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.solver.bound import Certificate, certify, single_point, tighter
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import Hardware
from bendbeam_cli.solver.nulling import cheaply_nulled, nulled
from bendbeam_cli.solver.options import Options, Population, Stop
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import Stage, State, ascend, random_factors
from bendbeam_cli.solver.starts import crossover, draws
from bendbeam_cli.solver.subsampling import lifted

# A beam this close to the bound counts as optimal.
CLOSED_DB = 0.002
# At effort 1: the hot starts of a round, which has as many cool ones, and the most rounds.
STARTS, MOST_ROUNDS = 12, 30
# The search ends after some rounds without a gain. Their number is PATIENCE times the square of the
# part of the first round's starts that found distinct beams, as the optima yet unseen are.
PATIENCE, MOST_PATIENCE = 16, 4
# No round can gain more than the gap, so there is at most one such round for so many dB of it.
WORTH_A_ROUND = 0.1
# And there is none at all within so many dB of the bound.
WORTH_A_SEARCH = 0.03
# Two starts whose levels differ by less (0.01 dB) are as good as each other.
SAME_LEVEL = 0.0023
# Two beams whose inner product exceeds this are one.
SAME_BEAM = 0.98
# The best distinct beams go on to the next round, and are crossed for its starts.
ELITE = 5

# Polishing ends when it can gain less than this (0.0004 dB).
POLISHED = 1e-4
# Hot starts forget where they began and find the broad optima; cool ones find the narrow ones.
HOT, COOL = Stage(0.3, 32), Stage(0.06, 32)
MIDDLE, FINAL = Stage(0.06, 32), Stage(0.02, 40)
# The first round is often the only one, and takes this part of those steps.
FIRST_ROUND = 0.6
# The starts and the stages of the first, short ascent.
SCOUTS, SCOUTING = 3, (Stage(0.15, 20), Stage(0.03, 24))
POLISH = (
    Stage(0.01, 60, 0.8),
    Stage(0.003, 100, 1.0),
    Stage(0.001, 80, 1.0),
    Stage(0.0003, 60, 1.0),
)


class MaxMinSearch:
    """Holds the best beam and the tightest certificate found so far."""

    def __init__(
        self, problem: Problem, options: Options, certificate: Certificate, known: Sequence[Complex]
    ) -> None:
        self.problem, self.options, self.certificate = problem, options, certificate
        self.rng = np.random.default_rng([options.seed, 1])
        known = [nulled(problem, weights) for weights in known]
        self.known = np.array(known, dtype=np.complex64)[:, None]
        self.weights = max(known, key=problem.worst)
        self.power = problem.worst(self.weights)
        self.population: Population | None = None

    @property
    def closed(self) -> bool:
        return self.gap_db < CLOSED_DB

    @property
    def gap_db(self) -> float:
        return float(db(self.certificate.estimate) - db(self.power))

    def offer(self, vector: Complex) -> None:
        """Keep the feasible beam nearest to `vector`, if it is better on the full channel."""
        weights = nulled(self.problem, self.problem.beam(vector))
        if (power := self.problem.worst(weights)) > self.power:
            self.weights, self.power = weights, power

    def polish(self, state: State, certifying: bool = True) -> None:
        """Take one start to its local optimum. Where the relaxation is tight, the multipliers
        found on the way close the gap."""
        for stage in POLISH:
            start = cheaply_nulled(self.problem, state.factors[0, 0].astype(complex))
            state = replace(state, factors=start[None, None]).precise_for(self.problem, stage)
            state = ascend(self.problem, state, stage, self.options)
            self.offer(state.factors[0, 0])
            if self.options.expired():
                return
            if certifying:
                found = certify(self.problem, state.multipliers[0], state.factors[0])
                self.certificate = tighter(self.certificate, found)
            if self.closed or state.level[0] - np.log(self.power) < POLISHED:
                return

    def scout(self) -> None:
        """A short ascent from a few starts. It gives a good beam early, and one that is optimal
        often proves itself so, which saves the relaxation."""
        problem = self.problem
        starts = random_factors(problem, np.random.default_rng([self.options.seed, 2]), SCOUTS, 1)
        starts[0] = self.weights
        state = State.at(problem, starts)
        for stage in SCOUTING:
            state = ascend(problem, state, stage, self.options)
            state = state.take(np.argsort(-state.level)[: len(state.level) // 2 + 1])
        self.offer(state.factors[0, 0])
        if not self.closed:
            self.polish(state.take(slice(1)))

    def follow(self, other: "MaxMinSearch") -> None:
        """Take up the best beams of a search that was made on a sample of the elements."""
        beams = [other.weights[None, None], *([other.population.elite] if other.population else [])]
        state = State.at(other.problem, np.concatenate(beams, dtype=np.complex64))
        for stage in (MIDDLE, FINAL):
            state = ascend(other.problem, state, stage, self.options)
        state = lifted(self.problem, other.problem, _distinct(state))
        state = ascend(self.problem, state, MIDDLE, self.options)
        self.polish(self._elite(state, None, 1).take(slice(1)))

    def resume(self, earlier: Population) -> Stop:
        """Go on from a search that had most of these targets, which has done much of the work."""
        beams = State.at(self.problem, np.concatenate([self.known[:1], earlier.elite]))
        elite = ascend(self.problem, beams, MIDDLE, self.options)
        stop = self.run(earlier.relaxed, elite, math.ceil(earlier.patience / 2))
        self.population = self.population and replace(self.population, patience=earlier.patience)
        return stop

    def run(self, relaxed: Complex, elite: State | None = None, patience: int = 0) -> Stop:
        """Run rounds of starts until `patience` of them find no better beam. `relaxed` is the
        relaxation's factor (k, N). Without an `elite`, the first round sets the patience."""
        effort = self.options.effort
        size = max(3, round(STARTS * min(effort, 1)))
        fruitless, polished = 0, -np.inf
        for number in range(math.ceil(MOST_ROUNDS * effort)):
            if self.gap_db * effort < WORTH_A_SEARCH or self.closed or self.options.expired():
                return Stop.CONVERGED
            self.options.report(f"search, round {number + 1}")
            length = FIRST_ROUND if elite is None else 1
            state = self._multistart(*self._starts(relaxed, elite, size), length)
            if elite is None:
                variety = len(_distinct(state).level) / len(state.level)
                patience = min(max(1, round(PATIENCE * variety**2)), MOST_PATIENCE)
            elite = self._elite(state.take(slice(size)), elite, length)
            self.population, before = Population(relaxed, elite.factors, patience), self.power
            if elite.level[0] > polished + SAME_LEVEL / 4:
                polished = float(elite.level[0])
                self.polish(elite.take(slice(1)))
            gained = number > 0 and self.power > before * (1 + SAME_LEVEL / 4)
            fruitless = 0 if gained else fruitless + 1
            if fruitless >= effort * min(patience, self.gap_db / WORTH_A_ROUND):
                return Stop.CONVERGED
        return Stop.ITERATION_LIMIT

    def _starts(self, relaxed: Complex, elite: State | None, size: int) -> tuple[Complex, Complex]:
        problem, rng = self.problem, self.rng
        hot, cool = (draws(problem, rng, relaxed, size) for _ in range(2))
        hot[: size // 3] = random_factors(problem, rng, size // 3, 1)
        if elite is None:
            known = self.known[: size // 2]
            cool[: len(known)] = known
        else:
            cool[size // 6 :] = crossover(problem, rng, elite.factors, size - size // 6)
            hot[size // 2 :] = crossover(problem, rng, elite.factors, size - size // 2)
        return hot, cool

    def _multistart(self, hot: Complex, cool: Complex, length: float) -> State:
        """Ascend from the hot starts and the cool ones, and sort them with the best first."""
        problem, options = self.problem, self.options
        first = [
            ascend(problem, State.at(problem, starts), stage.scaled(length), options)
            for starts, stage in ((hot, HOT), (cool, COOL))
        ]
        state = ascend(problem, State.join(first), MIDDLE.scaled(length), options)
        return state.take(np.argsort(-state.level))

    def _elite(self, new: State, old: State | None, length: float) -> State:
        """The best distinct beams of both, after a final stage."""
        both = State.join([new, old] if old else [new])
        state = ascend(self.problem, both, FINAL.scaled(length), self.options)
        return _distinct(state.take(np.argsort(-state.level))).take(slice(ELITE))


def improve(columns: Columns, hardware: Hardware, options: Options, weights: Complex) -> Complex:
    """The local optimum next to feasible `weights`; never worse than they are."""
    problem = Problem(columns, hardware)
    search = MaxMinSearch(problem, options, single_point(problem), [weights])
    search.polish(State.at(problem, weights[None, None]), certifying=False)
    return search.weights


def _distinct(state: State) -> State:
    """The state without the starts that have found the same beam as a better one."""
    beams = state.factors[:, 0]
    alike = np.abs(beams @ beams.conj().T) > SAME_BEAM
    return state.take(np.flatnonzero(~np.tril(alike, -1).any(axis=1)))
