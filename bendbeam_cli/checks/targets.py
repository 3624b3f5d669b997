"""Targets that no beam can serve, and those for which the physics is doubtful."""

from dataclasses import replace

import numpy as np

from bendbeam_cli.checks.direct import direct_path_remarks
from bendbeam_cli.checks.pattern import check_covered, warn_of_guessed_gains
from bendbeam_cli.checks.scene import pass_on
from bendbeam_cli.errors import GeometryError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Points, db, evenly
from bendbeam_cli.physics.channel.antennas import Horn
from bendbeam_cli.physics.channel.channel import Channel
from bendbeam_cli.physics.channel.polarisation import polarisation_effect_db
from bendbeam_cli.physics.geometry.curves import widest_swing
from bendbeam_cli.physics.geometry.shape import ends_along_y
from bendbeam_cli.physics.targets.blockage import crossing, span, whereabouts
from bendbeam_cli.scenario.geometry import Route, Waypoints
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenario.poses import SAME_PLACE
from bendbeam_cli.scenes.advice import rays_would_serve
from bendbeam_cli.scenes.probe import TOUCHING
from bendbeam_cli.scenes.regions import SceneRegion, SceneTargets
from bendbeam_cli.scenes.scene import Scene

# In wavelengths. Nearer than this, an element is no point source.
REACTIVE = 3.0
# A beam is tried under both polarisations at so many points. A change of so many dB is told.
POLARISATION_POINTS, POLARISATION_DB = 200, 3.0
# With more rows and columns than this in sight, the loss of one is under 0.5 dB.
ENOUGH_LINES = 18


def check_servable(targets: SceneTargets, monitor: Monitor, *, quick: bool = False) -> None:
    """Refuse targets that no design can serve. `quick` seeks shadow only at the samples."""
    check_clear(targets)
    check_targets(targets, monitor)
    for region in targets.regions:
        check_visible(region, region.samples if quick else None)
        if not quick:
            check_shadow_depth(region, monitor, refuse=True)


def check_clear(targets: SceneTargets) -> None:
    """Refuse a target that touches an obstacle."""
    remedy = "move one of them, or let 'trajectory.type: route' find a way round"
    if isinstance(targets.scene.scenario.trajectory, Route):
        remedy = "no route was found that clears every scene, so move one of them"
    elif targets.scene.room.boards or not targets.scene.pose.is_plain:
        remedy = "move one of them"
    faults = [f"{fault}; {remedy}" for fault in _path_collisions(targets)]
    faults += [f"{fault}; move one of them" for fault in _user_collisions(targets.scene)]
    if faults:
        raise GeometryError("\n".join(faults))


def warn_of_darkness(targets: SceneTargets, monitor: Monitor) -> None:
    """For stored weights, which may meet a scene that nothing could be designed for."""
    scene = targets.scene
    collisions = [*_path_collisions(targets), *_user_collisions(scene)]
    for fault in collisions:
        monitor.warn(f"{fault}, where the power is zero")
    if collisions:
        return
    for region in targets.regions:
        darkness = region.darkness()
        if darkness:
            monitor.warn(say(scene.scenario, region.key, f"{darkness}, so its power there is zero"))
        check_shadow_depth(region, monitor, refuse=False)


def check_targets(targets: SceneTargets, monitor: Monitor) -> None:
    """Refuse a target or a zone that touches an element, and warn of doubtful physics."""
    scene = targets.scene
    for zone in targets.zones:
        _check_against_the_array(zone, monitor)
    for region in targets.regions:
        ends = region.samples if region.is_range else region.samples[-1:]
        _check_against_the_array(region, monitor)
        _check_the_horn(region)
        _warn_of_grating_lobes(scene, ends, monitor)
        if region.is_path:
            _warn_of_far_field(scene, monitor)
            _warn_of_swing(scene, monitor)
            _warn_of_a_path_inwards(scene, monitor)
        points = scene.receiver.elements(region.coarse_points)
        own = scene.pose.to_own
        pass_on(scene.limits.of_target(region.noun, own(points), own(ends)), scene, monitor)
        pass_on(direct_path_remarks(scene, ends), scene, monitor)
    warn_of_guessed_gains(targets, monitor)
    for region in (*targets.regions, *targets.zones):
        _warn_of_slivers(region, monitor)


def check_visible(region: SceneRegion, points: Points | None) -> None:
    """Refuse a target that nothing reaches at one of these `points`; by default, anywhere."""
    darkness = region.darkness(points)
    if darkness:
        scene, remedy = region.scene, f"Move {region.noun} or the array"
        if "faces away" in darkness:
            remedy = "Turn it with receiver.angle, or a horn with receiver.look_at"
        elif "behind the array" in darkness:
            remedy = "Turn the array with array.pose, or add a wall or more reflections"
        elif any(board.surface.reflects for board in scene.room.boards):
            remedy = "No board reflects one to it either; check their places, angles and sizes"
            remedy += "" if scene.diffracts else ", or use 'propagation: wave'"
        elif not scene.diffracts and scene.limits.accepts("wave"):
            remedy = f"Use 'propagation: wave', or move {region.noun} or the array"
        nothing = "no wave worth counting" if scene.goes_by_rims else "no ray"
        message = f"{darkness}, so {nothing} reaches it. {remedy}"
        raise GeometryError(say(region.scene.scenario, region.key, message))


