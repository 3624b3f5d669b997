"""Stored weights as designs: fitted to a scenario's array, and set on the device that takes them.

A beam's label decides nothing here. Its weights and its controls do.
"""

from typing import Any

import numpy as np

from bendbeam_cli.design.design import Design
from bendbeam_cli.design.designer import with_bounds
from bendbeam_cli.devices.device import ANALOG, Controls, Device, DeviceState
from bendbeam_cli.errors import InputError
from bendbeam_cli.monitor import Monitor
from bendbeam_cli.ndarrays import Complex, Ints, Real, db
from bendbeam_cli.reading import limits
from bendbeam_cli.reading.codes import places_of
from bendbeam_cli.reading.stored import Stored
from bendbeam_cli.scenes.provider import SceneProvider

# A norm may differ from one by this much without a warning, and by this much without a scaling.
NORM_ROUNDING, NORM_EXACT = 1e-4, 1e-12
# Weights that lie further apart than this differ by more than the rounding in a table.
CHANGED = 0.01
# Up to this many entries of H, a bound takes about a second.
QUICK_BOUND = 2_000_000
# In dB: the conjugate is far better if it leads by this much, on average and at the weakest target.
FAR_BETTER = 6.0


def designs_of(
    provider: SceneProvider, stored: Stored, monitor: Monitor, bound: bool | None
) -> dict[str, Design]:
    """Each stored beam, with its bound if `bound` is true. With None, only if that is quick."""
    designs = {name: Design(adopted(provider, name, stored, monitor)) for name in stored.weights}
    for name in stored.foreign:
        _warn_of_conjugate(provider, name, designs[name].state.weights, monitor)
    is_codebook = provider.objective.is_codebook
    boundable = [name for name, design in designs.items() if not is_codebook(design.state)]
    if bound is None and boundable and _entries(provider) > QUICK_BOUND:
        monitor.warn("The bound would be slow here, so it is left out; --bound asks for it.")
        return designs
    return designs if bound is False else with_bounds(provider, designs, boundable, monitor)


def adopted(provider: SceneProvider, name: str, stored: Stored, monitor: Monitor) -> DeviceState:
    """The stored beam `name`, on the simplest device that can take it."""
    aperture = provider.scene.aperture
    order = aperture.matching(aperture.positions if stored.positions is None else stored.positions)
    weights = stored.weights[name][..., order]
    controls = _reordered(stored.states.get(name, {}), order, weights.shape)
    label = f"{name} in {stored.source}"
    shifters = provider.devices.shifters
    if "state_names" in controls:
        names = controls.pop("state_names")
        controls["codes"] = _by_name(provider, controls["codes"], names)
    if provider.streams:
        weights = np.atleast_2d(weights)
    # A surface is set by its codes, as a plate is by its heights. Phase shifters are set by their
    # codes only if the file gives no weights.
    if "codes" in controls and not (shifters.keeps_phases and weights.any()):
        weights = _from_codes(provider, label, weights, controls["codes"], monitor)
    elif shifters.lossless or not shifters.adopt(weights, controls):
        weights = _normalised(provider, name, stored.source, weights, monitor)
    if "delays" in controls:
        delays = controls.pop("delays")
        if not _fit(delays, weights):
            raise InputError(f"{stored.source}: the delays of {name} do not suit this array.")
        controls["delays"] = _own_delays(provider, label, delays, monitor)
    on_analog_device = _on_hybrid if provider.streams else _on_shifters
    state = on_analog_device(provider, label, weights, controls, monitor)
    return state or provider.devices.digital.sending(weights, controls.get("delays"))


def _on_shifters(
    provider: SceneProvider, label: str, weights: Complex, controls: Controls, monitor: Monitor
) -> DeviceState | None:
    """On the array's own device; or else, with a warning, on continuous phase shifters."""
    device = provider.devices.shifters
    state = device.adopt(weights, controls)
    if state or not device.hardware.discrete:
        return state
    message = f"{label} is not on this device's grid; it is applied as it is"
    if not device.lossless:
        message += ", without the device's loss"
    if not device.keeps_phases:
        message = (
            f"{label} is not made of these states, so it is applied to an ideal array, without "
            "the surface's loss. To set the surface, give its codes"
        )
    monitor.warn(provider.located(device.key, message))
    parts = device.moduli, device.feed_lags, device.delay_lines, device.spillover
    return Device(ANALOG, *parts, device.own_phasors).adopt(weights, controls)


