"""Targets that no beam can serve, and those for which the physics is doubtful."""

from collections.abc import Sequence

import numpy as np

from bendbeam_cli.checks.models import SMALLEST_FEATURE
from bendbeam_cli.checks.scene import names
from bendbeam_cli.errors import GeometryError, NotApplicable
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points, db, evenly
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.curves import widest_swing
from bendbeam_cli.physics.geometry.flats import Flat, ends_along_y, gap
from bendbeam_cli.physics.geometry.obstacles import Disc
from bendbeam_cli.physics.geometry.patterns import Tabulated
from bendbeam_cli.physics.targets.blockage import crossing, full_shadow, overlaps
from bendbeam_cli.scenario.geometry import Route, Waypoints
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.coverage import Coverage
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.scenes.sites import SceneSite
from bendbeam_cli.scenes.source import Site

# In wavelengths. Nearer than the first, h = λ/(4πd) would exceed 1; nearer than the second, an
# element is no point source.
TOUCHING, REACTIVE = 0.08, 3.0
# The wave model's range: the steepest angle, and shadows in dB.
STEEPEST, DEEP_SHADOW = 60.0, -40.0
# Behind screens that end, the depth of a shadow is judged at so many points of a target.
SOUNDED = 32
# A measured pattern must cover the directions between so many elements and as many points.
SIGHTED = 300
# What each model resolves: a shadow in dB, and the distance from a surface in wavelengths.
WALLED_OFF = {"wave": -70.0, "full": -90.0}
NEAREST_SURFACE = {"wave": SMALLEST_FEATURE, "full": 0.25}


def check_servable(coverage: Coverage, monitor: Monitor, *, quick: bool = False) -> None:
    """Refuse targets that no design can serve. `quick` seeks shadow only at the samples."""
    check_clear(coverage)
    check_targets(coverage, monitor)
    for site in coverage.sites:
        if coverage.scene.model == "ray":
            check_lit(site, site.samples if quick else site.dense())
        if not quick:
            check_shadow_depth(site, monitor, refuse=True)


def check_clear(coverage: Coverage) -> None:
    """Refuse a target that touches an obstacle."""
    scenario = coverage.scene.scenario
    remedy = "move one of them, or let 'trajectory.type: route' find a way round"
    if isinstance(scenario.trajectory, Route):
        remedy = "no route was found that clears every scene, so move one of them"
    faults = [f"{fault}; {remedy}" for fault in _path_collisions(coverage)]
    faults += [f"{fault}; move one of them" for fault in _user_collisions(coverage.scene)]
    if faults:
        raise GeometryError("\n".join(faults))


def warn_of_darkness(coverage: Coverage, monitor: Monitor) -> None:
    """For stored weights, which may meet a scene that nothing could be designed for."""
    scene = coverage.scene
    if faults := [*_path_collisions(coverage), *_user_collisions(scene)]:
        for fault in faults:
            monitor.warn(f"{fault}, where the power is zero")
        return
    for site in coverage.sites:
        if scene.model == "ray" and (shadow := ray_shadow(site, site.dense())):
            monitor.warn(say(scene.scenario, site.key, f"{shadow}, so its power there is zero"))
        check_shadow_depth(site, monitor, refuse=False)


def check_targets(coverage: Coverage, monitor: Monitor) -> None:
    """Refuse a target or a zone that touches an element, and warn of doubtful physics."""
    scene = coverage.scene
    for zone in coverage.zones:
        _check_distance(zone, monitor)
    for site in coverage.sites:
        ends = site.samples if site.ranged else site.samples[-1:]
        _check_distance(site, monitor)
        _warn_of_grating_lobes(scene, ends, monitor)
        if site is coverage.path:
            _warn_of_far_field(scene, monitor)
            _warn_of_swing(scene, monitor)
        if scene.model == "wave":
            _warn_of_wave_range(site, ends, monitor)
            _warn_of_creeping_waves(site, monitor)
        if scene.waves:
            _warn_of_surfaces(site, monitor)


def _path_collisions(coverage: Coverage) -> list[str]:
    scenario, curve = coverage.scene.scenario, coverage.curve
    return [
        say(
            scenario,
            f"obstacles.{index}",
            f"the trajectory runs into this {scenario.obstacles[index].type} {_span('z', *hit)}",
        )
        for index, obstacle in enumerate(coverage.scene.obstacles)
        if curve and (hit := crossing(curve, obstacle))
    ]


def _user_collisions(scene: Scene) -> list[str]:
    faults, (left, right) = [], scene.receiver.elements(np.zeros((1, 3)))[[0, -1]]
    for user, (low, high) in enumerate(scene.user_bounds):
        for index, obstacle in enumerate(scene.obstacles):
            if overlaps(low + left, high + right, obstacle):
                how = "reaches into" if (low < high).any() else "is inside"
                how = how if overlaps(low, high, obstacle) else "has a receiver that reaches into"
                message = f"the user {how} {names(scene, [index])}"
                faults.append(say(scene.scenario, f"users.{user}", message))
    return faults


