"""A printed phase plate. For a codebook there is a plate for each beam."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bendbeam_cli.devices.device import ON_GRID, Device, Drive, State
from bendbeam_cli.ndarrays import Complex, Real, squared
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.scenario.array import PlateKeys
from bendbeam_cli.scenario.model import Scenario
from bendbeam_cli.solver import Columns, Options, PhaseOnly

# The common phases under which a plate's layers are tried.
TRIED = 32
# A plate is thin while its steps shade less than this part of the power.
SHADED = 0.1


@dataclass(frozen=True)
class Layers(PhaseOnly):
    """From `fewest` to `most` layers, each of which delays the carrier by `cycles`."""

    fewest: int
    most: int
    cycles: float
    discrete = True

    @classmethod
    def of(cls, keys: PlateKeys, frequency: float) -> "Layers":
        cycles = (keys.index - 1) * keys.layer / SPEED_OF_LIGHT * frequency
        base = keys.base / keys.layer
        fewest = math.ceil(base - 1e-9)
        # A level a whole wrap above the thinnest would only repeat it.
        return cls(fewest, max(fewest + 1, math.floor(base + 1 / cycles - 1e-6)), cycles)

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        """The rounding under the best common phase, which moves the wraps too."""
        turns = np.exp(2j * np.pi * np.arange(TRIED) / TRIED)[:, None]
        beams = self.printed(self.counts(turns * weights))
        return np.asarray(beams[columns.scores(columns.power(beams)).argmax()])

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        return max((self.rounded(columns, one) for one in (weights, *rivals)), key=columns.weakest)

    def counts(self, weights: Complex) -> Real:
        """The number of layers whose phase is nearest to each weight's."""
        span = (self.most - self.fewest) * self.cycles
        delay = (-np.angle(weights) / (2 * np.pi) - self.fewest * self.cycles) % 1
        # Between the thickest level and a whole wrap, the thinnest may be the nearer.
        delay = np.where(delay > (1 + span) / 2, 0, np.minimum(delay, span))
        return np.asarray(self.fewest + np.rint(delay / self.cycles))

    def printed(self, counts: Real) -> Complex:
        return np.asarray(np.exp(-2j * np.pi * self.cycles * counts) / np.sqrt(counts.shape[-1]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Plate(Device):
    scenario: Scenario
    keys: PlateKeys
    layers: Layers
    arriving: Complex | float = 1.0
    """The feed's phasor at each cell."""
    key = "array.plate"

    @property
    def dispersive(self) -> bool:
        return True

    @property
    def phase_step(self) -> float:
        span = (self.layers.most - self.layers.fewest) * self.layers.cycles
        return 2 * np.pi * max(self.layers.cycles, 1 - span)

    def lags(self, state: State) -> Real | None:
        if "thickness" not in state:
            return self.feed_lags
        own: Real = state["thickness"] * (self.keys.index - 1) / SPEED_OF_LIGHT
        return own if self.feed_lags is None else own + self.feed_lags

    def adopt(self, weights: Complex, state: State) -> Drive | None:
        """A printed plate keeps its heights, whatever the frequency, the index and the feed."""
        if np.shape(state.get("thickness", ())) != weights.shape:
            return super().adopt(weights, state)
        settings = self.layers.printed(state["thickness"] / self.keys.layer) * self.arriving
        return Drive(self, settings, {"thickness": state["thickness"]})

    def fault(self, drive: Drive) -> str | None:
        counts = drive.state["thickness"] / self.keys.layer
        whole = np.abs(counts - np.maximum(np.rint(counts), self.layers.fewest)).max() < 1e-6
        return None if whole else "the plate is not of whole layers on its base"

    def doubt(self, drive: Drive) -> str | None:
        """A wave turned by θ crosses a wrap's height aslant, so each step shades the part
        sin²θ/(n(n − 1)) of its zone."""
        array, turned = self.scenario.array, drive.weights / self.arriving
        shaded, step = np.zeros(1), 2 * np.pi * array.spacing / self.scenario.wavelength
        for first, second in array.aperture().neighbours:
            sines = np.angle(turned[..., first].conj() * turned[..., second]) / step
            shaded = shaded + np.vecdot(squared(turned[..., first]), sines**2)
        if (part := shaded.max() / (self.keys.index * (self.keys.index - 1))) <= SHADED:
            return None
        return (
            f"turns the wave so sharply that the plate's steps shade about {min(part, 1):.0%} "
            "of it, which a thin plate leaves out; move the feed back, or use a higher index"
        )

    def _takes(self, settings: Complex) -> bool:
        nearest = self.layers.printed(self.layers.counts(settings / self.arriving)) * self.arriving
        return bool(np.linalg.norm(nearest - settings, axis=-1).max() < ON_GRID)

    def _state(self, settings: Complex) -> dict[str, Any]:
        return {"thickness": self.layers.counts(settings / self.arriving) * self.keys.layer}
