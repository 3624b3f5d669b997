"""Angles in radians, whose rounding hides that they lie on a pole or in one plane."""

import numpy as np

from bendbeam_cli.ndarrays import Real

# Angles with fewer decimals than the first are exact. None is trusted to more than the second.
FEWEST_DECIMALS, MOST_DECIMALS = 2, 6


def unrounded(radians: Real) -> Real:
    """Return the angles in degrees, as they were before they were rounded: 3.1416 is 180°.

    They go to the even grid that closes a turn, if all are within their last digit of it. Else only
    those do that are so near to a multiple of a right angle.
    """
    degrees = np.degrees(radians)
    error = np.degrees(_last_digit(radians))
    distinct = np.unique(degrees)
    steps = np.diff(distinct)
    # Steps of exactly 0.05 were never rounded, however near they come to a part of a turn.
    if len(steps) and np.ptp(steps) > error / 100:
        step = 360 / max(round(360 / steps.mean()), 1)
        on_grid = step * np.round(degrees / step)
        if np.abs(on_grid - degrees).max() <= min(error, step / 4):
            return np.asarray(on_grid)
    square = 90 * np.round(degrees / 90)
    reach = min(error, steps.min(initial=90) / 4)
    return np.where(np.abs(square - degrees) <= reach, square, degrees)


def _last_digit(radians: Real) -> float:
    """Return the size of the last digit. Angles under 1 may have more decimals than the rest."""
    large = radians[np.abs(radians) >= min(1, np.abs(radians).max())]
    for decimals in range(MOST_DECIMALS):
        if np.allclose(large.round(decimals), large, rtol=0, atol=1e-12):
            return 10.0**-decimals if decimals >= FEWEST_DECIMALS else 0.0
    return 10.0**-MOST_DECIMALS
