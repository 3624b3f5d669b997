"""What becomes of an element's wave on a way through the stops of an unfolded path.

A way is straight, or turns once, at a node on a rim. E is carried along it as a vector, as it is on
a ray. Each stop acts on its *share* of the wave: on rays that is 1 or 0, as the way meets the stop
or not.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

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
# In radians: up to about this detour by two rims, the antennas' gain is taken to have one slope.
EVEN_SLOPE = 4.0


@dataclass(frozen=True)
class Form:
    """What physical optics leaves open at a rim. The defaults are the model's. Checks try others,
    to learn how much that choice matters."""

    arriving_share: float = 0.5
    """A material is taken at an angle between those of the two legs, and 1 is the arriving leg's.
    At the mean, it is alike in both senses of a way."""
    of_screens: float = 1.0
    """The share of the first Rayleigh-Sommerfeld integral in the wave of a patch that reflects
    nothing. The rest is Kirchhoff's, the mean of physical optics for the two senses of a way."""
    of_reflectors: float = 0.0
    """The same for any other patch."""


USUAL_FORM = Form()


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


class GainParts(NamedTuple):
    """The antennas' gain on ways by one rim, as two parts that add up to 1."""

    straight: Any
    """What the straight way has too."""
    by_slope: Any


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
        self,
        patch: Patch,
        wavelength: float,
        earlier: Any,
        gain: Gain | None = None,
        parts: GainParts | None = None,
    ) -> Any:
        """(sides, …): what each side of a patch adds to its share, on a way that has turned by the
        phase `earlier` already. `gain` is that of an antenna at one end of the leg.
        Near the straight way, its `parts` count differently, as `rims` explains."""
        leg, normal = self.leg, self.stop.plane.normal
        indices: Ints = np.arange(len(patch.ends)).reshape(-1, *[1] * np.ndim(self.crosses))
        sides = patch.sides.chosen(indices)
        wavenumber, is_near = 2 * np.pi / wavelength, parts is not None
        nodes = nodes_on(
            sides, leg.start, leg.end, wavenumber, earlier=earlier, with_undivided=is_near
        )
        there, onwards = Stretch(leg.start, nodes.places), Stretch(nodes.places, leg.end)
        weights = nodes.weights
        if gain:
            weights = weights * gain_ratio(gain(there, onwards), gain(leg, leg))
        if parts is not None:
            with_one_slope = nodes.weights * parts.straight + nodes.undivided * parts.by_slope
            nearness = 1 / (1 + ((earlier + nodes.phases) / EVEN_SLOPE) ** 2)
            weights = weights + nearness * (with_one_slope - weights)
        waves = (weights * slant(there, onwards, self.stop)).sum(axis=0)
        # Of two rims that coincide, one hides the other, and has the only wave.
        nearest = np.minimum(there.length[1], onwards.length[1])
        apart = -np.expm1(-((nearest / COINCIDING) ** 2))
        return waves * (apart * self.crosses * np.sign(leg.step.dot(normal)))


def gain_ratio(turned: Any, straight: Any) -> Any:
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


def turned(field: Vectors, arriving: Vectors, leaving: Vectors) -> Vectors:
    """E, as it turns with its way from one direction to another."""
    sideways = field.dot(leaving) / (1 + arriving.dot(leaving) + TINY)
    return field.plus(arriving.plus(leaving), -sideways)


def obliquity(there: Stretch, onwards: Stretch, stop: FlatStop, patch: Patch, form: Form) -> Any:
    """The factor of a rim's wave, against Kirchhoff's."""
    factor = slant(there, onwards, stop)
    kirchhoffs = _fading(factor)
    share = form.of_reflectors if patch.surfaces[0].reflects else form.of_screens
    if not share:
        return kirchhoffs
    # The Rayleigh-Sommerfeld integral would jump where the source passes the stop's plane.
    grazing = np.exp(-((there.direction.dot(stop.plane.normal) / GRAZING_COSINE) ** 2))
    return kirchhoffs + share * (1 - grazing) * (factor - kirchhoffs)


def _fading(slant: Any) -> Any:
    """It is 1 to the second order in a way's turn, and 0 for a leg that runs along the face. So the
    field does not jump where an end passes the face's plane."""
    return slant * (2 - slant)
