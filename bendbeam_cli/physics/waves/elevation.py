"""From line sources to a point source, for targets that lie above or below the element.

Among obstacles that are endless along y, a wave that rises at the elevation ψ sees the wavenumber
κ = k·cos ψ in the x–z plane. A wave that goes a longer way round rises less steeply, so no one κ
serves. But a way that is longer by the *detour* ℓ adds a term a·exp(jκℓ) to the two-dimensional
factor. So the factors at a few κ can be written as a few such terms, the *equivalent rays*, and
each of those is taken into three dimensions exactly.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts1

from bendbeam_cli.errors import GeometryError
from bendbeam_cli.ndarrays import Complex, Points, Real
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.geometry.prisms import extremes
from bendbeam_cli.physics.geometry.shape import Layout
from bendbeam_cli.physics.waves.free_space import phasor

# The wavenumbers lie this many times closer together than the longest detour needs.
OVERSAMPLING = 3.0
# Their step is at most this part of the least κ, since an edge's wave also weakens with κ.
WIDEST_STEP = 0.05
# So many steps are added on each side of the κ that the waves see. Waves whose phases the elevation
# changes by under so many radians need just one.
MARGIN, NEARLY_LEVEL = 2.5, 0.2
MOST_WAVENUMBERS = 48
# The fit covers detours from this part of the longest before zero, to as much past the longest.
OVERHANG = 0.1
# It has so many more rays than wavenumbers, and this damping, which keeps errors from growing.
SPARE_RAYS, DAMPING = 3, 1e-3
# A way round several obstacles is taken to be up to this many times the longest way round one.
CHAINED = 1.5


@dataclass(frozen=True, eq=False)
class Ways:
    """The extremes, over all elements, of the ways to each of some points, in metres."""

    detour: Real
    """The longest in the x–z plane. It is 0 where no obstacle is passed."""
    nearest: Real
    farthest: Real
    """The least and the greatest straight distance in that plane."""
    least_rise: Real
    most_rise: Real
    """The least and the greatest distance along y."""

    @classmethod
    def to(cls, points: Points, aperture: Aperture, layout: Layout, *, backwards: bool) -> "Ways":
        """With `backwards`, the obstacles beyond a point count too."""
        low, high = aperture.positions.min(axis=0), aperture.positions.max(axis=0)
        targets = points[:, :1] + 1j * points[:, 2:]
        ends = np.array([complex(x, z) for x in (low[0], high[0]) for z in (low[2], high[2])])
        straight = np.abs(targets - ends)
        edges = np.array([1, 1j]) @ np.array(extremes(layout))
        by_edges = np.abs(targets - edges)[:, None] + np.abs(ends[:, None] - edges)
        passed = (edges.imag < targets.imag) | backwards
        detours = np.where(passed[:, None], by_edges - straight[..., None], 0)
        chained = CHAINED if len({obstacle.range_along(2) for obstacle in layout}) > 1 else 1
        outside = points - np.clip(points, low, high)
        return cls(
            detour=chained * detours.max(axis=(1, 2), initial=0),
            nearest=np.hypot(outside[:, 0], outside[:, 2]),
            farthest=straight.max(axis=1),
            least_rise=np.abs(outside[:, 1]),
            most_rise=np.maximum(points[:, 1] - low[1], high[1] - points[:, 1]),
        )

    @property
    def shortfall(self) -> Real:
        """1 − cos ψ, for the steepest straight way."""
        return np.asarray(1 - self.nearest / np.hypot(self.nearest, self.most_rise))

    def phase_error(self, wavelength: float) -> Real:
        """In radians: what the longest way would be off by, if it were taken to be level."""
        return 2 * np.pi / wavelength * self.detour * self.shortfall

    def fit_for(self, index: int, wavelength: float) -> "Fit":
        """That for one of the points. Points near each other get the same, and all fits draw on the
        same wavenumbers, so that few solutions are needed. Raises `GeometryError` if the way is so
        steep that not all of them would be positive."""
        nearest, rise = float(self.nearest[index]), float(self.most_rise[index])
        lowest = nearest / math.hypot(nearest, rise)
        needed = wavelength / (OVERSAMPLING * max(float(self.detour[index]), wavelength))
        step = 2.0 ** math.floor(math.log2(min(needed, WIDEST_STEP * lowest)))
        while True:
            longest = float(self.farthest[index]) + wavelength / (OVERSAMPLING * step)
            highest = longest / math.hypot(longest, self.least_rise[index])
            turn = 2 * np.pi * (1 - lowest) / (OVERSAMPLING * step)
            first = math.floor((1 - highest) / step + 0.5 - MARGIN)
            last = math.ceil((1 - lowest) / step - 0.5 + MARGIN)
            if turn < NEARLY_LEVEL:
                first, last = -1, 1
            if last - first < MOST_WAVENUMBERS:
                break
            step *= 2
        if step * last >= 1:
            raise GeometryError(
                "propagation: a wave passes an obstacle that is endless along y on its way to a "
                f"point {rise:.4g} m above or below the array and only {nearest:.2g} m across, "
                "which is too steep for the model wave. Check the y of the targets and the walls; "
                "leave out a far floor or ceiling, or make the obstacles screens with a range of y"
            )
        return Fit(step, first, last)


@dataclass(frozen=True)
class Fit:
    """The wavenumbers κ = k·(1 − i·`step`), for i from `first` to `last`."""

    step: float
    first: int
    last: int

    @property
    def cosines(self) -> Real:
        """Each κ/k."""
        return 1 - self.step * np.arange(self.first, self.last + 1)

    @property
    def longest_detour(self) -> float:
        """In wavelengths: the longest that it resolves."""
        return 1 / (OVERSAMPLING * self.step)

    def rays(self) -> tuple[Real, Complex]:
        """The detours (J,) of the equivalent rays, in wavelengths, and the matrix (J, wavenumbers)
        that takes the factors to the rays' amplitudes."""
        count = len(self.cosines) + SPARE_RAYS
        detours = self.longest_detour * (0.5 + (0.5 + OVERHANG) * chebpts1(count))
        terms = np.exp(2j * np.pi * np.outer(self.cosines, detours))
        left, strengths, right = np.linalg.svd(terms, full_matrices=False)
        damped = strengths / (strengths**2 + (DAMPING * strengths[0]) ** 2)
        return detours, (right.conj().T * damped) @ left.conj().T


def risen(across: Real, rise: Real, detour: float, loss: float) -> tuple[Complex, Real, Real]:
    """A ray in three dimensions: its field over that of the straight way, for unit amplitude in two
    dimensions; and the sine and the cosine of its elevation.

    The straight way goes the distance `across` in the x–z plane, and `rise` along y. The ray's is
    longer in that plane by `detour`. Lengths are in wavelengths, and `loss` in nepers to each.
    """
    way = np.maximum(across + detour, across / 2)
    straight, whole = np.sqrt(across**2 + rise**2), np.sqrt(way**2 + rise**2)
    longer_by = whole - straight
    # Only the phase needs double precision.
    inverse = 1 / whole.astype(np.float32)
    amplitude = np.sqrt(way / across, dtype=np.float32) * straight.astype(np.float32) * inverse
    if loss:
        amplitude *= np.exp(-loss * longer_by)
    sine, cosine = rise.astype(np.float32) * inverse, way.astype(np.float32) * inverse
    return phasor(amplitude, longer_by), sine, cosine
