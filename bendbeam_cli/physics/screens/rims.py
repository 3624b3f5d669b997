"""The field past the stops of an unfolded path, from the integrals round their rims.

    h = h₀·(B + Σ over the nodes on each rim of w·B)

h₀ is the spherical wave along the straight line, and w is a node's weight from `sides`. B is all
that a way does to the wave: the two antennas' gains in its own directions, and what the stops leave
of E. Near the edge of a shadow, B's slope from the straight line to the rim counts too. For one
stop, all this is its area integral, to about 1%.

A way by one rim may pass close to a second. That stop's share of the wave is then no longer 1 or 0,
but has the waves of its own rim added, each with the weight Δ/(Δ + δ). Here Δ is the first turn's
detour, and δ what the second adds. Either rim takes its turn as the first, and in Fresnel's
approximation the two sums together are exactly the integral over both stops. With a third stop, the
shares are only multiplied.

Those weights are for a constant B. What the slope of the antennas' gain adds is an integral round
each rim by itself, so for that part the second rim's waves count in full. That is exact for
parallel edges. Far from the straight line the gain has no single slope, and a way by two rims takes
it in its own directions instead.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Mask, Points
from bendbeam_cli.physics.geometry.pose import Pose, Y
from bendbeam_cli.physics.geometry.vectors import Triple, Vectors, triple
from bendbeam_cli.physics.rays import electric
from bendbeam_cli.physics.screens import ways
from bendbeam_cli.physics.screens.sides import Nodes, nodes_on
from bendbeam_cli.physics.screens.stops import FlatStop, Patch
from bendbeam_cli.physics.screens.ways import USUAL_FORM, Form, GainParts, Passage, Shares, Stretch
from bendbeam_cli.physics.waves.free_space import FreeSpace, phasor

# In the root of a detour's phase: how far from the straight line B is taken to have one slope.
SLOPE_REACH = 4.0

Heard = Callable[[Vectors], Any]
"""The receiver's amplitude, from the directions in which unfolded ways arrive."""


@dataclass(frozen=True, eq=False)
class Turns:
    """Pairs of a point and a side of one patch, whose waves are to be summed."""

    stop: FlatStop
    patch: Patch
    points: Ints
    sides: Ints
    between: int = 0
    """The nodes between a side's middle one and each corner."""
    is_near: bool = False
    """Whether the straight ways pass these sides closely."""
    soft: tuple[FlatStop, ...] = ()
    """The other stops whose rims these ways pass closely."""

    @property
    def ways_per_pair(self) -> int:
        """How many ways, by one rim or by two, lead from an element by a side to a point."""
        sides = [len(patch.ends) for stop in self.soft for patch in stop.patches]
        return (2 * self.between + 3) * max(3 * max(sides, default=0), 1)

    def some(self, chosen: Mask | slice) -> "Turns":
        return replace(self, points=self.points[chosen], sides=self.sides[chosen])


@dataclass(frozen=True, eq=False)
class TurnedWay:
    """The ways of some `turns`, from some `elements` by way of the `nodes`."""

    turns: Turns
    elements: Ints
    nodes: Nodes
    weights: Complex
    """w."""
    there: Stretch
    onwards: Stretch


