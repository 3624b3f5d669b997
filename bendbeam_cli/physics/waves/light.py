"""The array's field on a grid in a plane that faces it, interpolated from a few nodes.

An element's wave differs only slowly, across such a plane, from that of the array's centre. So the
sum over the elements is taken at a few Chebyshev nodes, however fine the grid is.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.geometry.patterns import Cell, Cosine, Pattern, Tabulated
from bendbeam_cli.physics.waves.chebyshev import Interpolator, Interval
from bendbeam_cli.physics.waves.free_space import FreeSpace, phasor

# Chebyshev nodes along an axis: to each cycle of the fastest element's phase, to each angle of a
# radian that the grid spans, and besides.
PER_CYCLE, PER_RADIAN, SPARE = 3.6, 6, 9
# A narrow pattern needs more to a radian.
PER_RADIAN_OF_PATTERN = 16
# Those nodes follow cos^q θ up to this exponent, to a few parts in a million.
GREATEST_EXPONENT = 200


@dataclass(frozen=True, eq=False)
class Light:
    """The field on the grid is `centre` times an interpolation from the `nodes`."""

    node_x: Real
    node_y: Real
    z: float
    scale: Complex
    """One over the field of the array's centre, at the nodes."""
    along_x: Real
    along_y: Real
    centre: Complex
    """The field of the array's centre, on the grid."""

    @classmethod
    def on(cls, free: FreeSpace, x: Real, y: Real, z: float, within: Real | None = None) -> "Light":
        """That on the grid with these rising axes, at a depth `z` in front of every element.

        The nodes span the grid, or else the box `within`: its lowest x and y, and its highest.
        Grids within one box then share their nodes.
        """
        positions = free.aperture.positions
        distance = z - positions[:, 2].max()
        width, height, depth = np.ptp(positions, axis=0)
        x_ends, y_ends = (x[[0, -1]], y[[0, -1]]) if within is None else within.T
        node_x, along_x = _nodes_along(free, x, x_ends, width + depth + height / 4, distance)
        node_y, along_y = _nodes_along(free, y, y_ends, height + depth + width / 4, distance)
        scale = 1 / _from_centre(free, node_x, node_y, z).ravel()
        return cls(node_x, node_y, z, scale, along_x, along_y, _from_centre(free, x, y, z))

    @cached_property
    def nodes(self) -> Points:
        """Row by row."""
        return np.asarray(crossed(self.node_x, self.node_y) + np.array([0, 0, self.z]))

    def on_grid(self, fields: Complex) -> Complex:
        """(S, len y, len x), from the `fields` (S, nodes)."""
        slow = (fields * self.scale).reshape(len(fields), self.along_y.shape[1], -1)
        by_column = slow.astype(np.complex64) @ self.along_x.T
        # The larger product is taken in real numbers, which halves its work.
        on_grid = (self.along_y @ by_column.view(np.float32)).view(np.complex64)
        on_grid *= self.centre
        return np.asarray(on_grid)

    def shares(self, amounts: Complex) -> Complex:
        """(S, nodes): the transpose of `on_grid`."""
        slow = self.along_y.T @ (amounts * self.centre) @ self.along_x
        return np.asarray(slow.reshape(len(amounts), -1) * self.scale)


def is_smooth(pattern: Pattern | None) -> bool:
    """Whether a polynomial through a few nodes follows it. A table has a kink at every entry."""
    if isinstance(pattern, Cosine):
        return pattern.exponent <= GREATEST_EXPONENT
    return not isinstance(pattern, Tabulated)


def _nodes_along(
    free: FreeSpace, places: Real, ends: Real, array_size: float, distance: float
) -> tuple[Real, Real]:
    """Chebyshev's nodes between the `ends` of one axis, and the matrix that interpolates from them
    to its `places`."""
    span = Interval.spanning(ends)
    pattern = free.aperture.pattern
    if isinstance(pattern, Cell):  # its pattern is that of its area, which widens the array
        array_size += pattern.side
    is_narrow = pattern is not None and not isinstance(pattern, Cell)
    per_radian = PER_CYCLE * array_size / 2 / free.wavelength
    per_radian += PER_RADIAN_OF_PATTERN if is_narrow else PER_RADIAN
    count = math.ceil(span.width / distance * per_radian) + SPARE
    if count >= len(places):
        return places, np.eye(len(places), dtype=np.float32)
    interpolator = Interpolator(span, count)
    return interpolator.nodes, interpolator.shares(places).T.astype(np.float32)


def _from_centre(free: FreeSpace, x: Real, y: Real, z: float) -> Complex:
    """A spherical wave from the array's centre, (len y, len x)."""
    centre = free.aperture.centre
    squares = (x - centre[0]) ** 2 + ((y[:, None] - centre[1]) ** 2 + (z - centre[2]) ** 2)
    cycles = np.sqrt(squares) / free.wavelength
    return phasor(1 / cycles.astype(np.float32), cycles)
