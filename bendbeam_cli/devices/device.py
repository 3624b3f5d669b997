"""A device turns its settings into the excitation of every element at every frequency."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from bendbeam_cli.devices.delay_lines import DelayLines
from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.schemes import DIGITAL
from bendbeam_cli.solver import Columns, Hardware

# Stored weights may come from a rounded table. Their moduli may be off by this part, and discrete
# ones may lie this far from the nearest that the device can take.
MODULI, ON_GRID = 1e-3, 1e-4

State = Mapping[str, Any]
"""What a device is set to, such as `codes` or `delays`, named as the fields of a `Beam`."""


@dataclass(frozen=True, eq=False)
class Device:
    """A digital array, or continuous phase shifters. The solver chooses *settings* u, of shape
    (N,) or (K, N). The excitation at the frequency f is moduli·u·exp(−j2π(f − f_c)·lags)."""

    hardware: Hardware
    """The settings that it can take: their projection, gradient, rounding and part of the bound."""
    moduli: Real | None = None
    """(N,), with a mean square of one unless it is lossy, where a feed or a taper fixes them."""
    feed_lags: Real | None = None
    """(N,): the time from the feed to each element, in seconds."""
    delay_lines: DelayLines | None = None
    spillover: float | None = None
    """The part of a feed's power that reaches the array."""
    key: ClassVar[str] = "array"
    """The scenario's key for this device."""
    lossless: ClassVar[bool] = True
    """Whether it radiates all of the power, so that its weights have unit norm."""

    @property
    def dispersive(self) -> bool:
        """Whether its state changes its lags, so that a bound must hold for any lags."""
        return self.delay_lines is not None

    @property
    def phase_step(self) -> float:
        """The widest step between two phases that it can take, in radians."""
        return 0.0

    def weights(self, settings: Complex) -> Complex:
        """The excitation at the carrier."""
        return settings if self.moduli is None else settings * self.moduli

    def settings(self, weights: Complex) -> Complex:
        return weights if self.moduli is None else weights / self.moduli

    def lags(self, state: State) -> Real | None:
        """Each element's delay in seconds, (N,) or (K, N); None if there is none."""
        if self.delay_lines is None or state.get("delays") is None:
            return self.feed_lags
        own: Real = state["delays"][..., self.delay_lines.runs]
        return own if self.feed_lags is None else own + self.feed_lags

    def columns(self, columns: Columns, delays: Real | None = None) -> Columns:
        """The channel as the settings see it: through the feed, and through these `delays`."""
        matrix = columns.matrix if self.moduli is None else columns.matrix * self.moduli[:, None]
        lags = self.lags({"delays": delays})
        if lags is not None and columns.offsets is not None and columns.offsets.any():
            offsets, which = np.unique(columns.offsets, return_inverse=True)
            matrix = matrix * np.exp(2j * np.pi * lags[:, None] * offsets)[:, which]
        return replace(columns, matrix=matrix)

    def set_to(self, settings: Complex, delays: Real | None = None) -> "Drive":
        """Delay lines that are given no `delays` stand at zero."""
        state = self._state(settings)
        if self.delay_lines:
            none = np.zeros((*settings.shape[:-1], self.delay_lines.count))
            state["delays"] = none if delays is None else delays
        return Drive(self, settings, state)

    def adopt(self, weights: Complex, state: State) -> "Drive | None":
        """Set to a stored beam; None if this device cannot take it."""
        settings = self.settings(weights)
        return self.set_to(settings, state.get("delays")) if self._takes(settings) else None

    def coded(self, codes: Ints) -> Complex | None:
        """The settings that these codes stand for; None if the device lacks any of them."""
        return None

    def ceiling(self, columns: Columns) -> float | None:
        """The exact optimum for the hardest of these targets alone, where that says more than the
        bound for continuous phases."""
        return None

    def fault(self, drive: "Drive") -> str | None:
        """Why no design for this device would be set so, though a stored beam may be."""
        return None

    def doubt(self, drive: "Drive") -> str | None:
        """A warning, if this beam leaves the range of the device's model."""
        return None

    def _takes(self, settings: Complex) -> bool:
        error = np.abs(np.abs(settings) * np.sqrt(settings.shape[-1]) - 1).max()
        return self.hardware == DIGITAL or bool(error <= MODULI)

    def _state(self, settings: Complex) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, eq=False)
class Drive:
    """A device that is set to one beam, or to each beam of a codebook."""

    device: Device
    settings: Complex
    state: State

    @cached_property
    def weights(self) -> Complex:
        return self.device.weights(self.settings)

    def excitation(self, offsets: Real) -> Complex:
        """(F, K, N), at these `offsets` from the carrier in hertz; or just `weights`, if those
        hold on every subcarrier."""
        if (lags := self.device.lags(self.state)) is None or not offsets.any():
            return self.weights
        return np.asarray(np.exp(-2j * np.pi * offsets[:, None, None] * lags) * self.weights)

    def power(self, columns: Columns, errors: Complex | None = None) -> Real:
        """(K, M + Z): what each beam delivers through the bare channel. With `errors` (T, N),
        which multiply the excitation, it is (T, K, M + Z)."""
        offsets = np.zeros(1) if columns.offsets is None else np.unique(columns.offsets)
        beams = self.excitation(offsets)
        factors = np.ones((1, columns.elements)) if errors is None else errors
        count = len(factors) * len(np.atleast_2d(self.weights))
        fields = np.empty((count, columns.matrix.shape[1]), complex)
        owners: Any = columns.offsets == offsets[:, None] if beams.ndim == 3 else [slice(None)]
        for own, beam in zip(owners, beams if beams.ndim == 3 else [beams], strict=True):
            rows = (factors[:, None] * beam).reshape(-1, columns.elements)
            fields[:, own] = rows.conj() @ columns.matrix[:, own]
        power = columns.collect(squared(fields))
        return power if errors is None else power.reshape(len(errors), -1, power.shape[-1])
