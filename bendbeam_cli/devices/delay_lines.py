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
        return self.aperture.subarray_index(self.count)

    def with_phases(self, columns: Columns, hardware: Hardware, options: Options) -> Pair:
        """Continuous settings and delays, from the best beam for the middle of the band."""
        brief = replace(options, effort=options.effort / 2, method="auto")
        beam = solve(columns.by_subcarrier()[0], hardware, brief).weights
        pair = best_delays(columns, self.runs, self.starts(beam), options, phases=True)
        if not columns.keep_out_count:
            return pair
        # The ascent creeps along a deep null, so the delays that ignore the zones may do better.
        blind = self.with_phases(columns.take(range(columns.targets)), hardware, options)

        def level(pair: Pair) -> float:
            assert columns.offsets is not None
            turns = np.exp(2j * np.pi * np.outer(pair[1][self.runs], columns.offsets))
            delayed = replace(columns, matrix=columns.matrix * turns)
            return solve(delayed, hardware, brief, [pair[0]]).power

        return max(pair, blind, key=level)

    def starts(self, beam: Complex) -> list[Pair]:
        return [(beam, np.zeros(self.count)), (beam, self.natural(beam))]

    def natural(self, beam: Complex) -> Real:
        """The delays that come nearest to giving the beam's phases at every frequency."""
        order = np.argsort(self.aperture.subarray_index(len(beam)))
        distances = np.linalg.norm(self.aperture.positions - self.aim, axis=1)
        # A focused beam's phase is known with all its turns, and neighbours differ little from it.
        cycles = distances / (SPEED_OF_LIGHT / self.carrier_frequency)
        cycles[order] += np.unwrap((np.angle(beam) / (2 * np.pi) - cycles)[order], period=1)
        own = np.bincount(self.runs, -cycles / self.carrier_frequency) / np.bincount(self.runs)
        return np.asarray(own - own.min())

    def adopt(self, delays: Real) -> Real | None:
        """Stored delays of any number of runs, as these lines' own; None if they need others."""
        each = delays[..., self.aperture.subarray_index(delays.shape[-1])]
        own = each[..., np.unique(self.runs, return_index=True)[1]]
        return own if np.array_equal(own[..., self.runs], each) else None
