"""What is refused in a room, and where its model is doubtful."""

from collections.abc import Iterator

import numpy as np

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.physics.geometry.obstacles import Disc
from bendbeam_cli.physics.geometry.room import AXES, Image
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.paths import Surroundings
from bendbeam_cli.scenes.scene import Scene

# Rayleigh's criterion: a wall is rough once k·σ·cos θ passes this. It then scatters over 90% of
# what it would reflect.
ROUGH = np.pi / 4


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
