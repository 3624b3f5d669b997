"""Algorithm 1: from the relaxation to rank one, by a penalty on Tr V − σ(V)."""

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver.nulling import nulled
from bendbeam_cli.solver.options import Options, Stop
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.relaxation import Backend, Relaxed
from bendbeam_cli.solver.softmin import Penalty

RANK_ONE = 1e-6
# The paper leaves ρ open. It starts at this part of the relaxation's t and grows by the factor.
FIRST_RHO, RHO_GROWTH = 0.05, 1.5
# A step that leaves more than this part of the residual was too weak, so ρ grows.
SLOW = 0.7
# At rank one, steps go on while they change t by more than this part (0.002 dB).
STILL_MOVING = 5e-4


def algorithm_1(
    problem: Problem, backend: Backend, relaxed: Relaxed, options: Options
) -> tuple[Complex, Real, Stop]:
    """Weights, history and stop reason. Each step maximises t + ρ·sᴴVs, where s is the leading
    eigenvector of the last V; the history's first row is the relaxation."""
    history = [(relaxed.t, relaxed.residual, 0.0)]
    rho, moving, stop = FIRST_RHO * relaxed.t, False, Stop.CONVERGED
    while (relaxed.residual > RANK_ONE or moving) and not options.expired():
        if len(history) > options.max_iterations:
            stop = Stop.ITERATION_LIMIT
            break
        options.report(f"SCA step {len(history)}, rank residual {relaxed.residual:.1e}")
        last, relaxed = relaxed, backend.penalised(Penalty(relaxed.leading, rho))
        history.append((relaxed.t, relaxed.residual, rho))
        moving = abs(relaxed.t - last.t) > STILL_MOVING * last.t
        if relaxed.residual > max(RANK_ONE, SLOW * last.residual):
            rho *= RHO_GROWTH
    if options.expired():
        stop = Stop.TIME_LIMIT
    return nulled(problem, problem.beam(relaxed.leading)), np.array(history), stop
