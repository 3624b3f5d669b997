"""The obstacles that stand along an unfolded path: the room's own, and their mirror images.

Each is first cut at the walls. A side that lies in a wall is no edge, since no wave passes between
the two. So it is joined to its image if the path crosses that wall, and is left open otherwise.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.flats import FAR, Flat, ends_along_y
from bendbeam_cli.physics.geometry.obstacles import Box, Disc, Layout, Obstacle
from bendbeam_cli.physics.geometry.room import Image, Room

# In metres. A side that is closer to a wall touches it.
TOUCHING = 1e-9
# In radii of the first Fresnel zone. An edge that clears a line by more adds under 1% to its field.
CLEAR = 16
# The slope to the z axis, of 60°, past which scalar diffraction says nothing that can be trusted.
STEEPEST = math.sqrt(3)

Span = tuple[float, float]


def unfolded(obstacles: Layout, room: Room, image: Image) -> Layout:
    """The `obstacles` in the room, and in each image of it on the way to this `image`."""
    if not room.walls:
        return obstacles
    found: list[Obstacle] = []
    for obstacle in obstacles:
        if isinstance(obstacle, Disc):
            found += _circles(obstacle, room, image)
        elif isinstance(obstacle, Flat) and (obstacle.round or obstacle.corners):
            found += _outlines(obstacle, room, image)
        elif isinstance(obstacle, Box):
            # Among screens that end, all take the same model, whichever of them are left.
            box = Flat.of(obstacle) if ends_along_y(obstacles) else obstacle
            found += _boxes(box, room, image)
    return tuple(found)


def that_matter(
    screens: Layout, room: Room, array: Real, targets: Real, wavelength: float
) -> Layout:
    """Those unfolded `screens` that diffract from the box `array` into the box `targets`.

    A box is its lowest corner and its highest. An image matters only near the straight lines
    between the two. A screen in the room itself matters farther off, since a beam may be aimed at
    its edge.
    """
    kept = []
    for screen in map(Flat.of, screens):
        behind = targets[1, 2] - screen.z
        if behind <= 0:
            continue
        ends = np.array([screen.x_range, screen.y_range]).T
        fresnel_radius = math.sqrt(wavelength * screen.z * behind / targets[1, 2])
        is_near = _gap(ends, _crossed_at(screen.z, array, targets)) < CLEAR * fresnel_radius
        is_real = screen.z < room.bounds[1, 2] and not _gap(ends, room.bounds[:, :2])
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


def _copies(coordinates: Real, axis: int, image: Image) -> list[Real]:
    """The coordinates in the room, and in each of its images that the path enters."""
    copies = [coordinates]
    for place in image.mirrors(axis):
        copies.append(2 * place - copies[-1])
    return copies


def _outer_walls(room: Room, image: Image, axis: int) -> Span:
    """The ends, along one axis, of the room and those images together."""
    ends = np.array(_copies(room.bounds[:, axis], axis, image))
    return float(ends.min()), float(ends.max())


def _spans(span: Span, axis: int, room: Room, image: Image) -> list[Span]:
    """What becomes of an obstacle's range along one axis."""
    low, high = room.bounds[:, axis]
    if span[0] > high - TOUCHING or span[1] < low + TOUCHING:
        return []
    copies = _copies(np.clip(span, low, high), axis, image)
    joined: list[list[float]] = []
    for first, last in sorted(sorted(copy.tolist()) for copy in copies):
        if joined and first <= joined[-1][1] + 2 * TOUCHING:
            joined[-1][1] = last
        else:
            joined.append([first, last])
    outer_low, outer_high = _outer_walls(room, image, axis)
    if joined[0][0] <= outer_low + TOUCHING:
        joined[0][0] = -math.inf
    if joined[-1][1] >= outer_high - TOUCHING and axis != 2:  # no target lies behind the far wall
        joined[-1][1] = math.inf
    return [(first, last) for first, last in joined]


def _boxes(box: Box, room: Room, image: Image) -> list[Box]:
    across = _spans(box.x_range, 0, room, image)
    depths = _spans(box.z_range, 2, room, image)
    boxes = [replace(box, x_range=x, z_range=z) for x, z in itertools.product(across, depths)]
    if not isinstance(box, Flat):
        return boxes
    heights = _spans(box.y_range, 1, room, image)
    return [replace(Flat.of(one), y_range=y) for one, y in itertools.product(boxes, heights)]


def _circles(circle: Disc, room: Room, image: Image) -> list[Disc]:
    """A circle is not cut. If its centre is in the room, its image covers what sticks out."""
    if not _spans(circle.x_range, 0, room, image) or not _spans(circle.z_range, 2, room, image):
        return []
    across, depths = _copies(np.array(circle.x), 0, image), _copies(np.array(circle.z), 2, image)
    return [replace(circle, x=float(x), z=float(z)) for x, z in itertools.product(across, depths)]


def _outlines(screen: Flat, room: Room, image: Image) -> list[Flat]:
    """For a disc or a polygon."""
    import shapely

    inside = screen.polygon & shapely.box(*np.clip(room.bounds[:, :2], -FAR, FAR).ravel())
    pieces = [piece for piece in shapely.get_parts(inside) if piece.area]
    is_whole = screen.round and inside.equals(screen.polygon)
    found = []
    for piece, depths in itertools.product(pieces, _spans(screen.z_range, 2, room, image)):
        x, y = np.array(piece.exterior.coords)[:-1].T
        if is_whole:
            x, y = np.array(screen.x_range), np.array(screen.y_range)
        for copy in itertools.product(_copies(x, 0, image), _copies(y, 1, image)):
            corners = np.column_stack(copy)
            for axis in () if is_whole else (0, 1):
                corners = _opened(corners, axis, _outer_walls(room, image, axis))
            found.append(_with_outline(replace(screen, z_range=depths, round=is_whole), corners))
    return found


def _opened(corners: Points, axis: int, walls: Span) -> Points:
    """A polygon, with each side that lies in one of the outer `walls` pushed far out."""
    outline = []
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        outline.append(start)
        for place, far in zip(walls, (-FAR, FAR), strict=True):
            side = np.array([start, end])
            if np.abs(side[:, axis] - place).max() <= TOUCHING:
                side[:, axis] = far
                outline += list(side)
    return np.array(outline)


def _with_outline(screen: Flat, corners: Points) -> Flat:
    ends = np.array([corners.min(axis=0), corners.max(axis=0)])
    x, y = np.where(np.abs(ends) < FAR, ends, np.copysign(np.inf, ends)).T.tolist()
    polygon = () if screen.round else tuple((across, up) for across, up in corners.tolist())
    return replace(screen, x_range=tuple(x), y_range=tuple(y), corners=polygon)
