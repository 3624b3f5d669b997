"""The power of some beams at any frequency of a band.

Less the path's mean delay, the field that one path brings changes only with the spread of the
delays across the array. So it too is a short Chebyshev series, and a dense scan of the band needs
no further sum over the elements. The fast ripple between the paths is put in exactly.

Shapes are named for N elements, S beams, P points, G columns for each point, F frequencies and Q
pairs of a point and a frequency. Offsets are in hertz, and delays in seconds.
"""

from dataclasses import dataclass, replace

import numpy as np

from bendbeam_cli.errors import BandTooWide
from bendbeam_cli.ndarrays import Complex, Ints, Real, chunks, squared
from bendbeam_cli.physics.channel.response import PathResponse, Response
from bendbeam_cli.physics.waves.chebyshev import Interval, degree_for, series_through
from bendbeam_cli.physics.waves.free_space import phasor

# The numbers that are handled at once.
BLOCK = 131_072
# The most ripples over the band: in all, and from the spread of the delays along one path.
MOST_CYCLES, MOST_PATH_CYCLES = 100_000, 2000


@dataclass(frozen=True, eq=False)
class PathFields:
    delays: Real
    """(P,): the path's mean delay."""
    series: Complex
    """(P, terms, S, G): that of the fields, less this delay."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    paths: tuple[PathFields, ...]
    span: Interval
    carrier: float
    cycles: float
    """How often the power can ripple over the span, at any of the points."""

    @classmethod
    def of(cls, response: Response, weights: Complex, lags: Real, absorption: Real) -> "Spectrum":
        """For the beams that send `weights`·exp(−offset·(j2π·`lags` + `absorption`)). All three
        are (S, N).

        Raises `BandTooWide`.
        """
        # A delay that all elements share changes no power.
        lags = lags - _middle(lags)[:, None]
        cycles = response.cycles.max() + np.ptp(lags) * response.span.width
        _require_at_most(cycles, MOST_CYCLES)
        paths = [
            _fields_along(path, response, weights, lags, absorption) for path in response.paths
        ]
        return cls(tuple(paths), response.span, response.carrier, float(cycles))

    @property
    def point_count(self) -> int:
        return len(self.paths[0].delays)

    @property
    def width(self) -> int:
        """The fields at one point and one frequency: S·G."""
        return int(self.paths[0].series[0, 0].size)

    def of_beams(self, some: slice) -> "Spectrum":
        paths = [replace(path, series=path.series[:, :, some]) for path in self.paths]
        return replace(self, paths=tuple(paths))

    def at_points(self, some: slice) -> "Spectrum":
        paths = [PathFields(path.delays[some], path.series[some]) for path in self.paths]
        return replace(self, paths=tuple(paths))

    def scan(self, offsets: Real) -> Real:
        """The power (S, F, P) at every point, at each of F `offsets`."""
        basis, total = self._basis(offsets).astype(complex), np.zeros(1, dtype=complex)
        for path in self.paths:
            fields = np.tensordot(basis[:, : path.series.shape[1]], path.series, axes=(1, 1))
            total = total + fields * _turns(np.outer(offsets, path.delays))[..., None, None]
        power = squared(total).sum(axis=3).transpose(2, 0, 1)
        return np.asarray(power * self._spreading(offsets)[:, None])

    def power_at(self, points: Ints, offsets: Real) -> Real:
        """The power (S, Q) at the `points` with these indices, each at its own offset."""
        widest = max(path.series[0].size for path in self.paths)
        parts = []
        for some in chunks(len(points), widest, BLOCK):
            own, basis = points[some], self._basis(offsets[some])
            total = np.zeros(1, dtype=complex)
            for path in self.paths:
                terms = path.series.shape[1]
                fields = np.einsum("qt,qtsg->qsg", basis[:, :terms], path.series[own])
                total = total + fields * _turns(offsets[some] * path.delays[own])[:, None, None]
            parts.append(squared(total).sum(axis=2).T)
        return np.asarray(np.hstack(parts) * self._spreading(offsets))

    def _basis(self, offsets: Real) -> Real:
        return self.span.basis(offsets, max(path.series.shape[1] for path in self.paths))

    def _spreading(self, offsets: Real) -> Real:
        """The free-space power over that at the carrier."""
        return np.asarray((1 + offsets / self.carrier) ** -2)


def _fields_along(
    path: PathResponse, response: Response, weights: Complex, lags: Real, absorption: Real
) -> PathFields:
    span, mean_delays = response.span, _middle(path.delays)
    delays = path.delays - mean_delays[:, None]
    cycles = (np.abs(delays).max() + np.abs(lags).max()) * span.width
    _require_at_most(2 * cycles, MOST_PATH_CYCLES)
    points, terms, elements, group = path.series.shape
    # A loss that grows over the span takes no more terms than a phase that grows as fast.
    cycles += absorption.max() * span.width / (2 * np.pi)
    nodes = span.nodes(degree_for(cycles) + terms - 1)
    fields = np.empty((points, len(nodes), len(weights), group), dtype=complex)
    for some_nodes in chunks(len(nodes), elements * max(len(weights), group), BLOCK):
        offsets = nodes[some_nodes]
        loaded = weights * _turns(-offsets[:, None, None] * lags) if lags.any() else weights
        if absorption.any():
            loaded = loaded * np.exp(-offsets[:, None, None] * absorption)
        conjugates = response.calibration.radiated(loaded).conj()
        for some in chunks(points, len(offsets) * elements * group, BLOCK):
            turns = _turns(offsets[:, None] * delays[some, None])
            channel = path.slow_part(span, offsets, some) * turns[..., None]
            fields[some, some_nodes] = conjugates @ channel
    return PathFields(mean_delays, series_through(fields, axis=1))


def _middle(delays: Real) -> Real:
    """Halfway between the least and the greatest of each row."""
    return np.asarray((delays.min(axis=1) + delays.max(axis=1)) / 2)


def _turns(cycles: Real) -> Complex:
    """exp(j2π·cycles)."""
    return phasor(np.ones(1), cycles)


def _require_at_most(cycles: float, most: int) -> None:
    if cycles > most:
        raise BandTooWide(
            f"band.width: the power can ripple {cycles:,.0f} times over the band, and at most "
            f"{most:,} ripples can be traced. Use a narrower band, or check the units of the "
            "walls, the array and any delays"
        )
