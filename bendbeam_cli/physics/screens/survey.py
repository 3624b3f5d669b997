"""Which waves of a path are worth their work, judged from a few elements.

A side's wave is summed if it may pass a *floor*, and so is what a second rim does to that wave. The
estimate takes each other stop to let through its sharp share and all its own rim's waves.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bendbeam_cli.ndarrays import Ints, Mask, Points, Real, chunks, squared
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.screens.rims import RimWaves, TurnedWay, Turns
from bendbeam_cli.physics.screens.stops import FlatStop, Patch
from bendbeam_cli.physics.screens.tails import TINY
from bendbeam_cli.physics.screens.ways import Passage, plain_factor

# Pairs of a point and a side that are judged at once.
PAIRS = 1024
# About this part of a wave is due to B's slope, where the straight way touches the rim.
BY_SLOPE = 0.2
# In floors: a wave that is worth aiming at.
STRONG = 30
# The nodes between a side's middle and each corner. B's slope needs the first number. A wave by two
# rims needs the second up to `FEW_NODES_SERVE` floors, twice as many each time that it is four
# times as large, and at most the third.
FOR_A_SLOPE, FEWEST_NODES, MOST_NODES = 6, 6, 24
FEW_NODES_SERVE = 24
# Many short sides send their wave together, and share the nodes that so many would have.
USUAL_SIDES = 4


@dataclass(frozen=True, eq=False)
class Survey:
    """Of one path to P points."""

    turns: list[Turns]
    spreads: Real
    """(P, 2): along the array's x and y, the most by which the sine of a summed wave differs from
    that of the straight way, as they leave the array."""
    detours: Real
    """(P,): the longest of any summed wave, in metres."""
    strong: list[Turns]
    """Those of the `turns` that a beam may be aimed at."""

    def of(self, chosen: Mask) -> list[Turns]:
        """The turns to the `chosen` points."""
        masks = [chosen[one.points] for one in self.turns]
        pairs = zip(self.turns, masks, strict=True)
        return [one.some(mask) for one, mask in pairs if mask.any()]


class Judgement(NamedTuple):
    """On some pairs of a point and a side."""

    needs: Ints
    """(pairs, 3 + other stops): whether each is summed, its nodes between, whether it is near, and
    whether each other stop is soft."""
    spreads: Real
    """(pairs, 2)."""
    detours: Real
    sizes: Real
    """Over the floor."""


@dataclass(frozen=True, eq=False)
class Surveyor:
    waves: RimWaves
    probes: Ints
    """The elements that stand for all."""
    ends: Points
    in_floors: Callable[[Ints, Vectors], Any]
    """From the indices of some ends, and the directions in which ways arrive there, to a wave of
    B = 1 over the floor."""
    refinement: float

    def survey(self) -> Survey:
        line = self.waves.line(self.probes, self.ends)
        in_reach = self.waves.is_in_reach(line)
        found = Survey([], np.zeros((len(self.ends), 2)), np.zeros(len(self.ends)), [])
        for stop in self.waves.stops if in_reach.any() else ():
            passing = np.flatnonzero((in_reach & Passage.of(stop, line).crosses).any(axis=(1, 2)))
            for patch in stop.patches:
                self._add(found, stop, patch, passing)
        return found

    def _add(self, found: Survey, stop: FlatStop, patch: Patch, passing: Ints) -> None:
        """Add the turns round one patch, to the ends with the indices `passing`."""
        count = len(patch.ends)
        every = Turns(stop, patch, passing.repeat(count), np.tile(np.arange(count), len(passing)))
        others = [one for one in self.waves.stops if one is not stop]
        needs = np.zeros((len(every.points), 3 + len(others)), dtype=int)
        for some in chunks(len(needs), block=PAIRS):
            judged = every.some(some)
            judgement = self._judgement(judged, others)
            needs[some] = judgement.needs
            np.maximum.at(found.spreads, judged.points, judgement.spreads)
            np.maximum.at(found.detours, judged.points, judgement.detours)
            found.strong.append(judged.some(judgement.sizes > STRONG))
        for need in np.unique(needs[needs[:, 0] > 0], axis=0).tolist():
            _, between, is_near, *are_soft = need
            soft = tuple(itertools.compress(others, are_soft))
            alike = every.some((needs == need).all(axis=1))
            found.turns.append(replace(alike, between=between, is_near=bool(is_near), soft=soft))

    def _judgement(self, turns: Turns, others: list[FlatStop]) -> Judgement:
        way = self.waves.way_by(replace(turns, between=1), self.probes, self.ends)
        heard = partial(self.in_floors, turns.points)
        mirrors = [one for one in others if one.reflects]
        field = self.waves.field_by(way, mirrors, lambda passage: [1.0], heard)
        size = np.sqrt(sum(squared(part + 0j) for part in field)) * np.abs(way.weights)
        crowding = max(len(turns.patch.ends) / USUAL_SIDES, 1)
        size *= crowding
        # Reflectors come first among the stops, and they rule out most ways.
        parts = np.zeros((2 + len(others), *size.shape))
        parts[0], parts[1] = 1, BY_SLOPE / (1 + way.nodes.phases)
        for index, other in enumerate(others, start=2):
            if size.max() > 1:
                sharp, ripple = self._passing(other, way)
                # A stop that hides only some of a side's ways has its rim among them.
                ripple = np.maximum(ripple, _spread_of(sharp) / 2)
                size *= np.minimum(sharp + ripple, 1)
                parts[index] = ripple / np.clip(sharp + ripple, TINY, 1)
        wave, by_slope = (size * parts[:2]).max(axis=(1, 3, 4))
        # Behind small faces, the waves by two rims from all the nodes arrive nearly in phase.
        by_two_rims = (size * parts[2:]).sum(axis=1).max(axis=(2, 3))
        between = self._between(by_slope, np.max([np.zeros_like(wave), *by_two_rims], axis=0))
        needs = [
            wave > 1,
            np.rint(between / crowding),
            *(one > 1 for one in (by_slope, *by_two_rims)),
        ]
        line = way.onwards.end - way.there.start
        apart = list(way.there.direction - line.unit())[:2]

        def greatest(values: Real) -> Real:
            return np.asarray(np.where(size > 1, np.abs(values), 0).max(axis=(0, 2, 3)))

        detours = greatest(way.nodes.phases) * self.waves.free.wavelength / (2 * np.pi)
        spreads = np.column_stack([greatest(one) for one in apart])
        return Judgement(np.column_stack(needs), spreads, detours, greatest(size))

    def _between(self, by_slope: Real, by_two_rims: Real) -> Real:
        """The nodes for these parts of a side's wave, which are in floors."""
        doublings = np.ceil(np.log2(np.maximum(by_two_rims / FEW_NODES_SERVE, 1)) / 2)
        for_two_rims = np.minimum(FEWEST_NODES * 2**doublings, MOST_NODES * self.refinement)
        for_the_slope = FOR_A_SLOPE * self.refinement
        needed = np.maximum(for_two_rims * (by_two_rims > 1), for_the_slope * (by_slope > 1))
        return np.asarray(needed)

    def _passing(self, stop: FlatStop, way: TurnedWay) -> tuple[Any, Any]:
        """At most what a stop's sharp shares leave of each way, and the size of its rim's waves."""
        wavelength = self.waves.free.wavelength
        sharp: Any = 1.0
        ripple: Any = 0.0
        for leg in () if stop.face.is_flush_with(way.turns.stop.face) else (way.there, way.onwards):
            passage = Passage.of(stop, leg)
            if not passage.crosses.any():
                continue
            shares = passage.sharp_shares()
            if stop.reflects:
                sharp = sharp * (shares[0] | ~passage.crosses)
            else:
                sharp = sharp * np.abs(plain_factor(stop, shares, wavelength))
            for patch in stop.patches:
                waves = passage.side_waves(patch, wavelength, way.nodes.phases)
                ripple = ripple + np.abs(waves).sum(axis=0)
        return sharp, ripple


def _spread_of(values: Any) -> Any:
    """Over the nodes and the elements of each pair."""
    return np.ptp(values * 1.0, axis=(0, 3), keepdims=True) if np.ndim(values) else 0.0
