"""How long a path's ways are, in metres. Their differences tell how fine the fringes can be."""

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.aperture import crossed

# The places along x and along y that stand for the whole array, as sources of fringes.
SOURCES_ALONG_X, SOURCES_ALONG_Y = 9, 3


def growth(path: Path, points: Points) -> Real:
    """(steps, waves): by how much each wave's length grows from each point to the next."""
    points, edges, aperture = path.own(points), path.model.edges, path.model.free.aperture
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
    points, positions = path.image.of(points), model.free.aperture.positions
    sources = pose.to_scene(np.linspace(positions.min(axis=0), positions.max(axis=0), 3))
    straight = np.linalg.norm(points[:, None] - sources, axis=2)
    ways = [straight, *(straight + echo for echo in _echoes(path))]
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


def longest_detours(path: Path, points: Points) -> Real:
    """By about how much the longest way to each point exceeds the straight one. The ways are those
    round an edge, if the model has any, and the echoes within slabs."""
    if not path.model.diffracts:
        return np.full(len(points), float(sum(_echoes(path))))
    straight = np.linalg.norm(path.own(points) - path.model.free.aperture.centre, axis=1)
    return np.asarray(way_lengths(path, points).max(axis=1) - straight)


def _echoes(path: Path) -> list[float]:
    wavelength = path.model.free.wavelength
    return [one.face.surface.echo_length(wavelength) for one in path.image.bounces]
