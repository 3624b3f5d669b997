"""A Monte Carlo over the faults of a real array."""

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver import Columns

# Trials times elements, or times samples, handled at once.
BLOCK = 500_000


def weakest_powers(
    columns: Columns, weights: Complex, phase_error: float, dead: float, trials: int, seed: int
) -> Real:
    """The weakest power over the targets in each trial.

    Each element gets a Gaussian phase error of `phase_error` radians rms, and is dead with
    probability `dead`. A dead element's power is lost, not shared out.
    """
    phases, deaths = np.random.default_rng(seed).spawn(2)
    step, found = max(1, BLOCK // max(columns.matrix.shape)), []
    for first in range(0, trials, step):
        shape = min(step, trials - first), len(weights)
        faults = np.exp(1j * phase_error * phases.standard_normal(shape))
        faults *= deaths.random(shape) >= dead
        found.append(columns.power(faults.conj() * weights).min(axis=1))
    return np.concatenate(found)
