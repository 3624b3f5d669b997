"""The obstacles that stand along an unfolded path: the room's own, and their mirror images.

The wave models need these, since they solve for one straight way past all obstacles. Each obstacle
is first cut at the walls. A side that lies in a wall is no edge, since no wave passes between the
two. So it is joined to its image if the path crosses that wall, and is left open otherwise.
"""

import itertools
import math

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.face import IN_A_WALL
from bendbeam_cli.physics.geometry.pose import Mirror
from bendbeam_cli.physics.geometry.room import Image, Room
from bendbeam_cli.physics.geometry.shape import Layout, Range, Shape

# In radii of the first Fresnel zone. An edge that clears a line by more adds under 1% to its field.
CLEAR = 16
# The slope to the z axis, of 60°, past which scalar diffraction says nothing that can be trusted.
STEEPEST = math.sqrt(3)


def unfolded(obstacles: Layout, room: Room, image: Image) -> Layout:
    """The `obstacles` in the room, and in each image of it on the way to an `image` in walls."""
    if not room.walls:
        return obstacles
    found: list[Shape] = []
    for shape in obstacles:
        ranges = [_ranges(shape.range_along(axis), axis, room, image) for axis in range(3)]
        boxes = [shape.boxed(np.array(sides).T) for sides in itertools.product(*ranges)]
        if all(boxes):  # which also holds if it lies outside the room, and so there are none
            found += filter(None, boxes)
            continue
        outer_walls = np.array([_outer_walls(room, image, axis) for axis in range(3)]).T
        for piece in shape.pieces_within(room.bounds):
            found += [copy.opened(outer_walls) for copy in _with_images(piece, image)]
    return tuple(found)


def _with_images(shape: Shape, image: Image) -> list[Shape]:
    """The shape in the room, and in each image of the room that the path may enter."""
    shapes = [shape]
    for axis in (2, 0, 1):
        rows = [[one] for one in shapes]
        for row, mirror in itertools.product(rows, _mirrors_across(image, axis)):
            row.append(row[-1].mirrored(mirror))
        shapes = list(itertools.chain(*rows))
    return list(dict.fromkeys(shapes))  # a floor leaves an endless shape as it is


def _mirrors_across(image: Image, axis: int) -> list[Mirror]:
    """In the order in which the unfolded path crosses them."""
    return [mirror for mirror in image.mirrors if mirror.normal[axis]]


def _copies(coordinates: Real, axis: int, image: Image) -> list[Real]:
    """The coordinates in the room, and in each of its images along one axis."""
    copies = [coordinates]
    for mirror in _mirrors_across(image, axis):
        copies.append(2 * mirror.point[axis] - copies[-1])
    return copies


def _outer_walls(room: Room, image: Image, axis: int) -> Range:
    """The ends, along one axis, of the room and those images together."""
    ends = np.array(_copies(room.bounds[:, axis], axis, image))
    return float(ends.min()), float(ends.max())


def _ranges(own: Range, axis: int, room: Room, image: Image) -> list[Range]:
    """What becomes of an obstacle's range along one axis."""
    low, high = room.bounds[:, axis]
    if own[0] > high - IN_A_WALL or own[1] < low + IN_A_WALL:
        return []
    copies = _copies(np.clip(own, low, high), axis, image)
    joined: list[list[float]] = []
    for first, last in sorted(sorted(copy.tolist()) for copy in copies):
        if joined and first <= joined[-1][1] + 2 * IN_A_WALL:
            joined[-1][1] = last
        else:
            joined.append([first, last])
    outer_low, outer_high = _outer_walls(room, image, axis)
    is_across = axis != 2  # no wave passes round the front or the back of an obstacle
    if is_across and joined[0][0] <= outer_low + IN_A_WALL:
        joined[0][0] = -math.inf
    if is_across and joined[-1][1] >= outer_high - IN_A_WALL:
        joined[-1][1] = math.inf
    return [(first, last) for first, last in joined]


def that_matter(
    screens: Layout, room: Room, array: Real, targets: Real, wavelength: float
) -> Layout:
    """Those unfolded `screens` that diffract from the box `array` into the box `targets`.

    A box is its lowest corner and its highest. An image matters only near the straight lines
    between the two. A screen in the room itself matters farther off, since a beam may be aimed at
    its edge.
    """
    kept = []
    for screen in screens:
        depth, ends = screen.front, screen.bounds[:, :2]
        behind = targets[1, 2] - depth
        if behind <= 0:
            continue
        fresnel_radius = math.sqrt(wavelength * depth * behind / targets[1, 2])
        is_near = _gap(ends, _crossed_at(depth, array, targets)) < CLEAR * fresnel_radius
        is_real = depth < room.bounds[1, 2] and not _gap(ends, room.bounds[:, :2])
        is_within_reach = _gap(ends, targets[:, :2]) < STEEPEST * behind
        if is_near or (is_real and is_within_reach):
            kept.append(screen)
    return tuple(kept)


def _crossed_at(depth: float, array: Real, targets: Real) -> Real:
    """The rectangle in which the lines from one box to the other cross the plane z = `depth`."""
    shares = (depth / np.maximum(targets[:, 2], depth))[:, None, None]
    corners = array[:, :2] + shares * (targets[:, :2] - array[:, :2])
    return np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)])


def _gap(first: Real, second: Real) -> float:
    """The distance between two rectangles, each given by its lowest corner and its highest."""
    apart = np.maximum(first[0] - second[1], second[0] - first[1])
    return float(np.linalg.norm(np.maximum(apart, 0)))
