"""Starting points for the search: fresh draws, and crossovers of the best beams so far.

Local optima differ in how often the field's phase winds between stretches of the path. Ascent
cannot change that, since it would have to pass through a null. So the crossover acts on the
phases along the path, and weights are then fitted to those.
"""

import numpy as np

from bendbeam_cli.ndarrays import Complex, squared
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import noise

FIT_STEPS, FIT_DAMPING = 12, 0.1


def draws(problem: Problem, rng: np.random.Generator, factor: Complex, count: int) -> Complex:
    """Gaussian vectors whose covariance is the V of `factor` (k, N), made feasible."""
    return problem.hardware.normalise(
        noise(rng, count, 1, len(factor)) @ factor.astype(np.complex64)
    )


def crossover(problem: Problem, rng: np.random.Generator, parents: Complex, count: int) -> Complex:
    """Each follows one of `parents` (P, 1, N; the best first) up to a random sample and another
    after it. Half of them, and any with one parent twice, gain or lose a turn of phase there."""
    phases = np.angle(problem.fields(parents)[:, 0])
    rates = np.diff(phases, axis=1, prepend=0)
    first, second = (len(parents) * rng.random((2, count)) ** 2).astype(int)
    place, cut = np.linspace(0, 1, phases.shape[1]), rng.random((count, 1))
    phase = np.where(place < cut, rates[first], rates[second]).cumsum(axis=1)
    turns = rng.choice([-1, 1], count) * ((first == second) | (rng.random(count) < 0.5))
    width = np.exp(rng.uniform(np.log(0.01), np.log(0.5), (count, 1)))
    phase = phase + 2 * np.pi * turns[:, None] * np.clip((place - cut) / width + 0.5, 0, 1)
    return _fit(problem, np.exp(1j * phase)[:, None].astype(np.complex64))


def _fit(problem: Problem, wanted: Complex) -> Complex:
    """Feasible beams whose fields resemble `wanted`: damped least squares, by conjugate
    gradients."""
    weight = (1 / problem.columns.spread(problem.gains)).astype(np.float32)
    residual = problem.combine(wanted * problem.equalising_gains)
    beams, direction = np.zeros_like(residual), residual
    size = squared(residual).sum(axis=-1, keepdims=True)
    for _ in range(FIT_STEPS):
        image = problem.combine(problem.fields(direction) * weight) + FIT_DAMPING * direction
        step = size / (np.vecdot(direction, image).real[..., None] + TINY)
        beams, residual = beams + step * direction, residual - step * image
        last, size = size, squared(residual).sum(axis=-1, keepdims=True)
        direction = residual + size / (last + TINY) * direction
    return problem.hardware.normalise(beams)
