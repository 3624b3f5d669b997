"""The convex problems (P3) and (P3-i): what a back end returns, and our own back end."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.solver.bound import Certificate, certify, single_point, tighter
from bendbeam_cli.solver.columns import BROKEN
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import Penalty, Stage, State, ascend, kicked, noise, random_factors

FIRST_RANK = 4
# An eigenvalue of V above this counts as used; with none unused, the rank may be too low.
USED = 1e-3
# The norm of the noise that seeds new directions of the factor.
KICK = 0.01
# A stage has stalled if it leaves this part of a gap that is still so many tolerances wide.
STALLED, FAR = 0.8, 3
# Steps of the power iteration for the way on, and the norm of the push along it.
POWER_STEPS, PUSH = 40, 0.1
COOLING = (Stage(0.3, 12), Stage(0.1, 16), Stage(0.03, 32), Stage(0.02, 40, 0.8))
MOST_STAGES = 40
# From a good beam: the norm of the noise in a second direction, the stage, and its most repeats.
NEAR_KICK, NEAR_STAGE, NEAR_REPEATS = 0.05, Stage(0.005, 150, 1.0), 16
# What that reaches stands for the relaxation if its bound is within so many dB of it. The zones'
# `SLACK` alone is worth some hundredths.
NEARLY_TIGHT_DB = 0.08
PENALTY_STAGES = (Stage(0.03, 60, 0.8), Stage(0.01, 60, 0.8), Stage(0.005, 60, 1.0))


@dataclass(frozen=True, eq=False)
class Relaxed:
    """V = Σ yyᴴ over the rows y of `factor` (k, N), and its weakest power t."""

    factor: Complex
    t: float

    @cached_property
    def _spectrum(self) -> tuple[float, Complex]:
        _, strengths, directions = np.linalg.svd(self.factor.astype(complex), full_matrices=False)
        return float((strengths[1:] ** 2).sum()), directions[0]

    @property
    def residual(self) -> float:
        """Tr V − σ(V), Eq. (22): zero at rank one."""
        return self._spectrum[0]

    @property
    def leading(self) -> Complex:
        """V's leading eigenvector."""
        return self._spectrum[1]


class Backend(Protocol):
    def relax(self, tolerance_db: float) -> tuple[Relaxed, Certificate]:
        """Solve (P3), with a certificate within `tolerance_db` of t unless a limit stops it."""

    def penalised(self, penalty: Penalty) -> Relaxed:
        """Solve (P3-i). Called after `relax`."""


