"""What one element radiates in each direction, as a factor of an isotropic element's field."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bendbeam_cli.ndarrays import Points, Real


class Pattern(Protocol):
    def arriving(self, positions: Points) -> Real:
        """(2, N): x and y of the direction in which a feed's wave meets each element."""

    def amplitude(self, directions: list[Real], arriving: Real, wavelength: float) -> Real:
        """The root of the gain. x, y and z of the `directions` broadcast against `arriving`."""


@dataclass(frozen=True)
class Cosine:
    """The power pattern 2(q + 1)·cos^q θ, which radiates only forwards."""

    exponent: float

    def arriving(self, positions: Points) -> Real:
        return np.zeros((2, len(positions)))

    def amplitude(self, directions: list[Real], arriving: Real, wavelength: float) -> Real:
        cosine = np.maximum(directions[2], 0)
        return np.asarray((2 * (self.exponent + 1)) ** 0.5 * cosine ** (self.exponent / 2))


@dataclass(frozen=True)
class Cell:
    """A flat square of an aperture, by the Rayleigh-Sommerfeld integral over it. Its gain on the
    axis is 4π·side²/λ². A feed's wave tilts the phase across it, and so turns its main lobe."""

    side: float
    feed: tuple[float, float, float] | None = None
    """Where the wave comes from, in metres; None if it is plane."""
    axes: tuple[int, ...] = (0, 1)
    """Those along which the integral is taken here. A map takes that along x itself."""

    def arriving(self, positions: Points) -> Real:
        if self.feed is None:
            return np.zeros((2, len(positions)))
        rays = positions - np.array(self.feed)
        return np.asarray(rays[:, :2].T / np.linalg.norm(rays, axis=1))

    def amplitude(self, directions: list[Real], arriving: Real, wavelength: float) -> Real:
        size = self.side / wavelength
        amplitude = np.maximum(directions[2], 0) * (np.sqrt(4 * np.pi) * size).item()
        for axis in self.axes:
            # Sines are far quicker in single precision, which is good to a part in 10⁷.
            angle = ((directions[axis] - arriving[axis]) * (np.pi * size)).astype(np.float32)
            angle[angle == 0] = 1e-20
            amplitude *= np.sin(angle) / angle
        return np.asarray(amplitude)
