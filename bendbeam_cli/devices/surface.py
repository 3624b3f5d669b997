"""A surface whose elements each take one of a table of states."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.devices.device import ON_GRID, Device
from bendbeam_cli.ndarrays import Complex, Ints, squared
from bendbeam_cli.solver import Columns
from bendbeam_cli.solver.states import States

# The bound for single targets is sought among so many of the weakest.
WEAKEST = 32


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface(Device):
    """Its `moduli` include the greatest state's, so that they bound every excitation."""

    states: States
    arriving: Complex | float = 1.0
    """The feed's phasor at each element."""
    key, lossless = "array.states", False

    def coded(self, codes: Ints) -> Complex | None:
        known = codes.max() < len(self.states.table)
        return self.states.weights(codes) * self.arriving if known else None

    def ceiling(self, columns: Columns) -> float | None:
        if columns.group > 1 or self.dispersive:
            return None
        seen = self.columns(columns).matrix.T / self.arriving
        weakest = seen[np.argsort(np.abs(seen).sum(axis=1))[:WEAKEST]]
        return float(min(squared(self.states.best_for(h).conj() @ h) for h in weakest))

    def _takes(self, settings: Complex) -> bool:
        nearest = self.states.weights(self._state(settings)["codes"]) * self.arriving
        return bool(np.linalg.norm(settings - nearest, axis=-1).max() <= ON_GRID)

    def _state(self, settings: Complex) -> dict[str, Any]:
        return {"codes": self.states.codes(settings / self.arriving)}
