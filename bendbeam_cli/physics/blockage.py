"""Where a path runs into an obstacle, or out of the array's sight."""

import numpy as np

from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.curves import Curve
from bendbeam_cli.physics.obstacles import Obstacle
from bendbeam_cli.physics.propagation import Rays

CHUNK = 1024


def crossing(curve: Curve, obstacle: Obstacle) -> tuple[float, float] | None:
    """The first and last depth at which the curve touches the obstacle, if it does."""
    first, last = max(curve.z_start, obstacle.z_range[0]), min(curve.z_end, obstacle.z_range[1])
    if first > last:
        return None
    z = np.linspace(first, last, 2001)
    x, (low, high) = curve.x(z), obstacle.section(z)
    present = low <= high
    z, side = z[present], ((x > high).astype(int) - (x < low))[present]
    # A thin obstacle can be passed between two depths, which shows as a change of side.
    hit = (side == 0) | (np.diff(side, prepend=side[:1]) * side == 2)
    return (float(z[hit][0]), float(z[hit][-1])) if hit.any() else None


def full_shadow(rays: Rays, points: Points) -> tuple[Points, list[int]] | None:
    """The first run of `points` that no element sees, and the obstacles that hide it."""
    dark = np.zeros(len(points), dtype=bool)
    for start in range(0, len(points), CHUNK):
        x, _, z = points[start : start + CHUNK].T
        if (visible := rays.factor(x, z)) is not None:
            dark[start : start + CHUNK] = ~visible.any(axis=1)
    if not dark.any():
        return None
    first = int(np.argmax(dark))
    stretch = points[first : first + int(np.argmin(np.append(dark[first:], False)))]
    state = rays.state(stretch[:, 0], stretch[:, 2])
    hiding = (state[:, 1::2] > state[:, ::2]).any(axis=0)
    return stretch, np.flatnonzero(hiding).tolist()
