"""What every solid thing in a scene can tell of itself. Lengths are in metres."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.geometry.pose import Mirror
from bendbeam_cli.physics.geometry.surfaces import Surface
from bendbeam_cli.physics.geometry.vectors import Vectors

# Where an open side is taken to end. No scene reaches it.
FAR = 1e9
# A ray that misses a shape by less than this touches it, so that rounding does not decide.
TOUCH = 1e-12

Range = tuple[float, float]
Stretches = tuple[Real, Real]
"""The lower and the upper x for each input; (+inf, −inf) where there is no such stretch."""


@dataclass(frozen=True, eq=False)
class Leg:
    """Straight rays: the points start + step·t, for t from just past `first` up to `last`."""

    start: Vectors
    step: Vectors
    first: Any = 0.0
    last: Any = 1.0

    def at(self, t: Any) -> Vectors:
        return self.start.plus(self.step, t)

    @cached_property
    def greatest_depth(self) -> float:
        """No ray's line has a greater z, from t = 0 to 1."""
        return float(np.max(self.start.z, initial=-FAR) + np.max(self.step.z, initial=0))

    def meets(self, plane: Mirror) -> Any:
        """The t at which each ray's line meets the plane. It is nan if the two are parallel."""
        approach = self.step.dot(plane.normal)
        height = (self.start - plane.point).dot(plane.normal)
        return -height / np.where(approach == 0, np.nan, approach)

    def holds(self, t: Any) -> Mask:
        return np.asarray((self.first < t) & (t <= self.last))


class Extent(NamedTuple):
    """How a shape meets a bundle of rays, which fill the space between a few outer ones. Each array
    has an entry for each bundle."""

    possibly: Mask
    """False only if it meets none of them."""
    wholly: Mask
    """True only if it meets all of them."""


class Shape(ABC):
    """A flat `Face` at any angle, or a `Prism` that is endless along y. It is immutable."""

    if TYPE_CHECKING:

        @property
        def surface(self) -> Surface:
            """What it does to a wave."""

    @property
    @abstractmethod
    def kind(self) -> str:
        """What a message calls it."""

    # Where it is

    @property
    @abstractmethod
    def bounds(self) -> Real:
        """(2, 3): its lowest x, y and z, and its highest. They are endless on an open side."""

    def range_along(self, axis: int) -> Range:
        low, high = self.bounds[:, axis].tolist()
        return low, high

    @property
    def front(self) -> float:
        """Its least z."""
        return float(self.bounds[0, 2])

    @property
    def ends_along_y(self) -> bool:
        return bool(np.isfinite(self.bounds[:, 1]).any())

    @property
    def rounding(self) -> float:
        """The radius of its corners, as it is seen from above."""
        return 0.0

    def footprint(self) -> tuple[Real, Real]:
        """x and z of the corners of an outline round it, as it is seen from above."""
        return self.bounds[[0, 1, 1, 0], 0], self.bounds[[0, 0, 1, 1], 2]

    @abstractmethod
    def gap(self, points: Points) -> Real:
        """The distance from each point to it, which is 0 inside it."""

    @abstractmethod
    def touches(self, low: Real, high: Real) -> bool:
        """Whether the box from the corner `low` to the corner `high` touches it."""

    @abstractmethod
    def section(self, z: Real, margin: float = 0.0) -> Stretches:
        """The x within `margin` of it in the plane y = 0, at each depth z."""

    # Rays and waves

    @abstractmethod
    def crossed(self, leg: Leg) -> Mask:
        """Which of the rays touch it."""

    @abstractmethod
    def extent(self, outer: Leg) -> Extent:
        """How it meets each bundle, whose `outer` rays (bundles, 1, K) all end at one point."""

    @abstractmethod
    def turning_points(self, source: Real, target: Real, wavelength: float) -> Points:
        """Points on its edges from which a wave goes on, on the way from `source` to `target`."""

    # Images

    @abstractmethod
    def mirrored(self, mirror: Mirror) -> Self: ...

    def boxed(self, bounds: Real) -> Self | None:
        """The same thing with other `bounds`. None unless it fills the box of its own bounds."""
        return None

    def pieces_within(self, bounds: Real) -> list[Self]:
        """Its parts in the box of these `bounds`, if it can be cut."""
        return [self]

    def opened(self, bounds: Real) -> Self:
        """With each side that lies in a face of the box of these `bounds` pushed far out."""
        return self


Layout = tuple[Shape, ...]
"""The obstacles of one scene."""


def ends_along_y(layout: Layout) -> bool:
    return any(shape.ends_along_y for shape in layout)


def over_bundle(mask: Any, reduce: Any, count: int) -> Mask:
    """(count,): `np.any` or `np.all` over each bundle, of a mask that broadcasts to their rays."""
    by_bundle = reduce(np.atleast_3d(mask), axis=(1, 2))
    return np.asarray(by_bundle if len(by_bundle) == count else by_bundle.repeat(count))
