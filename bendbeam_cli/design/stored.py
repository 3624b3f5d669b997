"""Stored weights, fitted to a scenario: its array, its route, their device and its bound."""

from dataclasses import replace

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.objective import Objective
from bendbeam_cli.devices.device import Device, Drive
from bendbeam_cli.errors import InputError, NotApplicable
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Ints, Real, db
from bendbeam_cli.physics.geometry.aperture import Aperture, in_rows, row_count
from bendbeam_cli.physics.geometry.curves import spline
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.scenario.geometry import Route
from bendbeam_cli.scenario.model import say
from bendbeam_cli.scenes.coverage import Ensemble
from bendbeam_cli.scenes.scene import Scene
from bendbeam_cli.schemes import ANALOG, DIGITAL
from bendbeam_cli.solver import upper_bound, wideband_bound

# Stored positions may differ by this part of a wavelength, and norms by this much.
MOVED, ROUNDED = 0.01, 1e-4
# Weights that lie further apart differ by more than the rounding in a table.
CHANGED = 0.01
# Up to this many entries of H, a bound takes about a second.
QUICK = 2_000_000
# In dB: the conjugate is far better if it leads by this much, on average and at the weakest target.
FAR_BETTER = 6.0


def adopt_all(ensemble: Ensemble, stored: Stored, monitor: Monitor) -> dict[str, Design]:
    """Each stored beam on the scenario's device, or on the least device that can take it."""
    for name in stored.streams:
        message = f"missing, but {name} in {stored.source} sends each user a stream of its own"
        raise InputError(say(ensemble.scenario, "streams", f"{message}; add 'streams: min_sinr'"))
    designs = {name: Design(adopted(ensemble, name, stored, monitor)) for name in stored.weights}
    for name in stored.foreign:
        _warn_of_conjugate(ensemble, name, designs[name].drive.weights, monitor)
    return designs


def check_route(scene: Scene, route: Route, waypoints: Real, monitor: Monitor) -> None:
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


def check_array(scene: Scene, stored: Stored, monitor: Monitor) -> None:
    scenario, aperture, positions = scene.scenario, scene.aperture, stored.positions
    rows = 1 if positions is None else row_count(positions)
    reshaped = positions is not None and max(rows, row_count(aperture.positions)) > 1
    for name, weights in stored.weights.items():
        if weights.shape[-1] != aperture.size or (
            reshaped and rows != row_count(aperture.positions)
        ):
            message = (
                f"has {_size(aperture.size, row_count(aperture.positions))}, but {name} in "
                f"{stored.source} has "
                f"{_size(weights.shape[-1], rows)}; make array.elements and array.rows match"
            )
            raise InputError(say(scenario, "array", message))
    if positions is not None:
        shift = np.abs(positions[stored_order(aperture, stored)] - aperture.positions).max()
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


def adopted(ensemble: Ensemble, name: str, stored: Stored, monitor: Monitor) -> Drive:
    order, state = stored_order(ensemble.scene.aperture, stored), dict(stored.states.get(name, {}))
    weights, analog = stored.weights[name][..., order], ensemble.devices[ANALOG]
    # A surface is set by its codes, as a plate is by its heights. Phase shifters are set by
    # codes only if the file gives no weights.
    if state.pop("codes", None) is not None and not (analog.lossless and weights.any()):
        weights = _coded(ensemble, name, stored, order, monitor)
    elif analog.lossless or not analog.adopt(weights, {}):
        weights = _normalised(name, stored, monitor)[..., order]
    if np.shape(state.get("thickness", ())) == weights.shape:
        state["thickness"] = state["thickness"][..., order]
    if (delays := state.pop("delays", None)) is not None:
        fits = delays.shape[:-1] == weights.shape[:-1] and not len(order) % delays.shape[-1]
        if not fits or not np.isfinite(delays).all():
            raise InputError(f"{stored.source}: the delays of {name} do not suit this array.")
        if analog.delay_lines and (own := analog.delay_lines.adopt(delays)) is not None:
            state["delays"] = own
        elif ensemble.offsets.any() and np.ptp(delays, axis=-1).any():
            message = (
                f"{name} in {stored.source} needs {delays.shape[-1]} delays, which this array "
                "lacks, so it is applied without any; set this key to that number"
            )
            monitor.warn(say(ensemble.scenario, "array.delays", message))
    digital, drive = name in ensemble.schemes and ensemble.schemes[name].hardware == DIGITAL, None
    if not digital and (drive := analog.adopt(weights, state)) is None and analog.hardware.discrete:
        message = f"{name} in {stored.source} is not on this device's grid; it is applied as it is"
        if not analog.lossless:
            message = (
                f"{name} in {stored.source} is not made of these states, so it is applied to an "
                "ideal array, without the surface's loss. To set the surface, give its codes"
            )
        monitor.warn(say(ensemble.scenario, analog.key, message))
        parts = analog.moduli, analog.feed_lags, analog.delay_lines, analog.spillover
        drive = Device(ANALOG, *parts).adopt(weights, state)
    return drive or ensemble.devices[DIGITAL].set_to(weights, state.get("delays"))


