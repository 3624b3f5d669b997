"""True time delays for subarrays, found together with the phases."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real, squared
from bendbeam_cli.solver.codebook import climbed
from bendbeam_cli.solver.columns import Columns
from bendbeam_cli.solver.hardware import TINY
from bendbeam_cli.solver.options import Options
from bendbeam_cli.solver.softmin import Stage, first_shares, next_prior, soft_score

STAGES = (Stage(0.2, 60), Stage(0.06, 100), Stage(0.02, 150, 0.8), Stage(0.006, 150, 1.0))

Pair = tuple[Complex, Real]
"""Weights (N,) at the carrier, and delays (G,) in seconds."""


def best_delays(
    columns: Columns,
    subarray_index: Ints,
    starts: Sequence[Pair],
    options: Options,
    *,
    phases: bool,
) -> Pair:
    """The best local optimum of the weakest power under the keep-out columns, with the least delay
    zero. `subarray_index` (N,) says which delay each element has. Without `phases`, the weights
    stay as they are."""
    ascent = _DelayAscent(columns, subarray_index, phases)
    found = [*starts, *(ascent.ascended(*start, options) for start in starts)]
    weights, delays = max(found, key=lambda pair: ascent.merit(*pair))
    return weights, delays - delays.min()


class _DelayAscent:
    """Its variables are the changes of the phases, and of the delays' phases at the band's edge,
    each scaled so that a unit step is a radian rms."""

    def __init__(self, columns: Columns, subarray_index: Ints, phases: bool) -> None:
        assert columns.offsets is not None
        self.columns, self.subarray_index, self.phases = columns, subarray_index, phases
        self.offsets, unit = np.unique(columns.offsets), columns.gains[: columns.targets].min()
        self.owned = [np.flatnonzero(columns.offsets == offset) for offset in self.offsets]
        # Single precision is read twice as fast, but is too coarse for deep nulls.
        self.kind = np.complex128 if columns.keep_out_count else np.complex64
        self.channels = [
            (columns.matrix[:, own] * unit**-0.5).astype(self.kind) for own in self.owned
        ]
        self.per_phase = np.sqrt(len(subarray_index))
        self.per_delay = np.sqrt(subarray_index.max() + 1) / (
            2 * np.pi * (np.abs(self.offsets).max() or 1)
        )

    def merit(self, weights: Complex, delays: Real) -> float:
        """The weakest power, less any excess in the keep-out columns, which is nulled later."""
        served, keep_out = np.split(self._power(weights, delays)[0], [self.columns.targets])
        return float(served.min() ** 2 / keep_out.max(initial=served.min()))

    def ascended(self, weights: Complex, delays: Real, options: Options) -> Pair:
        moves, keep_out_count = (
            np.zeros((1, len(weights) + len(delays))),
            self.columns.keep_out_count,
        )
        shares = first_shares(self._power(weights, delays), self.columns.targets)
        shares /= shares.sum()
        for stage in STAGES:
            tau, log_prior = stage.temperature, next_prior(shares, keep_out_count, stage.carry)
            objective: Any = partial(self._objective, (weights, delays), tau, log_prior)
            moves = climbed(objective, np.array, moves, stage, options)
            power = self._power(*self._moved(weights, delays, moves))
            shares = soft_score(power, keep_out_count, tau, log_prior)[1]
        return self._moved(weights, delays, moves)

    def _moved(self, weights: Complex, delays: Real, moves: Real) -> Pair:
        turns, lags = np.split(moves[0], [len(weights)])
        return weights * np.exp(1j * self.per_phase * turns), delays + self.per_delay * lags

    def _fields(self, weights: Complex, delays: Real) -> tuple[Complex, Complex]:
        """The beam on each subcarrier, and the field of each column."""
        beams = (
            np.exp(-2j * np.pi * self.offsets[:, None] * delays)[:, self.subarray_index] * weights
        )
        fields = np.empty(self.columns.matrix.shape[1], dtype=complex)
        for beam, own, channel in zip(
            beams.conj().astype(self.kind), self.owned, self.channels, strict=True
        ):
            fields[own] = beam @ channel
        return beams, fields

    def _power(self, weights: Complex, delays: Real) -> Real:
        return self.columns.collect(squared(self._fields(weights, delays)[1]))[None] + TINY

    def _objective(
        self, start: Pair, tau: float, log_prior: Real, moves: Real
    ) -> tuple[Real, Real]:
        beams, fields = self._fields(*self._moved(*start, moves))
        power = self.columns.collect(squared(fields))[None] + TINY
        value, shares = soft_score(power, self.columns.keep_out_count, tau, log_prior)
        pull = fields.conj() * self.columns.spread(2 * shares / power)[0]
        pairs = zip(self.owned, self.channels, strict=True)
        pulls = [channel @ pull[own].astype(self.kind) for own, channel in pairs]
        turning = (beams.conj() * pulls).imag
        by_delay = (
            np.bincount(self.subarray_index, -2 * np.pi * self.offsets @ turning) * self.per_delay
        )
        return value, np.append(turning.sum(axis=0) * self.per_phase * self.phases, by_delay)[None]
