"""A scenario's channel as a matrix, for the user's own algorithms."""

from dataclasses import replace

import numpy as np

from bendbeam_cli.checks import targets
from bendbeam_cli.checks.idle import given
from bendbeam_cli.checks.scene import check_scene
from bendbeam_cli.devices.device import Device
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.parallel import one_blas_thread
from bendbeam_cli.pipeline import provider_of
from bendbeam_cli.probing import probe_at
from bendbeam_cli.results import Run
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenario.released import scenario_of
from bendbeam_cli.scenes import memory
from bendbeam_cli.scenes.devices import devices_of
from bendbeam_cli.scenes.matrix_values import as_array
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.regions import SceneTargets
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.solver import Columns

ANOTHER_QUESTION = "so 'solve' on it answers another question than this scenario"
NOT_IN_THE_MATRIX = "array.plate", "array.states", "array.delays", "keep_out", "codebook"


def channel_of(subject: Scenario | Run, monitor: Monitor, *, feed: bool = False) -> Complex:
    """H, scene by scene, at the targets of a result or of a scenario.

    With `feed`, each row is multiplied by what the feed brings to its element.
    """
    with one_blas_thread():
        if isinstance(subject, Run):
            provider = SceneProvider.of(Scene(scenario_of(subject.scenario)))
            points = _stored_points(subject)
        else:
            provider = _checked_provider(subject, monitor)
            points = [_points_of(own) for own in provider.listed]
        provider.require_room(sum(map(len, points)))
        pairs = zip(provider.listed, points, strict=True)
        columns = Columns.join([own.scene.columns(at) for own, at in pairs])
    _warn_of_what_is_left_out(provider.scenario, columns, monitor, feed=feed)
    return as_array(_through_feed(provider, columns) if feed else columns)


def channel_at(scenario: Scenario, points: Points, monitor: Monitor, *, feed: bool) -> Complex:
    """H (N, P) of the nominal scene, at the carrier, to an isotropic receiver at each point."""
    with one_blas_thread():
        scene = Scene(scenario)
        check_scene(scene, monitor, fit=False)
        matrix = probe_at(scenario, points, scenario.array.size, monitor).matrix(points)
    if feed:
        shifters = devices_of(scenario, scene.aperture, scene.user_centres[0]).shifters
        moduli = 1.0 if shifters.moduli is None else shifters.moduli
        matrix *= (moduli * _feed_phasors(shifters, scenario))[:, None]
    else:
        _warn_of_the_feed(scenario, monitor)
    return matrix


def _checked_provider(scenario: Scenario, monitor: Monitor) -> SceneProvider:
    scene = Scene(scenario)
    check_scene(scene, monitor, fit=False)
    memory.require(scene, memory.without_trials(scene))
    provider = provider_of(scene, monitor)
    provider.check(lambda own, _: targets.check_clear(own), monitor)
    provider.check(targets.check_targets, monitor)
    return provider


def _stored_points(run: Run) -> list[Points]:
    """A result's targets, scene by scene."""
    if run.point_scenes is None:
        return [run.points]
    return np.split(run.points, np.flatnonzero(np.diff(run.point_scenes)) + 1)


def _points_of(own: SceneTargets) -> Points:
    """A range has points so dense that nothing hides between them."""
    parts = [region.dense_points() if region.is_range else region.samples for region in own.regions]
    return np.vstack(parts)


def _through_feed(provider: SceneProvider, columns: Columns) -> Columns:
    device = replace(provider.devices.shifters, own_phasors=None)  # H is for weights as loaded
    matrix = device.columns(columns).matrix
    return replace(columns, matrix=matrix * _feed_phasors(device, provider.scenario)[:, None])


def _feed_phasors(device: Device, scenario: Scenario) -> Complex:
    """(N,), or (1,) for a plane wave: the phase of the feed's wave at the carrier."""
    lags = np.zeros(1) if device.feed_lags is None else device.feed_lags
    return np.asarray(np.exp(2j * np.pi * (scenario.carrier_frequency * lags)))


def _warn_of_what_is_left_out(
    scenario: Scenario, columns: Columns, monitor: Monitor, *, feed: bool
) -> None:
    for key in given(scenario, *NOT_IN_THE_MATRIX):
        monitor.warn(say(scenario, key, f"is no part of the channel's matrix, {ANOTHER_QUESTION}"))
    if scenario.band and scenario.band.continuous:
        message = (
            f"the matrix holds only its {scenario.band.subcarriers} subcarriers, "
            f"{ANOTHER_QUESTION}. band.subcarriers sets their number"
        )
        monitor.warn(say(scenario, "band", message))
    if scenario.streams and columns.targets > len(scenario.users):
        message = f"the matrix has several columns for a user, {ANOTHER_QUESTION}"
        monitor.warn(say(scenario, "streams", message))
    if not feed:
        _warn_of_the_feed(scenario, monitor)


def _warn_of_the_feed(scenario: Scenario, monitor: Monitor) -> None:
    tapered = len({point.amplitude for point in scenario.array.points}) > 1
    if scenario.array.feed or tapered:
        message = (
            f"the matrix leaves out the feed and any fixed amplitudes, {ANOTHER_QUESTION}. "
            "--feed, or feed=True, puts them in"
        )
        monitor.warn(
            say(scenario, "array.feed" if scenario.array.feed else "array.points", message)
        )
