"""Where a target runs into an obstacle, or out of the array's sight."""

import numpy as np

from bendbeam_cli.ndarrays import Points, chunks
from bendbeam_cli.physics.channel.band import Band
from bendbeam_cli.physics.geometry.curves import Curve
from bendbeam_cli.physics.geometry.shape import TOUCH, Leg, Shape
from bendbeam_cli.physics.geometry.vectors import Vectors

CHUNK = 1024
# A curve is taken to be so many straight pieces where it passes a shape.
CHORDS = 20_000


def crossing(curve: Curve, shape: Shape) -> tuple[float, float] | None:
    """The first and last depth at which the curve touches the shape, if it does."""
    front, back = shape.range_along(2)
    first, last = max(curve.z_start, front), min(curve.z_end, back)
    if first > last:
        return None
    if first == last:
        return None if shape.gap(curve.at(np.array([first])))[0] else (first, last)
    z = np.linspace(first, last, CHORDS + 1)
    points = curve.at(z)
    chords = Leg(Vectors(*points[:-1].T), Vectors(*np.diff(points, axis=0).T), first=-TOUCH)
    hit = np.flatnonzero(shape.crossed(chords))
    return (float(z[hit[0]]), float(z[hit[-1] + 1])) if len(hit) else None


def first_dark_stretch(band: Band, points: Points) -> Points:
    """The first run of `points` at which no path reaches the receiver. It may be empty."""
    receiver, size = band.receiver, len(band.receiver.offsets)
    parts = [receiver.elements(points[some]) for some in chunks(len(points), size, CHUNK)]
    visible = [band.carrier.visible(part, receiver.antenna) for part in parts]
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
