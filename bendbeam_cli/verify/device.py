"""Whether stored weights are ones that the scenario's device can take, from its keys alone."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.results.records import Beam
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.verify.bound import require

# Of norms and moduli: designed weights are exact, and evaluated ones may come from a rounded table.
EXACT, ROUNDED = 1e-9, 1e-3
# No element's fixed modulus is under this part of the greatest.
FAINTEST = 1e-6


@dataclass(frozen=True, eq=False)
class Device:
    """The weights are `moduli`·u with |u_n|² = 1/N; or, without moduli, any of unit norm. At the
    frequency f they gain the phase −2π(f − f_c)·`lags`."""

    moduli: Real | None
    lags: Real

    def across(self, offset: float) -> Complex:
        return np.asarray(np.exp(-2j * np.pi * offset * self.lags))


def of_matrix(beam: Beam, analog: bool) -> Device:
    size = len(beam.weights)
    _check_moduli(beam.weights, np.ones(size) if analog else None, EXACT)
    _check_codes(beam, beam.weights * np.sqrt(size), beam.phase_bits)
    return Device(np.ones(size) if analog else None, np.zeros(size))


def of_scenario(beam: Beam, scenario: Scenario, digital: bool, designed: bool) -> Device:
    """Weights that were only evaluated count as digital unless they have the array's moduli."""
    array, aperture = scenario.array, scenario.array.aperture()
    moduli, lags = _feed(scenario)
    phasors, tolerance = (
        beam.weights * np.sqrt(aperture.size) / moduli,
        EXACT if designed else ROUNDED,
    )
    if not designed and beam.thickness is None:
        digital |= bool(np.abs(np.abs(phasors) - 1).max() > ROUNDED)
    elif beam.thickness is not None:
        digital = False
    _check_moduli(beam.weights, None if digital else moduli, tolerance)
    lags = lags * (not digital)
    if array.plate and not digital and (designed or beam.thickness is not None):
        require(beam.thickness is not None, "the plate has no thickness")
        assert beam.thickness is not None
        layers = beam.thickness / array.plate.layer
        whole = (np.abs(layers - np.rint(layers)) < 1e-6) & (
            beam.thickness > array.plate.base - 1e-9
        )
        require(whole | (not designed), "the plate is not of whole layers on its base")
        lags = lags + beam.thickness * (array.plate.index - 1) / SPEED_OF_LIGHT
        printed = np.exp(-2j * np.pi * scenario.carrier_frequency * lags)
        require(np.abs(phasors - printed) < ROUNDED, "the plate's heights give other phases")
    elif not digital:
        shifts = phasors * np.exp(2j * np.pi * scenario.carrier_frequency * lags)
        _check_codes(beam, shifts, array.phase_bits if designed else beam.phase_bits)
    count = 0 if beam.delays is None else len(beam.delays)
    require(not designed or count == (array.delays or 0), "the delays are not those of the array")
    if beam.delays is not None:
        lags = lags + beam.delays[aperture.runs(count)]
    return Device(None if digital else moduli, lags)


def _feed(scenario: Scenario) -> tuple[Real, Real]:
    """The fixed moduli, with a mean square of one, and the feed's delays."""
    array, aperture = scenario.array, scenario.array.aperture()
    x, y, z = (aperture.positions - aperture.centre).T
    logs, lags = np.log([point.amplitude for point in array.points] or [1.0]) + 0 * x, 0 * x
    if array.feed:
        logs -= (x**2 + y**2) / array.feed.waist**2
        if array.feed.distance:
            lags = np.sqrt(x**2 + y**2 + (z + array.feed.distance) ** 2) / SPEED_OF_LIGHT
    moduli = np.maximum(np.exp(logs - logs.max()), FAINTEST)
    return moduli / np.sqrt(np.mean(moduli**2)), lags


def _check_moduli(weights: Complex, moduli: Real | None, tolerance: float) -> None:
    require(np.abs(np.linalg.norm(weights, axis=-1) - 1) <= tolerance, "their norm is not one")
    if moduli is not None:
        ratios = np.abs(weights) * np.sqrt(len(moduli)) / moduli
        require(np.abs(ratios - 1) <= tolerance, "their moduli are not those of the array")


def _check_codes(beam: Beam, shifts: Complex, bits: int | None) -> None:
    if bits:
        require(beam.codes is not None and beam.phase_bits == bits, "they have no phase codes")
        assert beam.codes is not None
        states = np.exp(2j * np.pi * np.rint(beam.codes) / 2**bits)
        distance = np.linalg.norm(shifts - states, axis=-1) / np.sqrt(shifts.shape[-1])
        require(distance < ROUNDED, "their phases are not those of their codes")
