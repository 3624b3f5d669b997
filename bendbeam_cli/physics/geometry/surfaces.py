"""What a surface does to a plane wave. A new kind of reflector is one more class like these.

A wave has a part with E *across* the plane of incidence, and a part with E *within* it. Each
coefficient is that of the field along the surface, so that metal reflects both with −1. `cosine` is
that of the angle to the surface's normal, and a wavelength is in metres.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bendbeam_cli.ndarrays import Real
from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT
from bendbeam_cli.physics.geometry.materials import Material


class Coefficients(NamedTuple):
    across: Any
    within: Any


@dataclass(frozen=True)
class Surface:
    """This class itself is that of an obstacle. It reflects no ray. If its material is a sheet, it
    lets a part of each ray through, whatever the ray's angle and polarisation."""

    material: Material | None = None
    """None for metal."""
    roughness: float = 0.0
    """The rms height σ of its surface, in metres."""

    @property
    def reflects(self) -> bool:
        return False

    @property
    def transmits(self) -> bool:
        return self.material is not None and self.material.transmits

    @property
    def is_polarising(self) -> bool:
        """Whether it transmits, with `transmission` and not with `plain_transmission`."""
        return False

    def plain_transmission(self, wavelength: float) -> complex:
        """The field behind it over that without it. It is 1 if `transmission` gives that."""
        return self.material.transmission(SPEED_OF_LIGHT / wavelength) if self.material else 0

    def transmission(self, cosine: Real, wavelength: float) -> Coefficients:
        """The field behind it over that which has come through the same depth of air."""
        raise NotImplementedError

    def reflection(self, cosine: Real, wavelength: float) -> Coefficients:
        raise NotImplementedError

    def echo_length(self, wavelength: float) -> float:
        """The greatest optical length of the way to its back and out again."""
        if self.material is None or self.material.thickness is None:
            return 0.0
        permittivity = self.material.permittivity(SPEED_OF_LIGHT / wavelength)
        return float(2 * self.material.thickness * np.sqrt(abs(permittivity or 0)))


@dataclass(frozen=True)
class Dielectric(Surface):
    """A wall or a board: metal, a half-space with Fresnel's r, or a slab with air behind it.

    A slab of thickness t has the echo e = exp(2jkt·√(ε − sin²θ)). It reflects r·(1 − e)/(1 − r²e),
    and transmits (1 − r²)·√e·exp(−jkt·cos θ)/(1 − r²e). Roughness multiplies a reflection by
    exp(−2(kσ·cos θ)²).
    """

    is_wall: bool = False
    """What passes a wall is lost to the room."""

    @property
    def reflects(self) -> bool:
        return True

    @property
    def transmits(self) -> bool:
        return super().transmits and not self.is_wall

    @property
    def is_polarising(self) -> bool:
        return self.transmits

    def plain_transmission(self, wavelength: float) -> complex:
        return float(self.transmits)

    def reflection(self, cosine: Real, wavelength: float) -> Coefficients:
        wavenumber = 2 * np.pi / wavelength
        smooth_share = 1.0
        if self.roughness:
            smooth_share = np.exp(-2 * (wavenumber * self.roughness * cosine) ** 2)
        if self.material is None:
            return Coefficients(-smooth_share, -smooth_share)
        coefficients, inside = self._at_the_front(cosine, wavelength)
        if self.material.thickness is not None:
            echo = np.exp(2j * wavenumber * self.material.thickness * inside)
            coefficients = Coefficients(
                *(r * (1 - echo) / (1 - r * r * echo) for r in coefficients)
            )
        return Coefficients(*(r * smooth_share for r in coefficients))

    def transmission(self, cosine: Real, wavelength: float) -> Coefficients:
        assert self.material and self.material.thickness
        coefficients, inside = self._at_the_front(cosine, wavelength)
        phase = 2j * np.pi / wavelength * self.material.thickness
        passage, echo = np.exp(phase * (inside - cosine)), np.exp(2 * phase * inside)
        return Coefficients(*((1 - r * r) * passage / (1 - r * r * echo) for r in coefficients))

    def _at_the_front(self, cosine: Real, wavelength: float) -> tuple[Coefficients, Any]:
        """Fresnel's r, and √(ε − sin²θ)."""
        assert self.material
        permittivity = self.material.permittivity(SPEED_OF_LIGHT / wavelength)
        assert permittivity is not None
        inside = np.sqrt(permittivity - 1 + cosine**2 + 0j)
        across = (cosine - inside) / (cosine + inside)
        within = (inside - permittivity * cosine) / (inside + permittivity * cosine)
        return Coefficients(across, within), inside
