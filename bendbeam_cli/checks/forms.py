"""Where another form of the diffraction integral, which is as good, gives another power.

The whole channel is computed again in that form, since the doubts of several rims add up, and a
beam in which their waves nearly cancel feels them most.
"""

from dataclasses import replace

import numpy as np

from bendbeam_cli.checks.direct import direct_path_remarks
from bendbeam_cli.checks.rims import turns_by_key
from bendbeam_cli.checks.trial import DOUBT_DB, Doubts, Trial
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.physics.channel.diffracted import DiffractedPath
from bendbeam_cli.physics.geometry.face import Face
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.physics.screens.rims import Turns
from bendbeam_cli.physics.screens.sample import PathSample, relative
from bendbeam_cli.physics.screens.ways import USUAL_FORM, Form

# A board that reflects follows the better theory, so it is taken only so far towards the other.
OF_A_REFLECTOR = 0.5
# A path is computed again only if its rims send over this part of the channel to some point.
WEIGHTY = 0.01
# What a rim does, and the forms between which that leaves a doubt.
OTHER_FORMS = {
    "turns waves so sharply that the theories of diffraction differ": (
        Form(of_screens=0, of_reflectors=OF_A_REFLECTOR),
    ),
    "turns waves between two angles at which it reflects or transmits differently": (
        Form(arriving_share=1),
        Form(arriving_share=0),
    ),
}


def other_forms(trial: Trial) -> Doubts:
    """Each doubt is told of the board or the obstacle that has most of it."""
    weighty = [path for path in trial.rim_paths if _has_weighty_rims(trial, path)]
    if not weighty:
        return
    usual = _sum_of(trial, weighty, USUAL_FORM)
    for cause, forms in OTHER_FORMS.items():
        for form in forms:
            estimate = trial.matrix - usual + _sum_of(trial, weighty, form)
            if change := trial.change_with(estimate, DOUBT_DB):
                key = _most_changed(trial, weighty, form)
                yield key, f"its rim {cause}. Taken the other way, {change}"
                break


def _has_weighty_rims(trial: Trial, path: DiffractedPath) -> bool:
    if not path.rims.survey(path.tracer, trial.places).turns:
        return False
    antenna = trial.scene.receiver.antenna
    from_rims = path.matrix(trial.places, antenna) - path.on_rays.matrix(trial.places, antenna)
    return bool(relative(from_rims.T, trial.matrix.T).max() > WEIGHTY)


def _sum_of(trial: Trial, paths: list[DiffractedPath], form: Form) -> Complex:
    """(N, M): the channel by these `paths` alone, in this `form`."""
    channel = replace(trial.channel, paths=tuple(replace(path, form=form) for path in paths))
    return channel.matrix(trial.places, trial.scene.receiver.antenna)


def _most_changed(trial: Trial, paths: list[DiffractedPath], form: Form) -> str:
    """The key of the shape whose waves change most in this `form`."""
    samples = [path.rims.sample(path.tracer, trial.places) for path in paths]
    changes = {}
    for key, turns in turns_by_key(trial.scene, samples).items():
        change = sum(_change_of(sample, one, form) for sample, one in turns)
        changes[key] = np.linalg.norm(change)
    return max(changes, key=changes.__getitem__)


def _change_of(sample: PathSample, turns: Turns, form: Form) -> Complex:
    other = replace(sample, waves=replace(sample.waves, form=form))
    return other.sum_of([turns]) - sample.sum_of([turns])


def planes_against_rims(trial: Trial) -> Doubts:
    """On screens that are solved from plane to plane. The integrals round their rims take a wave
    at its own angles, at the walls too."""
    scene = trial.scene
    if scene.goes_by_rims or not all(isinstance(one, Face) for one in scene.obstacles):
        return
    has_line_sources = isinstance(trial.channel.model, Wave) and not scene.aperture.pattern
    if not has_line_sources and not scene.room.walls:  # Then the planes are the more exact.
        return
    if direct_path_remarks(scene, trial.places):  # which have told of it already
        return
    if change := trial.change_with(trial.by_rims(scene.obstacles), DOUBT_DB):
        message = (
            "the model simplifies the angles of the waves that their edges turn. If those are "
            f"followed round the rims instead, {change}"
        )
        yield "obstacles", message
