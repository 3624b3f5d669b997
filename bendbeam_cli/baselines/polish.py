"""From beams of a family to the local optima next to them, by ascent on a soft minimum."""

from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.baselines.families import DIFFERENCE, Family
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.solver import Options
from bendbeam_cli.solver.codebook import climbed
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import COOLEST_SINGLE, Stage, carried, objective, soft_minimum

# After each stage but the first, the weaker half of the beams stays where it is.
STAGES = (
    Stage(0.03, 24),
    Stage(0.01, 24, 0.8),
    Stage(0.003, 40, 1.0),
    Stage(0.0006, 48, 1.0),
)


def polished(family: Family, problem: Problem, starts: Real, options: Options) -> Real:
    """The parameters (beams, P) at which ascents from the `starts` end. The `problem` is that of a
    digital array, since a family's beams may have amplitudes."""
    ends, active = starts.copy(), np.arange(len(starts))
    shares: Real = np.ones((len(starts), problem.targets))
    # With one target there is no minimum to sharpen by cooling.
    stages = STAGES if problem.targets > 1 else STAGES[-2:-1]
    for number, stage in enumerate(stages):
        log_prior = carried(shares, stage.carry)
        ascent = _ParameterAscent(family, problem, ends[active])
        goal: Any = partial(ascent.objective, stage.temperature, log_prior)
        moves = climbed(goal, np.asarray, np.zeros_like(ends[active]), stage, options)
        ends[active] = ascent.parameters(moves)

        power = problem.power(problem.fields(family.weights(ends[active])[:, None]))
        shares = soft_minimum(power, stage.temperature, log_prior)[1]
        if number:
            forecast = np.vecdot(shares, np.log(power))
            kept = np.argsort(-forecast)[: len(active) // 2 + 1]
            active, shares = active[kept], shares[kept]
    return ends


class _ParameterAscent:
    """It moves in radians rms of phase, in which all parameters are alike."""

    def __init__(self, family: Family, problem: Problem, origins: Real) -> None:
        self._family, self._problem, self._origins = family, problem, origins
        self._per_radian = np.linalg.inv(family.metric)
        size = origins.shape[1]
        self._stencil = DIFFERENCE * np.eye(size + 1, size)

    def parameters(self, moves: Real) -> Real:
        return np.asarray(np.clip(self._origins + moves @ self._per_radian, *self._family.bounds))

    def objective(self, temperature: float, log_prior: Real, moves: Real) -> tuple[Real, Real]:
        nearby = self.parameters(moves + self._stencil[:, None])
        weights, changes = self._family.with_changes(nearby)
        if temperature >= COOLEST_SINGLE:
            weights, log_prior = weights.astype(np.complex64), log_prior.astype(np.float32)
        value, gradient = objective(self._problem, temperature, log_prior)(weights[:, None])
        slopes = np.vecdot(changes, gradient[:, 0]).real / DIFFERENCE
        return value, np.ascontiguousarray(slopes.T)
