"""Geometrical optics by the method of images, for walls and boards at any angle.

A path is a sequence of mirrors. Its points of reflection are found backwards from the target. It
exists if each lies on its mirror and no leg leaves the room. Then a vector E is carried along it.
"""

import itertools

import numpy as np
import shapely

from tests.reference.direct.scene import SLANT
from tests.reference.direct.surfaces import dot, reflection, scattered, transmission, unit

# In metres. Every ray starts this far off, so that none meets a rim, a joint or a corner exactly.
ASIDE = np.array([1.0, 2.3, 1.4]) * 1e-11
# In metres: a point that is this near to a plane lies in it.
IN_PLANE = 1e-14


def orders(mirrors, most):
    """Every sequence of up to `most` mirrors in which none follows itself."""
    for count in range(most + 1):
        for order in itertools.product(mirrors, repeat=count):
            if all(first is not second for first, second in itertools.pairwise(order)):
                yield order


def met(mirror, start, end):
    """Where each line meets the mirror's plane (..., 3), and whether it crosses the mirror."""
    before, after = mirror.height(start), mirror.height(end)
    passes = (before * after < 0) & (np.minimum(abs(before), abs(after)) > IN_PLANE)
    place = start + (end - start) * before / np.where(passes, before - after, np.inf)
    return place, passes[..., 0] & mirror.holds(place)


def corners_of(scene, order, starts, targets):
    """The ends and the points of reflection of each ray, each (R, 3), and whether it exists."""
    images = [starts]
    for mirror in order:
        images.append(mirror.image(images[-1]))
    corners, exists = [targets], np.ones(len(targets), dtype=bool)
    for mirror, image in zip(reversed(order), reversed(images), strict=False):
        corner, is_on_it = met(mirror, image, corners[0])
        corners, exists = [corner, *corners], exists & is_on_it
        if not exists.any():
            return [], exists
    for corner, wall in itertools.product(corners, scene.walls):
        exists &= wall.height(corner)[:, 0] > -IN_PLANE
    return [starts, *corners], exists


def traced(scene, order, points, frequencies):
    """h (F, N, M) by way of the mirrors in this `order`, and the direction (N, M, 3) in which each
    wave arrives. None if the path reaches no point."""
    shape = len(scene.elements), len(points)
    element, point = np.indices(shape).reshape(2, -1)
    corners, exists = corners_of(scene, order, scene.elements[element] + ASIDE, points[point])
    if not exists.any():
        return None
    element, point = element[exists], point[exists]
    legs = list(itertools.pairwise(corner[exists] for corner in corners))
    directions = [unit(end - start) for start, end in legs]
    frequency = np.reshape(frequencies, (-1, 1, 1))
    field = scene.polarisations(directions[0])[0] + np.zeros_like(frequency, dtype=complex)
    for number, leg in enumerate(legs):
        if number:
            field = reflected(order[number - 1], field, *directions[number - 1 :][:2], frequency)
        field = along(scene, field, *leg, frequency)
    length = sum(np.linalg.norm(end - start, axis=1, keepdims=True) for start, end in legs)
    sent = scene.radiated(element, scene.elements[element] + length * directions[0], frequency)
    h, arriving = np.zeros((len(frequency), *shape), dtype=complex), np.zeros((*shape, 3))
    h[:, element, point] = (sent * dot(field, scene.polarisations(directions[-1])[0]))[..., 0]
    arriving[element, point] = directions[-1]
    return h, arriving


def reflected(mirror, field, before, after, frequency):
    factors = reflection(mirror.keys, abs(dot(before, mirror.normal)), frequency)
    return scattered(field, before, after, mirror.normal, factors)


def along(scene, field, start, end, frequency):
    """E (F, R, 3) at the end of a leg. It meets the sheets and boards in their order along it."""
    for body in scene.bodies:
        lines = shapely.linestrings(np.stack([start, end], axis=-2)[..., ::2])
        field = field * (shapely.distance(body.core, lines) > body.radius)[:, None]
    faces = [*scene.boards, *(screen.face for screen in scene.screens)]
    distances = np.full((len(faces), len(start)), np.inf)
    for distance, face in zip(distances, faces, strict=True):
        place, crosses = met(face, start, end)
        distance[crosses] = np.linalg.norm(place - start, axis=1)[crosses]
    direction = unit(end - start)
    for nearest in np.argsort(distances, axis=0):
        for number, face in enumerate(faces):
            rays = (nearest == number) & np.isfinite(distances[number])
            if rays.any():
                field[:, rays] = through(scene, face, field[:, rays], direction[rays], frequency)
    return field


def through(scene, face, field, direction, frequency):
    cosine = abs(dot(direction, face.normal))
    if SLANT in scene.left_out and face not in scene.boards:
        cosine = np.ones_like(cosine)
    factors = transmission(face.keys, cosine, frequency)
    return scattered(field, direction, direction, face.normal, factors)
