"""What flat things do that their model leaves out: an obstacle reflects, a pane transmits by the
angle of arrival, and the rim of a board diffracts."""

from dataclasses import replace

import numpy as np

from bendbeam_cli.checks.trial import DOUBT_DB, Doubts, Trial
from bendbeam_cli.ndarrays import Complex, Mask, Points, squared
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.channel.soft_rims import may_matter, with_soft_rims
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.outlines import Rectangle
from bendbeam_cli.physics.geometry.shape import Layout, Shape
from bendbeam_cli.physics.geometry.surfaces import Dielectric
from bendbeam_cli.physics.rays.tracer import Tracer
from bendbeam_cli.physics.screens.ways import Form
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.surroundings import Surroundings

# In dB: the least change that is told of an obstacle. Its estimates are exact on rays.
OBSTACLE_DB = 0.5
# An obstacle's echo is sought on paths with at most so many reflections, its own included.
ECHO_REFLECTIONS = 2
# A pane's rim turns a wave, so the pane has two true angles. It keeps an obstacle's integral.
AT_EITHER_ANGLE = tuple(Form(arriving_share=share, of_reflectors=1) for share in (1, 0))


def echoes(trial: Trial) -> Doubts:
    """On each obstacle whose front would reflect much to a target."""
    scene = trial.scene
    if trial.channel.model.scatters_backwards:
        return
    # Somewhere in a band, an echo has any phase.
    turns = (1, -1, 1j, -1j) if scene.scenario.band else (1,)
    for index, obstacle in enumerate(scene.obstacles):
        board = _front_of(obstacle)
        if board is None:
            continue
        echo = _echo(trial, _with_a_board(trial.scene, obstacle, board), board)
        changes = (trial.change_with(trial.matrix + turn * echo, OBSTACLE_DB) for turn in turns)
        if echo.any() and (change := next(filter(None, changes), None)):
            message = (
                f"reflects nothing here, as if it absorbed. With the reflection of its "
                f"{'material' if obstacle.surface.material else 'metal'}, {change}. "
                f"{_boards_would(scene, 'reflect')}"
            )
            message += scene.limits.if_accepted("full", "; propagation: full has that echo too")
            yield f"obstacles.{index}", message


def _front_of(obstacle: Shape) -> Face | None:
    """As a board. None if it is round, or has only a loss, which says nothing of a reflection."""
    material = obstacle.surface.material
    if obstacle.rounding or (material and material.dielectric is None):
        return None
    return replace(_flattened(obstacle), surface=Dielectric(material))


def _with_a_board(scene: Scene, obstacle: Shape, board: Face) -> Surroundings:
    """With this `board` in place of the `obstacle`."""
    reflections = min(scene.room.reflections, ECHO_REFLECTIONS)
    room = replace(scene.room, boards=(*scene.room.boards, board), reflections=reflections)
    others = tuple(one for one in scene.obstacles if one is not obstacle)
    return replace(scene.surroundings, room=room, obstacles=others)


def _echo(trial: Trial, around: Surroundings, board: Face) -> Complex:
    """(N, M): what arrives by way of the `board`. Under a model of waves, it also goes round the
    other obstacles, and comes back even where its ray just misses the board."""
    scene, places, direct = trial.scene, trial.places, trial.rays.paths[0]
    antenna, builder = scene.receiver.antenna, scene.channels.room_paths
    echo = np.zeros((scene.aperture.size, len(places)), dtype=complex)
    for image in around.room.images:
        if not any(one.face is board for one in image.bounces):
            continue
        path = replace(direct, tracer=Tracer(image, scene.pose, around.room, around.obstacles))
        if not scene.diffracts:
            if (is_reached := path.visible(places)).any():
                echo[:, is_reached] += with_soft_rims(path, places[is_reached], antenna)
        elif (_among(path, ()).visible(places) | _is_mirrored(path, places, board)).any():
            echo += builder.by_rims(trial.channel.free, around, image).matrix(places, antenna)
    return echo


def _is_mirrored(path: Path, places: Points, board: Face) -> Mask:
    """Which `places` a path by the `board` alone would reach, if that board had no rim."""
    if len(path.image.bounces) > 1:
        return np.zeros(len(places), dtype=bool)
    centre = path.tracer.pose.to_scene(path.model.free.aperture.centre)
    return np.asarray(board.plane.heights(places) * board.plane.heights(centre) > 0)


def _among(path: Path, obstacles: Layout) -> Path:
    return replace(path, tracer=replace(path.tracer, obstacles=obstacles))


def _flattened(obstacle: Shape) -> Face:
    """A body as a screen of its width, at its front."""
    if isinstance(obstacle, Face):
        return obstacle
    return Face.at_depth(obstacle.front, Rectangle(obstacle.range_along(0)), obstacle.surface)


def slanted_panes(trial: Trial) -> Doubts:
    """On each obstacle with a thickness that rays cross so obliquely that it matters."""
    scene = trial.scene
    for index, pane in enumerate(scene.obstacles):
        material = pane.surface.material
        if not isinstance(pane, Face) or not material or material.thickness is None:
            continue
        slanted = replace(pane, surface=Dielectric(material))
        changed = tuple(slanted if one is pane else one for one in scene.obstacles)
        if change := _change_among(trial, changed):
            message = (
                f"transmits as if waves met it squarely. At their true angle, {change}. "
                f"{_boards_would(scene, 'transmit by the angle')}"
            )
            yield f"obstacles.{index}", message


def _change_among(trial: Trial, obstacles: Layout) -> str | None:
    """Words for what changes if other `obstacles` stand in place of the scene's own."""
    own = trial.scene.obstacles
    if not trial.scene.diffracts:
        extra = _on_rays(trial, obstacles) - _on_rays(trial, own)
        return trial.change_with(trial.matrix + extra, OBSTACLE_DB)
    for form in AT_EITHER_ANGLE:
        extra = trial.by_rims(obstacles, form) - trial.by_rims(own, form)
        if change := trial.change_with(trial.matrix + extra, DOUBT_DB):
            return change
    return None


def _on_rays(trial: Trial, obstacles: Layout) -> Complex:
    """(N, M): the channel among these `obstacles`."""
    paths = tuple(_among(path, obstacles) for path in trial.rays.paths)
    return replace(trial.rays, paths=paths).matrix(trial.places, trial.scene.receiver.antenna)


def _boards_would(scene: Scene, verb: str) -> str:
    """Points to the key `boards`, and advises it only if this scene takes any."""
    if isinstance(scene.scenario.trajectory, Route):
        return f"Only boards {verb}, but a route takes none"
    return f"Give it under the key boards, which {verb}"


def rims(trial: Trial) -> Doubts:
    """On boards that are small in Fresnel zones, or whose rims lie near a ray that matters."""
    scene, antenna = trial.scene, trial.scene.receiver.antenna
    if not scene.room.boards or scene.diffracts:
        return
    changes = {
        path: with_soft_rims(path, trial.places, antenna) - path.matrix(trial.places, antenna)
        for path in trial.channel.paths
        if may_matter(path, trial.places)
    }
    if changes and (change := trial.change_with(trial.matrix + sum(changes.values()))):
        image = max(changes, key=lambda path: squared(changes[path]).sum()).image
        way = f"the path by way of {image.name}" if image.bounces else "the direct path"
        message = (
            f"rays take a board's rim to be sharp, but {way} meets a board that is small in "
            f"Fresnel zones, or passes close to a rim. With diffraction, {change}; use "
            "propagation: wave"
        )
        yield "boards", message
