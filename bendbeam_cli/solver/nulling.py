"""Deep nulls: narrow valleys, into and along which a plain ascent only creeps.

Damped Gauss-Newton steps on the keep-out fields reach one at once, and change the beam as little as
they can. The same slopes then tell the ascent how steep the valley's sides are.
"""

from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver.lbfgs import Guess
from bendbeam_cli.solver.problem import Problem

# The first step shrinks the strongest keep-out direction by this part. Each is so much bolder than
# the last, so that no more is given up than is needed.
FIRST_SHRINK, BOLDER, MOST_STEPS = 1e-3, 1.5, 90
# Almost any zone can be kept by serving nobody. The weakest target keeps this part of its limit.
FAINTEST = 1e-4
# Directions that are pressed on less than this add no curvature worth the work.
NOTICEABLE = 0.1
# The soft maximum curves more than the multipliers alone say; by about this much, on the whole.
STIFFNESS = 3.0


def nulled(problem: Problem, weights: Complex) -> Complex:
    """`weights` (N,) if they meet the keep-out limits. Otherwise the first beam near them that
    does, or the one that comes closest."""
    columns = problem.columns
    if not columns.keep_out_count:
        return weights
    best, record = weights, problem.worst(weights)
    for step in range(MOST_STEPS):
        power = columns.power(weights)
        if power[columns.targets :].max() <= power[: columns.targets].min():
            break
        basis = problem.keep_out_basis
        fields, slopes = basis.conj() @ weights, _slopes(problem, weights[None], basis)
        fields = np.concatenate([fields.real, fields.imag])
        damping = np.vecdot(basis[0], basis[0]).real / (FIRST_SHRINK * BOLDER**step)
        amounts = np.linalg.solve(slopes @ slopes.T + damping * np.eye(len(slopes)), fields)
        weights = problem.beam(weights - (amounts @ slopes).view(complex))
        if columns.power(weights)[: columns.targets].min() < FAINTEST:
            break
        if (level := problem.worst(weights)) > record:
            best, record = weights, level
    return best


def cheaply_nulled(problem: Problem, weights: Complex) -> Complex:
    """As `nulled`, unless that costs more dB than the excess which it removes. It lowers all of
    a zone at once, where an ascent can mend the few points that are too loud."""
    found, columns = nulled(problem, weights), problem.columns
    if found is weights:
        return weights
    served, keep_out = np.split(columns.power(weights), [columns.targets])
    cost = served.min() / columns.power(found)[: columns.targets].min()
    return found if cost <= keep_out.max() / served.min() else weights


def valley(problem: Problem, factor: Complex, multipliers: Real) -> Guess:
    """The inverse of the curvature that the keep-out columns add at a `factor` (k, N), for their
    `multipliers` (M + Z,)."""
    pressure = np.abs(multipliers[-problem.columns.keep_out_count :])
    pressed = problem.keep_out_rows(np.sqrt(STIFFNESS * pressure), NOTICEABLE)
    slopes = _slopes(problem, factor, pressed)
    undo = np.linalg.solve(slopes @ slopes.T + np.eye(len(slopes)), slopes)
    return lambda gradient: gradient - (gradient @ slopes.T) @ undo


def _slopes(problem: Problem, factor: Complex, rows: Complex) -> Real:
    """Of the real and then the imaginary parts of the `rows`' fields, for each row of the `factor`
    (k, N), along the feasible factors."""
    parts = np.vstack([rows, 1j * rows])
    in_each_row: Any = np.kron(np.eye(len(factor), dtype=complex), parts).reshape(-1, *factor.shape)
    feasible = problem.hardware.tangent(factor[None], in_each_row)
    return np.ascontiguousarray(feasible).reshape(len(feasible), -1).view(float)
