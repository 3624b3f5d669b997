"""A scenario's channel as a matrix, for the user's own algorithms."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from bendbeam_cli.checks import targets
from bendbeam_cli.checks.idle import given
from bendbeam_cli.checks.scene import check_scene
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex
from bendbeam_cli.pipeline import ensemble_of
from bendbeam_cli.results import Run
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenario.released import scenario_of
from bendbeam_cli.scenes.coverage import Coverage, Ensemble
from bendbeam_cli.scenes.matrix import as_array
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import ANALOG
from bendbeam_cli.solver import Columns


def channel_of(subject: Scenario | Run, monitor: Monitor, *, feed: bool = False) -> Complex:
    """Scene by scene, at a result's own targets; or at a scenario's, where a range has points so
    dense that nothing hides between them. With `feed`, each row is times its element's feed."""
    if isinstance(subject, Run):
        ensemble = Ensemble(Coverage(Scene(scenario_of(subject.scenario))))
        scenes = np.zeros(1) if subject.point_scenes is None else subject.point_scenes
        points = np.split(subject.points, np.flatnonzero(np.diff(scenes)) + 1)
    else:
        check_scene(scene := Scene(subject), monitor)
        with threadpool_limits(1):
            ensemble = ensemble_of(scene, monitor)
        ensemble.check(lambda coverage, _: targets.check_clear(coverage), monitor)
        ensemble.check(targets.check_targets, monitor)
        each = [one.sites for one in ensemble.listed]
        points = [np.vstack([s.dense() if s.ranged else s.samples for s in own]) for own in each]
    ensemble.require_room(sum(map(len, points)))
    pairs = zip(ensemble.listed, points, strict=True)
    with threadpool_limits(1):
        columns = Columns.join([one.scene.columns(at) for one, at in pairs])
    scenario, device = ensemble.scenario, ensemble.devices[ANALOG]
    other = "so 'solve' on it answers another question than this scenario"
    for key in given(
        scenario, "array.plate", "array.states", "array.delays", "keep_out", "codebook"
    ):
        monitor.warn(say(scenario, key, f"is no part of the channel's matrix, {other}"))
    if scenario.streams and columns.targets > len(scenario.users):
        message = f"the matrix has several columns for a user, {other}"
        monitor.warn(say(scenario, "streams", message))
    if feed:
        lags = np.zeros(1) if device.feed_lags is None else device.feed_lags
        turns = np.exp(2j * np.pi * scenario.carrier_frequency * lags)[:, None]
        columns = replace(columns, matrix=device.columns(columns).matrix * turns)
    elif scenario.array.feed or len({point.amplitude for point in scenario.array.points}) > 1:
        key = "array.feed" if scenario.array.feed else "array.points"
        message = f"the matrix leaves out the feed and any fixed amplitudes, {other}"
        monitor.warn(say(scenario, key, f"{message}. --feed, or feed=True, puts them in"))
    return as_array(columns)
