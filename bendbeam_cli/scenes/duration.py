"""Roughly how long a run will take, judged before anything is solved.

The figures are seconds on one standard machine, fitted to the shipped configs. What the program
decides by them is therefore the same everywhere. Only what it tells the user is `on_this_machine`.
"""

import math
import timeit
from functools import cache

import numpy as np

from bendbeam_cli.design.band import SPARSE
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.errors import GeometryError
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenes.provider import SceneProvider
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes.baseline import Baseline

# For `_sample_of_work`.
SAMPLE = 3.3e-3
START = 1.0
# For each pair of a point and an element, and of a point and an unknown of the model.
PER_ENTRY, PER_UNKNOWN = 1e-7, 3e-8
# For an optimised or a tuned scheme at effort 1: in any case, and for each entry of the channel.
PER_SEARCH, SEARCH_PER_ENTRY = 0.4, 1e-6
# For an elevation among endless obstacles, as a part of the level solution's time.
PER_ELEVATION = 0.5
PER_TRIAL = 2e-3
# For the search of a route, at effort 1.
PER_ROUTE = 2.5
# For a band's trace: for each point, path and ripple of one beam. A range has about so many points.
PER_RIPPLE, POINTS_IN_A_RANGE = 1e-6, 500
# A continuous band is traced about so often for each scheme's design.
TRACES = 4


def on_this_machine(seconds: float) -> float:
    """The time here, for work that takes the standard machine so many `seconds`."""
    return seconds * _seconds_for_the_sample() / SAMPLE


@cache
def _seconds_for_the_sample() -> float:
    """The least of a few tries, since the first loads code and any may be interrupted."""
    return min(timeit.repeat(_sample_of_work, number=1, repeat=5))


def _sample_of_work() -> None:
    """Waves and their spectra, as in most of a run."""
    distances = np.linspace(1, 2, 1000)
    for _ in range(50):
        np.fft.fft(np.exp(1j * distances) / distances)


def of_obstacles(scene: Scene) -> float:
    """The seconds to solve the model of the obstacles, in all scenes."""
    costs = [cost for band in scene.channels.distinct_bands() for cost in band.costs]
    return sum(cost.seconds for cost in (*costs, *scene.costs_between_subcarriers))


def of_channel(provider: SceneProvider) -> float:
    """The same with the seconds to find the channel of every target."""
    return of_columns(provider.scene, _columns(provider))


def of_columns(scene: Scene, columns: float) -> float:
    unknowns = sum(cost.size for cost in scene.channel.costs)
    per_column = PER_ENTRY * scene.aperture.size * len(scene.channel.paths) + PER_UNKNOWN * unknowns
    return of_obstacles(scene) + columns * per_column


def of_run(provider: SceneProvider) -> float:
    """The seconds of a whole command, but for its pictures and the named planes."""
    scenario, scene, columns = provider.scenario, provider.scene, _columns(provider)
    channel = of_columns(scene, columns)
    schemes = scenario.listed_schemes().values()
    searches = sum(_of_search(provider, scheme, columns) for scheme in schemes)
    trials = scenario.training.trials if scenario.training else 0
    has_route = isinstance(scenario.trajectory, Route)
    return (
        START
        + PER_ROUTE * provider.options.effort * has_route
        + channel
        + sum(of_elevations(path, scene.typical_places) for path in scene.channel.paths)
        + searches
        + _of_traces(provider)
        + _of_band(provider)
        + PER_TRIAL * trials
    )


def _columns(provider: SceneProvider) -> int:
    """About as many as a design is made for."""
    regions = [*provider.regions, *provider.zones]
    points = sum(len(one.coarse_points) for one in regions)
    targets, scene = points * len(provider.offsets), provider.scene
    # A route has no region until it is found.
    if regions and regions[0].whole_band:
        ripples = scene.band().ripples(scene.typical_places)
        targets += int(min(points * SPARSE.per_ripple * ripples, SPARSE.most_targets))
    return targets * len(scene.receiver.offsets)


def _of_traces(provider: SceneProvider) -> float:
    """The seconds for the points between the samples, which count only for the waves from rims."""
    if not provider.scene.goes_by_rims:
        return 0.0
    traced = [one for one in (*provider.regions, *provider.zones) if one.between_samples]
    points = sum(len(one.dense_points()) for one in traced) * len(provider.offsets)
    return of_columns(provider.scene, points) - of_obstacles(provider.scene)


def _of_band(provider: SceneProvider) -> float:
    """The seconds to trace the beams between the subcarriers, once the obstacles are solved."""
    scene, keys = provider.scene, provider.scenario.band
    if keys is None:
        return 0.0
    band, places = scene.band(), scene.typical_places
    points = sum(
        max(len(one.coarse_points), POINTS_IN_A_RANGE * one.is_range)
        for one in (*provider.regions, *provider.zones)
    )
    frequencies = float(band.solved_frequencies(places).mean())
    channel = of_columns(scene, points * frequencies) - of_obstacles(scene)
    scan = PER_RIPPLE * points * len(band.carrier.paths) * band.ripples(places)
    return channel + scan * len(provider.scenario.scheme) * (1 + TRACES * keys.continuous)


def _of_search(provider: SceneProvider, scheme: Scheme, columns: int) -> float:
    is_tuned = isinstance(scheme, Baseline) and scheme.is_tuned
    if not scheme.optimised and not is_tuned:
        return 0.0
    entries = provider.scene.aperture.size * columns
    seconds = provider.options.effort * (PER_SEARCH + SEARCH_PER_ENTRY * entries)
    seconds *= math.sqrt(provider.codebook_size or provider.scenario.array.chains or 1)
    return min(seconds, provider.time_limit or math.inf)


def of_elevations(path: Path, points: Points, *, is_picture: bool = False) -> float:
    """The seconds to solve endless obstacles again for each elevation that the `points` need."""
    own = path.own(points)
    own = own[own[:, 2] > 0]
    if not isinstance(path.model, Wave) or not len(own):
        return 0.0
    model = path.model.only_for(own) if is_picture else path.model
    try:
        return model.count_solutions(own) * PER_ELEVATION * model.cost.seconds
    except GeometryError:  # the run tells of a way that is too steep, if it needs that way
        return 0.0
