"""In a room: the walls, and what each path alone delivers at a beam's weakest target."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.measures.measurement import MeasuredBeam, Measurement, Records
from bendbeam_cli.measures.record import Texts, dataset, scalar, texts
from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneRegion

# An optimum leaves many targets equally weak. Of those within this part of the least, the first is
# taken, so that the choice does not hang on a rounding error.
TIE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class PathPowers:
    power_by_path: Real | None = dataset("power_by_path", "1")
    """What each of the run's `path_names` alone delivers at the beam's weakest target. The paths
    add as waves, so these do not sum to the power there."""
    strongest_path: str | None = scalar("", "paths", "strongest path at\nthe weakest target")


@dataclass(frozen=True, eq=False, kw_only=True)
class Walls:
    walls: Real | None = dataset("room/walls", "m")
    """(W, 3): each wall's x, y or z. The other two are nan."""
    path_names: Texts | None = dataset("room/path_names", None)
    """`direct`, and then each path's walls and boards, as in `walls.0 + boards.2`."""


def power_by_path(measured: Measurement, scenes: SceneProvider) -> Records:
    room = scenes.scene.room
    if not room.reflectors:
        return
    places = np.full((len(room.walls), 3), np.nan)
    for place, wall in zip(places, room.reflectors, strict=False):
        place[wall.axis] = wall.face.plane.point[wall.axis]
    names = [image.name for image in room.images]
    yield None, Walls(walls=places if room.walls else None, path_names=texts(names))
    for beam in measured.beams:
        powers = _at_the_weakest_target(measured, scenes, beam)
        strongest = names[int(np.argmax(powers >= powers.max() * (1 - TIE)))]
        yield beam.name, PathPowers(power_by_path=powers, strongest_path=strongest)


def _at_the_weakest_target(
    measured: Measurement, scenes: SceneProvider, beam: MeasuredBeam
) -> Real:
    target = measured.worst_off(beam, scenes.stored_regions, 1 + TIE)
    assert isinstance(target.region, SceneRegion)
    rows = scenes.objective.serving_rows(target.region)
    by_path = path_powers(beam.state, target.region, target.offset, target.point)[rows]
    if len(by_path) == 1:
        return np.asarray(by_path[0, 0])
    strongest = beam.state.power(target.columns())[rows].argmax()
    return np.asarray(by_path[strongest, 0])


def path_powers(state: DeviceState, region: SceneRegion, offset: float, points: Points) -> Real:
    """(rows of the weights, points, paths): what each path alone delivers at this `offset`."""
    band, rows = region.band, np.atleast_2d(state.weights)
    sent = state.excitation(np.array([offset])).reshape(rows.shape)
    return np.dstack([band.receiver.power(one, sent, points) for one in band.paths_alone(offset)])
