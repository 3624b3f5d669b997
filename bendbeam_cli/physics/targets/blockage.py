"""Where a target runs into an obstacle, or out of the array's sight."""

import numpy as np

from bendbeam_cli.ndarrays import Points, Real, chunks
from bendbeam_cli.physics.channel.band import Band
from bendbeam_cli.physics.geometry.curves import Curve
from bendbeam_cli.physics.geometry.flats import Flat
from bendbeam_cli.physics.geometry.obstacles import Obstacle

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


def first_dark_stretch(band: Band, points: Points) -> Points:
    """The first run of `points` at which no path reaches the receiver. It may be empty."""
    size = len(band.receiver.offsets)
    parts = chunks(len(points), size, CHUNK)
    visible = [band.carrier.visible(band.receiver.elements(points[some])) for some in parts]
    dark = ~np.asarray(np.concatenate(visible).reshape(-1, size).any(axis=1))
    first = int(np.argmax(dark))
    length = int(np.argmin(np.append(dark[first:], False)))
    return points[first : first + length]


def whereabouts(stretch: Points) -> str:
    """Words for where a stretch of points lies: by its depth, unless it runs along x."""
    (x_first, _, z_first), (x_last, _, z_last) = stretch[[0, -1]]
    depths = span("z", z_first, z_last)
    if z_first == z_last and x_first != x_last:
        return f"{span('x', x_first, x_last)} {depths}"
    return depths


def span(axis: str, first: float, last: float) -> str:
    """Words for a range along an axis, in metres."""
    start, end = f"{first:.4g}", f"{last:.4g}"
    return f"at {axis} = {start} m" if start == end else f"from {axis} = {start} to {end} m"