def _on_hybrid(
    provider: SceneProvider, label: str, weights: Complex, controls: Controls, monitor: Monitor
) -> DeviceState | None:
    """On the hybrid array whose two stages are stored with the weights, if there are any."""
    if "analog" not in controls:
        return None
    for device in (provider.devices.hybrid, provider.devices.chain_per_user):
        state = device.adopt(weights, controls) if device else None
        if state:
            return state
    message = f"{label} is for another hybrid array, so it is applied as digital weights"
    monitor.warn(provider.located("array.chains", message))
    return None


def _reordered(controls: Controls, order: Ints, shape: tuple[int, ...]) -> dict[str, Any]:
    """The controls, with those of single elements in the array's `order`."""
    reordered = dict(controls)
    for key in ("codes", "thickness"):
        if np.shape(controls.get(key, ())) == shape:
            reordered[key] = controls[key][..., order]
    if np.shape(controls.get("analog", ()))[:1] == order.shape:
        reordered["analog"] = controls["analog"][order]
    return reordered


def _by_name(provider: SceneProvider, codes: Ints, names: np.ndarray) -> Ints:
    """Stored `codes` as places in this array's table, if that has their `names` in any order."""
    places = places_of(names.tolist(), provider.scenario.array.state_names)
    if places is None or not np.isin(codes, np.arange(len(names))).all():
        return codes
    return places.astype(int)[codes]


def _from_codes(
    provider: SceneProvider, label: str, given: Complex, codes: Real, monitor: Monitor
) -> Complex:
    """The weights that the array's device makes of stored `codes`."""
    device, settings = provider.devices.shifters, None
    if codes.shape == given.shape and np.isin(codes, np.arange(limits.STATES)).all():
        settings = device.settings_of_codes(codes.astype(int))
    if settings is None:
        message = (
            f"cannot take the codes of {label}, which go from {codes.min():g} to "
            f"{codes.max():g}. Give array.states or array.phase_bits to match; codes count from 0"
        )
        raise InputError(provider.located("array", message))
    weights = device.weights(settings)
    if given.any() and np.linalg.norm(weights - given, axis=-1).max() > CHANGED:
        message = f"{label} keeps its codes, which here give other weights"
        monitor.warn(provider.located(device.key, message))
    return weights


def _normalised(
    provider: SceneProvider, name: str, source: str, weights: Complex, monitor: Monitor
) -> Complex:
    norms = provider.objective.norms(weights)
    if not (np.isfinite(norms) & (norms > 0)).all():
        which = "the weights of a beam" if norms.size > 1 else "the weights"
        raise InputError(f"{source}: {which} of {name} are all zero, or not finite.")
    worst = float(norms.flat[np.abs(norms - 1).argmax()])
    if abs(worst - 1) > NORM_ROUNDING:
        monitor.warn(f"{source}: {name} has norm {worst:.4g}; it is scaled to unit power.")
    return weights / norms if abs(worst - 1) > NORM_EXACT else weights


def _fit(delays: Real, weights: Complex) -> bool:
    """Whether there is a delay for each of some equal subarrays, in each beam."""
    same_beams = delays.shape[:-1] == weights.shape[:-1]
    equal_subarrays = weights.shape[-1] % delays.shape[-1] == 0
    return same_beams and equal_subarrays and bool(np.isfinite(delays).all())


def _own_delays(provider: SceneProvider, label: str, delays: Real, monitor: Monitor) -> Real | None:
    """Stored `delays` as those of the array's own lines. None if it lacks the lines."""
    lines = provider.devices.shifters.delay_lines
    own = lines.adopt(delays) if lines else None
    if own is None and provider.offsets.any() and np.ptp(delays, axis=-1).any():
        message = (
            f"{label} needs {delays.shape[-1]} delays, which this array lacks, so it is applied "
            "without any; set this key to that number"
        )
        monitor.warn(provider.located("array.delays", message))
    return own


def _entries(provider: SceneProvider) -> int:
    """Those of the matrix that a bound is found for."""
    points = sum(len(region.coarse_points) for region in (*provider.regions, *provider.zones))
    scene = provider.scene
    return points * len(provider.offsets) * scene.receiver.group * scene.aperture.size


def _warn_of_conjugate(
    provider: SceneProvider, name: str, weights: Complex, monitor: Monitor
) -> None:
    both = [weights, weights.conj()]
    parts = [region.power_at(both, region.coarse_points) for region in provider.nominal.regions]
    power = np.hstack([part.reshape(2, -1) for part in parts])
    given, conjugate = db(power[:, power.all(axis=0)])
    if not len(given):
        return
    gain = conjugate.min() - given.min()
    if gain > FAR_BETTER and conjugate.mean() - given.mean() > FAR_BETTER:
        monitor.warn(
            f"The conjugate of {name} gives the weakest target {gain:.1f} dB more. If the weights "
            "are for waves that go as exp(-iwt + ikd), conjugate them: negate every phase."
        )
