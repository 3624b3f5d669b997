"""A hybrid array: a digital stage, and phase shifters between its RF chains and the elements."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.devices.device import DIGITAL, GRID_TOLERANCE, Controls, Device, DeviceState
from bendbeam_cli.ndarrays import Complex, Ints, Real
from bendbeam_cli.solver.quantise import codes_of

# Analog beams that are dependent to within this part count as one.
DEPENDENT = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Hybrid(Device):
    """It sends K streams through R chains. Its controls are the `analog` beams (N, R) and the
    `digital` stage (K, R). Its weights (K, N) are the second times the transpose of the first."""

    wiring: Real
    """(N, R): the modulus with which each chain drives each element, or 0 where it is not wired to
    it. Each column has unit norm."""
    streams: int
    bits: int | None
    key = "array.chains"

    @classmethod
    def wired(
        cls, taper: Real, chains: int, subarray_index: Ints | None, streams: int, bits: int | None
    ) -> "Hybrid":
        """`taper` (N,) holds the elements' fixed moduli. With a `subarray_index` (N,), each element
        is wired to that chain alone, and otherwise to all."""
        wiring = np.outer(taper, np.ones(chains))
        if subarray_index is not None:
            wiring *= subarray_index[:, None] == np.arange(chains)
        wiring /= np.linalg.norm(wiring, axis=0)
        return cls(DIGITAL, wiring=wiring, streams=streams, bits=bits)

    @property
    def chains(self) -> int:
        return int(self.wiring.shape[1])

    @property
    def shifters_per_element(self) -> int:
        return self.chains

    @property
    def phase_step(self) -> float:
        return float(2 * np.pi / 2**self.bits) if self.bits else 0.0

    def can_imitate(self, other: Device) -> bool:
        """Fully wired, it can copy a chain for each user. With two chains for each stream and
        continuous phases it can make any weights."""
        if not self.wiring.all():
            return False
        makes_any_weights = self.chains >= 2 * self.streams and not self.bits
        return makes_any_weights or isinstance(other, Hybrid)

    def imitating(self, rival: DeviceState) -> DeviceState:
        """Set to the weights of a `rival`, whose device it `can_imitate`."""
        beams = rival.controls.get("analog")
        if beams is None:
            # Any number of modulus up to 2 is the sum of two phasors.
            taper = self.wiring[:, :1]
            wanted = rival.weights.T / taper
            greatest = np.maximum(np.abs(wanted).max(axis=0), np.finfo(float).tiny)
            spread = np.arccos(np.abs(wanted) / greatest)
            phases = np.hstack([np.angle(wanted) + spread, np.angle(wanted) - spread])
            beams = taper * np.exp(1j * phases)
        repeated = np.arange(self.chains) % beams.shape[1]
        return self.combining(beams[:, repeated], rival.weights)

    def combining(self, beams: Complex, weights: Complex) -> DeviceState:
        digital = np.linalg.lstsq(beams, weights.T, rcond=DEPENDENT)[0].T
        return self._state(beams, digital / np.linalg.norm(digital @ beams.T))

    def adopt(self, weights: Complex, controls: Controls) -> DeviceState | None:
        analog, digital = controls.get("analog"), controls.get("digital")
        if analog is None or analog.shape != self.wiring.shape:
            return None
        if digital is None or digital.shape != (len(weights), self.chains):
            return None
        phases = np.angle(analog)
        if self.bits:
            phases = np.rint(phases / self.phase_step) * self.phase_step
        analog_error = np.linalg.norm(analog - self.wiring * np.exp(1j * phases))
        product_error = np.linalg.norm(digital @ analog.T - weights)
        if analog_error + product_error > GRID_TOLERANCE:
            return None
        return self._state(analog, digital)

    def with_faults(self, state: DeviceState, excitation: Complex, faults: Complex) -> Complex:
        """The digital stage is not adjusted to the phase shifters' errors."""
        return np.asarray(state.controls["digital"] @ (state.controls["analog"] * faults).mT)

    def _state(self, analog: Complex, digital: Complex) -> DeviceState:
        controls: dict[str, Any] = {"analog": analog, "digital": digital}
        if self.bits:
            codes = np.where(self.wiring > 0, codes_of(analog, self.bits), -1)
            controls |= {"phase_bits": self.bits, "analog_codes": codes}
        return DeviceState(self, digital @ analog.T, controls)
