"""A scene's things as flat polygons, and what a box or a plane leaves of those.

A polygon is its corners (K, 3), in order round it. A box is its lowest corner and its highest,
(2, 3). Lengths are in metres.
"""

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.pose import Mirror
from bendbeam_cli.physics.geometry.raster import IN_THE_PLANE
from bendbeam_cli.physics.geometry.shape import Shape


def clipped(polygon: Points, heights: Real) -> Points:
    """The part of a polygon in which a linear function, with these `heights` at its corners, is not
    negative. This is Sutherland and Hodgman's algorithm."""
    if (heights >= 0).all():
        return polygon
    kept = []
    sides = zip(polygon, np.roll(polygon, -1, axis=0), heights, np.roll(heights, -1), strict=True)
    for start, end, at_start, at_end in sides:
        if at_start >= 0:
            kept.append(start)
        if at_start * at_end < 0:
            kept.append(start + (end - start) * at_start / (at_start - at_end))
    return np.reshape(kept, (-1, 3))


def within(polygon: Points, box: Real) -> Points:
    for axis in range(3):
        polygon = clipped(polygon, polygon[:, axis] - box[0, axis])
        polygon = clipped(polygon, box[1, axis] - polygon[:, axis])
    return polygon


def polygons_of(shape: Shape, box: Real) -> list[Points]:
    """Those that bound the part of a shape that lies in the `box`."""
    if isinstance(shape, Face):
        inside = within(shape.corners, box + np.array([[-IN_THE_PLANE], [IN_THE_PLANE]]))
        return [inside] if len(inside) else []
    x, z = shape.footprint()
    sides = np.clip(x, *(box[:, 0] + np.ptp(box[:, 0]) * np.array([-1, 1])))
    floor = within(np.column_stack([sides, np.full(len(x), box[0, 1]), z]), box)
    if not len(floor):
        return []
    top = floor.copy()
    top[:, 1] = box[1, 1]
    upright = np.stack([floor, np.roll(floor, -1, axis=0), np.roll(top, -1, axis=0), top], axis=1)
    return [floor, top, *upright]


def corners_of(box: Real) -> Points:
    """(8, 3)."""
    return np.array(np.meshgrid(*box.T, indexing="ij")).reshape(3, -1).T


def edges_of(box: Real) -> Real:
    """(edges, 2, 3), each once. A flat box has four, a line one, and a point none."""
    corners = np.unique(corners_of(box), axis=0)
    first, second = np.nonzero(np.triu((corners[:, None] != corners).sum(axis=2) == 1))
    return np.stack([corners[first], corners[second]], axis=1)


def heights_over(plane: Mirror, points: Points) -> Real:
    """They are 0 for the points that lie in the plane."""
    heights = plane.heights(points)
    return np.where(np.abs(heights) < IN_THE_PLANE, 0.0, heights)


def cut_lines(polygon: Points, plane: Mirror) -> Real:
    """(lines, 2, 3): where a plane cuts a polygon that does not lie in it, and may be concave."""
    heights = heights_over(plane, polygon)
    # A side that lies in the plane is cut as if the rest of the polygon were just beyond it.
    is_over = heights > 0 if heights.max() > 0 else heights >= 0
    crosses = is_over != np.roll(is_over, -1)
    at_start, at_end = heights[crosses, None], np.roll(heights, -1)[crosses, None]
    start, end = polygon[crosses], np.roll(polygon, -1, axis=0)[crosses]
    points = start + (end - start) * at_start / (at_start - at_end)
    if len(points):
        points = points[points[:, np.ptp(points, axis=0).argmax()].argsort()]
    return np.asarray(points.reshape(-1, 2, 3))


def hull(places: Real) -> Real:
    """(K, 2): the corners of the convex hull of some `places` (any, 2)."""
    import shapely

    return np.asarray(shapely.get_coordinates(shapely.MultiPoint(places).convex_hull))
