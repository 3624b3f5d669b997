"""The factor by which walls multiply a wave on its unfolded path. docs/rooms.md has the model.

The field across the line of travel has two parts: a *vertical* one, in the plane of that line and
the y axis, and a *horizontal* one. Each wall mixes the two, unless the line is level with it.
"""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.geometry.room import Image, Wall

# Keeps a division from failing at normal incidence, where a wall treats both parts alike.
TINY = 1e-30


def fresnel(wall: Wall, cosine: Real, wavelength: float) -> tuple[Complex, Complex]:
    """The wall's coefficients for E across the plane of incidence, and for E within it.

    `cosine` is that of the angle to the wall's normal. Both are counted so that metal has −1.
    """
    wavenumber = 2 * np.pi / wavelength
    smooth_share = np.exp(-2 * (wavenumber * wall.roughness * cosine) ** 2)
    permittivity = wall.permittivity(wavelength)
    if permittivity is None:
        return -smooth_share + 0j, -smooth_share + 0j
    inside = np.sqrt(permittivity - 1 + cosine**2 + 0j)
    across = (cosine - inside) / (cosine + inside)
    within = (inside - permittivity * cosine) / (inside + permittivity * cosine)
    if wall.thickness is not None:
        echo = np.exp(2j * wavenumber * wall.thickness * inside)
        across, within = (r * (1 - echo) / (1 - r * r * echo) for r in (across, within))
    return across * smooth_share, within * smooth_share


@dataclass(frozen=True)
class Reflection:
    """That of one path, at one wavelength in metres."""

    image: Image
    wavelength: float
    polarisation: str
    """y if the elements send and the receiver takes the vertical part, and x for the other."""

    def coefficient(self, elements: Points, points: Points) -> Complex:
        """(points, elements), for the straight lines to `points` in the path's image."""
        offsets = points.T[:, :, None] - elements.T[:, None]
        direction = offsets / np.sqrt(np.sum(offsets**2, axis=0))
        sent = 0 if self.polarisation == "y" else 1
        field: list[Complex | float] = [1.0 - sent, float(sent)]
        for vertical, mixed, horizontal in self._in_order(elements, offsets, direction):
            field = [
                vertical * field[0] + mixed * field[1],
                mixed * field[0] + horizontal * field[1],
            ]
        return np.asarray(self._folding_sign * field[sent])

    @property
    def _folding_sign(self) -> int:
        """Folding the path back into the room turns the receiver's own direction over: the vertical
        one at a floor or a ceiling, and the horizontal one at any other wall."""
        level = len(self.image.mirrors(1))
        turns = level if self.polarisation == "y" else len(self.image.bounces) - level
        return -1 if turns % 2 else 1

    def _in_order(self, elements: Points, offsets: Real, direction: Real) -> Complex:
        """(bounces, 3, points, elements): each wall's `_mixing`, in the order of each line."""
        bounces = self.image.bounces
        mixings = np.array([self._mixing(bounce.wall, direction) for bounce in bounces])
        if len(bounces) <= 2:  # the reverse order gives the same, by reciprocity
            return mixings
        shares_of_the_way = [
            (bounce.place - elements[:, bounce.wall.axis]) / offsets[bounce.wall.axis]
            for bounce in bounces
        ]
        order = np.argsort(shares_of_the_way, axis=0)
        return np.take_along_axis(mixings, order[:, None], axis=0)

    def _mixing(self, wall: Wall, direction: Real) -> tuple[Complex, Complex, Complex]:
        """One wall's symmetric matrix: vertical to vertical, either to the other, and horizontal to
        horizontal."""
        x, y, z = direction
        across, within = fresnel(wall, np.abs(direction[wall.axis]), self.wavelength)
        # The wall's normal, resolved along the two parts, and times the cosine of the elevation.
        normals = (-x * y, z), (x * x + z * z, 0 * x), (-z * y, -x)
        vertical, horizontal = normals[wall.axis]
        excess = (within - across) / (vertical**2 + horizontal**2 + TINY)
        return (
            across + excess * vertical**2,
            excess * (vertical * horizontal),
            across + excess * horizontal**2,
        )