def check_shadow_depth(region: SceneRegion, monitor: Monitor, *, refuse: bool) -> None:
    """Have the model judge the target's deepest shadow."""
    scene, channel = region.scene, region.scene.channel
    points = evenly(region.coarse_points, scene.limits.shadow_points)
    if not len(points):
        return
    by_element = channel.transmitted_fraction(scene.receiver.elements(points))
    levels = db(by_element.reshape(len(points), -1).mean(axis=1))
    where = whereabouts(points[[np.argmin(levels)]])
    remarks = scene.limits.of_shadow(region.noun, float(levels.min()), where)
    heeded = [remark for remark in remarks if refuse or not remark.error]
    pass_on(heeded, scene, monitor, region.key)


def warn_of_polarisation(
    targets: SceneTargets, name: str, weights: Complex, monitor: Monitor
) -> None:
    """If none is given, try the `weights` of the scheme `name` both ways, at the carrier."""
    scene = targets.scene
    if scene.scenario.polarisation or not scene.channel.model.diffracts:
        return
    every_point = np.vstack([region.coarse_points for region in targets.regions])
    points = evenly(every_point, POLARISATION_POINTS)

    def weakest_power(channel: Channel) -> float:
        calibrated = replace(channel, calibration=scene.channel.calibration)
        places = scene.pose.to_own(points) if channel.pose.is_plain else points
        power = scene.receiver.power(calibrated, np.atleast_2d(weights), places)
        return float(power.max(axis=0).min())

    # The obstacles' effect is found without the walls, so it is no guide if those carry the power.
    without_walls = Channel.direct(scene.channel.model)
    if scene.room.walls and weakest_power(without_walls) < weakest_power(scene.channel) / 2:
        return
    change = polarisation_effect_db(scene.channel, weakest_power)
    if abs(change) > POLARISATION_DB:
        message = (
            f"is not given, so E lies along y. With E in the plane, the weakest target of {name} "
            f"gets about {abs(change):.0f} dB {'more' if change > 0 else 'less'}. Set it to y or x"
        )
        monitor.warn(say(scene.scenario, "polarisation", message))


def _path_collisions(targets: SceneTargets) -> list[str]:
    scenario, faults = targets.scene.scenario, []
    for key, shape in targets.scene.shapes.items():
        depths = crossing(targets.curve, shape) if targets.curve else None
        if depths:
            kind = "board" if shape in targets.scene.room.boards else shape.kind
            message = f"the trajectory runs into this {kind} {span('z', *depths)}"
            faults.append(say(scenario, key, message))
    return faults


def _user_collisions(scene: Scene) -> list[str]:
    faults = []
    left, right = scene.receiver.elements(np.zeros((1, 3)))[[0, -1]]
    for user, (low, high) in enumerate(scene.user_bounds):
        for shape in scene.shapes.values():
            if not shape.touches(low + left, high + right):
                continue
            how = "has a receiver that reaches into"
            if shape.touches(low, high):
                how = "reaches into" if (low < high).any() else "is inside"
            message = f"the user {how} {scene.names_of([shape])}"
            faults.append(say(scene.scenario, f"users.{user}", message))
    return faults


def _check_the_horn(region: SceneRegion) -> None:
    """Refuse a target that holds the very point which its horn is to face."""
    antenna = region.band.receiver.antenna
    if not isinstance(antenna, Horn):
        return
    aim = np.array([antenna.look_at])
    if np.abs(region.nearest(aim, between_samples=True) - aim).max() < SAME_PLACE:
        message = f"is the own place of {region.key}; give a point that its horn is to face"
        raise GeometryError(say(region.scene.scenario, "receiver.look_at", message))


def _check_in_front(region: SceneRegion, points: Points) -> None:
    """Only rays that bounce can serve `points`, in the array's own frame, that lie behind it."""
    scene = region.scene
    front = scene.aperture.positions[:, 2].max()
    if points[:, 2].min() > front or (scene.room.reflectors and not scene.channel.model.diffracts):
        return
    message = f"is not in front of every element; move it past z = {front:g} m"
    if not scene.pose.is_plain:
        message = "lies behind the array, which sends nothing that way; turn it with array.pose"
    elif scene.room.reflectors and rays_would_serve(scene):
        message += ", or use propagation: ray"
    raise GeometryError(say(scene.scenario, region.key, message))


