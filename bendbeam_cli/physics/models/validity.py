"""The limits that the models of waves share, each as the remarks on a scene that passes it."""

from collections.abc import Iterator

import numpy as np

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.geometry.flats import Flat, gap
from bendbeam_cli.physics.geometry.obstacles import Obstacle
from bendbeam_cli.physics.models.propagation import Propagation, Remark

# In wavelengths: Kirchhoff's theory holds for nothing smaller or closer.
SMALLEST_FEATURE = 2.0
# In degrees from the z axis: the steepest way round an obstacle that `wave` is trusted with.
STEEPEST = 60.0
# In dB against free space: where a shadow is too deep to trust `wave`, and to resolve at all.
DEEP_SHADOW, DEEPEST_SHADOW = -40.0, -70.0


def near_the_array(model: Propagation) -> Iterator[Remark]:
    for index, obstacle in enumerate(model.layout):
        if model.gap_to_array(obstacle) < SMALLEST_FEATURE * model.free.wavelength:
            message = (
                f"starts within {SMALLEST_FEATURE:g} wavelengths of the array's plane, where the "
                f"{model.name} model does not hold; move it to a greater z"
            )
            yield Remark(f"obstacles.{index}", message, GeometryError)


def near_a_surface(
    model: Propagation, noun: str, points: Points, wavelengths: float
) -> Iterator[Remark]:
    """On a target that comes within so many `wavelengths` of an obstacle."""
    for index, obstacle in enumerate(model.layout):
        gaps = gap(obstacle, points)
        if gaps.min() < wavelengths * model.free.wavelength:
            message = (
                f"{noun} passes within {wavelengths:g} wavelengths of it at "
                f"z = {points[np.argmin(gaps), 2]:.4g} m, where the {model.name} model is only "
                "a guide"
            )
            yield Remark(f"obstacles.{index}", message)


def steep_ways(model: Propagation, ends: Points, remedy: str) -> Iterator[Remark]:
    """On each obstacle that waves can pass only at a wide angle, on their way to the `ends`."""
    hiding, elements = model.hiding(ends), model.free.aperture.positions
    for index, obstacle in enumerate(model.layout):
        hidden = ends[hiding[:, index] & (ends[:, 2] > obstacle.z_range[0])]
        angles = [_gentlest_angle(obstacle, elements, end) for end in hidden]
        steep = [angle for angle in angles if STEEPEST < angle < 90]
        if steep:
            message = (
                f"waves pass it at {steep[0]:.0f}° or more to the z axis; past {STEEPEST:g}° the "
                f"wave model is only a guide{remedy}"
            )
            yield Remark(f"obstacles.{index}", message)


def _gentlest_angle(obstacle: Obstacle, elements: Points, end: Real) -> float:
    """In degrees: the steeper leg of the gentlest way from the array round any edge to `end`."""
    x, z = obstacle.outline()
    edges = [(0, x, z)]
    if isinstance(obstacle, Flat):
        edges.append((1, np.array(obstacle.y_range), z[:2]))
    slopes = []
    for axis, places, depths in edges:
        nearest_element = np.clip(places, elements[:, axis].min(), elements[:, axis].max())
        arriving = np.abs(places - nearest_element) / depths
        leaving = np.abs(places - end[axis]) / np.maximum(end[2] - depths, 1e-100)
        slopes += np.maximum(arriving, leaving).tolist()
    return float(np.degrees(np.arctan(min(slopes))))


def walled_off(
    model: Propagation, noun: str, level_db: float, where: str, floor_db: float
) -> Iterator[Remark]:
    """On a shadow that is deeper than the model can resolve."""
    if level_db < floor_db:
        message = (
            f"the obstacles wall {noun} off {where}: less than {floor_db:g} dB gets through, "
            f"which {model.name} cannot resolve; leave an opening or move {noun}"
        )
        yield Remark(None, message, GeometryError)


def deep_shadow(model: Propagation, noun: str, level_db: float, where: str) -> Iterator[Remark]:
    """On a shadow that is too deep for Kirchhoff's theory."""
    yield from walled_off(model, noun, level_db, where, DEEPEST_SHADOW)
    if level_db < DEEP_SHADOW:
        message = (
            f"lies {-level_db:.0f} dB deep in shadow {where}; past {-DEEP_SHADOW:g} dB the "
            "obstacles' material and the room's reflections matter, and wave has neither; "
            "propagation: full has the obstacles' part"
        )
        yield Remark(None, message)
