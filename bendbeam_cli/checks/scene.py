"""What is refused in a scene before solving, and what is valid but doubtful."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from bendbeam_cli.checks.array import array_warnings
from bendbeam_cli.checks.idle import idle_keys
from bendbeam_cli.checks.room import check_room
from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.shape import TOUCH, Leg
from bendbeam_cli.physics.geometry.vectors import Vectors
from bendbeam_cli.physics.limits.remarks import Remark
from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.scenario.model import notes_of, say
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.provider import in_every_scene
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.surroundings import Surroundings

# Gas loss along the path, in dB, past which powers leave the range of single precision.
MOST_LOSS = 200.0
# An obstacle this many times as far away as the user was probably given in another unit.
FAR_OFF = 10
# In metres. A user just behind the array may be served by a mirror that is up to this far away.
FARTHEST_MIRROR = 20.0

SceneCheck = Callable[[Scene, Monitor], None]


def check_scene(
    scene: Scene, monitor: Monitor, *, fit: bool = True, stored: Stored | None = None
) -> None:
    """What can be judged without the targets. With `fit`, also whether memory will do. If `stored`
    weights are evaluated, the scenario's own schemes are not used."""
    scenario = scene.scenario
    for note in notes_of(scenario):
        monitor.warn(note)
    if scenario.link and scenario.link.gas_loss * scene.reach / 1000 > MOST_LOSS:
        message = f"takes over {MOST_LOSS:g} dB on the way to the user; is it in dB/km?"
        raise InputError(say(scenario, "link.gas_loss", message))
    in_every_scene(scene, _once_for_a_layout(_check_the_array_is_clear), monitor)
    if scenario.walls or scenario.boards:
        in_every_scene(scene, check_room, monitor)
    in_every_scene(scene, _once_for_a_layout(check_model), monitor)
    if fit:
        memory.require(scene, memory.of_scene(scene, stored))
    evaluated = stored is not None
    for key, message in (*idle_keys(scene, evaluated=evaluated), *array_warnings(scene)):
        monitor.warn(say(scenario, key, message))
    in_every_scene(scene, _warn_of_far_obstacles, monitor)


def _once_for_a_layout(check: SceneCheck) -> SceneCheck:
    """For a `check` to which scenes are the same if only their users differ."""
    checked: set[Surroundings] = set()

    def unless_checked(scene: Scene, monitor: Monitor) -> None:
        if scene.surroundings not in checked:
            checked.add(scene.surroundings)
            check(scene, monitor)

    return unless_checked


def pass_on(remarks: Iterable[Remark], scene: Scene, monitor: Monitor, target: str = "") -> None:
    """Raise the first refusal among a model's `remarks`, and warn of those before it. `target` is
    the key of the target that the model was asked about."""
    for remark in remarks:
        message = say(scene.scenario, remark.key or target, remark.message)
        if remark.error:
            raise remark.error(message)
        monitor.warn(message)


def check_model(scene: Scene, monitor: Monitor) -> None:
    band = scene.band()
    pass_on(scene.limits.of_obstacles(), scene, monitor)
    for path in band.highest.paths:
        for remark in scene.limits_of(path.model).of_size():
            if path.image.bounces:
                has_several = len(path.image.bounces) > 1
                remedy = "use fewer reflections" if has_several else "leave out that wall"
                message = f"by way of {path.image.name}, {remark.message}; or {remedy}"
                remark = replace(remark, message=message)
            pass_on([remark], scene, monitor)


def _check_the_array_is_clear(scene: Scene, _: Monitor) -> None:
    """Refuse a shape that passes through the array. Where nothing reflects and the array stands at
    the origin, one that reaches behind it is a mistake too."""
    elements = scene.elements
    spokes = Leg(Vectors(*scene.centre), Vectors(*(elements - scene.centre).T), first=-TOUCH)
    only_forwards = scene.pose.is_plain and not scene.room.reflectors
    for key, shape in scene.shapes.items():
        if (
            only_forwards
            and shape in scene.obstacles
            and shape.front <= max(elements[:, 2].max(), 0)
        ):
            message = "is not in front of every element; move it to a greater z"
        elif shape.crossed(spokes).any() or shape.gap(scene.centre[None])[0] <= TOUCH:
            message = "passes through the array; move one of them"
        else:
            continue
        raise GeometryError(say(scene.scenario, key, message))


def _warn_of_far_obstacles(scene: Scene, monitor: Monitor) -> None:
    reach = FAR_OFF * max(scene.reach, scene.aperture.diagonal)
    users = scene.user_centres
    for user in users[scene.pose.to_own(users)[:, 2] <= 0] if scene.room.reflectors else ():
        reach = max(reach, min(FAR_OFF * _shortest_ray(scene, user[None]), FARTHEST_MIRROR))
    for key, shape in scene.shapes.items():
        distance = shape.gap(np.array([scene.pose.origin]))[0]
        if distance > reach:
            message = f"lies {distance:.4g} m away, far outside the scene; a bare number is in m"
            monitor.warn(say(scene.scenario, key, message))


def _shortest_ray(scene: Scene, point: Points) -> float:
    """The length of the way to a `point` (1, 3). It is endless if no ray leads there."""
    images = [path.own(point) for path in scene.band(RAYS).carrier.paths if path.visible(point)]
    return float(min(map(np.linalg.norm, images), default=np.inf))
