"""Geometrical optics: a ray is sent off, and its vector E is reflected at each wall that it meets.

A way is given *unfolded*, as it looks from the array through the mirrors.
"""

import itertools

import numpy as np
import shapely

from tests.reference.direct.scene import SEAM, SLANT, Z
from tests.reference.direct.surfaces import dot, reflection, scattered, transmission, unit

# In metres. A line through the very joint of two outlines is moved into one of them.
NUDGE = np.array([1e-12, 2e-12])


def carried(scene, corners, frequency):
    """The co-polar factor (..., 1) of the walls and obstacles on a way, and the direction (..., 3)
    in which it arrives.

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
            field = past_obstacles(scene, field, place, direction, step, frequency)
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


def past_obstacles(scene, field, start, direction, length, frequency):
    end = start + length * direction
    for body in scene.bodies:
        lines = shapely.linestrings(np.stack([start, end], axis=-2)[..., ::2])
        field = field * (shapely.distance(body.core, lines) > body.radius)[..., None]
    for screen in scene.screens:
        through = through_screen(scene, screen, field, direction, frequency)
        field = np.where(crosses(scene, screen, start, end), through, field)
    return field


def crosses(scene, screen, start, end):
    """(..., 1): whether each line goes through the screen."""
    before, after = start[..., 2:] - screen.z, end[..., 2:] - screen.z
    passes = before * after < 0
    crossing = (start + (end - start) * before / np.where(passes, before - after, 1))[..., :2]
    if SEAM not in scene.left_out:
        crossing = crossing + NUDGE
    return passes & shapely.intersects_xy(screen.outline, crossing[..., :1], crossing[..., 1:])


def through_screen(scene, screen, field, direction, frequency):
    cosine = np.abs(dot(direction, Z))
    if SLANT in scene.left_out:
        cosine = np.ones_like(cosine)
    return scattered(field, direction, direction, Z, transmission(screen.keys, cosine, frequency))
