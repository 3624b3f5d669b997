"""A scheme's beam, before it is measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver import Front, Hardware, Proof, Stop


@dataclass(frozen=True, eq=False)
class Design:
    settings: Complex
    """(N,), or (K, N) for a codebook: the weights, less the fixed moduli of the `front`."""
    hardware: Hardware
    continuous: Complex | None = None
    """On discrete hardware, the settings that these were found from."""
    proof: Proof | None = None
    stop: Stop | None = None
    history: Real | None = None
    promised: float | None = None
    """The weakest power on the channel designed for, where that is not the true one."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Of a tuned baseline or a stored plate, as fields of a `Beam`."""
    nominal: "Design | None" = None
    """Among uncertain scenes: the same scheme's design for the nominal scene alone."""
    seconds: float = 0.0
    front: Front = Front()
    """With every delay that this beam has."""
    delays: Real | None = None
    """The part of those that is set, for each run of elements."""
    unbranched: str | None = None
    """Why `solver.gap` could not be pursued."""

    @property
    def weights(self) -> Complex:
        """The whole excitation at the carrier."""
        return self.front.weights(self.settings)

    def sent(self, offsets: Real, settings: Complex | None = None) -> Complex:
        """The same on the subcarriers at these `offsets`, or that of other `settings`."""
        own = self.settings if settings is None else settings
        return self.front.across(self.front.weights(own), offsets)

    def fields(self) -> dict[str, Any]:
        """What the device is set to, as fields of a `Beam`."""
        found = {**self.parameters, **self.hardware.settings(self.settings)}
        if self.delays is not None:
            found |= {"delays": self.delays, "longest_delay": float(self.delays.max())}
        if "thickness" in found:
            found["thickest"] = float(found["thickness"].max())
        return found
