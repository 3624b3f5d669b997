"""The weakest points of a user's area or box, as a result found them.

There a search follows each minimum down a long valley, and rounding steers it. It ends within about
0.01 dB of the bottom. If the bottom is a true zero, as it often is in a plane, it ends anywhere.
"""

from dataclasses import replace

import numpy as np

from bendbeam_cli.design.objective import Delivery
from bendbeam_cli.measures.measurement import Measurement
from bendbeam_cli.verification.tolerances import SOUGHT_DB

# A power under this part of the area's greatest is taken for a zero.
ZERO = 1e-6


def adopt_stored_minima(measured: Measurement) -> None:
    """Let the stored points of each area stand for it, unless a new search finds weaker ones."""
    for region in measured.stored_points:
        sides = np.count_nonzero(np.ptp(region.samples, axis=0))
        if not region.is_range or sides < 2:
            continue
        own, stored = measured.delivered[region], measured.reported[region]
        least = stored.curves.min(axis=(1, 2))
        is_as_weak = least <= own.curves.min(axis=(1, 2)) * 10 ** (SOUGHT_DB / 10)
        is_zero = least <= ZERO * stored.curves.max(axis=(1, 2))
        if (is_as_weak | is_zero).all():
            measured.delivered[region] = _with_minima_of(own, stored)


def _with_minima_of(own: Delivery, stored: Delivery) -> Delivery:
    """`stored`, with each of `own`'s local minima at the nearest of its points."""
    from scipy.spatial import KDTree

    if own.minima is None:
        return stored
    beams, frequencies, points = np.nonzero(own.minima)
    nearest = KDTree(stored.points).query(own.points[points])[1]
    minima = np.zeros(stored.power.shape, dtype=bool)
    minima[beams, frequencies, nearest] = True
    return replace(stored, minima=minima)
