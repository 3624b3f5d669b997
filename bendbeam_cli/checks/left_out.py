"""Effects that the models leave out, each told only where an estimate shows that it matters."""

from collections.abc import Mapping

from bendbeam_cli.checks import faces, forms, receiver, rims
from bendbeam_cli.checks.cells import cells_off_axis
from bendbeam_cli.checks.pole import along_the_pole
from bendbeam_cli.checks.trial import trials_of
from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.provider import SceneProvider

EFFECTS = (
    faces.echoes,
    faces.slanted_panes,
    faces.rims,
    rims.limits_of_rims,
    forms.other_forms,
    rims.bodies_near_walls,
    receiver.gain_from_all_sides,
    receiver.waves_off_the_line,
    receiver.near_field,
    receiver.rims_near_a_horn,
    cells_off_axis,
    along_the_pole,
)


def warn_of_left_out(
    scenes: SceneProvider, states: Mapping[str, DeviceState], monitor: Monitor
) -> None:
    """`states` holds those of any schemes that have been designed, by their names. Each effect is
    told for the first trial in which it shows."""
    trials = list(trials_of(scenes, states))
    for effect in EFFECTS:
        by_trial = (list(effect(trial)) for trial in trials)
        for key, message in next(filter(None, by_trial), []):
            monitor.warn(say(scenes.scenario, key, message))
