"""Stored weights, fitted to a scenario: its array, its route, their hardware and its bound."""

from dataclasses import replace

import numpy as np

from bendbeam_cli.design.designer import options_for
from bendbeam_cli.design.device import Devices
from bendbeam_cli.design.objective import Goal
from bendbeam_cli.design.record import Design
from bendbeam_cli.design.route import coverage_along
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Ints, Points, db
from bendbeam_cli.physics.geometry.aperture import Aperture, in_rows
from bendbeam_cli.physics.geometry.curves import spline
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.coverage import Coverage, Ensemble
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import ANALOG, DIGITAL, SCHEMES
from bendbeam_cli.solver import upper_bound, wideband_bound
from bendbeam_cli.solver.columns import BROKEN
from bendbeam_cli.storage.weights import Stored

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
        shift = np.abs(positions[_order(aperture, stored)] - aperture.positions).max()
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


def applied(devices: Devices, name: str, stored: Stored, monitor: Monitor) -> Design:
    aperture = devices.scene.aperture
    order, device = _order(aperture, stored), stored.devices.get(name, {})
    weights = _normalised(name, stored, monitor)[..., order]
    hardware, front = devices.of(ANALOG)
    if devices.plate and len(device.get("thickness", ())) == aperture.size:
        # A printed plate keeps its heights, whatever the frequency, the index and the feed.
        layers = device["thickness"][order] / devices.plate.layer
        settings: Complex = devices.plate.printed(layers) * devices.arriving
        printed = front.delayed(layers * devices.plate.lag)
        heights = {"thickness": device["thickness"][order]}
        return Design(settings, ANALOG, parameters=heights, front=printed)
    moduli = np.abs(front.settings(weights)) * np.sqrt(aperture.size)
    digital = name in SCHEMES and SCHEMES[name].hardware == DIGITAL
    if not digital and hardware.discrete and not hardware.settings(front.settings(weights)):
        key, grid = ("plate", "its layers") if devices.plate else ("phase_bits", "this phase grid")
        message = f"{name} in {stored.source} is not on {grid}; it is applied as it is"
        monitor.warn(say(devices.scene.scenario, f"array.{key}", message))
        hardware = ANALOG
    if digital or np.abs(moduli - 1).max() > 10 * ROUNDED:
        hardware, front = devices.of(DIGITAL)
    settings = front.settings(weights)
    lags, delays = hardware.lags(settings), device.get("delays")
    if delays is not None:
        if aperture.size % len(delays) or not np.isfinite(delays).all():
            raise InputError(f"{stored.source}: the delays of {name} do not suit this array.")
        lags = delays[aperture.runs(len(delays))]
    return Design(settings, hardware, front=front.delayed(lags), delays=delays)


def _order(aperture: Aperture, stored: Stored) -> Ints:
    """For each element, the stored one at its place."""
    if stored.positions is None:
        return np.arange(aperture.size)
    return in_rows(stored.positions)[np.argsort(in_rows(aperture.positions))]


def _normalised(name: str, stored: Stored, monitor: Monitor) -> Complex:
    weights = stored.weights[name]
    norms = np.linalg.norm(weights, axis=-1, keepdims=True)
    if not (np.isfinite(norms) & (norms > 0)).all():
        which = "the weights" if weights.ndim == 1 else "the weights of a beam"
        raise InputError(f"{stored.source}: {which} of {name} are all zero, or not finite.")
    norm = float(norms.flat[np.abs(norms - 1).argmax()])
    if abs(norm - 1) > ROUNDED:
        monitor.warn(f"{stored.source}: {name} has norm {norm:.4g}; it is scaled to unit power.")
    return weights / norms if abs(norm - 1) > 1e-12 else weights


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
    plain = Goal(ensemble.sites, scene.model, options)
    if not plain.columns().gains.all():  # no beam reaches some target
        return designs
    bounds, found = {}, dict(designs)
    for name in single:
        design, hardware = designs[name], DIGITAL if designs[name].hardware == DIGITAL else ANALOG
        goal = replace(plain, zones=ensemble.zones, front=design.front)
        kept = bool(goal.zones) and bool(goal.levels(design.settings[None]) > BROKEN)
        delayed = design.front.lags is not None
        if (kind := (hardware, kept, delayed)) not in bounds:
            columns = replace(goal, zones=goal.zones if kept else ()).columns()
            bounds[kind] = (wideband_bound if delayed else upper_bound)(columns, hardware, options)
        found[name] = replace(design, proof=bounds[kind])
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
