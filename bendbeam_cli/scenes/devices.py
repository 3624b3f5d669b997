"""The devices that a scenario's array stands for."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bendbeam_cli.devices.delay_lines import DelayLines
from bendbeam_cli.devices.device import ANALOG, DIGITAL, Device, Devices
from bendbeam_cli.devices.discrete import BehindFeed, PhaseShifters, Surface
from bendbeam_cli.devices.hybrid import Hybrid
from bendbeam_cli.devices.plate import Layers, Plate
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.scenario.array import Array
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.solver import Hardware, PhaseBits
from bendbeam_cli.solver.states import States

# No modulus is under this part of the greatest, so that an element's setting can be told.
FAINTEST = 1e-6


def devices_of(scenario: Scenario, aperture: Aperture, aim: Real) -> Devices:
    """`aim` (3,) is a point near the targets. A digital array has no feed and no taper."""
    array, lines = scenario.array, None
    if array.delays:
        lines = DelayLines(array.delays, aperture, scenario.carrier_frequency, aim)
    continuous = Device(
        ANALOG, _moduli(array, aperture), _lags(array, aperture), lines, _spillover(array, aperture)
    )
    devices = Devices(Device(DIGITAL, delay_lines=lines), _shifters(scenario, aperture, continuous))
    if not scenario.streams:
        return devices
    users, bits = len(scenario.users), array.phase_bits
    taper = np.ones(aperture.size) if continuous.moduli is None else continuous.moduli
    devices = replace(devices, chain_per_user=Hybrid.wired(taper, users, None, users, bits))
    if not array.chains:
        return devices
    subarrays = aperture.subarray_index(array.chains) if array.wiring == "partial" else None
    return replace(devices, hybrid=Hybrid.wired(taper, array.chains, subarrays, users, bits))


def _shifters(scenario: Scenario, aperture: Aperture, continuous: Device) -> Device:
    """What the array has in place of `continuous` phase shifters, if anything."""
    array = scenario.array

    def fields_for(cells: Hardware) -> dict[str, Any]:
        """Those of the continuous device, with these `cells` behind its feed."""
        if continuous.feed_lags is None:
            return vars(continuous) | {"hardware": cells}
        phasors = np.exp(-2j * np.pi * scenario.carrier_frequency * continuous.feed_lags)
        return vars(continuous) | {"hardware": BehindFeed(cells, phasors), "feed_phasors": phasors}

    if array.phase_bits:
        return PhaseShifters(**fields_for(PhaseBits(array.phase_bits)), bits=array.phase_bits)
    if array.plate:
        plate = array.plate
        layers = Layers.of(plate.index, plate.layer, plate.base, scenario.wavelength)
        return Plate(
            **fields_for(layers),
            layers=layers,
            layer_height=plate.layer,
            refractive_index=plate.index,
            aperture=aperture,
            cell_size=array.spacing / scenario.wavelength,
        )
    if array.states:
        table = np.array([state.amplitude * np.exp(1j * state.phase) for state in array.states])
        greatest = np.abs(table).max()
        states = States(table / greatest)
        taper = np.ones(aperture.size) if continuous.moduli is None else continuous.moduli
        return Surface(**fields_for(states) | {"moduli": greatest * taper}, states=states)
    return continuous


def _moduli(array: Array, aperture: Aperture) -> Real | None:
    """(N,): the moduli that listed amplitudes and a feed fix. None if they are all alike."""
    logarithms = np.log([point.amplitude for point in array.points] or [1.0])
    if array.feed:
        across = (aperture.positions - aperture.centre)[:, :2]
        logarithms = logarithms - np.vecdot(across, across) / array.feed.waist**2
    if not np.ptp(logarithms):
        return None
    moduli = np.maximum(np.exp(logarithms - logarithms.max()), FAINTEST)
    return np.asarray(moduli / np.sqrt(np.mean(moduli**2)))


def _lags(array: Array, aperture: Aperture) -> Real | None:
    """(N,): the time from the feed to each element, in seconds. None for a plane wave."""
    feed = array.feed
    if feed is None or not feed.distance:
        return None
    from_feed = aperture.positions - aperture.centre + np.array([-feed.x, -feed.y, feed.distance])
    return np.asarray(np.linalg.norm(from_feed, axis=1) / SPEED_OF_LIGHT)


def _spillover(array: Array, aperture: Aperture) -> float | None:
    """The integral of the feed's Gaussian over a square of one spacing round each element."""
    if array.feed is None:
        return None
    across = (aperture.positions - aperture.centre)[:, :2]
    # The integral is one along x times one along y, and few coordinates are distinct.
    coordinates, index = np.unique(across, return_inverse=True)
    sides = coordinates + np.array([[-0.5], [0.5]]) * array.spacing
    below, above = np.vectorize(math.erf)(np.sqrt(2) * sides / array.feed.waist)
    along_each_axis = ((above - below) / 2)[index].reshape(-1, 2)
    return min(float(along_each_axis.prod(axis=1).sum()), 1.0)
