"""One scenario: check it, design its beams, or apply stored weights to it."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from bendbeam_cli.design import checks, memory, target_checks
from bendbeam_cli.design.coverage import Coverage
from bendbeam_cli.design.designer import Design, Designer
from bendbeam_cli.design.measure import measure
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.design.route import corridors_of, coverage_along, find_route
from bendbeam_cli.design.scene import Scene
from bendbeam_cli.errors import GeometryError, InputError
from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.physics.curves import spline
from bendbeam_cli.reading.text import plain
from bendbeam_cli.results.records import Beam, Run
from bendbeam_cli.results.weights import Stored
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.schemes import ANALOG, DIGITAL, SCHEMES
from bendbeam_cli.solver import Columns, Stop

# A dip between samples deeper than this, in dB, is a hole.
HOLE_DB = 0.5
# Stored positions may differ by this part of a wavelength, and norms by this much.
MOVED, ROUNDED = 0.01, 1e-4


def check(scenario: Scenario, monitor: Monitor, *, fit: bool = True, quick: bool = False) -> None:
    """Raise what a run would raise before it solves. `quick` seeks shadow only at samples."""
    scene = Scene(scenario)
    checks.check_scene(scene, monitor, fit=fit)
    if isinstance(scenario.trajectory, Route):
        _check_users(scene, monitor)
        corridors_of(scene, scenario.trajectory)
        return
    coverage = _coverage(scene, monitor)
    _check_reached(coverage, monitor, quick=quick)
    if not quick:
        _report_skipped(scenario, Designer(coverage, monitor).inapplicable(), monitor)


def run(scenario: Scenario, monitor: Monitor) -> Run:
    # The matrices are small, so threads only contend; and results stay the same on any core count.
    with threadpool_limits(1):
        scene = Scene(scenario)
        checks.check_scene(scene, monitor)
        coverage = _coverage(scene, monitor)
        monitor.progress("channel")
        _check_reached(coverage, monitor)
        designs, skipped = Designer(coverage, monitor).all()
        _report_skipped(scenario, skipped, monitor)
        result = measure(coverage, designs, skipped, monitor)
    _warn_of_beams(result, scenario, monitor)
    return replace(result, method=scenario.solver.method, warnings=tuple(monitor.warnings))


def evaluate(scenario: Scenario, stored: Stored, monitor: Monitor) -> Run:
    with threadpool_limits(1):
        scene = Scene(scenario)
        _check_array(scene, stored, monitor)
        checks.check_scene(scene, monitor)
        coverage = _coverage(scene, monitor, stored)
        for site in coverage.sites:
            if scene.model == "ray" and (shadow := target_checks.ray_shadow(site, site.dense())):
                monitor.warn(say(scenario, site.key, f"{shadow}, so its power there is zero"))
            target_checks.check_shadow_depth(site, monitor, refuse=False)
        designs = {name: _applied(scenario, name, stored, monitor) for name in stored.weights}
        result = replace(measure(coverage, designs, {}, monitor), weights_from=plain(stored.source))
    _warn_of_beams(result, scenario, monitor)
    return replace(result, warnings=tuple(monitor.warnings))


def channel(scenario: Scenario, monitor: Monitor) -> tuple[Points, Columns]:
    """The path's samples and the users' positions, with their columns of H. A range has points so
    dense that nothing hides between them."""
    with threadpool_limits(1):
        scene = Scene(scenario)
        checks.check_scene(scene, monitor)
        sites = _coverage(scene, monitor).sites
        points = np.vstack([site.dense() if site.ranged else site.target.samples for site in sites])
        return points, channel_at(scenario, points)


def channel_at(scenario: Scenario, points: Points) -> Columns:
    """For points within the scenario's window, such as those of its result."""
    memory.require(scenario, memory.needs(scenario, len(points)))
    with threadpool_limits(1):
        return Scene(scenario).columns(points)


def _check_reached(coverage: Coverage, monitor: Monitor, *, quick: bool = False) -> None:
    for site in coverage.sites:
        target_checks.check_lit(site, site.target.samples if quick else site.dense())
        if not quick:
            target_checks.check_shadow_depth(site, monitor, refuse=True)


def _check_users(scene: Scene, monitor: Monitor) -> None:
    """Before a route is searched for, since the search serves them too."""
    target_checks.check_targets(Coverage(scene), monitor)
    _check_reached(Coverage(scene), monitor)


def _report_skipped(scenario: Scenario, skipped: dict[str, str], monitor: Monitor) -> None:
    reasons = [
        say(scenario, "scheme", f"{name} cannot apply: {why}") for name, why in skipped.items()
    ]
    if len(skipped) == len(scenario.scheme):
        raise GeometryError(
            "\n".join(f"{reason}. abf and dbf suit any target" for reason in reasons)
        )
    for reason in reasons:
        monitor.warn(reason)


