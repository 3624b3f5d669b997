"""How long a path's ways are, in metres. Their differences tell how fine the fringes can be."""

import itertools

import numpy as np

from bendbeam_cli.ndarrays import Points, Real, evenly
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.room import images_of

# The places along x and along y that stand for the whole array, as sources of fringes.
SOURCES_ALONG_X, SOURCES_ALONG_Y = 9, 3
# So many corners stand for a rim. A wave with a detour of more wavelengths than this is faint.
CORNERS, LONG_WAY = 4, 100


def growth(path: Path, points: Points) -> Real:
    """(steps, waves): by how much each wave's length grows from each point to the next."""
    edges, points, aperture = path.edges(points), path.own(points), path.model.free.aperture
    face = crossed(
        np.linspace(aperture.x[0], aperture.x[-1], SOURCES_ALONG_X),
        np.linspace(aperture.y[0], aperture.y[-1], SOURCES_ALONG_Y),
    )
    depths = aperture.positions[:, 2]
    sources = np.vstack([face + np.array([0, 0, z]) for z in {depths.min(), depths.max()}])
    from_array = np.diff(np.linalg.norm(points[:, None] - sources, axis=2), axis=0)
    edge_distances = np.sqrt(np.nansum((points[:, None] - edges.places) ** 2, axis=2))
    reached = points[1:, 2:] > edges.nearest_z
    from_edges = np.where(reached, np.diff(edge_distances, axis=0), from_array[:, :1])
    return np.hstack([from_array, from_edges])


def way_lengths(path: Path, points: Points) -> Real:
    """(points, ways): from across the array to each point, both straight and by way of each side of
    each obstacle. A slab adds the way of the echo within it."""
    model, pose = path.model, path.tracer.pose
    by_corners = _by_corners(path, points) if path.diffracts and path.image.has_boards else []
    points, positions = path.image.of(points), model.free.aperture.positions
    sources = pose.to_scene(np.linspace(positions.min(axis=0), positions.max(axis=0), 3))
    if model.diffracts:  # it has its obstacles in the array's own frame
        points, sources = pose.to_own(points), pose.to_own(sources)
    straight = np.linalg.norm(points[:, None] - sources, axis=2)
    ways = [straight, *(straight + echo for echo in _echoes(path)), *by_corners]
    boards = () if path.image.bounces else path.tracer.room.boards
    for shape in (*model.layout, *boards):
        depth = shape.bounds[:, 2].mean()
        sides = [(x, 0.0, depth) for x in shape.range_along(0)]
        sides += [(0.0, y, depth) for y in shape.range_along(1)]
        reached = (points[:, 2:] > shape.front) | model.scatters_backwards | (not pose.is_plain)
        for side in np.array(sides)[np.isfinite(sides).all(axis=1)]:
            first_leg = np.linalg.norm(sources - side, axis=1)
            second_leg = np.linalg.norm(points - side, axis=1, keepdims=True)
            ways.append(np.where(reached, first_leg + second_leg, straight))
    return np.hstack(ways)


def _by_corners(path: Path, points: Points) -> list[Real]:
    """(points, corners) for each flat thing on each leg of a path. A long way round has nan."""
    tracer, free, ways = path.tracer, path.model.free, []
    ends = path.own(points)
    straight = np.linalg.norm(ends - free.aperture.centre, axis=1, keepdims=True)
    faces = [one for one in (*tracer.obstacles, *tracer.room.boards) if isinstance(one, Face)]
    for frame, face in itertools.product(images_of(tracer.pose, path.image.bounces), faces):
        corners = frame.to_own(evenly(face.corners, CORNERS))
        first_leg = np.linalg.norm(corners - free.aperture.centre, axis=1)
        lengths = first_leg + np.linalg.norm(ends[:, None] - corners, axis=2)
        ways.append(np.where(lengths - straight < LONG_WAY * free.wavelength, lengths, np.nan))
    return ways


def longest_detours(path: Path, points: Points) -> Real:
    """By about how much the longest way to each point exceeds the straight one. The ways are those
    round an edge, if the model has any, and the echoes within slabs."""
    if not path.model.diffracts:
        return path.rim_detours(points) + sum(_echoes(path))
    straight = np.linalg.norm(path.own(points) - path.model.free.aperture.centre, axis=1)
    return np.asarray(way_lengths(path, points).max(axis=1) - straight)


def _echoes(path: Path) -> list[float]:
    wavelength = path.model.free.wavelength
    return [one.face.surface.echo_length(wavelength) for one in path.image.bounces]
