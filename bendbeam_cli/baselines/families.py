"""Phase-only beams with a few parameters: the cubic-phase Airy beam and the Bessel beam."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bendbeam_cli.ndarrays import Complex, Ints, Real
from bendbeam_cli.physics.geometry.aperture import Aperture
from bendbeam_cli.physics.waves.free_space import phasor

# The usual Airy beams: the greatest |B|·L, the span of range/F, and θ − bearing in L/range.
CUBIC, FOCUSING, STEERING = 2.5, (0.05, 5.0), 1.5
# A path is often lit best from outside that box, so this share of the draws lies in a wider one.
WIDE_SHARE, WIDER = 0.3, 3.0
# Half of the cones are within this many times the angle that brings the array's edge to the aim.
CONES = 4.0
# On a panel, this share of the Airy beams is plain along y, and as many are plain along x.
ONE_AXIS = 0.25
# The share of a panel's ranges and cones that diverge.
DIVERGING = 0.3
# A panel's Bessel beams: the span of range/F for their lens, and the share that has none.
LENSES, NO_LENS = (-2.0, 3.0), 0.3
# Of a parameter, for the phases' derivatives: well above rounding, and well below any curvature.
DIFFERENCE = 1e-6
# In radians per unit of a parameter. On one or two elements, some parameters change nothing.
LEAST_SLOPE = 1e-2
# The phases are nearly linear in the parameters, so a fit settles in this many Gauss-Newton steps.
FITTING_STEPS = 4
# It leaves out a change whose slope is under this part of the greatest, as rounding would set it.
IDLE_SLOPE = 1e-6

Elements = Ints | slice
"""The indices of some of the array's elements."""
ALL = slice(None)


@dataclass(frozen=True, eq=False)
class NearestFocus:
    """The plain focus whose phases differ least from a beam's."""

    settings: Complex
    """(N,)."""
    rms_phase: float
    """Of the difference, in radians, less a common phase."""


