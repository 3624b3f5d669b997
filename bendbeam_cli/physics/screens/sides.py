"""The wave that one straight side of an opening sends from a point source to a point.

Maggi and Rubinowicz turned the integral over an opening into one round its rim. The field behind
it, over that in free space, is 1 or 0 as the straight line passes the opening or not, plus

    ∮ d·(r × s)·dl / (2π·|r|·|s|·(L² − d²)) · exp(jk(L − d))

where r and s are the legs to the rim and on from it, L = |r| + |s|, and d is the straight distance.
Along one side, k(L − d) = p² + τ², so the integrand is a slow factor times that of `tails`. The
slow factor is sampled at a few *nodes*, and the rest is integrated exactly. So the work does not
grow with the side's length, and the field is continuous where the straight line touches the side.

All arrays broadcast against each other. Nodes add a first axis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.screens.tails import TINY, slow_tail
from bendbeam_cli.physics.waves.free_space import phasor

# In τ, from the point of least detour: the farthest node short of a corner, and how far the nodes
# are evenly spaced if the straight line is far away.
FARTHEST_NODE, NEAREST_NODE = 6.0, 1.5
# In radians of the wave. A corner may touch another face, so its node lies this far short of it.
INSET = 0.3


@dataclass(frozen=True, eq=False)
class Sides:
    """Straight sides, each of which has its opening on its left, as seen from the `normal`."""

    first: Vectors
    """Each one's first corner."""
    direction: Vectors
    length: Any

    def chosen(self, indices: Ints) -> "Sides":
        """Those with these `indices`, in the shape of the indices."""
        first, direction = (
            Vectors(*(part[indices] for part in vectors))
            for vectors in (self.first, self.direction)
        )
        return Sides(first, direction, self.length[indices])


@dataclass(frozen=True, eq=False)
class Nodes:
    """Points along some sides, in order from the first corner to the last. The middle one has the
    least detour."""

    places: Vectors
    weights: Complex
    """Their sum is the side's wave over that in free space, for a way against the normal."""
    phases: Real
    """k(L − d)."""
    undivided: Complex | None = None
    """If they were asked for, the weights that a way would have without an earlier turn."""


def nodes_on(
    sides: Sides,
    start: Vectors,
    end: Vectors,
    wavenumber: float,
    between: int = 0,
    earlier: Real | None = None,
    *,
    with_undivided: bool = False,
) -> Nodes:
    """The corners and the point of least detour, with so many more nodes `between` each two.

    If the way has turned at another rim already, by the phase `earlier`, the wave is weighted by
    earlier/(earlier + own phase). `rims` says why.
    """
    frame = _SideFrame.of(sides, start, end)
    least_phase = wavenumber * frame.least_detour
    places = _places(frame, sides.length, least_phase, wavenumber, between)
    along, slow_factor = frame.integrand(places, wavenumber)
    phases = least_phase + along**2
    tails = slow_tail(phases, along)
    undivided = _weights(tails, phases) * slow_factor if with_undivided else None
    if earlier is not None:
        tails -= slow_tail(phases + earlier, along)
    weights = _weights(tails, phases) * slow_factor
    inset = np.minimum(INSET / wavenumber, sides.length / 2)
    places = np.clip(places, inset, sides.length - inset)
    return Nodes(sides.first.plus(sides.direction, places), weights, phases, undivided)


