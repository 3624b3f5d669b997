"""The field of an element or a horn at a face, which is nearer to it than the path's other end.

A pattern F times a spherical wave solves the wave equation only far away. Such a wave's shadow
would let a few percent through an endless absorber. Wilcox's expansion gives the next term,
∇²F/(2jkr), with the Laplacian on the sphere. In the model, F holds at the path's length L:

    F + (1/r − 1/L)·∇²F/(2jk)
"""

import numpy as np

from tests.reference.direct.surfaces import unit

# In radians: the step of the Laplacian's differences.
STEP = 0.04


def near_pattern(pattern, ways, length, k):
    """The amplitude (K, 1) at the ends of the `ways` (K, 3) from a source, on a path of this
    `length`. Its `pattern` takes directions (..., 3)."""
    distance = np.linalg.norm(ways, axis=1, keepdims=True)
    direction = ways / distance
    first = unit(np.cross(direction, [0.31, 0.83, 0.47]))
    second = np.cross(direction, first)
    ring = np.cos(STEP) * direction + np.sin(STEP) * np.array([first, second, -first, -second])
    middle, around = pattern(direction) + 0j, pattern(ring) + 0j
    # A pattern is cut off at its horizon, and has no Laplacian there.
    laplacian = around.all(axis=0) * (around - middle).sum(axis=0) / STEP**2
    return middle + (1 / distance - 1 / length) * laplacian / (2j * k)
