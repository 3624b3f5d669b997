"""What becomes of an element's wave on a way through the stops of an unfolded path.

A way is straight, or turns once, at a node on a rim. E is carried along it as a vector, as it is on
a ray. Each stop acts on its *share* of the wave: on rays that is 1 or 0, as the way meets the stop
or not.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Ints, Mask
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.rays import electric
from bendbeam_cli.physics.rays.legs import in_turn
from bendbeam_cli.physics.screens.sides import nodes_on
from bendbeam_cli.physics.screens.stops import GROWTH, FlatStop, Patch
from bendbeam_cli.physics.screens.tails import TINY

# A screen that is lit at about this cosine to its normal, or less, is treated as other patches are.
GRAZING_COSINE = 0.25
# About the most by which an antenna may favour a second rim's wave over its leg, as a field.
MOST_GAIN = 30
# In metres: two rims that are closer than about this are one.
COINCIDING = 5 * GROWTH


@dataclass(frozen=True, eq=False)
class Stretch:
    """Straight legs, from each `start` to each `end`."""

    start: Vectors
    end: Vectors

    @cached_property
    def step(self) -> Vectors:
        return self.end - self.start

    @cached_property
    def length(self) -> Any:
        return np.sqrt(self.step.dot(self.step)) + TINY

    @cached_property
    def direction(self) -> Vectors:
        return self.step.times(1 / self.length)


Gain = Callable[[Stretch, Stretch], Any]
"""An antenna's amplitude, from the first and the last leg of some ways."""


@dataclass(frozen=True, eq=False)
class Passage:
    """Legs at the plane of a stop."""

    stop: FlatStop
    leg: Stretch
    crosses: Mask
    """Which of them pass that plane."""
    place: Any
    """Where they do, from 0 at their start to 1 at their end."""

    @classmethod
    def of(cls, stop: FlatStop, leg: Stretch) -> "Passage":
        before, after = stop.heights(leg.start), stop.heights(leg.end)
        crosses = (before > 0) != (after > 0)
        return cls(stop, leg, crosses, before / np.where(crosses, before - after, np.inf))

    def sharp_shares(self) -> list[Any]:
        """Of each patch."""
        points = self.leg.start.plus(self.leg.step, self.place)
        return [self.crosses & patch.covers(points) for patch in self.stop.patches]

    def side_waves(
        self, patch: Patch, wavelength: float, earlier: Any, gain: Gain | None = None
    ) -> Any:
        """(sides, …): what each side of a patch adds to its share, on a way that has turned by the
        phase `earlier` already. `gain` is that of an antenna at one end of the leg."""
        leg, normal = self.leg, self.stop.plane.normal
        indices: Ints = np.arange(len(patch.ends)).reshape(-1, *[1] * np.ndim(self.crosses))
        sides = patch.sides.chosen(indices)
        nodes = nodes_on(sides, leg.start, leg.end, 2 * np.pi / wavelength, earlier=earlier)
        there, onwards = Stretch(leg.start, nodes.places), Stretch(nodes.places, leg.end)
        factor = slant(there, onwards, self.stop)
        if gain:
            factor = factor * _ratio(gain(there, onwards), gain(leg, leg))
        waves = (nodes.weights * factor).sum(axis=0)
        # Of two rims that coincide, one hides the other, and has the only wave.
        nearest = np.minimum(there.length[1], onwards.length[1])
        apart = -np.expm1(-((nearest / COINCIDING) ** 2))
        return waves * (apart * self.crosses * np.sign(leg.step.dot(normal)))


def _ratio(turned: Any, straight: Any) -> Any:
    """That of two gains. It falls away past `MOST_GAIN`, since several may be multiplied."""
    limit = np.abs(turned / MOST_GAIN) ** 2
    return turned * np.conj(straight) / (np.abs(straight) ** 2 + limit + TINY**2)


def slant(there: Stretch, onwards: Stretch, stop: FlatStop) -> Any:
    """A rim's wave by the first Rayleigh-Sommerfeld integral, over that by Kirchhoff's."""
    arriving, leaving = (
        np.abs(leg.step.dot(stop.plane.normal)) / leg.length for leg in (there, onwards)
    )
    return 2 * leaving / (arriving + leaving + TINY)


