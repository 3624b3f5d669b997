"""Geometrical optics: a ray is sent off, and its vector E is reflected at each wall that it meets.

A way is given *unfolded*, as it looks from the array through the mirrors.
"""

import itertools

import numpy as np

from tests.reference.direct.scene import SLANT, Z
from tests.reference.direct.surfaces import dot, reflection, scattered, transmission, unit


def carried(scene, corners, frequency):
    """The co-polar factor (..., 1) of the walls on a way, and the direction (..., 3) in which it
    arrives.

    The way runs through the `corners`, each (..., 3). At a corner the wave is turned, and keeps its
    two polarised parts.
    """
    place, *_ = corners = np.broadcast_arrays(*corners)
    frequency = np.broadcast_to(frequency, (*place.shape[:-1], 1))
    legs = [end - start for start, end in itertools.pairwise(corners)]
    co_polar, cross_polar = 1 + 0j, 0j
    while legs:
        leg = legs.pop(0)
        direction, remaining = unit(leg), np.sqrt(dot(leg, leg))
        sent, across = scene.polarisations(direction)
        field = co_polar * sent + cross_polar * across
        while remaining.any():
            to_walls = [distance_to(wall, place, direction) for wall in scene.walls]
            step = np.min([remaining, *to_walls], axis=0)
            place, remaining = place + step * direction, remaining - step
            for wall, distance in zip(scene.walls, to_walls, strict=True):
                hit = ((distance == step) & (remaining > 0))[..., 0]
                before, after = direction[hit], wall.turned(direction[hit])
                factors = reflection(wall.keys, dot(after, wall.normal), frequency[hit])
                field[hit] = scattered(field[hit], before, after, wall.normal, factors)
                for vectors in (direction, *legs):
                    vectors[hit] = wall.turned(vectors[hit])
        co_polar, cross_polar = (dot(field, own) for own in scene.polarisations(direction))
    return co_polar, direction


def distance_to(wall, place, direction):
    """Endless for a ray that does not approach the wall."""
    approach = -dot(direction, wall.normal)
    distance = np.maximum(wall.height(place), 0) / np.maximum(approach, 1e-30)
    return np.where(approach > 0, distance, np.inf)


def through_screen(scene, screen, field, direction, frequency):
    cosine = np.abs(dot(direction, Z))
    if SLANT in scene.left_out:
        cosine = np.ones_like(cosine)
    return scattered(field, direction, direction, Z, transmission(screen.keys, cosine, frequency))
