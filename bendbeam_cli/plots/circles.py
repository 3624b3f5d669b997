"""A result holds a circle as a few dozen corners, which show as facets when it is large."""

import math

import numpy as np

from bendbeam_cli.ndarrays import Real

# Seen along y, every other obstacle is a rectangle.
RECTANGLE_CORNERS = 4
# A side may stray from the circle by this part of the map, which is under a pixel at 1200 dpi.
STRAY = 2e-4
# A circle that would need more is so large that it crosses the map as a straight line.
MOST_CORNERS = 20_000


def smoothed(outline: Real, map_size: float) -> Real:
    """The `outline` (corners, 2), with enough corners if `map_size` is a map's shorter side."""
    if len(outline) <= RECTANGLE_CORNERS:
        return outline
    centre = outline.mean(axis=0)
    radius = np.linalg.norm(outline[0] - centre)
    needed = math.ceil(math.pi * math.sqrt(radius / (2 * STRAY * map_size)))
    # A whole multiple keeps the stored corners, and so the circle's extremes.
    count = len(outline) * math.ceil(min(needed, MOST_CORNERS) / len(outline))
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.asarray(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))
