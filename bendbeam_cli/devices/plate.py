"""A printed phase plate. For a codebook there is a plate for each beam."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.devices.device import Controls, DeviceState
from bendbeam_cli.devices.discrete import Discrete
from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.solver import Columns, Options, PhaseOnly

# A beam is rounded to layers under so many common phases.
COMMON_PHASES = 32
# A plate counts as thin while its steps shade less than this part of the power.
MOST_SHADED = 0.1
# In layers: a thickness that is this near a whole number of them is one.
WHOLE = 1e-6


@dataclass(frozen=True)
class Layers(PhaseOnly):
    """From `fewest` to `most` layers, each of which delays the carrier by so many `cycles`, and
    weakens its field by so many `nepers`."""

    fewest: int
    most: int
    cycles: float
    nepers: float = 0.0
    discrete = True

    @classmethod
    def of(
        cls, index: float, layer: float, base: float, wavelength: float, loss_tangent: float = 0.0
    ) -> "Layers":
        """For a refractive `index`. A `layer`'s height and the least one, `base`, are in metres."""
        cycles = (index - 1) * layer / wavelength
        fewest = math.ceil(base / layer - 1e-9)
        # A level a whole wrap above the thinnest would only repeat it.
        most = math.floor(base / layer + 1 / cycles - WHOLE)
        nepers = math.pi * index * loss_tangent * layer / wavelength
        return cls(fewest, max(fewest + 1, most), cycles, nepers)

    @property
    def span(self) -> float:
        """The cycles from the thinnest level to the thickest."""
        return (self.most - self.fewest) * self.cycles

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        """The rounding under the best common phase, which moves the wraps too."""
        turns = np.exp(2j * np.pi * np.arange(COMMON_PHASES) / COMMON_PHASES)
        beams = self._strongest_along(turns[:, None] * weights)
        scores = columns.scores(columns.power(beams))
        return np.asarray(beams[scores.argmax()])

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        beams = [self.rounded(columns, beam) for beam in (weights, *rivals)]
        return max(beams, key=columns.weakest)

    def _strongest_along(self, weights: Complex) -> Complex:
        """The cells that add most along each of the `weights`. They have the nearest phase, unless
        so thick a cell absorbs more than the thinnest one loses by its wrong phase."""
        nearest = self.printed(self.counts(weights))
        if not self.nepers:
            return nearest
        thinnest = self.printed(np.full(weights.shape[-1], self.fewest))
        gains = ((thinnest - nearest) * weights.conj()).real
        return np.where(gains > 0, thinnest, nearest)

    def counts(self, weights: Complex) -> Real:
        """The number of layers whose phase is nearest to each weight's."""
        delay = (-np.angle(weights) / (2 * np.pi) - self.fewest * self.cycles) % 1
        # Between the thickest level and a whole wrap, the thinnest may be the nearer.
        delay = np.where(delay > (1 + self.span) / 2, 0, np.minimum(delay, self.span))
        return np.asarray(self.fewest + np.rint(delay / self.cycles))

    def printed(self, counts: Real) -> Complex:
        """The settings of a plate with so many layers in each cell."""
        per_layer = -2j * np.pi * self.cycles - self.nepers
        return np.asarray(np.exp(per_layer * counts) / np.sqrt(counts.shape[-1]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Plate(Discrete):
    """Its one control is each cell's `thickness`, in metres."""

    layers: Layers
    layer_height: float
    """In metres."""
    refractive_index: float
    aperture: Aperture
    cell_size: float
    """In wavelengths."""
    carrier_frequency: float
    key = "array.plate"

    @property
    def dispersive(self) -> bool:
        return True

    @property
    def lossless(self) -> bool:
        return not self.layers.nepers

    @property
    def phase_step(self) -> float:
        """Under loss, the thinnest level also serves some phases on either side of its own."""
        layers = self.layers
        thickest_over_thinnest = math.exp(-layers.nepers * (layers.most - layers.fewest))
        between_levels = 2 * np.pi * max(layers.cycles, 1 - layers.span)
        return between_levels + 2 * math.acos(thickest_over_thinnest)

    def nearest_cells(self, wanted: Complex) -> Complex:
        return self.layers.printed(self.layers.counts(wanted))

    def adopt(self, weights: Complex, controls: Controls) -> DeviceState | None:
        """A printed plate keeps its heights, whatever the frequency, the index and the feed."""
        if np.shape(controls.get("thickness", ())) != weights.shape:
            return super().adopt(weights, controls)
        thickness = controls["thickness"]
        settings = self.layers.printed(thickness / self.layer_height) * self.feed_phasors
        return DeviceState(self, settings, {"thickness": thickness})

    def design_fault(self, state: DeviceState) -> str | None:
        counts = state.controls["thickness"] / self.layer_height
        printable = np.maximum(np.rint(counts), self.layers.fewest)
        if np.abs(counts - printable).max() < WHOLE:
            return None
        return "the plate is not of whole layers on its base"

    def model_warning(self, state: DeviceState) -> str | None:
        """A wave that is turned by θ crosses a wrap's height aslant. So each step shades the part
        sin²θ/(n(n − 1)) of its zone, for the refractive index n."""
        turned = np.abs(state.weights) * np.exp(1j * np.angle(state.settings / self.feed_phasors))
        mean_square_sine = np.zeros(1)
        for cells, next_cells in self.aperture.neighbours:
            phase_steps = np.angle(turned[..., cells].conj() * turned[..., next_cells])
            sines = phase_steps / (2 * np.pi * self.cell_size)
            mean_square_sine = mean_square_sine + np.vecdot(squared(turned[..., cells]), sines**2)
        shaded = mean_square_sine.max() / (self.refractive_index * (self.refractive_index - 1))
        if shaded <= MOST_SHADED:
            return None
        return (
            f"turns the wave so sharply that the plate's steps shade about {min(shaded, 1):.0%} "
            "of it, which a thin plate leaves out; move the feed back, or use a higher index"
        )

    def absorption(self, controls: Controls) -> Real | None:
        """With one loss tangent across the band, the loss in dB grows as the frequency."""
        if self.lossless or "thickness" not in controls:
            return None
        nepers = self.layers.nepers * controls["thickness"] / self.layer_height
        return np.asarray(nepers / self.carrier_frequency)

    def _own_lags(self, controls: Controls) -> Real | None:
        if "thickness" not in controls:
            return None
        return np.asarray(controls["thickness"] * (self.refractive_index - 1) / SPEED_OF_LIGHT)

    def _controls_for(self, settings: Complex) -> dict[str, Any]:
        counts = self.layers.counts(settings / self.feed_phasors)
        return {"thickness": counts * self.layer_height}
