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

from bendbeam_cli.ndarrays import Ints, Real, chunks

PASSBAND = 0.3
# In cells: the width of the sinc's Gaussian window, and how far from a side the weights differ from
# 0 or 1. The error is then about a part in 10⁴.
WINDOW, REACH = 4.5, 13
# The points to a cell in the table of the kernel's integral.
FINE = 256
# So many successive nodes of an outline are taken together. They lie within a few cells.
NEIGHBOURS = 256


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
    sides = _sides(region, x, y)
    is_upright = sides[:, 0, 0] == sides[:, 1, 0]
    total = _of_upright_sides(sides[is_upright], len(x), len(y))
    is_slanted = ~is_upright & (sides[:, 0, 1] != sides[:, 1, 1])
    if is_slanted.any():
        total += _of_slanted_sides(sides[is_slanted], len(x), len(y))
    return total


def _of_upright_sides(sides: Real, columns: int, rows: int) -> Real:
    """(rows, columns). For a side along y, the integral is a product of one along each axis."""
    along_x = _integral_to(sides[:, 0, :1] - np.arange(columns)) - 1
    start, end = (_integral_to(sides[:, index, 1:] - np.arange(rows)) for index in (0, 1))
    return np.asarray((end - start).T @ along_x)


def _of_slanted_sides(sides: Real, width: int, height: int) -> Real:
    """(height, width), by Gauss's rule along the sides."""
    places, rises = _gauss_nodes(sides)
    taps = np.arange(-REACH, REACH + 2)
    columns, rows = (np.floor(axis).astype(int)[:, None] + taps for axis in places.T)
    # Along x this holds the steps from cell to cell, so that it too is zero far from a node.
    steps = np.diff(_integral_to(places[:, :1] - columns[:, :1] + 1 - np.arange(len(taps) + 1)))
    along = _kernel(places[:, 1:] - rows) * rises[:, None]
    total = np.zeros((height, width))
    for some in chunks(len(places), block=NEIGHBOURS):
        own_rows, by_y = _side_by_side(along[some], rows[some])
        own_columns, by_x = _side_by_side(steps[some], columns[some])
        total[own_rows, own_columns] += by_y.T @ by_x
    return np.asarray(np.cumsum(total, axis=1))


def _integral_to(offset: Real) -> Real:
    """The kernel's integral up to each `offset`, from its table."""
    table = _integral()
    place = (np.clip(offset, -REACH, REACH) + REACH) * FINE
    before = np.minimum(place.astype(int), len(table) - 2)
    return np.asarray(table[before] + (place - before) * (table[before + 1] - table[before]))


def _side_by_side(values: Real, indices: Ints) -> tuple[slice, Real]:
    """The span of the `indices`, and a matrix over it that holds each row's `values` at those."""
    span = slice(indices[:, 0].min(), indices[:, -1].max() + 1)
    matrix = np.zeros((len(values), span.stop - span.start))
    np.put_along_axis(matrix, indices - span.start, values, axis=1)
    return span, matrix


def _sides(region: Any, x: Real, y: Real) -> Real:
    """(sides, 2, 2): where each starts and ends, anticlockwise, in cells from the first node."""
    import shapely
    from shapely.geometry.polygon import orient

    sides = [np.empty((0, 2, 2))]
    parts = [orient(part) for part in shapely.get_parts(region) if part.area]
    for ring in shapely.get_rings(parts):
        corners = (shapely.get_coordinates(ring) - [x[0], y[0]]) / [x[1] - x[0], y[1] - y[0]]
        sides.append(np.stack([corners[:-1], corners[1:]], axis=1))
    return np.concatenate(sides)


def _gauss_nodes(sides: Real) -> tuple[Real, Real]:
    """Gauss's nodes along the `sides`, each with its step along y."""
    nodes, weights = leggauss(3)
    places, rises = [], []
    for start, end in sides:
        side = end - start
        count = math.ceil(1.5 * np.abs(side).sum())
        along = (np.arange(count)[:, None] + (nodes + 1) / 2).ravel() / count
        places.append(start + along[:, None] * side)
        rises.append(np.tile(weights, count) * side[1] / (2 * count))
    return np.vstack(places), np.concatenate(rises)
