"""The devices that a scenario's array stands for."""

import math
from typing import Any

import numpy as np

from bendbeam_cli.devices.delay_lines import DelayLines
from bendbeam_cli.devices.device import Device
from bendbeam_cli.devices.fed import Fed
from bendbeam_cli.devices.phase_bits import PhaseShifters
from bendbeam_cli.devices.plate import Layers, Plate
from bendbeam_cli.devices.surface import Surface
from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.scenario.array import Array
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.schemes import ANALOG, DIGITAL
from bendbeam_cli.solver import Hardware, PhaseBits
from bendbeam_cli.solver.states import States

# No modulus is under this part of the greatest, so that an element's setting can be told.
FAINTEST = 1e-6


def devices_of(scenario: Scenario, aperture: Aperture, aim: Real) -> dict[Hardware, Device]:
    """The device for the analog schemes, and that for the digital ones, which has no feed."""
    array, frequency = scenario.array, scenario.carrier_frequency
    lines = DelayLines(array.delays, aperture, frequency, aim) if array.delays else None
    moduli, lags = _feed(array, aperture)
    arriving: Any = 1.0 if lags is None else np.exp(-2j * np.pi * frequency * lags)

    shared = moduli, lags, lines, _spillover(array, aperture)

    def parts(cells: Hardware) -> tuple[Any, ...]:
        return cells if lags is None else Fed(cells, arriving), *shared

    analog = Device(ANALOG, *shared)
    if bits := array.phase_bits:
        analog = PhaseShifters(*parts(PhaseBits(bits)), bits=bits, arriving=arriving)
    if keys := array.plate:
        layers = Layers.of(keys, frequency)
        analog = Plate(
            *parts(layers), scenario=scenario, keys=keys, layers=layers, arriving=arriving
        )
    if array.states:
        table = np.array([state.amplitude * np.exp(1j * state.phase) for state in array.states])
        states = States(table / (most := np.abs(table).max()))
        cells, _, *rest = parts(states)
        lit = most * (np.ones(aperture.size) if moduli is None else moduli)
        analog = Surface(cells, lit, *rest, states=states, arriving=arriving)
    return {ANALOG: analog, DIGITAL: Device(DIGITAL, delay_lines=lines)}


def _spillover(array: Array, aperture: Aperture) -> float | None:
    """The integral of the feed's Gaussian over a square of one spacing round each element."""
    if array.feed is None:
        return None
    offsets, where = np.unique((aperture.positions - aperture.centre)[:, :2], return_inverse=True)
    edges = np.sqrt(2) * (offsets + np.array([[-0.5], [0.5]]) * array.spacing) / array.feed.waist
    shares = np.diff(np.vectorize(math.erf)(edges), axis=0)[0] / 2
    return min(float(shares[where].reshape(-1, 2).prod(axis=1).sum()), 1.0)


def _feed(array: Array, aperture: Aperture) -> tuple[Real | None, Real | None]:
    """The fixed moduli and the feed's lags, each None where it changes nothing."""
    levels, lags = np.log([point.amplitude for point in array.points] or [1.0]), None
    if array.feed:
        offsets = aperture.positions - aperture.centre
        levels = levels - np.vecdot(offsets[:, :2], offsets[:, :2]) / array.feed.waist**2
        if array.feed.distance:
            behind = offsets + np.array([-array.feed.x, -array.feed.y, array.feed.distance])
            lags = np.linalg.norm(behind, axis=1) / SPEED_OF_LIGHT
    moduli = np.maximum(np.exp(levels - levels.max()), FAINTEST)
    return moduli / np.sqrt(np.mean(moduli**2)) if np.ptp(levels) else None, lags