def _coded(ensemble: Ensemble, name: str, stored: Stored, order: Ints, monitor: Monitor) -> Complex:
    """The weights that the scenario's device makes of the stored codes."""
    codes, device = stored.states[name]["codes"], ensemble.devices[ANALOG]
    given, settings = stored.weights[name], None
    if codes.shape == given.shape and np.isin(codes, np.arange(limits.STATES)).all():
        settings = device.coded(codes[..., order].astype(int))
    if settings is None:
        message = (
            f"cannot take the codes of {name} in {stored.source}, which go from {codes.min():g} to "
            f"{codes.max():g}. Give array.states or array.phase_bits to match; codes count from 0"
        )
        raise InputError(say(ensemble.scenario, "array", message))
    weights = device.weights(settings)
    if given.any() and np.linalg.norm(weights - given[..., order], axis=-1).max() > CHANGED:
        message = f"{name} in {stored.source} keeps its codes, which here give other weights"
        monitor.warn(say(ensemble.scenario, device.key, message))
    return weights


def stored_order(aperture: Aperture, stored: Stored) -> Ints:
    """For each element, the stored one at its place."""
    if stored.positions is None:
        return np.arange(aperture.size)
    if not np.array_equal(stored.positions, aperture.positions):
        from scipy.spatial import KDTree

        nearest = np.asarray(KDTree(stored.positions).query(aperture.positions)[1])
        if len(set(nearest.tolist())) == aperture.size:
            return nearest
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
    """Each beam with the bound for its device, if that is `wanted` or, by default, quick. It
    allows for the zones if the beam keeps them. A codebook has none."""
    scene, single = ensemble.scene, [n for n, d in designs.items() if d.drive.weights.ndim == 1]
    points = sum(len(site.points) for site in (*ensemble.sites, *ensemble.zones))
    entries = points * len(scene.frequencies) * scene.receiver.group * scene.aperture.size
    if wanted is None and single and entries > QUICK:
        monitor.warn("The bound would be slow here, so it is left out; --bound asks for it.")
    bounds, found, options = {}, dict(designs), ensemble.options(monitor.about("bound"))
    for name in single if (entries <= QUICK if wanted is None else wanted) else ():
        device = designs[name].drive.device
        objective = Objective(ensemble, device, scene.model, options, ensemble.zones)
        try:
            objective.require_kept(designs[name].drive)
        except NotApplicable:
            objective.zones = ()
        if (kind := (device, bool(objective.zones))) not in bounds:
            if not (columns := objective.columns()).gains.all():
                return designs  # no beam reaches some target
            bound = wideband_bound if device.dispersive else upper_bound
            bounds[kind] = bound(columns, device.hardware, options)
        found[name] = replace(designs[name], proof=bounds[kind])
    return found


def with_own_bounds(
    ensemble: Ensemble, designs: dict[str, Design], monitor: Monitor
) -> dict[str, Design]:
    """The user's own beams get the bound for their device: that of an optimised beam, if one
    holds."""
    proofs = {d.drive.device: d.proof for d in designs.values() if d.proof and not ensemble.zones}
    own = {
        n: d
        for n, d in designs.items()
        if n in ensemble.scenario.beams and d.drive.weights.ndim == 1
    }
    known = {
        n: replace(d, proof=proofs[d.drive.device])
        for n, d in own.items()
        if d.drive.device in proofs
    }
    rest = {name: design for name, design in own.items() if name not in known}
    return designs | known | (with_bounds(ensemble, rest, monitor, True) if rest else {})


def _warn_of_conjugate(ensemble: Ensemble, name: str, weights: Complex, monitor: Monitor) -> None:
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
