"""The unit in which lengths are shown, so that none reads 20000 mm or 0.0002 m."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# A unit is kept while the greatest of the numbers lies in this range.
LEAST, MOST = 0.01, 1000
# In metres: long lengths that differ by less are not given in km, as 1.00002 and 1.00005.
FINEST_IN_KM = 10


@dataclass(frozen=True)
class LengthUnit:
    name: str
    per_metre: float


MICROMETRES, MILLIMETRES = LengthUnit("µm", 1e6), LengthUnit("mm", 1e3)
METRES, KILOMETRES = LengthUnit("m", 1.0), LengthUnit("km", 1e-3)


def unit_for(metres: ArrayLike, usual: LengthUnit = METRES) -> LengthUnit:
    """The `usual` one if it suits these lengths, and else the smallest that keeps them short."""
    lengths = np.abs(np.ravel(metres))
    greatest = lengths[np.isfinite(lengths)].max(initial=0)
    if not greatest or LEAST <= greatest * usual.per_metre < MOST:
        return usual
    short = (one for one in (MICROMETRES, MILLIMETRES, METRES) if greatest * one.per_metre < MOST)
    far_off = np.unique(lengths[np.isfinite(lengths) & (lengths > MOST / 2)])
    steps = np.diff(far_off)
    return next(short, METRES if (steps < FINEST_IN_KM).any() else KILOMETRES)