class Family(ABC):
    """Beams exp(jφ_n)/√N. Parameters have the shape (beams, P), and φ is nearly linear in them."""

    draws: int
    """How many random beams cover the family."""
    plain: Real
    """The parameters (P,) of the beam that one would send without a search."""
    bounds: Real
    """The least and the greatest parameters, (2, P)."""
    phase_only = True
    """Whether all elements have the same amplitude."""
    is_bent_focus = False
    """Whether φ is that of a focus with two parameters, plus the first times a fixed profile."""

    def __init__(self, aperture: Aperture, wavelength: float, aim: Real) -> None:
        self.elements, self._k = aperture.size, 2 * np.pi / wavelength
        self._offsets = aperture.positions - aperture.centre
        self._radii_squared = np.vecdot(self._offsets, self._offsets)
        # These set scales, so none may be zero.
        self._height = max(float(np.ptp(self._offsets[:, 1])), wavelength)
        self._length = max(aperture.width, wavelength)
        self._range = max(float(np.linalg.norm(aim - aperture.centre)), wavelength)
        x, y, z = aim - aperture.centre
        self._bearing, self._elevation = math.atan2(x, z), math.atan2(y, math.hypot(x, z))

    @abstractmethod
    def phases(self, parameters: Real, some: Elements = ALL) -> Real:
        """φ (beams, N) less its value at the array's centre, in the precision of `parameters`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Real:
        """Random parameters, which may exceed the `bounds`."""

    @abstractmethod
    def named(self, parameters: Real) -> dict[str, Any]:
        """One beam's parameters (P,), as they are reported."""

    @abstractmethod
    def unnamed(self, named: Mapping[str, Any]) -> Real:
        """One beam's parameters (P,), from those that `named` reports."""

    def warnings(self, parameters: Real) -> list[str]:
        """Warnings about the best beam's parameters (P,)."""
        return []

    def nearest_focus(self, named: Mapping[str, Any]) -> NearestFocus | None:
        """That of the beam with these reported parameters, if the family is one of bent foci."""
        return None

    def weights(self, parameters: Real) -> Complex:
        """The weights (beams, N) of the beams with these `parameters`."""
        return self._with_phases(self.phases(parameters))

    def with_changes(self, nearby: Real) -> tuple[Complex, Complex]:
        """For parameters (K + 1, beams, P) that lie close together: the weights of the last, and
        how far those of the others are from them, (K, beams, N). Common phases are left out."""
        phases = self.phases(nearby.reshape(-1, nearby.shape[-1])).reshape(*nearby.shape[:2], -1)
        weights = self._with_phases(phases[-1])
        return weights, (phases[:-1] - phases[-1]) * (1j * weights)

    def _with_phases(self, phases: Real) -> Complex:
        return phasor(np.array(self.elements**-0.5), phases / (2 * np.pi))

    def single_precision_weights(self, parameters: Real, some: Elements = ALL) -> Complex:
        """The same in single precision, and perhaps with another common phase. Those of only `some`
        elements have unit norm too."""
        phases = self.phases(parameters.astype(np.float32), some)
        weights = np.empty(phases.shape, np.complex64)
        weights.real, weights.imag = np.cos(phases), np.sin(phases)
        weights *= np.float32(phases.shape[-1] ** -0.5)
        return weights

    def confirmed(self, named: Mapping[str, Any], *, by_stream: bool) -> dict[str, Any]:
        """What would be reported of the beams that these reported parameters stand for."""
        return self.named(self.unnamed(named))

    def beams_of(self, named: Mapping[str, Any]) -> Complex:
        """The weights (beams, N) that reported parameters stand for."""
        return self.weights(self.unnamed(named)[None])

    def slopes(self, parameters: Real) -> Real:
        """(P, N): the derivatives of one beam's φ by its `parameters` (P,)."""
        moved = self.phases(parameters + DIFFERENCE * np.eye(len(parameters)))
        return np.asarray((moved - self.phases(parameters[None])) / DIFFERENCE)

    @cached_property
    def metric(self) -> Real:
        """R (P, P), such that a change δ of the parameters moves φ by about ‖δR‖ radians rms."""
        covariance = np.atleast_2d(np.cov(self.slopes(self.plain), bias=True))
        return np.linalg.cholesky(covariance + LEAST_SLOPE**2 * np.eye(len(self.plain)))

    def _along(self, some: Elements, theta: Real, elevation: Real | None = None) -> Real:
        """(beams, N): how far each element lies along the axes at `theta` from +z towards +x, and
        at an `elevation` towards +y, which is by default the aim's."""
        rise = np.full_like(theta, self._elevation) if elevation is None else elevation
        axes = [np.cos(rise) * np.sin(theta), np.sin(rise), np.cos(rise) * np.cos(theta)]
        return np.asarray(np.stack(axes, axis=-1) @ self._offsets[some].T.astype(theta.dtype))

    def _to_focus(self, some: Elements, along: Real, focusing: Real) -> Real:
        """d − F, for a focus on the axis with range/F = `focusing`. As s/(1 + d/F) with
        s = (d² − F²)/F, it loses no digits to a distant focus."""
        curvature = focusing[:, None] / self._range
        s = curvature * self._radii_squared[some].astype(along.dtype) - 2 * along
        s /= 1 + np.sqrt(np.abs(1 + curvature * s))
        return np.asarray(s)


