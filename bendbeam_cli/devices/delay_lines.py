"""True time delays. Each serves one of G equal subarrays of neighbouring elements."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT, Aperture
from bendbeam_cli.solver import Columns, Hardware, Options, solve
from bendbeam_cli.solver.delays import Pair, best_delays


@dataclass(frozen=True, eq=False)
class DelayLines:
    """A `Pair` here is settings (N,) with delays (G,) in seconds."""

    count: int
    aperture: Aperture
    carrier_frequency: float
    aim: Real
    """(3,): a point near the targets, from which a beam's phase is unwrapped."""
    _pairs: dict[Hashable, Pair] = field(default_factory=dict, init=False)

    @cached_property
    def subarray_index(self) -> Ints:
        """(N,): the index of each element's delay."""
        return self.aperture.subarray_index(self.count)

    def best_pair(self, columns: Columns, hardware: Hardware, options: Options) -> Pair:
        """Continuous settings and delays, from the best beam for the middle of the band. Every
        scheme asks for these, so they are kept."""
        key = blake2b(columns.matrix.tobytes()).digest(), hardware, options.seed, options.effort
        pair = self._pairs.get(key) or self._searched(columns, hardware, options)
        if not options.expired():
            self._pairs[key] = pair
        return pair

    def _searched(self, columns: Columns, hardware: Hardware, options: Options) -> Pair:
        brief = replace(options, effort=options.effort / 2, method="auto")
        beam = solve(columns.by_subcarrier()[0], hardware, brief).weights
        pair = best_delays(columns, self.subarray_index, self.starts(beam), options, phases=True)
        if not columns.keep_out_count:
            return pair

        def weakest_power(candidate: Pair) -> float:
            assert columns.offsets is not None
            settings, delays = candidate
            turns = np.exp(2j * np.pi * np.outer(delays[self.subarray_index], columns.offsets))
            delayed = replace(columns, matrix=columns.matrix * turns)
            return solve(delayed, hardware, brief, [settings]).power

        # The ascent creeps along a deep null, so the delays that ignore the zones may do better.
        without_zones = self.best_pair(columns.take(range(columns.targets)), hardware, options)
        return max(pair, without_zones, key=weakest_power)

    def best_for(self, settings: Complex, columns: Columns, start: Real, options: Options) -> Real:
        """The best delays for fixed `settings`. They are never worse than the `start`."""
        starts = [*self.starts(settings), (settings, start)]
        return best_delays(columns, self.subarray_index, starts, options, phases=False)[1]

    def starts(self, beam: Complex) -> list[Pair]:
        return [(beam, np.zeros(self.count)), (beam, self.matching(beam))]

    def matching(self, beam: Complex) -> Real:
        """The delays that come nearest to giving the beam's phases at every frequency."""
        along_rows = np.argsort(self.aperture.subarray_index(len(beam)))
        distances = np.linalg.norm(self.aperture.positions - self.aim, axis=1)
        # A focused beam's phase is known with all its turns, and neighbours differ little from it.
        cycles = distances / (SPEED_OF_LIGHT / self.carrier_frequency)
        from_focus = np.angle(beam) / (2 * np.pi) - cycles
        cycles[along_rows] += np.unwrap(from_focus[along_rows], period=1)
        sums = np.bincount(self.subarray_index, -cycles / self.carrier_frequency)
        delays = sums / np.bincount(self.subarray_index)
        return np.asarray(delays - delays.min())

    def adopt(self, delays: Real) -> Real | None:
        """Stored delays of any number of subarrays, as these lines' own. None if that would need
        other lines."""
        by_element = delays[..., self.aperture.subarray_index(delays.shape[-1])]
        first_elements = np.unique(self.subarray_index, return_index=True)[1]
        own = by_element[..., first_elements]
        return own if np.array_equal(own[..., self.subarray_index], by_element) else None
