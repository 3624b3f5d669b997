"""The memory's move, against the BFGS update written out in full."""

import numpy as np
import pytest

from bendbeam_cli.solver.lbfgs import _Memory

SIZE, LENGTH = 7, 3


def bfgs(pairs, guess):
    step, fall = pairs[-1]
    inverse = guess * (step @ fall) / (fall @ guess @ fall)
    for step, fall in pairs:
        projection = np.eye(SIZE) - np.outer(fall, step) / (step @ fall)
        inverse = projection.T @ inverse @ projection + np.outer(step, step) / (step @ fall)
    return inverse


@pytest.mark.parametrize("count", [1, 3, 8])
@pytest.mark.parametrize("uphill", [None, -2])
def test_the_move_is_that_of_the_last_pairs_with_positive_curvature(count, uphill):
    rng = np.random.default_rng(count)
    root, guess = rng.normal(size=(SIZE, SIZE)), np.diag(rng.uniform(0.5, 2, SIZE))
    steps, gradient = rng.normal(size=(count + 1, SIZE)), rng.normal(size=(1, SIZE))
    falls = steps @ root @ root.T
    if uphill:
        falls[uphill] *= -1
    memory = _Memory(gradient, LENGTH, 0.1, lambda vectors: vectors @ guess)
    assert np.linalg.norm(memory.direction(gradient)) == pytest.approx(0.1)
    for step, fall in zip(steps, falls, strict=True):
        memory.add(step[None], fall[None])
    kept = zip(steps[-LENGTH:], falls[-LENGTH:], strict=True)
    expected = bfgs([(step, fall) for step, fall in kept if step @ fall > 0], guess) @ gradient[0]
    assert memory.direction(gradient)[0] == pytest.approx(expected)
