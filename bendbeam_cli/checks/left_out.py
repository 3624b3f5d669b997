"""Effects that the models leave out, each told only where an estimate shows that it matters."""

from collections.abc import Iterator, Mapping

import numpy as np

from bendbeam_cli.checks import faces, receiver, rims
from bendbeam_cli.checks.cells import cells_off_axis
from bendbeam_cli.checks.pole import along_the_pole
from bendbeam_cli.checks.trial import Trial
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import evenly
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.provider import SceneProvider

EFFECTS = (
    faces.echoes,
    faces.slanted_panes,
    faces.rims,
    rims.limits_of_rims,
    rims.bodies_near_walls,
    receiver.gain_from_all_sides,
    receiver.waves_off_the_line,
    receiver.near_field,
    cells_off_axis,
    along_the_pole,
)
# They are tried in so many scenes, each at the carrier and on some of a band's subcarriers: so many
# under `ray`, and its two ends under a model of waves, whose estimates are slow.
TRIED_SCENES, ON_RAYS, AMONG_WAVES = 3, 7, 2


def warn_of_left_out(
    scenes: SceneProvider, states: Mapping[str, DeviceState], monitor: Monitor
) -> None:
    """`states` holds those of any schemes that have been designed, by their names. Each effect is
    told for the first trial in which it shows."""
    trials = list(_trials(scenes, states))
    for effect in EFFECTS:
        by_trial = (list(effect(trial)) for trial in trials)
        for key, message in next(filter(None, by_trial), []):
            monitor.warn(say(scenes.scenario, key, message))


def _trials(scenes: SceneProvider, states: Mapping[str, DeviceState]) -> Iterator[Trial]:
    offsets: dict[int | None, float] = {None: 0.0}
    if len(scenes.offsets) > 1:
        most = AMONG_WAVES if scenes.scene.diffracts else ON_RAYS
        subcarriers = evenly(np.arange(len(scenes.offsets)), most).tolist()
        offsets |= {one: float(scenes.offsets[one]) for one in subcarriers}
    size, calibration = scenes.scene.aperture.size, scenes.scene.channel.calibration
    for subcarrier, offset in offsets.items():
        beams = {
            name: calibration.radiated(state.excitation(np.array([offset])).reshape(-1, size))
            for name, state in states.items()
        }
        for index in evenly(np.arange(len(scenes.listed)), TRIED_SCENES):
            yield Trial(scenes.listed[index], beams, subcarrier)
