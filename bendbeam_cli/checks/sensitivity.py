"""What a room's model leaves out or assumes, tried on the beams that were found.

An optimum uses whatever its model lacks, and a null does so most. All trials are at the carrier.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.design.objective import Objective
from bendbeam_cli.design.region import SILENCE
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, db, evenly, squared
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.soft_rims import SoftRimmed
from bendbeam_cli.physics.models.catalogue import RAYS, propagation_for
from bendbeam_cli.reading import limits
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneRegion, SceneTargets
from bendbeam_cli.scenes.scene import Scene

# In dB: the changes that are told with more paths or screens, with the other polarisation, and
# with the waves from the rims of boards.
LEFT_OUT_DB, POLARISATION_DB, RIMS_DB = 0.5, 1.0, 1.0
# Each is tried in so many scenes, and at so many points of their targets and of their zones.
TRIED_SCENES, TRIED_POINTS = 3, 400
# The waves from rims take far longer for each point.
TRIED_BY_RIMS = 24


@dataclass(frozen=True)
class Figures:
    """In dB, each the least over the scenes that are tried."""

    scores: Real
    """(beams,): the least power, or with streams the least SINR."""
    margins: Real
    """(beams,): the least keep-out margin, or 0 if every zone is kept."""
    focused: float
    """The least power of each target's own best phases."""


def warn_of_sensitivity(
    scenes: SceneProvider, beams: Mapping[str, Complex], monitor: Monitor
) -> None:
    """Try the diffraction at boards' rims, one more reflection, the images of screens that were
    left out, and the other polarisation if none is given. `beams` holds the weights by their
    schemes' names."""
    scenario = scenes.scenario
    if not (scenario.walls or scenario.boards):
        return
    as_given = _figures(scenes, beams, lambda scene: scene.channel)

    def change_with(channel_of: Callable[[Scene], Channel], least_db: float) -> str | None:
        changed = _figures(scenes, beams, channel_of)
        return _first_change(as_given, changed, list(beams), least_db)

    has_nulls = scenario.keep_out or scenario.streams
    has_sharp_rims = scenario.boards and not scenes.scene.diffracts
    if has_nulls and has_sharp_rims and (change := change_with(_with_soft_rims, RIMS_DB)):
        message = (
            f"rays leave out the waves from the boards' rims, which fill shadows and nulls. With "
            f"an estimate of them, {change}; use propagation: wave"
        )
        monitor.warn(say(scenario, "boards", message))
    if not scenes.scene.room.reflectors:
        return
    if change := change_with(_with_one_more_reflection, LEFT_OUT_DB):
        most = scenes.scene.room.reflections
        remedy = f"set it to {most + 1}"
        room = scenes.scene.room
        if most == limits.REFLECTIONS or (room.boards and room.most_paths(most + 1) > limits.PATHS):
            remedy = "the model takes no more, so the powers are that uncertain"
        message = f"with {most + 1} in place of {most}, {change}; {remedy}"
        monitor.warn(say(scenario, "reflections", message))
    # Those images add about a hundredth to a field, which only a null can feel.
    if has_nulls and (change := change_with(_with_every_screen, LEFT_OUT_DB)):
        message = (
            f"a reflected path leaves out the screens that stand far from it. With them, {change}; "
            "so deep a null is that uncertain"
        )
        monitor.warn(say(scenario, "walls", message))
    if not scenario.polarisation and (change := change_with(_turned, POLARISATION_DB)):
        message = f"is not given, so E lies along y. With x, {change} by way of the walls; set it"
        monitor.warn(say(scenario, "polarisation", f"{message} to y or x"))


def _first_change(before: Figures, after: Figures, names: list[str], least_db: float) -> str | None:
    """Words for the first figure that changes by over `least_db`."""
    subjects = [f"the weakest target of {name}" for name in names]
    subjects.append("the best beam for the hardest target")
    with np.errstate(invalid="ignore"):  # a target may be dark in both
        changes = np.append(after.scores - before.scores, after.focused - before.focused)
        losses = before.margins - after.margins
    for subject, change in zip(subjects, changes.tolist(), strict=True):
        if abs(change) > least_db:
            return f"{subject} gets {abs(change):.1f} dB {'more' if change > 0 else 'less'}"
    for name, loss, margin in zip(names, losses, after.margins, strict=True):
        if loss > least_db:
            return f"{name} breaks a keep-out zone by {-margin:.1f} dB"
    return None


