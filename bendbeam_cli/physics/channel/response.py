"""The channel at any frequency of a band, from the channel at a few.

Along one path, an element's channel at the offset Δ from the carrier f is

    h(Δ) = g(Δ) · f/(f + Δ) · exp(j2πΔτ),

where τ is the time along the straight line to the target's image. The *slow part* g is constant
in free space. It changes only by the waves that take a detour, round an edge or within a slab. So
the model is solved at a few frequencies, and g is a Chebyshev series through those.

Shapes are named for N elements, P points, G columns for each point, D terms of a series, and Q
pairs of a point and a frequency. Offsets are in hertz, and delays in seconds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.errors import BandTooWide
from bendbeam_cli.ndarrays import Complex, Ints, Points, Real, squared
from bendbeam_cli.physics.channel.calibration import Calibration
from bendbeam_cli.physics.channel.lengths import longest_detours
from bendbeam_cli.physics.channel.path import Path
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.waves.chebyshev import Interval, series_through

# The series starts with the first degree, which is doubled until it has converged.
FIRST_DEGREE, MOST_DEGREE = 4, 2048
# The degree that a slow part is expected to need, besides that for its longest detour.
USUAL_DEGREE = 8
# A series has converged once its last terms are under this part of the free-space amplitude.
TOLERANCE = 1e-4
# Terms under this part of that amplitude are rounding errors.
ROUNDING = 1e-9

PathMatrix = Callable[[float, Points], Complex]
"""From an offset and P points to one path's matrix (N, P·G) there."""


@dataclass(frozen=True, eq=False)
class PathResponse:
    """One path's channel to P points."""

    delays: Real
    """(P, N): τ."""
    series: Complex
    """(P, D, N, G): that of g."""
    cycles: Real
    """(P,): how often g turns over the span."""

    @classmethod
    def of(cls, path: Path, matrix: PathMatrix, span: Interval, points: Points) -> "PathResponse":
        """`path` is the one at the carrier. Raises `BandTooWide`.

        Each point gets the degree that it needs, whichever other points are asked for with it.
        """
        free = path.model.free
        distances = np.linalg.norm(path.own(points)[:, None] - free.aperture.positions, axis=2)
        delays, carrier = distances / SPEED_OF_LIGHT, SPEED_OF_LIGHT / free.wavelength

        def slow_parts(offsets: Real, some: Ints) -> Complex:
            parts = []
            for offset in offsets.tolist():
                by_point = matrix(offset, points[some]).reshape(free.aperture.size, len(some), -1)
                undelayed = np.exp(-2j * np.pi * offset * delays[some]) * (1 + offset / carrier)
                parts.append(by_point.swapaxes(0, 1) * undelayed[..., None])
            return np.stack(parts, axis=1)

        amplitudes = free.wavelength / (4 * np.pi * distances.mean(axis=1))
        series = _converged(slow_parts, span, amplitudes, expected_degrees(path, span, points))
        sizes = np.sqrt(squared(series).mean(axis=(2, 3))) / amplitudes[:, None]
        degrees = np.arange(sizes.shape[1])
        last_term = np.where(sizes > ROUNDING, degrees, 0).max()
        # A phasor that turns once over the span needs π terms.
        cycles = np.where(sizes > TOLERANCE, degrees, 0).max(axis=1) / np.pi
        return cls(delays, np.ascontiguousarray(series[:, : last_term + 1]), cycles)

    def slow_part(self, span: Interval, offsets: Real, points: slice) -> Complex:
        """(some points, offsets, N, G): g at some `points`."""
        series = self.series[points]
        flat = series.reshape(*series.shape[:2], -1)
        values = span.basis(offsets, series.shape[1]) @ flat
        return np.asarray(values.reshape(*values.shape[:2], *series.shape[2:]))


