"""Devices whose cells take only some states: phase shifters with bits, and surfaces."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bendbeam_cli.devices.device import GRID_TOLERANCE, Device
from bendbeam_cli.ndarrays import Complex, Ints, squared
from bendbeam_cli.solver import Columns, Hardware, Options, PhaseOnly
from bendbeam_cli.solver.quantise import codes_of, on_grid
from bendbeam_cli.solver.states import States

# A surface's bound for single targets is sought among so many of the weakest.
WEAKEST_TARGETS = 32


@dataclass(frozen=True, eq=False)
class BehindFeed(PhaseOnly):
    """Discrete `cells` whose phases add to fixed ones: a feed's, or a calibrated array's own."""

    cells: Hardware
    feed_phasors: Complex
    """(N,): those fixed phases, with unit modulus."""
    discrete = True
    __eq__, __hash__ = object.__eq__, object.__hash__

    def rounded(self, columns: Columns, weights: Complex) -> Complex:
        own = self.cells.rounded(self._seen_by_cells(columns), weights / self.feed_phasors)
        return own * self.feed_phasors

    def refined(
        self, columns: Columns, weights: Complex, options: Options, rivals: Sequence[Complex] = ()
    ) -> Complex:
        start = weights / self.feed_phasors
        others = [rival / self.feed_phasors for rival in rivals]
        own = self.cells.refined(self._seen_by_cells(columns), start, options, others)
        return own * self.feed_phasors

    def _seen_by_cells(self, columns: Columns) -> Columns:
        return replace(columns, matrix=columns.matrix / self.feed_phasors[:, None])


@dataclass(frozen=True, eq=False, kw_only=True)
class Discrete(Device):
    """Each setting is the state of a cell, times a fixed phasor."""

    feed_phasors: Complex | float = 1.0
    """That of the feed's wave at each cell, times any `own_phasors`."""

    def nearest_cells(self, wanted: Complex) -> Complex:
        """The states of the cells that are nearest to the `wanted` ones, in the same shape."""
        raise NotImplementedError

    def _can_take(self, settings: Complex) -> bool:
        wanted = settings / self.feed_phasors
        distance = np.linalg.norm(wanted - self.nearest_cells(wanted), axis=-1)
        return bool(distance.max() <= GRID_TOLERANCE)


@dataclass(frozen=True, eq=False, kw_only=True)
class PhaseShifters(Discrete):
    """With 2^`bits` evenly spaced phases."""

    bits: int
    key = "array.phase_bits"

    @property
    def phase_step(self) -> float:
        return float(2 * np.pi / 2**self.bits)

    def nearest_cells(self, wanted: Complex) -> Complex:
        return on_grid(codes_of(wanted, self.bits), self.bits)

    def settings_of_codes(self, codes: Ints) -> Complex | None:
        if codes.max() >= 2**self.bits:
            return None
        return on_grid(codes, self.bits) * self.feed_phasors

    def _controls_for(self, settings: Complex) -> dict[str, Any]:
        codes = codes_of(settings / self.feed_phasors, self.bits)
        return {"phase_bits": self.bits, "codes": codes}


@dataclass(frozen=True, eq=False, kw_only=True)
class Metasurface(Discrete):
    """Each cell takes one of a table of `states`, which may be lossy. The device's `moduli` include
    that of the greatest state, so that they bound every excitation."""

    states: States
    state_names: tuple[str, ...] = ()
    """The user's own, if there are any."""
    key = "array.states"

    @property
    def lossless(self) -> bool:
        return False

    @property
    def keeps_phases(self) -> bool:
        return False

    def nearest_cells(self, wanted: Complex) -> Complex:
        return self.states.weights(self.states.codes(wanted))

    def settings_of_codes(self, codes: Ints) -> Complex | None:
        if codes.max() >= len(self.states.table):
            return None
        return self.states.weights(codes) * self.feed_phasors

    def single_target_bound(self, columns: Columns) -> float | None:
        if columns.group > 1 or self.dispersive:
            return None
        channels = self.columns(columns).matrix.T / self.feed_phasors
        weakest_first = np.argsort(np.abs(channels).sum(axis=1))
        weakest = channels[weakest_first[:WEAKEST_TARGETS]]
        return float(min(squared(self.states.best_for(h).conj() @ h) for h in weakest))

    def _controls_for(self, settings: Complex) -> dict[str, Any]:
        codes = self.states.codes(settings / self.feed_phasors)
        if not self.state_names:
            return {"codes": codes}
        return {"codes": codes, "state_names": np.array(self.state_names, dtype=object)}
