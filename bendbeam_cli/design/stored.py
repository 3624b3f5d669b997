"""Stored weights, fitted to a scenario: its array, its hardware and its route."""

import numpy as np

from bendbeam_cli.design.coverage import Coverage
from bendbeam_cli.design.designer import Design
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.design.route import coverage_along
from bendbeam_cli.design.scene import Scene
from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Points
from bendbeam_cli.physics.curves import spline
from bendbeam_cli.results.weights import Stored
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.schemes import ANALOG, DIGITAL, SCHEMES
from bendbeam_cli.solver import Hardware

# Stored positions may differ by this part of a wavelength, and norms and moduli by this much.
MOVED, ROUNDED = 0.01, 1e-4


def stored_route(scene: Scene, route: Route, waypoints: Points, monitor: Monitor) -> Coverage:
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


def check_array(scene: Scene, stored: Stored, monitor: Monitor) -> None:
    scenario, aperture, positions = scene.scenario, scene.aperture, stored.positions
    rows = 1 if positions is None else len(np.unique(positions[:, 1]))
    reshaped = positions is not None and positions[:, 1].any() | (len(aperture.y) > 1)
    for name, weights in stored.weights.items():
        if weights.shape[-1] != aperture.size or (reshaped and rows != len(aperture.y)):
            message = (
                f"has {_size(aperture.size, len(aperture.y))}, but {name} in {stored.source} has "
                f"{_size(weights.shape[-1], rows)}; make array.elements and array.rows match"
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


def applied(scenario: Scenario, name: str, stored: Stored, monitor: Monitor) -> Design:
    weights: Complex = stored.weights[name]
    norms = np.linalg.norm(weights, axis=-1, keepdims=True)
    if not (np.isfinite(norms) & (norms > 0)).all():
        which = "the weights" if weights.ndim == 1 else "the weights of a beam"
        raise InputError(f"{stored.source}: {which} of {name} are all zero, or not finite.")
    norm = float(norms.flat[np.abs(norms - 1).argmax()])
    if abs(norm - 1) > ROUNDED:
        monitor.warn(f"{stored.source}: {name} has norm {norm:.4g}; it is scaled to unit power.")
    if abs(norm - 1) > 1e-12:
        weights = weights / norms
    return Design(weights, _hardware(scenario, name, weights, stored, monitor))


def _hardware(
    scenario: Scenario, name: str, weights: Complex, stored: Stored, monitor: Monitor
) -> Hardware:
    """The simplest of the array's that can take the weights, or their scheme's own."""
    if name in SCHEMES and SCHEMES[name].hardware == DIGITAL:
        return DIGITAL
    hardware = scenario.array.restricted(ANALOG)
    if hardware.discrete and hardware.settings(weights):
        return hardware
    if hardware.discrete:
        message = f"{name} in {stored.source} is not on this phase grid; it is applied as it is"
        monitor.warn(say(scenario, "array.phase_bits", message))
    moduli = np.abs(weights) * np.sqrt(weights.shape[-1])
    return ANALOG if np.abs(moduli - 1).max() < 10 * ROUNDED else DIGITAL
