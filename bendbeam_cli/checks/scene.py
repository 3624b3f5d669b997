"""What is refused in a scene before solving, and what is valid but doubtful."""

import numpy as np

from bendbeam_cli.checks.models import check_model
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.scenario.model import Solver, say
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.coverage import in_every_scene
from bendbeam_cli.scenes.scene import Scene

# Gas loss along the path, in dB, past which powers leave the range of single precision.
MOST_LOSS = 200.0
# An obstacle this many times as far away as the user was probably given in another unit.
FAR_OFF = 10
NO_WAVES = "has no effect without obstacles and propagation: wave or full"


def check_scene(scene: Scene, monitor: Monitor, *, fit: bool = True) -> None:
    """What can be judged without the targets. With `fit`, also whether memory will do."""
    scenario = scene.scenario
    if scenario.link and scenario.link.gas_loss * scene.reach / 1000 > MOST_LOSS:
        message = f"takes over {MOST_LOSS:g} dB on the way to the user; is it in dB/km?"
        raise InputError(say(scenario, "link.gas_loss", message))
    in_every_scene(scene, check_model, monitor)
    if fit:
        memory.require(scenario, memory.of_scene(scene))
    _warn_of_idle_keys(scene, monitor)
    in_every_scene(scene, _warn_of_far_obstacles, monitor)


def _warn_of_idle_keys(scene: Scene, monitor: Monitor) -> None:
    scenario, solver = scene.scenario, scene.scenario.solver
    for key in ("phase_bits", "plate", "feed"):
        if getattr(scenario.array, key) and "dbf" in scenario.scheme:
            message = "applies only to the phase-only schemes; dbf keeps continuous weights"
            monitor.warn(say(scenario, f"array.{key}", message))
            break
    if scenario.airy.alpha is not None and "airy" not in scenario.scheme:
        monitor.warn(say(scenario, "airy.alpha", "has no effect without scheme: airy"))
    if solver.max_iterations != Solver().max_iterations and solver.method != "sca":
        message = "has no effect without solver.method: sca"
        monitor.warn(say(scenario, "solver.max_iterations", message))
    if scenario.receiver and scenario.receiver.angle and scenario.receiver.combining != "fixed":
        monitor.warn(say(scenario, "receiver.angle", "has no effect without combining: fixed"))
    if scenario.diffraction.refinement != 1 and not scene.waves:
        monitor.warn(say(scenario, "diffraction.refinement", NO_WAVES))
    if scenario.polarisation and not scene.waves:
        monitor.warn(say(scenario, "polarisation", NO_WAVES))


def _warn_of_far_obstacles(scene: Scene, monitor: Monitor) -> None:
    reach = FAR_OFF * max(scene.reach, scene.aperture.diagonal)
    for index, obstacle in enumerate(scene.obstacles):
        if (distance := obstacle.distance(np.zeros(1), np.zeros(1))[0]) > reach:
            message = f"lies {distance:.4g} m away, far outside the scene; a bare number is in m"
            monitor.warn(say(scene.scenario, f"obstacles.{index}", message))


def names(scene: Scene, indices: list[int]) -> str:
    return " and ".join(f"obstacles.{i} (a {scene.scenario.obstacles[i].type})" for i in indices)
