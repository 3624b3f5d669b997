"""Phase-only beams with a few parameters: the cubic-phase Airy beam and the Bessel beam."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from bendbeam_cli.ndarrays import Complex, Real
from bendbeam_cli.physics.geometry.aperture import Aperture

# The usual Airy beams: the greatest |B|·L, the span of range/F, and θ − bearing in L/range.
CUBIC, FOCUSING, STEERING = 2.5, (0.05, 5.0), 1.5
# A path is often lit best from outside that box, so this share of the draws lies in a wider one.
WIDE_SHARE, WIDER = 0.3, 3.0
# The greatest F, in ranges: a plane wave in effect, yet with k·F still exact enough for a phase.
FARTHEST = 1e4
# Half of the cones are within this many times the angle that brings the array's edge to the aim.
CONES = 4.0
# Of a parameter, for the phases' derivatives: well above rounding, and well below any curvature.
DIFFERENCE = 1e-6
# In radians per unit of a parameter. On one or two elements, some parameters change nothing.
LEAST_SLOPE = 1e-2


class Family(ABC):
    """Beams exp(jφ_n)/√N. Parameters have the shape (beams, P), and φ is nearly linear in them."""

    draws: int
    """How many random beams cover the family."""
    plain: Real
    """The parameters (P,) of the beam that one would send without a search."""
    bounds: Real
    """The least and the greatest parameters, (2, P)."""

    def __init__(self, aperture: Aperture, wavelength: float, aim: Real) -> None:
        self.elements, self._k = aperture.size, 2 * np.pi / wavelength
        self._offsets = aperture.positions - aperture.centre
        # Both set scales, so neither may be zero.
        self._length = max(aperture.width, wavelength)
        self._range = max(float(np.linalg.norm(aim - aperture.centre)), wavelength)
        x, y, z = aim - aperture.centre
        self._bearing, self._elevation = np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))

    @abstractmethod
    def phases(self, parameters: Real) -> Real:
        """φ (beams, N) less its value at the array's centre, in the precision of `parameters`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Real:
        """Random parameters, which may exceed the `bounds`."""

    @abstractmethod
    def named(self, parameters: Real) -> dict[str, float]:
        """One beam's parameters (P,), as they are reported."""

    @abstractmethod
    def unnamed(self, named: Mapping[str, float]) -> Real:
        """One beam's parameters (P,), from those that `named` reports."""

    def weights(self, parameters: Real) -> Complex:
        """The weights (beams, N) of the beams with these `parameters`."""
        return np.asarray(np.exp(1j * self.phases(parameters)) / np.sqrt(self.elements))

    @cached_property
    def metric(self) -> Real:
        """R (P, P), such that a change δ of the parameters moves φ by about ‖δR‖ radians rms."""
        size = len(self.plain)
        moved = self.phases(self.plain + DIFFERENCE * np.eye(size))
        slopes = (moved - self.phases(self.plain[None])) / DIFFERENCE
        covariance = np.atleast_2d(np.cov(slopes, bias=True))
        return np.linalg.cholesky(covariance + LEAST_SLOPE**2 * np.eye(size))

    def _direction(self, theta: Real) -> Real:
        """Unit vectors (..., 3) at `theta` from +z towards +x, with the aim's elevation."""
        level, rise = np.cos(self._elevation), np.full_like(theta, np.sin(self._elevation))
        return np.stack([level * np.sin(theta), rise, level * np.cos(theta)], axis=-1)


