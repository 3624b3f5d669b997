"""What is refused in a scene before solving, and what is valid but doubtful."""

from collections.abc import Collection

import numpy as np

from bendbeam_cli.checks.array import array_doubts
from bendbeam_cli.checks.idle import idle_keys
from bendbeam_cli.checks.models import check_model
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.scenario.model import notes_of, say
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.coverage import in_every_scene
from bendbeam_cli.scenes.scene import Scene

# Gas loss along the path, in dB, past which powers leave the range of single precision.
MOST_LOSS = 200.0
# An obstacle this many times as far away as the user was probably given in another unit.
FAR_OFF = 10


def check_scene(
    scene: Scene, monitor: Monitor, *, fit: bool = True, evaluated: Collection[str] = ()
) -> None:
    """What can be judged without the targets. With `fit`, also whether memory will do."""
    scenario = scene.scenario
    for note in notes_of(scenario):
        monitor.warn(note)
    if scenario.link and scenario.link.gas_loss * scene.reach / 1000 > MOST_LOSS:
        message = f"takes over {MOST_LOSS:g} dB on the way to the user; is it in dB/km?"
        raise InputError(say(scenario, "link.gas_loss", message))
    in_every_scene(scene, check_model, monitor)
    if fit:
        memory.require(scenario, memory.of_scene(scene))
    for key, message in (*idle_keys(scene, evaluated), *array_doubts(scene)):
        monitor.warn(say(scenario, key, message))
    in_every_scene(scene, _warn_of_far_obstacles, monitor)


def _warn_of_far_obstacles(scene: Scene, monitor: Monitor) -> None:
    reach = FAR_OFF * max(scene.reach, scene.aperture.diagonal)
    for index, obstacle in enumerate(scene.obstacles):
        if (distance := obstacle.distance(np.zeros(1), np.zeros(1))[0]) > reach:
            message = f"lies {distance:.4g} m away, far outside the scene; a bare number is in m"
            monitor.warn(say(scene.scenario, f"obstacles.{index}", message))


def names(scene: Scene, indices: list[int]) -> str:
    return " and ".join(f"obstacles.{i} (a {scene.scenario.obstacles[i].type})" for i in indices)
