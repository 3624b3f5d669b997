"""What obstacles are made of, and what a sheet lets through."""

import cmath
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT

# From Recommendation ITU-R P.2040: for each band in GHz, a, c and d of ε = a + j·17.98·c·f^(d − 1).
NAMED = {
    "concrete": {(1, 100): (5.24, 0.0462, 0.7822), (110, 330): (5.17, 0.0145, 1.09)},
    "plasterboard": {(1, 100): (2.73, 0.0085, 0.9395), (110, 330): (2.56, 0.0001, 1.7799)},
    "wood": {(1, 100): (1.99, 0.0047, 1.0718), (110, 330): (1.82, 0.004, 1.0761)},
    "glass": {(1, 100): (6.31, 0.0036, 1.3394), (100, 400): (6.5767, 0.0012, 1.4697)},
    "brick": {(110, 330): (4.15, 0.0006, 1.5712)},
    "plywood": {(110, 330): (1.94, 0.0067, 0.9982)},
    "marble": {(110, 330): (7.94, 0.0001, 1.733)},
    "acrylic": {(110, 330): (2.58, 0.0001, 1.6524)},
}
# In hertz: a frequency that is this far past the end of a band is out of it, despite any rounding.
JUST_ABOVE = 10.0


def named_permittivity(name: str, frequency: float) -> complex:
    """Raises `ValueError` outside the material's bands."""
    gigahertz = round(frequency / 1e9, 9)
    for (low, high), (a, c, d) in NAMED[name].items():
        if low <= gigahertz <= high:
            return complex(a, 17.98 * c * gigahertz ** (d - 1))
    bands = " and ".join(f"{low} to {high}" for low, high in NAMED[name])
    raise ValueError(
        f"{name} is known from {bands} GHz, and not at {gigahertz:g} GHz; give its permittivity "
        "there, as in {permittivity: 2.5+0.05j}"
    )


@dataclass(frozen=True)
class Material:
    """A dielectric, by its name or its permittivity; or a sheet that only has a `loss` in dB."""

    dielectric: str | complex | None = None
    thickness: float | None = None
    loss: float | None = None

    @property
    def transmits(self) -> bool:
        return self.thickness is not None or self.loss is not None

    def permittivity(self, frequency: float) -> complex | None:
        if isinstance(self.dielectric, str):
            return named_permittivity(self.dielectric, frequency)
        return self.dielectric

    def transmission(self, frequency: float) -> complex:
        """The field behind a sheet over that without it. A slab's is that at normal incidence."""
        if (permittivity := self.permittivity(frequency)) is None or self.thickness is None:
            return 0 if self.loss is None else 10 ** (-self.loss / 20)
        index, phase = cmath.sqrt(permittivity), 2j * math.pi * frequency / SPEED_OF_LIGHT
        reflected = ((1 - index) / (1 + index)) ** 2
        echo = reflected * cmath.exp(2 * phase * index * self.thickness)
        return (1 - reflected) * cmath.exp(phase * (index - 1) * self.thickness) / (1 - echo)


def spans_of_formulas(
    materials: Iterable[Material], lowest: float, highest: float
) -> list[tuple[float, float]]:
    """The frequencies from `lowest` to `highest`, in hertz, in pieces on each of which every one of
    the `materials` has one formula. Those at which a material is not known are left out."""
    tables = [NAMED[one.dielectric] for one in materials if isinstance(one.dielectric, str)]
    ends = {1e9 * end for table in tables for band in table for end in band}
    cuts = sorted({lowest, highest} | {end for end in ends if lowest < end < highest})
    spans = []
    for low, high in itertools.pairwise(cuts):
        middle = (low + high) / 2e9
        if all(any(first < middle < last for first, last in table) for table in tables):
            # Where two formulas meet, the lower one holds.
            spans.append((low + JUST_ABOVE * (low in ends), high))
    return spans
