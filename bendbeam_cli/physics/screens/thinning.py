"""Fewer rows of sources that send the same field to a picture's pixels.

A lattice is fine enough for the product of the light, the screens' sides and the kernel K. But K
alone turns more slowly, and can be interpolated along y from rows that lie further apart:

    K(y) = Σₘ cₘ(y)·K(yₘ),    so that    Σₙ sₙ·K(yₙ) = Σₘ [Σₙ cₘ(yₙ)·sₙ]·K(yₘ)

The bracket is the source of the row at yₘ.
"""

import math

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Points, Real
from bendbeam_cli.physics.screens.planes import Lattice

# A sinc of so many taps, in a Kaiser window, follows up to so many cycles to a step. Its error is
# then about a part in 10⁵.
TAPS, KAISER, CYCLES = 32, 10.0, 0.39
# Closer behind the plane, in wavelengths, K also holds evanescent waves, which turn faster.
NEAREST = 4.0


def fewer_rows(
    sources: Complex, lattice: Lattice, pixels: Points, wavelength: float
) -> tuple[Complex, Real]:
    """The sources (S, rows, columns) that stand for those on the `lattice`, and their rows' y."""
    heights, is_level = lattice.y, not pixels[:, 1].any()
    cell = heights[1] - heights[0]
    step = _longest_step(lattice, pixels, wavelength)
    rows = np.rint(heights / cell).astype(int)[:, None]
    shares = np.ones(rows.shape)
    if np.ptp(heights) / step + TAPS < len(heights):
        rows, shares = _interpolation(heights / step)
    else:
        step = cell
    if is_level:  # the rows at ±y then have the same kernel
        rows = np.abs(rows)
    return _gathered(sources, rows - rows.min(), shares), step * np.arange(
        rows.min(), rows.max() + 1
    )


def _longest_step(lattice: Lattice, pixels: Points, wavelength: float) -> float:
    """The distance between rows, in metres, that still resolves the steepest wave to a pixel."""
    distance = pixels[:, 2].min() - lattice.z
    if distance < NEAREST * wavelength:
        return float(lattice.y[1] - lattice.y[0])

    def step_for(rise: float) -> float:
        return float(CYCLES * wavelength * math.hypot(rise, distance) / rise)

    rise = max(lattice.y[-1] - pixels[:, 1].min(), pixels[:, 1].max() - lattice.y[0])
    # The outermost taps lie beyond the lattice, where the waves are steeper still.
    return step_for(rise + TAPS / 2 * step_for(rise))


def _interpolation(places: Real) -> tuple[Ints, Real]:
    """The whole numbers (places, TAPS) round each place, and their shares in its value."""
    rows = np.floor(places).astype(int)[:, None] + np.arange(1 - TAPS // 2, 1 + TAPS // 2)
    offsets = places[:, None] - rows
    window = np.i0(KAISER * np.sqrt(1 - (2 * offsets / TAPS) ** 2)) / np.i0(KAISER)
    return rows, np.sinc(offsets) * window


def _gathered(sources: Complex, rows: Ints, shares: Real) -> Complex:
    """(S, new rows, columns). Each old row is added to its new `rows`, times its `shares`."""
    from scipy.sparse import csr_array

    old_rows = np.indices(rows.shape)[0]
    matrix = csr_array((shares.ravel().astype(np.float32), (rows.ravel(), old_rows.ravel())))
    # The real and the imaginary parts lie side by side, and take the same real shares.
    as_reals = np.ascontiguousarray(sources, dtype=np.complex64).view(np.float32)
    return np.array([matrix @ one for one in as_reals]).view(np.complex64)
