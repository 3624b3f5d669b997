"""A device turns its settings into the excitation of every element at every frequency.

Shapes are named for N elements, K beams of a codebook or streams, F subcarriers and T trials.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from bendbeam_cli.devices.delay_lines import DelayLines
from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.solver import Columns, Digital, Hardware, PhaseOnly

ANALOG, DIGITAL = PhaseOnly(), Digital()
# Stored weights may come from a rounded table. Their moduli may be off by this part, and discrete
# ones may lie this far from the nearest that the device can take.
MODULUS_TOLERANCE, GRID_TOLERANCE = 1e-3, 1e-4

Controls = Mapping[str, Any]
"""What is loaded into the hardware, such as `codes` or `delays`, named as in a `Beam`."""


@dataclass(frozen=True, eq=False)
class Device:
    """A digital array, or continuous phase shifters.

    The solver chooses *settings* u, of shape (N,) or (K, N). The *weights* are moduli·u, over any
    `own_phasors`. The *excitation* at the frequency f is the weights times
    exp(−(f − f_c)·(j2π·lags + absorption)).
    """

    hardware: Hardware
    """The settings that it can take, as the solver sees them."""
    moduli: Real | None = None
    """(N,), where a feed or a taper fixes them. Their mean square is one, unless it is lossy."""
    feed_lags: Real | None = None
    """(N,): the time from the feed to each element, in seconds."""
    delay_lines: DelayLines | None = None
    spillover: float | None = None
    """The part of a feed's power that reaches the array."""
    own_phasors: Complex | None = None
    """(N,): the phase that each element of a calibrated array adds, with unit modulus. The weights
    undo it, so settings from a formula for an ideal array are corrected as a lab would do it."""
    key: ClassVar[str] = "array"
    """The scenario's key for this device."""

    @property
    def lossless(self) -> bool:
        """Whether it radiates all of the power, so that its weights have unit norm."""
        return True

    @property
    def keeps_phases(self) -> bool:
        """Whether a beam's phases are only rounded, each by at most half a `phase_step`."""
        return True

    @property
    def dispersive(self) -> bool:
        """Whether its controls change its lags, so that a bound must hold for any lags."""
        return self.delay_lines is not None

    @property
    def phase_step(self) -> float:
        """The widest step between two phases that it can take, in radians."""
        return 0.0

    def can_imitate(self, other: "Device") -> bool:
        """Whether it can send whatever weights the `other` device can."""
        return self.hardware == DIGITAL or other is self

    def weights(self, settings: Complex) -> Complex:
        weights = settings if self.moduli is None else settings * self.moduli
        return weights if self.own_phasors is None else weights / self.own_phasors

    def settings(self, weights: Complex) -> Complex:
        settings = weights if self.moduli is None else weights / self.moduli
        return settings if self.own_phasors is None else settings * self.own_phasors

    def lags(self, controls: Controls) -> Real | None:
        """Each element's delay in seconds, (N,) or (K, N); None if there is none."""
        own = self._own_lags(controls)
        if own is None:
            return self.feed_lags
        return own if self.feed_lags is None else own + self.feed_lags

    def absorption(self, controls: Controls) -> Real | None:
        """How fast each element's loss grows with the frequency, in nepers per hertz, (N,) or
        (K, N); None if it does not."""
        return None

    def columns(self, columns: Columns, delays: Real | None = None) -> Columns:
        """The channel as the settings see it: through the feed, and through these `delays`."""
        matrix = columns.matrix
        if self.moduli is not None:
            matrix = matrix * self.moduli[:, None]
        if self.own_phasors is not None:
            matrix = matrix * self.own_phasors[:, None]
        lags = self.lags({"delays": delays})
        if lags is not None and columns.offsets is not None and columns.offsets.any():
            offsets, subcarrier = np.unique(columns.offsets, return_inverse=True)
            matrix = matrix * np.exp(2j * np.pi * lags[:, None] * offsets)[:, subcarrier]
        return replace(columns, matrix=matrix)

    def set_to(self, settings: Complex, delays: Real | None = None) -> "DeviceState":
        """Delay lines that are given no `delays` stand at zero."""
        controls = self._controls_for(settings)
        if self.delay_lines:
            zeros = np.zeros((*settings.shape[:-1], self.delay_lines.count))
            controls["delays"] = zeros if delays is None else delays
        return DeviceState(self, settings, controls)

    def sending(self, weights: Complex, delays: Real | None = None) -> "DeviceState":
        """Set to `weights` that it is known to take."""
        return self.set_to(self.settings(weights), delays)

    def combining(self, beams: Complex, weights: Complex) -> "DeviceState":
        """Set to the streams' `weights` (K, N), each of which combines the columns of `beams`."""
        return self.sending(weights / np.linalg.norm(weights))

    def adopt(self, weights: Complex, controls: Controls) -> "DeviceState | None":
        """Set to stored `weights` and `controls`; None if this device cannot take them."""
        settings = self.settings(weights)
        if not self._can_take(settings):
            return None
        return self.set_to(settings, controls.get("delays"))

    def settings_of_codes(self, codes: Ints) -> Complex | None:
        """The settings that these codes stand for; None if the device lacks any of them."""
        return None

    def single_target_bound(self, columns: Columns) -> float | None:
        """The exact optimum for the hardest of these targets alone, where that says more than the
        bound for continuous phases."""
        return None

    def design_fault(self, state: "DeviceState") -> str | None:
        """Why no design for this device would be set so, though a stored beam may be."""
        return None

    def model_warning(self, state: "DeviceState") -> str | None:
        """What to say if this beam leaves the range in which the device's model holds."""
        return None

    @property
    def shifters_per_element(self) -> int:
        """How many separate phase errors reach one element."""
        return 1

    def with_faults(self, state: "DeviceState", excitation: Complex, faults: Complex) -> Complex:
        """The `excitation` (K, N) in each trial, (T, K, N). The `faults` are a factor for each
        trial, element and phase shifter of that element."""
        return faults.mT * excitation

    def _own_lags(self, controls: Controls) -> Real | None:
        if self.delay_lines is None or controls.get("delays") is None:
            return None
        return np.asarray(controls["delays"][..., self.delay_lines.subarray_index])

    def _can_take(self, settings: Complex) -> bool:
        moduli = np.abs(settings) * np.sqrt(settings.shape[-1])
        return self.hardware == DIGITAL or bool(np.abs(moduli - 1).max() <= MODULUS_TOLERANCE)

    def _controls_for(self, settings: Complex) -> dict[str, Any]:
        return {}


