"""What is refused in a room, and where its model is doubtful."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points, Real, db, evenly, squared
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.geometry.obstacles import Disc
from bendbeam_cli.physics.geometry.room import AXES, Image
from bendbeam_cli.physics.models.catalogue import RAYS
from bendbeam_cli.physics.models.reflected import Reflected
from bendbeam_cli.reading import limits
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.paths import Surroundings
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene

# Rayleigh's criterion: a wall is rough once k·σ·cos θ passes this. It then scatters over 90% of
# what it would reflect.
ROUGH = np.pi / 4
# In dB: the changes that are told, with one more reflection and with the other polarisation.
REFLECTION_DB, POLARISATION_DB = 0.5, 1.0
# Both are tried in so many scenes, and at so many points of each.
TRIED_SCENES, TRIED_POINTS = 3, 24


def check_room(scene: Scene, monitor: Monitor) -> None:
    """Refuse walls that make no room round the array and the targets. Nothing else may be asked of
    a scene's channel until this has passed."""
    for key, message in (*_misplaced_walls(scene), *_outside(scene)):
        raise GeometryError(say(scene.scenario, key, message))
    for index, obstacle in enumerate(scene.obstacles):
        key, room = f"obstacles.{index}", scene.room
        if not Surroundings((obstacle,), room).along(Image()):
            monitor.warn(say(scene.scenario, key, "lies outside the room, so it has no effect"))
        elif isinstance(obstacle, Disc) and not (
            room.holds(0, np.array(obstacle.x)) and room.holds(2, np.array(obstacle.z))
        ):
            message = "has its centre behind a wall, and a circle cannot be cut; use a rectangle"
            raise GeometryError(say(scene.scenario, key, message))
    for key, message in _rough_walls(scene):
        monitor.warn(say(scene.scenario, key, message))


def _misplaced_walls(scene: Scene) -> Iterator[tuple[str, str]]:
    sides: dict[tuple[int, bool], int] = {}
    for index, wall in enumerate(scene.room.walls):
        key = f"walls.{index}.{AXES[wall.axis]}"
        elements = scene.aperture.positions[:, wall.axis]
        if wall.axis == 2 and wall.place <= elements.max():
            yield key, "stands behind the array, which sends nothing that way; remove it"
        if elements.min() <= wall.place <= elements.max():
            message = (
                f"leaves elements outside the room: the array spans {AXES[wall.axis]} = "
                f"{elements.min():.4g} to {elements.max():.4g} m; move the wall clear of it"
            )
            yield key, message
        other = sides.setdefault((wall.axis, wall.is_upper), index)
        if other != index:
            message = (
                f"is on the same side of the array as walls.{other}, and the nearer one hides the "
                "other; remove one, or change a sign"
            )
            yield key, message


def _outside(scene: Scene) -> Iterator[tuple[str, str]]:
    elements = scene.receiver.elements
    places = {"trajectory": elements(scene.path_outline)}
    places |= {f"users.{index}": elements(box) for index, box in enumerate(scene.user_bounds)}
    places |= {f"keep_out.{index}": box for index, box in enumerate(scene.zone_bounds)}
    for index, wall in enumerate(scene.room.walls):
        outwards = 1 if wall.is_upper else -1
        for key, points in places.items():
            if (outwards * (points[:, wall.axis] - wall.place) >= 0).any():
                message = (
                    f"is not inside the room: it reaches walls.{index}, at {AXES[wall.axis]} = "
                    f"{wall.place:g} m; move one of them"
                )
                yield key, message


def _rough_walls(scene: Scene) -> Iterator[tuple[str, str]]:
    """Each is judged where the single bounce to a target meets it most squarely."""
    wavenumber = 2 * np.pi / scene.scenario.wavelength
    targets = np.vstack([scene.path_outline, *scene.user_bounds])
    for image in scene.room.images_of(1):
        (bounce,) = image.bounces
        lines = image.of(targets) - scene.aperture.centre
        cosine = (np.abs(lines[:, bounce.wall.axis]) / np.linalg.norm(lines, axis=1)).max()
        phase = wavenumber * bounce.wall.roughness * cosine
        if phase > ROUGH:
            message = (
                f"is too rough for the model: k·σ·cos θ is {phase:.2g}, over π/4. The wall "
                "scatters far more than it reflects, and that diffuse power is left out, so the "
                "power by way of it is only a guide"
            )
            yield f"walls.{bounce.index}.roughness", message