def _check_against_the_array(region: SceneRegion, monitor: Monitor) -> None:
    scenario, aperture = region.scene.scenario, region.scene.aperture
    places = region.band.receiver.elements(region.coarse_points)
    points = region.scene.pose.to_own(places)
    _check_in_front(region, points)
    check_covered(region, points[points[:, 2] > 0])
    distances = aperture.distance(points) / scenario.wavelength
    if distances.min() >= REACTIVE:
        return
    subject, remedy = region.noun, "move it to a greater z"
    if region.is_path:
        subject, remedy = "the sample", "raise z_start or use fewer samples"
    if region.is_path and isinstance(scenario.trajectory, Route):
        remedy = "use fewer samples"
    message = (
        f"{subject} at z = {places[np.argmin(distances), 2]:.3g} m is only {distances.min():.2g} "
        f"wavelengths from an element, too near for the point-source model; {remedy}"
    )
    if distances.min() < TOUCHING:
        raise GeometryError(say(scenario, region.key, message))
    monitor.warn(say(scenario, region.key, message))


def _warn_of_slivers(region: SceneRegion, monitor: Monitor) -> None:
    """Among screens that end, a trace can step over a sliver in which one more row or column of
    elements is hidden from the rays."""
    scene, channel = region.scene, region.scene.channel
    if not (
        region.between_samples
        and not scene.diffracts
        and ends_along_y(tuple(scene.shapes.values()))
    ):
        return
    points, aperture = region.coarse_points, scene.aperture
    if not np.ptp(channel.shadow_state(points), axis=0).any():
        return
    lines = [count for count in (len(aperture.x), len(aperture.y)) if count > 1]
    lines_in_sight = min(lines, default=1) * channel.transmitted_fraction(points).min()
    # Any sliver can undo a zone's null.
    if region.below_db is None and lines_in_sight > ENOUGH_LINES:
        return
    message = (
        "on rays, each element has its own shadow of a screen that ends along y, and a sliver of "
        f"{region.noun} between two such shadows may be missed"
    )
    message += scene.limits.if_accepted("wave", "; 'propagation: wave' has none")
    monitor.warn(say(scene.scenario, region.key, message))


def _warn_of_grating_lobes(scene: Scene, ends: Points, monitor: Monitor) -> None:
    scenario, aperture = scene.scenario, scene.aperture
    if aperture.size == 1 or scenario.array.points:
        return
    spacing = scenario.array.spacing / scene.band().highest.wavelength
    ends = scene.pose.to_own(ends)
    across = ends[:, :1] - aperture.x[[0, -1]]
    sine = (np.abs(across) / np.hypot(across, ends[:, 2:])).max()
    if scenario.array.spacing > 0.501 * scenario.wavelength or spacing * (1 + sine) > 1:
        steer = np.degrees(np.arcsin(np.clip(1 / spacing - 1, 0, 1)))
        beyond = f"in rays steered past {steer:.0f}°" if spacing < 1 else "at any steering angle"
        message = f"{spacing:.3g} wavelengths gives grating lobes {beyond}; 0.5 lambda gives none"
        if spacing > 20:
            message += ". A number without a unit is in metres"
        monitor.warn(say(scenario, "array.spacing", message))


def _warn_of_far_field(scene: Scene, monitor: Monitor) -> None:
    rayleigh = 2 * scene.aperture.diagonal**2 / scene.scenario.wavelength
    if 0 < rayleigh < scene.pose.to_own(scene.path_end)[0, 2]:
        message = (
            f"runs into the far field, past the Rayleigh distance of {rayleigh:.3g} m, where a "
            "beam can widen but not bend; use a larger array or a shorter path"
        )
        monitor.warn(say(scene.scenario, "trajectory", message))


def _warn_of_a_path_inwards(scene: Scene, monitor: Monitor) -> None:
    start, end = scene.pose.to_own(scene.path_outline[[0, -1]])
    if end[2] < start[2]:
        message = (
            "a path runs along +z, in whichever order its points are given. So its user, at "
            f"z = {scene.path_end[0, 2]:g} m, is at the end nearer to the array, and its far end "
            "is no sample. Lay the scene out with the array at the smaller z"
        )
        monitor.warn(say(scene.scenario, "trajectory", message))


def _warn_of_swing(scene: Scene, monitor: Monitor) -> None:
    path = scene.scenario.trajectory
    if not isinstance(path, Waypoints):
        return
    excess, (x, y, z) = widest_swing(path.curve(), path.knots())
    if excess > scene.scenario.wavelength:
        where = f"x = {x:.3g} m and y = {y:.3g} m" if y else f"x = {x:.3g} m"
        message = (
            f"the spline swings far outside its waypoints, to {where} at z = {z:.3g} m; "
            "set trajectory.interpolation: pchip, or add waypoints there"
        )
        monitor.warn(say(scene.scenario, "trajectory", message))
