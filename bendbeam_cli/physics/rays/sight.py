"""Which obstacles stand between the array and a point, in the array's own frame."""

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points, chunks
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.shape import Layout, Leg, over_bundle
from bendbeam_cli.physics.geometry.vectors import Vectors

# The rays that are handled at once.
RAYS = 2**18


def may_hide(aperture: Aperture, layout: Layout, points: Points) -> Mask:
    """(points, obstacles): whether each obstacle comes near enough to hide some element."""
    outer = _lines(aperture.corners, points)
    return np.column_stack([shape.extent(outer).possibly for shape in layout])


def hiding(aperture: Aperture, layout: Layout, points: Points) -> Mask:
    """(points, obstacles): whether each obstacle does hide some element."""
    found = np.zeros((len(points), len(layout)), dtype=bool)
    for some in chunks(len(points), aperture.size, RAYS):
        lines = _lines(aperture.elements, points[some])
        for index, shape in enumerate(layout):
            found[some, index] = over_bundle(shape.crossed(lines), np.any, len(points[some]))
    return found


def in_sight(aperture: Aperture, layout: Layout, points: Points) -> Mask:
    """Whether any element has a line of sight to each point, if only through a sheet."""
    found = np.zeros(len(points), dtype=bool)
    for some in chunks(len(points), aperture.size, RAYS):
        lines, is_clear = _lines(aperture.elements, points[some]), np.array(True)
        for shape in layout:
            if not shape.surface.transmits:
                is_clear = is_clear & ~shape.crossed(lines)
        found[some] = over_bundle(is_clear, np.any, len(points[some]))
    return found


def _lines(sources: Vectors, points: Points) -> Leg:
    return Leg(sources, Vectors.of_targets(points) - sources)