Shares = Callable[[Passage], list[Any]]
"""Gives the share of each patch of a passage's stop."""


def along(field: Vectors, passages: list[Passage], shares_of: Shares, wavelength: float) -> Vectors:
    """E at the end of a leg, from that at its start. Each way meets the stops in its own order."""
    factor: Any = 1.0
    polarising = []
    for passage in (one for one in passages if one.crosses.any()):
        shares = shares_of(passage)
        if not passage.stop.polarises:
            factor = factor * plain_factor(passage.stop, shares, wavelength)
        elif passage.stop.reflects or any(map(np.any, shares)):
            polarising.append((passage, shares))
    places = [np.where(passage.crosses, passage.place, np.nan) for passage, _ in polarising]
    for index, is_next in in_turn(places):
        passage, shares = polarising[index]
        behind = _behind(field, passage, shares, wavelength)
        field = behind if is_next.all() else Vectors(*map(np.where, [is_next] * 3, behind, field))
    return field.times(factor)


def plain_factor(stop: FlatStop, shares: list[Any], wavelength: float) -> Any:
    """Behind a screen whose patches treat all rays alike."""
    factor = 1.0
    for patch, share in zip(stop.patches, shares, strict=True):
        passing = np.prod([surface.plain_transmission(wavelength) for surface in patch.surfaces])
        factor = factor + share * (passing - 1)
    return factor


def _behind(field: Vectors, passage: Passage, shares: list[Any], wavelength: float) -> Vectors:
    stop = passage.stop
    result = field.times(0.0) if stop.reflects else field
    for patch, share in zip(stop.patches, shares, strict=True):
        result = result.plus(change(field, passage.leg.direction, stop, patch, wavelength), share)
    return result


def change(
    field: Vectors, direction: Vectors, stop: FlatStop, patch: Patch, wavelength: float
) -> Vectors:
    """What a patch adds to E: the reflected wave, or the transmitted one less the arriving one."""
    if stop.reflects:
        reflected = electric.reflected(field, direction, stop.face, wavelength)
        return reflected.mirrored(stop.plane.normal)
    passed = field
    for surface in patch.surfaces:
        if surface.is_polarising:
            pane = Face(patch.pose, surface=surface)
            passed = electric.transmitted(passed, direction, pane, wavelength)
        else:
            passed = passed.times(surface.plain_transmission(wavelength))
    return passed - field


def turned(
    field: Vectors,
    there: Stretch,
    onwards: Stretch,
    stop: FlatStop,
    patch: Patch,
    wavelength: float,
) -> Vectors:
    """E as it leaves the rim of a patch, from the `field` that arrives there.

    It turns with the way. The material is taken at the mean of the two angles, so that it is alike
    in both senses of the way.
    """
    arriving, leaving = there.direction, onwards.direction
    middle = arriving.plus(leaving)
    added = change(field, middle.unit(), stop, patch, wavelength)
    return added.plus(middle, -added.dot(leaving) / (1 + arriving.dot(leaving) + TINY))


def obliquity(there: Stretch, onwards: Stretch, stop: FlatStop, patch: Patch) -> Any:
    """The factor of a rim's wave, against Kirchhoff's.

    A patch that reflects nothing is a screen, and takes the first Rayleigh-Sommerfeld integral. Any
    other takes Kirchhoff's, which is the mean of physical optics for the two senses of a way.
    """
    factor = slant(there, onwards, stop)
    if patch.surfaces[0].reflects:
        return _fading(factor)
    # A screen's own integral would jump where the source passes its plane.
    grazing = np.exp(-((there.direction.dot(stop.plane.normal) / GRAZING_COSINE) ** 2))
    return factor + grazing * (_fading(factor) - factor)


def _fading(slant: Any) -> Any:
    """It is 1 to the second order in a way's turn, and 0 for a leg that runs along the face. So the
    field does not jump where an end passes the face's plane."""
    return slant * (2 - slant)