class _Airy(Family):
    """φ_n = k·d_n − (2πB·u_n)³/3, with the parameters (B·L)³, range/F and θ.

    A negative range makes the beam diverge, which covers a steep path, or lights the rim of a wide
    obstacle."""

    draws = 60_000
    is_bent_focus = True
    OF_A_FOCUS = np.array([[0, 1, 0], [0, 0, 1]])
    """Each row is a change of the parameters under which a plain focus stays one."""

    def __init__(self, aperture: Aperture, wavelength: float, aim: Real) -> None:
        super().__init__(aperture, wavelength, aim)
        self.plain = np.array([0, 1, self._bearing])
        self.bounds = np.outer([-1, 1], [np.inf, self._range / wavelength, np.pi / 2])
        self._cubic = (2 * np.pi * self._offsets[:, 0] / self._length) ** 3 / 3

    def phases(self, parameters: Real, some: Elements = ALL) -> Real:
        path = self._to_focus(some, self._along(some, parameters[:, 2]), parameters[:, 1])
        return np.asarray(self._k * path - parameters[:, :1] * self._cubic[some].astype(path.dtype))

    def weights(self, parameters: Real) -> Complex:
        at_centre = np.exp(1j * self._k * self._range / parameters[:, 1:2])
        return np.asarray(super().weights(parameters) * at_centre)

    def draw(self, rng: np.random.Generator, count: int) -> Real:
        return self._drawn(rng, count, self._length, self._bearing)

    def nearest_focus(self, named: Mapping[str, Any]) -> NearestFocus | None:
        """None if the nearest spherical wave diverges, and so has no focus."""
        parameters, changes = self.unnamed(named), self.OF_A_FOCUS
        wanted = self.phases(parameters[None])[0]
        focus = np.linalg.lstsq(changes.T, parameters)[0] @ changes
        for _ in range(FITTING_STEPS):
            phases = self.phases(focus[None])[0]
            moved = self.phases(focus + DIFFERENCE * changes)
            slopes = (moved - phases) / DIFFERENCE
            with_common_phase = np.vstack([slopes, np.ones(self.elements)])
            step = np.linalg.lstsq(with_common_phase.T, wanted - phases, rcond=IDLE_SLOPE)[0]
            focus = focus + step[:-1] @ changes
        if focus[1] <= 0:
            return None
        phases = self.phases(focus[None])[0]
        settings = np.exp(1j * phases) / np.sqrt(self.elements)
        return NearestFocus(settings, float(np.std(wanted - phases)))

    def _drawn(self, rng: np.random.Generator, count: int, length: float, angle: float) -> Real:
        """The three parameters of an axis of this `length`, along which the aim is at `angle`."""
        cubic, focusing, steering, share = rng.random((4, count))
        # Beyond L²/λ, the usual box would be narrower than the beam itself.
        reach = min(self._range, length**2 * self._k / (2 * np.pi))
        width = np.where(share < WIDE_SHARE, WIDER * self._range / reach, 1)
        return np.column_stack(
            [
                (CUBIC * (2 * cubic - 1)) ** 3,
                FOCUSING[0] + focusing**2 * (width * FOCUSING[1] - FOCUSING[0]),
                angle + (2 * steering - 1) * width * STEERING * length / self._range,
            ]
        )

    def named(self, parameters: Real) -> dict[str, float]:
        cubic, focusing, theta = parameters[:3]
        return {
            "airy_b": float(np.cbrt(cubic) / self._length),
            "airy_f": float(self._range / focusing),
            "airy_theta": float(theta),
        }

    def unnamed(self, named: Mapping[str, float]) -> Real:
        cubic = (named["airy_b"] * self._length) ** 3
        return np.array([cubic, self._range / named["airy_f"], named["airy_theta"]])


class _PanelAiry(_Airy):
    """The same three parameters along y as well. The focus is at θ and θ_y, and a range F_y that
    differs from F adds k·v_n²·(1/F_y − 1/F)/2, where v is y from the array's centre."""

    draws = 120_000
    is_bent_focus = False
    OF_A_FOCUS = np.array([[0, 1, 0, 0, 1, 0], [0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 0, 1]])

    def __init__(self, aperture: Aperture, wavelength: float, aim: Real) -> None:
        super().__init__(aperture, wavelength, aim)
        self.plain = np.append(self.plain, [0, 1, self._elevation])
        self.bounds, v = np.tile(self.bounds, 2), self._offsets[:, 1]
        astigmatic = self._k * v**2 / (2 * self._range)
        cubic = (2 * np.pi * v / self._height) ** 3 / 3
        self._terms = np.array([-self._cubic, -astigmatic, 0 * v, -cubic, astigmatic, 0 * v])

    def phases(self, parameters: Real, some: Elements = ALL) -> Real:
        along = self._along(some, parameters[:, 2], parameters[:, 5])
        path = self._to_focus(some, along, parameters[:, 1])
        return np.asarray(self._k * path + parameters @ self._terms[:, some].astype(path.dtype))

    def draw(self, rng: np.random.Generator, count: int) -> Real:
        along_y = self._drawn(rng, count, self._height, self._elevation)
        beams, share = np.hstack([super().draw(rng, count), along_y]), rng.random(count)
        beams[:, 1::3] *= rng.choice([-1, 1], (count, 2), p=[DIVERGING, 1 - DIVERGING])
        beams[share < ONE_AXIS, 3:] = self.plain[3:]
        beams[share > 1 - ONE_AXIS, :3] = self.plain[:3]
        return beams

    def named(self, parameters: Real) -> dict[str, float]:
        cubic, focusing, elevation = parameters[3:]
        return super().named(parameters) | {
            "airy_b_y": float(np.cbrt(cubic) / self._height),
            "airy_f_y": float(self._range / focusing),
            "airy_theta_y": float(elevation),
        }

    def unnamed(self, named: Mapping[str, float]) -> Real:
        # Up to release 1.1.0, a panel's beam was simply focused along y.
        cubic = (named.get("airy_b_y", 0) * self._height) ** 3
        focusing = self._range / named.get("airy_f_y", named["airy_f"])
        along_y = [cubic, focusing, named.get("airy_theta_y", self._elevation)]
        return np.append(super().unnamed(named), along_y)