def _figures(
    scenes: SceneProvider, beams: Mapping[str, Complex], channel_of: Callable[[Scene], Channel]
) -> Figures:
    weights = [np.atleast_2d(one) for one in beams.values()]
    scores, loudest, focused = [], [], []
    for index in evenly(np.arange(len(scenes.listed)), TRIED_SCENES):
        targets = scenes.listed[index]
        channel = channel_of(targets.scene)
        least_scores, least_focused = _at_targets(targets, channel, weights, scenes.objective)
        scores.append(least_scores)
        focused.append(least_focused)
        loudest.append(_in_zones(targets, channel, weights))
    scores_db = db(np.min(scores, axis=0))
    margins = np.minimum(scores_db - db(np.max(loudest, axis=0) + SILENCE), 0)
    return Figures(scores_db, margins, float(db(min(focused))))


def _at_targets(
    targets: SceneTargets, channel: Channel, beams: list[Complex], objective: Objective
) -> tuple[Real, float]:
    """Each beam's least score, and the least power of each point's own best phases."""
    points, owners = _tried_points(targets.regions)
    users = np.array([region.user or 0 for region in targets.regions])[owners]
    columns = targets.scene.receiver.matrix(channel, points)

    def by_point(power: Real) -> Real:
        return np.asarray(power.reshape(len(power), len(points), -1).sum(axis=2))

    powers = [by_point(squared(weights.conj() @ columns)) for weights in beams]
    scores = [objective.scores(power, users).min() for power in powers]
    focused = by_point(np.abs(columns).sum(axis=0, keepdims=True) ** 2 / len(columns))
    return np.array(scores), float(focused.min())


def _in_zones(targets: SceneTargets, channel: Channel, beams: list[Complex]) -> Real:
    """Each beam's greatest power in any zone, raised by that zone's `below`."""
    if not targets.zones:
        return np.zeros(len(beams))
    points, owners = _tried_points(targets.zones)
    below_db = np.array([zone.below_db for zone in targets.zones])[owners]
    columns = channel.matrix(points) * 10 ** (below_db / 20)
    return np.array([squared(weights.conj() @ columns).max() for weights in beams])


def _tried_points(regions: list[SceneRegion]) -> tuple[Points, Ints]:
    """Points all over the `regions`, and the index of each one's region."""
    parts = [one.dense_points() if one.between_samples else one.samples for one in regions]
    in_all = TRIED_BY_RIMS if regions[0].scene.goes_by_rims else TRIED_POINTS
    most = max(1, in_all // len(regions))
    parts = [evenly(points, most) for points in parts]
    return np.vstack(parts), np.repeat(np.arange(len(parts)), [len(part) for part in parts])


def _with_one_more_reflection(scene: Scene) -> Channel:
    """The further paths have sharp shadows, which is enough for an estimate. If they would be too
    many, only those by way of the walls are tried."""
    channel, builder, room = scene.channel, scene.channels.room_paths, scene.room
    if room.most_paths(room.reflections + 1) > limits.PATHS:
        room = replace(room, boards=())
    images = room.images_of(room.reflections + 1)
    further = [builder.path(RAYS, channel.free, scene.surroundings, image) for image in images]
    return replace(channel, paths=(*channel.paths, *further))


def _with_every_screen(scene: Scene) -> Channel:
    """With those that `that_matter` took off the reflected paths, where the model has room."""
    paths = []
    for path in scene.channel.paths:
        pruned, layout = path.model, scene.surroundings.along(path.image)
        if len(layout) > len(pruned.layout):
            model = scene.model()
            whole = propagation_for(model, pruned.free, layout, pruned.domain, among_screens=True)
            if not any(scene.limits_of(whole).of_size()):
                path = replace(path, model=whole)
        paths.append(path)
    return replace(scene.channel, paths=tuple(paths))


def _turned(scene: Scene) -> Channel:
    """With the rays' coefficients for the polarisation x."""
    paths = [replace(path, polarisation="x") for path in scene.channel.paths]
    return replace(scene.channel, paths=tuple(paths))


def _with_soft_rims(scene: Scene) -> Channel:
    paths = [SoftRimmed(one.model, one.tracer, one.polarisation) for one in scene.channel.paths]
    return replace(scene.channel, paths=tuple(paths))
