"""Where a target runs into an obstacle, or out of the array's sight."""

import numpy as np

from bendbeam_cli.ndarrays import Points, Real, chunks
from bendbeam_cli.physics.channel.propagation import Rays
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.geometry.curves import Curve
from bendbeam_cli.physics.geometry.flats import Flat
from bendbeam_cli.physics.geometry.obstacles import Obstacle
from bendbeam_cli.physics.screens.shadows import Shadows

CHUNK = 1024


def crossing(curve: Curve, obstacle: Obstacle) -> tuple[float, float] | None:
    """The first and last depth at which the curve touches the obstacle, if it does."""
    first, last = max(curve.z_start, obstacle.z_range[0]), min(curve.z_end, obstacle.z_range[1])
    if first > last:
        return None
    if isinstance(obstacle, Flat):
        return None if obstacle.gap(curve.at(np.array([first])))[0] else (first, last)
    z = np.linspace(first, last, 2001)
    x, (low, high) = curve.x(z), obstacle.section(z)
    present = low <= high
    z, side = z[present], ((x > high).astype(int) - (x < low))[present]
    # A thin obstacle can be passed between two depths, which shows as a change of side.
    hit = (side == 0) | (np.diff(side, prepend=side[:1]) * side == 2)
    return (float(z[hit][0]), float(z[hit][-1])) if hit.any() else None


def overlaps(low: Real, high: Real, obstacle: Obstacle) -> bool:
    """Whether the box from the corner `low` to the corner `high` touches the obstacle."""
    if isinstance(obstacle, Flat):
        return obstacle.touches(low, high)
    first, last = max(low[2], obstacle.z_range[0]), min(high[2], obstacle.z_range[1])
    if first > last:
        return False
    # Every obstacle is widest at its middle.
    left, right = obstacle.section(np.clip([np.mean(obstacle.z_range)], first, last))
    return bool(left[0] <= high[0] and right[0] >= low[0])


def full_shadow(
    rays: Rays | Shadows, receiver: Receiver, points: Points
) -> tuple[Points, list[int]] | None:
    """The first run of `points` at which no element sees the receiver, and what hides it."""
    size = len(receiver.offsets)
    lit = [rays.lit(receiver.elements(points[some])) for some in chunks(len(points), size, CHUNK)]
    if not (dark := ~np.asarray(np.concatenate(lit).reshape(-1, size).any(axis=1))).any():
        return None
    first = int(np.argmax(dark))
    stretch = points[first : first + int(np.argmin(np.append(dark[first:], False)))]
    return stretch, np.flatnonzero(rays.hiding(stretch).any(axis=0)).tolist()
