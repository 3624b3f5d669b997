"""Values in SI, put back into the unit that a user typed them in."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from bendbeam_cli.reading import units

WAVELENGTH = "lambda"
# A conversion is rounded to so many digits, so that 7 cm does not come back as 7.000000000000001.
DIGITS = 12
EVERY_DIMENSION = (*units.DIMENSIONS, units.DELAY)
# Each unit's size in SI, and for a logarithmic one the value of its 0 dB.
SIZES = {name: float(size) for one in EVERY_DIMENSION for name, size in one.factors.items()}
LEVELS = {name: level for one in EVERY_DIMENSION for name, level in one.levels.items()}
# The name under which each other spelling is shown.
USUAL_NAMES = (
    dict.fromkeys(units.WAVELENGTHS, WAVELENGTH)
    | dict.fromkeys(units.DEGREES, "deg")
    | dict.fromkeys(units.RADIANS, "rad")
    | {"um": "µm", "uW": "µW"}
    | {name: f"1/{name.strip('1/^-')}" for name in units.CURVATURE.factors}
)
NAMES = {units.fold(name): USUAL_NAMES.get(name, name) for name in (*SIZES, *LEVELS, *USUAL_NAMES)}


def unit_of(written: Iterable[object]) -> str:
    """The unit of the first of these values that has one, or else an empty text."""
    for value in written:
        with suppress(ValueError):  # a value may be a word or a list
            unit = units.split(value)[1]
            if unit in NAMES:
                return NAMES[unit]
    return ""


def from_si(value: float, unit: str, wavelength: float) -> float:
    """The `value` in a `unit` that `unit_of` has named."""
    converted: Any
    if unit in LEVELS:
        with np.errstate(divide="ignore"):
            converted = np.round(10 * np.log10(value / LEVELS[unit]), DIGITS)
    elif unit == WAVELENGTH:
        converted = value / wavelength
    else:
        converted = value / SIZES[unit]
    return float(f"{converted:.{DIGITS}g}")
