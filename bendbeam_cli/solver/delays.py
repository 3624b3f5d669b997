"""True time delays for runs of elements, found together with the phases."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.solver.codebook import climbed
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.softmin import Stage, carried, soft_minimum

STAGES = (Stage(0.2, 60), Stage(0.06, 100), Stage(0.02, 150, 0.8), Stage(0.006, 150, 1.0))

Pair = tuple[Complex, Real]
"""Weights (N,) at the carrier, and delays (G,) in seconds."""


def best_delays(
    columns: Columns, runs: Ints, starts: Sequence[Pair], options: Options, *, phases: bool
) -> Pair:
    """The best local optimum of the weakest power, with the least delay zero. `runs` gives each
    element's delay. Without `phases`, the weights stay as they are."""
    ascent = _Ascent(columns, runs, phases)
    found = [*starts, *(ascent.ascended(*start, options) for start in starts)]
    weights, delays = max(found, key=lambda pair: ascent.power(*pair).min())
    return weights, delays - delays.min()


class _Ascent:
    """Its variables are the changes of the phases, and of the delays' phases at the band's edge,
    each scaled so that a unit step is a radian rms."""

    def __init__(self, columns: Columns, runs: Ints, phases: bool) -> None:
        parts, unit = columns.by_subcarrier(), columns.gains[: columns.targets].min() ** -0.5
        self.offsets, self.runs, self.phases = np.array(list(parts)), runs, phases
        self.channels = np.array([part.matrix * unit for part in parts.values()])
        self.collect = next(iter(parts.values())).collect
        self.per_phase = np.sqrt(len(runs))
        self.per_delay = np.sqrt(runs.max() + 1) / (2 * np.pi * np.abs(self.offsets).max())

    def power(self, weights: Complex, delays: Real) -> Real:
        return self.collect(squared(np.vecmat(self._across(weights, delays), self.channels)))

    def ascended(self, weights: Complex, delays: Real, options: Options) -> Pair:
        moves = np.zeros((1, len(weights) + len(delays)))
        shares: Real = np.ones((1, self.power(weights, delays).size))
        for stage in STAGES:
            tau, log_prior = stage.temperature, carried(shares, stage.carry)
            objective: Any = partial(self._objective, (weights, delays), tau, log_prior)
            moves = climbed(objective, np.array, moves, stage, options)
            power = self.power(*self._moved(weights, delays, moves)).reshape(1, -1)
            shares = soft_minimum(power + TINY, tau, log_prior)[1]
        return self._moved(weights, delays, moves)

    def _moved(self, weights: Complex, delays: Real, moves: Real) -> Pair:
        turns, lags = np.split(moves[0], [len(weights)])
        return weights * np.exp(1j * self.per_phase * turns), delays + self.per_delay * lags

    def _across(self, weights: Complex, delays: Real) -> Complex:
        return np.asarray(
            np.exp(-2j * np.pi * self.offsets[:, None] * delays)[:, self.runs] * weights
        )

    def _objective(
        self, start: Pair, tau: float, log_prior: Real, moves: Real
    ) -> tuple[Real, Real]:
        beams = self._across(*self._moved(*start, moves))
        fields = np.vecmat(beams, self.channels)
        power = self.collect(squared(fields)) + TINY
        value, shares = soft_minimum(power.reshape(1, -1), tau, log_prior)
        slopes = np.repeat(
            2 * shares.reshape(power.shape) / power, fields.size // power.size, axis=1
        )
        turning = (beams.conj() * np.matvec(self.channels, fields.conj() * slopes)).imag
        by_delay = np.bincount(self.runs, -2 * np.pi * self.offsets @ turning) * self.per_delay
        return value, np.append(turning.sum(axis=0) * self.per_phase * self.phases, by_delay)[None]