def expected_degrees(path: Path, span: Interval, points: Points) -> Real:
    """(P,): the degree that resolves the longest detour on the way to each point."""
    cycles = longest_detours(path, points) * span.width / SPEED_OF_LIGHT
    return np.asarray(USUAL_DEGREE + np.pi * cycles)


def _converged(
    values_at: Callable[[Real, Ints], Complex], span: Interval, amplitudes: Real, expected: Real
) -> Complex:
    """The series (P, D, N, G) of a function that gives its values at some offsets and points.

    `amplitudes` (P,) are those in free space, and `expected` the degrees that should be enough.
    """
    degree, unsettled = FIRST_DEGREE, np.arange(len(amplitudes))
    values = values_at(span.nodes(degree), unsettled)
    series = series_through(values, axis=1)
    while True:
        power_by_term = squared(series[unsettled]).mean(axis=(2, 3))
        error = 2 * np.sqrt(power_by_term[:, -degree // 4 - 1 :].sum(axis=1))
        scale = np.maximum(amplitudes[unsettled], np.sqrt(power_by_term.sum(axis=1)))
        # What is left beyond the expected degree is mostly the wave models' own numerical noise,
        # which no series can follow. So the tolerance grows from there.
        allowed = TOLERANCE * scale * (1 + 2 * degree / expected[unsettled])
        unsettled, values = unsettled[error > allowed], values[error > allowed]
        if not len(unsettled):
            return series
        if degree == MOST_DEGREE:
            raise BandTooWide(
                f"band.width: the channel changes too fast to be traced over the band from "
                f"{MOST_DEGREE:,} frequencies. Use a narrower band, or give far edges as .inf"
            )
        between = values_at(span.nodes(2 * degree)[1::2], unsettled)
        values = np.insert(values, np.arange(1, degree + 1), between, axis=1)
        series = np.pad(series, [(0, 0), (0, degree), (0, 0), (0, 0)])
        series[unsettled] = series_through(values, axis=1)
        degree *= 2


@dataclass(frozen=True, eq=False)
class Response:
    """The whole channel to P points, over a `span` of offsets from the `carrier` frequency."""

    paths: tuple[PathResponse, ...]
    span: Interval
    carrier: float
    calibration: Calibration
    """The paths leave it out."""

    @property
    def point_count(self) -> int:
        return len(self.paths[0].delays)

    @property
    def group(self) -> int:
        """G."""
        return int(self.paths[0].series.shape[3])

    @property
    def nbytes(self) -> int:
        return sum(path.series.nbytes + path.delays.nbytes for path in self.paths)

    @property
    def cycles(self) -> Real:
        """(P,): how often the power can ripple over the span, whatever the weights. The ripple's
        period is one over the time from the first wave's arrival to the last one's."""
        first, last = [], []
        for path in self.paths:
            is_lit = path.series[:, 0].any(axis=(1, 2))
            first.append(np.where(is_lit, path.delays.min(axis=1) * self.span.width, np.inf))
            slowest = path.delays.max(axis=1) * self.span.width + path.cycles
            last.append(np.where(is_lit, slowest, 0))
        return np.asarray(np.maximum(np.max(last, axis=0) - np.min(first, axis=0), 0))

    def matrix(self, points: Ints, offsets: Real) -> Complex:
        """(N, Q·G): the channel to the `points` with these indices, each at its own offset."""
        rows = np.zeros((len(points), *self.paths[0].series.shape[2:]), dtype=complex)
        for point in np.unique(points).tolist():
            own = np.flatnonzero(points == point)
            for path in self.paths:
                slow_part = path.slow_part(self.span, offsets[own], slice(point, point + 1))[0]
                turns = np.exp(2j * np.pi * np.outer(offsets[own], path.delays[point]))
                rows[own] += slow_part * turns[..., None]
        rows /= 1 + offsets[:, None, None] / self.carrier
        return self.calibration.seen_by_weights(rows.swapaxes(0, 1).reshape(rows.shape[1], -1))
