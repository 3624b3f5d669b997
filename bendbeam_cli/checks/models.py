"""The obstacles that each propagation model cannot take, or cannot be trusted with."""

import itertools

import numpy as np

from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.physics.geometry.obstacles import Disc, separation
from bendbeam_cli.physics.scattering.layers import PER_WAVELENGTH
from bendbeam_cli.physics.scattering.model import Scattering
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.scene import Scene

# In wavelengths: the wave model holds for nothing smaller or closer.
SMALLEST_FEATURE = 2.0
MOST_GRID_POINTS = 2_000_000
# Under full: the unknowns of a dense matrix, those of a lone circle, and in wavelengths, the least
# gap between two obstacles.
MOST_UNKNOWNS, MOST_ORDERS, LEAST_GAP = 12_000, 100_000, 0.1


def check_model(scene: Scene, monitor: Monitor) -> None:
    scenario = scene.scenario
    for index, obstacle in enumerate(scene.obstacles):
        key = f"obstacles.{index}"
        gap = obstacle.z_range[0] - max(scene.aperture.positions[:, 2].max(), 0)
        if gap <= 0:
            message = "is not in front of every element; move it to a greater z"
            raise GeometryError(say(scenario, key, message))
        if scene.model != "ray" and gap < SMALLEST_FEATURE * scenario.wavelength:
            message = (
                f"starts within {SMALLEST_FEATURE:g} wavelengths of the array's plane, where the "
                f"{scene.model} model does not hold; move it to a greater z"
            )
            raise GeometryError(say(scenario, key, message))
        if scene.model != "full" and obstacle.permittivity is not None:
            cure = "models it" if isinstance(obstacle, Disc) else "models that for circles"
            message = f"{scene.model} takes it to be opaque, like metal; propagation: full {cure}"
            monitor.warn(say(scenario, f"{key}.material", message))
    if scene.model == "wave":
        _check_wave(scene, monitor)
    elif scene.model == "full":
        check_full(scene)


def _check_wave(scene: Scene, monitor: Monitor) -> None:
    scenario = scene.scenario
    for index, obstacle in enumerate(scene.obstacles):
        if np.ptp(obstacle.x_range) < SMALLEST_FEATURE * scenario.wavelength:
            message = (
                f"is under {SMALLEST_FEATURE:g} wavelengths wide, so the wave model is only a "
                "guide; propagation: full is exact"
            )
            monitor.warn(say(scenario, f"obstacles.{index}", message))
    if (size := max(model.size for model in scene.waves)) > MOST_GRID_POINTS:
        message = (
            f"this scene needs a grid of {size:,} points, past the limit of {MOST_GRID_POINTS:,}; "
            "give far edges as .inf, and keep field_map.x near the targets"
        )
        raise InputError(say(scenario, "propagation", message))


def check_full(scene: Scene) -> None:
    """Raises `InputError` for a shape that `full` does not take, or a scene too large for it."""
    scenario = scene.scenario
    wavelength = scenario.wavelength * scenario.carrier_frequency / scene.frequencies[-1]
    outline = MOST_UNKNOWNS * wavelength / PER_WAVELENGTH / scenario.diffraction.refinement
    for index, obstacle in enumerate(scene.obstacles):
        if not np.isfinite(obstacle.x_range).all():
            message = (
                f"full takes no open side. Give it an edge, with up to about {outline:.2g} m of "
                "outline in all, or use propagation: wave"
            )
            raise InputError(say(scenario, f"obstacles.{index}.x", message))
        if obstacle.permittivity is not None and not isinstance(obstacle, Disc):
            message = "full takes a permittivity only for a circle; make this one metal"
            raise InputError(say(scenario, f"obstacles.{index}.material", message))
    for (first, one), (second, other) in itertools.combinations(enumerate(scene.obstacles), 2):
        if separation(one, other) < LEAST_GAP * scenario.wavelength:
            message = (
                f"is within {LEAST_GAP:g} wavelengths of obstacles.{first}, and full takes only "
                "separate bodies; part them, make them one, or use propagation: wave"
            )
            raise GeometryError(say(scenario, f"obstacles.{second}", message))
    model = min(scene.waves, key=lambda model: model.wavelength)
    assert isinstance(model, Scattering)
    if model.size > (most := MOST_UNKNOWNS if model.dense else MOST_ORDERS):
        thin = any(
            0 < min(np.ptp(o.x_range), np.ptp(o.z_range)) < wavelength / 3 for o in scene.obstacles
        )
        message = (
            f"full needs {model.size:,} unknowns here, past the limit of {most:,}. Obstacles about "
            f"{np.floor(1000 * most / model.size) / 10:g}% as long would fit"
            + ", and a thin rectangle is cheaper as a screen" * thin
            + "; or use propagation: wave"
        )
        raise InputError(say(scenario, "propagation", message))
