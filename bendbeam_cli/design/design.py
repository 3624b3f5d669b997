"""A scheme's beam before it is measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bendbeam_cli.devices.device import DeviceState
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.solver import Proof, Stop


@dataclass(frozen=True, eq=False)
class SinrProof:
    """No weights give every user an SINR over `bound`: see `solver/streams/bound.py`."""

    bound: float
    targets: Ints
    """(T, 3): the user, scene and subcarrier of each of the T columns that it uses."""
    points: Points
    offsets: Real
    """(T,): from the carrier, in hertz."""
    multipliers: Real
    """(T,)."""


@dataclass(frozen=True, eq=False)
class Design:
    """A device that is set, and how that setting was found."""

    state: DeviceState
    continuous: Complex | None = None
    """On discrete hardware, the settings before they were rounded."""
    proof: Proof | SinrProof | None = None
    """A bound on the weakest power or on the least SINR, with its certificate."""
    stop: Stop | None = None
    history: Real | None = None
    """The steps of the paper's Algorithm 1, as in `Solution`."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Those of a tuned baseline, named as the fields of a `Beam`."""
    model: str | None = None
    """The propagation model that it was designed under, where that is not the true one."""
    nominal: DeviceState | None = None
    """Among uncertain scenes: the same scheme's design for the nominal scene alone."""
    seconds: float = 0.0
    why_not_tighter: str | None = None
    """Why the bound cannot be tightened to the gap that was asked for."""

    @property
    def unrounded(self) -> Complex:
        return self.state.settings if self.continuous is None else self.continuous

    def unproven(self) -> "Design":
        """The same design, no longer said to have met its bound."""
        return replace(self, stop=self.stop.unproven) if self.stop else self
