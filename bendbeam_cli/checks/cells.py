"""Cells far off their axis, where their pattern gives less than an aperture can."""

import numpy as np

from bendbeam_cli.checks.trial import Doubts, Trial
from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.patterns import Cell

# In wavelengths. What a larger cell loses goes into grating lobes, so a real one loses it too.
WITHOUT_GRATING_LOBES = 0.501


def cells_off_axis(trial: Trial) -> Doubts:
    """A cell's gain falls as cos²θ times a sinc², and a lossless aperture's only as cos θ."""
    scene, cell = trial.scene, trial.scene.aperture.pattern
    if not isinstance(cell, Cell):
        return
    estimate = np.zeros_like(trial.matrix)
    for path in trial.channel.paths:
        matrix = path.matrix(trial.places, scene.receiver.antenna)
        if matrix.any():
            estimate += matrix * _shortfall(cell, path, trial.places)
    if change := trial.change_with(estimate, of_schemes=False):
        message = (
            "a cell's gain falls as cos²θ or faster off its axis, and a lossless aperture's as "
            f"cos θ. With the latter, {change}. A real element lies between the two; give its "
            "pattern, as in {file: pattern.csv}"
        )
        yield "array.element", message


def _shortfall(cell: Cell, path: Path, places: Points) -> Complex:
    """(N, M): a lossless aperture's field over the cell's, along the straight lines of a `path`."""
    free = path.model.free
    positions, size = free.aperture.positions, cell.side / free.wavelength
    lines = path.own(places) - positions[:, None]
    x, y, z = np.moveaxis(lines / np.linalg.norm(lines, axis=2, keepdims=True), 2, 0)
    shortfall = 1 / np.sqrt(np.maximum(z, np.finfo(float).eps))
    if size < WITHOUT_GRATING_LOBES:
        for leaving, arriving in zip((x, y), cell.arriving(positions), strict=True):
            shortfall /= np.sinc(size * (leaving - arriving[:, None]))
    return np.asarray(shortfall)
