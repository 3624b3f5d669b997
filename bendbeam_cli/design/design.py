"""A scheme's beam before it is measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bendbeam_cli.devices.device import Device, Drive
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.solver import Proof, Stop


@dataclass(frozen=True, eq=False)
class SinrProof:
    """No weights give every user an SINR over `bound`: see `solver/streams/bound.py`."""

    bound: float
    targets: Ints
    """(T, 3): each column's user, scene and subcarrier."""
    points: Points
    multipliers: Real


@dataclass(frozen=True, eq=False)
class Design:
    """A set device, and how it was found."""

    drive: Drive
    continuous: Complex | None = None
    """On discrete hardware, the settings before they were rounded."""
    proof: Proof | None = None
    stop: Stop | None = None
    history: Real | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Those of a tuned baseline, named as the fields of a `Beam`."""
    model: str | None = None
    """The propagation model that it was designed under, where that is not the true one."""
    nominal: Drive | None = None
    """Among uncertain scenes: the same scheme's design for the nominal scene alone."""
    seconds: float = 0.0
    unbranched: str | None = None
    """Why `solver.gap` could not be pursued."""
    sinr_proof: SinrProof | None = None
    """For several streams, in place of `proof`."""
    level: float = 0.0
    """Its score on its own objective, where it was searched for and may be another's rival."""

    @property
    def unrounded(self) -> Complex:
        return self.drive.settings if self.continuous is None else self.continuous

    def on(self, device: Device) -> "Design":
        """The same design, with its drives on `device`, which equals theirs."""
        nominal = self.nominal and replace(self.nominal, device=device)
        return replace(self, drive=replace(self.drive, device=device), nominal=nominal)

    def unproven(self) -> "Design":
        """The same design, no longer said to have met its bound."""
        return replace(self, stop=self.stop.unproven) if self.stop else self
