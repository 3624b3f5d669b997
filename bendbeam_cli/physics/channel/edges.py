"""Where to aim in order to reach a point by way of the walls or of the obstacles' edges."""

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.geometry.flats import FAR, Flat
from bendbeam_cli.physics.geometry.obstacles import Obstacle
from bendbeam_cli.physics.models.propagation import Propagation

# In radii of the first Fresnel zone, from a side's point of least detour. Farther along, the side's
# waves cancel each other. Points that are closer than half a step are in effect the same.
RIM_STEP = 0.5
ALONG_A_SIDE = RIM_STEP * np.arange(-3, 4)
# The most points on one screen. Those of the least detour are kept, since they diffract most.
MOST_ON_A_RIM = 64


def stepping_stones(channel: Channel, target: Real) -> Points:
    """The points (P, 3) to aim at, other than `target` (3,) itself, in order to reach it.

    They are its images in the walls, and the points on the obstacles' edges from which a wave goes
    on to it, or to an image that they hide. All are in metres.
    """
    found: list[Points] = [np.empty((0, 3))]
    for path in channel.paths:
        model, image = path.propagation, path.image.of(target[None])
        if path.image.bounces:
            found.append(image)
        if not path.image.bounces or not model.in_sight(image)[0]:
            found += _on_edges(model, image[0])
    return np.unique(np.vstack(found), axis=0)


def _on_edges(model: Propagation, target: Real) -> list[Points]:
    source, found = model.free.aperture.centre, []
    for obstacle in model.layout:
        if not source[2] < obstacle.z_range[0] < target[2]:
            continue
        if isinstance(obstacle, Flat):
            found.append(_on_a_rim(obstacle, source, target, model.free.wavelength))
        else:
            found.append(_on_a_prism(obstacle, source, target))
    return found


def _on_a_prism(obstacle: Obstacle, source: Real, target: Real) -> Points:
    """Where the lines from the `source`, and those from the `target`, graze an obstacle that is
    endless along y. Each is at the height of the shortest way round."""
    outline = np.column_stack(obstacle.outline())
    corners = outline[np.isfinite(outline[:, 0])]
    if not len(corners):
        return np.empty((0, 3))
    from_source = corners - source[::2]
    to_target = target[::2] - corners
    grazed = []
    for legs in (from_source, to_target):
        bearings = np.arctan2(legs[:, 0], legs[:, 1])
        grazed += [bearings.argmin(), bearings.argmax()]
    first_leg = np.linalg.norm(from_source[grazed], axis=1)
    second_leg = np.linalg.norm(to_target[grazed], axis=1)
    heights = source[1] + (target[1] - source[1]) * first_leg / (first_leg + second_leg)
    return np.column_stack([corners[grazed, 0], heights, corners[grazed, 1]])


def _on_a_rim(screen: Flat, source: Real, target: Real, wavelength: float) -> Points:
    """On each side of a screen, round the point that is nearest to the line of sight."""
    before, behind = screen.z - source[2], target[2] - screen.z
    crossing = source[:2] + (target - source)[:2] * before / (before + behind)
    fresnel_radius = np.sqrt(wavelength * before * behind / (before + behind))
    on_sides = []
    for start, end in zip(screen.face, np.roll(screen.face, 1, axis=0), strict=True):
        length = np.linalg.norm(end - start)
        if not length:
            continue
        direction = (end - start) / length
        nearest = np.clip((crossing - start) @ direction, 0, length)
        along = np.clip(nearest + fresnel_radius * ALONG_A_SIDE, 0, length)
        on_sides.append(start + along[:, None] * direction)
    rim = np.vstack(on_sides)
    # An open side stands at ±FAR, where there is no edge.
    rim = rim[np.abs(rim).max(axis=1) < FAR / 2]
    rim = rim[np.argsort(np.linalg.norm(rim - crossing, axis=1), kind="stable")]
    kept: list[list[float]] = []
    while len(rim) and len(kept) < MOST_ON_A_RIM:
        kept.append([*rim[0], screen.z])
        rim = rim[np.linalg.norm(rim - rim[0], axis=1) > RIM_STEP * fresnel_radius / 2]
    return np.reshape(kept, (-1, 3))
