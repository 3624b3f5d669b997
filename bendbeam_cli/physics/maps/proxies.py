"""The fields that obstacles scatter from given beams, without a sum over the array's columns.

Obstacles add h·s/G to an element's channel h, where G is the field of its column as a line source
and s is what they scatter of that. h and G share their phase, so h/G changes slowly from column to
column and can be interpolated from a few, the proxies. The sum over the columns then falls on s
alone, which is linear in the modes, and is taken once for all points.
"""

from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real, chunks, evenly
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.waves.chebyshev import Interpolator, Interval
from bendbeam_cli.physics.waves.free_space import FreeSpace
from bendbeam_cli.physics.waves.kernels import over_free_space
from bendbeam_cli.physics.waves.line_solution import LineSolution

# The numbers of proxies that are tried, and the part of h/G that they may miss (−114 dB).
COUNTS, TOLERANCE = (4, 8, 16), 2e-6
# They are tried at so many of the nearest points.
TRIALS = 9
# Pairs of a source and a point that the solver is asked for at once.
BATCH = 524_288


def with_obstacles(
    space: FreeSpace, model: LineSolution, weights: Complex, points: Points, free: Complex
) -> Complex | None:
    """The fields among the obstacles, given those in `free` space, for an array that is `on_grid`.
    None if the points are too near it, or the direct sum is as fast."""
    aperture, beams = space.aperture, len(weights)
    trials = evenly(points[points[:, 2] == points[:, 2].min()], TRIALS)
    wanted = _slow_part(space, aperture.x, trials)
    for count in COUNTS:
        if 2 * count * beams > len(aperture.x):
            return None
        across = Interpolator(Interval.spanning(aperture.x), count)
        x, shares = across.nodes, across.shares(aperture.x)
        if np.abs(_slow_part(space, x, trials) @ shares - wanted).max() <= (
            TOLERANCE * np.abs(wanted).max()
        ):
            break
    else:
        return None
    # Each row has its own h/G, so each row of each beam has its own sources.
    parts = (aperture.folded(weights)[:, :, None] * shares).reshape(-1, len(aperture.x))
    modes = (parts @ model.modes).astype(np.complex64)
    sources, proxies = np.tile(x, len(parts) // len(x)), _columns_at(space, x)
    fields = free.copy()
    for some in chunks(len(points), len(sources), BATCH):
        factor = model.factor_from(sources, lambda: modes, points[some, 0], points[some, 2])
        if factor is not None:
            scattered = (factor - 1).reshape(len(factor), beams, -1)
            fields[:, some] += np.matvec(scattered, proxies.matrix(points[some]).T).T
            fields[:, some] *= factor.any(axis=1)  # nothing within an obstacle
    return fields


def _columns_at(space: FreeSpace, x: Real) -> FreeSpace:
    """The free-space channel from columns at `x`, with the rows that `folded` keeps."""
    y = space.aperture.y[space.aperture.unfolded :]
    return replace(space, aperture=replace(space.aperture, positions=crossed(x, y)))


def _slow_part(space: FreeSpace, x: Real, points: Points) -> Complex:
    """h/G for columns at `x`: (points, rows, columns)."""
    h = _columns_at(space, x).matrix(points).T.reshape(len(points), -1, len(x))
    along, _, depth = points.T / space.wavelength
    ones = np.ones((len(points), len(x)), dtype=complex)
    return h * over_free_space(ones, x / space.wavelength, along, depth)[:, None]
