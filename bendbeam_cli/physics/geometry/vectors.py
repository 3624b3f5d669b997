"""Many vectors at once, held as their three components.

The components only need to broadcast against each other. From the elements of a panel to P points,
x has the shape (P, 1, columns), y (P, rows, 1) and z (P, 1, 1). Work along one axis of the scene
keeps those shapes, so the shadow of a screen costs a row and a column, and not the whole panel.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Points

Triple = tuple[float, float, float]
"""One fixed point or direction. Unlike an array, it can be compared and hashed."""


@dataclass(frozen=True, eq=False)
class Vectors:
    x: Any
    y: Any
    z: Any

    @classmethod
    def of_targets(cls, points: Points) -> "Vectors":
        """P points, as (P, 1, 1)."""
        return cls(*points.T[:, :, None, None])

    @classmethod
    def of_sources(cls, points: Points) -> "Vectors":
        """K points, as (1, 1, K)."""
        return cls(*points.T[:, None, None, :])

    def __iter__(self) -> Iterator[Any]:
        return iter((self.x, self.y, self.z))

    def __sub__(self, other: "Vectors | Triple") -> "Vectors":
        return Vectors(*(own - others for own, others in zip(self, other, strict=True)))

    def times(self, factor: Any) -> "Vectors":
        return Vectors(*(own * factor for own in self))

    def plus(self, direction: "Vectors | Triple", distance: Any = 1.0) -> "Vectors":
        """self + direction·distance. Along an axis in which the direction has no part, a component
        keeps its shape."""
        pairs = zip(self, direction, strict=True)
        return Vectors(*(own if _is_zero(part) else own + part * distance for own, part in pairs))

    def dot(self, other: "Vectors | Triple") -> Any:
        """It leaves out each axis in which the `other` has no part."""
        pairs = zip(self, other, strict=True)
        return _sum(own * part for own, part in pairs if not _is_zero(part))

    def cross(self, other: "Vectors | Triple") -> "Vectors":
        x, y, z = other
        return Vectors(self.y * z - self.z * y, self.z * x - self.x * z, self.x * y - self.y * x)

    def unit(self) -> "Vectors":
        """A vector without length stays so."""
        return self.times(1 / np.sqrt(self.dot(self) + np.finfo(float).tiny))

    def mirrored(self, normal: Triple) -> "Vectors":
        """As directions, in a mirror with this unit `normal`."""
        return self.plus(normal, -2 * self.dot(normal))


def triple(values: Iterable[Any]) -> Triple:
    x, y, z = values
    return float(x), float(y), float(z)


def _is_zero(part: Any) -> bool:
    return isinstance(part, float) and part == 0


def _sum(terms: Iterable[Any]) -> Any:
    remaining = iter(terms)
    return sum(remaining, next(remaining, 0.0))
