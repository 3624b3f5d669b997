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

from bendbeam_cli.ndarrays import Ints, Real, chunks, side_by_side

PASSBAND = 0.3
# In cells: the width of the sinc's Gaussian window, and how far from a side the weights differ from
# 0 or 1. The error is then about a part in 10⁴.
WINDOW, REACH = 4.5, 13
# The points to a cell in the table of the kernel's integral.
FINE = 256
# So many successive nodes of an outline are taken together. They lie within a few cells.
NEIGHBOURS = 256
TAPS = np.arange(-REACH, REACH + 2)


def _kernel(offset: Real) -> Real:
    return np.asarray(np.sinc(offset) * np.exp(-((offset / WINDOW) ** 2)))


@cache
def _integral() -> Real:
    """The kernel's integral up to `FINE` offsets in each cell."""
    offsets = np.linspace(-REACH, REACH, 2 * REACH * FINE + 1)
    sums = np.append(0, np.cumsum(_kernel((offsets[1:] + offsets[:-1]) / 2)))
    return np.asarray(sums / sums[-1])


def cover(region: Any, x: Real, y: Real) -> Real:
    """The part of each cell (len y, len x) that a shapely `region` covers, in that sense. The
    region must lie `REACH` + 1 cells within the lattice."""
    places, rises = _outline(region, x, y)
    # Along x this holds the steps from cell to cell, so that it is zero far from the outline.
    total = np.zeros((len(y), len(x)))
    for some in chunks(len(places), block=NEIGHBOURS):
        across, up = places[some].T
        rows, by_y = side_by_side(*_kernel_round(up))
        by_y *= rises[some, None]
        if not np.ptp(across):  # the nodes of an upright side share their steps
            across, by_y = across[:1], by_y.sum(axis=0, keepdims=True)
        columns, by_x = side_by_side(*_steps_round(across))
        total[rows, columns] += by_y.T @ by_x
    return np.cumsum(total, axis=1, out=total)


def _kernel_round(places: Real) -> tuple[Real, Ints]:
    """The kernel at the cells round each place along an axis, and those cells: (places, taps)."""
    cells = np.floor(places).astype(int)[:, None] + TAPS
    return _kernel(places[:, None] - cells), cells


def _steps_round(places: Real) -> tuple[Real, Ints]:
    """The same for the steps of the kernel's integral, from each cell to the next."""
    cells = np.floor(places).astype(int)[:, None] + TAPS
    offsets = places[:, None] - cells[:, :1] + 1 - np.arange(len(TAPS) + 1)
    return np.diff(_integral_to(offsets)), cells


def _integral_to(offset: Real) -> Real:
    """The kernel's integral up to each `offset`, from its table."""
    table = _integral()
    place = (np.clip(offset, -REACH, REACH) + REACH) * FINE
    before = np.minimum(place.astype(int), len(table) - 2)
    return np.asarray(table[before] + (place - before) * (table[before + 1] - table[before]))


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
