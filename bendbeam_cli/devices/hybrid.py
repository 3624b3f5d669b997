"""A hybrid array: a digital stage, and phase shifters between its RF chains and the elements."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.devices.device import ON_GRID, Device, Drive, State
from bendbeam_cli.ndarrays import Complex, Ints, Mask
from bendbeam_cli.schemes import DIGITAL
from bendbeam_cli.solver.quantise import codes_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Hybrid(Device):
    """Its settings are the weights (K, N): `digital` (K, R) times the transpose of `analog`."""

    wired: Mask
    """(N, R): whether a chain drives an element."""
    bits: int | None
    key = "array.chains"

    @classmethod
    def of(cls, elements: int, chains: int, runs: Ints | None, bits: int | None) -> "Hybrid":
        """`runs` gives each element's chain, where the wiring is partial."""
        wired = (
            np.ones((elements, chains), bool)
            if runs is None
            else runs[:, None] == np.arange(chains)
        )
        return cls(DIGITAL, wired=wired, bits=bits)

    def sending(self, analog: Complex, weights: Complex) -> Drive:
        """Set to `weights`, which combine the columns of `analog`."""
        digital = np.linalg.lstsq(analog, weights.T, rcond=1e-9)[0].T
        return self._drive(analog, digital / np.linalg.norm(digital @ analog.T))

    def adopt(self, weights: Complex, state: State) -> Drive | None:
        analog, digital = state.get("analog"), state.get("digital")
        if analog is None or digital is None or analog.shape != self.wired.shape:
            return None
        if digital.shape != (len(weights), analog.shape[1]):
            return None
        step = 2 * np.pi / 2 ** (self.bits or 0)
        phases = np.rint(np.angle(analog) / step) * step if self.bits else np.angle(analog)
        nearest = np.exp(1j * phases) * self.wired / np.sqrt(self.wired.sum(axis=0))
        apart = np.linalg.norm(analog - nearest) + np.linalg.norm(digital @ analog.T - weights)
        return self._drive(analog, digital) if apart <= ON_GRID else None

    def _drive(self, analog: Complex, digital: Complex) -> Drive:
        state: dict[str, Any] = {"analog": analog, "digital": digital}
        if self.bits:
            codes = np.where(self.wired, codes_of(analog, self.bits), -1)
            state |= {"phase_bits": self.bits, "analog_codes": codes}
        return Drive(self, digital @ analog.T, state)
