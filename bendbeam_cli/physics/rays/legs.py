"""The legs of the rays that meet some reflectors in one order, by the method of images.

Between two bounces, a ray lies on the straight line from an image of its element to an image of
its target. All those lines are equally long, so one parameter t runs from 0 to 1 along the whole
ray, and each leg is the stretch of its own line between two bounces.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.pose import Pose
from bendbeam_cli.physics.geometry.room import Order, Room, images_of
from bendbeam_cli.physics.geometry.shape import TOUCH, Layout, Leg, Shape
from bendbeam_cli.physics.geometry.vectors import Vectors, triple

# In metres: a step that takes a ray off the seam between two faces. No edge lies along it.
OFF_A_SEAM = (1e-9, 0.754877e-9, 0.569840e-9)
# A smaller one takes it off the fold between two reflectors, where each would hide the other.
OFF_A_FOLD = np.array(OFF_A_SEAM) / 100
FEW_SOURCES = 8

Barrier = tuple[Shape, ...]
"""One shape, or several faces in one plane."""


@dataclass(frozen=True, eq=False)
class Course:
    """All that is known of one `order` of bounces before any target is."""

    order: Order
    pose: Pose
    """The array's."""
    barriers: list[Barrier]
    """All that can stand in a ray's way."""
    room: Room

    def legs(self, sources: Vectors, points: Points) -> list[Leg]:
        """From `sources` in the array's own frame to `points` in the scene's. Where a ray does not
        exist, its legs mean nothing."""
        images = [points]
        for reflector in reversed(self.order):
            images.insert(0, reflector.face.plane.reflect(images[0]))
        starts = [pose.placed(sources) for pose in self._poses]
        lines = [Leg(a, _steps(a, b)) for a, b in zip(starts, images, strict=True)]
        bounces = [line.meets(one.face.plane) for line, one in zip(lines, self.order, strict=False)]
        stretches = itertools.pairwise([0.0, *bounces, 1.0])
        return [
            replace(line, first=first, last=last)
            for line, (first, last) in zip(lines, stretches, strict=True)
        ]

    @cached_property
    def _poses(self) -> list[Pose]:
        """The array, and its image after each bounce."""
        pose = self.pose
        if len(self.order) > 1 and not all(reflector.is_wall for reflector in self.order):
            pose = replace(pose, origin=triple(pose.origin + OFF_A_FOLD))
        return images_of(pose, self.order)

    def in_turn(self, legs: list[Leg]) -> Mask:
        """Which rays meet the reflectors' planes in this order, between their own two ends."""
        mask = np.array(True)
        for leg in legs if self.order else ():
            mask = mask & (leg.first <= leg.last + TOUCH)
        return mask

    def reflected(self, legs: list[Leg]) -> Mask:
        """Which rays meet each reflector's plane at a place where that reflector is exposed."""
        mask = np.array(True)
        for leg, reflector, covering in zip(legs, self.order, self.coverings, strict=False):
            mask = mask & reflector.face.covers(leg, leg.last)
            for board in covering:
                mask = mask & ~board.covers(leg, leg.last)
        return mask

    @cached_property
    def coverings(self) -> list[list[Face]]:
        """For each bounce, the boards that may lie on its reflector."""
        return [self.room.covering(reflector.face) for reflector in self.order]

    @cached_property
    def barriers_by_leg(self) -> list[list[Barrier]]:
        """A leg cannot cross a plane in which it starts or ends. Nor does a wall stop the first
        leg, since the array may be mounted in it: a ray that leaves the room is stopped on its way
        back."""
        found = []
        for index in range(len(self.order) + 1):
            at_its_ends = [one.face for one in self.order[max(index - 1, 0) : index + 1]]
            if index == 0:
                at_its_ends += self.room.walls
            found.append([one for one in self.barriers if not _lies_in(one[0], at_its_ends)])
        return found


def _steps(starts: Vectors, ends: Points) -> Vectors:
    """NumPy is several times quicker along a long axis. So from few sources, the points' axis is
    the one that runs through memory."""
    order: Literal["F", "C"] = "F" if np.broadcast(*starts).size <= FEW_SOURCES else "C"
    pairs = zip(Vectors.of_targets(ends), starts, strict=True)
    return Vectors(*(np.subtract(end, start, order=order) for end, start in pairs))


@lru_cache(maxsize=8)
def barriers_of(shapes: Layout) -> list[Barrier]:
    """All the paths of a scene ask for the same ones."""
    barriers: list[list[Shape]] = []
    for shape in shapes:
        same_plane = [one for one in barriers if _lies_in(shape, one)]
        if same_plane:
            same_plane[0].append(shape)
        else:
            barriers.append([shape])
    return [tuple(barrier) for barrier in barriers]


def _lies_in(shape: Shape, others: list[Face] | list[Shape]) -> bool:
    """Whether it is a face in the plane of any of the `others`."""
    faces = [other for other in others if isinstance(other, Face)]
    return isinstance(shape, Face) and any(map(shape.is_flush_with, faces))


def in_turn(places: list[Any]) -> Iterator[tuple[int, Mask]]:
    """The things on some rays, in each ray's own order: an index, and the rays that meet it next.
    `places` says for each thing how far along the rays it is, with nan for a ray that misses it."""
    if len(places) < 2:
        yield from ((0, ~np.isnan(only)) for only in places)
        return
    by_thing = np.array(np.broadcast_arrays(*places))
    ranks = np.where(np.isnan(by_thing), -1, by_thing.argsort(axis=0).argsort(axis=0))
    for rank in range(ranks.max() + 1):
        yield from ((index, mask) for index, mask in enumerate(ranks == rank) if mask.any())


def crossings(barrier: Barrier, leg: Leg) -> Iterator[tuple[Shape, Mask]]:
    """Each shape of the barrier that any ray passes, with the rays that do.

    A rim belongs to its face, so a ray on the seam between two faces would pass both. It is taken
    to pass just beside the seam.
    """
    if all(shape.front > leg.greatest_depth + TOUCH for shape in barrier):
        return iter(())
    masks = [shape.crossed(leg) for shape in barrier]
    if sum(mask.any() for mask in masks) > 1:
        beside = replace(leg, start=leg.start.plus(OFF_A_SEAM))
        masks = _off_the_seams(masks, [shape.crossed(beside) for shape in barrier])
    return ((shape, mask) for shape, mask in zip(barrier, masks, strict=True) if mask.any())


def _off_the_seams(exact: list[Mask], beside: list[Mask]) -> list[Mask]:
    """Only a ray that touches several faces is moved aside. If it then passes none, it keeps the
    first face that it touched."""
    on_several = np.sum(np.broadcast_arrays(*exact), axis=0) > 1
    kept = [np.where(on_several, moved, own) for own, moved in zip(exact, beside, strict=True)]
    is_taken = np.any(np.broadcast_arrays(*kept), axis=0)
    masks = []
    for own, moved in zip(exact, kept, strict=True):
        masks.append(moved | (own & ~is_taken))
        is_taken = is_taken | own
    return masks
