"""The limits that the models of waves share, each as the remarks on a scene that passes it."""

import cmath
from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.ndarrays import Points, Real, db
from bendbeam_cli.physics.geometry.shape import Shape
from bendbeam_cli.physics.limits.remarks import Limits, Remark, Remarks
from bendbeam_cli.physics.models.propagation import Propagation
from bendbeam_cli.physics.rays.sight import hiding, in_sight
from bendbeam_cli.physics.waves.elevation import Ways

# In wavelengths: Kirchhoff's theory holds for nothing smaller or closer.
SMALLEST_FEATURE = 2.0
# In degrees from the z axis: the steepest way round an obstacle that `wave` is trusted with.
STEEPEST = 60.0
# In a shadow it is not trusted either once its two theories differ by this much, in dB.
DOUBT_DB = 0.5
# In dB against free space: where a shadow is too deep to trust `wave`, and to resolve at all.
DEEP_SHADOW, DEEPEST_SHADOW = -40.0, -70.0
NARROWER = "make the scene narrower, give far edges as .inf, or use fewer scenes"
# Waves that are not level may cost `full` 0.3 dB past these errors: in the phase of the longest
# way, in radians, and in the wavenumber.
LEVEL_PHASE, LEVEL_WAVENUMBER = 0.2, 0.05


def are_level(ways: Ways, wavelength: float) -> bool:
    """Whether they keep near enough to the plane y = 0 for `full`."""
    phase_error = ways.phase_error(wavelength).max()
    return bool(phase_error <= LEVEL_PHASE and ways.shortfall.max() <= LEVEL_WAVENUMBER)


def near_the_array(model: Propagation) -> Remarks:
    foremost = max(model.free.aperture.positions[:, 2].max(), 0)
    for index, obstacle in enumerate(model.layout):
        if obstacle.front <= foremost:
            message = "is not in front of every element; move it to a greater z"
            yield Remark(f"obstacles.{index}", message, GeometryError)
        elif obstacle.front - foremost < SMALLEST_FEATURE * model.free.wavelength:
            message = (
                f"starts within {SMALLEST_FEATURE:g} wavelengths of the array's plane, where the "
                f"{model.name} model does not hold; move it to a greater z"
            )
            yield Remark(f"obstacles.{index}", message, GeometryError)


def near_a_surface(model: Propagation, noun: str, points: Points, wavelengths: float) -> Remarks:
    """On a target that comes within so many `wavelengths` of an obstacle."""
    for index, obstacle in enumerate(model.layout):
        gaps = obstacle.gap(points)
        if gaps.min() < wavelengths * model.free.wavelength:
            message = (
                f"{noun} passes within {wavelengths:g} wavelengths of it at "
                f"z = {points[np.argmin(gaps), 2]:.4g} m, where the {model.name} model is only "
                "a guide"
            )
            yield Remark(f"obstacles.{index}", message)


@dataclass(frozen=True)
class WayRound:
    """From the array by way of one edge to a point. Angles are to the z axis, in radians."""

    arriving: float
    leaving: float
    stretch: float
    """Its length over that of the straight way."""

    @property
    def steepest(self) -> float:
        """In degrees."""
        return float(np.degrees(max(self.arriving, self.leaving)))

    @property
    def doubt_db(self) -> float:
        """How much the edge's wave differs between the two theories that `wave` uses: Kirchhoff's
        for line sources, and the first Rayleigh-Sommerfeld integral for point sources."""
        slant = (np.cos(self.arriving) + np.cos(self.leaving)) / (2 * np.cos(self.leaving))
        return abs(float(db(slant**2 * self.stretch)))


def steep_ways(model: Propagation, ends: Points) -> Remarks:
    """On each obstacle that waves can pass only at a wide angle, on their way to the `ends`."""
    view = model.free.aperture, model.layout, ends
    hides, in_shadow = hiding(*view), ~in_sight(*view)
    for index, obstacle in enumerate(model.layout):
        for end in np.flatnonzero(hides[:, index] & (ends[:, 2] > obstacle.front)):
            way = _gentlest_way(obstacle, model.free.aperture.positions, ends[end])
            if way and way.steepest > STEEPEST:
                limit = f"past {STEEPEST:g}° the wave model is only a guide"
            elif way and in_shadow[end] and way.doubt_db > DOUBT_DB:
                limit = (
                    f"there, the scalar theories that the wave model rests on differ by "
                    f"{way.doubt_db:.1f} dB, so it is only a guide"
                )
            else:
                continue
            message = f"waves pass it at {way.steepest:.0f}° or more to the z axis; {limit}"
            yield Remark(f"obstacles.{index}", message)
            break


def _gentlest_way(obstacle: Shape, elements: Points, end: Real) -> WayRound | None:
    """The way round any edge whose steeper leg is least steep. None if there is no edge."""
    x, z = obstacle.footprint()
    edges = [(0, place, depth) for place, depth in zip(x, z, strict=True)]
    edges += [(1, place, obstacle.front) for place in obstacle.range_along(1)]
    ways = []
    for axis, place, depth in edges:
        if np.isfinite(place) and depth < end[2]:
            start = np.clip(place, elements[:, axis].min(), elements[:, axis].max())
            first = complex(depth, place - start)
            second = complex(end[2] - depth, end[axis] - place)
            stretch = (abs(first) + abs(second)) / abs(first + second)
            ways.append(WayRound(abs(cmath.phase(first)), abs(cmath.phase(second)), stretch))
    return min(ways, key=lambda way: way.steepest, default=None)


def walled_off(
    model: Propagation, noun: str, level_db: float, where: str, floor_db: float
) -> Remarks:
    """On a shadow that is deeper than the model can resolve."""
    if level_db < floor_db:
        message = (
            f"the obstacles wall {noun} off {where}: less than {floor_db:g} dB gets through, "
            f"which {model.name} cannot resolve; leave an opening or move {noun}"
        )
        yield Remark(None, message, GeometryError)


def deep_shadow(limits: Limits[Any], noun: str, level_db: float, where: str) -> Remarks:
    """On a shadow that is too deep for Kirchhoff's theory."""
    yield from walled_off(limits.model, noun, level_db, where, DEEPEST_SHADOW)
    if level_db < DEEP_SHADOW:
        message = (
            f"lies {-level_db:.0f} dB deep in shadow {where}; past {-DEEP_SHADOW:g} dB the "
            "obstacles' material and any reflections that are left out matter"
        )
        message += limits.if_accepted("full", "; propagation: full has the obstacles' part")
        yield Remark(None, message)
