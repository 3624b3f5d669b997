"""True time delays, each for an equal run of neighbouring elements."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.solver import Columns, Hardware, Options, solve
from bendbeam_cli.solver.delays import Pair, best_delays


@dataclass(frozen=True, eq=False)
class DelayLines:
    count: int
    aperture: Aperture
    carrier_frequency: float
    aim: Real
    """(3,): a point near the targets, from which a beam's phase is unwrapped."""

    @cached_property
    def runs(self) -> Ints:
        """(N,): the index of each element's delay."""
        return self.aperture.runs(self.count)

    def with_phases(self, columns: Columns, hardware: Hardware, options: Options) -> Pair:
        """Continuous settings and delays, from the best beam for the middle of the band."""
        brief = replace(options, effort=options.effort / 2, method="auto")
        beam = solve(columns.by_subcarrier()[0], hardware, brief).weights
        return self.fitted(columns, beam, None, options, phases=True)

    def fitted(
        self, columns: Columns, beam: Complex, known: Real | None, options: Options, *, phases: bool
    ) -> Pair:
        """The best delays for `beam`, no worse than those `known`. With `phases`, it turns too."""
        starts = np.zeros(self.count), self.natural(beam), known
        pairs = [(beam, delays) for delays in starts if delays is not None]
        return best_delays(columns, self.runs, pairs, options, phases=phases)

    def natural(self, beam: Complex) -> Real:
        """The delays that come nearest to giving the beam's phases at every frequency."""
        order = np.argsort(self.aperture.runs(len(beam)))
        distances = np.linalg.norm(self.aperture.positions - self.aim, axis=1)
        # A focused beam's phase is known with all its turns, and neighbours differ little from it.
        cycles = distances / (SPEED_OF_LIGHT / self.carrier_frequency)
        cycles[order] += np.unwrap((np.angle(beam) / (2 * np.pi) - cycles)[order], period=1)
        own = np.bincount(self.runs, -cycles / self.carrier_frequency) / np.bincount(self.runs)
        return np.asarray(own - own.min())

    def adopt(self, delays: Real) -> Real | None:
        """Stored delays of any number of runs, as these lines' own; None if they need others."""
        each = delays[..., self.aperture.runs(delays.shape[-1])]
        own = each[..., np.unique(self.runs, return_index=True)[1]]
        return own if np.array_equal(own[..., self.runs], each) else None
