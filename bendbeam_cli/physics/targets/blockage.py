"""Where a target runs into an obstacle, or out of the array's sight."""

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.channel.propagation import Rays
from bendbeam_cli.physics.channel.receiver import Receiver
from bendbeam_cli.physics.geometry.curves import Curve
from bendbeam_cli.physics.geometry.obstacles import Obstacle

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


def overlaps(low: Real, high: Real, obstacle: Obstacle) -> bool:
    """Whether the box from the corner `low` to the corner `high` touches the obstacle."""
    first, last = max(low[2], obstacle.z_range[0]), min(high[2], obstacle.z_range[1])
    if first > last:
        return False
    # Every obstacle is widest at its middle.
    left, right = obstacle.section(np.clip([np.mean(obstacle.z_range)], first, last))
    return bool(left[0] <= high[0] and right[0] >= low[0])


def full_shadow(rays: Rays, receiver: Receiver, points: Points) -> tuple[Points, list[int]] | None:
    """The first run of `points` at which no element sees the receiver, and what hides it."""
    dark = np.zeros(len(points), dtype=bool)
    step = max(1, CHUNK // len(receiver.offsets))
    for start in range(0, len(points), step):
        x, _, z = receiver.elements(points[start : start + step]).T
        seen = rays.seen(x, z).reshape(-1, len(receiver.offsets))
        dark[start : start + step] = ~seen.any(axis=1)
    if not dark.any():
        return None
    first = int(np.argmax(dark))
    stretch = points[first : first + int(np.argmin(np.append(dark[first:], False)))]
    state = rays.state(stretch[:, 0], stretch[:, 2])
    hiding = (state[:, 1::2] > state[:, ::2]).any(axis=0)
    return stretch, np.flatnonzero(hiding).tolist()
