"""The things that reflect, and the mirror images that they make. Lengths are in metres.

A wave that bounces to a point is a straight line to one image of that point. This line is called
the *unfolded* path. Walls and boards are alike, but that the walls also bound the room.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.geometry.face import FLUSH, Face
from bendbeam_cli.physics.geometry.pose import Mirror, Pose
from bendbeam_cli.physics.geometry.surfaces import Surface
from bendbeam_cli.physics.geometry.vectors import triple

AXES = "xyz"
DIRECT = "direct"
"""The name of the path that meets no wall and no board."""


def wall_across(axis: int, place: float, inside: Real, surface: Surface) -> Face:
    """An endless face across an `axis` of the scene, whose normal points to the side `inside`."""
    first, second, across = np.roll(np.eye(3), -1 - axis, axis=0)
    normal = across if place <= inside[axis] else 0.0 - across
    axes = triple(first), triple(second), triple(normal)
    return Face(Pose(triple(place * across), axes), surface=surface)


@dataclass(frozen=True)
class Reflector:
    """A wall or a board, as a path names it."""

    name: str
    """Its key in the scenario."""
    face: Face
    is_wall: bool

    @property
    def axis(self) -> int:
        """The scene's axis that it lies most nearly across."""
        return int(np.abs(self.face.plane.normal).argmax())


Order = tuple[Reflector, ...]
"""The reflectors that a ray meets, in the order in which it meets them."""


def images_of(pose: Pose, order: Order) -> list[Pose]:
    """An array with this `pose`, and its image after each bounce."""
    planes = [reflector.face.plane for reflector in order]
    return list(itertools.accumulate(planes, Pose.mirrored, initial=pose))


@dataclass(frozen=True)
class Image:
    """The mirror image of the scene that some bounces lead to. Without any, it is the scene.

    Two walls at a right angle give one image, whichever is met first. So an image may have several
    `orders`, of which each ray takes one.
    """

    orders: tuple[Order, ...] = ((),)

    @property
    def bounces(self) -> Order:
        """The first of its orders, in which walls across x come before those across y and z."""
        return self.orders[0]

    @cached_property
    def name(self) -> str:
        return " + ".join(one.name for one in self.bounces) or DIRECT

    @property
    def has_boards(self) -> bool:
        return not all(one.is_wall for one in self.bounces)

    def of(self, points: Points) -> Points:
        """The images of points, as the array sees them."""
        for reflector in reversed(self.bounces):
            points = reflector.face.plane.reflect(points)
        return points

    def of_source(self, pose: Pose) -> Pose:
        """The image of the array, as a target sees it."""
        return images_of(pose, self.bounces)[-1]

    @cached_property
    def mirrors(self) -> list[Mirror]:
        """The plane of each bounce where the unfolded path crosses it."""
        planes = []
        for index, reflector in enumerate(self.bounces):
            pose = reflector.face.pose
            for earlier in reversed(self.bounces[:index]):
                pose = pose.mirrored(earlier.face.plane)
            planes.append(pose.plane)
        return planes


@dataclass(frozen=True)
class Room:
    """Without walls or boards, it is open space. No two walls may stand on one side."""

    walls: tuple[Face, ...] = ()
    """Each is endless, and its normal points into the room."""
    boards: tuple[Face, ...] = ()
    reflections: int = 1
    """The most on one path."""

    @cached_property
    def reflectors(self) -> list[Reflector]:
        walls = [Reflector(f"walls.{n}", face, True) for n, face in enumerate(self.walls)]
        boards = [Reflector(f"boards.{n}", face, False) for n, face in enumerate(self.boards)]
        return walls + [board for board in boards if board.face.surface.reflects]

    @cached_property
    def bounds(self) -> Real:
        """(2, 3): the lowest x, y and z, and the highest. They are endless on an open side."""
        bounds = np.array([np.full(3, -np.inf), np.full(3, np.inf)])
        for wall in self.walls:
            (axis,) = np.flatnonzero(wall.plane.normal)
            bounds[int(wall.plane.normal[axis] < 0), axis] = wall.plane.point[axis]
        return bounds

    def holds(self, points: Points) -> Mask:
        """Whether each point lies between the walls, or in one."""
        low, high = self.bounds
        return np.asarray(((low <= points) & (points <= high)).all(axis=-1))

    def encloses(self, board: Face) -> bool:
        """Whether all of it lies between the walls, or in one."""
        return all(wall.plane.heights(board.corners).min() > -FLUSH for wall in self.walls)

    def covering(self, reflector: Face) -> list[Face]:
        """The boards that may lie on it. A board hides the wall that it hangs on, and a later board
        in its own plane."""
        earlier = itertools.takewhile(lambda board: board is not reflector, self.boards)
        return [board for board in earlier if board.is_flush_with(reflector)]

    def without_reflections(self) -> "Room":
        """Its boards still stand in the way."""
        return Room(boards=self.boards, reflections=0) if self.boards else Room()

    def without_absorbers(self) -> "Room":
        return replace(self, boards=tuple(one for one in self.boards if one.surface.reflects))

    @cached_property
    def images(self) -> list[Image]:
        """One for each path: the scene itself, then those of one reflection, and so on."""
        return [image for count in range(self.reflections + 1) for image in self.images_of(count)]

    def images_of(self, reflections: int) -> list[Image]:
        """Those that take exactly so many reflections, in the order of their walls and boards."""
        reflectors = self.reflectors
        axes = [one.axis if one.is_wall else None for one in reflectors]
        by_image: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
        for order in itertools.product(range(len(reflectors)), repeat=reflections):
            usual = _with_walls_by_axis(order, axes)
            # No ray meets one plane twice in a row, nor with only bounces along it in between.
            if all(first != second for first, second in itertools.pairwise(usual)):
                by_image.setdefault(usual, [usual]).append(order)
        return [
            Image(tuple(tuple(reflectors[n] for n in order) for order in dict.fromkeys(orders)))
            for _, orders in sorted(by_image.items())
        ]

    def most_paths(self, reflections: int) -> int:
        """There are no more with up to so many reflections. It is found without listing them."""
        count = len(self.reflectors)
        return 1 + sum(count * (count - 1) ** further for further in range(reflections))


def _with_walls_by_axis(order: tuple[int, ...], axes: list[int | None]) -> tuple[int, ...]:
    """The same bounces, with each run of walls sorted by their `axes`. A board's axis is None."""
    runs = itertools.groupby(order, key=lambda index: axes[index] is None)
    return tuple(n for _, run in runs for n in sorted(run, key=lambda index: axes[index] or 0))
