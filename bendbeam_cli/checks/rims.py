"""Where the waves from the rims of boards and screens cannot be trusted.

Each limit is told only if the waves that it concerns are a large enough part of a target's field.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.checks.trial import Doubts, Trial
from bendbeam_cli.ndarrays import Complex, db
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.geometry.outlines import Rectangle
from bendbeam_cli.physics.geometry.shape import Shape
from bendbeam_cli.physics.geometry.stand_ins import flat_faces
from bendbeam_cli.physics.screens.rims import TurnedWay, Turns
from bendbeam_cli.physics.screens.sample import PathSample, relative
from bendbeam_cli.physics.screens.stops import FlatStop
from bendbeam_cli.scenes.scene import Scene

# Physical optics gives a metal strip's reflection within 0.5 dB of the exact one up to this angle
# of incidence, in degrees, and down to this width, in wavelengths. At 45°, it errs by 0.2 dB for a
# width of three to ten wavelengths, and by up to 0.9 dB for one or two.
GRAZING, NARROWEST = 70.0, 3.0
# In degrees to its normal: a face that is met at more is seen nearly edge on.
EDGE_ON = 80.0
# In wavelengths: two faces that are closer than the first touch. Up to the second, the waves
# between them are only a guide.
TOUCHING, CLOSE = 0.2, 2.5
# Parts of a target's field: an error that is told, and a wave that is told if it is doubtful.
ERROR, DOUBTFUL = 0.05, 0.1
# Past this part, an estimate tells only that the error is large.
MOST = 0.7


@dataclass(frozen=True)
class RimLimit:
    doubtful: Callable[[PathSample, Turns, Shape], Complex | None]
    """The part (points, elements) of the channel that is in doubt, of some turns at one shape."""
    least: float
    """It is told if it passes this part of the whole."""
    message: str
    """`{share}` stands for that part, and `{db}` for the error that it makes."""


def _grazing(sample: PathSample, turns: Turns, shape: Shape) -> Complex | None:
    if not isinstance(shape, Face):
        return None
    return sample.sum_of([turns], lambda way: _is_grazed(turns.stop, way))


def _is_grazed(stop: FlatStop, way: TurnedWay, degrees: float = GRAZING) -> Any:
    """Whether the straight lines meet its plane at over so many `degrees` to the normal."""
    line = (way.onwards.end - way.there.start).unit()
    return np.abs(line.dot(stop.plane.normal)) < np.cos(np.radians(degrees))


def _along_another(sample: PathSample, turns: Turns, shape: Shape) -> Complex | None:
    """The waves from those parts of a rim that touch a face which lies along the way."""
    touching, others = TOUCHING * sample.waves.free.wavelength, _other_faces(sample, turns)

    def runs_along(way: TurnedWay) -> Any:
        found = np.array(False)
        for stop in others:
            is_in_its_plane = np.abs(stop.heights(way.nodes.places)) < touching
            found = found | is_in_its_plane & _is_grazed(stop, way, EDGE_ON)
        return found

    return sample.sum_of([turns], runs_along) if others else None


def _other_faces(sample: PathSample, turns: Turns) -> list[FlatStop]:
    """The stops that are no walls, and do not lie in the plane of the turns."""
    faces = [one for one in sample.waves.stops if one.original.outline != Rectangle()]
    return [one for one in faces if not one.face.is_flush_with(turns.stop.face)]


def _narrow(sample: PathSample, turns: Turns, shape: Shape) -> Complex | None:
    narrowest = NARROWEST * sample.waves.free.wavelength
    is_narrow = isinstance(shape, Face) and np.ptp(shape.outline.bounds, axis=0).min() < narrowest
    return sample.sum_of([turns]) if is_narrow else None


def _close_to_another(sample: PathSample, turns: Turns, shape: Shape) -> Complex | None:
    """The waves from those parts of a rim that stand just in front of a face, or just behind it."""
    wavelength = sample.waves.free.wavelength

    def is_close(way: TurnedWay) -> Any:
        found = np.array(False)
        for stop in _other_faces(sample, turns):
            gaps = np.abs(stop.heights(way.nodes.places)) / wavelength
            for patch in stop.patches:
                found = found | (gaps > TOUCHING) & (gaps < CLOSE) & patch.covers(way.nodes.places)
        return found

    return sample.sum_of([turns], is_close) if turns.soft else None


def _with_depth(sample: PathSample, turns: Turns, shape: Shape) -> Complex | None:
    return None if isinstance(shape, Face) else sample.sum_of([turns])


def _third_in_a_row(sample: PathSample, turns: Turns, shape: Shape) -> Complex | None:
    """What is left of the waves, once those by one rim and by two are taken away."""
    if len(turns.soft) < 2:
        return None
    by_two = sample.sum_of(replace(turns, soft=(stop,)) for stop in turns.soft)
    by_one = sample.sum_of([replace(turns, soft=())])
    return sample.sum_of([turns]) - by_two + (len(turns.soft) - 1) * by_one


LIMITS = (
    RimLimit(
        _with_depth,
        ERROR,
        "has depth, and is taken here as a flat screen of its outline. The waves from that rim are "
        "{share} of a target's field, and may be over 5 dB off. Only an upright array in the open, "
        "without boards, has the model of a body",
    ),
    RimLimit(
        _narrow,
        DOUBTFUL,
        f"is under {NARROWEST:g} wavelengths wide, where the model of waves is only a guide; what "
        "it sends to a target may be 1 dB off",
    ),
    RimLimit(
        _along_another,
        DOUBTFUL,
        "has a rim that touches a face which lies along the way, as the side of a box does. The "
        "waves along that face may be 10 dB too weak; if it can be left out, leave it out",
    ),
    RimLimit(
        _grazing,
        DOUBTFUL,
        f"is met at over {GRAZING:g}° to its normal, and its rim sends {{share}} of a target's "
        "field. At so grazing an angle, that part is only a guide, and may be several dB off",
    ),
    RimLimit(
        _close_to_another,
        DOUBTFUL,
        f"has a rim within {CLOSE:g} wavelengths of another face, which it does not touch. The "
        "waves between the two are only a guide, and may be over 1 dB off",
    ),
    RimLimit(
        _third_in_a_row,
        ERROR,
        "its waves pass close to two more rims. Only two in a row are computed in full, so a "
        "target's power may be off by {db}",
    ),
)


def limits_of_rims(trial: Trial) -> Doubts:
    """On each board or obstacle, the first of the `LIMITS` that it passes."""
    if trial.subcarrier is not None or not trial.rim_paths:
        return
    samples = trial.rim_samples
    whole = sum(sample.whole for sample in samples)
    for key, turns in turns_by_key(trial.scene, samples).items():
        yield from _first_limit(key, trial.scene.shapes[key], turns, whole)


def _first_limit(
    key: str, shape: Shape, turns: list[tuple[PathSample, Turns]], whole: Any
) -> Doubts:
    for limit in LIMITS:
        parts = (limit.doubtful(sample, one, shape) for sample, one in turns)
        doubtful = sum((part for part in parts if part is not None), np.zeros_like(whole))
        share = float(relative(doubtful, whole).max())
        if share > limit.least:
            part, error = f"about {share:.0%}", f"about {db((1 + share) ** 2):.1f} dB"
            if share > MOST:
                part, error = "most", "5 dB, or far more"
            yield key, limit.message.format(share=part, db=error)
            return


def turns_by_key(
    scene: Scene, samples: list[PathSample]
) -> dict[str, list[tuple[PathSample, Turns]]]:
    """The turns that are summed, by the key of the board or the obstacle at which they turn."""
    keys = {face: key for key, face in _faces(scene)}
    found = defaultdict(list)
    for sample in samples:
        for turns in sample.turns:
            if turns.stop.original in keys:  # a wall has no rim but that of a board on it
                found[keys[turns.stop.original]].append((sample, turns))
    return found


def _faces(scene: Scene) -> Iterator[tuple[str, Face]]:
    for key, shape in scene.shapes.items():
        yield from ((key, face) for face in flat_faces(shape, scene.centre))


def bodies_near_walls(trial: Trial) -> Doubts:
    """On a room whose model lacks the waves by a wall, an edge and that wall again."""
    scene = trial.scene
    if trial.subcarrier is not None or not trial.channel.model.diffracts:
        return
    share = scene.channels.room_paths.share_beyond_walls(scene.surroundings)
    if share > ERROR:
        message = (
            "among obstacles with depth, no wave goes by way of a wall, an edge and that wall "
            f"again, so a target's power may be off by {db((1 + share) ** 2):.1f} dB or more. "
            "Thin screens have those waves"
        )
        yield "obstacles", message
