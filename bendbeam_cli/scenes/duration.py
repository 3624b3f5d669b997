"""Roughly how long a run will take, judged before anything is solved.

The figures are seconds on one standard machine, fitted to the shipped configs. What the program
decides by them is therefore the same everywhere. Only what it tells the user is `on_this_machine`.
"""

import math
import timeit
from functools import cache, partial

import numpy as np

from bendbeam_cli.design.band import SPARSE
from bendbeam_cli.design.scheme import Scheme
from bendbeam_cli.ndarrays import Points, evenly
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.maps.pictures import are_sketched
from bendbeam_cli.physics.models.endless import Endless
from bendbeam_cli.physics.models.wave import Wave
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenes.probe import PointProbe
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
# For each pixel and path, and for each pair of a pixel and a row of elements.
PER_PIXEL, PIXEL_PER_ROW = 2e-6, 7e-8
# Rows of pixels are convolved together, so a pixel's work grows with the root of the unknowns.
PIXEL_PER_ROOT = 2e-8
# Among waves: for each element with a pattern, and for each pair of an element and a pixel of a
# cross-section behind endless obstacles.
PATTERN_PER_ELEMENT, SECTION_PER_ENTRY = 6e-4, 1.5e-8
# A cross-section's elevations are counted at so many pixels along each axis. Each takes this
# part of a level solution's time.
TRIED_PIXELS, PER_ELEVATION = 9, 0.5
# For a pixel of a plane on rays: for each path, and for each element and each path that meets no
# board. Most of the others reach few pixels.
RAY_PER_PATH, RAY_PER_ELEMENT = 4e-6, 3.3e-8
# The same where waves go round rims: for each path, and for each of its elements.
RIM_PER_PATH, RIM_PER_ELEMENT = 2e-4, 8e-7
# Where one rim can light another, these come on top: in any case, and for each path. They vary a
# hundredfold from scene to scene, so a few pixels are timed where there is time for that.
RIMS_IN_A_ROW, ROW_PER_PATH = 0.07, 4e-3
# The pixels in the first batch that is timed, and the seconds of a batch that ends the timing.
FIRST_BATCH, LONG_ENOUGH = 4, 0.3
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
    return _of_columns(provider.scene, _columns(provider))


def _of_columns(scene: Scene, columns: float) -> float:
    unknowns = sum(cost.size for cost in scene.channel.costs)
    per_column = PER_ENTRY * scene.aperture.size * len(scene.channel.paths) + PER_UNKNOWN * unknowns
    return of_obstacles(scene) + columns * per_column


def of_run(provider: SceneProvider) -> float:
    """The seconds of a whole command, but for its pictures and the named planes."""
    scenario, columns = provider.scenario, _columns(provider)
    channel = _of_columns(provider.scene, columns)
    schemes = scenario.listed_schemes().values()
    searches = sum(_of_search(provider, scheme, columns) for scheme in schemes)
    trials = scenario.training.trials if scenario.training else 0
    has_route = isinstance(scenario.trajectory, Route)
    return (
        START
        + PER_ROUTE * provider.options.effort * has_route
        + channel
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
    return _of_columns(provider.scene, points) - of_obstacles(provider.scene)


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
    channel = _of_columns(scene, points * frequencies) - of_obstacles(scene)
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


def of_pictures(scene: Scene) -> float:
    """The seconds for the maps, the slice and the cross-section."""
    window = scene.window
    pixels = 0
    for axes in filter(None, (window.map_axes, window.section_axes)):
        pixels += math.prod(map(len, axes))
    if window.map_axes and window.side_axis is not None:
        pixels += len(window.side_axis) * len(window.map_axes[1])
    per_path = PER_PIXEL + PIXEL_PER_ROW * len(scene.aperture.y)
    by_model = PIXEL_PER_ROOT * math.sqrt(scene.channel.model.cost.size)
    of_the_slice = _on_rays(scene, math.prod(window.slice_pixels or [0]))
    of_the_pixels = pixels * (per_path * len(scene.channel.paths) + by_model)
    return of_the_pixels + of_the_slice + _of_element_sums(scene, pixels) + _of_elevations(scene)


def _of_elevations(scene: Scene) -> float:
    """The seconds to solve endless obstacles again for each elevation of a cross-section."""
    axes = scene.window.section_axes
    if not axes or are_sketched(scene.channel):
        return 0.0
    x, y = (evenly(axis, TRIED_PIXELS) for axis in axes)
    points = crossed(x, y) + np.array([0, 0, scene.window.first_user[2]])
    seconds = 0.0
    for path in scene.channel.paths:
        own = path.own(points)
        if isinstance(path.model, Wave) and own[0, 2] > 0:
            model = path.model.only_for(own)
            seconds += model.count_solutions(own) * PER_ELEVATION * model.cost.seconds
    return seconds


def _of_element_sums(scene: Scene, pixels: int) -> float:
    """The seconds for the sums over the elements that so many `pixels` need among waves."""
    if not pixels or not scene.channel.model.diffracts:
        return 0.0
    elements, has_pattern = scene.aperture.size, scene.aperture.pattern is not None
    seconds = PATTERN_PER_ELEMENT * elements * has_pattern
    if scene.window.section_axes and isinstance(scene.channel.model, Endless):
        section = math.prod(map(len, scene.window.section_axes))
        seconds += SECTION_PER_ENTRY * section * elements
    return seconds


def of_planes_here(scene: Scene, *, may_try: bool) -> float:
    """The seconds to map the named planes on this machine. If it `may_try`, it times some of the
    pixels that waves reach round rims."""
    seconds = 0.0
    for plane in scene.scenario.planes.values():
        probe = PointProbe(scene.scenario, plane.bounds(), np.float32)
        own, pixels = probe.scene, math.prod(plane.pixels)
        goes_by_rims = own.channels.room_paths.goes_by_rims(own.model(), own.surroundings)
        if goes_by_rims and may_try:
            seconds += _timed(probe, plane.raster().points.reshape(-1, 3))
        elif goes_by_rims:
            seconds += on_this_machine(_by_rims(own, pixels))
        elif own.diffracts:
            seconds += on_this_machine(_of_columns(own, pixels))
        else:
            seconds += on_this_machine(_on_rays(own, pixels))
    return seconds


def _timed(probe: PointProbe, points: Points) -> float:
    """The seconds for all `points`, from those for a random few. Each batch is twice the last,
    until one takes `LONG_ENOUGH`."""
    shuffled = np.random.default_rng(0).permutation(points)
    count = FIRST_BATCH
    while True:
        batch, shuffled = shuffled[:count], shuffled[count:]
        seconds = timeit.timeit(partial(probe.matrix, batch), number=1)
        count *= 2
        if seconds > LONG_ENOUGH or len(shuffled) < count:
            return seconds * len(points) / len(batch)


def _by_rims(scene: Scene, pixels: int) -> float:
    paths = len(scene.room.images)
    per_pixel = paths * (RIM_PER_PATH + RIM_PER_ELEMENT * scene.aperture.size)
    if len(scene.shapes) > 1:
        per_pixel += RIMS_IN_A_ROW + ROW_PER_PATH * paths
    return pixels * per_pixel


def _on_rays(scene: Scene, pixels: int) -> float:
    images = scene.room.images
    entries = scene.aperture.size * sum(not image.has_boards for image in images)
    return pixels * (RAY_PER_PATH * len(images) + RAY_PER_ELEMENT * entries)