@dataclass(frozen=True, eq=False)
class RimWaves:
    """Ends are the images of the targets, in the array's own frame. For R ends and N of the
    elements, results are (R, 1, N), and nodes add a first axis."""

    free: FreeSpace
    stops: list[FlatStop]
    pose: Pose
    """The array's."""
    frame: Pose
    """The array's image, which takes an end back to the scene."""
    polarisation: str
    form: Form = USUAL_FORM

    def spherical(self, elements: Ints, ends: Points) -> Complex:
        """h₀."""
        distances, free = self.line(elements, ends).length, self.free
        losses = np.exp(-free.absorption * distances)
        amplitudes = losses * free.wavelength / (4 * np.pi * distances)
        return phasor(amplitudes, distances / free.wavelength)

    def straight(self, elements: Ints, ends: Points, heard: Heard) -> Complex:
        """B of the straight ways."""
        leg = self.line(elements, ends)
        field = self._along(self._polarised(leg), leg, self.stops, Passage.sharp_shares)
        gain = self._sent(leg, elements) * heard(leg.direction) * (leg.step.z > 0)
        return np.asarray(self._received(field, leg) * gain * self.is_in_reach(leg))

    def turning(self, way: TurnedWay, heard: Heard) -> Complex:
        """w·B at each node of a way."""
        turns = way.turns
        parts = self._gain_parts(way, heard) if turns.soft and turns.is_near else None

        def sent(first: Stretch, last: Stretch) -> Any:
            return self._sent(first, way.elements)

        def received(first: Stretch, last: Stretch) -> Any:
            return heard(last.direction)

        def shares_of(passage: Passage) -> list[Any]:
            shares = passage.sharp_shares()
            if passage.stop not in turns.soft:
                return shares
            wavelength, earlier = self.free.wavelength, way.nodes.phases
            gain = sent if passage.leg is way.there else received
            patches = passage.stop.patches
            waves = [passage.side_waves(one, wavelength, earlier, gain, parts) for one in patches]
            return [share + own.sum(axis=0) for share, own in zip(shares, waves, strict=True)]

        others = [stop for stop in self.stops if stop is not turns.stop]
        field = self.field_by(way, others, shares_of, heard)
        return np.asarray(self._received(field, way.onwards) * way.weights)

    def _gain_parts(self, way: TurnedWay, heard: Heard) -> GainParts | None:
        """None between isotropic antennas."""
        line = Stretch(way.there.start, way.onwards.end)
        straight = self._sent(line, way.elements) * heard(line.direction)
        if np.ndim(straight) == 0:
            return None
        turned = self._sent(way.there, way.elements) * heard(way.onwards.direction)
        by_slope = (turned - straight) * (1 + _by_slope(way.nodes))
        whole = straight + by_slope
        return GainParts(ways.gain_ratio(straight, whole), ways.gain_ratio(by_slope, whole))

    def line(self, elements: Ints, ends: Points) -> Stretch:
        sources = self.free.aperture.positions[elements]
        return Stretch(Vectors.of_sources(sources), Vectors.of_targets(ends))

    def may_be_lit(self, ends: Points) -> Mask:
        """False only for an end to which the path does not lead."""
        return np.asarray(self.is_in_reach(self.outer_lines(ends)).any(axis=(1, 2)))

    def outer_lines(self, ends: Points) -> Stretch:
        """Those from the array's corners."""
        return Stretch(self.free.aperture.corners, Vectors.of_targets(ends))

    def is_in_reach(self, line: Stretch) -> Mask:
        """Whether the straight lines pass the plane of each of the path's reflectors."""
        reached = np.ones(np.broadcast(*line.step).shape, dtype=bool)
        for stop in self.stops:
            if stop.reflects and not stop.is_aside:
                reached &= Passage.of(stop, line).crosses & bool(stop.patches)
        return reached

    def way_by(self, turns: Turns, elements: Ints, ends: Points) -> TurnedWay:
        line = self.line(elements, ends[turns.points])
        sides = turns.patch.sides.chosen(turns.sides[:, None, None])
        wavenumber = 2 * np.pi / self.free.wavelength
        nodes = nodes_on(sides, line.start, line.end, wavenumber, turns.between)
        sense = np.sign(line.step.dot(turns.stop.plane.normal))
        counts = Passage.of(turns.stop, line).crosses & self.is_in_reach(line)
        there, onwards = Stretch(line.start, nodes.places), Stretch(nodes.places, line.end)
        weights = nodes.weights * (sense * counts * (there.step.z > 0))
        weights *= ways.obliquity(there, onwards, turns.stop, turns.patch, self.form)
        if self.free.absorption:
            weights *= np.exp(-self.free.absorption * nodes.phases / wavenumber)
        return TurnedWay(turns, elements, nodes, weights, there, onwards)

    def field_by(
        self, way: TurnedWay, others: list[FlatStop], shares_of: Shares, heard: Heard
    ) -> Vectors:
        """E at the end of a way, which meets only these `others` besides its own stop."""
        flush = [one for one in others if one.face.is_flush_with(way.turns.stop.face)]
        others = [one for one in others if one not in flush]
        field = self._along(self._polarised(way.there), way.there, others, shares_of)
        for other in flush:  # the image of a screen, which it meets in a wall
            is_covered = [one.covers(way.nodes.places) for one in other.patches]
            field = field.times(~np.any(is_covered, axis=0))
        leaving = self._turned(field, way, heard)
        if way.turns.is_near:
            excess = leaving - self._unturned(field, way, heard)
            leaving = leaving.plus(excess, _by_slope(way.nodes))
        return self._along(leaving, way.onwards, others, shares_of)

    def _turned(self, field: Vectors, way: TurnedWay, heard: Heard) -> Vectors:
        """E as it leaves the rim, with the gains of both antennas."""
        stop, patch, wavelength = way.turns.stop, way.turns.patch, self.free.wavelength
        arriving, leaving = way.there.direction, way.onwards.direction
        share = self.form.arriving_share
        between = arriving.times(share).plus(leaving, 1 - share).unit()
        field = ways.turned(ways.change(field, between, stop, patch, wavelength), arriving, leaving)
        return field.times(self._sent(way.there, way.elements) * heard(leaving))

    def _unturned(self, field: Vectors, way: TurnedWay, heard: Heard) -> Vectors:
        """The same with the factors of the straight way."""
        line = Stretch(way.there.start, way.onwards.end)
        across = field.plus(line.direction, -field.dot(line.direction))
        return self._turned(across, replace(way, there=line, onwards=line), heard)

    def _along(
        self, field: Vectors, leg: Stretch, stops: list[FlatStop], shares_of: Shares
    ) -> Vectors:
        passages = [Passage.of(stop, leg) for stop in stops]
        return ways.along(field, passages, shares_of, self.free.wavelength)

    def _polarised(self, leg: Stretch) -> Vectors:
        return electric.polarised(leg.direction, Y, self.polarisation)

    def _sent(self, leg: Stretch, elements: Ints) -> Any:
        """The amplitude of the elements' pattern."""
        pattern = self.free.aperture.pattern
        if pattern is None:
            return 1.0
        from_the_feed = self.free.feed_directions.reshape(2, -1)[:, elements]
        directions = list(np.broadcast_arrays(*leg.direction))
        return pattern.amplitude(directions, from_the_feed, self.free.wavelength)

    def _received(self, field: Vectors, leg: Stretch) -> Any:
        received = field.dot(electric.polarised(leg.direction, self._up, self.polarisation))
        # A cross product changes its sign in a mirror.
        is_mirrored = np.linalg.det(self.frame.axes) < 0
        return -received if is_mirrored and self.polarisation == "x" else received

    @cached_property
    def _up(self) -> Triple:
        """The array's own y axis, as the receiver sees it."""
        return triple(np.array(self.frame.axes) @ self.pose.axes[1])


def _by_slope(nodes: Nodes) -> Complex:
    """What a node's B gains, for each unit by which it exceeds that of the straight way.

    Let r be the root of the node's phase. If B grows evenly with r, the area beyond the node adds
    its slope times the integral of exp(j(t² − r²)), from t = r to ∞.
    """
    from scipy.special import wofz

    radius, diagonal = np.sqrt(nodes.phases), np.exp(1j * np.pi / 4)
    beyond = np.sqrt(np.pi) / 2 * diagonal * wofz(diagonal * radius)
    return np.asarray(beyond / (radius + 1e-12) / (1 + (radius / SLOPE_REACH) ** 4))
