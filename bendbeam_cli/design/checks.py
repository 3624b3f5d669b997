"""What is refused before solving, and what is valid but doubtful."""

import numpy as np

from bendbeam_cli.design import memory
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.design.scene import Scene
from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.ndarrays import Points, db, squared
from bendbeam_cli.physics.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.blockage import crossing, full_shadow
from bendbeam_cli.physics.curves import Curve
from bendbeam_cli.scenario.model import Solver, say

# In wavelengths. Nearer than the first, h = λ/(4πd) would exceed 1; nearer than the second, an
# element is no point source.
TOUCHING, REACTIVE = 0.08, 3.0
# The wave model's range: sizes in wavelengths, the steepest angle, and shadows in dB.
SMALLEST_FEATURE, STEEPEST, DEEP_SHADOW, WALLED_OFF = 2.0, 60.0, -40.0, -70.0
MOST_GRID_POINTS = 2_000_000
# Gas loss along the path, in dB, past which powers leave the range of single precision.
MOST_LOSS = 200.0
# An obstacle this many times as far away as the user was probably given in another unit.
FAR_OFF = 10


def check_scene(scene: Scene, monitor: Monitor, *, fit: bool = True) -> None:
    """What can be judged without the path. With `fit`, also whether memory will do."""
    scenario = scene.scenario
    if scenario.link and scenario.link.gas_loss * np.linalg.norm(scene.user) / 1000 > MOST_LOSS:
        message = f"takes over {MOST_LOSS:g} dB on the way to the user; is it in dB/km?"
        raise InputError(say(scenario, "link.gas_loss", message))
    if scene.model == "wave":
        _check_wave_scene(scene, monitor)
    if fit:
        waves = sum(model.memory_needed() for model in scene.diffractions)
        memory.require(scenario, memory.needs(scenario) | {"propagation": waves})
    _warn_of_idle_keys(scene, monitor)
    _warn_of_far_obstacles(scene, monitor)


def _warn_of_idle_keys(scene: Scene, monitor: Monitor) -> None:
    scenario, solver = scene.scenario, scene.scenario.solver
    if scenario.array.phase_bits and "dbf" in scenario.scheme:
        message = "applies only to the phase-only schemes; dbf keeps continuous weights"
        monitor.warn(say(scenario, "array.phase_bits", message))
    if scenario.airy.alpha is not None and "airy" not in scenario.scheme:
        monitor.warn(say(scenario, "airy.alpha", "has no effect without scheme: airy"))
    if solver.max_iterations != Solver().max_iterations and solver.method != "sca":
        message = "has no effect without solver.method: sca"
        monitor.warn(say(scenario, "solver.max_iterations", message))
    if scenario.diffraction.refinement != 1 and scene.model != "wave":
        message = "has no effect without obstacles and propagation: wave"
        monitor.warn(say(scenario, "diffraction.refinement", message))


def _warn_of_far_obstacles(scene: Scene, monitor: Monitor) -> None:
    reach = FAR_OFF * max(float(np.linalg.norm(scene.user)), scene.aperture.diagonal)
    for index, obstacle in enumerate(scene.obstacles):
        if (distance := obstacle.distance(np.zeros(1), np.zeros(1))[0]) > reach:
            message = f"lies {distance:.4g} m away, far outside the scene; a bare number is in m"
            monitor.warn(say(scene.scenario, f"obstacles.{index}", message))


def _check_wave_scene(scene: Scene, monitor: Monitor) -> None:
    scenario, smallest = scene.scenario, SMALLEST_FEATURE * scene.scenario.wavelength
    for index, obstacle in enumerate(scene.obstacles):
        if obstacle.z_range[0] < smallest:
            message = (
                f"starts within {SMALLEST_FEATURE:g} wavelengths of the array's plane, where the "
                "wave model does not hold; move it to a greater z"
            )
            raise GeometryError(say(scenario, f"obstacles.{index}", message))
        if np.ptp(obstacle.x_range) < smallest:
            message = (
                f"is under {SMALLEST_FEATURE:g} wavelengths wide. Polarisation matters at that "
                "size, so the scalar wave model is only a guide"
            )
            monitor.warn(say(scenario, f"obstacles.{index}", message))
    if (size := max(model.grid.size for model in scene.diffractions)) > MOST_GRID_POINTS:
        message = (
            f"this scene needs a grid of {size:,} points, past the limit of {MOST_GRID_POINTS:,}; "
            "give far edges as .inf, and keep field_map.x near the path"
        )
        raise InputError(say(scenario, "propagation", message))


def check_path(scene: Scene, curve: Curve, monitor: Monitor) -> None:
    """Refuse a path that touches an obstacle or an element, and warn of doubtful physics."""
    scenario, samples = scene.scenario, curve.samples(scene.scenario.trajectory.samples)
    remedy = "move one of them, or let 'trajectory.type: route' find a way round"
    if scenario.trajectory.type == "route":
        remedy = "it is the route stored with the weights. 'bendbeam run' finds a new one"
    faults = [
        say(
            scenario,
            f"obstacles.{index}",
            f"the trajectory runs into this {scenario.obstacles[index].type} {_depths(*hit)}; "
            f"{remedy}",
        )
        for index, obstacle in enumerate(scene.obstacles)
        if (hit := crossing(curve, obstacle))
    ]
    if faults:
        raise GeometryError("\n".join(faults))
    distance = scene.aperture.distance(samples) / scenario.wavelength
    if (nearest := distance.min()) < REACTIVE:
        where = f"the sample at z = {samples[np.argmin(distance), 2]:.3g} m"
        message = (
            f"{where} is only {nearest:.2g} wavelengths from an element, too near for the "
            "point-source model; raise z_start or use fewer samples"
        )
        if nearest < TOUCHING:
            raise GeometryError(say(scenario, "trajectory", message))
        monitor.warn(say(scenario, "trajectory", message))
    _warn_of_array(scene, samples, monitor)
    if scene.model == "wave":
        _warn_of_wave_path(scene, samples, monitor)


