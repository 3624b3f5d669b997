"""Power along the whole curve, sampled finely enough that no hole can hide."""

from dataclasses import dataclass

import numpy as np

from bendbeam_cli.errors import InputError
from bendbeam_cli.ndarrays import Complex, Mask, Real
from bendbeam_cli.physics.channel import Channel
from bendbeam_cli.physics.curves import Curve
from bendbeam_cli.physics.propagation import Propagation
from bendbeam_cli.physics.subcarriers import Subcarriers

# Points per cycle of the fastest beat between any two sources; the power varies no faster.
PER_CYCLE = 8
LEAST_POINTS, MOST_POINTS = 400, 2_000_000
# A shadow edge is bracketed to this part of the path's depth.
EDGE = 1e-9
# A minimum is resolved once its neighbours' amplitudes are within this part of it (0.01 dB).
RESOLVED = 1.2e-3
# Minima are resolved if they may lie within this amplitude ratio (3 dB) of the lowest.
RELEVANT = 1.4
# One that may be the lowest is resolved to this part (0.00001 dB): a bound can lie just above it.
RESOLVED_LOWEST = 1e-6
MOST_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class Trace:
    """`power` has shape (beams, subcarriers, len(z))."""

    z: Real
    power: Real

    def minima(self, beam: int, below: float) -> Real:
        """The depths at which that beam has a local minimum under `below`, on any subcarrier."""
        power = self.power[beam]
        low = _local_minima(power, _smooth(self.z)) & (power < below)
        return self.z[np.flatnonzero(low.any(axis=0))]


def beat_grid(channel: Channel, curve: Curve, z_first: float, per_cycle: float) -> Real:
    """Depths from `z_first` to the user, `per_cycle` to each cycle of the fastest beat."""
    z = np.union1d(np.linspace(z_first, curve.z_end, 1500), np.geomspace(z_first, curve.z_end, 500))
    points, aperture = curve.at(z), channel.aperture
    x, y = np.meshgrid(
        np.linspace(aperture.x[0], aperture.x[-1], 9), np.linspace(aperture.y[0], aperture.y[-1], 3)
    )
    probes = np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)])
    growth = np.diff(np.linalg.norm(points[:, None] - probes, axis=2), axis=0)
    edge_x, edge_z = channel.propagation.scatterers()
    edge_growth = np.diff(np.hypot(points[:, :1] - edge_x, z[:, None] - edge_z), axis=0)
    growth = np.hstack([growth, np.where(z[1:, None] > edge_z, edge_growth, growth[:, :1])])
    cycles = np.ptp(growth, axis=1) / channel.wavelength
    # Amplitudes change too: on the scale of the distance to the array.
    cycles += np.linalg.norm(np.diff(points, axis=0), axis=1) / aperture.distance(points[1:])
    count = np.concatenate([[0], np.cumsum(cycles * per_cycle)])
    if not count[-1] < MOST_POINTS:
        raise InputError(
            f"The power varies too fast along this path to be traced in {MOST_POINTS:,} points. "
            "Check the units of array.spacing and of the trajectory."
        )
    return np.unique(np.interp(np.linspace(0, count[-1], int(count[-1]) + 2), count, z))


def dense_grid(channel: Channel, curve: Curve, samples: Real) -> Real:
    """Depths between the first and last `samples`, with a pair astride every shadow edge."""
    if len(samples) == 1:
        return samples
    even = np.linspace(samples[0], samples[-1], LEAST_POINTS)
    z = np.concatenate([even, beat_grid(channel, curve, samples[0], PER_CYCLE)])
    # A point a rounding error away from a sample would pass for a shadow edge.
    gap = np.abs(z - samples[np.searchsorted((samples[1:] + samples[:-1]) / 2, z)])
    z = np.union1d(z[gap > 10 * EDGE * samples[-1]], samples)
    return np.union1d(z, _edges(channel.propagation, curve, z))


def _edges(propagation: Propagation, curve: Curve, z: Real) -> Real:
    """Bisect every step over which the propagation model's state changes."""
    low, high = z[:-1], z[1:]
    found = []
    while len(low):
        differ = propagation.state(curve.x(low), low) != propagation.state(curve.x(high), high)
        changes, narrow = differ.any(axis=1), high - low < EDGE * z[-1]
        found += [low[changes & narrow], high[changes & narrow]]
        low, high = low[changes & ~narrow], high[changes & ~narrow]
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    return np.concatenate(found)


def trace(band: Subcarriers, curve: Curve, weights: Complex, z: Real) -> Trace:
    """The power of `weights` (S, N) on a `dense_grid`, refined round every low minimum."""
    power = band.power(weights, curve.at(z))
    for _ in range(MOST_HALVINGS):
        halve = _unresolved(np.sqrt(power), _smooth(z))
        if not halve.any():
            break
        where = np.flatnonzero(halve) + 1
        middle = (z[where - 1] + z[where]) / 2
        z = np.insert(z, where, middle)
        power = np.insert(power, where, band.power(weights, curve.at(middle)), axis=2)
    return Trace(z, power)


def _smooth(z: Real) -> Mask:
    """Which steps do not straddle a shadow edge."""
    return np.asarray(np.diff(z) >= EDGE * z[-1])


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
