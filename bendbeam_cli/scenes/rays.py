"""The strongest rays from the array to a place, which show where a beam can go.

A few elements stand for the array, so nothing is solved. Lengths are in metres.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.ndarrays import Points, Real, db
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.room import Image
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.scenes.scene import Scene

# The array is cut into at most so many parts, and one element stands for each.
PARTS = 81
# Rays whose powers agree to so many decimals of a dB are equal, so that rounding ranks none.
RANKED_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class TracedRay:
    """It stands for all rays of one path."""

    image: Image
    corners: Points
    """Its start on the array, each bounce, and its end."""
    power: float
    """Roughly what phase shifters deliver to the scenario's antenna by this path alone."""

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.diff(self.corners, axis=0), axis=1).sum())


def strongest_rays(scene: Scene, places: Points) -> list[list[TracedRay]]:
    """For each of the `places`, a ray for each path that reaches it, the strongest first."""
    few = Aperture(_representatives(scene.aperture), scene.aperture.pattern)
    free = replace(scene.band(RAYS).carrier.free, aperture=few)
    is_inside = scene.room.holds(places) & (scene.aperture.distance(scene.pose.to_own(places)) > 0)
    inside = np.flatnonzero(is_inside)
    found: list[list[TracedRay]] = [[] for _ in places]
    for image in scene.room.images if len(inside) else ():
        path = scene.channels.room_paths.path(RAYS, free, scene.surroundings, image)
        amplitudes = np.abs(path.matrix(places[inside], scene.receiver.antenna))
        for index, own in zip(inside, amplitudes.T, strict=True):
            if own.any():
                corners = _corners(path, few.positions[own > 0], places[index])
                power = float(own.mean() ** 2 * scene.aperture.size)
                found[index].append(TracedRay(image, corners, power))
    return [sorted(rays, key=_rank) for rays in found]


def _rank(ray: TracedRay) -> float:
    return -round(float(db(ray.power)), RANKED_DECIMALS)


def _representatives(aperture: Aperture) -> Points:
    """The element nearest to the middle of each part of the array."""
    positions = aperture.positions
    across = positions[:, :2] - positions[:, :2].min(axis=0)
    sides = across.max(axis=0)
    per_side = math.isqrt(PARTS) if sides.all() else PARTS
    in_parts = per_side * across / np.where(sides > 0, sides, 1)
    parts = np.minimum(in_parts.astype(int), per_side - 1)
    central_first = np.argsort(np.linalg.norm(in_parts - parts - 0.5, axis=1), kind="stable")
    _, firsts = np.unique(parts[central_first], axis=0, return_index=True)
    return np.asarray(positions[central_first[firsts]])


def _corners(path: Path, sources: Points, place: Real) -> Points:
    """Those of the ray from the most central of these `sources`, all of which reach the `place`."""
    source = sources[[np.linalg.norm(sources - sources.mean(axis=0), axis=1).argmin()]]
    _, legs, _ = next(path.tracer.by_order(Vectors.of_sources(source), place[None]))
    ends = [[np.asarray(part).item() for part in leg.at(leg.last)] for leg in legs]
    return np.vstack([path.tracer.pose.to_scene(source), ends])
