"""A room of endless flat walls, and the mirror images that they make of it.

A wave that bounces off the walls to a point is a straight line to one image of that point. This is
called the *unfolded* path. Lengths are in metres.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.materials import Material

AXES = "xyz"
DIRECT = "direct"
"""The name of the path that meets no wall."""


@dataclass(frozen=True)
class Wall:
    axis: int
    """The one that it lies across: 0, 1 or 2 for x, y or z."""
    place: float
    is_upper: bool
    """Whether the room lies at lesser values than `place`."""
    material: Material | None = None
    """None for metal."""
    roughness: float = 0.0
    """The rms height of its surface."""

    def permittivity(self, wavelength: float) -> complex | None:
        return self.material.permittivity(SPEED_OF_LIGHT / wavelength) if self.material else None

    @property
    def thickness(self) -> float | None:
        return self.material.thickness if self.material else None

    def echo_length(self, wavelength: float) -> float:
        """The greatest optical length of the way to its back and out again."""
        return float(2 * (self.thickness or 0) * np.sqrt(abs(self.permittivity(wavelength) or 0)))


@dataclass(frozen=True)
class Bounce:
    """Where an unfolded path crosses a wall, or an image of one."""

    index: int
    """The wall's, in the room's list."""
    wall: Wall
    place: float
    """Along the wall's axis."""


@dataclass(frozen=True)
class Image:
    """The mirror image of the room that these `bounces` lead to. Without any, it is the room."""

    bounces: tuple[Bounce, ...] = ()
    """Those along x, then y, then z. Along each axis they are in the order of their crossing."""

    @property
    def name(self) -> str:
        return " + ".join(f"walls.{bounce.index}" for bounce in self.bounces) or DIRECT

    def mirrors(self, axis: int) -> list[float]:
        """The places of the planes that the path crosses along this axis, in that order."""
        return [bounce.place for bounce in self.bounces if bounce.wall.axis == axis]

    def along(self, axis: int, coordinates: Real) -> Real:
        """The images of coordinates along one axis."""
        for place in self.mirrors(axis):
            coordinates = 2 * place - coordinates
        return coordinates

    def of(self, points: Points) -> Points:
        """The images of points."""
        if not self.bounces:
            return points
        return np.column_stack([self.along(axis, points[:, axis]) for axis in range(3)])


@dataclass(frozen=True)
class Room:
    """Without walls, it is open space. No two walls may stand on one side."""

    walls: tuple[Wall, ...] = ()
    reflections: int = 1
    """The most on one path."""

    @cached_property
    def bounds(self) -> Real:
        """(2, 3): the lowest x, y and z, and the highest. They are endless on an open side."""
        bounds = np.array([np.full(3, -np.inf), np.full(3, np.inf)])
        for wall in self.walls:
            bounds[int(wall.is_upper), wall.axis] = wall.place
        return bounds

    def holds(self, axis: int, coordinates: Real) -> Mask:
        """Whether each coordinate lies between the walls across this axis."""
        low, high = self.bounds[:, axis]
        return np.asarray((low <= coordinates) & (coordinates <= high))

    @cached_property
    def images(self) -> list[Image]:
        """One for each path: the room itself, then those of one reflection, and so on."""
        return [image for count in range(self.reflections + 1) for image in self.images_of(count)]

    def images_of(self, reflections: int) -> list[Image]:
        """Those that take exactly so many reflections, in the order of their walls."""
        along_axes = [self._sequences(axis, reflections) for axis in range(3)]
        images = [Image(x + y + z) for x, y, z in itertools.product(*along_axes)]
        found = [image for image in images if len(image.bounces) == reflections]
        return sorted(found, key=lambda image: [bounce.index for bounce in image.bounces])

    def _sequences(self, axis: int, longest: int) -> list[tuple[Bounce, ...]]:
        """Every way to bounce to and fro along one axis, the way without a bounce included."""
        across = [(index, wall) for index, wall in enumerate(self.walls) if wall.axis == axis]
        sequences: list[tuple[Bounce, ...]] = [()]
        for first in range(len(across)):
            bounces: tuple[Bounce, ...] = ()
            for step in range(longest if len(across) == 2 else 1):
                index, wall = across[(first + step) % len(across)]
                place = Image(bounces).along(axis, np.array(wall.place))
                bounces += (Bounce(index, wall, float(place)),)
                sequences.append(bounces)
        return sequences
