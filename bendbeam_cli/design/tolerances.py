"""A Monte Carlo over the faults of a real array."""

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver import Columns

# Trials times elements, or times samples, handled at once.
BLOCK = 500_000


def weakest_powers(
    columns: Columns, weights: Complex, phase_error: float, dead: float, trials: int, seed: int
) -> Real:
    """The weakest power over the targets in each trial, for a beam or a codebook.

    Each element gets a Gaussian phase error of `phase_error` radians rms, and is dead with
    probability `dead`. A dead element's power is lost, not shared out.
    """
    phases, deaths = np.random.default_rng(seed).spawn(2)
    book = np.atleast_2d(weights)
    step, found = max(1, BLOCK // max(columns.matrix.shape) // len(book)), []
    for first in range(0, trials, step):
        shape = min(step, trials - first), columns.elements
        faults = np.exp(1j * phase_error * phases.standard_normal(shape))
        faults *= deaths.random(shape) >= dead
        power = columns.power((faults.conj()[:, None] * book).reshape(-1, columns.elements))
        found.append(power.reshape(len(faults), len(book), -1).max(axis=1).min(axis=1))
    return np.concatenate(found)
