"""Stored weights, fitted to a scenario: its array, its route, their hardware and its bound."""

from dataclasses import replace

import numpy as np

from bendbeam_cli.design.coverage import Coverage, Ensemble
from bendbeam_cli.design.designer import Design, options_for
from bendbeam_cli.design.goal import Goal
from bendbeam_cli.design.monitor import Monitor
from bendbeam_cli.design.route import coverage_along
from bendbeam_cli.design.scene import Scene
from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Points, db
from bendbeam_cli.physics.curves import spline
from bendbeam_cli.results.weights import Stored
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import Scenario, say
from bendbeam_cli.schemes import ANALOG, DIGITAL, SCHEMES
from bendbeam_cli.solver import Hardware, upper_bound
from bendbeam_cli.solver.columns import BROKEN

# Stored positions may differ by this part of a wavelength, and norms and moduli by this much.
MOVED, ROUNDED = 0.01, 1e-4
# Up to this many entries of H, a bound takes about a second.
QUICK = 2_000_000
# In dB: the conjugate is far better if it leads by this much, on average and at the weakest target.
FAR_BETTER = 6.0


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


def with_bounds(
    ensemble: Ensemble, designs: dict[str, Design], monitor: Monitor, wanted: bool | None
) -> dict[str, Design]:
    """Each beam with the bound for its hardware, if that is `wanted` or, by default, quick. It
    allows for the zones if the beam keeps them. A codebook has none."""
    scene, single = ensemble.scene, [name for name, d in designs.items() if d.weights.ndim == 1]
    points = sum(len(site.points) for site in (*ensemble.sites, *ensemble.zones))
    entries = points * len(scene.frequencies) * scene.receiver.group * scene.aperture.size
    if wanted is None and single and entries > QUICK:
        monitor.warn("The bound would be slow here, so it is left out; --bound asks for it.")
    if not single or not (entries <= QUICK if wanted is None else wanted):
        return designs
    options = options_for(scene.scenario, monitor.about("bound"))
    goals = [Goal(ensemble.sites, scene.model, options, zones) for zones in ((), ensemble.zones)]
    if not goals[0].columns().gains.all():  # no beam reaches some target
        return designs
    bounds, found = {}, dict(designs)
    for name in single:
        hardware = DIGITAL if designs[name].hardware == DIGITAL else ANALOG
        kept = bool(ensemble.zones) and bool(goals[1].levels(designs[name].weights[None]) > BROKEN)
        if (hardware, kept) not in bounds:
            bounds[hardware, kept] = upper_bound(goals[kept].columns(), hardware, options)
        found[name] = replace(designs[name], bound=bounds[hardware, kept])
    return found


def warn_of_conjugate(ensemble: Ensemble, name: str, weights: Complex, monitor: Monitor) -> None:
    probes = (site.probe([weights, weights.conj()])(site.points) for site in ensemble.nominal.sites)
    power = np.hstack([both.reshape(2, -1) for both in probes])
    if not (levels := db(power[:, power.all(axis=0)])).size:
        return
    (gain,) = np.diff(levels.min(axis=1))
    if gain > FAR_BETTER and np.diff(levels.mean(axis=1)) > FAR_BETTER:
        monitor.warn(
            f"The conjugate of {name} gives the weakest target {gain:.1f} dB more. If the weights "
            "are for waves that go as exp(-iwt + ikd), conjugate them: negate every phase."
        )