class _Airy(Family):
    """φ_n = k·d_n − (2πB·u_n)³/3, with the parameters (B·L)³, range/F and θ."""

    draws = 60_000

    def __init__(self, aperture: Aperture, wavelength: float, aim: Real) -> None:
        super().__init__(aperture, wavelength, aim)
        self.plain = np.array([0, 1, self._bearing])
        self.bounds = np.array(
            [[-np.inf, 1 / FARTHEST, -np.pi / 2], [np.inf, self._range / wavelength, np.pi / 2]]
        )
        self._radii_squared = np.vecdot(self._offsets, self._offsets)
        self._cubic = (2 * np.pi * self._offsets[:, 0] / self._length) ** 3 / 3

    def phases(self, parameters: Real) -> Real:
        dtype = parameters.dtype
        curvature = parameters[:, 1:2] / self._range
        directions = self._direction(parameters[:, 2]).astype(dtype)
        # d − F = s/(1 + d/F) with s = (d² − F²)/F, which loses no digits to a distant focus.
        s = curvature * self._radii_squared.astype(dtype)
        s -= 2 * directions @ self._offsets.T.astype(dtype)
        s /= 1 + np.sqrt(np.abs(1 + curvature * s))
        return np.asarray(self._k * s - parameters[:, :1] * self._cubic.astype(dtype))

    def weights(self, parameters: Real) -> Complex:
        at_centre = np.exp(1j * self._k * self._range / parameters[:, 1:2])
        return np.asarray(super().weights(parameters) * at_centre)

    def draw(self, rng: np.random.Generator, count: int) -> Real:
        cubic, focusing, steering, share = rng.random((4, count))
        # Beyond L²/λ, the usual box would be narrower than the beam itself.
        reach = min(self._range, self._length**2 * self._k / (2 * np.pi))
        width = np.where(share < WIDE_SHARE, WIDER * self._range / reach, 1)
        return np.column_stack(
            [
                (CUBIC * (2 * cubic - 1)) ** 3,
                FOCUSING[0] + focusing**2 * (width * FOCUSING[1] - FOCUSING[0]),
                self._bearing + (2 * steering - 1) * width * STEERING * self._length / self._range,
            ]
        )

    def named(self, parameters: Real) -> dict[str, float]:
        cubic, focusing, theta = parameters
        return {
            "airy_b": float(np.cbrt(cubic) / self._length),
            "airy_f": float(self._range / focusing),
            "airy_theta": float(theta),
        }

    def unnamed(self, named: Mapping[str, float]) -> Real:
        cubic = (named["airy_b"] * self._length) ** 3
        return np.array([cubic, self._range / named["airy_f"], named["airy_theta"]])


class _Bessel(Family):
    """φ_n = k·(ρ_n·sin α − s_n·cos α), where an element lies s_n along the axis and ρ_n from it.
    The one parameter is the cone angle α between the rays and the axis."""

    draws = 4_000

    def __init__(self, aperture: Aperture, wavelength: float, aim: Real) -> None:
        super().__init__(aperture, wavelength, aim)
        self.plain, self.bounds = np.zeros(1), np.array([[0], [np.pi / 2]])
        axis = self._direction(np.asarray(self._bearing))
        self._along = self._offsets @ axis
        self._across = np.linalg.norm(self._offsets - np.outer(self._along, axis), axis=1)

    def phases(self, parameters: Real) -> Real:
        across, along = (self._k * np.array([self._across, self._along])).astype(parameters.dtype)
        return np.asarray(np.sin(parameters) * across - np.cos(parameters) * along)

    def draw(self, rng: np.random.Generator, count: int) -> Real:
        near = min(CONES * np.arctan2(self._across.max(), self._range), np.pi / 2)
        return rng.uniform(0, rng.choice([near, np.pi / 2], (count, 1)))

    def named(self, parameters: Real) -> dict[str, float]:
        return {"cone_angle": float(parameters[0])}

    def unnamed(self, named: Mapping[str, float]) -> Real:
        return np.array([named["cone_angle"]])


def airy_family(aperture: Aperture, wavelength: float, aim: Real) -> Family:
    """Focused beams with a cubic phase along x, round the one focused on `aim` (3,), in metres."""
    return _Airy(aperture, wavelength, aim)


def bessel_family(aperture: Aperture, wavelength: float, aim: Real) -> Family:
    """Axicons whose axis runs from the array's centre to `aim` (3,), in metres."""
    return _Bessel(aperture, wavelength, aim)
