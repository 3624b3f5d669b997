"""What codebooks deliver. A target's *share* is what it gets from the strongest beam, over what
the best beam for it alone would give.

Shapes are named for B codebooks, M targets and P points. A single beam counts as a codebook of one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bendbeam_cli.design.region import Region
from bendbeam_cli.devices.device import Device, DeviceState
from bendbeam_cli.ndarrays import Ints, Points, Real, chunks
from bendbeam_cli.solver import Columns
from bendbeam_cli.solver.codebook import single_target_optimum

# Numbers that are held at once, when a codebook's beams are compared at many targets.
BLOCK = 4_000_000


class Served(NamedTuple):
    """Each array is (B, M), or (B, subcarriers, P)."""

    power: Real
    share: Real
    serving: Ints
    """Which beam is the strongest."""


def served_at(states: Sequence[DeviceState], region: Region, points: Points) -> Served:
    """On the subcarriers, at these points of a region."""
    numbers_per_point = _widest(states) * region.columns_at(points[:1]).matrix.shape[1]
    parts = []
    for some in chunks(len(points), numbers_per_point, BLOCK):
        served = _served(states, region.columns_at(points[some]))
        parts.append([array.reshape(len(states), -1, len(points[some])) for array in served])
    return Served(*(np.dstack(arrays) for arrays in zip(*parts, strict=True)))


def least_shares(states: Sequence[DeviceState], region: Region, points: Points) -> Real:
    """(B, P): the least share anywhere in the band."""

    def least_of(state: DeviceState) -> Real:
        def share(columns: Columns) -> Real:
            return np.asarray(_served([state], columns).share[0])

        dips = region.column_dips(points, share, float(np.ptp(state.lags)), _widest([state]))
        return dips.lowest(len(points))

    return np.array([least_of(state) for state in states])


def _widest(states: Sequence[DeviceState]) -> int:
    """The most numbers that one column gives rise to."""
    return max(sum(np.atleast_2d(state.weights).shape) for state in states)


def _served(states: Sequence[DeviceState], columns: Columns) -> Served:
    best_alone: dict[Device, Real] = {}
    powers, shares, serving = [], [], []
    for state in states:
        device = state.device
        if device not in best_alone:
            best_alone[device] = single_target_optimum(device.columns(columns), device.hardware)
        by_beam = state.power(columns)
        power = by_beam.max(axis=0)
        # For several columns on phase shifters, the best beam is only searched for.
        most = np.maximum(best_alone[device], power)
        powers.append(power)
        shares.append(np.divide(power, most, out=np.ones_like(power), where=most > 0))
        serving.append(by_beam.argmax(axis=0))
    return Served(np.array(powers), np.array(shares), np.array(serving))
