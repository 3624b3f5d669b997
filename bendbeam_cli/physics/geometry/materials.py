"""What obstacles are made of, and what a sheet lets through."""

import cmath
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from bendbeam_cli.physics.geometry.aperture import SPEED_OF_LIGHT

# From Recommendation ITU-R P.2040: for each band in GHz, a, c and d of ε = a + j·17.98·c·f^(d − 1).
# Where bands overlap or meet, the first that is listed holds.
NAMED = {
    "concrete": {(1, 100): (5.24, 0.0462, 0.7822), (110, 330): (5.17, 0.0145, 1.09)},
    "plasterboard": {
        (1, 100): (2.73, 0.0085, 0.9395),
        (110, 330): (2.56, 0.0001, 1.7799),
        (100, 400): (2.65, 0.0002, 1.598),
    },
    "wood": {
        (1, 100): (1.99, 0.0047, 1.0718),
        (110, 330): (1.82, 0.004, 1.0761),
        (100, 400): (2.1183, 0.0055, 1.1113),
    },
    "glass": {(1, 100): (6.31, 0.0036, 1.3394), (100, 400): (6.5767, 0.0012, 1.4697)},
    "brick": {(1, 40): (3.91, 0.0238, 0.16), (110, 330): (4.15, 0.0006, 1.5712)},
    "plywood": {
        (1, 40): (2.71, 0.33, 0.0),
        (110, 330): (1.94, 0.0067, 0.9982),
        (100, 400): (2.17, 0.0063, 1.045),
    },
    "marble": {
        (1, 60): (7.074, 0.0055, 0.9262),
        (110, 330): (7.94, 0.0001, 1.733),
        (100, 400): (8.62, 0.0027, 1.15),
    },
    "acrylic": {(110, 330): (2.58, 0.0001, 1.6524)},
    "ceiling_board": {(1, 100): (1.48, 0.0011, 1.075), (100, 400): (1.2567, 0.00013, 1.454)},
    "floorboard": {(50, 100): (3.66, 0.0044, 1.3515), (100, 400): (3.1575, 0.001675, 1.32775)},
}
# In hertz: a frequency that is this far past the end of a band is out of it, despite any rounding.
JUST_PAST = 10.0


def named_permittivity(name: str, frequency: float) -> complex:
    """Raises `ValueError` outside the material's bands."""
    gigahertz = round(frequency / 1e9, 9)
    if band := _band_at(name, frequency):
        a, c, d = NAMED[name][band]
        return complex(a, 17.98 * c * gigahertz ** (d - 1))
    bands = " and ".join(f"{low} to {high}" for low, high in _known_ranges(name))
    raise ValueError(
        f"{name} is known from {bands} GHz, and not at {gigahertz:g} GHz; give its permittivity "
        "there, as in {permittivity: 2.5+0.05j}"
    )


def _band_at(name: str, frequency: float) -> tuple[int, int] | None:
    """The band, in GHz, whose formula holds at this `frequency` in hertz."""
    gigahertz = round(frequency / 1e9, 9)
    return next(((low, high) for low, high in NAMED[name] if low <= gigahertz <= high), None)


def _known_ranges(name: str) -> list[tuple[int, int]]:
    """A material's bands in GHz, with those joined that overlap or meet."""
    ranges: list[tuple[int, int]] = []
    for low, high in sorted(NAMED[name]):
        if ranges and low <= ranges[-1][1]:
            ranges[-1] = ranges[-1][0], max(ranges[-1][1], high)
        else:
            ranges.append((low, high))
    return ranges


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
    names = [one.dielectric for one in materials if isinstance(one.dielectric, str)]

    def bands_at(frequency: float) -> list[tuple[int, int] | None]:
        return [_band_at(name, frequency) for name in names]

    ends = {1e9 * end for name in names for band in NAMED[name] for end in band}
    cuts = sorted({lowest, highest} | {end for end in ends if lowest < end < highest})
    spans = []
    for low, high in itertools.pairwise(cuts):
        inside = bands_at((low + high) / 2)
        if all(inside):
            # A piece stops just short of an end at which another formula holds.
            first = low + JUST_PAST * (bands_at(low) != inside)
            last = high - JUST_PAST * (bands_at(high) != inside)
            spans.append((first, last))
    return spans