def _coverage(scene: Scene, monitor: Monitor, stored: Stored | None = None) -> Coverage:
    path = scene.scenario.trajectory
    if not isinstance(path, Route):
        coverage = Coverage(scene, path.curve() if path else None)
    elif stored and stored.waypoints is not None:
        coverage = _stored_route(scene, path, stored.waypoints, monitor)
    else:
        if stored:
            message = (
                f"{stored.source} holds no route, so one is searched for in this scene. To keep "
                "the weights' own, give their result file, or the path as waypoints"
            )
            monitor.warn(say(scene.scenario, "trajectory.type", message))
        _check_users(scene, monitor)
        coverage = find_route(scene, path, monitor)
    target_checks.check_targets(coverage, monitor)
    return coverage


def _stored_route(scene: Scene, route: Route, waypoints: Points, monitor: Monitor) -> Coverage:
    if not np.allclose(waypoints[-1:], scene.path_end, atol=0):
        message = (
            "the route stored with the weights ends at another user; give the path as waypoints "
            "('bendbeam export --waypoints' writes a route's)"
        )
        raise InputError(say(scene.scenario, "trajectory.user", message))
    x, _, z = spline(waypoints, 0.0, route.user.z).at(np.linspace(0, route.user.z, 2001)).T
    for index, obstacle in enumerate(scene.obstacles):
        if 0 < (gap := obstacle.distance(x, z).min()) < route.clearance:
            message = f"the route stored with the weights passes only {gap:.3g} m from it"
            monitor.warn(say(scene.scenario, f"obstacles.{index}", message))
    return coverage_along(scene, waypoints)


def _check_array(scene: Scene, stored: Stored, monitor: Monitor) -> None:
    scenario, aperture, positions = scene.scenario, scene.aperture, stored.positions
    rows = 1 if positions is None else len(np.unique(positions[:, 1]))
    reshaped = positions is not None and positions[:, 1].any() | (len(aperture.y) > 1)
    for name, weights in stored.weights.items():
        if len(weights) != aperture.size or (reshaped and rows != len(aperture.y)):
            message = (
                f"has {_size(aperture.size, len(aperture.y))}, but {name} in {stored.source} has "
                f"{_size(len(weights), rows)}; make array.elements and array.rows match"
            )
            raise InputError(say(scenario, "array", message))
    if positions is not None:
        shift = np.abs(positions - aperture.positions).max()
        if shift > MOVED * scenario.wavelength:
            spacing = np.abs(np.diff(positions[:2], axis=0)).max(initial=0)
            message = f"its elements lie up to {shift * 1e3:.3g} mm from those in {stored.source}"
            if spacing and not np.isclose(spacing, scenario.array.spacing, rtol=1e-7, atol=0):
                message += f". For the same hardware, set array.spacing to {spacing:.9g} m"
            else:
                message += "; is array.placement the same?"
            monitor.warn(say(scenario, "array", message))


def _size(elements: int, rows: int) -> str:
    return f"{elements} elements" + (f" in {rows} rows" if rows > 1 else "")


def _applied(scenario: Scenario, name: str, stored: Stored, monitor: Monitor) -> Design:
    weights: Complex = stored.weights[name]
    norm = float(np.linalg.norm(weights))
    if not 0 < norm < np.inf:
        raise InputError(f"{stored.source}: the weights of {name} are all zero, or not finite.")
    if abs(norm - 1) > ROUNDED:
        monitor.warn(f"{stored.source}: {name} has norm {norm:.4g}; it is scaled to unit power.")
    if abs(norm - 1) > 1e-12:
        weights = weights / norm
    hardware = scenario.array.restricted(ANALOG)
    digital = name in scenario.scheme and SCHEMES[name].hardware == DIGITAL
    if hardware.discrete and not hardware.settings(weights) and not digital:
        message = f"{name} in {stored.source} is not on this phase grid; it is applied as it is"
        monitor.warn(say(scenario, "array.phase_bits", message))
    return Design(weights, hardware)


def _hole(beam: Beam) -> float:
    """How far the path falls below the weakest target, in dB."""
    return 0.0 if beam.path_min_power_db is None else beam.min_power_db - beam.path_min_power_db


def _warn_of_beams(result: Run, scenario: Scenario, monitor: Monitor) -> None:
    for name, beam in result.schemes.items():
        if scenario.trajectory and (hole := _hole(beam)) > HOLE_DB:
            if result.weights_from:
                cure = "A design with trajectory.continuous: true has no such holes."
            elif beam.upper_bound_db is None:
                cure = "Only abf and dbf can close such holes, with trajectory.continuous: true."
            elif scenario.trajectory.continuous:
                cure = "trajectory.continuous is on, so path_min_power_db is what was maximised."
            else:
                cure = "Set trajectory.continuous: true to close such holes."
            monitor.warn(
                f"{name} falls {hole:.1f} dB below its weakest sample between two samples, at "
                f"z = {beam.path_min_z:.4g} m. {cure}"
            )
        if beam.stop_reason == Stop.TIME_LIMIT:
            monitor.warn(f"{name} reached solver.time_limit; this is the best beam found by then.")
        elif beam.stop_reason == Stop.ITERATION_LIMIT:
            key = "max_iterations" if scenario.solver.method == "sca" else "effort"
            monitor.warn(
                f"{name} reached its iteration limit; a higher solver.{key} may do better."
            )
