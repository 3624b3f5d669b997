"""Power along a line, sampled finely enough that no hole can hide.

A line is a function from a parameter s > 0, in metres, to points. On a path, s is the depth.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Mask, Points, Real
from bendbeam_cli.physics.channel.band import Band

# Points per cycle of the fastest beat between any two sources; the power varies no faster.
PER_CYCLE = 8
LEAST_POINTS, MOST_POINTS = 400, 2_000_000
# A shadow edge is bracketed to this part of the line's parameter.
EDGE = 1e-9
# A minimum is resolved once its neighbours' amplitudes are within this part of it (0.01 dB).
RESOLVED = 1.2e-3
# Minima are resolved if they may lie within this amplitude ratio (3 dB) of the lowest.
RELEVANT = 1.4
# One that may be the lowest is resolved to this part (0.00001 dB): a bound can lie just above it.
RESOLVED_LOWEST = 1e-6
MOST_HALVINGS = 30


Locus = Callable[[Real], Points]
Probe = Callable[[Points], Real]
"""From points to the powers there, of shape (beams, subcarriers, points)."""


@dataclass(frozen=True, eq=False)
class PowerSamples:
    """A probe's `power` at `points`, which are dense wherever it is low, and its local `minima`."""

    points: Points
    power: Real
    minima: Mask

    @classmethod
    def join(cls, parts: Sequence["PowerSamples"]) -> "PowerSamples":
        return cls(
            np.vstack([part.points for part in parts]),
            np.concatenate([part.power for part in parts], axis=2),
            np.concatenate([part.minima for part in parts], axis=2),
        )

    def holes(self, beam: int, below: float) -> Points:
        """Where that beam has a local minimum under `below`, on any subcarrier."""
        low = self.minima[beam] & (self.power[beam] < below)
        return self.points[np.flatnonzero(low.any(axis=0))]


def steps(first: float, last: float) -> Real:
    """Values of s close enough together for `Channel.finest_fringes`."""
    return np.union1d(np.linspace(first, last, 1500), np.geomspace(first, last, 500))


def spaced(s: Real, wanted: Real) -> Real:
    """Values from s[0] to s[-1], of which `wanted` (a fraction) fall in each step of `s`."""
    count = np.concatenate([[0], np.cumsum(wanted)])
    if not count[-1] < MOST_POINTS:
        raise InputError(
            f"The power varies too fast along this path or range to be traced in {MOST_POINTS:,} "
            "points. Check its units, and those of array.spacing."
        )
    return np.unique(np.interp(np.linspace(0, count[-1], int(count[-1]) + 2), count, s))


def beat_grid(band: Band, line: Locus, stops: Real, per_cycle: float) -> Real:
    """s from the first of `stops` to the last, `per_cycle` to each cycle of the fastest beat."""
    s = steps(stops[0], stops[-1])
    return spaced(s, band.finest_fringes(line(s)) * per_cycle)


def dense_grid(band: Band, line: Locus, stops: Real) -> Real:
    """s at the `stops` and between them, with a pair astride every shadow edge."""
    if len(stops) == 1:
        return stops
    even = np.linspace(stops[0], stops[-1], LEAST_POINTS)
    s = np.concatenate([even, beat_grid(band, line, stops, PER_CYCLE)])
    # A point a rounding error away from a stop would pass for a shadow edge.
    gap = np.abs(s - stops[np.searchsorted((stops[1:] + stops[:-1]) / 2, s)])
    s = np.union1d(s[gap > 10 * EDGE * stops[-1]], stops)
    return np.union1d(s, _edges(band, line, s))


def _edges(band: Band, line: Locus, s: Real) -> Real:
    """Bisect every step over which the propagation model's state changes."""
    states = band.shadow_state(line(s))
    low, high, at_low, at_high = s[:-1], s[1:], states[:-1], states[1:]
    found = []
    while True:
        changes = (at_low != at_high).any(axis=1)
        narrow = high - low < EDGE * s[-1]
        found += [low[changes & narrow], high[changes & narrow]]
        halved = changes & ~narrow
        if not halved.any():
            return np.concatenate(found)
        middle = (low[halved] + high[halved]) / 2
        at_middle = band.shadow_state(line(middle))
        low, at_low = np.append(low[halved], middle), np.vstack([at_low[halved], at_middle])
        high, at_high = np.append(middle, high[halved]), np.vstack([at_middle, at_high[halved]])


def trace(probe: Probe, line: Locus, s: Real) -> PowerSamples:
    """The power on a `dense_grid`, refined round every low minimum."""
    power = probe(line(s))
    for _ in range(MOST_HALVINGS):
        halve = _unresolved(np.sqrt(power), _smooth(s))
        if not halve.any():
            break
        where = np.flatnonzero(halve) + 1
        middle = (s[where - 1] + s[where]) / 2
        s = np.insert(s, where, middle)
        power = np.insert(power, where, probe(line(middle)), axis=2)
    return PowerSamples(line(s), power, _local_minima(power, _smooth(s)))


def _smooth(s: Real) -> Mask:
    """Which steps do not straddle a shadow edge."""
    return np.asarray(np.diff(s) >= EDGE * s[-1])


def _rises(values: Real, smooth: Mask) -> tuple[Real, Real]:
    """From each point to its left and right neighbours; 0 at the ends and across edges."""
    steps = np.diff(values) * smooth
    padding = np.zeros((*values.shape[:-1], 1))
    return np.concatenate([padding, -steps], axis=-1), np.concatenate([steps, padding], axis=-1)


def _local_minima(values: Real, smooth: Mask) -> Mask:
    left, right = _rises(values, smooth)
    return (left >= 0) & (right >= 0)


def _unresolved(amplitude: Real, smooth: Mask) -> Mask:
    """The steps on either side of each minimum that could still hide a relevant lower value."""
    rise = np.maximum(*_rises(amplitude, smooth))
    lowest = amplitude.min(axis=(1, 2), keepdims=True)
    doubtful = (rise > RESOLVED * amplitude) & (amplitude - 4 * rise < RELEVANT * lowest)
    doubtful |= (rise > RESOLVED_LOWEST * amplitude) & (amplitude - rise < lowest)
    points = (_local_minima(amplitude, smooth) & doubtful).any(axis=(0, 1))
    return np.asarray((points[:-1] | points[1:]) & smooth)
