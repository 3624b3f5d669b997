"""A large array's search, made on a sample of its elements.

Where the elements far outnumber the channel's rank, a sample has nearly the same local optima.
Each optimum is a sum of the targets' channels, made feasible, and the same sum on the whole array
starts close to the matching optimum there.
"""

from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Ints
from bendbeam_cli.solver.hardware import PhaseOnly
from bendbeam_cli.solver.problem import Problem
from bendbeam_cli.solver.softmin import State

# The sample has so many elements for each dimension of the channel, and no fewer than LEAST.
PER_RANK, LEAST = 16, 1024
# It is worth taking if it leaves at most one element in so many.
WORTHWHILE = 3


def subsampled(problem: Problem) -> Problem | None:
    """None if the array is small. A sample would not keep the nulls of keep-out columns either, and
    digital weights lose their optimum's fine balance on the way back."""
    if problem.elements < WORTHWHILE * LEAST or problem.columns.keep_out_count:
        return None
    if not isinstance(problem.hardware, PhaseOnly):
        return None
    step = problem.elements // max(LEAST, PER_RANK * problem.parts[0].shape[1])
    if step < WORTHWHILE:
        return None
    rows = sample_of_elements(problem.elements, step)
    sample = replace(problem.columns, matrix=problem.channel[rows])
    if not sample.gains.all():
        return None
    return Problem(sample, problem.hardware)


def sample_of_elements(elements: int, step: int) -> Ints:
    """One at random from each run of `step` elements: an even choice would have grating lobes."""
    starts = np.arange(0, elements - step + 1, step)
    return starts + np.random.default_rng(0).integers(step, size=len(starts))


def lifted(problem: Problem, sample: Problem, state: State) -> State:
    """The whole array's starts for a `state` that has ascended on its `sample`."""
    amounts = sample.fields(state.factors) * sample.columns.spread(state.multipliers)[:, None]
    return replace(State.at(problem, problem.combine(amounts)), shares=state.shares)