@dataclass(frozen=True, eq=False)
class DeviceState:
    """A device that is set to one beam, to each beam of a codebook, or to several streams."""

    device: Device
    settings: Complex
    controls: Controls

    @cached_property
    def weights(self) -> Complex:
        return self.device.weights(self.settings)

    @property
    def lags(self) -> Real:
        """Each element's delay in seconds, in the shape of the weights."""
        lags = self.device.lags(self.controls)
        return np.broadcast_to(0.0 if lags is None else lags, self.weights.shape)

    @property
    def absorption(self) -> Real:
        """The device's, in nepers per hertz, in the shape of the weights."""
        absorption = self.device.absorption(self.controls)
        return np.broadcast_to(0.0 if absorption is None else absorption, self.weights.shape)

    def excitation(self, offsets: Real) -> Complex:
        """(F, K, N), at these `offsets` from the carrier in hertz. Where the weights hold on every
        subcarrier, it is just the `weights`."""
        lags = self.device.lags(self.controls)
        if lags is None or not offsets.any():
            return self.weights
        per_hertz = -2j * np.pi * lags - self.absorption
        return np.asarray(np.exp(offsets[:, None, None] * per_hertz) * self.weights)

    def power(self, columns: Columns) -> Real:
        """(K, targets): what each row of the weights delivers through the bare channel."""
        return np.asarray(self._power(columns, None)[0])

    def power_with_faults(self, columns: Columns, faults: Complex) -> Real:
        """The same in each trial, (T, K, targets), for `faults` as in `Device.with_faults`."""
        return self._power(columns, faults)

    def _power(self, columns: Columns, faults: Complex | None) -> Real:
        trials = 1 if faults is None else len(faults)
        rows = len(np.atleast_2d(self.weights))
        fields = np.empty((trials * rows, columns.matrix.shape[1]), complex)
        for where, excitation in self._by_subcarrier(columns):
            if faults is not None:
                excitation = self.device.with_faults(self, excitation, faults)
            beams = excitation.reshape(-1, columns.elements)
            fields[:, where] = beams.conj() @ columns.matrix[:, where]
        return columns.collect(squared(fields)).reshape(trials, rows, -1)

    def _by_subcarrier(self, columns: Columns) -> list[tuple[Any, Complex]]:
        """Each distinct excitation, after an index of the columns that it is for."""
        offsets = np.zeros(1) if columns.offsets is None else np.unique(columns.offsets)
        excitation = self.excitation(offsets)
        if excitation.ndim < 3:
            return [(slice(None), excitation)]
        pairs = zip(offsets, excitation, strict=True)
        return [(columns.offsets == offset, own) for offset, own in pairs]


@dataclass(frozen=True)
class Devices:
    """What the schemes of one array run on."""

    digital: Device
    shifters: Device
    """One RF chain behind the array's own phase shifters, plate or surface."""
    chain_per_user: Device | None = None
    """With streams: such a chain for each user, behind a digital stage."""
    hybrid: Device | None = None
    """With streams: the hybrid array, if the array has `chains`."""

    def of(self, hardware: Hardware) -> Device:
        """The device of a scheme that needs this `hardware`, which is `ANALOG` or `DIGITAL`."""
        if hardware == DIGITAL:
            return self.digital
        return self.chain_per_user or self.shifters

    def one_chain(self, hardware: Hardware) -> Device:
        """The device that makes one beam of such a scheme, even if there are several streams."""
        return self.digital if hardware == DIGITAL else self.shifters
