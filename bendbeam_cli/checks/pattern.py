"""A tabulated pattern that is too strong or too coarse, or lacks the directions of the waves."""

from collections.abc import Iterator

import numpy as np

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points, Real, db, evenly
from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.physics.geometry.phase_centre import MAIN_LOBE
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.regions import SceneRegion, SceneTargets
from bendbeam_cli.scenes.scene import Scene

# A coarse table of a lossless element can integrate to the first. Cuts leave the rest of the
# sphere to be guessed, and can give the second.
MOST_RADIATED, MOST_RADIATED_BY_CUTS = 1.02, 1.5
# The directions are tried between so many elements and as many points, to refuse and to warn.
REFUSING_POINTS, WARNING_POINTS = 300, 40
# In degrees. This near to a cut, an element's gain is within a few tenths of a dB of the cut's.
MOST_OFF_CUT = 5.0
# In dB: an error of the interpolated gain in the main lobe that is greater than this is told.
MOST_ERROR_DB = 0.5


def pattern_warnings(pattern: Tabulated) -> Iterator[str]:
    """Yield what is doubtful in the table, whatever the targets."""
    most = MOST_RADIATED_BY_CUTS if pattern.is_cuts else MOST_RADIATED
    if pattern.radiated > most:
        yield (
            f"its gain integrates to {pattern.radiated:.3g}, and no passive element's exceeds 1; "
            "is it a whole array's, or in another unit? array.element.peak_gain, efficiency or "
            "input_power sets the level"
        )
    if pattern.forward_share < 1:
        yield (
            "lacks some forward directions; maps and waves round obstacles take the value at its "
            "edge there"
        )
    error_db, theta = _interpolation_error(pattern)
    if error_db > MOST_ERROR_DB:
        yield (
            f"its grid is too coarse for its main lobe: near θ = {theta:.3g}°, the gain between "
            f"samples may be {error_db:.1f} dB off; export a finer grid"
        )


def _interpolation_error(pattern: Tabulated) -> tuple[float, float]:
    """Return the greatest error in dB between two values of θ in the forward main lobe, and that θ
    in degrees. A chord of length h misses a curve f by h²·f″/8."""
    theta, field = pattern.theta, np.abs(pattern.field)
    if len(theta) < 3:
        return 0.0, 0.0
    steps = np.diff(theta)[:, None]
    slopes = np.diff(field, axis=0) / steps
    at_nodes = np.abs(np.diff(slopes, axis=0)) / ((steps[1:] + steps[:-1]) / 2)
    at_nodes = np.pad(at_nodes, ((1, 1), (0, 0)), mode="edge")
    misses = steps**2 * (at_nodes[1:] + at_nodes[:-1]) / 2 / 8
    middles, angles = (field[1:] + field[:-1]) / 2, np.degrees(theta[1:] + theta[:-1]) / 2
    in_main_lobe = (middles > MAIN_LOBE * field.max()) & (angles[:, None] < 90)
    errors = np.divide(misses, middles, out=np.zeros_like(misses), where=in_main_lobe).max(axis=1)
    return 2 * float(db(1 + errors.max())), float(angles[errors.argmax()])


def check_covered(region: SceneRegion, points: Points) -> None:
    """Refuse `points` that lie outside the table."""
    scene = region.scene
    pattern = scene.aperture.pattern
    if not isinstance(pattern, Tabulated):
        return
    straight = _rays(scene, points, REFUSING_POINTS)
    outside = straight[~pattern.covers(list(straight.T))]
    if len(outside):
        message = (
            f"lies at {_angles(outside[0])} from an element, outside the table of array.element; "
            "extend that"
        )
        raise GeometryError(say(scene.scenario, region.key, message))


def warn_of_guessed_gains(targets: SceneTargets, monitor: Monitor) -> None:
    """Name the first target or zone towards which waves leave, by any way, in a direction where
    the gain is a guess."""
    scene = targets.scene
    pattern = scene.aperture.pattern
    if not isinstance(pattern, Tabulated) or (pattern.forward_share == 1 and not pattern.is_cuts):
        return
    for region in (*targets.regions, *targets.zones):
        points = region.band.receiver.elements(region.coarse_points)
        for way, rays in _ways(scene, points):
            doubt = _doubt(pattern, rays)
            if doubt:
                monitor.warn(say(scene.scenario, region.key, f"its waves {way} at {doubt}"))
                return


def _doubt(pattern: Tabulated, rays: Points) -> str | None:
    """Return words for the direction among the `rays` that the table knows least, if any."""
    outside = rays[~pattern.covers(list(rays.T))]
    if len(outside):
        return (
            f"{_angles(outside[0])}, outside the table of array.element, so the gain at its edge "
            "is taken; extend the table"
        )
    off_cut = np.degrees(pattern.off_cuts(list(rays.T)))
    if off_cut.max(initial=0) <= MOST_OFF_CUT:
        return None
    planes = np.unique(np.degrees(pattern.phi).round(3) % 180)
    cuts = "cut" if len(planes) == 1 else "cuts"
    names = " and ".join(f"{plane:g}°" for plane in planes)
    guess = "turned about the axis" if len(pattern.phi) == 1 else "interpolated in φ"
    return (
        f"{_angles(rays[off_cut.argmax()])}, which is {off_cut.max():.0f}° off the {cuts} of "
        f"array.element at φ = {names}. The gain there is a guess, {guess}; give a full grid of θ "
        "and φ"
    )


def _ways(scene: Scene, points: Points) -> Iterator[tuple[str, Points]]:
    """Yield words for each way to the `points`, with the directions in which it leaves."""
    points = evenly(points, WARNING_POINTS)
    for path in scene.channel.paths:
        way = f"by way of {path.image.name} leave" if path.image.bounces else "leave"
        images = path.own(points)
        is_served = path.may_reach(points) if path.image.has_boards else images[:, 2] > 0
        yield way, _rays(scene, images[is_served], WARNING_POINTS)
    for shape in scene.shapes.values() if scene.diffracts else ():
        wavelength = scene.scenario.wavelength
        edges = np.vstack([shape.turning_points(scene.centre, one, wavelength) for one in points])
        edges = scene.pose.to_own(edges)
        yield (
            f"round {scene.names_of([shape])} leave",
            _rays(scene, edges[edges[:, 2] > 0], WARNING_POINTS),
        )


def _rays(scene: Scene, points: Points, most: int) -> Points:
    """Return the lines from at most so many elements to as many of the points."""
    elements = evenly(scene.aperture.positions, most)
    return np.asarray(evenly(points, most)[:, None] - elements).reshape(-1, 3)


def _angles(ray: Real) -> str:
    x, y, z = ray
    theta = np.degrees(np.arctan2(np.hypot(x, y), z))
    phi = np.degrees(np.arctan2(y, x)) % 360
    return f"θ = {theta:.1f}°, φ = {phi:.1f}°"