def _warn_of_array(scene: Scene, samples: Points, monitor: Monitor) -> None:
    scenario, aperture = scene.scenario, scene.aperture
    if aperture.size == 1:
        return
    spacing = scenario.array.spacing * scene.frequencies[-1] / SPEED_OF_LIGHT
    sines = [
        np.abs(samples[-1, 0] - x) / np.hypot(samples[-1, 0] - x, samples[-1, 2])
        for x in aperture.x[[0, -1]]
    ]
    if scenario.array.spacing > 0.501 * scenario.wavelength or spacing * (1 + max(sines)) > 1:
        steer = np.degrees(np.arcsin(np.clip(1 / spacing - 1, 0, 1)))
        beyond = f"in rays steered past {steer:.0f}°" if spacing < 1 else "at any steering angle"
        message = f"{spacing:.3g} wavelengths gives grating lobes {beyond}; 0.5 lambda gives none"
        monitor.warn(say(scenario, "array.spacing", message))
    rayleigh = 2 * aperture.diagonal**2 / scenario.wavelength
    if samples[-1, 2] > rayleigh:
        message = (
            f"runs into the far field, past the Rayleigh distance of {rayleigh:.3g} m, where a "
            "beam can widen but not bend; use a larger array or a shorter path"
        )
        monitor.warn(say(scenario, "trajectory", message))


def _warn_of_wave_path(scene: Scene, samples: Points, monitor: Monitor) -> None:
    scenario, x, z = scene.scenario, samples[:, 0], samples[:, 2]
    for index, obstacle in enumerate(scene.obstacles):
        gap = obstacle.distance(x, z)
        if gap.min() < SMALLEST_FEATURE * scenario.wavelength:
            message = (
                f"the path passes within {SMALLEST_FEATURE:g} wavelengths of it at "
                f"z = {z[np.argmin(gap)]:.4g} m, where the wave model is only a guide"
            )
            monitor.warn(say(scenario, f"obstacles.{index}", message))
        corner_x, corner_z = (
            values[np.isfinite(obstacle.outline()[0])] for values in obstacle.outline()
        )
        if len(corner_x) and corner_z.min() < z[-1]:
            turn = np.abs(corner_x - x[-1]) / np.maximum(z[-1] - corner_z, 1e-300)
            gaps = np.abs(corner_x - np.clip(corner_x, *scene.aperture.x[[0, -1]]))
            angle = np.degrees(np.arctan(np.maximum(turn, gaps / corner_z).min()))
            if angle > STEEPEST and scene.rays.factor(x[-1:], z[-1:]) is not None:
                message = (
                    f"waves pass it at {angle:.0f}° or more to the z axis; past {STEEPEST:g}° the "
                    "wave model is only a guide"
                )
                monitor.warn(say(scenario, f"obstacles.{index}", message))


def ray_shadow(scene: Scene, points: Points) -> str | None:
    """Says where the path is out of every element's sight, if it is at any of its `points`."""
    if (found := full_shadow(scene.rays, points)) is None:
        return None
    (first, last), indices = found[0][[0, -1], 2], found[1]
    return f"the path is wholly in the shadow of {names(scene, indices)} {_depths(first, last)}"


def check_lit(scene: Scene, points: Points) -> None:
    """Under the ray model, refuse a path that no beam can reach."""
    if scene.model == "ray" and (shadow := ray_shadow(scene, points)):
        remedy = "no ray reaches it. Move the path or the array, or use 'propagation: wave'"
        raise GeometryError(say(scene.scenario, "trajectory", f"{shadow}, so {remedy}"))


def check_shadow_depth(scene: Scene, samples: Points, monitor: Monitor, *, refuse: bool) -> None:
    """Under the wave model, judge the deepest shadow on the path."""
    if scene.model != "wave":
        return
    factor = scene.band().carrier.propagation.factor(samples[:, 0], samples[:, 2])
    if factor is None:
        return
    level = db(squared(factor.astype(complex)).mean(axis=1))
    where = f"at z = {samples[np.argmin(level), 2]:.4g} m"
    if refuse and level.min() < WALLED_OFF:
        message = (
            f"the obstacles wall the path off {where}: less than {WALLED_OFF:g} dB gets through, "
            "which the wave model cannot resolve; leave an opening or move the path"
        )
        raise GeometryError(say(scene.scenario, "trajectory", message))
    if level.min() < DEEP_SHADOW:
        message = (
            f"lies {-level.min():.0f} dB deep in shadow {where}; past {-DEEP_SHADOW:g} dB the "
            "obstacles' material and the room's reflections matter, and the model has neither"
        )
        monitor.warn(say(scene.scenario, "trajectory", message))


def names(scene: Scene, indices: list[int]) -> str:
    return " and ".join(f"obstacles.{i} (a {scene.scenario.obstacles[i].type})" for i in indices)


def _depths(first: float, last: float) -> str:
    start, end = f"{first:.4g}", f"{last:.4g}"
    return f"at z = {start} m" if start == end else f"from z = {start} to {end} m"