class LowRank:
    """Works on a thin factor of V, so that a step costs a few N × k products, not N³ or more.

    A local maximum whose factor has a direction to spare is the global one (Burer and Monteiro),
    and the certificate confirms it.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.rng = np.random.default_rng(options.seed)
        self.full_rank = min(problem.elements, len(problem.gains) + 1)
        rank = min(FIRST_RANK, self.full_rank)
        self.state = State.at(problem, random_factors(problem, self.rng, 1, rank))

    def relax(self, tolerance_db: float) -> tuple[Relaxed, Certificate]:
        problem, state = self.problem, self.state
        certificate, best, before = single_point(problem), state, np.inf
        for number in range(MOST_STAGES):
            state = ascend(problem, state, _stage(number), self.options)
            best = max(best, state, key=self._score)
            if number >= 2 or self.options.expired():
                found = certify(problem, state.multipliers[0], state.factors[0])
                certificate = tighter(certificate, found)
            gap = float(db(certificate.estimate / self._score(best)))
            # Until some factor keeps the zones, there is no gap to speak of.
            news = f"gap {gap:.3f} dB" if self._score(best) > BROKEN else "zones not yet kept"
            self.options.report(f"relaxation, stage {number + 1} of at most {MOST_STAGES}, {news}")
            if gap < tolerance_db or self.options.expired():
                break
            state = self._widened(state) if number >= 2 else state
            # Keep-out columns slow the stages for another reason. A push would undo their nulls.
            stalled = number > 2 and gap > max(STALLED * before, FAR * tolerance_db)
            if stalled and not problem.columns.keep_out_count:
                state = self._off_the_saddle(state, certificate)
            before = gap
            # Single precision has given what it can by now.
            state = state.in_double() if number == 8 else state
        self.state = best
        return self._relaxed(), certificate

    def penalised(self, penalty: Penalty) -> Relaxed:
        # A row of zeros has no gradient, so a rank once lost would never come back unaided.
        factors = kicked(self.rng, self.state.factors, KICK)
        self.state = replace(
            self.state, factors=self.problem.hardware.normalise(factors.astype(complex))
        )
        for stage in PENALTY_STAGES:
            self.state = ascend(self.problem, self.state, stage, self.options, penalty)
        return self._relaxed()

    def _relaxed(self) -> Relaxed:
        weakest = self.state.power[0, : self.problem.targets].min()
        return Relaxed(self.state.factors[0], float(weakest))

    def _score(self, state: State) -> float:
        return float(self.problem.columns.scores(state.power[0]))

    def _widened(self, state: State) -> State:
        """The state with twice the rank, if every direction of the factor is in use."""
        rank = state.factors.shape[1]
        weakest = np.linalg.svd(state.factors[0], compute_uv=False)[-1] ** 2
        if weakest < USED or rank >= self.full_rank:
            return state
        extra = noise(self.rng, 1, min(rank, self.full_rank - rank), self.problem.elements)
        extra *= KICK / np.linalg.norm(extra)
        factors = np.concatenate([state.factors, extra], axis=1)
        return replace(state, factors=self.problem.hardware.normalise(factors))

    def _off_the_saddle(self, state: State, certificate: Certificate) -> State:
        """With the direction that sets the bound, which an ascent cannot grow from nothing."""
        problem, lam = self.problem, self.problem.columns.spread(certificate.lam)
        direction = noise(self.rng, 1, 1, problem.elements).astype(complex)
        for _ in range(POWER_STEPS):
            direction = problem.combine(problem.fields(direction) * lam) / certificate.nu
            direction /= np.linalg.norm(direction) + TINY
        least_used = np.linalg.svd(state.factors[0], full_matrices=False)[0][:, -1:]
        factors = state.factors + (PUSH * least_used * direction).astype(state.factors.dtype)
        return replace(state, factors=problem.hardware.normalise(factors))


def relaxed_near(
    problem: Problem, options: Options, beam: Complex
) -> tuple[Relaxed, Certificate] | None:
    """The relaxation's optimum, if it has a rank of two and lies near this `beam` (N,).

    Among more keep-out columns than elements, an ascent from random factors creeps for seconds.
    """
    if problem.columns.keep_out_count <= problem.elements:
        return None
    second = kicked(np.random.default_rng(options.seed), np.zeros_like(beam), NEAR_KICK)
    state, certificate = State.at(problem, np.array([[beam, second]])), single_point(problem)
    for number in range(NEAR_REPEATS):
        options.report(f"bound, stage {number + 1} of {NEAR_REPEATS}")
        state = ascend(problem, state, NEAR_STAGE, options)
        certificate = tighter(certificate, certify(problem, state.multipliers[0], state.factors[0]))
        if options.expired():
            break
    reached = float(problem.columns.scores(state.power[0]))
    if db(certificate.estimate) - db(max(reached, problem.worst(beam))) > NEARLY_TIGHT_DB:
        return None
    return Relaxed(state.factors[0], float(state.power[0, : problem.targets].min())), certificate


def _stage(number: int) -> Stage:
    """After the cooling, ever longer and slightly cooler rounds of the method of multipliers."""
    if number < len(COOLING):
        return COOLING[number]
    rounds = number - len(COOLING) + 1
    return Stage(max(0.02 * 0.8**rounds, 0.002), min(60 + 30 * rounds, 400), 1.0)
