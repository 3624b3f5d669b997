"""What is refused among walls and boards, and where their model is doubtful."""

from collections.abc import Iterator

import numpy as np

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.physics.geometry.face import FLUSH
from bendbeam_cli.physics.geometry.room import AXES, Image, Reflector
from bendbeam_cli.physics.geometry.shape import Shape
from bendbeam_cli.physics.geometry.unfolding import unfolded
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.scene import Scene

# Rayleigh's criterion: a wall is rough once k·σ·cos θ passes this. It then scatters over 90% of
# what it would reflect.
ROUGH = np.pi / 4
# An array is mounted on a wall if it lies in it, and the cosine between their normals is over this.
SQUARE_ON = 0.999

Faults = Iterator[tuple[str, str]]
"""Each has a key, and what is wrong with it."""


def check_room(scene: Scene, monitor: Monitor) -> None:
    """Refuse walls that make no room round the array and the targets. Nothing else may be asked of
    a scene's channel until this has passed."""
    for key, message in (*_misplaced_walls(scene), *_outside(scene)):
        raise GeometryError(say(scene.scenario, key, message))
    for key, shape in scene.shapes.items():
        if _is_outside(scene, shape):
            monitor.warn(say(scene.scenario, key, "lies outside the room, so it has no effect"))
        elif shape.rounding and scene.diffracts and not _has_its_axis_inside(scene, shape):
            message = "has its centre behind a wall, and a circle cannot be cut; use a rectangle"
            raise GeometryError(say(scene.scenario, key, message))
    for key, message in (*_hidden_parts(scene), *_rough_faces(scene)):
        monitor.warn(say(scene.scenario, key, message))


def _is_outside(scene: Scene, shape: Shape) -> bool:
    if shape in scene.obstacles:
        return not unfolded((shape,), scene.room, Image())
    # A board may hang on a wall.
    (low, high), (first, last) = scene.room.bounds, shape.bounds
    return bool(((last < low - FLUSH) | (first > high + FLUSH)).any())


def _has_its_axis_inside(scene: Scene, shape: Shape) -> bool:
    x, z = shape.bounds[:, ::2].mean(axis=0)
    return bool(scene.room.holds(np.array([x, scene.centre[1], z])))


def _walls(scene: Scene) -> list[Reflector]:
    return [one for one in scene.room.reflectors if one.is_wall]


def _misplaced_walls(scene: Scene) -> Faults:
    sides: dict[tuple[float, ...], str] = {}
    for wall in _walls(scene):
        plane, axis = wall.face.plane, AXES[wall.axis]
        key, heights = f"{wall.name}.{axis}", plane.heights(scene.elements)
        faces_the_room = np.dot(plane.normal, scene.pose.normal) > SQUARE_ON
        is_mounted = faces_the_room and heights.min() > -FLUSH
        if heights.min() <= 0 and not is_mounted:
            places = scene.elements[:, wall.axis]
            message = (
                f"leaves elements outside the room: the array spans {axis} = "
                f"{places.min():.4g} to {places.max():.4g} m; move the wall clear of it"
            )
            yield key, message
        other = sides.setdefault(plane.normal, wall.name)
        if other != wall.name:
            message = (
                f"is on the same side of the array as {other}, so the array is outside the room "
                f"between them, at {axis} = {scene.centre[wall.axis]:.4g} m. Move it with "
                "array.pose, change a sign, or remove one wall"
            )
            yield key, message


def _outside(scene: Scene) -> Faults:
    elements = scene.receiver.elements
    places = {"trajectory": elements(scene.path_outline)}
    places |= {f"users.{index}": elements(box) for index, box in enumerate(scene.user_bounds)}
    places |= {f"keep_out.{index}": box for index, box in enumerate(scene.zone_bounds)}
    for wall in _walls(scene):
        plane = wall.face.plane
        for key, points in places.items():
            if (plane.heights(points) <= 0).any():
                message = (
                    f"is not inside the room: it reaches {wall.name}, at {AXES[wall.axis]} = "
                    f"{plane.point[wall.axis]:g} m; move one of them"
                )
                yield key, message


def _hidden_parts(scene: Scene) -> Faults:
    """On boards of which a part is behind a wall, or under an earlier board."""
    boards = scene.room.boards
    for index, board in enumerate(boards):
        if not scene.room.encloses(board) and not _is_outside(scene, board):
            message = "reaches behind a wall, and that part has no effect; move it into the room"
            yield f"boards.{index}", message
        for other, earlier in enumerate(boards[:index]):
            if earlier.overlaps(board):
                message = (
                    f"overlaps boards.{other} in one plane. Where they do, only the first in the "
                    "list reflects; list the one on top first"
                )
                yield f"boards.{index}", message


def _rough_faces(scene: Scene) -> Faults:
    """Each is judged where the single bounce to a target meets it most squarely."""
    wavenumber = 2 * np.pi / scene.scenario.wavelength
    targets = np.vstack([scene.path_outline, *scene.user_bounds])
    for reflector in scene.room.reflectors:
        plane = reflector.face.plane
        lines = plane.reflect(targets) - scene.centre
        lengths = np.maximum(np.linalg.norm(lines, axis=1), scene.scenario.wavelength)
        cosine = (np.abs(lines @ plane.normal) / lengths).max()
        phase = wavenumber * reflector.face.surface.roughness * cosine
        if phase > ROUGH:
            message = (
                f"is too rough for the model: k·σ·cos θ is {phase:.2g}, over π/4. The "
                f"{'wall' if reflector.is_wall else 'board'} scatters far more than it reflects, "
                "and that diffuse power is left out, so the power by way of it is only a guide"
            )
            yield f"{reflector.name}.roughness", message