@dataclass(frozen=True, eq=False)
class _SideFrame:
    """A start and an end, as a side sees them. Lengths are in metres, and places are counted along
    the side from its first corner."""

    start_place: Real
    end_place: Real
    start_distance: Real
    """From the side's line. So is `end_distance`."""
    end_distance: Real
    straight: Real
    """d."""
    moment: Real
    """(r × s) along the side, which is the same at all its points."""
    shortest: Real
    """The least L, on the endless line."""
    least_detour: Real
    """That less d."""

    @classmethod
    def of(cls, sides: Sides, start: Vectors, end: Vectors) -> "_SideFrame":
        direction = sides.direction
        to_start, to_end = start - sides.first, end - sides.first
        start_place, end_place = to_start.dot(direction), to_end.dot(direction)
        to_start, to_end = (
            to_start.plus(direction, -start_place),
            to_end.plus(direction, -end_place),
        )
        start_distance = np.sqrt(to_start.dot(to_start)) + TINY
        end_distance = np.sqrt(to_end.dot(to_end)) + TINY
        step = end - start
        straight = np.sqrt(step.dot(step))
        shortest = np.sqrt((start_distance + end_distance) ** 2 + (end_place - start_place) ** 2)
        # L² − d² is taken from the turn at the line, since a difference of lengths would round.
        turn = to_start.times(1 / start_distance).plus(to_end, 1 / end_distance)
        detour = start_distance * end_distance * turn.dot(turn) / (shortest + straight)
        moment = to_end.cross(to_start).dot(direction)
        return cls(
            start_place, end_place, start_distance, end_distance, straight, moment, shortest, detour
        )

    @property
    def turning_place(self) -> Real:
        """That of the least detour."""
        share = self.start_distance / (self.start_distance + self.end_distance)
        return np.asarray(self.start_place + share * (self.end_place - self.start_place))

    def zone(self, wavenumber: float) -> Real:
        """The length along the side in which τ grows by 1, at the turning place."""
        both = self.start_distance + self.end_distance
        product = self.start_distance * self.end_distance
        return np.asarray(np.sqrt(2 * product * self.shortest**3 / wavenumber) / both**2)

    def integrand(self, places: Real, wavenumber: float) -> tuple[Real, Real]:
        """|τ| at these places, and the slow factor there."""
        before, after = places - self.start_place, self.end_place - places
        first_leg = np.sqrt(self.start_distance**2 + before**2)
        second_leg = np.sqrt(self.end_distance**2 + after**2)
        # The legs' directions, once the end is turned round the side into the start's plane.
        first_across, first_along = self.start_distance / first_leg, before / first_leg
        second_across, second_along = self.end_distance / second_leg, after / second_leg
        turn_squared = (first_across - second_across) ** 2 + (first_along - second_along) ** 2
        length = first_leg + second_leg
        reduced = first_leg * second_leg / (length + self.shortest)
        along = np.sqrt(wavenumber * reduced * turn_squared)
        slope = (first_along + second_along) / (first_across + second_across)
        per_along = 2 * np.sqrt(reduced * (1 + slope**2) / wavenumber)
        strength = wavenumber * self.straight * self.moment
        return along, strength * per_along / (first_leg * second_leg * (length + self.straight))


def _places(
    frame: _SideFrame, length: Any, least_phase: Real, wavenumber: float, between: int
) -> Real:
    """(2·between + 3, …). The nodes crowd towards the middle one, and the more so the nearer the
    straight line comes, since most of the wave then leaves from there."""
    middle = np.clip(frame.turning_place, 0, length)
    first, last = np.zeros_like(middle), np.broadcast_to(length, middle.shape)
    if not between:
        return np.array([first, middle, last])
    zone = frame.zone(wavenumber)
    nearest = NEAREST_NODE * np.sqrt((least_phase + TINY) / (1 + least_phase))
    ranks = np.linspace(0, 1, between + 1).reshape(-1, *[1] * middle.ndim)
    halves = []
    for corner in (first, last):
        room = np.abs(corner - middle) / zone
        farthest = room / np.sqrt(1 + (room / FARTHEST_NODE) ** 2)
        growth = np.arcsinh(farthest / nearest)
        offsets = np.sinh(growth * (ranks[1:] - ranks[1] / 2)) * nearest * zone
        halves.append(middle + np.sign(corner - middle) * offsets)
    return np.concatenate([[first], halves[0][::-1], [middle], halves[1], [last]])


def _weights(slow_tails: Complex, phases: Real) -> Complex:
    """Each node's weight, for a slow factor that is linear from one node to the next.

    Integration by parts leaves the tail's mean over each such stretch. That is taken as the mean of
    its phasor times the harmonic mean of its slow part, which falls about as 1/τ.
    """
    phasors = phasor(np.ones(phases.shape), phases / (2 * np.pi))
    turns = np.diff(phases, axis=0)
    is_short = np.abs(turns) < 1e-6
    mean_phasors = np.diff(phasors, axis=0) / np.where(is_short, 1, turns) * -1j
    mean_phasors = np.where(is_short, phasors[1:], mean_phasors)
    earlier, later = slow_tails[:-1], slow_tails[1:]
    means = mean_phasors * 2 * earlier * later / (earlier + later + TINY)
    tails = slow_tails[[0, len(phases) // 2, -1]] * phasors[[0, len(phases) // 2, -1]]
    # Tails run outwards from the middle, so those of the first half count backwards.
    middle = len(phases) // 2
    bounds = np.concatenate([-tails[:1], -means[:middle], means[middle:], tails[2:]])
    weights = -np.diff(bounds, axis=0)
    weights[middle] += 2 * tails[1]
    return np.asarray(weights)
