"""Devices that a feed lights through the air: phase shifters, and printed phase plates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import Hardware, PhaseOnly
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.quantise import ON_GRID

# The common phases under which a plate's layers are tried.
TRIED = 32


@dataclass(frozen=True, eq=False)
class Fed(PhaseOnly):
    """Discrete `shifters`, whose phases add to those of the `arriving` phasors (N,)."""

    shifters: Hardware
    arriving: Complex
    discrete = True
    __eq__, __hash__ = object.__eq__, object.__hash__

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        return self.shifters.rounded(self._seen(columns), weights / self.arriving) * self.arriving

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        first, *others = (beam / self.arriving for beam in (weights, *rivals))
        return self.shifters.refined(self._seen(columns), first, options, others) * self.arriving

    def settings(self, weights: Complex) -> dict[str, Any]:
        return self.shifters.settings(weights / self.arriving)

    def lags(self, weights: Complex) -> Real | None:
        return self.shifters.lags(weights / self.arriving)

    def _seen(self, columns: Columns) -> Columns:
        return replace(columns, matrix=columns.matrix / self.arriving[:, None])


@dataclass(frozen=True)
class Plate(PhaseOnly):
    """From `fewest` to `most` layers, each `layer` metres thick, which delays a wave by `lag`
    seconds more than air does, and so by `cycles` at the carrier."""

    fewest: int
    most: int
    layer: float
    lag: float
    cycles: float
    discrete = True

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        """Under the best common phase, which moves the wraps too."""
        turns = np.exp(2j * np.pi * np.arange(TRIED) / TRIED)[:, None]
        beams = self.printed(self.layers(turns * weights))
        return np.asarray(beams[columns.scores(columns.power(beams)).argmax()])

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        return max((self.rounded(columns, one) for one in (weights, *rivals)), key=columns.weakest)

    def settings(self, weights: Complex) -> dict[str, Any]:
        layers = self.layers(weights)
        on_levels = np.linalg.norm(self.printed(layers) - weights) < ON_GRID
        return {"thickness": layers * self.layer} if on_levels else {}

    def lags(self, weights: Complex) -> Real | None:
        return self.layers(weights) * self.lag if self.settings(weights) else None

    def layers(self, weights: Complex) -> Real:
        """The number whose phase is nearest to each weight's."""
        span = (self.most - self.fewest) * self.cycles
        delay = (-np.angle(weights) / (2 * np.pi) - self.fewest * self.cycles) % 1
        # Between the thickest level and a whole wrap, the thinnest may be the nearer.
        delay = np.where(delay > (1 + span) / 2, 0, np.minimum(delay, span))
        return np.asarray(self.fewest + np.rint(delay / self.cycles))

    def printed(self, layers: Real) -> Complex:
        return np.asarray(np.exp(-2j * np.pi * self.cycles * layers) / np.sqrt(layers.shape[-1]))