class _Bessel(Family):
    """φ_n = k·(ρ_n·sin α − s_n·cos α), where an element lies s_n along the axis and ρ_n from it.
    The one parameter is the cone angle α between the rays and the axis."""

    draws = 4_000

    def __init__(self, aperture: Aperture, wavelength: float, aim: Real) -> None:
        super().__init__(aperture, wavelength, aim)
        self.plain, self.bounds = np.zeros(1), np.array([[0], [np.pi / 2]])
        self._axial = self._along(ALL, np.array([self._bearing]))[0]
        self._across = np.sqrt(np.abs(self._radii_squared - self._axial**2))

    def phases(self, parameters: Real, some: Elements = ALL) -> Real:
        distances = np.array([self._across[some], self._axial[some]])
        across, along = (self._k * distances).astype(parameters.dtype)
        return np.asarray(np.sin(parameters) * across - np.cos(parameters) * along)

    def draw(self, rng: np.random.Generator, count: int) -> Real:
        near = min(CONES * np.arctan2(self._across.max(), self._range), np.pi / 2)
        return rng.uniform(0, rng.choice([near, np.pi / 2], (count, 1)))

    def named(self, parameters: Real) -> dict[str, float]:
        return {"cone_angle": float(parameters[0])}

    def unnamed(self, named: Mapping[str, float]) -> Real:
        return np.array([named["cone_angle"]])


class _PanelBessel(_Bessel):
    """About any axis, and behind a lens that focuses on that axis at F. The parameters are α, the
    axis's θ and θ_y, and range/F, which is zero without a lens. A negative α diverges."""

    draws = 60_000
    NAMES = "cone_angle", "bessel_theta", "bessel_theta_y", "bessel_lens"

    def __init__(self, aperture: Aperture, wavelength: float, aim: Real) -> None:
        super().__init__(aperture, wavelength, aim)
        self.plain = np.array([0, self._bearing, self._elevation, 1])
        most = np.array([np.pi / 2, np.pi / 2, np.pi / 2, self._range / wavelength])
        self.bounds, self._units = np.array([-most, most]), np.array([1, 1, 1, self._range])

    def phases(self, parameters: Real, some: Elements = ALL) -> Real:
        along, cone = self._along(some, parameters[:, 1], parameters[:, 2]), parameters[:, :1]
        across = np.sqrt(np.abs(self._radii_squared[some].astype(along.dtype) - along**2))
        path = self._to_focus(some, along, parameters[:, 3]) + np.sin(cone) * across
        return np.asarray(self._k * (path + (1 - np.cos(cone)) * along))

    def draw(self, rng: np.random.Generator, count: int) -> Real:
        # Most cones are shallow, and most axes near the aim.
        cone, reach, *tilts = rng.random((4, count))
        cone = cone * CONES * np.arctan2(self._across.max(), self._range)
        cone = np.where(rng.random(count) < WIDE_SHARE / 3, super().draw(rng, count)[:, 0], cone)
        cone *= rng.choice([-1, 1], count, p=[DIVERGING, 1 - DIVERGING])
        widest = WIDER * STEERING * max(self._length, self._height) / self._range
        axes = self.plain[1:3, None] + (2 * np.array(tilts) - 1) * reach * widest
        lens = rng.uniform(*LENSES, count) * (rng.random(count) > NO_LENS)
        return np.column_stack([cone, *axes, lens])

    def named(self, parameters: Real) -> dict[str, float]:
        return dict(zip(self.NAMES, (parameters / self._units).tolist(), strict=True))

    def unnamed(self, named: Mapping[str, float]) -> Real:
        # Up to release 1.1.0, a panel's axis ran to the aim, and there was no lens.
        usual = zip(self.NAMES, self.plain * [0, 1, 1, 0], strict=True)
        return np.asarray([named.get(*pair) for pair in usual] * self._units)


def airy_family(aperture: Aperture, wavelength: float, aim: Real) -> Family:
    """Focused beams with cubic phases, round the one focused on `aim` (3,), in metres."""
    return (_PanelAiry if _is_panel(aperture, wavelength) else _Airy)(aperture, wavelength, aim)


def bessel_family(aperture: Aperture, wavelength: float, aim: Real) -> Family:
    """Axicons. A line's axis runs from its centre to `aim` (3,), in metres."""
    return (_PanelBessel if _is_panel(aperture, wavelength) else _Bessel)(aperture, wavelength, aim)


def _is_panel(aperture: Aperture, wavelength: float) -> bool:
    return bool(np.ptp(aperture.positions[:, 1]) > wavelength / 10)
