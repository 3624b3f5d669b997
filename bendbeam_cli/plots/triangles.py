"""Linear interpolation from a cloud of points to pixels. SciPy's takes half a second to import."""

import numpy as np
from matplotlib.tri import Triangulation

from bendbeam_cli.ndarrays import Ints, Real

# In pixels: a centre this close to a triangle is in it, so that none falls between two.
SLACK = 1e-6
# In pixels squared: a smaller triangle is three points of one side, and has no inside.
LEAST_AREA = 1e-9


def on_pixels(points: Real, values: Real, pixels: int) -> Real:
    """(sets, rows, columns), from `values` (sets, P) at `points` (P, 2) that span the unit square.

    A point's first coordinate gives its column. The outermost pixels' centres lie on the sides.
    """
    places = points * (pixels - 1)
    triangles = Triangulation(*places.T).triangles
    # With each corner as (x, y, 1), its inverse takes a place to the shares of the three corners.
    corners = np.insert(places[triangles], 2, 1, axis=2)
    solid = np.abs(np.linalg.det(corners)) > 2 * LEAST_AREA
    triangles, corners = triangles[solid], corners[solid]
    owner, rows, columns = _covered(corners[..., 0], corners[..., 1])
    centres = np.column_stack([columns, rows, np.ones(len(rows))])
    shares = np.einsum("pa,pac->pc", centres, np.linalg.inv(corners)[owner])
    image = np.full((len(values), pixels, pixels), np.nan)
    image[:, rows, columns] = np.einsum("spc,pc->sp", values[:, triangles[owner]], shares)
    return image


def _covered(x: Real, y: Real) -> tuple[Ints, Ints, Ints]:
    """For triangles with corners at `x` and `y` (T, 3): the triangle, row and column of each pixel
    whose centre lies in one."""
    triangle, rows = _whole_numbers(y.min(axis=1), y.max(axis=1))
    x, y = x[triangle], y[triangle]
    next_x, next_y = np.roll(x, 1, axis=1), np.roll(y, 1, axis=1)
    height = np.clip(rows, y.min(axis=1), y.max(axis=1))[:, None]
    # A level side gives no number. The other two sides then give its ends.
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (height - y) / (next_y - y)
        crossings = np.where((along >= 0) & (along <= 1), x + along * (next_x - x), np.nan)
    span, columns = _whole_numbers(np.nanmin(crossings, axis=1), np.nanmax(crossings, axis=1))
    return triangle[span], rows[span], columns


def _whole_numbers(low: Real, high: Real) -> tuple[Ints, Ints]:
    """Every whole number in each interval: the interval's index, and the number."""
    first = np.ceil(low - SLACK).astype(int)
    counts = np.floor(high + SLACK).astype(int) - first + 1
    interval = np.repeat(np.arange(len(counts)), counts)
    starts = np.cumsum(counts) - counts
    return interval, first[interval] + np.arange(len(interval)) - starts[interval]
