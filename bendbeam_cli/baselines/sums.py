"""The phase of a sum of given beams, with the complex coefficients tuned on the objective."""

import math
from functools import partial

import numpy as np

from bendbeam_cli.baselines.inputs import BaselineBeam
from bendbeam_cli.ndarrays import Complex, Real, chunks
from bendbeam_cli.solver import Columns, Hardware, Options, PhaseOnly
from bendbeam_cli.solver.codebook import climbed
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import (
    COOLEST_SINGLE,
    Stage,
    carried,
    noise,
    objective,
    soft_minimum,
)

# At effort 1: the random coefficients that are drawn, and the best of them that ascend. Once more
# targets are added, a quarter as many join the earlier results.
DRAWS, STARTS, LATER = 4000, 64, 0.25
# Past so many entries in all the beams together, both are scaled down.
FULL_ENTRIES = 16_000
# After each stage, the weaker half of the starts is dropped.
STAGES = (
    Stage(0.2, 30),
    Stage(0.06, 50),
    Stage(0.02, 80, 0.8),
    Stage(0.005, 100, 1.0),
    Stage(0.001, 100, 1.0),
)


class SumTuner:
    """Maximises the weakest power of exp(j·arg Σ c_u·ω_u)/√N over c, for `beams` ω (U, N)."""

    def __init__(self, beams: Complex, hardware: Hardware, options: Options) -> None:
        self._beams, self._hardware, self._options = beams, hardware, options
        self._rng = np.random.default_rng([options.seed, 6])
        self._known: Complex = np.eye(1, len(beams), dtype=complex)
        self._returned: dict[bytes, Complex] = {}

    def best(self, columns: Columns) -> Complex:
        """The best weights (N,) found, rounded for the hardware."""
        problem, options = Problem(columns, PhaseOnly()), self._options
        share = options.effort * min(1, FULL_ENTRIES / self._beams.size)
        share *= LATER if self._returned else 1
        found = self._known
        if len(self._beams) > 1:  # one beam alone is the same with any coefficient
            found = np.vstack([found, self._drawn(problem, share)])
        shares: Real = np.ones((len(found), columns.targets))
        for stage in STAGES:
            options.report("tuning the sum")
            tau, log_prior = stage.temperature, carried(shares, stage.carry)
            goal = partial(self._objective, problem, tau, log_prior)
            found = climbed(goal, _unit, found, stage, options)
            power = problem.power(problem.fields(self._weights(found)[:, None]))
            shares = soft_minimum(power, tau, log_prior)[1]
            kept = np.argsort(-np.vecdot(shares, np.log(power)))[: len(found) // 2 + 1]
            found, shares = found[kept], shares[kept]
        contenders = np.vstack([found, self._known])
        exact = self._weights(contenders)
        beams = np.array([self._hardware.rounded(columns, beam) for beam in exact])
        winner, self._known = columns.scores(columns.power(beams)).argmax(), found
        self._returned[beams[winner].tobytes()] = contenders[winner]
        return np.array(beams[winner])

    def describe(self, weights: Complex) -> BaselineBeam:
        """The continuous weights behind `weights`, which `best` returned. No parameter is named."""
        return BaselineBeam(self._weights(self.coefficients(weights)))

    def coefficients(self, weights: Complex) -> Complex:
        """The c (U,) behind `weights`, which `best` returned."""
        return self._returned[weights.tobytes()]

    def _weights(self, coefficients: Complex) -> Complex:
        return np.asarray(
            np.exp(1j * np.angle(coefficients @ self._beams)) / np.sqrt(self._beams.shape[1])
        )

    def _drawn(self, problem: Problem, share: float) -> Complex:
        """The best of many coefficients. Half are of nearly equal size, as for users alike."""
        draws = noise(self._rng, math.ceil(DRAWS * share), len(self._beams)).astype(complex)
        draws[::2] /= np.abs(draws[::2]) ** 0.8
        beams, no_prior = self._beams.astype(np.complex64), np.zeros(1, np.float32)
        levels: list[Real] = []
        for some in chunks(len(draws), sum(problem.channel.shape), 2**18):
            if levels and self._options.expired():
                break
            sums = draws[some].astype(np.complex64) @ beams
            power = problem.power(problem.fields(problem.hardware.normalise(sums[:, None])))
            levels.append(soft_minimum(power, STAGES[0].temperature, no_prior)[0])
        return _unit(draws[np.argsort(-np.concatenate(levels))[: max(4, round(STARTS * share))]])

    def _objective(
        self, problem: Problem, tau: float, log_prior: Real, coefficients: Complex
    ) -> tuple[Real, Complex]:
        sums = coefficients @ self._beams
        if tau >= COOLEST_SINGLE:
            sums, log_prior = sums.astype(np.complex64), log_prior.astype(np.float32)
        scale = 1 / (np.abs(sums) * math.sqrt(sums.shape[1]) + TINY)
        value, gradient = objective(problem, tau, log_prior)((sums * scale)[:, None])
        return value, (gradient[:, 0] * scale) @ self._beams.conj().T


def _unit(coefficients: Complex) -> Complex:
    return np.asarray(coefficients / np.linalg.norm(coefficients, axis=1, keepdims=True))
