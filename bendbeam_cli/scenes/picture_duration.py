"""Roughly how long a run's pictures and named planes will take, in the seconds of `duration`."""

import math
import timeit
from functools import partial

import numpy as np

from bendbeam_cli.ndarrays import Points, evenly
from bendbeam_cli.physics.geometry.aperture import crossed
from bendbeam_cli.physics.maps.one_path import Cut
from bendbeam_cli.physics.models.endless import Endless
from bendbeam_cli.physics.models.screen_waves import ScreenWaves
from bendbeam_cli.scenes.duration import of_columns, of_elevations, on_this_machine
from bendbeam_cli.scenes.probe import PointProbe
from bendbeam_cli.scenes.scene import Scene

# For each pixel and path, and for each pair of a pixel and a row of elements.
PER_PIXEL, PIXEL_PER_ROW = 2e-6, 7e-8
# Rows of pixels are convolved together, so a pixel's work grows with the root of the unknowns.
PIXEL_PER_ROOT = 2e-8
# Behind screens that end: for each node of a map's finest lattices, each plane and each beam.
PER_NODE, PER_NODE_WITH_A_PATTERN = 5e-7, 1.2e-6
# Among waves: for each element with a pattern, and for each pair of an element and a pixel of a
# cross-section behind endless obstacles.
PATTERN_PER_ELEMENT, SECTION_PER_ENTRY = 6e-4, 1.5e-8
# A cross-section's elevations are counted at so many pixels along each axis.
TRIED_PIXELS = 9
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


def of_pictures(scene: Scene) -> float:
    """The seconds for the maps, the slice and the cross-section."""
    window = scene.window
    pixels = 0
    for axes in filter(None, (window.map_axes, window.section_axes)):
        pixels += math.prod(map(len, axes))
    if window.map_axes and window.side_axis is not None:
        pixels += len(window.side_axis) * len(window.map_axes[1])
    per_path = PER_PIXEL + PIXEL_PER_ROW * len(scene.aperture.y)
    of_the_pixels = pixels * per_path * len(scene.channel.paths)
    of_the_slice = _on_rays(scene, math.prod(window.slice_pixels or [0]))
    of_the_model = _of_the_model(scene, pixels) + _of_element_sums(scene, pixels)
    return of_the_pixels + of_the_slice + of_the_model + _of_the_sections_elevations(scene)


def _of_the_model(scene: Scene, pixels: int) -> float:
    """The seconds to carry the beams past the obstacles to so many `pixels`."""
    direct, axes = scene.channel.paths[0], scene.window.map_axes
    model = (direct.sketch or direct).model
    if not isinstance(model, ScreenWaves) or not axes:
        return pixels * PIXEL_PER_ROOT * math.sqrt(scene.channel.model.cost.size)
    x, z = axes
    nodes = model.most_nodes(direct.own(Cut(0, scene.window.height).pixels(x[[0, -1]], z)))
    maps = len(scene.scenario.scheme) * (1 if scene.window.side_axis is None else 2)
    per_node = PER_NODE_WITH_A_PATTERN if scene.aperture.pattern else PER_NODE
    return per_node * nodes * len(model.planes.planes) * maps


def _of_the_sections_elevations(scene: Scene) -> float:
    axes = scene.window.section_axes
    if not axes:
        return 0.0
    x, y = (evenly(axis, TRIED_PIXELS) for axis in axes)
    points = crossed(x, y) + np.array([0, 0, scene.window.first_user[2]])
    drawn = [path for path in scene.channel.paths if not path.sketch]
    return sum(of_elevations(path, points, is_picture=True) for path in drawn)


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
            seconds += on_this_machine(of_columns(own, pixels))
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
