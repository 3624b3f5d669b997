"""Phase shifters with 2^b states."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.devices.device import ON_GRID, Device
from bendbeam_cli.ndarrays import Complex, Ints
from bendbeam_cli.solver.quantise import codes_of, on_grid


@dataclass(frozen=True, eq=False, kw_only=True)
class PhaseShifters(Device):
    bits: int
    arriving: Complex | float = 1.0
    """The feed's phasor at each element, which comes on top of the element's code."""
    key = "array.phase_bits"

    @property
    def phase_step(self) -> float:
        return float(2 * np.pi / 2**self.bits)

    def coded(self, codes: Ints) -> Complex | None:
        return on_grid(codes, self.bits) * self.arriving if codes.max() < 2**self.bits else None

    def _takes(self, settings: Complex) -> bool:
        nearest = on_grid(self._state(settings)["codes"], self.bits) * self.arriving
        return bool(np.linalg.norm(settings - nearest, axis=-1).max() <= ON_GRID)

    def _state(self, settings: Complex) -> dict[str, Any]:
        return {"phase_bits": self.bits, "codes": codes_of(settings / self.arriving, self.bits)}
