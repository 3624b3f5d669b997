"""Making a beam keep its quiet columns.

A deep null is a narrow valley, into which an ascent only creeps. Damped Gauss-Newton steps on the
quiet fields reach it at once, and change the beam as little as they can.
"""

import numpy as np

from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.solver.problem import Problem

# The first step shrinks the strongest quiet direction by this part. Each is so much bolder than
# the last, so that no more is given up than is needed.
FIRST_SHRINK, BOLDER, MOST_STEPS = 1e-3, 1.5, 90
# Almost any zone can be kept by serving nobody. The weakest target keeps this part of its limit.
FAINTEST = 1e-4


def nulled(problem: Problem, weights: Complex) -> Complex:
    """`weights` (N,) if they keep the quiet columns. Otherwise the first beam near them that does,
    or the one that comes closest."""
    columns, hardware = problem.columns, problem.hardware
    if not columns.quiet:
        return weights
    best, record = weights, problem.worst(weights)
    for step in range(MOST_STEPS):
        power = columns.power(weights)
        if power[columns.targets :].max() <= power[: columns.targets].min():
            break
        basis = problem.quiet_basis
        directions = np.ascontiguousarray(np.vstack([basis, 1j * basis]))
        fields = (directions.conj() @ weights).real
        slopes = hardware.tangent(weights[None, None], directions[:, None])[:, 0].view(float)
        damping = np.vecdot(basis[0], basis[0]).real / (FIRST_SHRINK * BOLDER**step)
        amounts = np.linalg.solve(slopes @ slopes.T + damping * np.eye(len(slopes)), fields)
        weights = problem.beam(weights - (amounts @ slopes).view(complex))
        if columns.power(weights)[: columns.targets].min() < FAINTEST:
            break
        if (level := problem.worst(weights)) > record:
            best, record = weights, level
    return best