def _check_distance(site: SceneSite, monitor: Monitor) -> None:
    scenario, points = site.scene.scenario, site.band().receiver.elements(site.points)
    if points[:, 2].min() <= (front := site.scene.aperture.positions[:, 2].max()):
        message = f"is not in front of every element; move it past z = {front:g} m"
        raise GeometryError(say(scenario, site.key, message))
    if isinstance(pattern := site.scene.aperture.pattern, Tabulated):
        rays = evenly(points, SIGHTED)[:, None] - evenly(site.scene.aperture.positions, SIGHTED)
        for x, y, z in rays[~pattern.covers(list(np.moveaxis(rays, 2, 0)))][:1]:
            theta, phi = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)])
            message = (
                f"lies at θ = {theta:.1f}°, φ = {phi:.1f}° from an element, outside the table "
                f"of array.element; extend that"
            )
            raise GeometryError(say(scenario, site.key, message))
    distance = site.scene.aperture.distance(points) / scenario.wavelength
    if (nearest := distance.min()) < REACTIVE:
        subject, remedy = site.noun, "move it to a greater z"
        if site.key == "trajectory":
            subject, remedy = "the sample", "raise z_start or use fewer samples"
            remedy = "use fewer samples" if isinstance(scenario.trajectory, Route) else remedy
        message = (
            f"{subject} at z = {points[np.argmin(distance), 2]:.3g} m is only {nearest:.2g} "
            f"wavelengths from an element, too near for the point-source model; {remedy}"
        )
        if nearest < TOUCHING:
            raise GeometryError(say(scenario, site.key, message))
        monitor.warn(say(scenario, site.key, message))


def _warn_of_grating_lobes(scene: Scene, ends: Points, monitor: Monitor) -> None:
    scenario, aperture = scene.scenario, scene.aperture
    if aperture.size == 1 or scenario.array.points:
        return
    spacing = scenario.array.spacing * scene.frequencies[-1] / SPEED_OF_LIGHT
    across = ends[:, :1] - aperture.x[[0, -1]]
    sine = (np.abs(across) / np.hypot(across, ends[:, 2:])).max()
    if scenario.array.spacing > 0.501 * scenario.wavelength or spacing * (1 + sine) > 1:
        steer = np.degrees(np.arcsin(np.clip(1 / spacing - 1, 0, 1)))
        beyond = f"in rays steered past {steer:.0f}°" if spacing < 1 else "at any steering angle"
        message = f"{spacing:.3g} wavelengths gives grating lobes {beyond}; 0.5 lambda gives none"
        message += ". A number without a unit is in metres" * bool(spacing > 20)
        monitor.warn(say(scenario, "array.spacing", message))


def _warn_of_far_field(scene: Scene, monitor: Monitor) -> None:
    rayleigh = 2 * scene.aperture.diagonal**2 / scene.scenario.wavelength
    if 0 < rayleigh < scene.path_end[0, 2]:
        message = (
            f"runs into the far field, past the Rayleigh distance of {rayleigh:.3g} m, where a "
            "beam can widen but not bend; use a larger array or a shorter path"
        )
        monitor.warn(say(scene.scenario, "trajectory", message))


def _warn_of_swing(scene: Scene, monitor: Monitor) -> None:
    if not isinstance(path := scene.scenario.trajectory, Waypoints):
        return
    excess, (x, y, z) = widest_swing(path.curve(), path.knots())
    if excess > scene.scenario.wavelength:
        where = f"x = {x:.3g} m" + f" and y = {y:.3g} m" * bool(y)
        message = (
            f"the spline swings far outside its waypoints, to {where} at z = {z:.3g} m; "
            "set trajectory.interpolation: pchip, or add waypoints there"
        )
        monitor.warn(say(scene.scenario, "trajectory", message))


def _warn_of_surfaces(site: SceneSite, monitor: Monitor) -> None:
    scene, least = site.scene, NEAREST_SURFACE[site.scene.model]
    points = scene.receiver.elements(site.points)
    for index, obstacle in enumerate(scene.obstacles):
        if (gaps := gap(obstacle, points)).min() < least * scene.scenario.wavelength:
            message = (
                f"{site.noun} passes within {least:g} wavelengths of it at "
                f"z = {points[np.argmin(gaps), 2]:.4g} m, where the {scene.model} model is only "
                "a guide"
            )
            monitor.warn(say(scene.scenario, f"obstacles.{index}", message))


