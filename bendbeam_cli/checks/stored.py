"""Whether stored weights are for this scenario's array, and their route for its user."""

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Points
from bendbeam_cli.physics.geometry.aperture import row_count
from bendbeam_cli.physics.geometry.curves import spline
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.scenes.scene import Scene

# Stored positions may differ from the array's by this part of a wavelength.
MOVED = 0.01
# The points along a stored route at which its clearance is checked.
ROUTE_POINTS = 2001


def check_array(scene: Scene, stored: Stored, monitor: Monitor) -> None:
    """Refuse another number of elements, rows or streams, and warn of elements that have moved."""
    aperture, rows = scene.aperture, row_count(scene.aperture.positions)
    stored_rows = 1 if stored.positions is None else row_count(stored.positions)
    other_rows = stored.positions is not None and stored_rows != rows
    for name, weights in stored.weights.items():
        if weights.shape[-1] != aperture.size or other_rows:
            message = (
                f"has {_size(aperture.size, rows)}, but {name} in {stored.source} has "
                f"{_size(weights.shape[-1], stored_rows)}; make array.elements and array.rows match"
            )
            raise InputError(say(scene.scenario, "array", message))
        _check_kind(scene.scenario, name, stored)
    if stored.positions is not None:
        _warn_of_moved_elements(scene, stored, stored.positions, monitor)


def check_route(scene: Scene, route: Route, waypoints: Points, monitor: Monitor) -> None:
    if not np.allclose(waypoints[-1:], scene.path_end, atol=0):
        message = (
            "the route stored with the weights ends at another user; give the path as waypoints "
            "('bendbeam export --waypoints' writes a route's)"
        )
        raise InputError(say(scene.scenario, "trajectory.user", message))
    depths = np.linspace(0, route.user.z, ROUTE_POINTS)
    points = spline(waypoints, 0.0, route.user.z).at(depths)
    for index, obstacle in enumerate(scene.obstacles):
        gap = obstacle.gap(points).min()
        if 0 < gap < route.clearance:
            message = f"the route stored with the weights passes only {gap:.3g} m from it"
            monitor.warn(say(scene.scenario, f"obstacles.{index}", message))


def _check_kind(scenario: Scenario, name: str, stored: Stored) -> None:
    """Several rows of weights are streams or a codebook, and one must not pass for the other."""
    label = f"{name} in {stored.source}"
    rows, users = len(np.atleast_2d(stored.weights[name])), len(scenario.users)
    one_stream = "to send all users one stream, remove this key"
    message = None
    if not scenario.streams and name in stored.streams:
        message = (
            f"missing, but {label} sends each user a stream of its own; add 'streams: min_sinr'"
        )
    elif scenario.streams and name in stored.codebooks:
        message = f"need a stream for each user, but {label} is a codebook; {one_stream}"
    elif scenario.streams and rows != users:
        message = (
            f"need a row of weights for each of the {users} users, and {label} has {rows}; "
            f"{one_stream}"
        )
    if message:
        raise InputError(say(scenario, "streams", message))


def _warn_of_moved_elements(
    scene: Scene, stored: Stored, positions: Points, monitor: Monitor
) -> None:
    scenario, aperture = scene.scenario, scene.aperture
    shift = np.abs(positions[aperture.matching(positions)] - aperture.positions).max()
    if shift <= MOVED * scenario.wavelength:
        return
    message = f"its elements lie up to {shift * 1e3:.3g} mm from those in {stored.source}"
    spacing = np.abs(np.diff(positions[:2], axis=0)).max(initial=0)
    if spacing and not np.isclose(spacing, scenario.array.spacing, rtol=1e-7, atol=0):
        message += f". For the same hardware, set array.spacing to {spacing:.9g} m"
    else:
        message += "; is array.placement the same?"
    monitor.warn(say(scenario, "array", message))


def _size(elements: int, rows: int) -> str:
    return f"{elements} elements in {rows} rows" if rows > 1 else f"{elements} elements"
