"""The devices that a scenario's array stands for."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bendbeam_cli.devices.delay_lines import DelayLines
from bendbeam_cli.devices.device import ANALOG, DIGITAL, Device, Devices
from bendbeam_cli.devices.discrete import BehindFeed, Metasurface, PhaseShifters
from bendbeam_cli.devices.hybrid import Hybrid
from bendbeam_cli.devices.plate import Layers, Plate
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.scenario.array import Array
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.solver import Hardware, PhaseBits
from bendbeam_cli.solver.states import States

# No modulus is under this part of the greatest, so that a setting follows from its weight.
FAINTEST = 1e-6


def devices_of(scenario: Scenario, aperture: Aperture, aim: Real) -> Devices:
    """The digital array, the analog one, and with streams the hybrid ones.

    Only the analog stages have the feed and the taper. `aim` (3,) is a point near the targets, in
    metres. Delay lines start from the delays that would focus there.
    """
    array, lines = scenario.array, None
    if array.delays:
        lines = DelayLines(array.delays, aperture, scenario.carrier_frequency, aim)
    own_phasors = array.calibrated().phasors
    continuous = Device(
        ANALOG,
        _moduli(array, aperture, scenario.wavelength),
        _lags(array, aperture),
        lines,
        _spillover_efficiency(array, aperture, scenario.wavelength),
        own_phasors,
    )
    digital = Device(DIGITAL, delay_lines=lines, own_phasors=own_phasors)
    devices = Devices(digital, _analog_device(scenario, aperture, continuous))
    if not scenario.streams:
        return devices
    users, bits = len(scenario.users), array.phase_bits
    taper = np.ones(aperture.size) if continuous.moduli is None else continuous.moduli
    one_each = Hybrid.wired(taper, chains=users, subarray_index=None, streams=users, bits=bits)
    devices = replace(devices, chain_per_user=one_each)
    if not array.chains:
        return devices
    subarrays = aperture.subarray_index(array.chains) if array.wiring == "partial" else None
    return replace(devices, hybrid=Hybrid.wired(taper, array.chains, subarrays, users, bits))


def _analog_device(scenario: Scenario, aperture: Aperture, continuous: Device) -> Device:
    """Phase shifters with bits, a plate or a surface; or else the `continuous` phase shifters."""
    array = scenario.array

    def fields_for(cells: Hardware) -> dict[str, Any]:
        """Those of the continuous device, for these discrete `cells`. A feed and a calibrated
        element each add their own phase to a cell's state."""
        phasors = continuous.own_phasors
        if continuous.feed_lags is not None:
            of_feed = np.exp(-2j * np.pi * scenario.carrier_frequency * continuous.feed_lags)
            phasors = of_feed if phasors is None else of_feed * phasors
        if phasors is None:
            return vars(continuous) | {"hardware": cells}
        return vars(continuous) | {"hardware": BehindFeed(cells, phasors), "feed_phasors": phasors}

    if array.phase_bits:
        return PhaseShifters(**fields_for(PhaseBits(array.phase_bits)), bits=array.phase_bits)
    if array.plate:
        plate = array.plate
        layers = Layers.of(
            plate.index, plate.layer, plate.base, scenario.wavelength, plate.loss_tangent
        )
        return Plate(
            **fields_for(layers),
            layers=layers,
            layer_height=plate.layer,
            refractive_index=plate.index,
            aperture=aperture,
            cell_size=array.spacing / scenario.wavelength,
            carrier_frequency=scenario.carrier_frequency,
        )
    if array.states:
        table = np.array([state.amplitude * np.exp(1j * state.phase) for state in array.states])
        greatest = np.abs(table).max()
        states = States(table / greatest)
        taper = np.ones(aperture.size) if continuous.moduli is None else continuous.moduli
        fields = fields_for(states) | {"moduli": greatest * taper}
        return Metasurface(**fields, states=states, state_names=array.state_names)
    return continuous


def _moduli(array: Array, aperture: Aperture, wavelength: float) -> Real | None:
    """(N,): the moduli that listed amplitudes and a feed fix, with an rms of one. None if they are
    all alike.

    A feed stands behind the array and aims at its centre, even from the side. Its amplitude falls
    to 1/e at the radius `waist` from that centre.
    """
    logarithms = np.log([point.amplitude for point in array.points] or [1.0])
    if array.feed:
        across = (aperture.positions - aperture.centre)[:, :2]
        waist = array.feed.waist_on_array(wavelength)
        logarithms = logarithms - np.vecdot(across, across) / waist**2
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


def _spillover_efficiency(array: Array, aperture: Aperture, wavelength: float) -> float | None:
    """The part of the feed's power that the elements catch, each over a square of one spacing."""
    if array.feed is None:
        return None
    across = (aperture.positions - aperture.centre)[:, :2]
    # The integral is one along x times one along y, and few coordinates are distinct.
    coordinates, index = np.unique(across, return_inverse=True)
    sides = coordinates + np.array([[-0.5], [0.5]]) * array.spacing
    waist = array.feed.waist_on_array(wavelength)
    below, above = np.vectorize(math.erf)(np.sqrt(2) * sides / waist)
    along_each_axis = ((above - below) / 2)[index].reshape(-1, 2)
    return min(float(along_each_axis.prod(axis=1).sum()), 1.0)
