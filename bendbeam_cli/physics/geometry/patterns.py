"""What one element radiates in each direction, as a factor of an isotropic element's field."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from bendbeam_cli.ndarrays import Complex, Mask, Points, Real

# In radians: values of φ that lie a right angle apart, but for rounding, are separate cuts.
CUTS_APART = np.pi / 2 - 1e-4


class Pattern(Protocol):
    def arriving(self, positions: Points) -> Real:
        """(2, N): x and y of the direction in which a feed's wave meets each element."""

    def amplitude(self, directions: list[Real], arriving: Real, wavelength: float) -> Any:
        """The root of the gain, with any phase. x, y and z of the `directions` broadcast against
        `arriving`."""

    @property
    def mirrored(self) -> bool:
        """Whether elements at y and −y reach the plane y = 0 alike."""

    def turned(self, x: float) -> "Pattern":
        """With x and y exchanged, and the new y counted from the old `x`."""


@dataclass(frozen=True)
class Cosine:
    """The power pattern 2(q + 1)·cos^q θ, which radiates only forwards."""

    exponent: float
    mirrored = True

    def turned(self, x: float) -> "Cosine":
        return self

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

    @property
    def mirrored(self) -> bool:
        return not (self.feed and self.feed[1])

    def turned(self, x: float) -> "Cell":
        return replace(self, feed=self.feed and (self.feed[1], self.feed[0] - x, self.feed[2]))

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
            sine = np.subtract(directions[axis], arriving[axis], dtype=directions[axis].dtype)
            angle = (sine * (np.pi * size)).astype(np.float32, copy=False)
            angle[angle == 0] = 1e-20
            amplitude *= np.sin(angle) / angle
        return np.asarray(amplitude)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A measured pattern, with its complex field interpolated linearly. Outside the table it keeps
    the value at the edge. One cut stands for every φ."""

    theta: Real
    phi: Real
    """Both in radians, rising. φ is within one turn."""
    field: Complex
    """(len θ, len φ): √gain·exp(j·phase), with an engineer's phase."""
    swapped: bool = False
    """Whether x and y are exchanged."""
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """In wavelengths: the phase centre, to which the `field` is referred."""

    @property
    def mirrored(self) -> bool:
        return len(self.phi) == 1

    def turned(self, x: float) -> "Tabulated":
        return replace(self, swapped=not self.swapped)

    def arriving(self, positions: Points) -> Real:
        return np.zeros((2, len(positions)))

    def amplitude(self, directions: list[Real], arriving: Real, wavelength: float) -> Complex:
        (phi, field), places = self._round_the_seam, []
        for angles, nodes in zip(self._angles(directions), (self.theta, phi), strict=True):
            place = np.interp(angles, nodes, np.arange(len(nodes)))
            places.append((index := np.minimum(place.astype(int), len(nodes) - 2), place - index))
        (row, down), (column, across) = places
        near, far = (
            field[at, column] * (1 - across) + field[at, column + 1] * across
            for at in (row, row + 1)
        )
        amplitude = np.asarray(near + (far - near) * down)
        if any(self.centre):
            amplitude = amplitude * np.exp(-2j * np.pi * self._lead(directions))
        return amplitude

    def _lead(self, directions: list[Real]) -> Real:
        """In wavelengths: how far the phase centre lies ahead of the origin in each direction."""
        x, y, z = directions
        if self.swapped:
            x, y = y, x
        return np.asarray(x * self.centre[0] + y * self.centre[1] + z * self.centre[2])

    @property
    def is_cuts(self) -> bool:
        """Whether the table is a few cuts, between which it says little."""
        return bool(np.diff(self._round_the_seam[0]).max() >= CUTS_APART)

    def off_cuts(self, directions: list[Real]) -> Real:
        """The angle in radians from each direction to the nearest cut, or 0 where φ is sampled
        finely. A symmetric cut holds both halves of its plane."""
        theta, phi = self._angles(directions)
        nodes = self._round_the_seam[0]
        if len(self.phi) == 1:
            return np.asarray(np.arcsin(np.sin(theta) * np.abs(np.sin(phi - nodes[0]))))
        after = np.clip(np.searchsorted(nodes, phi), 1, len(nodes) - 1)
        aside = np.minimum(phi - nodes[after - 1], nodes[after] - phi)
        angle = np.arcsin(np.sin(theta) * np.sin(np.clip(aside, 0, np.pi / 2)))
        return np.where(nodes[after] - nodes[after - 1] >= CUTS_APART, angle, 0.0)

    @cached_property
    def forward_share(self) -> float:
        """The part of the forward half of the sphere that the table covers, to a degree."""
        theta, phi = np.radians(np.mgrid[0:90, 0:360])
        covered = self.covers(
            [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
        )
        solid_angles = np.sin(theta + np.radians(0.5))
        return float(1 - solid_angles[~covered].sum() / solid_angles.sum())

    def covers(self, directions: list[Real]) -> Mask:
        theta, phi = self._angles(directions)
        inside = (self.theta[0] - 1e-9 <= theta) & (theta <= self.theta[-1] + 1e-9)
        nodes = self._round_the_seam[0]
        return np.asarray(
            inside & ((nodes[0] - 1e-9 <= phi) & (phi <= nodes[-1] + 1e-9) | (theta < 1e-9))
        )

    @property
    def radiated(self) -> float:
        """The gain's mean over all directions, with none outside the table."""
        phi, field = self._round_the_seam
        rings = np.trapezoid(np.abs(field) ** 2, phi, axis=1)
        return float(np.trapezoid(rings, -np.cos(self.theta)) / (4 * np.pi))

    @cached_property
    def _round_the_seam(self) -> tuple[Real, Complex]:
        """φ from after its widest gap, and the factor of h. If that gap is no more than a step or
        so, the first φ comes again at the end."""
        gaps = np.diff(self.phi, append=self.phi[0] + 2 * np.pi)
        closed = len(gaps) == 1 or gaps.max() <= 1.5 * np.sort(gaps)[-2]
        index = gaps.argmax() + 1 + np.arange(len(gaps) + closed)
        turns, index = np.divmod(index, len(gaps))
        return self.phi[index] + 2 * np.pi * turns, self.field[:, index].conj()

    def _angles(self, directions: list[Real]) -> tuple[Real, Real]:
        x, y, z = np.broadcast_arrays(*directions)
        phi, nodes = np.arctan2(x, y) if self.swapped else np.arctan2(y, x), self._round_the_seam[0]
        start = (nodes[0] + nodes[-1]) / 2 - np.pi
        return np.arctan2(np.hypot(x, y), z), start + (phi - start) % (2 * np.pi)