def warn_of_sensitivity(
    scenes: SceneProvider, name: str, weights: Complex, monitor: Monitor
) -> None:
    """Try one more reflection, and the other polarisation if none is given, at the carrier. Each is
    tried on the `weights` of the scheme `name`, and on the best beam for each target alone."""
    scenario = scenes.scenario
    if not scenario.walls:
        return
    as_given, one_more, other_polarisation = [], [], []
    for index in evenly(np.arange(len(scenes.listed)), TRIED_SCENES):
        scene, regions = scenes.listed[index].scene, scenes.listed[index].regions
        points = evenly(np.vstack([region.coarse_points for region in regions]), TRIED_POINTS)
        as_given.append(_weakest(scene, scene.channel, weights, points))
        one_more.append(_weakest(scene, _with_one_more_reflection(scene), weights, points))
        if not scenario.polarisation:
            other_polarisation.append(_weakest(scene, _turned(scene.channel), weights, points))
    subjects = f"the weakest target of {name}", "the best beam for the hardest target"
    change = _greatest_change(as_given, one_more, subjects, REFLECTION_DB)
    if change:
        most = scenes.scene.room.reflections
        remedy = f"set it to {most + 1}"
        if most == limits.REFLECTIONS:
            remedy = "the model takes no more, so the powers are that uncertain"
        message = f"with {most + 1} in place of {most}, {change}; {remedy}"
        monitor.warn(say(scenario, "reflections", message))
    change = _greatest_change(as_given, other_polarisation or as_given, subjects, POLARISATION_DB)
    if change:
        message = f"is not given, so E lies along y. With x, {change} by way of the walls; set it"
        monitor.warn(say(scenario, "polarisation", f"{message} to y or x"))


def _weakest(scene: Scene, channel: Channel, weights: Complex, points: Points) -> Real:
    """The least power of the `weights`, and the least of each point's own best phases."""
    columns = scene.receiver.matrix(channel, points)
    given = squared(np.atleast_2d(weights).conj() @ columns)
    focused = np.abs(columns).sum(axis=0, keepdims=True) ** 2 / len(columns)
    by_point = [one.reshape(len(one), len(points), -1).sum(axis=2) for one in (given, focused)]
    return np.array([power.max(axis=0).min() for power in by_point])


def _greatest_change(
    before: list[Real], after: list[Real], subjects: tuple[str, str], least_db: float
) -> str | None:
    """Words for the first of the `subjects` whose power changes by over `least_db`."""
    changes = db(np.min(after, axis=0)) - db(np.min(before, axis=0))
    for subject, change in zip(subjects, changes.tolist(), strict=True):
        if abs(change) > least_db:
            return f"{subject} gets {abs(change):.1f} dB {'more' if change > 0 else 'less'}"
    return None


def _with_one_more_reflection(scene: Scene) -> Channel:
    """The further paths have sharp shadows, which is enough for an estimate."""
    channel, builder = scene.channel, scene.channels.room_paths
    images = scene.room.images_of(scene.room.reflections + 1)
    further = [builder.path(RAYS, channel.free, scene.surroundings, image) for image in images]
    return replace(channel, paths=(*channel.paths, *further))


def _turned(channel: Channel) -> Channel:
    """With the walls' coefficients for the polarisation x."""
    paths = [channel.paths[0]]
    for path in channel.paths[1:]:
        assert isinstance(path.propagation, Reflected)
        reflection = replace(path.propagation.reflection, polarisation="x")
        paths.append(replace(path, propagation=replace(path.propagation, reflection=reflection)))
    return replace(channel, paths=tuple(paths))
