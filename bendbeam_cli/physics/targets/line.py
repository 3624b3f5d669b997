"""The places that a beam must serve. Each gives its points, and says how to look between them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from bendbeam_cli.ndarrays import Points, Real
from bendbeam_cli.physics.channel.band import Band
from bendbeam_cli.physics.targets.trace import (
    Locus,
    PowerSamples,
    Probe,
    beat_grid,
    dense_grid,
    trace,
)

# A line's first design has this many points to each cycle of the fastest beat.
FIRST_DENSITY = 1.5


class Target(Protocol):
    @property
    def samples(self) -> Points:
        """The points that are always designed for."""

    @property
    def between_samples(self) -> bool:
        """Whether the points between the samples count as well."""

    def sparse(self, band: Band) -> Points:
        """The samples, and enough more for a first design of the whole."""

    def dense(self, band: Band) -> Points:
        """Points so close together that the power cannot turn twice between two of them."""

    def trace(self, band: Band, probe: Probe) -> PowerSamples:
        """The `dense` points, and more round every low minimum."""


@dataclass(frozen=True, eq=False)
class Line:
    """The points `at(s)`, from the first of `stops` to the last. The stops are its samples."""

    at: Locus
    stops: Real
    between_samples: bool
    _grids: dict[Band, Real] = field(default_factory=dict)

    @classmethod
    def between(cls, start: Real, end: Real) -> "Line":
        """All of the straight line between two points, which may be one."""
        length = float(np.linalg.norm(end - start))
        # The parameter must be positive. From a point in front of the origin, it starts at z.
        first = start[2] if start[2] > 0 else max(length, 1.0)
        stops = np.array(sorted({first, first + length}))
        ends = np.array([start, end])[: len(stops)]

        def at(s: Real) -> Points:
            return np.column_stack([np.interp(s, stops, axis) for axis in ends.T])

        return cls(at, stops, between_samples=len(stops) > 1)

    @cached_property
    def samples(self) -> Points:
        return self.at(self.stops)

    def sparse(self, band: Band) -> Points:
        if len(self.stops) == 1:
            return self.samples
        return self.at(np.union1d(self.stops, beat_grid(band, self.at, self.stops, FIRST_DENSITY)))

    def dense(self, band: Band) -> Points:
        return self.at(self._grid(band))

    def trace(self, band: Band, probe: Probe) -> PowerSamples:
        return trace(probe, self.at, self._grid(band))

    def _grid(self, band: Band) -> Real:
        if band not in self._grids:
            self._grids[band] = dense_grid(band, self.at, self.stops)
        return self._grids[band]


def merged(*points: Points) -> Points:
    """Without repeats, in order of z and then of x: along a line, neighbours stay neighbours."""
    return np.unique(np.vstack(points)[:, ::-1], axis=0)[:, ::-1]