def _warn_of_creeping_waves(site: SceneSite, monitor: Monitor) -> None:
    scene = site.scene
    for index, obstacle in enumerate(scene.obstacles if scene.scenario.polarisation == "x" else ()):
        if isinstance(obstacle, Disc) and scene.rays.hiding(site.points)[:, index].any():
            message = (
                f"with E in the plane, waves creep round a circle to {site.noun}. wave leaves them "
                "out, and can be over 10 dB too low; use propagation: full"
            )
            monitor.warn(say(scene.scenario, f"obstacles.{index}", message))


def _warn_of_wave_range(site: SceneSite, ends: Points, monitor: Monitor) -> None:
    scene, positions = site.scene, site.scene.aperture.positions
    for index, obstacle in enumerate(scene.obstacles):
        x, z = obstacle.outline()
        edges = [(0, x, z)] + (
            [(1, np.array(obstacle.y_range), z[:2])] if isinstance(obstacle, Flat) else []
        )
        for end in ends[scene.rays.hiding(ends)[:, index] & (ends[:, 2] > z.min())]:
            slopes = []
            for axis, places, depths in edges:
                turn = np.abs(places - end[axis]) / np.maximum(end[2] - depths, 1e-100)
                lit = np.clip(places, positions[:, axis].min(), positions[:, axis].max())
                slopes += np.maximum(turn, np.abs(places - lit) / depths).tolist()
            if (angle := np.degrees(np.arctan(min(slopes)))) > STEEPEST and min(slopes) < np.inf:
                exact = "" if ends_along_y(scene.obstacles) else ", and propagation: full is exact"
                message = (
                    f"waves pass it at {angle:.0f}° or more to the z axis; past {STEEPEST:g}° the "
                    f"wave model is only a guide{exact}"
                )
                monitor.warn(say(scene.scenario, f"obstacles.{index}", message))
                break


def ray_shadow(site: SceneSite, points: Points) -> str | None:
    """Says where the target is out of every element's sight, if it is at any of its `points`."""
    if (found := full_shadow(site.scene.rays, site.scene.receiver, points)) is None:
        return None
    stretch, indices = found
    return f"{site.noun} is wholly in the shadow of {names(site.scene, indices)} {_at(stretch)}"


def require_lit_on_rays(sites: Sequence[Site]) -> None:
    """Raises `NotApplicable` for a design on rays, if they leave part of a target dark."""
    for site in sites:
        if isinstance(site, SceneSite) and (shadow := ray_shadow(site, site.dense("ray"))):
            raise NotApplicable(f"on rays, {shadow}")


def check_lit(site: SceneSite, points: Points) -> None:
    """Under the ray model, refuse a target that no beam can reach at one of its `points`."""
    if site.scene.model == "ray" and (shadow := ray_shadow(site, points)):
        remedy = f"Use 'propagation: wave', or move {site.noun} or the array"
        message = f"{shadow}, so no ray reaches it. {remedy}"
        raise GeometryError(say(site.scene.scenario, site.key, message))


def check_shadow_depth(site: SceneSite, monitor: Monitor, *, refuse: bool) -> None:
    """Under a model of waves, judge the target's deepest shadow."""
    scene, band = site.scene, site.scene.band()
    if not scene.waves:
        return
    points = evenly(site.points, SOUNDED) if ends_along_y(scene.obstacles) else site.points
    level = db(
        band.carrier.through(scene.receiver.elements(points)).reshape(len(points), -1).mean(axis=1)
    )
    where = _at(points[[np.argmin(level)]])
    if refuse and level.min() < (floor := WALLED_OFF[scene.model]):
        message = (
            f"the obstacles wall {site.noun} off {where}: less than {floor:g} dB gets "
            f"through, which {scene.model} cannot resolve; leave an opening or move {site.noun}"
        )
        raise GeometryError(say(scene.scenario, site.key, message))
    if level.min() < DEEP_SHADOW and scene.model == "wave":
        message = (
            f"lies {-level.min():.0f} dB deep in shadow {where}; past {-DEEP_SHADOW:g} dB the "
            "obstacles' material and the room's reflections matter, and wave has neither; "
            "propagation: full has the obstacles' part"
        )
        monitor.warn(say(scene.scenario, site.key, message))


def _at(stretch: Points) -> str:
    """Words for where a stretch lies: by its depth, unless it runs along x."""
    (x_first, _, z_first), (x_last, _, z_last) = stretch[[0, -1]]
    if z_first == z_last and x_first != x_last:
        return f"{_span('x', x_first, x_last)} {_span('z', z_first, z_last)}"
    return _span("z", z_first, z_last)


def _span(axis: str, first: float, last: float) -> str:
    start, end = f"{first:.4g}", f"{last:.4g}"
    return f"at {axis} = {start} m" if start == end else f"from {axis} = {start} to {end} m"
