"""Weights that integrate a smooth field over a polygon, from its values on a regular lattice.

Each node's weight is the polygon's overlap with a windowed sinc. That is exact for any field of up
to `PASSBAND` cycles to a cell, wherever the sides lie between the nodes. Green's theorem turns the
overlap into an integral round the outline.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from bendbeam_cli.ndarrays import Real

PASSBAND = 0.3
# In cells: the width of the sinc's Gaussian window, and how far from a side the weights differ from
# 0 or 1. The error is then about a part in 10⁴.
WINDOW, REACH = 4.5, 13
# The points to a cell in the table of the kernel's integral.
FINE = 256


def _kernel(offset: Real) -> Real:
    return np.asarray(np.sinc(offset) * np.exp(-((offset / WINDOW) ** 2)))


@cache
def _integral() -> tuple[Real, Real]:
    """Offsets, and the kernel's integral up to each."""
    offsets = np.linspace(-REACH, REACH, 2 * REACH * FINE + 1)
    sums = np.append(0, np.cumsum(_kernel((offsets[1:] + offsets[:-1]) / 2)))
    return offsets, sums / sums[-1]


def cover(region: Any, x: Real, y: Real) -> Real:
    """The part of each cell (len y, len x) that a shapely `region` covers, in that sense. The
    region must lie `REACH` + 1 cells within the lattice."""
    from scipy.sparse import csr_array

    places, rises = _outline(region, x, y)
    taps = np.arange(-REACH, REACH + 2)
    columns, rows = (np.floor(axis).astype(int)[:, None] + taps for axis in places.T)
    # Along x this holds the steps from cell to cell, so that it too is sparse.
    across = places[:, :1] - columns
    steps = np.interp(across, *_integral()) - np.interp(across + 1, *_integral())
    along = _kernel(places[:, 1:] - rows) * rises[:, None]
    starts = len(taps) * np.arange(len(places) + 1)
    by_x = csr_array((steps.ravel(), columns.ravel(), starts), (len(places), len(x)))
    by_y = csr_array((along.ravel(), rows.ravel(), starts), (len(places), len(y)))
    return np.asarray(np.cumsum((by_y.T @ by_x).toarray(), axis=1))


def _outline(region: Any, x: Real, y: Real) -> tuple[Real, Real]:
    """Gauss's nodes along the sides, anticlockwise and in cells, each with its step along y."""
    import shapely
    from shapely.geometry.polygon import orient

    (nodes, weights), places, rises = leggauss(3), [np.empty((0, 2))], [np.empty(0)]
    parts = [orient(part) for part in shapely.get_parts(region) if part.area]
    for ring in shapely.get_rings(parts):
        corners = (shapely.get_coordinates(ring) - [x[0], y[0]]) / [x[1] - x[0], y[1] - y[0]]
        for start, side in zip(corners, np.diff(corners, axis=0), strict=False):
            if side[1]:
                count = math.ceil(1.5 * np.abs(side).sum())
                along = (np.arange(count)[:, None] + (nodes + 1) / 2).ravel() / count
                places.append(start + along[:, None] * side)
                rises.append(np.tile(weights, count) * side[1] / (2 * count))
    return np.vstack(places), np.concatenate(rises)
