"""The obstacles that each propagation model cannot take, or cannot be trusted with."""

import itertools

import numpy as np

from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.physics.geometry.flats import Flat, ends_along_y
from bendbeam_cli.physics.geometry.obstacles import Disc, separation
from bendbeam_cli.physics.scattering.layers import PER_WAVELENGTH
from bendbeam_cli.physics.scattering.model import Scattering
from bendbeam_cli.physics.screens.planes import MOST_NODES, NEAREST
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
        if scene.model != "full" and obstacle.material and not obstacle.material.transmits:
            cure = "propagation: full models " + (
                "it" if isinstance(obstacle, Disc) else "that for circles"
            )
            cure += ", and a thickness makes it transmit" * (len({*obstacle.z_range}) == 1)
            message = f"{scene.model} takes it to be opaque, like metal; {cure}"
            monitor.warn(say(scenario, f"{key}.material", message))
    if ends_along_y(scene.obstacles):
        _check_screens(scene, monitor)
    elif scene.model == "wave":
        _check_wave(scene, monitor)
    elif scene.model == "full":
        check_full(scene)


def _check_screens(scene: Scene, monitor: Monitor) -> None:
    """For a scene in which a screen ends along y."""
    scenario, least = scene.scenario, SMALLEST_FEATURE * scene.scenario.wavelength
    for index, (obstacle, keys) in enumerate(zip(scene.obstacles, scenario.obstacles, strict=True)):
        key, (left, right), depth = (
            f"obstacles.{index}",
            obstacle.x_range,
            np.mean(obstacle.z_range),
        )
        if scene.model == "full" and isinstance(obstacle, Flat):
            message = f"full takes no {keys.type} that ends along y; use propagation: wave"
            raise InputError(say(scenario, key, message))
        if np.ptp(obstacle.z_range) and scene.model != "full":
            stand_in = f"{{type: screen, x: [{left:g}, {right:g}], z: {depth:g}}}"
            message = (
                f"a {keys.type} has depth, and cannot share a scene with screens that end along y; "
                f"{stand_in.replace('inf', '.inf')} would stand in for it"
            )
            raise InputError(say(scenario, key, message))
    for index, screen in enumerate(map(Flat.of, scene.obstacles) if scene.model == "wave" else ()):
        if min(np.ptp(screen.x_range), np.ptp(screen.y_range)) < least:
            message = f"is under {SMALLEST_FEATURE:g} wavelengths across, so the scalar model "
            message += "is only a guide"
            monitor.warn(say(scenario, f"obstacles.{index}", message))
        if any(
            0 < screen.z - other.z_range[0] < NEAREST * scenario.wavelength
            for other in scene.obstacles
        ):
            message = (
                "is under a wavelength behind another screen, and is taken to lie in its plane"
            )
            monitor.warn(say(scenario, f"obstacles.{index}", message))
    if (size := max((model.size for model in scene.waves), default=0)) > MOST_NODES:
        message = (
            f"the screens need {size:,} nodes, past the limit of {MOST_NODES:,}; give far edges as "
            ".inf, which costs nothing"
        )
        raise InputError(say(scenario, "obstacles", message))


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
        if obstacle.material and obstacle.material.transmits:
            message = "full takes no screen that transmits; use propagation: wave"
            raise InputError(say(scenario, f"obstacles.{index}", message))
        if obstacle.material and not isinstance(obstacle, Disc):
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
