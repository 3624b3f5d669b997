"""Array type names, the decibel and small helpers, shared by every layer."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Real = NDArray[np.floating[Any]]
Complex = NDArray[np.complexfloating[Any, Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Points = Real
"""Shape (count, 3): x, y, z in metres."""

FEW = 20_000


def db(power: ArrayLike) -> Real:
    """10 log10 of a power ratio; −inf where it is zero."""
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(np.asarray(power, dtype=float)))


def squared(values: Complex) -> Real:
    """|values|², without the square root that `abs` takes."""
    # On small arrays the number of calls sets the time, and on large ones the temporaries do.
    small = values.size < FEW
    result: Real = (values * values.conj()).real if small else values.real**2 + values.imag**2
    return result


def chunks(count: int, width: int = 1, block: int = 16_384) -> list[slice]:
    """Runs of `count` rows, each of that `width`, that hold about a `block` of numbers."""
    rows = max(1, block // width)
    return [slice(start, start + rows) for start in range(0, count, rows)]


def side_by_side(values: Real, indices: Ints) -> tuple[slice, Real]:
    """The span of the `indices`, which rise along each row, and a matrix over that span. Each of
    its rows holds that row's `values` at those indices, and zeros elsewhere."""
    span = slice(indices[:, 0].min(), indices[:, -1].max() + 1)
    matrix = np.zeros((len(values), span.stop - span.start), dtype=values.dtype)
    np.put_along_axis(matrix, indices - span.start, values, axis=1)
    return span, matrix


def box_round(points: Points) -> Real:
    """(2, 3): the lowest corner and the highest."""
    return np.array([points.min(axis=0), points.max(axis=0)])


def corners_of(box: Real) -> Points:
    """(8, 3), from its lowest corner and its highest."""
    return np.array(list(itertools.product(*box.T)))


def evenly(items: np.ndarray, most: int) -> np.ndarray:
    """At most so many of the `items`, evenly spread from the first to the last."""
    return np.asarray(items[np.linspace(0, len(items) - 1, min(most, len(items))).astype(int)])
